"""Minimises a subproblem of `adaptive_al` over a box, by projected Newton steps.

Any model of the Hessian may be used.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from lipbench.methods.lagrangian.al_subproblem import Sample, Subproblem
from lipbench.terms.basic import Box
from lipbench.vectors import Vector, norm

Mask: TypeAlias = NDArray[np.bool_]

_TRIALS = 40
_DECREASE, _FLATTENING = 1e-4, 0.9  # Wolfe's two constants
_NOISE = 1e-10  # generous, as a value may be a small difference of large terms
_MARGIN = 0.9


class Model(Protocol):
    """This is the interface of an object that computes Newton steps from an approximate Hessian.

    The approximation is a positive definite matrix B, for the Hessian of an augmented Lagrangian subproblem.
    """

    def step(self, subproblem: Subproblem, here: Sample, free: Mask) -> Vector:
        """Return the Newton step −B⁻¹·gradient, with the model's matrix B restricted to the `free` variables.

        The step is zero in the other variables.
        """

    def learn(self, s: Vector, y: Vector) -> None:
        """Update the model of the Hessian after the point moved by s and the gradient changed by y."""

    def reset(self) -> None:
        """Make the next step more like a gradient step, because the line search failed along the last one."""


@dataclass(frozen=True)
class ProjectedNewton:
    """Minimises a smooth function over a box, by a line search along projected Newton steps.

    `model` gives the step in the free variables. A variable is free unless its gradient presses it against a
    bound.

    The gradient's norm falls erratically, so a running mean of the iterates is kept, weighted to have a
    smaller gradient (minimal residual smoothing). When the same mean of the gradients is small enough for
    `tolerance`, the mean point is evaluated and yielded as an extra iterate.

    If the function `is_convex`, a step whose slope is still negative at its end is known to descend.
    """

    box: Box
    model: Model
    tolerance: float = 0.0
    is_convex: bool = True

    def descend(self, subproblem: Subproblem, here: Sample) -> Iterator[Sample]:
        failures, goal = 0, self.tolerance
        free = self._free(here)
        mean, mean_gradient = here.x, here.gradient * free
        while failures < 2 and free.any():
            there = self._search(subproblem, here, self.model.step(subproblem, here, free))
            if there is None:
                self.model.reset()
                failures += 1
                continue
            self.model.learn(there.x - here.x, there.gradient - here.gradient)
            here, free, failures = there, self._free(there), 0
            yield here
            change = here.gradient * free - mean_gradient
            share = min(-float(mean_gradient.dot(change)) / (float(change.dot(change)) or 1.0), 1.0)
            if share > 0:
                mean, mean_gradient = mean + share * (here.x - mean), mean_gradient + share * change
                if norm(mean_gradient) < _MARGIN * goal:
                    yield (offer := subproblem.sample(self.box.project(mean)))
                    mean_gradient = offer.gradient * self._free(offer)
                    if norm(mean_gradient) < goal:  # stationary enough, yet the run goes on
                        goal /= 2

    def _free(self, here: Sample) -> Mask:
        """Return a mask of the variables that a gradient step would not push out of their bounds."""
        return np.where(here.gradient > 0, here.x > self.box.lower, here.x < self.box.upper)

    def _search(self, subproblem: Subproblem, here: Sample, step: Vector) -> Sample | None:
        """Do a projected line search along `step`, and return a point that meets Wolfe's conditions.

        The conditions are tested on the straight line from `here` to the projected point. If no point that it
        tries meets both, the result is the last one that decreased the objective, or None. Where two values
        differ only by rounding error, their difference is estimated from the slopes at both ends.
        """
        short, long, length = 0.0, math.inf, 1.0
        best = None
        for _ in range(_TRIALS):
            x = self.box.prox(here.x + length * step, 1.0)
            move = x - here.x
            slope = float(here.gradient.dot(move))
            if not slope < 0:  # the bounds have bent the path uphill
                if best or not move.any():
                    break
                long, length = length, length / 4
                continue
            if best and np.array_equal(x, best.x):
                break
            there = subproblem.sample(x)
            end_slope, change = float(there.gradient.dot(move)), there.value - here.value
            if abs(change) <= _NOISE * abs(here.value):
                change = (slope + end_slope) / 2
            descends = change <= _DECREASE * slope or (self.is_convex and end_slope <= 0)
            if descends and not math.isnan(end_slope):
                if end_slope >= _FLATTENING * slope:
                    return there
                short, best = length, there
                length = min(4 * length, (short + long) / 2)
            else:
                long = length
                secant = slope / (slope - end_slope) if end_slope > slope else 0.0
                length = short + (long - short) * min(0.5, max(0.1 if short else 0.01, secant))
        return best
