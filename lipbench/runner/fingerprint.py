"""A few numbers by which two instances can be told apart, whatever code or data made them."""

import math
from contextlib import suppress

import numpy as np

from lipbench.forms.form import Point
from lipbench.plugin.problem import Instance
from lipbench.vectors import norm


def fingerprint(instance: Instance) -> list[float | None]:
    """The size and the start, and the residual and the objective at a near point and at a far one."""
    form, rng = instance.plain, np.random.default_rng(0)
    numbers: list[float | None] = [form.x0.size, norm(form.x0), form.mu]
    for scale in (0.1, 3.0):
        x, multiplier = form.x0 + scale * rng.standard_normal(form.x0.size), form.start.multiplier
        if multiplier is not None:
            multiplier = rng.standard_normal(multiplier.size)
            if cone := getattr(form, "cone", None):
                multiplier = cone.dual.project(multiplier)
        try:
            with np.errstate(all="ignore"):
                numbers += instance.verify(Point(form.term.project(x), multiplier))
        except Exception:  # a user's function need not be defined there
            numbers += [None, None]
    with (
        suppress(Exception),
        np.errstate(all="ignore"),
    ):  # a relative residual can hide the constraints' sides
        numbers.append(form.violation_at(form.term.project(x)))
    return [float(number) if number is not None and math.isfinite(number) else None for number in numbers]
