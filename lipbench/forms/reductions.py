"""Rewrites a problem as one of another class, so that more methods can solve it.

For example, the KKT conditions of a conic problem can be written as a monotone inclusion.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from lipbench.forms.composite import Composite
from lipbench.forms.conic import Conic
from lipbench.forms.constrained import Constrained, FirstOrder, FunctionValues
from lipbench.forms.form import Form, Point, Trait
from lipbench.forms.inclusion import Inclusion
from lipbench.forms.least_squares import LeastSquares
from lipbench.forms.nonconvex import LinearlyConstrained
from lipbench.forms.nonlinear import Nonlinear, objective_gradient
from lipbench.forms.oracle import Oracle
from lipbench.forms.primal_dual import PrimalDual
from lipbench.terms.basic import Separable, SquaredDistance
from lipbench.terms.cones import zero_cone
from lipbench.vectors import Vector, larger


class Reduced(NamedTuple):
    """A converted problem, with the function `recover` that maps its points back to the original problem."""

    problem: Form
    recover: Callable[[Point], Point] = lambda point: point


def composite_as_inclusion(problem: Composite) -> Reduced:
    """Return the optimality condition 0 ∈ ∇f(x) + ∂P(x) of a composite problem, as a monotone inclusion.

    It has the same modulus μ of strong convexity, and the same Lipschitz constant.
    """
    constants: dict[str, Any] = {"mu": problem.mu, "lipschitz": problem.lipschitz}
    return Reduced(Inclusion(x0=problem.x0, term=problem.term, operator=problem.gradient, **constants))


@dataclass(frozen=True, kw_only=True)
class PairedConic(Conic):
    """A conic problem with one proximal operator for both x and the multiplier λ.

    The field `pair` is a nonsmooth term on (x, λ). Its prox applies the problem's own prox to x, and projects
    λ onto the dual cone, which is quicker than two separate calls. The problem must not replace the usual
    residual with a `criterion` of its own.
    """

    _declared_oracles = (*Conic._declared_oracles, Oracle("pair_prox", None, None, "prox", path="pair.prox"))

    pair: Separable


def conic_as_inclusion(problem: Conic) -> Reduced:
    """Return a conic problem's KKT system as a monotone inclusion in z = (x, λ).

    See (27) and (28) of Lu and Mei's paper on extrapolation.
    """
    n = problem.x0.size

    def operator(z: Vector) -> Vector:
        _, g, _, gradient = problem.first_order(z[:n], z[n:], 0.0)
        value = np.empty(len(z))  # quicker than `np.concatenate`
        value[:n] = gradient
        np.negative(g, out=value[n:])
        return value

    def criterion(z: Vector, value: Vector) -> float:
        if isinstance(problem, PairedConic):
            return larger(*term.distances(z, value))
        return problem.residual(z[:n], z[n:], value[:n], -value[n:])

    blocks = [(problem.term, n), (problem.cone.dual, problem.cone.size)]
    term = problem.pair if isinstance(problem, PairedConic) else Separable(blocks)
    inclusion = Inclusion(
        x0=np.append(problem.x0, problem.multiplier0), term=term, operator=operator, criterion=criterion
    )
    return Reduced(inclusion, lambda point: Point(point.x[:n], point.x[n:]))


def conic_as_linearly_constrained(problem: Conic) -> Reduced:
    """Return a convex problem with linear equalities as a `LinearlyConstrained` one.

    That class allows a weakly convex objective, and here its modulus of weak convexity is 0.
    """
    shared = {field.name: getattr(problem, field.name) for field in fields(Constrained)}
    return Reduced(LinearlyConstrained(**shared, weak_convexity=0.0))


def primal_dual_as_inclusion(problem: PrimalDual) -> Reduced:
    """Return the optimality condition of min f(x) + g(x) + h(Kx), as a monotone inclusion.

    It is 0 ∈ (∇f(x) + Kᵀy, −Kx) + (∂g(x), ∂h*(y)), in z = (x, y), where y is the dual point.
    """
    n, K, adjoint = problem.x0.size, problem.K, problem.K.T
    term = Separable([(problem.term, n), (problem.h_conjugate, problem.y0.size)])

    def operator(z: Vector) -> Vector:
        return np.concatenate((problem.gradient(z[:n]) + adjoint @ z[n:], -(K @ z[:n])))

    inclusion = Inclusion(
        x0=np.concatenate((problem.x0, problem.y0)),
        term=term,
        operator=operator,
        criterion=lambda z, value: float(np.max(term.distances(z, value))),
    )
    return Reduced(inclusion, lambda point: Point(point.x[:n], point.x[n:]))


def least_squares_as_primal_dual(problem: LeastSquares) -> Reduced:
    """Return min ½‖Ax − b‖² + P(x) as the problem min P(x) + h(Kx), with K = A and h = ½‖· − b‖².

    A solution (x, y) of the new problem is converted back by dropping the dual point y. Nothing is lost,
    since y = Ax − b.
    """
    split = PrimalDual(x0=problem.x0, term=problem.term, K=problem.A, h=SquaredDistance(problem.b))
    return Reduced(split, lambda point: Point(point.x))


def as_nonlinear(problem: Constrained) -> Nonlinear:
    """Convert a constrained problem to the class `Nonlinear`.

    The result has the same residual, and its oracle calls are counted in the same way. The problem's
    constraints must be expressible as lower ≤ g(x) ≤ upper.
    """
    if isinstance(problem, Nonlinear):
        return problem
    shared = {field.name: getattr(problem, field.name) for field in fields(Constrained)}
    gradient, jacobian = (shared.pop(name) for name in problem._derivative_fields)
    shared["criterion"] = problem.residual
    return Nonlinear(**shared, gradient=gradient, jacobian=jacobian)


def constrained_as_nonlinear(problem: Constrained) -> Reduced:
    return Reduced(as_nonlinear(problem))


def composite_as_nonlinear(problem: Composite) -> Reduced:
    """Return a composite problem as a `Nonlinear` one with no constraints. Calls are counted as before."""
    none, hessian = np.zeros(0), problem.hessian

    def first_order(x: Vector, multiplier: Vector, rho: float) -> FirstOrder:
        value, gradient = problem.value_and_gradient(x)
        return FirstOrder(value, none, none, gradient)

    nonlinear = Nonlinear(
        x0=problem.x0,
        term=problem.term,
        cone=zero_cone(0),
        values=lambda x: FunctionValues(problem.value(x), none),
        first_order=first_order,
        gradient=problem.gradient,
        jacobian=lambda x: np.zeros((0, problem.x0.size)),
        hessian=(lambda x, multiplier: hessian(x)) if hessian else None,
        mu=problem.mu,
        lipschitz=problem.lipschitz,
    )
    return Reduced(nonlinear, lambda point: Point(point.x))


def nonlinear_as_composite(problem: Nonlinear) -> Reduced:
    """Return an unconstrained `Nonlinear` problem as a `Composite`, although it may be nonconvex."""
    none, hessian = problem.multiplier0, problem.hessian

    def fused(x: Vector) -> tuple[float, Vector]:
        found = problem.first_order(x, none, 0.0)
        return found.f, found.gradient

    composite = Composite(
        x0=problem.x0,
        term=problem.term,
        value=lambda x: problem.values(x).f,
        gradient=lambda x: objective_gradient(problem, x),
        fused=fused,
        hessian=(lambda x: hessian(x, none)) if hessian else None,
        lipschitz=problem.lipschitz,
    )
    return Reduced(composite, lambda point: Point(point.x, none))


class Reduction(NamedTuple):
    """A conversion from one class of problem to another, which `apply(problem)` carries out.

    `needs`, `excludes`, `keeps` and `gives` hold properties of a problem, as `Trait` flags. The problem must
    have those in `needs`, and none of those in `excludes`. Only those in `keeps` carry over to the result,
    which always has those in `gives`. `loses_convexity` says that the result may be nonconvex, although its
    class is normally convex.
    """

    apply: Callable[[Any], Reduced]
    needs: Trait = Trait.NONE
    keeps: Trait = Trait.NONE
    excludes: Trait = Trait.NONE
    gives: Trait = Trait.NONE
    loses_convexity: bool = False


_OF_THE_TERM = Trait.BOUNDS | Trait.COMPACT


_REDUCTIONS: dict[tuple[type[Form], type[Form]], Reduction] = {
    (Composite, Inclusion): Reduction(composite_as_inclusion, keeps=Trait.STRONG | Trait.LIPSCHITZ),
    (LeastSquares, PrimalDual): Reduction(least_squares_as_primal_dual, keeps=Trait.LIPSCHITZ),
    (PrimalDual, Inclusion): Reduction(primal_dual_as_inclusion),
    (Conic, Inclusion): Reduction(conic_as_inclusion),
    (Conic, LinearlyConstrained): Reduction(
        conic_as_linearly_constrained,
        needs=Trait.EQUALITIES | Trait.LIPSCHITZ,
        keeps=Trait.COMPACT | Trait.LIPSCHITZ,
    ),
    (Conic, Nonlinear): Reduction(constrained_as_nonlinear, keeps=_OF_THE_TERM, excludes=Trait.CURVED),
    (LinearlyConstrained, Nonlinear): Reduction(constrained_as_nonlinear, keeps=_OF_THE_TERM),
    (Composite, Nonlinear): Reduction(
        composite_as_nonlinear, keeps=_OF_THE_TERM | Trait.HESSIAN, gives=Trait.UNCONSTRAINED
    ),
    (Nonlinear, Composite): Reduction(
        nonlinear_as_composite,
        needs=Trait.UNCONSTRAINED,
        keeps=_OF_THE_TERM | Trait.HESSIAN,
        loses_convexity=True,
    ),
}

FORMS = list(dict.fromkeys(chain.from_iterable(_REDUCTIONS)))
"""The forms that a method in another language may name."""


def reduction(source: type[Form], target: type[Form]) -> Reduction | None:
    """Return the conversion from the problem class `source` to the class `target`, or None if none exists."""
    if issubclass(source, target):
        return Reduction(Reduced, keeps=~Trait.NONE)
    for (start, end), found in _REDUCTIONS.items():
        if issubclass(source, start) and issubclass(end, target):
            return found
    return None
