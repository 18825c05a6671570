"""Implements the static θ-IPAAL method of Melo, Monteiro and Wang (§3.1), whose penalty is fixed."""

from typing import Annotated

from lipbench.citations import MELO_MONTEIRO_WANG
from lipbench.forms.form import Trait
from lipbench.forms.nonconvex import LinearlyConstrained
from lipbench.methods.nonconvex.ipaal_core import (
    Settings,
    conventions,
    derived,
    gradient_scale,
    lower_curvature,
    static,
)
from lipbench.plugin.method import Rate, method
from lipbench.plugin.parameters import Positive
from lipbench.plugin.steps import Cycle, Steps


@method(
    LinearlyConstrained,
    needs=Trait.LIPSCHITZ,
    conventions=conventions,
    derived=derived,
    rate=Rate(2.5, "O(ε^(−5/2) log(1/ε)) for the theoretical version with c ∝ 1/ε, Theorems 4 and 5"),
    cites=[MELO_MONTEIRO_WANG],
)
def ipaal_static(
    problem: LinearlyConstrained,
    tolerance: float,
    *,
    settings: Settings,
    c: Annotated[
        Positive | None,
        "c, the penalty; null takes it from the paper's formula (43), with a guess of the unknown constant "
        "N₀",
    ] = None,
) -> Steps:
    """Inexact proximal augmented Lagrangian method with a fixed penalty.

    This is the static θ-IPAAL method in §3.1 of Melo, Monteiro and Wang. It minimises a smooth function f
    plus a convex term h, subject to Az = b, where f + (m/2)‖·‖² is convex. Let L_c^θ be their augmented
    Lagrangian with the penalty c, and λ the prox step. The iterate z_k approximately minimises λL_c^θ(z;
    p_{k−1}) + ½‖z − z_{k−1}‖². The multiplier, which the parameter θ damps, is p_k = (1 − θ)p_{k−1} + c(Az_k
    − b).

    The method stops at a stationary point without testing feasibility. So if c is too small, the answer is
    infeasible, and the run ends as `inaccurate`. The default c comes from the paper's formula (43), whose
    unknown constant N₀ we guess to be (‖∇f(z₀)‖ + 1)/‖A‖. That default makes this method far slower than
    `ipaal`.
    """
    if c is None:
        N0 = gradient_scale(problem) / (problem.constraint_lipschitz or 1.0)
        c = 2 * N0 / (tolerance * problem.feasibility_scale)
    yield Cycle()
    yield from static(
        problem, tolerance, problem.x0, problem.multiplier0, c, lower_curvature(problem, tolerance), settings
    )
