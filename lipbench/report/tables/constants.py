"""A paper's table of constants that follow from the parameters, as the runs recorded them."""

from collections.abc import Iterable

from lipbench.analysis.constants import check_constants
from lipbench.analysis.experiment import ExperimentResults
from lipbench.paper.cases import normal
from lipbench.paper.numbers import plain
from lipbench.report.document import Cell, Column, Section, Table


def constants_section(experiment: ExperimentResults, everyone: Iterable[ExperimentResults]) -> Section | None:
    paper = experiment.paper
    if not (paper and paper.constants_table and paper.pivot):
        return None
    table, pivot = paper.constants_table, paper.pivot
    alike = [each for each in everyone if each.paper and each.paper.constants_table == table]
    if (checked := check_constants(table, pivot, alike)) is None:
        return None
    groups, lines = (dict.fromkeys(line[name] for line in table.lines) for name in (pivot.across, pivot.down))
    columns, rows = [Column(pivot.heading)], [[Cell(plain(normal(pivot.down, line)))] for line in lines]
    for group in groups:
        for constant in table.constants:
            columns += (
                Column(label, f"{group.capitalize()} {pivot.across}") for label in (constant.heading, "paper")
            )
            for row, line in zip(rows, lines, strict=True):
                ours, theirs = checked.cells.get((group, line, constant.name), ("–", "–"))
                row += Cell(ours or "not run"), Cell(theirs)
    shown = Table("constants", f"{table.caption}.", 1, columns, rows)
    return Section(table.heading, [shown], checked.verdict, notes=[f"Published figures: {table.source}."])
