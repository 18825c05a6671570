"""Builds an LP, a convex QP or a cone program from a user's arrays."""

import math
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from lipbench.errors import InputError
from lipbench.forms.conic import Conic
from lipbench.forms.programs.program import ConeConstraint, Program, Sparse, is_convex
from lipbench.forms.programs.quadratic import conic_from_program
from lipbench.forms.programs.semidefinite import SemidefiniteProgram
from lipbench.terms.arguments import numbers, whole
from lipbench.terms.tensors import from_tensor
from lipbench.vectors import Vector


def _bounds(name: str, lower: ArrayLike, upper: ArrayLike, size: int) -> tuple[Vector, Vector]:
    """Check a user's lower and upper bounds, and return them as two vectors of length `size`.

    An error calls them `lower` and `upper`, with `name` as a prefix, such as "row_".
    """
    try:
        low, high = (np.broadcast_to(np.asarray(bound, dtype=float), size).copy() for bound in (lower, upper))
    except ValueError:
        raise InputError(
            f"the bounds {name}lower and {name}upper must each be a number or a vector of {size} numbers"
        ) from None
    if not np.all((low <= high) & (low < math.inf) & (high > -math.inf)):
        raise InputError(
            f"the bounds {name}lower and {name}upper leave no finite value for some entry. Check that each "
            "lower bound is at most its upper bound, that no lower bound is +inf and no upper bound is "
            "-inf, and that none is NaN"
        )
    return low, high


def _matrix(name: str, given: Any, columns: int) -> Sparse:
    """Check that a user's matrix is real and finite with this many columns, and return it as sparse."""
    given = from_tensor(given)
    if np.iscomplexobj(given):
        raise InputError(f"the matrix {name} must be real, but has complex entries")
    matrix = sparse.csr_array(given if sparse.issparse(given) else np.atleast_2d(given), dtype=float)
    if matrix.shape[1] != columns:
        raise InputError(
            f"{name} must have {columns} columns, one for each entry of the cost vector c, but has shape "
            f"{matrix.shape}"
        )
    if not np.isfinite(matrix.data).all():
        raise InputError(f"the matrix {name} must be finite, but holds NaN or an infinity")
    return matrix


def quadratic_program(
    c: ArrayLike,
    *,
    Q: Any = None,
    A: Any = None,
    row_lower: ArrayLike = -math.inf,
    row_upper: ArrayLike = math.inf,
    lower: ArrayLike = -math.inf,
    upper: ArrayLike = math.inf,
    offset: float = 0.0,
) -> Conic:
    """Return the problem min ½xᵀQx + cᵀx + offset with row_lower ≤ Ax ≤ row_upper and lower ≤ x ≤ upper.

    `Q` and `A` are dense or sparse, and either may be left out. `Q` must be positive semidefinite. Each bound
    is a number or a vector, and may be infinite. As for a problem from an MPS file, the residual is the
    largest of the relative primal residual, dual residual and duality gap.
    """
    c, row_lower, row_upper, lower, upper, offset = from_tensor(
        (c, row_lower, row_upper, lower, upper, offset)
    )
    if any(map(np.iscomplexobj, (c, row_lower, row_upper, lower, upper))):
        raise InputError("the cost vector c and the bounds must be real, but one of them has complex entries")
    cost = np.array(c, dtype=float)
    if cost.ndim != 1 or not cost.size or not np.isfinite(cost).all():
        raise InputError(f"the cost c must be a vector of finite numbers, and not {c!r:.40}")
    n = cost.size
    rows = _matrix("A", np.empty((0, n)) if A is None else A, n)
    if Q is not None:
        if (Q := _matrix("Q", Q, n)).shape[0] != n:
            raise InputError(
                f"the objective's matrix Q must be {n}×{n}, to match the number of variables, but has shape "
                f"{Q.shape}"
            )
        Q = sparse.csr_array(Q + Q.T) / 2 if Q.count_nonzero() else None
    row_low, row_high = _bounds("row_", row_lower, row_upper, rows.shape[0])
    low, high = _bounds("", lower, upper, n)
    program = Program(
        c=cost, Q=Q, A=rows, row_lower=row_low, row_upper=row_high, lower=low, upper=high, offset=offset
    )
    if not is_convex(program):
        raise InputError(
            "the problem is nonconvex: Q is not positive semidefinite. For a nonconvex objective, use "
            "lipbench.Nonlinear"
        )
    return conic_from_program(program)


def cone_program(
    c: ArrayLike,
    A: Any,
    b: ArrayLike,
    *,
    zero: int = 0,
    nonnegative: int = 0,
    second_order: Sequence[int] = (),
    semidefinite: Sequence[int] = (),
    offset: float = 0.0,
) -> Conic:
    """Return the problem min cᵀx + offset such that b − Ax lies in a product of cones.

    The cones take the rows of `A` and `b` in the order of the keywords. `zero` is the number of equalities,
    and `nonnegative` of inequalities. `second_order` has the size of each cone {(t, u) : ‖u‖ ≤ t}.
    `semidefinite` has the order k of each symmetric block, which takes k² rows: the whole matrix, row by row.

    The residual is the largest of the relative primal residual, dual residual and duality gap. They are
    defined as for a problem from an SDPA file, or from an MPS file if there are only equalities and
    inequalities.
    """
    cost, sides = np.atleast_1d(numbers("c", c)), np.atleast_1d(numbers("b", b))
    matrix, rows = _matrix("A", A, cost.size), whole("`zero`", zero) + whole("`nonnegative`", nonnegative)
    kinds: list[tuple[Literal["second_order", "semidefinite"], int]] = [
        ("second_order", whole("a second-order cone's size", size, 1)) for size in second_order
    ]
    kinds += [("semidefinite", whole("a block's order", order, 1) ** 2) for order in semidefinite]
    ends = list(accumulate((size for _, size in kinds), initial=rows))
    if not ends[-1] == sides.size == matrix.shape[0]:
        raise InputError(
            f"the sizes of the cones add up to {ends[-1]}, the matrix A has {matrix.shape[0]} rows, and b "
            f"has {sides.size} entries. All three must be equal, so check the cones' sizes against A and b"
        )
    cones = [
        ConeConstraint(kind, matrix[i:j], sides[i:j])
        for (kind, _), (i, j) in zip(kinds, pairwise(ends), strict=True)
    ]
    for cone in (cone for cone in cones if cone.kind == "semidefinite"):
        mirror = np.arange(cone.b.size).reshape(math.isqrt(cone.b.size), -1).T.ravel()
        both = sparse.hstack((cone.A, cone.b[:, None]), format="csr")
        if abs(both - both[mirror]).max() > 1e-12 * abs(both).max():
            raise InputError(
                "the matrix of a semidefinite constraint must be symmetric, and this one is not. In A and "
                "b, give its entries both above and below the diagonal"
            )
    free = np.full(cost.size, math.inf)
    program = Program(
        c=cost,
        A=matrix[:rows],
        row_lower=np.where(np.arange(rows) < zero, sides[:rows], -math.inf),
        row_upper=sides[:rows],
        lower=-free,
        upper=free,
        offset=from_tensor(offset),
        cone_constraints=cones,
    )
    return SemidefiniteProgram(program).form() if cones else conic_from_program(program)
