"""The safeguarded augmented Lagrangian method, after Birgin and Martínez's book."""

import math
from collections.abc import Generator
from itertools import islice
from typing import Annotated

import numpy as np
from scipy import sparse

from lipbench.forms.nonlinear import Nonlinear, constraint_jacobian, objective_gradient
from lipbench.methods.lagrangian.al_subproblem import InnerSolver, Sample, Subproblem
from lipbench.methods.lagrangian.lagrangian_hessian import LagrangianHessian
from lipbench.methods.lagrangian.limited_bfgs import LimitedBFGS
from lipbench.methods.lagrangian.projected_newton import ProjectedNewton
from lipbench.methods.lagrangian.restarted_apg import RestartedAPG
from lipbench.plugin.method import method
from lipbench.plugin.parameters import AboveOne, Fraction, Positive, Size, Values
from lipbench.plugin.steps import GaveUpError, Iterate, Outer, Steps
from lipbench.terms.basic import Box
from lipbench.vectors import Vector, norm

_CITES = [
    "R. Andreani, E. G. Birgin, J. M. Martínez and M. L. Schuverdt. On augmented Lagrangian methods with "
    "general lower-level constraints. SIAM Journal on Optimization 18(4):1286–1309, 2007.",
    "E. G. Birgin and J. M. Martínez. Practical Augmented Lagrangian Methods for Constrained Optimization. "
    "SIAM, 2014.",
]
_STEEPEST_SCALED = 1e8
_FIRST_PENALTY_RANGE = 1e-8, 1e8
_LARGEST_PENALTY = 1e20
_OUTER_ITERATIONS = 100
_FIRST_INNER_ITERATIONS, _INNER_ITERATIONS = 10, 1000
_PATIENCE = 20
_RUNAWAY = 100.0
_NEGLIGIBLE = 1e-3
_LARGEST_DENSE_SYSTEM = 1000


def _conventions(values: Values) -> list[str]:
    charges = (
        "Each point that the method tries costs one gradient, and also one function value if the problem "
        "has constraints."
    )
    if values.newton:
        charges += " Where the problem has a Hessian, each step also costs a Hessian and a Jacobian."
    return [charges]


@method(Nonlinear, conventions=_conventions, cites=_CITES)
def safeguarded_al(
    problem: Nonlinear,
    tolerance: float,
    *,
    tau: Annotated[
        Fraction, "τ, the factor by which the infeasibility must fall, or the penalty grows"
    ] = 0.5,
    gamma: Annotated[AboveOne, "γ, the factor by which the penalty grows"] = 10.0,
    safeguard: Annotated[Positive, "the bound on the size of each multiplier in a subproblem"] = 1e20,
    newton: Annotated[bool, "whether to use the Hessian, where the problem has one"] = True,
    memory: Annotated[Size, "the pairs of steps and gradient changes that L-BFGS keeps"] = 20,
) -> Steps:
    """Safeguarded augmented Lagrangian method, for nonconvex constraints.

    This is the method of Andreani, Birgin, Martínez and Schuverdt, which their solver Algencan implements.
    Each outer iteration minimises the augmented Lagrangian over the domain of the objective's nonsmooth term,
    updates the multipliers, and clips them to ±`safeguard`. The penalty ρ grows by the factor `gamma`, unless
    the infeasibility is within the tolerance or has fallen by the factor `tau`.

    The scaling and the rules for ρ follow Algencan. The objective and each constraint are scaled down, by at
    most 1e8, so that no entry of their gradients exceeds 1 at the start. ρ is chosen to balance the objective
    and the infeasibility, and chosen again after a first subproblem of at most 10 steps. If there are
    constraints, subproblems are solved to the square root of the tolerance until the point is nearly optimal.

    We leave out Algencan's final Newton steps on the KKT system. These further rules are our own:

    - If the nonsmooth term is a box, subproblems take the projected L-BFGS steps of the method
      `adaptive_al`. They take projected Newton steps instead if `newton` is true and the problem
      has a Hessian and at most 1,000 variables.
    - With any other nonsmooth term, subproblems are solved by the restarted FISTA of `adaptive_al`.
      Its line search is only a heuristic where the subproblem is not convex.
    - A subproblem may have no minimum. If the scaled infeasibility exceeds both 100 and 100 times its
      value at the subproblem's start, the subproblem's points are discarded, and it is solved again
      with a larger ρ.
    - ρ falls by `gamma` if two subproblems in a row end at a feasible point without reaching their
      tolerance, as rounding error can make them do.

    The method proves nothing about infeasibility. It gives up when ρ passes 1e20, or after 100 outer
    iterations, and the run is then `inaccurate`.
    """
    x, multiplier = problem.term.project(problem.x0), problem.multiplier0
    scaled, solver = _Scaled(problem, x), _inner_solver(problem, newton, memory)
    rho, least_rho = scaled.balanced_penalty(x), 0.0
    target = math.sqrt(tolerance) if problem.cone.size else tolerance
    last_infeasibility, stalls = math.inf, 0
    for k in range(_OUTER_ITERATIONS):
        if rho > _LARGEST_PENALTY:
            raise GaveUpError(
                "the penalty parameter grew past 1e20, and no feasible point was found near the iterates. "
                "Check that the constraints can be met, or try another starting point"
            )
        subproblem = Subproblem(problem, multiplier, scaled.penalties(rho))
        steps = _INNER_ITERATIONS if k else _FIRST_INNER_ITERATIONS
        end = yield from _minimise(scaled, subproblem, solver, x, target, steps)
        if end is None:
            rho = least_rho = gamma * rho
            continue
        yield Outer(end.x, end.weight, problem.residual(end.x, end.weight, end.gradient, end.g))

        # This is the violation of a constraint, or of its complementarity.
        violation = (end.weight - multiplier) / subproblem.rho
        infeasibility = float(np.abs(scaled.rows * violation).max(initial=0.0))
        stationarity = problem.term.distance(end.x, end.gradient)
        is_feasible = norm(violation) <= tolerance
        stalls = stalls + 1 if is_feasible and stationarity > target else 0
        x, multiplier = end.x, np.clip(end.weight, -safeguard, safeguard)
        if k == 0:
            rho = max(scaled.balanced_penalty(x), least_rho)
        elif not is_feasible and infeasibility > tau * last_infeasibility:
            rho *= gamma
        elif stalls >= 2:
            rho /= gamma
        if max(infeasibility, scaled.objective * stationarity) <= math.sqrt(tolerance):
            target = max(min(tau * stationarity, target / 10), tolerance / 2)
        last_infeasibility = infeasibility
    raise GaveUpError(
        f"the method reached its limit of {_OUTER_ITERATIONS} outer iterations before it met the tolerance. "
        "Try a looser tolerance, or another starting point"
    )


