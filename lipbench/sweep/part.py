"""One experiment in a sweep: its tables, its tuning, and the record of what it asks for."""

import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from lipbench.config import variants
from lipbench.config.model import Experiment, Solver
from lipbench.config.plan import Run, as_json
from lipbench.config.planner import Plan, Planner, Skipped, named_cases
from lipbench.errors import InputError
from lipbench.plugin.method import Method
from lipbench.plugin.parameters import REQUIRED
from lipbench.results.plans import Grid, PlannedSolver, SkippedFile, StoredPlan
from lipbench.results.schema import Row
from lipbench.sweep.tuning import choose


def _planned(solver: Solver, is_trial: bool) -> PlannedSolver:
    possible = [solver] if is_trial else [solver.changed(values) for values in solver.trials] or [solver]
    return PlannedSolver(
        label=solver.label,
        method=solver.method.name,
        parameters=[as_json(each.parameters) for each in possible],
        latex=solver.latex,
        family=solver.family,
        varied=solver.varied,
    )


def _defaults(method: Method) -> dict[str, Any]:
    """As a row stores them."""
    defaults = {}
    for name, default in method.parameters.defaults.items():
        if default is not REQUIRED:
            with suppress(InputError):  # a placeholder that every config replaces
                defaults[name] = json.loads(as_json(method.parameters.converted(name, default)))
    return defaults


def _grid(experiment: Experiment, runs: Iterable[Run] = ()) -> Grid:
    cases: dict[str, str | None] = {as_json(named.shown): None for named in named_cases(experiment)}
    return Grid(
        reading=experiment.reading,
        tuning=experiment.is_tuning,
        cases=cases | {as_json(run.case): run.labels["instance_id"] for run in runs},
        seeds=list(experiment.seeds),
        tolerances=experiment.tolerances,
        solvers=[_planned(solver, experiment.is_tuning) for solver in experiment.solvers],
    )


class Part:
    """`experiment` is under the preset in force, and `full` is the whole of it."""

    def __init__(self, experiment: Experiment, full: Experiment, planner: Planner) -> None:
        self.experiment, self.full, self._planner = experiment, full, planner
        self.tables = [planner.plan(table) for table in variants.tables(experiment)]
        self.trials = planner.plan(variants.trials(experiment))
        self.choices: dict[str, dict[str, Any]] = {}
        self._too_large: list[Skipped] = []

    @property
    def plans(self) -> list[Plan]:
        return [*self.tables, self.trials]

    @property
    def skipped(self) -> list[Skipped]:
        return list(
            dict.fromkeys([*(each for plan in self.plans for each in plan.skipped), *self._too_large])
        )

    def skip(self, run: Run, reason: str) -> None:
        """Leave out the run's case."""
        self._too_large.append(Skipped(as_json(run.case), None, reason))

    def runs(self, plan: Plan) -> list[Run]:
        """Less those that are left out, and those of a solver that is yet to be tuned."""
        waiting = {each.label for each in plan.experiment.solvers if each.trials and plan is not self.trials}
        left_out = {each.case for each in self._too_large}
        runs = [run for run in plan.runs if run.labels["solver"] not in waiting]
        return [run for run in runs if as_json(run.case) not in left_out] if left_out else runs

    def tune(self, rows: Sequence[Row]) -> None:
        """Fix each tuned solver's combination, from the rows of its trials."""
        self.choices = choose(self.trials.experiment, rows)
        if self.choices:
            tuned = (variants.tuned(table.experiment, self.choices) for table in self.tables)
            self.tables = [self._planner.plan(table) for table in tuned]

    def record(self) -> StoredPlan:
        experiment, full = self.experiment, self.full
        whole = [] if experiment is full else [*variants.tables(full), variants.trials(full)]
        return StoredPlan(
            preset=experiment.preset,
            config=experiment.config,
            about=experiment.about,
            bounds=experiment.bounds,
            problem=experiment.problem.name,
            grids=[_grid(plan.experiment, plan.firsts) for plan in self.plans if plan.experiment.solvers],
            full_grids=[_grid(table) for table in whole if table.solvers],
            defaults={
                each.method.name: _defaults(each.method) for each in (*full.solvers, *experiment.solvers)
            },
            skipped=[SkippedFile(**each._asdict()) for each in self.skipped],
            published=experiment.published,
            readings=[change.reading for change in experiment.changes],
            tuning_metric=experiment.tuning.metric if experiment.tuning else "calls",
            choices=self.choices,
            tables=experiment.tables,
            figures=experiment.figures,
        )
