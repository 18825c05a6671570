"""The functions behind `import lipbench`."""

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast, get_args

from lipbench.config.keys import as_positive, as_seed, as_size
from lipbench.config.limits import DEFAULT_EVALUATIONS, Limits
from lipbench.config.planner import check_installed
from lipbench.config.registry import load_registry
from lipbench.errors import InputError, unknown
from lipbench.forms.form import Form
from lipbench.outcome import Outcome
from lipbench.plugin.method import Method
from lipbench.plugin.method_checks import check_declaration
from lipbench.plugin.problem import DEFAULT_TOLERANCE, Backend, Instance, Problem
from lipbench.plugin.problem_checks import checked, generate_checked
from lipbench.results.folder import as_frame
from lipbench.runner.driver import Driver
from lipbench.sweep.progress import notify
from lipbench.sweep.sweep import Sweep

if TYPE_CHECKING:
    import pandas as pd


def known_backend(backend: Any) -> Backend:
    if backend not in get_args(Backend):
        raise unknown("back end", backend, get_args(Backend))
    return cast(Backend, backend)


def generate(problem: str | Problem, /, seed: int = 0, **case: Any) -> Instance:
    """Return an instance of a problem: `generate("box_qcqp", n=100)`, `generate("file", path="a.mps")`.

    A problem of your own may be given as the function itself.
    """
    chosen = load_registry().announced().problem(problem) if isinstance(problem, str) else problem
    if not isinstance(chosen, Problem):
        raise InputError("a problem is a name, or a function with @lipbench.problem(FORM) above it")
    return generate_checked(chosen, as_seed("seed", seed), case)


def solve(
    problem: Form | Instance,
    method: str | Method,
    /,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    seconds: float | None = None,
    evaluations: float = DEFAULT_EVALUATIONS,
    backend: Backend = "tuned",
    **parameters: Any,
) -> Outcome:
    """One counted and verified run, in this process. Other keywords are the method's parameters.

    `seed` fixes `problem.rng` and the global generators, unless the method has a parameter of that name.
    It defaults to the seed that the instance was generated from, or else to 0.

    A run that hangs cannot be killed here, as it can in a sweep.
    """
    chosen = load_registry().announced().method(method) if isinstance(method, str) else method
    if not isinstance(chosen, Method):
        raise InputError("a method is a name, or a function with @lipbench.method(FORM) above it")
    check_declaration(chosen)
    seed = None if "seed" in chosen.parameters.defaults else parameters.pop("seed", None)
    values = chosen.parameters.validate(parameters)
    limits = Limits(
        None if seconds is None else as_positive("seconds", seconds), as_size("evaluations", evaluations)
    )
    check_installed(chosen)
    instance = checked(problem)
    driver = Driver(
        instance, chosen, known_backend(backend), instance.seed if seed is None else as_seed("seed", seed)
    )
    return driver.run(values, as_positive("tolerance", tolerance), limits)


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
    """As `lipbench run`: carries out what `out` lacks, and returns a row for each run of the configs."""
    sweep = plan_sweep(configs, preset, [only] if isinstance(only, str) else only, backend)
    rows = sweep.execute(Path(out), None if jobs is None else as_size("jobs", jobs), scheduler, force)
    for note in (*sweep.notes, *sweep.skipped):
        notify(note)
    return as_frame(rows)
