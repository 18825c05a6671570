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
    """Split a line of a fixed-format MPS file by column positions, and return the fields that are not blank.

    A name may hold spaces. Raises `ValueError` if the line does not fit the fixed format.
    """
    match = _FIXED.match(line.ljust(72))
    if not match or "\t" in line:
        raise ValueError(
            "in fixed-format MPS the fields start in columns 2, 5, 15, 25, 40 and 50, but this line has a "
            "tab, or has text between the fields. Align the fields with spaces"
        )
    return [field for group in match.groups() if (field := group.strip())]


def free_fields(line: str) -> list[str]:
    """Split a line of a free-format MPS file into words, dropping a comment that starts with a lone $."""
    words = line.split()
    return words[: words.index("$", 1)] if "$" in words[1:] else words


def without_fixed_comment(line: str) -> str:
    """Return a fixed-format line without its comment, which starts at a $ that begins field 3 or field 5."""
    return next((line[:start] for start in (14, 39) if line[start - 1 : start + 1] == " $"), line)


def without_free_comment(line: str, kept: int) -> str:
    """Return a free-format line without its comment, which starts at a word that begins with $.

    The first `kept` words never start a comment, since they may declare names that begin with $.
    """
    starts = (match.start() for match in _DOLLAR_WORD.finditer(line))
    return next((line[:start] for start in starts if len(line[:start].split()) >= kept), line)


def heading(line: str, first: bool) -> tuple[str, str] | None:
    """If a line opens a section of an MPS file, return the section's name and the rest of the line.

    Return None for a line of data.

    `first` is true at the start of the file, where the word NAME opens a section. Later in the file, that
    word is ordinary data.
    """
    word = line.split(maxsplit=1)[0].upper()
    if (
        (word in _PLAIN and len(free_fields(line[:72])) == 1)
        or word in _WITH_ARGUMENT
        or (word == "NAME" and first)
    ):
        return word, without_free_comment(line, kept=1).strip()[len(word) :].strip()
    return None


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield the line number and the text of every line that is neither blank nor a comment."""
    for number, content in enumerate(lines_of(text), start=1):
        if (line := content.rstrip()) and line[0] != "*":
            yield number, line


def number(text: str, limit: float = math.inf) -> float:
    """Return the number in `text`. Raise `ValueError` if it is malformed or above `limit` in size."""
    value = numerals.number(text, may_be_infinite=True)
    if abs(value) > limit:
        raise ValueError(
            f"the coefficient {text[:30]} is above the limit of {limit:g} in size. Rescale the problem"
        )
    return value
