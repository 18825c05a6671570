"""The worker process: reads runs from its standard input, and writes back what became of them."""

import json
import os
import pickle
import sys
import threading
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import lru_cache
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import numpy as np

from lipbench.bridges.interpreter import interpreter_ids
from lipbench.config.plan import Run, as_json
from lipbench.config.registry import Registry, load_registry
from lipbench.config.source import source_hash
from lipbench.forms.form import Point
from lipbench.outcome import STOPPING_LIMITS, Outcome, Status
from lipbench.plugin.failures import describe, is_shipped
from lipbench.plugin.problem import Instance, point_arrays
from lipbench.plugin.problem_checks import generate_checked
from lipbench.plugin.randomness import Stream, seeded_globals
from lipbench.processes import die_with_parent
from lipbench.runner.clock import NEVER, Due, child_processes
from lipbench.runner.driver import Driver
from lipbench.runner.fingerprint import fingerprint
from lipbench.runner.loaded_files import LoadedFiles
from lipbench.runner.provenance import provenance
from lipbench.runner.verifier import OF_VERIFICATION, verification_conventions

SPENT = "spent"
"""A run left threads or processes behind, whose work would count against the next. The worker must end."""

_ARRAYS = ("x", "multiplier", "trace", "variables")


@dataclass(frozen=True)
class Finished:
    row: dict[str, Any]
    trace: dict[str, list[float]]
    solution: dict[str, Any]
    loaded: dict[Path, str] = field(default_factory=dict)
    """The digest of each file that the user's code loaded."""

    @classmethod
    def of(cls, run: Run, outcome: Outcome, **columns: str) -> "Finished":
        measured = {name: value for name, value in vars(outcome).items() if name not in _ARRAYS}
        row = run.columns() | columns | measured | provenance() | {"status": outcome.status.value}
        numbers = ("residual", "objective", "criterion_value", "start_objective")
        row |= {name: float(row[name]) for name in numbers if row[name] is not None}
        row |= {
            "criterion": run.goal.criterion,
            "oracle_calls": as_json(outcome.oracle_calls) if outcome.oracle_calls else None,
        }
        return cls(row, outcome.trace, point_arrays(Point(outcome.x, outcome.multiplier)))

    @classmethod
    def lost(cls, run: Run, outcome: Outcome) -> "Finished":
        """Make the row for a worker that never replied. Its machine need not be this process's."""
        finished = cls.of(run, outcome)
        finished.row.update(cpu=None, blas=None, blas_threads=None)
        return finished


def _conventions(run: Run, of_verification: list[str]) -> str:
    return as_json(json.loads(run.labels["conventions"]) + of_verification)


def relabelled(row: dict[str, Any], run: Run) -> dict[str, Any]:
    """Return a stored result as the run's own row. What was measured stays as it is."""
    kept = [each for each in json.loads(row["conventions"] or "[]") if each.startswith(OF_VERIFICATION)]
    asked = {name: value for name, value in run.columns().items() if name != "source_hash"}
    limit = asked.get(STOPPING_LIMITS.get(row["status"], ""))
    run_id = run.id if limit is None else f"{run.id}@{limit!r}"
    return row | asked | {"conventions": _conventions(run, kept), "run_id": run_id, "current": True}


def _seeded_registry(plugins: tuple[Path, ...]) -> Registry:
    with seeded_globals(0, Stream.GLOBALS_IN_SET_UP):  # a plug-in may draw as it is imported
        return load_registry(plugins)


