"""Reductions from one form to another, so that a method needs no code of its own for either."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from lipbench.forms.composite import Composite
from lipbench.forms.conic import Conic
from lipbench.forms.constrained import Constrained
from lipbench.forms.form import Form, Point, Trait
from lipbench.forms.inclusion import Inclusion
from lipbench.forms.least_squares import LeastSquares
from lipbench.forms.nonconvex import LinearlyConstrained
from lipbench.forms.oracle import Oracle
from lipbench.forms.primal_dual import PrimalDual
from lipbench.terms.basic import Separable, SquaredDistance
from lipbench.vectors import Vector, larger


class Reduced(NamedTuple):
    """A problem in its new form, and the map from that form's points back to the original's."""

    problem: Form
    recover: Callable[[Point], Point] = lambda point: point


def composite_as_inclusion(problem: Composite) -> Reduced:
    """Return the inclusion 0 ∈ ∇f(x) + ∂P(x), which has the same μ and the same Lipschitz constant."""
    constants: dict[str, Any] = {"mu": problem.mu, "lipschitz": problem.lipschitz}
    return Reduced(Inclusion(x0=problem.x0, term=problem.term, operator=problem.gradient, **constants))


@dataclass(frozen=True, kw_only=True)
class PairedConic(Conic):
    """A conic problem with no criterion, whose back end has a quicker term for the pair (x, λ) as a whole."""

    _declared_oracles = (*Conic._declared_oracles, Oracle("pair_prox", None, None, "prox", path="pair.prox"))

    pair: Separable


def conic_as_inclusion(problem: Conic) -> Reduced:
    """The KKT system in z = (x, λ): (27) and (28) of Lu and Mei's extrapolation paper."""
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
    """A convex f is weakly convex with m = 0."""
    shared = {field.name: getattr(problem, field.name) for field in fields(Constrained)}
    return Reduced(LinearlyConstrained(**shared, weak_convexity=0.0))


def primal_dual_as_inclusion(problem: PrimalDual) -> Reduced:
    """0 ∈ (∇f(x) + Kᵀy, −Kx) + (∂g(x), ∂h*(y)), in z = (x, y)."""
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
    """K = A and h = ½‖· − b‖². The answer is x alone, since it determines y = Ax − b."""
    split = PrimalDual(x0=problem.x0, term=problem.term, K=problem.A, h=SquaredDistance(problem.b))
    return Reduced(split, lambda point: Point(point.x))


class Reduction(NamedTuple):
    apply: Callable[[Any], Reduced]
    needs: Trait = Trait.NONE
    keeps: Trait = Trait.NONE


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
}

FORMS = list(dict.fromkeys(chain.from_iterable(_REDUCTIONS)))
"""The forms that a method in another language may name."""


def reduction(source: type[Form], target: type[Form]) -> Reduction | None:
    """The way from one form to another, if there is one."""
    if issubclass(source, target):
        return Reduction(Reduced, keeps=~Trait.NONE)
    routes = (
        found for (start, end), found in _REDUCTIONS.items() if issubclass(source, start) and end is target
    )
    return next(routes, None)
