"""Implements the accelerated gradient methods for the subproblems of Lu and Zhou's methods.

It has their Algorithms 3 and 4, and also some variants of FISTA. Each minimises Ψ = φ + h, where h has a prox
and ∇φ has a known Lipschitz constant L.

Algorithm 4 needs a strongly convex subproblem. Its result x̃ is a proximal gradient step from its last
iterate, and their Proposition 4 bounds the residual at x̃. In `ial_regularized`, the subproblem's modulus of
strong convexity is that of the objective f, plus 1/ρ_k from the proximal term with step ρ_k.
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
    "the subproblems' solver: the paper's, FISTA, or FISTA that restarts when its momentum points uphill; "
    "FISTA evaluates f outside the domain, so f and its constants must be valid there",
]
TestEvery: TypeAlias = Annotated[
    Size, "the number of inner iterations between two stopping tests of a subproblem"
]


class Budget(NamedTuple):
    """This holds a subproblem's limit on iterations, and how often its stopping test is made."""

    test_every: int
    max_inner: int | None = None

    def batches(self) -> Iterator[range]:
        """Return a subproblem's iteration numbers in ranges, each of which ends with a stopping test."""
        step, last = self
        if last is None:
            return (range(first, first + step) for first in count(0, step))
        return (range(first, min(first + step, last)) for first in range(0, last, step))


class Solution(NamedTuple):
    """This holds a subproblem's answer x, and a proved bound on its error.

    The bound exceeds the accuracy that was asked for only if the limit on iterations was reached.
    """

    x: Vector
    bound: float


def budget_conventions(values: Values) -> Iterator[str]:
    """Yield a note for the report if a subproblem's stopping test is not applied at every iteration.

    Lu and Zhou's algorithm applies it at every iteration.
    """
    if values.test_every > 1:
        yield (
            "The test for whether a subproblem is solved costs a function or gradient evaluation, so it is "
            f"made only every {values.test_every:,} iterations. To test after every iteration, as the "
            "paper's algorithm does, set `test_every: 1`."
        )


def _lipschitz(problem: Composite) -> float:
    """Return the gradient's Lipschitz constant, or 1 for a linear function, where any constant serves."""
    return problem.lipschitz or 1.0


def gradient_step(problem: Composite, x: Vector) -> Vector:
    """Return x⁺, the proximal gradient step from x of size 1/L, where L is the gradient's Lipschitz constant.

    By Proposition 2 of Lu and Zhou, the objective Ψ has Ψ(x⁺) ≤ Ψ(x) and dist(0, ∂Ψ(x⁺)) ≤ 2L‖x⁺ − x‖.
    """
    step = 1 / _lipschitz(problem)
    return problem.prox(vector_operations().add(x, -step, problem.gradient(x)), step)


class Linearised(NamedTuple):
    """This holds an iterate x of an accelerated gradient method, and the linearisation that produced it.

    The linearisation is the smooth function's value and gradient at the point y. `k` counts the iterations
    before x, since the start or the last restart.
    """

    x: Vector
    y: Vector
    value: float
    gradient: Vector
    k: int


def algorithm_3(problem: Composite) -> Iterator[Linearised]:
    """Yield, without end, the iterates of an accelerated proximal gradient method.

    This is Algorithm 3 of Lu and Zhou. It has no line search: iteration k, counted from 0, takes the step (k
    + 2)/(2L), where L is the gradient's Lipschitz constant. It takes gradients only at averages of points in
    the domain.
    """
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
    """Yield, without end, the iterates of FISTA with the fixed step 1/L.

    L is the gradient's Lipschitz constant. The momentum after iteration k, counted from 0, is k/(k + 3), in
    place of Beck and Teboulle's (t − 1)/t⁺. Unlike `algorithm_3`, it may take gradients at points outside the
    domain of the nonsmooth term.
    """
    step, prox, ops = 1 / _lipschitz(problem), problem.prox, vector_operations()
    x = y = problem.x0
    for k in count():
        value, gradient = problem.value_and_gradient(y)
        x, last_x = prox(ops.add(y, -step, gradient), step), x
        yield Linearised(x, y, value, gradient, k)
        y = ops.add_difference(x, k / (k + 3), x, last_x)


def fista_with_gradient_restart(problem: Composite) -> Iterator[Linearised]:
    """Yield the iterates of FISTA without end, restarting it whenever its momentum points uphill.

    The test is O'Donoghue and Candès's: ⟨y − x⁺, x⁺ − x⟩ > 0, for a step from y that moves the iterate from x
    to x⁺.
    """
    x = problem.x0
    while True:
        for iterate in fista(replace(problem, x0=x)):
            yield iterate
            x, last_x = iterate.x, x
            if (iterate.y - x).dot(x - last_x) > 0:
                break


def algorithm_4(problem: Composite) -> Iterator[Vector]:
    """Yield, without end, the iterates of an accelerated gradient method for strongly convex problems.

    This is Algorithm 4 of Lu and Zhou. It needs `problem.mu` > 0, and the gradient's Lipschitz constant.
    """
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
    """Yield the iterates of FISTA without end, restarting it every ⌈√(8L/μ)⌉ iterations.

    The problem must be μ-strongly convex with μ > 0, and have an L-Lipschitz gradient. Each period then at
    least halves the error in the objective.
    """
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
    """Minimise a subproblem until its objective is proved to be within `eta` of the minimum.

    `iteration` is the accelerated gradient method to run, and `budget` limits its iterations. Returns the
    last point and the proved bound on its error. The proof uses a lower bound on the minimum, equation (88)
    of Lu and Zhou, which minimises a weighted mean of the objective's linearisations so far. The mean starts
    again whenever the iteration restarts.

    By their Remark 5, linearisation i has the weight i + 2, so we divide the first k of them by k(k + 3)/2.
    The paper divides by k(k + 2)/2, which gives no valid bound.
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
    """Minimise a subproblem until a point's residual is proved to be at most `eta`.

    Return that point, which is a proximal gradient step from the last iterate, and the proved bound. The
    residual is the distance from 0 to the objective's subdifferential, and Proposition 4 of Lu and Zhou
    bounds it. `iteration` is the accelerated gradient method to run. If it reaches the limit on iterations in
    `budget`, the bound may exceed `eta`.
    """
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
    """Return a function that minimises a subproblem by the accelerated gradient method that `inner` names.

    The function is `solve_to_gap`, which stops once the error in the objective is proved small enough.
    """
    iterations = {"printed": algorithm_3, "fista": fista, "gradient_restart": fista_with_gradient_restart}
    return partial(solve_to_gap, iteration=iterations[inner])
