"""What changed between two results folders, run by run."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from lipbench.endings import CONCLUDED, LIMIT_KEYS, Status
from lipbench.paper.metrics import CALLS, METRICS, Metrics
from lipbench.record import RunRecord

_RANK: dict[str, int] = {
    **dict.fromkeys((*CONCLUDED, Status.COMPLETED), 0),
    **dict.fromkeys(LIMIT_KEYS, 1),
    Status.INACCURATE: 2,
    Status.DIVERGED: 2,
    Status.FAILED: 3,
}


class Difference(NamedTuple):
    """How a run changed. `verdict` is `worse`, `better` or `changed`, and `what` says how in words."""

    record: RunRecord
    verdict: str
    what: str


def _variants(records: Iterable[RunRecord]) -> dict[tuple[Any, ...], dict[tuple[str, ...], RunRecord]]:
    """Return the newest record of each run, by its place in a table and then by how its solver was set."""
    found: dict[tuple[Any, ...], dict[tuple[str, ...], RunRecord]] = defaultdict(dict)
    for run in sorted(records, key=lambda run: run.date or ""):
        instance = run.experiment, run.problem, run.case, run.seed, run.tolerance
        place = *instance, run.solver, run.criterion, run.reading or ""
        found[place][run.method, run.parameters, run.backend] = run
    return found


def pairs(
    old: Iterable[RunRecord], new: Iterable[RunRecord]
) -> Iterator[tuple[RunRecord | None, RunRecord | None]]:
    """Pair the runs of one label by their parameters, or in spite of them if one is left on each side.

    The two of a pair need not be on the same instance, which `same_instance` tells.
    """
    before, after = _variants(old), _variants(new)
    for key in sorted(before.keys() | after.keys()):
        olds, news = before[key], after[key]
        for variant in [variant for variant in olds if variant in news]:
            yield olds.pop(variant), news.pop(variant)
        if len(olds) == len(news) == 1:
            yield olds.popitem()[1], news.popitem()[1]
        yield from ((record, None) for record in olds.values())
        yield from ((None, record) for record in news.values())


def _changed_counts(old: RunRecord, new: RunRecord, threshold: float) -> Difference | None:
    metrics = Metrics.of([old, new])
    counts = [each for each in METRICS.values() if each.is_count and each != CALLS]
    changes, has_risen = [], False
    for metric in (*counts, *map(metrics.named, metrics.oracles)):
        before, after = metric.of(old), metric.of(new)
        if before is not None and after is not None and abs(after - before) > threshold * before:
            share = f" ({after / before - 1:+.0%})" if before else ""
            changes.append(f"{metric.name} {before:.12g} to {after:.12g}{share}")
            has_risen |= after > before
    return Difference(new, "worse" if has_risen else "better", "; ".join(changes)) if changes else None


def change(old: RunRecord, new: RunRecord, threshold: float) -> Difference | None:
    """Return how a run changed in its status, or else in what it reached on a budget, or else in a count.

    Counts are not compared where a failure or a clock ended the run, as they only say when that was.
    """
    if old.status != new.status:
        step = _RANK[new.status] - _RANK[old.status]
        verdict = "worse" if step > 0 else "better" if step < 0 else "changed"
        return Difference(new, verdict, f"{old.status} to {new.status}")
    if _RANK[new.status] and not (new.own_end and new.status == Status.INACCURATE):
        return None
    before, after = old.criterion_value or 0.0, new.criterion_value or 0.0
    is_same = math.isclose(before, after, rel_tol=max(threshold / 1000, 1e-9), abs_tol=1e-14)
    if new.status == Status.COMPLETED and not is_same:
        verdict = "worse" if after > before else "better"
        return Difference(new, verdict, f"what it reached, {before:.9g} to {after:.9g}")
    return None if "seconds" in (old.stopped_by, new.stopped_by) else _changed_counts(old, new, threshold)
