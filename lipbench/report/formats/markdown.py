"""The report as GitHub Markdown, and the parts of it that a README quotes."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from tabulate import tabulate

from lipbench.analysis.verdicts import RULE, Verdict
from lipbench.report import document
from lipbench.report.build import build_report, counted_verdicts
from lipbench.report.document import Cell, Picture, Report, Section, Table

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
    text = escape(cell.text) + (f" {cell.grade.mark}" if cell.grade else "")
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


def _verdict_lines(verdict: Verdict) -> list[str]:
    lines = document.verdict_lines(verdict)
    return [f"{escape(name)}: **{word}**. {escape(evidence)}" for name, word, evidence in lines]


def _section(section: Section, pictures: Sequence[Picture]) -> Iterator[str]:
    verdict = section.verdict
    yield f"## {escape(section.title)}"
    if section.about:
        yield escape(section.about)
    if section.lead:
        yield f"**{escape(section.lead)}**"
    if verdict:
        yield from _verdict_lines(verdict)
    if section.draws:
        yield escape(section.draws)
    if section.readings:
        yield f"Our readings:\n\n{_bullets(section.readings)}"
    yield from (f"> {escape(caution)}" for caution in section.cautions)
    for table in section.tables:
        yield from _table(table)
    if verdict and verdict.tested:
        yield "### Claims"
        yield "\n".join(f"- {escape(f.claim)}: **{f.outcome}** ({f.evidence})." for f in verdict.findings)
    yield _bullets(section.notes) if not section.experiment else f"### Set-up\n\n{_bullets(section.notes)}"
    if section.conventions:
        yield f"### Conventions\n\n{_bullets(section.conventions)}"
    if pictures:
        yield "### Figures"
    for start in range(0, len(pictures), 2):
        pair = pictures[start : start + 2]
        titles = [escape(picture.title) for picture in pair]
        images = [f"![{title}]({picture.address})" for title, picture in zip(titles, pair, strict=True)]
        lines = [titles, ["---"] * len(pair), images, [escape(picture.caption) for picture in pair]]
        yield "\n".join(f"| {' | '.join(line)} |" for line in lines)


def render(report: Report, pictures: Mapping[str, Sequence[Picture]]) -> str:
    blocks = ["# lipbench report", escape(report.headline)]
    blocks += [f"> **Warning.** {escape(caution)}" for caution in report.cautions]
    if report.summary:
        blocks += ["## Summary", *_table(report.summary), escape(RULE)]
    blocks += [f"![{each.title}]({each.address})" for each in pictures.get("summary", ())]
    blocks += [f"{escape(paper)}: {text}" for paper, text in report.bounds.items()]
    for section in report.sections:
        blocks += _section(section, pictures.get(section.slug, ()))
    return "\n\n".join(blocks) + "\n"


def verdict_lines(folders: Sequence[str | Path], only: Collection[str] = ()) -> list[str]:
    """A line of Markdown for each verdict of each published table that has runs."""
    sections = [each for each in build_report(folders, only).sections if each.verdict and each.counts]
    lines = []
    for section, verdict in zip(sections, counted_verdicts(sections), strict=True):
        lines += [escape(f"{verdict.table}. {section.lead}")] if section.lead else []
        lines += _verdict_lines(verdict)
    return lines


def experiment_table(folders: Sequence[str | Path], experiment: str, kind: str = "published") -> str:
    """An experiment's table with its caption: ours beside the paper's, or ours alone if there is no paper."""
    section = next(section for section in build_report(folders, [experiment]).sections if section.experiment)
    return "\n\n".join(_table(section.table(kind) or section.tables[0]))
