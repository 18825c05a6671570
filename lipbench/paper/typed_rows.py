"""Cuts the text of a table into rows of cells, in each of the ways that people write one."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

MOST_COLUMNS = 2000

_BRACED = r"\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*)\}"
_TEX_FURNITURE = re.compile(
    rf"(?<!\\)%.*|\\begin\{{\w+\*?\}}(\[\w*!?\w*\]|{_BRACED})*|\\end\{{\w+\*?\}}|(?<=\\\\)\[[^\]]*\]"
    rf"|\\(c?midrule|cline|caption|label|rowcolor|cellcolor)(\(\w*\)|\[[^\]]*\])*({_BRACED})?"
    r"|\\(toprule|bottomrule|hline|centering|addlinespace|small|footnotesize|bfseries|bf|rm|it)\b"
)
_TEX_WRAPPER = re.compile(
    rf"\\(?:text\w*|math(?:bf|rm|it)|bm|emph|underline|num|multirow\{{[^{{}}]*\}}\{{[^{{}}]*\}}){_BRACED}"
)
_TEX_SPAN = re.compile(rf"\\multicolumn\{{(\d{{1,3}})\}}{_BRACED}{_BRACED}")
_TEX_WORDS = {
    "geq": "≥",
    "ge": "≥",
    "varepsilon": "ε",
    "epsilon": "ε",
    "theta": "θ",
    "lambda": "λ",
    "mu": "μ",
}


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
        if not re.fullmatch(r"[\s|:+=-]*[-=]{2}[\s|:+=-]*|[\s|]*(:-+:?|-+:)[\s|:-]*", row) or re.search(
            r"\|\s*\|", row
        ):
            yield (
                line,
                [
                    cell.strip(" `").replace("**", "").replace("\\_", "_")
                    for cell in row.strip().removeprefix("|").split("|")
                ],
            )


def _unmerged(span: re.Match[str]) -> str:
    columns, text = int(span[1]), span[3]
    if columns > 1 and re.fullmatch(r"[\s$>≥]*\d([\s\d$.,eE+^{}×-]|\\times|\\cdot)*", text):
        raise ValueError(f"the figure {text} spans {columns} columns: write it in each that it belongs to")
    return text + "&" * (columns - 1)


def _latex(text: str) -> Iterator[tuple[int, list[str]]]:
    text = _TEX_FURNITURE.sub(lambda found: "\n" * found[0].count("\n"), text)
    for _ in range(3):  # one may stand inside another
        text = _TEX_WRAPPER.sub(r"\1", text)
    text = _TEX_SPAN.sub(_unmerged, text)
    line = 1
    for row in re.split(r"\\\\|\\tabularnewline", text):
        start, line = line + row[: -len(row.lstrip()) or None].count("\n"), line + row.count("\n")
        row = re.sub(r"\\([a-z]+)", lambda found: _TEX_WORDS.get(found[1], found[0]), row)
        yield (
            start,
            [
                re.sub(r"\\([_&%#])", r"\1", cell.replace("$", "").replace("~", " "))
                for cell in re.split(r"(?<!\\)&", row)
            ],
        )


def _spaced(text: str, gap: str) -> Iterator[tuple[int, list[str]]]:
    for line, row in enumerate(text.split("\n"), 1):
        if not re.fullmatch(r"[\s=─-]*[=─-]{3}[\s=─-]*", row):
            yield line, re.split(gap, re.sub(r"(?<=[>≥×])\s+|\s+(?=×)", "", row.strip()))


def marked_tables(text: str) -> dict[str, list[list[TypedCell]]]:
    """Return the rows under each mark between cells. Raises `ValueError` for a table it cannot cut."""
    ways = {delimiter: _delimited(text, delimiter) for delimiter in ",;\t"}
    ways |= {"|": _markdown(text)} if "|" in text else {}
    ways = {"&": _latex(text)} if "&" in text and re.search(r"\\\\\s|\\begin\{tab", text) else ways
    return {delimiter: list(_cells(rows)) for delimiter, rows in ways.items()}


def spaced_tables(text: str) -> dict[str, list[list[TypedCell]]]:
    """Return the rows with wide gaps between cells, and with any space between them."""
    return {name: list(_cells(_spaced(text, gap))) for name, gap in (("  ", r"\s{2,}"), (" ", r"\s+"))}
