"""Lists the runs of one experiment, and checks its config against generated problem instances."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from lipbench.analysis.scoring import scoring_for
from lipbench.config import variants
from lipbench.config.model import Config, Experiment
from lipbench.config.plan import Run, as_json, short_hash
from lipbench.config.planner import Plan, Skipped, make_plan, resolved_cases
from lipbench.endings import CRITERIA
from lipbench.forms.inclusion import Inclusion
from lipbench.paper.metrics import CALLS, METRICS, OBJECTIVE, RESIDUAL, Metrics
from lipbench.paths import relative_name
from lipbench.plugin.failures import describe, is_shipped
from lipbench.plugin.problem import Backend, Instance
from lipbench.plugin.problem_checks import generate_checked
from lipbench.record import USUAL_METRICS, RunRecord
from lipbench.results.inputs import InputCopier
from lipbench.results.plans import Grid, Landscape, PlannedSolver, SkippedFile, StoredPlan
from lipbench.runner.criteria import Yardstick
from lipbench.runner.further_oracles import oracle_names
from lipbench.shipped import CONFIGS
from lipbench.sweep.tuning import choose


def origin(config: Config, folder: Path) -> str:
    """Return an id for a config file, by which a results folder knows which config made its runs.

    The id is a hash of the config's path relative to `folder`, so it stays the same if the two are moved
    together. A built-in config is identified by its name.
    """
    is_shipped = config.path.resolve().is_relative_to(CONFIGS.resolve())
    return short_hash(relative_name(config.path.resolve(), (CONFIGS if is_shipped else folder).resolve()))


def _grid(plan: Plan) -> Grid:
    """Return a summary of a set of planned runs, to store in the results folder.

    It lists their choices of the problem's parameters, their seeds, their tolerances and their solvers.
    """
    experiment = plan.experiment
    cases: dict[str, str | None] = {as_json(each.shown): None for each in resolved_cases(experiment)}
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


class PlannedExperiment:
    """One experiment of a config, with the lists of runs that it needs.

    `tables` has the runs of the main table, and then those of each control experiment. A control leaves out
    one or all of the assumptions that we made to reproduce a paper's table.

    `trials` has the runs that try out parameters for tuning, and `choices` maps each tuned solver's label to
    the parameters that did best.
    """

    def __init__(self, experiment: Experiment, backend: Backend) -> None:
        self.name, self.experiment, self._backend = experiment.name, experiment, backend
        self.tables = [make_plan(table, backend) for table in variants.tables(experiment)]
        self.trials = make_plan(variants.trials(experiment), backend)
        self.choices: dict[str, dict[str, Any]] = {}
        self._tuning_metric = CALLS
        self.landscapes: list[Landscape] = []
        self._too_large: list[Skipped] = []

    def check_against_instances(self) -> None:
        """Generate a few problem instances, and raise an error if the config asks for what they lack.

        For example, the stopping criterion may need a known solution, a metric may count an oracle that the
        problem does not have, or a plot of solvers' paths may need two variables.
        """
        firsts = [run for plan in self.plans for run in plan.firsts]
        smallest_first = sorted(firsts, key=lambda run: run.memory)
        self._check_criterion(smallest_first)
        self._check_metrics(smallest_first)
        self._check_trajectories(smallest_first)

    def instance(self, run: Run) -> Instance:
        """Generate and return a run's problem instance.

        If that fails, the error points to the key `problem` in the config file.
        """
        try:
            return generate_checked(self.experiment.problem, run.seed, run.case | run.files)
        except Exception as error:
            raise self.experiment.node.at("problem").error(describe(error)) from error

    def _check_criterion(self, runs: Sequence[Run]) -> None:
        """Raise an error if the stopping criterion needs an optimal value or a solution that is not known.

        To find out, one problem instance is generated for each data file.
        """
        tried = set()
        for run in runs:
            goal, data = run.goal, as_json(run.file_digests)
            tracks_distance = (
                "distance" in goal.track and "distance" not in self.experiment.config.own_functions
            )
            lacks_optimum = goal.criterion == "objective" and goal.optimum is None
            if data not in tried and (goal.criterion == "distance" or lacks_optimum or tracks_distance):
                tried.add(data)
                instance = self.instance(run)
                with self.experiment.node.at("criterion").blamed():
                    if goal.criterion not in CRITERIA:
                        goal = replace(goal, criterion="residual")
                    yardstick = Yardstick(goal, instance)
                    if tracks_distance and "distance" not in oracle_names(instance.plain):
                        yardstick.distance(instance.plain.start)

    def _oracles(self, runs: Sequence[Run], names: set[str]) -> set[str]:
        """Search the runs' instances for the oracles in `names`, and return all the extra oracles seen.

        An extra oracle is one other than the usual gradient, value, prox and Hessian. The instances are
        generated in turn until all the `names` have been found, so the result is empty if `names` is. For a
        built-in problem, at most one instance is generated.
        """
        oracles: set[str] = set()
        for run in {run.instance_key: run for run in runs}.values():
            if names - oracles:
                oracles.update(oracle_names(self.instance(run).plain))
            if is_shipped(self.experiment.problem.function):  # its cases are alike, and may be large
                break
        return oracles

    def _check_metrics(self, runs: Sequence[Run]) -> None:
        """Raise an error if the config names an unknown metric, and choose the metric that tuning optimises.

        A metric is a result column, a tracked quantity, or the count of one of the problem's oracles.
        """
        experiment = self.experiment
        aim = experiment.tuning.metric if experiment.tuning else None
        metrics = Metrics((), dict.fromkeys(experiment.goal.track, "less"), experiment.cost)
        unsure = set(metrics.lacking(name for name, _ in experiment.metric_names))
        if aim and aim in METRICS and aim not in USUAL_METRICS:  # an oracle may have a column's name
            unsure.add(aim)
        metrics = replace(metrics, oracles=self._oracles(runs, unsure))
        named = list(experiment.metric_names)
        if experiment.cost:
            named.append(("cost", experiment.node.at("cost")))
        for name, node in named:
            with node.blamed():
                metrics.named(name)
        scoring = scoring_for(experiment.goal.criterion)
        reached = RESIDUAL if issubclass(experiment.problem.form, Inclusion) else OBJECTIVE
        usual = metrics.usual_cost if scoring.ranks(CALLS) else reached
        self._tuning_metric = metrics.named(aim) if aim else usual
        if not (scoring.ranks(self._tuning_metric) or aim in experiment.goal.track):
            raise experiment.node.at("tuning", "metric").error(
                f"solvers cannot be tuned on `{self._tuning_metric.name}` under this experiment's stopping "
                "criterion, so change `metric` under `tuning`. With `criterion: budget`, use `objective` or "
                "`residual`. Otherwise use a cost, such as `calls` or `time`. A quantity that is listed "
                "under `track` always works"
            )

    def _check_trajectories(self, runs: Sequence[Run]) -> None:
        """Raise an error if the config plots solvers' paths, and the problem does not have two variables."""
        for index, figure in enumerate(self.experiment.figures):
            shown = [run for run in runs if figure.shows({"tolerance": run.tolerance} | run.case)]
            if figure.kind != "trajectory" or not shown:
                continue
            size = self.instance(shown[0]).plain.x0.size
            if size != 2:
                cause = (
                    f"a trajectory figure needs a problem with 2 variables, and this one has {size}: "
                    "remove the figure, or make the problem two-dimensional"
                )
                raise self.experiment.node.at("figures", index).error(cause)

    @property
    def plans(self) -> list[Plan]:
        """Return a `Plan`, or list of runs, for the main table, each control and the tuning, in order.

        A control repeats the experiment without our assumptions about what a paper omits or misstates.
        """
        return [*self.tables, self.trials]

    @property
    def skipped(self) -> list[Skipped]:
        """Return the choices of problem parameters that one solver or all skip, each with the reason."""
        skipped = [each for plan in self.plans for each in plan.skipped]
        return list(dict.fromkeys(skipped + self._too_large))

    def skip(self, run: Run, reason: str) -> None:
        """Drop from the experiment every run with the problem parameters of `run`, and store the reason."""
        self._too_large.append(Skipped(as_json(run.case), None, reason))

    def runs(self, plan: Plan) -> list[Run]:
        """Return the runs listed in `plan` that are ready to be carried out.

        A run is left out if its solver has yet to be tuned, or if its choice of the problem's parameters was
        ruled out by a call of `skip`.
        """
        waiting = {each.label for each in plan.experiment.solvers if each.trials and plan is not self.trials}
        left_out = {each.case for each in self._too_large}
        runs = [run for run in plan.runs if run.labels["solver"] not in waiting]
        return [run for run in runs if as_json(run.case) not in left_out] if left_out else runs

    def all_runs(self) -> list[Run]:
        """Return all the experiment's runs that are known so far, including tuning and control runs.

        Control runs leave out one or all of the assumptions that we made to reproduce a paper's table. A
        tuned solver's final runs are known only after tuning.
        """
        return [run for plan in self.plans for run in self.runs(plan)]

    def tune(self, records: Sequence[RunRecord]) -> None:
        """Choose each tuned solver's best parameters, and add its final runs to the experiment.

        `records` are the results of the tuning runs, which tried each combination of parameters.
        """
        metrics, name = Metrics.of(records, self.experiment.cost), self._tuning_metric.name
        # A metric that is found in the records also knows whether less or more is better.
        aim = self._tuning_metric if metrics.lacking([name]) else metrics.named(name)
        self.choices = choose(self.trials.experiment, records, aim)
        if self.choices:
            tuned = (variants.tuned(table.experiment, self.choices) for table in self.tables)
            self.tables = [make_plan(table, self._backend) for table in tuned]

    def copier(self, folder: Path) -> InputCopier:
        """Copy the config and the files that it names into a results folder, so that runs can be repeated.

        Return the copier, to which the files that the runs read can be added.
        """
        config = self.experiment.config
        copier = InputCopier(folder, config.path, config.paths, self._backend)
        paths = sorted(config.files)
        for plan in self.plans:
            for case in resolved_cases(plan.experiment):
                paths += case.files.values()
        copier.keep([*config.plugins, *config.listed_files])
        copier.keep(path if path.is_absolute() else relative_name(path, config.folder) for path in paths)
        return copier

    def record(self, folder: Path, copier: InputCopier) -> StoredPlan:
        """Return the description of this experiment that is stored in the results `folder`.

        Reports are built from it, and it lets a stored run be repeated later. `copier` supplies the list of
        the experiment's input files.
        """
        experiment = self.experiment
        return StoredPlan(
            origin=origin(experiment.config, folder),
            inputs=copier.record(),
            preset=experiment.preset,
            config=experiment.config.title,
            about=experiment.about,
            bounds=experiment.bounds,
            problem=experiment.problem.name,
            grids=[_grid(plan) for plan in self.plans if plan.experiment.solvers],
            skipped=[SkippedFile(**each._asdict()) for each in self.skipped],
            published=experiment.published,
            readings=[change.reading for change in experiment.changes],
            tuning_metric=self._tuning_metric.name,
            cost=experiment.cost,
            landscapes=self.landscapes,
            choices=self.choices,
            tables=experiment.tables,
            figures=experiment.figures,
        )
