"""A table typed as CSV, in long or in wide form, as lines with one cell of the table each.

Cells may be separated by commas, semicolons, tabs or spaces, or the table may be in LaTeX or Markdown. It may
have a title, empty rows, merged cells, and headings in any letter case. A line that holds only keys, or a
text such as `n = 200`, heads the lines below it. A column headed `Dataset`, `Instance` or the like names the
data file. Each line or column that is passed over is named on standard error.

A figure may be written as `4.97e3`, `4.97×10³`, `4 970` or `0,25`. A dash means that there is none, and
`>1e6` agrees with any cost above 10⁶. What could mean two things is refused with its line and column: a count
such as `4,970` or `4.970`, a bound such as `> 106`, which may be 10⁶ from a PDF, a figure in brackets, and
one with a raised or lowered digit, which may be a footnote. So is a name that is no solver of the config. A
star or a dagger is passed over. The limits are 1 MB and 2,000 columns.
"""

import re
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from lipbench.errors import InputError, unknown
from lipbench.paper.cases import normal
from lipbench.paper.metrics import COUNTED
from lipbench.paper.numbers import printable
from lipbench.paper.typed_numbers import bare, has_decimal_comma, is_blank, typed_number
from lipbench.paper.typed_rows import TypedCell, marked_tables, spaced_tables
from lipbench.typed_text import read_typed

_SOLVER_HEADINGS = dict.fromkeys(("solver", "method", "algorithm"), "solver")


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


@cache
def _folded(name: str) -> str:
    return re.sub(r"[\s_$-]+", "", name.casefold())


def _look_up(text: str, names: Mapping[str, str]) -> str | None:
    """Find a name as written, or else in any letter case if that leaves no choice, as l and L would."""
    found = (
        {names[text]} if text in names else {names[name] for name in names if _folded(name) == _folded(text)}
    )
    return found.pop() if len(found) == 1 else None


@cache  # a table is read once for each preset
def _tell(message: str) -> None:
    print(printable(message), file=sys.stderr)


