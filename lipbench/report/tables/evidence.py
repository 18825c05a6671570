"""Tables of what a match with a paper rests on: the readings, the spread of single draws, and its cause."""

from collections.abc import Iterator
from dataclasses import replace

from lipbench.analysis.draws import Draws, Spread
from lipbench.analysis.experiment import Experiment, Solver
from lipbench.analysis.laws import laws
from lipbench.analysis.readings import Agreement, effect
from lipbench.analysis.runs import Setting
from lipbench.paper import numbers
from lipbench.paper.metrics import METRICS
from lipbench.paper.published import Measure
from lipbench.paper.readings import PRINTED
from lipbench.report.document import Cell, Column, Table
from lipbench.report.notes import named_settings
from lipbench.report.tables.cells import BLANK, bounded
from lipbench.report.tables.costs import case_table, comparison_table, main_table, solver_fields


def _agreement(found: Agreement, cells: int) -> Cell:
    if found.value is None:
        return Cell("unsolved") if cells else BLANK
    return Cell(bounded(numbers.ratio(found.value), found.lower_bound))


def _rows_text(experiment: Experiment, rows: list[Setting], solvers: list[str]) -> str:
    if not rows:
        return "none"
    text = "all" if rows == experiment.settings and len(rows) > 1 else named_settings(experiment, rows, 2)
    return f"{text}: {'; '.join(solvers)}" if solvers else text


def readings_table(experiment: Experiment) -> Table | None:
    rows = []
    for reading in experiment.plan.readings if experiment.paper else ():
        name = numbers.printable(reading.name)
        for role, chosen in (("chosen on", True), ("tested on", False)):
            found = effect(experiment, reading, chosen=chosen)
            named = [] if reading.chosen_on == "all" else [row.get("solver", []) for row in reading.chosen_on]
            solvers = [numbers.printable(label) for labels in named for label in labels] if chosen else []
            where = _rows_text(experiment, found.rows, solvers)
            where = "all other cells" if where == "all" and named and not chosen else where
            texts = name if chosen else "", role, where, str(found.cells or "–")
            ratios = (_agreement(each, found.cells) for each in (found.kept, found.undone))
            rows.append([*map(Cell, texts), *ratios, Cell("nearer without it" if found.harms else "")])
    columns = [Column(label, prose=True) for label in ("Reading", "Role", "Rows")]
    columns += [Column("Cells compared"), Column("with it", "Ours ÷ paper")]
    columns += [Column("undone", "Ours ÷ paper"), Column("Remark", prose=True)]
    caption = (
        "What each reading is worth: the geometric mean of ours ÷ paper with it and with it alone undone, "
        "on the same seeds. The means are over the cells that it changes and that were run both ways."
    )
    return Table("readings", caption, 2, columns, rows) if rows else None


def printed_table(experiment: Experiment) -> Table | None:
    if (control := experiment.controls.get(PRINTED)) is None:
        return None
    table = comparison_table(control) or main_table(control)
    return replace(table, kind=PRINTED, caption=f"As printed, with none of our readings. {table.caption}")


def _position(spread: Spread) -> str:
    seeds = len(spread.ours) + spread.unsolved
    return f"{spread.below} of {seeds}{'' if spread.is_within else ', outside'}"


def _ratio_range(spread: Spread) -> str:
    ends = (numbers.ratio(end(spread.ours.values())) for end in (min, max)) if spread.ours else ["unsolved"]
    return f"{'–'.join(ends)} ({numbers.ratio(spread.published)}{'' if spread.is_within else ', outside'})"


def draw_tables(experiment: Experiment, found: Draws) -> Iterator[Table]:
    baseline = experiment.paper and (experiment.paper.baseline or experiment.paper.solver_names[0])
    positions = "How many of our seeds solve the cell for less than the published count."
    ratios = f"Cost ÷ that of {baseline} on the same instance: the range over our seeds, and the paper's."
    for kind, caption, spreads, text in (
        ("draws", positions, found.counts, _position),
        ("draw-ratios", numbers.printable(ratios), found.ratios, _ratio_range),
    ):
        texts = {place: text(spread) for place, spread in spreads.items()}
        if texts:
            yield _text_table(experiment, kind, f"{caption} Outside is beyond 1.25× of their range.", texts)


def _text_table(
    experiment: Experiment, kind: str, caption: str, texts: dict[tuple[Setting, Solver], str]
) -> Table:
    def cell(_: Experiment, setting: Setting, solver: Solver, __: Measure) -> Cell:
        return Cell(texts.get((setting, solver), "–"))

    solvers = list(dict.fromkeys(solver for _, solver in texts))
    fields = solver_fields(experiment, experiment.measures[0], cell, solvers)
    return case_table(
        experiment, kind, caption, [each._replace(column=each.column._replace(group="")) for each in fields]
    )


def law_table(experiment: Experiment) -> Table | None:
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
