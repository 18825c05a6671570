"""The summary of a report: the totals of its runs, and whether each paper's table is reproduced."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from lipbench.analysis.claims import ClaimStatus, claims_text
from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.grades import LEGEND, UNKNOWN_LEGEND, Grade
from lipbench.analysis.runs import StoredRun
from lipbench.analysis.verdicts import Verdict
from lipbench.endings import Status
from lipbench.paper.numbers import counted, joined
from lipbench.report.cells import Cell, Number, Share
from lipbench.report.document import Column, Section, Table


def count_each_cell_once(sections: Sequence[Section]) -> Counter[Grade]:
    """Count the cells of the papers' tables by how closely we match them, such as within 2×.

    Each of the report's `sections` covers one experiment. If several reproduce the same cell, only one is
    used. One that assumes details which the paper omits or misstates is preferred, and then the one that
    covers the most cells. If a section repeats a table and adds no cell, its attribute `counts` is set to
    false, so that the summary leaves it out.
    """
    judged = []
    for section in sections:
        if section.verdict and section.experiment:
            judged.append((section, section.verdict))
    judged.sort(key=lambda pair: (not pair[1].printed, -pair[1].covered))

    grades: dict[object, Grade] = {}
    tables = set()
    for section, verdict in judged:
        known = len(grades)
        for cell, grade in verdict.grades.items():
            grades.setdefault((verdict.table, cell), grade)
        section.counts = verdict.table not in tables or len(grades) > known
        tables.add(verdict.table)
    return Counter(grades.values())


def counted_verdicts(sections: Sequence[Section]) -> list[Verdict]:
    """Return the verdicts, such as `reproduced`, that the summary lists for the papers' tables.

    Where several experiments reproduce the same table, the experiment's name is added to the table's name.
    """
    judged = []
    for section in sections:
        if section.verdict and section.counts:
            judged.append((section.title, section.verdict))
    repeats = Counter(verdict.table for _, verdict in judged)
    verdicts = []
    for title, verdict in judged:
        if repeats[verdict.table] > 1:
            verdict = replace(verdict, table=f"{verdict.table} ({title})")
        verdicts.append(verdict)
    return verdicts


def verdict_table(verdicts: Sequence[Verdict]) -> Table:
    """Return the summary table, which says for each paper's table whether our runs reproduce it.

    If we assumed details that a paper omits or misstates, a second row judges the runs made without those
    assumptions.
    """
    columns = [Column("Table", prose=True), Column("Verdict", prose=True), Column("run", "Cells")]
    for grade in Grade:
        columns.append(Column(grade.mark, "Cells"))
    rows, has_ratios = [], False
    for whole in verdicts:
        name = Cell(whole.table)
        for condition, verdict in whole.by_condition:
            word = f"{condition.lower()}: {verdict.word}" if condition else verdict.word
            row = [name, Cell(word, mark=" †" if verdict.ratios else "")]
            row.append(Cell(share=Share(verdict.covered, verdict.cells, "{}/{}")))
            tally = verdict.basis.tally
            for grade in Grade:
                row.append(Cell(number=Number(tally[grade])))
            rows.append(row)
            has_ratios = has_ratios or verdict.ratios is not None
            name = Cell()
    caption = (
        "Our verdict on each published table. The last columns count the table's cells by how close our "
        "number is to the paper's."
    )
    note = f"{LEGEND} {UNKNOWN_LEGEND}"
    if has_ratios:
        note += (
            " The mark † means that we compare each method's count divided by a baseline method's, because "
            "the counts themselves vary too much from one random instance to another."
        )
    return Table("verdicts", caption, 1, columns, rows, note=note)


def _distinct_runs(experiments: Sequence[ExperimentResults]) -> list[StoredRun]:
    """Return every run of the experiments once, even a run that several experiments share.

    This includes the runs that tuned a solver. It also includes the control runs, which repeat an experiment
    without one or all of our assumptions about details that a paper omits or misstates.
    """
    every = []
    for experiment in experiments:
        every += experiment.trials + experiment.runs
        for control in experiment.controls.values():
            every += control.runs
    return list({(run.run_id, run.version, run.status): run for run in every}.values())


def _runs_sentence(runs: Sequence[StoredRun]) -> str:
    """Say how many runs there are, and how they ended."""
    statuses = Counter(run.status for run in runs)
    solved, budgeted = statuses[Status.SOLVED], statuses[Status.COMPLETED]
    proved = sum(run.solved for run in runs) - solved
    unsolved = len(runs) - solved - proved - budgeted
    endings = [f"{solved:,} ended at a verified solution"]
    if proved:
        endings.append(f"{proved:,} proved that there is no solution")
    if budgeted:
        endings.append(f"{budgeted:,} stopped as planned after a fixed amount of work")
    if unsolved:
        endings.append(f"{unsolved:,} ended unsolved")
    return f"{counted(len(runs), 'run')} in all: {joined(endings)}."


def headline(sections: Sequence[Section], tally: Counter[Grade]) -> str:
    """Return the paragraph that sums up a report: how its runs ended, and how well they match any papers.

    `tally` counts the cells of the papers' tables by how closely we match them. It comes from
    `count_each_cell_once`.
    """
    experiments = [section.experiment for section in sections if section.experiment]
    sentences = [_runs_sentence(_distinct_runs(experiments))]
    verdicts = counted_verdicts([section for section in sections if section.experiment])
    if tally:
        sentences.append(
            f"We compared {counted(tally.total(), 'published result')}, such as a solver's number of "
            "gradient evaluations, with our own. Our result is within 2× of the published one for "
            f"{tally[Grade.CLOSE] + tally[Grade.NEAR]} of them, and within 1.25× for {tally[Grade.CLOSE]}."
        )
        if any(verdict.printed for verdict in verdicts):
            sentences.append("Our results use our guesses about the code that produced the published ones.")
    outcomes = Counter[ClaimStatus]()
    for verdict in verdicts:
        if verdict.tested:
            outcomes += verdict.outcomes
    if outcomes:
        sentences.append(
            f"The papers also make {counted(outcomes.total(), 'claim')}, such as that one method beats "
            f"another. Of those claims, {claims_text(outcomes)} in our runs."
        )
    return " ".join(sentences)


def bounds_text(kept: Sequence[bool]) -> str:
    """Say how often the measured cost of a paper's methods grew no faster than its complexity bounds allow.

    `kept` has one entry for each fit of cost against 1/ε, which is true if the growth is within the bound.
    """
    return (
        "The paper proves complexity bounds, and prints no tables. For each of its methods and each test "
        "problem, we fitted the cost as a power of 1/ε, where ε is the tolerance. The exponent is within "
        f"the proved bound in {sum(kept)} of {counted(len(kept), 'fit')}."
    )
