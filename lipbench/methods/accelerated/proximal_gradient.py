"""Implements the proximal gradient method and its accelerated form, FISTA, as Beck and Teboulle give them."""

import math
from dataclasses import dataclass
from typing import Annotated

from lipbench.citations import BECK_TEBOULLE
from lipbench.errors import InputError
from lipbench.forms.composite import Composite
from lipbench.forms.form import Trait
from lipbench.methods.line_search import descends, trial_steps
from lipbench.plugin.method import Rate, method
from lipbench.plugin.parameters import AboveOne, Group, Positive, Values
from lipbench.plugin.steps import Steps
from lipbench.vectors import Vector, norm, vector_operations

_ODONOGHUE_CANDES = (
    "B. O'Donoghue and E. Candès. Adaptive restart for accelerated gradient schemes. "
    "Foundations of Computational Mathematics 15(3):715–732, 2015."
)


@dataclass(frozen=True, kw_only=True)
class StepRule(Group):
    """These parameters choose between a fixed step and backtracking, for `gradient_descent` and `fista`."""

    step: Annotated[
        Positive | None,
        "γ, the fixed step, or the first step that backtracking tries; by default 1/L, or with "
        "backtracking one over the curvature of f at the start",
    ] = None
    backtracking: Annotated[
        bool | None,
        "whether to shorten the step until f decreases enough; by default, only if neither γ nor the "
        "Lipschitz constant L is known",
    ] = None
    eta: Annotated[AboveOne, "η, the factor by which backtracking divides the step"] = 2.0


class _Stepper:
    """Calling this object with a point y returns the proximal gradient step prox(y − γ∇f(y), γ).

    It remembers the step γ between calls. Backtracking may shorten γ, and nothing lengthens it.
    """

    def __init__(self, problem: Composite, rule: StepRule) -> None:
        known = 0 < problem.lipschitz < math.inf
        self.problem, self.factor = problem, 1 / rule.eta
        self.backtracking = not (rule.step or known) if rule.backtracking is None else rule.backtracking
        if not (self.backtracking or rule.step or known):
            raise InputError(
                "a fixed step needs the gradient's Lipschitz constant, but the problem gives none: set "
                "`step`, or turn on `backtracking`"
            )
        self.step = rule.step or (self._local_step() if self.backtracking else 1 / problem.lipschitz)

    def _local_step(self) -> float:
        """Return the first step size for backtracking to try, which is one over the curvature of f.

        The curvature is estimated from two gradients near the starting point. It is at most the Lipschitz
        constant L, so that step is at least 1/L. If the two gradients are equal, or their difference is not
        finite, the result is 1.
        """
        problem, x = self.problem, self.problem.x0
        gradient = problem.gradient(x)
        probe = 1e-4 * max(1.0, norm(x)) / (norm(gradient) or 1.0)
        nearby = problem.prox(x - probe * gradient, probe)
        change = norm(problem.gradient(nearby) - gradient)
        return norm(nearby - x) / change if 0 < change < math.inf else 1.0

    def __call__(self, y: Vector) -> Vector:
        problem, ops = self.problem, vector_operations()
        if not self.backtracking:
            return problem.prox(ops.add(y, -self.step, problem.gradient(y)), self.step)
        f_y, gradient = problem.value_and_gradient(y)
        for step in trial_steps(self.step, self.factor):
            x = problem.prox(ops.add(y, -step, gradient), step)
            if descends(step, y, f_y, gradient, x, problem.value(x), self.step):
                break
        self.step = step
        return x


def _descent_rate(traits: Trait) -> Rate | None:
    if Trait.LIPSCHITZ not in traits:
        return None
    return Rate(0.0, "O(log(1/ε))") if Trait.STRONG in traits else Rate(1.0, "O(ε^(−1))")


@method(Composite, rate=_descent_rate, cites=[BECK_TEBOULLE], nonconvex=True)
def gradient_descent(problem: Composite, tolerance: float, *, rule: StepRule) -> Steps:
    """Proximal gradient method, also known as ISTA.

    It minimises a smooth function f plus a convex term P, by repeating x⁺ = prox(x − γ∇f(x), γ) with the step
    γ and the proximal operator of P. With γ = 1/L, the objective is within L‖x₀ − x*‖²/(2k) of its minimum
    after k iterations. Where f is not convex, it finds a stationary point.
    """
    descend, x = _Stepper(problem, rule), problem.x0
    while True:
        x = descend(x)
        yield x


def _conventions(values: Values) -> list[str]:
    if values.restart:
        return []
    return [
        "The method runs without restarts, as in Beck and Teboulle's paper. With `restart: true` it is "
        "often several times faster."
    ]


@method(
    Composite,
    conventions=_conventions,
    rate=lambda traits: Rate(1.0, "O(ε^(−1)), without restarts") if Trait.LIPSCHITZ in traits else None,
    cites=[BECK_TEBOULLE, _ODONOGHUE_CANDES],
)
def fista(
    problem: Composite,
    tolerance: float,
    *,
    rule: StepRule,
    restart: Annotated[bool, "whether to drop the momentum whenever it points uphill"] = False,
) -> Steps:
    """Fast iterative shrinkage-thresholding algorithm of Beck and Teboulle.

    It minimises a smooth convex function f plus a convex term P. With the step γ, it repeats
    x⁺ = prox(y − γ∇f(y), γ), t⁺ = (1 + √(1 + 4t²))/2 and y⁺ = x⁺ + (t − 1)(x⁺ − x)/t⁺. With γ = 1/L, the
    objective is within 2L‖x₀ − x*‖²/(k + 1)² of its minimum after k iterations. A restart sets t = 1 when
    ⟨y − x⁺, x⁺ − x⟩ > 0, which is O'Donoghue and Candès's gradient test.

    By default it does not restart, as in Beck and Teboulle's paper. With `restart: true` it is usually
    faster, and so makes a stronger baseline.
    """
    descend, ops = _Stepper(problem, rule), vector_operations()
    x, y, t = problem.x0, problem.x0, 1.0
    while True:
        x_next = descend(y)
        yield x_next
        move = x_next - x
        if restart and (y - x_next).dot(move) > 0:
            t = 1.0
        t_next = (1 + math.sqrt(1 + 4 * t * t)) / 2
        x, y, t = x_next, ops.add(x_next, (t - 1) / t_next, move), t_next
