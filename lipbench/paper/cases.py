"""Cases as a person names them, in a table or a config, and whether a run's case is one of those."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, TypeAlias

from lipbench.numerals import number
from lipbench.validation import Several

Selection: TypeAlias = Several[dict[str, Several[str]]]
"""Rows of case keys, as in `cases`, but any key may be left out. A case needs to match one row."""

_SUFFIXES = re.compile(r"(\.[a-z][a-z0-9-]{0,5})?(\.(gz|bz2|xz))?$", re.IGNORECASE)


def stem(path: str) -> str:
    """A data file's name as a paper gives it: with no folder, and no suffix of its format."""
    return _SUFFIXES.sub("", re.split(r"[\\/]", path)[-1], count=1)


def normal(name: str, value: Any) -> float | str:
    """What is compared of a value: a number as a float, a file by its stem, and text in lower case."""
    text = str(value).strip().casefold()
    if name == "path":
        return stem(text)
    with suppress(ValueError):
        return number(text, may_be_infinite=True)
    return text


def selects(selection: Iterable[Mapping[str, list[str]]], case: Mapping[str, Any]) -> bool:
    return any(
        all(normal(name, case.get(name)) in (normal(name, each) for each in row[name]) for name in row)
        for row in selection
    )
