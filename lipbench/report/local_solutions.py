"""What a report says of problems that are not known to be convex, where a solution may be only local."""

from collections import defaultdict
from collections.abc import Iterable

from lipbench.analysis.conflicts import Conflict
from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.runs import StoredRun
from lipbench.endings import Status
from lipbench.paper.numbers import counted, joined

# Under any other criterion, such as the gap to a known optimum, `solved` does not speak of stationarity.
_CRITERIA_OF_STATIONARITY = ("residual", "relative", "budget")
_MOST_NAMED = 3


def may_be_local(run: StoredRun) -> bool:
    """Return whether a run was verified as stationary, on an objective that is not known to be convex."""
    if run.status != Status.SOLVED or run.convex:
        return False
    if not run.own_end and run.criterion not in _CRITERIA_OF_STATIONARITY:
        return False
    return run.objective_ranks is not False and run.objective is not None


def _kind_of_point(runs: list[StoredRun]) -> str:
    """Return `KKT point` if the runs' problems have constraints, and `stationary point` if they have none.

    If the problems differ in that, or the runs do not record it, the text names both.
    """
    stated = {run.constrained for run in runs}
    if stated == {True}:
        return "KKT point"
    if stated == {False}:
        return "stationary point"
    return "stationary or KKT point"


def _kind_of_optimum(runs: list[StoredRun]) -> str:
    """Return `minimum` if these runs' problems all minimise an objective, and `optimum` if some maximise.

    The word is `solution` if a run was stored in an older format that does not record this.
    """
    if any(run.objective_ranks is None for run in runs):
        return "solution"
    return "optimum" if any(run.maximises for run in runs) else "minimum"


def _subject(problems: list[str]) -> str:
    """Return words such as `the problems a and b are`, which name at most a few of the problems."""
    problems = [f"“{name}”" for name in problems]
    if len(problems) == 1:
        return f"the problem {problems[0]} is"
    if len(problems) > _MOST_NAMED + 1:
        problems = [*problems[:_MOST_NAMED], counted(len(problems) - _MOST_NAMED, "other")]
    return f"the problems {joined(problems)} are"


def meaning_of_solved(experiments: Iterable[ExperimentResults]) -> list[str]:
    """Return sentences that warn that `solved` may mean only a local solution, on nonconvex problems.

    There is at most one for the problems that are not declared convex, and one for those whose convexity the
    runs did not record.
    """
    by_convexity: dict[bool | None, list[StoredRun]] = {False: [], None: []}
    problems: dict[bool | None, set[str]] = defaultdict(set)
    for experiment in experiments:
        for run in filter(may_be_local, experiment.runs):
            by_convexity[run.convex].append(run)
            problems[run.convex].add(experiment.problem)

    statements = []
    for convex, runs in by_convexity.items():
        if not runs:
            continue
        subject = _subject(sorted(problems[convex]))
        if convex is False:
            premise = f"Since {subject} not declared convex,"
        else:
            premise = f"The stored results do not record whether {subject} convex. So on such a problem,"
        statements.append(
            f"{premise} “solved” means a verified {_kind_of_point(runs)}. That may be only a local "
            f"solution, and need not be a global {_kind_of_optimum(runs)}."
        )
    return statements


def may_both_be_right(pair: Conflict) -> bool:
    """Return whether two answers with different objectives could be two local solutions."""
    return pair.first.status == pair.second.status and not (pair.first.convex or pair.second.convex)


def contradictions(experiment: ExperimentResults) -> list[Conflict]:
    """Return the pairs of verified answers to one instance that cannot both be right."""
    return [pair for pair in experiment.conflicts if not may_both_be_right(pair)]


def count_different_solutions(
    experiment: ExperimentResults, pairs: Iterable[tuple[StoredRun, StoredRun]]
) -> int:
    """Return the number of these pairs of runs in which the two runs reached different objective values."""
    different = set(map(frozenset, experiment.conflicts))
    return sum(frozenset(pair) in different for pair in pairs)


def is_contradicted(experiment: ExperimentResults, runs: Iterable[StoredRun]) -> bool:
    """Return whether any of the `runs` has an answer that conflicts with another run's answer.

    Two runs of the experiment conflict if they gave verified answers to the same instance that cannot both be
    right. Two different local solutions are not a conflict.
    """
    disputed: set[StoredRun] = set()
    for pair in contradictions(experiment):
        disputed.update(pair)
    return not disputed.isdisjoint(runs)
