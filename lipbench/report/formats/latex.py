"""Writes the report as LaTeX: a booktabs float for each table, and a document that includes them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import PurePosixPath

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
from lipbench.report.document import Column, Picture, Report, Section, Table
from lipbench.report.formats.cell_text import cell_text
from lipbench.report.formats.tex import escape

# Sizes are in characters and lines of small type. A table that is too wide even when split is scaled down.
_PAGE_WIDTH = 135
_COLUMN_WIDTH = 62  # of one column of a two-column paper
_LONGEST_CELL = 48
_PADDING = 2
_PAGE_LINES = 42

_FITTED = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"

_PREAMBLE = r"""\documentclass[10pt]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern}
\usepackage[a4paper, margin=20mm]{geometry}
\usepackage{amssymb, booktabs, graphicx}
\usepackage{float}
\usepackage[font=small, labelfont=bf, skip=5pt]{caption}
\captionsetup[table]{position=top}
\floatplacement{table}{H}
\floatplacement{figure}{H}
\setlength{\parindent}{0pt}
\setlength{\parskip}{5pt}
\renewenvironment{table*}{\begin{table}}{\end{table}}
\raggedbottom
\sloppy
\begin{document}
{\LARGE\bfseries lipbench report\par}"""


def _cell(cell: Cell) -> str:
    """Return a table cell in LaTeX, in bold if its value is the best.

    If the value was compared with a paper's, a symbol after it shows how close the two are.
    """
    if cell.latex is not None:
        text = f"{{{cell.latex}}}"
    elif cell.number and cell.number.bound:
        bare = cell._replace(number=cell.number._replace(bound=""))
        sign = cell.number.bound.replace("≤", r"\leq")
        text = rf"\({sign}\)\,{escape(cell_text(bare))}"
    else:
        text = escape(cell_text(cell))
    if cell.grade:
        text += rf"\makebox[1.2em][r]{{{escape(cell.grade.mark)}}}"
    return rf"{{\bfseries\boldmath {text}}}" if cell.best else text


def _heading(column: Column, *, is_key: bool) -> str:
    """Return a column's label in LaTeX.

    `is_key` says that the column labels the table's rows. Its label is then set as mathematics if it is one
    Latin letter, such as `n`, or a pair of them, such as `(n, m)`.
    """
    if column.latex is not None:
        return f"{{{column.latex}}}"
    if is_key and re.fullmatch(r"[A-Za-z]|\([A-Za-z], [A-Za-z]\)", column.label):
        return f"${column.label}$"
    return escape(column.label)


def _widths(table: Table) -> list[int]:
    """Return the number of characters in the longest text of each column."""
    widths = []
    for index, column in enumerate(table.columns):
        texts = [column.label, *map(cell_text, table.cells_of(index))]
        widths.append(max(map(len, texts)))
    return widths


def _alignment(column: Column, width: int) -> str:
    """Return a column's type for `tabular`. Numbers align to the right, and long texts wrap."""
    if not column.prose:
        return "r"
    return "p{18em}" if width > _LONGEST_CELL else "l"


def _group_headings(table: Table) -> Iterator[str]:
    """Yield the row of the headings that span several columns, and the rules under them."""
    headings, rules = [], []
    for group, indices in table.groups:
        headings.append(rf"\multicolumn{{{len(indices)}}}{{c}}{{{escape(group)}}}")
        if group:
            rules.append(rf"\cmidrule(lr){{{indices[0] + 1}-{indices[-1] + 1}}}")
    yield " & ".join(headings) + r" \\"
    yield " ".join(rules)


def _tabular(table: Table) -> Iterator[str]:
    """Yield the lines of a table's `tabular` environment."""
    alignments = "".join(map(_alignment, table.columns, _widths(table)))
    yield rf"\begin{{tabular}}{{{alignments}}}"
    yield r"\toprule"
    if table.has_groups:
        yield from _group_headings(table)
    labels = []
    for index, column in enumerate(table.columns):
        labels.append(_heading(column, is_key=index < table.keys))
    yield " & ".join(labels) + r" \\"
    yield r"\midrule"
    for index, row in enumerate(table.rows):
        if index in table.breaks:
            yield r"\midrule"
        yield " & ".join(map(_cell, row)) + r" \\"
    yield r"\bottomrule"
    yield r"\end{tabular}"


