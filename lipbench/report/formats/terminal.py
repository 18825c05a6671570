"""The whole report for a terminal."""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

import click

from lipbench.analysis.claims import ClaimStatus
from lipbench.report.blocks import (
    Block,
    Bullets,
    Claims,
    Paragraph,
    VerdictLine,
    section_blocks,
    summary_blocks,
    unfolded,
)
from lipbench.report.build import build_report
from lipbench.report.document import Report, Table
from lipbench.report.formats.screen import WIDTH, Screen, standard_output

_OUTCOME_COLOURS = {ClaimStatus.HOLDS: "green", ClaimStatus.FAILS: "red"}


def block_lines(screen: Screen, block: Block) -> Iterator[str]:
    match block:
        case Paragraph(text, "caution"):
            yield from screen.paragraph(text, "! ", "yellow")
        case Paragraph(text, tone):
            yield from screen.paragraph(text, bold=tone == "finding")
        case VerdictLine(name, word, evidence):
            yield from screen.paragraph(f"{name}: {word}. {evidence}", bold=True)
        case Table():
            yield from screen.table(block)
        case Claims(findings):
            for finding in findings:
                text = f"{finding.claim}: {finding.outcome} ({finding.evidence})."
                yield from screen.paragraph(text, "  - ", _OUTCOME_COLOURS.get(finding.outcome, "yellow"))
        case Bullets(heading, items):
            yield f"{heading}:"
            yield from (line for item in items for line in screen.paragraph(item, "  - "))


def render(screen: Screen, report: Report) -> str:
    """The summary comes last, where it stays on the screen."""
    lines = []
    for section in report.sections:
        lines += [*screen.paragraph(section.title, bold=True), "=" * WIDTH]
        lines += [
            *(line for block in unfolded(section_blocks(section)) for line in block_lines(screen, block)),
            "",
        ]
    # Each section has opened with its finding already.
    blocks = summary_blocks(report, {})
    headline, *others = (
        each for each in blocks if not (isinstance(each, Paragraph) and each.tone == "finding")
    )
    lines += [screen.style("Summary", bold=True), "=" * WIDTH] if report.summary else []
    lines += (line for block in (*others, headline) for line in block_lines(screen, block))
    return "\n".join(lines) + "\n"


def print_report(folders: Sequence[Path], experiments: Collection[str] | None = None) -> None:
    """Print the tables of the folders' results, or of those `experiments` alone."""
    click.echo(render(standard_output(), build_report(folders, experiments)), nl=False)
