"""The report as GitHub Markdown."""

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
    """Text that GitHub shows as it is. It takes a span to keep a dollar from starting a formula."""
    text = _MARKUP.sub(r"\\\g<0>", text.strip()).replace("$", "<span>$</span>")
    return re.sub(r"^\d+(?=[.)](?: |$))", r"\g<0>\\", text)


def _cell(cell: Cell) -> str:
    text = escape(cell_text(cell)) + (f" {cell.grade.mark}" if cell.grade else "")
    return f"**{text}**" if cell.best else text


def table_text(table: Table) -> str:
    """Markdown has no spanning cell, so a group's heading stands above the label of its first column."""
    headers = [escape(column.label) for column in table.columns]
    if any(group for group, _ in table.groups):
        starts = {indices[0]: escape(group) for group, indices in table.groups}
        headers = [f"{starts.get(index, '')}<br>{label}" for index, label in enumerate(headers)]
    rows = [[_cell(cell) for cell in row] for row in table.rows]
    align = ["left" if column.prose else "right" for column in table.columns]
    return tabulate(rows, headers, tablefmt="pipe", disable_numparse=True, colalign=align)


def _table(table: Table) -> list[str]:
    return [escape(table.caption) + (" The best is in bold." if table.has_best else ""), table_text(table)]


def _bullets(texts: Sequence[str]) -> str:
    return "\n".join(f"- {escape(text)}" for text in texts)


def _figures(pictures: Sequence[Picture]) -> Iterator[str]:
    for start in range(0, len(pictures), 2):
        pair = pictures[start : start + 2]
        titles = [escape(picture.title) for picture in pair]
        images = [f"![{title}]({picture.address})" for title, picture in zip(titles, pair, strict=True)]
        lines = [titles, ["---"] * len(pair), images, [escape(picture.caption) for picture in pair]]
        yield "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _block(block: Block) -> Iterator[str]:
    match block:
        case Paragraph(text, tone):
            yield {"plain": "{}", "finding": "**{}**", "caution": "> {}"}[tone].format(escape(text))
        case VerdictLine(name, word, evidence):
            yield f"{escape(name)}: **{word}**. {escape(evidence)}"
        case Table():
            yield from _table(block)
        case Claims(findings):
            yield "### Claims"
            yield "\n".join(f"- {escape(f.claim)}: **{f.outcome}** ({f.evidence})." for f in findings)
        case Bullets(heading, items):
            yield from (f"### {heading}", _bullets(items))
        case Figures(pictures):
            yield from _figures(pictures)


def blocks_text(blocks: Iterable[Block]) -> str:
    return "\n\n".join(text for block in blocks for text in _block(block))


def render(report: Report, pictures: Mapping[str, Sequence[Picture]]) -> str:
    parts = ["# lipbench report", blocks_text(summary_blocks(report, pictures))]
    for section in report.sections:
        blocks = unfolded(section_blocks(section, pictures.get(section.slug, ())))
        parts += [f"## {escape(section.title)}", blocks_text(blocks)]
    return "\n\n".join(parts) + "\n"
