"""Prints the output of `lipbench run`: each experiment's result and tables, then a conclusion.

The result says in words which solver is ahead, or how well a paper's table is matched.
"""

import os
import shutil
import sys
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import click

from lipbench.analysis.grades import Grade
from lipbench.analysis.verdicts import Verdict
from lipbench.paper.numbers import counted, joined, printable
from lipbench.paper.readings import Reading
from lipbench.report.blocks import Block, Bullets, Paragraph, VerdictLine
from lipbench.report.build import build_report
from lipbench.report.cells import Cell, of_number
from lipbench.report.document import Section, Table
from lipbench.report.formats.screen import standard_output
from lipbench.report.formats.terminal import block_lines
from lipbench.report.gaps import against_paper
from lipbench.report.notes import definitions, reading_text, stopping_rule, use_of_readings
from lipbench.report.tables import objectives
from lipbench.report.tables.note import with_full_note
from lipbench.report.verdict_text import cells_clause, loose_answers, verdict_lines, why
from lipbench.shell import command_line

_MOST_LOCAL_SOLUTIONS = 5
_FURTHER_TABLES = ("draw-ratios", "tuning", "rates")


def _first_rows(table: Table, most: int) -> Table:
    """Return the table cut to its first rows, with a caption that says where the others are."""
    if len(table.rows) <= most:
        return table
    caption = f"{table.caption} The full report has all {len(table.rows)} rows of this table."
    return replace(table, rows=table.rows[:most], caption=caption)


def _beside_the_papers(cell: Cell) -> Cell:
    """Return a copy of a table's cell that shows the paper's number beside ours.

    The cell is returned unchanged if the paper gives no number for it. So is a cell that holds a time, since
    the paper's times come from another machine.
    """
    if cell.paper is None or cell.is_time:
        return cell
    return cell._replace(aside=of_number(cell.paper), grade=cell.ratio.grade if cell.ratio else None)


def _blocks(section: Section) -> Iterator[Block]:
    """Yield the short version of a report section that `lipbench run` prints: findings, tables, warnings."""
    experiment, results = section.experiment, section.table("results")
    if experiment:
        heading = f"{section.title}: {section.lead}" if section.lead else section.title
        yield Paragraph(heading, "finding")
    if section.verdict:
        yield from map(VerdictLine._make, verdict_lines(section.verdict))
    if experiment is None or results is None:
        return
    is_shipped_paper = bool(experiment.paper and experiment.paper.config)
    if is_shipped_paper and not section.counts:
        return

    if results.views:
        table = results.with_cells(_beside_the_papers, "Our results, with the paper's counts in brackets.")
        yield with_full_note(table, stopping_rule(experiment), use_of_readings(experiment))
    else:
        yield section.table("files") or results
    for table in section.tables:
        if table.wanted or table.kind in _FURTHER_TABLES:
            yield table
    if local := section.table(objectives.KIND):
        yield _first_rows(local, _MOST_LOCAL_SOLUTIONS)
    if section.conventions and (not is_shipped_paper or any(table.wanted for table in section.tables)):
        yield Bullets("Conventions", section.conventions)

    # The verdict has said that a shipped paper's other rows were not run.
    already_said = set(against_paper(experiment)) if results.views and is_shipped_paper else set()
    for caution in section.cautions:
        if caution not in already_said:
            yield Paragraph(caution, "caution")


def _cells(verdicts: Sequence[Verdict]) -> str:
    """Say how many cells of the papers' tables we match, in a clause for the middle of a sentence."""
    tally = Counter[Grade]()
    for verdict in verdicts:
        tally += verdict.tally
    clause = cells_clause(tally, is_whole=all(verdict.covered == verdict.cells for verdict in verdicts))
    return clause[0].lower() + clause[1:]


def _what_matched(verdicts: Sequence[Verdict], papers: Collection[str]) -> str:
    """Say how well our runs match the published tables, which come from these `papers`."""
    if any(verdict.ratios for verdict in verdicts):
        return " ".join(f"{verdict.table}: {verdict.word}. {why(verdict)}" for verdict in verdicts)
    tables = list(dict.fromkeys(verdict.table for verdict in verdicts))
    if len(papers) == 1 and len(tables) > 1:
        (paper,) = papers
        short_names = joined(table.removeprefix(f"{paper}, ") for table in tables)
        return f"In {short_names} of {paper}, {_cells(verdicts)}."
    return f"In {joined(tables)}, {_cells(verdicts)}."


