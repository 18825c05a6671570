"""Reads a semidefinite program from a file in SDPA's sparse format.

The problem is min cᵀx such that F₁x₁ + … + Fₘxₘ − F₀ is positive semidefinite. The file gives m, the number
of blocks, their sizes (negative for a diagonal block) and c, and then one entry a line: matrix, block, row,
column and value.

- A line that begins with `"`, `*`, `#` or `%` is a comment, and so is any text after a line's
  numbers.
- Commas and brackets count as spaces. An exponent may use `D`. The sizes and c may each run over
  several lines.
- An entry may be in either triangle, or in both with the same value. Any other repeat is refused,
  since readers differ on it.
- An index out of range, a wrong count, the dense format and integer variables are refused. The
  format has no end mark, so a plain file that is cut off among its entries cannot be told from a
  whole one.

The text may have at most 250 MB after decompression. The blocks of one matrix may have at most 1e8 entries in
all, zeros included, which is the size of one block of order 10,000. At most 2e6 of those entries may be in
diagonal blocks. Memory grows with the number of entries in the file and with the size of the blocks, but not
with m times that size.
"""

import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, takewhile
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from lipbench.files.text import lines_of, require_memory
from lipbench.forms.programs.program import ConeConstraint, Program
from lipbench.numerals import NUMBER, number
from lipbench.vectors import Vector

BLOCK_ENTRIES = 10**8
"""The blocks of one matrix, stored in full, may have at most this many entries together."""

DIAGONAL_ENTRIES = 2 * 10**6
"""The diagonal blocks may have at most this many entries together. Each becomes a linear constraint."""

_BYTES_A_LINE = 250
_COMMENT_MARKS = '"*#%“”'
_PUNCTUATION = str.maketrans(",(){}[]=", " " * 8)
_FIRST_DATUM = re.compile(rf"(?m)^[ \t]*[^\s{_COMMENT_MARKS}].*")


class Line(NamedTuple):
    """This holds one line of an SDPA file: its line number, the numbers that begin it, and its whole text.

    Any text after the numbers is a comment.
    """

    number: int
    values: list[float]
    text: str

    def error(self, cause: str) -> ValueError:
        """Return a `ValueError` that gives this line's number, the start of its text, and `cause`."""
        return ValueError(f"line {self.number}, {self.text.strip()[:40]!r}: {cause}")


@dataclass(frozen=True)
class SdpaFile:
    """This holds the data of an SDPA file: the costs c, the blocks' sizes, and the matrices' nonzero entries.

    A negative size marks a diagonal block. Column k of `places` locates `values[k]` by four indices: its
    matrix, block, row and column. All are counted from 0, and row ≤ column.
    """

    c: Vector
    sizes: NDArray[np.int64]
    places: NDArray[np.int64]
    values: Vector

    @property
    def lengths(self) -> NDArray[np.int64]:
        """Return how many entries each matrix block has: n² if it is n×n, or n if it is diagonal."""
        return np.where(self.sizes < 0, -self.sizes, self.sizes**2)

    @property
    def is_linear(self) -> bool:
        """Return whether the problem is an LP, which it is when every block is diagonal or of order 1."""
        return bool(np.all(self.sizes <= 1))

    def program(self) -> Program:
        """Return the SDPA file's semidefinite program as a `Program`.

        The diagonal blocks become linear constraints Ax ≤ b, and each other block becomes a semidefinite
        constraint.
        """
        lengths, full = self.lengths, self.sizes > 1
        order = np.argsort(full, kind="stable")
        starts = np.empty_like(lengths)
        starts[order] = np.cumsum(lengths[order]) - lengths[order]
        mirrored = self.places[2] != self.places[3]
        matrix, block, i, j = np.hstack((self.places, self.places[[0, 1, 3, 2]][:, mirrored]))
        values = -np.append(self.values, self.values[mirrored])
        row = starts[block] + np.where(full[block], i * self.sizes[block] + j, i)
        constant, m = matrix == 0, self.c.size
        b = np.zeros(lengths.sum())
        b[row[constant]] = values[constant]
        A = sparse.csr_array((values[~constant], (row[~constant], matrix[~constant] - 1)), (b.size, m))
        edges = np.append(starts[full], b.size)
        return Program(
            c=self.c,
            A=A[: edges[0]],
            row_lower=np.full(edges[0], -math.inf),
            row_upper=b[: edges[0]],
            lower=np.full(m, -math.inf),
            upper=np.full(m, math.inf),
            cone_constraints=[
                ConeConstraint("semidefinite", A[start:stop], b[start:stop])
                for start, stop in pairwise(edges)
            ],
        )


