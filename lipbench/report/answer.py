"""Writes the opening sentences of a comparison of solvers, which say who is ahead and by how much."""

from collections.abc import Mapping, Sequence
from statistics import geometric_mean

from lipbench.analysis.experiment import ExperimentResults, SolverResults, common_runs
from lipbench.analysis.runs import StoredRun, has_uncounted_work
from lipbench.analysis.scoring import Score, Scoring
from lipbench.analysis.times import clock_tick, too_close
from lipbench.paper.metrics import CALLS, CPU_SECONDS, Metric
from lipbench.paper.numbers import counted, power, quoted, significant
from lipbench.report.local_solutions import count_different_solutions, is_contradicted

Runs = Sequence[StoredRun]
Pairs = Sequence[tuple[StoredRun, StoredRun]]
"""The runs of two solvers, with one pair for each instance."""

_LEAST_FACTOR = 1.05  # two costs that differ by less are called about the same
_LEAST_COST = 1e-9  # a geometric mean cannot take a zero


def _can_be_ranked(run: StoredRun, metric: Metric) -> bool:
    """Return whether a run's value of the metric is known well enough to rank its solver."""
    if run.cost_is_upper_bound or has_uncounted_work(run):
        return False
    return metric.is_cost or not run.is_guess


def _rivals(runs: Mapping[SolverResults, Runs], scoring: Scoring, metric: Metric) -> list[SolverResults]:
    """Return the two solvers to compare, ranked by `metric` on their `runs`.

    They are the best of the user's own solvers and the best of the others. If either group is empty, they are
    the two best of all.
    """

    def place(solver: SolverResults) -> tuple[bool, Score, bool]:
        is_unranked = not all(_can_be_ranked(run, metric) for run in runs[solver])
        is_watched = any(run.judged_at == "watched" for run in runs[solver])
        return is_unranked, scoring.tuning_score(runs[solver], metric), is_watched

    ranked = sorted(runs, key=place)
    users, others = [], []
    for solver in ranked:
        if solver.sample.shipped_method is False:
            users.append(solver)
        else:
            others.append(solver)
    if users and others:
        return [users[0], others[0]]
    return ranked[:2]


def _metric(experiment: ExperimentResults, runs: Runs) -> Metric:
    """Return the metric by which to compare the runs, which is usually the first in the main table.

    It is CPU time instead if that metric is a count, and a solved run has no such count.
    """
    metric = experiment.metrics[0]
    if metric.is_count and any(run.solved and not metric.of(run) for run in runs):
        return CPU_SECONDS
    return metric


def _cost_noun(metric: Metric, pairs: Pairs) -> str:
    """Return the name of a cost for use in a sentence, such as `CPU time` or `oracle calls`.

    Oracle calls are called `gradients` if no run asked for a function value alone.
    """
    if metric == CALLS and not any(ours.function_evals or theirs.function_evals for ours, theirs in pairs):
        return "gradients"
    return metric.noun_in_a_sentence


def _cost_sentence(first: str, second: str, pairs: Pairs, metric: Metric) -> str:
    """Say by what factor one solver is cheaper than the other, and on how many instances it is cheaper."""
    runs = [run for pair in pairs for run in pair]
    least = max(clock_tick(runs, metric), _LEAST_COST)
    our_costs, their_costs = [], []
    for our_run, their_run in pairs:
        our_costs.append(max(metric.of(our_run) or 0, least))
        their_costs.append(max(metric.of(their_run) or 0, least))
    ours, theirs = geometric_mean(our_costs), geometric_mean(their_costs)
    factor = max(ours, theirs) / min(ours, theirs)
    noun, instances = _cost_noun(metric, pairs), counted(len(pairs), "instance")
    as_much = "as many" if metric.is_plural else "as much"

    if factor < _LEAST_FACTOR or too_close(ours, theirs, metric, runs):
        return f"{first} needs about {as_much} {noun} as {second}, on average over {instances}."

    agreeing = 0
    for our_cost, their_cost in zip(our_costs, their_costs, strict=True):
        is_tie = our_cost == their_cost or too_close(our_cost, their_cost, metric, runs)
        if not is_tie and (our_cost > their_cost) == (ours > theirs):
            agreeing += 1
    if ours > theirs:
        comparison, verb = f"{as_much} {noun} as", "costs more"
    else:
        comparison, verb = f"{'fewer' if metric.is_plural else 'less'} {noun} than", "costs less"
    return (
        f"{first} needs {significant(factor, 2)} times {comparison} {second} on average. {first} {verb} than "
        f"{second} on {agreeing} of {instances}."
    )


def _budget_sentence(first: str, second: str, pairs: Pairs, scoring: Scoring, metric: Metric) -> str:
    """Say on how many instances the first solver beat the second, or lost to it, on a fixed budget."""
    wins = losses = 0
    for our_run, their_run in pairs:
        ours, theirs = scoring.score([our_run], metric, 1), scoring.score([their_run], metric, 1)
        if ours and theirs:
            wins += ours < theirs
            losses += ours > theirs
    noun = metric.noun_in_a_sentence
    if not wins and not losses:
        return f"With the same budget of work for both, {first} and {second} reach the same {noun}."
    word = "worse" if losses > wins else "better"
    return (
        f"With the same budget of work for both, {first} reaches a {word} {noun} than {second}, on "
        f"{max(wins, losses)} of {counted(len(pairs), 'instance')}."
    )


