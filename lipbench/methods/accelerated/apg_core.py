"""Implements Algorithms 2.1 to 2.3 of Lu and Mei's accelerated proximal gradient (APG) paper.

The methods `apg`, `apg_strong`, `apg_regularized` and `prox_al` are built from them.

For the left side of the stopping test (2.11), we use the expression in their Lemma 5.7. Where rounding error
would decide the line search's test (2.6), a step passes if and only if it is no longer than the last one
accepted. Without that rule, the step would shrink to zero.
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
    Literal["carry", "restart"],
    "the first step that each line search tries: the last one accepted, or γ₀ as in the paper",
]
Round: TypeAlias = Annotated[Size, "M, the number of iterations between two stopping tests"]
FirstWeight: TypeAlias = Annotated[
    UpToOne, "α₀, the first weight of the auxiliary point z in the averaged iterate x"
]
Shrinkage: TypeAlias = Annotated[Fraction, "δ, the factor by which the line search shortens a step"]


class Settings(NamedTuple):
    """This holds the parameters of Lu and Mei's accelerated gradient method, with the defaults filled in.

    `gamma0` is the first step, and `alpha0` the first averaging weight. The line search shortens a step by
    the factor `delta`, and `line_search` says where it starts.
    """

    gamma0: float
    alpha0: float
    delta: float
    line_search: LineSearch

    def trial_steps(self, last: float) -> Iterator[float]:
        return trial_steps(last if self.line_search == "carry" else self.gamma0, self.delta)


@dataclass(frozen=True, kw_only=True)
class Backtracking(Group):
    """These are the parameters that a user sets for the backtracking of Lu and Mei's Algorithm 2.1.

    The default first step depends on the problem's modulus of strong convexity μ, so `settings(mu)` fills it
    in.
    """

    gamma0: Annotated[Positive | None, "γ₀, the first and longest step; null is α₀²/μ, or 10 if μ = 0"] = None
    alpha0: FirstWeight = 1.0
    delta: Shrinkage = 0.9
    line_search: LineSearch = "carry"

    def settings(self, mu: float) -> Settings:
        return Settings(first_step(mu, self.gamma0, self.alpha0), self.alpha0, self.delta, self.line_search)


@dataclass(frozen=True, kw_only=True)
class Schedule(Group):
    """These parameters set the sequence of subproblems in a proximal point loop.

    Iterating over it gives, for subproblem k, the proximal parameter ρ_k = ρ₀ζᵏ and the accuracy η_k = η₀σᵏ.
    """

    rho0: Annotated[
        AboveOne, "ρ₀, the first proximal parameter, which is also the first penalty if there are constraints"
    ] = 10.0
    eta0: Annotated[UpToOne, "η₀, the residual to which the first subproblem is solved"] = 0.1
    zeta: Annotated[AboveOne, "ζ, the factor by which ρ grows after each subproblem"] = 2.0
    sigma: Annotated[Fraction, "σ, the factor by which η shrinks after each subproblem"] = 0.4

    rules: ClassVar[Rules] = {"sigma must be below 1/zeta": lambda p: p.sigma * p.zeta < 1}

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return ((self.rho0 * self.zeta**k, self.eta0 * self.sigma**k) for k in count())


class State(NamedTuple):
    """This holds the result of iteration t of the accelerated proximal gradient method.

    `x` is the averaged iterate x^{t+1}, and `z` the auxiliary point z^{t+1}. They came from the step γ_t, the
    weight α_t, and the gradient of f at the point y^t.
    """

    x: Vector
    z: Vector
    gamma: float
    alpha: float
    y: Vector
    gradient: Vector


def line_search_convention(values: Values) -> list[str]:
    """Return a list with one note on how the line search differs from Lu and Mei's, or else [].

    Reports print that note. `values` has the method's parameters.
    """
    if values.line_search == "restart":
        return []
    return [
        "In our version, each line search starts from the last accepted step size. In Lu and Mei's paper, "
        "every search starts from the initial step size γ₀. To use the paper's rule, set `line_search: "
        "restart`."
    ]


def first_step(mu: float, gamma0: float | None, alpha0: float) -> float:
    """Return the first step γ₀ of the line search: `gamma0` if it is given, and otherwise a default.

    Lu and Mei's Algorithms 2.1 and 2.2 need γ₀ ≤ 1/μ and α₀ ≥ √(μγ₀). Here μ is the modulus of strong
    convexity, and α₀ is the first averaging weight. A `gamma0` that is too long raises `InputError`. No later
    step exceeds γ₀, so the default is the longest allowed. With μ = 0 the default is 10, which is the first
    proximal parameter ρ₀ in their §4.
    """
    longest = alpha0**2 / mu if mu else math.inf
    if gamma0 is None:
        return longest if mu else 10.0
    if gamma0 > longest * (1 + ROUNDING):
        raise InputError(
            f"the first step gamma0 is {gamma0:g}, but it must be at most alpha0²/μ = {longest:g}, where μ "
            f"= {mu:g} is the problem's modulus of strong convexity. Lower gamma0, or leave it out",
            "gamma0",
        )
    return gamma0


def accelerate(problem: Composite, settings: Settings) -> Iterator[State]:
    """Run the accelerated proximal gradient method with backtracking, and yield its state at each iteration.

    This is Algorithm 2.1 of Lu and Mei. It has no stopping test, so the caller ends the loop.
    """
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
    """Return the next averaging weight α, the root in (0, 1] of α² = (1 − α)·scaled + α·mu_gamma.

    This is equation (2.5) in Lu and Mei, with scaled = α²_{t−1}γ_t/γ_{t−1} and mu_gamma = μγ_t. Here γ_t is
    the step size at iteration t, and μ is the modulus of strong convexity.
    """
    linear = scaled - mu_gamma
    return 2 * scaled / (linear + math.sqrt(linear**2 + 4 * scaled))


def certify(problem: Composite, state: State, settings: Settings) -> tuple[Vector, float]:
    """Take one proximal gradient step from `state.x`, and return the new point and a bound on its residual.

    The step is found by backtracking. This is Algorithm 2.3 of Lu and Mei, and the bound is the left side of
    (2.11).
    """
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
    """Take M accelerated gradient iterations, and return a point and a proved bound on its residual.

    `states` is the iterator of the method's iterations. The point is one proximal gradient step from the last
    iterate. This is one round of Lu and Mei's Algorithm 2.2.
    """
    for state in islice(states, M):
        yield Inner(state.x)
    return certify(problem, state, settings)


def solve_strongly_convex(
    problem: Composite, epsilon: float, M: int, settings: Settings
) -> InnerSteps[Vector]:
    """Minimise a strongly convex composite problem, and return a point whose residual is at most `epsilon`.

    This is Algorithm 2.2 of Lu and Mei: the accelerated proximal gradient method, with a stopping test after
    every M iterations.
    """
    states = accelerate(problem, settings)
    while True:
        x, bound = yield from advance_and_certify(problem, states, M, settings)
        if bound <= epsilon:  # (2.11)
            return x
