"""Reads a table of numbers, with or without headings, as spreadsheets and data libraries save it."""

import csv
import math
from array import array
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from lipbench.files.text import lines_of, require_memory
from lipbench.numerals import decimal_marks, refuse_two_meanings, table_number
from lipbench.vectors import Matrix

_DELIMITERS = "\t;|, "
_FIRST_ROWS, _ROWS_TO_JUDGE_BY, _CELLS_TO_JUDGE_BY = 240, 60, 1000
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "-inf", "?", "-"}
_BYTES_A_CELL, _BYTES_A_ROW, _BYTES_A_FIRST_CHARACTER = 32, 100, 15


class Samples(NamedTuple):
    """The data rows of a table file: a matrix of the numeric columns, and the text of the other columns."""

    numbers: Matrix
    labels: list[list[str]]


class _Row(NamedTuple):
    """This holds the cells of one row of a table, and the row's line number in the file."""

    line: int
    cells: list[str]


class NumberTable:
    """This class parses a table of numbers from text, finding its delimiter and headings from its first rows.

    It skips titles, comments, empty rows and columns, and a leading column with no heading. `notes` tells the
    user of the skipped titles and unnamed columns. `headings` lists the heading of each remaining column, or
    "" where a column has none.

    The argument `heading` is the name of a column that the caller expects to find. If the headings are
    themselves numbers, it helps to tell their row from the data.
    """

    def __init__(self, text: str, heading: str = "") -> None:
        self._text = text
        require_memory(_BYTES_A_FIRST_CHARACTER * sum(map(len, islice(lines_of(text), _FIRST_ROWS))))
        self._delimiter = max(_DELIMITERS, key=lambda delimiter: _fit(text, delimiter))
        rows = _first_rows(text, self._delimiter)
        first = next((index for index, row in enumerate(rows) if _holds_data(row)), None)
        if first is None:
            raise ValueError(
                "expected a LIBSVM file or a table with at least two columns of numbers, but the file is "
                "neither. Save the data in one of those formats, for example as CSV"
            )
        self.notes, above, body = [], rows[:first], rows[first:]
        has_headings = any(len(row.cells) >= len(body[0].cells) - 1 > 1 for row in above)
        if len(body) > 1 and (
            _is_numbered_header(body[0]) or (not has_headings and _has_numeric_headings(body, heading))
        ):
            self.notes.append(
                f"has numbers on line {body[0].line}, which are read as column headings and not as a sample"
            )
            headings = body.pop(0).cells
        else:
            headings = _headings(above, body)
        for row in above:
            if not headings or row.cells[-1].split() != headings[-1].split():
                self.notes.append(f"has text on line {row.line} that is taken for a title, and is skipped")
        used: set[int] = set()
        for cells in (headings, *(row.cells for row in body)):
            used.update(column for column, cell in enumerate(cells) if cell)
        self._start, self._width, self._columns = body[0].line, max(used) + 1, sorted(used)
        self._empty = [column for column in range(self._width) if column not in used]
        headings += [""] * (self._width - len(headings))
        while any(headings) and not headings[self._columns[0]]:
            # These are the row labels that pandas and R write.
            unnamed = self._columns.pop(0)
            self.notes.append(f"has no heading for column {unnamed + 1}, so that column is left out")
        self.headings = [headings[column] for column in self._columns]

    def read(self, features: list[int], target: int) -> Samples:
        """Read the table's data rows, and return them as `Samples`.

        The result has a matrix of the columns `features`, followed by the column `target`. It has the other
        columns as text. Columns are given by their positions in `headings`, counted from 0.
        """
        columns = [self._columns[place] for place in (*features, target)]
        others = sorted(set(range(self._width)) - set(columns) - set(self._empty))
        require_memory(self._text.count("\n") * (_BYTES_A_ROW + _BYTES_A_CELL * self._width))
        return self._read_at_once(columns, others) or self._read_by_row(columns, others)

    def lines(self, rows: set[int]) -> list[int]:
        """Return the file's line number for each of the given `rows` of data. The first data row is 0."""
        body = islice(self._body(), max(rows, default=-1) + 1)
        return [line for row, (line, _) in enumerate(body) if row in rows]

    def _read_at_once(self, columns: list[int], others: list[int]) -> Samples | None:
        """Read all the table's data rows with pyarrow, and return them as `Samples`.

        Return None if a row is incomplete, or has a number in a notation that pyarrow does not read.

        `columns` are read as numbers, and `others` as text. This is ten times faster than `_read_by_row`.
        """
        import pyarrow
        from pyarrow import csv as arrow_csv

        names = [str(column) for column in range(self._width)]
        types = dict.fromkeys(names, "string") | {names[column]: "float64" for column in columns}
        start = sum(map(len, islice(lines_of(self._text), self._start - 1)))
        decimal = self._decimal_mark(_FIRST_ROWS) or "."
        try:
            table = arrow_csv.read_csv(
                pyarrow.py_buffer(self._text[start:].encode()),
                arrow_csv.ReadOptions(use_threads=False, block_size=2**24, column_names=names),
                arrow_csv.ParseOptions(delimiter=self._delimiter, newlines_in_values=True),
                arrow_csv.ConvertOptions(column_types=types, null_values=[], decimal_point=decimal),
                pyarrow.system_memory_pool(),
            )
        except pyarrow.ArrowInvalid:
            return None
        numbers = np.column_stack([table[column].to_numpy() for column in columns])
        if not np.isfinite(numbers).all() or any(any(table[each].to_pylist()) for each in self._empty):
            return None
        return Samples(numbers, [table[column].to_pylist() for column in others])

    def _read_by_row(self, columns: list[int], others: list[int]) -> Samples:
        """Read the table's data rows cell by cell, with `columns` as numbers and `others` as text.

        Raises a `ValueError` that names the first cell that should be a number and is not.
        """
        decimal, numbers = self._decimal_mark(), array("d")
        labels: list[list[str]] = [[] for _ in others]
        for line, cells in self._body():
            for column in columns:
                try:
                    numbers.append(_number(cells[column].strip(), decimal))
                except ValueError as cause:
                    place = self._columns.index(column)
                    name = repr(self.headings[place]) if self.headings[place] else place + 1
                    message = f"line {line}, column {name}: {cause}"
                    if column != columns[-1]:
                        message += ". If the column is not a feature, name it in `ignore`"
                    raise ValueError(message) from None
            for texts, column in zip(labels, others, strict=True):
                texts.append(cells[column])
        return Samples(np.frombuffer(numbers).reshape(-1, len(columns)), labels)

    def _body(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and the cells of each row of data, padded to the table's width."""
        for line, cells in _rows(self._text, self._delimiter):
            if line < self._start:
                continue
            if len(cells) != self._width or self._empty:
                cells += [""] * (self._width - len(cells))
                for column in (*self._empty, *range(self._width, len(cells))):
                    if cell := cells[column].strip():
                        raise ValueError(
                            f"line {line} has an extra cell, {cell[:40]!r} in column {column + 1}, which "
                            "the table's first rows leave empty. Remove it. If one cell was split at a "
                            "comma or a space, put that cell in quotes"
                        )
            yield line, cells

    def _decimal_mark(self, rows: int | None = None) -> str | None:
        """Return the table's decimal mark, "." or ",", or None if no cell shows which it is.

        The first cell that is a number under only one of the two marks decides. `rows` limits the rows
        searched.
        """
        for _, cells in islice(self._body(), rows):
            for column in self._columns:
                cell = cells[column]
                if ("," in cell or "." in cell) and len(marks := decimal_marks(cell.strip())) == 1:
                    return marks
        return None


def _number(cell: str, decimal: str | None) -> float:
    """Return the finite number in a cell, or raise `ValueError`. `decimal` is the decimal mark, if known."""
    try:
        # `float` reads the commonest spellings of the grammar, several times faster.
        if decimal != "," and math.isfinite(value := float(cell)):
            return value
    except ValueError:
        pass
    if not cell:
        raise ValueError("the number is missing from a cell of the data table. Fill in the cell")
    if not decimal and "," in cell:
        refuse_two_meanings(cell)
    return table_number(cell, decimal or ".")


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and the cells of each row that is neither empty nor a comment.

    The first row is kept even if it starts with #, since it may hold the headings.
    """
    reader = csv.reader(lines_of(text), delimiter=delimiter, skipinitialspace=True)
    is_first = True
    try:
        for cells in reader:
            is_comment = cells and cells[0].startswith("#") and not is_first and _holds_no_number(cells)
            if not is_comment and any(map(str.strip, cells)):
                is_first = False
                yield reader.line_num, cells
    except csv.Error as error:
        raise ValueError(
            f"line {reader.line_num} cannot be read as a row of a table ({error}). Look for a quotation "
            "mark that is not closed"
        ) from None


def _first_rows(text: str, delimiter: str, most: int = _FIRST_ROWS) -> list[_Row]:
    """Return the table's first `most` rows, without spaces around cells or trailing empty cells."""
    rows = []
    for line, record in islice(_rows(text, delimiter), most):
        cells = [cell.strip() for cell in record]
        while not cells[-1]:
            cells.pop()
        rows.append(_Row(line, cells))
    return rows


def _holds_no_number(cells: list[str]) -> bool:
    return not any(decimal_marks(cell.strip()) for cell in cells)


def _fit(text: str, delimiter: str) -> int:
    """Return how many of the table's first rows are mostly numbers when they are split at `delimiter`.

    This score is used to choose the delimiter.
    """
    try:
        return sum(map(_holds_data, _first_rows(text, delimiter, _ROWS_TO_JUDGE_BY)))
    except ValueError:
        return 0


def _holds_data(row: _Row) -> bool:
    """Return whether the row looks like data: its cells are mostly numbers, after an optional label."""
    numbers = words = 0
    for column, cell in enumerate(row.cells[:_CELLS_TO_JUDGE_BY]):
        if decimal_marks(cell):
            numbers += 1
        elif column and cell.lower() not in _MISSING:
            words += 1
    return numbers >= 2 and numbers > words and not row.cells[0].startswith("#")


def _is_numbered_header(row: _Row) -> bool:
    """Return whether the row is 0, 1, 2, …, which pandas writes as the headings of unnamed columns.

    The last cell may be a name instead.
    """
    cells = row.cells if row.cells[0] else row.cells[1:]
    numbered = [str(number) for number in range(len(cells))]
    named_last = cells[:-1] == numbered[:-1] and _holds_no_number(cells[-1:])
    return len(cells) >= 3 and (cells == numbered or named_last)


def _has_numeric_headings(rows: list[_Row], heading: str) -> bool:
    """Return whether the first row holds headings that are numbers, such as wavelengths.

    It does if its numbers are whole and in rising or falling order, while the rows below hold mostly
    fractions. It also does if it contains `heading`, the name of a column that the caller expects. That
    second rule is skipped if `heading` is a whole number that could be a column's position.
    """
    first, *others = (row.cells for row in rows[:_ROWS_TO_JUDGE_BY])
    numbers = [cell for cell in first if decimal_marks(cell)]
    if heading in first and not (heading.lstrip("-").isdigit() and abs(int(heading)) <= len(first)):
        return True
    if len(numbers) < 3 or not all(map(str.isdigit, numbers)) or len(set(numbers)) < len(numbers):
        return False
    rising = sorted(numbers, key=int) in (numbers, numbers[::-1])
    return rising and all(2 * sum(map(str.isdigit, row)) < len(row) for row in others)


def _looks_like_broken_data(row: _Row, under_headings: bool) -> bool:
    """Return whether a row just above the data looks like damaged data, and not like headings.

    It does if it starts with a number, unless it is the headings 0, 1, 2, … that pandas writes. With
    `under_headings`, which says that headings stand above the row, a number in any cell is enough.
    """
    filled = [cell for cell in row.cells if cell.lower() not in _MISSING]
    return not _holds_no_number(filled if under_headings else filled[:1]) and not _is_numbered_header(row)


def _headings(above: list[_Row], body: list[_Row]) -> list[str]:
    """Return the table's column headings, chosen from the rows `above` the data, or [] if none fits.

    A row fits if it has about as many cells as a row of data. Of the rows that fit, the one with the most
    distinct cells is chosen. Any other row is taken for a title or for units.
    """
    ((width, _),) = Counter(len(row.cells) for row in body).most_common(1)
    wide = [row for row in above if sum(map(bool, row.cells)) >= max(2, width - 1) or len(row.cells) == width]
    if above and _looks_like_broken_data(above[-1], under_headings=len(wide) > 1):
        raise ValueError(
            f"line {above[-1].line} should hold column headings or a full row of numbers, but holds "
            "neither. Correct the line, or delete it"
        )
    if not wide:
        return []
    _, cells = max(reversed(wide), key=lambda row: len(set(filter(None, row.cells))))
    headings = [" ".join(cell.split()) for cell in cells]
    if headings[0].startswith("#") and len(headings) > width:
        return headings[1:]
    headings[0] = headings[0].removeprefix("#").lstrip()
    return ["", *headings] if len(headings) == width - 1 and headings[0] else headings
