"""Defines `fpal`, the first-order proximal augmented Lagrangian method (FPAL).

It is Lu and Zhou's Algorithm 2. Its name and its parameters are those of Lu and Mei's APG paper.
"""

from typing import Annotated

from lipbench.citations import LU_MEI_APG, LU_ZHOU
from lipbench.forms.conic import Conic
from lipbench.methods.lagrangian.ial_inner import TestEvery
from lipbench.methods.lagrangian.ial_regularized import FirstAccuracy, FirstPenalty, ial_regularized
from lipbench.plugin.method import method
from lipbench.plugin.parameters import AboveOne, Fraction
from lipbench.plugin.steps import Steps


@method(
    Conic,
    needs=ial_regularized.needs,
    rules={"sigma must be below 1/zeta": lambda p: p.sigma * p.zeta < 1},
    conventions=ial_regularized.conventions,
    rate=ial_regularized.rate,
    cites=[LU_ZHOU, LU_MEI_APG],
)
def fpal(
    problem: Conic,
    tolerance: float,
    *,
    rho0: FirstPenalty = 10.0,
    eta0: FirstAccuracy = 0.1,
    zeta: Annotated[AboveOne, "ζ, the factor by which ρ grows after each subproblem"] = 2.0,
    sigma: Annotated[Fraction, "σ, the factor by which η shrinks after each subproblem"] = 0.4,
    test_every: TestEvery = 10,
) -> Steps:
    """First-order proximal augmented Lagrangian method.

    This is Lu and Zhou's Algorithm 2, which Lu and Mei's APG paper uses as a baseline under the name FPAL. It
    is the method `ial_regularized` with the penalties ρ_k = ρ₀ζ^k, and with subproblem k solved to the
    residual η_k = η₀σ^k.
    """
    return ial_regularized(
        problem, tolerance, rho0=rho0, eta0=eta0, alpha=zeta, beta=sigma, test_every=test_every
    )
