"""Implements the outer loop of Lu and Zhou's Algorithm 1, an inexact augmented Lagrangian method.

`ial` runs it, and so do their two baselines, `ial_static` and `ial_static_perturbed`.
"""

from collections.abc import Callable, Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Annotated

from lipbench.forms.composite import Composite
from lipbench.forms.conic import Conic
from lipbench.forms.constrained import augmented_lagrangian
from lipbench.methods.lagrangian.ial_inner import (
    Budget,
    InnerMethod,
    Solution,
    TestEvery,
    budget_conventions,
    gradient_step,
)
from lipbench.plugin.parameters import Group, Size, Values
from lipbench.plugin.steps import Inner, InnerSteps, Outer
from lipbench.vectors import Vector, norm


@dataclass(frozen=True, kw_only=True)
class Subproblems(Group):
    """These parameters say how an augmented Lagrangian method solves and ends each subproblem."""

    test_every: TestEvery = 10
    max_inner: Annotated[Size | None, "the most iterations on one subproblem; null is no limit"] = 100_000
    polish: Annotated[bool, "whether each subproblem ends with one proximal gradient step"] = True
    inner: InnerMethod = "printed"

    @property
    def budget(self) -> Budget:
        return Budget(self.test_every, self.max_inner)


def outer_conventions(values: Values) -> Iterator[str]:
    """Yield sentences that say how our rules for stopping a subproblem differ from Lu and Zhou's.

    Reports print them. `values` has the method's parameters.
    """
    yield from budget_conventions(values)
    if values.max_inner:
        yield (
            f"A subproblem ends after at most {values.max_inner:,} iterations. The paper has no such limit. "
            "To remove it, set `max_inner: null`."
        )
    if values.polish:
        yield (
            "Each subproblem ends with one extra proximal gradient step, because the inner solver's answer "
            "is an average of points and may never land exactly on a variable's bound. The paper has no "
            "such step. To leave it out, set `polish: false`."
        )


def gap_conventions(values: Values) -> Iterator[str]:
    """Yield sentences that say how our way of solving the subproblems differs from Lu and Zhou's.

    Reports print them for methods that stop a subproblem by a bound on the error in its objective. `values`
    has the method's parameters.
    """
    if values.inner == "fista":
        yield (
            "Subproblems are solved by FISTA. FISTA stops when the objective is close to a lower bound on "
            "the minimum, which equation (88) of Lu and Zhou's paper gives. The paper instead solves the "
            "subproblems by its own Algorithm 3. To use Algorithm 3, set `inner: printed`."
        )
    if values.inner == "gradient_restart":
        yield (
            "Subproblems are solved by FISTA, which restarts whenever its momentum is in an uphill "
            "direction. FISTA stops when the objective is close to a lower bound on the minimum, which "
            "equation (88) of Lu and Zhou's paper gives."
        )
    yield from outer_conventions(values)


@dataclass(frozen=True)
class OuterLoop:
    """This class runs the outer iterations of Lu and Zhou's inexact augmented Lagrangian method.

    `solve` minimises a subproblem to a given error in its objective. `budget` limits its iterations, and says
    how often it tests for that error. With `polish`, one proximal gradient step follows. `epsilon` is the
    tolerance on infeasibility, and `dual_epsilon` that on stationarity.
    """

    problem: Conic
    solve: Callable[[Composite, float, Budget], InnerSteps[Solution]]
    budget: Budget
    polish: bool
    epsilon: float
    dual_epsilon: float

    def run(
        self, x: Vector, schedule: Iterable[tuple[float, float]]
    ) -> Generator[Inner | Outer, None, Vector | None]:
        """Run the augmented Lagrangian method from the point x and a zero multiplier, and yield its iterates.

        `schedule` gives the penalty and the subproblem's accuracy for each outer iteration. The generator
        returns None once it has yielded a point that is proved to meet the KKT conditions within tolerance.
        If the schedule ends first, it returns the last x.
        """
        multiplier = self.problem.multiplier0
        for rho, eta in schedule:
            subproblem = augmented_lagrangian(self.problem, multiplier, rho, x)
            x, gap = yield from self.solve(subproblem, eta, self.budget)  # (19)
            if self.polish:
                x = gradient_step(subproblem, x)
            updated = self._update(multiplier, x, rho)  # step 2
            yield Outer(x, updated)  # step 3
            small_gap = rho * self.epsilon**2 / 128
            if norm(updated - multiplier) / rho <= 0.75 * self.epsilon and max(eta, gap) <= small_gap:  # (20)
                target = min(small_gap, self.dual_epsilon**2 / (8 * (subproblem.lipschitz or 1.0)))  # (21)
                x, gap = yield from self.solve(replace(subproblem, x0=x), target, self.budget)  # (22)
                x = gradient_step(subproblem, x)  # (23)
                updated = self._update(multiplier, x, rho)
                yield Outer(x, updated)
                if gap <= target:
                    return None
            multiplier = updated
        return x

    def _update(self, multiplier: Vector, x: Vector, rho: float) -> Vector:
        return self.problem.cone.weight(multiplier, self.problem.values(x).g, rho)
