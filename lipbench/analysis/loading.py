"""From results folders to experiments: what each config last asked for, or else all that is stored."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

from lipbench.analysis.experiment import ExperimentResults
from lipbench.errors import InputError, unknown
from lipbench.record import RunRecord
from lipbench.results.folder import folder_records, merged, read_plans
from lipbench.results.plans import StoredPlan


def _difference(problem: str, criterion: str, namesakes: Collection[tuple[str, str]]) -> str:
    """Name what tells a problem and a criterion from the other pairs that an experiment was run with."""
    if all(other == problem for other, _ in namesakes):
        return criterion
    return problem if criterion == "residual" else f"{problem}, {criterion}"


def load_experiments(
    folders: Sequence[str | Path], only: Collection[str] | None = None, *, everything: bool = False
) -> list[ExperimentResults]:
    """Load the experiments, with those that have a published table first. `everything` adds old runs."""
    plans: dict[str, StoredPlan] = {}
    asked: list[RunRecord] = []
    names = set()
    for folder in map(Path, folders or ["results"]):
        plans |= (own := read_plans(folder))
        for record in folder_records(folder, own):
            names.add(record.experiment)
            if (everything or record.current) and (not only or record.experiment in only):
                asked.append(own.get(record.experiment, StoredPlan()).completed(record))
    if absent := sorted(set(only or ()) - names):
        raise unknown("experiment", absent[0], names)
    stored: dict[str, dict[tuple[str, str], list[RunRecord]]] = defaultdict(lambda: defaultdict(list))
    for record in merged(asked):
        stored[record.experiment][record.problem, record.criterion].append(record)
    experiments = []
    for name, groups in sorted(stored.items()):
        for (problem, criterion), records in sorted(groups.items()):
            if all(each.reading or each.tuning for each in records):  # a sweep was stopped before its table
                continue
            title, plan = name, plans.get(name, StoredPlan())
            if len(groups) > 1:
                title += f" ({_difference(problem, criterion, groups)})"
                if plan.problem != problem or not any(each.current for each in records):
                    plan = StoredPlan()
            experiments.append(ExperimentResults(title, records, plan))
    if not experiments:
        raise InputError(
            "no run of a main table that the config last asked for is stored: finish the sweep, or try --all"
        )
    return sorted(experiments, key=lambda e: (e.paper is None, e.paper.name if e.paper else ""))


class Missing(NamedTuple):
    reading: str | None
    solver: str
    case: str


def unfinished(experiment: ExperimentResults) -> tuple[int, list[Missing]]:
    """Return how many runs the main table was last asked for, and the runs of any table that are missing."""
    asked, missing = 0, []
    skipped = {(each.case, each.solver) for each in experiment.plan.skipped}
    for grid in (grid for grid in experiment.plan.grids if not grid.tuning):
        table = experiment.controls.get(grid.reading) if grid.reading else experiment
        done = {(run.solver, run.case, run.tolerance, run.seed) for run in (table.runs if table else ())}
        left_out = set(grid.left_out)
        for solver, case, tolerance, seed in product(grid.solvers, grid.cases, grid.tolerances, grid.seeds):
            if (case, seed) not in left_out and not skipped & {(case, None), (case, solver.label)}:
                asked += grid.reading is None
                if (solver.label, case, tolerance, seed) not in done:
                    missing.append(Missing(grid.reading, solver.label, case))
    return asked, missing