def _row_height(table: Table) -> int:
    """Return the most lines that a row of the table takes, once its long cells are wrapped."""
    height = 1
    for text in map(cell_text, chain.from_iterable(table.rows)):
        if len(text) > _LONGEST_CELL:
            height = max(height, len(escape(text)) // _LONGEST_CELL + 1)
    return height


def _pages(table: Table) -> Iterator[Table]:
    """Split a table into pieces that each fit a page, and yield them.

    A table that the config asks for by name is split only between rows, and never between columns.
    """
    panels = [table]
    if not table.wanted:
        widths = [min(width, _LONGEST_CELL) + _PADDING for width in _widths(table)]
        panels = table.panels(widths, _PAGE_WIDTH)
    for panel in panels:
        most_rows = max(_PAGE_LINES // _row_height(panel), 1)
        for start in range(0, len(panel.rows), most_rows):
            breaks = frozenset(index - start for index in panel.breaks if index > start)
            yield replace(panel, rows=panel.rows[start : start + most_rows], breaks=breaks)


def _table_notes(table: Table) -> list[str]:
    """Return the LaTeX lines for the small print under a table.

    The table's note comes first. Then come its `conventions`, which are sentences on how the solvers and the
    problem are implemented.
    """
    texts = [note] if (note := table.note_text()) else []
    if table.conventions:
        texts.append(f"Conventions. {' '.join(table.conventions)}")
    return [
        rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize\raggedright {escape(text)}}}" for text in texts
    ]


def table_text(table: Table, name: str) -> str:
    """Return a table as a LaTeX float with the label `tab:NAME`, or as several if it does not fit a page."""
    is_wide = sum(_widths(table)) + _PADDING * len(table.columns) > _COLUMN_WIDTH
    environment = "table*" if is_wide else "table"
    caption = table.latex_caption or escape(table.caption)
    lines = [r"% Needs \usepackage{amssymb, booktabs, graphicx}."]
    for number, page in enumerate(_pages(table), 1):
        page_caption, label = caption, name
        if number > 1:
            page_caption, label = f"{caption} Continued.", f"{name}:{number}"
        lines += [
            rf"\begin{{{environment}}}",
            r"\centering\small\setlength{\belowcaptionskip}{4pt}",
            rf"\caption{{{page_caption}}}",
            rf"\label{{tab:{label}}}",
            f"{_FITTED}{{%",
            "\n".join(_tabular(page)) + "}",
            *_table_notes(table),
            rf"\end{{{environment}}}",
        ]
    return "\n".join(lines) + "\n"


def _list(heading: str, items: Sequence[str]) -> Iterator[str]:
    """Yield a heading and a bulleted list of the `items`, which are already in LaTeX.

    Yield nothing if there are no items, since LaTeX allows no empty list.
    """
    if not items:
        return
    lines = [rf"\subsection*{{{heading}}}", r"\begin{itemize}\small\setlength{\itemsep}{0pt}"]
    for item in items:
        lines.append(rf"\item {item}")
    lines.append(r"\end{itemize}")
    yield "\n".join(lines)


def _caption(picture: Picture) -> list[str]:
    """Return the lines of a figure's caption and label."""
    text = escape(picture.caption if picture.wanted else f"{picture.title}. {picture.caption}")
    return [
        rf"\caption{{{picture.latex_caption or text}}}",
        rf"\label{{fig:{PurePosixPath(picture.address).stem}}}",
    ]


