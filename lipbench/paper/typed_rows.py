"""Splits the text of a table into rows of cells, as CSV, Markdown, LaTeX or spaced columns."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

MOST_COLUMNS = 2000


class TypedCell(NamedTuple):
    """The text of one cell, with its `line` in the file, counted from 1, and its `column`, counted from 0."""

    text: str
    line: int
    column: int


def _cells(rows: Iterable[tuple[int, list[str]]]) -> Iterator[list[TypedCell]]:
    """Yield the cells of each row that is not empty, without the empty cells at its end."""
    for line, row in rows:
        while row and not row[-1].strip():
            row.pop()
        if len(row) > MOST_COLUMNS:
            raise ValueError(
                f"line {line} has {len(row):,} columns, and the limit is {MOST_COLUMNS:,}. Check that each "
                "row of the table is on a line of its own"
            )
        if row:
            yield [TypedCell(" ".join(each.split()), line, column) for column, each in enumerate(row)]


def _delimited(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and the cells of each row of a CSV text, for as long as it is valid CSV."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=delimiter != "\t")
    with suppress(csv.Error):
        for row in reader:
            yield reader.line_num, row


def _markdown(text: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and the cells of each row of a Markdown table, skipping lines like `|---|`."""
    for line, row in enumerate(text.split("\n"), 1):
        inside = row.strip().removeprefix("|").removesuffix("|")
        cells = [cell.strip(" `") for cell in inside.split("|")]
        if not all(re.fullmatch(r"[\s:+=-]+", cell) for cell in cells):
            yield line, [cell.replace("**", "").replace("\\_", "_") for cell in cells]


def _spaced(text: str, gap: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and the cells of each row, cut wherever the regular expression `gap` matches."""
    for line, row in enumerate(text.split("\n"), 1):
        is_rule = re.fullmatch(r"[\s=─-]*[=─-]{3}[\s=─-]*", row)
        if not is_rule:
            # The spaces in `> 1e6` and in `5 × 10³` lie inside a cell.
            row = re.sub(r"(?<=[>≥×])\s+|\s+(?=×)", "", row.strip())
            yield line, re.split(gap, row)


def marked_tables(text: str) -> dict[str, list[list[TypedCell]]]:
    """Split the `text` of a table into rows of cells, once for each delimiter that it might use.

    Return a dict from each delimiter to the rows that it gives. For LaTeX the only delimiter is `&`.
    Otherwise they are a comma, a semicolon, a tab and Markdown's `|`. Raise `ValueError` if the LaTeX is
    broken or a row is too long.
    """
    if "&" in text and re.search(r"\\\\\s|\\begin\{tab", text):
        from lipbench.paper.typed_latex import latex_rows  # it loads pylatexenc

        return {"&": list(_cells(latex_rows(text)))}
    tables = {}
    for delimiter in ",;\t":
        tables[delimiter] = list(_cells(_delimited(text, delimiter)))
    if "|" in text:
        tables["|"] = list(_cells(_markdown(text)))
    return tables


def spaced_tables(text: str) -> dict[str, list[list[TypedCell]]]:
    """Split a table's `text` into rows of cells in two ways, and return both results in a dict.

    The result under the key "  " splits each line only at two or more spaces in a row. The result under " "
    splits it at single spaces too.
    """
    return {
        "  ": list(_cells(_spaced(text, r"\s{2,}"))),
        " ": list(_cells(_spaced(text, r"\s+"))),
    }
