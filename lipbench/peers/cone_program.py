"""A `Program` in the forms that the solvers of cone programs and of QPs take.

A constraint ½‖Fx‖² ≤ t, with t affine in x, becomes ((t + 1)/√2, (t − 1)/√2, Fx) in a second-order cone, from
the instance's own factor F. Its multiplier is (y₀ + y₁)/√2, for the cone's dual y.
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
"""The part of a symmetric matrix that a solver takes, by columns. A triangle has √2 off its diagonal."""

Gigabytes: TypeAlias = Annotated[Positive, "the estimated memory beyond which a problem is refused"]
Storage: TypeAlias = Annotated[
    Literal["auto", "sparse", "dense"], "the solver's back end; auto chooses by the density of the matrices"
]


@dataclass(frozen=True)
class ConeProgram:
    """min ½xᵀPx + cᵀx with b − Ax in a zero cone, an orthant, a box, second-order and semidefinite cones.

    The solvers' duals y satisfy Px + c + Aᵀy = 0. `to_multiplier` takes y to the `Program`'s multipliers.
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
        """With `box`, each row with two bounds goes once in SCS's box cone, not twice in the orthant."""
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
        return np.asarray(x), self.to_multiplier @ np.asarray(y)


class Block(NamedTuple):
    """The rows of one cone. `order` is that of a semidefinite matrix, and 0 for a second-order cone."""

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
    """½‖Fx‖² ≤ t, with t = −⟨c, x⟩ − d, as ((t + 1)/√2, (t − 1)/√2, Fx) in the cone."""
    factor, c, d = constraint
    A = np.vstack((c / math.sqrt(2), c / math.sqrt(2), -factor))
    b = np.append(np.array([1 - d, -1 - d]) / math.sqrt(2), np.zeros(len(factor)))
    return Block(sparse.csr_array(A), b, sparse.csr_array(([0.5**0.5] * 2, [0, 1], [0, 2]), (1, b.size)))


def rows_with_bounds(program: Program) -> tuple[Sparse, Vector, Vector]:
    """A with a row of the identity for each bounded variable, and the bounds of all those rows."""
    bounded = np.isfinite(program.lower) | np.isfinite(program.upper)
    return (
        sparse.vstack((program.A, sparse.eye_array(bounded.size, format="csr")[bounded]), format="csr"),
        np.append(program.row_lower, program.lower[bounded]),
        np.append(program.row_upper, program.upper[bounded]),
    )


class SplitRows:
    """The equalities apart from the inequalities, as PIQP and ProxQP take them. Free rows are left out."""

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
        joined = np.zeros(self.equal.size)
        joined[self.equal], joined[self.unequal] = of_equalities, of_inequalities
        return joined


def is_dense(program: Program, backend: Storage) -> bool:
    """`auto` takes the dense back end where A and Q together fill a tenth of its n×(n + m) entries."""
    m, n = program.A.shape
    return bool(program.entries >= n * (n + m) / 10) if backend == "auto" else backend == "dense"


def check_memory(name: str, needed: float, gigabytes: float) -> None:
    if needed > gigabytes * 1e9:
        raise GaveUpError(f"{name} would need about {needed / 1e9:.3g} GB, and `gigabytes` is {gigabytes:g}")


def in_storage(matrix: Sparse, dense: bool) -> Any:
    return matrix.toarray(order="F") if dense else sparse.csc_matrix(matrix)


def hessian(program: Program) -> Sparse:
    return sparse.csr_array((program.c.size,) * 2) if program.Q is None else program.Q


def upper_triangle(program: Program) -> Sparse:
    """Return the upper triangle of Q, stored by columns."""
    return sparse.csc_matrix(sparse.triu(hessian(program)))
