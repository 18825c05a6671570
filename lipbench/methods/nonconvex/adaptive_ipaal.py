"""Implements our variant of `ipaal`, which estimates a problem's constants as it runs.

It is a proximal augmented Lagrangian method for the constraints Az = b, with penalty c and prox step λ. It
does not damp the multiplier, so it corresponds to θ = 0 in `ipaal`. These are its components, each with the
source of the idea:

- The subproblems are solved by FISTA (Beck and Teboulle), which restarts when its momentum points
  uphill (O'Donoghue and Candès).
- The line search first tries 1.25 times the last step size. It then tries the last step size, and
  halves from there (Nesterov's composite gradient methods).
- On seeing a curvature −m̃ below −1/λ, the method lowers λ to 1/(2m̃) (Kong, Melo and Monteiro's
  R-QP-AIPP).
- A subproblem ends when the norm of the gradient mapping is below a target. The target is 2% of
  c‖A‖‖Az − b‖ at the last outer iterate, and at least halves from one subproblem to the next
  (inexact augmented Lagrangian methods).
- c starts near L/‖A‖², where L is the Lipschitz constant of the objective's gradient. It doubles
  when the infeasibility fails to halve (Powell).
"""

import math
from dataclasses import dataclass
from itertools import chain

from lipbench.citations import BECK_TEBOULLE, MELO_MONTEIRO_WANG
from lipbench.forms.composite import Composite
from lipbench.forms.constrained import augmented_lagrangian
from lipbench.forms.form import Trait
from lipbench.forms.nonconvex import LinearlyConstrained
from lipbench.methods.line_search import descends, trial_steps
from lipbench.methods.nonconvex.ipaal_core import gradient_scale, length_scale
from lipbench.plugin.method import method
from lipbench.plugin.steps import Cycle, Inner, InnerSteps, Outer, Steps
from lipbench.vectors import ROUNDING, Vector, norm

_STEP_GROWTH = 1.25
_ACCURACY = 0.02
"""A subproblem's target is this fraction of the change that the multiplier's update makes in the gradient."""


@dataclass
class _Estimates:
    """This holds the step size and the proximal weight, which one subproblem passes on to the next.

    `step` is the last accepted gradient step, and `prox_weight` is the weight 1/λ of the proximal term.
    """

    step: float
    prox_weight: float = 0.0


def _descend(lagrangian: Composite, estimates: _Estimates, accuracy: float) -> InnerSteps[Vector]:
    """Solve one proximal subproblem by restarted FISTA, and return the last iterate.

    The subproblem is to minimise lagrangian(x) + ‖x − z‖²/(2λ), from z = `lagrangian.x0`. FISTA stops when
    the norm of the gradient mapping is at most `accuracy`, or at most half the norm of the proximal term's
    gradient. The step and the weight 1/λ in `estimates` are updated in place.
    """
    x = y = z = lagrangian.x0
    t = 1.0
    while True:
        f_y, gradient = lagrangian.value_and_gradient(y)
        weight, last_step, last_x = estimates.prox_weight, estimates.step, x
        for step in chain([_STEP_GROWTH * last_step], trial_steps(last_step, 0.5)):
            shrink = 1 / (1 + step * weight)
            x = lagrangian.prox(z + shrink * (y - z - step * gradient), shrink * step)
            f_x = lagrangian.value(x)
            if descends(step, y, f_y, gradient, x, f_x, last_step):
                break
        estimates.step = step
        yield Inner(x)
        move, progress = x - y, x - last_x
        if norm(move) / step <= max(accuracy, weight * norm(x - z) / 2):
            return x
        concavity = 2 * (f_y + gradient.dot(move) - f_x - ROUNDING * abs(f_y)) / move.dot(move)
        if concavity > weight:
            estimates.prox_weight = 2 * concavity  # λ = 1/(2m), for the negative curvature −m just seen
        if concavity > weight or move.dot(progress) <= 0:
            y, t = x, 1.0
        else:
            t, last_t = (1 + math.sqrt(1 + 4 * t * t)) / 2, t
            y = x + (last_t - 1) / t * progress


@method(LinearlyConstrained, needs=Trait.LIPSCHITZ, cites=[MELO_MONTEIRO_WANG, BECK_TEBOULLE])
def adaptive_ipaal(problem: LinearlyConstrained, tolerance: float) -> Steps:
    """Proximal augmented Lagrangian method that finds its own constants.

    This method is lipbench's own, and has no proof of convergence. It minimises a smooth nonconvex function f
    plus a convex term h, subject to Az = b. It is the method `ipaal` at θ = 0, with restarted FISTA as the
    inner solver. Let ℒ_c be the augmented Lagrangian with the penalty c. The iterate z_k approximately
    minimises ℒ_c(z; p_{k−1}) + ‖z − z_{k−1}‖²/(2λ), and the multiplier is p_k = p_{k−1} + c(Az_k − b). The
    prox step λ starts infinite, falls when negative curvature is found, and doubles after each subproblem. c
    doubles when the infeasibility fails to halve.

    It is faster than `ipaal` because it ends its subproblems sooner. Let L be the Lipschitz constant of ∇f,
    L_c that of the gradient of ℒ_c's smooth part, and m the modulus of weak convexity of f. Melo, Monteiro
    and Wang's test (32) makes their inner method run for about √(λL_c) iterations, even when the subproblem
    is solved long before. So the cost of `ipaal` grows like √(L/m), and that of this method does not.

    An iteration is one gradient, with one function value and one prox for each trial step. The start and each
    outer iteration add a gradient. L and ‖A‖ only set the first step, the penalty and the subproblems'
    tolerance, and m is not used.

    - f is evaluated at extrapolated points, which may lie outside the domain of h.
    - The subproblems' tolerance at least halves at each outer iteration, even once it is below the
      run's tolerance. So on nearly dependent constraints the last subproblems are slow.
    - On a nonconvex problem it may stop at another stationary point than `ipaal` does.
    """
    z, p = problem.x0, problem.multiplier0
    norm_A, slope = problem.constraint_lipschitz or 1.0, gradient_scale(problem)
    curvature = problem.lipschitz + slope / length_scale(problem)
    c, estimates = curvature / norm_A**2, _Estimates(1 / curvature)
    accuracy, infeasibility = _ACCURACY * slope, math.inf
    yield Cycle()
    while True:
        z = yield from _descend(augmented_lagrangian(problem, p, c, z), estimates, accuracy)
        _, g, p, gradient = problem.first_order(z, p, c)
        yield Outer(z, p, problem.residual(z, p, gradient, g))
        estimates.prox_weight /= 2
        last, infeasibility = infeasibility, norm(g)
        enough = max(_ACCURACY * c * norm_A * infeasibility, tolerance * problem.stationarity_scale)
        accuracy = min(accuracy / 2, enough)
        if infeasibility > max(last / 2, tolerance * problem.feasibility_scale):
            c *= 2
            yield Cycle()
