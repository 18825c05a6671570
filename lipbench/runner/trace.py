"""Holds the trace of a run: its counts, time, residual and objective at a sample of its iterations."""

import math
from collections.abc import Collection
from time import perf_counter

from lipbench.record import TRACE_COLUMNS

SPACING = 1.04
"""Trace points are at least 4% of the steps apart, which makes fewer than 700 in 10¹² steps."""

WIDE_SPACING = 1.6
"""The spacing under the criterion `own` if nothing is tracked, so that measuring hardly slows the method."""

STEPS_OF_A_TRAJECTORY = 1000
"""If the coordinate `x1` is tracked, the trace keeps this many first steps, to draw the path."""

# What may be spent on measuring objectives for the trace alone: this long, and this share of the run.
_FREE_SECONDS, _SHARE = 0.1, 0.02


class Trace:
    """The history of a run: its counts, time, residual and objective at a sample of its iterations.

    It also adds up the time spent on evaluating the objective only for this history.
    """

    def __init__(self) -> None:
        self.points: list[dict[str, float | None]] = []
        self._measuring_seconds = 0.0

    def can_afford_objective(self, cpu_seconds: float) -> bool:
        """Return whether the objective may be evaluated once more, only to record the run's progress.

        Such evaluations may take 0.1 s in all, plus 2% of the run's `cpu_seconds`.
        """
        return self._measuring_seconds <= _FREE_SECONDS + _SHARE * cpu_seconds

    def charge(self, began: float) -> None:
        """Add the time since `began` to the total spent on extra evaluations of the objective.

        Those are the evaluations that lipbench makes only to record the run's progress. `began` is a value of
        `perf_counter()`.
        """
        self._measuring_seconds += perf_counter() - began

    def columns(self, quantities: Collection[str] = ()) -> dict[str, list[float]]:
        """Return the run's history as a dictionary of columns, with NaN where a value was not measured.

        The columns in `TRACE_COLUMNS` and in `quantities` are kept even if they are zero. Any other column,
        such as the count of an oracle that was never called, is left out if it ends at zero.
        """
        columns = {}
        for name, last in self.points[-1].items():
            if last or name in TRACE_COLUMNS or name in quantities:
                absent = None if name in quantities else 0
                values = [point.get(name, absent) for point in self.points]
                columns[name] = [math.nan if value is None else float(value) for value in values]
        return columns
