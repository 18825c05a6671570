"""Multiplies a sparse matrix by a vector, with the matrix stored in the sliced ELLPACK layout.

In that layout the rows are sorted by length, and each group of eight rows, a slice, is stored interleaved.
Eight independent sums keep the processor busy, and the branch at the end of a row is mispredicted only once
for all eight. Aᵀ is stored as well as A, because gathering along the rows of Aᵀ is faster than scattering
along those of A.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lipbench.kernels.jit import kernel, scalar_kernel
from lipbench.kernels.lanes import LANES, gather, lane, load, plus_product, prefetch, repeated

Array = NDArray[np.float64]
Entries = NDArray[np.floating[Any]]
Indices = NDArray[np.unsignedinteger[Any]]

_AHEAD = 512
"""The matrix is prefetched into the processor's cache this many entries ahead of their use."""


class Slices(NamedTuple):
    """This holds a sparse matrix in slices of eight rows each, so that eight rows are multiplied at once.

    Slice s holds the matrix rows `rows[s]`. Their entries are `entries[starts[s]:starts[s + 1]]`, padded with
    zeros, and `columns` gives each entry's column. Indices are unsigned, which spares Numba its test for a
    negative index.
    """

    starts: Indices
    columns: Indices
    entries: Entries
    rows: Indices
    height: int
    width: int

    @property
    def arrays(self) -> tuple[Any, ...]:
        return self.starts, self.columns, self.entries, self.rows

    @classmethod
    def of(cls, matrix: Any) -> "Slices":
        """Convert a SciPy sparse matrix to `Slices`.

        The entries are stored in float32 if that holds them exactly, and the column indices in 16 bits if
        there are at most 65,535 columns.
        """
        csr = matrix.tocsr()
        (height, width), lengths = csr.shape, np.diff(csr.indptr)
        order = np.argsort(-lengths, kind="stable")
        starts = np.append(0, np.cumsum(lengths[order[::LANES]])).astype(np.uint64)
        rows = np.append(order, np.full(-height % LANES, height)).astype(np.uint32).reshape(-1, LANES)
        with np.errstate(over="ignore"):
            single = np.array_equal(csr.data.astype(np.float32), csr.data)
        entries: Entries = np.zeros((starts[-1], LANES), np.float32 if single else np.float64)
        columns = np.zeros(entries.shape, np.uint16 if width <= np.iinfo(np.uint16).max else np.uint32)
        _interleave(csr.indptr, csr.indices, order, starts, columns)
        _interleave(csr.indptr, csr.data, order, starts, entries)
        return cls(starts, columns, entries, rows, height, width)


@kernel
def _interleave(row_starts: Any, values: Any, order: Any, starts: Indices, out: Any) -> None:
    """Copy a CSR matrix's `values` into `out`, interleaving the entries of each group of eight rows.

    That is the layout of `Slices`. The rows are taken in the given `order`.
    """
    for rank, row in enumerate(order):
        first = np.int64(starts[rank // LANES])
        for k in range(row_starts[row + 1] - row_starts[row]):
            out[first + k, rank % LANES] = values[row_starts[row] + k]


@scalar_kernel
def _multiply(
    starts: Indices, columns: Indices, entries: Entries, rows: Indices, x: Array, out: Array
) -> None:
    """Multiply a sparse matrix by the vector x, and write the product to `out`.

    The first four arguments are the arrays that store the matrix, as the class `Slices` describes them.
    """
    x = np.ascontiguousarray(np.asarray(x, np.float64))
    for s in range(starts.size - 1):
        sums = repeated(0.0)
        for k in range(LANES * np.int64(starts[s]), LANES * np.int64(starts[s + 1]), LANES):
            prefetch(entries, k + _AHEAD)
            prefetch(columns, k + _AHEAD)
            sums = plus_product(sums, load(entries, k), gather(x, columns, k))
        if LANES * (s + 1) <= out.size:
            for index in range(LANES):
                out[rows[s, index]] = lane(sums, index)
        else:
            for index in range(out.size % LANES):
                out[rows[s, index]] = lane(sums, index)


def times(
    starts: Indices, columns: Indices, entries: Entries, rows: Indices, height: int, width: int, x: Array
) -> Array:
    """Return the product of a sparse matrix with the vector x.

    The arguments before x are the fields of the matrix's `Slices`, so call it as `times(*slices, x)`.
    """
    if len(x) != width:
        raise ValueError(
            f"the vector to multiply by the problem's matrix has the wrong length: expected {width} "
            f"entries, but found {len(x)}"
        )
    _multiply(starts, columns, entries, rows, x, product := np.empty(height))
    return product


@kernel
def augmented_gradient(
    starts: Indices, columns: Indices, entries: Entries, rows: Indices,
    t_starts: Indices, t_columns: Indices, t_entries: Entries, t_rows: Indices,
    b: Array, c: Array, x: Array, multiplier: Array, rho: float, g: Array, weight: Array, gradient: Array,
) -> float:  # fmt: skip
    """Return the objective cᵀx of an LP with Ax = b, and write the gradient of its augmented Lagrangian.

    `g` receives Ax − b, `weight` receives w = multiplier + rho·g, and `gradient` receives c + Aᵀw. The first
    four arguments are the arrays of A's `Slices`, and the next four are those of Aᵀ.
    """
    if x.size != c.size or multiplier.size != b.size:
        raise ValueError(
            "the method called one of the problem's functions with an x or a Lagrange multiplier of the "
            "wrong length. Make it pass one entry of x for each variable, and one multiplier for each "
            "constraint"
        )
    _multiply(starts, columns, entries, rows, x, g)
    for i in range(b.size):
        g[i] -= b[i]
        weight[i] = multiplier[i] + rho * g[i]
    _multiply(t_starts, t_columns, t_entries, t_rows, weight, gradient)
    value = 0.0
    for j in range(c.size):
        value += c[j] * x[j]
        gradient[j] += c[j]
    return value
