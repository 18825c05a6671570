"""Compares two results folders run by run, to find the runs that got worse or better."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from lipbench.endings import CONCLUDED, LIMIT_KEYS, Status
from lipbench.paper.metrics import CALLS, COUNTED, METRICS, Metrics
from lipbench.record import RunRecord

_RANK: dict[str, int] = {
    **dict.fromkeys((*CONCLUDED, Status.COMPLETED), 0),
    **dict.fromkeys(LIMIT_KEYS, 1),
    Status.INACCURATE: 2,
    Status.DIVERGED: 2,
    Status.FAILED: 3,
}
"""How bad each status is. A run that ended as it should has 0."""


class Difference(NamedTuple):
    """How a run changed between an older results folder and a newer one.

    `record` is the newer run. `verdict` is `worse`, `better` or `changed`, and `what` describes the change in
    words.
    """

    record: RunRecord
    verdict: str
    what: str


def _variants(records: Iterable[RunRecord]) -> dict[tuple[Any, ...], dict[tuple[str, ...], RunRecord]]:
    """Return the newest record of each run, in two levels of dictionaries.

    The outer key has the instance, the tolerance and the solver's label. The inner key has the method, its
    parameters and the back end, since one label may have been run with several.
    """
    found: dict[tuple[Any, ...], dict[tuple[str, ...], RunRecord]] = defaultdict(dict)
    for run in sorted(records, key=lambda run: run.date or ""):
        instance = run.experiment, run.problem, run.case, run.seed, run.tolerance
        place = *instance, run.solver, run.criterion, run.reading or ""
        found[place][run.method, run.parameters, run.backend] = run
    return found


def pairs(
    old: Iterable[RunRecord], new: Iterable[RunRecord]
) -> Iterator[tuple[RunRecord | None, RunRecord | None]]:
    """Match the `old` runs with the `new` runs that repeat them, and yield each pair (old, new).

    Runs are grouped by experiment, problem parameters, seed, tolerance and solver label. Within a group, runs
    match if their method, its parameters and the back end are the same. If exactly one old run and one new
    run then remain, they match too. Any other run is paired with None. Matched runs may still have different
    data, which `same_instance` can tell.
    """
    before, after = _variants(old), _variants(new)
    for key in sorted(before.keys() | after.keys()):
        olds, news = before[key], after[key]
        for variant in list(olds):
            if variant in news:
                yield olds.pop(variant), news.pop(variant)
        if len(olds) == len(news) == 1:
            yield olds.popitem()[1], news.popitem()[1]
        for record in olds.values():
            yield record, None
        for record in news.values():
            yield None, record


def _changed_counts(old: RunRecord, new: RunRecord, threshold: float) -> Difference | None:
    """Return a `Difference` that lists the counts, such as gradients, that changed between two runs.

    A count has changed if it moved by more than the fraction `threshold` of its old value. The new run is
    called worse if any such count rose. Return None if no count changed.
    """
    metrics = Metrics.of([old, new])
    counts = [METRICS[name] for name in COUNTED]
    counts.remove(CALLS)  # it is the sum of two of the others
    counts += map(metrics.named, metrics.oracles)
    changes, verdict = [], "better"
    for metric in counts:
        before, after = metric.of(old), metric.of(new)
        if before is None or after is None:
            continue
        if abs(after - before) > threshold * before:
            share = f" ({after / before - 1:+.0%})" if before else ""
            changes.append(f"{metric.name} {before:.12g} to {after:.12g}{share}")
            if after > before:
                verdict = "worse"
    if not changes:
        return None
    return Difference(new, verdict, "; ".join(changes))


def _changed_status(old: RunRecord, new: RunRecord) -> Difference:
    """Return a `Difference` that labels a run's change of status as `worse`, `better` or `changed`.

    The label is `changed` if the two statuses are equally good.
    """
    verdict = "changed"
    if _RANK[new.status] > _RANK[old.status]:
        verdict = "worse"
    elif _RANK[new.status] < _RANK[old.status]:
        verdict = "better"
    return Difference(new, verdict, f"{old.status} to {new.status}")


def change(old: RunRecord, new: RunRecord, threshold: float) -> Difference | None:
    """Return how the run `new` differs from the run `old` that it repeats, or None if it does not.

    The status is compared first, then the final objective if the runs had a fixed budget, and then the counts
    of calls and iterations. A count has changed if it moved by more than the fraction `threshold` of its old
    value.

    Counts are not compared if the runs failed, diverged, or were cut short by a limit, or if their budget is
    a time, since the counts then only say when a run was stopped. Nor are they compared if the runs stopped
    short of the tolerance (the status `inaccurate`), unless the method was left to stop by its own rule.
    """
    if old.status != new.status:
        return _changed_status(old, new)
    ended_by_own_rule = new.own_end and new.status == Status.INACCURATE
    if _RANK[new.status] > 0 and not ended_by_own_rule:
        return None
    before, after = old.criterion_value or 0.0, new.criterion_value or 0.0
    is_same = math.isclose(before, after, rel_tol=max(threshold / 1000, 1e-9), abs_tol=1e-14)
    if new.status == Status.COMPLETED and not is_same:
        verdict = "worse" if after > before else "better"
        return Difference(new, verdict, f"what it reached, {before:.9g} to {after:.9g}")
    if "seconds" in (old.stopped_by, new.stopped_by):
        return None
    return _changed_counts(old, new, threshold)
