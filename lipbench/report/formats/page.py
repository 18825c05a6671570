"""The report as one HTML file that asks no host for anything."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from lipbench.analysis.grades import LEGEND, Grade
from lipbench.analysis.runs import Run, parsed
from lipbench.analysis.verdicts import RULE
from lipbench.paper.numbers import assignments
from lipbench.report.document import Cell, Picture, Report, Section, Table

_ROOM, _WIDEST, _PADDING = 142, 30, 2.6  # in digits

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


def _text(run: Run, column: str) -> str:
    value = run.row[column]
    if isinstance(value, float):
        return f"{value:.{8 if column == 'objective' else 3}g}"
    return "" if value is None else str(value)


def _panels(table: Table) -> list[Table]:
    """The table in parts that each fit a laptop's screen. Words and headings wrap, and figures do not."""
    widths = []
    for column, cells in zip(table.columns, zip(*table.rows, strict=True), strict=True):
        body = max(len(_split(cell)[0]) + (2 if cell.grade else 0) for cell in cells)
        widths.append(min(max(body, *map(len, column.label.split() or [""])), _WIDEST) + _PADDING)
    return table.panels(widths, _ROOM)


def _split(cell: Cell) -> tuple[str, str]:
    """A cost, and the remark that goes under it so that the digits of a column stay in line."""
    figure, _, remark = cell.text.partition(", ")
    return (figure, remark) if cell.runs else (cell.text, "")


def _decimals(cell: Cell) -> str | None:
    """The point and the digits after it, of a cell that is one plain number."""
    match = re.fullmatch(r"(?:[<>] )?[\d,]+(\.\d+)?", _split(cell)[0])
    return match and (match[1] or "")


def _paddings(table: Table) -> list[list[str]]:
    """For each cell, the unseen digits that put its decimal point in line with those of its column."""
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


def render(report: Report, pictures: Mapping[str, Sequence[Picture]]) -> str:
    cells: list[object] = []
    places = {}
    for experiment in (section.experiment for section in report.sections if section.experiment):
        for solver in experiment.solvers:
            for setting, runs in solver.cells.items():
                places[id(runs)] = len(cells)
                row = solver.sample
                method = (
                    f"{row['method']}({assignments(parsed(row['parameters']))}), {row['backend']} back end"
                )
                rows = [[_text(run, column) for column in _RUN_COLUMNS] for run in runs]
                cells.append([f"{solver.name} at {experiment.describe(setting)}", method, rows])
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
        place=lambda cell: places.get(id(cell.runs)),
        runs={"columns": list(_RUN_COLUMNS.values()), "cells": cells},
        grades=list(Grade),
        legend=LEGEND,
        rule=RULE,
        groups=_groups(report),
        panels=_panels,
        paddings=_paddings,
        split=_split,
    )
