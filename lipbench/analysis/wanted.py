"""Checks whether the tables and figures that a config asks for can be made from the stored runs."""

from lipbench.analysis.experiment import ExperimentResults, common_runs
from lipbench.analysis.progress import optimum_of
from lipbench.analysis.statistics import can_compare, known_values
from lipbench.errors import unknown
from lipbench.paper.metrics import CALLS, Metric
from lipbench.paper.outputs import WantedFigure, WantedTable
from lipbench.record import TRACE_COLUMNS

_TAU_FOR_A_BUDGET = 1e-3


def _is_traced(metric: Metric, experiment: ExperimentResults) -> bool:
    """Return whether a metric is recorded all along a run, and not only at its end."""
    return metric.is_count or metric.name in (*TRACE_COLUMNS, *experiment.known_metrics.quantities)


def why_not_by_objective(experiment: ExperimentResults) -> str | None:
    """Return the reason why the objective alone cannot measure the progress of an `experiment`'s runs.

    It is a clause such as "the problem has constraints". Return None if the objective can be used.
    """
    if any(run.objective_ranks is False for run in experiment.runs):
        return "the problem has no objective to minimise"
    constrained = {run.constrained for run in experiment.runs} - {None}
    if not constrained:
        return "it is not known if the problem has constraints"
    if True in constrained:
        return "the problem has constraints"
    if all(run.objective is None for run in experiment.runs):
        return "the problem has no objective"
    return None


def tau_of(wanted: WantedFigure, experiment: ExperimentResults) -> float | None:
    """Return the accuracy τ at which the data profile `wanted` counts a run of the `experiment` as done.

    A run is done once it achieves the fraction 1 − τ of the largest decrease in the objective that any solver
    achieved. None means that a run is done only when it meets its stopping criterion.
    """
    if why_not_by_objective(experiment):
        return None
    if wanted.tau:
        return wanted.tau
    if experiment.scoring.ranks(CALLS):
        return None
    return _TAU_FOR_A_BUDGET


def _why_no_data_profile(wanted: WantedFigure, shown: ExperimentResults) -> str | None:
    """Return why a data profile cannot be drawn from the runs that it would show, or None if it can."""
    if not shown.solvers_with(CALLS):
        return (
            "a data profile needs counts of gradients or function values, and no solver has any. Draw a "
            "`performance_profile` of `time` instead"
        )
    if tau_of(wanted, shown) is not None or any(run.solved for run in shown.runs):
        return None
    fault = "a data profile needs runs that meet their tolerance, and none did"
    cause = why_not_by_objective(shown)
    if cause:
        return (
            f"{fault}. Progress in the objective cannot be used instead, as {cause}. Run to a tolerance "
            "that the solvers can meet within their limits"
        )
    return f"{fault}. Give the figure a `tau`, to measure progress in the objective instead"


def _why_no_performance_profile(metric: Metric, shown: ExperimentResults) -> str | None:
    """Return why a performance profile of a metric cannot be drawn from the runs, or None if it can."""
    if not metric.is_cost:
        return (
            f"a performance profile compares a count or a time, and {metric.name} is neither. Set its "
            "`metric` to a cost, such as `calls` or `time`"
        )
    if not shown.scoring.ranks(metric):
        return (
            "a performance profile compares the costs of meeting a tolerance, and these runs had a fixed "
            "budget. Draw a `data_profile` instead"
        )
    solvers = shown.solvers_with(metric)
    if not common_runs(solvers, shown.tolerances[-1]):
        return (
            f"a performance profile needs an instance on which all its solvers have {metric.name}, and there "
            "is none. Finish the experiment with `lipbench run`, or choose another `metric`"
        )
    runs = []
    for solver in solvers:
        runs += solver.runs
    if not can_compare(runs, metric):
        return (
            f"a performance profile needs costs that were measured alike, and the solvers' {metric.name} "
            "were not. For example, they may come from different processors, or count different oracles. "
            "Choose another `metric`, or fewer `solvers`"
        )
    return None


def _has_an_optimum(shown: ExperimentResults, whole: ExperimentResults) -> bool:
    """Return whether the optimal objective is known, or can be estimated, for any problem in a figure.

    `shown` has the runs that the figure shows. The optimum may come from any run in the `whole` experiment.
    """
    for setting in shown.settings:
        runs = whole.on_instance(setting, min(shown.seeds[setting]))
        if optimum_of(runs, whole.scoring):
            return True
    return False


def _why_no_convergence(
    wanted: WantedFigure, shown: ExperimentResults, whole: ExperimentResults
) -> str | None:
    """Return why a figure of convergence cannot be drawn, or None if it can.

    `shown` has the runs that the figure would show, and `whole` has all the runs of the experiment.
    """
    for metric in map(shown.metric, wanted.metric_names):
        if not _is_traced(metric, shown):
            return (
                f"a convergence figure needs values from all along a run, and {metric.name} is recorded only "
                "at the end. Set its `x` and `y` to a count, `time`, `residual`, `objective`, or a quantity "
                "that the config lists under `track`"
            )
        if metric.name not in shown.known_metrics.quantities and not known_values(shown.runs, metric):
            return (
                f"the figure plots {metric.name}, and no run has a value for that. Set its `x` or `y` to "
                "another metric"
            )
    if wanted.y == "objective_gap" and not _has_an_optimum(shown, whole):
        return (
            "`objective_gap` needs the optimal objective, which is not known, as no run is solved. Give it "
            "in the config as `optimum`"
        )
    return None


def why_not_made(wanted: WantedTable | WantedFigure, experiment: ExperimentResults) -> str | None:
    """Return why the table or figure `wanted` cannot be made from the `experiment`, or None if it can.

    The text continues a sentence such as "The figure is not drawn: ", and has no full stop at its end.
    """
    if isinstance(wanted, WantedTable):
        names, seed = wanted.metric, None
    else:
        names, seed = wanted.metric_names, wanted.seed
    lacking = experiment.known_metrics.lacking(names)
    if lacking:
        return str(unknown("metric", lacking[0], experiment.known_metrics.names)).removesuffix(".")
    shown = experiment.narrowed(wanted.solvers, wanted.rows, seed)
    if shown is None:
        keys = "`rows` and `solvers`" if seed is None else "`rows`, `solvers` and `seed`"
        return f"no stored run matches its {keys}. Correct those keys, or run what they name"
    if isinstance(wanted, WantedTable):
        return None
    match wanted.kind:
        case "data_profile":
            return _why_no_data_profile(wanted, shown)
        case "performance_profile":
            return _why_no_performance_profile(shown.metric(names[0]), shown)
        case "trajectory":
            if any(run.dimension == 2 for run in shown.runs):
                return None
            return (
                "a trajectory needs a problem in two variables, and no stored run is known to be on such a "
                "problem. Add one under the config's `cases`, or choose another `kind` of figure"
            )
    return _why_no_convergence(wanted, shown, experiment)
