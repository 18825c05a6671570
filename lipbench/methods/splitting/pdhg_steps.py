"""Chooses the step sizes of the method `pdhg`, one for each variable and each constraint.

Let A be the constraint matrix and Q the objective's Hessian. Let p and q be vectors of positive scales for
the variables and the constraints, and let ω and s be positive weights. The primal steps τ and the dual steps
σ are, entry by entry,

    τ = 1 / (ω|A|ᵀq/p + s|Q|p/p)   and   σ = ωq / |A|p

They always satisfy diag(1/τ) ⪰ Aᵀdiag(σ)A + sQ, which is all that PDHG needs. PDHG's error bound grows with
the distance to a solution, in the norm that these steps define. The bound is least when each entry of p and q
is that coordinate's distance to the solution. Each such distance is estimated by how far the coordinate has
moved since the last restart.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dsterf

from lipbench.forms.programs.products import Map, Products
from lipbench.vectors import Vector, norm

_EQUILIBRATION_PASSES = 2
_LEAST_SHARE = 0.003  # a coordinate that does not move keeps a scale of this fraction of the typical move
_SCALE_RATE, _WEIGHT_RATE = 0.45, 0.7  # how far, in logarithms, a restart goes toward a new estimate
_DUAL_BIAS = 1.25  # too small an ω costs more iterations than too large a one
_LARGEST_CHANGE = 1e4  # a new estimate of a weight is clipped to within this factor of the weight
_LANCZOS_STEPS = 10
_NEARLY_TIGHT = 0.6  # an eigenvalue above this leaves too little to gain from longer steps
_NOISE = 1e-14  # a move this small, relative to the point, is rounding error
_TINY = 1e-30


class StepSizes(NamedTuple):
    primal: Vector
    dual: Vector
    curvature: float


class Scaling:
    """Holds and adapts the scales and weights from which `pdhg` computes its step sizes.

    `p` has a scale for each variable, and `q` one for each constraint. `omega` weighs the dual steps σ
    against the primal steps τ, and `s` is the step for the objective's quadratic term ½xᵀQx.

    With A the constraint matrix, PDHG needs the eigenvalues of diag(τ)(Aᵀdiag(σ)A + sQ) to be ≤ 1. The
    largest is estimated, and multiplied by the safety factor `margin`. If the result is well below 1, the
    steps are lengthened. The estimate may be too low, so such steps are not proved safe.
    """

    def __init__(self, products: Products) -> None:
        self.products, self.margin, self.tightness = products, 1.05, 1.0
        self.p, self.q = np.ones(products.c.size), np.ones(products.row_lower.size)
        self._start = np.random.default_rng(0).standard_normal(self.p.size)
        self.rows, self.columns, self.curvatures = self._magnitudes()
        for _ in range(_EQUILIBRATION_PASSES):  # Ruiz's iteration, in the 1-norm
            columns = self.p**2 * (self.columns + self.curvatures)
            self.p = self.p / np.sqrt(np.where(columns > 0, columns, 1.0))
            self.q = self.q / np.sqrt(self.q**2 * self.rows)
            self.rows, self.columns, self.curvatures = self._magnitudes()
        self._equilibrated_p, self._equilibrated_q = self.p, self.q
        bounds = np.abs([products.row_lower, products.row_upper])
        cost, bound = norm(products.c * self.p), norm(np.where(bounds < math.inf, bounds, 0).max(0) * self.q)
        self.omega, self.s = cost / bound if cost and bound else 1.0, 1.0

    def _magnitudes(self) -> tuple[Vector, Vector, Vector]:
        """Return the scaled sums of the matrices' absolute entries, from which the step sizes follow.

        They are |A|p/q for the rows, |A|ᵀq/p for the columns, and |Q|p/p for the curvature, where p and q are
        the scales of the variables and the constraints. An empty row gets the sum 1.
        """
        rows = np.empty_like(self.q)

        def respond(sums: Vector) -> Vector:
            rows[:] = np.where(sums > 0, sums / self.q, 1.0)
            return self.q

        columns, curvatures = self.products.absolute(self.p, respond)
        return rows, columns / self.p, curvatures / self.p

    def steps(self) -> StepSizes:
        """Return PDHG's step sizes, from the current diagonal scaling and primal-dual weights.

        The steps start from safe values, computed from the absolute entries of the constraint matrix and the
        Hessian. If entries of opposite sign cancel, those values are too cautious. The steps are then
        lengthened, by as much as an estimate of the scaled matrix's largest eigenvalue allows.
        """
        # A variable that no matrix touches gets a huge step, which takes it straight to its bound.
        tau = 1 / (self.omega * self.columns + self.s * self.curvatures + _TINY)
        sigma, root = self.omega / self.rows, np.sqrt(tau)

        def gram(v: Vector) -> Vector:
            pull, curvature = self.products.signed(root * v, lambda activity: sigma * activity)
            product: Vector = root * (pull + self.s * curvature)
            return product

        eigenvalue = self.margin * _largest_eigenvalue(gram, self._start, _NEARLY_TIGHT / self.margin)
        self.tightness = eigenvalue if 0 < eigenvalue < _NEARLY_TIGHT else 1.0
        gain = 1 / math.sqrt(self.tightness)
        return StepSizes(gain * tau, gain * sigma, gain * self.s)

    def adapt(self, x: Vector, y: Vector, dx: Vector, dy: Vector, energy: float, stuck: bool) -> None:
        """Update the scales and weights that set the step sizes, from the move since the last restart.

        The point and the multiplier moved by dx and dy, to x and y. `energy` is dxᵀQdx, where Q is the
        objective's Hessian. `stuck` says that the fixed-point error barely fell during that move.
        """
        self.p = _adapted_scale(self.p, self._equilibrated_p, dx, self.tightness)
        self.q = _adapted_scale(self.q, self._equilibrated_q, dy, self.tightness)
        self.rows, self.columns, self.curvatures = self._magnitudes()
        primal = _length(dx, self.columns) + _NOISE * _length(x, self.columns)
        dual = _length(dy, self.rows) + _NOISE * _length(y, self.rows)
        self.omega = _toward(self.omega, _DUAL_BIAS * dual, primal, stuck)
        self.s = min(_toward(self.s, math.sqrt(max(energy, 0.0)), _length(dx, self.curvatures), stuck), 1.0)


def _length(v: Vector, weights: Vector) -> float:
    return math.sqrt(v.dot(weights * v))


def _adapted_scale(scale: Vector, equilibrated: Vector, move: Vector, tightness: float) -> Vector:
    """Return new scales for PDHG's step sizes, so that coordinates that moved far get longer steps.

    `scale` has each coordinate's present scale, `equilibrated` its initial one, and `move` its change since
    the last restart. The result is `scale`, shifted toward the magnitudes in `move`.

    `tightness` is at most 1, and `Scaling.steps` divides the steps by its square root. It is small when
    entries of opposite sign cancel in products with the problem's matrices. Uneven scales would spoil that
    gain, so a small `tightness` keeps the scales more even.
    """
    relative = np.abs(move) / equilibrated
    if not (length := norm(relative)):
        return scale
    target = equilibrated * ((relative * (math.sqrt(move.size) / length)) ** tightness + _LEAST_SHARE)
    followed: Vector = scale * (target / scale) ** _SCALE_RATE
    return followed


def _toward(weight: float, numerator: float, denominator: float, stuck: bool) -> float:
    """Return `weight` moved part of the way toward numerator/denominator, on a logarithmic scale.

    A ratio of zero or infinity is ignored, unless `stuck` says that the iteration is making no progress.
    """
    if not ((numerator and denominator) or (stuck and (numerator or denominator))):
        return weight
    change = numerator / denominator / weight if denominator else math.inf
    return weight * math.pow(min(max(change, 1 / _LARGEST_CHANGE), _LARGEST_CHANGE), _WEIGHT_RATE)


def _largest_eigenvalue(times: Map, start: Vector, enough: float) -> float:
    """Estimate from below the largest eigenvalue of the symmetric linear map `times`, by Lanczos's method.

    The iteration begins at the vector `start`, and stops early once the estimate exceeds `enough`.
    """
    v, previous = start / norm(start), np.zeros_like(start)
    diagonal, beside, estimate = [], [0.0], 0.0
    for k in range(_LANCZOS_STEPS):
        w = times(v) - beside[-1] * previous
        diagonal.append(float(w.dot(v)))
        w -= diagonal[-1] * v
        estimate = float(dsterf(diagonal, beside[1:])[0][-1]) if k else diagonal[0]
        beside.append(norm(w))
        if estimate > enough or not beside[-1] > 1e-10 * estimate:
            break
        v, previous = w / beside[-1], v
    return estimate
