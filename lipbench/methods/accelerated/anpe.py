"""Implements Monteiro and Svaiter's accelerated Newton proximal extragradient (A-NPE) method.

The method is in their §6, and its search for a stepsize, by bracketing and bisection, is in §7.3. We make
these choices:

- The search's tolerance ρ̄ is the run's tolerance, and the run stops when the subgradient v has a norm within
  it. Subgradients are exact here (ε = 0), so the second tolerance, ε̄, is not needed.
- Step 1.b of the search solves a subproblem at the bracket's lower end, but never uses the solution. That
  solve is left out.
- The next iterate is y_{k+1} = ỹ_{k+1}, as §7.4 assumes. The listing's start "k = 1" is read as 0, and the
  y_{k+1} of its step 2 as ỹ_{k+1}.
"""

import math
from typing import Annotated

from lipbench.citations import MONTEIRO_SVAITER
from lipbench.forms.composite import Composite
from lipbench.forms.form import Trait
from lipbench.methods.accelerated.ahpe import Omega, ProximalStep, State, ahpe, onto_omega
from lipbench.methods.accelerated.newton_step import newton_step
from lipbench.plugin.method import Rate, method
from lipbench.plugin.parameters import Fraction, NonNegative
from lipbench.plugin.steps import DivergedError, InnerSteps, Steps
from lipbench.vectors import norm


@method(
    Composite,
    needs=Trait.HESSIAN | Trait.HESSIAN_LIPSCHITZ,
    rules={  # (6.5)
        "sigma_hat + sigma_u must be below 1": lambda p: p.sigma_hat + p.sigma_u < 1,
        "sigma_l·(1 + sigma_hat) must be below sigma_u·(1 − sigma_hat)": lambda p: (
            p.sigma_l * (1 + p.sigma_hat) < p.sigma_u * (1 - p.sigma_hat)
        ),
    },
    rate=Rate(1 / 3, "O(ε^(−1/3) log(1/ε)), Theorem 7.16"),
    cites=[MONTEIRO_SVAITER],
)
def anpe(
    problem: Composite,
    tolerance: float,
    *,
    sigma_hat: Annotated[NonNegative, "σ̂, the relative error allowed in a Newton step"] = 0.05,
    sigma_l: Annotated[Fraction, "σ_ℓ, which sets the shortest step that the search accepts"] = 0.45,
    sigma_u: Annotated[Fraction, "σ_u, which sets the longest step that the search accepts"] = 0.9,
    omega: Omega = "domain",
) -> Steps:
    """Accelerated Newton proximal extragradient method.

    This is the method of §6 and §7.3 in Monteiro and Svaiter. It solves min f + P, where f is convex with an
    L₁-Lipschitz Hessian, and P is a convex term with a cheap prox. It uses the framework of `ahpe_gradient`,
    with its extrapolated point x̃. The next point y⁺ minimises P + ‖· − x̃‖²/(2λ) plus the second-order model
    of f at the projection of x̃ onto the set Ω that `omega` chooses. λ is found by bisection, so that 2σ_ℓ/L₁
    ≤ λ‖y⁺ − x̃‖ ≤ 2σ_u/L₁.

    With P = 0, a Newton step is one linear solve. With any other term, an accelerated proximal gradient
    method runs on the quadratic model until the step's relative error is at most σ̂ (Definition 6.1, with ε =
    0). The Hessian is dense, so n is limited to a few thousand. Each λ that the bisection tries costs one
    Hessian and two gradients, and a projection onto the domain counts as a prox. `outer_iterations` counts
    the accepted steps, and `iterations` counts the linear solves, or the steps on the model.
    """
    L = problem.hessian_lipschitz or tolerance  # any positive L₁ serves for a quadratic f
    shortest, longest = 2 * sigma_l / L, 2 * sigma_u / L  # α₋ and α₊

    def trial(state: State, lam: float) -> InnerSteps[tuple[ProximalStep, float]]:
        """Take an inexact Newton step with the stepsize `lam`, and return it with a measure of its length.

        The measure is `lam` times the distance moved. Monteiro and Svaiter count this as one call of their
        "black-box".
        """
        centre = state.centre(lam)  # (7.34)
        base = onto_omega(problem, omega, centre)
        y, subgradient = yield from newton_step(problem, lam, centre, base, sigma_hat)
        v = problem.gradient(y) + subgradient  # (6.9)
        return ProximalStep(lam, y, v, norm(v)), lam * norm(y - centre)

    def search(state: State) -> InnerSteps[ProximalStep]:
        """Bisect on the stepsize λ, and return a Newton step whose length is in the accepted range.

        The length is λ times the distance moved, and must lie between `shortest` and `longest`. A step of any
        length is accepted if the objective's subgradient at its end has a norm within the tolerance.
        """
        # The bracket's upper end is (7.25), whose second term is for ε, which is 0 here.
        upper = math.sqrt(longest / tolerance * (1 + sigma_hat + L * longest / 2))
        step, length = yield from trial(state, upper)
        if norm(step.v) <= tolerance:  # 1.a
            return step
        # The lower end is (7.26). Step 1.b also solves at this λ, but nothing uses that solution.
        gamma = upper * norm(state.centre(upper) - state.y)
        spread = (1 + sigma_hat) * (1 + 2 * L * gamma) * length + gamma + L * gamma**2
        lower = (1 - sigma_hat) * shortest * upper / spread if spread else upper
        while lower < (lam := (lower + upper) / 2) < upper:
            step, length = yield from trial(state, lam)
            if norm(step.v) <= tolerance or shortest <= length <= longest:  # 2.a and 2.b
                return step
            lower, upper = (lower, lam) if length > longest else (lam, upper)  # 2.c
        raise DivergedError(
            "the bisection found no step size that passes test (6.6) of Monteiro and Svaiter. Check the "
            "problem's Hessian and `hessian_lipschitz`. If both are right, the run's tolerance may be too "
            "tight for floating point, so loosen it"
        )

    return ahpe(problem.x0, search, theta=shortest)
