"""The report for a terminal: all of it, or the little that answers a sweep."""

import shlex
from collections.abc import Collection, Container, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import click

from lipbench.analysis.claims import Outcome
from lipbench.analysis.verdicts import RULE
from lipbench.report.build import build_report
from lipbench.report.cautions import against_paper
from lipbench.report.document import Report, Section
from lipbench.report.formats.screen import WIDTH, Screen, standard_output
from lipbench.report.notes import readings_line

_OUTCOME_COLOURS = {Outcome.HOLDS: "green", Outcome.FAILS: "red"}


def _heading(screen: Screen, section: Section) -> Iterator[str]:
    verdict = section.verdict
    yield from screen.paragraph(section.title + (f": {verdict.table}" if verdict else ""), bold=True)
    yield "=" * WIDTH
    if section.lead:
        yield from screen.paragraph(section.lead, bold=True)
    for footing, each in verdict.footings if verdict else ():
        yield from screen.paragraph(f"{each.word}. {each.evidence}", f"{footing or 'Verdict'}: ", bold=True)


def _claims(screen: Screen, section: Section, outcomes: Container[Outcome]) -> Iterator[str]:
    for finding in section.verdict.tested if section.verdict else ():
        if finding.outcome in outcomes:
            text = f"{finding.claim}: {finding.outcome} ({finding.evidence})."
            yield from screen.paragraph(text, "  - ", _OUTCOME_COLOURS.get(finding.outcome, "yellow"))


def _section(screen: Screen, section: Section) -> Iterator[str]:
    yield from _heading(screen, section)
    verdict = section.verdict
    yield from _claims(screen, section, list(Outcome))
    if section.about:
        yield from screen.paragraph(section.about)
    if section.draws:
        yield from screen.paragraph(section.draws)
    if verdict:
        yield ""
    for table in section.tables:
        yield from screen.table(table)
    for caution in section.cautions:
        yield from screen.paragraph(caution, "! ", "yellow")
    for note in section.notes:
        yield from screen.paragraph(note)
    for title, items in (("Our readings:", section.readings), ("Conventions:", section.conventions)):
        if items:
            yield title
            yield from (line for item in items for line in screen.paragraph(item, "  - "))
    yield ""


def render(screen: Screen, report: Report) -> str:
    lines = [line for section in report.sections for line in _section(screen, section)]
    if report.summary:
        lines += [screen.style("Summary", bold=True), "=" * WIDTH, *screen.table(report.summary)]
        lines += [*screen.paragraph(RULE), ""]
    lines += [line for paper, text in report.bounds.items() for line in screen.paragraph(f"{paper}: {text}")]
    lines += screen.paragraph(report.headline)
    lines += [line for each in report.cautions for line in screen.paragraph(each, "Warning: ", "yellow")]
    return "\n".join(lines) + "\n"


def _brief(screen: Screen, section: Section) -> Iterator[str]:
    """The verdicts and the table that they are about. A shipped paper's rows that were not run go unsaid."""
    yield from _heading(screen, section)
    experiment = section.experiment
    published, is_shipped = (
        section.table("published"),
        bool(experiment and experiment.paper and experiment.paper.config),
    )
    if is_shipped and not section.counts:
        yield ""
        return
    yield from _claims(screen, section, [Outcome.FAILS])
    shown = [
        section.tables[0] if section.tables[0].kind == "ratios" else None,
        published,
        section.table("tuning"),
        section.table("rates"),
        *(t for t in section.tables if t.wanted),
    ]
    if not (published and experiment and all(map(experiment.is_in_paper, experiment.solvers))):
        shown.insert(0, section.table("files") or section.table("results") or section.tables[0])
    lines = [line for table in shown if table for line in screen.table(table)]
    yield from lines[:-1]
    if experiment and experiment.plan.readings:
        yield from screen.paragraph(f"{readings_line(experiment)}.", "Readings: ")
    if section.draws:
        yield from screen.paragraph(section.draws)
    routine = set(against_paper(experiment)) if experiment and published and is_shipped else set()
    for caution in (caution for caution in section.cautions if caution not in routine):
        yield from screen.paragraph(caution, "! ", "yellow")
    yield ""


def print_brief(folder: Path, experiments: Collection[str]) -> None:
    screen, report = replace(standard_output(), dense=True), build_report([folder], experiments)
    lines = [line for section in report.sections for line in _brief(screen, section)]
    command = (
        "lipbench report" if folder == Path("results") else f"lipbench report {shlex.quote(str(folder))}"
    )
    click.echo("\n".join([*lines, f"For times, claims and all the rest: {command} [--out report.html]"]))


def print_report(folders: Sequence[Path], experiments: Collection[str] | None = None) -> None:
    """Print the tables of the folders' results, or of those `experiments` alone."""
    click.echo(render(standard_output(), build_report(folders, experiments)), nl=False)
