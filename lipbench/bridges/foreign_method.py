"""A method in a `.m` or `.jl` file, as a method with its own loop.

The file NAME.m holds `function x = NAME(problem, tolerance, parameters)`, and NAME.jl holds
`function NAME(problem, tolerance; parameters...)`. A method for a constrained form may return a multiplier
after x. A comment such as `% lipbench: Conic` names the form, which is `Composite` by default, and may go on
to name the traits that the method needs, as in `# lipbench: Composite, needs LIPSCHITZ and FINITE_SUM`.

A parameter is a number, true or false, a text or a list, and its name must occur in the code. Vectors are
columns, and a matrix variable keeps its shape. The global generator is seeded for each run.

`problem` has `x0`, the form's constants such as `mu` and `lipschitz`, and these functions:

- Every form has `prox(v, step)`, `project(v)`, `term_value(x)` and `report(x)`, and any further oracles.
- `Composite` has `value(x)`, `gradient(x)`, `value_and_gradient(x)` and `hessian(x)`. A finite sum has
  `samples` and `sample_gradient(x, indices)`, with indices from 1.
- `LeastSquares` also has `b`, `A(x)` and `A_transpose(y)`.
- `Inclusion` has `operator(x)`, and `objective(x)` if the problem gives one.
- `Conic` and `LinearlyConstrained` have `multiplier0`, `values(x)` and `first_order(x, multiplier, rho)`,
  `weight(multiplier, g, rho)` and `project_multiplier(multiplier)`. `report` takes the multiplier too.
- `PrimalDual` has `y0`, `K_norm`, `value(x)`, `gradient(x)`, `K(x)`, `K_transpose(y)`, `h_prox(v, step)` and
  `h_conjugate_prox(v, step)`.

`LIPBENCH_OCTAVE` and `LIPBENCH_JULIA` name other executables. The first may name MATLAB, which is untested.
"""

import re
from collections.abc import Mapping
from dataclasses import fields, replace
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from lipbench.bridges.helpers import code_lines, helper_files, text_of
from lipbench.bridges.interpreter import LANGUAGES, Interpreter, end_interpreter, interpreter_for
from lipbench.bridges.protocol import OracleName
from lipbench.checksums import version_of
from lipbench.errors import InputError, unknown
from lipbench.forms.form import Form, Trait
from lipbench.forms.oracle import INDICES, NUMBER, POINT, Shape
from lipbench.forms.reductions import FORMS
from lipbench.plugin.failures import LocatedFailure
from lipbench.plugin.method import Method, method
from lipbench.plugin.parameters import Parameters
from lipbench.validation import converter
from lipbench.vectors import Vector

_SECONDS_TO_UNWIND = 2.0


def _argument(array: Any, shape: Shape | None) -> Any:
    """Convert an argument from the other language. That of a further oracle has no declared shape."""
    if shape == INDICES:
        if array.min(initial=1) < 1 or (array % 1).any():
            raise LocatedFailure("sample_gradient takes indices from 1, as whole numbers")
        return array.ravel().astype(int) - 1
    if shape is None and array.size <= 1:
        return int(array.item()) if array.item().is_integer() else array.item()
    return array.item() if shape == NUMBER else array.ravel()


class _NamedInCode(Parameters):
    """Any word of the code may be a parameter, since neither language declares them where we can see."""

    def __init__(self, plugin: Path) -> None:
        super().__init__(lambda: None, None)
        lines = (
            line for path in helper_files(plugin) if path.suffix == plugin.suffix for line in code_lines(path)
        )
        self._words = set(re.findall(r"\w+", "\n".join(lines)))

    def takes(self, name: str) -> bool:
        return name in self._words

    def converted(self, name: str, value: Any) -> Any:
        return {"true": True, "false": False}.get(str(value).lower(), converter(Any)(name, value))

    def validate(self, given: Mapping[str, Any]) -> dict[str, Any]:
        for name in (name for name in given if not self.takes(name)):
            raise InputError(
                f"{str(unknown('parameter', name, self._words)).partition(' Valid:')[0]} The code "
                f"never names it.",
                name,
            )
        return {name: self.converted(name, value) for name, value in given.items()}


def _declared(plugin: Path) -> tuple[type[Form], Trait]:
    comment = re.search(r"(?im)^\s*[%#]+\s*lipbench\s*:(.*)", text_of(plugin))
    form, *words = re.findall(r"\w+", comment[1] if comment else "") or ["Composite"]
    forms, needs = {each.__name__.lower(): each for each in FORMS}, Trait.NONE
    if form.lower() not in forms:
        raise InputError(f"{plugin.name}: {unknown('form', form, (each.__name__ for each in FORMS))}")
    for word in (word.upper() for word in words if word.lower() not in ("needs", "and", "trait")):
        if word not in Trait.__members__:
            raise InputError(f"{plugin.name}: {unknown('trait', word, Trait.__members__)}")
        needs |= Trait[word]
    return forms[form.lower()], needs


