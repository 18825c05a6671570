"""Turns a semidefinite program into a conic problem, with its residual and certificate tests.

The problem is min cᵀx such that X = F₁x₁ + … + Fₘxₘ − F₀ is positive semidefinite. Its dual is max tr(F₀Y)
such that tr(FᵢY) = cᵢ and Y is positive semidefinite. The residual is the largest of the relative errors of
the seventh DIMACS challenge, in Euclidean and Frobenius norms:

- The primal residual is the distance from X to the semidefinite cone, over 1 + ‖F₀‖.
- The dual residual is ‖(tr(FᵢY) − cᵢ)ᵢ‖ / (1 + ‖c‖).
- The gap is the larger of |cᵀx − tr(F₀Y)| and |tr(XY)|, over 1 + |cᵀx| + |tr(F₀Y)|.

A certificate of infeasibility or unboundedness is tested on whole matrix blocks, and not entry by entry. A
ray of descent proves only that the dual is infeasible, so lipbench then minimises the distance from X to the
cone. The status is `unbounded` if that search finds a feasible point, and `infeasible` if it proves that none
exists. Otherwise the run gets neither status.
"""

import math
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from lipbench.forms.conic import Conic, Optimality
from lipbench.forms.constrained import FirstOrder, FunctionValues
from lipbench.forms.form import Certificate, ResidualParts
from lipbench.forms.programs.certificates import ACCURACY, CANCELLATION, Farkas, is_accurate, without_noise
from lipbench.forms.programs.guard import Guard
from lipbench.forms.programs.program import Program
from lipbench.forms.programs.quadratic import spectral_norm
from lipbench.forms.programs.relative_residual import relative_gap
from lipbench.terms.basic import Box, Zero
from lipbench.terms.cones import nonnegative_cone, product_cone, zero_cone
from lipbench.vectors import Vector, norm

_FEASIBILITY_STEPS = 500


