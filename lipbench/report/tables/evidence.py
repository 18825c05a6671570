"""Tables of what a match with a paper rests on: the readings, and the ratios between methods."""

from dataclasses import replace

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.grades import LEGEND
from lipbench.analysis.readings import Effect, effects
from lipbench.analysis.verdicts import Verdict
from lipbench.paper import numbers
from lipbench.paper.readings import PRINTED, Reading
from lipbench.report.cells import BLANK, Cell, Number, Share
from lipbench.report.document import Column, Table
from lipbench.report.tables.cells import ratio_cell
from lipbench.report.tables.costs import case_table, comparison_table, main_table, solver_fields


def _effect_cells(experiment: ExperimentResults, reading: Reading, effect: Effect, equal: bool) -> list[Cell]:
    role = "chosen" if effect.was_chosen_here else "tested"
    role = "chosen on all rows; run" if reading.chosen_on == "all" else role
    cells = [Cell(effect.solver.name), Cell(f"{role} on {experiment.cases.listing(effect.rows, 2)}")]
    cells += [
        ratio_cell(side.value, ">" if side.lower_bound else "") for side in (effect.kept, effect.undone)
    ]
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


def graded_ratios_table(experiment: ExperimentResults, verdict: Verdict) -> Table:
    """Return the table of the ratios that decide a verdict: ours, the paper's, and the grade."""
    cells = {}
    for each in verdict.ratios.figures if verdict.ratios else ():
        paper, cell = Number(each.theirs, numbers.ratio), Cell("unsolved")
        if each.ours.value is not None:
            ends = (
                Number(min(each.by_seed.values()), numbers.ratio),
                Number(max(each.by_seed.values()), numbers.ratio),
            )
            cell = Cell(number=Number(each.ours.value, numbers.ratio), interval=ends)
        runs = each.solver.cells[each.setting]
        cells[each.setting, each.solver, each.metric] = cell._replace(
            paper=paper,
            aside=Cell(number=paper),
            grade=each.grade,
            solved=Share(len(each.by_seed), len(runs), "{}/{} seeds"),
            runs=runs,
        )
    fields = []
    for metric in verdict.equal:
        solvers = list(dict.fromkeys(solver for _, solver, each in cells if each == metric))
        divided = replace(metric, paper_heading=f"{metric.noun} ÷ those of {verdict.baseline}", style="plain")
        fields += (
            solver_fields(experiment, divided, lambda _, *place: cells.get(place, BLANK), solvers)
            if solvers
            else []
        )
    caption = (
        f"Each method's count as a multiple of that of {verdict.baseline} on the same instance. A cell has "
        "our median over the seeds that both solved, its range, and the paper's ratio in round brackets: "
        f"{LEGEND}. We chose this rule with the saddle point table of Lu and Mei in view."
    )
    return case_table(experiment, "draw-ratios", caption, fields)
