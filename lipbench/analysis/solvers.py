"""Groups stored runs by their solver, to make the columns of a table."""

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
    """All the runs of one solver, which make one column of a results table.

    If several solvers have the same `label`, `variant` is a text such as `M = 10` with the parameters that
    set this one apart. `latex` is the label as the config writes it for LaTeX.
    """

    label: str
    variant: str
    runs: list[StoredRun]
    latex: str | None = None

    @property
    def name(self) -> str:
        """Return the solver's heading in a table, such as `FISTA` or `FISTA [M = 10]`.

        The brackets are added if several solvers have the same label, and show how this one differs.
        """
        return f"{self.label} [{self.variant}]" if self.variant else self.label

    @property
    def sample(self) -> StoredRun:
        """Return one of the runs, from which to read what they all share, such as the method."""
        return self.runs[-1]

    @cached_property
    def cells(self) -> dict[Setting, list[StoredRun]]:
        """Return the solver's runs in a dict, grouped by problem parameters and tolerance.

        Each key is a `Setting`, which is one row of the results table. Its runs are ordered by seed.
        """
        cells = defaultdict(list)
        for run in sorted(self.runs, key=lambda run: run.seed):
            cells[run.setting].append(run)
        return dict(cells)


def record_order(record: RunRecord) -> tuple[Any, ...]:
    """Return a sort key for a run's `record`, so that tables do not depend on the execution order.

    Runs that the latest version of the config asked for sort after the others. The date on which a run was
    made only breaks ties between two records of the same run.
    """
    table = bool(record.current), record.tuning or "", record.reading or ""
    return *table, record.case, -record.tolerance, record.seed, record.solver, record.date or ""


def _choices(run: RunRecord) -> dict[str, Any]:
    """Return a dict of the parameters of a run's method, plus its `backend` (compiled or NumPy oracles)."""
    return {**parsed(run.parameters), "backend": run.backend}


def _variant(run: RunRecord, namesakes: Sequence[RunRecord]) -> str:
    """Return a text such as `M = 10` that tells a run's solver from other solvers with the same label.

    `namesakes` has one run of each solver that has that label, including this solver.
    """
    same_method = []
    for namesake in namesakes:
        if namesake.method == run.method:
            same_method.append(_choices(namesake))
    differences = {}
    if len(same_method) < len(namesakes):
        differences["method"] = run.method
    for name, value in _choices(run).items():
        if any(name not in other or other[name] != value for other in same_method):
            differences[name] = value
    return assignments(differences)


def solvers_of(records: Sequence[RunRecord], plan: StoredPlan) -> list[SolverResults]:
    """Group the `records` of runs by solver, and return a list of the solvers in the config's order.

    Runs belong to one solver if they have the same label, method, parameters and back end. Of two records of
    one solver on one instance and tolerance, the later in the list is kept. `plan`, the stored description of
    the experiment, gives the solvers' labels for LaTeX.
    """
    columns: dict[tuple[str, ...], dict[object, StoredRun]] = defaultdict(dict)
    for run in versioned(records):
        columns[run.solver, run.method, run.parameters, run.backend][run.setting, run.seed] = run
    groups = [list(column.values()) for column in columns.values()]
    namesakes = defaultdict(list)
    for runs in groups:
        namesakes[runs[0].solver].append(runs[0])
    latex_labels = {solver.label: solver.latex for solver in plan.solvers}
    solvers = []
    for runs in groups:
        label = runs[0].solver
        variant = _variant(runs[0], namesakes[label])
        latex = None if variant else latex_labels.get(label)
        solvers.append(SolverResults(printable(label), variant, runs, latex))
    places = {record.solver: record.solver_index or 0 for record in records}
    return sorted(solvers, key=lambda solver: (places[solver.sample.solver], solver.name))
