"""Loads a CUTEst problem from S2MPJ, a Python translation of CUTEst in the package optiprofiler."""

from typing import Annotated, Any

import numpy as np

from lipbench.files.cutest_catalogue import find, library
from lipbench.forms.form import Trait, traits_where
from lipbench.forms.nonlinear import Nonlinear
from lipbench.plugin.parameters import Values
from lipbench.plugin.problem import Backend, Instance, problem
from lipbench.terms.basic import Box
from lipbench.terms.cones import interval
from lipbench.vectors import Matrix, Vector

_CITES = [
    "N. I. M. Gould, D. Orban and Ph. L. Toint. CUTEst: a constrained and unconstrained testing environment "
    "with safe threads for mathematical optimization. Computational Optimization and Applications "
    "60(3):545–557, 2015.",
    "S. Gratton and Ph. L. Toint. S2MPJ and CUTEst optimization problems for Matlab, Python and Julia. "
    "arXiv:2407.07812, 2024.",
]
_SLOW = (
    "The CUTEst test problems are evaluated by slow Python code, so compare the solvers by their counts of "
    "calls. A solver's CPU time mostly measures that Python code."
)
_ALWAYS = Trait.BOUNDS | Trait.HESSIAN


def _traits(case: Values) -> Trait:
    """Return the properties of a CUTEst problem that decide which methods can solve it.

    `case` holds the problem's name. The properties come from the catalogue, so the problem is not loaded.
    """
    entry = find(case.name)
    return _ALWAYS | traits_where(
        {Trait.UNCONSTRAINED: entry.constraints == 0, Trait.COMPACT: entry.is_boxed}
    )


def _memory(case: Values, backend: Backend) -> float:
    """Estimate the bytes of memory that a CUTEst problem needs for its derivatives.

    The estimate covers a dense Jacobian, and a dense Hessian for each nonlinear constraint.
    """
    entry = find(case.name)
    return 16.0 * entry.variables * (entry.constraints + entry.variables * (2 + entry.nonlinear_constraints))


@problem(
    Nonlinear,
    traits=_traits,
    trait_range=(_ALWAYS, _ALWAYS | Trait.UNCONSTRAINED | Trait.COMPACT),
    memory=_memory,
    conventions=lambda case: [_SLOW],
    cites=_CITES,
)
def cutest(
    rng: np.random.Generator,
    *,
    name: Annotated[str, "the problem's name, such as HS71; NAME_n_m picks another of its listed sizes"],
) -> Instance:
    """A problem of CUTEst, the standard test set of nonlinear programming.

    It needs the extra `.[cutest]`, which has about 1,100 problems, each with its gradient, Jacobian and
    Hessians. They do not depend on the seed. A start that lies outside the bounds is projected onto them.

    The constraints come in this order: linear inequalities, nonlinear inequalities, linear equalities and
    nonlinear equalities. Each is written as c(x) ≤ 0 or c(x) = 0, so one with two sides becomes two.

    In a config, one entry under `cases` may select many problems. `name` then takes patterns such as `HS*`.
    The keys `min_variables`, `max_variables`, `min_constraints` and `max_constraints` limit the size. The key
    `constraints` takes one or more of `none`, `bounds`, `linear` and `nonlinear`.
    """
    source = library().s2mpj_load(find(name).name)
    box = Box(source.xl, source.xu)
    inequalities = source.m_linear_ub + source.m_nonlinear_ub
    size = inequalities + source.m_linear_eq + source.m_nonlinear_eq
    lower = np.where(np.arange(size) < inequalities, -np.inf, 0.0)
    is_nonlinear = np.zeros(size, bool)
    is_nonlinear[source.m_linear_ub : inequalities] = True
    is_nonlinear[size - source.m_nonlinear_eq :] = True

    def constraint(x: Vector) -> Vector:
        parts = source.aub @ x - source.bub, source.cub(x), source.aeq @ x - source.beq, source.ceq(x)
        return np.concatenate(parts)

    def jacobian(x: Vector) -> Matrix:
        blocks = source.aub, source.jcub(x), source.aeq, source.jceq(x)
        return np.vstack([block.reshape(-1, x.size) for block in blocks])

    def hessian(x: Vector, multiplier: Vector) -> Any:
        total = source.hess(x)
        for weight, matrix in zip(multiplier[is_nonlinear], source.hcub(x) + source.hceq(x), strict=True):
            total = total + weight * matrix
        return total

    form = Nonlinear.from_functions(
        x0=box.project(source.x0),
        term=box,
        value=source.fun,
        gradient=source.grad,
        constraint=constraint,
        jacobian=jacobian,
        hessian=hessian,
        cone=interval(lower, np.zeros(size)),
    )
    return Instance(form)
