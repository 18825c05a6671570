"""Turns traces, which record how a run progressed, into curves for figures and costs for data profiles."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lipbench.analysis.runs import StoredRun
from lipbench.analysis.scoring import Scoring
from lipbench.endings import Status
from lipbench.paper.metrics import Metric
from lipbench.record import TRACE_COLUMNS, RunRecord, Trace

Array = NDArray[np.float64]

_POINTS = 80
_POINTS_OF_A_BAND = 400
_ASTRAY = 100.0


class Curve(NamedTuple):
    """The points of one run's line in a figure."""

    x: Array
    y: Array


def envelope(curves: Sequence[Curve], start: float) -> tuple[Array, Array]:
    """Return the least value that each of the convergence `curves` has reached, at a common set of costs.

    The result is a pair: a vector of costs, and a matrix with a row for each curve and a column for each
    cost. The costs are log-spaced, from `start` to the end of the longest curve. A curve that ends sooner
    keeps its least value from then on.
    """
    ends = np.array([each.x[-1] for each in curves])
    grid = np.geomspace(start, ends.max(), _POINTS)
    first_ends = ends[:_POINTS]
    grid = np.union1d(grid, first_ends[first_ends > grid[0]])
    values = []
    for each in curves:
        least_so_far = Curve(each.x, np.fmin.accumulate(each.y))
        values.append(_values_on(grid, least_so_far))
    return grid, np.array(values)


def _values_on(grid: Array, curve: Curve) -> Array:
    """Return a curve's y value at each x in the vector `grid`, treating the curve as a step function."""
    last_points = np.searchsorted(curve.x, grid, side="right") - 1
    return curve.y[np.maximum(last_points, 0)]


def has_path(run: RunRecord, trace: Trace) -> bool:
    """Return whether the values recorded along a `run`, its `trace`, may be drawn as a line.

    They may if the run's final point is an iterate that the method yielded or passed to `problem.report`.
    Otherwise the trace must hold more than two different residuals, since two could be just those of the
    starting point and the final point.
    """
    return run.judged_at in ("yielded", "reported") or len(set(trace["residual"])) > 2


def went_astray(run: RunRecord, trace: Trace) -> bool:
    """Return whether a `run` diverged, or ended unsolved with a residual far above its best.

    Far means over 100 times the least residual in its `trace`, which has the values recorded along the run.
    """
    residuals = np.asarray(trace["residual"], dtype=float)
    if run.solved:  # iterates grow on the way to a certificate
        return False
    return run.status == Status.DIVERGED or bool(residuals[-1] > _ASTRAY * np.fmin.reduce(residuals))


class Optimum(NamedTuple):
    """The optimal objective value of an instance, or an estimate of it.

    If `is_known` is false, `value` is only the objective that the most accurate run reached.
    """

    value: float
    is_known: bool


def optimum_of(runs: Sequence[StoredRun], scoring: Scoring) -> Optimum | None:
    """Return the optimal objective of the one instance on which the `runs` were made, or None if unknown.

    A value from the config or from a test set such as Netlib is preferred, and then one that the problem
    itself states. Without either, the objective of the most accurate run is used, among the runs that
    `scoring` accepts as having a valid answer.
    """
    for run in runs:
        if run.given_optimum is not None:
            return Optimum(run.given_optimum, is_known=True)
    for run in runs:
        if run.optimum is not None:
            return Optimum(run.optimum, is_known=True)
    reached = []
    for run in runs:
        has_answer = run.status in (Status.SOLVED, Status.COMPLETED) and scoring.is_usable(run)
        if has_answer and run.objective is not None:
            reached.append((run.criterion_value, run.objective))
    if not reached:
        return None
    _, objective = min(reached)
    return Optimum(objective, is_known=False)


