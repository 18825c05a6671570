"""Reports on the tuning of solvers' parameters: the chosen values, and their effect on cost."""

from collections import Counter, defaultdict
from statistics import geometric_mean
from typing import Any, NamedTuple

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.runs import StoredRun
from lipbench.analysis.statistics import known_values
from lipbench.analysis.times import clock_tick
from lipbench.paper.metrics import Metric
from lipbench.paper.numbers import assignments, printable


class Search(NamedTuple):
    """A summary of how one solver's parameters were tuned.

    `combinations` is the number of combinations of values that were tried, and `runs` are the runs made to
    try them. `choice` has the chosen values, and is None while the tuning is unfinished. `at_edge` names the
    parameters whose chosen value is the least or the greatest that was tried.
    """

    label: str
    combinations: int
    choice: dict[str, Any] | None
    at_edge: list[str]
    runs: list[StoredRun]

    def cost(self, metric: Metric) -> float | None:
        """Return the total `metric`, such as CPU time, that was spent on tuning, or None if it is unknown."""
        costs = known_values(self.runs, metric)
        return sum(costs) if costs else None


def _is_number(value: object) -> bool:
    """Return whether a value is an int or a float, and not True or False."""
    return isinstance(value, int | float) and not isinstance(value, bool)


def _at_edge(choice: dict[str, Any], tried: list[dict[str, Any]]) -> list[str]:
    """Return the names of the tuned parameters whose best value lies at an end of the range tried.

    `choice` has the chosen values, and `tried` has every combination that was tried. A parameter counts only
    if several numbers were tried for it.
    """
    names = []
    for name, chosen in choice.items():
        numbers = set()
        for combination in tried:
            if _is_number(combination[name]):
                numbers.add(combination[name])
        if len(numbers) > 1 and chosen in (min(numbers), max(numbers)):
            names.append(name)
    return names


def searches(experiment: ExperimentResults) -> list[Search]:
    """Return a list that says how each solver's parameters were tuned, or an empty list if none were.

    A solver of the `experiment` that was not tuned is listed too, so that the efforts can be compared. It
    counts as having tried one combination of parameters, or as many as the config lists under its key `grid`.
    """
    plan = experiment.plan
    tried_by_label = defaultdict(list)
    for grid in plan.grids:
        if grid.tuning:
            for trial in grid.solvers:
                tried_by_label[trial.family].append(trial.varied)
    if not tried_by_label:
        return []
    runs_by_label = defaultdict(list)
    for run in experiment.trials:
        if run.current:
            runs_by_label[run.tuning].append(run)
    grid_sizes = Counter(solver.family or solver.label for solver in plan.solvers)
    found = []
    for solver in plan.solvers:
        tried = tried_by_label[solver.label]
        runs = runs_by_label[solver.label]
        choice = plan.choices.get(solver.label) if tried else {}
        combinations = max(len(tried), 1) * grid_sizes[solver.family or solver.label]
        found.append(Search(solver.label, combinations, choice, _at_edge(choice or {}, tried), runs))
    return found


def _data_identifiers(run: StoredRun) -> set[str | None]:
    """Return what identifies a run's data: the fingerprint of its instance, and the path of any data file."""
    return {run.instance_fingerprint, run.setting.values.get("path")} - {None}


def is_in_sample(experiment: ExperimentResults) -> bool:
    """Return whether solvers' parameters were tuned on data on which the `experiment` also compares them.

    That is so if tuning used an instance or a data file that is in the experiment's table.
    """
    tuned_on = set()
    for run in experiment.trials:
        if run.current:
            tuned_on |= _data_identifiers(run)
    return any(tuned_on & _data_identifiers(run) for run in experiment.runs)


class Response(NamedTuple):
    """A line in a plot of a method's cost against one of its parameters, with the others held fixed.

    Each of the `points` has the parameter's value, the cost, and whether any run with that value was
    unsolved. The results table treats the method at each value as a separate solver. `first` holds the
    results of the first such solver on this line.
    """

    label: str
    first: SolverResults
    points: list[tuple[float, float, bool]]


def _mean_cost(
    experiment: ExperimentResults, solver: SolverResults, metric: Metric
) -> tuple[float, bool] | None:
    """Return a pair: the geometric mean of a solver's cost, and whether any of its runs was unsolved.

    The mean is over all choices of the problem's parameters, at one tolerance. Return None unless each of
    them has a cost above zero. A time of zero counts as one tick of its clock.
    """
    tick = clock_tick(solver.runs, metric)
    costs, has_unsolved = [], False
    for setting in experiment.leading_settings:
        estimate = experiment.estimate(setting, solver, metric)
        if estimate is None or estimate.value is None:
            return None
        costs.append(max(estimate.value, tick))
        if estimate.solved < estimate.runs:
            has_unsolved = True
    if not costs or not all(costs):
        return None
    return geometric_mean(costs), has_unsolved


def _line_label(family: str, varied: dict[str, Any], along: str) -> str:
    """Return the legend's text for one line in a plot of a solver's cost against the parameter `along`.

    The text has the solver's name `family`, and the values in `varied` of its other parameters.
    """
    others = dict(varied)
    del others[along]
    return ", ".join(filter(None, (printable(family), assignments(others))))


def responses(experiment: ExperimentResults, metric: Metric) -> dict[str, list[Response]]:
    """Return the lines for plots of the cost `metric` against each numeric parameter of the solvers.

    The result is a dict, keyed by the parameters that the `experiment`'s config varies under `grid`. Each has
    a list of lines, with one for each combination of the other parameters' values.
    """
    columns = {solver.name: solver for solver in experiment.solvers}
    lines: dict[tuple[str, str], Response] = {}
    for planned in experiment.plan.solvers:
        solver = columns.get(printable(planned.label))
        if solver is None:
            continue
        for name, value in planned.varied.items():
            if not _is_number(value):
                continue
            cost = _mean_cost(experiment, solver, metric)
            if cost:
                label = _line_label(str(planned.family), planned.varied, name)
                line = lines.setdefault((name, label), Response(label, solver, []))
                line.points.append((value, *cost))
    found = defaultdict(list)
    for (name, _), line in lines.items():
        if len(line.points) > 1:
            found[printable(name)].append(line._replace(points=sorted(line.points)))
    return found