def is_sdpa(text: str) -> bool:
    """Return whether the text looks like an SDPA file, and not an MPS file.

    After its comments, an SDPA file begins with a number, and an MPS file with a word.
    """
    first = _FIRST_DATUM.search(text)
    return bool(first and _numbers(first[0]))


def read_sdpa(text: str) -> SdpaFile:
    """Parse text in SDPA's sparse format. Raise `ValueError` if it is malformed or too large."""
    if re.search(r"(?m)^\*(INTEGER|RANK1)[ \t*]*$", text):
        raise ValueError(
            "the SDPA file has integer variables or rank constraints, but lipbench solves only convex SDPs. "
            "To solve the relaxation, remove the sections *INTEGER and *RANK1"
        )
    require_memory(_BYTES_A_LINE * text.count("\n"))
    lines = _lines(text)
    m, blocks = _count(lines, "variables"), _count(lines, "blocks")
    sizes = _vector(lines, blocks, "block sizes")
    for size in sizes:
        if not size or not size.is_integer():
            raise ValueError(
                "the size of each matrix block in an SDPA file must be a whole number other than 0, but "
                f"one is {size:g}"
            )
    if sum(size * size if size > 0 else -size for size in sizes) > BLOCK_ENTRIES:
        raise ValueError(
            "the SDP is too large for lipbench: its matrix blocks together exceed the limit of "
            f"{BLOCK_ENTRIES:,} entries. Use a smaller problem"
        )
    if -sum(size for size in sizes if size < 0) > DIAGONAL_ENTRIES:
        raise ValueError(
            "the SDP is too large for lipbench: its diagonal blocks together exceed the limit of "
            f"{DIAGONAL_ENTRIES:,} entries. Use a smaller problem"
        )
    c = _vector(lines, m, "entries of c")
    table = array("d")
    for line in lines:
        _check_entry(line, m, sizes)
        table.extend([line.number, *line.values])
    if not table:
        raise ValueError(
            "expected matrix entries after the cost vector c, but the SDPA file has none. It may be truncated"
        )
    places, values = _upper_triangle(np.reshape(table, (-1, 6)))
    return SdpaFile(np.array(c), np.array(sizes, dtype=np.int64), places, values)


def _numbers(text: str) -> list[float]:
    """Return the numbers that begin a line of text, up to the first word that is not a number."""
    words = text.partition("*")[0].translate(_PUNCTUATION).split()
    return [number(word, may_be_infinite=True) for word in takewhile(NUMBER.fullmatch, words)]


def _lines(text: str) -> Iterator[Line]:
    """Yield each line of the text that is neither blank nor a comment, with its numbers parsed."""
    for place, content in enumerate(lines_of(text), 1):
        if content.translate(_PUNCTUATION).strip() and content.lstrip()[0] not in _COMMENT_MARKS:
            line = Line(place, _numbers(content), content)
            if not line.values:
                raise line.error(
                    "expected a number at the start of this line of the SDPA file, but found "
                    f'{content.split()[0][:20]!r}. If the line is a comment, start it with " or *'
                )
            if not all(map(math.isfinite, line.values)):
                raise line.error(
                    "a number on this line is too large for double precision. Rescale the problem"
                )
            yield line


def _next(lines: Iterator[Line], wanted: str) -> Line:
    if line := next(lines, None):
        return line
    raise ValueError(
        f"the SDPA file ends before the {wanted}. It may be truncated, so copy or download it again"
    )


