"""Implements Algorithm 2.4 of Lu and Mei's APG paper, a loop over strongly convex subproblems."""

from dataclasses import replace

from lipbench.citations import LU_MEI_APG
from lipbench.forms.composite import Composite, proximal
from lipbench.methods.accelerated.apg_core import (
    Backtracking,
    Round,
    Schedule,
    line_search_convention,
    solve_strongly_convex,
)
from lipbench.plugin.method import Rate, method
from lipbench.plugin.steps import Outer, Steps
from lipbench.vectors import ROUNDING, norm


@method(
    Composite,
    rules={
        "gamma0 must be at most alpha0²·rho0": lambda p: (
            p.gamma0 is None or p.gamma0 <= p.alpha0**2 * p.rho0 * (1 + ROUNDING)
        ),
    },
    conventions=line_search_convention,
    rate=Rate(0.5, "O(ε^(−1/2) log(1/ε)), Theorem 2.11"),
    cites=[LU_MEI_APG],
)
def apg_regularized(
    problem: Composite, tolerance: float, *, M: Round = 500, backtracking: Backtracking, schedule: Schedule
) -> Steps:
    """Accelerated proximal gradient method in a proximal point loop.

    This is Algorithm 2.4 of Lu and Mei's APG paper. It solves min F = f + P, for any smooth convex f and a
    convex term P with a cheap prox. To find the next iterate x^{k+1}, `apg_strong` minimises F(x) + ‖x −
    x^k‖²/(2ρ_k) to a residual of η_k, with the strong convexity modulus μ = 1/ρ_k. Here ρ_k = ρ₀ζᵏ and η_k =
    η₀σᵏ, for the parameters `rho0`, `zeta`, `eta0` and `sigma`.
    """
    convex = replace(problem, mu=0.0)  # step 2 takes μ = 1/ρ_k, whatever f adds to it
    settings = backtracking.settings(1 / schedule.rho0)
    x = problem.x0
    for rho, eta in schedule:
        x_next = yield from solve_strongly_convex(proximal(convex, x, rho), eta, M, settings)  # (2.16)
        yield Outer(x_next, residual=2 * max(norm(x_next - x) / rho, eta))  # (2.17)
        x = x_next