def _what_it_depends_on(verdicts: Sequence[Verdict], readings: Collection[Reading]) -> str:
    """Return sentences on how our agreement with a paper depends on the details that we assumed.

    `readings` are our assumptions about details that the paper omits or misstates. The sentences count them,
    and name any that contradict the paper's text. They then say how well the methods match the paper without
    the assumptions, if such runs were made.
    """
    which = f"the {counted(len(readings), 'reading')} above"
    if contrary := [printable(reading.name) for reading in readings if reading.contradicts]:
        verb = "departs" if len(contrary) == 1 else "depart"
        which += f", of which {joined(contrary)} {verb} from the paper's text"
    printed = [verdict.printed for verdict in verdicts if verdict.printed and verdict.printed.covered]
    if not printed:
        return f"This result uses {which}. No method was run as printed, without such guesses."
    if all(verdict.near == verdict.covered for verdict in printed):
        return f"This result uses {which}. With the methods as printed too, {_cells(printed)}."
    if any(verdict.ratios for verdict in printed):
        words = joined(dict.fromkeys(verdict.word for verdict in printed))
        return f"This result uses {which}. With the methods as printed, the verdict is: {words}."
    return f"This result depends on {which}. With the methods as printed, {_cells(printed)}."


def _readings_list(readings: Collection[Reading]) -> Bullets:
    """Return a bulleted list of the `readings`: the assumptions that we made to reproduce a paper.

    If each one was chosen after seeing all the numbers in the paper's table, the heading says so.
    """
    heading = "Our readings (guesses at the authors' code)"
    if all(reading.chosen_on == "all" for reading in readings):
        heading += ", made with the published counts in view"
    return Bullets(heading, list(map(reading_text, readings)))


def _program() -> str:
    """Return what the user types to start lipbench: its name, or its path if it is not on the PATH."""
    script = sys.argv[0]
    if Path(script).name != "lipbench" or shutil.which("lipbench"):
        return "lipbench"
    try:
        return os.path.relpath(script)
    except ValueError:  # on Windows, no relative path leads to another drive
        return script


def _command(*words: object) -> str:
    """Return a lipbench command with these arguments, as the user would type it."""
    return command_line([_program(), *words])


class Brief:
    """Prints a short report on each experiment in a results `folder`, once, when its runs have finished."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._printed: set[str] = set()
        self._defined = ""
        self._sections: list[Section] = []
        self._meaning_of_solved: Sequence[str] = ()

    def _print(self, *blocks: Block) -> None:
        """Print some paragraphs, lists or tables of a report to the terminal, with no blank lines."""
        screen = replace(standard_output(), dense=True)
        lines: list[str] = []
        for block in blocks:
            lines += filter(None, block_lines(screen, block))
        click.echo("\n".join(lines))

    def _define_terms(self) -> None:
        """Print what the report means by “cell” and “reading”, before the first section that uses them."""
        terms = definitions(self._sections, with_controls=False)
        if len(terms) > len(self._defined):
            self._print(Paragraph(terms.removeprefix(self._defined).strip()))
            click.echo()
            self._defined = terms

    def show(self, experiments: Collection[str]) -> None:
        """Print each of the finished `experiments`, which are given by name, unless it has been printed."""
        report = build_report([self._folder], experiments)
        self._sections, self._meaning_of_solved = report.sections, report.meaning_of_solved
        self._define_terms()
        for section in self._sections:
            if section.title not in self._printed:
                self._printed.add(section.title)
                self._print(*_blocks(section))
                click.echo()

    def close(
        self, experiments: Collection[str], notes: Sequence[str] = (), rest: Sequence[str] = ()
    ) -> None:
        """Print the results of any experiments not yet printed, and then the closing lines.

        Those say how well the runs match any published tables.

        Args:
            experiments: The names of all the experiments that `lipbench run` ran.
            notes: Lines to print after the tables.
            rest: The arguments with which `lipbench run` would run every row of the published tables.
                That command is suggested if the runs cover only part of a table.
        """
        self.show(experiments)
        for statement in self._meaning_of_solved:
            self._print(Paragraph(statement))
        verdicts, papers, readings = [], set(), {}
        for section in self._sections:
            if section.experiment and section.counts and section.verdict:
                papers.add(section.group)
                if section.verdict.covered:
                    verdicts.append(section.verdict)
                for reading in section.experiment.plan.readings:
                    readings[reading.name] = reading

        if verdicts and readings:
            self._print(_readings_list(readings.values()))
        for note in notes:
            click.echo(note)
        folder = [] if self._folder == Path("results") else [self._folder]
        click.echo(
            f"For the full report, with figures: {_command('report', *folder, '--out', 'report.html')}"
        )
        if not verdicts:
            return
        conclusion = _what_matched(verdicts, papers) + loose_answers(verdicts)
        if readings:
            conclusion += f" {_what_it_depends_on(verdicts, readings.values())}"
        click.echo()
        self._print(Paragraph(conclusion, "finding"))
        if rest and any(verdict.covered < verdict.cells for verdict in verdicts):
            click.echo(f"For the rest of the paper's rows, which take much longer: {_command('run', *rest)}")


def print_brief(folder: Path, experiments: Collection[str]) -> None:
    """Print the findings and tables of the named `experiments` in a results folder, and a summary.

    This is the text that `lipbench run` prints.
    """
    Brief(folder).close(experiments)
