"""Lan and Monteiro's method on a perturbed problem, the baseline I-AL2 of Lu and Zhou.

The constants are not checked against Lan and Monteiro's paper.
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
    """(8): the problem with (γ/2)‖x − x⁰‖² added to f."""

    def values(x: Vector) -> FunctionValues:
        (f, g), shift = problem.values(x), x - problem.x0
        return FunctionValues(f + gamma / 2 * float(shift.dot(shift)), g)

    def first_order(x: Vector, multiplier: Vector, rho: float) -> FirstOrder:
        (f, g, weight, gradient), shift = problem.first_order(x, multiplier, rho), x - problem.x0
        return FirstOrder(f + gamma / 2 * float(shift.dot(shift)), g, weight, gradient + gamma * shift)

    mu, lipschitz = problem.mu + gamma, problem.lipschitz + gamma
    return replace(problem, values=values, first_order=first_order, mu=mu, lipschitz=lipschitz, products=None)


def _solve_to_gap(inner: InnerMethod, problem: Composite, eta: float, budget: Budget) -> InnerSteps[Solution]:
    """Bound the gap by (88), or else by strong convexity: Ψ(x) − Ψ* ≤ dist²(0, ∂Ψ(x))/(2μ)."""
    if inner == "gradient_restart":
        return (yield from gap_solver(inner)(problem, eta, budget))
    iteration = restarted_fista if inner == "fista" else algorithm_4
    x, residual = yield from solve_to_residual(problem, math.sqrt(2 * problem.mu * eta), budget, iteration)
    return Solution(x, residual**2 / (2 * problem.mu))


def _conventions(values: Values) -> Iterator[str]:
    if values.inner == "fista":
        yield (
            "I-AL2's subproblems are solved by FISTA, restarted every ⌈√(8L/μ)⌉ iterations. That restart is "
            "not confirmed against Lan and Monteiro's paper (inner: printed is Algorithm 4)."
        )
    yield from (outer_conventions if values.inner == "fista" else gap_conventions)(values)
    yield UNCONFIRMED


@method(Conic, needs=ial_static.needs, conventions=_conventions, cites=ial_static.cites)
def ial_static_perturbed(
    problem: Conic, tolerance: float, *, t0: FirstGuess = 1.0, subproblems: Subproblems
) -> Steps:
    """Fixed-penalty method on a strongly convex perturbation: Lan and Monteiro, as Lu and Zhou's I-AL2.

    It is `ial_static` on f + (γ/2)‖x − x⁰‖² with γ = ε/(2D_X), Algorithm 4 inside, and
    ρ = 4t/(ε√log T) + (L_∇f + γ)/‖A‖², where T = ‖A‖√(D_X t)/ε + √(D_X L_∇f/ε) + √(D_X‖A‖/ε) + 4.
    The perturbation moves the gradient by at most ε/2, which leaves ε/2 for postprocessing.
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