def _count(lines: Iterator[Line], name: str) -> int:
    """Read the SDPA file's next line, and return the positive whole number that begins it.

    `name` says what that number counts, for the error message.
    """
    line = _next(lines, f"number of {name}")
    if line.values[0] < 1 or not line.values[0].is_integer():
        raise line.error(
            f"the number of {name} in an SDPA file must be a whole number, at least 1, but this line gives "
            f"{line.values[0]:g}"
        )
    return int(line.values[0])


def _vector(lines: Iterator[Line], size: int, name: str) -> list[float]:
    """Read `size` numbers from the SDPA file's next lines, and return them.

    `name` says what the numbers are, for error messages.

    The numbers may run over several lines, but no further number may follow them on their last line.
    """
    first = line = _next(lines, name)
    vector = list(first.values)
    while len(vector) < size:
        line = _next(lines, f"last of the {size} {name}")
        if len(first.values) != 5 and re.fullmatch(r"\s*0\s+(\d+\s+){3}\S+\s*", line.text):
            raise line.error(
                f"expected {size} {name} in the SDPA file, but found only {len(vector)} before this line, "
                "which looks like a matrix entry. Add the missing numbers"
            )
        vector += line.values
    if len(vector) > size:
        raise line.error(
            f"the SDPA file should list {size} {name}, but by the end of this line there are {len(vector)}. "
            "Remove the extra numbers"
        )
    return vector


def _check_entry(line: Line, m: int, sizes: list[float]) -> None:
    """Raise `ValueError` unless the line is a valid matrix entry for m variables and these block sizes."""
    if len(line.values) != 5 or not all(index.is_integer() for index in line.values[:4]):
        raise line.error(
            "expected a matrix entry on this line of the SDPA file: four indices (matrix, block, row, "
            "column) and then a value. Write decimals as 0.5, and not as 0,5"
        )
    matrix, block, i, j, _ = line.values
    if not 0 <= matrix <= m:
        raise line.error(
            f"this line gives an entry of matrix {matrix:g}, but the SDPA file's matrices are numbered 0 to "
            f"{m}. Correct the line's first number"
        )
    if not 1 <= block <= len(sizes):
        raise line.error(
            f"this line gives an entry in block {block:g}, but the blocks of the SDPA file's matrices are "
            f"numbered 1 to {len(sizes)}. Correct the line's second number"
        )
    size = sizes[int(block) - 1]
    if not (1 <= i <= abs(size) and 1 <= j <= abs(size)):
        raise line.error(
            f"this entry is at row {i:g} and column {j:g}, but the rows and columns of block {block:g} are "
            f"numbered 1 to {abs(size):.0f}. Correct the entry, or the block's size"
        )
    if size < 0 and i != j and line.values[4]:
        raise line.error(
            f"this matrix entry is off the diagonal, but block {block:g} is diagonal, which the SDPA format "
            "marks by a negative size. Correct the entry, or make the block's size positive"
        )


def _upper_triangle(table: Vector) -> tuple[NDArray[np.int64], Vector]:
    """Return the indices and values of an SDPA file's nonzero entries, each moved into the upper triangle.

    Each row of `table` is a line number, a matrix, a block, a row, a column and a value. An entry may be in
    either triangle, or in both with the same value. Any other repeat raises `ValueError`, since solvers read
    it in different ways.
    """
    table = table[table[:, 5] != 0]
    line, matrix, block, i, j = table[:, :5].T.astype(np.int64)
    places = np.array([matrix, block - 1, np.minimum(i, j) - 1, np.maximum(i, j) - 1])
    order = np.lexsort((i, *places))
    places, values, line, i = places[:, order], table[order, 5], line[order], i[order]
    repeated = np.all(places[:, 1:] == places[:, :-1], axis=0)
    for k in np.flatnonzero(repeated & ((i[1:] == i[:-1]) | (values[1:] != values[:-1]))):
        cause = "the same entry twice" if i[k] == i[k + 1] else "a matrix that is not symmetric"
        raise ValueError(
            f"lines {min(line[k : k + 2])} and {max(line[k : k + 2])} of the SDPA file give {cause}. Delete "
            "one of the two lines"
        )
    kept = np.ones(values.size, dtype=bool)
    kept[1:] = ~repeated
    return places[:, kept], values[kept]
