"""Defines the nonlinear program: a smooth problem whose objective and constraints need not be convex."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lipbench.errors import InputError
from lipbench.forms.bounds import constraint_bounds, term_bounds
from lipbench.forms.constrained import GRADIENT, JACOBIAN, Constrained
from lipbench.forms.form import FormFacts, Point, ResidualParts, Trait, traits_where
from lipbench.forms.oracle import MULTIPLIER, POINT, Oracle
from lipbench.vectors import Matrix, Vector


@dataclass(frozen=True, kw_only=True)
class Nonlinear(Constrained):
    """The problem min f(x) + P(x) subject to bounds on c(x), where f and c are smooth and need not be convex.

    Build one with `Nonlinear.from_functions(x0=, value=, gradient=, constraint=, jacobian=, cone=)`. Give the
    bounds on c(x) as `cone=interval(lower, upper)`, and those on x as `term=Box(lower, upper)`. The keyword
    `hessian` is optional.

    A method calls `values` and `first_order`, as `Constrained` describes, with c as the constraint function
    g. There are three more calls, each of which is None where the problem does not give it:

    - `gradient(x)` gives ∇f(x), and counts in `gradient_evals`.
    - `jacobian(x)` gives the Jacobian of c, with one row for each constraint. It counts as `jacobian`.
    - `hessian(x, multiplier)` gives the Hessian of the Lagrangian f(x) + ⟨λ, c(x)⟩, and counts in
      `hessian_evals`. Both matrices may be sparse.

    The bounds are the vectors `lower` and `upper` for x, and `constraint_lower` and `constraint_upper` for
    c(x). A multiplier is positive where the upper bound binds, and negative where the lower one does.

    The residual is the larger of two Euclidean norms: dist(0, ∇f(x) + Jᵀλ + ∂P(x)), and the distance of c(x)
    from its bounds, where a constraint whose multiplier is not zero must lie on the bound that binds. So
    `solved` means a KKT point, which need not be a minimum, and least of all a global one.
    """

    title = "nonlinear"
    _derivative_fields = ("gradient", "jacobian")
    _declared_oracles = (
        *Constrained._declared_oracles,
        GRADIENT,
        JACOBIAN,
        Oracle("hessian", (POINT, MULTIPLIER), POINT + POINT, "hessian", only_if="hessian"),
    )

    gradient: Callable[[Vector], Vector] | None = None
    jacobian: Callable[[Vector], Matrix] | None = None
    hessian: Callable[[Vector, Vector], Matrix] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if constraint_bounds(self.cone) is None:
            raise InputError(
                "a nonlinear problem takes only lower and upper bounds on its constraints, but its `cone` "
                "is of another kind. Set `cone` to interval(lower, upper), zero_cone or nonnegative_cone"
            )

    @cached_property
    def _bounds(self) -> tuple[Vector, ...]:
        return *term_bounds(self.term, self.x0.size), *(constraint_bounds(self.cone) or ())

    @property
    def lower(self) -> Vector:
        return self._bounds[0]

    @property
    def upper(self) -> Vector:
        return self._bounds[1]

    @property
    def constraint_lower(self) -> Vector:
        return self._bounds[2]

    @property
    def constraint_upper(self) -> Vector:
        return self._bounds[3]

    @property
    def traits(self) -> Trait:
        conditions = {Trait.HESSIAN: self.hessian is not None, Trait.UNCONSTRAINED: self.cone.size == 0}
        return super().traits | traits_where(conditions)

    def _facts(self) -> FormFacts:
        return FormFacts(constrained=self.cone.size > 0, convex=False)

    def residual_parts(self, point: Point) -> ResidualParts:
        return ResidualParts() if self.criterion else self._kkt_parts(point)


def objective_gradient(problem: Nonlinear, x: Vector) -> Vector:
    """Return the objective's gradient at x, at the cost of one gradient evaluation.

    If the problem has no separate `gradient`, this uses the Lagrangian's gradient with zero multipliers.
    """
    if problem.gradient:
        return problem.gradient(x)
    return problem.first_order(x, problem.multiplier0, 0.0).gradient


def constraint_jacobian(problem: Nonlinear, x: Vector, gradient: Callable[[], Vector]) -> Any:
    """Return the Jacobian of the constraints at x, as a dense or a sparse matrix.

    If the problem has no `jacobian`, row i is computed as ∇ₓL(x, eᵢ) − ∇f(x), where L is the Lagrangian and
    eᵢ is a unit vector. Each row then costs one gradient evaluation. `gradient()` returns the objective's
    gradient ∇f(x).
    """
    size = problem.cone.size
    if not size:
        return np.empty((0, x.size))
    if problem.jacobian:
        return problem.jacobian(x)
    rows = np.empty((size, x.size))
    for index in range(size):
        rows[index] = problem.first_order(x, np.eye(1, size, index)[0], 0.0).gradient
    return rows - gradient()
