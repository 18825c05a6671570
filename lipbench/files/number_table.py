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
    """The numbers of each row, and the cells of each column that is not read as numbers."""

    numbers: Matrix
    labels: list[list[str]]


class _Row(NamedTuple):
    line: int
    cells: list[str]


class NumberTable:
    """A table whose delimiter and headings are found from its first rows.

    Titles, comments, empty rows and columns, and unnamed row labels are passed over, and `notes` tells of
    them. `headings` has a text for each other column, which may be empty. `heading` is one that the table
    should have, by which a row of numeric headings can be known.
    """

    def __init__(self, text: str, heading: str = "") -> None:
        self._text = text
        require_memory(_BYTES_A_FIRST_CHARACTER * sum(map(len, islice(lines_of(text), _FIRST_ROWS))))
        self._delimiter = max(_DELIMITERS, key=lambda delimiter: _fit(text, delimiter))
        rows = _first_rows(text, self._delimiter)
        first = next((index for index, row in enumerate(rows) if _holds_data(row)), None)
        if first is None:
            raise ValueError("it is neither a LIBSVM file nor a table with at least two columns of numbers")
        self.notes, above, body = [], rows[:first], rows[first:]
        has_headings = any(len(row.cells) >= len(body[0].cells) - 1 > 1 for row in above)
        if len(body) > 1 and (
            _is_numbered_header(body[0]) or (not has_headings and _has_numeric_headings(body, heading))
        ):
            self.notes.append(f"has line {body[0].line} read as headings, though it holds numbers")
            headings = body.pop(0).cells
        else:
            headings = _headings(above, body)
        for row in above:
            if not headings or row.cells[-1].split() != headings[-1].split():
                self.notes.append(f"has line {row.line} passed over, as a title")
        used: set[int] = set()
        for cells in (headings, *(row.cells for row in body)):
            used.update(column for column, cell in enumerate(cells) if cell)
        self._start, self._width, self._columns = body[0].line, max(used) + 1, sorted(used)
        self._empty = [column for column in range(self._width) if column not in used]
        headings += [""] * (self._width - len(headings))
        while any(headings) and not headings[self._columns[0]]:
            # These are the row labels that pandas and R write.
            self.notes.append(f"has column {self._columns.pop(0) + 1} left out, as it has no heading")
        self.headings = [headings[column] for column in self._columns]

    def read(self, features: list[int], target: int) -> Samples:
        """Return the numbers under these positions of `headings`, with the target last."""
        columns = [self._columns[place] for place in (*features, target)]
        others = sorted(set(range(self._width)) - set(columns) - set(self._empty))
        require_memory(self._text.count("\n") * (_BYTES_A_ROW + _BYTES_A_CELL * self._width))
        return self._read_at_once(columns, others) or self._read_by_row(columns, others)

    def lines(self, rows: set[int]) -> list[int]:
        """Return the lines of the file that hold these rows of the samples."""
        body = islice(self._body(), max(rows, default=-1) + 1)
        return [line for row, (line, _) in enumerate(body) if row in rows]

    def _read_at_once(self, columns: list[int], others: list[int]) -> Samples | None:
        """Read a table whose rows are all full of plain numbers, as pyarrow does ten times faster."""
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
        """Read any table, or name its first bad cell."""
        decimal, numbers = self._decimal_mark(), array("d")
        labels: list[list[str]] = [[] for _ in others]
        for line, cells in self._body():
            for column in columns:
                try:
                    numbers.append(_number(cells[column].strip(), decimal))
                except ValueError as cause:
                    place = self._columns.index(column)
                    name = repr(self.headings[place]) if self.headings[place] else place + 1
                    remedy = "" if column == columns[-1] else ". Correct it, or name its column in `ignore`"
                    raise ValueError(f"line {line}, column {name}: {cause}{remedy}") from None
            for texts, column in zip(labels, others, strict=True):
                texts.append(cells[column])
        return Samples(np.frombuffer(numbers).reshape(-1, len(columns)), labels)

    def _body(self) -> Iterator[tuple[int, list[str]]]:
        for line, cells in _rows(self._text, self._delimiter):
            if line < self._start:
                continue
            if len(cells) != self._width or self._empty:
                cells += [""] * (self._width - len(cells))
                for column in (*self._empty, *range(self._width, len(cells))):
                    if cell := cells[column].strip():
                        raise ValueError(
                            f"line {line} has {cell[:40]!r} in column {column + 1}, where the first rows "
                            "have nothing: is a comma or a space part of a cell?"
                        )
            yield line, cells

    def _decimal_mark(self, rows: int | None = None) -> str | None:
        """Return a point or a comma, by the first cell that can be read in only one way."""
        for _, cells in islice(self._body(), rows):
            for column in self._columns:
                cell = cells[column]
                if ("," in cell or "." in cell) and len(marks := decimal_marks(cell.strip())) == 1:
                    return marks
        return None


