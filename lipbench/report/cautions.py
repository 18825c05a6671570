"""The warnings in a report, which say what a reader must know before trusting an experiment's tables."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.file_sets import disagreements, is_file_set
from lipbench.analysis.grades import Grade, compared, judged_metrics
from lipbench.analysis.luck import is_luck_measured
from lipbench.analysis.runs import Setting, StoredRun, has_uncounted_work
from lipbench.analysis.statistics import call_same_oracles
from lipbench.analysis.tuning import is_in_sample, searches
from lipbench.analysis.verdicts import Verdict
from lipbench.endings import ANSWER_NOT_CHECKED, NEEDS_REPORTS, Status
from lipbench.paper.numbers import assignments, counted, listing, printable, quoted, solver_list
from lipbench.record import Kind, parsed
from lipbench.report import gaps
from lipbench.report.local_solutions import contradictions, may_both_be_right
from lipbench.report.notes import distinct, timed

_LONGEST_CAUSE = 200  # characters of a message that a user's code wrote


def cpu_caution(runs: Iterable[StoredRun]) -> list[str]:
    """Return a list with one warning if the runs were timed on different CPUs, or else an empty list."""
    cpus = distinct(timed(runs), "cpu")
    if len(cpus) < 2:
        return []
    return [
        "The runs were timed on different CPUs, so we compare only times that come from the same CPU. The "
        f"CPUs are: {'; '.join(cpus)}."
    ]


def _solvers_where(experiment: ExperimentResults, holds: Callable[[StoredRun], object]) -> str:
    """Return the names of the solvers that have a run for which `holds` is true, as one text."""
    return solver_list(solver.name for solver in experiment.solvers if any(map(holds, solver.runs)))


def _misses(experiment: ExperimentResults, verdict: Verdict) -> Iterator[str]:
    """Yield a warning that lists where our results differ from the paper's table by more than 2×.

    Yield nothing if the variation between random instances could explain all those differences.
    """
    basis = verdict.basis
    if basis.is_luck:
        return
    missed: dict[str, dict[Setting, None]] = defaultdict(dict)
    for comparison in basis.comparisons:
        if comparison.grade is Grade.BEYOND:
            missed[comparison.solver.name][comparison.setting] = None
    if not missed:
        return
    places = []
    for solver, settings in missed.items():
        places.append(
            f"For the solver {quoted(solver)}, the difference exceeds 2× at "
            f"{experiment.cases.listing(settings, 20)}."
        )
    noun = "ratios between the methods' counts" if verdict.ratios else "counts"
    text = f"Some of our {noun} differ from those in the paper's table by more than 2×. {' '.join(places)}"
    if any(comparison.ours.broken for comparison in basis.comparisons):
        text += " A run that broke down or ended inaccurate counts as such a difference, whatever its count."
    if experiment.paper and experiment.paper.instances == 1 and not is_luck_measured(basis.comparisons):
        text += (
            " The paper ran only one random instance for each row, and we ran too few instances to tell "
            "whether chance explains these differences. So we treat each difference as a failure to "
            "reproduce the paper."
        )
    yield text


def _mixed_runs(experiment: ExperimentResults) -> Iterator[str]:
    """Yield warnings if an experiment's runs differ in ways that may spoil a comparison.

    That is so if one solver ran with several sets of parameters or several versions of the source code, or if
    a problem's data changed between runs.
    """
    if split := dict.fromkeys(solver.label for solver in experiment.solvers if solver.variant):
        yield f"{listing(split)} ran with several sets of parameters, and each set has a column of its own."
    if experiment.cases.has_versions:
        yield (
            "A problem's data, or the code that generates it, changed between runs. The old and the new "
            "instance have separate rows, and are not compared with each other."
        )
    edited = []
    for solver in experiment.solvers:
        if len(distinct(solver.runs, "source_hash")) > 1:
            edited.append(solver.name)
    if edited:
        yield (
            f"The runs of these solvers come from different versions of the source: {listing(edited)}. To "
            "bring them to one version, run the whole experiment again."
        )


def _mixed_cpus(experiment: ExperimentResults) -> Iterator[str]:
    """Yield a warning if the runs were timed on different CPUs. It names the affected solvers."""
    for caution in cpu_caution(experiment.runs):
        first_cpu = distinct(timed(experiment.solvers[0].runs), "cpu")[:1]
        others = []
        for solver in experiment.solvers:
            if distinct(timed(solver.runs), "cpu") != first_cpu:
                others.append(solver.name)
        yield f"{caution} This affects the times of {listing(others) or 'every solver'}."


def _tuning(experiment: ExperimentResults) -> Iterator[str]:
    """Yield warnings that the tuning of the solvers' parameters was too narrow or unfair.

    It is too narrow if a chosen value is at the edge of those tried. It is unfair if the solvers got unequal
    numbers of trials, or were tuned on instances that the results table also reports.
    """
    found = searches(experiment)
    for search in found:
        if search.choice and search.at_edge:
            values = assignments({name: search.choice[name] for name in search.at_edge})
            yield (
                f"{printable(search.label)}: tuning chose {values}, at the edge of the values tried, so try "
                "values beyond it."
            )
    if len({search.combinations for search in found}) > 1:
        trials = listing(f"{printable(search.label)} {search.combinations}" for search in found)
        yield (
            "Unequal tuning favours the solver that tried more parameter values. The number of combinations "
            f"tried: {trials}."
        )
    if is_in_sample(experiment):
        yield (
            "The tuning is in-sample: parameters were chosen on instances that this table also reports, "
            "which flatters a tuned solver. To tune on other instances, list their problem parameters under "
            "`tuning: {cases: ...}`."
        )


def _finding(run: StoredRun) -> str:
    """Say what a verified run found: its objective, or that the problem has no solution."""
    if run.status == Status.SOLVED and run.objective is not None:
        return f"{printable(run.solver)} reached the objective {run.objective:.6g}"
    return f"{printable(run.solver)} ended as {run.status}"


def _conflicts(experiment: ExperimentResults) -> Iterator[str]:
    """Yield warnings about the instances on which solvers reached different verified answers.

    It leaves out the different local solutions that the report already shows in a table of their own.
    """
    if found := contradictions(experiment):
        first, second = found[0]
        where = experiment.cases.listing(dict.fromkeys(pair.first.setting for pair in found))
        yield (
            f"Verified answers disagree at {where}, so none of those runs is marked as the best. For "
            f"example, with the first of those parameters and seed {first.seed}, {_finding(first)} and "
            f"{_finding(second)}. The tolerance may be too loose for the problem."
        )
    # A game has no objective by which a table could rank its solutions.
    games = {}
    for pair in filter(may_both_be_right, experiment.conflicts):
        if pair.first.objective_ranks is False:
            games[pair.first.setting] = True
    if games:
        where = experiment.cases.listing(games)
        yield f"The solvers found different solutions at {where}, so none of them is marked as the best."


def _is_beyond_the_optimum(run: StoredRun) -> bool:
    return run.solved and run.criterion == "objective" and (run.criterion_value or 0) < -run.tolerance


def _doubtful_set_up(experiment: ExperimentResults) -> Iterator[str]:
    """Yield warnings about settings in the config that may be wrong.

    They concern the tolerance, the limit on iterations, the given optimal value, and the weights with which
    oracle calls add up to a cost.
    """
    if names := _solvers_where(experiment, lambda run: run.solved_near_start):
        yield (
            f"The tolerance may be too loose to tell solvers apart. On at least one instance, {names} met "
            "it after a single step or none."
        )
    if names := _solvers_where(experiment, lambda run: run.iteration_limit_ignored):
        yield f"{names}: {NEEDS_REPORTS}."
    if any(map(_is_beyond_the_optimum, experiment.runs)):
        yield (
            "A run's objective is better than the given optimum by more than the tolerance. "
            "Check the value that was given as the optimum."
        )
    if not call_same_oracles(experiment.runs, experiment.known_metrics.usual_cost):
        oracles: set[str] = set()
        for run in experiment.runs:
            oracles.update(map(printable, run.further_calls))
        yield (
            f"The solvers call different oracles ({listing(sorted(oracles))}), so their counts are not "
            "ranked on any problem where they do. To rank them, "
            "give each oracle a weight in the experiment's `cost`."
        )


def _unchecked_answers(experiment: ExperimentResults) -> Iterator[str]:
    """Yield warnings about solvers whose own answers lipbench did not check.

    lipbench stopped such a solver before it returned. In place of its answer, lipbench checked a point at
    which the solver had called an oracle.
    """
    if names := _solvers_where(experiment, lambda run: run.solved and run.judged_at == "watched"):
        yield f"{names}: {ANSWER_NOT_CHECKED}. To check the code's own answer, set `criterion: own`."
    if names := _solvers_where(experiment, lambda run: run.is_guess):
        yield (
            f"{names}: a limit stopped the code before it returned, so lipbench guessed its last iterate "
            "from its oracle calls, and does not rank that result. Have the code call problem.report(x) at "
            "each iterate."
        )


def _inexact_counts(experiment: ExperimentResults) -> Iterator[str]:
    """Yield warnings about solvers whose counts of work are only upper bounds, incomplete or missing."""
    if names := _solvers_where(experiment, lambda run: run.cost_is_upper_bound and not run.not_counted):
        yield (
            f"{names}: the code could not be stopped when it met the tolerance, so its cost is an upper "
            "bound. Set `criterion: own`, or have the code call problem.report(x) at each iterate."
        )
    for solver in experiment.solvers:
        if uncounted := list(filter(has_uncounted_work, solver.runs)):
            cause = printable(str(uncounted[0].not_counted))
            yield f"{solver.name}: the work of {counted(len(uncounted), 'run')} was not counted, as {cause}."
    for metric in judged_metrics(experiment):
        silent = dict.fromkeys(
            each.solver.name for each in compared(experiment, metric) if each.ours.is_unknown
        )
        if silent and metric.kind is Kind.STEPS:
            yield (
                f"{listing(silent)}: the code does not state its {metric.noun_in_a_sentence}. Have it call "
                f'problem.record("{metric.name}", k).'
            )


def _quantities(experiment: ExperimentResults) -> Iterator[str]:
    """Yield warnings about the extra quantities that an experiment tracks, where one has no value.

    A quantity may have raised an error, have been infinite or NaN, or never have been recorded.
    """
    for name in experiment.known_metrics.quantities:
        faults = []
        for run in experiment.runs:
            if fault := parsed(run.quantity_faults).get(name):
                faults.append(fault)
        if faults:
            runs, cause = counted(len(faults), "run"), printable(faults[0])[:_LONGEST_CAUSE]
            yield f"The quantity {printable(name)} could not be computed at some iterate in {runs} ({cause})."
        elif all(parsed(run.quantities).get(name) is None for run in experiment.runs):
            yield (
                f"No run has a value for the quantity {printable(name)}: no method recorded it, or it is not "
                "defined for this problem."
            )


def _faults(experiment: ExperimentResults) -> Iterator[str]:
    """Yield warnings that say how many runs went wrong.

    A run went wrong if it ended in an error, diverged or stopped at an inaccurate point. It also went wrong
    if its answer contradicts the one that is published with the test problem. An experiment on a set of files
    gets no warning of diverged or inaccurate runs, since a table shows those.
    """
    if number := len(list(disagreements(experiment))):
        yield (
            f"{counted(number, 'run')} met the tolerance, but disagreed with the answer that is published "
            "with the test problem."
        )
    for solver in experiment.solvers:
        by_status = defaultdict(list)
        for run in solver.runs:
            # A set of files has a table of the runs that diverged or were inaccurate.
            if run.status == Status.FAILED or (run.broken and not is_file_set(experiment)):
                by_status[run.status].append(run)
        for status, runs in by_status.items():
            text = f"{counted(len(runs), 'run')} of {quoted(solver.name)} ended with the status “{status}”."
            if runs[0].message:
                whose = "Its message" if len(runs) == 1 else "The message of the first such run"
                text += f" {whose} was: {printable(runs[0].message)[:_LONGEST_CAUSE].rstrip('.')}."
            yield text


def cautions(experiment: ExperimentResults, verdict: Verdict | None) -> Iterator[str]:
    """Yield every warning that the report prints for an experiment.

    `verdict` says how well the experiment reproduces a paper's table. It is None if there is no such table.
    """
    yield from gaps.missing_runs(experiment)
    yield from gaps.against_paper(experiment)
    yield from gaps.skipped_cases(experiment)
    if verdict:
        yield from _misses(experiment, verdict)
    yield from _mixed_runs(experiment)
    yield from _mixed_cpus(experiment)
    yield from _tuning(experiment)
    yield from gaps.missing_outputs(experiment)
    yield from _conflicts(experiment)
    yield from _doubtful_set_up(experiment)
    yield from _unchecked_answers(experiment)
    yield from _inexact_counts(experiment)
    yield from _quantities(experiment)
    yield from _faults(experiment)
