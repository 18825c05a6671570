"""Implements the inexact augmented Lagrangian method of Lu and Zhou, their Algorithm 1."""

import math
from itertools import count
from typing import Annotated

from lipbench.citations import LU_ZHOU
from lipbench.forms.conic import Conic
from lipbench.forms.form import Trait
from lipbench.methods.lagrangian.ial_core import OuterLoop, Subproblems, gap_conventions
from lipbench.methods.lagrangian.ial_inner import gap_solver
from lipbench.plugin.method import Rate, method
from lipbench.plugin.parameters import AtLeastOne, UpToOne, Values
from lipbench.plugin.steps import Steps


def _conventions(values: Values) -> list[str]:
    normaliser = (
        "The test for whether a subproblem is solved uses a lower bound on its minimum, equation (88) in Lu "
        "and Zhou's paper. With the factor 4/(k(k + 2)) that the paper prints there, the bound can exceed "
        "the minimum. So we use 4/(k(k + 3)), where k counts the iterations."
    )
    return [normaliser, *gap_conventions(values)]


@method(
    Conic,
    needs=Trait.COMPACT | Trait.LIPSCHITZ,
    conventions=_conventions,
    rate=Rate(1.75, "O(ε^(−7/4)), Theorem 2"),
    cites=[LU_ZHOU],
)
def ial(
    problem: Conic,
    tolerance: float,
    *,
    rho0: Annotated[AtLeastOne, "ρ₀, the first penalty"] = 100.0,
    eta0: Annotated[
        UpToOne, "η₀, which scales the error in the objective that each subproblem may leave"
    ] = 1.0,
    subproblems: Subproblems,
) -> Steps:
    """Inexact augmented Lagrangian method with postprocessing.

    This is Algorithm 1 of Lu and Zhou. It minimises a smooth function f plus a convex term P, subject to
    −g(x) lying in a cone K, on a compact domain. The next iterate x^{k+1} minimises the augmented Lagrangian
    L(x, λ^k; ρ_k) to within η_k. It is found from x^k by the paper's Algorithm 3, an accelerated gradient
    method with a global Lipschitz constant. Then λ^{k+1} = Π_K*(λ^k + ρ_k g(x^{k+1})), where Π_K* projects
    onto the dual cone. Once λ barely moves, the subproblem is solved again, to a higher accuracy. By the
    paper's equation (28), ρ_k = ρ₀(k + 1)^(3/2) and η_k = η₀(k + 1)^(−5/2)·min(1, √ε).

    The inner solver's answer is an average of points, so it may never land on a variable's bound, and then it
    fails the KKT test. That is why the parameter `polish`, which adds one proximal gradient step, is on by
    default. The paper's Theorem 2 does not cover a run in which a subproblem reaches the limit `max_inner`.
    """
    scale = min(1.0, math.sqrt(tolerance))
    schedule = ((rho0 * (k + 1) ** 1.5, eta0 * (k + 1) ** -2.5 * scale) for k in count())  # (28)
    solve = gap_solver(subproblems.inner)
    loop = OuterLoop(problem, solve, subproblems.budget, subproblems.polish, tolerance, tolerance)
    yield from loop.run(problem.x0, schedule)
