"""Tables of what a match with a paper rests on: the readings, the spread of single draws, and its cause."""

from collections.abc import Iterator
from dataclasses import replace

from lipbench.analysis.draws import Draws, Pair
from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.laws import laws
from lipbench.analysis.readings import Agreement, effects
from lipbench.analysis.runs import Setting
from lipbench.analysis.spread import Spread
from lipbench.paper import numbers
from lipbench.paper.metrics import METRICS
from lipbench.paper.published import AtLeast, ShownMetric
from lipbench.paper.readings import PRINTED
from lipbench.report.document import Cell, Column, Table
from lipbench.report.notes import named_settings
from lipbench.report.tables.cells import BLANK, bounded
from lipbench.report.tables.costs import case_table, comparison_table, main_table, solver_fields


def _agreement(found: Agreement) -> Cell:
    return BLANK if found.value is None else Cell(bounded(numbers.ratio(found.value), found.lower_bound))


def readings_table(experiment: ExperimentResults) -> Table | None:
    found = {each.name: effects(experiment, each) for each in experiment.plan.readings if experiment.paper}
    any_equal = any(each.kept.equal or each.undone.equal for own in found.values() for each in own)
    columns = [Column(label, prose=True) for label in ("Reading", "Solver", "Rows")]
    for group in ("Ours ÷ paper", "Equal to the digit")[: 1 + any_equal]:
        columns += Column("with it", group), Column("undone", group)
    columns.append(Column("Remark", prose=True))
    rows: list[list[Cell]] = []
    chosen_on_all = {each.name for each in experiment.plan.readings if each.chosen_on == "all"}
    breaks = set()
    for name, own in found.items():
        breaks.add(len(rows))
        for each in own:
            role = "chosen" if each.was_chosen_here else "tested"
            role = "chosen on all rows; run" if name in chosen_on_all else role
            where = f"{role} on {named_settings(experiment, each.rows, 2)}"
            sides = each.kept, each.undone
            rows.append(
                [
                    *map(Cell, (numbers.printable(name) * (each is own[0]), each.solver.name, where)),
                    *map(_agreement, sides),
                    *(Cell(f"{side.equal} of {side.counts}") for side in sides if any_equal),
                    Cell("nearer without it" if each.harms else ""),
                ]
            )
        if not own:
            rows.append([Cell(numbers.printable(name)), *[BLANK] * (len(columns) - 2), Cell("not compared")])
    caption = (
        "What each reading is worth: the geometric mean of ours ÷ paper with it and with it alone undone, "
        "on the same seeds. It covers the cells that the reading changes and that were run both ways."
    )
    return Table("readings", caption, 2, columns, rows, frozenset(breaks - {0})) if rows else None


def printed_table(experiment: ExperimentResults) -> Table | None:
    if (control := experiment.controls.get(PRINTED)) is None:
        return None
    table = comparison_table(control) or main_table(control)
    return replace(table, kind=PRINTED, caption=f"As printed, with none of our readings. {table.caption}")


def _position(spread: Spread) -> str:
    is_inside = spread.could_be_luck or isinstance(spread.published, AtLeast)
    return f"{spread.below} of {len(spread.ours)}{'' if is_inside else ', outside'}"


def _ratio_range(pair: Pair) -> str:
    ends = (numbers.ratio(end(pair.ours)) for end in (min, max)) if pair.ours else ["unsolved"]
    return f"{'–'.join(ends)} ({numbers.ratio(pair.published) if pair.published else '–'})"


def draw_tables(experiment: ExperimentResults, found: Draws) -> Iterator[Table]:
    caption = (
        "How many of our seeds solve the cell for less than the published count. "
        "Outside means that the luck of one draw does not account for that count."
    )
    yield _text_table(
        experiment, "draws", caption, {at: _position(each) for at, each in found.counts.items()}
    )
    if experiment.paper and found.ratios:
        baseline = numbers.printable(experiment.paper.baseline or experiment.paper.solver_names[0])
        caption = (
            f"Cost ÷ that of {baseline} on the same instance: the range over our seeds, and the paper's."
        )
        texts = {at: _ratio_range(each) for at, each in found.ratios.items()}
        yield _text_table(experiment, "draw-ratios", caption, texts)


def _text_table(
    experiment: ExperimentResults, kind: str, caption: str, texts: dict[tuple[Setting, SolverResults], str]
) -> Table:
    def cell(_: ExperimentResults, setting: Setting, solver: SolverResults, __: ShownMetric) -> Cell:
        return Cell(texts.get((setting, solver), "–"))

    solvers = list(dict.fromkeys(solver for _, solver in texts))
    fields = solver_fields(experiment, experiment.measures[0], cell, solvers)
    return case_table(
        experiment, kind, caption, [each._replace(column=each.column._replace(group="")) for each in fields]
    )


def law_table(experiment: ExperimentResults) -> Table | None:
    rows = []
    for law in laws(experiment):
        fit = numbers.significant(law.factor, 2), f"{law.exponent:.2f}", f"{law.r_squared:.2f}"
        counts = len(law.points), len(law.unsolved) or "–"
        rows.append(
            [Cell(str(text)) for text in (numbers.printable(law.fact), law.solver.name, *fit, *counts)]
        )
    columns = [Column("d", prose=True), Column("Solver", prose=True)]
    columns += map(Column, ("c", "p", "R²", "Runs fitted", "Cut off"))
    caption = (
        f"{METRICS[experiment.leading_metrics[0]]} against a fact d about the instance: the "
        "least-squares fit of c·dᵖ, in logarithms, to the solved runs of every row."
    )
    return Table("laws", caption, 2, columns, rows) if rows else None
