"""Computes the residual and the objective at a method's points, without counting the calls.

It uses the problem as it was generated, even if that was converted to suit the method.
"""

import math
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

import numpy as np

from lipbench.forms.composite import Composite
from lipbench.forms.form import Certificate, Measure, Point, ResidualParts, own_classes
from lipbench.plugin.private_copy import private
from lipbench.plugin.problem import Instance
from lipbench.runner.rounding import WIDTH_FOR_AN_ITERATE, Rounding
from lipbench.terms.arguments import real_array
from lipbench.terms.cones import Cone
from lipbench.terms.term import Term
from lipbench.vectors import Vector

BY_PROX_RESIDUAL = (
    "A term is known by its prox alone, so answers are verified by the prox-gradient residual "
    "‖x − prox(x − ∇f(x))‖, and not by the distance to the subdifferential."
)
_BY_FIXED_POINTS = (
    "The residual is ‖x − prox(x − t∇f(x), t)‖/t with t = {:.2g}. Where the term is not convex, that shows a "
    "fixed point and not a minimum."
)


def verification_conventions(instance: Instance) -> list[str]:
    """Return notes to print with the results, on anything unusual in how answers are verified.

    For example, the objective may have a nonsmooth term that is known only by its prox. Answers are then
    verified by the prox-gradient residual, and not by the distance to the subdifferential.
    """
    terms, notes = instance.plain.term._summands(), []
    for term in terms:
        if "_residual_step" in vars(term):
            notes.append(_BY_FIXED_POINTS.format(term._residual_step))
    if isinstance(cone := getattr(instance.plain, "cone", None), Cone):
        terms += cone.dual._summands()
    if not notes and any(type(term).distance is Term.distance for term in terms):
        notes.append(BY_PROX_RESIDUAL)
    return [*notes, *getattr(instance, "notes", ())]


class Verifier:
    """Computes the residual and the objective at a method's points, without counting the calls.

    The problem may have been converted for the method, as from a conic problem to an inclusion. `recover`
    then maps the method's points back to the original problem, and `is_unreduced` is false. `tolerance`
    limits how far a point may be moved when it is rounded onto a nearby bound.

    Each call makes NumPy ignore floating-point errors, as the method may have changed that setting. Only
    `point` and the shortcuts `clearly_fails`, `quick_measure` and `residual_from` do not.
    """

    def __init__(
        self, instance: Instance, recover: Callable[[Point], Point], tolerance: float, is_unreduced: bool
    ) -> None:
        # A term may keep a warm start, which must not carry over to the next run.
        plain = instance.plain
        values = {field.name: getattr(plain, field.name) for field in fields(plain) if field.init}
        terms: dict[str, Any] = {
            name: private(value) for name, value in values.items() if isinstance(value, Term)
        }
        self._instance = replace(instance, plain=replace(plain, **terms))
        self._start = instance.plain.start
        self._recover = recover
        self._is_simple = is_unreduced and type(plain).measure is Composite.measure
        # A user's term may have a distance of its own, of which an inherited bound knows nothing.
        self._trusts_entries = not own_classes(plain.term) and "distance" not in vars(plain.term)
        self._entry = 0
        self._of_answers = Rounding(self._instance.plain, tolerance)
        self._of_iterates = Rounding(self._instance.plain, min(tolerance, WIDTH_FOR_AN_ITERATE))

    def point(self, x: Vector, multiplier: Vector | None) -> Point:
        """Return a copy of the method's point, mapped back to the problem as it was before any conversion.

        Raise `ValueError` if the point has the wrong shape.
        """
        copies = Point(
            real_array(x, "the method's point").copy(),
            None if multiplier is None else real_array(multiplier, "the method's multiplier").copy(),
        )
        point = self._recover(copies)
        for name, got, start in zip(Point._fields, point, self._start, strict=True):
            if got is not None and start is not None and np.shape(got) != start.shape:
                raise ValueError(
                    f"the method yielded {name} of shape {np.shape(got)}, not {start.shape} as the problem "
                    "needs. Reshape it before you yield it"
                )
        return point

    def measure(self, point: Point) -> Measure:
        """Return the residual and the objective at a point.

        The residual is NaN if the point is not finite.
        """
        if not all(np.isfinite(array).all() for array in point if array is not None):
            return Measure(math.nan, None)
        with np.errstate(all="ignore"):
            return self._instance.verify(point)

    def roundings(self, point: Point, *, is_answer: bool) -> list[Point]:
        """Return versions of a point that are rounded onto the bounds it nearly touches (see `rounding.py`).

        A final answer, for which `is_answer` is true, may be moved further than an iterate.
        """
        with np.errstate(all="ignore"):
            return list((self._of_answers if is_answer else self._of_iterates).points(point))

    def _has_shortcut(self, x: Vector) -> bool:
        """Return whether the residual at x can be computed the quick way, from a single gradient.

        It can if the problem is composite, and x is not so near a bound that it would be rounded onto it.
        """
        return self._is_simple and type(x) is np.ndarray and not self._of_iterates.may_move(x)

    def clearly_fails(self, x: Vector, bound: float) -> bool:
        """Return True if a quick test, with one gradient, shows that the residual at x is above `bound`.

        False proves nothing, and the caller must then use `measure`. The test applies only to composite
        problems.
        """
        if not self._has_shortcut(x):
            return False
        form: Any = self._instance.plain
        try:
            gradient = form.gradient(x.copy())
            if self._trusts_entries and bound < form.term._distance_in_entry(x, gradient, self._entry):
                return math.isfinite(x.dot(gradient))  # so no other entry is NaN or infinite
            self._entry = (self._entry + 1) % x.size
            return bool(bound < form.term.distance(x, gradient) < math.inf)
        except Exception:  # the full measure reports it
            self._is_simple = False
            return False

    def quick_measure(self, x: Vector) -> Measure | None:
        """Return the residual and the objective at x without the usual checks on x, to save time.

        Return None if this shortcut does not apply, as on any problem that is not composite. The result may
        be used to show that a point misses the tolerance, but never to accept one.
        """
        form: Any = self._instance.plain
        try:
            if self._has_shortcut(x) and form.term.contains(x):
                value, gradient = form.value_and_gradient(x.copy())
                sign = -1 if self._instance.maximises else 1
                return Measure(form.term.distance(x, gradient), sign * (value + form.term.value(x)))
        except Exception:  # the full measure reports it
            self._is_simple = False
        return None

    def residual_from(self, x: Vector, gradient: Vector) -> float | None:
        """Return the optimality residual at x from the `gradient` there, or None if that is not enough.

        The gradient is enough only for a composite problem, and only at a finite x in the domain that is not
        so near a bound that it would be rounded onto it.
        """
        term = self._instance.plain.term
        is_sound = self._has_shortcut(x) and np.isfinite(x).all() and term.contains(x)
        return term.distance(x, gradient) if is_sound else None

    def gross_error(self, point: Point, tolerance: float) -> str | None:
        """Return a message if a point is clearly no solution despite its small residual, or else None."""
        with np.errstate(all="ignore"):
            return self._instance.plain.gross_error(point, tolerance)

    def parts(self, point: Point) -> ResidualParts:
        """Return the primal residual, the dual residual and the duality gap at a point.

        Any that this class of problem does not define is None.
        """
        with np.errstate(all="ignore"):
            return self._instance.plain.residual_parts(point)

    def proved_status(self, certificate: Certificate) -> str | None:
        """Return "infeasible" or "unbounded" if the certificate proves the problem so, or else None."""
        with np.errstate(all="ignore"):
            return self._instance.plain.proved_status(private(certificate))
