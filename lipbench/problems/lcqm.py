"""Generates the linearly constrained quadratic matrix (LCQM) problem.

    min (α₁/2)‖𝒞(z) − d‖² − (α₂/2)‖Dℬ(z)‖²   subject to   𝒜(z) = b,   z in the spectraplex

This is (87) in Melo, Monteiro and Wang. The spectraplex is the set of positive semidefinite matrices of trace
1. The linear maps 𝒜, ℬ and 𝒞, the diagonal matrix D and the vectors b and d are random. The weights α₁ and α₂
set the Hessian's extreme eigenvalues. The matrices that define the maps are not symmetric. Only their
symmetric parts act on z, so gradients are symmetric.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field
from scipy import sparse

from lipbench.citations import MELO_MONTEIRO_WANG
from lipbench.errors import InputError
from lipbench.forms.constrained import FirstOrder, FunctionValues
from lipbench.forms.form import Point, Trait
from lipbench.forms.nonconvex import LinearlyConstrained
from lipbench.kernels.symmetric_rows import combination, inner_products
from lipbench.kernels.tracked_spectraplex import TrackedSpectraplex
from lipbench.plugin.matlab_stream import MatlabStream
from lipbench.plugin.parameters import Positive, Size, UpToOne, Values
from lipbench.plugin.problem import Backend, Instance, point_arrays, problem
from lipbench.terms.cones import zero_cone
from lipbench.terms.simplex import Spectraplex
from lipbench.vectors import Vector, norm

Map = Callable[[Vector], Vector]


@dataclass(frozen=True)
class LCQM:
    """Holds the data of one linearly constrained quadratic matrix problem, and builds its oracles.

    Each row of A, B and C is a flattened n×n matrix, and they define the linear maps 𝒜, ℬ and 𝒞. The
    constraint is 𝒜z = b. The eigenvalues of the objective's Hessian lie between −m and L, and `operator_norm`
    bounds ‖𝒜‖.

    Melo, Monteiro and Wang's stopping test (88) divides the stationarity error and ‖𝒜z − b‖ each by a scale,
    which is computed at the starting point z₀. With `symmetric`, the constants m, L and `operator_norm` and
    the stationarity error's scale come from the matrices' symmetric parts. With `absolute`, ‖𝒜z − b‖ is not
    divided by its scale.
    """

    A: Any
    B: Any
    C: Any
    D: Vector
    b: Vector
    d: Vector
    alpha1: float
    alpha2: float
    z0: Vector
    L: float
    m: float
    operator_norm: float
    symmetric: bool = False
    absolute: bool = False

    @cached_property
    def _stack(self) -> Any:
        return sparse.vstack((self.A, self.C, self.B), format="csr")

    def _gradient_norm_at_start(self) -> float:
        B, C = map(_symmetrised, (self.B, self.C)) if self.symmetric else (self.B, self.C)
        return norm(self.alpha1 * (C @ self.z0 - self.d) @ C - self.alpha2 * (self.D**2 * (B @ self.z0)) @ B)

    def _form(self, times: Map, adjoint: Map, term: Spectraplex) -> LinearlyConstrained:
        """Return the quadratic matrix problem, with oracles that are built on the given matrix products.

        `times` multiplies by the matrix that stacks the constraint's linear map 𝒜 and the objective's maps 𝒞
        and ℬ. `adjoint` multiplies by its transpose. `term` projects onto the positive semidefinite matrices
        of trace 1.
        """
        l = self.b.size
        targets = np.concatenate((self.b, self.d, np.zeros(self.D.size)))
        curvatures = np.concatenate((np.zeros(l), np.full(l, self.alpha1), -self.alpha2 * self.D**2))

        def values(x: Vector) -> FunctionValues:
            misfit = times(x) - targets
            return FunctionValues(float(misfit.dot(curvatures * misfit)) / 2, misfit[:l])

        def first_order(x: Vector, multiplier: Vector, rho: float) -> FirstOrder:
            misfit = times(x) - targets
            weights = curvatures * misfit
            f, g = float(misfit.dot(weights)) / 2, misfit[:l]
            weights[:l] = multiplier + rho * g
            return FirstOrder(f, g, weights[:l], adjoint(weights))

        return LinearlyConstrained(
            x0=self.z0,
            term=term,
            cone=zero_cone(l),
            values=values,
            first_order=first_order,
            lipschitz=self.L,
            weak_convexity=self.m,
            constraint_lipschitz=self.operator_norm,
            stationarity_scale=self._gradient_norm_at_start() + 1,  # (88)
            feasibility_scale=1.0 if self.absolute else norm(values(self.z0).g) + 1,
        )

    def plain(self) -> LinearlyConstrained:
        """Return the problem with oracles in plain SciPy, which are also used to verify answers."""
        stack = _symmetrised(self._stack)
        return self._form(stack.dot, stack.T.dot, Spectraplex())

    def tuned(self) -> LinearlyConstrained:
        """Return the problem with compiled oracles and a warm-started projection."""
        stack, index = self._stack, np.min_scalar_type(self.z0.size - 1)
        at, mirror = stack.indices.astype(index), _mirror(self.D.size)[stack.indices].astype(index)
        rows = stack.indptr.astype(np.uint64), at, mirror, stack.data / 2
        return self._form(
            partial(inner_products, *rows),
            partial(combination, *rows, self.z0.size),
            TrackedSpectraplex(self.D.size),
        )

    def arrays(self, point: Point) -> dict[str, Any]:
        """Return the arrays that `--save` writes: the instance's data, and the given point."""
        n = self.D.size
        stacks = {name: getattr(self, name).toarray().reshape(-1, n, n) for name in "ABC"}
        rest = {name: getattr(self, name) for name in ("D", "b", "d", "alpha1", "alpha2")}
        square = {"z0": self.z0.reshape(n, n), "x": point.x.reshape(n, n)}
        return stacks | rest | point_arrays(point) | square