def curve(
    trace: Trace, x: Metric, y: Metric, optimum: float | None = None, *, best_so_far: bool = False
) -> Curve | None:
    """Return the points for a plot of the metric `y` against the metric `x` along one run.

    `trace` has the values that were recorded along the run. Return None if it has nothing to plot. With an
    `optimum`, the curve shows the distance of `y` from it. With `best_so_far`, it shows the best value up to
    each point.

    A point whose `x` is not finite is left out. A point whose `y` is not finite is left out only if `y` is
    one of `TRACE_COLUMNS`, such as the objective or the residual.
    """
    along_x, along_y = x.along(trace), y.along(trace)
    if along_x is None or along_y is None:
        return None
    costs, values = np.asarray(along_x, float), np.asarray(along_y, float)
    if optimum is not None:
        values = np.abs(values - optimum)
    if not np.isfinite(values).any():
        return None
    kept = np.isfinite(costs)
    if y.name in TRACE_COLUMNS:
        kept &= np.isfinite(values)
    costs, values = costs[kept], values[kept]
    if not costs.any():
        return None
    if best_so_far:
        better = np.fmax if y.more_is_better else np.fmin
        values = better.accumulate(values)
    return Curve(costs, values)


def band(curves: Sequence[Curve]) -> tuple[Array, Array]:
    """Return the least, the median and the greatest of several `curves`, to be drawn as a band.

    The result is a pair: a vector of x values, and a matrix whose three rows have those y values at each x. A
    curve that ends before the others keeps its last value from then on.
    """
    points = np.unique(np.concatenate([each.x for each in curves]))
    step = 1 + points.size // _POINTS_OF_A_BAND
    grid = np.union1d(points[::step], points[-1:])
    values = [_values_on(grid, each) for each in curves]
    return grid, np.quantile(values, [0, 0.5, 1], axis=0)


def _signed_objectives(run: StoredRun, trace: Trace) -> Array:
    """Return a vector of the objective values along a run, negated if the problem is a maximisation.

    A point outside the domain gets infinity, so a smaller value is always better.
    """
    if "objective" not in trace:
        return np.empty(0)
    values = np.asarray(trace["objective"], float)
    if run.maximises:
        values = -values
    return np.where(np.isfinite(values) & np.isfinite(trace["residual"]), values, math.inf)


def _cost_in_gradients(run: StoredRun, trace: Trace, tau: float | None, least: float) -> float:
    """Return what a run spent to reach a data profile's target, measured in gradient evaluations.

    With n variables, n + 1 function values count as one gradient. The target is an objective of at most
    `least` + `tau` × (starting objective − `least`). With no `tau`, the target is to solve the instance. The
    cost is infinite if the run never reaches the target, or if its calls were not counted.
    """
    if run.dimension is None or run.gradient_evals is None:
        return math.inf
    if tau is None:
        if not run.solved:
            return math.inf
        return run.gradient_evals + (run.function_evals or 0) / (run.dimension + 1)
    objectives = _signed_objectives(run, trace)
    if not objectives.size or not math.isfinite(objectives[0]):
        return math.inf
    function_evals = np.asarray(trace.get("function_evals", np.zeros_like(objectives)))
    spent = trace["evaluations"] - function_evals * run.dimension / (run.dimension + 1)
    target = least + tau * (objectives[0] - least)
    return float(spent[objectives <= target].min(initial=math.inf))


def simplex_gradients(runs: Sequence[tuple[StoredRun, Trace]], tau: float | None) -> list[float]:
    """Return a list of what each run spent to reach the target of Moré and Wild's data profile.

    The unit is one gradient, or n + 1 function values for n variables. `runs` has the runs on one instance,
    each with the values recorded along it. With `tau`, the target is to achieve the fraction 1 − `tau` of the
    largest decrease in the objective that any of the runs achieved. Without it, the target is to solve the
    instance. A run that never reaches the target costs infinity.
    """
    least = math.inf
    for run, trace in runs:
        least = min(least, _signed_objectives(run, trace).min(initial=math.inf))
    return [_cost_in_gradients(run, trace, tau, least) for run, trace in runs]