class _Offer:
    """The constants and the calls of a run's counted copy, as the other language gets them."""

    def __init__(self, problem: Any) -> None:
        self._shape = problem.shape
        self.calls: dict[str, tuple[Any, tuple[Shape, ...] | None]] = {}
        for form in (*FORMS, problem):  # a subclass may borrow a call of another form, such as `A`
            for oracle in form._declared_oracles:
                if oracle.takes is not None and callable(call := oracle.find(problem)):
                    self.calls[oracle.name] = call, oracle.takes
        self.calls["report"] = problem.report, (POINT, POINT)
        self.calls |= {name: (call, None) for name, call in (problem.oracles or {}).items()}
        self.record: dict[str, Any] = {}
        for field in fields(problem):
            if isinstance(value := getattr(problem, field.name), int | float) or field.type is Vector:
                self.record[field.name] = value
        for name in ("b", "y0", "multiplier0"):
            if hasattr(problem, name):
                self.record[name] = getattr(problem, name)
        if "K" in self.calls:
            self.record["K_norm"] = problem.K.norm
        self.record["x0"] = problem.x0.reshape(self._shape)
        self.record |= {name: OracleName(name) for name in self.calls}

    def answer(self, name: str, *arguments: Any) -> list[Any]:
        call, shapes = self.calls[name]
        if shapes and not (name == "report" and arguments) and len(arguments) != len(shapes):
            raise ValueError(f"it takes {len(shapes)} arguments, and was given {len(arguments)}")
        result = call(*map(_argument, arguments, shapes or [None] * len(arguments)))
        results = result if isinstance(result, tuple) else () if result is None else (result,)
        size = np.prod(self._shape)
        return [each.reshape(self._shape) if np.shape(each) == (size,) else each for each in results]


def _unwind(plugin: Path, interpreter: Interpreter, message: tuple[str, ...]) -> list[Any]:
    """Raise an error inside the method. One that swallows it, or is slow to end, loses its interpreter."""
    deadline = perf_counter() + _SECONDS_TO_UNWIND

    def check() -> None:
        if perf_counter() > deadline:
            raise TimeoutError

    try:
        if (reply := interpreter.exchange(message, check))[0] != "call":
            return reply
    except (TimeoutError, LocatedFailure):
        pass
    end_interpreter(plugin)
    return ["error", message[-1]]


def foreign_method(plugin: Path) -> Method:
    if not plugin.stem.isidentifier():
        raise InputError(f"{plugin.name} must be named after its function, with only letters, digits and _")
    (form, needs), files = _declared(plugin), sorted(helper_files(plugin))

    def talk(command: str, problem: Any, tolerance: float, parameters: dict[str, Any]) -> tuple[Any, ...]:
        interpreter, offer = interpreter_for(plugin, list(map(version_of, files))), _Offer(problem)
        given = {
            name: np.array(value)
            if isinstance(value, list) and all(isinstance(each, int | float) for each in value)
            else value
            for name, value in parameters.items()
        }
        seed = int(problem.rng.integers(2**31))
        message: tuple[Any, ...] = (command, str(plugin), offer.record, float(tolerance), given, seed)
        while True:
            try:
                kind, *rest = interpreter.exchange(message, problem._run_in_progress.check_limits)
            except BaseException:
                end_interpreter(plugin)
                raise
            if kind == "call":
                try:
                    message = ("results", *offer.answer(*rest))
                    continue
                except Exception as error:  # so that the message has the caller's own file and line
                    kind, *rest = _unwind(plugin, interpreter, ("stop", f"problem.{rest[0]}: {error}"))
                    if kind != "error":
                        kind, rest = "error", [f"a call to the problem failed: {error}"]
                except BaseException:
                    _unwind(plugin, interpreter, ("stop", "lipbench has ended the run"))
                    raise
            if kind == "error":
                raise LocatedFailure(" ".join(rest[0].replace(f"{plugin.parent}/", "").split()))
            return tuple(map(np.ravel, rest))

    def run(problem: Form, tolerance: float, /, **parameters: Any) -> tuple[Any, ...]:
        return talk("run", problem, tolerance, parameters)

    def prepare(problem: Form, parameters: dict[str, Any]) -> None:
        talk("prepare", problem, 1.0, parameters)

    # Errors, and the test for a name that is taken, go by a function's code.
    run.__code__ = run.__code__.replace(co_name=plugin.name, co_filename=str(plugin), co_firstlineno=1)
    run.__name__, run.__module__ = plugin.stem, f"lipbench_plugin_{plugin.stem}"
    run.__doc__ = f"The method in {plugin.name}."
    declared, language = method(form, needs=needs)(run), LANGUAGES[plugin.suffix].name
    return replace(declared, parameters=_NamedInCode(plugin), origin=plugin, bridge=language, prepare=prepare)