def _mirror(n: int) -> Any:
    """Return the array of indices that transposes a flattened n×n matrix."""
    return np.arange(n * n).reshape(n, n).T.ravel()


def _symmetrised(rows: Any) -> Any:
    """Return the symmetric part (M + Mᵀ)/2 of each flattened square matrix M in `rows`."""
    return (rows + rows[:, _mirror(math.isqrt(rows.shape[1]))]) / 2


def _sparse_rows(rng: np.random.Generator, count: int, size: int, density: float) -> Any:
    """Return a random sparse matrix of shape (count, size), whose nonzero entries are uniform on [0, 1].

    In every row the share `density` of the entries is nonzero, and at least one is.
    """
    each = max(1, round(density * size))
    columns = np.concatenate([np.sort(rng.choice(size, each, replace=False)) for _ in range(count)])
    return sparse.csr_array((rng.random(columns.size), columns, each * np.arange(count + 1)), (count, size))


def _numpy_draws(rng: np.random.Generator, l: int, n: int, density: float) -> tuple[Any, ...]:
    """Generate the problem's random data with NumPy, and return them.

    The data are the matrices A, B, C and D, the vectors b and d, and a vector ν that gives the starting point
    z₀ = ννᵀ/‖ν‖². The distributions are those of Section 6 in Melo, Monteiro and Wang.
    """
    A, B, C = (_sparse_rows(rng, count, n * n, density) for count in (l, n, l))
    D, b, d = rng.uniform(1, 1000, n), rng.random(l), rng.random(l)
    return A, B, C, D, b, d, _sparse_rows(rng, 1, n, 0.1).toarray()[0]


