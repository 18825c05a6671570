"""Wraps a matrix or a linear operator, so that a method uses it only through products that can be counted."""

import math
from collections.abc import Callable
from copy import copy
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh

from lipbench.errors import InputError
from lipbench.forms.oracle import Count
from lipbench.terms.tensors import Caller, from_tensor
from lipbench.vectors import Vector, norm

Map: TypeAlias = Callable[[Vector], Vector]

_ADJOINT_TOLERANCE = 1e-5  # leaves room for an operator that works in single precision
_NORM_TOLERANCE = 1e-6
_LARGEST_DENSE_GRAM = 30


class LinearMap(LinearOperator):  # type: ignore[misc]
    """A real SciPy operator K, which gives `K @ x` and `K.T @ y`. Its `norm` is an upper bound on ‖K‖."""

    def __init__(
        self,
        shape: tuple[int, int],
        times: Map,
        transposed_times: Map,
        norm: float,
        stored: Callable[[], Any] | None = None,
    ) -> None:
        super().__init__(float, shape)
        self._times, self._transposed_times, self.norm = times, transposed_times, norm
        self._stored, self._uncounted_times = stored, times

    def _entries(self) -> Any:
        """Return the map as an explicit matrix, without adding to the count of products.

        If only its products are known, the matrix is built column by column.
        """
        if self._stored:
            return self._stored()
        units = (np.eye(1, self.shape[1], index).ravel() for index in range(self.shape[1]))
        return np.column_stack([self._uncounted_times(unit) for unit in units])

    @property
    def _is_sparse(self) -> bool:
        return self._stored is not None and sparse.issparse(self._stored())

    def __matmul__(self, x: Any) -> Any:
        # SciPy's checks cost more than a small product, which would show in the methods' times.
        if type(x) is np.ndarray and x.shape == self.shape[1:]:
            return self._times(x)
        return super().__matmul__(from_tensor(x))

    def _matvec(self, x: Vector) -> Vector:
        return self._times(np.ravel(x))

    def _adjoint(self) -> "LinearMap":
        return LinearMap(self.shape[::-1], self._transposed_times, self._times, self.norm)

    _transpose = _adjoint

    def counted(self, count: Count) -> "LinearMap":
        """Return a copy in which each product with K or Kᵀ is counted."""
        times, transposed_times = count("pass", self._times), count("pass", self._transposed_times)
        duplicate = LinearMap(self.shape, times, transposed_times, self.norm, self._stored)
        duplicate._uncounted_times = self._uncounted_times
        return duplicate


def linear_map(given: Any, name: str, bound: float | None = None) -> LinearMap:
    """Return a `LinearMap` for a matrix or a linear operator.

    `given` is a dense or sparse matrix, or an object with `shape`, `matvec` and `rmatvec`. `name` is its name
    in an error. The products with the matrix and with its transpose are checked to be adjoint. The spectral
    norm is computed, unless an upper `bound` on it is given.
    """
    if isinstance(given, LinearMap):
        if bound is None or bound == given.norm:
            return given
        bounded = copy(given)
        bounded.norm = bound
        return bounded
    shape, times, transposed_times, stored = _products(given, name)
    if len(shape) != 2 or 0 in shape:
        raise InputError(f"{name} must be a matrix with at least one row and column, but has shape {shape}")
    _check_products(shape, times, transposed_times, name)
    if bound is None:
        bound = _norm(shape, times, transposed_times)
    return LinearMap(shape, times, transposed_times, bound, stored)


def _products(given: Any, name: str) -> tuple[Any, Map, Map, Callable[[], Any] | None]:
    """Return a matrix's shape, and functions that multiply by it and by its transpose.

    The fourth result is None if `given` is only an operator. Otherwise it is a function that returns the
    matrix itself.
    """

    def real_copy(product: Map) -> Map:
        call = Caller()

        def copying(x: Vector) -> Vector:
            # An operator may return its argument, or a buffer that it uses again.
            image = from_tensor(call(product, x.copy()))
            return np.asarray(image).astype(float, casting="same_kind").ravel()

        return copying

    given = from_tensor(given)
    if "complex" in str(getattr(given, "dtype", "")):
        raise InputError(
            f"the matrix {name} must be real, but is complex. Rewrite the problem with the real and "
            "imaginary parts as separate variables"
        )
    if all(hasattr(given, each) for each in ("shape", "matvec", "rmatvec")):
        return tuple(map(int, given.shape)), real_copy(given.matvec), real_copy(given.rmatvec), None
    try:
        matrix = sparse.csr_array(given, dtype=float) if sparse.issparse(given) else np.asarray(given, float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a matrix or a LinearOperator, not {given!r:.40}") from None
    transposed = matrix.T
    return matrix.shape, lambda x: matrix @ x, lambda y: transposed @ y, lambda: matrix


def _check_products(shape: tuple[int, int], times: Map, transposed_times: Map, name: str) -> None:
    """Raise `InputError` unless the products with a matrix and its transpose are finite and adjoint.

    They are tried on random vectors. `name` is the matrix's name in the error.
    """
    rng, (rows, columns) = np.random.default_rng(0), shape
    for _ in range(3):
        x, y = rng.standard_normal(columns), rng.standard_normal(rows)
        try:
            image, pulled_back = times(x), transposed_times(y)
            forward, backward = float(image @ y), float(x @ pulled_back)
        except NotImplementedError:
            raise InputError(
                f"the LinearOperator {name} has no adjoint. Give it an `rmatvec`, the product with its "
                "transpose"
            ) from None
        except (TypeError, ValueError) as error:
            raise InputError(
                f"the LinearOperator {name} has shape {shape}, but multiplying it by a real vector fails. "
                "Check that `matvec` and `rmatvec` take and return real vectors that fit this shape. The "
                f"error was: {error}"
            ) from None
        if not math.isfinite(forward + backward):
            raise InputError(
                f"the matrix {name} has an entry that is not finite. Remove each NaN and infinity"
            )
        if abs(forward - backward) > _ADJOINT_TOLERANCE * (norm(image) + norm(pulled_back)):
            raise InputError(
                f"the `rmatvec` of {name} is not the adjoint of its `matvec`: for random x and y, ⟨{name}x, "
                f"y⟩ = {forward:.6g} but ⟨x, {name}ᵀy⟩ = {backward:.6g}. Make `rmatvec` multiply by the "
                "transpose"
            )


def _norm(shape: tuple[int, int], times: Map, transposed_times: Map) -> float:
    """Return the spectral norm of a linear map, rounded up, from products with it and its transpose.

    Lanczos's method starts from a fixed vector, so that every run gets the same value.
    """
    rows, columns = shape
    size = min(shape)

    def gram(v: Vector) -> Vector:
        return transposed_times(times(v)) if columns <= rows else times(transposed_times(v))

    start = np.random.default_rng(0).standard_normal(size)
    if size <= _LARGEST_DENSE_GRAM:
        largest = np.linalg.eigvalsh([gram(unit) for unit in np.eye(size)]).max()
    elif not gram(start).any():
        largest = 0.0
    else:
        operator = LinearOperator((size, size), gram, dtype=float)
        (largest,) = eigsh(operator, k=1, v0=start, tol=_NORM_TOLERANCE, return_eigenvectors=False)
    return math.sqrt((1 + _NORM_TOLERANCE) * largest)
