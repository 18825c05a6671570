"""Algorithms 2.1 to 2.3 of Lu and Mei's APG paper, which `apg*` and `prox_al` are built from.

The left side of (2.11) is read as in Lemma 5.7. Where rounding decides the test (2.6), it passes exactly the
steps up to the last one accepted, or the step would collapse.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, islice
from typing import Annotated, ClassVar, Literal, NamedTuple, TypeAlias

from lipbench.errors import InputError
from lipbench.forms.composite import Composite
from lipbench.methods.line_search import descends, trial_steps
from lipbench.plugin.parameters import AboveOne, Fraction, Group, Positive, Rules, Size, UpToOne, Values
from lipbench.plugin.steps import Inner, InnerSteps
from lipbench.vectors import ROUNDING, Vector, norm, vector_operations

LineSearch: TypeAlias = Annotated[
    Literal["carry", "restart"], "the first step tried: the last one accepted, or γ₀ as printed"
]
Round: TypeAlias = Annotated[Size, "M, the iterations between two stopping tests"]
FirstWeight: TypeAlias = Annotated[UpToOne, "α₀, the first weight of z in the average x"]
Shrinkage: TypeAlias = Annotated[Fraction, "δ, the factor by which the line search shortens a step"]


class Settings(NamedTuple):
    gamma0: float
    alpha0: float
    delta: float
    line_search: LineSearch

    def trial_steps(self, last: float) -> Iterator[float]:
        return trial_steps(last if self.line_search == "carry" else self.gamma0, self.delta)


@dataclass(frozen=True, kw_only=True)
class Backtracking(Group):
    """The input of Algorithm 2.1, before μ is known."""

    gamma0: Annotated[Positive | None, "γ₀, the first and longest step; null is α₀²/μ, or 10 if μ = 0"] = None
    alpha0: FirstWeight = 1.0
    delta: Shrinkage = 0.9
    line_search: LineSearch = "carry"

    def settings(self, mu: float) -> Settings:
        return Settings(first_step(mu, self.gamma0, self.alpha0), self.alpha0, self.delta, self.line_search)


@dataclass(frozen=True, kw_only=True)
class Schedule(Group):
    """The proximal parameters ρ_k = ρ₀ζᵏ and the accuracies η_k = η₀σᵏ of the subproblems."""

    rho0: Annotated[AboveOne, "ρ₀, the first proximal parameter, and penalty if there are constraints"] = 10.0
    eta0: Annotated[UpToOne, "η₀, the residual to which the first subproblem is solved"] = 0.1
    zeta: Annotated[AboveOne, "ζ, the factor by which ρ grows after each subproblem"] = 2.0
    sigma: Annotated[Fraction, "σ, the factor by which η shrinks after each subproblem"] = 0.4

    rules: ClassVar[Rules] = {"sigma must be below 1/zeta": lambda p: p.sigma * p.zeta < 1}

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return ((self.rho0 * self.zeta**k, self.eta0 * self.sigma**k) for k in count())


class State(NamedTuple):
    """x^{t+1} and z^{t+1}, with the γ_t, α_t, y^t and ∇f(y^t) that gave them."""

    x: Vector
    z: Vector
    gamma: float
    alpha: float
    y: Vector
    gradient: Vector


def line_search_convention(values: Values) -> list[str]:
    if values.line_search == "restart":
        return []
    return ["The line search starts from the last accepted step (line_search: restart is the printed rule)."]


def first_step(mu: float, gamma0: float | None, alpha0: float) -> float:
    """γ₀, within the ranges of Algorithms 2.1 and 2.2: γ₀ ≤ 1/μ and α₀ ≥ √(μγ₀).

    No step is ever longer than γ₀, so by default it is the longest allowed; with μ = 0, it is §4's ρ₀.
    """
    longest = alpha0**2 / mu if mu else math.inf
    if gamma0 is None:
        return longest if mu else 10.0
    if gamma0 > longest * (1 + ROUNDING):
        raise InputError(f"with μ = {mu:g}, gamma0 must be at most alpha0²/μ = {longest:g}", "gamma0")
    return gamma0


def accelerate(problem: Composite, settings: Settings) -> Iterator[State]:
    """Algorithm 2.1, without end."""
    mu, ops = problem.mu, vector_operations()
    x, z, last_gamma, last_alpha = problem.x0, problem.x0, settings.gamma0, settings.alpha0
    while True:
        for gamma in settings.trial_steps(last_gamma):
            alpha = _root_of_2_5(last_alpha**2 * gamma / last_gamma, mu * gamma)
            beta = mu * gamma / alpha
            # (2.2). At α = β = 1 it reads 0/0, and any point between x and z serves.
            y = ops.toward(x, alpha * (1 - beta) / (1 - alpha * beta), z) if alpha * beta < 1 else x
            f_y, gradient = problem.value_and_gradient(y)
            step = gamma / alpha
            z_next = problem.prox(ops.add(ops.toward(z, beta, y), -step, gradient), step)  # (2.3)
            x_next = ops.toward(x, alpha, z_next)  # (2.4)
            if descends(gamma, y, f_y, gradient, x_next, problem.value(x_next), last_gamma):  # (2.6)
                break
        x, z, last_gamma, last_alpha = x_next, z_next, gamma, alpha
        yield State(x, z, gamma, alpha, y, gradient)


def _root_of_2_5(scaled: float, mu_gamma: float) -> float:
    """The α in (0, 1] with α² = (1 − α)·scaled + α·μγ, where scaled = α²_{t−1}γ_t/γ_{t−1}."""
    linear = scaled - mu_gamma
    return 2 * scaled / (linear + math.sqrt(linear**2 + 4 * scaled))


def certify(problem: Composite, state: State, settings: Settings) -> tuple[Vector, float]:
    """Algorithm 2.3 from v = x^{t+1}: the point ṽ, and the left side of (2.11), which bounds its residual."""
    v = state.x
    f_v, gradient = problem.value_and_gradient(v)
    for gamma in settings.trial_steps(state.gamma):
        v_next = problem.prox(v - gamma * gradient, gamma)  # (2.12)
        if descends(gamma, v, f_v, gradient, v_next, problem.value(v_next), state.gamma):  # (2.13)
            break
    return v_next, norm((v - v_next) / gamma + problem.gradient(v_next) - gradient)


def advance_and_certify(
    problem: Composite, states: Iterator[State], M: int, settings: Settings
) -> InnerSteps[tuple[Vector, float]]:
    """One round of Algorithm 2.2: M iterations, then `certify`."""
    for state in islice(states, M):
        yield Inner(state.x)
    return certify(problem, state, settings)


def solve_strongly_convex(
    problem: Composite, epsilon: float, M: int, settings: Settings
) -> InnerSteps[Vector]:
    """Algorithm 2.2: returns an ε-residual solution, testing for one every M iterations."""
    states = accelerate(problem, settings)
    while True:
        x, bound = yield from advance_and_certify(problem, states, M, settings)
        if bound <= epsilon:  # (2.11)
            return x