def _matlab_draws(seed: int, l: int, n: int, density: float) -> tuple[Any, ...]:
    """Generate the problem's random data as the MATLAB package NC-OPT does from `seed`, and return them.

    The data are the matrices A, B, C and D, the vectors b and d, and a vector ν that gives the starting
    point. They come from MATLAB's random stream, in NC-OPT's order. NC-OPT has no random right side b, so b
    is generated last.
    """
    stream = MatlabStream(seed)
    D = stream.randi(1000, n).astype(float)
    C, B, A = (stream.sprand(count, n * n, density) for count in (l, n, l))
    d, b = stream.rand(l), stream.rand(l)
    return A, B, C, D, b, d, MatlabStream(seed).sprand(n, 1, 0.1).toarray()[:, 0]


def _weights(convex: Any, concave: Any, L: float, m: float) -> tuple[float, float]:
    """Return the weights α₁ and α₂ of the objective's convex and concave terms.

    The Hessian is α₁·convexᵀconvex − α₂·concaveᵀconcave. The weights make L its largest eigenvalue, and −m
    its smallest.
    """
    from scipy.optimize import brentq

    # The Hessian's nonzero eigenvalues are those of the same sum over a square root of the Gram matrix.
    rows = sparse.vstack((convex, concave))
    spectrum, basis = np.linalg.eigh((rows @ rows.T).toarray())
    up, down = np.split(basis * np.sqrt(np.maximum(spectrum, 0.0)), [convex.shape[0]])
    up, down = up.T @ up, down.T @ down

    def extremes(log_ratio: float) -> Vector:
        return np.linalg.eigvalsh(up - math.exp(log_ratio) * down)[[0, -1]]

    log_ratio = brentq(lambda guess: float(extremes(guess) @ (L, m)), -100.0, 100.0, xtol=1e-13)
    lowest, highest = extremes(log_ratio)
    if not (highest > 0 and math.isclose(-lowest * L, highest * m, rel_tol=1e-4)):
        raise InputError(
            "the problem generator cannot scale its random matrices to give a Hessian whose eigenvalues run "
            f"from −m = −{m:g} to L = {L:g}. Raise the parameter `n` or `density`"
        )
    return float(L / highest), float(L / highest) * math.exp(log_ratio)


def _memory(case: Values, backend: Backend) -> float:
    rows, size = 2.0 * case.l + case.n, float(case.n) ** 2
    return float(80 * rows * size * (case.density or 1 / case.n) + 240 * size + 64 * rows**2)


def _conventions(case: Values) -> Iterator[str]:
    if case.matlab_seed is not None:
        yield (
            "The problem's data are the random numbers that MATLAB generates after the command "
            f"rng({case.matlab_seed}). The run's own seed has no effect on them."
        )
    if case.rhs == "feasible":
        yield (
            "The right side of the constraints 𝒜z = b is set to b = 𝒜(I/n), so that the matrix I/n is "
            "feasible. To draw b at random, as the paper says, set `rhs: uniform`."
        )
    if case.constants == "drawn":
        yield (
            "The problem's random matrices are not symmetric, and we do not symmetrise them before we "
            "compute the problem's constants. The constants are the Hessian's extreme eigenvalues L and −m, "
            "the norm of the constraint map 𝒜, and the norm of the gradient at the starting point. To "
            "symmetrise the matrices first, set `constants: symmetric`."
        )


