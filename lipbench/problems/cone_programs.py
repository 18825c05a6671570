"""Generates second-order-cone and semidefinite programs whose solution and multiplier are known.

min cᵀx + (μ/2)‖x‖²   subject to   b − Ax ∈ K   and   −1 ≤ x ≤ 1
"""

import math
from functools import partial
from typing import Annotated, TypeAlias

import numpy as np
from scipy import sparse

from lipbench.forms.conic import Conic
from lipbench.forms.form import Point, Trait, traits_where
from lipbench.forms.programs.program import ConeConstraint, Program
from lipbench.plugin.parameters import NonNegative, Size, Values
from lipbench.plugin.problem import Instance, point_arrays, problem
from lipbench.terms.basic import Box, Separable, Zero
from lipbench.terms.cones import (
    Cone,
    SecondOrder,
    nonnegative_cone,
    product_cone,
    second_order_cone,
    semidefinite_cone,
    zero_cone,
)
from lipbench.vectors import Matrix, Vector, norm

_ALWAYS = Trait.COMPACT | Trait.BOUNDS | Trait.LIPSCHITZ | Trait.PROGRAM | Trait.CURVED
_RANGE = _ALWAYS, _ALWAYS | Trait.STRONG


Modulus: TypeAlias = Annotated[NonNegative, "μ, the objective's modulus of strong convexity"]


def _plant(rng: np.random.Generator, A: Matrix, cone: Cone, mixed: Vector, mu: float) -> Instance:
    """Return a cone program with the constraint b − Ax ∈ `cone`, whose solution is known.

    It minimises cᵀx + (`mu`/2)‖x‖² on [−1, 1]ⁿ, with b and c chosen so that a random point is optimal.
    Moreau's decomposition splits the random vector `mixed` into the optimal multiplier, which is in the dual
    cone, and the complementary value of Ax − b at the solution.
    """
    n, box = A.shape[1], Box(-1.0, 1.0)
    outside = rng.standard_normal(A.shape[1:])
    x, multiplier = box.project(outside), cone.dual.project(mixed)
    b = A @ x - (mixed - multiplier)
    c = -mu * x - multiplier @ A - (outside - x)
    norm_A = float(np.linalg.norm(A, 2))
    form = Conic.from_functions(
        x0=np.zeros(n),
        term=box,
        value=lambda x: float(x.dot(c + mu / 2 * x)),
        gradient=lambda x: c + mu * x,
        constraint=lambda x: A @ x - b,
        jacobian=lambda x: A,
        cone=cone,
        program=partial(_program, c, A, b, cone, mu),
        mu=mu,
        lipschitz=mu,
        jacobian_lipschitz=0.0,
        constraint_lipschitz=norm_A,
        constraint_bound=norm_A * math.sqrt(n) + norm(b),
    )
    data = {"A": A, "b": b, "c": c}
    return Instance(form, arrays=lambda point: data | point_arrays(point), planted=Point(x, multiplier))


def _program(c: Vector, A: Matrix, b: Vector, cone: Cone, mu: float) -> Program:
    """Return the problem as a `Program`, the explicit matrices that outside solvers take.

    The equalities and inequalities come first in `cone`, and become the program's linear constraints.
    """
    blocks = cone.dual.blocks if isinstance(cone.dual, Separable) else [(cone.dual, slice(None))]
    row_lower, curved = np.empty(0), []
    for term, block in blocks:
        if isinstance(term, Box):
            equal = isinstance(term, Zero)
            row_lower = np.append(row_lower, np.where(equal, b[block], -math.inf))
        elif isinstance(term, SecondOrder):
            curved.append(ConeConstraint("second_order", sparse.csr_array(A[block]), b[block]))
        else:
            curved.append(ConeConstraint("semidefinite", sparse.csr_array(A[block]), b[block]))
    return Program(
        c=c,
        Q=mu * sparse.eye_array(c.size, format="csr") if mu else None,
        A=sparse.csr_array(A[: row_lower.size]),
        row_lower=row_lower,
        row_upper=b[: row_lower.size],
        lower=np.full(c.size, -1.0),
        upper=np.full(c.size, 1.0),
        cone_constraints=curved,
    )


def _traits(case: Values) -> Trait:
    return _ALWAYS | traits_where({Trait.STRONG: case.mu > 0})


@problem(Conic, traits=_traits, trait_range=_RANGE, memory=lambda case, backend: 40.0 * case.n**2)
def socp(
    rng: np.random.Generator, *, n: Annotated[Size, "n, the number of variables"] = 20, mu: Modulus = 0.0
) -> Instance:
    """Second-order-cone program with a planted solution.

    It minimises cᵀx + (μ/2)‖x‖² on [−1, 1]ⁿ, with b − Ax in a product of cones: ⌈n/4⌉ equalities, as many
    inequalities, and two second-order cones. The data are chosen so that a random point is optimal.

    `lipbench solve --save` writes the arrays `A`, `b` and `c`.
    """
    rows = math.ceil(n / 4)
    cone = product_cone([zero_cone(rows), nonnegative_cone(rows), *[second_order_cone(rows + 1)] * 2])
    A = rng.standard_normal((cone.size, n)) / math.sqrt(n)
    return _plant(rng, A, cone, rng.standard_normal(cone.size), mu)


@problem(Conic, traits=_traits, trait_range=_RANGE, memory=lambda case, backend: 32.0 * case.n**3)
def sdp(
    rng: np.random.Generator,
    *,
    n: Annotated[Size, "n, the number of variables and the order of the matrix"] = 8,
    mu: Modulus = 0.0,
) -> Instance:
    """Semidefinite program with a planted solution.

    It minimises cᵀx + (μ/2)‖x‖² on [−1, 1]ⁿ, with one linear matrix inequality of order n. The data are
    chosen so that a random point is optimal.

    `--save` writes `A`, `b` and `c`.
    """
    square = rng.standard_normal((n + 1, n, n))
    symmetric = (square + square.transpose(0, 2, 1)).reshape(n + 1, -1) / (2 * n)
    return _plant(rng, symmetric[1:].T, semidefinite_cone(n), symmetric[0], mu)
