"""Tests an answer to an LP, a QP or a cone program for gross errors, whatever the data's units.

A relative residual divides by the norms of the right-hand side b and the cost c. So one large entry can hide
the violation of every other constraint, and a row of the constraint matrix A with tiny coefficients is
ignored. The status `solved` therefore needs three more things, where λ is the multiplier and τ is the cube
root of the tolerance:

- The violation of row i is at most τsᵢ, where sᵢ = |bᵢ| + Σⱼ|Aᵢⱼxⱼ|. In a semidefinite block,
  each entry of the slack matrix has such a scale s. Row and column k of that matrix are divided
  by √s of the diagonal entry (k, k). It must then have no eigenvalue below −τ.
- The dual infeasibility of reduced cost j is at most τ(|cⱼ| + Σᵢ|Aᵢⱼλᵢ|). A variable with a
  quadratic term in the objective is held to the next test instead.
- The error in the objective is at most max(0.01, τ/10) times the objective's size, or at most the
  tolerance, which is scaled down if the costs are small. The error is estimated by adding up the
  absolute values of two kinds of product. One is each multiplier times its row's slack or
  violation. The other is each reduced cost times its variable's size or distance to the bound. In
  a cone program, products of the second kind keep their signs, and so may cancel.

A row may be decoupled from the row with the largest right-hand side, in that no chain of shared variables
connects them. That right-hand side then says nothing of the row's scale, so the row's τ is at most 100 times
the tolerance. The same holds for a variable that is decoupled from the one with the largest cost.

A row whose terms are all rounding noise would fail the first test. So the variables that add to a failing
row's violation are set to zero, until no row fails or no such variable is left. The same is done for the
multipliers. The resulting change in the objective is added to its error. Scaling a row or a column changes
none of the ratios that are tested.

A run whose residual is within tolerance goes on until it passes these tests too. The stored residual is
unchanged.
"""

import math
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from lipbench.forms.programs.certificates import CANCELLATION, barrier_cone, furthest
from lipbench.forms.programs.program import Program
from lipbench.terms.basic import Box
from lipbench.vectors import Vector, norm, symmetric_matrix

_MOST_PASSES = 50


