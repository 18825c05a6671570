"""Runs one epoch of `pdhg` (the iterations between two restarts) with compiled vector updates.

An epoch is Halpern's iteration on the reflected PDHG step from z = (x, y, v). Here x is the primal point, y
the multiplier, and v the dual variable of the quadratic term.

On a small matrix, calling NumPy costs more than the arithmetic. So each of x, y and v is updated by one
compiled loop, which takes its vectors as the rows of one 2-D array. Products with the problem's matrices are
computed and counted outside these loops.
"""

import math
from collections.abc import Callable

import numpy as np

from lipbench.forms.programs.products import Products
from lipbench.kernels.jit import kernel
from lipbench.methods.splitting.pdhg_steps import StepSizes
from lipbench.vectors import Matrix, Vector


class State:
    """An iterate (x, y, v) of `pdhg` and its matrix products, held as views of one vector, `flat`.

    The objective is ½xᵀQx + cᵀx, and A is the constraint matrix. x is the primal point, y the multiplier, and
    v the dual variable of the quadratic term. `slope` is c + Aᵀy + Qv. In an LP, v, Qv and Qx are empty.
    """

    def __init__(self, products: Products) -> None:
        n, m = products.c.size, products.row_lower.size
        curved = n if products.quadratic else 0
        self.flat = np.zeros(2 * n + 2 * m + 3 * curved)
        self.x, self.slope = self.flat[: 2 * n].reshape(2, n)
        self.y, self.Ax = self.flat[2 * n : 2 * n + 2 * m].reshape(2, m)
        self.v, self.Qv, self.Qx = self.flat[2 * n + 2 * m :].reshape(3, curved)


class Epoch:
    """This class runs the iterations of `pdhg` between two restarts, with fixed step sizes.

    Iteration k is Halpern's update z ← z⁰ + k/(k + 1)·(2z⁺ − z − z⁰), where z⁰ is `anchor` and z⁺ is the PDHG
    step from z. `cap` bounds the size of each multiplier.
    """

    def __init__(
        self,
        products: Products,
        prox: Callable[[Vector, float], Vector],
        steps: StepSizes,
        anchor: State,
        cap: Vector,
    ) -> None:
        self._prox, self._products = prox, products
        (tau, sigma, self._s), z = steps, anchor
        self._primal = np.array([z.x, z.slope, z.x, z.slope, tau, products.c])
        self._dual = np.array([z.y, z.Ax, z.y, z.Ax, sigma, products.row_lower, products.row_upper, cap])
        self._curved = np.array([z.v, z.Qv, z.Qx, z.v, z.Qv, z.Qx])
        self._trial = z.x - tau * z.slope
        self._share = self._square = 0.0
        # The last z⁺ and its products.
        self._x, self._y, self._v, self._Qv = z.x, z.y.copy(), z.v.copy(), z.Qv.copy()
        self._Ax, self._pull, self._Qx = z.Ax, z.slope, z.Qx

    def step(self, k: int) -> Vector:
        """Take the k-th iteration since the last restart, counted from 1, and return x⁺.

        x⁺ is the primal point that the PDHG step gives, before Halpern's update.
        """
        share = self._share = k / (k + 1)
        x = self._x = self._prox(self._trial, 1.0)
        pull, Qx = self._products.signed(x, self._respond)
        if self._products.quadratic:
            self._square += _curved_step(self._curved, self._primal, x, Qx, self._s, share, self._v, self._Qv)
            pull, self._Qx = pull + self._Qv, Qx
        self._square += _primal_step(self._primal, x, pull, share, self._trial)
        self._pull = pull
        return x

    def _respond(self, activity: Vector) -> Vector:
        """Update and return the constraints' multiplier, given `activity`, which is Ax at the new point."""
        self._Ax, self._square = activity, _dual_step(self._dual, activity, self._share, self._y)
        return self._y

    def error(self) -> float:
        """Return the fixed-point error ‖z⁺ − z‖ of the last PDHG step, which went from z to z⁺.

        The norm is the one in which the reflected step is nonexpansive.
        """
        return math.sqrt(abs(self._square))

    def record(self, out: State) -> None:
        """Copy the result of the last PDHG step, with its matrix products, into `out`."""
        out.x[:], out.y[:], out.Ax[:] = self._x, self._y, self._Ax
        np.add(self._products.c, self._pull, out=out.slope)
        if self._products.quadratic:
            out.v[:], out.Qv[:], out.Qx[:] = self._v, self._Qv, self._Qx


# Each loop below moves its block of z, and returns that block's part of ‖z⁺ − z‖². Rows are taken by index
# and loops are kept short, because Numba vectorises neither an unpacked table nor a loop over many rows.


