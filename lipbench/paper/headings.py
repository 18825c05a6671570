"""Finds the row of headings in the text of a table, and the character that separates its cells."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from lipbench.paper.typed_rows import TypedCell, marked_tables, spaced_tables

SOLVER_HEADINGS = dict.fromkeys(("solver", "method", "algorithm"), "solver")
_ROWS_TO_SEARCH = 20


@dataclass(frozen=True)
class Vocabulary:
    """The column headings that are allowed in a published table that a user has typed.

    `keys`, `solvers` and `metrics` each map a heading to what it names: a parameter of the problem, a solver
    or a metric. `text_keys` are the parameters whose values need not be numbers.

    The columns of results are headed by metrics if `long` is true, or if another column lists the solvers'
    names. Otherwise they are headed by solvers, and `metric` says what the numbers measure.
    """

    keys: Mapping[str, str]
    text_keys: frozenset[str]
    solvers: Mapping[str, str]
    metrics: Mapping[str, str]
    metric: str
    long: bool = False


@cache
def _folded(name: str) -> str:
    """Return a name in lower case, without its spaces, underscores, dollar signs and hyphens."""
    return re.sub(r"[\s_$-]+", "", name.casefold())


def look_up(text: str, names: Mapping[str, str]) -> str | None:
    """Return the value that the mapping `names` has for the `text` of a table cell, or else None.

    An exact match comes first. Otherwise letter case, spaces, underscores, dollar signs and hyphens are
    ignored, provided that all the names that then fit have the same value.
    """
    if text in names:
        return names[text]
    found = set()
    for name, meaning in names.items():
        if _folded(name) == _folded(text):
            found.add(meaning)
    return found.pop() if len(found) == 1 else None


class CutTable(NamedTuple):
    """A table that was cut into cells at a `delimiter`, with the rows `above` and `below` its `headings`."""

    delimiter: str
    above: list[list[TypedCell]]
    headings: list[TypedCell]
    below: list[list[TypedCell]]


def _known_names(row: list[TypedCell], known: set[str]) -> int:
    """Return how many cells of a table's row hold one of the column headings in `known`."""
    return len([cell for cell in row if _folded(cell.text) in known])


def _likeliest(tables: dict[str, list[list[TypedCell]]], known: set[str]) -> CutTable | None:
    """Choose the likeliest delimiter and row of headings for a table.

    Return the delimiter, the rows above the headings, the headings, and the rows below them. Return None if
    there are no rows.

    `tables` has the rows of cells that each possible delimiter gives. The row with the most `known` headings
    wins. Ties go to a delimiter other than a space, then the earlier row, then the longer.
    """
    scores = {}
    for delimiter, rows in tables.items():
        for index, row in enumerate(rows[:_ROWS_TO_SEARCH]):
            scores[delimiter, index] = _known_names(row, known), delimiter != " ", -index, len(row)
    if not scores:
        return None
    delimiter, index = max(scores, key=scores.__getitem__)
    rows = tables[delimiter]
    return CutTable(delimiter, rows[:index], rows[index], rows[index + 1 :])


def find_headings(text: str, words: Vocabulary) -> CutTable | None:
    """Split the `text` of a table into cells, and find its row of headings. Return None if it has no rows.

    `words` has the allowed headings, and the row that holds the most of them is chosen. Spaces are tried as
    the delimiter only if no other delimiter gives a row that has an allowed heading and at least two cells.
    Raise `ValueError` if the text cannot be split.
    """
    known = set(map(_folded, (*words.keys, *words.solvers, *words.metrics, *SOLVER_HEADINGS)))
    tables = marked_tables(text)
    found = _likeliest(tables, known)
    if found and len(found.headings) > 1 and _known_names(found.headings, known):
        return found
    return _likeliest(tables | spaced_tables(text), known)
