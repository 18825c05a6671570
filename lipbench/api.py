"""Defines `generate`, `solve` and `run`, the functions with which a Python program uses lipbench."""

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
from lipbench.plugin.failures import DefinitionError
from lipbench.plugin.method import Method
from lipbench.plugin.method_checks import check_declaration
from lipbench.plugin.problem import DEFAULT_TOLERANCE, Backend, Instance, Problem
from lipbench.plugin.problem_checks import checked, generate_checked
from lipbench.record import RESERVED_NAMES, USUAL_METRICS, Outcome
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
    """Return `backend` unchanged if it is `tuned` (compiled oracles) or `reference` (NumPy and SciPy).

    Any other name raises `InputError`.
    """
    if backend not in get_args(Backend):
        raise unknown("back end", backend, get_args(Backend))
    return cast(Backend, backend)


def generate(problem: str | Path | Problem, /, seed: int = 0, **case: Any) -> Instance:
    """Generate one instance of a problem, which `solve` can then be given.

    For example, `generate("box_qcqp", n=100)` or `generate("file", path="a.mps")`.

    - `problem` is a problem's name, a function decorated with `@lipbench.problem`, or the path of a `.m` or
      `.jl` file.
    - `seed` seeds the problem's random data.
    - Other keywords are the problem's parameters.

    To look at the problem itself, such as its `x0` or `lipschitz`, use the result's attribute `plain`.
    """
    if isinstance(problem, str | Path) and Path(problem).suffix in LANGUAGES:
        problem = load_registry([Path(problem).resolve()]).problem(Path(problem).stem)
    chosen = load_registry().announced().problem(problem) if isinstance(problem, str) else problem
    if not isinstance(chosen, Problem):
        raise InputError(
            "expected the name of a problem, or a function with a decorator such as "
            f"@lipbench.problem(Composite), but found {chosen!r:.40}. `lipbench list` gives the names"
        )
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
    """Run one method on one problem in this process, count its oracle calls, and verify its answer.

    The result is an `Outcome`, and nothing is stored.

    - `problem` is an instance from `generate`, or an object of a problem class such as `Composite`.
    - `method` is a method's name, a function decorated with `@lipbench.method`, or the path of a `.m` or
      `.jl` file.
    - `tolerance` is the value that the stopping criterion must reach.
    - `seconds` limits the time on the wall clock, and `evaluations` limits the gradient and function
      evaluations together. Python code that hangs cannot be killed here, as it can under `run`.
    - `backend` is `tuned` for the problem's compiled oracles, or `reference` for plain NumPy and SciPy.

    Other keywords are the method's parameters. But lipbench takes the following for itself, unless the method
    has a parameter of the same name:

    - `seed` seeds `problem.rng` and the global generators. It defaults to the seed that the instance was
      generated from, or else to 0.
    - `criterion` is the stopping criterion: `residual`, `relative`, `objective`, `distance`, `budget`, `own`,
      or a function of `(problem, x)`.
    - `optimum` and `solution` give the optimal value f* and a minimiser x*, if the problem does not.
    - `iterations` and `epochs` limit the iterations, and the passes over the terms of a finite sum.
    - `track` lists quantities to measure along the run, by name or as functions of `(problem, x)`.
    """
    if isinstance(method, str | Path) and Path(method).suffix in LANGUAGES:
        method = load_registry([Path(method).resolve()]).method(Path(method).stem)
    chosen = load_registry().announced().method(method) if isinstance(method, str) else method
    if not isinstance(chosen, Method):
        raise InputError(
            "expected the name of a method, or a function with a decorator such as "
            f"@lipbench.method(Composite), but found {chosen!r:.40}. `lipbench list` gives the names"
        )
    check_declaration(chosen)
    theirs = {*chosen.parameters.defaults, *filter(chosen.parameters.takes, ["track"])}
    ours = {name: parameters.pop(name) for name in _KEYWORDS if name in parameters and name not in theirs}
    if chosen.bridge:
        parameters = quoted(parameters)
    values = chosen.parameters.validate(parameters)
    tolerance = as_positive("tolerance", tolerance)
    limits = Limits.checked(
        seconds=seconds, evaluations=evaluations, iterations=ours.get("iterations"), epochs=ours.get("epochs")
    )
    check_installed(chosen)
    instance = checked(problem)
    if SINGLE_PRECISION in instance.notes:
        warnings.warn(SINGLE_PRECISION, stacklevel=2)
    seed = instance.seed if ours.get("seed") is None else as_seed("seed", ours["seed"])
    driver = Driver(instance, chosen, known_backend(backend), seed)
    goal, rule = _goal(ours)
    names, quantities = _tracked(ours.get("track") or ())
    goal = replace(goal, track=names)
    outcome = driver.run(values, tolerance, limits, goal=goal, rule=rule, quantities=quantities)
    if outcome.x is not None and instance.variables and np.isfinite(outcome.x).all():
        outcome.variables = instance.variables(Point(outcome.x, outcome.multiplier))
    if outcome.x is not None and instance.shape:
        outcome.x = outcome.x.reshape(instance.shape)
    return outcome


