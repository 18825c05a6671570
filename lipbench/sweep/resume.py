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
from lipbench.outcome import STOPPING_LIMITS, Status
from lipbench.paper.metrics import cost
from lipbench.results.schema import Row, request_id
from lipbench.results.store import Store


def ends_alike(row: Row, run: Run) -> bool:
    """Whether the run's limits would end it as the row ended.

    The limit that stopped the row must be the same. Each other must allow all that the row used or had.
    """
    calls = cost(row, "calls") if not row["oracle_calls"] else None
    spent = {
        "evaluations": calls,
        "seconds": row["wall_seconds"],
        "iterations": row["iterations"],
        "epochs": row["epochs"],
    }
    for name, used in spent.items():
        had, has = row[column := f"limit_{name}"] or math.inf, getattr(run.limits, name) or math.inf
        is_decisive = STOPPING_LIMITS.get(row["status"]) == column or row["status"] == Status.FAILED
        if has != had and (is_decisive or has < min(had, math.inf if used is None else used)):
            return False
    return True


def _files_are_as_loaded(folder: Path, loaded: str | None, others: frozenset[str]) -> bool:
    stored = {folder / name: digest for name, digest in json.loads(loaded or "{}").items()}
    return digests(stored, others) == stored


class StoredRuns:
    """A store's rows by what was asked for, each with the experiment that holds it.

    `any_source` trusts a row whatever code made it.
    """

    def __init__(self, store: Store, *, any_source: bool = False) -> None:
        self._any_source, self._files_are_as_loaded = any_source, cache(_files_are_as_loaded)
        lost_traces = {path.stem for path in store.damaged if path.parent == store.folder / "traces"}
        self._by_id: dict[str, list[tuple[str, Row]]] = defaultdict(list)
        for name in sorted(store.rows.keys() - lost_traces):
            for row in store.rows[name].values():
                self._by_id[request_id(row)].append((name, row))

    def answer(self, run: Run) -> tuple[str, Row] | None:
        """Return a row that running again would only repeat. The experiment's own current rows come first."""
        found = [
            (name, row)
            for name, row in self._by_id.get(run.id, ())
            if row["status"] != Status.FAILED
            and (self._any_source or row["source_hash"] == run.source_hash)
            and ends_alike(row, run)
            and self._files_are_as_loaded(run.folder, row["loaded_files"], run.other_functions)
        ]
        labels = [(name, run.labels[name]) for name in ("experiment", "reading", "solver")]
        return max(found, key=lambda each: [each[1][name] == ours for name, ours in labels], default=None)

    def seconds_for(self, runs: Sequence[Run]) -> float | None:
        """Estimate their time from stored runs of each method on each case, if nine in ten have such.

        Runs with the same parameters are preferred, since one parameter can change the time tenfold.
        """
        times = defaultdict(list)
        for _, row in chain.from_iterable(self._by_id.values()):
            if row["cpu_seconds"] is not None:
                kind = row["problem"], row["case"], row["method"], row["tolerance"]
                times[kind, row["parameters"]].append(row["cpu_seconds"])
                times[kind, "any"].append(row["cpu_seconds"])
        known = []
        for run in runs:
            kind = run.problem, as_json(run.case), run.method, run.tolerance
            if alike := times[kind, as_json(run.parameters)] or times[kind, "any"]:
                known.append(min(fmean(alike), run.limits.seconds or math.inf))
        return fmean(known) * len(runs) if known and len(known) >= 0.9 * len(runs) else None
