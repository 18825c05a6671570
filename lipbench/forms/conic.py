"""Defines the conic problem, min f(x) + P(x) subject to −g(x) ∈ K, with f convex and g K-convex."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from lipbench.forms.constrained import Constrained
from lipbench.forms.form import Certificate, FormFacts, Point, ResidualParts, Trait, is_convex, traits_where
from lipbench.forms.oracle import Count, Oracle
from lipbench.forms.programs.products import Products
from lipbench.forms.programs.program import Program
from lipbench.terms.basic import Term, Zero
from lipbench.terms.cones import SecondOrder, Semidefinite
from lipbench.vectors import Vector


def is_curved(dual: Term) -> bool:
    """Return whether a cone, given by its dual, has a second-order or a semidefinite block."""
    return any(isinstance(part, SecondOrder | Semidefinite) for part in dual._summands())


@dataclass(frozen=True)
class Optimality:
    """The optimality test of an LP, a QP or a cone program. Calling it returns the residual.

    - `parts(x, λ, gradient, g)` gives the primal residual, the dual residual and the duality gap, from x, its
      multiplier λ, the Lagrangian's gradient, and the constraint values g. The residual is the largest of
      them.
    - `confirms(certificate)` says whether a certificate proves the problem infeasible or unbounded.
    - `fault(x, λ, tolerance)` says what is wrong with a point despite a small residual, or returns None.
    """

    parts: Callable[[Vector, Vector, Vector, Vector], ResidualParts]
    confirms: Callable[[Certificate], bool]
    fault: Callable[[Vector, Vector, float], str | None] = lambda x, multiplier, tolerance: None
    follow_up: Callable[[Certificate], Certificate | None] = lambda certificate: None
    """Given a certificate that fails, this may derive another one to try."""

    def __call__(self, x: Vector, multiplier: Vector, gradient: Vector, g: Vector) -> float:
        parts = [part for part in self.parts(x, multiplier, gradient, g) if part is not None]
        return math.nan if any(map(math.isnan, parts)) else max(parts)


@dataclass(frozen=True, kw_only=True)
class Conic(Constrained):
    """A convex problem min f(x) + P(x) subject to −g(x) ∈ K, where K is a cone.

    f is smooth, and P has a prox. A method calls `values` and `first_order`, which the base class
    `Constrained` describes.

    The residual is the larger of dist(0, ∇f(x) + ∇g(x)λ + ∂P(x)) and dist(g(x), N_K*(λ)), where λ is the
    multiplier, and N_K* is the normal cone of the dual cone K*. The field `criterion` may give another
    residual. An LP, a QP or a cone program from a file, from arrays or from CVXPY uses that field for a
    relative residual.

    An LP or a QP also has `products`, which gives counted products with its matrices. A method that needs
    `Trait.PROGRAM` or `Trait.LINEAR` gets the data from `program()`: `c`, `A`, `row_lower`, `row_upper`,
    `lower`, `upper`, `Q`, `offset`, `quadratic_constraints` and `cone_constraints`. lipbench cannot count
    work that is done directly on these arrays. So it stores such a run's counts of evaluations as unknown,
    and applies the limit on evaluations to the iterations instead.
    """

    title = "conic"
    _declared_oracles = (
        *Constrained._declared_oracles,
        Oracle("signed_products", None, None, "gradient", path="products.signed", only_if="products"),
        Oracle("absolute_products", None, None, "gradient", path="products.absolute", only_if="products"),
    )

    products: Products | None = None
    program: Callable[[], Program] | None = None

    @property
    def traits(self) -> Trait:
        affine = self.jacobian_lipschitz == 0
        curvature = 0.0 if affine else self.jacobian_lipschitz + self.constraint_bound
        linear = affine and self.lipschitz == 0 and not is_curved(self.cone.dual)
        return super().traits | traits_where(
            {
                Trait.LIPSCHITZ: math.isfinite(self.lipschitz + self.constraint_lipschitz + curvature),
                Trait.EQUALITIES: affine and isinstance(self.cone.dual, Zero),
                Trait.PRODUCTS: self.products is not None,
                Trait.PROGRAM: self.program is not None,
                Trait.LINEAR: linear and self.program is not None,
                Trait.CURVED: is_curved(self.cone.dual),
            }
        )

    def residual_parts(self, point: Point) -> ResidualParts:
        if not isinstance(self.criterion, Optimality):
            return ResidualParts() if self.criterion else self._kkt_parts(point)
        multiplier = self._multiplier_of(point)
        _, g, _, gradient = self.first_order(point.x, multiplier, 0.0)
        return self.criterion.parts(point.x, multiplier, gradient, g)

    def confirms(self, certificate: Certificate) -> bool:
        return isinstance(self.criterion, Optimality) and self.criterion.confirms(certificate)

    def proved_status(self, certificate: Certificate) -> str | None:
        if self.confirms(certificate):
            return certificate.status
        other = self.criterion.follow_up(certificate) if isinstance(self.criterion, Optimality) else None
        return other.status if other and self.confirms(other) else None

    def gross_error(self, point: Point, tolerance: float) -> str | None:
        if not isinstance(self.criterion, Optimality):
            return None
        multiplier = self._multiplier_of(point)
        return self.criterion.fault(point.x, multiplier, tolerance)

    def _facts(self) -> FormFacts:
        return FormFacts(constrained=self.cone.size > 0, convex=is_convex(self.term))

    def warm_up(self) -> None:
        super().warm_up()
        if self.products:
            self.products.signed(self.x0, lambda activity: activity)

    def _counted_fields(self, count: Count) -> dict[str, Any]:
        return super()._counted_fields(count) | {"program": None}  # only a method that needs it gets it
