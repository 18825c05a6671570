"""Implements `anderson`, our own method for monotone inclusions 0 ∈ F(z) + B(z).

It accelerates Tseng's map T(z) = x̄ − α(F(x̄) − F(z)), where x̄ is the forward-backward step of size α from
z. The displacement g = z − T(z) lies in α(F + B)(x̄), so ‖g‖/α bounds the residual of x̄. An iteration has
four stages:

- Extrapolate. A linear model of g proposes the next point. The model's ridge penalty shrinks
  while it predicts well, and grows otherwise.
- Cut. By monotonicity, no solution lies beyond x̄ in the direction +g. So any component in that
  direction is removed from the move from T(z) to the proposal. The result is projected onto the
  domain.
- Safeguard. A proposal must meet three conditions. α must pass Tseng's line search test there.
  ‖g‖ must be at most 5 times its least value since the last unaccelerated step. And the k-th
  accepted proposal must have ‖g‖/α at most 10⁶/k times the first ‖g‖/α. If one fails, the method
  takes an unaccelerated step of Tseng's from T(z), with a line search.
- Adapt α. The line search halves α. After 50 iterations in a row in which α passed the test by a
  wide margin, 4α is tried. A new α clears the model's past iterates.

The acceleration is D. G. Anderson's, and the map is P. Tseng's. The ridge penalty is an idea of Ouyang, Tao,
Milzarek and Deng (arXiv:2006.02559), and the bound 10⁶/k follows an idea of Zhang, O'Donoghue and Boyd
(arXiv:1808.03971). The code follows none of their pseudocode.
"""

from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from lipbench.citations import ANDERSON, TSENG
from lipbench.forms.inclusion import Inclusion
from lipbench.methods.line_search import trial_steps
from lipbench.methods.splitting.operator_search import passes
from lipbench.plugin.method import method
from lipbench.plugin.steps import Iterate, Steps
from lipbench.vectors import Vector, norm, vector_operations

_THETA = 0.9  # in Tseng's test, α‖F(x̄) − F(z)‖ ≤ θ‖x̄ − z‖
_RISE = 5.0  # an extrapolation may raise ‖g‖ to this multiple of its least value since the last plain step
_ENVELOPE = 1e6  # the k-th accepted extrapolation has ‖g‖/α at most _ENVELOPE/k times the first ‖g‖/α
_WINDOW, _FLAT, _GROWTH = 50, 0.1, 4.0  # α grows after a window in which the test held with θ = _FLAT


class Sample(NamedTuple):
    """This holds one evaluation of Tseng's forward-backward-forward map T at a point z, with step α.

    The problem is 0 ∈ F(z) + B(z). `x` is the forward-backward point x̄, `value` is F(x̄), and `image` is
    T(z). `g` is z − T(z), which lies in α(F + B)(x̄), and `length` is its norm. `stable` says that α passed
    the test of Tseng's line search, and `flat` that it did so by a wide margin.
    """

    alpha: float
    x: Vector
    value: Vector
    image: Vector
    g: Vector
    length: float
    stable: bool
    flat: bool


def _sample(problem: Inclusion, z: Vector, value: Vector, alpha: float, trusted: float) -> Sample:
    """Take Tseng's forward-backward-forward step of size `alpha` from z, and return it as a `Sample`.

    `value` is the operator's value F(z). `trusted` is the last step size that the line search accepted.
    """
    ops = vector_operations()
    x = problem.prox(ops.add(z, -alpha, value), alpha)
    value_x = problem.operator(x)
    image = ops.add_difference(x, -alpha, value_x, value)
    g, change, move = z - image, alpha * ops.distance(value_x, value), ops.distance(x, z)
    stable = passes(change - _THETA * move, alpha, trusted, z, value)
    return Sample(alpha, x, value_x, image, g, norm(g), stable, change < _FLAT * move)


def _plain_step(problem: Inclusion, point: Vector, alpha: float, trusted: float) -> Sample:
    """Take one step of Tseng's method from `point`, without acceleration, and return it as a `Sample`.

    The step size starts at `alpha`, and is halved until it passes the test of Tseng's line search. `trusted`
    is the last step size that was accepted.
    """
    z = problem.term.project(point)
    value = problem.operator(z)
    samples = (_sample(problem, z, value, step, trusted) for step in trial_steps(alpha, 0.5))
    return next(sample for sample in samples if sample.stable)


