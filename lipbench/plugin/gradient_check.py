"""Checks a problem's derivatives against finite differences."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np

from lipbench.errors import InputError
from lipbench.forms.composite import Composite
from lipbench.forms.constrained import Constrained
from lipbench.forms.form import Form, Trait
from lipbench.forms.primal_dual import PrimalDual
from lipbench.plugin.boundary import Boundary
from lipbench.plugin.problem import Instance
from lipbench.vectors import Vector, norm

Derivative: TypeAlias = tuple[str, Callable[[Vector], Any], Any]
"""A name, a function, and the array that is said to be its derivative at the point."""

_DIRECTIONS = 5
_STEPS = (1e-3, 1e-5, 1e-7)


def _derivatives(problem: Form, x: Vector, rng: np.random.Generator) -> Iterator[Derivative]:
    if isinstance(problem, Composite):
        yield "gradient", problem.value, problem.gradient(x)
        if problem.fused:
            _, fused_gradient = problem.fused(x)
            yield "fused gradient", problem.value, fused_gradient
        if problem.sample_gradient and Trait.FINITE_SUM in problem.traits:
            yield (
                "sample gradient",
                problem.value,
                problem.sample_gradient(x, np.arange(problem.samples or 1)),
            )
        if problem.hessian:
            yield "Hessian", problem.gradient, problem.hessian(x)
    elif isinstance(problem, PrimalDual) and problem.has_smooth_part:
        yield "gradient", problem.value, problem.gradient(x)
    elif isinstance(problem, Constrained):
        gradient = problem.first_order(x, problem.multiplier0, 0.0).gradient
        yield "gradient", lambda point: problem.values(point).f, gradient
        weight = rng.standard_normal(problem.cone.size)
        pulled_back = problem.first_order(x, weight, 0.0).gradient - gradient
        yield "constraints' Jacobian", lambda point: weight @ problem.values(point).g, pulled_back
    else:
        raise InputError(f"a {problem.title} problem has no function to differentiate")


def check_gradient(
    problem: Form | Instance, x: Vector | None = None, *, tolerance: float = 1e-5, seed: int = 0
) -> float:
    """The largest relative error of any derivative, along random directions. Above `tolerance`, it raises.

    The default point is a random one near the start, since the start itself is often too special.
    """
    form = problem.plain if isinstance(problem, Instance) else problem
    form = Boundary(form.x0.shape).form(form)
    rng = np.random.default_rng(seed)
    point = form.term.project(form.x0 + 0.1 * rng.standard_normal(form.x0.size)) if x is None else x
    point = np.asarray(point, dtype=float).ravel()
    worst = 0.0
    for name, function, derivative in _derivatives(form, point, rng):
        if np.shape(derivative)[-1:] != point.shape:
            raise InputError(f"the {name} has shape {np.shape(derivative)}, and x has shape {point.shape}")
        directions = rng.standard_normal((_DIRECTIONS, point.size)) * max(1.0, norm(point)) / point.size**0.5
        claimed = np.ravel([derivative @ d for d in directions])
        errors = []
        for step in _STEPS:  # the best of several steps, since no one step suits every scale
            slopes = np.ravel([function(point + step * d) - function(point - step * d) for d in directions])
            slopes = slopes / (2 * step)
            errors.append(norm(slopes - claimed) / max(norm(slopes), norm(claimed), 1e-300))
        if not (error := float(np.fmin.reduce(errors))) <= tolerance:
            raise InputError(f"the {name} differs from finite differences by a relative {error:.2g}")
        worst = max(worst, error)
    return worst
