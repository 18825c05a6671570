"""The restarted iteration of `pdhg`, on the problem itself or on one that looks for a certificate."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lipbench.forms.programs.products import Products
from lipbench.methods.splitting.pdhg_epoch import Epoch, State
from lipbench.methods.splitting.pdhg_steps import Scaling
from lipbench.plugin.steps import Inner, InnerSteps
from lipbench.vectors import Vector


class Rules(NamedTuple):
    """The parameters of `pdhg`."""

    period: int
    sufficient: float
    necessary: float
    artificial: float


class Restarting:
    """A sequence of epochs. `z` is the latest z⁺, and `cap` bounds each |yᵢ|."""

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
        """Take `period` iterations, and return the last x⁺ for the caller to yield."""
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
        """With valid steps the error cannot grow, so the eigenvalue was underestimated."""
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
        """Start an epoch from z⁺, with steps that are fitted to the move of the last one."""
        z, anchor = self.z, self._anchor
        if self._steps_are_too_long:
            self._scaling.margin *= 1.1
        dx, dy = z.x - anchor.x, z.y - anchor.y
        energy = dx.dot(z.Qx - anchor.Qx) if z.Qx.size else 0.0
        self._scaling.adapt(z.x, z.y, dx, dy, energy, stuck=self._error > self._rules.necessary * self._first)
        anchor.flat[:] = z.flat
        self._epoch, self._total, self.k = self._new_epoch(), self._total + self.k, 0


def _start(products: Products, x0: Vector) -> State:
    z = State(products)

    def respond(activity: Vector) -> Vector:
        z.Ax[:] = activity
        return z.y

    _, curvature = products.signed(x0, respond)
    z.x[:], z.slope[:] = x0, products.c + curvature
    if products.quadratic:
        z.v[:], z.Qv[:], z.Qx[:] = x0, curvature, curvature
    return z