def _why_not_ranked(experiment: ExperimentResults, runs: Runs, metric: Metric) -> str | None:
    """Return the reason why the solvers of these runs cannot be ranked by the metric, if there is one."""
    if is_contradicted(experiment, runs):
        return "verified answers disagree"
    if not metric.is_cost and any(run.is_guess for run in runs):
        return "one of them reported no iterates, so its last point is a guess from its oracle calls"
    if any(map(has_uncounted_work, runs)) and experiment.metrics[0] != CPU_SECONDS:
        return "some of their work was not counted"
    if any(run.cost_is_upper_bound for run in runs):
        return "one of them reported no iterates, so its cost is only an upper bound"
    if not experiment.scoring.is_fair(runs, metric):
        return "their costs are not measured in the same way"
    return None


def _success_verb(scoring: Scoring) -> str:
    return "solves" if scoring.ranks(CALLS) else "ends at a feasible point on"


def _success_sentence(rivals: Mapping[SolverResults, Runs], scoring: Scoring) -> str:
    """Say on how many instances each of one or two solvers succeeded."""
    clauses: list[str] = []
    for solver, runs in rivals.items():
        clause = f"{quoted(solver.name)} {_success_verb(scoring)} {sum(map(scoring.has_succeeded, runs))}"
        if not clauses:
            clause += f" of {counted(len(runs), 'instance')}"
        clauses.append(clause)
    return f"{', and '.join(clauses)}."


def _choice_sentence(first: SolverResults, second: SolverResults, solvers: int) -> str:
    """Return a sentence that says why a report compares the two solvers `first` and `second`.

    They are the best two, or else the user's best solver and the best built-in one. `solvers` is the number
    of solvers in all.
    """
    if first.sample.shipped_method is False and second.sample.shipped_method:
        return (
            f"Of the {solvers} solvers, this compares your best, {quoted(first.name)}, with the best "
            f"built-in one, {quoted(second.name)}."
        )
    return (
        f"{quoted(first.name)} and {quoted(second.name)} are the best two of the {solvers} solvers, ranked "
        "first by their number of successful runs."
    )


def _comparison(
    experiment: ExperimentResults, rivals: Mapping[SolverResults, Runs], solvers: int
) -> list[str]:
    """Return sentences that say which of two solvers did better, or why they cannot be ranked.

    `rivals` maps each of the two to its runs. `solvers` is the number of solvers from which they were chosen.
    """
    scoring = experiment.scoring
    first, second = rivals
    pairs = []
    for ours, theirs in zip(rivals[first], rivals[second], strict=True):
        if scoring.has_succeeded(ours) and scoring.has_succeeded(theirs):
            pairs.append((ours, theirs))
    has_failures = len(pairs) < len(rivals[first])
    sentences = [_success_sentence(rivals, scoring)] if has_failures else []
    if not pairs:
        return sentences

    runs = [*rivals[first], *rivals[second]]
    metric = _metric(experiment, runs)
    if obstacle := _why_not_ranked(experiment, runs, metric):
        return [
            *sentences,
            f"{quoted(first.name)} and {quoted(second.name)} are not ranked, because {obstacle}.",
        ]
    if metric.is_cost:
        opening = "On the instances that both solve, " if has_failures else ""
        sentences.append(opening + _cost_sentence(quoted(first.name), quoted(second.name), pairs, metric))
        if different := count_different_solutions(experiment, pairs):
            sentences.append(
                f"The two solvers reach different objective values on {counted(different, 'instance')}."
            )
        if experiment.own_end:
            sentences.append("Each solver stops by its own rule, so their accuracies may differ.")
    else:
        sentences.append(_budget_sentence(quoted(first.name), quoted(second.name), pairs, scoring, metric))
    if solvers > 2:
        sentences.append(_choice_sentence(first, second, solvers))
    return sentences


def answer(experiment: ExperimentResults) -> str:
    """Say which solver of an experiment is ahead and by how much, at the tightest tolerance.

    Solvers are not ranked if their costs cannot be compared fairly, and the text then says why. It is empty
    if the solvers have no instance in common.
    """
    tolerance = experiment.tolerances[-1]
    runs = common_runs(experiment.solvers, tolerance)
    if not runs:
        return ""
    rivals = {}
    for solver in _rivals(runs, experiment.scoring, _metric(experiment, experiment.runs)):
        rivals[solver] = runs[solver]
    if len(rivals) == 1:
        text = _success_sentence(rivals, experiment.scoring)
    else:
        text = " ".join(_comparison(experiment, rivals, len(runs)))
    if len(experiment.tolerances) > 1:
        return f"At the tolerance ε = {power(tolerance)}: {text}"
    return text
