"""Generates the quartic saddle point problem (39) of Lu and Mei's extrapolation paper.

    min over x ≥ 0, max over ‖y‖ ≤ 1, of   ‖Ax − b‖₄⁴ + ⟨Bx, y⟩ − ‖Cy − d‖₄⁴

A and C are each the product of two low-rank factors, and B = PA for a random matrix P. The factors of A and C
are rounded to float32 when they are drawn, so the compiled oracle and the plain NumPy one see the same
problem.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np

from lipbench.citations import LU_MEI_EXTRAPOLATION
from lipbench.forms.form import Point, shares_nothing
from lipbench.forms.inclusion import Inclusion
from lipbench.kernels.quartic import (
    orthant_and_ball_distance,
    project_orthant_and_ball,
    saddle_operator,
    tiled,
)
from lipbench.plugin.parameters import Size, Values
from lipbench.plugin.problem import Backend, Instance, problem
from lipbench.terms.basic import Ball, Orthant, Separable
from lipbench.vectors import ROUNDING, Matrix, Vector


def _rank(columns: int) -> int:
    """Return the rank that a random matrix with this many columns is given: a tenth of them, rounded up."""
    return -(-columns // 10)


@dataclass(frozen=True)
class LowRank:
    """This represents the matrix left·right, and multiplies a vector on either side without forming it."""

    left: Matrix
    right: Matrix
    least_entry: float = math.nan
    """If the matrix was drawn as UDV, this is the smallest entry of the diagonal matrix D."""

    __array_ufunc__ = None  # so that NumPy leaves `vector @ self` to `__rmatmul__`

    @classmethod
    def draw(
        cls, rng: np.random.Generator, rows: int, columns: int, stream: np.random.Generator | None = None
    ) -> "LowRank":
        """Draw a random rows×columns matrix UDV of low rank, and return it as the factors U and DV.

        The entries of U and V are Gaussian with standard deviation 0.1. D is diagonal, with entries uniform
        on [0, 1]. If a second generator `stream` is given, D is drawn from it. `rng` makes the same draws
        either way, so that only D differs.
        """
        rank = _rank(columns)
        U, V, D = rng.normal(0, 0.1, (rows, rank)), rng.normal(0, 0.1, (rank, columns)), rng.random((rank, 1))
        if stream is not None:
            D = stream.random((rank, 1))
        return cls(
            U.astype(np.float32).astype(float), (D * V).astype(np.float32).astype(float), float(D.min())
        )

    def __matmul__(self, v: Vector) -> Vector:
        return self.left @ (self.right @ v)

    def __rmatmul__(self, v: Vector) -> Vector:
        return (v @ self.left) @ self.right

    def dense(self) -> Matrix:
        return self.left @ self.right

    def for_kernel(self, target: Vector) -> tuple[Any, ...]:
        """Return this matrix's two factors and the vector `target`, laid out for the Numba kernel.

        That kernel evaluates the saddle point problem's monotone operator. The left factor and `target` are
        cut into blocks of rows that fit the processor's cache.
        """
        return *tiled(self.left.astype(np.float32), target), self.right.astype(np.float32)


class OrthantAndBall(Separable):
    """This is the constraint x ≥ 0 and ‖y‖ ≤ 1 on a pair (x, y), with a compiled projection and residual."""

    def __init__(self, n: int, m: int) -> None:
        super().__init__([(Orthant(), n), (Ball(), m)])
        self.n = n

    def prox(self, v: Vector, step: float) -> Vector:
        project_orthant_and_ball(self.n, v, z := np.empty(len(v)))
        return z

    def project(self, v: Vector) -> Vector:
        project_orthant_and_ball(self.n, v, z := np.empty(len(v)))
        return z

    def distance(self, x: Vector, v: Vector) -> float:
        return orthant_and_ball_distance(self.n, 1 - ROUNDING, x, v)


@dataclass(frozen=True)
class QuarticSaddle:
    """This holds the data of ‖Ax − b‖₄⁴ + ⟨Bx, y⟩ − ‖Cy − d‖₄⁴, and builds the saddle problem's oracles."""

    A: LowRank
    B: LowRank
    C: LowRank
    b: Vector
    d: Vector
    start: float = 0.0
    """Every entry of the starting point x₀ has this value. The starting point y₀ is 0."""

    @property
    def sizes(self) -> tuple[int, int]:
        return self.A.right.shape[1], self.C.right.shape[1]

    def objective(self, z: Vector) -> float:
        x, y = np.split(z, self.sizes[:1])
        return float(
            np.sum((self.A @ x - self.b) ** 4) + y @ (self.B @ x) - np.sum((self.C @ y - self.d) ** 4)
        )

    def _form(self, operator: Callable[[Vector], Vector], term: Separable) -> Inclusion:
        z0 = np.repeat([self.start, 0.0], self.sizes)
        return Inclusion(x0=z0, term=term, operator=operator, objective=self.objective)

    def in_numpy(self, A: Any, B: Any, C: Any) -> Inclusion:
        """Return the saddle point problem, with an operator that is computed in plain NumPy.

        The problem's matrices A, B and C may be dense arrays or `LowRank` objects.
        """
        n, m = self.sizes

        def operator(z: Vector) -> Vector:
            x, y = z[:n], z[n:]
            r, s = A @ x - self.b, C @ y - self.d
            return np.concatenate((4 * ((r * r * r) @ A) + y @ B, 4 * ((s * s * s) @ C) - B @ x))

        return self._form(operator, Separable([(Orthant(), n), (Ball(), m)]))

    def reference(self) -> Inclusion:
        return self.in_numpy(self.A.dense(), self.B.dense(), self.C.dense())

    def tuned(self) -> Inclusion:
        factors: tuple[Any, ...] = *self.A.for_kernel(self.b), *self.C.for_kernel(self.d), self.B.left

        def operator(z: Vector) -> Vector:
            saddle_operator(*factors, z, value := np.empty(len(z)))  # type: ignore[call-arg]
            return value

        return self._form(shares_nothing(operator), OrthantAndBall(*self.sizes))

    def arrays(self, point: Point) -> dict[str, Any]:
        x, y = np.split(point.x, self.sizes[:1])
        matrices = {"A": self.A.dense(), "B": self.B.dense(), "C": self.C.dense()}
        return matrices | {"b": self.b, "d": self.d, "x": x, "y": y}


