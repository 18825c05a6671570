"""The main loop of a worker process, which reads runs from standard input and writes back their results."""

import os
import pickle
import sys
import threading
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

import numpy as np

from lipbench.bridges.interpreter import end_interpreters
from lipbench.config.plan import Run, as_json
from lipbench.config.registry import Registry, load_registry
from lipbench.config.source import package_digest, source_hash
from lipbench.endings import LIMIT_KEYS, Status
from lipbench.forms.form import Point
from lipbench.plugin.failures import describe, is_shipped
from lipbench.plugin.problem import Instance, point_arrays
from lipbench.plugin.problem_checks import generate_checked
from lipbench.plugin.randomness import Stream, seeded_globals
from lipbench.record import COLUMNS, Outcome, RunRecord, Trace, parsed
from lipbench.runner.clock import NEVER, Due, child_processes
from lipbench.runner.driver import Driver
from lipbench.runner.instance_columns import instance_columns
from lipbench.runner.loaded_files import LoadedFiles, Sources
from lipbench.runner.provenance import commit, cpu, provenance

SPENT = "spent"
"""A worker's request to be replaced, since a run left threads or processes that would slow the next one."""


@dataclass(frozen=True)
class Finished:
    """What a worker process sends back after one run.

    It holds the run's record, the history of its progress (`trace`), its final point (`solution`), and the
    user's files that it read (`sources`).
    """

    record: RunRecord
    trace: Trace
    solution: dict[str, Any]
    sources: Sources = field(default_factory=Sources)

    @classmethod
    def of(cls, run: Run, outcome: Outcome, **known: Any) -> "Finished":
        """Build the result that a worker process sends back, from a run's settings and its outcome.

        `known` gives further result columns.
        """
        columns = provenance() | known
        for name in vars(outcome).keys() & COLUMNS.keys():
            value = getattr(outcome, name)
            if isinstance(value, dict):
                value = as_json(value) if value else None
            if value is not None and COLUMNS[name].type == "float64":
                value = float(value)
            columns[name] = value
        record = RunRecord(**columns | _asked(run, columns.get("verification_notes")))
        return cls(record, outcome.trace, point_arrays(Point(outcome.x, outcome.multiplier)))

    @classmethod
    def lost(cls, run: Run, outcome: Outcome) -> "Finished":
        """Build the result of a run whose worker process died. Its hardware is recorded as unknown."""
        return cls.of(run, outcome, cpu=None, blas=None, blas_threads=None)


def _asked(run: Run, verification_notes: str | None) -> dict[str, Any]:
    """Return the result columns whose values come from the run's config, and not from a measurement.

    The notes on how answers were verified, `verification_notes`, are appended to the column `conventions`.
    """
    conventions = [*parsed(run.labels["conventions"]), *parsed(verification_notes)]
    return run.columns() | {"conventions": as_json(conventions)}


def relabelled(record: RunRecord, run: Run) -> RunRecord:
    """Return a copy of an earlier run's stored result, relabelled for reuse as the result of `run`.

    The labels and settings, such as the experiment's name, are taken from `run`. The measurements are
    unchanged.
    """
    changes = _asked(run, record.verification_notes)
    changes.update(source_hash=record.source_hash, current=True)
    if record.cut_short:
        limit = getattr(run.limits, LIMIT_KEYS[record.status])
        if limit is not None:
            changes["run_id"] = f"{run.id}@{limit!r}"
    return replace(record, **changes)


def _seeded_registry(plugins: tuple[Path, ...]) -> Registry:
    """Load the plug-in files, and return a `Registry` of their methods and problems, and lipbench's.

    The global random generators are seeded while the files are imported.
    """
    with seeded_globals(0, Stream.GLOBALS_IN_SET_UP):  # a plug-in may draw as it is imported
        return load_registry(plugins)


