"""Writes the report as one HTML file, which holds its own figures and data and needs no network."""

import json
import zlib
from base64 import b64encode
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.runs import StoredRun
from lipbench.analysis.verdicts import RULE
from lipbench.paper.numbers import assignments
from lipbench.record import parsed
from lipbench.report.blocks import section_blocks
from lipbench.report.cells import Cell
from lipbench.report.document import Picture, Report, Section, Table
from lipbench.report.formats import latex, table_csv
from lipbench.report.formats.cell_text import figure_text, remark_text
from lipbench.report.notes import definitions
from lipbench.report.verdict_text import evidence
from lipbench.results.folder import record_key

# Widths are measured in digits.
_SCREEN_WIDTH = 120
_WIDEST_COLUMN = 30
_PADDING = 2.6

_RUN_COLUMNS = {
    "seed": "Seed",
    "status": "Status",
    "gradient_evals": "Gradients",
    "function_evals": "Function values",
    "hessian_evals": "Hessians",
    "iterations": "Iterations",
    "outer_iterations": "Outer iterations",
    "cycles": "Cycles",
    "cpu_seconds": "CPU (s)",
    "residual": "Residual",
    "objective": "Objective",
    "message": "Message",
}
"""The result columns that a click on a cell shows for each of its runs, with their headings."""


def _run_texts(run: StoredRun) -> list[str]:
    """Return the texts that the HTML page lists for one run, such as its seed, status and counts."""
    texts = []
    for column in _RUN_COLUMNS:
        value = getattr(run, column)
        if isinstance(value, float):
            digits = 8 if column == "objective" else 3
            texts.append(f"{value:.{digits}g}")
        else:
            texts.append("" if value is None else str(value))
    return texts


def _panels(table: Table) -> list[Table]:
    """Split a table into narrower ones that fit a laptop's screen.

    The columns' widths assume that a heading can wrap between words, and that a number cannot wrap.
    """
    widths = []
    for index, column in enumerate(table.columns):
        width = max(map(len, column.label.split()), default=0)
        for cell in table.cells_of(index):
            width = max(width, len(figure_text(cell)) + (2 if cell.grade else 0))
        widths.append(min(width, _WIDEST_COLUMN) + _PADDING)
    return table.panels(widths, _SCREEN_WIDTH)


def _decimals(cell: Cell) -> str | None:
    """Return a cell's decimal point and the digits after it, or None unless it shows one plain number."""
    is_marked = cell.mark or cell.is_stated
    if cell.number is None or cell.words or cell.interval or cell.deviation or cell.aside or is_marked:
        return None
    whole, point, decimals = cell.number.style(cell.number.value).partition(".")
    if not (whole + decimals).replace(",", "").isdecimal():
        return None
    return point + decimals


def _paddings(table: Table) -> list[list[str]]:
    """Return the invisible digits to append to each cell so that a column's decimal points line up.

    The result is a list of rows, each with one text for each column.
    """
    paddings: list[list[str]] = [[] for _ in table.rows]
    for index in range(len(table.columns)):
        endings = list(map(_decimals, table.cells_of(index)))
        longest = max(filter(None, endings), key=len, default="")
        for row, ending in zip(paddings, endings, strict=True):
            row.append("" if ending is None else longest[len(ending) :])
    return paddings


def _groups(report: Report) -> dict[str, list[Section]]:
    """Return a report's sections, grouped by the paper or config that they belong to.

    Sections that are compared with a published table come first, and so do their groups.
    """

    def place(section: Section) -> tuple[bool, bool, bool]:
        return not section.verdict, section.group not in report.bounds, not section.counts

    groups: dict[str, list[Section]] = defaultdict(list)
    for section in sorted(report.sections, key=place):
        groups[section.group].append(section)
    return groups


def _cell_key(runs: Sequence[StoredRun]) -> tuple[object, ...]:
    return tuple(map(record_key, runs))


def _dialogs(experiment: ExperimentResults) -> Iterator[tuple[Sequence[StoredRun], list[object]]]:
    """Yield the runs behind each table cell, with the contents of the dialog that a click on it opens.

    The contents are a title, the method with its parameters, and a line of values for each run.
    """
    for solver in experiment.solvers:
        sample = solver.sample
        method = f"{sample.method}({assignments(parsed(sample.parameters))}), {sample.backend} back end"
        for setting, runs in solver.cells.items():
            title = f"{solver.name} at {experiment.cases.describe(setting)}"
            yield runs, [title, method, list(map(_run_texts, runs))]


class _ScriptData:
    """The data that the page's script reads: the runs behind each cell, and each table as LaTeX and CSV."""

    def __init__(self, report: Report) -> None:
        self._dialogs: list[list[object]] = []
        self._positions: dict[tuple[object, ...], int] = {}
        self._exports: list[dict[str, str]] = []
        for main in report.experiments:
            for experiment in (main, *main.controls.values()):
                for runs, dialog in _dialogs(experiment):
                    self._positions[_cell_key(runs)] = len(self._dialogs)
                    self._dialogs.append(dialog)

    def position(self, cell: Cell) -> int | None:
        """Return the index of a table cell's dialog in the data that the HTML page's script reads.

        A click on the cell opens the dialog, which lists its runs. Return None if the cell has no dialog.
        """
        return self._positions.get(_cell_key(cell.runs))

    def export(self, table: Table, section: Section, name: str) -> int:
        """Store a table's LaTeX and CSV for the page's copy and download buttons, and return their index."""
        tex = latex.table_text(latex.titled(table, section), name)
        self._exports.append({"tex": tex, "csv": table_csv.table_text(table)})
        return len(self._exports) - 1

    def packed(self) -> str:
        """Return the data for the HTML page's script, as compressed JSON in base 64.

        Call it after the last `export`.
        """
        data = {"columns": list(_RUN_COLUMNS.values()), "cells": self._dialogs, "exports": self._exports}
        return b64encode(zlib.compress(json.dumps(data).encode())).decode()


def render(report: Report, pictures: Mapping[str, Sequence[Picture]]) -> str:
    """Return a report as an HTML page. `pictures` has each section's figures, by the section's `slug`."""
    data = _ScriptData(report)
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html").render(
        report=report,
        pictures=pictures,
        definitions=definitions(report.sections),
        rule=RULE,
        groups=_groups(report),
        panels=_panels,
        paddings=_paddings,
        blocks=lambda section: section_blocks(section, pictures.get(section.slug, ())),
        kind=lambda block: type(block).__name__,
        place=data.position,
        export=data.export,
        packed_data=data.packed,
        figure=figure_text,
        remark=remark_text,
        evidence=evidence,
    )
