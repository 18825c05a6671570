"""Makes a problem from a `.m` or `.jl` file that has the comment `lipbench: problem`.

NAME.m holds `function problem = NAME(parameters)`, which returns a struct. NAME.jl holds `function
NAME(parameters)` or `function NAME(; parameters...)`, which returns a named tuple, a dictionary or a struct.
`parameters` has the values chosen for the problem's parameters, by name. Methods in any language can solve
the problem, which is min f(x) + P(x), with these fields:

- `x0` is the start: a column, a row or a matrix. The functions are given x in that shape.
- `value(x)` and `gradient(x)` give f.
- `prox(v, step)` and `term_value(x)` give P, if there is one. A projection needs no `term_value`.
- `hessian(x)`, the gradient's Lipschitz constant `lipschitz`, and the modulus of strong convexity
  `mu` are optional.

Other data in the struct are ignored. Any other function is refused, as it may be a misspelling.

With the comment `lipbench: problem, LeastSquares`, the problem is min ½‖Ax − b‖² + l1·‖x‖₁, and a method may
use `problem.matrix`. The fields are then `A`, `b`, and optionally `l1`, `x0` and `mu`. `prox` and
`term_value` may take the place of `l1`.

With the comment `lipbench: problem, Nonlinear`, f need not be convex, and there may be bounds on x and on a
vector c(x):

- `constraint(x)` gives c(x), and `jacobian(x)` gives its Jacobian, with one row for each
  constraint.
- `constraint_lower` and `constraint_upper` bound c(x), and `lower` and `upper` bound x. Each is a
  number or a vector, and one that is left out is infinite.
- `hessian(x, multiplier)` is optional, and gives the Hessian of f(x) + ⟨λ, c(x)⟩.

The random number generators are seeded with the run's seed, as by `rand('twister', seed)` and
`randn('twister', seed)` in Octave, `rng(seed)` in MATLAB, or `Random.seed!(seed)` in Julia.

If the struct holds functions, and not only data, each run generates the problem again in a new process. The
problem is refused if it comes out differently. Each call of those functions passes data between Python and
that process. So reports mark the times on a problem in such a file with †, and do not rank them.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lipbench.bridges.declaration import NamedInCode, declared_words, name_after
from lipbench.bridges.interpreter import LANGUAGES
from lipbench.bridges.protocol import FunctionName
from lipbench.bridges.remote_problem import RemoteProblem
from lipbench.errors import InputError, unknown
from lipbench.forms.composite import Composite
from lipbench.forms.form import Form
from lipbench.forms.least_squares import LeastSquares, least_squares
from lipbench.forms.nonlinear import Nonlinear
from lipbench.plugin.failures import DefinitionError
from lipbench.plugin.problem import Instance, Problem, problem
from lipbench.terms.basic import L1, Box, Zero
from lipbench.terms.cones import interval
from lipbench.terms.term import ProxTerm, Term
from lipbench.vectors import Vector, dense


class _Fields(NamedTuple):
    """The field names that the struct of an Octave or Julia problem may have, for one class of problems.

    `data` are the numeric fields, `functions` are the callable ones, and `required` are those that must be
    present.
    """

    data: tuple[str, ...]
    functions: tuple[str, ...]
    required: tuple[str, ...]


_FIELDS: dict[type[Form], _Fields] = {
    Composite: _Fields(
        data=("x0", "lipschitz", "mu"),
        functions=("value", "gradient", "prox", "term_value", "hessian"),
        required=("x0", "value", "gradient"),
    ),
    LeastSquares: _Fields(
        data=("A", "b", "l1", "x0", "mu"), functions=("prox", "term_value"), required=("A", "b")
    ),
    Nonlinear: _Fields(
        data=("x0", "lower", "upper", "constraint_lower", "constraint_upper", "lipschitz"),
        functions=("value", "gradient", "constraint", "jacobian", "hessian", "prox", "term_value"),
        required=("x0", "value", "gradient"),
    ),
}


def _check_fields(allowed: _Fields, fields: dict[str, Any]) -> None:
    """Check the fields of the struct that defines a problem in Octave or Julia.

    Raise `InputError` if a required field is missing, a field is unknown or of the wrong type, or two fields
    conflict.
    """
    for name, value in fields.items():
        if name in allowed.data:
            if not hasattr(value, "shape"):
                raise InputError(
                    f"the field `{name}` of the problem's struct should hold numbers, but holds {value!r:.40}"
                )
        elif name not in allowed.functions:
            for form, others in _FIELDS.items():
                if name in others.functions:
                    raise InputError(
                        f"the problem's struct has the function `{name}`, which its class of problems does "
                        f"not take. If it is a {form.__name__} problem, put the comment `lipbench: problem, "
                        f"{form.__name__}` in the file. Otherwise remove `{name}`"
                    )
            raise unknown("function", name, allowed.functions)
    for name in allowed.required:
        if name not in fields:
            kind = "function" if name in allowed.functions else "field"
            raise InputError(
                f"the struct that defines the problem has no {kind} `{name}`. Give it all of these: "
                f"{', '.join(allowed.required)}"
            )
    has_bounds = "constraint_lower" in fields or "constraint_upper" in fields
    if not ("constraint" in fields) == ("jacobian" in fields) == has_bounds:
        raise InputError(
            "the problem's constraints are only partly defined. Give the functions `constraint` and "
            "`jacobian`, and at least one of the fields `constraint_lower` and `constraint_upper`"
        )
    if "prox" in fields and ("lower" in fields or "upper" in fields):
        raise InputError(
            "the problem has both `prox` and bounds on x, but may have only one. Remove `lower` and "
            "`upper`, and make `prox` enforce the bounds"
        )
    if "term_value" in fields and "prox" not in fields:
        raise InputError(
            "the problem has `term_value`, the value of its nonsmooth term, so it needs that term's "
            "proximal map too. Add the function `prox`"
        )
    if "l1" in fields and "prox" in fields:
        raise InputError(
            "the problem defines its nonsmooth term twice, by the weight `l1` and by the function `prox`. "
            "Remove one of the two"
        )


def _bounds(remote: RemoteProblem, prefix: str, size: int) -> tuple[Vector, Vector]:
    """Return an Octave or Julia problem's lower and upper bounds, as two vectors of `size` entries.

    `prefix` is "" for the bounds on x, and "constraint_" for those on the constraints. A bound that the
    problem leaves out is infinite.
    """
    bounds = []
    for name, default in (f"{prefix}lower", -np.inf), (f"{prefix}upper", np.inf):
        given = np.ravel(dense(remote.fields.get(name, np.array(default))), "F")
        if given.size not in (1, size):
            raise InputError(
                f"the problem's field `{name}` should be one number or a vector of {size} numbers, but has "
                f"{given.size} entries"
            )
        bounds.append(np.broadcast_to(given, size))
    return bounds[0], bounds[1]


def _term(remote: RemoteProblem) -> Term:
    """Return the problem's nonsmooth term P, from its `prox`, its bounds on x, or its `l1` weight."""
    if "term_value" in remote.fields:
        return ProxTerm(remote.term_value, remote.prox)
    if "prox" in remote.fields:
        far = remote.x0 + 100 * np.random.default_rng(0).standard_normal(remote.x0.shape)
        if not np.array_equal(remote.prox(far, 1.0), remote.prox(far, 1000.0)):
            raise InputError(
                "the problem's `prox` depends on its step size, so it belongs to a penalty and is not a "
                "projection. lipbench needs the penalty's value to compute the objective, so give the "
                "function `term_value` too"
            )
        # A value that is true or false says whether x is in a set. If false, the projection is asked.
        return ProxTerm(lambda x: False, remote.prox)
    if "lower" in remote.fields or "upper" in remote.fields:
        lower, upper = _bounds(remote, "", remote.x0.size)
        return Box(*(each.reshape(remote.x0.shape, order="F").ravel() for each in (lower, upper)))
    weight = dense(remote.fields.get("l1", np.zeros(1)))
    if not weight.any():
        return Zero()
    return L1(weight.item()) if weight.size == 1 else L1(weight.ravel())


