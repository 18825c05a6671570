"""What changed between two results folders, run by run."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from lipbench.analysis.runs import StoredRun
from lipbench.outcome import COUNTS, STOPPING_LIMITS, Status
from lipbench.results.schema import Row

_IDENTITY = ("experiment", "problem", "case", "seed", "tolerance", "solver", "criterion")
_VARIANT = ("method", "parameters", "backend")
_RANK: dict[str, int] = {
    Status.SOLVED: 0,
    Status.INFEASIBLE: 0,
    Status.UNBOUNDED: 0,
    Status.COMPLETED: 0,
    **dict.fromkeys(STOPPING_LIMITS, 1),
    Status.INACCURATE: 2,
    Status.DIVERGED: 2,
    Status.FAILED: 3,
}


class Difference(NamedTuple):
    row: Row
    verdict: str
    what: str


def _variants(rows: Iterable[Row]) -> dict[tuple[Any, ...], dict[tuple[Any, ...], Row]]:
    """The newest row of each run. The source is no part of the identity here: its effect is the question."""
    found: dict[tuple[Any, ...], dict[tuple[Any, ...], Row]] = defaultdict(dict)
    for row in sorted(rows, key=lambda row: row["date"] or ""):
        found[(*(row[name] for name in _IDENTITY), row["reading"] or "")][
            tuple(row[name] for name in _VARIANT)
        ] = row
    return found


def pairs(old: Iterable[Row], new: Iterable[Row]) -> Iterator[tuple[Row | None, Row | None]]:
    """Runs of one label pair by their parameters, or, if just one is left on each side, in spite of them.

    The two of a pair need not be on the same instance, which `same_instance` tells.
    """
    before, after = _variants(old), _variants(new)
    for key in sorted(before.keys() | after.keys()):
        olds, news = before[key], after[key]
        for variant in [variant for variant in olds if variant in news]:
            yield olds.pop(variant), news.pop(variant)
        if len(olds) == len(news) == 1:
            yield olds.popitem()[1], news.popitem()[1]
        yield from ((row, None) for row in olds.values())
        yield from ((None, row) for row in news.values())


def change(old: Row, new: Row, threshold: float) -> Difference | None:
    """Counts are compared between solved runs only: those of any other say when it stopped."""
    if old["status"] != new["status"]:
        step = _RANK[new["status"]] - _RANK[old["status"]]
        verdict = "worse" if step > 0 else "better" if step < 0 else "changed"
        return Difference(new, verdict, f"{old['status']} to {new['status']}")
    if new["status"] == Status.COMPLETED:
        before, after = old["criterion_value"], new["criterion_value"]
        if math.isclose(before, after, rel_tol=max(threshold / 1000, 1e-9), abs_tol=1e-14):
            return None
        return Difference(
            new, "worse" if after > before else "better", f"what it reached, {before:.9g} to {after:.9g}"
        )
    counts = [(name, old[name], new[name]) for name in COUNTS if None not in (old[name], new[name])]
    moved = [(name, a, b) for name, a, b in counts if abs(b - a) > threshold * a]
    if not moved or not StoredRun(new).solved:
        return None
    what = "; ".join(f"{name} {a} to {b}" + (f" ({b / a - 1:+.0%})" if a else "") for name, a, b in moved)
    return Difference(new, "worse" if any(b > a for _, a, b in moved) else "better", what)