class SemidefiniteProgram:
    """The problem min cᵀx with b − Ax ∈ K, from a `Program` with free variables and cone constraints.

    The program's linear rows must be its equalities, followed by its inequalities Ax ≤ b.
    """

    def __init__(self, program: Program) -> None:
        blocks = program.cone_constraints
        self.program, self.c = program, program.c
        self.A = sparse.vstack([program.A, *(block.A for block in blocks)]).tocsc()
        self.transpose = self.A.T
        self.b = np.concatenate([program.row_upper, *(block.b for block in blocks)])
        rows = program.row_upper.size
        equalities = int(np.isfinite(program.row_lower).sum())
        linear = [zero_cone(equalities)] * bool(equalities) + [nonnegative_cone(rows - equalities)]
        self.cone, self.guard = product_cone([*linear, *(block.cone for block in blocks)]), Guard(program)
        self.starts = np.append(np.arange(rows), np.cumsum([rows, *(block.b.size for block in blocks[:-1])]))

    def form(self) -> Conic:
        return Conic(
            x0=np.zeros(self.c.size),
            cone=self.cone,
            values=self.values,
            first_order=self.first_order,
            criterion=Optimality(self.parts, self.confirms, self.guard.fault, self._follow_up),
            lipschitz=0.0,
            jacobian_lipschitz=0.0,
            constraint_lipschitz=spectral_norm(self.A),
            program=lambda: self.program,
        )

    def values(self, x: Vector) -> FunctionValues:
        return FunctionValues(float(self.c.dot(x)) + self.program.offset, self.A @ x - self.b)

    def first_order(self, x: Vector, multiplier: Vector, rho: float) -> FirstOrder:
        f, g = self.values(x)
        weight = self.cone.weight(multiplier, g, rho)
        return FirstOrder(f, g, weight, self.c + self.transpose @ weight)

    def parts(self, x: Vector, multiplier: Vector, gradient: Vector, g: Vector) -> ResidualParts:
        """Return the relative primal residual, dual residual and gap, as the DIMACS challenge defines them.

        The norms are Euclidean. The gap is the larger of the duality gap and the error in complementarity.
        """
        primal, dual = self.program.offset + self.c.dot(x), self.program.offset - self.b.dot(multiplier)
        complementarity = float(abs(multiplier.dot(g)) / (1 + abs(primal) + abs(dual)))
        return ResidualParts(
            primal_residual=norm(self.cone.dual.project(g)) / (1 + norm(self.b)),
            dual_residual=norm(gradient) / (1 + norm(self.c)),
            gap=max(relative_gap(primal, dual), complementarity),
        )

    def confirms(self, certificate: Certificate) -> bool:
        if certificate.status == "infeasible":
            return is_accurate(certificate.ray, self.b.size, self._farkas.error)
        return self._descends(certificate) and self._is_feasible

    def _descends(self, certificate: Certificate) -> bool:
        return is_accurate(certificate.ray, self.c.size, self._least_descent_error)

    def _follow_up(self, certificate: Certificate) -> Certificate | None:
        """Return a certificate of infeasibility to try, after one of unboundedness was not confirmed.

        To prove unboundedness takes both a ray of descent and a feasible point. If the ray is valid but no
        feasible point was found, the problem may be infeasible. The constraint violation of least norm would
        then prove that, so it is returned. In any other case the result is None.
        """
        if certificate.status == "unbounded" and self._descends(certificate):
            return Certificate("infeasible", self._violation(self._nearest_to_feasible))
        return None

    def _violation(self, x: Vector) -> Vector:
        return self.cone.dual.project(self.A @ x - self.b)

    @cached_property
    def _nearest_to_feasible(self) -> Vector:
        from scipy.optimize import minimize

        def squared_distance(x: Vector) -> tuple[float, Vector]:
            violation = self._violation(x)
            return float(violation @ violation) / 2, self.transpose @ violation

        options = {"ftol": 0.0, "gtol": 0.0, "maxiter": _FEASIBILITY_STEPS}
        return np.asarray(
            minimize(squared_distance, np.zeros_like(self.c), jac=True, method="L-BFGS-B", options=options).x
        )

    @cached_property
    def _is_feasible(self) -> bool:
        x = self._nearest_to_feasible
        return (
            norm(self._violation(x)) <= ACCURACY * norm(self.b)
            and self.guard.feasible_part(x, ACCURACY) is not None
        )

    @cached_property
    def _farkas(self) -> Farkas:
        return Farkas(self.A, Box(self.b, self.b), Zero(), signs=self.cone.dual)

    def _least_descent_error(self, ray: Vector) -> float:
        lengths = linalg.norm(self.A, axis=0)
        # The size that the data suggest for the multiplier, since ⟨column, λ⟩ = −cⱼ.
        typical_size = (np.abs(self.c) / np.where(lengths > 0, lengths, math.inf)).max()
        rays = ray, *without_noise(ray, np.abs(ray) * np.where(lengths > 0, lengths, 1.0))
        return min(self._descent_error(each, typical_size) for each in rays)

    def _descent_error(self, ray: Vector, typical_size: float) -> float:
        """Return the relative error of `ray` as a direction in which the objective falls without bound.

        The ray's violation of the constraints is measured by one norm for each block of the cone.
        `typical_size` estimates the magnitude of the Lagrange multiplier from the problem's data.
        """
        stray, terms = (
            np.sqrt(np.add.reduceat(vector**2, self.starts))
            for vector in (self.cone.dual.project(self.A @ ray), abs(self.A) @ np.abs(ray))
        )
        margin = -self.c.dot(ray)
        if not margin > CANCELLATION * (np.abs(self.c) @ np.abs(ray) + typical_size * terms.sum()):
            return math.inf
        return float(
            max((stray / np.where(terms > 0, terms, 1.0)).max(), typical_size * stray.sum() / margin)
        )
