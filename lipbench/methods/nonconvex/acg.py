"""The ACG method of Melo, Monteiro and Wang (§2.2), on the prox subproblem (30) and (31):

min ψ = ψ_s + ψ_n,   ψ_s = λg + (τ/2)‖· − x₀‖²,   ψ_n = λh + (μ/2)‖· − x₀‖²,   μ = 1 − τ

The search for the curvature has the constants of the augmented Lagrangian codes of NC-OPT, of September 2020.
They too start each call at M_s/100, and only its AIPP carries the curvature over. Its later slack of 1e-6 in
the test (32) is not used. A refused trial counts as an iteration. Once rounding decides the test, the search
moves to M_s, which gives both back ends the same counts.
"""

import math
import sys
from collections.abc import Iterator
from itertools import count
from typing import Annotated, Literal, NamedTuple, TypeAlias

from lipbench.forms.composite import Composite
from lipbench.plugin.steps import DivergedError, Inner, InnerSteps
from lipbench.vectors import Vector, vector_operations

AcgStep: TypeAlias = Annotated[
    Literal["prox_gradient", "averaged"],
    "the next point of the inner method, ACG: a proximal gradient step, or the printed average",
]

# NC-OPT's line search: start at a hundredth of M_s, and overshoot an observed curvature by a quarter.
_FIRST_SHARE = 0.01
_OVERSHOOT = 1.25
_NOISE_ULPS = 16


class Subproblem(NamedTuple):
    """g, h and x₀, with g + (τ/2λ)‖·‖² convex. `step` is λ."""

    composite: Composite
    step: float
    tau: float

    @property
    def curvature(self) -> float:
        """M_s in (31)."""
        return self.step * self.composite.lipschitz + self.tau


class Triple(NamedTuple):
    """x_j, with u_j ∈ ∂_η ψ(x_j), and the A_j that gave it."""

    x: Vector
    u: Vector
    eta: float
    A: float


def weight(A: float, M: float, mu: float) -> float:
    """A_{j+1} − A_j."""
    b = mu * A + 1
    return (b + math.sqrt(b * b + 4 * M * b * A)) / (2 * M)


def triples(subproblem: Subproblem, kind: AcgStep, line_search: bool) -> Iterator[Triple | None]:
    """ACG without end; None stands for an iteration that the line search rejects.

    The `averaged` step is the printed one. In the `prox_gradient` step of Monteiro, Ortiz and Svaiter,
    x_{j+1} is a prox-gradient step from x̃_j, and Γ collects that step's linear minorant of ψ_s + λh.
    """
    g, lam, tau = subproblem
    x0, h, mu, M_s = g.x0, g.term.value, 1 - tau, subproblem.curvature
    M = _FIRST_SHARE * M_s if line_search else M_s
    # Points are kept as shifts from x₀, and A_j·Γ_j(x₀ + d) = intercept + ⟨slopes, d⟩, less `origin` from Γ.
    dx = dy = slopes = 0 * x0
    A = intercept = 0.0
    ops = vector_operations()
    for j in count():
        a = weight(A, M, mu)
        share, scale = a / (A + a), 1 + mu * (A + a)
        d_tilde = ops.toward(dx, share, dy)
        value, gradient = g.value_and_gradient(x0 + d_tilde)
        if j == 0:
            origin = value
        at_tilde = lam * (value - origin) + tau / 2 * d_tilde.dot(d_tilde)
        slope = ops.add(lam * gradient, tau, d_tilde)
        if kind == "averaged":
            y = g.prox(x0 - ops.add(slopes, a, slope) / scale, lam * (A + a) / scale)
            x = x0 + dx + share * (y - x0 - dx)
        else:
            x = g.prox(x0 + (M * d_tilde - slope) / (M + mu), lam / (M + mu))
        dx_next = x - x0
        move, distance = dx_next - d_tilde, dx_next.dot(dx_next)
        at_x = lam * (g.value(x) - origin) + tau / 2 * distance
        linearised = at_tilde + slope.dot(move)
        if not math.isfinite(at_x - linearised):
            raise DivergedError("the prox subproblem's value is not finite")
        if M_s > M and (raised := _raised(M, at_x - linearised, move.dot(move), lam * value)):
            M = min(raised, M_s)
            yield None
            continue
        A, dx, h_x = A + a, dx_next, lam * h(x)
        if kind == "averaged":
            intercept += a * (at_tilde - slope.dot(d_tilde))
            slopes, dy, h_y = ops.add(slopes, a, slope), y - x0, lam * h(y)
        else:
            slope = ops.add(-M * move, -mu, dx)
            intercept += a * (linearised + h_x - slope.dot(dx))
            slopes = ops.add(slopes, a, slope)
            dy, h_y = slopes * (-1 / scale), 0.0
        reach, across = dy.dot(dy), dx.dot(dy)
        model = (intercept + slopes.dot(dy)) / A + h_y + mu / 2 * reach
        eta = at_x + h_x + mu / 2 * distance - model + (across - reach) / A
        # η is a difference of nearly equal numbers. Exactly, 0 ≤ 2Aη ≤ ‖x − x₀‖² − ‖x − y‖².
        yield Triple(x, dy * (-1 / A), max(0.0, min(eta, (2 * across - reach) / (2 * A))), A)


def _raised(M: float, excess: float, squared_move: float, value: float) -> float | None:
    """A larger M, unless ψ_s exceeds its linearisation by at most (M/2)‖move‖².

    Where that margin is below the rounding of `value`, nothing short of M_s can be confirmed.
    """
    margin, ulp = M / 2 * squared_move, sys.float_info.epsilon * abs(value)
    if margin <= ulp:
        return math.inf
    return _OVERSHOOT * 2 * excess / squared_move if excess > margin + _NOISE_ULPS * ulp else None


def solve_subproblem(
    subproblem: Subproblem, sigma_squared: float, kind: AcgStep, line_search: bool
) -> InnerSteps[Triple]:
    """The first triple that passes (23)."""
    x = x0 = subproblem.composite.x0
    iterates = triples(subproblem, kind, line_search)
    while True:
        triple = next(iterates)
        if triple is None:
            yield Inner(x)
            continue
        x, u, eta = triple.x, triple.u, triple.eta
        yield Inner(x)
        r = x0 - x + u
        if u.dot(u) + 2 * eta <= sigma_squared * r.dot(r):
            return triple
