"""Makes a problem from a `.m` or `.jl` file that has the comment `lipbench: problem`.

NAME.m holds `function problem = NAME(parameters)`, which returns a struct. NAME.jl holds
`function NAME(parameters)` or `function NAME(; parameters...)`, which returns a named tuple, a dictionary or
a struct. The parameters are the case's keys. Methods in any language can solve the problem, which is
min f(x) + P(x), with these fields:

- `x0` is the start: a column, a row or a matrix. The functions are given x in that shape.
- `value(x)` and `gradient(x)` give f.
- `prox(v, step)` and `term_value(x)` give P, if there is one. A projection needs no `term_value`.
- `lipschitz`, `mu` and `hessian(x)` are optional.

Other data in the struct are passed over, and another function is refused, as it may be a misspelling.

With the comment `lipbench: problem, LeastSquares`, the problem is min ½‖Ax − b‖² + l1·‖x‖₁, and a method may
use `problem.matrix`. The fields are then `A`, `b`, and optionally `l1`, `x0` and `mu`. `prox` and
`term_value` may take the place of `l1`.

The generators are seeded with the run's seed, as by `rand('twister', seed)` and `randn('twister', seed)` in
Octave, `rng(seed)` in MATLAB, or `Random.seed!(seed)` in Julia. A problem with functions is generated again
for each run, in a new process, and is refused if it then differs. Each call crosses the bridge, so times on
a problem in such a file are marked and are not ranked.
"""

from dataclasses import replace
from pathlib import Path
from threading import RLock
from typing import Any

import numpy as np

from lipbench.bridges.declaration import NamedInCode, declared_words, name_after, with_arrays
from lipbench.bridges.interpreter import LANGUAGES, Interpreter, new_interpreter
from lipbench.bridges.protocol import FunctionName, dense
from lipbench.errors import InputError, unknown
from lipbench.forms.composite import Composite
from lipbench.forms.least_squares import LeastSquares, least_squares
from lipbench.plugin.failures import DefinitionError, LocatedFailure
from lipbench.plugin.problem import Instance, Problem, problem
from lipbench.terms.basic import L1, Zero
from lipbench.terms.term import ProxTerm, Term
from lipbench.vectors import Matrix, Vector

_DATA: dict[type[Composite], tuple[str, ...]] = {
    Composite: ("x0", "lipschitz", "mu"),
    LeastSquares: ("A", "b", "l1", "x0", "mu"),
}
_FUNCTIONS = {
    Composite: ("value", "gradient", "prox", "term_value", "hessian"),
    LeastSquares: ("prox", "term_value"),
}
_REQUIRED = {Composite: ("x0", "value", "gradient"), LeastSquares: ("A", "b")}


class _Remote:
    """One instance, whose functions stay in an interpreter and are called as Python's.

    A file has one interpreter at a time, so an instance that has lost its own is generated again.
    """

    def __init__(self, plugin: Path, form: type[Composite], parameters: dict[str, Any], seed: int) -> None:
        self._plugin, self._lock = plugin, RLock()
        self._request = "generate", str(plugin), with_arrays(parameters), seed, _DATA[form]
        self.fields = self._generate()
        _check_fields(self.fields, form)
        start = self.fields["x0"] if "x0" in self.fields else np.zeros(np.shape(self.fields["A"])[1:])
        self._start = np.atleast_1d(dense(start))
        is_vector = self._start.size == max(self._start.shape)
        self.x0 = self._start.ravel() if is_vector else self._start
        self._mark = self._probe(self.fields)

    def _generate(self) -> dict[str, Any]:
        self._interpreter: Interpreter = new_interpreter(self._plugin)
        return dict(self._ask(*self._request))

    def _ask(self, *message: Any) -> Any:
        kind, result = self._interpreter.exchange(message)
        if kind == "error":
            raise self._interpreter.failure(result)
        return result

    def _probe(self, fields: dict[str, Any]) -> Vector:
        """Return numbers that tell this instance from another: sums of its data, and some of its results."""
        numbers = [np.ravel(abs(each).sum()) for each in fields.values() if hasattr(each, "shape")]
        if "prox" in fields:
            near = self.x0 + np.random.default_rng(0).random(self.x0.shape)
            numbers.append(self.prox(near, 1.0).ravel())
        if "gradient" in fields:
            numbers.append(self.gradient(self.x0).ravel())
            numbers.append(np.ravel(self.value(self.x0)))
        return np.concatenate(numbers)

    def renew(self) -> None:
        """Generate the instance again in a new interpreter."""
        with self._lock:
            if not np.allclose(self._probe(self._generate()), self._mark, rtol=1e-9, atol=0, equal_nan=True):
                self._interpreter.close()
                raise LocatedFailure(
                    f"{self._plugin.name} gave another problem under the same seed. If it seeds a generator "
                    "from the clock, remove that line"
                )

    def _call(self, name: str, x: Vector, *rest: float) -> Any:
        with self._lock:
            if not self._interpreter.is_alive:
                self.renew()
            result = dense(self._ask("evaluate", name, np.reshape(x, self._start.shape), *rest))
        if not isinstance(result, np.ndarray):
            raise LocatedFailure(f"{self._plugin.name}: `{name}` should give numbers, and not {result!r:.40}")
        return result

    def _number(self, name: str, x: Vector) -> Any:
        result = self._call(name, x)
        return result.item() if result.size == 1 else result

    def _point(self, name: str, x: Vector, *rest: float) -> Any:
        result = self._call(name, x, *rest)
        if result.size != self.x0.size:
            raise LocatedFailure(
                f"{self._plugin.name}: `{name}` gave {result.size} entries, and x0 has {self.x0.size}"
            )
        return result.reshape(self.x0.shape, order="F").reshape(np.shape(x))

    def value(self, x: Vector) -> Any:
        return self._number("value", x)

    def term_value(self, x: Vector) -> Any:
        return self._number("term_value", x)

    def gradient(self, x: Vector) -> Any:
        return self._point("gradient", x)

    def prox(self, v: Vector, step: float) -> Any:
        return self._point("prox", v, float(step))

    def hessian(self, x: Vector) -> Matrix:
        by_rows = np.arange(self.x0.size).reshape(self.x0.shape, order="F").ravel()
        matrix: Matrix = np.atleast_2d(self._call("hessian", x))
        return matrix[np.ix_(by_rows, by_rows)]


