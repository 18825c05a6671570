"""Whether the tables and figures that a config asks for can be made from the stored runs."""

from lipbench.analysis.experiment import ExperimentResults, common_runs
from lipbench.analysis.progress import optimum_of
from lipbench.analysis.statistics import can_compare
from lipbench.errors import unknown
from lipbench.paper.metrics import CALLS, Metric
from lipbench.paper.outputs import WantedFigure, WantedTable
from lipbench.record import TRACE_COLUMNS

_TAU_FOR_A_BUDGET = 1e-3


def _is_traced(metric: Metric, experiment: ExperimentResults) -> bool:
    return metric.is_count or metric.name in (*TRACE_COLUMNS, *experiment.known.quantities)


def why_not_by_objective(experiment: ExperimentResults) -> str | None:
    """Say why the objective alone cannot tell how far these runs have got, unless it can."""
    if any(run.objective_ranks is False for run in experiment.runs):
        return "the problem has no objective to minimise"
    stated = {run.constrained for run in experiment.runs} - {None}
    if stated != {False}:
        return "the problem has constraints" if stated else "it is not known if the problem has constraints"
    return (
        None if any(run.objective is not None for run in experiment.runs) else "the problem has no objective"
    )


def tau_of(wanted: WantedFigure, experiment: ExperimentResults) -> float | None:
    """Return the τ of a data profile, or None if a run is done only when it meets its criterion."""
    if why_not_by_objective(experiment):
        return None
    return wanted.tau or (None if experiment.scoring.ranks(CALLS) else _TAU_FOR_A_BUDGET)


def _why_no_data_profile(wanted: WantedFigure, shown: ExperimentResults) -> str | None:
    if not shown.having(CALLS):
        return "no solver has a count of gradients or values"
    if tau_of(wanted, shown) is None and not any(run.solved for run in shown.runs):
        cause = why_not_by_objective(shown) or "it has no `tau`"
        return f"no run met a tolerance, and the objective cannot stand in for that, as {cause}"
    return None


def _why_no_performance_profile(metric: Metric, shown: ExperimentResults) -> str | None:
    if not (metric.is_cost and shown.scoring.ranks(metric)):
        return "a performance profile compares a count or a time that is spent to meet a tolerance"
    if not common_runs(shown.having(metric), shown.tolerances[-1]):
        return f"no instance has {metric.name} for the solvers"
    runs = [run for solver in shown.having(metric) for run in solver.runs]
    return None if can_compare(runs, metric) else f"the solvers cannot be compared by {metric.name}"


def _why_no_convergence(
    wanted: WantedFigure, shown: ExperimentResults, whole: ExperimentResults
) -> str | None:
    for metric in map(shown.metric, wanted.metric_names):
        if not _is_traced(metric, shown):
            return f"{metric.name} is not recorded along a run"
        if metric.name not in shown.known.quantities and all(metric.of(run) is None for run in shown.runs):
            return f"no run has a value for {metric.name}"
    if wanted.y == "objective_gap":
        instances = (whole.on_instance(setting, min(shown.seeds[setting])) for setting in shown.settings)
        if not any(optimum_of(runs, whole.scoring) for runs in instances):
            return "no run is solved, and the optimum is not known. Give it as `optimum`"
    return None


def why_not_made(wanted: WantedTable | WantedFigure, experiment: ExperimentResults) -> str | None:
    """Say what keeps a table or a figure from being made, or return None if nothing does."""
    names, seed = (
        (wanted.metric, None) if isinstance(wanted, WantedTable) else (wanted.metric_names, wanted.seed)
    )
    if lacking := experiment.known.lacking(names):
        return str(unknown("metric", lacking[0], experiment.known.names)).removesuffix(".")
    if (shown := experiment.narrowed(wanted.solvers, wanted.rows, seed)) is None:
        return f"no run has its rows{' and solvers' if seed is None else ', solvers and seed'}"
    if isinstance(wanted, WantedTable):
        return None
    match wanted.kind:
        case "data_profile":
            return _why_no_data_profile(wanted, shown)
        case "performance_profile":
            return _why_no_performance_profile(shown.metric(names[0]), shown)
        case "trajectory":
            return None if any(run.dimension == 2 for run in shown.runs) else "no run has two variables"
    return _why_no_convergence(wanted, shown, experiment)
