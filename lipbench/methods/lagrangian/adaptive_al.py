"""Implements `adaptive_al`, our own augmented Lagrangian method for conic problems.

These are its components, with the source of each idea in brackets:

- Multiplier steps, with each subproblem solved to a target residual. The target has a cap, which
  shrinks by half or more whenever a target is met (Hestenes; Powell; Rockafellar).
- The first penalty is a fifth of a typical entry of the objective's gradient, divided by the mean
  of ‖∇gᵢ‖² over the constraints gᵢ. Two gradient evaluations estimate it (our own rule).
- The penalty grows fourfold if the infeasibility fell less than fourfold and exceeds the
  subproblem's residual. It falls fourfold if the inner solver stalls at a residual above a
  thousandth of the infeasibility (Powell; Birgin and Martínez).
- Projected L-BFGS, with the compact form solved on the free variables and the curvature kept from
  one subproblem to the next (Bertsekas; Byrd, Nocedal and Schnabel).
- Wolfe's line search, in which slopes stand in for values that differ only by rounding (Hager and
  Zhang).
- Running means of the iterates and of their gradients, with the same weights. When the mean
  gradient is small enough to meet the tolerance, the oracle is called at the mean iterate
  (Schönauer; Zhou and Walker).
- FISTA with a line search, restarted when its momentum points uphill (Beck and Teboulle;
  O'Donoghue and Candès).
- Damped semismooth Newton steps, with a penalty in proportion to 1/‖aᵢ‖² for each row aᵢ of the
  constraint matrix (QPALM, by Hermans, Themelis and Patrinos).
"""

import math
from collections.abc import Generator, Iterator
from itertools import islice
from typing import Annotated

import numpy as np

from lipbench.citations import BECK_TEBOULLE
from lipbench.forms.conic import Conic
from lipbench.methods.lagrangian.al_subproblem import InnerSolver, Sample, Subproblem
from lipbench.methods.lagrangian.limited_bfgs import LimitedBFGS
from lipbench.methods.lagrangian.probed_hessian import ProbedHessian
from lipbench.methods.lagrangian.projected_newton import ProjectedNewton
from lipbench.methods.lagrangian.restarted_apg import RestartedAPG
from lipbench.plugin.method import method
from lipbench.plugin.parameters import Size, Values
from lipbench.plugin.steps import Candidate, DivergedError, Iterate, Outer, Steps
from lipbench.terms.basic import Box
from lipbench.vectors import Vector, norm

_FIRST_PENALTY = 0.2
_PENALTY_FACTOR = 4.0
_PENALTY_RANGE = 1e30
_STATIONARITY_REDUCTION = 0.1
_INFEASIBILITY_REDUCTION = 0.25
_NEGLIGIBLE = 1e-3

_LEAST_QUASI_NEWTON_STEPS = 500
_LARGEST_NEWTON_SYSTEM = 6000
_FACTOR_WORK_A_STEP = 2000

_CITES = [
    "R. T. Rockafellar. Augmented Lagrangians and applications of the proximal point algorithm in convex "
    "programming. Mathematics of Operations Research 1(2):97–116, 1976.",
    "R. H. Byrd, J. Nocedal and R. B. Schnabel. Representations of quasi-Newton matrices and their use in "
    "limited memory methods. Mathematical Programming 63:129–156, 1994.",
    BECK_TEBOULLE,
]


def _conventions(values: Values) -> Iterator[str]:
    if values.newton:
        yield (
            "If the solver adaptive_al makes slow progress on a linear or quadratic program, it switches to "
            "Newton steps. The sparse factorisations in those steps are included in the time, but are not "
            "counted as oracle calls."
        )


@method(Conic, conventions=_conventions, cites=_CITES)
def adaptive_al(
    problem: Conic,
    tolerance: float,
    *,
    memory: Annotated[Size, "the number of pairs of steps and gradient changes that L-BFGS keeps"] = 20,
    newton: Annotated[bool, "whether a slow linear or quadratic program is finished by Newton steps"] = True,
) -> Steps:
    """Quasi-Newton augmented Lagrangian method with an adaptive penalty.

    This method is lipbench's own. It minimises a smooth function f plus a convex term P, subject to −g(x)
    lying in a cone K. It needs no Lipschitz constant or other constant of the problem, and has no proof of
    convergence. Each outer iteration seeks an x⁺ that reduces the stationarity error of the augmented
    Lagrangian L(x, λ; ρ) at least tenfold, and sets λ⁺ = Π_K*(λ + ρg(x⁺)), where Π_K* projects onto the dual
    cone. The penalty ρ grows when the infeasibility falls too slowly. The inner solver is projected L-BFGS
    with `memory` pairs on a box, and restarted FISTA for any other term. With `newton`, an LP or a QP that
    L-BFGS is slow to solve is finished by sparse Newton steps.

    Every inner iterate comes with its residual at no cost, so a run can stop in the middle of a subproblem. A
    problem with no solution gets no certificate, and ends as `diverged` or at a limit.

    The Newton stage is for a badly scaled LP or QP. Let it have n variables, m constraints, the Hessian Q and
    the constraint matrix A. If n + m ≤ 6,000 and it is unsolved after max(500, n + m) steps, the method reads
    Q and A from the oracle, in n + m + 1 counted gradient evaluations. L-BFGS then goes on until it has cost
    about as much as a factorisation, and Newton steps take over. The factorisations are timed but not
    counted, so set `newton: false` to compare counts with first-order methods. A run that took Newton steps
    has `function_evals` above zero.

    The known proofs of convergence do not cover the method, for three reasons:

    - The theory of inexact multiplier steps needs summable errors and a penalty bounded away from
      zero. After a stall this method loosens the subproblem's tolerance and lowers the penalty, and
      it has no proximal term.
    - The projected steps treat a bound as active only if the variable lies exactly on it. Bertsekas's
      proof also needs the variables near a bound to be treated so.
    - The restart is a heuristic, and FISTA's step test here uses gradients alone, so it equals the
      proved test only for a quadratic.
    """
    term, x = problem.term, problem.term.project(problem.x0)
    rho = _first_penalty(problem, x)
    first = Subproblem(problem, problem.multiplier0, rho)
    if not isinstance(term, Box):
        yield from _multiplier_steps(first, RestartedAPG(term), x)
        return
    steps = _multiplier_steps(first, ProjectedNewton(term, LimitedBFGS(x.size, memory), tolerance), x)
    order = x.size + problem.cone.size
    if newton and problem.products and order <= _LARGEST_NEWTON_SYSTEM:
        # Reading the matrices, and then factorising them, each wait until L-BFGS has cost about as much.
        yield from islice(steps, max(order, _LEAST_QUASI_NEWTON_STEPS))
        hessian = ProbedHessian(problem, term)
        yield from islice(steps, int(hessian.work() / _FACTOR_WORK_A_STEP))
        yield (last := next(steps))
        assert last.multiplier is not None
        first = Subproblem(problem, last.multiplier, rho * hessian.row_scales())
        steps = _multiplier_steps(first, ProjectedNewton(term, hessian), last.x, patience=10)
    yield from steps


