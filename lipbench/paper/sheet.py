"""A table typed as CSV, in long or in wide form, as lines with one cell of the table each.

The file may have commas, semicolons or tabs, a title, empty rows, merged cells, and headings in any letter
case. A figure may be written as `4.97e3`, `4.97×10³`, `4 970` or `0,25`. A dash means that there is none, and
`>1e6` agrees with any cost above 10⁶. What could mean two things, such as `4,970`, or names no solver of the
config, is refused with its line and column. The limit is 1 MB.
"""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from lipbench.errors import InputError, unknown
from lipbench.paper.cases import normal
from lipbench.paper.metrics import COUNTED
from lipbench.paper.typed_numbers import has_decimal_comma, is_blank, typed_number
from lipbench.typed_text import read_typed

_SOLVER_HEADINGS = dict.fromkeys(("solver", "method", "algorithm"), "solver")


class Cell(NamedTuple):
    text: str
    line: int
    column: int


@dataclass(frozen=True)
class Vocabulary:
    """What the headings may be. Each mapping goes from a name as written to the name that it stands for.

    `text_keys` are the keys that need not be numbers. `metric` is what a table in wide form holds.
    """

    keys: Mapping[str, str]
    text_keys: frozenset[str]
    solvers: Mapping[str, str]
    metrics: Mapping[str, str]
    metric: str
    long: bool = False


def _folded(name: str) -> str:
    return re.sub(r"[\s_$-]+", "", name.casefold())


def _look_up(text: str, names: Mapping[str, str]) -> str | None:
    """As written or else in any letter case, unless that leaves a choice, as between l and L."""
    found = (
        {names[text]} if text in names else {names[name] for name in names if _folded(name) == _folded(text)}
    )
    return found.pop() if len(found) == 1 else None


