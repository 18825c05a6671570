"""Builds the tables that show why our counts of oracle calls do or do not match a paper's.

To reproduce a paper, we must assume details that it omits or misstates. One table shows the effect of each
such assumption, which is called a reading. Another shows the runs made without any of them. A third divides
each method's count by a baseline method's.
"""

from dataclasses import replace

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.grades import Compared
from lipbench.analysis.readings import Effect, effects
from lipbench.analysis.runs import Setting
from lipbench.analysis.verdicts import Verdict
from lipbench.paper import numbers
from lipbench.paper.metrics import Metric
from lipbench.paper.readings import PRINTED, Reading
from lipbench.report.cells import BLANK, Cell, Number, Share
from lipbench.report.document import Column, Table
from lipbench.report.tables.cells import ratio_cell
from lipbench.report.tables.costs import comparison_table, main_table
from lipbench.report.tables.layout import case_table, solver_fields

_READINGS_CAPTION = (
    "The effect of each guess that we made about the authors' code. For each guess, we divide our count of "
    "a solver's work by the paper's, first with all the guesses and then with that guess undone."
)
_READINGS_NOTE = (
    "For each published count that the guess affects, we divide our matching count by it. We show the "
    "geometric mean of these ratios. We use only the instances that we ran both with and without the guess."
)


def _effect_cells(
    experiment: ExperimentResults, reading: Reading, effect: Effect, *, shows_equal: bool
) -> list[Cell]:
    """Return a table row that shows how one assumption changes a solver's agreement with a paper.

    `reading` is the assumption, about a detail that the paper omits or misstates. The row's cells give the
    ratio of our operation counts to the paper's, first with the assumption and then without it. With
    `shows_equal`, they also say how many counts are exactly equal.
    """
    if reading.chosen_on == "all":
        role = "chosen on all rows; run"
    else:
        role = "chosen" if effect.was_chosen_here else "tested"
    cells = [Cell(effect.solver.name), Cell(f"{role} on {experiment.cases.listing(effect.rows, 2)}")]
    for agreement in (effect.kept, effect.undone):
        cells.append(ratio_cell(agreement.value, ">" if agreement.lower_bound else ""))
    if shows_equal:
        for agreement in (effect.kept, effect.undone):
            cells.append(Cell(share=Share(agreement.equal, agreement.counts, "{} of {}")))
    cells.append(Cell("nearer without it" if effect.harms else ""))
    return cells


def readings_table(experiment: ExperimentResults) -> Table | None:
    """Return a table of how each of our assumptions about a paper affects the match with its costs.

    An assumption (a "reading") settles a detail that the paper omits or misstates. The table shows the match
    with and without it. The result is None if the experiment has no readings, or no paper.
    """
    if not (experiment.paper and experiment.plan.readings):
        return None
    measured, shows_equal = [], False
    for reading in experiment.plan.readings:
        found = effects(experiment, reading)
        measured.append((reading, found))
        if any(effect.kept.equal or effect.undone.equal for effect in found):
            shows_equal = True

    columns = [Column("Reading", prose=True), Column("Solver", prose=True), Column("Rows", prose=True)]
    columns += [Column("with it", "Ours ÷ paper"), Column("undone", "Ours ÷ paper")]
    if shows_equal:
        columns += [Column("with it", "Equal to the digit"), Column("undone", "Equal to the digit")]
    columns.append(Column("Remark", prose=True))

    rows: list[list[Cell]] = []
    breaks = set()
    for reading, found in measured:
        if rows:
            breaks.add(len(rows))
        name = Cell(numbers.printable(reading.name), keys={"reading": reading.name})
        if not found:
            rows.append([name] + [BLANK] * (len(columns) - 2) + [Cell("not compared")])
        for effect in found:
            rows.append([name, *_effect_cells(experiment, reading, effect, shows_equal=shows_equal)])
            name = name._replace(words="")
    return Table("readings", _READINGS_CAPTION, 2, columns, rows, frozenset(breaks), _READINGS_NOTE)


def printed_table(experiment: ExperimentResults) -> Table | None:
    """Return the table of the runs that follow a paper's text exactly, or None if there are none.

    They are separate from the main runs, which assume details that the paper omits or misstates.
    """
    control = experiment.controls.get(PRINTED)
    if control is None:
        return None
    table = comparison_table(control) or main_table(control)
    caption = (
        "Here we ran the methods exactly as the paper describes them, with no guesses about the authors' "
        f"code. {table.caption}"
    )
    return replace(table, kind=PRINTED, caption=caption)


def _graded_ratio_cell(ratio: Compared) -> Cell:
    """Return a table cell with a method's cost divided by the baseline method's cost.

    The costs are counts, such as gradient evaluations. The cell shows our median ratio, its range over the
    seeds, and the same ratio from the paper.
    """
    if ratio.ours.value is None:
        cell = Cell("unsolved")
    else:
        least = Number(min(ratio.by_seed.values()), numbers.ratio)
        most = Number(max(ratio.by_seed.values()), numbers.ratio)
        cell = Cell(number=Number(ratio.ours.value, numbers.ratio), interval=(least, most))
    paper = Number(ratio.theirs, numbers.ratio)
    runs = ratio.solver.cells[ratio.setting]
    solved = Share(len(ratio.by_seed), len(runs), "{}/{} seeds")
    return cell._replace(paper=paper, aside=Cell(number=paper), grade=ratio.grade, solved=solved, runs=runs)


def graded_ratios_table(experiment: ExperimentResults, verdict: Verdict) -> Table:
    """Return a table of each method's cost divided by a baseline method's, with the paper's ratios.

    The costs are counts, such as gradient evaluations. When the counts vary too much between random
    instances, the ratios decide whether the paper's table is reproduced. They come from `verdict`.
    """
    ratios = verdict.ratios.comparisons if verdict.ratios else ()
    cells = {}
    for ratio in ratios:
        cells[ratio.setting, ratio.solver, ratio.metric] = _graded_ratio_cell(ratio)

    def cell_at(_: ExperimentResults, setting: Setting, solver: SolverResults, metric: Metric) -> Cell:
        return cells.get((setting, solver, metric), BLANK)

    fields = []
    for metric in verdict.equal:
        solvers = list(dict.fromkeys(ratio.solver for ratio in ratios if ratio.metric == metric))
        if solvers:
            heading = f"{metric.noun} ÷ those of {verdict.baseline}"
            divided = replace(metric, paper_heading=heading, style="plain")
            fields += solver_fields(experiment, divided, cell_at, solvers)
    caption = (
        f"The work that each method needs, divided by that of {numbers.quoted(verdict.baseline)} on the "
        "same instance. We decided to compare such ratios, in place of counts, only after we saw the table "
        "in Lu and Mei's paper on extrapolation."
    )
    note = (
        "Each entry starts with our median ratio over the instances that both methods solved. Our least and "
        "greatest ratios follow in square brackets, and the paper's ratio in round brackets. The mark "
        "compares our median with the paper's ratio."
    )
    return case_table(experiment, "draw-ratios", caption, fields, note)