class _Scaled:
    """Holds the factors that scale the objective and each constraint, from their gradients at x.

    A factor is one over the largest magnitude in the function's gradient, kept between 1e-8 and 1.
    `objective` is the objective's factor, and `rows` has those of the constraints.
    """

    def __init__(self, problem: Nonlinear, x: Vector) -> None:
        gradient = objective_gradient(problem, x)
        jacobian = sparse.csr_array(constraint_jacobian(problem, x, lambda: gradient))
        gradients = sparse.vstack((sparse.csr_array(gradient[None]), jacobian))
        slopes = abs(gradients).max(axis=1).toarray()
        scales = 1 / np.clip(np.nan_to_num(slopes, nan=1.0), 1.0, _STEEPEST_SCALED)
        self.problem, self.objective, self.rows = problem, float(scales[0]), scales[1:]

    def penalties(self, rho: float) -> Vector | float:
        """Convert the scaled problem's penalty parameter `rho` to one for each unscaled constraint."""
        return rho * self.rows**2 / self.objective if self.rows.size else rho

    def infeasibility(self, c: Vector) -> float:
        """Return the scaled Euclidean distance of the constraint values `c` from their bounds."""
        nearest = np.clip(c, self.problem.constraint_lower, self.problem.constraint_upper)
        return norm(self.rows * (c - nearest))

    def balanced_penalty(self, x: Vector) -> float:
        """Return the penalty parameter that makes the penalty term ten times the objective's size at x.

        It is 10·max(1, |f|)/max(1, d²/2), kept between 1e-8 and 1e8. Here f is the scaled objective, and d is
        the scaled infeasibility.
        """
        f, c = self.problem.values(x)
        balance = 10 * max(1.0, abs(self.objective * f)) / max(1.0, self.infeasibility(c) ** 2 / 2)
        return float(np.clip(balance, *_FIRST_PENALTY_RANGE))


def _inner_solver(problem: Nonlinear, newton: bool, memory: int) -> InnerSolver:
    """Return the solver for the subproblems: projected Newton or L-BFGS on a box, and otherwise FISTA."""
    if not isinstance(problem.term, Box):
        return RestartedAPG(problem.term)
    if newton and problem.hessian and problem.x0.size <= _LARGEST_DENSE_SYSTEM:
        return ProjectedNewton(problem.term, LagrangianHessian(problem), is_convex=False)
    return ProjectedNewton(problem.term, LimitedBFGS(problem.x0.size, memory), is_convex=False)


def _minimise(
    scaled: _Scaled, subproblem: Subproblem, solver: InnerSolver, x: Vector, target: float, steps: int
) -> Generator[Iterate, None, Sample | None]:
    """Minimise one augmented Lagrangian subproblem from x, and yield each iterate.

    It returns the last point with its function values and gradient. It stops when the error in stationarity
    is within `target`, when progress stalls, or after `steps` steps. It returns None if the scaled
    infeasibility exceeds both 100 and 100 times its value at x.
    """
    problem, term = scaled.problem, scaled.problem.term
    here = start = subproblem.sample(x)
    most_infeasibility = _RUNAWAY * max(1.0, scaled.infeasibility(start.g))
    least_stationarity = term.distance(x, start.gradient)
    lowest_value = start.value + term.value(x)
    idle = 0
    if least_stationarity <= _NEGLIGIBLE * target:
        return start
    for here in islice(solver.descend(subproblem, start), steps):
        yield Iterate(here.x, here.weight, problem.residual(here.x, here.weight, here.gradient, here.g))
        if scaled.infeasibility(here.g) > most_infeasibility:
            return None
        stationarity, value = term.distance(here.x, here.gradient), here.value + term.value(here.x)
        idle = 0 if stationarity < least_stationarity or value < lowest_value else idle + 1
        if stationarity <= target or idle > _PATIENCE:
            break
        least_stationarity = min(least_stationarity, stationarity)
        lowest_value = min(lowest_value, value)
    return here