def _number(cell: str, decimal: str | None) -> float:
    try:
        # `float` reads the commonest spellings of the grammar, several times faster.
        if decimal != "," and math.isfinite(value := float(cell)):
            return value
    except ValueError:
        pass
    if not cell:
        raise ValueError("the number is missing")
    try:
        if not decimal and "," in cell:
            refuse_two_meanings(cell)
        return table_number(cell, decimal or ".")
    except ValueError as cause:
        fault = cause if decimal_marks(cell) and not decimal else "is not a finite number"
        raise ValueError(f"{cell[:40]!r} {fault}") from None


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield each row that holds anything. Only the first may be a comment, as it may hold the headings."""
    reader = csv.reader(lines_of(text), delimiter=delimiter, skipinitialspace=True)
    is_first = True
    try:
        for cells in reader:
            is_comment = cells and cells[0].startswith("#") and not is_first and _holds_no_number(cells)
            if not is_comment and any(map(str.strip, cells)):
                is_first = False
                yield reader.line_num, cells
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num} cannot be read: {error}") from None


def _first_rows(text: str, delimiter: str, most: int = _FIRST_ROWS) -> list[_Row]:
    """Return the first rows, without spaces around their cells or empty cells at their ends."""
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
    """Return how many of the first rows this delimiter cuts into numbers."""
    try:
        return sum(map(_holds_data, _first_rows(text, delimiter, _ROWS_TO_JUDGE_BY)))
    except ValueError:
        return 0


def _holds_data(row: _Row) -> bool:
    """Whether most of its cells are numbers. The first may be a label."""
    numbers = words = 0
    for column, cell in enumerate(row.cells[:_CELLS_TO_JUDGE_BY]):
        if decimal_marks(cell):
            numbers += 1
        elif column and cell.lower() not in _MISSING:
            words += 1
    return numbers >= 2 and numbers > words and not row.cells[0].startswith("#")


def _is_numbered_header(row: _Row) -> bool:
    """Whether it is 0, 1, 2, …, as pandas heads columns that have no names."""
    cells = row.cells if row.cells[0] else row.cells[1:]
    numbered = [str(number) for number in range(len(cells))]
    named_last = cells[:-1] == numbered[:-1] and _holds_no_number(cells[-1:])
    return len(cells) >= 3 and (cells == numbered or named_last)


def _has_numeric_headings(rows: list[_Row], heading: str) -> bool:
    """Whether the first row heads the others, as the wavelengths do a table of spectra."""
    first, *others = (row.cells for row in rows[:_ROWS_TO_JUDGE_BY])
    numbers = [cell for cell in first if decimal_marks(cell)]
    if heading in first and not (heading.lstrip("-").isdigit() and abs(int(heading)) <= len(first)):
        return True
    if len(numbers) < 3 or not all(map(str.isdigit, numbers)) or len(set(numbers)) < len(numbers):
        return False
    rising = sorted(numbers, key=int) in (numbers, numbers[::-1])
    return rising and all(2 * sum(map(str.isdigit, row)) < len(row) for row in others)


def _looks_like_broken_data(row: _Row, under_headings: bool) -> bool:
    """Whether it starts with a number, or has one anywhere though there are headings above it."""
    filled = [cell for cell in row.cells if cell.lower() not in _MISSING]
    return not _holds_no_number(filled if under_headings else filled[:1]) and not _is_numbered_header(row)


def _headings(above: list[_Row], body: list[_Row]) -> list[str]:
    """The row above the data with the most different cells. Any other holds a title, or units."""
    ((width, _),) = Counter(len(row.cells) for row in body).most_common(1)
    wide = [row for row in above if sum(map(bool, row.cells)) >= max(2, width - 1) or len(row.cells) == width]
    if above and _looks_like_broken_data(above[-1], under_headings=len(wide) > 1):
        raise ValueError(f"line {above[-1].line} is neither headings nor a full row of numbers")
    if not wide:
        return []
    _, cells = max(reversed(wide), key=lambda row: len(set(filter(None, row.cells))))
    headings = [" ".join(cell.split()) for cell in cells]
    if headings[0].startswith("#") and len(headings) > width:
        return headings[1:]
    headings[0] = headings[0].removeprefix("#").lstrip()
    return ["", *headings] if len(headings) == width - 1 and headings[0] else headings