def _first_penalty(problem: Conic, x: Vector) -> float:
    """Return a first penalty parameter, which balances the sizes of the objective f and the constraints gᵢ.

    It is a fifth of a typical entry of ∇f(x), divided by the mean of ‖∇gᵢ(x)‖². One product of the Jacobian
    with random signs estimates that mean.
    """
    signs = np.random.default_rng(0).choice([-1.0, 1.0], problem.cone.size)
    gradient = problem.first_order(x, problem.multiplier0, 0.0).gradient
    product = problem.first_order(x, signs, 0.0).gradient - gradient
    slope, steepness = norm(gradient) / math.sqrt(x.size), norm(product) ** 2 / max(signs.size, 1)
    return _FIRST_PENALTY * (slope or 1.0) / (steepness or 1.0)


def _multiplier_steps(
    first: Subproblem, solver: InnerSolver, x: Vector, patience: int = 200
) -> Iterator[Candidate]:
    """Run the outer loop of the augmented Lagrangian method from x, and yield its iterates.

    `first` is the first subproblem. `solver` minimises each subproblem down to a target residual, and gives
    up after `patience` steps without progress. The target has a cap, which at least halves each time that a
    target is met.

    A missed target lowers the penalty, unless the residual is negligible beside the constraints' violation.
    That exception is needed because x may still be optimal after the multiplier is updated, as at a vertex.
    The next subproblem then starts with a residual at the level of rounding error, and cannot reach its
    target.
    """
    problem, multiplier = first.problem, first.multiplier
    factor, ceiling, last_infeasibility = 1.0, math.inf, math.inf
    while 1 / _PENALTY_RANGE < factor < _PENALTY_RANGE:
        subproblem = Subproblem(problem, multiplier, factor * first.rho)
        start = subproblem.sample(x)
        target = min(_STATIONARITY_REDUCTION * problem.term.distance(x, start.gradient), ceiling)
        end, stationarity = yield from _minimise(subproblem, solver, start, target, patience)
        yield Outer(end.x, end.weight, problem.residual(end.x, end.weight, end.gradient, end.g))
        infeasibility = norm((end.weight - multiplier) / subproblem.rho)
        if stationarity <= target:
            # One lucky start, with a target near 0, must not bind every later subproblem.
            if ceiling < math.inf:
                ceiling = max(target, ceiling / 10) / 2
            elif target / 2 > 0:
                ceiling = target / 2
        if stationarity > max(target, _NEGLIGIBLE * infeasibility):
            # Rounding error stopped the inner solver, and a smaller penalty makes that error smaller.
            factor, ceiling = factor / _PENALTY_FACTOR, 10 * stationarity
        elif infeasibility > max(_INFEASIBILITY_REDUCTION * last_infeasibility, stationarity):
            factor *= _PENALTY_FACTOR
        x, multiplier, last_infeasibility = end.x, end.weight, infeasibility or math.inf
    raise DivergedError(
        "the penalty parameter changed by a factor of 1e30 without convergence. The problem may be "
        "infeasible or unbounded, so check its constraints, or try a looser tolerance"
    )


def _minimise(
    subproblem: Subproblem, solver: InnerSolver, start: Sample, target: float, patience: int
) -> Generator[Iterate, None, tuple[Sample, float]]:
    """Minimise one augmented Lagrangian subproblem with `solver` from `start`, and yield each iterate.

    It returns the last iterate and its residual. It stops when the residual is at most `target`, or when more
    than `patience` steps in a row improve neither the residual nor the objective.
    """
    problem, term = subproblem.problem, subproblem.problem.term
    here, stationarity = start, term.distance(start.x, start.gradient)
    least, lowest, idle = stationarity, math.inf, 0
    for here in solver.descend(subproblem, start):
        yield Iterate(here.x, here.weight, problem.residual(here.x, here.weight, here.gradient, here.g))
        stationarity, value = term.distance(here.x, here.gradient), here.value + term.value(here.x)
        idle = 0 if stationarity < least or value < lowest else idle + 1
        if stationarity <= target or idle > patience:
            break
        least, lowest = min(least, stationarity), min(lowest, value)
    return here, stationarity
