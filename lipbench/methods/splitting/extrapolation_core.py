"""Implements the iteration that Algorithms 1 and 2 of Lu and Mei's extrapolation paper share."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Annotated, ClassVar, NamedTuple, TypeAlias

import numpy as np
from pydantic import Field

from lipbench.forms.inclusion import Inclusion
from lipbench.methods.line_search import trial_steps
from lipbench.methods.splitting.operator_search import passes
from lipbench.plugin.parameters import Fraction, Group, NonNegative, Positive, Rules, Values
from lipbench.vectors import Vector, norm, vector_operations

UpToHalf: TypeAlias = Annotated[float, Field(gt=0, le=0.5)]

RULES: Rules = {"eta must be below nu/(1 + nu)": lambda p: p.eta < p.nu / (1 + p.nu)}


@dataclass(frozen=True)
class Settings(Group):
    gamma0: Annotated[Positive, "γ₀, the first and longest step"] = 0.1
    delta: Annotated[Fraction, "δ, the factor by which the line search shortens a step"] = 0.9
    nu: Annotated[
        UpToHalf, "ν, the constant in the line search's test (6); a larger ν accepts longer steps"
    ] = 0.5
    eta: Annotated[NonNegative, "η, the weight of the extrapolation in x"] = 0.33
    growth: Annotated[
        bool,
        "whether each line search starts from the last step divided by δ, as in the paper, or from the "
        "last step itself",
    ] = True

    rules: ClassVar[Rules] = RULES


class State(NamedTuple):
    """The result of one iteration: the new point x, the operator's `value` F(x), and the step γ.

    The method may be solving a subproblem, which adds a proximal term to F. `value` leaves that term out.
    `certificate` is a bound on the residual at x with that term included, and is the left side of (7) in Lu
    and Mei.
    """

    x: Vector
    value: Vector
    gamma: float
    certificate: float


def growth_convention(values: Values) -> list[str]:
    """Return a list with one note on how the line search differs from Lu and Mei's, or else [].

    Reports print that note. `values` has the method's parameters.
    """
    if values.growth:
        return []
    return [
        "In our version, each line search starts from the last accepted step size. The paper's equation (5) "
        "first lengthens that step, by dividing it by the backtracking factor δ. To use the paper's rule, "
        "set `growth: true`."
    ]


def extrapolate(
    problem: Inclusion, start: Vector, value: Vector, weight: float, mu: float, settings: Settings
) -> Iterator[State]:
    """Run Lu and Mei's primal-dual extrapolation method from `start`, and yield iterates forever.

    This is their Algorithm 1, applied to the operator F(x) + weight·(x − start), whose modulus of strong
    monotonicity is `mu`. `value` is F(start).

    The code merges the two extrapolation terms of the paper's equation (4), with the coefficients α_t and
    β_t. Let γ_t be the step size, η be `settings.eta`, and damping = 1/(1 + 2μγ_{t−1}/(1 − η)). By (5), α_t =
    η·damping and γ_tβ_t = γ_{t−1}·damping, whatever γ_t is. So the two terms sum to −damping·gap, where gap =
    γ_{t−1}ΔF − ηΔx. Here ΔF and Δx are the changes of the operator and of x in the previous iteration, whose
    line search tested gap in (6).
    """
    operator, resolvent = problem.operator, problem.prox
    ops = vector_operations()
    gamma0, delta, nu, eta = settings.gamma0, settings.delta, settings.nu, settings.eta
    x, perturbed, gap, last_gamma = start, value, np.zeros_like(start), gamma0
    while True:
        damping = 1 / (1 + 2 * mu * last_gamma / (1 - eta))
        extrapolated = ops.add(x, -damping, gap)
        first = min(gamma0, last_gamma / delta) if settings.growth else last_gamma
        for gamma in trial_steps(first, delta):  # (5)
            forward = ops.add(extrapolated, -gamma, perturbed)
            x_next = resolvent(forward, gamma)  # (4)
            value_next = operator(x_next)
            move = x_next - x
            gap = ops.add_difference((gamma * weight - eta) * move, gamma, value_next, value)
            if passes(norm(gap) - nu * (1 - eta) * norm(move), gamma, last_gamma, x, value):  # (6)
                break
        x, value, last_gamma = x_next, value_next, gamma
        perturbed = ops.add_difference(value, weight, x, start)
        yield State(x, value, gamma, norm(ops.add_difference(perturbed, 1 / gamma, forward, x)))  # (7)
