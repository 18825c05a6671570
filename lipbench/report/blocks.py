"""Lays a report out as a list of blocks, such as paragraphs and tables, which every format renders."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Literal, NamedTuple, TypeAlias

from lipbench.analysis.claims import CLAIMS_RULE, Finding
from lipbench.analysis.verdicts import RULE
from lipbench.report.document import Picture, Report, Section, Table
from lipbench.report.notes import definitions
from lipbench.report.tables import objectives
from lipbench.report.verdict_text import verdict_lines


class Paragraph(NamedTuple):
    """A paragraph of a report. Its `tone` shows a main finding in bold, and makes a warning stand out."""

    text: str
    tone: Literal["plain", "finding", "caution"] = "plain"


class VerdictLine(NamedTuple):
    """A line on whether a paper's table is reproduced: the table's name, the outcome, and the reasons."""

    name: str
    word: str
    evidence: str


class Claims(NamedTuple):
    """A list of a paper's claims, each with whether it holds in our runs."""

    findings: Sequence[Finding]


class Bullets(NamedTuple):
    """A list of texts under a heading."""

    heading: str
    items: Sequence[str]


class Figures(NamedTuple):
    """Figures that are shown side by side where there is room."""

    pictures: Sequence[Picture]


class Fold(NamedTuple):
    """Parts of a report that the HTML page collapses under a title. Other formats show them in full."""

    name: str
    title: str
    blocks: "list[Block]"
    is_open: bool = False


Block: TypeAlias = Paragraph | VerdictLine | Table | Claims | Bullets | Figures | Fold

_NEVER_FOLDED = ("readings", "tuning", objectives.KIND)


def opening_blocks(report: Report) -> Iterator[Block]:
    """Yield a report's first paragraphs.

    If the report compares runs with a paper, the first paragraph defines the terms of that comparison, such
    as “cell”. If the report has no summary table of such comparisons, there is a paragraph with each
    experiment's main finding.
    """
    if terms := definitions(report.sections):
        yield Paragraph(terms)
    if report.summary:
        return
    for section in report.sections:
        if section.lead:
            prefix = f"{section.title}: " if len(report.sections) > 1 else ""
            yield Paragraph(prefix + section.lead, "finding")


def summary_blocks(report: Report, pictures: Mapping[str, Sequence[Picture]]) -> Iterator[Block]:
    """Yield the paragraphs, table and figures of a report's summary, starting with the totals of its runs.

    `pictures` has the figures of each section, and those of the summary under the key `summary`.
    """
    yield Paragraph(report.headline)
    yield from map(Paragraph, report.meaning_of_solved)
    for caution in report.cautions:
        yield Paragraph(caution, "caution")
    if report.summary:
        yield report.summary
        yield Paragraph(RULE)
    for paper, text in report.bounds.items():
        yield Paragraph(f"{paper}: {text}")
    if drawn := pictures.get("summary"):
        yield Figures(drawn)


def _leading_tables(section: Section) -> list[Table]:
    """Return a list of the one or two tables with which a report section opens.

    The last is the main table of results. If the section's first table holds ratios of the solvers' costs,
    the list starts with that table.
    """
    first = section.tables[0]
    main = section.table("published") or section.table("files") or first
    if first.kind in ("ratios", "draw-ratios"):
        return [first, main]
    return [main]


def _fold_of(table: Table, section: Section) -> Fold:
    """Return a collapsible block that holds a table, with the first sentence of its caption as the title."""
    if table.kind == "results" and section.table("published"):
        title = "In the paper's layout"
    else:
        title = table.caption.partition(". ")[0].removesuffix(".")
    return Fold(f"{table.kind}-fold", title, [table], is_open=table.kind == "rates")


def section_blocks(section: Section, pictures: Sequence[Picture] = ()) -> Iterator[Block]:
    """Yield the paragraphs, tables and figures of one report section, the most important first."""
    verdict = section.verdict
    leading = _leading_tables(section)
    leading_kinds = {table.kind for table in leading}
    shown, folded = [], []
    for table in section.tables:
        if table.kind in leading_kinds:
            continue
        if table.wanted or table.kind in _NEVER_FOLDED:
            shown.append(table)
        else:
            folded.append(table)
    # A published table has many conventions, which are folded away unless the user has a table too.
    shows_conventions = verdict is None or any(table.wanted for table in section.tables)

    if section.lead:
        yield Paragraph(section.lead, "finding")
    if section.about:
        yield Paragraph(section.about)
    if verdict:
        yield from map(VerdictLine._make, verdict_lines(verdict))
    yield from leading
    for caution in section.cautions:
        yield Paragraph(caution, "caution")
    if section.readings:
        yield Bullets("Our readings (guesses at what the authors' code did)", section.readings)
    yield from shown
    if section.conventions and shows_conventions:
        yield Bullets("Conventions", section.conventions)
    if wanted := [picture for picture in pictures if picture.wanted]:
        yield Figures(wanted)

    if verdict and verdict.tested:
        claims: list[Block] = [Claims(verdict.findings), Paragraph(CLAIMS_RULE)]
        yield Fold("claims", "The paper's claims", claims, is_open=bool(verdict.failed))
    for table in folded:
        yield _fold_of(table, section)
    if usual := [picture for picture in pictures if not picture.wanted]:
        yield Fold("figures", "Figures", [Figures(usual)])
    set_up: list[Block] = [Bullets("Set-up", section.notes)]
    if section.conventions and not shows_conventions:
        set_up.append(Bullets("Conventions", section.conventions))
    yield Fold("set-up", "How the runs were made", set_up)


def unfolded(blocks: Iterable[Block]) -> Iterator[Block]:
    """Yield a report's blocks with each collapsible one replaced by its contents, for non-HTML output."""
    for block in blocks:
        if isinstance(block, Fold):
            yield from unfolded(block.blocks)
        else:
            yield block
