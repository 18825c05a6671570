"""Finds the finished run, if there is one, that answers what a config asks for."""

import json
import math
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import chain
from pathlib import Path
from statistics import fmean

from lipbench.config.plan import Run, as_json
from lipbench.config.source import digests
from lipbench.endings import LIMIT_KEYS, Status
from lipbench.paper.metrics import CALLS
from lipbench.record import RunRecord
from lipbench.results.store import Store


def ends_alike(record: RunRecord, run: Run) -> bool:
    """Return whether a stored result is still valid under the run's limits.

    The limit that stopped it must be the same. Any other may change, if it stays above what was spent.
    """
    spent = {
        "evaluations": None if record.oracle_calls else CALLS.of(record),
        "seconds": record.wall_seconds,
        "iterations": record.iterations,
        "epochs": record.epochs,
    }
    for key, used in spent.items():
        had, has = record.limit(key) or math.inf, getattr(run.limits, key) or math.inf
        is_decisive = LIMIT_KEYS.get(record.status) == key or record.status == Status.FAILED
        if has != had and (is_decisive or has < min(had, math.inf if used is None else used)):
            return False
    return True


def _files_are_as_loaded(folder: Path, loaded: str | None, others: frozenset[str]) -> bool:
    stored = {folder / name: digest for name, digest in json.loads(loaded or "{}").items()}
    return digests(stored, others) == stored


class StoredRuns:
    """A store's records by what was asked for, each with the experiment that holds it.

    `any_source` trusts a record whatever code made it.
    """

    def __init__(self, store: Store, *, any_source: bool = False) -> None:
        self._any_source, self._files_are_as_loaded = any_source, cache(_files_are_as_loaded)
        lost_traces = {path.stem for path in store.damaged if path.parent == store.folder / "traces"}
        self._by_id: dict[str, list[tuple[str, RunRecord]]] = defaultdict(list)
        for name in sorted(store.records.keys() - lost_traces):
            for record in store.records[name].values():
                self._by_id[record.request_id].append((name, record))

    def answer(self, run: Run) -> tuple[str, RunRecord] | None:
        """Return a record that running again would only repeat. One with the run's labels is preferred."""
        found = [
            (name, record)
            for name, record in self._by_id.get(run.id, ())
            if record.status != Status.FAILED
            and (self._any_source or record.source_hash == run.source_hash)
            and ends_alike(record, run)
            and self._files_are_as_loaded(run.folder, record.loaded_files, run.other_functions)
        ]

        def likeness(each: tuple[str, RunRecord]) -> list[bool]:
            return [
                getattr(each[1], name) == run.labels[name] for name in ("experiment", "reading", "solver")
            ]

        return max(found, key=likeness, default=None)

    def seconds_for(self, runs: Sequence[Run]) -> float | None:
        """Estimate their time from stored runs of each method on each case, if nine in ten have such.

        Runs with the same parameters are preferred, since one parameter can change the time tenfold.
        """
        times = defaultdict(list)
        for _, record in chain.from_iterable(self._by_id.values()):
            if record.cpu_seconds is not None:
                kind = record.problem, record.case, record.method, record.tolerance
                times[kind, record.parameters].append(record.cpu_seconds)
                times[kind, "any"].append(record.cpu_seconds)
        known = []
        for run in runs:
            kind = run.problem, as_json(run.case), run.method, run.tolerance
            if alike := times[kind, as_json(run.parameters)] or times[kind, "any"]:
                known.append(min(fmean(alike), run.limits.seconds or math.inf))
        return fmean(known) * len(runs) if known and len(known) >= 0.9 * len(runs) else None
