"""Evaluates convex quadratics qᵢ(x) = ½‖Fᵢx‖² + ⟨cᵢ, x⟩ + dᵢ and their gradients, in compiled loops.

The factors Fᵢ are stored in float32, and sums are taken in float64. Fᵢ is `rows[starts[i]:starts[i + 1]]`,
and its number of rows is a multiple of four. The loops take four rows at a time, one from each quarter of Fᵢ,
so that memory is read in four long sequential streams.
"""

import numpy as np
from numpy.typing import NDArray

from lipbench.kernels.jit import kernel
from lipbench.kernels.lanes import prefetch

Array = NDArray[np.float64]
Rows = NDArray[np.float32]
Starts = NDArray[np.int64]

_LINE = 16
"""One line of the processor's cache holds this many float32 entries."""

_CACHED_BYTES = 8e6
"""Factors up to about this size stay in the processor's cache, so prefetching them would waste time."""


@kernel
def _squared_length(rows: Rows, first: int, last: int, x: Array, product: Array | None) -> float:
    """Return ‖Fx‖² for the matrix F = rows[first:last], and add FᵀFx to `product` unless that is None.

    Each group of four rows is used for FᵀFx while it is still in the processor's cache. Memory would be idle
    during that second pass, so the next four rows are prefetched then.
    """
    n, quarter, squares = x.size, (last - first) // 4, 0.0
    fetching = n - n % _LINE if rows.nbytes > _CACHED_BYTES else 0
    for a in range(first, first + quarter):
        b, c, d = a + quarter, a + 2 * quarter, a + 3 * quarter
        ax = bx = cx = dx = 0.0
        for j in range(n):
            ax += rows[a, j] * x[j]
            bx += rows[b, j] * x[j]
            cx += rows[c, j] * x[j]
            dx += rows[d, j] * x[j]
        squares += ax * ax + bx * bx + cx * cx + dx * dx
        if product is not None:
            for line in range(0, fetching, _LINE):
                for row in (a, b, c, d):
                    prefetch(rows, (row + 1) * n + line)
                for k in range(_LINE):
                    i = np.uint64(line + k)  # unsigned, or Numba would test for a negative index
                    product[i] += ax * rows[a, i] + bx * rows[b, i] + cx * rows[c, i] + dx * rows[d, i]
            for k in range(n - fetching):
                i = np.uint64(fetching + k)
                product[i] += ax * rows[a, i] + bx * rows[b, i] + cx * rows[c, i] + dx * rows[d, i]
    return squares


@kernel
def _quadratic(
    rows: Rows, starts: Starts, c: Array, d: Array, i: int, x: Array, product: Array | None
) -> float:
    """Return qᵢ(x) = ½‖Fᵢx‖² + ⟨cᵢ, x⟩ + dᵢ, and add FᵢᵀFᵢx to `product` unless that is None."""
    linear = 0.0
    for j in range(x.size):
        linear += c[i, j] * x[j]
    return _squared_length(rows, starts[i], starts[i + 1], x, product) / 2 + linear + float(d[i])


@kernel
def quadratic_values(rows: Rows, starts: Starts, c: Array, d: Array, x: Array, g: Array) -> float:
    """Return the objective q₀(x) of a QCQP, and write its constraint values q₁(x), …, qₘ(x) to g.

    Here qᵢ(x) = ½‖Fᵢx‖² + ⟨cᵢ, x⟩ + dᵢ, and Fᵢ is `rows[starts[i]:starts[i + 1]]`.
    """
    if x.size != rows.shape[1]:
        raise ValueError(
            "the method called one of the problem's functions with a vector of the wrong length. Make it "
            "pass a vector with one entry for each variable"
        )
    x = x.astype(np.float64)  # contiguous and aligned
    for i in range(g.size):
        g[i] = _quadratic(rows, starts, c, d, i + 1, x, None)
    return _quadratic(rows, starts, c, d, 0, x, None)


@kernel
def quadratic_first_order(
    rows: Rows,
    starts: Starts,
    c: Array,
    d: Array,
    x: Array,
    multiplier: Array,
    rho: float,
    g: Array,
    weight: Array,
    gradient: Array,
) -> float:
    """Return the objective q₀(x) of the QCQP min q₀ subject to qᵢ ≤ 0, and fill three output arrays.

    Here qᵢ(x) = ½‖Fᵢx‖² + ⟨cᵢ, x⟩ + dᵢ, and Fᵢ is `rows[starts[i]:starts[i + 1]]`. `g` receives the
    constraint values. `weight` receives w = max(multiplier + rho·g, 0), or the multiplier itself if `rho` is
    0. `gradient` receives ∇q₀(x) + Σwᵢ∇qᵢ(x), the gradient of the augmented Lagrangian.
    """
    m, n = d.size - 1, rows.shape[1]
    if x.size != n or multiplier.size != m:
        raise ValueError(
            "the method called one of the problem's functions with an x or a Lagrange multiplier of the "
            "wrong length. Make it pass one entry of x for each variable, and one multiplier for each "
            "constraint"
        )
    slope, x = np.empty(n), x.astype(np.float64)
    for j in range(n):
        gradient[j] = c[0, j]
    f = _quadratic(rows, starts, c, d, 0, x, gradient)
    for i in range(m):
        for j in range(n):
            slope[j] = c[i + 1, j]
        g[i] = _quadratic(rows, starts, c, d, i + 1, x, slope)
        weight[i] = share = np.maximum(multiplier[i] + rho * g[i], 0.0) if rho else multiplier[i]
        for j in range(n):
            gradient[j] += share * slope[j]
    return f
