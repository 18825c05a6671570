"""Cuts the text of a table into rows of cells, in each of the ways that people write one."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

MOST_COLUMNS = 2000


class TypedCell(NamedTuple):
    text: str
    line: int
    column: int


def _cells(rows: Iterable[tuple[int, list[str]]]) -> Iterator[list[TypedCell]]:
    for line, row in rows:
        while row and not row[-1].strip():
            row.pop()
        if len(row) > MOST_COLUMNS:
            raise ValueError(f"line {line} has {len(row):,} columns, and the limit is {MOST_COLUMNS:,}")
        if row:
            yield [TypedCell(" ".join(each.split()), line, column) for column, each in enumerate(row)]


def _delimited(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    with suppress(csv.Error):
        yield from ((reader.line_num, row) for row in reader)


def _markdown(text: str) -> Iterator[tuple[int, list[str]]]:
    for line, row in enumerate(text.split("\n"), 1):
        cells = [cell.strip(" `") for cell in row.strip().removeprefix("|").removesuffix("|").split("|")]
        if not all(re.fullmatch(r"[\s:+=-]+", cell) for cell in cells):
            yield line, [cell.replace("**", "").replace("\\_", "_") for cell in cells]


def _spaced(text: str, gap: str) -> Iterator[tuple[int, list[str]]]:
    for line, row in enumerate(text.split("\n"), 1):
        if not re.fullmatch(r"[\s=─-]*[=─-]{3}[\s=─-]*", row):
            yield line, re.split(gap, re.sub(r"(?<=[>≥×])\s+|\s+(?=×)", "", row.strip()))


def marked_tables(text: str) -> dict[str, list[list[TypedCell]]]:
    """Return the rows under each mark between cells. Raises `ValueError` for a table it cannot cut."""
    if "&" in text and re.search(r"\\\\\s|\\begin\{tab", text):
        from lipbench.paper.typed_latex import latex_rows  # it loads pylatexenc

        return {"&": list(_cells(latex_rows(text)))}
    ways = {delimiter: _delimited(text, delimiter) for delimiter in ",;\t"}
    if "|" in text:
        ways["|"] = _markdown(text)
    return {delimiter: list(_cells(rows)) for delimiter, rows in ways.items()}


def spaced_tables(text: str) -> dict[str, list[list[TypedCell]]]:
    """Return the rows with wide gaps between cells, and with any space between them."""
    return {name: list(_cells(_spaced(text, gap))) for name, gap in (("  ", r"\s{2,}"), (" ", r"\s+"))}
