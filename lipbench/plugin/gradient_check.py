"""Checks a problem's derivatives against finite differences."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from lipbench.errors import InputError
from lipbench.forms.composite import Composite
from lipbench.forms.constrained import Constrained
from lipbench.forms.form import Form, Trait
from lipbench.forms.nonlinear import Nonlinear
from lipbench.forms.primal_dual import PrimalDual
from lipbench.plugin.boundary import SINGLE_PRECISION, Boundary
from lipbench.plugin.problem import Instance
from lipbench.terms.arguments import real_array
from lipbench.vectors import Matrix, Vector, norm

_DIRECTIONS = 5
_STEPS = (1e-3, 1e-5, 1e-7)
_TOLERANCE = 1e-5
_STEPS_IN_SINGLE_PRECISION = (1e-1, 3e-2, 1e-2, 3e-3, 1e-3, 1e-4)
_TOLERANCE_IN_SINGLE_PRECISION = 1e-2


class Derivative(NamedTuple):
    """A function and its derivative at one point, to be checked against finite differences.

    `claimed` is the derivative as the problem's own code computed it.
    """

    name: str
    function: Callable[[Vector], Any]
    claimed: Any


def _of_composite(problem: Composite, x: Vector) -> Iterator[Derivative]:
    """Yield a composite problem's derivatives at x, such as its gradient and its Hessian.

    Each comes with a name, and with the function of which it should be the derivative.
    """
    yield Derivative("gradient", problem.value, problem.gradient(x))
    if problem.fused:
        yield Derivative("fused gradient", problem.value, problem.fused(x)[1])
    if problem.sample_gradient and Trait.FINITE_SUM in problem.traits:
        every_term = np.arange(problem.samples or 1)
        yield Derivative("sample gradient", problem.value, problem.sample_gradient(x, every_term))
    if problem.hessian:
        yield Derivative("Hessian", problem.gradient, problem.hessian(x))


def _of_constrained(problem: Constrained, x: Vector, rng: np.random.Generator) -> Iterator[Derivative]:
    """Yield each derivative that a constrained problem gives at x, with the function it belongs to."""

    def lagrangian_gradient(point: Vector) -> Vector:
        return problem.first_order(point, weight, 0.0).gradient

    gradient = problem.first_order(x, problem.multiplier0, 0.0).gradient
    yield Derivative("gradient", lambda point: problem.values(point).f, gradient)
    weight = rng.standard_normal(problem.cone.size)
    product = lagrangian_gradient(x) - gradient
    yield Derivative("constraints' Jacobian", lambda point: weight @ problem.values(point).g, product)
    if isinstance(problem, Nonlinear):
        if problem.gradient:
            yield Derivative("gradient", lambda point: problem.values(point).f, problem.gradient(x))
        if problem.jacobian:
            yield Derivative(
                "constraints' Jacobian", lambda point: problem.values(point).g, problem.jacobian(x)
            )
        if problem.hessian:
            yield Derivative("Lagrangian's Hessian", lagrangian_gradient, problem.hessian(x, weight))


def _derivatives(problem: Form, x: Vector, rng: np.random.Generator) -> Iterable[Derivative]:
    """Return the problem's derivatives at x, to be checked against finite differences.

    Raise `InputError` if the problem has none to check.
    """
    if isinstance(problem, Composite):
        return _of_composite(problem, x)
    if isinstance(problem, Constrained):
        return _of_constrained(problem, x, rng)
    if isinstance(problem, PrimalDual) and problem.has_smooth_part:
        return [Derivative("gradient", problem.value, problem.gradient(x))]
    raise InputError(
        f"check_gradient has nothing to check in this {problem.title} problem. It needs a problem that "
        "gives both the value and the gradient of a smooth objective"
    )


def _error(derivative: Derivative, x: Vector, directions: Matrix, steps: Iterable[float]) -> float:
    """Return a derivative's relative error against central differences, for the best of the step sizes."""
    function, errors = derivative.function, []
    claimed = np.ravel([derivative.claimed @ each for each in directions])
    for step in steps:
        differences = [function(x + step * each) - function(x - step * each) for each in directions]
        slopes = np.ravel(differences) / (2 * step)
        errors.append(norm(slopes - claimed) / max(norm(slopes), norm(claimed), 1e-300))
    return float(np.fmin.reduce(errors))


def check_gradient(
    problem: Form | Instance, x: Vector | None = None, *, tolerance: float | None = None, seed: int = 0
) -> float:
    """Compare each derivative of a problem with finite differences, and return the largest relative error.

    It checks the gradient, the Jacobian and the Hessian that the problem has, along random directions, which
    `seed` fixes. `x` is the point. By default it is a random one near the start, since the start itself is
    often too special. An error above `tolerance` raises `InputError`. The default tolerance is 1e-5, or 1e-2
    if the problem's functions return single-precision numbers.
    """
    form = problem.plain if isinstance(problem, Instance) else problem
    boundary = Boundary(form.x0.shape)
    boundary.is_single = SINGLE_PRECISION in getattr(problem, "notes", ())
    form, rng = boundary.form(form), np.random.default_rng(seed)
    if x is None:
        x = form.term.project(form.x0 + 0.1 * rng.standard_normal(form.x0.size))
    point, worst = real_array(x, "x").ravel(), 0.0
    for derivative in _derivatives(form, point, rng):
        name, shape = derivative.name, np.shape(derivative.claimed)
        expected = (*np.shape(derivative.function(point)), point.size)
        if shape != expected:
            raise InputError(f"the problem's {name} should have shape {expected}, but has shape {shape}")
        steps: Iterable[float] = _STEPS
        allowed, precision = _TOLERANCE, ""
        if boundary.is_single:
            steps, allowed = _STEPS_IN_SINGLE_PRECISION, _TOLERANCE_IN_SINGLE_PRECISION
            precision = ". The problem computes in single precision, so try it in double precision too"
        directions = rng.standard_normal((_DIRECTIONS, point.size)) * max(1.0, norm(point)) / point.size**0.5
        error = _error(derivative, point, directions, steps)
        if not error <= (allowed if tolerance is None else tolerance):
            raise InputError(
                f"the problem's {name} differs from finite differences by a relative {error:.2g}, so check "
                f"its formula{precision}"
            )
        worst = max(worst, error)
    return worst
