"""Whether the tables and figures that a config asks for can be made from the stored runs."""

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.progress import optimum_of
from lipbench.errors import unknown
from lipbench.paper.metrics import CALLS, METRICS, Metric
from lipbench.paper.outputs import WantedFigure, WantedTable
from lipbench.record import TRACE_COLUMNS

_TAU_FOR_A_BUDGET = 1e-3


def trace_column(metric: Metric) -> str | None:
    """Return the list of a trace that follows the metric along a run, if there is one."""
    if metric == CALLS:
        return "evaluations"
    is_traced = metric.name in TRACE_COLUMNS or (metric.is_count and metric.name != "samples")
    return metric.name if is_traced else None


def why_not_by_objective(experiment: ExperimentResults) -> str | None:
    """Say why the objective alone cannot tell how far these runs have got, unless it can."""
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


def why_not_made(wanted: WantedTable | WantedFigure, experiment: ExperimentResults) -> str | None:
    """Say what keeps a table or a figure from being made, or return None if nothing does."""
    names, seed = (wanted.metric, None) if isinstance(wanted, WantedTable) else ([wanted.x], wanted.seed)
    if lacking := experiment.lacking(names):
        return str(unknown("metric", lacking[0], {*METRICS, *experiment.oracles})).removesuffix(".")
    if (shown := experiment.narrowed(wanted.solvers, wanted.rows, seed)) is None:
        return f"no run has its rows{' and solvers' if seed is None else ', solvers and seed'}"
    if isinstance(wanted, WantedTable):
        return None
    if wanted.kind == "data_profile":
        if not shown.having(CALLS):
            return "no solver has a count of gradients or values"
        if tau_of(wanted, shown) is None and not any(run.solved for run in shown.runs):
            cause = why_not_by_objective(shown) or "it has no `tau`"
            return f"no run met a tolerance, and the objective cannot stand in for that, as {cause}"
        return None
    if trace_column(experiment.metric(wanted.x)) is None:
        return f"{wanted.x} is not recorded along a run"
    setting = shown.settings[-1]
    runs = experiment.on_instance(setting, min(shown.seeds[setting]))
    if wanted.y != "residual" and all(run.objective is None for run in runs):
        return "no run has an objective"
    if wanted.y == "objective_gap" and optimum_of(runs, experiment.scoring) is None:
        return "no run is solved, and the optimum is not known. Give it as `optimum`"
    return None
