"""Checks a ray that is said to prove an LP or a QP infeasible or unbounded.

A proof of infeasibility is a vector λ with a multiplier for each row of the constraint matrix A. A positive
multiplier refers to the row's upper bound, and a negative one to its lower bound. The proof holds if the
least ⟨Aᵀλ, x⟩ for x within its bounds exceeds the greatest ⟨λ, s⟩ for s within the rows' bounds. Call the
excess the margin. In floating point, entry j of Aᵀλ may be small but have a sign that needs a bound which xⱼ
lacks. With vⱼ the size of such an entry, λ passes if all three of these hold:

- Each vⱼ is at most 1e-8 of Σᵢ|Aᵢⱼλᵢ|, so the proof is exact after a relative change of 1e-8 in
  the entries of A. This protects a feasible problem whose solutions are huge.
- Σ vⱼXⱼ is at most 1e-8 of the margin. Xⱼ is the size that the data suggest for xⱼ: the largest
  value that any row or bound forces, after Ruiz's equilibration of A. So a feasible point would
  need an entry 1e8 times that size. This protects a feasible problem with no interior, whose
  multipliers can grow without limit.
- The margin is more than 1e-13 times the sum of the absolute values of its terms, and so is no
  rounding error. Likewise, a vⱼ below 1e-13 times Σᵢ|Aᵢⱼλᵢ| counts as zero.

The scale of λ does not matter. λ is also tried with its entries below 1e-14, 1e-13, …, 1e-2 of the largest
set to zero, since a first-order method leaves noise on rows that play no part. A feasible problem could be
misjudged if it is within 1e-8 of an infeasible one, and its solutions all have an entry 1e8 times the
suggested size. Each Netlib and Maros–Mészáros file that we tried has a solution and multipliers within 2e5
times the suggested size.

A proof of unboundedness is a direction d along which the bounds and the rows stay satisfied, with Qd = 0 and
cᵀd < 0 for the objective ½xᵀQx + cᵀx. That proves the dual problem infeasible, and is held to the same three
tests. An LP solver must also find a feasible point.
"""

import math
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

from lipbench.forms.form import Certificate
from lipbench.forms.programs.program import Program, Sparse
from lipbench.terms.basic import Box, Term
from lipbench.vectors import Vector

ACCURACY = 1e-8
"""The relative error that a certificate may have."""

CANCELLATION = 1e-13
"""A sum this small beside its terms may be a rounding error."""

_NOISE_LEVELS = np.logspace(-14, -2, 13)


class Farkas:
    """Tests whether a vector proves that a linear system is infeasible, by Farkas's lemma.

    The system asks for a z in the box `domain` with Mz in the box `image`, where M is `matrix`. A vector y
    proves it infeasible if the least ⟨Mᵀy, z⟩ over z in `domain` exceeds the greatest ⟨y, s⟩ over s in
    `image`.

    `signs`, if given, projects y onto the dual K* of a cone K. The system then asks only that Mz lie in the
    larger set `image` − K. The method `error` measures how far y is from an exact proof. It uses a typical
    size for each entry of z, and `least` is a lower limit on those sizes.
    """

    def __init__(
        self, matrix: Sparse, image: Box, domain: Box, signs: Term | None = None, least: Vector | float = 0.0
    ) -> None:
        self.signs = signs or barrier_cone(image)
        self.transpose, self.image, self.domain = matrix.T.tocsr(), image, domain
        self.magnitudes = abs(self.transpose)
        self.row_scale, column_scale = equilibrate(matrix)
        forced_rows = self.row_scale * image.project(np.zeros(matrix.shape[0]))
        forced_columns = np.maximum(np.abs(domain.project(np.zeros(matrix.shape[1]))), least) / column_scale
        # The size that the data suggest for each entry of z.
        self.typical_size = column_scale * np.abs(np.append(forced_rows, forced_columns)).max()

    def error(self, ray: Vector) -> float:
        """Return the relative error of `ray` as a certificate of infeasibility.

        The error is 0 for an exact certificate, and infinite if the inequality that the ray must prove does
        not hold by more than rounding. If the error is finite but above 1e-8, the ray is also tried with its
        tiny entries set to zero, and the smallest error is returned.
        """
        least = self._error(ray)
        if ACCURACY < least < math.inf:
            ray = self.signs.project(ray)
            least = min([least, *map(self._error, without_noise(ray, np.abs(ray) / self.row_scale))])
        return least

    def _error(self, ray: Vector) -> float:
        ray = self.signs.project(ray)
        slope, terms = -(self.transpose @ ray), self.magnitudes @ np.abs(ray)
        supported = barrier_cone(self.domain).project(slope)
        sides, corner = furthest(self.image, ray), furthest(self.domain, supported)
        margin = -(ray @ sides + supported @ corner)
        # A slope within rounding of zero may have either sign.
        doubtful = np.abs(supported) <= CANCELLATION * terms
        reach = np.where(doubtful, self.typical_size, np.abs(corner))
        if not margin > CANCELLATION * (np.abs(ray) @ np.abs(sides) + terms @ reach):
            return math.inf
        stray = np.maximum(np.abs(slope - supported) - CANCELLATION * terms, 0.0)
        entrywise = (stray / np.where(terms > 0, terms, 1.0)).max(initial=0.0)
        return float(max(entrywise, stray @ self.typical_size / margin))