@problem(
    LinearlyConstrained,
    traits=Trait.COMPACT | Trait.LIPSCHITZ,
    rules={
        "m must not exceed L": lambda case: case.m <= case.L,
        "L/m must not exceed 1e10, because rounding error would hide the negative curvature m": lambda case: (
            1e10 * case.m >= case.L
        ),
        "with matlab_seed, n must be at least 5, because a smaller n makes the starting point zero": (
            lambda case: case.matlab_seed is None or case.n >= 5
        ),
    },
    memory=_memory,
    conventions=_conventions,
    tolerance=1e-4,
    cites=[MELO_MONTEIRO_WANG],
)
def lcqm(
    rng: np.random.Generator,
    *,
    l: Annotated[Size, "l, the number of equalities, and of the matrices in 𝒞"],
    n: Annotated[Size, Field(ge=2), "n, the order of the matrix z"],
    L: Annotated[Positive, "L, the largest eigenvalue of the Hessian, computed as `constants` says"],
    m: Annotated[
        Positive, "m, where −m is the least eigenvalue of the Hessian, computed as `constants` says"
    ],
    density: Annotated[UpToOne | None, "the share of nonzero entries in each matrix; null is 1/n"] = None,
    rhs: Annotated[
        Literal["feasible", "uniform"],
        "how the constraints' right side b is chosen: 𝒜(I/n), which is feasible, or uniform on [0, 1] "
        "as in the paper",
    ] = "feasible",
    constants: Annotated[
        Literal["drawn", "symmetric"],
        "whether L, m, ‖𝒜‖ and ‖∇f(z₀)‖ are those of the matrices as drawn, or of their symmetric parts",
    ] = "drawn",
    matlab_seed: Annotated[
        Annotated[int, Field(ge=0, lt=2**32)] | None,
        "a seed for MATLAB's random stream; if set, the instance is the one that the MATLAB package NC-OPT "
        "draws from it, whatever the run's seed is",
    ] = None,
    feasibility: Annotated[
        Literal["relative", "absolute"] | None,
        "whether the stopping test (88) divides ‖𝒜(z) − b‖ by 1 + ‖𝒜(z₀) − b‖, or not; null is relative",
    ] = None,
) -> Instance:
    """Nonconvex quadratic on the spectraplex, with l linear equalities.

    This is problem (87) of Melo, Monteiro and Wang. It minimises f(z) = (α₁/2)‖𝒞(z) − d‖² − (α₂/2)‖Dℬ(z)‖²
    subject to 𝒜(z) = b, over positive semidefinite n×n matrices z of trace 1. 𝒜, ℬ and 𝒞 are linear maps
    given by random sparse matrices, and D is diagonal. By default a fraction 1/n of those matrices' entries
    is nonzero, which gives the paper's 5% at n = 20 and 1% at n = 100.

    α₁ and α₂ are chosen so that the extreme eigenvalues of f's Hessian are L and −m. By default these are
    computed with z ranging over all n×n matrices, so for symmetric z they are only bounds. A seed draws the
    same matrices and the same starting point z₀ whatever L and m are.

    The residual divides the error in stationarity by 1 + ‖∇f(z₀)‖, and by default the infeasibility by 1 +
    ‖𝒜(z₀) − b‖. `--save` writes the matrices of 𝒜, ℬ and 𝒞 as the 3-D arrays `A`, `B` and `C`. It also writes
    the diagonal `D`, and `b`, `d`, `alpha1`, `alpha2` and `z0`.
    """
    sizes = l, n, density or 1 / n
    A, B, C, D, b, d, nu = (
        _numpy_draws(rng, *sizes) if matlab_seed is None else _matlab_draws(matlab_seed, *sizes)
    )
    if not (A.nnz and B.nnz and C.nnz):
        raise InputError(
            "one of the random matrices that define the problem has no nonzero entry. Raise the parameter "
            "`n` or `density`"
        )
    if rhs == "feasible":
        b = A @ np.eye(n).ravel() / n
    z0 = np.outer(nu, nu).ravel() / nu.dot(nu)
    seen = _symmetrised if constants == "symmetric" else lambda rows: rows
    alpha1, alpha2 = _weights(seen(C), sparse.diags_array(D) @ seen(B), L, m)
    operator_norm = math.sqrt(np.linalg.eigvalsh((seen(A) @ seen(A).T).toarray())[-1])
    choices = constants == "symmetric", feasibility == "absolute"
    data = LCQM(A, B, C, D, b, d, alpha1, alpha2, z0, L, m, operator_norm, *choices)
    return Instance(data.plain(), data.tuned, arrays=data.arrays)
