"""Defines the problem min f(x) + P(x) subject to Ax = b, where f is smooth and weakly convex."""

import math
from dataclasses import dataclass

import numpy as np

from lipbench.errors import InputError
from lipbench.forms.constrained import Constrained
from lipbench.forms.form import FormFacts, Point, ResidualParts, Trait, is_convex, traits_where
from lipbench.terms.basic import Zero
from lipbench.vectors import Vector, norm


@dataclass(frozen=True, kw_only=True)
class LinearlyConstrained(Constrained):
    """The problem min f(x) + P(x) subject to Ax = b, where f is smooth and need not be convex.

    It has the oracle of `Constrained`, with g(x) = Ax − b and `zero_cone` as the cone. The built-in methods
    need three constants: `weak_convexity`, an m for which f + (m/2)‖·‖² is convex; `lipschitz`, the Lipschitz
    constant L of ∇f; and `constraint_lipschitz`, which is ‖A‖.

    The residual is the larger of the stationarity error dist(0, ∇f(x) + Aᵀλ + ∂P(x)) divided by
    `stationarity_scale`, and ‖Ax − b‖ divided by `feasibility_scale`.
    """

    title = "linearly constrained"

    weak_convexity: float
    jacobian_lipschitz: float = 0.0
    stationarity_scale: float = 1.0
    feasibility_scale: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.cone.dual, Zero):
            raise InputError(
                "a linearly constrained problem takes equalities only, but its `cone` describes other "
                "constraints. If all m constraints are equalities, set `cone` to zero_cone(m). Otherwise "
                "use lipbench.Nonlinear"
            )
        if not 0 <= self.weak_convexity < math.inf:
            raise InputError(f"weak_convexity must be finite and not negative, not {self.weak_convexity}")

    @property
    def traits(self) -> Trait:
        known = math.isfinite(self.lipschitz + self.constraint_lipschitz)
        return super().traits | traits_where({Trait.LIPSCHITZ: known})

    def _facts(self) -> FormFacts:
        return FormFacts(constrained=True, convex=self.weak_convexity == 0 and is_convex(self.term))

    def residual(self, x: Vector, multiplier: Vector, gradient: Vector, g: Vector) -> float:
        if self.criterion:
            return self.criterion(x, multiplier, gradient, g)
        return self._scaled(self.term.distance(x, gradient), g)

    def residual_parts(self, point: Point) -> ResidualParts:
        """Return the infeasibility and the stationarity error at a point.

        They are divided by `feasibility_scale` and `stationarity_scale` respectively. If the problem defines
        its own residual, in the field `criterion`, every part is None.
        """
        if self.criterion:
            return ResidualParts()
        multiplier = self._multiplier_of(point)
        _, g, _, gradient = self.first_order(point.x, multiplier, 0.0)
        stationarity = self.term.distance(point.x, gradient)
        return ResidualParts(norm(g) / self.feasibility_scale, stationarity / self.stationarity_scale)

    def bound(self, x: Vector, multiplier: Vector, gradient: Vector, g: Vector, v: Vector) -> float:
        """Return an upper bound on the KKT residual at x, which is cheaper to compute than the residual.

        v must lie in `gradient` + ∂P(x), where `gradient` is the Lagrangian's and P is the nonsmooth term.
        The bound uses ‖v‖, whereas the residual needs the shortest vector in that set.
        """
        return self.residual(x, multiplier, gradient, g) if self.criterion else self._scaled(norm(v), g)

    def _scaled(self, stationarity: float, g: Vector) -> float:
        return float(np.maximum(stationarity / self.stationarity_scale, norm(g) / self.feasibility_scale))
