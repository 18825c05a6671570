"""Lets runs check each other: two verified answers to one instance must agree."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

from lipbench.analysis.runs import StoredRun
from lipbench.endings import Status

_LEAST_SHARE, _TOLERANCES = 0.01, 10


class Conflict(NamedTuple):
    first: StoredRun
    second: StoredRun


def _disagree(first: StoredRun, second: StoredRun) -> bool:
    """Return whether two verified answers to one instance contradict each other.

    Objectives must differ by 1% and by ten tolerances, and by more than an optimum of zero explains.
    """
    if first.status != second.status:
        return True
    a, b, start = first.objective, second.objective, first.start_objective
    if first.status != Status.SOLVED or a is None or b is None:
        return False
    allowed, scale = _TOLERANCES * first.tolerance, 1.0
    if start is not None and first.criterion in ("residual", "relative"):
        progress = max(abs(start - a), abs(start - b))
        scale = progress if first.criterion == "relative" else min(1.0, progress)
    if first.constrained is not False:  # a point that is slightly infeasible may gain that much
        scale = max(scale, 1.0)
    return abs(a - b) > max(max(_LEAST_SHARE, allowed) * max(abs(a), abs(b)), allowed * scale)


def conflicts(runs: Iterable[StoredRun]) -> Iterator[Conflict]:
    by_instance = defaultdict(list)
    for run in runs:
        if run.solved:
            by_instance[run.setting, run.seed].append(run)
    for alike in by_instance.values():
        # Runs that agree with both extremes agree with each other, nearly enough.
        alike.sort(key=lambda run: (run.status, run.objective or 0.0))
        pairs = (
            combinations(alike, 2)
            if len(alike) < 20
            else ((end, run) for end in (alike[0], alike[-1]) for run in alike)
        )
        yield from (Conflict(*pair) for pair in pairs if _disagree(*pair))
