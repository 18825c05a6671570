"""Expands an experiment into its runs, finds its data files, and checks that each solver fits the problem."""

import glob
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, product
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

from lipbench.bridges.interpreter import LANGUAGES
from lipbench.checksums import checksum
from lipbench.config.cases import distinct_names, matching_files
from lipbench.config.model import Case, Experiment, Solver
from lipbench.config.plan import Run, as_json, short_hash
from lipbench.config.source import generator_hash, source_hash
from lipbench.config.yaml_tree import LocatedError
from lipbench.errors import InputError, require
from lipbench.files.collections import fetch
from lipbench.forms.form import Trait
from lipbench.plugin.failures import describe, is_shipped
from lipbench.plugin.method import Method
from lipbench.plugin.problem import Backend


class ResolvedCase(NamedTuple):
    """One choice of a problem's parameters, in which each path or glob has become a single data file.

    `shown` has the parameters as the results show them, and `files` has the files' paths. `one_of_many` says
    that the problem came from a glob or from a test set such as Netlib. A file from a test set is not in
    `files`, as it has not been downloaded yet.
    """

    case: Case
    shown: dict[str, Any]
    files: dict[str, Path]
    one_of_many: bool


def _matches(experiment: Experiment, case: Case) -> dict[str, list[tuple[str, Path]]]:
    """Return a dict from each problem parameter that holds a path or a glob to the files that it matches."""
    if case.entry:
        return {}
    config = experiment.config
    matches = {}
    for key in experiment.problem.parameters.files:
        if case.values[key]:
            matches[key] = matching_files(config.folder, config.find(case.values[key]))
    return matches


def resolved_cases(experiment: Experiment) -> Iterator[ResolvedCase]:
    """Yield each choice of the problem's parameters in the experiment, together with its data files.

    A choice that holds a glob is yielded once for each file that matches.
    """
    cases = list(experiment.cases)
    for scope in (experiment.whole, experiment.controls, experiment.tuning):
        if scope:
            cases += scope.cases
    all_matches = []
    for case in cases:
        for of_key in _matches(experiment, case).values():
            all_matches += of_key
    names = distinct_names(all_matches)
    for case in experiment.cases:
        given = {key: value for key, value in case.values.items() if value is not None}
        matches = _matches(experiment, case)
        one_of_many = case.is_selected or any(glob.has_magic(str(given[key])) for key in matches)
        for choice in product(*matches.values()):
            chosen = dict(zip(matches, choice, strict=True))
            files = {key: path for key, (_, path) in chosen.items()}
            shown = given | {key: names[match] for key, match in chosen.items()}
            yield ResolvedCase(case, shown, files, one_of_many)


def count_runs(experiment: Experiment) -> int:
    """Return the number of runs in an experiment.

    If a problem parameter is a glob, each data file that it matches gets its own runs.
    """
    return sum(1 for _ in resolved_cases(experiment)) * experiment.runs_per_case


def _digest(path: Path) -> str:
    try:
        return checksum(path)
    except OSError as error:
        raise InputError(
            f"the data file {path} cannot be read: {error.strerror}. Check its path and its permissions"
        ) from None


def check_installed(method: Method) -> None:
    """Raise `InputError` if the method needs a package or an interpreter that is not installed."""
    if method.peer:
        require(method.peer.module, "peers")
    if method.bridge and method.origin:
        LANGUAGES[method.origin.suffix].executable()


def _labels(experiment: Experiment, solver: Solver, case: SimpleNamespace, traits: Trait) -> dict[str, Any]:
    """Return a dict of the result columns that describe a run but do not affect its outcome.

    Examples are the experiment's name, the solver's label, and the complexity bound that its paper proves.
    """
    parameters = SimpleNamespace(**solver.parameters)
    rate = solver.method.rate_on(experiment.problem.form, traits)
    conventions = [*experiment.problem.conventions(case), *solver.method.conventions(parameters)]
    return {
        "experiment": experiment.name,
        "reading": experiment.reading,
        "tuning": solver.family if experiment.is_tuning else None,
        "solver": solver.label,
        "published": experiment.published.name if experiment.published else None,
        "shipped_method": is_shipped(solver.method.function),
        "bridge": solver.method.bridge or experiment.problem.bridge,
        "conventions": as_json(conventions),
        "derived": as_json(solver.method.derived(parameters)),
        "proved_exponent": rate.exponent if rate else None,
        "proved_bound": rate.bound if rate else None,
    }


class Skipped(NamedTuple):
    """Records that one problem from a glob or a test set is skipped, because it cannot be run.

    `case` has the problem's parameters as JSON, and `reason` says why it cannot be run. If only one solver
    skips the problem, `solver` names it. If every solver does, `solver` is None.
    """

    case: str
    solver: str | None
    reason: str


@dataclass(frozen=True)
class Plan:
    """The runs that an experiment asks for, and the problems that were skipped because they cannot be run.

    `firsts` has one run for each solver and choice of the problem's parameters, at the first seed and
    tolerance. Those are enough to check the experiment.
    """

    experiment: Experiment
    firsts: list[Run]
    skipped: list[Skipped]

    @cached_property
    def runs(self) -> list[Run]:
        """Return all the experiment's runs, ordered so that those on one instance are adjacent.

        There is a run for each combination of the problem's parameters, the seed, the tolerance and the
        solver.
        """
        seeds, tolerances = self.experiment.seeds, self.experiment.tolerances
        runs = {}
        for _, same_case in groupby(self.firsts, lambda run: run.case):
            for seed, tolerance, first in product(seeds, tolerances, list(same_case)):
                run = replace(first, seed=seed, tolerance=tolerance)
                runs[run.labels["solver"], run.id] = run
        return list(runs.values())


