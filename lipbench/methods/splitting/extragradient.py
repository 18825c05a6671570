"""Implements the extragradient method, the usual baseline for games and monotone inclusions."""

from itertools import count
from typing import Annotated

from lipbench.forms.form import Trait
from lipbench.forms.inclusion import Inclusion
from lipbench.plugin.method import Rate, method
from lipbench.plugin.parameters import Fraction
from lipbench.plugin.steps import Iterate, Steps

_KORPELEVICH = (
    "G. M. Korpelevich. The extragradient method for finding saddle points and other problems. Ekonomika i "
    "Matematicheskie Metody 12:747–756, 1976."
)
_NEMIROVSKI = (
    "A. Nemirovski. Prox-method with rate of convergence O(1/t) for variational inequalities with Lipschitz "
    "continuous monotone operators and smooth convex-concave saddle point problems. SIAM Journal on "
    "Optimization 15(1):229–251, 2004."
)


@method(
    Inclusion,
    needs=Trait.LIPSCHITZ,
    rate=Rate(2.0, "O(ε^(−2)), for the best iterate without averaging"),
    cites=[_KORPELEVICH, _NEMIROVSKI],
)
def extragradient(
    problem: Inclusion,
    tolerance: float,
    *,
    step: Annotated[
        Fraction, "the step γ as a fraction of 1/L, where L is the operator's Lipschitz constant"
    ] = 0.7,
    average: Annotated[bool, "whether the answer is the mean of the points y so far, or the last y"] = False,
) -> Steps:
    """Korpelevich's extragradient method, for a monotone L-Lipschitz F.

    It solves 0 ∈ F(x) + B(x). With the step γ and the resolvent J_γ of B, it takes y = J_γ(x − γF(x)) and x⁺
    = J_γ(x − γF(y)), so each iteration evaluates F twice. After k iterations the least residual of the points
    y is O(1/√k). On a domain of diameter D, the duality gap of their mean is at most D²/(2γk), as Nemirovski
    shows.
    """
    operator, resolvent = problem.operator, problem.prox
    gamma = step / problem.lipschitz if problem.lipschitz else step
    x = mean = problem.x0
    for k in count(1):
        y = resolvent(x - gamma * operator(x), gamma)
        value = operator(y)
        x = resolvent(x - gamma * value, gamma)
        if average:
            mean = mean + (y - mean) / k
            yield Iterate(mean)
        else:
            yield Iterate(y, None, problem.residual(y, value))
