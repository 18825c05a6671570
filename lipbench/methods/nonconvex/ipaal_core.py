"""Holds the constants, the refinement step and the fixed-penalty loop of `ipaal` and `ipaal_static`.

Equation numbers are those of Melo, Monteiro and Wang's paper on the θ-IPAAL method.
"""

import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal, NamedTuple, TypeAlias

from pydantic import Field

from lipbench.forms.constrained import augmented_lagrangian
from lipbench.forms.nonconvex import LinearlyConstrained
from lipbench.methods.nonconvex.acg import AcgStep, Subproblem, solve_subproblem
from lipbench.plugin.parameters import Group, Rules, Values
from lipbench.plugin.steps import Inner, Outer
from lipbench.vectors import Vector, norm

Theta: TypeAlias = Annotated[
    float, Field(ge=0, le=1), "θ, the fraction of the multiplier that each update discards"
]
Version: TypeAlias = Annotated[
    Literal["theoretical", "constant"],
    "how the prox step's factor τ and the subproblems' relative error σ² are set: from θ by the "
    "paper's (25) and (26), or both to 1/2",
]

RULES: Rules = {
    "the theoretical version needs theta > 0, as its prox step is zero at theta = 0. Or use version: "
    "constant": lambda p: p.theta > 0 or p.version == "constant"
}


@dataclass(frozen=True)
class Settings(Group):
    theta: Theta = 0.0
    version: Version = "constant"
    cap_sigma: Annotated[
        bool, "whether the subproblems' relative error σ² is kept below 1/(λL_c + 1), as in the paper's (28)"
    ] = False
    acg_step: AcgStep = "prox_gradient"
    line_search: Annotated[
        bool, "whether the inner method searches for the subproblem's curvature, or uses the upper bound M_s"
    ] = True

    rules: ClassVar[Rules] = RULES


def constants(theta: float, version: Version) -> tuple[float, float]:
    """Return the constants τ and σ² of the θ-IPAAL method, as in Table 1 of Melo, Monteiro and Wang.

    τ sets the prox step λ = τ/m, where m is the objective's modulus of weak convexity. σ² is the relative
    error allowed in a subproblem.
    """
    if version == "constant":
        return 0.5, 0.5
    tau = theta / (16 - 17 * theta) if theta <= 16 / 19 else 0.5  # (25)
    quadratic = 3 / 4 + 2 * (1 - theta) * (3 * tau + 1) / (theta * tau)
    linear = (8 - 7 * theta) / (2 * theta)
    sigma = 1 / (4 * (linear + math.sqrt(linear**2 + quadratic / 2)))  # the positive root of (26)
    return tau, sigma**2


def derived(values: Values) -> dict[str, float]:
    """Return a dictionary of the constants that θ-IPAAL computes from its parameters, to store with a run.

    They are τ, which sets the proximal step, and σ², the relative error allowed in a subproblem.
    """
    return dict(zip(("tau", "sigma_squared"), constants(values.theta, values.version), strict=True))


def conventions(values: Values) -> Iterator[str]:
    """Yield notes that tell a report's reader how the method differs from its paper.

    `values` has the method's parameters. There is one note for `acg_step: prox_gradient`, and one for
    `line_search: true`.
    """
    if values.acg_step == "prox_gradient":
        yield (
            "The inner solver, an accelerated composite gradient method (ACG), finds each iterate by a "
            "proximal gradient step, as it does in the MATLAB package NC-OPT. We infer that Melo, Monteiro "
            "and Wang's code did the same, although their paper takes each iterate as a weighted average of "
            "two points. To follow the paper, set `acg_step: averaged`."
        )
    if values.line_search:
        yield (
            "The inner solver (ACG) estimates each subproblem's curvature by a line search, much as the "
            "MATLAB package NC-OPT does. The estimate starts at a hundredth of a known upper bound on the "
            "curvature. When rounding error makes the search unreliable, the solver uses the upper bound "
            "itself. We infer that Melo, Monteiro and Wang's code had a line search too, although their "
            "paper always uses the upper bound, which it calls M_s. To follow the paper, set `line_search: "
            "false`."
        )


def gradient_scale(problem: LinearlyConstrained) -> float:
    """Return ‖∇f(z₀)‖ + 1, the gradient's scale at the starting point z₀. This costs one gradient call."""
    return norm(problem.first_order(problem.x0, problem.multiplier0, 0.0).gradient) + 1