def _tracked(track: Any) -> tuple[tuple[str, ...], dict[str, Criterion]]:
    """Parse the `track` argument of `solve`, which lists the quantities to measure along a run.

    Returns a tuple of their names, and a dictionary of the user's functions that compute them.
    """
    given = track if isinstance(track, list | tuple) else [track]
    declared = [quantity(each) if callable(each) else each for each in given]
    functions = {each.name: each for each in declared if isinstance(each, Criterion)}
    names = [each for each in declared if isinstance(each, str)]
    if len(names) + len(functions) < len(given):
        raise InputError(
            "each entry of `track` must be the name of a quantity or a function of (problem, x), and no two "
            f"functions may share a name. Correct the list, which is {track!r:.60}"
        )
    for name, function in functions.items():
        if name in RESERVED_NAMES:
            raise DefinitionError(
                function.function,
                f"the function {name!r} under `track` has the name of a built-in metric. Rename your "
                "function",
            )
    if names:
        functions |= load_registry().quantities(names)
    return tuple(name for name in dict.fromkeys([*names, *functions]) if name not in USUAL_METRICS), functions


def _goal(keywords: dict[str, Any]) -> tuple[Goal, Criterion | None]:
    """Parse `criterion`, `optimum` and `solution`, which tell `solve` when a run is solved.

    Return a pair. Its first item is a `Goal` that holds those three values. Its second is the user's
    criterion function, or None for a built-in criterion.
    """
    given, solution = keywords.get("criterion") or "residual", keywords.get("solution")
    rule = load_registry().criterion(given) if isinstance(given, str) else given
    rule = criterion(rule) if callable(rule) else rule
    if not isinstance(rule, Criterion | None):
        raise InputError(
            "`criterion` must be the name of a stopping criterion, such as 'residual', or a function of "
            f"(problem, x), but it is {given!r:.40}"
        )
    optimum = converter(float | None)("optimum", keywords.get("optimum"))
    vector = None if solution is None else tuple(real_array(solution, "solution").ravel())
    return Goal(rule.name if rule else given.lower(), optimum, vector), rule


def plan_sweep(
    configs: Collection[str | Path], preset: str | None, only: Collection[str], backend: Backend
) -> Sweep:
    """Read and check the configs, and return a `Sweep`, which lists their runs but has started none."""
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
    """Run the experiments of some configs, as `lipbench run` does, and return a DataFrame of the results.

    It has a row for each run. Runs that are already stored in `out` are not repeated.

    - `configs` are paths of YAML files, or names of built-in configs.
    - `preset` is the size of each experiment: `smoke`, `quick` or `full`. The default is `quick`. An
      experiment that does not define that size runs at the next larger one.
    - `out` is the results folder.
    - `jobs` is the number of worker processes. The default is one for each core, as far as memory allows.
    - `backend` is `tuned` for the problems' compiled oracles, or `reference` for plain NumPy and SciPy.
    - `only` names the experiments to run, if not all.
    - `scheduler` is the address of a Dask cluster to run on, as `tcp://HOST:PORT`.
    - `force=True` repeats the stored runs too.
    """
    sweep = plan_sweep(configs, preset, [only] if isinstance(only, str) else only, backend)
    if jobs is not None:
        jobs = as_size("jobs", jobs)
    records = sweep.execute(Path(out), jobs, scheduler, force)
    for note in (*sweep.notes, *sweep.skipped):
        notify(note)
    return as_frame(records)
