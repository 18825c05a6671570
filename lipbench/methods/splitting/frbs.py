"""Implements Malitsky and Tam's forward-reflected-backward splitting (FRBS).

It is a baseline in Lu and Mei's papers on accelerated proximal gradient methods and on primal-dual
extrapolation.
"""

from typing import Annotated

import numpy as np

from lipbench.citations import MALITSKY_TAM
from lipbench.forms.inclusion import Inclusion
from lipbench.methods.line_search import trial_steps
from lipbench.methods.splitting.operator_search import passes
from lipbench.plugin.method import Rate, method
from lipbench.plugin.parameters import Fraction, Positive, Values
from lipbench.plugin.steps import Iterate, Steps
from lipbench.vectors import norm, vector_operations


def _conventions(values: Values) -> list[str]:
    if values.growth:
        return [
            "In our version, each line search starts from the last accepted step size divided by the "
            "backtracking factor σ, so steps may grow. This is the choice ρ = 1/σ in Malitsky and Tam's "
            "paper. To keep steps from growing, which is their choice ρ = 1, set `growth: false`."
        ]
    return [
        "In our version, each line search starts from the last accepted step size, so steps never grow. "
        "This is the choice ρ = 1 in Malitsky and Tam's paper. To let steps grow, which is their choice ρ = "
        "1/σ, set `growth: true`."
    ]


@method(
    Inclusion,
    conventions=_conventions,
    rate=Rate(2.0, "O(ε^(−2)), Lu and Mei (extrapolation), §1"),
    cites=[MALITSKY_TAM],
)
def frbs(
    problem: Inclusion,
    tolerance: float,
    *,
    lambda0: Annotated[Positive, "λ₀, which stands for the previous step in the first line search"] = 0.1,
    delta: Annotated[
        Fraction, "δ, the constant in the line search's test; a larger δ accepts longer steps"
    ] = 0.5,
    sigma: Annotated[Fraction, "σ, the factor by which the line search shortens a step"] = 0.9,
    growth: Annotated[
        bool,
        "whether each line search starts from the last step times ρ = 1/σ, so that steps may grow, or from "
        "the last step itself (ρ = 1)",
    ] = False,
) -> Steps:
    """Forward-reflected-backward splitting with a line search.

    This is Algorithm 3.1 of Malitsky and Tam. It solves a monotone inclusion 0 ∈ F(x) + B(x). Let J be the
    resolvent of B, and x⁻ and λ⁻ the previous iterate and step. Each iteration takes x⁺ = J_λ(x − λF(x) −
    λ⁻(F(x) − F(x⁻))). The line search tries λ = ρλ⁻σⁱ for i = 0, 1, …, until λ‖F(x⁺) − F(x)‖ ≤ (δ/2)‖x⁺ − x‖.
    Here σ is `sigma`, δ is `delta`, and ρ is 1/σ with `growth` and 1 without it.
    """
    operator, resolvent = problem.operator, problem.prox
    ops = vector_operations()
    rho = 1 / sigma if growth else 1.0
    x, last_step = problem.x0, lambda0
    value, change = operator(x), np.zeros_like(x)
    while True:
        reflected = ops.add(x, -last_step, change)
        for step in trial_steps(rho * last_step, sigma):
            x_next = resolvent(ops.add(reflected, -step, value), step)
            value_next = operator(x_next)
            change = value_next - value
            if passes(step * norm(change) - delta / 2 * ops.distance(x_next, x), step, last_step, x, value):
                break
        x, value, last_step = x_next, value_next, step
        yield Iterate(x, None, problem.residual(x, value))
