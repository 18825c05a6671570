"""Implements the proximal augmented Lagrangian method of Lu and Mei's APG paper, their Algorithm 3.1."""

import math
from collections.abc import Iterator
from typing import Annotated, Literal

from lipbench.citations import LU_MEI_APG
from lipbench.errors import InputError
from lipbench.forms.composite import proximal
from lipbench.forms.conic import Conic
from lipbench.forms.constrained import augmented_lagrangian
from lipbench.forms.form import Trait
from lipbench.methods.accelerated.apg_core import (
    FirstWeight,
    LineSearch,
    Round,
    Schedule,
    Settings,
    Shrinkage,
    line_search_convention,
    solve_strongly_convex,
)
from lipbench.plugin.method import Rate, method
from lipbench.plugin.parameters import Values
from lipbench.plugin.steps import Outer, Steps
from lipbench.vectors import ROUNDING, norm


def _conventions(values: Values) -> Iterator[str]:
    yield from line_search_convention(values)
    if values.stop == "kkt":
        yield (
            "A run stops at the first outer iterate that meets the KKT conditions within the tolerance. Lu "
            "and Mei's paper has a stricter stopping test, its equation (3.4). To use that test instead, "
            "set `stop: certificate`."
        )


def _rate(traits: Trait) -> Rate:
    if Trait.STRONG in traits:
        return Rate(0.5, "O(ε^(−1/2) log(1/ε)), Theorem 3.4(iii)")
    return Rate(1.0, "O(ε^(−1) log(1/ε)), Theorem 3.4(ii)")


def _check_ranges(mu: float, rho0: float, alpha0: float) -> None:
    """Raise `InputError` if `rho0` or `alpha0` is too small for the modulus of strong convexity `mu`."""
    least_rho0, least_alpha0 = (mu + math.hypot(mu, 2)) / 2, math.sqrt((mu + 1 / rho0) / rho0)
    if rho0 <= least_rho0:
        raise InputError(
            f"the problem's modulus of strong convexity is μ = {mu:g}, so rho0 must exceed (μ + √(μ² + "
            f"4))/2 = {least_rho0:g}, but it is {rho0:g}. Raise rho0",
            "rho0",
        )
    if alpha0 < least_alpha0 * (1 - ROUNDING):
        raise InputError(
            f"the problem's modulus of strong convexity is μ = {mu:g}, so alpha0 must be at least √((μ + "
            f"1/rho0)/rho0) = {least_alpha0:g}, but it is {alpha0:g}. Raise alpha0 or rho0",
            "alpha0",
        )


@method(
    Conic,
    rules={"alpha0 must be at least 1/rho0": lambda p: p.alpha0 * p.rho0 >= 1},
    conventions=_conventions,
    rate=_rate,
    cites=[LU_MEI_APG],
)
def prox_al(
    problem: Conic,
    tolerance: float,
    *,
    M: Round = 500,
    delta: Shrinkage = 0.9,
    alpha0: FirstWeight = 1.0,
    schedule: Schedule,
    line_search: LineSearch = "carry",
    stop: Annotated[
        Literal["kkt", "certificate"],
        "when to stop: at the first outer iterate that meets the KKT conditions within the tolerance, "
        "or by the paper's test (3.4)",
    ] = "kkt",
) -> Steps:
    """Proximal augmented Lagrangian method with a backtracking inner solver.

    This is Algorithm 3.1 of Lu and Mei's APG paper. It minimises a smooth function f plus a convex term P,
    subject to −g(x) lying in a cone K, with gradients that need only be locally Lipschitz. With L the
    augmented Lagrangian, the next iterate x^{k+1} minimises L(x, λ^k; ρ_k) + ‖x − x^k‖²/(2ρ_k) to a residual
    of η_k. It is found by `apg_strong`, with the initial step 1/ρ_k. Then λ^{k+1} = Π_K*(λ^k + ρ_k
    g(x^{k+1})), where Π_K* projects onto the dual cone. The penalty is ρ_k = ρ₀ζᵏ and the accuracy is η_k =
    η₀σᵏ, where ζ is `zeta` and σ is `sigma`.

    Every subproblem costs at least M iterations, where M is the number of iterations between stopping tests.
    So on an easy problem, `M=10` is many times cheaper than the default. The range of `rho0` depends on the
    problem's modulus of strong convexity μ, and is checked when the run starts. Once μ reaches 9.9, the
    default `rho0` is too small, and the run fails.
    """
    _check_ranges(problem.mu, schedule.rho0, alpha0)
    x, multiplier = problem.x0, problem.multiplier0
    for rho, eta in schedule:
        subproblem = proximal(augmented_lagrangian(problem, multiplier, rho, x), x, rho)  # (3.3)
        settings = Settings(1 / rho, alpha0, delta, line_search)
        x_next = yield from solve_strongly_convex(subproblem, eta, M, settings)
        multiplier_next = problem.cone.weight(multiplier, problem.values(x_next).g, rho)  # step 3
        move = math.hypot(norm(x_next - x), norm(multiplier_next - multiplier))
        x, multiplier = x_next, multiplier_next
        yield Outer(x, multiplier, 2 * max(move / rho, eta) if stop == "certificate" else None)  # (3.4)
