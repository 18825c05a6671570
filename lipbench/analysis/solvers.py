"""The columns of a table: stored runs, grouped by their solver."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from lipbench.analysis.instances import versioned
from lipbench.analysis.runs import Setting, StoredRun
from lipbench.paper.numbers import assignments, printable
from lipbench.record import RunRecord, parsed
from lipbench.results.plans import StoredPlan


@dataclass(frozen=True, eq=False)
class SolverResults:
    """A column. `variant` names what sets it apart from other columns with the same label."""

    label: str
    variant: str
    runs: list[StoredRun]
    latex: str | None = None

    @property
    def name(self) -> str:
        return f"{self.label} [{self.variant}]" if self.variant else self.label

    @property
    def sample(self) -> StoredRun:
        """One of its runs, for what they all share."""
        return self.runs[-1]

    @cached_property
    def cells(self) -> dict[Setting, list[StoredRun]]:
        cells = defaultdict(list)
        for run in sorted(self.runs, key=lambda run: run.seed):
            cells[run.setting].append(run)
        return dict(cells)


def record_order(record: RunRecord) -> tuple[Any, ...]:
    """Return a key for sorting records. Their dates decide only between two versions of one run."""
    table = bool(record.current), record.tuning or "", record.reading or ""
    return *table, record.case, -record.tolerance, record.seed, record.solver, record.date or ""


def _variant(run: RunRecord, namesakes: Sequence[RunRecord]) -> str:
    """Name what sets a run's solver apart from the others that have its label."""

    def choices(each: RunRecord) -> dict[str, Any]:
        return {**parsed(each.parameters), "backend": each.backend}

    alike = [choices(each) for each in namesakes if each.method == run.method]
    apart = {} if len(alike) == len(namesakes) else {"method": run.method}
    for name, value in choices(run).items():
        if any(name not in other or other[name] != value for other in alike):
            apart[name] = value
    return assignments(apart)


def solvers_of(records: Sequence[RunRecord], plan: StoredPlan) -> list[SolverResults]:
    """Return a column for each label, method, parameters and back end. A later run replaces its twin."""
    columns: dict[tuple[str, ...], dict[object, StoredRun]] = defaultdict(dict)
    for run in versioned(records):
        columns[run.solver, run.method, run.parameters, run.backend][run.setting, run.seed] = run
    grouped, samples = [list(runs.values()) for runs in columns.values()], defaultdict(list)
    for runs in grouped:
        samples[runs[0].solver].append(runs[0])
    solvers, latex = [], {solver.label: solver.latex for solver in plan.solvers}
    for runs in grouped:
        label = runs[0].solver
        variant = _variant(runs[0], samples[label])
        solvers.append(SolverResults(printable(label), variant, runs, None if variant else latex.get(label)))
    place = {record.solver: record.solver_index or 0 for record in records}
    return sorted(solvers, key=lambda solver: (place[solver.sample.solver], solver.name))
