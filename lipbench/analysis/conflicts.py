"""Lets runs check each other: two verified answers to one instance must agree."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import NamedTuple

from lipbench.analysis.runs import StoredRun
from lipbench.outcome import Status

_LEAST_SHARE, _TOLERANCES = 0.01, 10


class Conflict(NamedTuple):
    first: StoredRun
    second: StoredRun


def _disagree(first: StoredRun, second: StoredRun) -> bool:
    """Objectives must differ by 1% and by ten tolerances, and by more than an optimum of zero explains."""
    if first.row["status"] != second.row["status"]:
        return True
    a, b, start = first.row["objective"], second.row["objective"], first.row["start_objective"]
    if first.row["status"] != Status.SOLVED or a is None or b is None:
        return False
    allowed = _TOLERANCES * first.setting.tolerance
    scale = (
        1.0
        if start is None or first.row["criterion"] != "residual"
        else min(1.0, max(abs(start - a), abs(start - b)))
    )
    if first.row["criterion"] == "relative" and start is not None:
        scale = max(abs(start - a), abs(start - b))
    if first.row["primal_residual"] is not None:  # a point that is slightly infeasible may gain that much
        scale = max(scale, 1.0)
    return bool(abs(a - b) > max(max(_LEAST_SHARE, allowed) * max(abs(a), abs(b)), allowed * scale))


def conflicts(runs: Iterable[StoredRun]) -> Iterator[Conflict]:
    by_instance = defaultdict(list)
    for run in runs:
        if run.solved:
            by_instance[run.setting, run.seed].append(run)
    for alike in by_instance.values():
        # Runs that agree with both extremes agree with each other, nearly enough.
        alike.sort(key=lambda run: (run.row["status"], run.row["objective"] or 0.0))
        pairs = (
            combinations(alike, 2)
            if len(alike) < 20
            else ((end, run) for end in (alike[0], alike[-1]) for run in alike)
        )
        yield from (Conflict(*pair) for pair in pairs if _disagree(*pair))
