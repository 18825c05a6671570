"""Lays out the usual table, with a column for each solver and a row for each choice of parameters.

Each row is for one choice of the problem's parameters and one tolerance. A paper's table may instead have a
pivot, which is a layout that varies one parameter of a method across the columns and another down the rows.
Each choice of the problem's parameters then takes several rows.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.runs import Setting, has_uncounted_work
from lipbench.paper.cases import normal
from lipbench.paper.metrics import Metric
from lipbench.paper.numbers import plain
from lipbench.record import parsed
from lipbench.report.cells import BLANK, Cell, Share
from lipbench.report.document import Column, Table
from lipbench.report.tables.cells import key_cells, key_columns

_NO_PIVOT = ""


class Field(NamedTuple):
    """One column of numbers in a table.

    It holds the heading, the solvers whose results fill it, and the function that makes each cell.
    """

    column: Column
    solvers: dict[str, SolverResults]
    """The column's solver, under an empty key. If the table varies a method's parameter down its rows,
    there is one solver for each value of that parameter."""
    cell: Callable[[Setting, SolverResults], Cell]


def solver_columns(
    experiment: ExperimentResults, solvers: Sequence[SolverResults]
) -> dict[str, dict[str, SolverResults]]:
    """Return a dict from each column heading of a results table to the `solvers` in that column.

    Each value is itself a dict, which usually holds one solver under an empty key. If the published table
    that we reproduce varies a method's parameter down its rows, that dict has a solver for each value of the
    parameter.
    """
    pivot = experiment.paper.pivot if experiment.paper else None
    columns: dict[str, dict[str, SolverResults]] = {}
    for solver in solvers:
        heading, down = solver.name, _NO_PIVOT
        if pivot and solver.sample.method == pivot.method:
            parameters = parsed(solver.sample.parameters)
            across = f"{plain(parameters[pivot.across]).capitalize()} {pivot.across}"
            if solver.variant:
                across += f" [{solver.variant}]"
            down = plain(parameters[pivot.down])
            if down not in columns.get(across, ()):  # a solver whose place is taken keeps its own column
                heading = across
        columns.setdefault(heading, {})[down] = solver
    return columns


def _pivot_order(text: str) -> tuple[float, str]:
    """Return a sort key for a method parameter's values: numbers from the largest down, and then words."""
    value = normal("", text)
    if isinstance(value, float):
        return -value, ""
    return math.inf, value


def case_table(
    experiment: ExperimentResults, kind: str, caption: str, fields: Sequence[Field], note: str = ""
) -> Table:
    """Return a table with a row for each choice of problem parameters and tolerance in an experiment.

    Args:
        experiment: The experiment whose results the table shows.
        kind: The table's name within its section.
        caption: What the table shows.
        fields: The columns of numbers, which follow the columns that label each row.
        note: The text under the table.
    """
    pivot = experiment.paper.pivot if experiment.paper else None
    pivot_values: set[str] = set()
    for field in fields:
        pivot_values.update(field.solvers)
    keys = key_columns(experiment)
    if pivot:
        keys.append(Column(pivot.heading))

    rows: list[list[Cell]] = []
    breaks = set()
    for setting in experiment.settings:
        if rows and len(pivot_values) > 1:
            breaks.add(len(rows))
        for position, down in enumerate(sorted(pivot_values, key=_pivot_order)):
            row = key_cells(experiment, setting)
            if position:  # only the first row of a case shows its name
                row = [cell._replace(words="") for cell in row]
            if pivot:
                row.append(Cell(down, keys={pivot.down: normal("", down)}))
            for field in fields:
                row.append(field.cell(setting, field.solvers[down]) if down in field.solvers else BLANK)
            rows.append(row)
    columns = keys + [field.column for field in fields]
    return Table(kind, caption, len(keys), columns, rows, frozenset(breaks), note)


def with_totals(table: Table, experiment: ExperimentResults) -> Table:
    """Return the table with an added last row that says how many runs in each column were solved.

    If the runs have a fixed budget, the row counts those that ended at a feasible point.
    """
    totals = [Cell(experiment.scoring.usable.capitalize())] + [Cell()] * (table.keys - 1)
    for column in range(table.keys, len(table.columns)):
        solved = runs = 0
        for cell in table.cells_of(column):
            if cell.solved:
                solved += cell.solved.part
                runs += cell.solved.whole
        totals.append(Cell(share=Share(solved, runs, "{}/{}")))
    breaks = table.breaks | {len(table.rows)}
    return replace(table, rows=[*table.rows, totals], breaks=breaks, has_totals=True)


def _solvers_shown(experiment: ExperimentResults, metric: Metric) -> list[SolverResults]:
    """Return the solvers that get a table column for a metric.

    A solver gets no column for the calls of an oracle that it never calls, unless the table follows a
    paper's.
    """
    if not metric.is_count or experiment.paper:
        return experiment.solvers
    with_metric = experiment.solvers_with(metric)
    solvers = []
    for solver in experiment.solvers:
        if solver in with_metric or any(map(has_uncounted_work, solver.runs)):
            solvers.append(solver)
    return solvers


def solver_fields(
    experiment: ExperimentResults,
    metric: Metric,
    cell: Callable[..., Cell],
    solvers: Sequence[SolverResults] = (),
) -> list[Field]:
    """Return a table column for each solver, all under the heading of one metric.

    Args:
        experiment: The experiment that the solvers belong to.
        metric: What the columns show.
        cell: Makes a cell. It is called as `cell(experiment, setting, solver, metric=metric)`, where
            `setting` has the row's problem parameters and tolerance.
        solvers: The solvers to show. By default, these are all that have the metric.
    """
    unscaled_heading = metric.plain_heading if metric.style == "thousands" else metric.heading
    fields = []
    for name, shown in solver_columns(experiment, solvers or _solvers_shown(experiment, metric)).items():
        latex = shown[_NO_PIVOT].latex if _NO_PIVOT in shown else None
        column = Column(name, metric.heading, latex=latex, csv_heading=f"{unscaled_heading}: {name}")
        fields.append(Field(column, shown, partial(cell, experiment, metric=metric)))
    return fields