def _memory(case: Values, backend: Backend) -> float:
    n, m, l, q = float(case.n), float(case.m), float(case.l), float(case.q)
    factors = (l + m + n) * _rank(case.n) + (q + m) * _rank(case.m)
    dense = 0.0 if backend == "tuned" else (l + m) * n + q * m
    return 24 * factors + 8 * (m * l + dense)


def _conventions(case: Values) -> Iterator[str]:
    yield (
        "The objective has the quartic terms ‖Ax − b‖₄⁴ and ‖Cy − d‖₄⁴, where x has n entries and y has m "
        "entries. In the paper, A has rank ⌈n/10⌉. By analogy, our C has rank ⌈m/10⌉."
    )
    if case.spectrum == "shared":
        yield (
            "The problem's matrices A and C each have the form UDV, with random matrices U and V and a "
            "random diagonal matrix D. For a given seed, the entries of D come from the same sequence of "
            "random numbers at every problem size. To draw D independently for each size, set `spectrum: "
            "null`."
        )


@problem(Inclusion, memory=_memory, conventions=_conventions, tolerance=1e-4, cites=[LU_MEI_EXTRAPOLATION])
def quartic_saddle(
    rng: np.random.Generator,
    *,
    n: Annotated[Size, "n, the length of x"],
    m: Annotated[Size, "m, the length of y"],
    l: Annotated[Size, "l, the number of rows of A"],
    q: Annotated[Size, "q, the number of rows of C"],
    spectrum: Annotated[
        Literal["shared"] | None,
        "whether instances of all sizes with one seed take the diagonal D from the same random numbers "
        "(shared), or each draws its own (null)",
    ] = None,
    start: Annotated[
        Literal["zeros", "ones"] | None,
        "the entries of the starting point x₀, with y₀ = 0; null is zeros, as in the paper",
    ] = None,
) -> Instance:
    """Quartic saddle point problem on an orthant and a ball.

    This is problem (39) of Lu and Mei's extrapolation paper. It minimises over x ≥ 0, and maximises over ‖y‖
    ≤ 1, the function ‖Ax − b‖₄⁴ + ⟨Bx, y⟩ − ‖Cy − d‖₄⁴. A and C are each a random product UDV, whose rank is
    a tenth of its number of columns. U and V have normal entries, and D is diagonal and uniform on [0, 1]. B
    = PA, and P, b and d are standard normal. The cost of a solve depends on the smallest diagonal entry of
    A's factor D, so each run stores that entry.

    `--save` writes `A`, `B`, `C`, `b` and `d`, and the point as `x` and `y`.
    """
    for_A, for_C = rng.spawn(2) if spectrum == "shared" else (None, None)
    A, C = LowRank.draw(rng, l, n, for_A), LowRank.draw(rng, q, m, for_C)
    B = LowRank(rng.standard_normal((m, l)) @ A.left, A.right)
    data = QuarticSaddle(A, B, C, rng.standard_normal(l), rng.standard_normal(q), float(start == "ones"))
    facts = {"least entry of D": A.least_entry}
    return Instance(data.in_numpy(A, B, C), data.tuned, data.reference, data.arrays, facts=facts)
