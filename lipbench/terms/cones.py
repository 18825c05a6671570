"""Defines the cones K for a constraint −g(x) ∈ K.

Each is represented by its dual cone, in which the constraint's multipliers lie.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lipbench.errors import InputError
from lipbench.terms.arguments import length_fault, square_fault, whole
from lipbench.terms.basic import Box, Orthant, Separable, Term, Zero
from lipbench.terms.term import as_term
from lipbench.vectors import ROUNDING, Vector, norm, symmetric_matrix


@dataclass(frozen=True)
class Cone:
    """A cone K in `size` dimensions, for a constraint −g(x) ∈ K.

    `dual` is the indicator function of the dual cone K*, whose prox projects a multiplier onto K*. The
    function `interval` also uses this class, for the constraint lower ≤ g(x) ≤ upper. `dual` is then the
    support function of the box from lower to upper.
    """

    size: int
    dual: Term

    def __post_init__(self) -> None:
        object.__setattr__(self, "size", whole("a cone's size", self.size))
        object.__setattr__(self, "dual", as_term(self.dual, self.size, "a cone's `dual`", "the cone"))

    def weight(self, multiplier: Vector, g: Vector, rho: float) -> Vector:
        """Return the augmented Lagrangian's update of a multiplier λ.

        `g` holds the constraint values, and ρ is the penalty `rho`. The update is λ + ρg projected onto the
        dual cone. For the bounds that `interval` builds, it is v − clip(v, ρ·lower, ρ·upper), where v = λ +
        ρg. If ρ is 0, λ is returned unchanged.
        """
        return self.dual.prox(multiplier + rho * g, rho) if rho else multiplier


def zero_cone(size: int) -> Cone:
    """Return the cone for `size` equalities g(x) = 0."""
    return Cone(size, Zero())


def nonnegative_cone(size: int) -> Cone:
    """Return the cone for `size` inequalities g(x) ≤ 0."""
    return Cone(size, Orthant())


def second_order_cone(size: int) -> Cone:
    """Return the second-order cone {(t, u) : ‖u‖ ≤ t}, whose points have `size` entries in all.

    For a constraint function g, it imposes that −g(x) lies in this cone.
    """
    return Cone(whole("a second-order cone's size", size, 1), SecondOrder())


def semidefinite_cone(order: int) -> Cone:
    """Return the cone K of positive semidefinite matrices of this `order`, stored row by row.

    It is for a constraint −g(x) ∈ K, where g is the problem's constraint function.
    """
    return Cone(whole("a semidefinite cone's order", order, 1) ** 2, Semidefinite())


def product_cone(cones: Sequence[Cone]) -> Cone:
    """Return the Cartesian product of a list of cones.

    The constraint function's values are split into consecutive blocks, one for each cone in the list.
    """
    if not isinstance(cones, Collection) or not all(isinstance(cone, Cone) for cone in cones):
        raise InputError("product_cone takes a list of cones, such as [zero_cone(2), nonnegative_cone(3)]")
    if not len(cones):
        return zero_cone(0)
    return Cone(sum(cone.size for cone in cones), Separable([(cone.dual, cone.size) for cone in cones]))


def interval(lower: ArrayLike, upper: ArrayLike) -> Cone:
    """Return the constraint lower ≤ g(x) ≤ upper, for use wherever a cone is expected.

    It is not a cone, but every method treats it as one, with one multiplier for each entry of g. A multiplier
    is positive where the upper bound binds, and negative where the lower one does.
    """
    support = BoxSupport(lower, upper)
    return Cone(np.broadcast(support.box.lower, support.box.upper).size, support)


class SecondOrder(Term):
    """The indicator function of the second-order cone, which is the set of x = (t, u) with ‖u‖ ≤ t."""

    def prox(self, v: Vector, step: float) -> Vector:
        t, length = float(v[0]), norm(v[1:])
        if length <= abs(t):
            return v.copy() if t > 0 else np.zeros_like(v)
        x: Vector = (t + length) / 2 * np.append(1.0, v[1:] / length)
        return x

    def distance(self, x: Vector, v: Vector) -> float:
        if x[0] <= 0:
            return norm(v - self.prox(v, 1.0))
        if norm(x[1:]) < x[0] * (1 - ROUNDING):
            return norm(v)
        normal = np.append(-x[0], x[1:])
        return norm(v - min(float(v @ normal), 0.0) / (normal @ normal) * normal)


class Semidefinite(Term):
    """The indicator function of the symmetric positive semidefinite matrices, each stored row by row."""

    def prox(self, v: Vector, step: float) -> Vector:
        eigenvalues, vectors = np.linalg.eigh(symmetric_matrix(v))
        x: Vector = ((vectors * np.maximum(eigenvalues, 0.0)) @ vectors.T).ravel()
        return x

    def distance(self, x: Vector, v: Vector) -> float:
        # The normal cone is {−S : S ⪰ 0, SX = 0}, plus the antisymmetric matrices.
        eigenvalues, vectors = np.linalg.eigh(symmetric_matrix(x))
        null = eigenvalues <= ROUNDING * eigenvalues[-1]
        rotated = vectors.T @ symmetric_matrix(v) @ vectors
        uncancelled = np.minimum(np.linalg.eigvalsh(rotated[null][:, null]), 0.0)
        return math.hypot(norm(rotated[~np.outer(null, null)]), norm(uncancelled))

    def _size_fault(self, size: int) -> str | None:
        return square_fault(size)


class BoxSupport(Term):
    """The support function of a box, which at λ is the largest ⟨λ, s⟩ with lower ≤ s ≤ upper."""

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        self.box = Box(lower, upper)
        self.domain = Box(
            np.where(np.isfinite(self.box.lower), -math.inf, 0.0),
            np.where(np.isfinite(self.box.upper), math.inf, 0.0),
        )

    def prox(self, v: Vector, step: float) -> Vector:
        inside: Vector = np.minimum(np.maximum(v, step * self.box.lower), step * self.box.upper)
        return v - inside

    def _nearest_subgradient(self, x: Vector, target: Vector) -> Vector:
        return np.where(x > 0, self.box.upper, np.where(x < 0, self.box.lower, self.box.project(target)))

    def distance(self, x: Vector, v: Vector) -> float:
        return norm(v + self._nearest_subgradient(x, -v))

    def value(self, x: Vector) -> float:
        return float(x @ self._nearest_subgradient(x, x))

    def project(self, v: Vector) -> Vector:
        return self.domain.project(v)

    def _size_fault(self, size: int) -> str | None:
        return length_fault(size, "bounds", self.box.lower, self.box.upper)