def length_scale(problem: LinearlyConstrained) -> float:
    """Return a typical distance for the problem, which is the diameter of its domain.

    If the domain is unbounded, the result is 1 plus the norm of the starting point.
    """
    diameter = problem.term.diameter(problem.x0.size)
    return diameter if 0 < diameter < math.inf else norm(problem.x0) + 1


def lower_curvature(problem: LinearlyConstrained, tolerance: float) -> float:
    """Return a number m > 0 for which f + (m/2)‖·‖² is convex, where f is the smooth objective.

    If the problem states a positive modulus of weak convexity, that is the result. For a convex f any m > 0
    is valid, and the choice trades the outer iterations of `ipaal` for inner ones.

    Let z₀ be the starting point, ρ̂ the tolerance on stationarity, and D the domain's diameter, or 1 + ‖z₀‖
    if that is infinite. With m = (‖∇f(z₀)‖ + 1)/D, each proximal subproblem takes few inner iterations. With
    m = ρ̂/D, one subproblem is enough for each value of the penalty parameter. The result is the geometric
    mean of the two.
    """
    if problem.weak_convexity:
        return problem.weak_convexity
    return math.sqrt(gradient_scale(problem) * tolerance * problem.stationarity_scale) / length_scale(problem)


class Refined(NamedTuple):
    """A candidate answer to min f(z) + h(z) subject to Az = b: a point ẑ and a multiplier p̂.

    `v` is the error in stationarity, a vector in ∇f(ẑ) + ∂h(ẑ) + A*p̂. `g` is the infeasibility Aẑ − b, and
    `residual` is an upper bound on the KKT residual at (ẑ, p̂).
    """

    z: Vector
    p: Vector
    v: Vector
    g: Vector
    residual: float


def refine(
    problem: LinearlyConstrained, q: Vector, c: float, subproblem: Subproblem, z: Vector, v: Vector
) -> tuple[Refined, Vector]:
    """Turn a subproblem's inexact solution z into a point and multiplier with a known error in stationarity.

    This is Melo, Monteiro and Wang's refinement procedure: one proximal gradient step on the augmented
    Lagrangian f + ⟨q, A· − b⟩ + (c/2)‖A· − b‖². `v` is the subproblem's approximate subgradient at z. Returns
    the refined pair, and the next multiplier q + c(Az − b).
    """
    lam, M = subproblem.step, subproblem.composite.lipschitz
    _, _, p, gradient = problem.first_order(z, q, c)
    r = v + subproblem.composite.x0 - z
    z_hat = problem.prox(z - (lam * gradient - r) / (lam * M + 1), lam / (lam * M + 1))  # (16)
    _, g_hat, p_hat, gradient_hat = problem.first_order(z_hat, q, c)  # (33)
    v_hat = (r + (lam * M + 1) * (z - z_hat)) / lam + gradient_hat - gradient  # (17)
    return Refined(z_hat, p_hat, v_hat, g_hat, problem.bound(z_hat, p_hat, gradient_hat, g_hat, v_hat)), p


def static(
    problem: LinearlyConstrained,
    tolerance: float,
    z: Vector,
    p: Vector,
    c: float,
    m: float,
    settings: Settings,
) -> Generator[Inner | Outer, None, Refined]:
    """Run the augmented Lagrangian method θ-IPAAL with the fixed penalty c, and return its last answer.

    It starts from the point z and the multiplier p. It stops once the error in stationarity is within
    `tolerance`, even if the point is infeasible. m is a number for which f + (m/2)‖·‖² is convex. Melo,
    Monteiro and Wang call this the static method.
    """
    tau, sigma_squared = constants(settings.theta, settings.version)
    lam = tau / m  # (28)
    while True:
        q = (1 - settings.theta) * p
        subproblem = Subproblem(augmented_lagrangian(problem, q, c, z), lam, tau)  # (29) to (31)
        if settings.cap_sigma:
            sigma_squared = min(sigma_squared, 1 / (lam * subproblem.composite.lipschitz + 1))  # (28)
        triple = yield from solve_subproblem(
            subproblem, sigma_squared, settings.acg_step, settings.line_search
        )
        z = triple.x
        refined, p = refine(problem, q, c, subproblem, z, triple.u)  # (33) and (34)
        yield Outer(refined.z, refined.p, refined.residual)
        if norm(refined.v) <= tolerance * problem.stationarity_scale:
            return refined