def _figure_text(picture: Picture) -> str:
    """Return a figure as a LaTeX float for a user's paper. It is shrunk only if it is wider than the text."""
    environment = "figure*" if picture.is_wide else "figure"
    lines = [
        rf"\begin{{{environment}}}",
        r"\centering",
        rf"{_FITTED}{{\includegraphics{{{picture.address}}}}}",
        *_caption(picture),
        rf"\end{{{environment}}}",
    ]
    return "\n".join(lines) + "\n"


def _figures(pictures: Sequence[Picture]) -> Iterator[str]:
    """Yield LaTeX `figure` environments for the `pictures`.

    A wide picture gets an environment of its own. The others are set side by side, in pairs.
    """
    halves = []
    for picture in pictures:
        if picture.is_wide:
            yield _figure_text(picture._replace(is_wide=False))  # the report has only one column
            continue
        lines = [
            r"\begin{minipage}[t]{0.48\linewidth}\vspace{0pt}",
            rf"\includegraphics[width=\linewidth]{{{picture.address}}}",
            *_caption(picture),
            r"\end{minipage}",
        ]
        halves.append("\n".join(lines))
    for start in range(0, len(halves), 2):
        yield "\\begin{figure}\n" + "\\hfill\n".join(halves[start : start + 2]) + "\n\\end{figure}"


def _block(block: Block, include: Callable[[Table], str]) -> Iterator[str]:
    """Yield the LaTeX for one part of a report, such as a paragraph, a list or a table.

    `include` is a function that takes a table and returns the LaTeX that puts it in the document.
    """
    match block:
        case Paragraph(text, "caution"):
            yield rf"{{\small\itshape {escape(text)}\par}}"
        case Paragraph(text):
            yield escape(text)
        case VerdictLine(name, word, evidence):
            yield rf"{escape(name)}: \textbf{{{word}}}. {escape(evidence)}"
        case Table():
            yield include(block)
        case Claims(findings):
            claims = []
            for each in findings:
                claims.append(rf"{escape(each.claim)}: \textbf{{{each.outcome}}} ({escape(each.evidence)}).")
            yield from _list("The paper's claims", claims)
        case Bullets(heading, items):
            yield from _list(heading, list(map(escape, items)))
        case Figures(pictures):
            yield from _figures(pictures)


def titled(table: Table, section: Section) -> Table:
    """Return the table with its section's title put before its caption.

    This is needed because LaTeX may float a table far from its section. The caption is unchanged for a
    section's first table, and for a table that the config asks for.
    """
    if table.wanted or table is section.tables[0]:
        return table
    return replace(table, caption=f"{section.title}: {table.caption}")


def render(
    report: Report, pictures: Mapping[str, Sequence[Picture]], folder: str | None
) -> tuple[str, dict[str, str]]:
    """Return a report as a LaTeX document, and the text of each file that goes beside it, by path.

    Args:
        report: The report to write.
        pictures: The figures of each section, by its slug.
        folder: The folder for the tables' files, relative to the document. With None, the document holds
            the tables itself.
    """
    files = {}

    def include(table: Table, section: Section | None = None) -> str:
        name = f"summary-{table.kind}"
        if section:
            name = f"{section.slug}-{table.kind}"
            table = titled(table, section)
        if folder is None:
            return table_text(table, name).rstrip()
        while f"{folder}/{name}.tex" in files:
            name += "-2"
        files[f"{folder}/{name}.tex"] = table_text(table, name)
        return rf"\input{{{folder}/{name}.tex}}"

    paragraphs = [_PREAMBLE]
    for block in (*opening_blocks(report), *summary_blocks(report, pictures)):
        paragraphs += _block(block, include)
    for section in report.sections:
        drawn = pictures.get(section.slug, ())
        paragraphs.append(rf"\section{{{escape(section.title)}}}")
        for block in unfolded(section_blocks(section, drawn)):
            paragraphs += _block(block, partial(include, section=section))
        for picture in drawn:
            if picture.wanted:
                files[str(PurePosixPath(picture.address).with_suffix(".tex"))] = _figure_text(picture)
    paragraphs.append(r"\end{document}")
    return "\n\n".join(paragraphs) + "\n", files
