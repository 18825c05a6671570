"""The line search test that the methods for monotone inclusions share.

A test that fails by less than rounding error does not shorten the step.
"""

from lipbench.vectors import Vector, norm

_NOISE = 1e-14


def noise(step: float, x: Vector, value: Vector) -> float:
    """A length that is lost in the rounding of x − step·F(x), where F(x) = `value`."""
    return _NOISE * (norm(x) + step * norm(value))


def passes(excess: float, step: float, trusted: float, x: Vector, value: Vector) -> bool:
    """A test such as step·‖ΔF‖ ≤ θ‖Δx‖ at x, given its left side less its right. NaN fails it.

    Near a solution ΔF is mostly rounding error. A failure that small does not count against the steps up to
    `trusted`, the last one accepted, so that noise cannot collapse the step.
    """
    return excess <= 0 or (step <= trusted and excess < noise(step, x, value))
