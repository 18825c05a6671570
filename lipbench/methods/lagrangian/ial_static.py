"""Implements Lan and Monteiro's fixed-penalty augmented Lagrangian method.

Lu and Zhou call it I-AL1. The constants in our formulas for the penalty, the subproblems' accuracy and the
number of iterations are not checked against Lan and Monteiro's paper. The orders of magnitude of these
quantities follow Lu and Zhou's Remark 2.
"""

import math
from collections.abc import Callable
from itertools import count, repeat
from typing import Annotated, TypeAlias

from lipbench.citations import LAN_MONTEIRO, LU_ZHOU
from lipbench.forms.conic import Conic
from lipbench.forms.form import Trait
from lipbench.methods.lagrangian.ial_core import OuterLoop, Subproblems, gap_conventions
from lipbench.methods.lagrangian.ial_inner import gap_solver
from lipbench.plugin.method import Rate, method
from lipbench.plugin.parameters import Positive
from lipbench.plugin.steps import Cycle, Steps

FirstGuess: TypeAlias = Annotated[Positive, "t₀, the first guess of the multiplier's norm ‖λ*‖"]

UNCONFIRMED = (
    "The baseline methods I-AL1 and I-AL2 come from a paper by Lan and Monteiro. We have not checked the "
    "constants in our versions of them against that paper."
)


def guess_and_check(loop: OuterLoop, t0: float, penalty: Callable[[float], float]) -> Steps:
    """Run the augmented Lagrangian method `loop` with ever larger guesses of the optimal multiplier's norm.

    The guess t starts at `t0`, and doubles until the method solves the problem. Each guess runs with the
    penalty `penalty(t)`, and with an accuracy and a number of iterations that suffice if the norm is at most
    t. Each guess adds 1 to the run's count `cycles`.
    """
    x = loop.problem.x0
    for doublings in count():
        yield Cycle()
        t = t0 * 2**doublings
        rho = penalty(t)
        N = math.ceil((4 * t / (rho * loop.epsilon)) ** 2)
        eta = rho * loop.epsilon**2 / 128 / N
        last = yield from loop.run(x, repeat((rho, eta), N))
        if last is None:
            return
        x = last


@method(
    Conic,
    needs=Trait.COMPACT | Trait.LIPSCHITZ | Trait.EQUALITIES,
    conventions=lambda values: [*gap_conventions(values), UNCONFIRMED],
    rate=Rate(1.75, "O(ε^(−7/4)), Lan and Monteiro"),
    cites=[LAN_MONTEIRO, LU_ZHOU],
)
def ial_static(problem: Conic, tolerance: float, *, t0: FirstGuess = 1.0, subproblems: Subproblems) -> Steps:
    """Inexact augmented Lagrangian method with a fixed penalty.

    This is Lan and Monteiro's method, which Lu and Zhou call I-AL1. It handles constraints Ax = b. Let t be a
    guess of the optimal multiplier's norm ‖λ*‖, ε the tolerance, and L_∇f the Lipschitz constant of the
    objective's gradient. The penalty is ρ = 4t^¾/(‖A‖^¼ ε^¾) + L_∇f/‖A‖². The method takes at most N =
    ⌈16t²/(ρε)²⌉ outer iterations of the augmented Lagrangian method `ial`, and solves each subproblem to the
    accuracy η = ρε²/(128N).

    If those iterations do not solve the problem, t doubles, and the method starts again from λ = 0 and the
    last x. Each value of t adds 1 to the run's count `cycles`. The constants are not checked against Lan and
    Monteiro's paper.
    """
    norm_A = problem.constraint_lipschitz or 1.0

    def penalty(t: float) -> float:
        return 4 * math.pow(t / tolerance, 0.75) / math.pow(norm_A, 0.25) + problem.lipschitz / norm_A**2

    solve = gap_solver(subproblems.inner)
    loop = OuterLoop(problem, solve, subproblems.budget, subproblems.polish, tolerance, tolerance)
    return guess_and_check(loop, t0, penalty)
