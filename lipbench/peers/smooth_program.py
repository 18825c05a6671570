"""Turns a problem into the functions and derivatives that Ipopt asks for, from matrices or an oracle."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from lipbench.forms.conic import Conic
from lipbench.forms.constrained import FunctionValues
from lipbench.forms.nonlinear import Nonlinear, constraint_jacobian, objective_gradient
from lipbench.forms.programs.program import Program, Sparse
from lipbench.peers.cone_program import hessian
from lipbench.plugin.steps import Result
from lipbench.vectors import Matrix, Vector


class Derivative(NamedTuple):
    """A Jacobian or a Hessian: its sparsity pattern, and a function that gives its entries by columns."""

    pattern: Sparse
    entries: Callable[..., Vector]


class SmoothProgram(NamedTuple):
    """Holds the functions through which Ipopt evaluates a problem with the objective f and the constraints g.

    One gives f and g together, one gives ∇f, and one the Jacobian of g. The optional `hessian` gives the
    upper triangle of the Hessian of σf + ⟨λ, g⟩, from x, σ and λ.
    """

    values: Callable[[Vector], FunctionValues]
    gradient: Callable[[Vector], Vector]
    jacobian: Derivative
    hessian: Derivative | None


class OutsideThePattern(Exception):
    """Raised when a derivative has a nonzero outside the sparsity pattern that Ipopt was given.

    The pattern has then been widened, so Ipopt can be started again.
    """


class _Pattern:
    """Holds a sparsity pattern that covers the nonzeros of every Jacobian or Hessian seen so far.

    If one of the initial `samples` is a dense array, the pattern covers every entry.
    """

    def __init__(self, samples: list[Any]) -> None:
        self.places = sparse.csc_array(samples[0].shape)
        for sample in samples:
            self._include(sample if sparse.issparse(sample) else np.ones(sample.shape))

    def _include(self, matrix: Any) -> None:
        """Widen this sparsity pattern to cover the entries of `matrix`."""
        ones = _by_columns(matrix).copy()
        ones.data[:] = 1.0
        self.places = _by_columns(self.places + ones)
        self._rows, self._columns = self.places.tocoo().coords

    def entries(self, matrix: Any) -> Vector:
        """Return the matrix's entries at the positions of the sparsity pattern, in column-major order.

        If the matrix has a nonzero elsewhere, widen the pattern and raise `OutsideThePattern`.
        """
        if not self._rows.size:
            entries = np.zeros(0)
        elif sparse.issparse(matrix):
            entries = sparse.csr_array(matrix)[self._rows, self._columns]
        else:
            entries = np.asarray(matrix)[self._rows, self._columns]
        if np.count_nonzero(entries) < (matrix != 0).sum():
            self._include(matrix)
            raise OutsideThePattern
        return entries


def _upper(matrix: Any) -> Any:
    return sparse.triu(matrix, format="csc") if sparse.issparse(matrix) else np.triu(matrix)


def remembered_calls(
    problem: Nonlinear,
) -> tuple[Callable[[Vector], FunctionValues], Callable[[Vector], Vector], Callable[[Vector], Any]]:
    """Return three cached functions: for the objective and constraints, the gradient, the Jacobian.

    Repeated calls at the same point count as one oracle call. A Jacobian that is known to be constant is
    evaluated and counted only once. Make new functions each time a solver starts from scratch.
    """
    gradient = remembered(partial(objective_gradient, problem))
    jacobian = remembered(
        lambda x: constraint_jacobian(problem, x, partial(gradient, x)),
        forever=problem.jacobian_lipschitz == 0,
    )
    return remembered(problem.values), gradient, jacobian


class OracleProgram:
    """Wraps a problem's oracles, whose calls are counted, as the functions that Ipopt needs.

    The constructor evaluates the Jacobian and the Hessian at the starting point, to learn their sparsity
    patterns. It evaluates a sparse one at a nearby point too.
    """

    def __init__(self, problem: Nonlinear) -> None:
        self._problem = problem
        rng, (m, n) = np.random.default_rng(0), (problem.cone.size, problem.x0.size)
        jacobians: list[Any] = []
        if problem.jacobian:
            first = problem.jacobian(problem.x0)
            if sparse.issparse(first):
                jacobians = [first, problem.jacobian(self._near_start(rng))]
        self._jacobian_pattern = _Pattern(jacobians or [np.ones((m, n))])
        hessians: list[Any] = []
        if problem.hessian:
            first = problem.hessian(problem.x0, rng.random(m))
            if sparse.issparse(first):
                second = problem.hessian(self._near_start(rng), rng.random(m))
                hessians = [_upper(first), _upper(second)]
            else:
                hessians = [sparse.triu(np.ones((n, n)))]
        self._hessian_pattern = _Pattern(hessians) if hessians else None

    def _near_start(self, rng: np.random.Generator) -> Vector:
        problem = self._problem
        return np.clip(problem.x0 + 1e-3 * rng.standard_normal(problem.x0.size), problem.lower, problem.upper)

    def for_an_attempt(self) -> SmoothProgram:
        """Return the functions for one start of Ipopt.

        Their caches are empty, so no result from an earlier start is reused without being counted.
        """
        problem, rows, triangle = self._problem, self._jacobian_pattern, self._hessian_pattern
        values, gradient, matrix = remembered_calls(problem)
        jacobian = Derivative(rows.places, lambda x: rows.entries(matrix(x)))
        hessian = None
        if triangle:
            hessian = Derivative(triangle.places, lambda *at: triangle.entries(_upper(self._hessian(*at))))
        return SmoothProgram(values, gradient, jacobian, hessian)

    def _hessian(self, x: Vector, weight: Vector, multiplier: Vector) -> Any:
        """Return the Hessian at x of the Lagrangian σf + ⟨λ, c⟩, with σ = `weight` and λ = `multiplier`.

        Ipopt sets σ to 0 while it seeks a feasible point. The result is then the difference of two calls of
        the problem's Hessian, one with λ and one with a zero multiplier.
        """
        hessian, sigma = self._problem.hessian, weight.item()
        assert hessian is not None
        if sigma:
            return sigma * hessian(x.copy(), multiplier / sigma)
        return hessian(x.copy(), multiplier.copy()) - hessian(x.copy(), np.zeros_like(multiplier))


def from_matrices(problem: Conic, program: Program) -> SmoothProgram:
    """Return the functions that Ipopt calls, computed from the matrices of an LP, a QP or a QCQP.

    The vector of constraint values starts with the linear constraints, Ax − b for a constant vector b. Any
    quadratic constraints follow.
    """
    Q, A, rows = hessian(program), program.A, program.A.shape[0]
    shift = -problem.values(np.zeros_like(program.c)).g[:rows]
    factors = [constraint.factor for constraint in program.quadratic_constraints]
    linear = np.reshape([constraint.c for constraint in program.quadratic_constraints], (-1, program.c.size))
    constants = np.array([constraint.d for constraint in program.quadratic_constraints])
    curvature = Q.toarray() if factors else Q

    @remembered
    def images(x: Vector) -> list[Vector]:
        return [factor @ x for factor in factors]

    @remembered
    def gradient(x: Vector) -> Vector:
        slope: Vector = curvature @ x + program.c
        return slope

    @remembered
    def values(x: Vector) -> FunctionValues:
        quadratic = np.array([image @ image / 2 for image in images(x)]) + linear @ x + constants
        return FunctionValues(float(x @ (gradient(x) + program.c)) / 2, np.append(A @ x - shift, quadratic))

    pattern = _by_columns(sparse.vstack((A, sparse.csr_array(np.ones_like(linear)))))

    def jacobian(x: Vector) -> Vector:
        entries: Vector = pattern.data.copy()
        if factors:
            slopes = np.array([image @ factor for image, factor in zip(images(x), factors, strict=True)])
            entries[pattern.indices >= rows] = (slopes + linear).ravel(order="F")
        return entries

    second = _dense_hessian(curvature, factors, rows) if factors else _constant_hessian(Q)
    return SmoothProgram(values, gradient, Derivative(pattern, jacobian), second)


def _constant_hessian(Q: Sparse) -> Derivative:
    """Return the Hessian of an LP's or a QP's Lagrangian, in the form that Ipopt takes.

    At every point it is the objective's Hessian Q, times the weight that Ipopt gives the objective.
    """
    upper = _by_columns(sparse.triu(Q))
    return Derivative(upper, lambda x, weight, multiplier: weight * upper.data)


def _dense_hessian(Q: Matrix, factors: list[Matrix], rows: int) -> Derivative:
    """Return the Hessian of a QCQP's Lagrangian, as a weighted sum of matrices that are formed once."""
    triangle = np.tril_indices(len(Q))  # its rows are the columns of the upper triangle
    stack = np.empty((1 + len(factors), triangle[0].size))
    stack[0] = Q[triangle]
    for packed, factor in zip(stack[1:], factors, strict=True):
        packed[:] = (factor.T @ factor)[triangle]
    pattern = _by_columns(np.triu(np.ones_like(Q)))
    return Derivative(pattern, lambda x, weight, multiplier: np.append(weight, multiplier[rows:]) @ stack)


def _by_columns(matrix: Sparse | Matrix) -> Sparse:
    columns = sparse.csc_array(matrix)
    columns.sum_duplicates()
    return columns


def remembered(function: Callable[[Vector], Result], *, forever: bool = False) -> Callable[[Vector], Result]:
    """Return `function` wrapped so that a repeated call at the same point reuses the last result.

    So a solver that asks separately for the objective and the constraints is charged for one call. With
    `forever`, the first result serves every point, as suits a constant Jacobian.
    """
    last: list[tuple[Vector, Result]] = []

    def remembering(x: Vector) -> Result:
        if not last or not (forever or np.array_equal(x, last[0][0])):
            last[:] = [(x.copy(), function(x.copy()))]
        return last[0][1]

    return remembering
