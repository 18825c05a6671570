"""Follows a method that runs its own loop, by watching the points that pass through its oracle.

The candidates are the points that the method reports. If it reports none, each gradient offers one: the last
result of the prox since the gradient before, or else the gradient's own argument. A loop that takes no
gradient offers the arguments of its other calls. Sample gradients offer no point that they keep returning to,
such as SVRG's snapshot. A candidate is judged before the next call is charged, so the run costs what the same
method would as a generator.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lipbench.endings import JudgedAt
from lipbench.forms.form import Form, Point
from lipbench.forms.primal_dual import PrimalDual
from lipbench.plugin.steps import Candidate
from lipbench.runner.counting import Counter, LimitReached
from lipbench.runner.judge import Judge
from lipbench.terms.arguments import real_array
from lipbench.terms.term import Term
from lipbench.vectors import Vector

_PROXES_KEPT = 4


class Passed(BaseException):
    """Unwinds a method whose point has passed, or is not finite."""


class Watcher:
    """Offers the judge each point that passes through the calls which `count` and `count_by_name` wrap.

    `gradient` is that of a composite problem. Where it gives the residual, one call serves both the method
    and the judge.
    """

    def __init__(self, counter: Counter, gradient: Callable[[Vector], Vector] | None = None) -> None:
        self._counter, self._gradient = counter, gradient
        self._charge_early = counter.count("gradient", lambda gradient: gradient)
        self.reports = self.is_off = False
        self._proxes: deque[Vector] = deque(maxlen=_PROXES_KEPT)
        self._sampled_at: deque[bytes] = deque(maxlen=2)
        self._unmeasured: Point | None = None
        self._multiplier: Vector | None = None
        self._best: tuple[float, Point, JudgedAt] | None = None
        self._stop: BaseException | None = None

    def attach(self, judge: Judge, problem: Form) -> None:
        """Start to watch. `problem` is in the method's form, whose prox may join those of several terms."""
        self.judge, self._size, self._multiplier = judge, problem.x0.size, problem.start.multiplier
        self._has_multiplier_argument = hasattr(problem, "first_order")
        object.__setattr__(problem, "term", Term.counted(problem.term, self._keeping))
        if isinstance(problem, PrimalDual):
            problem.K._transposed_times = self._keeping_dual(problem.K._transposed_times)

    def count(self, kind: str, call: Callable[..., Any]) -> Callable[..., Any]:
        return self._watching(kind, self._counter.count(kind, call), gives_residual=call is self._gradient)

    def count_by_name(self, name: str, call: Callable[..., Any]) -> Callable[..., Any]:
        return self._watching("further", self._counter.count_by_name(name, call), gives_residual=False)

    def _watching(self, kind: str, counted: Callable[..., Any], gives_residual: bool) -> Callable[..., Any]:
        def watching(*arguments: Any, **keywords: Any) -> Any:
            try:
                if self._stop:  # the method swallowed it
                    raise self._stop
                early = None
                if kind != "prox" and not (self.reports or self.is_off):
                    early = self._before(kind, arguments, gives_residual)
                result = counted(*arguments, **keywords) if early is None else self._charge_early(early)
            except (LimitReached, Passed) as stop:
                self._stop = stop
                raise
            if kind == "gradient" and hasattr(result, "weight"):
                self._multiplier = np.array(result.weight)
            return result

        return watching

    def _keeping(self, kind: str, prox: Callable[..., Vector]) -> Callable[..., Vector]:
        def keeping(*arguments: Any, **keywords: Any) -> Vector:
            x = prox(*arguments, **keywords)
            self._proxes.append(x.flatten())
            return x

        return keeping

    def _keeping_dual(self, product: Callable[[Vector], Vector]) -> Callable[[Vector], Vector]:
        def keeping(y: Vector) -> Vector:
            self._multiplier = y.copy()
            return product(y)

        return keeping

    def _before(self, kind: str, arguments: tuple[Any, ...], gives_residual: bool) -> Vector | None:
        """Offer the point that this call reveals. Return the call's result, if judging has computed it."""
        x = arguments[0] if arguments and np.size(arguments[0]) == self._size else None
        if self._has_multiplier_argument and kind == "gradient" and len(arguments) == 3 and not arguments[2]:
            self._multiplier = np.array(arguments[1], dtype=float)
        counter = self.judge.counter
        is_first_order = kind in ("gradient", "sample")
        if kind == "sample" and x is not None:
            is_known = (place := np.asarray(x).tobytes()) in self._sampled_at
            self._sampled_at.append(place)
            if is_known and not self._proxes:
                return None
        if self._proxes:
            # A later prox may be only a stopping test, and a value at the last belongs to a line search.
            same = [each for each in self._proxes if x is not None and np.array_equal(np.ravel(x), each)]
            if is_first_order or not same:
                return self._offer(
                    (same or self._proxes)[-1], self._multiplier, is_argument=gives_residual and bool(same)
                )
        elif (
            x is not None
            and (is_first_order or not counter.calls["gradient"])
            and (counter.evaluations or counter.further)
        ):
            return self._offer(x, self._multiplier, is_argument=gives_residual)
        return None

    def _offer(
        self,
        x: Any,
        multiplier: Any,
        *,
        always: bool = False,
        is_argument: bool = False,
        is_returned: bool = False,
    ) -> Vector | None:
        """Have a point judged. If it `is_argument` of a gradient call, that gradient may be returned."""
        judge = self.judge
        self._proxes.clear()
        if not (always or judge.is_worth_a_look()):
            self._unmeasured = Point(np.array(x), multiplier)
            return None
        self._unmeasured = None
        origin: JudgedAt = "returned" if is_returned else "reported" if self.reports else "watched"
        judge.take(real_array(x, "x").flatten(), multiplier, origin)
        residual = slope = None
        if is_argument and self._gradient and judge.yardstick.scale and np.ndim(x) == 1:
            slope = self._gradient(judge.x.copy())
            residual = judge.clock.stopwatch.aside(lambda: judge.verifier.residual_from(judge.x, slope))
        if judge.ends_run(residual, exactly=True):
            self._stop = Passed()
            raise self._stop
        if self._best is None or judge.value < self._best[0]:
            self._best = judge.value, Point(judge.x, multiplier), origin
        return slope

    def report(self, x: Vector, multiplier: Vector | None = None) -> None:
        try:
            if self._stop:
                raise self._stop
            self.reports = True
            self.judge.iterations += 1
            is_last = self.judge.iterations == self.judge.limits.iterations
            self._offer(x, self._multiplier if multiplier is None else np.array(multiplier), always=is_last)
            self.judge.check_limits()
        except LimitReached as stop:
            self._stop = stop
            raise

    def follow(self, method: Callable[[], Any]) -> Iterator[Any] | None:
        """Run the loop, and leave the judge at its best point. If it returns a generator, return that."""
        try:
            try:
                result = method()
            finally:
                if self._stop:  # whatever the method did after it
                    raise self._stop
            if isinstance(result, Iterator):
                self.is_off = True
                return result
            self._offer(*self._answer(result), always=True, is_returned=True)
        except Passed:
            return None
        except LimitReached:
            self._settle()
            raise
        self._settle()
        return None

    def _answer(self, result: Any) -> tuple[Any, Any]:
        if isinstance(result, Candidate):
            result = result.x, result.multiplier
        x, *rest = result if isinstance(result, tuple) and result and np.ndim(result[0]) else (result,)
        if x is None or np.size(x) != self._size:
            raise TypeError(
                f"a method must yield its points or return x, with {self._size} entries, and not {x!r:.40}"
            )
        is_pair = rest and self._multiplier is not None and np.size(rest[0]) == self._multiplier.size
        return x, real_array(rest[0], "the multiplier").ravel() if is_pair else self._multiplier

    def _settle(self) -> None:
        has_prox = self._proxes and not self.reports
        if last := Point(self._proxes[-1], self._multiplier) if has_prox else self._unmeasured:
            try:
                self._offer(*last, always=True)
            except Passed:
                return
        if self._best and self._best[0] < math.inf:
            self.judge.take(*self._best[1], self._best[2])
