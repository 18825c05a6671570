"""Implements Algorithm 2 of Lu and Mei's extrapolation paper, which solves any monotone inclusion."""

from collections.abc import Iterator
from typing import Annotated, Literal

from lipbench.citations import LU_MEI_EXTRAPOLATION
from lipbench.forms.form import Trait
from lipbench.forms.inclusion import Inclusion
from lipbench.methods.splitting.extrapolation_core import Settings, extrapolate, growth_convention
from lipbench.plugin.method import Rate, method
from lipbench.plugin.parameters import AboveOne, AtLeastOne, Fraction, UpToOne, Values
from lipbench.plugin.steps import Inner, Iterate, Outer, Steps
from lipbench.vectors import norm


def _conventions(values: Values) -> Iterator[str]:
    yield from growth_convention(values)
    if values.stop == "residual":
        yield (
            "A run stops at the first point whose residual is within the tolerance, even in the middle of a "
            "subproblem. Lu and Mei's paper has a different stopping test, its equation (15). To use that "
            "test instead, set `stop: certificate`."
        )


def _rate(traits: Trait) -> Rate:
    if Trait.STRONG in traits:
        return Rate(0.0, "O(log²(1/ε)), Remark 4(iii)")
    return Rate(1.0, "O(ε^(−1) log(1/ε)), Theorem 3")


@method(
    Inclusion,
    rules={"sigma must be below 1/zeta": lambda p: p.sigma * p.zeta < 1},
    conventions=_conventions,
    rate=_rate,
    cites=[LU_MEI_EXTRAPOLATION],
)
def extrapolation(
    problem: Inclusion,
    tolerance: float,
    *,
    settings: Settings,
    rho0: Annotated[AtLeastOne, "ρ₀, the first proximal parameter"] = 10.0,
    tau0: Annotated[UpToOne, "τ₀, the residual to which the first subproblem is solved"] = 0.09,
    zeta: Annotated[AboveOne, "ζ, the factor by which ρ grows after each subproblem"] = 9.0,
    sigma: Annotated[Fraction, "σ, the factor by which τ shrinks after each subproblem"] = 0.1,
    stop: Annotated[
        Literal["residual", "certificate"],
        "when to stop: at the first iterate whose residual is within the tolerance, or by the paper's test "
        "(15)",
    ] = "residual",
) -> Steps:
    """Primal-dual extrapolation in a proximal point loop.

    This is Algorithm 2 of Lu and Mei's extrapolation paper. It solves a monotone inclusion 0 ∈ F(x) + B(x),
    where F need only be locally Lipschitz. The next iterate z^{k+1} solves 0 ∈ F(x) + (x − z^k)/ρ_k + B(x) to
    a residual of τ_k. It is found by `extrapolation_strong` from z^k, with ρ_k = ρ₀ζᵏ and τ_k = τ₀σᵏ.
    """
    by_residual = stop == "residual"
    z, value, rho, tau = problem.x0, problem.operator(problem.x0), rho0, tau0
    while True:
        for state in extrapolate(problem, z, value, 1 / rho, 1 / rho, settings):  # (14)
            x, value = state.x, state.value
            yield Iterate(x, None, problem.residual(x, value)) if by_residual else Inner(x)
            if state.certificate <= tau:  # (7)
                break
        yield Outer(x, None, problem.residual(x, value) if by_residual else norm(x - z) / rho + tau)  # (15)
        z, rho, tau = x, rho * zeta, tau * sigma
