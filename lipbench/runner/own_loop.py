"""Applies the stopping test to a method that is written as a plain loop, and not as a generator.

If a method that runs its own loop calls `problem.report`, only the reported points are tested. Otherwise its
iterates are inferred from its oracle calls:

- At each gradient call, the call's argument is tested.
- If the prox has been called since the last tested point, its latest result is tested instead,
  unless the gradient's argument is itself a recent result of the prox.
- If the method takes no gradient, the arguments of its other calls are tested.
- A point where sample gradients are taken repeatedly, such as SVRG's snapshot, is not retested.

A point is tested before the next call is counted, so the run costs what the same method would cost as a
generator. If the loop returns a point, that is its answer, whatever was tested before.
"""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from lipbench.forms.form import Form
from lipbench.forms.primal_dual import PrimalDual
from lipbench.runner.counting import Counter, LimitReached
from lipbench.runner.judge import Judge
from lipbench.runner.loops import take_returned
from lipbench.terms.arguments import real_array
from lipbench.terms.tensors import from_tensor
from lipbench.terms.term import Term
from lipbench.vectors import Vector

_PROXES_KEPT = 4


class Passed(BaseException):
    """Raised inside a method to stop it, when its point meets the stopping criterion or is not finite."""


class Watcher:
    """Counts the oracle calls of a method that yields no iterates, and applies the stopping test.

    The points to test are inferred from the method's oracle calls. `gradient` is ∇f if the problem is min
    f(x) + P(x), and otherwise None. The residual is computed from ∇f, so one evaluation can serve both the
    method and the stopping test.
    """

    def __init__(self, counter: Counter, gradient: Callable[[Vector], Vector] | None = None) -> None:
        self._counter, self._gradient = counter, gradient
        self._charge_early = counter.count("gradient", lambda gradient: gradient)
        self.reports = self.returned_generator = False
        self._proxes: deque[Vector] = deque(maxlen=_PROXES_KEPT)
        self._sampled_at: deque[bytes] = deque(maxlen=2)
        self._multiplier: Vector | None = None
        self._last_call: tuple[str, tuple[Any, ...]] | None = None
        self._stop: BaseException | None = None

    def attach(self, judge: Judge, problem: Form) -> None:
        """Start to watch a method's oracle calls, so that `judge` can apply the stopping test.

        `problem` is the copy of the problem that the method is given.
        """
        self.judge, self._size, self._multiplier = judge, problem.x0.size, problem.start.multiplier
        self._is_own_end = judge.yardstick.is_own_end
        self._has_multiplier_argument = hasattr(problem, "first_order")
        object.__setattr__(problem, "term", Term.counted(problem.term, self._keeping))
        if isinstance(problem, PrimalDual):
            problem.K._transposed_times = self._keeping_dual(problem.K._transposed_times)

    def count(self, kind: str, call: Callable[..., Any]) -> Callable[..., Any]:
        """Wrap the oracle `call` so that its calls are counted under `kind`, such as "gradient".

        Before a call, the wrapper may also infer the method's current iterate and apply the stopping test to
        it.
        """
        return self._watching(kind, self._counter.count(kind, call), gives_residual=call is self._gradient)

    def count_by_name(self, name: str, call: Callable[..., Any]) -> Callable[..., Any]:
        """Wrap `call`, an extra oracle such as `jacobian`, so that its calls are counted under `name`.

        Before a call, the wrapper may also infer the method's current iterate and apply the stopping test to
        it.
        """
        return self._watching("further", self._counter.count_by_name(name, call), gives_residual=False)

    def _watching(self, kind: str, counted: Callable[..., Any], gives_residual: bool) -> Callable[..., Any]:
        """Return a wrapper of the oracle `counted` that applies the stopping test before a call.

        The point to test is inferred from the method's calls, and no test precedes a call of the prox.
        `counted` already counts its own calls.
        """
        children = self._counter.children

        def watching(*arguments: Any, **keywords: Any) -> Any:
            try:
                if self._stop:  # the method swallowed it
                    raise self._stop
                early = None
                if kind != "prox" and not (self.reports or self.returned_generator or children.is_in_child):
                    if self._is_own_end:  # only a limit can make the point matter
                        self._last_call = kind, arguments
                    else:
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
        """Return a wrapper of the proximal operator `prox` that remembers its latest results.

        The method does not yield its iterates, so the stopping test is applied to these points instead.
        """

        def keeping(*arguments: Any, **keywords: Any) -> Vector:
            x = prox(*arguments, **keywords)
            self._proxes.append(x.flatten())
            return x

        return keeping

    def _keeping_dual(self, product: Callable[[Vector], Vector]) -> Callable[[Vector], Vector]:
        """Wrap `product`, the function y ↦ Kᵀy, so that each call saves y as the method's dual point."""

        def keeping(y: Vector) -> Vector:
            self._multiplier = y.copy()
            return product(y)

        return keeping

    def _before(self, kind: str, arguments: tuple[Any, ...], gives_residual: bool) -> Vector | None:
        """Before an oracle call, infer the method's current iterate and apply the stopping test to it.

        Return the result of the coming call if the test has already computed it, or else None.
        """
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
                return self._test_point((same or self._proxes)[-1], is_argument=gives_residual and bool(same))
        elif (
            x is not None
            and (is_first_order or not counter.calls["gradient"])
            and (counter.evaluations or counter.further)
        ):
            return self._test_point(x, is_argument=gives_residual)
        return None

    def _test_point(self, x: Any, *, is_argument: bool) -> Vector | None:
        """Apply the stopping test to x. Return the gradient at x if the test computed it, or else None.

        `is_argument` says that the method is about to ask for the gradient at x.

        An `ArithmeticError` or a `ValueError` from the test is ignored, because x may be a trial point that a
        line search goes on to reject.
        """
        judge = self.judge
        self._proxes.clear()
        judge.take(real_array(x, "x").ravel(), self._multiplier, "watched")
        if self._is_own_end or not judge.is_due_for_test():
            return None
        residual = slope = None
        if is_argument and self._gradient and judge.yardstick.scale and np.ndim(x) == 1:
            slope = self._gradient(judge.x.copy())
            residual = judge.clock.stopwatch.aside(lambda: judge.verifier.residual_from(judge.x, slope))
        with suppress(ArithmeticError, ValueError):
            judge.ends_run(residual)
        if judge.has_passed:
            raise Passed
        return slope

    def report(self, x: Vector, multiplier: Vector | None = None) -> None:
        """Count one iteration, and apply the stopping test to its point. `problem.report` calls this."""
        judge = self.judge
        try:
            if self._stop:
                raise self._stop
            self.reports = True
            judge.iterations += 1
            multiplier = self._multiplier if multiplier is None else from_tensor(multiplier)
            judge.take(real_array(x, "x").ravel(), multiplier, "reported")
            if judge.is_due_for_test() and judge.ends_run():
                raise Passed
            judge.check_limits()
            judge.check_uncounted_limit()
        except (LimitReached, Passed) as stop:
            self._stop = stop
            raise

    def follow(self, method: Callable[[], Any]) -> Iterator[Any] | None:
        """Call the method, and store its final point in `self.judge`.

        If the method returns a generator instead of a point, return that generator. Otherwise return None.
        """
        judge = self.judge
        try:
            try:
                result = method()
            finally:
                if self._stop:  # whatever the method did after it
                    raise self._stop
        except Passed:
            return None
        except LimitReached:
            if not self.reports:
                if self._last_call:
                    self._before(*self._last_call, gives_residual=False)
                judge.take(self._proxes[-1] if self._proxes else judge.x, self._multiplier, "watched")
            raise
        if isinstance(result, Iterator):
            self.returned_generator = True
            return result
        if result is not None or not self.reports:
            take_returned(result, judge, judge.multiplier if self.reports else self._multiplier)
        return None
