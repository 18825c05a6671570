"""Which runs a results folder already holds."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from statistics import fmean

from lipbench.config.plan import Run, as_json
from lipbench.outcome import Status
from lipbench.results.folder import row_key
from lipbench.results.plans import StoredPlan
from lipbench.results.schema import Row, Trace
from lipbench.results.store import Store
from lipbench.runner.execute import relabelled


def _settles(row: Row, run: Run) -> bool:
    """Whether running again could give nothing new."""
    if row["source_hash"] != run.source_hash or row["status"] == Status.FAILED:
        return False
    if row["status"] == Status.EVALUATION_LIMIT:
        return bool(run.limits.evaluations <= row["limit_evaluations"])
    if row["status"] == Status.TIME_LIMIT:
        return run.limits.seconds is not None and run.limits.seconds <= row["limit_seconds"]
    return True


class StoredRuns:
    """A store's rows by run, whichever experiment holds them."""

    def __init__(self, store: Store) -> None:
        self.store = store
        lost_traces = {path.stem for path in store.damaged if path.parent == store.folder / "traces"}
        self._by_id: dict[str, list[tuple[Row, Trace]]] = defaultdict(list)
        for name in store.rows.keys() - lost_traces:
            for row in store.rows[name].values():
                self._by_id[row["run_id"]].append((row, store.traces[name].get(row["run_id"], {})))

    def has_case(self, run: Run) -> bool:
        case = run.problem, as_json(run.case)
        return any(
            (row["problem"], row["case"]) == case for found in self._by_id.values() for row, _ in found
        )

    def seconds_for(self, runs: Sequence[Run]) -> float | None:
        """Their time in all, from stored runs of each method on each case, if nine in ten have such.

        Runs with the same parameters are preferred, since one parameter can change the time tenfold.
        """
        times = defaultdict(list)
        for row, _ in chain.from_iterable(self._by_id.values()):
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

    def settling(self, run: Run) -> tuple[Row, Trace] | None:
        """A stored result that settles the run, from any experiment, its own first."""
        found = [(row, trace) for row, trace in self._by_id.get(run.id, ()) if _settles(row, run)]
        own = [(row, trace) for row, trace in found if row["experiment"] == run.labels["experiment"]]
        return next(iter(own + found), None)

    def adopt(self, name: str, runs: Sequence[Run], plan: StoredPlan, *, force: bool) -> list[Run]:
        """Give an experiment's stored rows their present labels, and return the runs that are left to do."""
        self._relabel(name, runs, plan)
        missing = []
        for run in runs:
            if force or (found := self.settling(run)) is None:
                missing.append(run)
            elif (row := relabelled(found[0], run)) != self.store.rows[name].get(row_key(row)):
                self.store.put(row, found[1], name)
        return missing

    def _relabel(self, name: str, runs: Sequence[Run], plan: StoredPlan) -> None:
        """Rows outside this preset follow their solver's label too, so that a column stays one column."""
        labels: dict[tuple[object, ...], dict[str, Row]] = defaultdict(dict)
        for run in {run.labels["solver"]: run for run in runs if not run.labels["tuning"]}.values():
            shared = {key: run.labels[key] for key in ("solver", "solver_index", "published")}
            labels[run.labels["reading"], None, run.method, as_json(run.parameters)][shared["solver"]] = (
                shared
            )
        for key, row in list(self.store.rows[name].items()):
            if present := labels.get(
                (row["reading"], row["tuning"], row["method"], plan.completed(row)["parameters"])
            ):
                if row["solver"] not in present and plan.asks_for(row):
                    continue  # another column of the full grid, which has the same settings
                renamed = row | present.get(row["solver"], next(iter(present.values())))
                if renamed != row:
                    del self.store.rows[name][key]
                    self.store.put(renamed, {}, name)
