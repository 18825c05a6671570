"""Tables of what a match with a paper rests on: the readings, the spread of single draws, and its cause."""

from collections.abc import Iterator
from dataclasses import replace

from lipbench.analysis.draws import Draws, Pair
from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.laws import laws
from lipbench.analysis.readings import Effect, effects
from lipbench.analysis.runs import Setting
from lipbench.analysis.spread import Spread
from lipbench.paper import numbers
from lipbench.paper.metrics import Metric
from lipbench.paper.published import AtLeast
from lipbench.paper.readings import PRINTED, Reading
from lipbench.report.cells import BLANK, Cell, Number, Share, of_number
from lipbench.report.document import Column, Table
from lipbench.report.tables.cells import ratio_cell
from lipbench.report.tables.costs import case_table, comparison_table, main_table, solver_fields


def _effect_cells(experiment: ExperimentResults, reading: Reading, effect: Effect, equal: bool) -> list[Cell]:
    role = "chosen" if effect.was_chosen_here else "tested"
    role = "chosen on all rows; run" if reading.chosen_on == "all" else role
    cells = [Cell(effect.solver.name), Cell(f"{role} on {experiment.cases.listing(effect.rows, 2)}")]
    cells += [ratio_cell(side.value, side.lower_bound) for side in (effect.kept, effect.undone)]
    if equal:
        cells += [
            Cell(share=Share(side.equal, side.counts, "{} of {}")) for side in (effect.kept, effect.undone)
        ]
    return [*cells, Cell("nearer without it" if effect.harms else "")]


def readings_table(experiment: ExperimentResults) -> Table | None:
    """Return the table of how far each reading moves our counts, relative to the paper's."""
    if not (experiment.paper and experiment.plan.readings):
        return None
    found = [(reading, effects(experiment, reading)) for reading in experiment.plan.readings]
    any_equal = any(each.kept.equal or each.undone.equal for _, own in found for each in own)
    columns = [Column(label, prose=True) for label in ("Reading", "Solver", "Rows")]
    for group in ["Ours ÷ paper", "Equal to the digit"] if any_equal else ["Ours ÷ paper"]:
        columns += Column("with it", group), Column("undone", group)
    columns.append(Column("Remark", prose=True))
    rows: list[list[Cell]] = []
    breaks = set()
    for reading, own in found:
        breaks.add(len(rows))
        name = Cell(numbers.printable(reading.name), keys={"reading": reading.name})
        if not own:
            rows.append([name, *[BLANK] * (len(columns) - 2), Cell("not compared")])
        for effect in own:
            rows.append([name, *_effect_cells(experiment, reading, effect, any_equal)])
            name = name._replace(words="")
    caption = (
        "What each reading is worth: the geometric mean of ours ÷ paper with it and with it alone undone, "
        "on the same seeds. It covers the cells that the reading changes and that were run both ways."
    )
    return Table("readings", caption, 2, columns, rows, frozenset(breaks - {0}))


def printed_table(experiment: ExperimentResults) -> Table | None:
    if (control := experiment.controls.get(PRINTED)) is None:
        return None
    table = comparison_table(control) or main_table(control)
    return replace(table, kind=PRINTED, caption=f"As printed, with none of our readings. {table.caption}")


def _position(spread: Spread) -> Cell:
    is_inside = spread.could_be_luck or isinstance(spread.published, AtLeast)
    return Cell(
        share=Share(spread.below, len(spread.ours), "{} of {}"), remarks=[] if is_inside else ["outside"]
    )


def _ratio_range(pair: Pair) -> Cell:
    paper = Number.published(pair.published, numbers.ratio)
    if not pair.ours:
        return Cell("unsolved", paper=paper, aside=of_number(paper))
    interval = Number(min(pair.ours), numbers.ratio), Number(max(pair.ours), numbers.ratio)
    return Cell(interval=interval, paper=paper, aside=of_number(paper))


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
    experiment: ExperimentResults, kind: str, caption: str, texts: dict[tuple[Setting, SolverResults], Cell]
) -> Table:
    def cell(_: ExperimentResults, setting: Setting, solver: SolverResults, __: Metric) -> Cell:
        return texts.get((setting, solver), BLANK)

    solvers = list(dict.fromkeys(solver for _, solver in texts))
    fields = solver_fields(experiment, experiment.metrics[0], cell, solvers)
    return case_table(
        experiment,
        kind,
        caption,
        [each._replace(column=each.column._replace(group="", csv_heading="")) for each in fields],
    )


def law_table(experiment: ExperimentResults) -> Table | None:
    rows = []
    for law in laws(experiment):
        fit = [Number(law.factor, lambda value: numbers.significant(value, 2))]
        fit += [Number(law.exponent, "{:.2f}".format), Number(law.r_squared, "{:.2f}".format)]
        counts = [Number(len(law.points)), Number(len(law.unsolved)) if law.unsolved else None]
        rows.append([Cell(numbers.printable(law.fact)), Cell(law.solver.name), *map(of_number, fit + counts)])
    columns = [Column("d", prose=True), Column("Solver", prose=True)]
    columns += map(Column, ("c", "p", "R²", "Runs fitted", "Cut off"))
    caption = (
        f"{experiment.leading_metrics[0].heading} against a fact d about the instance: the "
        "least-squares fit of c·dᵖ, in logarithms, to the solved runs of every row."
    )
    return Table("laws", caption, 2, columns, rows) if rows else None
