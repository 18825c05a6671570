"""Implements the alternating direction method of multipliers (ADMM), following Boyd and others."""

from typing import Annotated, NamedTuple

from pydantic import Field
from scipy.sparse.linalg import LinearOperator, cg

from lipbench.forms.form import Trait
from lipbench.forms.linear_map import LinearMap
from lipbench.forms.primal_dual import PrimalDual
from lipbench.plugin.method import method
from lipbench.plugin.parameters import Fraction, Positive
from lipbench.plugin.steps import Iterate, Steps
from lipbench.terms.basic import SquaredDistance
from lipbench.vectors import Vector, norm, vector_operations

_IMBALANCE, _FACTOR = 10.0, 2.0  # μ and τ of Boyd and others' (3.13)
_MOST_CHANGES = 100  # the proof of convergence needs ρ to stop changing
_RANGE = 1e6  # ρ stays within this factor of its first value, even if one residual is exactly zero

_CITES = [
    "S. Boyd, N. Parikh, E. Chu, B. Peleato and J. Eckstein. Distributed optimization and statistical "
    "learning via the alternating direction method of multipliers. Foundations and Trends in Machine "
    "Learning 3(1):1–122, 2011.",
    "N. Parikh and S. Boyd. Proximal algorithms. Foundations and Trends in Optimization 1(3):127–239, 2014.",
    "B. Wohlberg. ADMM penalty parameter selection by residual balancing. arXiv:1704.06209, 2017.",
]


class _Penalty:
    """This holds ADMM's penalty ρ, and adjusts it to keep the primal and dual residuals alike.

    The number of adjustments is limited.
    """

    def __init__(self, rho: float, balanced: bool) -> None:
        self.rho = self._first = rho
        self._changes_left = _MOST_CHANGES if balanced else 0

    def balance(self, primal: float, dual: float) -> None:
        """Double ρ if the primal residual is over ten times the dual one, or halve it in the reverse case."""
        if self._changes_left and max(primal, dual) > _IMBALANCE * min(primal, dual):
            wanted = self.rho * _FACTOR if primal > dual else self.rho / _FACTOR
            if self._first / _RANGE <= wanted <= self._first * _RANGE:
                self.rho, self._changes_left = wanted, self._changes_left - 1

    def balance_relative(self, image: Vector, z: Vector, last_z: Vector, multiplier: Vector) -> None:
        """Adjust ADMM's penalty parameter ρ to balance the relative primal and dual residuals.

        The constraint requires the vectors `image` and `z` to be equal. Following Wohlberg, the primal
        residual is divided by the larger of their norms, and the dual one by the multiplier's norm.
        """
        primal, dual = norm(image - z), self.rho * norm(z - last_z)
        self.balance(primal * norm(multiplier), dual * max(norm(image), norm(z)))


class _LinearStep(NamedTuple):
    """This holds the parameters of an ADMM iteration that updates x by solving a linear system.

    `alpha` is the over-relaxation, and `accuracy` is the factor by which the system's residual is reduced.
    """

    alpha: float
    accuracy: float

    def solve(self, K: LinearMap, shift: float, scale: float, right_side: Vector) -> Vector:
        """Solve (shift·I + scale·KᵀK)d = `right_side` approximately by conjugate gradients, and return d."""
        adjoint, size = K.T, right_side.size
        system = LinearOperator((size, size), lambda d: shift * d + scale * (adjoint @ (K @ d)), dtype=float)
        move: Vector
        move, _ = cg(system, right_side, rtol=self.accuracy)
        return move


def _quadratic_h(problem: PrimalDual, h: SquaredDistance, penalty: _Penalty, step: _LinearStep) -> Steps:
    """Yield the iterates of ADMM for min h(Kx) + g(x), where h is a squared distance, as in the lasso.

    The problem is split as min h(Kx) + g(z) with x = z, as in §6.4 of Boyd and others. u is the multiplier of
    that constraint, and z is the answer.
    """
    K, adjoint, ops = problem.K, problem.K.T, vector_operations()
    x, z, u = problem.x0, problem.x0, 0 * problem.x0
    slope = adjoint @ (h.weight * (K @ x - h.target))
    while True:
        rho = penalty.rho
        x = x - step.solve(K, rho, h.weight, ops.add_difference(slope + u, rho, x, z))
        relaxed = ops.toward(z, step.alpha, x)
        z, last_z = problem.prox(ops.add(relaxed, 1 / rho, u), 1 / rho), z
        u = ops.add_difference(u, rho, relaxed, z)
        y = h.weight * (K @ x - h.target)
        yield Iterate(z, y)
        slope = adjoint @ y
        penalty.balance_relative(x, z, last_z, u)


