"""Checks on a problem that a user wrote, whose oracle both serves the method and verifies its answer."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any

import numpy as np

from lipbench.errors import InputError
from lipbench.forms.composite import Composite
from lipbench.forms.constrained import Constrained
from lipbench.forms.form import Form, Point, Trait, defines
from lipbench.forms.inclusion import Inclusion
from lipbench.forms.primal_dual import PrimalDual
from lipbench.plugin.boundary import SINGLE_PRECISION, Boundary
from lipbench.plugin.failures import DefinitionError, describe, is_shipped
from lipbench.plugin.problem import Instance, Problem
from lipbench.terms.arguments import real_array, whole
from lipbench.terms.basic import Separable
from lipbench.terms.term import Term, as_term, is_visibly_nonconvex


@dataclass(frozen=True)
class Checked(Instance):
    """An instance that needs no further check, and the seed that drew it.

    `shape` is that of a matrix variable. `notes` say what a reader must know of how its answers are verified.
    """

    seed: int = 0
    shape: tuple[int, ...] | None = None
    notes: tuple[str, ...] = ()


def generate_checked(problem: Problem, seed: int, case: dict[str, Any]) -> Instance:
    instance = problem.generate(seed, **case)
    if is_shipped(problem.function):
        return _as_checked(instance, seed=seed)
    try:
        return replace(checked(instance), seed=seed)
    except InputError as error:
        raise DefinitionError(problem.function, str(error)) from error


def _as_checked(instance: Instance, **changes: Any) -> Checked:
    return Checked(**{field.name: getattr(instance, field.name) for field in fields(Instance)} | changes)


def checked(problem: Form | Instance) -> Checked:
    """The problem, behind oracles that return arrays of floats. One of the wrong shape is refused."""
    if isinstance(problem, Checked):
        return problem
    instance = problem if isinstance(problem, Instance) else Instance(problem)
    if not isinstance(instance.plain, Form):
        raise InputError(
            f"a problem is a form, such as Composite, or an Instance, and not {instance.plain!r:.40}"
        )
    boundary, planted = Boundary(instance.plain.x0.shape), instance.planted
    plain = _checked_form(instance.plain, boundary)
    notes = [*_fit_nonconvex(plain.term, plain.x0.size, plain), *[SINGLE_PRECISION] * boundary.is_single]

    def checking(build: Callable[[], Form] | None) -> Callable[[], Form] | None:
        return (lambda: _checked_form(build(), boundary)) if build else None

    return _as_checked(
        instance,
        plain=plain,
        tuned=checking(instance.tuned),
        reference=checking(instance.reference),
        planted=planted and Point(real_array(planted[0], "`planted`").ravel(), planted[1])
        if isinstance(planted, tuple)
        else planted,
        shape=boundary.shape if len(boundary.shape) > 1 else None,
        notes=tuple(notes),
    )


def _checked_form(form: Form, boundary: Boundary) -> Form:
    for field in fields(form):
        value = getattr(form, field.name)
        if field.type is float and not isinstance(value, Real) and not defines(form, field.name):
            if not hasattr(value, "__array__") or np.ndim(value):
                raise InputError(f"`{field.name}` should be a number, and not {value!r:.40}")
            form = replace(form, **{field.name: float(value)})  # type: ignore[arg-type]
    as_term(form.term, form.x0.size)
    converting = boundary.form(form)
    _check_shapes(converting)
    return converting


def _fit_nonconvex(term: Term, size: int, form: Form) -> list[str]:
    """Give each nonconvex term the step at which its fixed points are sought, and say so."""
    if isinstance(term, Separable):
        return [note for part, at in term.blocks for note in _fit_nonconvex(part, at.stop - at.start, form)]
    if "_residual_step" not in vars(term):
        if type(term).distance is not Term.distance or not is_visibly_nonconvex(term, size):
            return []
        if not 0 < (lipschitz := getattr(form, "lipschitz", math.inf)) < math.inf:
            raise InputError(
                "the term is not convex, so its fixed points depend on the step. Give the problem's "
                "`lipschitz`, "
                "or the step to verify with, as in ProxTerm(value, prox, step=0.1)"
            )
        term._residual_step, term._is_convex = 1 / (2 * lipschitz), False
    return [
        f"The residual is ‖x − prox(x − t∇f(x), t)‖/t with t = {term._residual_step:.2g}. Where the "
        f"term is not "
        "convex, that shows a fixed point and not a minimum."
    ]


def _check_shapes(form: Form) -> None:
    x, vector = form.x0, form.x0.shape
    _expect("the term's prox", lambda: form.prox(x, 1.0), vector)
    if isinstance(form, PrimalDual):
        _expect("the prox of `h`", lambda: form.h.prox(form.y0, 1.0), form.y0.shape)
    if isinstance(form, Composite | PrimalDual):
        _expect("`value`", lambda: form.value(x), ())
        _expect("`gradient`", lambda: form.gradient(x), vector)
        if isinstance(form, Composite):
            _expect("`fused`", lambda: form.value_and_gradient(x)[1], vector)
        if (
            isinstance(form, Composite)
            and (sample_gradient := form.sample_gradient)
            and Trait.FINITE_SUM in form.traits
        ):
            whole("`samples`", form.samples, 1)
            _expect("`sample_gradient`", lambda: sample_gradient(x, np.zeros(1, int)), vector)
    elif isinstance(form, Inclusion):
        _expect("`operator`", lambda: form.operator(x), vector)
    elif isinstance(form, Constrained):
        _expect("the objective", lambda: form.values(x).f, ())
        _expect(
            "the constraint, with one entry for each of the cone's,",
            lambda: form.values(x).g,
            (form.cone.size,),
        )
        name = "the Lagrangian's gradient (the Jacobian has one row a constraint)"
        _expect(name, lambda: form.first_order(x, form.multiplier0, 1.0).gradient, vector)


def _expect(name: str, call: Callable[[], Any], shape: tuple[int, ...]) -> None:
    try:
        found = np.shape(call())
    except InputError:
        raise
    except (ValueError, TypeError, IndexError) as error:
        raise InputError(f"{name} fails at x0: {describe(error)}") from error
    if found != shape:
        wanted = f"have shape {shape}" if shape else "be one number"
        raise InputError(f"{name} should {wanted}, but has shape {found}")
