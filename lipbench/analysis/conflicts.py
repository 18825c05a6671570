"""Finds the runs whose verified answers to one instance contradict each other.

Two answers disagree if their objective values differ by more than 1%, and by more than ten times the
tolerance. They also disagree if one is a solution and the other proves that none exists.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations, product
from typing import NamedTuple

from lipbench.analysis.runs import StoredRun
from lipbench.endings import Status

_LEAST_SHARE, _TOLERANCES = 0.01, 10
_TOO_MANY_FOR_ALL_PAIRS = 20


class Conflict(NamedTuple):
    """Two runs on one instance whose answers were both verified, and cannot both be right."""

    first: StoredRun
    second: StoredRun


def _disagree(first: StoredRun, second: StoredRun) -> bool:
    """Return whether two verified answers to one instance contradict each other.

    They do if their statuses differ, or if their objectives differ by over 1% and by over ten times the
    tolerance. The difference must also be large in absolute terms, since near an optimum of zero any
    relative difference can occur.
    """
    if first.status != second.status:
        return True
    a, b, start = first.objective, second.objective, first.start_objective
    if first.status != Status.SOLVED or a is None or b is None:
        return False
    scale = 1.0
    if start is not None and first.criterion in ("residual", "relative"):
        progress = max(abs(start - a), abs(start - b))
        scale = progress if first.criterion == "relative" else min(1.0, progress)
    if first.constrained is not False:  # a point that is slightly infeasible may gain that much
        scale = max(scale, 1.0)
    allowed = _TOLERANCES * first.tolerance
    relative_limit = max(_LEAST_SHARE, allowed) * max(abs(a), abs(b))
    return abs(a - b) > max(relative_limit, allowed * scale)


def _pairs_to_check(runs: list[StoredRun]) -> Iterable[tuple[StoredRun, StoredRun]]:
    """Return the pairs of runs on one instance whose answers should be checked against each other.

    With fewer than 20 runs, these are all the pairs. Otherwise the runs are sorted by status and then by
    objective, and each is paired only with the first and the last.
    """
    runs = sorted(runs, key=lambda run: (run.status, run.objective or 0.0))
    if len(runs) < _TOO_MANY_FOR_ALL_PAIRS:
        return combinations(runs, 2)
    # Runs that agree with both extremes agree with each other, nearly enough.
    lowest, *others, highest = runs
    return [(lowest, highest), *product((lowest, highest), others)]


def conflicts(runs: Iterable[StoredRun]) -> Iterator[Conflict]:
    """Yield the pairs of `runs` that solved one instance to one tolerance, and contradict each other."""
    by_instance = defaultdict(list)
    for run in runs:
        if run.solved:
            by_instance[run.setting, run.seed].append(run)
    for rivals in by_instance.values():
        for first, second in _pairs_to_check(rivals):
            if _disagree(first, second):
                yield Conflict(first, second)
