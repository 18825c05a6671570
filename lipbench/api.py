"""The functions behind `import lipbench`."""

import warnings
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast, get_args

import numpy as np

from lipbench.bridges.declaration import quoted
from lipbench.bridges.interpreter import LANGUAGES
from lipbench.config.keys import as_positive, as_seed, as_size
from lipbench.config.limits import DEFAULT_EVALUATIONS, Goal, Limits
from lipbench.config.planner import check_installed
from lipbench.config.registry import load_registry
from lipbench.errors import InputError, unknown
from lipbench.forms.form import Form, Point
from lipbench.plugin.boundary import SINGLE_PRECISION
from lipbench.plugin.criterion import Criterion, criterion, quantity
from lipbench.plugin.method import Method
from lipbench.plugin.method_checks import check_declaration
from lipbench.plugin.problem import DEFAULT_TOLERANCE, Backend, Instance, Problem
from lipbench.plugin.problem_checks import checked, generate_checked
from lipbench.record import USUAL_METRICS, Outcome
from lipbench.results.folder import as_frame
from lipbench.runner.driver import Driver
from lipbench.sweep.progress import notify
from lipbench.sweep.sweep import Sweep
from lipbench.terms.arguments import real_array
from lipbench.validation import converter

if TYPE_CHECKING:
    import pandas as pd

_KEYWORDS = ("seed", "criterion", "optimum", "solution", "iterations", "epochs", "track")


def known_backend(backend: Any) -> Backend:
    if backend not in get_args(Backend):
        raise unknown("back end", backend, get_args(Backend))
    return cast(Backend, backend)


def generate(problem: str | Path | Problem, /, seed: int = 0, **case: Any) -> Instance:
    """Return an instance of a problem: `generate("box_qcqp", n=100)`, `generate("file", path="a.mps")`.

    A problem of your own may be given as the function itself, or as the path of a `.m` or `.jl` file.
    """
    if isinstance(problem, str | Path) and Path(problem).suffix in LANGUAGES:
        problem = load_registry([Path(problem).resolve()]).problem(Path(problem).stem)
    chosen = load_registry().announced().problem(problem) if isinstance(problem, str) else problem
    if not isinstance(chosen, Problem):
        raise InputError("a problem is a name, or a function with @lipbench.problem(FORM) above it")
    return generate_checked(chosen, as_seed("seed", seed), quoted(case) if chosen.bridge else case)


def solve(
    problem: Form | Instance,
    method: str | Path | Method,
    /,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    seconds: float | None = None,
    evaluations: float = DEFAULT_EVALUATIONS,
    backend: Backend = "tuned",
    **parameters: Any,
) -> Outcome:
    """One counted and verified run, in this process. Other keywords are the method's parameters.

    These keywords are the harness's, unless the method has a parameter of the same name:

    - `seed` fixes `problem.rng` and the global generators. It defaults to the seed that the instance was
      generated from, or else to 0.
    - `criterion` is `residual`, `relative`, `objective`, `distance`, `budget`, `own`, or a function of
      `(problem, x)`. `optimum` and `solution` give f* and x*, where the problem has none.
    - `iterations` and `epochs` are further limits.
    - `track` lists quantities to measure along the run, by name or as functions of `(problem, x)`.

    `method` may also be the path of a `.m` or `.jl` file. A run in Python that hangs cannot be killed here,
    as it can in a sweep.
    """
    if isinstance(method, str | Path) and Path(method).suffix in LANGUAGES:
        method = load_registry([Path(method).resolve()]).method(Path(method).stem)
    chosen = load_registry().announced().method(method) if isinstance(method, str) else method
    if not isinstance(chosen, Method):
        raise InputError("a method is a name, or a function with @lipbench.method(FORM) above it")
    check_declaration(chosen)
    theirs = {*chosen.parameters.defaults, *filter(chosen.parameters.takes, ["track"])}
    ours = {name: parameters.pop(name) for name in _KEYWORDS if name in parameters and name not in theirs}
    if chosen.bridge:
        parameters = quoted(parameters)
    values, tolerance = chosen.parameters.validate(parameters), as_positive("tolerance", tolerance)
    limits = Limits.checked(
        seconds=seconds, evaluations=evaluations, iterations=ours.get("iterations"), epochs=ours.get("epochs")
    )
    check_installed(chosen)
    instance = checked(problem)
    if SINGLE_PRECISION in instance.notes:
        warnings.warn(SINGLE_PRECISION, stacklevel=2)
    seed = instance.seed if ours.get("seed") is None else as_seed("seed", ours["seed"])
    driver, (goal, rule) = Driver(instance, chosen, known_backend(backend), seed), _goal(ours)
    names, quantities = _tracked(ours.get("track") or ())
    goal = replace(goal, track=names)
    outcome = driver.run(values, tolerance, limits, goal=goal, rule=rule, quantities=quantities)
    if outcome.x is not None and instance.variables and np.isfinite(outcome.x).all():
        outcome.variables = instance.variables(Point(outcome.x, outcome.multiplier))
    if outcome.x is not None and instance.shape:
        outcome.x = outcome.x.reshape(instance.shape)
    return outcome


def _tracked(track: Any) -> tuple[tuple[str, ...], dict[str, Criterion]]:
    """Return the names to track, and the user's function for each that has one."""
    given = track if isinstance(track, list | tuple) else [track]
    declared = [quantity(each) if callable(each) else each for each in given]
    functions = {each.name: each for each in declared if isinstance(each, Criterion)}
    names = [each for each in declared if isinstance(each, str)]
    if len(names) + len(functions) < len(given):
        raise InputError(f"`track` takes names, and functions with names of their own, and not {track!r:.60}")
    if names:
        functions |= load_registry().quantities(names)
    return tuple(name for name in dict.fromkeys([*names, *functions]) if name not in USUAL_METRICS), functions


def _goal(keywords: dict[str, Any]) -> tuple[Goal, Criterion | None]:
    given, solution = keywords.get("criterion") or "residual", keywords.get("solution")
    rule = load_registry().criterion(given) if isinstance(given, str) else given
    rule = criterion(rule) if callable(rule) else rule
    if not isinstance(rule, Criterion | None):
        raise InputError(f"a criterion is a name or a function, and not {given!r:.40}")
    optimum = converter(float | None)("optimum", keywords.get("optimum"))
    vector = None if solution is None else tuple(real_array(solution, "solution").ravel())
    return Goal(rule.name if rule else given.lower(), optimum, vector), rule


def plan_sweep(
    configs: Collection[str | Path], preset: str | None, only: Collection[str], backend: Backend
) -> Sweep:
    return Sweep(list(configs), preset=preset, only=only, backend=known_backend(backend))


def run(
    *configs: str | Path,
    preset: str | None = None,
    out: str | Path = "results",
    jobs: int | None = None,
    backend: Backend = "tuned",
    only: str | Collection[str] = (),
    scheduler: str | None = None,
    force: bool = False,
) -> "pd.DataFrame":
    """Carry out the runs that `out` lacks, as `lipbench run` does, and return a row for each run."""
    sweep = plan_sweep(configs, preset, [only] if isinstance(only, str) else only, backend)
    records = sweep.execute(Path(out), None if jobs is None else as_size("jobs", jobs), scheduler, force)
    for note in (*sweep.notes, *sweep.skipped):
        notify(note)
    return as_frame(records)
