"""Decides when a run must stop, and keeps its latest point and its counts of calls and steps."""

import math
from contextlib import suppress
from functools import partial
from operator import attrgetter
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from lipbench.config.limits import Limits
from lipbench.endings import JudgedAt, Status
from lipbench.forms.form import Certificate, Measure, Point
from lipbench.runner.counting import Counter, LimitReached
from lipbench.runner.criteria import Yardstick
from lipbench.runner.trace import SPACING, STEPS_OF_A_TRAJECTORY, WIDE_SPACING, Trace
from lipbench.runner.tracking import Tracker
from lipbench.runner.uncounted import sign_of_uncounted_work
from lipbench.runner.verifier import Verifier
from lipbench.vectors import Vector

_LONGEST_TIMED_COPY = 2000
"""Copying a longer point is kept off the method's clock. For a shorter one, stopping the clock costs more."""


class Proved(BaseException):
    """Raised to end a run when the method's proof of infeasibility or unboundedness has been verified."""

    def __init__(self, status: Status) -> None:
        self.status = status


class Judged(NamedTuple):
    """A point with its residual and objective (`measure`), and the stopping criterion's `value`.

    If the problem was converted to suit the method, the point belongs to the unconverted problem.
    """

    point: Point
    measure: Measure
    value: float


class Judge:
    """Tests a method's points against the stopping criterion, and records the run's progress.

    `x` and `multiplier` are the method's latest point. If the problem was converted to suit the method, they
    belong to the converted problem. If `stops` is false, a point that meets the criterion does not end the
    run. If `gives_answers` is true, as for an outside solver, each point is a final answer and not an
    iterate.
    """

    def __init__(
        self,
        verifier: Verifier,
        yardstick: Yardstick,
        counter: Counter,
        tolerance: float,
        start: Point,
        tracker: Tracker,
    ) -> None:
        self.verifier, self.yardstick, self.counter, self.tolerance = verifier, yardstick, counter, tolerance
        self.limits: Limits = counter.limits
        self.clock, self.trace = counter.clock, Trace()
        self.tracker = tracker
        self._steps_to_trace = STEPS_OF_A_TRAJECTORY if "x1" in tracker.measured else 0
        self._spacing = WIDE_SPACING if yardstick.is_own_end and not tracker.is_tracking else SPACING
        self.x, self.multiplier = start
        self.multiplier_size = None if start.multiplier is None else start.multiplier.size
        self.judged_at: JudgedAt | None = None
        self.stops, self.has_passed = not yardstick.is_budget, False
        self.iterations = self.outer_iterations = self.cycles = 0
        self.is_nested = self.gives_answers = False
        self.not_counted: str | None = None
        self._points_seen = 0
        self._next_record = self._next_error_test = self._work_at_last_test = 0.0
        self._x0 = self.x.copy()
        self.start = self._without_rounding(self._point())
        self.add_to_trace(self.start.measure, 0.0, self.start.value)

    def _point(self) -> Point:
        return self.verifier.point(self.x, self.multiplier)

    def _measure(self) -> Measure:
        return self.verifier.measure(self._point())

    def _without_rounding(self, point: Point) -> Judged:
        """Return the point with its residual, its objective and the value of the stopping criterion."""
        measure, scale = self.verifier.measure(point), self.yardstick.scale
        value = measure.residual / scale if scale else self.yardstick.value(point, measure, self.tolerance)
        return Judged(point, measure, value)

    def judged(self, *, is_answer: bool) -> Judged:
        """Return the method's latest point with its residual, objective and stopping criterion's value.

        If the point misses the criterion, it is also measured after rounding onto the bounds that it nearly
        touches (see `rounding.py`), and the best version is returned. `is_answer` says that the point is a
        final answer, which rounding may move further than an iterate.
        """
        best = self._without_rounding(self._point())
        fails = math.isinf(best.value) if self.yardstick.is_budget else best.value > self.tolerance
        if fails:
            return min([best, *self._rounded(best.point, is_answer)], key=attrgetter("value"))
        if is_answer and self.gross_error(best.point):  # a multiplier of the wrong sign can cause one
            rounded = min(self._rounded(best.point, is_answer), key=attrgetter("value"), default=best)
            return rounded if rounded.value <= self.tolerance else best
        return best

    def _rounded(self, point: Point, is_answer: bool) -> list[Judged]:
        """Return versions of a point that are rounded onto the bounds that it nearly touches.

        Each comes with its residual, its objective and the value of the stopping criterion. `is_answer` says
        that the point is a final answer, which may be moved further than an iterate.
        """
        return [self._without_rounding(each) for each in self.verifier.roundings(point, is_answer=is_answer)]

    def gross_error(self, point: Point) -> str | None:
        """Return a message if a point is clearly no solution despite its small residual, or else None.

        The test is made only where the stopping criterion is the residual, or a multiple of it.
        """
        return self.verifier.gross_error(point, self.tolerance) if self.yardstick.scale else None

    def is_due_for_test(self) -> bool:
        """Return whether it is time to test the method's point against the stopping criterion again.

        Outside solvers and most methods are tested at every point. A method that takes sample gradients, or
        calls extra oracles such as `jacobian` or a user's own, is tested after about as much work as one full
        gradient. That is one pass over the samples, or n calls of the extra oracles if there are n variables.
        The work is counted from the last time that this returned True.
        """
        counter = self.counter
        if self.gives_answers or not (counter.sampled or counter.further):
            return True
        work = (counter.epochs or counter.calls["gradient"]) + counter.calls["function"]
        work += sum(counter.further.values()) / self.x.size
        is_due = work >= self._work_at_last_test + 1 - 1e-9
        if is_due:
            self._work_at_last_test = work
        return is_due

    def ends_run(self, claimed: float | None = None) -> bool:
        """Test the method's latest point, and return whether the run ends there.

        The run ends if the point meets the stopping criterion and passes the stricter check in `gross_error`,
        unless `self.stops` is false, as on a fixed budget. It also ends if the criterion's value is found to
        be NaN, as at a point that is not finite. Now and then, the point's measurements are added to the
        run's history (its trace).

        `claimed` is the residual that the method itself gave for the point, if it gave one. It is used in
        place of a measurement if the criterion is the residual, or a multiple of it.
        """
        self._points_seen += 1
        is_recorded, scale = self._points_seen >= self._next_record, self.yardstick.scale
        if not is_recorded:
            if self._points_seen <= self._steps_to_trace:
                self._trace_without_test()
            if not self.stops or (scale and claimed is not None and claimed / scale > self.tolerance):
                return False
        seconds = self.clock.pause()
        try:
            is_plain = claimed is None and not (is_recorded or self.gives_answers)
            if scale and is_plain and self.verifier.clearly_fails(self.x, self.tolerance * scale):
                return False
            return self._test_point(claimed if scale else None, is_recorded, seconds)
        finally:
            self.clock.resume()

    def _trace_without_test(self) -> None:
        """Add the latest point's tracked quantities to the run's history, and skip the stopping test."""
        seconds = self.clock.pause()
        try:
            self.add_to_trace(Measure(math.nan, None), seconds, None)
        finally:
            self.clock.resume()

    def _test_point(self, claimed: float | None, is_recorded: bool, seconds: float) -> bool:
        """Apply the stopping test to the method's latest point, and return whether the run ends there.

        `claimed` is the residual that the method itself reported, if any. If `is_recorded` is true and the
        run goes on, the point is added to the run's history (its trace), at the CPU time `seconds`.
        """
        scale, point, measure = self.yardstick.scale, None, None
        if claimed is None and scale and is_recorded and not self.gives_answers:
            measure = self.verifier.quick_measure(self.x)
        if scale and claimed is not None:
            value = claimed / scale
        elif scale and measure and self.tolerance * scale < measure.residual < math.inf:
            value = measure.residual / scale
        else:
            point, measure, value = self.judged(is_answer=self.gives_answers)
        self.has_passed = (
            self.stops and value <= self.tolerance and self._has_no_gross_error(point or self._point())
        )
        if self.has_passed or math.isnan(value):
            return True
        if is_recorded:
            self._next_record = self._points_seen * self._spacing
            seconds += self.clock.stopwatch.children_seconds(roughly=True)
            if measure is None:
                measure = Measure(claimed or 0.0, self._objective_for_trace(seconds))
            self.add_to_trace(measure, seconds, value)
        return False

    def _has_no_gross_error(self, point: Point) -> bool:
        """Return whether a point with a small residual also passes the problem's slower, stricter check.

        After a point fails, this returns False without checking until the method has produced 1% more points.
        """
        if self._points_seen < self._next_error_test:
            return False
        self._next_error_test = self._points_seen * 1.01
        return not self.gross_error(point)

    def _objective_for_trace(self, seconds: float) -> float | None:
        """Return the objective at the latest point, to record in the run's history of progress.

        Return None if it cannot be computed, or if such extra evaluations have already taken too much time.
        """
        if not self.trace.can_afford_objective(seconds):
            return None
        began, objective = perf_counter(), None
        with suppress(Exception):  # verification reports a point that cannot be measured
            measure = self._measure()
            objective = measure.objective if math.isfinite(measure.residual) else None
        self.trace.charge(began)
        return objective

    def take(self, x: Vector, multiplier: Vector | None, judged_at: JudgedAt) -> None:
        """Store copies of `x` and `multiplier` as the method's latest point.

        They are copied because the method may go on to change them in place. `judged_at` says how the point
        was obtained, such as "yielded".
        """
        is_long = self._x0.size > _LONGEST_TIMED_COPY
        self.x = self.clock.stopwatch.aside(partial(np.array, x)) if is_long else np.array(x)
        self.judged_at = judged_at
        self.multiplier = None if multiplier is None else np.array(multiplier)

    def note_uncounted(self, cause: str) -> None:
        """Record that the method did work outside the counted oracle, for the reason given in `cause`.

        The run's counts of calls are then stored as unknown.
        """
        self.not_counted = self.not_counted or cause

    def uncounted_work(self) -> str | None:
        """Return a sentence on why the counts of oracle calls miss some of the method's work, or None."""
        if self.not_counted:
            return self.not_counted
        counts: dict[str, Any] = self.counts()
        is_nested = self.is_nested or counts["outer_iterations"]  # an inner loop may work on a model
        steps = counts["outer_iterations" if is_nested else "iterations"]
        return sign_of_uncounted_work(self.counter, steps, has_moved=self._has_moved)

    def _has_moved(self) -> bool:
        return not np.array_equal(self.x, self._x0)

    def check_uncounted_limit(self) -> None:
        """Raise `LimitReached` if the number of iterations has reached the run's limit on evaluations.

        This applies only to a method whose work cannot be counted in oracle calls.
        """
        if self.iterations >= self.limits.evaluations and self.uncounted_work():
            raise LimitReached(
                Status.EVALUATION_LIMIT,
                f"the run was stopped at {self.iterations} iterations. The method's evaluations cannot be "
                "counted, so the limit on evaluations was applied to its iterations. Raise that limit to "
                "run for longer",
            )

    def check_certificate(self, certificate: Certificate) -> None:
        """Raise `Proved` if the certificate proves the problem infeasible or unbounded, or else ignore it."""
        if status := self.clock.stopwatch.aside(lambda: self.verifier.proved_status(certificate)):
            raise Proved(Status(status))

    def check_limits(self) -> None:
        """Raise `LimitReached` if the run has reached its limit on iterations or on time."""
        if self.iterations == self.limits.iterations:
            raise LimitReached(Status.ITERATION_LIMIT)
        if perf_counter() > self.clock.deadline:
            raise LimitReached(Status.TIME_LIMIT)

    def counts(self) -> dict[str, float | None]:
        """Return the counts of calls and iterations so far, under the names of their result columns."""
        calls = self.counter.calls
        return {
            "gradient_evals": calls["gradient"],
            "function_evals": calls["function"],
            "prox_evals": calls["prox"],
            "hessian_evals": calls["hessian"],
            "epochs": self.counter.epochs,
            "iterations": self.iterations,
            "outer_iterations": self.outer_iterations,
            "cycles": self.cycles,
            **self.tracker.counts,
        }

    def add_to_trace(self, measure: Measure, seconds: float, criterion: float | None) -> None:
        """Add the latest point's call counts, residual and other measurements to the run's history.

        `measure` has the point's residual and objective, and `seconds` is the CPU time so far. `criterion` is
        the stopping criterion's value. It is not stored if the run stops on the residual, on a fixed budget,
        or by the method's own test.
        """
        spent = {"evaluations": self.counter.evaluations, "cpu_seconds": seconds}
        reached = {"residual": measure.residual, "objective": measure.objective}
        if self.yardstick.name not in ("residual", "budget") and not self.yardstick.is_own_end:
            reached["criterion_value"] = criterion
        reached |= self.tracker.values(lambda: (self._point(), self._measure()))
        self.trace.points.append(spent | self.counts() | self.oracle_calls() | reached)

    def oracle_calls(self) -> dict[str, int]:
        """Return the counts of calls to extra oracles, such as `jacobian`, as a dictionary by name.

        The number of sample gradients, if any were taken, is under `samples`.
        """
        calls = dict(self.counter.further)
        if self.counter.sampled:
            calls["samples"] = self.counter.sampled
        return calls
