"""Rounds a point that is very near a bound onto it, by one rule for all solvers.

The optimality residual is discontinuous at a bound. For a variable 1e-11 inside its bound, the whole gradient
entry counts as error. A multiplier of 1e-11 demands that its constraint be tight. So a point that misses the
tolerance is tested again after rounding. This work is not counted or timed.

- x is projected onto its bounds, and the multiplier λ onto its cone.
- For each θ in 1e-4, 1e-3, …, 1e4, a bound or a constraint is called active if its slack is at
  most θ times its multiplier in size. A bound's multiplier is its entry of the Lagrangian's
  gradient. Each variable moves onto its active bound, and the multiplier of each inactive
  constraint becomes 0. With a second-order or semidefinite cone, λ + g(x)/θ is projected onto
  the cone instead, where g is the constraint function.
- The best of these points is the one that lipbench verifies and stores.

No entry of a vector v moves by more than width·max(1, ‖v‖∞). For a solver's final answer, the width is the
tolerance. For an earlier iterate it is at most 1e-8, so that a paper's method stops where the paper's own
test would stop it.
"""

from collections.abc import Iterator

import numpy as np

from lipbench.forms.bounds import constraint_bounds, term_bounds
from lipbench.forms.composite import Composite
from lipbench.forms.constrained import Constrained
from lipbench.forms.form import Form, Point
from lipbench.forms.inclusion import Inclusion
from lipbench.vectors import Vector

WIDTH_FOR_AN_ITERATE = 1e-8

_THRESHOLDS = np.logspace(-4, 4, 9)


class Rounding:
    """Rounds a point so that its near-active bounds hold exactly, and its tiny multipliers are zero.

    It proposes several such roundings. No entry of a vector v moves by more than `width`·max(1, ‖v‖∞).
    """

    def __init__(self, form: Form, width: float) -> None:
        self._form, self._width = form, width
        self._lower, self._upper = term_bounds(form.term, form.x0.size)
        self._has_bounds = bool(np.isfinite(self._lower).any() or np.isfinite(self._upper).any())
        self._intervals = constraint_bounds(form.cone) if isinstance(form, Constrained) else None

    def _largest_move(self, vector: Vector) -> float:
        """Return how far one entry of this vector may move when a point is snapped to nearby bounds."""
        return self._width * float(np.abs(vector).max(initial=1.0))

    def _moved(self, vector: Vector, target: Vector) -> Vector:
        """Return a copy of `vector` in which each entry that is near its `target` is set to that target.

        `target` has one value for each entry. `_largest_move` says how near an entry must be.
        """
        return np.where(np.abs(target - vector) <= self._largest_move(vector), target, vector)

    def may_move(self, x: Vector) -> bool:
        """Return whether some variable is near enough to a bound to be rounded, and is not already on it."""
        if not self._has_bounds:
            return False
        slack = np.minimum(np.abs(x - self._lower), np.abs(x - self._upper))
        return bool(((slack > 0) & (slack <= self._largest_move(x))).any())

    def _may_change(self, multiplier: Vector) -> bool:
        """Return whether snapping a point to nearby bounds could change its multiplier.

        It could, for example, if an entry of the multiplier is tiny but not zero.
        """
        if self._intervals is None:
            return True
        lower, upper = self._intervals
        is_small = (multiplier != 0) & (np.abs(multiplier) <= self._largest_move(multiplier))
        return bool((is_small & (lower < upper)).any())

    def points(self, point: Point) -> Iterator[Point]:
        """Yield versions of a point that are rounded onto nearby bounds, skipping consecutive repeats."""
        last = point
        for rounded in self._candidates(point):
            if not all(map(np.array_equal, rounded, last)):  # type: ignore[arg-type]
                yield rounded
            last = rounded

    def _candidates(self, point: Point) -> Iterator[Point]:
        """Yield the point projected onto its bounds, and then versions rounded onto the active bounds.

        There is one version for each of several thresholds that decide which bounds count as active.
        """
        form, (x, multiplier) = self._form, point
        if isinstance(form, Constrained) and multiplier is not None:
            if self.may_move(x) or self._may_change(multiplier):
                yield from self._with_multiplier(form, self._inside(x), multiplier)
        elif self.may_move(x):
            x = self._inside(x)
            yield Point(x, multiplier)
            if isinstance(form, Composite | Inclusion):
                slope = form.gradient(x) if isinstance(form, Composite) else form.operator(x)
                for threshold in _THRESHOLDS:
                    yield Point(self._on_active_bounds(x, slope, threshold))

    def _inside(self, x: Vector) -> Vector:
        """Return x with each entry that lies just outside its bounds moved onto them."""
        return self._moved(x, np.clip(x, self._lower, self._upper))

    def _on_active_bounds(self, x: Vector, gradient: Vector, threshold: float) -> Vector:
        """Return x with each variable moved onto the bound that the gradient pushes it to, if that is near.

        The bound must be within `threshold` times the size of the gradient's entry.
        """
        bound = np.where(gradient > 0, self._lower, self._upper)
        is_active = np.abs(x - bound) <= threshold * np.abs(gradient)
        return self._moved(x, np.where(is_active, bound, x))

    def _with_multiplier(self, form: Constrained, x: Vector, multiplier: Vector) -> Iterator[Point]:
        """Yield versions of x and its multiplier that are rounded to make complementary slackness exact.

        x moves onto its nearly active bounds, and the tiny multipliers of inactive constraints become zero.
        """
        multiplier = self._moved(multiplier, form.cone.dual.project(multiplier))
        yield Point(x, multiplier)
        _, g, _, gradient = form.first_order(x, multiplier, 0.0)
        for threshold in _THRESHOLDS:
            if self._intervals is None:
                target = form.cone.weight(multiplier, g, 1 / threshold)
                if np.abs(target - multiplier).max(initial=0.0) > self._largest_move(multiplier):
                    continue
            else:
                lower, upper = self._intervals
                slack = np.where(multiplier > 0, upper - g, g - lower)
                slack = np.where(lower == upper, 0.0, slack)
                target = np.where(slack <= threshold * np.abs(multiplier), multiplier, 0.0)
            yield Point(self._on_active_bounds(x, gradient, threshold), self._moved(multiplier, target))
