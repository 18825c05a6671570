"""What `lipbench run` prints: for each experiment its verdict, its table, and what that rests on."""

import shlex
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

import click

from lipbench.analysis.claims import ClaimStatus
from lipbench.report.blocks import Block, Claims, Paragraph, VerdictLine
from lipbench.report.build import build_report
from lipbench.report.cautions import against_paper
from lipbench.report.cells import Cell
from lipbench.report.document import Section, Table
from lipbench.report.formats.screen import standard_output
from lipbench.report.formats.terminal import block_lines
from lipbench.report.notes import footing, readings_line


def _with_ratio(cell: Cell) -> Cell:
    if cell.ratio is None:
        return cell
    return cell._replace(aside=Cell("=") if cell.ratio.is_equal else cell.ratio, grade=cell.ratio.grade)


def _beside_the_paper(section: Section, results: Table) -> Iterator[Block]:
    assert section.experiment and section.verdict
    caption = "In brackets is ours ÷ the paper's: = equal, ✓ within 1.25×, ≈ within 2×, ✗ beyond."
    yield results.with_cells(_with_ratio, caption)
    basis = footing(section.experiment)
    if printed := section.verdict.printed:
        basis += f" The readings: {readings_line(section.experiment)}. As printed"
        basis += (
            f": {printed.word}."
            if printed.covered == printed.cells
            else f", {printed.near} of {printed.covered} cells run are within 2×."
        )
    yield Paragraph(basis)


def _blocks(section: Section) -> Iterator[Block]:
    """A shipped paper's rows that were not run go unsaid."""
    experiment, verdict, results = section.experiment, section.verdict, section.table("results")
    is_shipped = bool(experiment and experiment.paper and experiment.paper.config)
    if verdict:
        name = f"{section.title}, {verdict.table}" if experiment else verdict.table
        yield from [Paragraph(f"{verdict.table}. {section.lead}", "finding")] * bool(section.lead)
        yield VerdictLine(name, verdict.word, verdict.cells_text)
        yield Claims(
            [each for each in verdict.tested if each.outcome is ClaimStatus.FAILS and each.is_about_counts]
        )
    else:
        yield Paragraph(section.title, "finding")
    if (is_shipped and not section.counts) or (verdict and not experiment):
        return
    is_compared = bool(results and section.table("published"))
    if results and is_compared:
        yield from _beside_the_paper(section, results)
    else:
        yield section.table("files") or results or section.tables[0]
    yield from (table for table in section.tables if table.wanted or table.kind in ("tuning", "rates"))
    yield from [Paragraph(section.draws)] * bool(section.draws)
    routine = set(against_paper(experiment)) if experiment and is_compared and is_shipped else set()
    yield from (Paragraph(caution, "caution") for caution in section.cautions if caution not in routine)


class Brief:
    """Prints each experiment of a folder once, however often it is told that the experiment is finished."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._printed = folder, set[str]()

    def show(self, experiments: Collection[str]) -> None:
        screen = replace(standard_output(), dense=True)
        for section in build_report([self._folder], experiments).sections:
            if section.title not in self._printed:
                self._printed.add(section.title)
                lines = (line for block in _blocks(section) for line in block_lines(screen, block))
                click.echo("\n".join(filter(None, lines)) + "\n")

    def close(self, experiments: Collection[str]) -> None:
        self.show(experiments)
        folder = "" if self._folder == Path("results") else f" {shlex.quote(str(self._folder))}"
        click.echo(
            f"For the claims, the figures and all the rest: lipbench report{folder} [--out report.html]"
        )


def print_brief(folder: Path, experiments: Collection[str]) -> None:
    Brief(folder).close(experiments)
