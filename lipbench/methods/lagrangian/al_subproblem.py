"""Defines an augmented Lagrangian subproblem, and the interface of the solvers that minimise it.

The methods `adaptive_al` and `safeguarded_al` use them.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from lipbench.forms.constrained import Constrained
from lipbench.vectors import Vector


class Sample(NamedTuple):
    """This holds the value and gradient of the augmented Lagrangian's smooth part at the point x.

    `g` holds the constraint values at x, and `weight` the multiplier that an update at x would give.
    """

    x: Vector
    value: float
    gradient: Vector
    g: Vector
    weight: Vector


@dataclass(frozen=True)
class Subproblem:
    """The problem of minimising the augmented Lagrangian over x, for one multiplier λ and penalty ρ.

    Up to a constant, its objective is f(x) + ‖w‖²/(2ρ) + P(x). Here f is the smooth objective, P the
    nonsmooth term, g the constraint function, and w the projection of λ + ρg(x) onto the dual cone.

    If the cone is a product of intervals, ρ may have one entry for each constraint. The oracle takes a single
    ρ, so each point then costs a function evaluation as well as a gradient evaluation.
    """

    problem: Constrained
    multiplier: Vector
    rho: float | Vector

    def sample(self, x: Vector) -> Sample:
        """Evaluate the smooth part of the augmented Lagrangian, and its gradient, at x."""
        problem, rho = self.problem, self.rho
        if isinstance(rho, np.ndarray):
            f, g = problem.values(x)
            weight = problem.cone.dual.prox(self.multiplier + rho * g, rho)  # type: ignore[arg-type]
            gradient = problem.first_order(x, weight, 0.0).gradient
        else:
            f, g, weight, gradient = problem.first_order(x, self.multiplier, rho)
        return Sample(x, f + float(weight.dot(weight / rho)) / 2, gradient, g, weight)


class InnerSolver(Protocol):
    """This is the interface of a solver for the subproblems of an augmented Lagrangian method.

    The solver keeps what it learns about the curvature of one subproblem, and uses it on the next.
    """

    def descend(self, subproblem: Subproblem, here: Sample) -> Iterator[Sample]:
        """Minimise the subproblem from the point `here`, and yield each iterate with its value and gradient.

        Every iterate is in the domain of the nonsmooth term. The iteration ends only when it can find no
        step.
        """
