"""Splits the lines of an MPS or QPS file into fields, in fixed or in free format."""

import math
import re
from collections.abc import Iterator

from lipbench import numerals
from lipbench.files.text import lines_of

_PLAIN = {"ROWS", "LAZYCONS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "QUADOBJ", "QMATRIX", "ENDATA"}
_WITH_ARGUMENT = {"OBJSENSE", "OBJSENS", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION"}

# Fields start in columns 2, 5, 15, 25, 40 and 50. Columns from 73 on are not read.
_FIXED = re.compile(r" (.{2}) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) {11}")
_DOLLAR_WORD = re.compile(r"(?<=\s)\$")


def fixed_fields(line: str) -> list[str]:
    """The fields that are not blank. A name may hold spaces."""
    match = _FIXED.match(line.ljust(72))
    if not match or "\t" in line:
        raise ValueError("it has text outside the fields of fixed format")
    return [field for group in match.groups() if (field := group.strip())]


def free_fields(line: str) -> list[str]:
    """The words, up to a comment that starts with a lone $."""
    words = line.split()
    return words[: words.index("$", 1)] if "$" in words[1:] else words


def without_fixed_comment(line: str) -> str:
    """The line, up to a $ that begins its third or fifth field."""
    return next((line[:start] for start in (14, 39) if line[start - 1 : start + 1] == " $"), line)


def without_free_comment(line: str, kept: int) -> str:
    """The line, up to a word that begins with $. Its first `kept` words may be new names, and stay."""
    starts = (match.start() for match in _DOLLAR_WORD.finditer(line))
    return next((line[:start] for start in starts if len(line[:start].split()) >= kept), line)


def heading(line: str, first: bool) -> tuple[str, str] | None:
    """The section that a line opens, and the rest of the line; or None for a line of data."""
    word = line.split(maxsplit=1)[0].upper()
    if (
        (word in _PLAIN and len(free_fields(line[:72])) == 1)
        or word in _WITH_ARGUMENT
        or (word == "NAME" and first)
    ):
        return word, without_free_comment(line, kept=1).strip()[len(word) :].strip()
    return None


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Every line that is neither blank nor a comment."""
    for number, content in enumerate(lines_of(text), start=1):
        if (line := content.rstrip()) and line[0] != "*":
            yield number, line


def number(text: str, limit: float = math.inf) -> float:
    """Return the number in a field, which may be at most `limit` in size."""
    try:
        value = numerals.number(text, may_be_infinite=True)
    except ValueError as cause:
        raise ValueError(f"{text[:30]!r} {cause}") from None
    if abs(value) > limit:
        raise ValueError(f"the coefficient {text[:30]} is above the limit of {limit:g}")
    return value
