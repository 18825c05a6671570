"""The report as one HTML file that asks no host for anything."""

import json
import zlib
from base64 import b64encode
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from lipbench.analysis.grades import LEGEND
from lipbench.analysis.runs import StoredRun
from lipbench.analysis.verdicts import RULE
from lipbench.paper.numbers import assignments
from lipbench.record import parsed
from lipbench.report.blocks import section_blocks
from lipbench.report.cells import Cell
from lipbench.report.document import Picture, Report, Section, Table
from lipbench.report.formats import latex, table_csv
from lipbench.report.formats.cell_text import figure_text, remark_text
from lipbench.report.verdict_text import evidence
from lipbench.results.folder import record_key

_ROOM, _WIDEST, _PADDING = 120, 30, 2.6  # in digits

_RUN_COLUMNS = {
    "seed": "Seed",
    "status": "Status",
    "gradient_evals": "Gradients",
    "function_evals": "Values",
    "hessian_evals": "Hessians",
    "iterations": "Iterations",
    "outer_iterations": "Outer",
    "cycles": "Cycles",
    "cpu_seconds": "CPU (s)",
    "residual": "Residual",
    "objective": "Objective",
    "message": "Message",
}


def _text(run: StoredRun, column: str) -> str:
    value = getattr(run, column)
    if isinstance(value, float):
        return f"{value:.{8 if column == 'objective' else 3}g}"
    return "" if value is None else str(value)


def _panels(table: Table) -> list[Table]:
    """Cut a table into parts that fit a laptop's screen. Words and headings wrap, and figures do not."""
    widths = []
    for column, cells in zip(table.columns, zip(*table.rows, strict=True), strict=True):
        body = max(len(figure_text(cell)) + (2 if cell.grade else 0) for cell in cells)
        widths.append(min(max(body, *map(len, column.label.split() or [""])), _WIDEST) + _PADDING)
    return table.panels(widths, _ROOM)


def _decimals(cell: Cell) -> str | None:
    """Return the point and the digits after it, for a cell that shows one number with no power of ten."""
    is_marked = cell.mark or cell.is_stated
    if cell.number is None or cell.words or cell.interval or cell.deviation or cell.aside or is_marked:
        return None
    whole, point, decimals = cell.number.style(cell.number.value).partition(".")
    return point + decimals if (whole + decimals).replace(",", "").isdecimal() else None


def _paddings(table: Table) -> list[list[str]]:
    """Return, for each cell, the unseen digits that align its decimal point with its column's."""
    columns = [list(map(_decimals, cells)) for cells in zip(*table.rows, strict=True)]
    longest = [max(filter(None, column), key=len, default="") for column in columns]
    padded = (
        ["" if own is None else most[len(own) :] for own in column]
        for column, most in zip(columns, longest, strict=True)
    )
    return list(map(list, zip(*padded, strict=True)))


def _groups(report: Report) -> dict[str, list[Section]]:
    """The papers first, and in each its published tables."""
    groups: dict[str, list[Section]] = defaultdict(list)
    for section in sorted(
        report.sections, key=lambda s: (not s.verdict, s.group not in report.bounds, not s.counts)
    ):
        groups[section.group].append(section)
    return groups


def _cell_key(runs: Sequence[StoredRun]) -> tuple[object, ...]:
    return tuple(record_key(run) for run in runs)


def _runs_by_cell(report: Report) -> Iterator[tuple[Sequence[StoredRun], list[object]]]:
    """Yield the runs of each cell, with the title, the method and the lines that a click on it shows."""
    main = [section.experiment for section in report.sections if section.experiment]
    for experiment in (each for table in main for each in (table, *table.controls.values())):
        for solver in experiment.solvers:
            run = solver.sample
            method = f"{run.method}({assignments(parsed(run.parameters))}), {run.backend} back end"
            for setting, runs in solver.cells.items():
                lines = [[_text(run, column) for column in _RUN_COLUMNS] for run in runs]
                yield runs, [f"{solver.name} at {experiment.cases.describe(setting)}", method, lines]


def render(report: Report, pictures: Mapping[str, Sequence[Picture]]) -> str:
    by_cell = list(_runs_by_cell(report))
    places = {_cell_key(runs): place for place, (runs, _) in enumerate(by_cell)}
    exports: list[dict[str, str]] = []

    def export(table: Table, section: Section, name: str) -> int:
        """Keep the table as a reader copies or downloads it, and return its place among those."""
        exports.append(
            {"tex": latex.table_text(latex.titled(table, section), name), "csv": table_csv.table_text(table)}
        )
        return len(exports) - 1

    def packed_data() -> str:
        data = {
            "columns": list(_RUN_COLUMNS.values()),
            "cells": [cell for _, cell in by_cell],
            "exports": exports,
        }
        return b64encode(zlib.compress(json.dumps(data).encode())).decode()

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
        place=lambda cell: places.get(_cell_key(cell.runs)),
        legend=LEGEND,
        rule=RULE,
        groups=_groups(report),
        panels=_panels,
        paddings=_paddings,
        blocks=lambda section: section_blocks(section, pictures.get(section.slug, ())),
        kind=lambda block: type(block).__name__,
        export=export,
        packed_data=packed_data,
        figure=figure_text,
        remark=remark_text,
        evidence=evidence,
    )
