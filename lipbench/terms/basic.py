"""Defines the common convex terms with a prox: boxes, balls, norms, and sums over blocks of x."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import ArrayLike

from lipbench.errors import InputError
from lipbench.terms.arguments import length_fault, numbers, positive, weights, whole
from lipbench.terms.term import Term as Term
from lipbench.terms.term import as_term
from lipbench.vectors import ROUNDING, Vector, norm


class Box(Term):
    """The indicator function of the box lower ≤ x ≤ upper.

    Each bound is a number or a vector, and may be infinite.
    """

    _is_constraint = True

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        self.lower = numbers("a box's lower bound", lower, finite=False)
        self.upper = numbers("a box's upper bound", upper, finite=False)
        if 1 not in (self.lower.size, self.upper.size) and self.lower.size != self.upper.size:
            raise InputError(
                f"a box has {self.lower.size} lower bounds, but {self.upper.size} upper bounds. Give as "
                "many of each, or give one number for all the lower or all the upper bounds"
            )
        empty = (self.lower > self.upper) | (self.lower == math.inf) | (self.upper == -math.inf)
        if empty.any():
            where = f", at index {empty.argmax()}" if empty.ndim else ""
            raise InputError(
                f"the box is empty{where}. A box needs lower ≤ upper, and no lower bound may be +inf and no "
                "upper bound -inf"
            )
        self._lower_edge = self.lower * (1 + ROUNDING * np.sign(self.lower))
        self._upper_edge = self.upper * (1 - ROUNDING * np.sign(self.upper))

    def prox(self, v: Vector, step: float) -> Vector:
        x: Vector = np.maximum(v, self.lower)
        np.minimum(x, self.upper, out=x)
        return x

    def project(self, v: Vector) -> Vector:
        return self.prox(v, 1.0)

    def distance(self, x: Vector, v: Vector) -> float:
        return norm(v * np.where(v > 0, x > self._lower_edge, x < self._upper_edge))

    def _distance_in_entry(self, x: Vector, v: Vector, index: int) -> float:
        slope: float = v.item(index)
        edges = self._lower_edge if slope > 0 else self._upper_edge
        return abs(slope) if slope * (x.item(index) - edges.item(index % edges.size)) > 0 else 0.0

    def contains(self, x: Vector) -> bool:
        return bool((np.abs(x - self.project(x)) <= ROUNDING * np.maximum(1.0, np.abs(x))).all())

    def diameter(self, size: int) -> float:
        return norm(np.broadcast_to(self.upper - self.lower, size))

    def linear_minimum(self, u: Vector) -> float:
        return float(u @ np.where(u > 0, self.lower, self.upper))

    def _size_fault(self, size: int) -> str | None:
        return length_fault(size, "bounds", self.lower, self.upper)


class Zero(Box):
    """The zero function, which is the nonsmooth term of a problem with no penalty and no constraint on x."""

    _is_constraint = False

    def __init__(self) -> None:
        super().__init__(-math.inf, math.inf)

    def prox(self, v: Vector, step: float) -> Vector:
        return v.copy()

    def distance(self, x: Vector, v: Vector) -> float:
        return norm(v)


class Orthant(Box):
    """The indicator function of the nonnegative orthant, x ≥ 0."""

    def __init__(self) -> None:
        super().__init__(0.0, math.inf)

    def prox(self, v: Vector, step: float) -> Vector:
        return np.maximum(v, 0.0)


class Ball(Term):
    """The indicator function of the Euclidean ball ‖x‖ ≤ radius."""

    _is_constraint = True

    def __init__(self, radius: float = 1.0) -> None:
        self.radius = positive("a ball's radius", radius)

    def prox(self, v: Vector, step: float) -> Vector:
        return v * (self.radius / max(norm(v), self.radius))

    def distance(self, x: Vector, v: Vector) -> float:
        length = norm(x)
        if length < self.radius * (1 - ROUNDING):
            return norm(v)
        return norm(v - min(float(v @ x), 0.0) / length**2 * x)

    def diameter(self, size: int) -> float:
        return 2 * self.radius

    def linear_minimum(self, u: Vector) -> float:
        return -self.radius * norm(u)


class L1(Term):
    """The weighted ℓ₁ norm Σ weightᵢ·|xᵢ|. `weight` is a number or a vector, and is not negative."""

    _is_constraint = False

    def __init__(self, weight: ArrayLike = 1.0) -> None:
        self.weight = weights("the ℓ₁ weight", weight)

    def prox(self, v: Vector, step: float) -> Vector:
        threshold = step * self.weight
        x: Vector = v - np.minimum(np.maximum(v, -threshold), threshold)  # a third of the time of np.clip
        return x

    def distance(self, x: Vector, v: Vector) -> float:
        least = np.abs(v + self.weight * np.sign(x)) - self.weight * (x == 0)
        return norm(np.maximum(least, 0.0))

    def _distance_in_entry(self, x: Vector, v: Vector, index: int) -> float:
        weight = self.weight if isinstance(self.weight, float) else self.weight.item(index % self.weight.size)
        place, slope = x.item(index), v.item(index)
        return float(abs(slope + math.copysign(weight, place)) if place else abs(slope) - weight)

    def value(self, x: Vector) -> float:
        if not isinstance(self.weight, float):
            return float((self.weight * np.abs(x)).sum())
        return float(self.weight * np.abs(x).sum())

    def _size_fault(self, size: int) -> str | None:
        return length_fault(size, "weights", self.weight)


class L21(Term):
    """The ℓ₂,₁ norm weight·Σⱼ‖(x₁ⱼ, x₂ⱼ, …)‖, where x joins `parts` vectors x₁, x₂, … of equal length.

    If those vectors are the differences of an image along each axis, this is the isotropic total variation.
    """

    _is_constraint = False

    def __init__(self, parts: int, weight: float = 1.0) -> None:
        self.parts = whole("the number of parts", parts, 1)
        self.weight = positive("the ℓ₂,₁ weight", weight)

    def _columns(self, x: Vector) -> tuple[Vector, Vector]:
        """Return x as a matrix with `parts` rows, and the norm of each of its columns."""
        columns = x.reshape(self.parts, -1)
        return columns, np.sqrt((columns * columns).sum(axis=0))

    def prox(self, v: Vector, step: float) -> Vector:
        columns, lengths = self._columns(v)
        threshold = step * self.weight
        return v - (columns * (threshold / np.maximum(lengths, threshold))).ravel()

    def distance(self, x: Vector, v: Vector) -> float:
        columns, lengths = self._columns(x)
        stepped = v.reshape(columns.shape) + self.weight * columns / np.where(lengths > 0, lengths, 1.0)
        return norm(np.where(lengths > 0, stepped, self.prox(v, 1.0).reshape(columns.shape)).ravel())

    def value(self, x: Vector) -> float:
        _, lengths = self._columns(x)
        return self.weight * float(lengths.sum())

    def _size_fault(self, size: int) -> str | None:
        return f"takes {self.parts} parts of one length" if size % self.parts else None


class SquaredDistance(Term):
    """The term (weight/2)·‖x − target‖². `target` is a number or a vector, and `weight` is positive."""

    _is_constraint = False

    def __init__(self, target: ArrayLike = 0.0, weight: float = 1.0) -> None:
        self.target = numbers("a squared distance's target", target)
        self.weight = positive("a squared distance's weight", weight)

    def prox(self, v: Vector, step: float) -> Vector:
        return (v + step * self.weight * self.target) / (1 + step * self.weight)

    def distance(self, x: Vector, v: Vector) -> float:
        return norm(v + self.weight * (x - self.target))

    def value(self, x: Vector) -> float:
        return self.weight / 2 * norm(x - self.target) ** 2

    def _size_fault(self, size: int) -> str | None:
        return length_fault(size, "entries in its target", self.target)


class Separable(Term):
    """The sum P₁(x₁) + P₂(x₂) + … over consecutive blocks of x. `blocks` is a list of (term, size) pairs."""

    def __init__(self, blocks: Sequence[tuple[Term, int]]) -> None:
        try:
            pairs = [(term, size) for term, size in blocks]
        except (TypeError, ValueError):
            pairs = []
        if not pairs:
            raise InputError(
                "Separable takes a list of pairs, each of a function and the number of variables that it "
                "acts on, such as [(L1(), 3), (Zero(), 1)]"
            )
        ends = pairwise(accumulate((whole("a block's size", size) for _, size in pairs), initial=0))
        self.blocks = [
            (as_term(term, stop - start, f"the term of block {number}", "the block"), slice(start, stop))
            for number, ((term, _), (start, stop)) in enumerate(zip(pairs, ends, strict=True), 1)
        ]

    def prox(self, v: Vector, step: float) -> Vector:
        x = np.empty(len(v))
        for term, block in self.blocks:
            x[block] = term.prox(v[block], step)
        return x

    def distances(self, x: Vector, v: Vector) -> list[float]:
        """Return how far each block xᵢ of x is from stationarity, given the smooth part's gradient v.

        Each entry is the `distance` of that block's function Pᵢ. It is dist(0, vᵢ + ∂Pᵢ(xᵢ)) if Pᵢ can
        compute that, and otherwise the prox-gradient residual.
        """
        return [term.distance(x[block], v[block]) for term, block in self.blocks]

    def distance(self, x: Vector, v: Vector) -> float:
        return math.hypot(*self.distances(x, v))

    def value(self, x: Vector) -> float:
        return sum(term.value(x[block]) for term, block in self.blocks)

    def project(self, v: Vector) -> Vector:
        x = np.empty(len(v))
        for term, block in self.blocks:
            x[block] = term.project(v[block])
        return x

    def contains(self, x: Vector) -> bool:
        return all(term.contains(x[block]) for term, block in self.blocks)

    def diameter(self, size: int) -> float:
        return math.hypot(*(term.diameter(block.stop - block.start) for term, block in self.blocks))

    def linear_minimum(self, u: Vector) -> float:
        return sum(term.linear_minimum(u[block]) for term, block in self.blocks)

    def _summands(self) -> list[Term]:
        return [each for term, _ in self.blocks for each in term._summands()]

    def _size_fault(self, size: int) -> str | None:
        total = sum(block.stop - block.start for _, block in self.blocks)
        return None if total == size else f"has blocks whose sizes add up to {total}"
