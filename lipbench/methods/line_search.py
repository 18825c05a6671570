"""Provides the trial steps and the acceptance test that the backtracking line searches share."""

from collections.abc import Iterator

from lipbench.plugin.steps import DivergedError
from lipbench.vectors import Vector

_NOISE = 1e-14
_SMALLEST_STEP = 1e-100


def trial_steps(first: float, factor: float) -> Iterator[float]:
    """Yield the steps that a backtracking line search tries: first, first·factor, first·factor², and so on.

    The caller leaves the loop at the step that it accepts. If the step falls to 1e-100, `DivergedError` is
    raised.
    """
    step = first
    while step > _SMALLEST_STEP:
        yield step
        step *= factor
    raise DivergedError(
        "the line search shortened its step to 1e-100, and still found none to accept. Check that the "
        "problem's gradient or operator is right, and that its values are finite"
    )


def descends(
    step: float, y: Vector, f_y: float, gradient_y: Vector, x: Vector, f_x: float, trusted: float
) -> bool:
    """Return whether the move from y to x passes the sufficient-decrease test of a gradient line search.

    The test is 2·step·(f(x) − f(y) − ⟨∇f(y), x − y⟩) ≤ ‖x − y‖². Near a solution its two sides differ by less
    than their rounding error. A step then passes exactly if it is at most `trusted`, the last step accepted,
    so that noise neither shrinks nor inflates the step.
    """
    move = x - y
    excess = 2 * step * (f_x - f_y - float(gradient_y.dot(move))) - float(move.dot(move))
    noise = _NOISE * (4 * step * abs(f_y) + float(y.dot(y)))
    return step <= trusted if abs(excess) <= noise else excess < 0
