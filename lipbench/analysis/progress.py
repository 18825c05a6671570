"""From traces to the curves of a convergence figure."""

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
_ASTRAY = 100.0


class Curve(NamedTuple):
    x: Array
    y: Array


def envelope(curves: Sequence[Curve], start: float) -> tuple[Array, Array]:
    """Return a grid of costs, and each curve's least value so far on it. An ended curve keeps its last."""
    grid = np.geomspace(start, max(each.x[-1] for each in curves), _POINTS)
    grid = np.union1d(grid, [each.x[-1] for each in curves[:_POINTS] if each.x[-1] > grid[0]])
    return grid, np.array([_on(grid, Curve(each.x, np.fmin.accumulate(each.y))) for each in curves])


def _on(grid: Array, curve: Curve) -> Array:
    """Return the last value that a curve has reached at each point of a grid."""
    return curve.y[np.maximum(np.searchsorted(curve.x, grid, side="right") - 1, 0)]


def has_path(run: RunRecord, trace: Trace) -> bool:
    """Return whether a trace has more than a run's start and its answer, so that a line would be true."""
    return run.judged_at in ("yielded", "reported") or len(set(trace["residual"])) > 2


def went_astray(run: RunRecord, trace: Trace) -> bool:
    """Return whether a run diverged, or ended far above the least residual that it had reached."""
    residuals = np.asarray(trace["residual"], dtype=float)
    if run.solved:  # iterates grow on the way to a certificate
        return False
    return run.status == Status.DIVERGED or bool(residuals[-1] > _ASTRAY * np.fmin.reduce(residuals))


class Optimum(NamedTuple):
    """The value from which a gap is measured. Unless it `is_known`, it is that of the most accurate run."""

    value: float
    is_known: bool


def optimum_of(runs: Sequence[StoredRun], scoring: Scoring) -> Optimum | None:
    """Return the optimum of the one instance that the runs were made on, if they show any."""
    for value in (*(run.given_optimum for run in runs), *(run.optimum for run in runs)):
        if value is not None:
            return Optimum(value, is_known=True)
    reached = [
        (run.criterion_value, run.objective)
        for run in runs
        if run.status in (Status.SOLVED, Status.COMPLETED)
        and scoring.is_usable(run)
        and run.objective is not None
    ]
    return Optimum(min(reached)[1], is_known=False) if reached else None


def curve(
    trace: Trace, x: Metric, y: Metric, optimum: float | None = None, *, best_so_far: bool = False
) -> Curve | None:
    """Return one metric against another. With an `optimum`, y is the distance to it.

    A quantity is NaN where it had no value. A point whose objective was not measured is left out.
    """
    if (along_x := x.along(trace)) is None or (along_y := y.along(trace)) is None:
        return None
    costs, values = np.asarray(along_x, float), np.asarray(along_y, float)
    values = values if optimum is None else np.abs(values - optimum)
    if not np.isfinite(values).any():
        return None
    known = np.isfinite(costs) & (np.isfinite(values) | (y.name not in TRACE_COLUMNS))
    costs, values = costs[known], values[known]
    if best_so_far:
        values = (np.fmax if y.more_is_better else np.fmin).accumulate(values)
    return Curve(costs, values) if costs.any() else None


def band(curves: Sequence[Curve]) -> tuple[Array, Array]:
    """Return a grid, and the least, the median and the most on it. A curve that has ended keeps its last."""
    grid = np.unique(np.concatenate([each.x for each in curves]))
    grid = np.union1d(grid[:: 1 + grid.size // 400], grid[-1:])
    values = [_on(grid, each) for each in curves]
    return grid, np.quantile(values, [0, 0.5, 1], axis=0)


def _signed_objectives(run: StoredRun, trace: Trace) -> Array:
    """Return a trace's objectives so that less is better. A point outside the domain gets infinity."""
    if "objective" not in trace:
        return np.empty(0)
    values = np.asarray(trace["objective"], float) * (-1 if run.maximises else 1)
    return np.where(np.isfinite(values) & np.isfinite(trace["residual"]), values, math.inf)


def simplex_gradients(runs: Sequence[tuple[StoredRun, Trace]], tau: float | None) -> list[float]:
    """Return the cost of each run on one instance, in Moré and Wild's unit: n + 1 values, or one gradient.

    With `tau`, a run is done at the first point of its trace that has made all but τ of the most progress
    that any of the runs made. Without, it is done when it is solved. One that never is costs infinity.
    """
    objectives = [_signed_objectives(*each) for each in runs]
    least, costs = min(each.min(initial=math.inf) for each in objectives), []
    for (run, trace), objective in zip(runs, objectives, strict=True):
        cost = math.inf
        if run.dimension is not None and run.gradient_evals is not None:
            if tau is None and run.solved:
                cost = run.gradient_evals + (run.function_evals or 0) / (run.dimension + 1)
            elif tau is not None and objective.size and math.isfinite(objective[0]):
                values = np.asarray(trace.get("function_evals", np.zeros_like(objective)))
                spent = trace["evaluations"] - values * run.dimension / (run.dimension + 1)
                cost = spent[objective <= least + tau * (objective[0] - least)].min(initial=math.inf)
        costs.append(cost)
    return costs
