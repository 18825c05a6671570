"""Runs a method step by step, and tests the points it yields against the stopping criterion.

There is one loop for methods that are written as generators, and one for outside solvers.
"""

import math
from collections.abc import Callable
from copy import copy
from functools import partial
from itertools import count
from typing import Any, cast

import numpy as np

from lipbench.forms.form import Certificate
from lipbench.plugin.method_checks import check_step
from lipbench.plugin.steps import Answer, Attempt, Candidate, Cycle, Inner, Iterate, Outer, Steps
from lipbench.runner.judge import Judge
from lipbench.runner.timing import TimeLimit
from lipbench.runner.trace import SPACING
from lipbench.terms.arguments import real_array
from lipbench.terms.tensors import from_tensor, tensors_are_in_use
from lipbench.vectors import Vector


def follow_iterates(steps: Steps, judge: Judge, *, copies: bool = True) -> None:
    """Run a method's generator until it ends, or a point meets the stopping criterion.

    A point that is not finite ends the run too. `steps` is the generator, and `judge` tests its points. Each
    point is copied before the method goes on, unless `copies` is false. That is safe only for a method that
    yields NumPy arrays and never changes one afterwards.
    """
    shape, next_check, aside = judge.x.shape, 0.0, judge.clock.stopwatch.aside
    for seen in count():
        try:
            step = next(steps)
        except StopIteration as end:
            result = _in_numpy(end.value)
            if isinstance(result, Candidate):
                _ends_run(result, judge)  # it may be an iteration too
                judge.judged_at = "returned"
            elif isinstance(result, np.ndarray) or _begins_with_point(result, judge.x.shape):
                take_returned(result, judge, judge.multiplier)
            return
        if copies and type(step) is not np.ndarray:
            step = _in_numpy(step)
        is_finite = True
        if seen >= next_check:  # these checks are thinned out as the trace is
            next_check, is_finite = seen * SPACING, aside(partial(_is_finite, steps, step, shape))
            judge.check_uncounted_limit()
        if _ends_run(step, judge) or not is_finite:
            return
        if copies and judge.judged_at:
            judge.take(judge.x, judge.multiplier, "yielded")
        judge.check_limits()


def _in_numpy(step: Any) -> Any:
    """Return what a method yielded or returned, with a NumPy array in place of each tensor in it."""
    if not tensors_are_in_use():
        return step
    if isinstance(step, Candidate):
        step = copy(step)
        step.x, step.multiplier, step.residual = from_tensor((step.x, step.multiplier, step.residual))
        return step
    if isinstance(step, Inner):
        return Inner(from_tensor(step.x))
    if isinstance(step, Certificate):
        return step._replace(ray=from_tensor(step.ray))
    return from_tensor(step)


def _begins_with_point(result: Any, shape: tuple[int, ...]) -> bool:
    """Return whether a result is a tuple whose first entry is an array of this shape."""
    return isinstance(result, tuple) and bool(result) and getattr(result[0], "shape", None) == shape


def take_returned(result: Any, judge: Judge, multiplier: Vector | None) -> None:
    """Store a method's return value in `judge`, as the run's final point.

    `multiplier` is used if the return value includes no multiplier.
    """
    if isinstance(result, Candidate):
        result = result.x if result.multiplier is None else (result.x, result.multiplier)
    result = from_tensor(tuple(result) if isinstance(result, tuple) else result)
    if isinstance(result, tuple) and result and np.ndim(result[0]):
        x, *rest = result
    else:
        x, rest = result, []
    if x is None or np.size(x) != judge.x.size:
        found = f"{np.size(x)} entries" if np.ndim(x) else f"{x!r:.40}"
        raise TypeError(
            f"the method returned {found}. It must either yield each iterate, or return the final x as a "
            f"vector of {judge.x.size} entries"
        )
    if rest and judge.multiplier_size is not None and np.size(rest[0]) == judge.multiplier_size:
        multiplier = real_array(rest[0], "the multiplier").ravel()
    judge.take(real_array(x, "x").ravel(), multiplier, "returned")


def _is_finite(steps: Steps, step: object, shape: tuple[int, ...]) -> bool:
    """Return whether the point that a method yielded is finite.

    If the yielded value, `step`, has the wrong type or shape, an error is raised inside the method.
    """
    if type(step) is np.ndarray and step.shape == shape and math.isfinite(step.dot(step)):
        return True
    check_step(steps, step, shape)
    return bool(np.isfinite(getattr(step, "x", step if hasattr(step, "__array__") else 0.0)).all())


def _ends_run(step: object, judge: Judge) -> bool:
    """Handle one value that a method yielded, and return whether the run ends there.

    Depending on the value's type, this counts an iteration, applies the stopping test to a point, or checks a
    certificate of infeasibility or unboundedness.
    """
    if isinstance(step, Inner):
        judge.x, judge.judged_at, judge.is_nested = step.x, "yielded", True
        judge.iterations += 1
    elif isinstance(step, Candidate):
        judge.x, judge.multiplier, judge.judged_at = step.x, step.multiplier, "yielded"
        if type(step) is Iterate:
            judge.iterations += 1
        elif type(step) is Outer:
            judge.outer_iterations += 1
        return (step.residual is not None or judge.is_due_for_test()) and judge.ends_run(step.residual)
    elif hasattr(step, "__array__"):
        judge.x, judge.multiplier, judge.judged_at = cast(Vector, step), None, "yielded"
        judge.iterations += 1
        return judge.is_due_for_test() and judge.ends_run()
    elif isinstance(step, Cycle):
        judge.cycles += 1
    elif isinstance(step, Certificate):
        judge.check_certificate(step)
    else:
        raise TypeError(f"a method must yield an array or an Iterate, not {type(step).__name__}")
    return False


def follow_attempts(steps: Steps, judge: Judge, time_limit: TimeLimit) -> None:
    """Run an outside solver until one of its answers meets the stopping criterion, or it gives up.

    The solver yields `Attempt` each time it starts again with a tighter tolerance, which resets the timer and
    the counts.
    """

    def untimed(work: Callable[[], Any]) -> Any:
        time_limit.untimed("verification")
        result = judge.clock.stopwatch.aside(work)
        time_limit.resume()
        return result

    judge.gives_answers = True
    for step in steps:
        if isinstance(step, Attempt):
            time_limit.start()
            judge.counter.reset()
            del judge.trace.points[1:]
            continue
        if isinstance(step, Answer):
            with judge.counter.suspended():
                step = untimed(step.convert)
        step = _in_numpy(step)
        ends = _ends_run(step, judge) if isinstance(step, Inner) else untimed(partial(_ends_run, step, judge))
        if isinstance(step, Candidate):
            judge.judged_at = "returned"
        if ends:
            return
        judge.check_limits()