def _form(remote: RemoteProblem, form: type[Form]) -> Form:
    """Return the Octave or Julia problem as a Python object of the class `form`."""
    fields, constants = remote.fields, {}
    for name in fields.keys() & {"lipschitz", "mu"}:
        if np.size(fields[name]) != 1:
            raise InputError(
                f"the problem's field `{name}` should be one number, but has {np.size(fields[name])} entries"
            )
        constants[name] = dense(fields[name]).item()
    if form is LeastSquares:
        if remote.x0.ndim > 1:
            raise InputError(
                f"the `x0` of a least-squares problem should be a vector, but has shape {remote.x0.shape}"
            )
        return least_squares(
            fields["A"], dense(fields["b"]).ravel(), _term(remote), x0=remote.x0, **constants
        )
    if form is Nonlinear:
        is_constrained = "constraint" in fields
        size = remote.constraint(remote.x0).size if is_constrained else 0
        return Nonlinear.from_functions(
            x0=remote.x0,
            term=_term(remote),
            value=remote.value,
            gradient=remote.gradient,
            constraint=remote.constraint if is_constrained else lambda x: np.zeros(0),
            jacobian=remote.jacobian if is_constrained else lambda x: np.zeros((0, x.size)),
            hessian=remote.hessian if "hessian" in fields else None,
            cone=interval(*_bounds(remote, "constraint_", size)),
            **constants,
        )
    return Composite(
        x0=remote.x0,
        term=_term(remote),
        value=remote.value,
        gradient=remote.gradient,
        hessian=remote.hessian if "hessian" in fields else None,
        **constants,
    )


