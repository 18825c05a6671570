"""Defines the base class of all problems with constraints, and builds their augmented Lagrangian."""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

import numpy as np

from lipbench.errors import InputError
from lipbench.forms.composite import Composite
from lipbench.forms.form import Form, Function, Measure, Point, ResidualParts, shares_nothing
from lipbench.forms.oracle import MULTIPLIER, NUMBER, POINT, Oracle
from lipbench.terms.arguments import real_array
from lipbench.terms.cones import Cone
from lipbench.vectors import Matrix, Vector, larger, norm


class FunctionValues(NamedTuple):
    """The result of `problem.values(x)`: the objective f(x), and the constraint function g(x)."""

    f: float
    g: Vector


class FirstOrder(NamedTuple):
    """The result of `problem.first_order(x, λ, ρ)`: f(x), g(x), a weight w, and ∇f(x) + ∇g(x)w.

    f is the objective, and g the constraint function. The weight is the multiplier λ if the penalty ρ is 0,
    and otherwise the projection of λ + ρg(x) onto the dual cone.
    """

    f: float
    g: Vector
    weight: Vector
    gradient: Vector


def returning(kind: type[tuple[Any, ...]], call: Function) -> Function:
    """Mark `call` as returning the named tuple `kind`, so that its results need no conversion. Return it."""
    call.returns = kind  # type: ignore[attr-defined]
    return call


def _named(kind: type[tuple[Any, ...]], call: Callable[..., Any]) -> Callable[..., Any]:
    """Return `call` wrapped so that a plain tuple which it returns becomes the named tuple `kind`."""
    if getattr(call, "returns", None) is kind:
        return call

    def named(*arguments: Any, **keywords: Any) -> Any:
        return tuple.__new__(kind, call(*arguments, **keywords))

    return returning(kind, shares_nothing(named) if getattr(call, "shares_nothing", False) else named)


Criterion: TypeAlias = Callable[[Vector, Vector, Vector, Vector], float]
"""A function that computes a residual from x, λ, the Lagrangian's gradient ∇f(x) + ∇g(x)λ, and g(x)."""

GRADIENT = Oracle("gradient", (POINT,), POINT, "gradient", only_if="gradient")
JACOBIAN = Oracle(
    "jacobian",
    (POINT,),
    MULTIPLIER + POINT,
    "jacobian",
    only_if="jacobian",
    hint="the Jacobian has one row for each constraint",
)


