"""A paper's table of constants that follow from the parameters, as the runs recorded them."""

from collections.abc import Iterable
from functools import partial

from lipbench.analysis.constants import check_constants, printed_constant
from lipbench.analysis.experiment import ExperimentResults
from lipbench.paper.cases import normal
from lipbench.paper.numbers import plain
from lipbench.report.cells import BLANK, Cell, Number
from lipbench.report.document import Column, Section, Table


def _cells(ours: list[float], theirs: float, digits: int) -> tuple[Cell, Cell]:
    """Return our constant and the paper's. Ours is a range if the runs gave several."""
    style = partial(printed_constant, digits=digits)
    found = [Number(value, style) for value in ours]
    if len(found) > 1:
        return Cell(interval=(found[0], found[-1])), Cell(number=Number(theirs, style))
    return Cell(number=found[0]) if found else Cell("not run"), Cell(number=Number(theirs, style))


def constants_section(experiment: ExperimentResults, everyone: Iterable[ExperimentResults]) -> Section | None:
    paper = experiment.paper
    if not (paper and paper.constants_table and paper.pivot):
        return None
    table, pivot = paper.constants_table, paper.pivot
    alike = [each for each in everyone if each.paper and each.paper.constants_table == table]
    if (checked := check_constants(table, pivot, alike)) is None:
        return None
    groups, lines = (dict.fromkeys(line[name] for line in table.lines) for name in (pivot.across, pivot.down))
    columns = [Column(pivot.heading)]
    rows = [
        [Cell(plain(value), keys={pivot.down: value})]
        for value in (normal(pivot.down, each) for each in lines)
    ]
    for group in groups:
        for constant in table.constants:
            columns += (
                Column(label, f"{group.capitalize()} {pivot.across}") for label in (constant.heading, "paper")
            )
            for row, line in zip(rows, lines, strict=True):
                found = checked.cells.get((group, line, constant.name))
                row += _cells(*found, constant.digits) if found else (BLANK, BLANK)
    shown = Table("constants", f"{table.caption}.", 1, columns, rows)
    return Section(table.heading, [shown], checked.verdict, notes=[f"Published figures: {table.source}."])
