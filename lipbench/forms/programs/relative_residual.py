"""Measures the residual of an LP or a QP as PDLP does, with two more rules for huge bounds.

The residual of an LP or a QP is the largest of the three relative measures that the solver PDLP uses, on the
unscaled problem and in the Euclidean norm:

- The primal residual is dist(Ax, [row_lower, row_upper]) / (1 + ‖b‖), where bᵢ is row i's largest
  finite bound in size.
- The dual residual is ‖r − r̂‖ / (1 + ‖c‖), where r = Qx + c + Aᵀλ holds the reduced costs. r̂
  keeps a positive entry of r if its variable has a finite lower bound, and a negative entry if
  its variable has a finite upper bound.
- The gap is |p − d| / (1 + |p| + |d|), for the primal and dual objectives p and d. Both include
  the objective's constant.

A far bound, meaning one above 1e4 in size, must not decide whether a point counts as solved:

- The gap multiplies a variable's reduced cost rⱼ by its bound. If that bound is far, and |rⱼ| is
  at most 1e-14 times entry j of |Q||x| + |c| + |A|ᵀ|λ|, then rⱼ is a rounding error and adds
  nothing. Any larger rⱼ counts in full. PDLP's own rule moves rⱼ to the dual residual, and so
  accepts x = 0 for min −1e-8·x on [0, 1e9], whose optimum is −10.
- Let sᵢ be entry i of Ax, projected onto the bounds of row i. In ‖b‖, a bound bᵢ that is more
  than 1e4 times 1 + |sᵢ| is replaced by sᵢ. Otherwise that bound would hide the violation of
  every other row.
"""

import numpy as np
from numpy.typing import NDArray

from lipbench.forms.form import ResidualParts
from lipbench.forms.programs.certificates import barrier_cone, furthest
from lipbench.forms.programs.program import Program
from lipbench.terms.basic import Box
from lipbench.vectors import Vector, norm

_FAR = 1e4
_NOISE = 1e-14


def relative_gap(primal: float, dual: float) -> float:
    return float(abs(primal - dual) / (1 + abs(primal) + abs(dual)))


class RelativeResidual:
    """Measures the relative residuals of an LP or a QP whose constraint function is g(x) = Ax − b."""

    def __init__(self, program: Program, b: Vector) -> None:
        self.program, self.b = program, b
        self.rows, self.box = Box(program.row_lower, program.row_upper), Box(program.lower, program.upper)
        self.normals = barrier_cone(self.box)
        self.row_lower, self.row_upper, lower, upper = (
            np.where(np.isfinite(bound), bound, 0.0) for bound in program.bounds
        )
        self.sides = np.maximum(np.abs(self.row_lower), np.abs(self.row_upper))
        self.has_far_side = bool(np.any(self.sides > _FAR))
        self.primal_scale, self.dual_scale = 1 + norm(self.sides), 1 + norm(program.c)
        self.far = np.flatnonzero(np.maximum(np.abs(lower), np.abs(upper)) > _FAR)
        self.far_A = abs(program.A[:, self.far].T)
        self.far_Q = None if program.Q is None else abs(program.Q[self.far])

    def parts(self, x: Vector, multiplier: Vector, gradient: Vector, g: Vector) -> ResidualParts:
        """Return the relative primal residual, dual residual and duality gap at x and its multiplier.

        `gradient` is the Lagrangian's gradient at x, and `g` is Ax − b.
        """
        program, activity = self.program, g + self.b
        # A reduced cost may be positive only against a lower bound, and negative only against an upper one.
        normal = self.normals.project(-gradient)
        corner, nearest = furthest(self.box, normal), self.rows.project(activity)
        if self.far.size:
            noise = self._noise(x, multiplier, gradient)
            corner[noise] = x[noise]
        linear = program.c.dot(x)
        quadratic = 0.0 if program.Q is None else (gradient.dot(x) - multiplier.dot(activity) - linear) / 2
        dual = program.offset - quadratic - normal.dot(corner)
        dual -= multiplier.dot(np.where(multiplier > 0, self.row_upper, self.row_lower))
        return ResidualParts(
            primal_residual=norm(activity - nearest) / self._scale_of_rows(nearest),
            dual_residual=norm(gradient + normal) / self.dual_scale,
            gap=relative_gap(program.offset + linear + quadratic, dual),
        )

    def _noise(self, x: Vector, multiplier: Vector, gradient: Vector) -> NDArray[np.intp]:
        """Return the indices of variables that have a huge bound, and a reduced cost within rounding of 0."""
        terms = np.abs(self.program.c[self.far]) + self.far_A @ np.abs(multiplier)
        if self.far_Q is not None:
            terms += self.far_Q @ np.abs(x)
        noise: NDArray[np.intp] = self.far[np.abs(gradient[self.far]) <= _NOISE * terms]
        return noise

    def _scale_of_rows(self, nearest: Vector) -> float:
        """Return the divisor of the relative primal residual: 1 plus the norm of the constraints' bounds.

        `nearest` is Ax projected onto those bounds. Where a bound is far larger than its entry of `nearest`,
        that entry is used in its place.
        """
        if not self.has_far_side:
            return self.primal_scale
        reached = np.abs(nearest)
        return 1 + norm(np.where(self.sides > _FAR * (1 + reached), reached, self.sides))
