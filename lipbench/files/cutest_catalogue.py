"""Finds CUTEst problems by name, size and kind of constraint, in the catalogue that optiprofiler ships."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from fnmatch import fnmatchcase
from functools import cache
from importlib import import_module
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field

from lipbench.errors import InputError, require
from lipbench.validation import Several, Spec, Typed

_KINDS = {"u": "none", "b": "bounds", "l": "linear", "n": "nonlinear"}

Count = Typed[Annotated[int, Field(ge=0)] | None]


class Listed(NamedTuple):
    """The catalogue's entry for one CUTEst problem at one size.

    `kind` is the most general kind of constraint that the problem has: `none`, `bounds`, `linear` or
    `nonlinear`. `constraints` does not count bounds on x, and `is_boxed` says that every variable has both
    bounds.
    """

    name: str
    kind: str
    variables: int
    constraints: int
    nonlinear_constraints: int
    is_boxed: bool
    has_default_size: bool


@cache
def library() -> Any:
    """Return the module of optiprofiler that loads S2MPJ, the Python translation of the CUTEst problems.

    If optiprofiler is missing, raise an `InputError` with the command that installs it.
    """
    require("optiprofiler", "cutest")
    return import_module("optiprofiler.problem_libs.s2mpj")


def _sizes(row: dict[str, Any]) -> Iterator[Listed]:
    """Yield a `Listed` for each size of the CUTEst problem in one catalogue row, the default size first."""
    name, kind = row["problem_name"], _KINDS[row["ptype"]]
    is_boxed = row["mb"] == 2 * row["dim"]
    yield Listed(name, kind, row["dim"], row["mcon"], row["mnlcon"], is_boxed, has_default_size=True)
    if not isinstance(row["dims"], str):
        return
    columns = [map(int, row[key].split()) for key in ("dims", "mcons", "mnlcons", "mbs")]
    for n, m, nonlinear, bounds in zip(*columns, strict=True):
        sized_name = f"{name}_{n}_{m}" if m else f"{name}_{n}"
        yield Listed(sized_name, kind, n, m, nonlinear, is_boxed=bounds == 2 * n, has_default_size=False)


@cache
def _catalogue() -> dict[str, Listed]:
    """Return a dictionary of all CUTEst problems, whose keys are their names in capitals."""
    catalogue = {}
    for row in library().s2mpj_collect_info():
        for listed in _sizes(row):
            catalogue[listed.name.upper()] = listed
    return catalogue


def find(name: str) -> Listed:
    """Return the catalogue's entry for the CUTEst problem `name`, in any letter case.

    An unknown name raises `InputError`.
    """
    catalogue = _catalogue()
    if name.upper() in catalogue:
        return catalogue[name.upper()]
    nearest = [catalogue[each].name for each in get_close_matches(name.upper(), catalogue, n=5, cutoff=0.3)]
    advice = f"The nearest names are {', '.join(nearest)}" if nearest else "A name looks like HS71 or ROSENBR"
    raise InputError(f"CUTEst has no problem named {name!r}. {advice}.", "name")


def is_pattern(name: str) -> bool:
    return any(mark in name for mark in "*?[")


class Selection(Spec):
    """The config keys that select several CUTEst problems, by name pattern, size and kind of constraint."""

    name: Several[str] = ["*"]
    constraints: Several[Literal["none", "bounds", "linear", "nonlinear"]] = []
    min_variables: Count = None
    max_variables: Count = None
    min_constraints: Count = None
    max_constraints: Count = None

    def names(self) -> list[str]:
        """Return the names of the CUTEst problems that match this selection's patterns and filters.

        If a problem comes in several sizes, a pattern such as `HS*` selects only its default size.
        """
        named: list[Listed] = []
        for name in self.name:
            named += _matching(name) if is_pattern(name) else [find(name)]
        names = [each.name for each in dict.fromkeys(named) if self._admits(each)]
        if not names:
            raise InputError(
                "no CUTEst problem fits the sizes and the kinds of constraint that the config asks for. "
                "Widen the limits on the numbers of variables and constraints, or allow more kinds under "
                "`constraints`"
            )
        return names

    def _admits(self, listed: Listed) -> bool:
        """Return whether a problem has a size and a kind of constraint that this selection allows."""
        return (
            (not self.constraints or listed.kind in self.constraints)
            and _is_within(listed.variables, self.min_variables, self.max_variables)
            and _is_within(listed.constraints, self.min_constraints, self.max_constraints)
        )


def _is_within(count: int, least: int | None, most: int | None) -> bool:
    return (least is None or count >= least) and (most is None or count <= most)


def _natural_order(listed: Listed) -> list[str]:
    """Return a sort key that orders problem names by their numbers, so that HS2 comes before HS10."""
    return [part.zfill(9) if part.isdigit() else part for part in re.split(r"(\d+)", listed.name.upper())]


def _matching(pattern: str) -> list[Listed]:
    """Return the problems whose names match a pattern such as `HS*`, each at its default size."""
    matches = []
    for name, listed in _catalogue().items():
        if listed.has_default_size and fnmatchcase(name, pattern.upper()):
            matches.append(listed)
    if not matches:
        raise InputError(
            f"no CUTEst problem has a name that matches the pattern {pattern!r}. Check its spelling, or "
            "widen it with *",
            "name",
        )
    return sorted(matches, key=_natural_order)
