"""min f(x) + P(x) subject to Ax = b, with f smooth and weakly convex."""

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
    """g(x) = Ax − b on the zero cone; f + (m/2)‖·‖² is convex, where m is `weak_convexity`.

    `lipschitz` is L and `constraint_lipschitz` is ‖A‖. The residual is the larger of stationarity and
    infeasibility, each divided by its scale.

    The oracle is that of `Constrained`, and the shipped methods need all three constants.
    """

    title = "linearly constrained"

    weak_convexity: float
    jacobian_lipschitz: float = 0.0
    stationarity_scale: float = 1.0
    feasibility_scale: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.cone.dual, Zero):
            raise InputError("a linearly constrained problem has equalities only: use zero_cone")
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
        if self.criterion:
            return ResidualParts()
        multiplier = self.multiplier0 if point.multiplier is None else point.multiplier
        _, g, _, gradient = self.first_order(point.x, multiplier, 0.0)
        stationarity = self.term.distance(point.x, gradient)
        return ResidualParts(norm(g) / self.feasibility_scale, stationarity / self.stationarity_scale)

    def bound(self, x: Vector, multiplier: Vector, gradient: Vector, g: Vector, v: Vector) -> float:
        """An upper bound on `residual` from any v in `gradient` + ∂P(x), with no work on ∂P."""
        return self.residual(x, multiplier, gradient, g) if self.criterion else self._scaled(norm(v), g)

    def _scaled(self, stationarity: float, g: Vector) -> float:
        return float(np.maximum(stationarity / self.stationarity_scale, norm(g) / self.feasibility_scale))
