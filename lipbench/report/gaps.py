"""Warns of what a report leaves out, such as runs that have no result.

It also warns of rows that are in our table of results but not in the paper's, or the reverse.
"""

from collections import Counter
from collections.abc import Iterator

from lipbench.analysis.case_columns import named_rows
from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.loading import unfinished
from lipbench.analysis.wanted import why_not_made
from lipbench.errors import unknown
from lipbench.paper.loading import published_tables
from lipbench.paper.metrics import CALLS
from lipbench.paper.numbers import assignments, counted, listing, power, printable
from lipbench.paper.published import Published
from lipbench.record import parsed


def missing_runs(experiment: ExperimentResults) -> Iterator[str]:
    """Yield a warning about the runs that the experiment's config asks for, and that have no result."""
    asked, missing = unfinished(experiment)
    main = [key for key in missing if key.reading is None]
    if main:
        by_solver = Counter(key.solver for key in main)
        solvers = listing(f"{number} of {printable(label)}" for label, number in by_solver.items())
        cases = listing(dict.fromkeys(assignments(parsed(key.case)) for key in main), 3, "; ")
        where = f", at {cases}" if cases else ""
        yield (
            f"Missing: {len(main):,} of the {counted(asked, 'run')} that the config asks for ({solvers})"
            f"{where}. To make the missing runs, repeat `lipbench run`."
        )
    if controls := len(missing) - len(main):
        yield (
            f"Missing: {counted(controls, 'control run')}, in which one or all of our guesses at the "
            "authors' code are undone. To make the missing runs, repeat `lipbench run`."
        )


def skipped_cases(experiment: ExperimentResults) -> Iterator[str]:
    """Yield a warning for each choice of the problem's parameters that was skipped, with the reason."""
    for skipped in experiment.plan.skipped:
        solver = f" for {printable(skipped.solver)}" if skipped.solver else ""
        yield (
            f"We skipped the problem with {assignments(parsed(skipped.case))}{solver}. The reason was: "
            f"{printable(skipped.reason)}"
        )


def missing_outputs(experiment: ExperimentResults) -> Iterator[str]:
    """Yield a warning for each table or figure that the config asks for, and that cannot be made."""
    for table in experiment.plan.tables:
        if cause := why_not_made(table, experiment):
            yield f"The table {table.name} is not made: {printable(cause)}."
    for figure in experiment.plan.figures:
        if cause := why_not_made(figure, experiment):
            yield f"The figure {figure.name} is not drawn: {printable(cause)}."


def _unusable_table(experiment: ExperimentResults) -> Iterator[str]:
    """Say why the published table that the config names cannot be compared with the runs."""
    table = experiment.table
    if table is None:
        if experiment.wanted_table:
            error = unknown("published table", experiment.wanted_table, published_tables())
            yield f"Not compared with a paper: {printable(str(error))}"
        return
    opening = f"The published table {printable(table.name)} is not compared with the runs, because"
    if lacking := experiment.known_metrics.lacking(table.metric_names):
        yield f"{opening} it gives {listing(lacking)}, which the runs did not record."
    else:
        yield f"{opening} it is for the problem {table.problem}, and the runs are on {experiment.problem}."


def _our_unmatched_rows(experiment: ExperimentResults, paper: Published) -> Iterator[str]:
    """Yield warnings about the rows of our table that do not match a paper's rows one to one.

    Either several of our rows match the same row of the paper, or the paper has no row for their problem
    parameters or their tolerance.
    """
    matches = Counter(map(experiment.paper_row, experiment.settings))
    sharing, foreign = [], []
    for setting in experiment.settings:
        paper_row = experiment.paper_row(setting)
        if paper_row and matches[paper_row] > 1:
            sharing.append(setting)
        elif paper_row is None and paper.has_tolerance(setting.tolerance):
            foreign.append(setting)

    if sharing:
        yield (
            f"Several of our rows match the same row of the paper: {experiment.cases.listing(sharing)}. "
            "Where those rows disagree, we cannot say whether they match the paper's number. To tell them "
            "apart, add the parameter in which they differ to the published table."
        )
    if others := [tolerance for tolerance in experiment.tolerances if not paper.has_tolerance(tolerance)]:
        yield (
            f"The runs at ε = {listing(map(power, others))} are not compared with the paper, whose "
            f"tolerance is {power(paper.tolerance or 0)}."
        )
    if foreign:
        where = experiment.cases.listing(foreign)
        yield (
            f"The runs at {where} are not compared with the paper, whose table has no row for those "
            "parameters."
        )


def _paper_rows_not_run(experiment: ExperimentResults, paper: Published) -> Iterator[str]:
    """Yield a warning that names the rows of the paper's table that we did not run, if any.

    Where there is a command that runs every row, the warning gives it.
    """
    matched = set(map(experiment.paper_row, experiment.settings))
    absent = []
    for paper_row in paper.figures:
        if paper_row not in matched:
            case = dict(zip(paper.key_names, paper_row, strict=True))
            absent.append([key.text(case) for key in paper.keys])
    if not absent:
        return
    if len(absent) == len(paper.figures):
        text = "We ran none of the paper's rows."
    else:
        which = named_rows([key.heading for key in paper.keys], absent)
        text = f"We did not run {len(absent)} of the paper's {len(paper.figures)} rows: {which}."
    if paper.config and experiment.plan.preset != "full":
        text += f" To run every row: lipbench run {paper.config} --preset full"
    yield text


def against_paper(experiment: ExperimentResults) -> Iterator[str]:
    """Yield warnings about whatever in our results cannot be compared with a paper's table.

    That may be a row or a solver that only one side has. Such rows and solvers play no part in deciding
    whether the table is reproduced. A warning is also given if the whole table is unusable, or if the runs
    had a fixed budget.
    """
    paper = experiment.paper
    if paper is None:
        yield from _unusable_table(experiment)
        return
    if not experiment.scoring.ranks(CALLS):
        yield "The counts are not compared with the paper's, because each run just used up a fixed budget."
    yield from _our_unmatched_rows(experiment, paper)
    yield from _paper_rows_not_run(experiment, paper)
    if not_run := [printable(name) for name in paper.solver_names if not experiment.named(name)]:
        yield f"We did not run these solvers of the paper: {listing(not_run)}."