def _rows(text: str, delimiter: str) -> Iterator[list[Cell]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    with suppress(csv.Error):
        for row in reader:
            if any(map(str.strip, row)):
                yield [Cell(" ".join(each.split()), reader.line_num, i) for i, each in enumerate(row)]


class Sheet:
    """The headings are the line on which most names are known, whichever delimiter that takes."""

    def __init__(self, path: Path, words: Vocabulary) -> None:
        self.path, self.words = path, words
        text = read_typed(path).replace("\ufeff", "")
        if text.startswith(("PK\x03\x04", "ÐÏ")):
            raise InputError(f"{path} is a workbook: save its sheet as CSV")
        known = {**words.keys, **words.solvers, **words.metrics, **_SOLVER_HEADINGS}
        tables = {delimiter: list(_rows(text, delimiter)) for delimiter in ",;\t"}
        scores = {
            (delimiter, index): (sum(bool(_look_up(cell.text, known)) for cell in row), -index, len(row))
            for delimiter, rows in tables.items()
            for index, row in enumerate(rows[:20])
        }
        if not scores:
            raise InputError(f"{path} is empty")
        self.delimiter, start = max(scores, key=scores.__getitem__)
        headings, *self.body = tables[self.delimiter][start:]
        self.headings = [cell for cell in headings if cell.text]
        self.decimal_commas = any(has_decimal_comma(cell.text) for row in self.body for cell in row)

    def error(self, cell: Cell, cause: object) -> InputError:
        return InputError(f"{self.path}, line {cell.line}, column {cell.column + 1}: {cause}")

    def lines(self) -> list[dict[str, str]]:
        """Each has the keys, `solver` and its metrics. A figure is a float's text, after any `>`."""
        keys = self._columns(self.headings, self.words.keys, None)
        others = [cell for cell in self.headings if cell.column not in keys]
        named = self._columns(others, _SOLVER_HEADINGS, None)
        others = [cell for cell in others if cell.column not in named and not self._holds_remarks(cell)]
        if named or self.words.long:
            columns = {
                i: ("", name) for i, name in self._columns(others, self.words.metrics, "metric").items()
            }
        else:
            solvers = self._columns(others, self.words.solvers, "solver")
            columns = {i: (name, self.words.metric) for i, name in solvers.items()}
        lines: dict[tuple[object, ...], dict[str, str]] = {}
        case: dict[str, str] = {}
        own = ""
        for row in self._data(columns):
            # A key or a solver that is left empty continues the one above, as under a merged cell.
            case |= {
                name: self._key(row[i], name) for i, name in keys.items() if row[i].text or name not in case
            }
            for i in (i for i in named if row[i].text or not own):
                own = self._name(row[i], self.words.solvers, "solver")
            for i, (solver, metric) in columns.items():
                if not is_blank(row[i].text):
                    place = (*(normal(*item) for item in case.items()), own or solver)
                    line = lines.setdefault(place, case | {"solver": own or solver})
                    if metric in line:
                        raise self.error(row[i], "an earlier line has a figure for this case and solver too")
                    line[metric] = self._figure(row[i], metric)
        if not lines:
            raise InputError(
                f"{self.path} has no figures under its headings, on line {self.headings[0].line}"
            )
        return list(lines.values())

    def _holds_remarks(self, heading: Cell) -> bool:
        """Whether a column has an unknown heading, and no number under it."""
        texts = [cell.text for row in self.body for cell in row[heading.column :][:1]]
        known = _look_up(heading.text, {**self.words.solvers, **self.words.metrics})
        return not known and not any(re.match(r"\W*\d", text) for text in texts)

    def _columns(self, cells: Iterable[Cell], names: Mapping[str, str], kind: str | None) -> dict[int, str]:
        """By position. With a `kind`, every cell must be one of the names."""
        found: dict[int, str] = {}
        for cell in cells:
            if name := self._name(cell, names, kind) if kind else _look_up(cell.text, names):
                if name in found.values():
                    raise self.error(cell, f"{name!r} has two columns")
                found[cell.column] = name
        return found

    def _name(self, cell: Cell, names: Mapping[str, str], kind: str) -> str:
        if name := _look_up(cell.text, names):
            return name
        keys = f" The case keys are {', '.join(self.words.keys)}." if cell in self.headings else ""
        raise self.error(cell, f"{unknown(kind, cell.text, set(names.values()))}{keys}")

    def _data(self, figures: Iterable[int]) -> Iterator[list[Cell]]:
        """The lines below the headings, at full width, less remarks and repeated headings."""
        headed = {cell.column: cell.text for cell in self.headings}
        for row in self.body:
            filled = {cell.column: cell.text for cell in row if cell.text}
            remark = not any(re.search(r"\d", filled.get(i, "")) for i in figures) and len(filled) == 1
            if filled == headed or remark or row[0].text.startswith("#"):
                continue
            if stray := filled.keys() - headed.keys():
                hint = ". Is a comma part of a number?" if self.delimiter == "," else ""
                raise self.error(row[min(stray)], f"{filled[min(stray)]!r} stands under no heading{hint}")
            yield row + [Cell("", row[0].line, i) for i in range(len(row), max(headed) + 1)]

    def _number(self, cell: Cell, text: str, *, whole: bool) -> float:
        try:
            return typed_number(
                text, point_may_group=self.decimal_commas or (whole and self.delimiter == ";")
            )
        except ValueError as cause:
            raise self.error(cell, f"{cell.text[:40]!r} {cause}") from None

    def _key(self, cell: Cell, name: str) -> str:
        if name not in self.words.text_keys:
            return repr(self._number(cell, cell.text, whole=True))
        with suppress(ValueError):
            return cell.text if name == "path" else repr(typed_number(cell.text))
        return cell.text

    def _figure(self, cell: Cell, metric: str) -> str:
        text = cell.text.lstrip(">≥=")
        value = self._number(cell, text, whole=metric in COUNTED)
        if value < 0 and metric != "objective":
            raise self.error(cell, f"{cell.text!r} is negative")
        return f">{value!r}" if cell.text[0] in ">≥" else repr(value)