def _instance(plugin: Path, form: type[Form], parameters: dict[str, Any], seed: int) -> Instance:
    """Generate one instance of the problem in the Octave or Julia file `plugin`, as an `Instance`.

    If the problem has functions, and not only data, each run calls them in a new Octave or Julia process.
    """
    remote = RemoteProblem(
        plugin, parameters, seed, _FIELDS[form].data, partial(_check_fields, _FIELDS[form])
    )
    plain = _form(remote, form)
    if not any(isinstance(each, FunctionName) for each in remote.fields.values()):
        return Instance(plain)

    def for_a_run() -> Form:
        remote.renew()
        return plain

    return Instance(plain, tuned=for_a_run, reference=for_a_run)


def foreign_problem(plugin: Path) -> Problem:
    """Wrap the problem that a `.m` or `.jl` file defines as a lipbench `Problem`, and return it.

    The file's comment `lipbench: problem, CLASS` names the problem's class, by default `Composite`.
    """
    forms = {each.__name__.lower(): each for each in _FIELDS}
    named = " ".join(declared_words(plugin)[1:]) or "Composite"
    if named.lower() not in forms:
        raise InputError(f"{plugin.name}: {unknown('form', named, [each.__name__ for each in _FIELDS])}")
    form = forms[named.lower()]

    def generate(rng: Any, /, **parameters: Any) -> Instance:
        seed = rng.bit_generator.seed_seq.entropy  # the run's own, so that the authors' script can repeat it
        try:
            if seed >= 2**32:
                raise InputError(
                    f"the seed of a problem in Octave or Julia must be below 2^32, but is {seed}"
                )
            return _instance(plugin, form, parameters, seed)
        except InputError as error:
            raise DefinitionError(generate, str(error)) from None

    name_after(plugin, generate, "problem")
    language = LANGUAGES[plugin.suffix].name
    return replace(problem(form)(generate), parameters=NamedInCode(plugin), origin=plugin, bridge=language)
