"""Implements Lan and Monteiro's perturbed augmented Lagrangian method (I-AL2 in Lu and Zhou).

The method adds a quadratic term to the objective, to make it strongly convex. We have not checked the
constants in its formulas against Lan and Monteiro's paper.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from lipbench.forms.composite import Composite
from lipbench.forms.conic import Conic
from lipbench.forms.constrained import FirstOrder, FunctionValues
from lipbench.methods.lagrangian.ial_core import OuterLoop, Subproblems, gap_conventions, outer_conventions
from lipbench.methods.lagrangian.ial_inner import (
    Budget,
    InnerMethod,
    Solution,
    algorithm_4,
    gap_solver,
    restarted_fista,
    solve_to_residual,
)
from lipbench.methods.lagrangian.ial_static import UNCONFIRMED, FirstGuess, guess_and_check, ial_static
from lipbench.plugin.method import method
from lipbench.plugin.parameters import Values
from lipbench.plugin.steps import InnerSteps, Steps
from lipbench.vectors import Vector


def _perturbed(problem: Conic, gamma: float) -> Conic:
    """Return the problem with (gamma/2)‖x − x⁰‖² added to its objective, where x⁰ is the starting point.

    This is problem (8) in Lu and Zhou.
    """

    def values(x: Vector) -> FunctionValues:
        (f, g), shift = problem.values(x), x - problem.x0
        return FunctionValues(f + gamma / 2 * float(shift.dot(shift)), g)

    def first_order(x: Vector, multiplier: Vector, rho: float) -> FirstOrder:
        (f, g, weight, gradient), shift = problem.first_order(x, multiplier, rho), x - problem.x0
        return FirstOrder(f + gamma / 2 * float(shift.dot(shift)), g, weight, gradient + gamma * shift)

    mu, lipschitz = problem.mu + gamma, problem.lipschitz + gamma
    return replace(problem, values=values, first_order=first_order, mu=mu, lipschitz=lipschitz, products=None)


def _solve_to_gap(inner: InnerMethod, problem: Composite, eta: float, budget: Budget) -> InnerSteps[Solution]:
    """Minimise a strongly convex subproblem until its objective Ψ is proved within `eta` of the minimum Ψ*.

    Returns the point and the proved bound. If `inner` is "gradient_restart", the proof is the lower bound
    (88) of Lu and Zhou. Otherwise it is the inequality Ψ(x) − Ψ* ≤ dist²(0, ∂Ψ(x))/(2μ).
    """
    if inner == "gradient_restart":
        return (yield from gap_solver(inner)(problem, eta, budget))
    iteration = restarted_fista if inner == "fista" else algorithm_4
    x, residual = yield from solve_to_residual(problem, math.sqrt(2 * problem.mu * eta), budget, iteration)
    return Solution(x, residual**2 / (2 * problem.mu))


def _conventions(values: Values) -> Iterator[str]:
    if values.inner == "fista":
        yield (
            "The baseline I-AL2 solves its subproblems by FISTA, restarted every ⌈√(8L/μ)⌉ iterations, "
            "where L/μ is the subproblem's condition number. We have not checked that restart rule against "
            "Lan and Monteiro's paper, which defines I-AL2. To use the inner solver of Lu and Zhou's paper "
            "(their Algorithm 4) instead, set `inner: printed`."
        )
    yield from (outer_conventions if values.inner == "fista" else gap_conventions)(values)
    yield UNCONFIRMED


@method(Conic, needs=ial_static.needs, conventions=_conventions, cites=ial_static.cites)
def ial_static_perturbed(
    problem: Conic, tolerance: float, *, t0: FirstGuess = 1.0, subproblems: Subproblems
) -> Steps:
    """Fixed-penalty method on a strongly convex perturbation.

    This is Lan and Monteiro's method, which Lu and Zhou call I-AL2. It adds (γ/2)‖x − x⁰‖² to the objective,
    and runs the fixed-penalty augmented Lagrangian method `ial_static` on the result. Here x⁰ is the starting
    point, and γ = ε/(2D_X) for the tolerance ε and the domain's diameter D_X. By default, Lu and Zhou's
    Algorithm 4 solves the subproblems.

    Let A be the constraint matrix, L_∇f the Lipschitz constant of the objective's gradient, and t a guess at
    the optimal multiplier's norm. The penalty is ρ = 4t/(ε√log T) + (L_∇f + γ)/‖A‖², where T = ‖A‖√(D_X t)/ε
    + √(D_X L_∇f/ε) + √(D_X‖A‖/ε) + 4.

    The added term moves the gradient by at most ε/2. That leaves an error of ε/2 for postprocessing, the
    final stage, which refines the answer until it meets the KKT conditions.
    """
    norm_A, diameter = problem.constraint_lipschitz or 1.0, problem.term.diameter(problem.x0.size) or 1.0
    perturbed = _perturbed(problem, tolerance / (2 * diameter))

    def penalty(t: float) -> float:
        T = norm_A * math.sqrt(diameter * t) / tolerance + 4
        T += math.sqrt(diameter * problem.lipschitz / tolerance) + math.sqrt(diameter * norm_A / tolerance)
        return 4 * t / (tolerance * math.sqrt(math.log(T))) + perturbed.lipschitz / norm_A**2

    solve = partial(_solve_to_gap, subproblems.inner)
    loop = OuterLoop(perturbed, solve, subproblems.budget, subproblems.polish, tolerance, tolerance / 2)
    return guess_and_check(loop, t0, penalty)
