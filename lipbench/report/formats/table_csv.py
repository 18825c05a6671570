"""One table as CSV, with one plain number in a cell.

A figure is in its true unit, and has all its digits. What qualifies it stands in further columns, whose
headings end in these words:

- `lower bound`, `upper bound`: 1 if the figure is only such a bound, and else 0.
- `from`, `to`, `deviation`: the interval or the range, and the standard deviation.
- `out of`: the whole of which the figure is a part.
- `solved`, `runs`: how many runs or pairs the figure rests on, and how many were made.
- `paper`, `paper lower bound`, `ratio`, `grade`: the published figure, and how ours stands to it.
  The grade is `close` within 1.25×, `near` within 2×, `beyond`, or `unsolved` if it is left open.
- `remark`: the words that the table has in place of a figure, or beside it.
"""

import csv
import math
from collections.abc import Iterable
from io import StringIO

from lipbench.report.cells import BLANK, Cell
from lipbench.report.document import Table

_PARTS = (
    *("", "out of", "lower bound", "upper bound", "from", "to", "deviation", "solved", "runs"),
    *("paper", "paper lower bound", "ratio", "grade", "remark"),
)


def _inert(value: object) -> object:
    """Return a value as a spreadsheet should get it. An apostrophe keeps text from running as a formula."""
    if isinstance(value, float):
        return (
            (int(value) if value.is_integer() and abs(value) < 1e15 else value)
            if math.isfinite(value)
            else None
        )
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(tuple("=+-@")) else value


def csv_text(lines: Iterable[Iterable[object]]) -> str:
    text = StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_inert, line) for line in lines)
    return text.getvalue()


def _parts(cell: Cell) -> dict[str, object]:
    """Return each thing that a cell holds, under the last words of its column's heading."""
    parts: dict[str, object] = {}
    if cell.number:
        parts[""] = cell.number.value
        if cell.number.bound or cell.solved:
            is_upper = cell.number.bound in ("<", "≤")
            parts["upper bound" if is_upper else "lower bound"] = int(bool(cell.number.bound))
    if cell.interval:
        parts["from"], parts["to"] = (end.value for end in cell.interval)
    if cell.deviation:
        parts["deviation"] = cell.deviation.value
    if cell.share:
        parts[""], parts["out of"], _ = cell.share
    if cell.solved:
        parts["solved"], parts["runs"], _ = cell.solved
    if cell.paper:
        parts["paper"] = cell.paper.value
        parts |= {"paper lower bound": 1} if cell.paper.bound else {}
    if cell.ratio and cell.ratio.number:
        parts["ratio"] = cell.ratio.number.value
    if grade := cell.ratio.grade if cell.ratio else cell.grade:
        parts["grade"] = grade.name.lower()
    words = [] if cell.number or cell.words == BLANK.words else [cell.words]
    words = list(cell.failures.values()) if cell.failures else words
    words += ["stated by the code"] if cell.is_stated else []
    if remark := ", ".join(filter(None, (*words, *cell.remarks))):
        parts["remark"] = remark
    return parts


def _columns(heading: str, cells: tuple[Cell, ...], is_text: bool) -> dict[str, list[object]]:
    """Return the columns of the file that stand for one column of the table, by heading."""
    if names := list(cells[0].keys or ()):
        by_name = {name: [(cell.keys or {}).get(name) for cell in cells] for name in names}
        return by_name if len(names) > 1 else {heading: by_name[names[0]]}
    if is_text:
        return {heading: [cell.number.value if cell.number else cell.words for cell in cells]}
    parts, columns = list(map(_parts, cells)), {}
    present = {name for each in parts for name in each}
    for name in _PARTS:
        if name in present or not (name or "from" in present):
            figure = "paper" if name.startswith("paper") else ""
            is_flag = name.endswith("bound")
            values = [each.get(name, 0 if is_flag and figure in each else None) for each in parts]
            columns[f"{heading}: {name}" if name else heading] = values
    return columns


def table_text(table: Table) -> str:
    lines: list[list[object]] = []
    rows = table.rows[:-1] if table.has_totals else table.rows  # the totals follow from the columns
    for index, (column, cells) in enumerate(zip(table.columns, zip(*rows, strict=True), strict=True)):
        heading = column.csv_heading or ": ".join(filter(None, (column.group, column.label)))
        found = _columns(heading, cells, column.prose or index < table.keys)
        lines += [[name, *values] for name, values in found.items()]
    return csv_text(zip(*lines, strict=True))
