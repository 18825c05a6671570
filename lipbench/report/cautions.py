"""What a reader must know before trusting a table: what is missing, mixed, unexplained or unfair."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.file_sets import disagreements, is_file_set
from lipbench.analysis.loading import unfinished
from lipbench.analysis.runs import Setting, StoredRun, parsed
from lipbench.analysis.statistics import can_compare
from lipbench.analysis.tuning import is_in_sample, searches
from lipbench.analysis.verdicts import unexplained
from lipbench.errors import unknown
from lipbench.outcome import BEYOND_THE_OPTIMUM, NEAR_THE_START, NEEDS_REPORTS, Status
from lipbench.paper.loading import published_tables
from lipbench.paper.metrics import further_calls
from lipbench.paper.numbers import assignments, counted, listing, power, printable
from lipbench.report.notes import distinct, named_rows, named_settings, timed


def cpu_caution(runs: Iterable[StoredRun]) -> list[str]:
    cpus = distinct(timed(runs), "cpu")
    return (
        [f"Times come from different CPUs, so they are not compared: {'; '.join(cpus)}."] if cpus[1:] else []
    )


def _unfinished(experiment: ExperimentResults) -> Iterator[str]:
    asked, missing = unfinished(experiment)
    if main := [key for key in missing if key.reading is None]:
        labels = Counter(key.solver for key in main)
        solvers = listing(f"{number} of {printable(label)}" for label, number in labels.items())
        cases = listing(dict.fromkeys(assignments(parsed(key.case)) for key in main), 3, "; ")
        yield (
            f"Missing: {len(main):,} of the {counted(asked, 'run')} last asked for ({solvers}), at "
            f"{cases or 'the one case'}. `lipbench run` finishes them."
        )
    if len(missing) > len(main):
        yield f"Missing: {counted(len(missing) - len(main), 'run')} as printed or with a reading undone."


def _left_out(experiment: ExperimentResults) -> Iterator[str]:
    for each in experiment.plan.skipped:
        solver = f" for {printable(each.solver)}" if each.solver else ""
        yield f"Skipped{solver}: {assignments(parsed(each.case))} ({printable(each.reason)})"


def against_paper(experiment: ExperimentResults) -> Iterator[str]:
    """The rows that only one side has. They say how far a verdict reaches."""
    paper, wanted = experiment.paper, experiment.wanted_table
    if paper is None:
        if table := experiment.table:
            yield f"No verdict: {printable(table.name)} is for {table.problem}, not {experiment.problem}."
        elif wanted:
            yield f"No verdict: {printable(str(unknown('published table', wanted, published_tables())))}"
        return
    rows = {setting: experiment.paper_row(setting) for setting in experiment.settings}
    if experiment.is_budget:
        yield "No verdict: under a budget, the limit and not the method sets the counts."
    matches = Counter(filter(None, rows.values()))
    if rivals := [setting for setting, row in rows.items() if row and matches[row] > 1]:
        yield (
            f"Several of our rows stand for one of the paper's: {named_settings(experiment, rivals)}. A cell "
            "on which they disagree is left open. Give the published table the key that tells them apart."
        )
    if others := [tolerance for tolerance in experiment.tolerances if not paper.has_tolerance(tolerance)]:
        theirs = power(paper.tolerance or 0)
        yield f"No verdict at ε = {listing(map(power, others))}: the paper's is {theirs}."
    if foreign := [s for s, row in rows.items() if row is None and paper.has_tolerance(s.tolerance)]:
        yield f"No verdict for {named_settings(experiment, foreign)}: the paper has no such case."
    if absent := [row for row in paper.figures if row not in rows.values()]:
        cases = [dict(zip(paper.key_names, row, strict=True)) for row in absent]
        which = named_rows(
            [key.heading for key in paper.keys], [[key.text(c) for key in paper.keys] for c in cases]
        )
        some = f"{len(absent)} of the paper's {len(paper.figures)} rows, {which}"
        can_run = paper.config and experiment.plan.preset != "full"
        hint = f" To run them all: lipbench run {paper.config} --preset full" if can_run else ""
        yield f"Missing: {some if len(absent) < len(paper.figures) else 'every row of the paper'}.{hint}"
    if unseen := [printable(name) for name in paper.solver_names if not experiment.named(name)]:
        yield f"Missing: the paper's {listing(unseen)}."


def _unexplained(experiment: ExperimentResults) -> Iterator[str]:
    rows: dict[str, list[Setting]] = defaultdict(list)
    for setting, solver in unexplained(experiment):
        rows[solver.name].append(setting)
    if rows:
        cells = "; ".join(f"{name} at {named_settings(experiment, own, 20)}" for name, own in rows.items())
        if experiment.paper and experiment.paper.instances > 1:
            yield f"Beyond 2×: {cells}."
        elif any(len(seeds) > 1 for seeds in experiment.seeds.values()):
            yield f"Beyond 2×, and not put down to the luck of one draw: {cells}."
        else:
            yield f"Beyond 2× on our one instance, which may be luck unless it is the paper's own: {cells}."


def _mixed(experiment: ExperimentResults) -> Iterator[str]:
    if split := dict.fromkeys(solver.label for solver in experiment.solvers if solver.variant):
        yield f"Run with different settings, each in a column of its own: {listing(split)}."
    if experiment.has_versions:
        yield "A case's data or generator has changed. Each instance has its own row, and none is paired."
    if edited := [s.name for s in experiment.solvers if len(distinct(s.runs, "source_hash")) > 1]:
        yield (
            f"Runs come from different versions of the source: {listing(edited)}. "
            "Run every row again to bring them to one."
        )
    cpus = {solver.name: distinct(timed(solver.runs), "cpu") for solver in experiment.solvers}
    apart = listing(name for name, own in cpus.items() if own != next(iter(cpus.values()))[:1])
    yield from (
        f"{caution} It concerns {apart or 'every solver'}." for caution in cpu_caution(experiment.runs)
    )


def _tuning(experiment: ExperimentResults) -> Iterator[str]:
    found = searches(experiment)
    for search in (search for search in found if search.at_edge):
        values = assignments({name: (search.choice or {})[name] for name in search.at_edge})
        yield f"{printable(search.label)}: {values} is at the edge of its grid, so try values beyond it."
    if len({search.combinations for search in found}) > 1:
        trials = listing(f"{printable(search.label)} {search.combinations}" for search in found)
        yield f"Unequal tuning favours the solver with more trials. The combinations tried: {trials}."
    if is_in_sample(experiment):
        yield (
            "The tuning is in-sample: it used instances of this table, which flatters a tuned solver. "
            "Give it others with `tuning: {cases: ...}`."
        )


def _not_made(experiment: ExperimentResults) -> Iterator[str]:
    for table in experiment.plan.tables:
        if experiment.narrowed(table.solvers, table.rows) is None:
            yield f"The table {table.name} is not made: no run has its rows and solvers."
    for figure in experiment.plan.figures:
        if experiment.for_figure(figure) is None:
            gap = ", or none is solved with an objective" if figure.y == "objective_gap" else ""
            yield f"The figure {figure.name} is not drawn: no run has its rows, solvers and seed{gap}."


def _answer(run: StoredRun) -> str:
    found = f"{run.row['objective']:.6g}" if run.row["status"] == Status.SOLVED else run.row["status"]
    return f"{printable(run.row['solver'])} has {found}"


def _doubts(experiment: ExperimentResults) -> Iterator[str]:
    if found := experiment.conflicts:
        first, second = found[0]
        rows = named_settings(experiment, list(dict.fromkeys(each.first.setting for each in found)))
        yield (
            f"Verified answers disagree at {rows}, so none of those is marked as the best. On seed "
            f"{first.seed} of the first, {_answer(first)} and {_answer(second)}. The tolerance may be too "
            "loose for the problem, or the problem may have several local solutions."
        )
    for warning in (NEAR_THE_START, NEEDS_REPORTS):
        if names := listing(
            s.name for s in experiment.solvers if any(run.row["message"] == warning for run in s.runs)
        ):
            yield f"{names}: {warning}."
    if any(run.row["message"].endswith(BEYOND_THE_OPTIMUM) for run in experiment.runs):
        yield (
            "A run went beyond the optimum that was given by more than the tolerance, so check that optimum."
        )
    if bridged := [solver.name for solver in experiment.solvers if solver.sample["bridge"]]:
        yield (
            f"† The time of {listing(bridged)} includes the bridge to another language, so times are "
            f"not ranked."
        )
    if not can_compare(experiment.runs, "calls"):
        names = listing(
            sorted({printable(name) for run in experiment.runs for name in further_calls(run.row)})
        )
        yield f"The solvers call different oracles ({names}), so no count of calls ranks them."


def _faults(experiment: ExperimentResults) -> Iterator[str]:
    if number := len(list(disagreements(experiment))):
        yield f"The collection's published answer disagrees with {counted(number, 'verified run')}."
    for solver in experiment.solvers:
        broken = [
            run.row
            for run in solver.runs
            if not (run.solved or run.cut_short or run.row["status"] == Status.COMPLETED)
        ]
        for status, number in Counter(row["status"] for row in broken).items():
            if status == Status.FAILED or not is_file_set(experiment):  # a set's have a table
                message = next(row["message"] for row in broken if row["status"] == status) or "no message"
                cause = printable(message)[:200]
                yield f"{solver.name}: {counted(number, 'run')} ended as {status} ({cause})."


def cautions(experiment: ExperimentResults) -> Iterator[str]:
    for kind in (
        _unfinished,
        against_paper,
        _left_out,
        _unexplained,
        _mixed,
        _tuning,
        _not_made,
        _doubts,
        _faults,
    ):
        yield from kind(experiment)