class Executor:
    """Carries out runs in this process. It keeps the last instance, so that the next solver can reuse it."""

    def __init__(self) -> None:
        self._registry = lru_cache(maxsize=1)(_seeded_registry)
        self._hashes: dict[tuple[object, ...], str] = {}
        self._instances: dict[tuple[str, tuple[Path, ...]], Instance] = {}
        self._instance_columns: dict[str, Any] = {}
        self._loaded: LoadedFiles | None = None
        self._has_entry_points = cache(lambda: bool(entry_points(group="lipbench")))
        self._own_code: list[Any] = []
        # These read files and start git, which `LoadedFiles` would take for the work of the user's code.
        package_digest()
        commit()
        cpu()

    def finished(self, run: Run, watch: Callable[[Due | Sources], None]) -> Finished:
        """Carry out a run, and return its results as a `Finished`.

        An exception becomes the status `failed`. The parent process kills this one if the run passes a
        deadline, so `watch` is called with each new deadline, as a `Due`. If the run has a time limit,
        `watch` is also called just before the method starts, with the user's files read so far.
        """
        if run.plugins or self._has_entry_points():
            sys.dont_write_bytecode = True  # a cached .pyc can outlive an edit made within the same second
            self._loaded = self._loaded or LoadedFiles()
            self._loaded.begin(run)
        try:
            outcome = self._outcome(run, watch)
        except (Exception, SystemExit) as error:
            outcome = Outcome(Status.FAILED, describe(error))
        known = self._instance_columns if outcome.cpu_seconds is not None else {}
        finished = Finished.of(run, outcome, **known)
        if self._loaded and self._own_code:
            versions = parsed(finished.record.library_versions) | self._loaded.library_versions()
            finished = replace(finished, record=replace(finished.record, library_versions=as_json(versions)))
        return replace(finished, sources=self._sources(run))

    def _sources(self, run: Run) -> Sources:
        """Return the user's files that have been read so far, on which the run's result may depend."""
        if not (self._loaded and (self._own_code or run.plugins)):
            return Sources()
        if not self._own_code:  # it depends on no file, and a replay must load the plug-ins all the same
            return Sources(self._loaded.of(run, ()).loaded)
        packages: list[Path] = []
        for function in self._own_code:
            top = sys.modules.get(str(function.__module__).split(".")[0])
            packages += map(Path, getattr(top, "__path__", ()))
        return self._loaded.of(run, packages)

    def _outcome(self, run: Run, watch: Callable[[Due | Sources], None]) -> Outcome:
        """Run the method on the run's problem instance, and return the outcome.

        The instance is generated first, unless the previous run used the same one.
        """
        registry = self._registry(run.plugins)
        problem, method = registry.problem(run.problem), registry.method(run.method)
        pair = problem.function, method.function, run.other_functions
        rule = registry.criterion(run.goal.criterion)
        quantities = registry.quantities(run.goal.track)
        used = problem, method, rule, *quantities.values()
        self._own_code = [each.function for each in used if each and not is_shipped(each.function)]
        if pair not in self._hashes:
            self._hashes[pair] = source_hash(problem, method, run.other_functions)
        if self._hashes[pair] != run.source_hash:
            return Outcome(
                Status.FAILED,
                "the worker process's source differs from the code that planned this run: a file was edited "
                "while runs were in progress, or the worker has another version of lipbench. Make the two "
                "the same, and repeat the command",
            )
        key = run.instance_key, run.plugins
        if key not in self._instances:
            self._instances.clear()
            made = generate_checked(problem, run.seed, deepcopy(run.case) | run.files)
            self._instance_columns, self._instances[key] = instance_columns(made), made
        if run.only_generates:
            return Outcome(Status.COMPLETED, cpu_seconds=0.0)
        instance = self._instances[key]
        driver = Driver(instance, method, run.backend, run.seed)
        if run.limits.seconds:  # the worker may be killed, and then cannot say what else the method read
            so_far = self._sources(run)
            if not is_shipped(method.function):
                so_far = replace(so_far, is_complete=False)
            watch(so_far)
        outcome = driver.run(
            deepcopy(run.parameters), run.tolerance, run.limits, watch, run.goal, rule, quantities
        )
        if run.limits.seconds:
            watch(NEVER)
        if run.save and outcome.x is not None:
            del driver  # a dense oracle and the dense arrays need not both be in memory
            _save(run.save, instance.arrays(Point(outcome.x, outcome.multiplier)))
        return outcome


def _save(path: Path, arrays: dict[str, Any]) -> None:
    """Write the arrays to a MATLAB file if the path ends in `.mat`, or else to a NumPy `.npz` file."""
    from scipy.io import savemat

    with path.open("wb") as file:
        if path.suffix.lower() == ".mat":
            savemat(file, arrays, oned_as="column")
        else:
            np.savez(file, **arrays)


def serve() -> None:
    """Carry out each run that arrives on standard input, until that is closed."""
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
        end_interpreters()
        if threading.active_count() > 1 or child_processes():
            reply(SPENT)
        reply(finished)
