"""From results folders to experiments: what each config last asked for, or else all that is stored."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import product
from pathlib import Path
from typing import NamedTuple

from lipbench.analysis.experiment import ExperimentResults
from lipbench.errors import InputError, unknown
from lipbench.results.folder import folder_rows, merged, read_plans
from lipbench.results.plans import StoredPlan
from lipbench.results.schema import Row


def load_experiments(
    folders: Sequence[str | Path], only: Collection[str] | None = None, *, everything: bool = False
) -> list[ExperimentResults]:
    """Load the experiments, with those that have a published table first. `everything` adds old rows."""
    plans: dict[str, StoredPlan] = {}
    asked: list[Row] = []
    names = set()
    for folder in map(Path, folders or ["results"]):
        plans |= (own := read_plans(folder))
        for row in folder_rows(folder, own):
            names.add(row["experiment"])
            if everything or row["current"]:
                asked.append(own[row["experiment"]].completed(row) if row["experiment"] in own else row)
    stored: dict[str, dict[tuple[str, str], list[Row]]] = defaultdict(lambda: defaultdict(list))
    for row in merged(asked):
        stored[row["experiment"]][row["problem"], row["criterion"]].append(row)
    if absent := sorted(set(only or ()) - names):
        raise unknown("experiment", absent[0], names)
    experiments = []
    for name in sorted(stored.keys() & only if only else stored):
        for (problem, criterion), rows in sorted(stored[name].items()):
            plan, alone = plans.get(name, StoredPlan()), len(stored[name]) == 1
            if not alone and (plan.problem != problem or not any(row["current"] for row in rows)):
                plan = StoredPlan()
            if all(row["reading"] or row["tuning"] for row in rows):  # a sweep was stopped before its table
                continue
            apart = (
                criterion
                if len({each for each, _ in stored[name]}) == 1
                else problem
                if criterion == "residual"
                else f"{problem}, {criterion}"
            )
            experiments.append(ExperimentResults(name if alone else f"{name} ({apart})", rows, plan))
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
    """How many runs the main table was last asked for, and the runs of any table that are not stored."""
    asked, missing = 0, []
    skipped = {(each.case, each.solver) for each in experiment.plan.skipped}
    for grid in (grid for grid in experiment.plan.grids if not grid.tuning):
        table = experiment.controls.get(grid.reading) if grid.reading else experiment
        done = {(run.row["solver"], *run.setting[:2], run.seed) for run in (table.runs if table else ())}
        left_out = set(grid.left_out)
        for solver, case, tolerance, seed in product(grid.solvers, grid.cases, grid.tolerances, grid.seeds):
            if (case, seed) not in left_out and not skipped & {(case, None), (case, solver.label)}:
                asked += grid.reading is None
                if (solver.label, case, tolerance, seed) not in done:
                    missing.append(Missing(grid.reading, solver.label, case))
    return asked, missing
