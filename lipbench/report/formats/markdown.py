"""Writes the report as GitHub Markdown."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from tabulate import tabulate

from lipbench.report.blocks import (
    Block,
    Bullets,
    Claims,
    Figures,
    Paragraph,
    VerdictLine,
    opening_blocks,
    section_blocks,
    summary_blocks,
    unfolded,
)
from lipbench.report.cells import Cell
from lipbench.report.document import Picture, Report, Table
from lipbench.report.formats.cell_text import cell_text

_MARKUP = re.compile(
    r"""[\\`*<|~&#@!] | ^[>\[]
    | \](?=[(\[])                       # a link
    | (?<![^\W_])_ | _(?![^\W_])        # emphasis, which an underscore inside a word cannot start
    | :(?=\S) | (?<=www)\.              # an emoji code or a bare address
    | ^[-+](?=[-+\s]|$)""",
    re.VERBOSE,
)


def escape(text: str) -> str:
    """Return Markdown that GitHub shows as exactly this text, with no character taken for markup."""
    text = _MARKUP.sub(r"\\\g<0>", text.strip())
    text = text.replace("$", "<span>$</span>")  # a backslash does not keep a dollar from starting a formula
    return re.sub(r"^\d+(?=[.)](?: |$))", r"\g<0>\\", text)  # or it would start a numbered list


def _cell(cell: Cell) -> str:
    """Return a table cell in Markdown, in bold if it belongs to the best solver.

    A symbol such as ✓ shows how closely our number matches the published one, if there is one.
    """
    text = escape(cell_text(cell))
    if cell.grade:
        text += f" {cell.grade.mark}"
    return f"**{text}**" if cell.best else text


def table_text(table: Table) -> str:
    """Return a table in Markdown, without its caption.

    Markdown has no cell that spans columns, so a group's heading stands above the label of its first column.
    """
    headers, alignments = [], []
    for group, indices in table.groups:
        for index in indices:
            column = table.columns[index]
            header = escape(column.label)
            if table.has_groups:
                above = escape(group) if index == indices[0] else ""
                header = f"{above}<br>{header}"
            headers.append(header)
            alignments.append("left" if column.prose else "right")
    rows = [list(map(_cell, row)) for row in table.rows]
    return tabulate(rows, headers, tablefmt="pipe", disable_numparse=True, colalign=alignments)


def _figures(pictures: Sequence[Picture]) -> Iterator[str]:
    """Yield a Markdown table for each pair of figures, which is how GitHub sets two side by side."""
    for start in range(0, len(pictures), 2):
        titles, rules, images, captions = [], [], [], []
        for picture in pictures[start : start + 2]:
            titles.append(escape(picture.title))
            rules.append("---")
            images.append(f"![{escape(picture.title)}]({picture.address})")
            captions.append(escape(picture.caption))
        yield "\n".join(f"| {' | '.join(row)} |" for row in (titles, rules, images, captions))


def _block(block: Block) -> Iterator[str]:
    """Yield the Markdown paragraphs for one part of a report, such as a list, a table or some figures."""
    match block:
        case Paragraph(text, "finding"):
            yield f"**{escape(text)}**"
        case Paragraph(text, "caution"):
            yield f"> {escape(text)}"
        case Paragraph(text):
            yield escape(text)
        case VerdictLine(name, word, evidence):
            yield f"{escape(name)}: **{word}**. {escape(evidence)}"
        case Table():
            yield escape(block.caption)
            yield table_text(block)
            if note := block.note_text():
                yield escape(note)
        case Claims(findings):
            yield "### The paper's claims"
            claims = []
            for finding in findings:
                claims.append(f"- {escape(finding.claim)}: **{finding.outcome}** ({finding.evidence}).")
            yield "\n".join(claims)
        case Bullets(heading, items):
            yield f"### {heading}"
            yield "\n".join(f"- {escape(item)}" for item in items)
        case Figures(pictures):
            yield from _figures(pictures)


def blocks_text(blocks: Iterable[Block]) -> str:
    """Return some parts of a report, such as paragraphs and tables, as Markdown.

    They must not include a collapsible `Fold`. Use `unfolded` to replace those by their contents first.
    """
    paragraphs: list[str] = []
    for block in blocks:
        paragraphs += _block(block)
    return "\n\n".join(paragraphs)


def render(report: Report, pictures: Mapping[str, Sequence[Picture]]) -> str:
    """Return a report as Markdown. `pictures` has the figures of each section, by the section's `slug`."""
    opening = [*opening_blocks(report), *summary_blocks(report, pictures)]
    texts = ["# lipbench report", blocks_text(opening)]
    for section in report.sections:
        blocks = unfolded(section_blocks(section, pictures.get(section.slug, ())))
        texts += [f"## {escape(section.title)}", blocks_text(blocks)]
    return "\n\n".join(texts) + "\n"
