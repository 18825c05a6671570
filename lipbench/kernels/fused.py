"""Provides compiled versions of the common vector updates, each one loop with no temporary array."""

import math

import numpy as np

from lipbench.kernels.jit import exact_kernel, kernel
from lipbench.vectors import Operations, Vector


@exact_kernel
def _length(u: Vector, v: Vector) -> int:
    """Return the common length of two vectors, or raise `ValueError` if their lengths differ."""
    if u.size != v.size:
        raise ValueError(
            "a step of the method adds two vectors of different lengths. Check that the problem's functions "
            "return one entry for each variable"
        )
    return u.size


@exact_kernel
def _add(x: Vector, a: float, u: Vector, out: Vector) -> None:
    for j in range(_length(x, u)):
        out[j] = x[j] + a * u[j]


@exact_kernel
def _add_difference(x: Vector, a: float, u: Vector, v: Vector, out: Vector) -> None:
    _length(x, u)
    for j in range(_length(x, v)):
        out[j] = x[j] + a * (u[j] - v[j])


@exact_kernel
def _toward(x: Vector, a: float, z: Vector, out: Vector) -> None:
    for j in range(_length(x, z)):
        out[j] = x[j] + a * (z[j] - x[j])


@kernel
def distance(x: Vector, y: Vector) -> float:
    """Return the Euclidean distance ‖x − y‖."""
    total = 0.0
    for j in range(_length(x, y)):
        total += (x[j] - y[j]) ** 2
    return math.sqrt(total)


def add(x: Vector, a: float, u: Vector) -> Vector:
    """Return x + a·u as a new vector."""
    _add(x, a, u, out := np.empty(len(x)))
    return out


def add_difference(x: Vector, a: float, u: Vector, v: Vector) -> Vector:
    """Return x + a·(u − v) as a new vector."""
    _add_difference(x, a, u, v, out := np.empty(len(x)))
    return out


def toward(x: Vector, a: float, z: Vector) -> Vector:
    """Return x + a·(z − x), the point that lies a fraction a of the way from x to z."""
    _toward(x, a, z, out := np.empty(len(x)))
    return out


COMPILED = Operations(add, add_difference, toward, distance)
