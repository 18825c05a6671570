"""From traces to the curves of a convergence figure."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lipbench.analysis.runs import StoredRun, parsed
from lipbench.outcome import Status
from lipbench.results.schema import Trace

Array = NDArray[np.float64]

_POINTS = 80
_ASTRAY = 100.0


def envelope(traces: Sequence[Trace], column: str, start: float) -> tuple[Array, Array]:
    """A grid of costs, and each run's least residual so far on it. A run that has ended keeps its last."""
    costs = [np.asarray(trace[column], dtype=float) for trace in traces]
    grid = np.geomspace(start, max(cost[-1] for cost in costs), _POINTS)
    grid = np.union1d(grid, [cost[-1] for cost in costs[:_POINTS] if cost[-1] > grid[0]])
    least = [np.fmin.accumulate(np.asarray(trace["residual"], dtype=float)) for trace in traces]
    reached = [np.maximum(np.searchsorted(cost, grid, side="right") - 1, 0) for cost in costs]
    return grid, np.array([residuals[index] for residuals, index in zip(least, reached, strict=True)])


def went_astray(run: StoredRun, trace: Trace) -> bool:
    """Whether it diverged, or ended far above the least residual that it had reached."""
    residuals = np.asarray(trace["residual"], dtype=float)
    if run.solved:  # iterates grow on the way to a certificate
        return False
    return run.row["status"] == Status.DIVERGED or bool(residuals[-1] > _ASTRAY * np.fmin.reduce(residuals))


def best_objective(runs: Iterable[StoredRun]) -> float | None:
    """Return the optimum of one instance, as far as it is known: that of the most accurate run."""
    ended = [
        run.row for run in runs if run.has_answer and run.row["status"] in (Status.SOLVED, Status.COMPLETED)
    ]
    known = [row for row in ended if row["objective"] is not None]
    return float(min(known, key=lambda row: row["criterion_value"])["objective"]) if known else None


class Curve(NamedTuple):
    x: Array
    y: Array


def curve(trace: Trace, x: str, y: str, optimum: float | None, *, best_so_far: bool) -> Curve | None:
    """Return one column against another, where both are known. With an `optimum`, y is the distance to it."""
    if x not in trace or y not in trace:
        return None
    costs, values = (np.asarray(trace[name], dtype=float) for name in (x, y))
    values = values if optimum is None else np.abs(values - optimum)
    if best_so_far:
        values = np.where(np.isnan(values), np.nan, np.fmin.accumulate(values))
    known = np.isfinite(values)
    return Curve(costs[known], values[known]) if known.any() and costs.any() else None


def band(curves: Sequence[Curve]) -> tuple[Array, Array]:
    """Return a grid, and the least, the median and the most on it. A curve that has ended keeps its last."""
    grid = np.unique(np.concatenate([each.x for each in curves]))
    grid = np.union1d(grid[:: 1 + grid.size // 400], grid[-1:])
    values = [each.y[np.maximum(np.searchsorted(each.x, grid, side="right") - 1, 0)] for each in curves]
    return grid, np.quantile(values, [0, 0.5, 1], axis=0)


def simplex_gradients(run: StoredRun, trace: Trace, best: float | None, tau: float | None) -> float:
    """Return a run's cost until it is done, in Moré and Wild's unit: n + 1 values, or one gradient.

    With `tau`, it is done at the first point of its trace that has made all but τ of the best progress.
    """
    size = (parsed(run.row["instance_fingerprint"]) or [None])[0]
    if size is None or run.row["gradient_evals"] is None:
        return math.inf
    if tau is None:
        return run.row["gradient_evals"] + run.row["function_evals"] / (size + 1) if run.solved else math.inf
    objective = np.asarray(trace.get("objective", []), float)
    if best is None or not objective.size:
        return math.inf
    sign = 1.0 if objective[0] >= best else -1.0
    done = np.flatnonzero(sign * (objective - best) <= tau * abs(objective[0] - best))
    values = np.asarray(trace.get("function_evals", np.zeros_like(objective)))
    return float(min((trace["evaluations"] - values * size / (size + 1))[done], default=math.inf))