def _check_fields(fields: dict[str, Any], form: type[Composite]) -> None:
    for name, value in fields.items():
        if name in _DATA[form]:
            if not hasattr(value, "shape"):
                raise InputError(f"the field `{name}` should hold numbers")
        elif name not in _FUNCTIONS[form]:
            raise unknown("function", name, _FUNCTIONS[form])
    for name in _REQUIRED[form]:
        if name not in fields:
            kind = "function" if name in _FUNCTIONS[form] else "field"
            raise InputError(f"the problem has no {kind} `{name}`. It needs {', '.join(_REQUIRED[form])}")
    if "term_value" in fields and "prox" not in fields:
        raise InputError("the problem has `term_value`, so it needs the function `prox` too")
    if "l1" in fields and "prox" in fields:
        raise InputError("give `l1` or `prox`, not both")


def _term(remote: _Remote) -> Term:
    if "term_value" in remote.fields:
        return ProxTerm(remote.term_value, remote.prox)
    if "prox" in remote.fields:
        far = remote.x0 + 100 * np.random.default_rng(0).standard_normal(remote.x0.shape)
        if not np.array_equal(remote.prox(far, 1.0), remote.prox(far, 1000.0)):
            raise InputError("`prox` depends on its step, so it is no projection: give `term_value` too")
        # A value that is true or false says whether x is in a set. If false, the projection is asked.
        return ProxTerm(lambda x: False, remote.prox)
    weight = dense(remote.fields.get("l1", np.zeros(1)))
    return L1(weight.item() if weight.size == 1 else weight.ravel()) if weight.any() else Zero()


def _form(remote: _Remote, form: type[Composite]) -> Composite:
    fields, constants = remote.fields, {}
    for name in fields.keys() & {"lipschitz", "mu"}:
        if np.size(fields[name]) != 1:
            raise InputError(f"the field `{name}` should be one number")
        constants[name] = dense(fields[name]).item()
    if form is LeastSquares:
        if remote.x0.ndim > 1:
            raise InputError("the `x0` of a least-squares problem should be a vector")
        return least_squares(
            fields["A"], dense(fields["b"]).ravel(), _term(remote), x0=remote.x0, **constants
        )
    return Composite(
        x0=remote.x0,
        term=_term(remote),
        value=remote.value,
        gradient=remote.gradient,
        hessian=remote.hessian if "hessian" in fields else None,
        **constants,
    )


def _instance(plugin: Path, form: type[Composite], parameters: dict[str, Any], seed: int) -> Instance:
    remote = _Remote(plugin, form, parameters, seed)
    plain = _form(remote, form)
    if not any(isinstance(each, FunctionName) for each in remote.fields.values()):
        return Instance(plain)

    def for_a_run() -> Composite:
        remote.renew()
        return plain

    return Instance(plain, tuned=for_a_run, reference=for_a_run)


def foreign_problem(plugin: Path) -> Problem:
    forms = {each.__name__.lower(): each for each in _DATA}
    named = " ".join(declared_words(plugin)[1:]) or "Composite"
    if named.lower() not in forms:
        raise InputError(f"{plugin.name}: {unknown('form', named, [each.__name__ for each in _DATA])}")
    form = forms[named.lower()]

    def generate(rng: Any, /, **parameters: Any) -> Instance:
        seed = rng.bit_generator.seed_seq.entropy  # the run's own, so that the authors' script can repeat it
        try:
            if seed >= 2**32:
                raise InputError(f"a problem in another language takes a seed below 2^32, and not {seed}")
            return _instance(plugin, form, parameters, seed)
        except InputError as error:
            raise DefinitionError(generate, str(error)) from None

    name_after(plugin, generate, "problem")
    language = LANGUAGES[plugin.suffix].name
    return replace(problem(form)(generate), parameters=NamedInCode(plugin), origin=plugin, bridge=language)
