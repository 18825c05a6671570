"""Decides whether stored results still hold after a change in a folder that user code may read.

A file that has appeared or gone may matter, since code may test for a file or list a folder. An edit to any
file in the folders of the user's code may matter too, if lipbench could not see which files a run read. Most
of these changes are harmless, so only a sample of the runs is repeated.

For each problem and method, the quickest run is repeated. So is one run for each other choice of parameters,
for as long as the total time stays short. Each instance of a user's problem is also generated again, and a
few numbers that identify it are compared with the stored ones.
"""

from collections import defaultdict
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import TypeAlias

from lipbench.config.plan import Run, as_json
from lipbench.record import RunRecord, parsed
from lipbench.runner.execute import Finished
from lipbench.sweep.resume import was_watched

SECONDS_FOR_FURTHER_CASES = 10.0
_SECONDS_TO_SET_UP = 1.0
_COMPARED = (
    *("status", "gradient_evals", "function_evals", "prox_evals", "hessian_evals", "oracle_calls"),
    *("iterations", "residual", "objective", "criterion_value", "quantities"),
)

Launch: TypeAlias = Callable[[Sequence[Run]], Generator[tuple[Run, Finished], None, None]]


def can_be_checked(record: RunRecord) -> bool:
    """Return whether repeating a stored run can show that its result is still valid.

    This is asked when files have changed in the folders that the user's code may read. A repeat is normally
    checked by its counts of oracle calls, but those vary if the run hit its time limit. Such a run qualifies
    only if lipbench saw which files it read, so that an edit to one would be noticed.
    """
    return record.stopped_by != "seconds" or was_watched(record)


def _code_key(run: Run) -> tuple[object, ...]:
    """Return a key that is equal for runs that execute the same code.

    Such runs have the same problem, method, plug-ins and stopping criterion, and record the same quantities
    as they go.
    """
    return run.problem, run.method, run.plugins, run.goal.criterion, run.goal.track


def _instance_key(run: Run) -> tuple[object, ...]:
    """Return a key that is equal for runs on the same instance, generated with the same plug-ins."""
    return run.instance_key, run.plugins


def _to_repeat(doubted: Mapping[Run, RunRecord]) -> list[Run]:
    """Return a sample of stored runs to repeat, as a test that their results are still valid.

    `doubted` maps each run that a changed file may affect to its stored record. The quickest runs come first.
    A run that hit its time limit comes last, as its counts cannot be compared.
    """
    chosen, cases = [], set()
    spent: dict[tuple[object, ...], float] = {}

    def seconds(run: Run) -> float:
        return (doubted[run].wall_seconds or 0.0) + _SECONDS_TO_SET_UP

    for run in sorted(doubted, key=lambda run: (doubted[run].stopped_by == "seconds", seconds(run))):
        code = _code_key(run)
        case = code, as_json([run.case, run.parameters])
        is_affordable = code not in spent or spent[code] + seconds(run) <= SECONDS_FOR_FURTHER_CASES
        if case not in cases and is_affordable:
            chosen.append(run)
            cases.add(case)
            spent[code] = spent.get(code, 0.0) + seconds(run)
    return chosen


def _ends_the_same(stored: RunRecord, made: RunRecord) -> bool:
    """Return whether a repeated run has the stored run's status, counts and values.

    If the stored run hit its time limit, the repeat need only hit it too.
    """
    if stored.stopped_by == "seconds":
        return made.stopped_by == "seconds"
    return all(repr(getattr(stored, name)) == repr(getattr(made, name)) for name in _COMPARED)


def confirmed(doubted: Mapping[Run, RunRecord], launch: Launch) -> list[Run]:
    """Return the stored runs that are still valid after a file changed.

    A sample of the runs is repeated to find out.

    `doubted` maps each run that the changed file may affect to its stored record. `launch` carries out runs
    without storing them.
    """
    repeats = _to_repeat(doubted)
    instances = {_instance_key(run): run for run in doubted if run.has_own_problem}
    for run in repeats:
        instances.pop(_instance_key(run), None)
    tests = [*repeats, *(replace(run, only_generates=True) for run in instances.values())]
    known_files = defaultdict(set)
    for run, record in doubted.items():
        known_files[run.plugins].update(parsed(record.loaded_files))
    fingerprints = {}
    changed_code: set[tuple[object, ...]] = set()
    with closing(launch(tests)) as results:
        for run, finished in results:
            fingerprints[_instance_key(run)] = finished.record.instance_fingerprint
            reads_more = (
                parsed(run.named_from_config(finished.sources.loaded)).keys() - known_files[run.plugins]
            )
            if reads_more:
                changed_code.update(_code_key(each) for each in doubted if each.plugins == run.plugins)
            elif not run.only_generates and not _ends_the_same(doubted[run], finished.record):
                changed_code.add(_code_key(run))
    holding = []
    for run, record in doubted.items():
        stored = record.instance_fingerprint  # a run that was killed has none
        is_same_instance = stored is None or fingerprints.get(_instance_key(run), stored) == stored
        if is_same_instance and _code_key(run) not in changed_code:
            holding.append(run)
    return holding
