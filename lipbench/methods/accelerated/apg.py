"""Implements Lu and Mei's accelerated proximal gradient (APG) method, their Algorithm 2.1."""

from collections.abc import Iterator
from typing import Annotated, Literal

from lipbench.citations import LU_MEI_APG
from lipbench.forms.composite import Composite
from lipbench.forms.form import Trait
from lipbench.methods.accelerated.apg_core import Backtracking, accelerate, line_search_convention
from lipbench.plugin.method import Rate, method
from lipbench.plugin.parameters import Values
from lipbench.plugin.steps import Iterate, Steps


def _conventions(values: Values) -> Iterator[str]:
    yield from line_search_convention(values)
    if values.answer == "prox":
        yield (
            "The method's answer is the result of one proximal gradient step, taken from the point where "
            "the gradient was last computed. The paper's answer is instead a weighted average of iterates, "
            "which is the same point if the problem has no nonsmooth term. To get the paper's answer, set "
            "`answer: average`."
        )


def _rate(traits: Trait) -> Rate:
    if Trait.STRONG in traits:
        return Rate(0.0, "O(log(1/ε)), Theorem 2.5 with Lemma 5.7")
    return Rate(1.0, "O(ε^(−1)), Theorem 2.5 with Lemma 5.7")


@method(Composite, conventions=_conventions, rate=_rate, cites=[LU_MEI_APG])
def apg(
    problem: Composite,
    tolerance: float,
    *,
    backtracking: Backtracking,
    answer: Annotated[
        Literal["prox", "average"],
        "the point given as the answer: a proximal gradient step from y, or the averaged iterate x",
    ] = "prox",
) -> Steps:
    """Accelerated proximal gradient method with backtracking.

    This is Algorithm 2.1 of Lu and Mei's APG paper. It solves min f + P, where f is μ-convex with μ ≥ 0, ∇f
    need only be locally Lipschitz, and P is a convex term with a cheap prox. It keeps an averaged iterate x
    and an auxiliary point z. With the step γ and the weights α and β, it takes
    z⁺ = prox(βy + (1 − β)z − (γ/α)∇f(y), γ/α) and x⁺ = (1 − α)x + αz⁺, where y lies between x and z.

    As an average, x may never land on a bound or a kink of P, and then its residual stays large however near
    its objective is to the optimum. So the answer is prox(y − γ∇f(y), γ), at the cost of one prox. The
    iteration is unchanged.
    """
    for state in accelerate(problem, backtracking.settings(problem.mu)):
        if answer == "prox":
            yield Iterate(problem.prox(state.y - state.gamma * state.gradient, state.gamma))
        else:
            yield Iterate(state.x)