class Secants:
    """This class fits the linear model of Anderson acceleration to the last `memory` iterations.

    For the fixed-point map T that is being accelerated, it stores the changes of the value T(z) and of the
    displacement g = z − T(z), all for one step size.
    """

    def __init__(self, memory: int, size: int) -> None:
        self.g, self.images = np.zeros((memory, size)), np.zeros((memory, size))
        self.gram = np.zeros((memory, memory))
        self.added = 0
        self.ridge = 1e-2

    def add(self, old: Sample, new: Sample) -> None:
        row = self.added % len(self.gram)
        self.g[row], self.images[row] = new.g - old.g, new.image - old.image
        self.gram[row] = self.gram[:, row] = self.g.dot(self.g[row])
        self.added += 1

    def extrapolate(self, here: Sample) -> tuple[Vector, float]:
        """Return the next point of Anderson acceleration, and its predicted fixed-point residual.

        Let T be the fixed-point map, z the point `here`, and g = z − T(z). Let Δg and ΔT be the stored
        changes of g and T, and let c minimise ‖g − Δg·c‖² + ridge·‖g‖²‖c‖². The predicted residual is ‖g −
        Δg·c‖. The point is T(z) plus the jump −ΔT·c. If the jump has a positive component along g, that
        component is removed.
        """
        # The small terms keep the system regular when secants are parallel or g is zero.
        diagonal = 1e-13 * self.gram.diagonal() + (self.ridge * here.length**2 + 1e-300)
        c = np.linalg.solve(self.gram + np.diag(diagonal), self.g.dot(here.g))
        jump = -c.dot(self.images)
        # Every solution lies on the side of x̄ that −g points to, so a jump along +g is cut.
        if (backwards := float(jump.dot(here.g))) > 0:
            jump -= backwards / here.length / here.length * here.g
        return here.image + jump, norm(here.g - c.dot(self.g))

    def scale_ridge(self, factor: float) -> None:
        self.ridge = min(max(self.ridge * factor, 1e-12), 1e12)


@method(Inclusion, cites=[ANDERSON, TSENG])
def anderson(
    problem: Inclusion,
    tolerance: float,
    *,
    memory: Annotated[
        int, Field(ge=1, le=1000), "the number of past iterations that the linear model is fitted to"
    ] = 20,
) -> Steps:
    """Anderson acceleration of Tseng's forward-backward-forward map.

    This method is lipbench's own. It solves a monotone inclusion 0 ∈ F(z) + B(z). Let J be the resolvent of
    B, and α the step. The map is T(z) = x̄ − α(F(x̄) − F(z)), with x̄ = J_α(z − αF(z)). Each iteration
    proposes a combination of the last `memory` values of T, chosen to minimise a linear model's prediction of
    ‖z − T(z)‖. If a safeguard rejects the proposal, the next z is T(z).

    If F is monotone and locally Lipschitz and a solution exists, then in exact arithmetic the method reaches
    every tolerance in finitely many steps. The k-th accepted proposal must have at most 10⁶/k times the first
    residual. So the residual tends to zero if infinitely many are accepted, and otherwise the method is
    eventually Tseng's. There is no proved rate of convergence, and no proof that the iterates converge: the
    bound 10⁶/k is loose on purpose, and the speed is only observed.

    - Poor conditioning still slows it. The worst `quartic_saddle` instances need more than 10⁶
      evaluations.
    - On a linear program it can spend thousands of iterations on a line along which z − T(z) is
      constant, where the model says nothing. Use `pdhg` there.
    - With nonlinear constraints it is far slower than `adaptive_al`, and can stall: one of 200 tiny
      `box_qcqp` instances stayed at a residual of 2×10⁻⁷ for 700,000 evaluations.
    """
    here = _plain_step(problem, problem.x0, 1.0, 0.0)
    yield Iterate(here.x, None, problem.residual(here.x, here.value))
    envelope, accepted = _ENVELOPE * here.length / here.alpha, 0
    while True:  # once for each α
        alpha, secants, least, flat_run = here.alpha, Secants(memory, here.x.size), here.length, 0
        while here.alpha == alpha:
            point, predicted = secants.extrapolate(here)
            z = problem.term.project(point)
            new = _sample(problem, z, problem.operator(z), alpha, alpha)
            if new.stable:
                secants.add(here, new)
            if new.stable and new.length <= min(_RISE * least, alpha * envelope / (accepted + 1)):
                as_predicted = here.length - new.length >= (here.length - predicted) / 4
                secants.scale_ridge(0.5 if as_predicted else 2.0)
                accepted, least = accepted + 1, min(least, new.length)
            else:
                secants.scale_ridge(4.0)
                new = _plain_step(problem, here.image, alpha, alpha)
                secants.add(here, new)
                least = new.length
            here, flat_run = new, flat_run + 1 if new.flat else 0
            if flat_run == _WINDOW:
                here, flat_run = _plain_step(problem, here.image, _GROWTH * alpha, alpha), 0
            yield Iterate(here.x, None, problem.residual(here.x, here.value))
