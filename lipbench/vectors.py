"""Every point is a flat float64 vector; a matrix variable is stored row by row."""

import math
from collections.abc import Callable
from contextvars import ContextVar
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]
Matrix: TypeAlias = NDArray[np.float64]

ROUNDING = 1e-12
"""A point within this relative distance of a set's boundary counts as lying on it."""


def norm(v: Vector) -> float:
    """The Euclidean norm, at a fraction of the call overhead of `np.linalg.norm`."""
    return math.sqrt(v.dot(v))


def larger(a: float, b: float) -> float:
    """NaN if either is, unlike `max`, and at a fraction of the call overhead of `np.maximum`."""
    return float(a if a > b or math.isnan(a) else b)


class Operations(NamedTuple):
    """The steps that methods are mostly made of. On short vectors, calling NumPy costs more than they do."""

    add: Callable[[Vector, float, Vector], Vector]
    add_difference: Callable[[Vector, float, Vector, Vector], Vector]
    toward: Callable[[Vector, float, Vector], Vector]
    distance: Callable[[Vector, Vector], float]

    def warm_up(self) -> None:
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
    """Vector arithmetic in NumPy, or in a run on the tuned back end, its compiled twin.

    On short vectors, calling NumPy costs more than the arithmetic. So call this inside a method, for the
    fused steps that the shipped methods use: `add(x, a, u)` is x + au, `toward(x, a, z)` is x + a(z − x),
    `add_difference(x, a, u, v)` is x + a(u − v), and `distance(x, y)` is ‖x − y‖.
    """
    return RUN_OPERATIONS.get()()


def symmetric_matrix(v: Vector) -> Matrix:
    """The symmetric part of the square matrix that `v` stores."""
    order = math.isqrt(v.size)
    matrix = v.reshape(order, order)
    return (matrix + matrix.T) / 2
