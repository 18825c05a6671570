"""Implements the accelerated composite gradient (ACG) method for the subproblems of `ipaal`.

It is the method of §2.2 in Melo, Monteiro and Wang, applied to their prox subproblem (30) and (31). That is
min λ(g + h) + ½‖· − x₀‖², with g smooth, h nonsmooth, a step λ and a centre x₀. The objective is split into
the smooth part ψ_s = λg + (τ/2)‖· − x₀‖² and the nonsmooth part ψ_n = λh + (μ/2)‖· − x₀‖². Here τ is a number
that makes ψ_s convex, and μ = 1 − τ. M_s is the Lipschitz constant of ∇ψ_s.

A line search estimates the curvature of ψ_s. It takes its constants from the augmented Lagrangian codes of
the MATLAB package NC-OPT, as of September 2020. Like those codes, it starts each subproblem with the estimate
M_s/100. (In NC-OPT, only the method AIPP carries the estimate over.) We omit the slack of 1e-6 that NC-OPT
later added to the stopping test (32). A trial step that the search rejects counts as an iteration. Once
rounding error would decide the search's test, the estimate is set to M_s, so that compiled and plain NumPy
code give the same iteration counts.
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
    "the next point of the inner accelerated gradient method (ACG): a proximal gradient step, or an "
    "average as in the paper",
]

# NC-OPT's line search: start at a hundredth of M_s, and overshoot an observed curvature by a quarter.
_FIRST_SHARE = 0.01
_OVERSHOOT = 1.25
_NOISE_ULPS = 16


class Subproblem(NamedTuple):
    """This describes the subproblem min λ(g + h) + ½‖· − x₀‖², with g smooth and h nonsmooth.

    `composite` holds g, h and x₀, and `step` is λ. `tau` is a number τ for which g + (τ/2λ)‖·‖² is convex.
    """

    composite: Composite
    step: float
    tau: float

    @property
    def curvature(self) -> float:
        """Return the Lipschitz constant of the gradient of the subproblem's smooth part.

        Melo, Monteiro and Wang call it M_s, in their equation (31).
        """
        return self.step * self.composite.lipschitz + self.tau


class Triple(NamedTuple):
    """This holds an iterate x of the subproblem, and an η-subgradient u of the subproblem's objective at x.

    Small u and η prove that x is nearly optimal. `A` is the sum A_j of the weights of the iterations so far.
    """

    x: Vector
    u: Vector
    eta: float
    A: float


def weight(A: float, M: float, mu: float) -> float:
    """Return the next iteration's weight, A_{j+1} − A_j, in the accelerated composite gradient method.

    `A` is the sum A_j of the weights so far, `M` the curvature estimate, and `mu` the modulus of strong
    convexity.
    """
    b = mu * A + 1
    return (b + math.sqrt(b * b + 4 * M * b * A)) / (2 * M)


def triples(subproblem: Subproblem, kind: AcgStep, line_search: bool) -> Iterator[Triple | None]:
    """Run the accelerated composite gradient method on the subproblem, and yield iterates for ever.

    Each iterate comes with an approximate subgradient. With `line_search`, the curvature is estimated by
    backtracking, and None is yielded for each step that the search rejects.

    `kind` chooses the step. "averaged" is the one in Melo, Monteiro and Wang's paper. "prox_gradient" is
    Monteiro, Ortiz and Svaiter's, a proximal gradient step from the extrapolated point. It gives a linear
    minorant of ψ_s + λh, the subproblem's smooth part plus its scaled nonsmooth term. The method's lower
    model Γ of the objective averages those minorants.
    """
    g, lam, tau = subproblem
    x0, h, mu, M_s = g.x0, g.term.value, 1 - tau, subproblem.curvature
    M = _FIRST_SHARE * M_s if line_search else M_s
    # Points are kept as shifts d from x₀, and the lower model as A_j·Γ_j(x₀ + d) = intercept + ⟨slopes, d⟩.
    # Values of g are taken relative to `origin`, its value at x₀.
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
            raise DivergedError(
                "the objective of the method's subproblem became infinite or NaN. Check that the problem's "
                "functions return finite values, and that its `lipschitz` and `weak_convexity` are not "
                "below the true constants"
            )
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
    """Return a larger curvature estimate if the last step shows the estimate M to be too small.

    The result is None if M is large enough.

    `excess` is how far the smooth function lies above its linearisation after the step. M is too small if
    `excess` is above the bound (M/2)·squared_move. If that bound is below the rounding error of the
    function's `value`, no estimate can be confirmed, and the result is infinity.
    """
    margin, ulp = M / 2 * squared_move, sys.float_info.epsilon * abs(value)
    if margin <= ulp:
        return math.inf
    return _OVERSHOOT * 2 * excess / squared_move if excess > margin + _NOISE_ULPS * ulp else None


def solve_subproblem(
    subproblem: Subproblem, sigma_squared: float, kind: AcgStep, line_search: bool
) -> InnerSteps[Triple]:
    """Solve the subproblem inexactly, and return the first iterate whose relative error is small enough.

    The test is (23) in Melo, Monteiro and Wang: ‖u‖² + 2η ≤ sigma_squared·‖x₀ − x + u‖², where u is an
    η-subgradient at x. `kind` chooses the type of step of the accelerated gradient method, and `line_search`
    says whether that method estimates the curvature by backtracking.
    """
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
