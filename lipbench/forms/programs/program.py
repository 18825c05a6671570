"""Defines `Program`: an LP, a QP, a QCQP or a cone program as matrices, for an outside solver."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from lipbench.terms.cones import Cone, second_order_cone, semidefinite_cone
from lipbench.vectors import Matrix, Vector

Sparse: TypeAlias = Any
"""A `scipy.sparse.csr_array`."""

_CURVATURE_ROUNDING = 1e-5


class QuadraticConstraint(NamedTuple):
    """The constraint ½‖factor·x‖² + ⟨c, x⟩ + d ≤ 0."""

    factor: Matrix
    c: Vector
    d: float


class ConeConstraint(NamedTuple):
    """The constraint that b − Ax lies in a second-order cone or in the positive semidefinite cone.

    For the semidefinite cone, the vector b − Ax holds a symmetric matrix, row by row.
    """

    kind: Literal["second_order", "semidefinite"]
    A: Sparse
    b: Vector

    @property
    def cone(self) -> Cone:
        size = self.b.size
        return second_order_cone(size) if self.kind == "second_order" else semidefinite_cone(math.isqrt(size))


@dataclass(frozen=True, kw_only=True)
class Program:
    """The problem min ½xᵀQx + cᵀx + offset, with row_lower ≤ Ax ≤ row_upper and lower ≤ x ≤ upper.

    It may also have quadratic constraints and cone constraints.

    Q is symmetric and positive semidefinite, or None. Multipliers are one for each row of A (positive where
    the upper bound binds), then one for each quadratic constraint, then those of each cone constraint.
    Second-order cones come before semidefinite ones.
    """

    c: Vector
    A: Sparse
    row_lower: Vector
    row_upper: Vector
    lower: Vector
    upper: Vector
    Q: Sparse | None = None
    offset: float = 0.0
    quadratic_constraints: Sequence[QuadraticConstraint] = ()
    cone_constraints: Sequence[ConeConstraint] = ()

    @property
    def bounds(self) -> tuple[Vector, Vector, Vector, Vector]:
        return self.row_lower, self.row_upper, self.lower, self.upper

    @property
    def entries(self) -> int:
        """The problem's size: the stored entries of its matrices A and Q, plus the rows and columns of A."""
        return int(self.A.nnz + sum(self.A.shape) + (0 if self.Q is None else self.Q.nnz))


def is_convex(program: Program) -> bool:
    """Return whether the objective's Hessian Q is positive semidefinite, up to rounding in the data.

    Q is scaled to a unit diagonal, and may then have eigenvalues down to −1e-5. That allows for entries that
    were rounded to six digits.
    """
    if program.Q is None:
        return True
    from scipy import sparse
    from scipy.sparse.linalg import splu

    diagonal = program.Q.diagonal()
    curved = diagonal > 0
    if program.Q[~curved].count_nonzero():
        return False
    if not curved.any():
        return True
    scale = sparse.diags_array(diagonal[curved] ** -0.5)
    shifted = scale @ program.Q[curved][:, curved] @ scale + _CURVATURE_ROUNDING * sparse.eye_array(
        curved.sum()
    )
    try:  # With pivots on the diagonal this is LDLᵀ, and D has the signs of the eigenvalues.
        factors = splu(shifted.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        return False
    return np.array_equal(factors.perm_r, factors.perm_c) and bool(np.all(factors.U.diagonal() > 0))
