"""Builds the Hessian of an LP's or a QP's augmented Lagrangian from calls of its gradient."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from lipbench.forms.conic import Conic
from lipbench.forms.programs.program import Sparse
from lipbench.methods.lagrangian.al_subproblem import Sample, Subproblem
from lipbench.methods.lagrangian.projected_newton import Mask
from lipbench.terms.basic import Box
from lipbench.vectors import Vector, norm

_PROBE = 2.0**20  # large, so that the entries of Q and A lose few digits when c is subtracted
_LEAST_DAMPING, _FIRST_DAMPING, _MOST_DAMPING = 1e-13, 1e-9, 1e-2
_FACES = 5


class ProbedHessian:
    """This class gives damped Newton steps for the augmented Lagrangian of an LP or a QP.

    Let Q be the objective's Hessian, A the constraint matrix, and ρ the penalties. The steps use the Hessian
    Q + Aᵀdiag(ρ)A, with Levenberg and Marquardt's diagonal damping. A constraint is left out if its next
    multiplier would be 0. With n variables and m constraints, reading Q and A from the oracle costs n + m + 1
    gradient evaluations.

    A step factors [[Q, Aᵀ], [A, −1/ρ]]. That stays sparse where AᵀA would not, and once Q is damped it can be
    factored in any pivot order.
    """

    def __init__(self, problem: Conic, box: Box) -> None:
        n, m = problem.x0.size, problem.cone.size
        c = problem.first_order(np.zeros(n), np.zeros(m), 0.0).gradient

        def probe(index: int) -> Vector:
            x, multiplier = np.split(_PROBE * np.eye(1, n + m, index)[0], [n])
            return (problem.first_order(x, multiplier, 0.0).gradient - c) / _PROBE

        Q, A = _stack(map(probe, range(n)), n), _stack(map(probe, range(n, n + m)), n)
        self.box, self.damping, self.length = box, _FIRST_DAMPING, 0.0
        self.curvatures, self.squares = Q.diagonal(), A * A
        self.system = sparse.block_array([[Q + sparse.eye_array(n), A.T], [A, -sparse.eye_array(m)]]).tocsc()

    def row_scales(self) -> Vector:
        """Return a factor for each constraint's penalty that makes all constraints equally steep.

        The factor for the row aᵢ of A is proportional to 1/‖aᵢ‖², and the factors have a geometric mean of 1.
        """
        squares = self.squares.sum(axis=1)
        logarithms = np.log(np.where(squares > 0, squares, 1.0))
        scales: Vector = np.exp(logarithms.sum() / max(logarithms.size, 1) - logarithms)
        return scales

    def work(self) -> float:
        """Estimate how many multiplications one factorisation of the Newton system takes.

        The estimate assumes that no variable is held at a bound, and that every constraint is active.
        """
        dominant = abs(self.system)
        dominant.setdiag(1 + dominant.sum(axis=0))
        return float(np.square(np.diff(_factor(dominant).L.indptr), dtype=float).sum())

    def reset(self) -> None:
        self.damping = min(1e4 * self.damping, 1.0)

    def learn(self, s: Vector, y: Vector) -> None:
        """Adjust the damping of the Newton steps, after the line search has moved the point by s.

        The damping falls if the line search accepted most of the Newton step, and rises if it accepted
        little.
        """
        if norm(s) > self.length / 2:
            self.damping = max(self.damping / 4, _LEAST_DAMPING)
        elif norm(s) < self.length / 10:
            self.damping = min(self.damping * 4, _MOST_DAMPING)

    def step(self, subproblem: Subproblem, here: Sample, free: Mask) -> Vector:
        """Return the damped Newton step from `here` in the `free` variables, with zeros in the others.

        A variable that lies on a bound, and that the step would push past it, is held fixed, and the step is
        computed again, up to five times in all. The step may still cross a bound.
        """
        x, rho = here.x, np.full(here.g.size, subproblem.rho)
        diagonal = self.curvatures + rho @ self.squares
        damped = self.curvatures + self.damping * np.where(diagonal > 0, diagonal, 1.0)
        self.system.setdiag(np.append(damped, -1 / rho))
        kept = np.append(free, here.weight != 0)
        for _ in range(_FACES):
            step = self._solve(kept, np.append(-here.gradient, np.zeros_like(rho)))[: x.size]
            blocked = ((step < 0) & (x <= self.box.lower)) | ((step > 0) & (x >= self.box.upper))
            if not blocked.any():
                break
            kept[: x.size] &= ~blocked
        self.length = norm(step)
        return step

    def _solve(self, kept: Mask, right: Vector) -> Vector:
        """Solve the Newton system for the right side `right`, using only the rows and columns in `kept`.

        If the system is numerically singular, the result is zero. The line search then fails, and the damping
        is raised.
        """
        solution, index = np.zeros_like(right), np.flatnonzero(kept)
        with suppress(RuntimeError):
            solution[index] = _factor(self.system[:, index][index]).solve(right[index])
        return solution


def _stack(rows: Iterable[Vector], width: int) -> Sparse:
    blocks = [sparse.csr_array((0, width)), *(sparse.csr_array(row[None]) for row in rows)]
    return sparse.vstack(blocks, format="csr")


def _factor(matrix: Sparse) -> Any:
    return splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
