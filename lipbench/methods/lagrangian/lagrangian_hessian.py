"""Computes Newton steps on an augmented Lagrangian, from its exact Hessian made positive definite."""

import numpy as np

from lipbench.forms.nonlinear import Nonlinear, constraint_jacobian, objective_gradient
from lipbench.methods.lagrangian.al_subproblem import Sample, Subproblem
from lipbench.methods.lagrangian.projected_newton import Mask
from lipbench.vectors import Matrix, Vector, dense, norm

_LEAST_CURVATURE = 1e-14
_MOST_ACTIVE_SETS = 5
_LONGEST_STEP = 100.0


class LagrangianHessian:
    """Computes projected Newton steps from the exact Hessian B of the augmented Lagrangian.

    B = ∇²L(x, w) + Jᵀdiag(ρ)J, where L is the ordinary Lagrangian and ρ has the penalty parameters. w is the
    multiplier that an update at x would give, and J has the Jacobian's rows for the equalities and for the
    other constraints with wᵢ ≠ 0. B is scaled to a unit diagonal, and each eigenvalue is replaced by its
    absolute value, so that a step descends. Each step costs one Hessian and one Jacobian.
    """

    def __init__(self, problem: Nonlinear) -> None:
        self.problem, self.damping = problem, 0.0

    def reset(self) -> None:
        """Damp the next steps, by adding 1 to each eigenvalue of the scaled Hessian."""
        self.damping = 1.0

    def learn(self, s: Vector, y: Vector) -> None:
        """Turn off the damping of the Newton steps, since a step has succeeded.

        The move `s` and the change of gradient `y` are ignored, because the Hessian is exact.
        """
        self.damping = 0.0

    def step(self, subproblem: Subproblem, here: Sample, free: Mask) -> Vector:
        """Return the Newton step from the point `here`, in the variables that the mask `free` marks.

        A variable that lies on a bound, and that the step would push past it, is held fixed, and the step is
        computed again, up to five times in all. The step may still cross a bound. It is shortened to a length
        of at most 100·max(1, ‖x‖), where x is `here.x`.
        """
        problem, x = self.problem, here.x
        assert problem.hessian is not None
        rows = dense(constraint_jacobian(problem, x, lambda: objective_gradient(problem, x)))
        is_penalised = (here.weight != 0) | (problem.constraint_lower == problem.constraint_upper)
        penalties = subproblem.rho * is_penalised
        matrix = dense(problem.hessian(x, here.weight)) + (rows.T * penalties) @ rows
        if not np.isfinite(matrix).all():
            matrix = np.eye(x.size)
        for _ in range(_MOST_ACTIVE_SETS):
            step = np.zeros_like(x)
            step[free] = self._solve(matrix[np.ix_(free, free)], -here.gradient[free])
            blocked = ((step < 0) & (x <= problem.lower)) | ((step > 0) & (x >= problem.upper))
            if not blocked.any():
                break
            free = free & ~blocked
        longest = _LONGEST_STEP * max(1.0, norm(x))
        return step * min(1.0, longest / (norm(step) or 1.0))

    def _solve(self, matrix: Matrix, right: Vector) -> Vector:
        """Solve `matrix` · step = `right`, after scaling the matrix and making its eigenvalues positive."""
        diagonal = np.abs(np.diag(matrix))
        scale = 1 / np.sqrt(np.where(diagonal > 0, diagonal, 1.0))
        eigenvalues, vectors = np.linalg.eigh(matrix * np.outer(scale, scale))
        sizes = np.abs(eigenvalues)
        sizes = np.maximum(sizes, _LEAST_CURVATURE * sizes.max(initial=1.0)) + self.damping
        step: Vector = scale * (vectors @ ((scale * right) @ vectors / sizes))
        return step
