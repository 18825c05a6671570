"""Carries out `lipbench solve`, which makes one run in a worker process, as `lipbench run` does."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from lipbench.bridges.interpreter import LANGUAGES
from lipbench.config.keys import as_positive, as_seed
from lipbench.config.limits import Goal, Limits
from lipbench.config.model import Case, Config, Experiment, Solver
from lipbench.config.registry import load_registry
from lipbench.config.yaml_tree import Node
from lipbench.errors import InputError
from lipbench.files.vector_file import read_vector
from lipbench.plugin.problem import Backend
from lipbench.plugin.shipped_names import shipped_modules
from lipbench.record import RunRecord
from lipbench.runner.worker import Worker
from lipbench.shell import command_line
from lipbench.sweep.planned_experiment import PlannedExperiment
from lipbench.sweep.resources import choose_jobs
from lipbench.validation import converter


def _pairs(words: Sequence[str]) -> dict[str, str]:
    """Return the words of the form KEY=VALUE as a dictionary. A key may be given only once."""
    pairs: dict[str, str] = {}
    for word in words:
        key, equals, value = word.partition("=")
        if not equals:
            raise InputError(f"expected a parameter written as KEY=VALUE, such as n=100, but found {word!r}")
        if key in pairs:
            raise InputError(f"the parameter {key} is given twice: keep only one of its values")
        pairs[key] = value
    return pairs


def _check_target(save: Path) -> None:
    """Raise `InputError` unless the path for `--save` is a .npz or a .mat file in a folder that exists.

    This is checked first, so that a run is not wasted on a result that cannot be written.
    """
    if save.suffix.lower() not in (".npz", ".mat"):
        raise InputError(f"--save takes a .npz or a .mat file, not {save}")
    if not save.parent.is_dir():
        raise InputError(
            f"--save cannot write its file, as the folder {save.parent} does not exist. Create the folder "
            "first"
        )


def solve_once(
    name: str,
    case: Sequence[str],
    *,
    solver: str,
    settings: Sequence[str],
    seed: str,
    tolerance: str | None,
    seconds: str | None,
    evaluations: str | None,
    backend: Backend,
    plugins: Sequence[Path],
    save: Path | None,
    criterion: str = "residual",
    optimum: str | None = None,
    solution: Path | None = None,
    iterations: str | None = None,
    epochs: str | None = None,
) -> RunRecord:
    """Run one solver on one instance, and return the run's record.

    `name` is a problem's name or the path of a problem file. `case` has the problem's parameters, and
    `settings` has the solver's, each as words of the form KEY=VALUE. Every other argument is the value of the
    option of `lipbench solve` that has the same name.
    """
    if Path(name).suffix in LANGUAGES:
        plugins, name = [*plugins, Path(name)], Path(name).stem
    plugins = tuple(path.resolve() for path in plugins)
    registry, keys = load_registry(plugins).announced(), _pairs(case)
    is_problem = name in shipped_modules("problem") or name in registry.own_functions
    if "." in name or "/" in name or (Path(name).is_file() and not is_problem):
        name, keys = "file", keys | {"path": name}
    problem, method = registry.problem(name), registry.method(solver)
    for key in keys.keys() - problem.parameters.types.keys():
        if key in method.parameters.types or key in ("seed", "tolerance"):
            option = (
                ["--set", f"{key}={keys[key]}"] if key in method.parameters.types else [f"--{key}", keys[key]]
            )
            raise InputError(
                f"{key} is not a parameter of the problem {problem.name}, but an option of the method or "
                f"the command. Write {command_line(option)} instead"
            )
    if save:
        _check_target(save)
    node = Node(None, "solve")
    experiment = Experiment(
        name="solve",
        preset="full",
        problem=problem,
        cases=[Case(problem.parameters.validate(keys), node)],
        seeds=[as_seed("--seed", seed)],
        tolerances=[as_positive("--tolerance", tolerance or problem.tolerance)],
        limits=Limits.checked(
            "--", seconds=seconds, evaluations=evaluations, iterations=iterations, epochs=epochs
        ),
        goal=Goal(
            own.name if (own := registry.criterion(criterion)) else criterion.lower(),
            converter(float | None)("--optimum", optimum),
            tuple(read_vector(solution)) if solution else None,
        ),
        solvers=[Solver(method.name, method, method.parameters.validate(_pairs(settings)), node)],
        config=Config(Path("solve"), plugins=plugins),
        node=node,
    )
    planned = PlannedExperiment(experiment, backend)
    planned.check_against_instances()
    run, *others = planned.tables[0].runs
    if others:
        raise InputError(
            f"`lipbench solve` makes one run, but {len(others) + 1} files match the pattern that was given "
            "as the problem's path. Name one file, or put the pattern in a config and use `lipbench run`"
        )
    choose_jobs([run], 1)
    worker = Worker()
    try:
        return worker.execute(replace(run, save=save)).record
    finally:
        worker.stop()
