"""Loads the experiments in results folders, and finds which of the requested runs are not yet stored."""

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


def _title_suffix(problem: str, criterion: str, groups: Collection[tuple[str, str]]) -> str:
    """Return the words to add to a table's title when one experiment has several tables.

    An experiment has a table for each pair of a problem and a stopping criterion that it was run with, and
    `groups` lists those pairs. The words are this table's problem, its criterion, or both.
    """
    if all(other == problem for other, _ in groups):
        return criterion
    if criterion == "residual":
        return problem
    return f"{problem}, {criterion}"


def _tables_of(name: str, records: list[RunRecord], plan: StoredPlan) -> list[ExperimentResults]:
    """Arrange one experiment's stored runs as tables, one for each problem and stopping criterion."""
    groups = defaultdict(list)
    for record in records:
        groups[record.problem, record.criterion].append(record)
    tables = []
    for (problem, criterion), group in sorted(groups.items()):
        if all(record.reading or record.tuning for record in group):  # a sweep was stopped before its table
            continue
        title, own_plan = name, plan
        if len(groups) > 1:
            title += f" ({_title_suffix(problem, criterion, groups)})"
            if plan.problem != problem or not any(record.current for record in group):
                own_plan = StoredPlan()
        tables.append(ExperimentResults(title, group, own_plan))
    return tables


def _paper_order(experiment: ExperimentResults) -> tuple[int, str]:
    """Return a key that sorts experiments by the name of the published table that they reproduce.

    Experiments that have no such table come last.
    """
    if experiment.paper is None:
        return 1, ""
    return 0, experiment.paper.name


def load_experiments(
    folders: Sequence[str | Path], only: Collection[str] | None = None, *, everything: bool = False
) -> list[ExperimentResults]:
    """Load the experiments that are stored in the `folders`. Those with a published table come first.

    With no folders, `results` is read. `only` names the experiments to load, if not all. Each gets the runs
    that its config last asked for, or with `everything`, all its stored runs.
    """
    plans: dict[str, StoredPlan] = {}
    records: list[RunRecord] = []
    names = set()
    for folder in map(Path, folders or ["results"]):
        folder_plans = read_plans(folder)
        plans |= folder_plans
        for record in folder_records(folder, folder_plans):
            names.add(record.experiment)
            if only and record.experiment not in only:
                continue
            if everything or record.current:
                plan = folder_plans.get(record.experiment, StoredPlan())
                records.append(plan.completed(record))
    absent = set(only or ()) - names
    if absent:
        raise unknown("experiment", min(absent), names)
    by_name = defaultdict(list)
    for record in merged(records):
        by_name[record.experiment].append(record)
    experiments = []
    for name in sorted(by_name):
        experiments += _tables_of(name, by_name[name], plans.get(name, StoredPlan()))
    if not experiments:
        raise InputError(
            "there is nothing to report: the folder holds no finished run that the config's own tables "
            "would show. Finish the experiment with `lipbench run`. If you have edited the config, add "
            "--all to see the runs of its earlier versions"
        )
    return sorted(experiments, key=_paper_order)


class Missing(NamedTuple):
    """A run that the config asks for, and that is not stored.

    `solver` is its solver's label, and `case` has its problem's parameters as JSON. `reading` is None except
    in a control run, which omits an assumption that we made to reproduce a paper's table. `reading` then
    names that assumption, or is "printed" if the run omits all such assumptions.
    """

    reading: str | None
    solver: str
    case: str


def unfinished(experiment: ExperimentResults) -> tuple[int, list[Missing]]:
    """Return how many runs the `experiment` should have, and a list of the runs that are missing.

    Runs that tune solvers' parameters are left out of both. Control runs are in the list, but not in the
    number. They repeat the experiment without assumptions that we made to reproduce a paper.
    """
    asked, missing = 0, []
    skipped = {(each.case, each.solver) for each in experiment.plan.skipped}
    for grid in experiment.plan.grids:
        if grid.tuning:
            continue
        table = experiment.controls.get(grid.reading) if grid.reading else experiment
        runs = table.runs if table else []
        done = {(run.solver, run.case, run.tolerance, run.seed) for run in runs}
        left_out = set(grid.left_out)
        for solver, case, tolerance, seed in product(grid.solvers, grid.cases, grid.tolerances, grid.seeds):
            if (case, seed) in left_out or (case, None) in skipped or (case, solver.label) in skipped:
                continue
            if grid.reading is None:
                asked += 1
            if (solver.label, case, tolerance, seed) not in done:
                missing.append(Missing(grid.reading, solver.label, case))
    return asked, missing