def _quadratic_g(problem: PrimalDual, g: SquaredDistance, penalty: _Penalty, step: _LinearStep) -> Steps:
    """Yield the iterates of ADMM for min g(x) + h(Kx), where g is a squared distance, as in denoising.

    The problem is split as min g(x) + h(z) with Kx = z, and y is the multiplier of that constraint.
    """
    K, adjoint, ops = problem.K, problem.K.T, vector_operations()
    x, y = problem.x0, problem.y0
    image = K @ x
    z = problem.h.prox(image, 1 / penalty.rho)
    while True:
        rho = penalty.rho
        x = x - step.solve(K, g.weight, rho, g.weight * (x - g.target) + adjoint @ (y + rho * (image - z)))
        image = K @ x
        relaxed = ops.toward(z, step.alpha, image)
        z, last_z = problem.h.prox(ops.add(relaxed, 1 / rho, y), 1 / rho), z
        y = ops.add_difference(y, rho, relaxed, z)
        yield Iterate(x, y)
        penalty.balance_relative(image, z, last_z, y)


def _linearised(problem: PrimalDual, penalty: _Penalty) -> Steps:
    """Yield the iterates of linearised ADMM for min f(x) + g(x) + h(z) with Kx = z.

    The update of x is one proximal gradient step, so no linear system is solved.
    """
    K, adjoint, ops = problem.K, problem.K.T, vector_operations()
    x, y = problem.x0, problem.y0
    # Kᵀ(Kx − z) is Kᵀ(y⁺ − y)/ρ, so one product with Kᵀ in each iteration also updates Kᵀy.
    pulled_back, pulled_gap, gradient = 0 * x, 0 * x, problem.gradient(x)
    while True:
        rho = penalty.rho
        tau = 1 / (problem.lipschitz + rho * (K.norm or 1.0) ** 2)
        slope = ops.add(gradient + pulled_back, rho, pulled_gap)
        x, last_x = problem.prox(ops.add(x, -tau, slope), tau), x
        image = K @ x
        gap = image - problem.h.prox(ops.add(image, 1 / rho, y), 1 / rho)
        y = ops.add(y, rho, gap)
        yield Iterate(x, y)
        gradient, pulled_gap = problem.gradient(x), adjoint @ gap
        pulled_back = ops.add(pulled_back, rho, pulled_gap)
        penalty.balance(norm(gap), norm((last_x - x) / tau - slope + gradient + pulled_back))


@method(PrimalDual, needs=Trait.LIPSCHITZ, cites=_CITES)
def admm(
    problem: PrimalDual,
    tolerance: float,
    *,
    rho: Annotated[Positive, "ρ, the first penalty"] = 1.0,
    balanced: Annotated[bool, "whether ρ doubles or halves when one residual is 10 times the other"] = True,
    linearized: Annotated[
        bool, "whether x is updated by a proximal gradient step even where a linear system could be solved"
    ] = False,
    alpha: Annotated[
        float, Field(gt=0, lt=2), "α, the over-relaxation; used only where x is updated by a linear system"
    ] = 1.5,
    accuracy: Annotated[Fraction, "the factor by which each linear system's residual is reduced"] = 0.1,
) -> Steps:
    """Alternating direction method of multipliers, linearised where needed.

    For min f(x) + g(x) + h(z) with Kx = z, it minimises the augmented Lagrangian over x, then over z. It then
    updates the multiplier to y⁺ = y + ρ(Kx⁺ − z⁺), where ρ is the penalty.

    If there is no f, and g or h is a `SquaredDistance`, the update of x is a linear system. Conjugate
    gradients solve it from the last x, with counted products. If h is a `SquaredDistance`, as in the lasso,
    the problem is first rewritten as min h(Kx) + g(z) with x = z. On any other problem, or with `linearized`,
    x takes a proximal gradient step of size 1/(L + ρ‖K‖²), where L is the Lipschitz constant of ∇f.

    The method never factorises a matrix, so each linear system costs several products, and `linearized: true`
    can cost fewer evaluations.
    """
    penalty, step = _Penalty(rho, balanced), _LinearStep(alpha, accuracy)
    if not (linearized or problem.has_smooth_part):
        if isinstance(problem.h, SquaredDistance):
            return _quadratic_h(problem, problem.h, penalty, step)
        if isinstance(problem.term, SquaredDistance):
            return _quadratic_g(problem, problem.term, penalty, step)
    return _linearised(problem, penalty)
