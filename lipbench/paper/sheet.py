"""Reads the numbers of a published table from the text that a user has typed or pasted.

A table has a column for each parameter of the problem, such as `n`. Its results are in one of two layouts.
The wide one has a column for each solver. The long one has a column `solver`, and a column for each metric.

Cells may be separated by commas, semicolons, tabs or spaces, or the table may be in LaTeX or Markdown. It may
have a title, empty rows, merged cells, and headings in any letter case. If a line holds only values of the
problem's parameters, or a text such as `n = 200`, those values apply to the lines below it. A column headed
`Dataset`, `Instance` or the like names the data file. Each line or column that is skipped is named on
standard error.

A number may be written as `4.97e3`, `4.97×10³`, `4 970` or `0,25`. A dash means that the paper gives no
value, and `>1e6` agrees with any cost above 10⁶. A star or a dagger is ignored.

A number that could mean two things is refused, with its line and column. That covers a count such as `4,970`
or `4.970`, and a bound such as `> 106`, which may be 10⁶ copied from a PDF. It also covers a number in
brackets, and one with a superscript or a subscript, which may be a footnote. A solver's name is refused too,
unless it is in the config, or under `solvers` in a TOML file that describes the table. The table's file may
have at most 1 MB and 2,000 columns.
"""

import re
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from lipbench.errors import InputError, unknown
from lipbench.paper.cases import normal
from lipbench.paper.headings import SOLVER_HEADINGS, Vocabulary, find_headings, look_up
from lipbench.paper.metrics import COUNTED
from lipbench.paper.numbers import printable
from lipbench.paper.typed_numbers import bare, has_decimal_comma, is_blank, typed_number
from lipbench.paper.typed_rows import TypedCell
from lipbench.typed_text import read_typed

_ASSIGNMENT = re.compile(r"[^=<>]+=")
_STARTS_WITH_NUMBER = re.compile(r"\W*\d")


class _Columns(NamedTuple):
    """What each column holds in a table that a user typed or pasted, as three dicts by position.

    `keys` has the columns of problem parameters, such as `n`. `solvers` has the column that names each row's
    solver, if there is one. `results` has the solver and the metric of each column of results. That solver is
    an empty text if each row names its own.
    """

    keys: dict[int, str]
    solvers: dict[int, str]
    results: dict[int, tuple[str, str]]


@cache  # a table is read once for each preset
def _tell(message: str) -> None:
    """Print a note on standard error, unless the same note has been printed already."""
    print(printable(message), file=sys.stderr)


def _filled(cells: Iterable[TypedCell]) -> list[TypedCell]:
    """Return the cells that are not empty."""
    return [cell for cell in cells if cell.text]


def _joined(cells: Iterable[TypedCell], separator: str) -> str:
    """Return the texts of the cells that are not empty, joined by the separator."""
    return separator.join(cell.text for cell in _filled(cells))


def _by_column(cells: Iterable[TypedCell]) -> dict[int, str]:
    """Return the text of each cell, by the position of its column."""
    return {cell.column: cell.text for cell in cells}


