"""Runs the primal-dual hybrid gradient iteration with restarts, for the method `pdhg`.

It is used both to solve a problem, and to seek a certificate of infeasibility or unboundedness.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lipbench.forms.programs.products import Products
from lipbench.methods.splitting.pdhg_epoch import Epoch, State
from lipbench.methods.splitting.pdhg_steps import Scaling
from lipbench.plugin.steps import Inner, InnerSteps
from lipbench.vectors import Vector


class Rules(NamedTuple):
    """This holds the parameters of `pdhg` that decide when it restarts. `pdhg` explains each of them."""

    period: int
    sufficient: float
    necessary: float
    artificial: float


class Restarting:
    """This class runs the primal-dual hybrid gradient method (PDHG), with Halpern's averaging and restarts.

    The caller calls `advance` repeatedly, and calls `restart` whenever `restart_is_due` says so. `z` holds
    the result of the latest PDHG step, and `cap` bounds the size of each multiplier.
    """

    def __init__(
        self,
        scaling: Scaling,
        prox: Callable[[Vector, float], Vector],
        x0: Vector,
        rules: Rules,
        cap: Vector | float = np.inf,
    ) -> None:
        self._scaling, self._prox, self._rules = scaling, prox, rules
        self._cap = np.full(scaling.q.size, cap)
        self._anchor, self.z = _start(scaling.products, x0), State(scaling.products)
        self._epoch = self._new_epoch()
        self.k = self._total = 0
        self._first = self._previous = self._error = 0.0

    def _new_epoch(self) -> Epoch:
        return Epoch(self._scaling.products, self._prox, self._scaling.steps(), self._anchor, self._cap)

    def advance(self) -> InnerSteps[Vector]:
        """Iterate until the next test for a restart is due, and yield each primal point except the last.

        The last point is returned, for the caller to yield. The number of iterations is the method's
        parameter `period`.
        """
        step, start, end = self._epoch.step, self.k + 1, self.k + self._rules.period
        x = step(start)
        if start == 1:
            self._first = self._error = self._epoch.error()
        for k in range(start + 1, end + 1):
            yield Inner(x)
            x = step(k)
        self.k, self._previous, self._error = end, self._error, self._epoch.error()
        self._epoch.record(self.z)
        return x

    @property
    def _steps_are_too_long(self) -> bool:
        """Return whether the fixed-point error has doubled since the last restart.

        That error cannot grow if the step sizes are short enough. So growth shows that the steps are too
        long, because they came from too low an estimate of the scaled matrix's largest eigenvalue.
        """
        return self._error > 2 * self._first

    @property
    def restart_is_due(self) -> bool:
        rules, error, first = self._rules, self._error, self._first
        return (
            error <= rules.sufficient * first
            or self._previous < error <= rules.necessary * first
            or self.k >= rules.artificial * (self._total + self.k)
            or self._steps_are_too_long
        )

    def restart(self) -> None:
        """Restart the iteration from its latest point, with new step sizes.

        The step sizes are fitted to how far the point has moved since the previous restart.
        """
        z, anchor = self.z, self._anchor
        if self._steps_are_too_long:
            self._scaling.margin *= 1.1
        dx, dy = z.x - anchor.x, z.y - anchor.y
        energy = dx.dot(z.Qx - anchor.Qx) if z.Qx.size else 0.0
        self._scaling.adapt(z.x, z.y, dx, dy, energy, stuck=self._error > self._rules.necessary * self._first)
        anchor.flat[:] = z.flat
        self._epoch, self._total, self.k = self._new_epoch(), self._total + self.k, 0


def _start(products: Products, x0: Vector) -> State:
    """Return the first iterate, at the primal point x0 and the multiplier 0, with its matrix products."""
    z = State(products)

    def respond(activity: Vector) -> Vector:
        z.Ax[:] = activity
        return z.y

    _, curvature = products.signed(x0, respond)
    z.x[:], z.slope[:] = x0, products.c + curvature
    if products.quadratic:
        z.v[:], z.Qv[:], z.Qx[:] = x0, curvature, curvature
    return z
