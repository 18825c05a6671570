"""Defines the least-squares problem min ½‖Ax − b‖² + P(x), where P has a proximal operator.

It is a composite problem that also exposes A, so that a primal-dual method can solve it too.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from lipbench.errors import InputError
from lipbench.forms.composite import Composite
from lipbench.forms.oracle import POINT, Oracle
from lipbench.terms.arguments import numbers, real_array
from lipbench.terms.basic import Term, Zero
from lipbench.terms.term import as_term
from lipbench.vectors import Vector

if TYPE_CHECKING:
    from lipbench.forms.linear_map import LinearMap


@dataclass(frozen=True, kw_only=True)
class LeastSquares(Composite):
    """The problem min ½‖Ax − b‖² + P(x), where P has a prox. The function `least_squares` builds one."""

    title = "least-squares composite"
    _declared_oracles = (
        *Composite._declared_oracles,
        Oracle("A", (POINT,), ("b",), "pass", path="A.__matmul__", is_called_in_warm_up=False),
        Oracle("A_transpose", (("b",),), POINT, "pass", path="A.T.__matmul__", is_called_in_warm_up=False),
    )

    A: "LinearMap"
    b: Vector


def least_squares(
    A: Any, b: ArrayLike, term: Term | None = None, *, x0: Vector | None = None, mu: float = 0.0
) -> LeastSquares:
    """Return the problem min ½‖Ax − b‖² + P(x), where P is `term`, or zero if that is not given.

    `A` is a dense or sparse matrix, or a linear operator. `A`, `b` and `x0` may be tensors of PyTorch or JAX.
    `x0` is the starting point, which by default is 0. `mu` is a modulus of strong convexity, if one is known.
    """
    from lipbench.forms.linear_map import linear_map  # it loads SciPy, which most forms do without

    matrix, target = linear_map(A, "A"), np.atleast_1d(numbers("b", b))
    transposed, (rows, columns) = matrix.T, matrix.shape
    if target.size != rows:
        raise InputError(
            f"in the least-squares problem, A has {rows} rows, but b has length {target.size}. Give b one "
            "entry for each row of A"
        )
    start = np.zeros(columns) if x0 is None else real_array(x0, "x0")
    if start.size != columns:
        raise InputError(
            f"in the least-squares problem, A has {columns} columns, but x0 has length {start.size}. Give "
            "x0 one entry for each column of A"
        )

    def value(x: Vector) -> float:
        misfit = matrix @ x - target
        return float(misfit.dot(misfit)) / 2

    def fused(x: Vector) -> tuple[float, Vector]:
        misfit = matrix @ x - target
        return float(misfit.dot(misfit)) / 2, transposed @ misfit

    return LeastSquares(
        x0=start,
        term=Zero() if term is None else as_term(term, columns),
        value=value,
        gradient=lambda x: transposed @ (matrix @ x - target),
        fused=fused,
        lipschitz=matrix.norm**2,
        mu=mu,
        A=matrix,
        b=target.copy(),
    )
