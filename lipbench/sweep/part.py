"""One experiment in a sweep: its tables, its tuning, and the record of what it asks for."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lipbench.config import variants
from lipbench.config.model import Config, Experiment
from lipbench.config.plan import Run, as_json, short_hash
from lipbench.config.planner import Plan, Skipped, make_plan, named_cases
from lipbench.config.source import imported_files
from lipbench.plugin.problem import Backend
from lipbench.plugin.problem_checks import generate_checked
from lipbench.results.inputs import Keeper
from lipbench.results.plans import Grid, PlannedSolver, SkippedFile, StoredPlan
from lipbench.results.schema import Row
from lipbench.runner.criteria import Yardstick
from lipbench.shipped import CONFIGS
from lipbench.sweep.tuning import choose


def origin(config: Config, folder: Path) -> str:
    """Hash where a config lies, seen from the results folder, so that the two may move together."""
    is_shipped = config.path.resolve().is_relative_to(CONFIGS.resolve())
    return short_hash(os.path.relpath(config.path.resolve(), (CONFIGS if is_shipped else folder).resolve()))


def _grid(plan: Plan) -> Grid:
    experiment = plan.experiment
    cases: dict[str, str | None] = {as_json(named.shown): None for named in named_cases(experiment)}
    return Grid(
        reading=experiment.reading,
        tuning=experiment.is_tuning,
        cases=cases | {as_json(run.case): run.labels["instance_id"] for run in plan.firsts},
        seeds=list(experiment.seeds),
        tolerances=experiment.tolerances,
        solvers=[
            PlannedSolver(label=s.label, latex=s.latex, family=s.family, varied=s.varied)
            for s in experiment.solvers
        ],
    )


class Part:
    def __init__(self, experiment: Experiment, backend: Backend) -> None:
        self.name, self.experiment, self._backend = experiment.name, experiment, backend
        self.tables = [make_plan(table, backend) for table in variants.tables(experiment)]
        self.trials = make_plan(variants.trials(experiment), backend)
        self.choices: dict[str, dict[str, Any]] = {}
        self._too_large: list[Skipped] = []

    def check_criterion(self) -> None:
        """Refuse a criterion that needs f* or x* where there is none, from the smallest case of each file."""
        if self.experiment.goal.criterion in ("objective", "distance"):
            firsts = sorted((run for plan in self.plans for run in plan.firsts), key=lambda run: -run.memory)
            for run in {
                as_json(run.file_digests): run
                for run in firsts
                if run.goal.optimum is None or run.goal.criterion == "distance"
            }.values():
                with self.experiment.node.at("criterion").blamed():
                    Yardstick(
                        run.goal, generate_checked(self.experiment.problem, run.seed, run.case | run.files)
                    )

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
        """Return the plan's runs, less those that are left out or whose solver is yet to be tuned."""
        waiting = {each.label for each in plan.experiment.solvers if each.trials and plan is not self.trials}
        left_out = {each.case for each in self._too_large}
        runs = [run for run in plan.runs if run.labels["solver"] not in waiting]
        return [run for run in runs if as_json(run.case) not in left_out] if left_out else runs

    def tune(self, rows: Sequence[Row]) -> None:
        """Fix each tuned solver's combination, from the rows of its trials."""
        self.choices = choose(self.trials.experiment, rows)
        if self.choices:
            tuned = (variants.tuned(table.experiment, self.choices) for table in self.tables)
            self.tables = [make_plan(table, self._backend) for table in tuned]

    def keeper(self, folder: Path) -> Keeper:
        """Copy the config, and the files that it names, into a results folder."""
        config = self.experiment.config
        keeper = Keeper(folder, config.path, config.paths, self._backend)
        data = [
            path
            for plan in self.plans
            for named in named_cases(plan.experiment)
            for path in named.files.values()
        ]
        keeper.keep(config.plugins)
        keeper.keep(sorted({path for each in config.plugins for path in imported_files(each)}), loaded=True)
        keeper.keep(
            p if p.is_absolute() else os.path.relpath(p, config.folder)
            for p in (*sorted(config.files), *data)
        )
        return keeper

    def record(self, folder: Path, keeper: Keeper) -> StoredPlan:
        experiment = self.experiment
        return StoredPlan(
            origin=origin(experiment.config, folder),
            inputs=keeper.record(),
            preset=experiment.preset,
            config=experiment.config.title,
            about=experiment.about,
            bounds=experiment.bounds,
            problem=experiment.problem.name,
            grids=[_grid(plan) for plan in self.plans if plan.experiment.solvers],
            skipped=[SkippedFile(**each._asdict()) for each in self.skipped],
            published=experiment.published,
            readings=[change.reading for change in experiment.changes],
            tuning_metric=experiment.tuning.metric if experiment.tuning else "calls",
            choices=self.choices,
            tables=experiment.tables,
            figures=experiment.figures,
        )
