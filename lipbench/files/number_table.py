"""Reads a table of numbers, with or without headings, as spreadsheets and data libraries save it."""

import csv
import io
import math
import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

import numpy as np

from lipbench.vectors import Matrix

_DELIMITERS = "\t;|, "
_ROWS_TO_JUDGE_BY = 60
_NUMBER_LIKE = re.compile(r"[-+]?[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,'’\s])\d{3}(\1\d{3})*(?!\1)([.,]\d*)?")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "inf", "-inf", "?", "-"}


class NumberTable(NamedTuple):
    """`headings` may be empty. `faults` names the first bad cell of each bad column.

    `notes` say what was passed over, or read in one of two ways.
    """

    headings: list[str]
    numbers: Matrix
    faults: dict[int, str]
    notes: list[str]


class _Row(NamedTuple):
    line: int
    cells: list[str]


def read_number_table(text: str, heading: str = "") -> NumberTable:
    """Titles, comments, empty rows and columns, and unnamed row labels are passed over.

    `heading` is one that the table should have, by which a row of numeric headings can be known.
    """
    rows = _rows(text, max(_DELIMITERS, key=lambda delimiter: _fit(text, delimiter)))
    first = next((index for index, row in enumerate(rows) if _holds_data(row)), None)
    if first is None:
        raise ValueError("it is neither a LIBSVM file nor a table with at least two columns of numbers")
    notes, body = [], rows[first:]
    has_headings = any(len(row.cells) >= len(body[0].cells) - 1 > 1 for row in rows[:first])
    if len(body) > 1 and (
        _is_numbered_header(body[0]) or (not has_headings and _has_numeric_headings(body, heading))
    ):
        headings, body = list(body[0].cells), body[1:]
        notes.append(f"has line {rows[first].line} read as headings, though it holds numbers")
    else:
        headings = _headings(rows[:first], body)
    titles = [
        row.line for row in rows[:first] if not headings or row.cells[-1].split() != headings[-1].split()
    ]
    notes += [f"has line {line} passed over, as a title" for line in titles]
    width = max(len(row.cells) for row in body)
    width = max(width, len(headings))
    for cells in (headings, *(row.cells for row in body)):
        cells += [""] * (width - len(cells))
    kept = [column for column in range(width) if headings[column] or any(row.cells[column] for row in body)]
    while any(headings) and not headings[kept[0]]:
        # These are the row labels that pandas and R write.
        notes.append(f"has column {kept.pop(0) + 1} left out, as it has no heading")
    decimal = _decimal_mark(body, kept)
    numbers = np.array([[_number(row.cells[column], decimal) for column in kept] for row in body])
    faults = {}
    for index, place in np.argwhere(~np.isfinite(numbers)).tolist():
        if place not in faults:
            line, cells = body[index]
            heading, cell = headings[kept[place]], cells[kept[place]]
            fault = f"{cell[:40]!r} is not a finite number" if cell else "the number is missing"
            faults[place] = f"line {line}, column {repr(heading) if heading else place + 1}: {fault}"
    return NumberTable([headings[column] for column in kept] if any(headings) else [], numbers, faults, notes)


def _rows(text: str, delimiter: str, most: int | None = None) -> list[_Row]:
    """The rows that hold anything, without their trailing empty cells."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[_Row] = []
    try:
        for record in islice(filter(any, reader), most):
            cells = [cell.strip() for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not (rows and cells[0].startswith("#") and _holds_no_number(cells)):
                rows.append(_Row(reader.line_num, cells))
    except csv.Error as error:
        if most is None:
            raise ValueError(f"line {reader.line_num} cannot be read: {error}") from None
    return rows


def _holds_no_number(cells: list[str]) -> bool:
    return not any(map(_NUMBER_LIKE.fullmatch, cells))


def _fit(text: str, delimiter: str) -> int:
    """How many of the first rows this delimiter cuts into numbers. A tie goes to the earlier delimiter."""
    return sum(map(_holds_data, _rows(text, delimiter, _ROWS_TO_JUDGE_BY)))


def _holds_data(row: _Row) -> bool:
    """Whether most of its cells are numbers. The first may be a label."""
    numbers = sum(bool(_NUMBER_LIKE.fullmatch(cell)) for cell in row.cells)
    words = [cell for cell in row.cells[1:] if _holds_no_number([cell]) and cell.lower() not in _MISSING]
    return numbers >= 2 and numbers > len(words) and not row.cells[0].startswith("#")


def _is_numbered_header(row: _Row) -> bool:
    """Whether it is 0, 1, 2, …, as pandas heads columns that have no names."""
    cells = row.cells if row.cells[0] else row.cells[1:]
    numbered = [str(number) for number in range(len(cells))]
    named_last = cells[:-1] == numbered[:-1] and _holds_no_number(cells[-1:])
    return len(cells) >= 3 and (cells == numbered or named_last)


def _has_numeric_headings(rows: list[_Row], heading: str) -> bool:
    """Whether the first row heads the others, as the wavelengths do a table of spectra."""
    first, *others = (row.cells for row in rows[:_ROWS_TO_JUDGE_BY])
    numbers = [cell for cell in first if _NUMBER_LIKE.fullmatch(cell)]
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


def _decimal_mark(body: list[_Row], columns: list[int]) -> str:
    """A point or a comma, by the first cell that can be read in only one way."""
    doubtful = None
    for line, cells in body:
        for cell in filter(_NUMBER_LIKE.fullmatch, (cells[column] for column in columns)):
            marks = re.findall(r"[.,]", cell)
            if _EITHER_WAY.fullmatch(cell):
                if "," in cell:
                    doubtful = doubtful or f"line {line}: {cell!r}"
            elif marks and marks.count(marks[-1]) == 1:
                return str(marks[-1])
            elif marks:
                return "," if marks[-1] == "." else "."
    if doubtful:
        raise ValueError(f"{doubtful} may hold a decimal comma or thousands: write it with a point, or none")
    return "."


def _number(cell: str, decimal: str) -> float:
    """NaN for a cell that is no number."""
    grouped = _GROUPED.fullmatch(cell)
    if grouped and grouped[1] != decimal:
        cell = cell.replace(grouped[1], "")
    if decimal == "," and "." in cell:
        return math.nan
    try:
        return float(cell.replace(decimal, "."))
    except ValueError:
        return math.nan