def make_plan(experiment: Experiment, backend: Backend) -> Plan:
    """Return a `Plan` that lists an experiment's runs, after checking that they can be made.

    An unreadable data file, or a solver that cannot handle the problem, raises an error. But if that problem
    is one of many from a glob or a test set, it is skipped instead, and listed in the plan's `skipped`.
    """
    _check_matches(experiment)
    if experiment.problem.bridge and experiment.problem.origin:
        with experiment.node.at("problem").blamed():
            LANGUAGES[experiment.problem.origin.suffix].executable()
    for solver in experiment.solvers:
        with solver.node.blamed():
            check_installed(solver.method)
    plan = Plan(experiment, [], [])
    for resolved in resolved_cases(experiment):
        with _skipping(plan, resolved, None), resolved.case.node.blamed():
            _add_first_runs(plan, resolved, backend)
    for solver in experiment.solvers:
        if plan.skipped and not any(run.labels["solver"] == solver.label for run in plan.firsts):
            own = [each for each in plan.skipped if each.solver == solver.label]
            reason = (own or plan.skipped)[0].reason
            raise solver.node.error(
                "this solver can run on none of the selected problems, so choose another solver or other "
                f"problems. The first problem was skipped for this reason: {reason}"
            )
    return plan


def _add_first_runs(plan: Plan, resolved: ResolvedCase, backend: Backend) -> None:
    """Check that each solver can run on one case of the problem, and add its first run to `plan`.

    `resolved` is the case: a choice of the problem's parameters, with its data files. The run has the
    experiment's first seed and tolerance. It goes into `plan.firsts`, from which the runs at the other seeds
    and tolerances are derived.
    """
    experiment, problem, entry = plan.experiment, plan.experiment.problem, resolved.case.entry
    files = {"path": fetch(entry)} if entry else resolved.files
    values, config = SimpleNamespace(**resolved.case.values | files), experiment.config
    digests = {key: _digest(path) for key, path in files.items()}
    traits, memory = problem.traits(values), problem.memory(values, backend)
    instance = {
        "instance_id": short_hash([problem.name, resolved.shown, digests, generator_hash(problem)]),
        "known_optimum": (entry.optimum or None) if entry else None,
    }
    goal, limits = experiment.goal, experiment.limits
    if entry and goal.optimum is None and entry.optimum[-1:].isdigit():
        goal = replace(goal, optimum=float(entry.optimum))
    lacks_trait = limits.epochs or any(
        each.method.misfit(problem.form, traits) for each in experiment.solvers
    )
    if lacks_trait and not is_shipped(problem.function):  # it may offer more than it declares
        try:
            traits |= problem.generate(next(iter(experiment.seeds)), **vars(values)).plain.traits
        except Exception as error:
            if problem.bridge:  # it declares no traits, so nothing can be planned without an instance
                raise InputError(describe(error)) from error
    for index, solver in enumerate(experiment.solvers):
        with _skipping(plan, resolved, solver.label), solver.node.blamed():
            if reason := solver.method.misfit(problem.form, traits):
                raise InputError(
                    f"the method {solver.method.name} does not fit the problem {problem.name}: {reason}. To "
                    f"see which methods fit, run `lipbench list {problem.name}`"
                )
            limits.check_for(solver.method, traits, is_budget=goal.criterion == "budget")
            others = config.own_functions - {problem.name, solver.method.name, goal.criterion, *goal.track}
            is_own = others != config.own_functions
            run = Run(
                problem=problem.name,
                case=resolved.shown,
                files={key: path.resolve() for key, path in files.items()},
                file_digests=digests,
                seed=next(iter(experiment.seeds)),
                method=solver.method.name,
                parameters=solver.parameters,
                tolerance=experiment.tolerances[0],
                backend=backend,
                limits=experiment.limits,
                source_hash=source_hash(problem, solver.method, others),
                plugins=config.plugins,
                memory=memory,
                labels=_labels(experiment, solver, values, traits) | instance | {"solver_index": index},
                folder=config.folder.resolve(),
                config=config.folder.resolve() / config.path.name if config.experiments else None,
                listed_files=config.listed_files if is_own else (),
                has_own_code=is_own,
                has_own_problem=not is_shipped(problem.function),
                other_functions=others,
                one_of_many=resolved.one_of_many,
                goal=goal,
            )
            plan.firsts.append(run)


def _check_matches(experiment: Experiment) -> None:
    """Raise an error if a path or a glob among the problem's parameters matches no file."""
    for case in experiment.cases:
        for key, matches in _matches(experiment, case).items():
            if not matches:
                raise case.node.at(key).error(
                    f"no file matches {experiment.config.folder / case.values[key]}. Correct the path, and "
                    "note that a relative path starts at the config's folder"
                )


@contextmanager
def _skipping(plan: Plan, resolved: ResolvedCase, solver: str | None) -> Iterator[None]:
    """Catch a config error in the `with` block, and add the case `resolved` to `plan.skipped`.

    A case is one choice of a problem's parameters. It is skipped only if it is one of many from a glob or a
    test set. Otherwise the error is raised.
    """
    try:
        yield
    except LocatedError as error:
        if not resolved.one_of_many:
            raise
        reason = error.cause
        for path in resolved.files.values():  # what is stored names no folder of the machine
            reason = reason.replace(str(path), path.name)
        plan.skipped.append(Skipped(as_json(resolved.shown), solver, reason))
