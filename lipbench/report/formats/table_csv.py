"""Writes one table as CSV, with one plain number in a cell.

Each number has all its digits, and is not scaled, even where the table shows thousands. Details about a
number go in further columns, whose headings end in these words:

- `lower bound`, `upper bound`: 1 if the number is only such a bound, and else 0.
- `from`, `to`, `deviation`: the two ends of its interval or range, and the standard deviation.
- `out of`: the total, where the number is a count such as 9 out of 10.
- `solved`, `runs`: how many of the cell's runs were solved, and how many were made. For a ratio
  of two solvers' costs, they count pairs of runs.
- `paper`, `paper lower bound`, `ratio`, `grade`: the published number, and how ours compares with
  it. The grade is `close` within 1.25×, `near` within 2×, and otherwise `beyond`. It is
  `unsolved` if we cannot tell, because one of the two numbers is only a bound.
- `remark`: the words that the table has in place of a number, or beside it.
"""

import csv
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from io import StringIO

from lipbench.report.cells import BLANK, Cell
from lipbench.report.document import Table

_NUMBER = ""
_ENDINGS = (
    _NUMBER,
    "out of",
    "lower bound",
    "upper bound",
    "from",
    "to",
    "deviation",
    "solved",
    "runs",
    "paper",
    "paper lower bound",
    "ratio",
    "grade",
    "remark",
)
"""The last words of the headings that one column of a table may get in the file, in their order."""

_BOUNDED = {"lower bound": _NUMBER, "upper bound": _NUMBER, "paper lower bound": "paper"}
"""For each column that flags a bound, the column of the number that it qualifies."""


def _for_spreadsheet(value: object) -> object:
    """Return a value as a spreadsheet should get it. An apostrophe keeps text from running as a formula."""
    if isinstance(value, float):
        if not math.isfinite(value):
            return None
        if value.is_integer() and abs(value) < 1e15:
            return int(value)
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"
    return value


def csv_text(lines: Iterable[Iterable[object]]) -> str:
    """Return the text of a CSV file with these lines of values. None and infinity become empty fields."""
    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for line in lines:
        writer.writerow(map(_for_spreadsheet, line))
    return text.getvalue()


def _remark(cell: Cell) -> str:
    """Return the text for the CSV column `remark`: the words that replace or qualify a number.

    A letter that marks a failed run in the table's cell is spelt out, so `D` becomes `diverged`.
    """
    words: list[str] = []
    if cell.failures:
        words += cell.failures.values()
    elif not cell.number and cell.words != BLANK.words:
        words.append(cell.words)
    if cell.is_stated:
        words.append("stated by the code")
    return ", ".join(filter(None, (*words, *cell.remarks)))


def _contents(cell: Cell) -> dict[str, object]:
    """Split one table cell into the values that get separate CSV columns, and return them as a dict.

    Examples are our number and the paper's number. Each key is the ending of a column's heading, such as
    `paper` or `lower bound`.
    """
    contents: dict[str, object] = {}
    if cell.number:
        contents[_NUMBER] = cell.number.value
        if cell.number.bound in ("<", "≤"):
            contents["upper bound"] = 1
        elif cell.number.bound:
            contents["lower bound"] = 1
        elif cell.solved:
            contents["lower bound"] = 0
    if cell.interval:
        contents["from"], contents["to"] = cell.interval[0].value, cell.interval[1].value
    if cell.deviation:
        contents["deviation"] = cell.deviation.value
    if cell.share:
        contents[_NUMBER], contents["out of"] = cell.share.part, cell.share.whole
    if cell.solved:
        contents["solved"], contents["runs"] = cell.solved.part, cell.solved.whole
    if cell.paper:
        contents["paper"] = cell.paper.value
        if cell.paper.bound:
            contents["paper lower bound"] = 1
    if cell.ratio and cell.ratio.number:
        contents["ratio"] = cell.ratio.number.value
    grade = cell.ratio.grade if cell.ratio else cell.grade
    if grade:
        contents["grade"] = grade.name.lower()
    if remark := _remark(cell):
        contents["remark"] = remark
    return contents


def _key_columns(heading: str, cells: Sequence[Cell], names: Sequence[str]) -> dict[str, list[object]]:
    """Split a table column that labels rows, such as `(n, m)`, into one CSV column for each parameter.

    `names` has the names of the parameters. The result maps each CSV heading to the column's values.
    """
    columns: dict[str, list[object]] = {}
    for name in names:
        columns[name if len(names) > 1 else heading] = [(cell.keys or {}).get(name) for cell in cells]
    return columns


def _number_columns(heading: str, cells: Sequence[Cell]) -> dict[str, list[object]]:
    """Split a column of a report's table into CSV columns, one for each part of its cells.

    The parts include the number itself, whether it is only a lower or an upper bound, and any remark. The
    result maps each CSV heading to the column's values.
    """
    contents = list(map(_contents, cells))
    present = set().union(*contents)
    if "from" not in present:  # only a column of ranges goes without a column for the number itself
        present.add(_NUMBER)
    columns = {}
    for ending in _ENDINGS:
        if ending not in present:
            continue
        values = []
        for content in contents:
            is_flag_of_a_number = ending in _BOUNDED and _BOUNDED[ending] in content
            values.append(content.get(ending, 0 if is_flag_of_a_number else None))
        columns[f"{heading}: {ending}" if ending else heading] = values
    return columns


def table_text(table: Table) -> str:
    """Return a table as the text of a CSV file. A row of totals is left out, as it follows from the rest."""
    if table.has_totals:
        table = replace(table, rows=table.rows[:-1])
    file_columns = []
    for index, column in enumerate(table.columns):
        heading = column.csv_heading or ": ".join(filter(None, (column.group, column.label)))
        cells = table.cells_of(index)
        if cells[0].keys:
            found = _key_columns(heading, cells, list(cells[0].keys))
        elif column.prose or index < table.keys:
            found = {heading: [cell.number.value if cell.number else cell.words for cell in cells]}
        else:
            found = _number_columns(heading, cells)
        for name, values in found.items():
            file_columns.append([name, *values])
    return csv_text(zip(*file_columns, strict=True))
