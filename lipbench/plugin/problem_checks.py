"""Checks a problem that a user wrote, and wraps its functions so that they work on flat NumPy vectors."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any

import numpy as np

from lipbench.errors import InputError
from lipbench.forms.form import Form, Point, defines
from lipbench.forms.oracle import INDICES, Oracle, Shape
from lipbench.plugin.boundary import SINGLE_PRECISION, Boundary
from lipbench.plugin.failures import DefinitionError, describe, is_shipped
from lipbench.plugin.problem import Instance, Problem
from lipbench.terms.arguments import real_array, whole
from lipbench.terms.basic import Separable
from lipbench.terms.term import Term, as_term, is_visibly_nonconvex


@dataclass(frozen=True)
class Checked(Instance):
    """A problem instance whose functions have been checked, with the seed that generated it.

    `shape` is the variable's shape if that is a matrix. `notes` are printed with the results, and say how
    answers are verified.
    """

    seed: int = 0
    shape: tuple[int, ...] | None = None
    notes: tuple[str, ...] = ()


def generate_checked(problem: Problem, seed: int, case: dict[str, Any]) -> Instance:
    """Generate an instance, and check it if a user wrote the problem. An error names the user's function."""
    instance = problem.generate(seed, **case)
    if is_shipped(problem.function):
        return _as_checked(instance, seed=seed)
    try:
        return replace(checked(instance), seed=seed)
    except InputError as error:
        raise DefinitionError(problem.function, str(error)) from error


def _as_checked(instance: Instance, **changes: Any) -> Checked:
    """Copy a problem's `Instance` into a new `Checked` object, replacing the fields in `changes`."""
    return Checked(**{field.name: getattr(instance, field.name) for field in fields(Instance)} | changes)


def checked(problem: Form | Instance) -> Checked:
    """Check a user's problem, and return it with its oracles wrapped to take flat arrays of floats.

    Each oracle is called at the starting point. Raise `InputError` if its result has the wrong shape, or if
    it raises `ValueError`, `TypeError` or `IndexError`. Any other error is not caught.
    """
    if isinstance(problem, Checked):
        return problem
    instance = problem if isinstance(problem, Instance) else Instance(problem)
    if not isinstance(instance.plain, Form):
        raise InputError(
            "expected a problem object such as Composite(...) or Conic(...), or a lipbench.Instance that "
            f"wraps one, but found {instance.plain!r:.40}"
        )
    boundary, planted = Boundary(instance.plain.x0.shape), instance.planted
    plain = _checked_form(instance.plain, boundary)
    _set_nonconvex_step(plain.term, plain.x0.size, plain)

    if isinstance(planted, tuple) and planted:
        planted = Point(real_array(planted[0], "`planted`").ravel(), planted[1])

    def checking(build: Callable[[], Form] | None) -> Callable[[], Form] | None:
        return (lambda: _checked_form(build(), boundary)) if build else None

    return _as_checked(
        instance,
        plain=plain,
        tuned=checking(instance.tuned),
        reference=checking(instance.reference),
        planted=planted,
        shape=boundary.shape if len(boundary.shape) > 1 else None,
        notes=(SINGLE_PRECISION,) if boundary.is_single else (),
    )


def _checked_form(form: Form, boundary: Boundary) -> Form:
    """Check a problem's constants and its oracles' shapes, and return a copy that takes flat vectors."""
    for field in fields(form):
        value = getattr(form, field.name)
        if field.type is float and not isinstance(value, Real) and not defines(form, field.name):
            if not hasattr(value, "__array__") or np.ndim(value):
                raise InputError(f"the problem's `{field.name}` should be a number, and not {value!r:.40}")
            form = replace(form, **{field.name: float(value)})  # type: ignore[arg-type]
    as_term(form.term, form.x0.size)
    converting = boundary.form(form)
    for oracle in converting._oracles_to_try():
        _check_shapes(converting, oracle)
    return converting


def _set_nonconvex_step(term: Term, size: int, form: Form) -> None:
    """If a nonsmooth term is found to be nonconvex, set the step t with which answers are verified.

    The residual is then ‖x − prox(x − t∇f(x), t)‖/t. Unless the user gave a step, t is 1/(2L), where L is the
    problem's Lipschitz constant.
    """
    if isinstance(term, Separable):
        for part, block in term.blocks:
            _set_nonconvex_step(part, block.stop - block.start, form)
    elif type(term).distance is Term.distance and "_residual_step" not in vars(term):
        if not is_visibly_nonconvex(term, size):
            return
        lipschitz = getattr(form, "lipschitz", math.inf)
        if not 0 < lipschitz < math.inf:
            raise InputError(
                "the nonsmooth term is not convex, so lipbench needs a step size to verify answers, and "
                "none was given. Pass the gradient's Lipschitz constant as `lipschitz` when you build the "
                "problem, or pass a step, as in ProxTerm(value, prox, step=0.1)"
            )
        term._residual_step, term._is_convex = 1 / (2 * lipschitz), False


def _check_shapes(form: Form, oracle: Oracle) -> None:
    """Call an oracle at the starting point, and raise `InputError` if its result has the wrong shape."""
    if INDICES in (oracle.takes or ()):
        whole("`samples`", getattr(form, "samples", None), 1)
    name = f"`{oracle.held_in}`" if oracle.counts_as != "prox" else f"the prox of `{oracle.held_in}`"
    hint = f" ({oracle.hint})" if oracle.hint else ""
    try:
        result = oracle.at_start(form)
        if isinstance(oracle.gives, Mapping):
            for (part, shape), entry in zip(oracle.gives.items(), result, strict=True):
                if entry is not None:  # a problem may leave out what its methods never read
                    _expect(f"{part} from {name}{hint}", entry, shape, form)
        elif oracle.gives is not None:
            _expect(name + hint, result, oracle.gives, form)
    except InputError:
        raise
    except (ValueError, TypeError, IndexError) as error:
        raise InputError(
            f"{name}{hint} fails at x0, the problem's starting point, with this error: {describe(error)}"
        ) from error


def _expect(name: str, result: Any, declared: Shape, form: Form) -> None:
    """Raise `InputError` if an oracle's `result` lacks the `declared` shape. `name` names the oracle."""
    shape = tuple(getattr(form, vector).size for vector in declared)
    if np.shape(result) != shape:
        wanted = f"have shape {shape}" if shape else "be one number"
        raise InputError(f"the result of {name} should {wanted}, but has shape {np.shape(result)}")
