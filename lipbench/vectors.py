"""Defines the types and the arithmetic of points.

A point is always a flat vector of float64. A matrix variable is flattened row by row.
"""

import math
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = NDArray[np.float64]

ROUNDING = 1e-12
"""A point within this relative distance of a set's boundary counts as lying on it."""


def norm(v: Vector) -> float:
    """Return the Euclidean norm. On a short vector this is much faster than `np.linalg.norm`."""
    return math.sqrt(v.dot(v))


def larger(a: float, b: float) -> float:
    """Return the larger of two numbers, or NaN if either is NaN. This is much faster than `np.maximum`."""
    return float(a if a > b or math.isnan(a) else b)


class Operations(NamedTuple):
    """Holds the four vector operations that methods use most. `vector_operations` describes them."""

    add: Callable[[Vector, float, Vector], Vector]
    add_difference: Callable[[Vector, float, Vector, Vector], Vector]
    toward: Callable[[Vector, float, Vector], Vector]
    distance: Callable[[Vector, Vector], float]

    def warm_up(self) -> None:
        """Call each operation once, so that it is compiled before any timer starts."""
        x = np.zeros(1)
        self.distance(self.add(x, 1.0, x), self.toward(self.add_difference(x, 1.0, x, x), 1.0, x))


IN_NUMPY = Operations(
    add=lambda x, a, u: x + a * u,
    add_difference=lambda x, a, u, v: x + a * (u - v),
    toward=lambda x, a, z: x + a * (z - x),
    distance=lambda x, y: norm(x - y),
)

RUN_OPERATIONS: ContextVar[Callable[[], Operations]] = ContextVar(
    "gives the vector operations of the run in progress", default=lambda: IN_NUMPY
)


def vector_operations() -> Operations:
    """Return four fast vector operations, as an `Operations` object. The built-in methods use them too.

    `add(x, a, u)` is x + au, `toward(x, a, z)` is x + a(z − x), `add_difference(x, a, u, v)` is x + a(u − v),
    and `distance(x, y)` is ‖x − y‖.

    In a run with compiled oracles (`--backend tuned`, the default) they are compiled too, because on short
    vectors a call of NumPy costs more than the arithmetic. Anywhere else they use NumPy.
    """
    return RUN_OPERATIONS.get()()


def symmetric_matrix(v: Vector) -> Matrix:
    """Return (M + Mᵀ)/2, where M is the square matrix that `v` stores row by row."""
    order = math.isqrt(v.size)
    matrix = v.reshape(order, order)
    return (matrix + matrix.T) / 2


def dense(array: Any) -> Any:
    """Return a sparse matrix as an array, and any other value as it is."""
    return array.toarray() if hasattr(array, "toarray") else array