class Rays:
    """Tests certificates of infeasibility or unboundedness against an LP or a QP."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.rows = Box(program.row_lower, program.row_upper)
        self.box = Box(program.lower, program.upper)

    def confirms(self, certificate: Certificate) -> bool:
        """Return whether the certificate proves the LP or QP infeasible or unbounded, as it claims."""
        rows, columns = self.program.A.shape
        if certificate.status == "infeasible":
            return is_accurate(certificate.ray, rows, self._primal.error)
        return is_accurate(certificate.ray, columns, self._dual.error) and self._is_feasible

    @cached_property
    def _primal(self) -> Farkas:
        return Farkas(self.program.A, self.rows, self.box)

    @cached_property
    def _dual(self) -> Farkas:
        """The test for a certificate of unboundedness, which is a Farkas test on the dual problem."""
        c, A, Q = self.program.c, self.program.A, self.program.Q
        normals, multipliers = barrier_cone(self.box), barrier_cone(self.rows)
        free = np.full(0 if Q is None else c.size, math.inf)
        return Farkas(
            -(A if Q is None else sparse.vstack((A, Q))).T,
            Box(c + normals.lower, c + normals.upper),
            Box(np.append(multipliers.lower, -free), np.append(multipliers.upper, free)),
            least=0.0 if Q is None else np.append(np.zeros(A.shape[0]), self._primal.typical_size),
        )

    @cached_property
    def _is_feasible(self) -> bool:
        """Whether an LP solver finds a feasible point, which a proof of unboundedness also needs."""
        from scipy.optimize import Bounds, LinearConstraint, milp

        A, rows, box = self.program.A, self.rows, self.box
        x = box.project(np.zeros(A.shape[1]))
        if A.shape[0]:
            constraints = LinearConstraint(A, rows.lower, rows.upper)
            x = milp(np.zeros_like(x), constraints=constraints, bounds=Bounds(box.lower, box.upper)).x
        if x is None:
            return False
        x = box.project(x)
        activity = A @ x
        return bool(np.all(np.abs(activity - rows.project(activity)) <= ACCURACY * (1 + abs(A) @ np.abs(x))))


def is_accurate(ray: Vector, size: int, error: Callable[[Vector], float]) -> bool:
    """Return whether a certificate's `ray` has a relative error of at most 1e-8.

    The function `error` measures it, after the ray is scaled to a largest entry of 1. Raise `ValueError` if
    the ray does not have `size` entries.
    """
    ray = np.asarray(ray, dtype=float)
    if ray.shape != (size,):
        raise ValueError(
            f"the method's certificate that the problem has no solution is a ray of shape {ray.shape}, not "
            f"{(size,)}. A ray that proves infeasibility needs one entry for each constraint, and one that "
            "proves unboundedness needs one for each variable"
        )
    largest = np.abs(ray).max(initial=0.0)
    return bool(0 < largest < math.inf) and error(ray / largest) <= ACCURACY


def without_noise(ray: Vector, sizes: Vector) -> Iterator[Vector]:
    """Yield copies of a certificate's `ray` with more and more of its small entries set to zero.

    `sizes` has a scaled absolute value for each entry. An entry is small if its size is a small fraction of
    the largest.
    """
    kept = np.count_nonzero(ray)
    for level in _NOISE_LEVELS:
        cleaned = np.where(sizes > level * sizes.max(), ray, 0.0)
        if np.count_nonzero(cleaned) < kept:
            kept = np.count_nonzero(cleaned)
            yield cleaned


def barrier_cone(box: Box) -> Box:
    """Return the cone of directions in which the box is bounded."""
    return Box(
        np.where(np.isfinite(box.lower), -math.inf, 0.0), np.where(np.isfinite(box.upper), math.inf, 0.0)
    )


def furthest(box: Box, direction: Vector) -> Vector:
    """Return the point of a box that maximises the inner product with `direction`.

    The box must be bounded in that direction. Where an entry of `direction` is 0, the point's entry is 0.
    """
    return np.where(direction > 0, box.upper, np.where(direction < 0, box.lower, 0.0))


def equilibrate(matrix: Sparse, passes: int = 10) -> tuple[Vector, Vector]:
    """Return the row and column scale factors of Ruiz's equilibration of a matrix.

    After scaling, the largest entry of each row and of each column is near 1 in size.
    """
    entries = sparse.coo_array(matrix)
    scales = np.ones(matrix.shape[0]), np.ones(matrix.shape[1])
    for _ in range(passes):
        scaled = np.abs(entries.data) * scales[0][entries.row] * scales[1][entries.col]
        for scale, index in zip(scales, entries.coords, strict=True):
            largest = np.zeros_like(scale)
            np.maximum.at(largest, index, scaled)
            scale /= np.sqrt(np.where(largest > 0, largest, 1.0))
    return scales
