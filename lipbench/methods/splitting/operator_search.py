"""Provides the line search's acceptance test that the methods for monotone inclusions share.

A step that fails the test by less than rounding error still passes, provided that it is no longer than the
last step accepted.
"""

from lipbench.vectors import Vector, norm

_NOISE = 1e-14


def noise(step: float, x: Vector, value: Vector) -> float:
    """Return a bound on the rounding error in computing x − step·F(x), where `value` is F(x)."""
    return _NOISE * (norm(x) + step * norm(value))


def passes(excess: float, step: float, trusted: float, x: Vector, value: Vector) -> bool:
    """Return whether a trial step passes a line search test, allowing for rounding error.

    A typical test is step·‖ΔF‖ ≤ θ‖Δx‖, for an operator F and a constant θ. `excess` is its left side minus
    its right side, and NaN fails. The step starts at x, and `value` is F(x).

    Near a solution, ΔF is mostly rounding error, which could shrink the step to zero. So an `excess` within
    rounding error passes too, if `step` is at most `trusted`, the last step accepted.
    """
    return excess <= 0 or (step <= trusted and excess < noise(step, x, value))
