"""Follows a method that yields its points, or a peer that makes attempts."""

import math
from collections.abc import Callable
from functools import partial
from itertools import count
from typing import Any

import numpy as np

from lipbench.endings import Status
from lipbench.forms.form import Certificate
from lipbench.plugin.method_checks import check_step
from lipbench.plugin.steps import Answer, Attempt, Candidate, Cycle, Inner, Iterate, Outer, Steps
from lipbench.runner.counting import LimitReached
from lipbench.runner.judge import Judge
from lipbench.runner.timing import TimeLimit
from lipbench.runner.trace import SPACING


def follow_iterates(steps: Steps, judge: Judge) -> None:
    """Take steps until one passes or is not finite, or the method returns."""
    shape, next_check, aside = judge.x.shape, 0.0, judge.clock.stopwatch.aside
    for seen in count():
        try:
            step = next(steps)
        except StopIteration as end:
            if isinstance(end.value, np.ndarray | Candidate):
                _ends_run(end.value if isinstance(end.value, Candidate) else Candidate(end.value), judge)
                judge.judged_at = "returned"
            return
        is_finite = True
        if seen >= next_check:  # these checks are thinned out as the trace is
            next_check, is_finite = seen * SPACING, aside(partial(_is_finite, steps, step, shape))
            if judge.iterations >= judge.limits.evaluations and judge.not_counted:
                raise LimitReached(Status.EVALUATION_LIMIT, f"stopped at {judge.iterations} iterations")
        if _ends_run(step, judge) or not is_finite:
            return
        judge.check_limits()


def _is_finite(steps: Steps, step: object, shape: tuple[int, ...]) -> bool:
    if type(step) is np.ndarray and step.shape == shape and math.isfinite(step.dot(step)):
        return True
    check_step(steps, step, shape)
    return bool(np.isfinite(getattr(step, "x", step if hasattr(step, "__array__") else 0.0)).all())


def _ends_run(step: object, judge: Judge) -> bool:
    if isinstance(step, Inner):
        judge.x, judge.judged_at = step.x, "yielded"
        judge.iterations += 1
    elif isinstance(step, Candidate):
        judge.x, judge.multiplier, judge.judged_at = step.x, step.multiplier, "yielded"
        if type(step) is Iterate:
            judge.iterations += 1
        elif type(step) is Outer:
            judge.outer_iterations += 1
        return (step.residual is not None or judge.is_worth_a_look()) and judge.ends_run(step.residual)
    elif hasattr(step, "__array__"):
        judge.take(step, None, "yielded")  # type: ignore[arg-type]
        judge.iterations += 1
        return judge.is_worth_a_look() and judge.ends_run()
    elif isinstance(step, Cycle):
        judge.cycles += 1
    elif isinstance(step, Certificate):
        judge.check_certificate(step)
    else:
        raise TypeError(f"a method yields an array or an Iterate, not {type(step).__name__}")
    return False


def follow_attempts(steps: Steps, judge: Judge, time_limit: TimeLimit) -> None:
    """Follow a peer until an answer passes. Each attempt starts the timer and the counts afresh."""

    def untimed(work: Callable[[], Any]) -> Any:
        time_limit.untimed("verification")
        result = judge.clock.stopwatch.aside(work)
        time_limit.resume()
        return result

    for step in steps:
        if isinstance(step, Attempt):
            time_limit.start()
            judge.counter.reset()
            del judge.trace.points[1:]
            continue
        if isinstance(step, Answer):
            with judge.counter.suspended():
                step = untimed(step.convert)
        ends = _ends_run(step, judge) if isinstance(step, Inner) else untimed(partial(_ends_run, step, judge))
        if isinstance(step, Candidate):
            judge.judged_at = "returned"
        if ends:
            return
        judge.check_limits()