class Executor:
    """Carries out runs, and keeps the last instance for the next solver."""

    def __init__(self) -> None:
        self._registry = lru_cache(maxsize=1)(_seeded_registry)
        self._hashes: dict[tuple[object, ...], str] = {}
        self._instances: dict[tuple[str, tuple[Path, ...]], Instance] = {}
        self._instance_columns: dict[str, str] = {}
        self._loaded: LoadedFiles | None = None
        self._has_entry_points = bool(entry_points(group="lipbench"))
        self._own_code: list[Any] = []

    def finished(self, run: Run, watch: Callable[[Due], None]) -> Finished:
        if run.plugins or self._has_entry_points:
            sys.dont_write_bytecode = True  # a cached .pyc can outlive an edit made within the same second
            self._loaded = self._loaded or LoadedFiles()
            self._loaded.case_files = set(run.files.values())
        try:
            outcome = self._outcome(deepcopy(run), watch)
        except (Exception, SystemExit) as error:
            outcome = Outcome(Status.FAILED, describe(error))
        finished = Finished.of(
            run, outcome, **(self._instance_columns if outcome.cpu_seconds is not None else {})
        )
        if not (self._loaded and self._own_code):
            return finished
        tops = (sys.modules.get(str(each.__module__).split(".")[0]) for each in self._own_code)
        packages = [Path(folder) for top in tops for folder in getattr(top, "__path__", ())]
        versions = json.loads(finished.row["library_versions"]) | self._loaded.library_versions()
        finished.row["library_versions"] = as_json(versions)
        return replace(finished, loaded=self._loaded.of(run, packages))

    def _outcome(self, run: Run, watch: Callable[[Due], None]) -> Outcome:
        registry = self._registry(run.plugins)
        problem, method = registry.problem(run.problem), registry.method(run.method)
        pair = problem.function, method.function, run.other_functions
        rule = registry.criterion(run.goal.criterion)
        self._own_code = [
            each.function for each in (problem, method, rule) if each and not is_shipped(each.function)
        ]
        if pair not in self._hashes:
            self._hashes[pair] = source_hash(problem, method, run.other_functions)
        if self._hashes[pair] != run.source_hash:
            cause = "it was edited during the sweep, or the worker has another version of lipbench"
            return Outcome(Status.FAILED, f"the worker's source differs from the sweep's: {cause}")
        key = run.instance_key, run.plugins
        if key not in self._instances:
            self._instances.clear()
            self._instance_columns = {}
            made = self._instances[key] = generate_checked(problem, run.seed, run.case | run.files)
            self._instance_columns = {
                "instance_fingerprint": as_json(fingerprint(made)),
                "instance_facts": as_json({name: float(value) for name, value in made.facts.items()}),
            }
        instance = self._instances[key]
        self._instance_columns["conventions"] = _conventions(run, verification_conventions(instance))
        driver = Driver(instance, method, run.backend, run.seed)
        outcome = driver.run(run.parameters, run.tolerance, run.limits, watch, run.goal, rule)
        watch(NEVER)
        if run.save and outcome.x is not None:
            del driver  # a dense oracle and the dense arrays need not both be in memory
            _save(run.save, instance.arrays(Point(outcome.x, outcome.multiplier)))
        return outcome


def _save(path: Path, arrays: dict[str, Any]) -> None:
    from scipy.io import savemat

    with path.open("wb") as file:
        if path.suffix.lower() == ".mat":
            savemat(file, arrays, oned_as="column")
        else:
            np.savez(file, **arrays)


def serve() -> None:
    die_with_parent()
    # Whatever a method or a library prints goes to standard error, and whatever it reads finds nothing.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr

    if hasattr(os, "register_at_fork"):  # a child that held the pipe open would hide this process's death
        null, pipe = os.open(os.devnull, os.O_WRONLY), replies.fileno()
        os.register_at_fork(after_in_child=lambda: os.dup2(null, pipe, inheritable=False))

    def reply(message: object) -> None:
        try:
            replies.write(pickle.dumps(message))
            replies.flush()
        except BrokenPipeError:
            os._exit(0)

    executor = Executor()
    while requests.peek(1):
        finished = executor.finished(pickle.load(requests), reply)
        if threading.active_count() > 1 or {each.pid for each in child_processes()} - interpreter_ids():
            reply(SPENT)
        reply(finished)
