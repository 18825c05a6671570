"""Implements Malitsky's adaptive golden ratio algorithm, a baseline in Lu and Mei's extrapolation paper."""

import math
from typing import Annotated

from pydantic import Field

from lipbench.citations import MALITSKY
from lipbench.forms.inclusion import Inclusion
from lipbench.plugin.method import Rate, method
from lipbench.plugin.parameters import Positive
from lipbench.plugin.steps import DivergedError, Iterate, Steps
from lipbench.vectors import vector_operations

_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2


@method(
    Inclusion,
    conventions=lambda p: [
        "The adaptive golden ratio algorithm needs two starting points. We get the second by taking a "
        f"forward-backward step of size {p.perturbation:g} from the first."
    ],
    rate=Rate(2.0, "O(ε^(−2)), Lu and Mei (extrapolation), Remark 7"),
    cites=[MALITSKY],
)
def agr(
    problem: Inclusion,
    tolerance: float,
    *,
    lambda0: Annotated[
        Positive, "λ₀, which stands for the previous step when the first step is computed"
    ] = 1.0,
    lambda_max: Annotated[Positive, "λ̄, the longest step"] = 1.0,
    phi: Annotated[
        float,
        Field(gt=1, le=_GOLDEN_RATIO),
        "φ, where 1/φ is the weight of the earlier iterates in the running average z̄",
    ] = 1.5,
    perturbation: Annotated[
        Positive, "the size of the forward-backward step that gives the second starting point"
    ] = 1e-9,
) -> Steps:
    """Adaptive golden ratio algorithm.

    This is Malitsky's Algorithm 1. It solves a monotone inclusion 0 ∈ F(z) + B(z). Let J be the resolvent of
    B, λ⁻ the previous step, and Δz and ΔF the last changes of z and F(z). Each iteration takes the step
    λ = min{(1/φ + 1/φ²)λ⁻, φθ‖Δz‖²/(4λ⁻‖ΔF‖²), λ_max}, and sets z̄ ← ((φ − 1)z + z̄)/φ, z⁺ = J_λ(z̄ − λF(z))
    and θ ← φλ/λ⁻.
    """
    operator, resolvent = problem.operator, problem.prox
    ops = vector_operations()
    z, value = problem.x0, operator(problem.x0)
    last_z = resolvent(z - perturbation * value, perturbation)
    last_value, average, last_step, theta = operator(last_z), z, lambda0, 1.0
    while True:
        step = min((1 / phi + 1 / phi**2) * last_step, lambda_max)
        move, change = ops.distance(z, last_z), ops.distance(value, last_value)
        if move and change:  # else rounding has hidden the slope of F
            step = min(step, phi * theta / (4 * last_step) * (move / change) ** 2)
        if not step:
            raise DivergedError(
                "the method's step size fell to zero. Check that the problem's operator or gradient is "
                "continuous, and never returns NaN or infinity"
            )
        average = ops.toward(z, 1 / phi, average)
        last_z, last_value, last_step, theta = z, value, step, phi * step / last_step
        z = resolvent(ops.add(average, -step, value), step)
        value = operator(z)
        yield Iterate(z, None, problem.residual(z, value))