class Sheet:
    """The headings are the line on which most names are known, whichever delimiter that takes."""

    def __init__(self, path: Path, words: Vocabulary) -> None:
        self.path, self.words = path, words
        text = read_typed(path)
        try:
            tables = marked_tables(text)
            known, *_, cells = max(self._scores(tables).values(), default=(0, 0))
            if not known or cells < 2:
                tables |= spaced_tables(text)
        except ValueError as cause:
            raise InputError(f"{path}: {cause}") from None
        if not (scores := self._scores(tables)):
            raise InputError(f"{path} is empty")
        self.delimiter, start = max(scores, key=scores.__getitem__)
        self.above, (headings, *self.body) = tables[self.delimiter][:start], tables[self.delimiter][start:]
        self.headings = [cell for cell in headings if cell.text]
        self.decimal_commas = any(has_decimal_comma(cell.text) for row in self.body for cell in row)

    def _scores(self, tables: dict[str, list[list[TypedCell]]]) -> dict[tuple[str, int], tuple[int, ...]]:
        known = set(
            map(_folded, (*self.words.keys, *self.words.solvers, *self.words.metrics, *_SOLVER_HEADINGS))
        )
        return {
            (delimiter, index): (
                sum(_folded(c.text) in known for c in row),
                delimiter != " ",
                -index,
                len(row),
            )
            for delimiter, rows in tables.items()
            for index, row in enumerate(rows[:20])
        }

    def _pass_over(self, what: str, cells: Iterable[TypedCell]) -> None:
        text = " ".join(filter(None, (cell.text for cell in cells)))
        _tell(f"Note: {self.path}, {what} is not read: {text[:60]!r}")

    def error(self, cell: TypedCell, cause: object) -> InputError:
        return InputError(f"{self.path}, line {cell.line}, column {cell.column + 1}: {cause}")

    def lines(self) -> list[dict[str, str]]:
        """Return a line for each case and solver. A figure in it is a float's text, after any `>`."""
        keys = self._columns(self.headings, self.words.keys, None)
        others = [cell for cell in self.headings if cell.column not in keys]
        named = self._columns(others, _SOLVER_HEADINGS, None)
        others = self._without_remarks([cell for cell in others if cell.column not in named])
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
        for row in self.above:
            case |= self._group(row)
        for row in self.body:
            if not self._holds_data(row, keys, named, columns):
                case |= self._group(row)
                continue
            row = self._at_full_width(row)
            # A key or a solver that is left empty continues the one above, as under a merged cell.
            has_figures = any(row[i].text for i in columns)
            given = {
                name: row[i] for i, name in keys.items() if row[i].text or (has_figures and name not in case)
            }
            case |= {name: self._key(cell, name) for name, cell in given.items()}
            for i in (i for i in named if row[i].text or (has_figures and not own)):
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
        if len({frozenset(line.keys() & self.words.keys.values()) for line in lines.values()}) > 1:
            raise InputError(
                f"{self.path}: some lines stand under a heading such as `n = 200`, and others do not"
            )
        return list(lines.values())

    def _without_remarks(self, headings: list[TypedCell]) -> list[TypedCell]:
        """Pass over each column that has an unknown heading and no number, unless it may be a key."""
        kept: list[TypedCell] = []
        for cell in headings:
            texts = {row[cell.column].text for row in self.body if cell.column < len(row)} - {""}
            known = _look_up(cell.text, self.words.solvers) or _look_up(cell.text, self.words.metrics)
            if known or any(re.match(r"\W*\d", text) for text in texts) or (texts and not kept):
                kept.append(cell)
            else:
                self._pass_over(f"column {cell.column + 1}", [cell])
        return kept

    def _columns(
        self, cells: Iterable[TypedCell], names: Mapping[str, str], kind: str | None
    ) -> dict[int, str]:
        """Return the known names by position. With a `kind`, every cell must be one of the names."""
        found: dict[int, str] = {}
        for cell in cells:
            if name := self._name(cell, names, kind) if kind else _look_up(cell.text, names):
                if name in found.values():
                    raise self.error(cell, f"{name!r} has two columns")
                found[cell.column] = name
        return found

    def _name(self, cell: TypedCell, names: Mapping[str, str], kind: str) -> str:
        if name := _look_up(cell.text, names):
            return name
        keys = f" The case keys are {', '.join(self.words.keys)}." if cell in self.headings else ""
        raise self.error(cell, f"{unknown(kind, cell.text, set(names.values()))}{keys}")

    def _holds_data(
        self, row: list[TypedCell], keys: dict[int, str], named: Iterable[int], figures: Iterable[int]
    ) -> bool:
        """Whether a line gives figures, or the keys or the solver of the lines below it."""
        filled = [cell for cell in row if cell.text]
        if row[0].text.startswith("#") or [cell[::2] for cell in filled] == [
            cell[::2] for cell in self.headings
        ]:
            return False
        text, _, column = filled[0]
        if len(filled) > 1 or column in figures:
            return len(filled) > 1 or bool(re.match(r"\W*\d", text))
        if column in named:
            return bool(_look_up(text, self.words.solvers))
        is_name = keys.get(column) in self.words.text_keys and " " not in text and "=" not in text
        return column in keys and (is_name or bool(re.fullmatch(r"\W*\d\S*", text)))

    def _group(self, row: list[TypedCell]) -> dict[str, str]:
        """Return the keys that a line such as `n = 200` sets. Any other line is a remark."""
        text = ", ".join(filter(None, (cell.text for cell in row)))
        pairs = [part.partition("=") for part in re.split(r"[,;] ", text.rstrip(":"))]
        found = [(_look_up(name.strip(), self.words.keys), value.strip()) for name, _, value in pairs]
        if all(name and value for name, value in found):
            return {str(name): self._key(row[0]._replace(text=value), str(name)) for name, value in found}
        if not text.startswith("sep=") and text != ", ".join(cell.text for cell in self.headings):
            self._pass_over(f"line {row[0].line}", row)
        return {}

    def _at_full_width(self, row: list[TypedCell]) -> list[TypedCell]:
        headed = {cell.column for cell in self.headings}
        for cell in (cell for cell in row if cell.text and cell.column not in headed):
            hint = ". Is a comma part of a number?" if self.delimiter == "," else ""
            raise self.error(cell, f"{cell.text!r} stands under no heading{hint}")
        if self.delimiter.isspace() and self.delimiter != "\t" and 1 < len(row) < len(headed):
            raise self.error(row[-1], "between spaces an empty cell cannot be placed: write a dash in it")
        return row + [TypedCell("", row[0].line, i) for i in range(len(row), max(headed) + 1)]

    def _number(self, cell: TypedCell, text: str, *, whole: bool) -> float:
        try:
            return typed_number(text, point_may_group=self.decimal_commas or whole)
        except ValueError as cause:
            raise self.error(cell, f"{cell.text[:40]!r} {cause}") from None

    def _key(self, cell: TypedCell, name: str) -> str:
        if name not in self.words.text_keys:
            return repr(self._number(cell, cell.text, whole=self.delimiter in ";\t"))
        with suppress(ValueError):
            return cell.text if name == "path" else repr(typed_number(cell.text))
        return cell.text

    def _figure(self, cell: TypedCell, metric: str) -> str:
        try:
            written = bare(cell.text)
            text = bare(written.lstrip(">≥⩾="))
        except ValueError as cause:
            raise self.error(cell, cause) from None
        is_bound = written.startswith((">", "≥", "⩾"))
        if is_bound and (flat := re.fullmatch(r"\+?10([1-9]|1[0-2])\.?", text)):
            both = f"write >1e{flat[1]}, or else >10{flat[1]}.0"
            raise self.error(
                cell, f"{cell.text!r} may be a power of ten whose exponent was flattened: {both}"
            )
        value = self._number(cell, text, whole=metric in COUNTED and metric != "epochs")
        if value < 0 and metric != "objective":
            raise self.error(cell, f"{cell.text!r} is negative")
        return f">{value!r}" if is_bound else repr(value)
