"""Implements Chambolle and Pock's primal-dual method, with Condat and Vũ's step for a smooth term."""

import math
from typing import Annotated, Literal

from lipbench.citations import CHAMBOLLE_POCK
from lipbench.errors import InputError
from lipbench.forms.form import Trait
from lipbench.forms.primal_dual import PrimalDual
from lipbench.plugin.method import method
from lipbench.plugin.parameters import Positive, Values
from lipbench.plugin.steps import Iterate, Steps
from lipbench.vectors import norm, vector_operations

_MARGIN = 0.99  # the steps must stay strictly below their bound
_SHARE_OF_MU = 0.7  # Chambolle and Pock's γ/μ
_FIRST_CHANGE, _DECAY, _IMBALANCE = 0.5, 0.95, 1.5  # Goldstein and others' α₀, η and Δ

_CITES = [
    CHAMBOLLE_POCK,
    "L. Condat. A primal-dual splitting method for convex optimization involving Lipschitzian, proximable "
    "and linear composite terms. Journal of Optimization Theory and Applications 158(2):460–479, 2013.",
    "B. C. Vũ. A splitting algorithm for dual monotone inclusions involving cocoercive operators. Advances "
    "in Computational Mathematics 38(3):667–681, 2013.",
    "T. Goldstein, M. Li, X. Yuan, E. Esser and R. Baraniuk. Adaptive primal-dual hybrid gradient methods "
    "for saddle-point problems. arXiv:1305.0546, 2013.",
]


def _conventions(values: Values) -> list[str]:
    if values.steps != "balanced":
        return []
    return [
        "chambolle_pock adapts its step sizes to keep the primal and dual residuals alike, by the rule of "
        "Goldstein and others. To keep the step sizes fixed, as Chambolle and Pock's Algorithm 1 does, set "
        "`steps: fixed`."
    ]


def _longest_tau(problem: PrimalDual, sigma: float) -> float:
    """Return the primal step τ that goes with the dual step `sigma`: 99% of the longest that is proved safe.

    The bound is Condat's condition, 1/τ − σ‖K‖² > L/2, where L is the Lipschitz constant of ∇f.
    """
    return _MARGIN / (problem.lipschitz / 2 + sigma * (problem.K.norm or 1.0) ** 2)


@method(PrimalDual, needs=Trait.LIPSCHITZ, conventions=_conventions, cites=_CITES)
def chambolle_pock(
    problem: PrimalDual,
    tolerance: float,
    *,
    sigma: Annotated[
        Positive | None, "σ, the first dual step, from which the primal step τ follows; by default 1/‖K‖"
    ] = None,
    steps: Annotated[
        Literal["balanced", "fixed", "accelerated"],
        "how the primal step τ and the dual step σ change during a run",
    ] = "balanced",
) -> Steps:
    """Primal-dual method of Chambolle and Pock, and of Condat and Vũ.

    It solves min f(x) + g(x) + h(Kx), where f has an L-Lipschitz gradient, g and h have cheap proximal
    operators, and K is linear. With the dual variable y, it repeats x⁺ = prox_τg(x − τ(∇f(x) + Kᵀy)) and y⁺ =
    prox_σh*(y + σK(x⁺ + θ(x⁺ − x))). Here σ is the dual step, τ = 0.99/(L/2 + σ‖K‖²) is the primal step, and
    θ is the extrapolation weight.

    `steps: fixed` is Chambolle and Pock's Algorithm 1, with θ = 1. `steps: accelerated` is their Algorithm 2,
    for a μ-strongly convex g and no f: θ = 1/√(1 + 1.4μτ) shortens τ and lengthens σ. `steps: balanced`
    follows Goldstein and others: ever smaller changes of σ keep the primal and dual residuals alike.
    """
    if steps == "accelerated" and (problem.has_smooth_part or not problem.mu):
        raise InputError(
            "`steps: accelerated` needs a problem min g(x) + h(Kx) with no smooth term and a strongly "
            "convex g (`mu` > 0), and this problem is not one. Use `steps: balanced` or `steps: fixed`",
            "steps",
        )
    gamma = _SHARE_OF_MU * problem.mu if steps == "accelerated" else 0.0
    K, adjoint, conjugate = problem.K, problem.K.T, problem.h_conjugate
    sigma = sigma or 1 / (K.norm or 1.0)
    tau, change = _longest_tau(problem, sigma), _FIRST_CHANGE
    ops = vector_operations()
    x, y = problem.x0, problem.y0
    image, slope = K @ x, problem.gradient(x)
    while True:
        x_next = problem.prox(ops.add(x, -tau, slope), tau)
        theta = 1 / math.sqrt(1 + 2 * gamma * tau)
        tau, sigma = theta * tau, sigma / theta
        image_next = K @ x_next
        lead = theta * (image_next - image)
        y_next = conjugate.prox(ops.add(y, sigma, image_next + lead), sigma)
        yield Iterate(x_next, y_next)
        slope_next = problem.gradient(x_next) + adjoint @ y_next
        if steps == "balanced":
            in_x = ops.distance(ops.add_difference(slope_next, 1 / tau, x, x_next), slope)
            in_y = norm(ops.add_difference(lead, 1 / sigma, y, y_next))
            if max(in_x, in_y) > _IMBALANCE * min(in_x, in_y):
                sigma = sigma * (1 - change) if in_x > in_y else sigma / (1 - change)
                tau, change = _longest_tau(problem, sigma), _DECAY * change
        x, y, image, slope = x_next, y_next, image_next, slope_next
