"""Builds a report from results folders. The report holds no markup, so any format can write it."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from lipbench.analysis.bounds import kept_bounds
from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.loading import load_experiments
from lipbench.analysis.verdicts import Verdict, judge
from lipbench.paper.metrics import CALLS
from lipbench.paper.numbers import printable
from lipbench.paper.readings import PRINTED
from lipbench.report import cautions, notes, summary
from lipbench.report.answer import answer
from lipbench.report.document import Report, Section, Table, slugs
from lipbench.report.local_solutions import meaning_of_solved
from lipbench.report.tables import costs, evidence, files, objectives, rates, ratios, tuning
from lipbench.report.tables.constants import constants_section
from lipbench.report.tables.note import with_full_note
from lipbench.report.verdict_text import exact_match

_TABLES = (
    costs.main_table,
    costs.comparison_table,
    objectives.objective_table,
    evidence.readings_table,
    evidence.printed_table,
    tuning.tuning_table,
    files.file_set_table,
    files.failure_table,
    files.disagreement_table,
    costs.gradient_table,
    costs.spread_table,
    ratios.ratio_table,
    ratios.ratios_by_case_table,
    rates.rate_table,
)
"""Each function makes one table of an experiment, or returns None if that table does not apply."""

_TABLES_FOR_A_BUDGET = (
    costs.main_table,
    costs.comparison_table,
    objectives.objective_table,
    tuning.tuning_table,
)

_RANKING_TABLES = ("results", "files", "ratios", "ratios-by-case")
"""The usual tables that rank solvers, and whose notes therefore say which of them are lipbench's own."""


def _with_note(table: Table, experiment: ExperimentResults) -> Table:
    """Return the table with its note extended to say how its runs were made.

    The note also explains the symbols in the table's cells, such as `†`.
    """
    if table.kind == objectives.KIND:
        return with_full_note(table)
    if table.kind == PRINTED:
        experiment = experiment.controls.get(PRINTED, experiment)
    conditions = [notes.stopping_rule(experiment)]
    if table.kind not in (PRINTED, "readings"):
        conditions.append(notes.use_of_readings(experiment))
    if table.wanted or table.kind in _RANKING_TABLES:
        conditions.append(notes.our_methods(experiment))
    views = dict(table.views)
    if "ratio" in views:
        views["ratio"] = with_full_note(views["ratio"], *conditions)
    return replace(with_full_note(table, *conditions), views=views)


def _tables(experiment: ExperimentResults, verdict: Verdict | None) -> list[Table]:
    """Return an experiment's tables: the usual ones that apply to it, and those that its config names."""
    tables = []
    for make in _TABLES if experiment.scoring.ranks(CALLS) else _TABLES_FOR_A_BUDGET:
        if table := make(experiment):
            tables.append(table)
    if verdict and verdict.ratios:
        tables.insert(0, evidence.graded_ratios_table(experiment, verdict))
    elif experiment.paper and experiment.paper.lead == "ratios":
        tables.sort(key=lambda table: table.kind != "ratios")
    for wanted in experiment.plan.tables:
        if table := costs.wanted_table(wanted, experiment):
            tables.append(table)

    # A table that the config names takes the place of a usual one of that name.
    by_kind = {}
    for table in tables:
        by_kind[table.kind] = _with_note(table, experiment)
    return list(by_kind.values())


def _section(experiment: ExperimentResults) -> Section:
    """Return the section that reports on one experiment."""
    verdict = judge(experiment)
    return Section(
        title=experiment.name,
        tables=_tables(experiment, verdict),
        verdict=verdict,
        cautions=list(cautions.cautions(experiment, verdict)),
        notes=list(notes.notes(experiment)),
        conventions=notes.conventions(experiment),
        experiment=experiment,
        readings=list(map(notes.reading_text, experiment.plan.readings)),
        about=printable(experiment.plan.about),
        lead=exact_match(verdict) if verdict else answer(experiment),
    )


def _sections(experiments: Sequence[ExperimentResults]) -> Iterator[Section]:
    """Yield a report section for each experiment, and for each published table of constants.

    Such a table lists constants that a method computes from its parameters. Its section comes just before the
    first experiment that refers to it.
    """
    shown = set()
    for experiment in experiments:
        table = experiment.paper.constants_table if experiment.paper else None
        if table and table.title not in shown and (constants := constants_section(experiment, experiments)):
            shown.add(table.title)
            yield constants
        yield _section(experiment)


def _group(section: Section) -> str:
    """Return the heading under which the HTML page lists a section: the name of its paper or its config."""
    if section.verdict:
        return re.sub(r", (Table|Figure) \S+$", "", section.verdict.table)
    name = ""
    if section.experiment:
        plan = section.experiment.plan
        name = plan.bounds.paper if plan.bounds else plan.config
    return printable(name) or "Other experiments"


def build_report(
    folders: Sequence[str | Path], only: Collection[str] | None = None, *, everything: bool = False
) -> Report:
    """Return the report of some stored results.

    Args:
        folders: The results folders to read.
        only: The names of the experiments to include. If it is None or empty, all are included.
        everything: Whether to include the stored runs that the config does not ask for any more.
    """
    experiments = load_experiments(folders, only, everything=everything)
    sections = list(_sections(experiments))
    for section, slug in zip(sections, slugs(section.title for section in sections), strict=True):
        section.slug = slug
        section.group = _group(section)
    tally = summary.count_each_cell_once(sections)
    verdicts = summary.counted_verdicts(sections)
    bounds = {}
    for paper, kept in kept_bounds(experiments).items():
        bounds[paper] = summary.bounds_text(kept)
    runs = []
    for experiment in experiments:
        runs += experiment.runs
    return Report(
        sections=sections,
        summary=summary.verdict_table(verdicts) if verdicts else None,
        headline=summary.headline(sections, tally),
        cautions=cautions.cpu_caution(runs),
        bounds=bounds,
        meaning_of_solved=meaning_of_solved(experiments),
    )
