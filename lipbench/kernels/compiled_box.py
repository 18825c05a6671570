"""Provides box constraints whose projection and stationarity residual are each one compiled loop."""

import math
from dataclasses import replace

import numpy as np

from lipbench.forms.conic import Conic
from lipbench.forms.reductions import PairedConic
from lipbench.kernels.jit import kernel
from lipbench.terms.basic import Box, Separable, Zero
from lipbench.terms.term import Term
from lipbench.vectors import Vector


@kernel
def _check_length(v: Vector, lower: Vector, upper: Vector) -> None:
    if (lower.ndim and lower.size != v.size) or (upper.ndim and upper.size != v.size):
        raise ValueError(
            "the vector to project onto the box has the wrong length. Give it one entry for each variable"
        )


@kernel
def _clip(v: Vector, lower: Vector, upper: Vector, x: Vector) -> None:
    """Write to x the projection of v onto the box from `lower` to `upper`.

    Each bound is a vector, or a 0-dimensional array that applies to every entry. A NaN in v stays NaN.
    """
    _check_length(v, lower, upper)
    for j in range(v.size):
        low, high = lower.flat[j * lower.ndim], upper.flat[j * upper.ndim]
        above = low if v[j] < low else v[j]
        x[j] = high if above > high else above


@kernel
def _distance(x: Vector, v: Vector, lower: Vector, upper: Vector) -> float:
    """Return dist(0, v + N(x)), where N(x) is the normal cone at x of the box from `lower` to `upper`."""
    _check_length(v, lower, upper)
    _check_length(v, x, x)
    total = 0.0
    for j in range(v.size):
        free = x[j] > lower.flat[j * lower.ndim] if v[j] > 0 else x[j] < upper.flat[j * upper.ndim]
        total += free * v[j] * v[j]
    return math.sqrt(total)


@kernel
def _two_distances(n: int, z: Vector, v: Vector, lower: Vector, upper: Vector) -> tuple[float, float]:
    """Return two distances dist(0, v + N(z)), one for the first n entries and one for the rest.

    N(z) is the normal cone at z of the box from `lower` to `upper`.
    """
    return _distance(z[:n], v[:n], lower[:n], upper[:n]), _distance(z[n:], v[n:], lower[n:], upper[n:])


class CompiledBox(Box):
    """This is a box constraint whose `prox` and `distance` run as compiled loops."""

    def __init__(self, lower: Vector, upper: Vector) -> None:
        super().__init__(lower, upper)
        self._lower_edge, self._upper_edge = np.asarray(self._lower_edge), np.asarray(self._upper_edge)

    def prox(self, v: Vector, step: float) -> Vector:
        _clip(v, self.lower, self.upper, x := np.empty(len(v)))
        return x

    def distance(self, x: Vector, v: Vector) -> float:
        return _distance(x, v, self._lower_edge, self._upper_edge)


class TwoBoxes(Separable):
    """The Cartesian product of two boxes, in n and m dimensions. One compiled loop projects onto both."""

    def __init__(self, first: Box, n: int, second: Box, m: int) -> None:
        super().__init__([(first, n), (second, m)])
        bounds = (first.lower, second.lower), (first.upper, second.upper)
        self._whole = Box(*(np.append(np.broadcast_to(a, n), np.broadcast_to(b, m)) for a, b in bounds))
        self._n = n

    def prox(self, v: Vector, step: float) -> Vector:
        _clip(v, self._whole.lower, self._whole.upper, z := np.empty(len(v)))
        return z

    def project(self, v: Vector) -> Vector:
        return self.prox(v, 1.0)

    def distances(self, x: Vector, v: Vector) -> list[float]:
        return [*_two_distances(self._n, x, v, self._whole._lower_edge, self._whole._upper_edge)]


def compiled(term: Term) -> Term:
    """Return a `CompiledBox` if the nonsmooth `term` is a box constraint, and otherwise `term` itself."""
    if isinstance(term, Box) and not isinstance(term, Zero):
        return CompiledBox(term.lower, term.upper)
    return term


def with_compiled_boxes(form: Conic) -> Conic:
    """Return a copy of the conic problem `form` whose projections onto boxes run as compiled loops.

    That applies to the set that holds x and to the set that holds the multipliers, if it is a box.

    If both are boxes, the projection onto their Cartesian product is compiled too, and the result is a
    `PairedConic`. That serves the methods that treat the problem as a monotone inclusion in x and the
    multipliers together. It is not done for a subclass of `Conic`, or if `form.criterion` is set.
    """
    term, dual = form.term, form.cone.dual
    form = replace(form, term=compiled(term), cone=replace(form.cone, dual=compiled(dual)))
    if type(form) is Conic and not form.criterion and isinstance(term, Box) and isinstance(dual, Box):
        return PairedConic(**vars(form), pair=TwoBoxes(term, form.x0.size, dual, form.cone.size))
    return form
