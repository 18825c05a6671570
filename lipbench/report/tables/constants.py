"""Builds the table that compares the constants that a method computes with those a paper prints.

The method derives these constants from its parameters, which are the same in our runs as in the paper.
"""

from collections.abc import Iterable
from functools import partial

from lipbench.analysis.constants import check_constants, printed_constant
from lipbench.analysis.experiment import ExperimentResults
from lipbench.paper.cases import normal
from lipbench.paper.numbers import plain
from lipbench.report.cells import BLANK, Cell, Number
from lipbench.report.document import Column, Section, Table


def _cells(ours: list[float], theirs: float, digits: int) -> tuple[Cell, Cell]:
    """Return two table cells for a constant of a method: the value that we computed, and the paper's value.

    If our runs computed different values, our cell shows their range.
    """
    style = partial(printed_constant, digits=digits)
    published = Cell(number=Number(theirs, style))
    if not ours:
        return Cell("not run"), published
    if len(ours) == 1:
        return Cell(number=Number(ours[0], style)), published
    return Cell(interval=(Number(ours[0], style), Number(ours[-1], style))), published


def constants_section(experiment: ExperimentResults, everyone: Iterable[ExperimentResults]) -> Section | None:
    """Return a report section that compares our values of a method's constants with a paper's.

    The method computes these constants from its parameters. The result is None if the paper has no table of
    them, or if there is no run to check that table with.

    Args:
        experiment: An experiment that is compared with the paper.
        everyone: All the report's experiments. We use the runs of each that refers to that table.
    """
    paper = experiment.paper
    if not (paper and paper.constants_table and paper.pivot):
        return None
    table, pivot = paper.constants_table, paper.pivot
    sharing = [each for each in everyone if each.paper and each.paper.constants_table == table]
    checked = check_constants(table, pivot, sharing)
    if checked is None:
        return None

    rows = {}
    for line in table.lines:
        value = normal(pivot.down, line[pivot.down])
        rows[line[pivot.down]] = [Cell(plain(value), keys={pivot.down: value})]
    columns = [Column(pivot.heading)]
    for across in dict.fromkeys(line[pivot.across] for line in table.lines):
        group = f"{across.capitalize()} {pivot.across}"
        for constant in table.constants:
            columns += [Column(constant.heading, group), Column("paper", group)]
            for down, row in rows.items():
                found = checked.cells.get((across, down, constant.name))
                row += _cells(*found, constant.digits) if found else (BLANK, BLANK)
    shown = Table("constants", f"{table.caption}.", 1, columns, list(rows.values()))
    source = f"The published numbers are from {table.source}."
    return Section(table.heading, [shown], checked.verdict, notes=[source])
