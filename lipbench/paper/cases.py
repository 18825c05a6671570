"""Matches a run's problem parameters against those that a person wrote in a published table or a config."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, TypeAlias

from lipbench.numerals import number
from lipbench.validation import Several

Selection: TypeAlias = Several[dict[str, Several[str]]]
"""A list of patterns, written like `cases` but with any key left out. A case must match one of them."""

_SUFFIXES = re.compile(r"(\.[a-z][a-z0-9-]{0,5})?(\.(gz|bz2|xz))?$", re.IGNORECASE)


def stem(path: str) -> str:
    """Return the name of the data file at `path` as a paper gives it, with no folder and no suffix."""
    return _SUFFIXES.sub("", re.split(r"[\\/]", path)[-1], count=1)


def normal(name: str, value: Any) -> float | str:
    """Return the `value` of the problem parameter `name`, in a form that is the same however typed.

    A number becomes a float, and any other text is put in lower case. The value of `path` always stays text,
    and also loses its folder and suffix.
    """
    text = str(value).strip().casefold()
    if name == "path":
        return stem(text)
    with suppress(ValueError):
        return number(text, may_be_infinite=True)
    return text


def _matches(pattern: Mapping[str, list[str]], case: Mapping[str, Any]) -> bool:
    """Return whether the problem's parameters in `case` match a `pattern`, such as `{"n": ["10", "20"]}`.

    They do if each parameter that the pattern names has one of the values that it lists.
    """
    for name, values in pattern.items():
        allowed = [normal(name, value) for value in values]
        if normal(name, case.get(name)) not in allowed:
            return False
    return True


def selects(selection: Iterable[Mapping[str, list[str]]], case: Mapping[str, Any]) -> bool:
    """Return whether the problem's parameters in `case` match any pattern in the `selection`.

    A pattern lists the allowed values for some of the parameters, as in `{"n": ["100", "200"]}`.
    """
    return any(_matches(pattern, case) for pattern in selection)
