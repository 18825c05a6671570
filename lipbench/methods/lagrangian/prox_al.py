"""Algorithm 3.1 of Lu and Mei's APG paper."""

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
        yield "A run stops at the first outer iterate that is ε-KKT (stop: certificate is test (3.4))."


def _rate(traits: Trait) -> Rate:
    if Trait.STRONG in traits:
        return Rate(0.5, "O(ε^(−1/2) log(1/ε)), Theorem 3.4(iii)")
    return Rate(1.0, "O(ε^(−1) log(1/ε)), Theorem 3.4(ii)")


def _check_ranges(mu: float, rho0: float, alpha0: float) -> None:
    """The two conditions on the input that depend on the problem."""
    least_rho0, least_alpha0 = (mu + math.hypot(mu, 2)) / 2, math.sqrt((mu + 1 / rho0) / rho0)
    if rho0 <= least_rho0:
        raise InputError(f"with μ = {mu:g}, rho0 must exceed (μ + √(μ² + 4))/2 = {least_rho0:g}", "rho0")
    if alpha0 < least_alpha0 * (1 - ROUNDING):
        raise InputError(
            f"with μ = {mu:g}, alpha0 must be at least √((μ + 1/rho0)/rho0) = {least_alpha0:g}", "alpha0"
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
        Literal["kkt", "certificate"], "stop at the first ε-KKT outer iterate, or by the printed test (3.4)"
    ] = "kkt",
) -> Steps:
    """Proximal augmented Lagrangian method with backtracking inside: Lu and Mei (APG), Algorithm 3.1.

    For min f + P subject to −g(x) in a cone K, with gradients that need only be locally Lipschitz.
    x^{k+1} is an η_k-residual minimiser of L(x, λ^k; ρ_k) + ‖x − x^k‖²/(2ρ_k), found by `apg_strong` with
    γ₀ = 1/ρ_k, and λ^{k+1} = Π_K*(λ^k + ρ_k g(x^{k+1})), where ρ_k = ρ₀ζᵏ and η_k = η₀σᵏ.

    Every subproblem costs at least M iterations, so on an easy problem `M=10` is many times cheaper. The
    range of `rho0` depends on μ, and is checked when the run starts, so a run fails without a larger `rho0`
    once μ reaches 9.9.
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
