"""Converts and checks the numbers and arrays that a user gives.

Each function's argument `name` is what an error message calls the value.
"""

import math
from numbers import Real
from typing import Any

import numpy as np

from lipbench.errors import InputError
from lipbench.terms.tensors import from_tensor
from lipbench.vectors import Vector


def real_array(given: Any, name: str) -> Vector:
    """Return an array of floats, from a list or from an array of NumPy, JAX or PyTorch."""
    array = np.asarray(from_tensor(given))
    if array.dtype.kind == "c":
        raise InputError(
            f"{name} is complex, but lipbench solves only real problems. Rewrite the problem with the real "
            "and imaginary parts as separate variables"
        )
    return array.astype(float, copy=False)


def numbers(name: str, given: Any, *, finite: bool = True) -> Vector:
    """Return a number or a vector as a new array of floats. Infinities are refused if `finite` is true."""
    given = from_tensor(given)
    try:
        array = None if given is None or np.iscomplexobj(given) else np.array(given, dtype=float)
    except (TypeError, ValueError):
        array = None
    if array is None:
        raise InputError(f"{name} must be a real number or a vector of them, not {given!r:.40}")
    if array.ndim > 1:
        raise InputError(f"{name} must be a number or a vector, but has shape {array.shape}: flatten it")
    if np.isnan(array).any() or (finite and np.isinf(array).any()):
        wanted = "must be finite" if finite else "must not be NaN"
        found = "NaN" if np.isnan(array).any() else "an infinity"
        raise InputError(f"the entries of {name} {wanted}, but one is {found}")
    return array


def weights(name: str, given: Any) -> Any:
    """Return a user's weights as a float or a vector of floats. Raise `InputError` if one is negative."""
    array = numbers(name, given)
    if (array < 0).any():
        raise InputError(f"{name} must not be negative, but holds {array.min():g}")
    return array if array.ndim else float(array)


def positive(name: str, given: Any, *, finite: bool = True) -> float:
    """Return one positive number as a float. Infinity is refused if `finite` is true."""
    array = numbers(name, given, finite=finite)
    if array.size != 1 or not array.item() > 0:
        raise InputError(f"{name} must be one positive number, not {given!r:.40}")
    return float(array.item())


def whole(name: str, given: Any, least: int = 0) -> int:
    """Return a whole number as an int, and refuse one that is below `least`."""
    given = from_tensor(given)
    if not (isinstance(given, Real) and least <= float(given) < math.inf and float(given).is_integer()):
        raise InputError(f"{name} must be a whole number, at least {least}, not {given!r:.40}")
    return int(float(given))


def length_fault(size: int, noun: str, *vectors: Any) -> str | None:
    """Return a phrase for an error message if a vector's length is neither 1 nor `size`, or else None.

    `noun` says what the entries are, as in the phrase "has 3 bounds".
    """
    for vector in vectors:
        if np.size(vector) not in (1, size):
            return f"has {np.size(vector)} {noun}"
    return None


def square_fault(size: int) -> str | None:
    """Return a phrase for an error if `size` entries cannot form a square matrix, or else None."""
    return None if math.isqrt(size) ** 2 == size else "takes a square matrix, row by row"