@kernel
def _clip(value: float, lower: float, upper: float) -> float:
    return min(max(value, lower), upper)


@kernel
def _move(z: Vector, stepped: Vector, anchor: Vector, share: float) -> None:
    """Apply Halpern's update to z in place: z ← anchor + share·(2·stepped − z − anchor)."""
    for i in range(z.size):
        z[i] = anchor[i] + share * (2 * stepped[i] - z[i] - anchor[i])


@kernel
def _dual_step(table: Matrix, Ax_next: Vector, share: float, y_next: Vector) -> float:
    """Take the PDHG step from the multiplier y to y⁺, and return the terms of ‖z⁺ − z‖² that hold y.

    ‖z⁺ − z‖ is the whole iterate's fixed-point error, in PDHG's norm. The step is y⁺ = (I − Π_σ)(y + σA(2x⁺ −
    x)), where σ has the step sizes, x⁺ is the new primal point, and Π_σ projects onto σ times the bounds on
    Ax. The last row of `table` caps the size of each entry of y⁺, which is written to `y_next`. Then y and
    Ax, the first two rows of `table`, take Halpern's update with the weight `share`.
    """
    y, Ax, y0, Ax0 = table[0], table[1], table[2], table[3]
    sigma, lower, upper, cap = table[4], table[5], table[6], table[7]
    square = 0.0
    for i in range(y.size):
        shifted = y[i] / sigma[i] + 2 * Ax_next[i] - Ax[i]
        y_next[i] = _clip(sigma[i] * (shifted - _clip(shifted, lower[i], upper[i])), -cap[i], cap[i])
        dy = y_next[i] - y[i]
        square += dy * (dy / sigma[i] - 2 * (Ax_next[i] - Ax[i]))
    _move(y, y_next, y0, share)
    _move(Ax, Ax_next, Ax0, share)
    return square


@kernel
def _curved_step(
    table: Matrix,
    primal: Matrix,
    x_next: Vector,
    Qx_next: Vector,
    s: float,
    share: float,
    v_next: Vector,
    Qv_next: Vector,
) -> float:
    """Take the primal-dual step in v, and return what v adds to the squared fixed-point error.

    v is the dual variable of a QP's quadratic term ½xᵀQx, and s is its step size. The step is v⁺ = (v + s(2x⁺
    − x))/(1 + s), where x⁺ is `x_next`. v⁺ and Qv⁺ are written to `v_next` and `Qv_next`. Then v, Qv and Qx,
    the first three rows of `table`, take Halpern's update with the weight `share`. Call this before
    `_primal_step`, which overwrites x, the first row of `primal`.
    """
    v, Qv, Qx, v0, Qv0, Qx0, x = table[0], table[1], table[2], table[3], table[4], table[5], primal[0]
    square, rate = 0.0, s / (1 + s)
    for j in range(v.size):
        v_next[j] = v[j] + rate * (2 * x_next[j] - x[j] - v[j])
    for j in range(v.size):
        Qv_next[j] = Qv[j] + rate * (2 * Qx_next[j] - Qx[j] - Qv[j])
        square += (Qv_next[j] - Qv[j]) * ((v_next[j] - v[j]) / s - 2 * (x_next[j] - x[j]))
    _move(v, v_next, v0, share)
    _move(Qv, Qv_next, Qv0, share)
    _move(Qx, Qx_next, Qx0, share)
    return square


@kernel
def _primal_step(table: Matrix, x_next: Vector, pull: Vector, share: float, trial: Vector) -> float:
    """Apply Halpern's update to x, and return x's part of the squared fixed-point error.

    x is the primal point, and its part is Σ(x⁺ⱼ − xⱼ)²/τⱼ, where τ holds the primal step sizes.

    The Lagrangian's gradient is c + Aᵀy + Qv, where y is the multiplier, and v is the dual variable of the
    quadratic term. x and this gradient are the first two rows of `table`, and change in place.

    `x_next` is x⁺, the result of the PDHG step from x. `pull` is Aᵀy⁺ + Qv⁺ after that step, and `share` is
    Halpern's weight. The next point to project, x − τ(c + Aᵀy + Qv), is written to `trial`.
    """
    x, slope, x0, slope0, tau, c = table[0], table[1], table[2], table[3], table[4], table[5]
    square = 0.0
    for j in range(x.size):
        square += (x_next[j] - x[j]) ** 2 / tau[j]
        trial[j] = c[j] + pull[j]
    _move(x, x_next, x0, share)
    _move(slope, trial, slope0, share)
    for j in range(x.size):
        trial[j] = x[j] - tau[j] * slope[j]
    return square