@dataclass(frozen=True, kw_only=True)
class Constrained(Form):
    """The problem min f(x) + P(x) subject to −g(x) ∈ K, whose Lagrangian is f(x) + ⟨λ, g(x)⟩.

    f is smooth, P has a prox, and K is the field `cone`. This is the base class of `Conic`,
    `LinearlyConstrained` and `Nonlinear`. `values(x)` is one function evaluation, and gives the named tuple
    (`f`, `g`). `first_order(x, λ, ρ)`, where ρ is a penalty parameter, is one gradient evaluation, and gives
    (`f`, `g`, `weight`, `gradient`).

    `weight` is the updated multiplier w = `cone.weight(λ, g(x), ρ)`. That is the projection of λ + ρg(x) onto
    the dual cone K*, or λ itself at ρ = 0. `gradient` is ∇f(x) + ∇g(x)w: the gradient of the Lagrangian at ρ
    = 0, and of the augmented Lagrangian at ρ > 0.

    The following constants need hold only on the domain of P. `lipschitz` is the Lipschitz constant of ∇f,
    `jacobian_lipschitz` that of ∇g (0 when g is affine), and `constraint_lipschitz` that of g (‖A‖ when g(x)
    = Ax − b). `constraint_bound` is max ‖g‖. Lu and Zhou call them L_∇f, L_∇g, L_g and M_g.

    `multiplier0` is the starting multiplier. `cone.dual.project(λ)` projects λ onto K*. `residual(x, λ, ∇f +
    ∇g·λ, g)` gives the residual from values at hand. `from_functions(value=, gradient=, constraint=,
    jacobian=, cone=, x0=)` builds the oracle from f, g and their derivatives.
    """

    title = "constrained"
    _derivative_fields: ClassVar[tuple[str, str]] = ("_objective_gradient", "_constraint_jacobian")
    """The fields in which `from_functions` keeps ∇f and the Jacobian, for methods that need them apart.

    The names are private, since a user's subclass or further oracle may have the plain ones.
    """
    _declared_oracles = (
        *Form._declared_oracles,
        Oracle(
            "values",
            (POINT,),
            {"the objective": NUMBER, "the constraint": MULTIPLIER},
            "function",
            hint="`cone` must have one entry for each constraint",
        ),
        Oracle(
            "first_order",
            (POINT, MULTIPLIER, NUMBER),
            {"f": NUMBER, "g": MULTIPLIER, "the weight": MULTIPLIER, "the Lagrangian's gradient": POINT},
            "gradient",
            hint="the Jacobian has one row for each constraint",
        ),
        Oracle("weight", (MULTIPLIER, MULTIPLIER, NUMBER), MULTIPLIER, None, path="cone.weight"),
        Oracle("project_multiplier", (MULTIPLIER,), MULTIPLIER, None, path="cone.dual.project"),
        GRADIENT._replace(takes=None, path="_objective_gradient", only_if="_objective_gradient"),
        JACOBIAN._replace(takes=None, path="_constraint_jacobian", only_if="_constraint_jacobian"),
    )

    values: Callable[[Vector], FunctionValues]
    first_order: Callable[[Vector, Vector, float], FirstOrder]
    cone: Cone
    criterion: Criterion | None = None
    lipschitz: float = math.inf
    jacobian_lipschitz: float = math.inf
    constraint_lipschitz: float = math.inf
    constraint_bound: float = math.inf
    _objective_gradient: Callable[[Vector], Vector] | None = None
    _constraint_jacobian: Callable[[Vector], Matrix] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "values", _named(FunctionValues, self.values))
        object.__setattr__(self, "first_order", _named(FirstOrder, self.first_order))

    @classmethod
    def from_functions(
        cls,
        *,
        value: Callable[[Vector], float],
        gradient: Callable[[Vector], Vector],
        constraint: Callable[[Vector], Vector],
        jacobian: Callable[[Vector], Matrix],
        cone: Cone,
        **fields: Any,
    ) -> Self:
        """Return the problem with the objective `value`, its `gradient`, and −`constraint`(x) ∈ `cone`.

        `jacobian(x)` returns a dense or sparse matrix with one row for each constraint. Any other keyword,
        such as `x0` or `term`, goes to the class's constructor.
        """

        def matrix(x: Vector) -> Any:
            rows = jacobian(x)
            shape = np.shape(rows)
            if len(shape) > 1 and shape[0] != cone.size:
                raise InputError(
                    f"the Jacobian should have shape {(cone.size, *np.shape(x))}, with one row for each "
                    f"constraint, but has shape {shape}. Check the function `jacobian`, and the size of "
                    "`cone`"
                )
            if hasattr(rows, "detach") or np.ndim(rows) > 2 or hasattr(rows, "__dlpack__"):
                return real_array(rows, "the Jacobian").reshape(len(rows), math.prod(np.shape(x)))
            return rows

        def first_order(x: Vector, multiplier: Vector, rho: float) -> FirstOrder:
            g = real_array(constraint(copy(x)), "the constraint")  # each function may overwrite its point
            weight = cone.weight(multiplier, g, rho)
            slope = real_array(gradient(copy(x)), "the gradient")
            pulled = weight @ matrix(copy(x))
            if slope.ndim > 1:
                pulled = pulled.reshape(slope.shape)
            return FirstOrder(value(x), g, weight, slope + pulled)

        def values(x: Vector) -> FunctionValues:
            return FunctionValues(value(copy(x)), constraint(x))

        fields.update(zip(cls._derivative_fields, (gradient, matrix), strict=True))
        return cls(values=values, first_order=first_order, cone=cone, **fields)

    @property
    def multiplier0(self) -> Vector:
        return np.zeros(self.cone.size)

    @property
    def start(self) -> Point:
        return Point(self.x0, self.multiplier0)

    def residual(self, x: Vector, multiplier: Vector, gradient: Vector, g: Vector) -> float:
        """Return the KKT residual of x and its multiplier, or the problem's own `criterion` if it has one.

        `gradient` is the Lagrangian's gradient at x, and `g` holds the constraint values g(x). No evaluation
        is counted.
        """
        if self.criterion:
            return self.criterion(x, multiplier, gradient, g)
        return larger(self.term.distance(x, gradient), self.cone.dual.distance(multiplier, -g))

    def _multiplier_of(self, point: Point) -> Vector:
        """Return a point's multiplier, or the starting one if it has none."""
        return self.multiplier0 if point.multiplier is None else point.multiplier

    def _kkt_parts(self, point: Point) -> ResidualParts:
        """Return the primal and the dual KKT residual at a point.

        Unless the problem has its own `criterion`, its residual is the larger of the two.
        """
        multiplier = self._multiplier_of(point)
        _, g, _, gradient = self.first_order(point.x, multiplier, 0.0)
        return ResidualParts(self.cone.dual.distance(multiplier, -g), self.term.distance(point.x, gradient))

    def violation_at(self, x: Vector) -> float:
        return super().violation_at(x) + norm(self.cone.weight(self.multiplier0, self.values(x).g, 1.0))

    def measure(self, point: Point) -> Measure:
        x, multiplier = point.x, self._multiplier_of(point)
        value, g, _, gradient = self.first_order(x, multiplier, 0.0)
        inside = self.term.contains(x) and self.cone.dual.contains(multiplier)
        residual = self.residual(x, multiplier, gradient, g) if inside else math.inf
        return Measure(residual, value + self.term.value(x))


def augmented_lagrangian(problem: Constrained, multiplier: Vector, rho: float, x0: Vector) -> Composite:
    """Return the subproblem of an augmented Lagrangian method, as a composite problem.

    `problem` is min f(x) + P(x) subject to −g(x) lying in a cone K. The subproblem minimises f(x) + dist²(λ +
    ρg(x), −K)/(2ρ) + P(x) from `x0`, where λ is `multiplier` and ρ is `rho`. Calls to the subproblem's
    oracles count as calls to those of `problem`.
    """

    def value(x: Vector) -> float:
        f, g = problem.values(x)
        weight = problem.cone.weight(multiplier, g, rho)
        return f + float(weight.dot(weight)) / (2 * rho)

    def fused(x: Vector) -> tuple[float, Vector]:
        f, _, weight, gradient = problem.first_order(x, multiplier, rho)
        return f + float(weight.dot(weight)) / (2 * rho), gradient

    # Lu and Zhou's (21). An affine g adds no curvature, even where it is unbounded.
    lipschitz = problem.lipschitz + rho * problem.constraint_lipschitz**2
    if problem.jacobian_lipschitz:
        largest_weight = float(np.linalg.norm(multiplier)) + rho * problem.constraint_bound
        lipschitz += problem.jacobian_lipschitz * largest_weight
    return Composite(
        x0=x0,
        term=problem.term,
        value=value,
        gradient=lambda x: problem.first_order(x, multiplier, rho).gradient,
        fused=fused,
        mu=problem.mu,
        lipschitz=lipschitz,
    )
