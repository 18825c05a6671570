"""Generates convex quadratically constrained quadratic programs (QCQPs) whose solution is known.

They are problems (4.1) and (4.2) in Lu and Mei's paper on accelerated proximal gradient (APG) methods:

    min ½xᵀAx + bᵀx   subject to   ½xᵀBᵢx + cᵢᵀx + dᵢ ≤ 0,   and −1 ≤ x ≤ 1 in (4.1)

A and each Bᵢ have the form FᵀF. Each matrix F is rounded to float32 once, before b and d are computed. So the
instance is exactly convex, the known solution and multiplier are exact, and the compiled and plain NumPy
oracles see the same problem.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from lipbench.citations import LU_MEI_APG
from lipbench.forms.conic import Conic
from lipbench.forms.constrained import FirstOrder, FunctionValues
from lipbench.forms.form import Point, Trait
from lipbench.forms.programs.program import Program, QuadraticConstraint
from lipbench.kernels.compiled_box import with_compiled_boxes
from lipbench.kernels.gram import quadratic_first_order, quadratic_values
from lipbench.kernels.oracles import first_order_from, values_from
from lipbench.plugin.parameters import Size, Values
from lipbench.plugin.problem import Backend, Instance, point_arrays, problem
from lipbench.terms.basic import Box, Zero
from lipbench.terms.cones import nonnegative_cone
from lipbench.vectors import Matrix, Vector, norm

Variables: TypeAlias = Annotated[Size, "n, the number of variables"]
Constraints: TypeAlias = Annotated[Size | None, "m, the number of quadratic constraints; null is ⌈0.05n⌉"]


@dataclass(frozen=True)
class Factors:
    """This holds the Hessians of a QCQP: A of the objective, and B₁, …, Bₘ of the constraints.

    Each is stored as a factor F, and equals FᵀF. Factor i is `rows[starts[i]:starts[i + 1]]`, and `norms[i]`
    bounds the spectral norm of its Hessian.
    """

    rows: NDArray[np.float32]
    starts: NDArray[np.int64]
    norms: Vector

    @classmethod
    def draw(cls, rng: np.random.Generator, n: int, m: int) -> "Factors":
        """Draw m + 1 random positive semidefinite n×n matrices, A and then B₁, …, Bₘ, each as FᵀF.

        Only the factors F are stored. Each matrix is UDUᵀ, where U is orthogonal and D is diagonal. The
        diagonal entries are normally distributed, and any negative one is set to 0. Column j of U is drawn
        only if Dⱼⱼ > 0.
        """
        spectra = [d[d > 0] for d in (rng.normal(0, spread, n) for spread in [100.0] + [0.01] * m)]
        starts = np.cumsum([0] + [4 * math.ceil(d.size / 4) for d in spectra])  # the kernel takes four rows
        rows = np.zeros((starts[-1], n), dtype=np.float32)
        for start, d in zip(starts, spectra, strict=False):
            rows[start : start + d.size] = (np.linalg.qr(rng.standard_normal((n, d.size))).Q * np.sqrt(d)).T
        rounding_margin = 1 + 1e-6
        return cls(rows, starts, rounding_margin * np.array([d.max(initial=0.0) for d in spectra]))

    def each(self) -> Iterator[Matrix]:
        return (self.rows[start:stop].astype(float) for start, stop in pairwise(self.starts))

    def products(self, x: Vector) -> Matrix:
        """Return the products Ax, B₁x, …, Bₘx with the QCQP's matrices, as the rows of an array.

        Each matrix is stored as a float32 factor F, and equals FᵀF. To save memory, only one F at a time is
        converted to float64.
        """
        return np.array([(factor @ x) @ factor for factor in self.each()])

    def dense(self) -> Matrix:
        """Return A, B₁, …, Bₘ as one dense array of shape (m + 1, n, n)."""
        n = self.rows.shape[1]
        stack = np.empty((self.norms.size, n, n))
        for matrix, factor in zip(stack, self.each(), strict=True):
            np.matmul(factor.T, factor, out=matrix)
        return stack


@dataclass(frozen=True)
class QCQP:
    """This holds the data of min ½xᵀAx + bᵀx subject to ½xᵀBᵢx + cᵢᵀx + dᵢ ≤ 0, with x in the box `term`."""

    factors: Factors
    b: Vector
    c: Matrix
    d: Vector
    term: Box

    def form(self, products: Callable[[Vector], Matrix]) -> Conic:
        """Return the optimization problem, with oracles that call `products` for their matrix products.

        `products(x)` multiplies x by the objective's matrix A, and by each constraint's matrix B₁, …, Bₘ.
        """
        cone = nonnegative_cone(self.d.size)
        linear = np.vstack((self.b, self.c))
        constant = np.append(0.0, self.d)

        def values_given(product: Matrix, x: Vector) -> FunctionValues:
            values = product.dot(x) / 2 + linear.dot(x) + constant
            return FunctionValues(float(values[0]), values[1:])

        def first_order(x: Vector, multiplier: Vector, rho: float) -> FirstOrder:
            product = products(x)
            f, g = values_given(product, x)
            weight = cone.weight(multiplier, g, rho)
            return FirstOrder(
                f, g, weight, product[0] + self.b + weight.dot(product[1:]) + weight.dot(self.c)
            )

        return Conic(
            x0=np.zeros(self.b.size),
            term=self.term,
            cone=cone,
            values=lambda x: values_given(products(x), x),
            first_order=first_order,
            program=self.program,
            **self._constants(),
        )

    def _constants(self) -> dict[str, Any]:
        """Return the problem's Lipschitz constants and a bound on its constraints, as fields of `Conic`.

        They follow from the norms of the Hessians and of the constraints' linear terms, and from the radius
        of the box on x. The constants that need a box are left out if there is none.
        """
        curvatures, slopes = self.factors.norms[1:], np.linalg.norm(self.c, axis=1)
        constants = {"lipschitz": float(self.factors.norms[0]), "jacobian_lipschitz": norm(curvatures)}
        radius = self.term.diameter(self.b.size) / 2
        if math.isfinite(radius):
            constants["constraint_lipschitz"] = norm(curvatures * radius + slopes)
            constants["constraint_bound"] = norm(
                curvatures * radius**2 / 2 + slopes * radius + np.abs(self.d)
            )
        return constants

    def reference(self) -> Conic:
        n = self.b.size
        stack = self.factors.dense().reshape(-1, n)
        return self.form(lambda x: (stack @ x).reshape(-1, n))

    def tuned(self) -> Conic:
        data = self.factors.rows, self.factors.starts, np.vstack((self.b, self.c)), np.append(0.0, self.d)
        values = values_from(quadratic_values, data, self.d.size)
        first_order = first_order_from(quadratic_first_order, data, self.d.size)
        return with_compiled_boxes(
            replace(self.form(self.factors.products), values=values, first_order=first_order)
        )

    def program(self) -> Program:
        n = self.b.size
        objective, *constraints = (factor[factor.any(axis=1)] for factor in self.factors.each())
        return Program(
            Q=sparse.csr_array(objective.T @ objective),
            c=self.b,
            A=sparse.csr_array((0, n)),
            row_lower=np.empty(0),
            row_upper=np.empty(0),
            lower=np.full(n, self.term.lower),
            upper=np.full(n, self.term.upper),
            quadratic_constraints=list(map(QuadraticConstraint, constraints, self.c, self.d)),
        )

    def arrays(self, point: Point) -> dict[str, Any]:
        stack = self.factors.dense()
        return {"A": stack[0], "b": self.b, "B": stack[1:], "c": self.c, "d": self.d} | point_arrays(point)


def _constraint_count(n: int, m: int | None) -> int:
    return m or -(-n // 20)  # ⌈0.05n⌉, in integers


def _plant(rng: np.random.Generator, n: int, m: int | None, term: Box) -> Instance:
    """Return a random quadratically constrained quadratic program whose solution is known.

    It has n variables, which lie in the box `term`, and m constraints. A random point and multiplier are
    drawn first. Then the objective's linear term b and the constraints' constants d are chosen so that this
    point and multiplier satisfy the KKT conditions.
    """
    m = _constraint_count(n, m)
    x = term.project(rng.standard_normal(n))
    multiplier = np.maximum(rng.normal(1, 1, m), 0.0)
    factors = Factors.draw(rng, n, m)
    c = rng.normal(0, 0.01, (m, n))
    product = factors.products(x)
    b = -product[0] - multiplier @ (product[1:] + c)
    d = -(product[1:] / 2 + c) @ x
    data = QCQP(factors, b, c, d, term)
    return Instance(
        data.form(factors.products), data.tuned, data.reference, data.arrays, Point(x, multiplier)
    )


def _memory(case: Values, backend: Backend) -> float:
    bytes_an_entry = 2 if backend == "tuned" else 10
    return float(case.n) ** 2 * (bytes_an_entry * (_constraint_count(case.n, case.m) + 1) + 32)


def _conventions(case: Values) -> list[str]:
    return [
        "Each problem is built around a random point, with its data chosen to make that point optimal. At "
        "that point every quadratic constraint is active, and the Lagrangian's gradient is zero."
    ]


@problem(
    Conic,
    traits=Trait.COMPACT | Trait.BOUNDS | Trait.LIPSCHITZ | Trait.PROGRAM,
    memory=_memory,
    conventions=_conventions,
    tolerance=1e-2,
    cites=[LU_MEI_APG],
)
def box_qcqp(rng: np.random.Generator, *, n: Variables, m: Constraints = None) -> Instance:
    """Convex quadratically constrained quadratic program on a box.

    This is problem (4.1) of Lu and Mei's APG paper. It minimises ½xᵀAx + bᵀx subject to
    ½xᵀBᵢx + cᵢᵀx + dᵢ ≤ 0 for i = 1, …, m, and −1 ≤ x ≤ 1. A and each Bᵢ are positive semidefinite, of rank
    about n/2. b and d are chosen so that a random point and multiplier are optimal.

    `--save` writes `A`, `b`, `B` (m×n×n), `c` (m×n) and `d`.
    """
    return _plant(rng, n, m, Box(-1.0, 1.0))


@problem(
    Conic,
    traits=Trait.BOUNDS | Trait.PROGRAM,
    memory=_memory,
    conventions=_conventions,
    tolerance=1e-2,
    cites=[LU_MEI_APG],
)
def qcqp(rng: np.random.Generator, *, n: Variables, m: Constraints = None) -> Instance:
    """Convex quadratically constrained quadratic program with no bounds.

    This is problem (4.2) of Lu and Mei's APG paper. It is `box_qcqp` without the box, so the augmented
    Lagrangian's gradient is only locally Lipschitz. `--save` writes the same arrays as for `box_qcqp`: `A`,
    `b`, `B`, `c` and `d`.
    """
    return _plant(rng, n, m, Zero())
