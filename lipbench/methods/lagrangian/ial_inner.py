"""Algorithms 3 and 4 of Lu and Zhou, for min Ψ = φ + h, given a Lipschitz constant L of ∇φ.

Algorithm 4 returns x̃, whose residual Proposition 4 bounds, and uses f's own modulus μ beside 1/ρ_k.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import count, islice
from typing import Annotated, Literal, NamedTuple, TypeAlias

from lipbench.forms.composite import Composite
from lipbench.plugin.parameters import Size, Values
from lipbench.plugin.steps import Inner, InnerSteps
from lipbench.vectors import Vector, vector_operations

InnerMethod: TypeAlias = Annotated[
    Literal["printed", "fista", "gradient_restart"],
    "the subproblems' solver: the paper's, FISTA, or FISTA that restarts when its step opposes the gradient; "
    "FISTA needs f and its constants beyond the domain",
]
TestEvery: TypeAlias = Annotated[Size, "the inner iterations between two stopping tests of a subproblem"]


class Budget(NamedTuple):
    """How often a subproblem's stopping test is made, and when to give up on passing it."""

    test_every: int
    max_inner: int | None = None

    def batches(self) -> Iterator[range]:
        """The values of k, in groups that are each followed by a test."""
        step, last = self
        if last is None:
            return (range(first, first + step) for first in count(0, step))
        return (range(first, min(first + step, last)) for first in range(0, last, step))


class Solution(NamedTuple):
    """A point, and a proved bound on its error. The bound misses its target only if the budget ran out."""

    x: Vector
    bound: float


def budget_conventions(values: Values) -> Iterator[str]:
    if values.test_every > 1:
        yield (
            f"A subproblem's stopping test, which costs an evaluation, is made every {values.test_every:,} "
            "iterations (test_every: 1 is the printed rule)."
        )


def _lipschitz(problem: Composite) -> float:
    """L. Where φ is linear, any positive number serves."""
    return problem.lipschitz or 1.0


def gradient_step(problem: Composite, x: Vector) -> Vector:
    """The x⁺ of Proposition 2: Ψ(x⁺) ≤ Ψ(x), and dist(0, ∂Ψ(x⁺)) ≤ 2L‖x⁺ − x‖."""
    step = 1 / _lipschitz(problem)
    return problem.prox(vector_operations().add(x, -step, problem.gradient(x)), step)


class Linearised(NamedTuple):
    """An iterate x, and the point y at which φ and ∇φ were taken to find it.

    `k` counts the iterations before it, since the start or the last restart.
    """

    x: Vector
    y: Vector
    value: float
    gradient: Vector
    k: int


def algorithm_3(problem: Composite) -> Iterator[Linearised]:
    L, prox, ops = _lipschitz(problem), problem.prox, vector_operations()
    x = y = z = problem.x0
    for k in count():
        value, gradient = problem.value_and_gradient(y)
        step = (k + 2) / (2 * L)
        z = prox(ops.add(z, -step, gradient), step)  # step 2
        x = ops.toward(x, 2 / (k + 2), z)  # step 3
        yield Linearised(x, y, value, gradient, k)
        y = ops.toward(x, 2 / (k + 3), z)  # step 1


def fista(problem: Composite) -> Iterator[Linearised]:
    """Beck and Teboulle's iteration. Unlike Algorithm 3, it takes gradients outside the domain of h."""
    step, prox, ops = 1 / _lipschitz(problem), problem.prox, vector_operations()
    x = y = problem.x0
    for k in count():
        value, gradient = problem.value_and_gradient(y)
        x, last_x = prox(ops.add(y, -step, gradient), step), x
        yield Linearised(x, y, value, gradient, k)
        y = ops.add_difference(x, k / (k + 3), x, last_x)


def fista_with_gradient_restart(problem: Composite) -> Iterator[Linearised]:
    """FISTA, started again from x⁺ whenever ⟨y − x⁺, x⁺ − x⟩ > 0, which is O'Donoghue and Candès's test."""
    x = problem.x0
    while True:
        for iterate in fista(replace(problem, x0=x)):
            yield iterate
            x, last_x = iterate.x, x
            if (iterate.y - x).dot(x - last_x) > 0:
                break


def algorithm_4(problem: Composite) -> Iterator[Vector]:
    """For μ > 0."""
    L, gradient, prox, ops = problem.lipschitz, problem.gradient, problem.prox, vector_operations()
    alpha = math.sqrt(problem.mu / L)
    step = 1 / (alpha * L)
    x = z = gradient_step(problem, problem.x0)  # (90)
    while True:
        y = ops.toward(x, alpha / (1 + alpha), z)  # step 1
        z = prox(ops.add(ops.toward(z, alpha, y), -step, gradient(y)), step)  # step 2
        x = ops.toward(x, alpha, z)  # step 3
        yield x


def restarted_fista(problem: Composite) -> Iterator[Vector]:
    """For μ > 0. Each period of ⌈√(8L/μ)⌉ iterations at least halves Ψ(x) − Ψ*."""
    period, x = math.ceil(math.sqrt(8 * problem.lipschitz / problem.mu)), problem.x0
    while True:
        for iterate in islice(fista(replace(problem, x0=x)), period):
            x = iterate.x
            yield x


def solve_to_gap(
    problem: Composite,
    eta: float,
    budget: Budget,
    iteration: Callable[[Composite], Iterator[Linearised]] = algorithm_3,
) -> InnerSteps[Solution]:
    """Iterate until the lower bound (88) shows that Ψ(x) − Ψ* ≤ η.

    The weights i + 2 of Remark 5 sum to k(k + 3)/2. Divided by the printed k(k + 2)/2, they give no bound.
    The sums start again whenever the iteration does.
    """
    iterates, ops = iteration(problem), vector_operations()
    for batch in budget.batches():
        for _ in batch:
            x, y, value, gradient, k = next(iterates)
            if k == 0:
                u, v = 0 * problem.x0, 0.0
            u = ops.add(u, k + 2.0, gradient)  # Remark 5
            v += (k + 2) * (value - float(gradient.dot(y)))
            yield Inner(x)
        weights = (k + 1) * (k + 4) / 2
        lower_bound = v / weights + problem.term.linear_minimum(u / weights)  # (88)
        gap = problem.value(x) + problem.term.value(x) - lower_bound
        if gap <= eta:  # footnote 5
            break
    return Solution(x, gap)


def solve_to_residual(
    problem: Composite,
    eta: float,
    budget: Budget,
    iteration: Callable[[Composite], Iterator[Vector]] = algorithm_4,
) -> InnerSteps[Solution]:
    """Iterate until Proposition 4 shows that dist(0, ∂Ψ(x̃)) ≤ η."""
    iterates = iteration(problem)
    for batch in budget.batches():
        for _ in batch:
            x = next(iterates)
            yield Inner(x)
        stepped = gradient_step(problem, x)
        residual = 2 * problem.lipschitz * vector_operations().distance(stepped, x)
        if residual <= eta:  # footnote 8
            break
    return Solution(stepped, residual)


def gap_solver(inner: InnerMethod) -> Callable[[Composite, float, Budget], InnerSteps[Solution]]:
    iterations = {"printed": algorithm_3, "fista": fista, "gradient_restart": fista_with_gradient_restart}
    return partial(solve_to_gap, iteration=iterations[inner])