class Guard:
    """Tests an answer to an LP, a QP or a cone program for errors that a relative residual can hide.

    Each constraint and each reduced cost is measured on its own scale, and the error in the objective is
    estimated. The module's docstring gives the rules.
    """

    def __init__(self, program: Program) -> None:
        self.program, self.count = program, program.A.shape[0]
        self.rows, self.box = Box(program.row_lower, program.row_upper), Box(program.lower, program.upper)
        ends = accumulate((each.b.size for each in program.cone_constraints), initial=self.count)
        self.blocks = [
            (cone, slice(*span)) for cone, span in zip(program.cone_constraints, pairwise(ends), strict=True)
        ]

    @cached_property
    def _matrix(self) -> sparse.csr_array:
        return sparse.vstack([self.program.A, *(cone.A for cone, _ in self.blocks)], format="csr")

    @cached_property
    def _absolute_matrix(self) -> sparse.csr_array:
        return abs(self._matrix)

    @cached_property
    def _unrelated(self) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
        """Return masks of the constraints and variables not coupled to the largest coefficients.

        One mask marks the constraints not coupled to the constraint with the largest right-hand side. The
        other marks the variables not coupled to the variable with the largest cost coefficient. Coupling is
        through any chain of nonzeros in the constraint matrix or in the Hessian Q, or of shared cones.
        """
        program, (rows, columns) = self.program, self._matrix.shape
        sides = np.abs(np.nan_to_num([program.row_lower, program.row_upper], posinf=0, neginf=0)).max(axis=0)
        sides = np.concatenate([sides, *(np.abs(cone.b) for cone, _ in self.blocks)])
        leader = np.arange(rows)
        for _, span in self.blocks:
            leader[span] = span.start
        within = sparse.csr_array((np.ones(rows), (np.arange(rows), leader)), (rows, rows))
        curvature = sparse.csr_array((columns, columns)) if program.Q is None else program.Q
        _, parts = connected_components(
            sparse.block_array([[within, self._absolute_matrix], [None, curvature]]), directed=False
        )
        of_rows, of_columns = parts[:rows], parts[rows:]
        of_largest_side = of_rows[sides.argmax()] if rows else 0
        return of_rows != of_largest_side, of_columns != of_columns[np.abs(program.c).argmax()]

    def fault(self, x: Vector, multiplier: Vector, tolerance: float) -> str | None:
        """Return a message if the answer is clearly infeasible or suboptimal, or else None."""
        share, program = tolerance ** (1 / 3), self.program
        of_rows, of_columns = (np.where(each, min(share, 100 * tolerance), share) for each in self._unrelated)
        if (clean_x := self.feasible_part(x, of_rows)) is None:
            return "a constraint is violated, on the scale of its own terms"
        weight = np.abs(program.c).max() + (0.0 if program.Q is None else abs(program.Q).max())
        if not weight:
            return None
        if (clean_multiplier := self._dual_feasible_part(x, multiplier, of_columns)) is None:
            return "a reduced cost has the wrong sign, on the scale of its own terms"
        objective = self._objective(x)
        error = self._error(x, clean_multiplier, share) + abs(self._objective(clean_x) - objective)
        least = tolerance * min(1.0, weight * max(1.0, np.abs(x).max()))
        return (
            None
            if error <= max(max(0.01, share / 10) * abs(objective), least)
            else f"the objective may be off by {error:.2g}"
        )

    def _objective(self, x: Vector) -> float:
        c, Q = self.program.c, self.program.Q
        return float(x @ (c if Q is None else c + Q @ x / 2)) + self.program.offset

    def feasible_part(self, x: Vector, share: Vector | float) -> Vector | None:
        """Return x with the variables that add to a constraint's violation set to zero.

        A variable whose bounds exclude zero is set to the bound nearest zero instead. Return None if some
        constraint is still violated after that. A constraint counts as violated if it is off by more than
        `share` times the sum of the absolute values of its terms.
        """
        zero = self.box.project(np.zeros_like(x))
        for _ in range(_MOST_PASSES):
            if not (excess := self._failing_rows(x, np.broadcast_to(share, self._matrix.shape[0]))).any():
                return x
            touching = self._absolute_matrix.T @ (excess != 0)
            pushing = touching + np.sign(x - zero) * (self.program.A.T @ np.sign(excess[: self.count]))
            if not (noise := (pushing > CANCELLATION * touching) & (x != zero)).any():
                break
            x = np.where(noise, zero, x)
        return None

    def _failing_rows(self, x: Vector, shares: Vector) -> Vector:
        """Return a vector that is nonzero for each constraint that x violates by too much.

        `shares` has the violation allowed for each constraint, relative to the absolute values of its
        summands. For a failing linear constraint, the vector holds the signed violation. For a cone
        constraint, it holds 1 in each failing row.
        """
        activity, terms = self._matrix @ x, self._absolute_matrix @ np.abs(x)
        nearest = self.rows.project(activity[: self.count])
        excess = activity[: self.count] - nearest
        failing = [
            np.where(
                np.abs(excess) > shares[: self.count] * (terms[: self.count] + np.abs(nearest)), excess, 0.0
            )
        ]
        for cone, span in self.blocks:
            slack, own, share = cone.b - activity[span], terms[span] + np.abs(cone.b), shares[span.start]
            if cone.kind == "second_order":
                failing.append(np.full(slack.size, float(norm(slack[1:]) - slack[0] > share * norm(own))))
            else:
                lines = _failing_lines(
                    symmetric_matrix(slack), np.sqrt(symmetric_matrix(own).diagonal()), share
                )
                failing.append(np.logical_or.outer(lines, lines).ravel().astype(float))
        return np.concatenate(failing)

    def _reduced_costs(self, x: Vector, multiplier: Vector) -> tuple[Vector, Vector, Vector]:
        """Return three vectors: the reduced costs, their dual infeasibilities, and their scales.

        A reduced cost is dual infeasible if its sign needs a bound that the variable lacks. Its scale is the
        sum of the absolute values of the terms that make it up.
        """
        c, Q, sizes = self.program.c, self.program.Q, np.abs(multiplier)
        for cone, span in self.blocks:
            if cone.kind == "second_order":
                sizes[span] = sizes[span][0]
            else:  # an entry that should be zero is measured against the diagonal
                roots = np.sqrt(symmetric_matrix(sizes[span]).diagonal())
                sizes[span] = np.outer(roots, roots).ravel()
        costs, terms = c + self._matrix.T @ multiplier, np.abs(c) + self._absolute_matrix.T @ sizes
        if Q is not None:
            costs, terms = costs + Q @ x, terms + abs(Q) @ np.abs(x)
        return costs, costs + barrier_cone(self.box).project(-costs), terms

    @cached_property
    def _curvature(self) -> Vector:
        return np.zeros_like(self.program.c) if self.program.Q is None else self.program.Q.diagonal()

    def _dual_feasible_part(self, x: Vector, multiplier: Vector, share: Vector) -> Vector | None:
        """Return `multiplier` after zeroing the entries that push a reduced cost to the wrong sign.

        Return None if some reduced cost still has the wrong sign by more than `share` times its scale. A
        reduced cost is an entry of c + Aᵀ·multiplier + Qx, and its scale is the sum of the absolute values of
        its summands. Variables in which the objective has curvature are not checked.
        """
        for _ in range(_MOST_PASSES):
            _, stray, terms = self._reduced_costs(x, multiplier)
            if not (
                signs := np.sign(stray) * ((np.abs(stray) > share * terms) & (self._curvature == 0))
            ).any():
                return multiplier
            touching = self._absolute_matrix @ np.abs(signs)
            noise = touching + np.sign(multiplier) * (self._matrix @ signs) > CANCELLATION * touching
            for cone, span in self.blocks:  # a whole line of a block goes, so that it stays in its cone
                if cone.kind == "second_order":
                    noise[span] = noise[span].any()
                else:
                    lines = noise[span].reshape(math.isqrt(cone.b.size), -1).any(axis=0)
                    noise[span] = np.logical_or.outer(lines, lines).ravel()
            if not multiplier[noise].any():
                break
            multiplier = np.where(noise, 0.0, multiplier)
        return None

    def _error(self, x: Vector, multiplier: Vector, share: float) -> float:
        """Return an estimate of how far the objective at x is from the optimal value."""
        activity, weights = self._matrix @ x, multiplier[: self.count]
        error = np.abs(weights) @ np.abs(furthest(self.rows, weights) - activity[: self.count])
        error += sum(abs(multiplier[span] @ (cone.b - activity[span])) for cone, span in self.blocks)
        costs, stray, terms = self._reduced_costs(x, multiplier)
        reach = np.abs(x - furthest(self.box, stray - costs))
        # A cost that is small beside its terms is charged as if its bound were absent.
        reach = np.where(np.abs(costs) <= share * terms, np.minimum(reach, np.abs(x)), reach)
        if self.blocks:  # x often runs off along a block's boundary, and then these terms must cancel
            return float(error + abs(costs @ x))
        curved = self._curvature > 0
        return float(error + np.abs(costs) @ reach + (stray[curved] ** 2 / self._curvature[curved]).sum())


def _failing_lines(slack: Vector, roots: Vector, share: float) -> NDArray[np.bool_]:
    """Return a mask of the rows that keep the symmetric matrix `slack` from being positive semidefinite.

    The rows and columns are first divided by `roots`, and eigenvalues down to −`share` are allowed.
    """
    if (empty := (roots == 0) & slack.any(axis=0)).any():
        return np.asarray(empty)
    roots = np.where(roots > 0, roots, 1.0)
    values, vectors = np.linalg.eigh(slack / np.outer(roots, roots))
    if values[0] >= -share:
        return np.asarray(empty)
    blame = (vectors[:, values < -share] ** 2).sum(axis=1)
    return np.asarray(blame >= blame.max() * (1 - 1e-6))
