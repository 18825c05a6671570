"""Converts an LP, a QP or a cone program to the input of third-party cone and QP solvers.

A quadratic constraint is stored as ½‖Fx‖² ≤ t, with t affine in x, so the matrix F is already known. It
becomes the constraint that ((t + 1)/√2, (t − 1)/√2, Fx) lies in a second-order cone. Its multiplier is (y₀ +
y₁)/√2, where y is that cone's dual variable.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from lipbench.forms.programs.program import ConeConstraint, Program, QuadraticConstraint, Sparse
from lipbench.plugin.parameters import Positive
from lipbench.plugin.steps import GaveUpError
from lipbench.vectors import Vector

Packing: TypeAlias = Literal["upper", "lower", "full"]
"""Which entries of a symmetric matrix a solver takes. In a triangle, those off the diagonal are times √2."""

Gigabytes: TypeAlias = Annotated[
    Positive, "a limit on memory, in GB; the solver gives up on a problem that is estimated to need more"
]
Storage: TypeAlias = Annotated[
    Literal["auto", "sparse", "dense"], "the solver's back end; auto chooses by the density of the matrices"
]


@dataclass(frozen=True)
class ConeProgram:
    """A problem as min ½xᵀPx + cᵀx with b − Ax in a product of cones, which is what a cone solver takes.

    The cones are a zero cone, an orthant, a box, and second-order and semidefinite cones, in that order. A
    solver's dual point y satisfies Px + c + Aᵀy = 0. The matrix `to_multiplier` takes y to the multipliers of
    the `Program`.
    """

    P: Sparse
    A: Sparse
    b: Vector
    zero: int
    nonnegative: int
    box_lower: Vector
    box_upper: Vector
    second_order: list[int]
    to_multiplier: Sparse
    semidefinite: Sequence[int] = ()

    @classmethod
    def of(cls, program: Program, *, box: bool = False, packing: Packing = "upper") -> "ConeProgram":
        """Return the problem `program` rewritten in the standard form that a cone solver takes.

        `packing` says how the solver stores a symmetric matrix. With `box`, a linear constraint with two
        bounds goes into SCS's box cone. Otherwise it becomes two inequalities.
        """
        rows, lower, upper = rows_with_bounds(program)
        equal = lower == upper
        boxed = np.isfinite(upper - lower) & ~equal & box
        above, below = (np.isfinite(bound) & ~equal & ~boxed for bound in (upper, lower))
        cones = [_quadratic_block(constraint) for constraint in program.quadratic_constraints]
        cones += [_cone_block(constraint, packing) for constraint in program.cone_constraints]
        # A row 0 ≤ 1 heads the box cone. It also stands in for no constraints at all, which SCS refuses.
        vacuous = int(not (equal | above | below | boxed).any() and not cones)
        ones = vacuous + int(boxed.any())
        pick = sparse.eye_array(lower.size, format="csr")
        picks = pick[equal], pick[above], -pick[below], sparse.csr_array((ones, lower.size)), -pick[boxed]
        signs = sparse.vstack(picks, format="csr")
        sides = upper[equal], upper[above], -lower[below], np.ones(ones), np.zeros(boxed.sum())
        to_multiplier = [signs[:, : program.A.shape[0]].T, *(cone.to_multiplier for cone in cones)]
        return cls(
            P=upper_triangle(program),
            A=sparse.csc_matrix(sparse.vstack([signs @ rows, *(cone.A for cone in cones)])),
            b=np.concatenate([*sides, *(cone.b for cone in cones)]),
            zero=int(equal.sum()),
            nonnegative=int(above.sum() + below.sum()) + vacuous,
            box_lower=lower[boxed],
            box_upper=upper[boxed],
            second_order=[cone.b.size for cone in cones if not cone.order],
            semidefinite=[cone.order for cone in cones if cone.order],
            to_multiplier=sparse.block_diag(to_multiplier, format="csr"),
        )

    def point(self, x: ArrayLike, y: ArrayLike) -> tuple[Vector, Vector]:
        """Convert a cone solver's primal and dual points to the original problem's point and multipliers."""
        return np.asarray(x), self.to_multiplier @ np.asarray(y)


class Block(NamedTuple):
    """Holds the constraint rows that must lie in one second-order or semidefinite cone.

    `order` is the size of the semidefinite matrix, or 0 for a second-order cone.
    """

    A: Sparse
    b: Vector
    to_multiplier: Sparse
    order: int = 0


def _cone_block(constraint: ConeConstraint, packing: Packing) -> Block:
    kind, A, b = constraint
    if kind == "second_order":
        return Block(A, b, sparse.eye_array(b.size))
    order = math.isqrt(b.size)
    if packing == "full":
        return Block(A, b, sparse.eye_array(b.size), order)
    # The rows of one triangle are the columns of the other.
    i, j = np.triu_indices(order) if packing == "lower" else np.tril_indices(order)
    weights = np.tile(np.where(i == j, 0.5, 0.5**0.5), 2)
    places = np.tile(np.arange(i.size), 2), np.append(i * order + j, j * order + i)
    pack = sparse.csr_array((weights, places), (i.size, b.size))
    return Block(pack @ A, pack @ b, pack.T, order)


def _quadratic_block(constraint: QuadraticConstraint) -> Block:
    """Rewrite a convex quadratic constraint as a second-order-cone constraint, and return its rows.

    ½‖Fx‖² ≤ t holds exactly if ((t + 1)/√2, (t − 1)/√2, Fx) lies in the second-order cone.
    """
    factor, c, d = constraint
    A = np.vstack((c / math.sqrt(2), c / math.sqrt(2), -factor))
    b = np.append(np.array([1 - d, -1 - d]) / math.sqrt(2), np.zeros(len(factor)))
    return Block(sparse.csr_array(A), b, sparse.csr_array(([0.5**0.5] * 2, [0, 1], [0, 2]), (1, b.size)))


def rows_with_bounds(program: Program) -> tuple[Sparse, Vector, Vector]:
    """Return the constraint matrix and its rows' lower and upper bounds, with the variables' bounds included.

    Each bounded variable adds one row to the matrix.
    """
    bounded = np.isfinite(program.lower) | np.isfinite(program.upper)
    return (
        sparse.vstack((program.A, sparse.eye_array(bounded.size, format="csr")[bounded]), format="csr"),
        np.append(program.row_lower, program.lower[bounded]),
        np.append(program.row_upper, program.upper[bounded]),
    )


class SplitRows:
    """Holds a QP's equality and inequality constraints separately, as the solvers PIQP and ProxQP take them.

    A constraint with no finite bound is dropped.
    """

    def __init__(self, rows: Sparse, lower: Vector, upper: Vector, *, dense: bool) -> None:
        self.equal = lower == upper
        self.unequal = ~self.equal & (np.isfinite(lower) | np.isfinite(upper))
        self.A, self.b = in_storage(rows[self.equal], dense), lower[self.equal]
        self.C, self.lower, self.upper = (
            in_storage(rows[self.unequal], dense),
            lower[self.unequal],
            upper[self.unequal],
        )

    def multipliers(self, of_equalities: Vector, of_inequalities: Vector) -> Vector:
        """Merge the multipliers of the equalities and the inequalities, in the original order."""
        joined = np.zeros(self.equal.size)
        joined[self.equal], joined[self.unequal] = of_equalities, of_inequalities
        return joined


def is_dense(program: Program, backend: Storage) -> bool:
    """Return whether an outside solver should use its dense back end for this LP or QP.

    `backend` decides, unless it is `auto`. In that case the result is true if `program.entries` is at least
    n(n + m)/10, for n variables and m constraints. `program.entries` counts the stored entries of the
    constraint matrix A and the objective's Hessian Q, plus m + n.
    """
    m, n = program.A.shape
    return bool(program.entries >= n * (n + m) / 10) if backend == "auto" else backend == "dense"


def check_memory(name: str, needed: float, gigabytes: float) -> None:
    """Make the solver `name` give up if the `needed` bytes exceed the limit of `gigabytes`."""
    if needed > gigabytes * 1e9:
        raise GaveUpError(
            f"{name} would need about {needed / 1e9:.3g} GB of memory, and is allowed {gigabytes:g} GB. "
            "Raise its parameter `gigabytes` if the machine has that much"
        )


def in_storage(matrix: Sparse, dense: bool) -> Any:
    """Convert a matrix to column-major storage: a dense array if `dense` is true, or else a sparse matrix."""
    return matrix.toarray(order="F") if dense else sparse.csc_matrix(matrix)


def hessian(program: Program) -> Sparse:
    """Return the Hessian Q of the objective, which is a matrix of zeros if the objective is linear."""
    return sparse.csr_array((program.c.size,) * 2) if program.Q is None else program.Q


def upper_triangle(program: Program) -> Sparse:
    """Return the upper triangle of the objective's Hessian Q, stored by columns."""
    return sparse.csc_matrix(sparse.triu(hessian(program)))
