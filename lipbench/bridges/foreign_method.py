"""Wraps a solver in an Octave (`.m`) or Julia (`.jl`) file as a lipbench method.

The file NAME.m holds `function x = NAME(problem, tolerance, parameters)`, and NAME.jl holds `function
NAME(problem, tolerance; parameters...)`. A method for constrained problems may return a multiplier after x. A
comment such as `% lipbench: Conic` names the class of problems that the method solves, which is `Composite`
by default. The comment may also name properties that a problem must have, as in `# lipbench: Composite, needs
LIPSCHITZ and FINITE_SUM`.

Each run has a new Octave or Julia process, which starts outside the timer, and whose global random generators
are seeded. So no global or persistent variable outlasts a run. What the code prints goes to standard error. A
wait for a key press, such as `keyboard`, `input`, a bare `pause` or Julia's `readline()`, fails the run at
once.

Julia compiles lipbench's own Julia code at its first use, in about ten seconds, and keeps the result in its
depot. What Julia compiles while a method runs is part of that run's time.

The environment variables `LIPBENCH_OCTAVE` and `LIPBENCH_JULIA` name other executables. The first may name
MATLAB, which is untested.
"""

from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Any

from lipbench.bridges.declaration import NamedInCode, declared_words, name_after, with_arrays
from lipbench.bridges.interpreter import LANGUAGES, Interpreter, new_interpreter
from lipbench.bridges.offer import Offer
from lipbench.errors import InputError, unknown
from lipbench.forms.form import Form, Trait
from lipbench.forms.oracle import POINT
from lipbench.forms.reductions import FORMS
from lipbench.plugin.failures import LocatedFailure
from lipbench.plugin.method import Method, method
from lipbench.vectors import Vector

_SECONDS_TO_UNWIND = 2.0


def _declared(plugin: Path) -> tuple[type[Form], Trait]:
    """Return the class of problems that an Octave or Julia method solves, and the properties that it needs.

    Both are read from the comment `lipbench: ...` in the method's file. A property, such as a known Lipschitz
    constant, is a `Trait`.
    """
    form, *words = declared_words(plugin) or ["Composite"]
    forms, needs = {each.__name__.lower(): each for each in FORMS}, Trait.NONE
    if form.lower() not in forms:
        names = ["problem", *(each.__name__ for each in FORMS)]
        raise InputError(f"{plugin.name}: {unknown('form', form, names)}")
    for word in (word.upper() for word in words if word.lower() not in ("needs", "and", "trait")):
        if word not in Trait.__members__:
            raise InputError(f"{plugin.name}: {unknown('trait', word, Trait.__members__)}")
        needs |= Trait[word]
    return forms[form.lower()], needs


def _unwind(interpreter: Interpreter, cause: str) -> str:
    """Stop an Octave or Julia method by raising the error `cause` inside it, and return a message.

    The message is the error's text, which names the file and line that the method had reached. If the method
    catches the error or is slow to end, the message is `cause` itself. The method's process is killed if it
    is slow to end, or if it makes another oracle call.
    """
    deadline = perf_counter() + _SECONDS_TO_UNWIND

    def check() -> None:
        if perf_counter() > deadline:
            raise TimeoutError

    try:
        kind, *rest = interpreter.exchange(("stop", cause), check)
    except (TimeoutError, LocatedFailure):
        return cause
    if kind == "call":
        interpreter.close()
    return str(rest[0]) if kind == "error" else cause


def _serve(
    interpreter: Interpreter, command: str, problem: Any, tolerance: float, parameters: dict[str, Any]
) -> tuple[Vector, ...]:
    """Send a command to an Octave or Julia method, and answer its oracle calls until it returns a result.

    `command` is "prepare" or "run". The method's result is returned.
    """
    offer, seed = Offer(problem), int(problem.rng.integers(2**31))
    message: tuple[Any, ...] = (
        command,
        str(interpreter.plugin),
        offer.fields,
        float(tolerance),
        with_arrays(parameters),
        seed,
    )
    while True:
        kind, *rest = interpreter.exchange(message, problem._run_in_progress.check_limits)
        if kind == "error":
            raise interpreter.failure(rest[0])
        if kind == "return":
            return (*(offer.flat(x, POINT) for x in rest[:1]), *map(offer.flat, rest[1:]))
        try:
            message = ("results", *offer.answer(*rest))
        except Exception as error:
            raise interpreter.failure(_unwind(interpreter, f"problem.{rest[0]}: {error}")) from None
        except BaseException:
            _unwind(interpreter, "lipbench has ended the run")
            raise


def foreign_method(plugin: Path) -> Method:
    """Return a lipbench method that runs the Octave or Julia function in the file `plugin`."""
    form, needs = _declared(plugin)
    prepared: list[Interpreter] = []

    def prepare(problem: Form, parameters: dict[str, Any]) -> None:
        prepared[:] = [new_interpreter(plugin)]
        _serve(prepared[0], "prepare", problem, 1.0, parameters)

    def run(problem: Form, tolerance: float, /, **parameters: Any) -> tuple[Vector, ...]:
        interpreter = prepared.pop() if prepared else new_interpreter(plugin)
        return _serve(interpreter, "run", problem, tolerance, parameters)

    name_after(plugin, run, "method")
    declared, language = method(form, needs=needs)(run), LANGUAGES[plugin.suffix].name
    return replace(declared, parameters=NamedInCode(plugin), origin=plugin, bridge=language, prepare=prepare)