class Sheet:
    """A paper's table as a user typed it into the file at `path`, split into cells.

    `words` has the column headings that are allowed in the file.
    """

    def __init__(self, path: Path, words: Vocabulary) -> None:
        self.path, self.words = path, words
        text = read_typed(path)
        try:
            found = find_headings(text, words)
        except ValueError as cause:
            raise InputError(f"{path}: {cause}") from None
        if found is None:
            raise InputError(
                f"{path} is empty, but it should hold the paper's table. Write a line of headings, such as "
                "`n,Mine,FISTA`, and then a line of numbers for each problem"
            )
        self.delimiter, self.above, self.body = found.delimiter, found.above, found.below
        self.headings = _filled(found.headings)
        self.decimal_commas = False
        for row in self.body:
            if any(has_decimal_comma(cell.text) for cell in row):
                self.decimal_commas = True

    def error(self, cell: TypedCell, cause: object) -> InputError:
        """Return an error that gives the file, line and column of a `cell`, and then the `cause`."""
        return InputError(f"{self.path}, line {cell.line}, column {cell.column + 1}: {cause}")

    def _note_skipped(self, place: str, cells: Iterable[TypedCell], advice: str) -> None:
        """Tell the user that a line or a column of a published table is skipped, and how to include it."""
        text = _joined(cells, " ")[:60]
        _tell(f"Note: {self.path}, {place} is not read: {text!r}. {advice}")

    def lines(self) -> list[dict[str, str]]:
        """Read the table's data, and return a list with a dict for each solver in each row.

        A dict holds the problem's parameters, the `solver`, and each published value under the name of its
        metric. A value is the text of a float, with `>` in front if it is a lower bound.
        """
        columns = self._understand_headings()
        lines: dict[tuple[object, ...], dict[str, str]] = {}
        case: dict[str, str] = {}
        row_solver = ""
        for row in self.above:
            case |= self._keys_set_by(row)
        for row in self.body:
            if not self._holds_data(row, columns):
                case |= self._keys_set_by(row)
                continue
            row = self._at_full_width(row)
            # A key or a solver that is left empty continues the one above, as under a merged cell.
            has_results = any(row[column].text for column in columns.results)
            for column, name in columns.keys.items():
                if row[column].text or (has_results and name not in case):
                    case[name] = self._key(row[column], name)
            for column in columns.solvers:
                if row[column].text or (has_results and not row_solver):
                    row_solver = self._name(row[column], self.words.solvers, "solver")
            case_values = [normal(name, value) for name, value in case.items()]
            for column, (column_solver, metric) in columns.results.items():
                if not is_blank(row[column].text):
                    solver = row_solver or column_solver
                    line = lines.setdefault((*case_values, solver), case | {"solver": solver})
                    self._add_result(line, row[column], metric)
        self._check_complete(list(lines.values()))
        return list(lines.values())

    def _add_result(self, line: dict[str, str], cell: TypedCell, metric: str) -> None:
        """Read the number in a table's `cell`, and store it under `metric` in the dict `line`.

        That dict holds one solver's results on one problem. Raise an error if it has a value of this metric
        already.
        """
        if metric in line:
            raise self.error(
                cell,
                f"the paper's table gives {line['solver']} two numbers for the same problem: one on this "
                "line, and one on an earlier line. Remove one of the two, or add a column for the parameter "
                "that tells the problems apart",
            )
        line[metric] = self._result(cell, metric)

    def _check_complete(self, lines: list[dict[str, str]]) -> None:
        """Raise `InputError` if the table has no results, or gives a parameter for only some of them."""
        if not lines:
            raise InputError(
                f"{self.path} has no numbers under its headings, which are on line {self.headings[0].line}. "
                "Add a line for each row of the paper's table, with a number under each solver or metric"
            )
        for name in self.words.keys.values():
            if len({name in line for line in lines}) > 1:
                raise InputError(
                    f"{self.path}: a line such as `{name} = ...` sets {name} for the rows below it, but the "
                    "table's first rows have no such line above them. Add one above the first row of numbers"
                )

    def _understand_headings(self) -> _Columns:
        """Classify the table's columns by their headings: problem parameters, solver names, or results."""
        keys = self._columns(self.headings, self.words.keys)
        others = [cell for cell in self.headings if cell.column not in keys]
        solvers = self._columns(others, SOLVER_HEADINGS)
        others = self._without_remarks([cell for cell in others if cell.column not in solvers])
        results = {}
        if solvers or self.words.long:
            for column, metric in self._columns(others, self.words.metrics, "metric").items():
                results[column] = "", metric
        else:
            for column, solver in self._columns(others, self.words.solvers, "solver").items():
                results[column] = solver, self.words.metric
        return _Columns(keys, solvers, results)

    def _without_remarks(self, headings: list[TypedCell]) -> list[TypedCell]:
        """Return a published table's column headings, except those of columns that hold only comments.

        A column is dropped if it has no number, and its heading names no solver or metric. The exception is a
        column of text that comes before all the columns of results. It is kept, since its heading may be a
        misspelt parameter of the problem.
        """
        kept: list[TypedCell] = []
        for heading in headings:
            texts = []
            for row in self.body:
                if heading.column < len(row) and row[heading.column].text:
                    texts.append(row[heading.column].text)
            is_known = look_up(heading.text, self.words.solvers) or look_up(heading.text, self.words.metrics)
            has_number = any(map(_STARTS_WITH_NUMBER.match, texts))
            if is_known or has_number or (texts and not kept):
                kept.append(heading)
            else:
                advice = (
                    "If it holds data, head it with the name of a problem parameter, a solver or a metric "
                    "of the config."
                )
                self._note_skipped(f"column {heading.column + 1}", [heading], advice)
        return kept

    def _columns(
        self, headings: Iterable[TypedCell], names: Mapping[str, str], required: str | None = None
    ) -> dict[int, str]:
        """Look up a published table's `headings` in `names`, and return the names found, by column.

        A heading that is not in `names` is skipped. If `required` is given, such a heading raises an error
        instead. `required` is that error's word for what the heading should name, such as "solver".
        """
        found: dict[int, str] = {}
        for cell in headings:
            name = self._name(cell, names, required) if required else look_up(cell.text, names)
            if not name:
                continue
            if name in found.values():
                raise self.error(
                    cell,
                    f"two columns of the table have the heading {name!r}. Remove or rename one of them",
                )
            found[cell.column] = name
        return found

    def _name(self, cell: TypedCell, names: Mapping[str, str], kind: str) -> str:
        """Return the solver or metric that a cell of a published table names.

        If it names none, raise an error that lists the valid names.
        """
        name = look_up(cell.text, names)
        if name:
            return name
        message = str(unknown(kind, cell.text, set(names.values())))
        if cell in self.headings:
            message += (
                f" The problem's parameters are {', '.join(self.words.keys)}. Head the column with one of "
                "these names, or remove it."
            )
        raise self.error(cell, message)

    def _holds_data(self, row: list[TypedCell], columns: _Columns) -> bool:
        """Return whether a row of a paper's table, as a user typed it, holds data.

        A comment, a repeat of the headings, and a subheading such as `n = 200` are not data. A row with only
        one filled cell can be data. That cell may hold a result. It may also hold a parameter's value or a
        solver's name, which then applies to the rows below.
        """
        filled = _filled(row)
        if row[0].text.startswith("#") or _by_column(filled) == _by_column(self.headings):
            return False
        if len(filled) > 1:
            return not all(_ASSIGNMENT.match(cell.text) for cell in filled)
        text, column = filled[0].text, filled[0].column
        if column in columns.results:
            return bool(_STARTS_WITH_NUMBER.match(text))
        if column in columns.solvers:
            return bool(look_up(text, self.words.solvers))
        if column not in columns.keys:
            return False
        is_one_word = " " not in text and "=" not in text
        if columns.keys[column] in self.words.text_keys and is_one_word:
            return True
        return bool(re.fullmatch(r"\W*\d\S*", text))

    def _keys_set_by(self, row: list[TypedCell]) -> dict[str, str]:
        """Return a dict of the problem's parameters that a subheading such as `n = 200, m = 5` sets.

        The dict is empty if the row is not such a subheading.
        """
        text = _joined(row, ", ")
        assignments = []
        for assignment in re.split(r"[,;] ", text.rstrip(":")):
            written, _, value = assignment.partition("=")
            name = look_up(written.strip(), self.words.keys)
            if not name or not value.strip():
                if not text.startswith("sep=") and text != _joined(self.headings, ", "):
                    advice = "If it holds data, put each value under its heading."
                    self._note_skipped(f"line {row[0].line}", row, advice)
                return {}
            assignments.append((name, row[0]._replace(text=value.strip())))
        return {name: self._key(cell, name) for name, cell in assignments}

    def _at_full_width(self, row: list[TypedCell]) -> list[TypedCell]:
        """Return a row of the table, padded with empty cells so that it has one for each heading.

        Raise an error if a value stands under no heading, or if spaces separate the cells and some are
        missing.
        """
        headed = _by_column(self.headings)
        for cell in _filled(row):
            if cell.column in headed:
                continue
            advice = "Give its column a heading, or remove it"
            if self.delimiter == ",":
                advice = "Is a comma part of a number? If so, write 4970 for 4,970. If not, add a heading"
            raise self.error(cell, f"the table's cell {cell.text!r} stands under no heading. {advice}")
        if self.delimiter in (" ", "  ") and 1 < len(row) < len(headed):
            raise self.error(
                row[-1],
                f"expected {len(headed)} cells, but found {len(row)}. The table's cells are separated by "
                "spaces, so it is not clear which are empty. Write a dash in each empty cell",
            )
        padding = [TypedCell("", row[0].line, column) for column in range(len(row), max(headed) + 1)]
        return row + padding

    def _number(self, cell: TypedCell, text: str, *, whole: bool) -> float:
        """Return the number that the `text` from a cell spells, or raise an error that names the cell.

        `whole` says that a whole number is likely, so that the point in 4.970 may mark thousands.
        """
        try:
            return typed_number(text, point_may_group=self.decimal_commas or whole)
        except ValueError as cause:
            raise self.error(cell, cause) from None

    def _key(self, cell: TypedCell, name: str) -> str:
        """Return the value that a table's cell gives to the problem parameter `name`, as text.

        A number is rewritten as Python writes a float.
        """
        if name not in self.words.text_keys:
            return repr(self._number(cell, cell.text, whole=self.delimiter in (";", "\t")))
        if name != "path":
            with suppress(ValueError):
                return repr(typed_number(cell.text))
        return cell.text

    def _result(self, cell: TypedCell, metric: str) -> str:
        """Return the published value of `metric` in a table's cell, as the text of a float.

        The text starts with `>` if the value is a lower bound.
        """
        try:
            written = bare(cell.text)
            text = bare(written.lstrip(">≥⩾="))
        except ValueError as cause:
            raise self.error(cell, cause) from None
        is_bound = written.startswith((">", "≥", "⩾"))
        flattened = re.fullmatch(r"\+?10([1-9]|1[0-2])\.?", text)
        if is_bound and flattened:
            exponent = flattened[1]
            raise self.error(
                cell,
                f"{cell.text!r} may be a power of ten whose exponent was copied as a plain digit. If so, "
                f"write `>1e{exponent}` in that cell. If it is an ordinary number, write `>10{exponent}.0`",
            )
        value = self._number(cell, text, whole=metric in COUNTED and metric != "epochs")
        if value < 0 and metric != "objective":
            raise self.error(
                cell,
                f"the table's cell {cell.text!r} is negative, but {metric} must be 0 or more. Correct it, "
                "or write a dash if the paper gives no value",
            )
        return f">{value!r}" if is_bound else repr(value)
