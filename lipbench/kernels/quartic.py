"""Computes the operator, the projection and the residual of the problem `quartic_saddle`, in compiled loops.

The problem's matrices are given by their low-rank factors.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lipbench.kernels.jit import kernel

Array = NDArray[np.float64]
Factor = NDArray[np.float32]

_WIDEST_TILE = 512


def tiled(left: Factor, target: Array) -> tuple[Factor, Array]:
    """Cut the tall matrix `left` and the vector `target` into blocks of rows that fit the processor's cache.

    Returns the matrix's blocks, each transposed, and the vector's blocks. Both are padded with zeros, so that
    all blocks have one size. The compiled loops call such a block a tile.
    """
    rows, rank = left.shape
    count = math.ceil(rows / _WIDEST_TILE)
    width = 32 * math.ceil(rows / count / 32)  # whole vector loops, with no scalar remainder
    padding = count * width - rows
    tiles = np.pad(left, ((0, padding), (0, 0))).reshape(count, width, rank).transpose(0, 2, 1)
    return np.ascontiguousarray(tiles), np.pad(target, (0, padding)).reshape(count, width)


@kernel
def _add_product(matrix: NDArray[Any], v: Array, out: Array) -> None:
    """Add the product matrix·v to `out`, taking four rows of the matrix at a time."""
    whole = out.size - out.size % 4
    for k in range(0, whole, 4):
        a = b = c = d = 0.0
        for j in range(v.size):
            a += matrix[k, j] * v[j]
            b += matrix[k + 1, j] * v[j]
            c += matrix[k + 2, j] * v[j]
            d += matrix[k + 3, j] * v[j]
        out[k] += a
        out[k + 1] += b
        out[k + 2] += c
        out[k + 3] += d
    for k in range(whole, out.size):
        a = 0.0
        for j in range(v.size):
            a += matrix[k, j] * v[j]
        out[k] += a


@kernel
def _add_transposed_product(matrix: NDArray[Any], v: Array, out: Array) -> None:
    """Add the product matrixᵀ·v to `out`, taking four rows of the matrix at a time."""
    whole = v.size - v.size % 4
    for k in range(0, whole, 4):
        a, b, c, d = v[k], v[k + 1], v[k + 2], v[k + 3]
        for j in range(out.size):
            out[j] += a * matrix[k, j] + b * matrix[k + 1, j] + c * matrix[k + 2, j] + d * matrix[k + 3, j]
    for k in range(whole, v.size):
        a = v[k]
        for j in range(out.size):
            out[j] += a * matrix[k, j]


@kernel
def _quartic_gradient(tiles: Factor, targets: Array, w: Array) -> Array:
    """Return the gradient in w of ‖Uw − b‖₄⁴, for a matrix U and a vector b.

    `tiles` and `targets` hold U and b in blocks of rows, as `tiled` returns them.

    Each block of U is used twice in a row, so that it is still in the processor's cache the second time.
    """
    gradient, r = np.zeros(w.size), np.empty(targets.shape[1])
    for t in range(tiles.shape[0]):
        for j in range(r.size):
            r[j] = -targets[t, j]
        _add_transposed_product(tiles[t], w, r)
        for j in range(r.size):
            r[j] = 4 * r[j] * r[j] * r[j]
        _add_product(tiles[t], r, gradient)
    return gradient


@kernel
def saddle_operator(
    a_tiles: Factor,
    b: Array,
    a_right: Factor,
    c_tiles: Factor,
    d: Array,
    c_right: Factor,
    pu: Array,
    z: Array,
    value: Array,
) -> None:
    """Write to `value` the monotone operator F(z) = (∇ₓφ, −∇ᵧφ) of the quartic saddle problem, at z = (x, y).

    Here φ(x, y) = ‖Ax − b‖₄⁴ + ⟨Bx, y⟩ − ‖Cy − d‖₄⁴. The matrices come in factors: A = U·a_right,
    B = pu·a_right and C = U′·c_right. `a_tiles` and `b` hold U and b as `tiled` returns them, and `c_tiles`
    and `d` hold U′ and d.
    """
    n = a_right.shape[1]
    x, y = z[:n], z[n:]
    if z.size != n + c_right.shape[1]:
        raise ValueError(
            "the method called one of the problem's functions with a vector of the wrong length. Make it "
            "pass a vector with one entry for each variable"
        )
    w, v = np.zeros(a_right.shape[0]), np.zeros(c_right.shape[0])
    value[:] = 0.0
    _add_product(a_right, x, w)
    _add_product(c_right, y, v)
    slope = _quartic_gradient(a_tiles, b, w)
    _add_transposed_product(pu, y, slope)
    _add_transposed_product(a_right, slope, value[:n])
    _add_transposed_product(c_right, _quartic_gradient(c_tiles, d, v), value[n:])
    _add_product(pu, -w, value[n:])


@kernel
def _dot(u: Array, v: Array) -> float:
    total = 0.0
    for j in range(u.size):
        total += u[j] * v[j]
    return total


@kernel
def project_orthant_and_ball(n: int, v: Array, z: Array) -> None:
    """Write to z the projection of v onto the set of (x, y) with x ≥ 0 and ‖y‖ ≤ 1, where x has n entries."""
    for j in range(n):
        z[j] = 0.0 if v[j] < 0 else v[j]
    y, nearest = v[n:], z[n:]
    scale = 1 / max(math.sqrt(_dot(y, y)), 1.0)
    for j in range(y.size):
        nearest[j] = y[j] * scale


@kernel
def orthant_and_ball_distance(n: int, inner_radius: float, z: Array, v: Array) -> float:
    """Return dist(0, v + N(z)), where N is the normal cone of the set of z = (x, y) with x ≥ 0 and ‖y‖ ≤ 1.

    x has n entries. To allow for rounding, a y with ‖y‖ ≥ `inner_radius` counts as on the ball's boundary.
    """
    total = 0.0
    for j in range(n):
        total += 0.0 if (v[j] > 0) & (z[j] <= 0) else v[j] * v[j]
    y, u = z[n:], v[n:]
    length = math.sqrt(_dot(y, y))
    cancelled = 0.0 if length < inner_radius else min(_dot(u, y), 0.0) / length**2
    for j in range(y.size):
        total += (u[j] - cancelled * y[j]) ** 2
    return math.sqrt(total)
