"""Implements the θ-IPAAL method of Melo, Monteiro and Wang (§3.2), with the settings of their §6."""

from typing import Annotated

from lipbench.citations import MELO_MONTEIRO_WANG
from lipbench.forms.form import Trait
from lipbench.forms.nonconvex import LinearlyConstrained
from lipbench.methods.nonconvex.ipaal_core import Settings, conventions, derived, lower_curvature, static
from lipbench.plugin.method import Rate, method
from lipbench.plugin.parameters import AboveOne, Positive
from lipbench.plugin.steps import Cycle, Steps


@method(
    LinearlyConstrained,
    needs=Trait.LIPSCHITZ,
    conventions=conventions,
    derived=derived,
    rate=Rate(3.0, "O(ε^(−3) log(1/ε)) for the theoretical version, Theorem 6(a)"),
    cites=[MELO_MONTEIRO_WANG],
)
def ipaal(
    problem: LinearlyConstrained,
    tolerance: float,
    *,
    settings: Settings,
    c1_factor: Annotated[
        Positive | None,
        "the first penalty c₁, as a multiple of max(L, m)/(‖A‖² + 1); null is 1e-5 on a bounded domain, and "
        "otherwise 1",
    ] = None,
    growth: Annotated[AboveOne, "the factor by which the penalty c grows after each cycle"] = 5.0,
    warm_start: Annotated[
        bool,
        "whether each cycle starts from the previous cycle's point and multiplier, or from the problem's "
        "starting point",
    ] = True,
) -> Steps:
    """Inexact proximal accelerated augmented Lagrangian method (θ-IPAAL).

    This is the method of Melo, Monteiro and Wang. It minimises a smooth function f plus a convex term h,
    subject to Az = b, where f + (m/2)‖·‖² is convex. It works in cycles. Each cycle runs the fixed-penalty
    method `ipaal_static`, and then multiplies the penalty by `growth`. The defaults are those of the paper's
    §6, except for the first penalty c₁ on an unbounded domain, where a tiny penalty lets the iterates run far
    away. The paper's convergence result, Theorem 6, covers only its "theoretical" version, with growth 2, no
    warm start, and the subproblems' relative error σ capped as in its equation (28).

    The method also takes a convex problem with linear equalities. Any m > 0 is valid there, so it uses m =
    √(ρ̂(‖∇f(z₀)‖ + 1))/D, which balances outer against inner iterations. Here ρ̂ is the tolerance on
    stationarity, z₀ is the starting point, and D is the domain's diameter.

    The result column `cycles` counts the penalties used, including the first. We infer that the paper counts
    in the same way, since some rows of its tables have as many cycles as outer iterations.
    """
    m = lower_curvature(problem, tolerance)
    if c1_factor is None:
        c1_factor = 1e-5 if Trait.COMPACT in problem.traits else 1.0
    c = c1_factor * max(problem.lipschitz, m) / (problem.constraint_lipschitz**2 + 1)
    z, p = problem.x0, problem.multiplier0
    while True:
        yield Cycle()
        refined = yield from static(problem, tolerance, z, p, c, m, settings)  # step 1
        if refined.residual <= tolerance:  # step 2
            return
        c *= growth
        if warm_start:
            z, p = refined.z, refined.p
