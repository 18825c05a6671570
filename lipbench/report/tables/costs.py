"""The tables of what each solver cost: our counts, ours beside a paper's, and their range over seeds."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.grades import Grade, compared
from lipbench.analysis.runs import Setting
from lipbench.analysis.wanted import why_not_made
from lipbench.paper.metrics import CALLS, METRICS, Metric
from lipbench.paper.numbers import joined, plain, printable
from lipbench.paper.outputs import WantedTable
from lipbench.record import Kind
from lipbench.report.cells import BLANK, Cell, of_number
from lipbench.report.document import Column, Table
from lipbench.report.notes import conventions
from lipbench.report.tables.cells import metric_cell, range_cell
from lipbench.report.tables.layout import (
    Field,
    case_table,
    solver_columns,
    solver_fields,
    with_totals,
)

_SPREADS = {"mean": " ± standard deviation", "median": " [lower quartile, upper quartile]"}


def _has_several_seeds(experiment: ExperimentResults) -> bool:
    return any(len(seeds) > 1 for seeds in experiment.seeds.values())


def _main_cell(
    experiment: ExperimentResults, setting: Setting, solver: SolverResults, metric: Metric
) -> Cell:
    """Return one solver's cell in the main table, for one choice of problem parameters and tolerance.

    The cell can be marked as the best only if `metric` is one by which the experiment ranks its solvers.
    """
    cell = metric_cell(experiment, setting, solver, metric)
    return cell if metric in experiment.leading_metrics else cell._replace(best=False)


def _cost_formula(metrics: Sequence[Metric]) -> str:
    """Return a sentence that gives the formula of the weighted cost, if that is one of the `metrics`."""
    terms = []
    for metric in metrics:
        for name, weight in metric.weights.items():
            terms.append(f"{plain(weight)} × {printable(name)}")
    return f"The cost is this weighted sum of a run's calls: {' + '.join(terms)}." if terms else ""


def _main_caption(experiment: ExperimentResults) -> str:
    """Return the caption of an experiment's main table.

    It starts with the caption of the paper's table, if there is one. That is left out if any row changes a
    problem parameter that the paper holds fixed, or sets one that the paper does not use.
    """
    paper = experiment.paper
    metrics = joined(metric.noun_in_a_sentence for metric in experiment.metrics)
    if (
        paper
        and paper.caption
        and all(paper.fits_fixed_parameters(setting.values) for setting in experiment.settings)
    ):
        caption = f"{paper.caption}. The table shows each solver's {metrics}"
    elif experiment.problem == "file":
        caption = f"Each solver's {metrics} on each problem file"
    else:
        caption = f"Each solver's {metrics} on the problem “{experiment.problem}”"
    if _has_several_seeds(experiment):
        caption += f". Each number is the {experiment.scoring.statistic} over the random seeds"
    return f"{caption}."


def _main_note(experiment: ExperimentResults) -> str:
    """Return the sentences that define the words in the headings of an experiment's main table."""
    sentences = []
    if experiment.metrics[0] == CALLS:
        sentences.append(
            "An oracle call is one gradient, or one function value that is computed without a gradient."
        )
    if not experiment.scoring.ranks(CALLS):
        sentences.append("A run is “usable” if it ends at a feasible point.")
    if formula := _cost_formula(experiment.metrics):
        sentences.append(formula)
    return " ".join(sentences)


def _grouped_by_solver(experiment: ExperimentResults, fields: Sequence[Field]) -> list[Field]:
    """Return the columns regrouped so that each solver's metrics stand side by side under its name."""
    order = list(solver_columns(experiment, experiment.solvers))
    regrouped = []
    for field in sorted(fields, key=lambda field: order.index(field.column.label)):
        old = field.column
        column = Column(label=old.group, group=old.label, csv_heading=old.csv_heading)
        regrouped.append(field._replace(column=column))
    return regrouped


def main_table(experiment: ExperimentResults) -> Table:
    """Return an experiment's table of results, laid out like any published table that it reproduces."""
    paper = experiment.paper
    fields = []
    for metric in experiment.metrics:
        fields += solver_fields(experiment, metric, _main_cell)
    if paper and paper.pivot:
        fields = _grouped_by_solver(experiment, fields)
    table = case_table(experiment, "results", _main_caption(experiment), fields, _main_note(experiment))
    if paper is None or not any(compared(experiment, metric) for metric in experiment.metrics):
        return with_totals(table, experiment)
    published = f"The numbers that are printed in {paper.title}. The times are from the authors' machine."
    ratios = (
        f"Our counts of each solver's work, divided by those in {paper.title}. We give no ratio of times, "
        "because ours and the paper's come from different machines."
    )
    views = {"published": table.with_cells(_theirs, published), "ratio": table.with_cells(_ratio, ratios)}
    return replace(table, views=views)


def _ours(cell: Cell) -> Cell:
    """Return the table cell with only our number, and without the paper's number or their ratio."""
    return cell._replace(best=False, paper=None, ratio=None)


def _theirs(cell: Cell) -> Cell:
    """Return a table cell that shows only the paper's number, in place of ours."""
    return of_number(cell.paper)


def _ratio(cell: Cell) -> Cell:
    """Return a table cell with our number divided by the paper's, and a mark for how near the two are."""
    return cell.ratio._replace(runs=cell.runs) if cell.ratio else BLANK


def _both(cell: Cell) -> Cell:
    """Return a table cell that shows our result, followed by the published result in brackets.

    If they are not within 1.25× of each other, a symbol such as ≈ or ✗ says how far apart they are.
    """
    grade = None
    if cell.ratio and cell.ratio.grade is not Grade.CLOSE:
        grade = cell.ratio.grade
    # The column of our first count already says how many runs were solved.
    return cell._replace(best=False, solved=None, remarks=(), aside=_theirs(cell), grade=grade)


def _comparison_cell(
    experiment: ExperimentResults,
    metric: Metric,
    view: Callable[[Cell], Cell],
    setting: Setting,
    solver: SolverResults,
) -> Cell:
    return view(metric_cell(experiment, setting, solver, metric))


def comparison_table(experiment: ExperimentResults) -> Table | None:
    """Return the table that sets our costs, such as gradient evaluations, beside those in a paper.

    It also shows the ratio of the two, with a symbol such as ✓ or ✗ for how near they are. Return None if the
    experiment has no published numbers to compare with.
    """
    if experiment.paper is None:
        return None
    untimed = [metric for metric in experiment.metrics if metric.kind is not Kind.TIME]
    first, *others = sorted(untimed or experiment.metrics, key=lambda metric: not metric.is_count)
    in_paper = set()
    for metric in (first, *others):
        for comparison in compared(experiment, metric):
            in_paper.add(comparison.solver)
    if not in_paper:
        return None

    views = {"ours": (first, _ours), "paper": (first, _theirs), "ratio": (first, _ratio)}
    for metric in others:
        label = metric.heading.split()[0].lower()
        views[metric.name if label in views else label] = metric, _both
    solvers = [solver for solver in experiment.solvers if solver in in_paper]
    fields = []
    for heading, shown in solver_columns(experiment, solvers).items():
        for label, (metric, view) in views.items():
            fields.append(
                Field(Column(label, heading), shown, partial(_comparison_cell, experiment, metric, view))
            )

    caption = (
        f"The {first.noun_in_a_sentence} of each solver in our runs, beside the numbers in "
        f"{experiment.paper.title}."
    )
    if first == CALLS and first.paper_heading:
        caption += (
            f" The paper labels its numbers “{first.heading}”, but we assume that they count function "
            "values as well as gradients."
        )
    note = "The ratio is our number divided by the paper's."
    if others:
        note += (
            f" The columns for {joined(metric.noun_in_a_sentence for metric in others)} show our number, "
            "with the paper's in brackets. In those columns, a match within 1.25× gets no mark."
        )
    return case_table(experiment, "published", caption, fields, note)


def gradient_table(experiment: ExperimentResults) -> Table | None:
    """Return a table of each solver's number of gradient evaluations, or None if it is not needed.

    It is needed if the main table compares with a paper that counts gradients and function values together.
    """
    if not experiment.paper or experiment.metrics[0] != CALLS:
        return None
    fields = solver_fields(experiment, METRICS["gradient_evals"], metric_cell)
    caption = "The number of gradients that each solver computed, not counting function values."
    return case_table(experiment, "gradients", caption, fields)


def spread_table(experiment: ExperimentResults) -> Table | None:
    """Return the table of each solver's least and greatest cost over the seeds, if there are several."""
    if not _has_several_seeds(experiment):
        return None
    metric = experiment.metrics[0]
    fields = solver_fields(experiment, metric, range_cell)
    noun = metric.noun_in_a_sentence
    if metric.is_plural:
        noun = f"number of {noun}"
    caption = f"The least and the greatest {noun} of each solver, over the random seeds."
    return case_table(experiment, "spread", caption, fields)


def _wanted_note(wanted: WantedTable, shown: ExperimentResults, metrics: Sequence[Metric]) -> str:
    """Return the sentences that say how the numbers were computed, in a table that the config asks for."""
    sentences = []
    if _has_several_seeds(shown):
        statistic = shown.scoring.statistic
        spread = _SPREADS[statistic] if wanted.spread else ""
        sentences.append(f"Each entry is the {statistic}{spread} over the random seeds.")
    if formula := _cost_formula(metrics):
        sentences.append(formula)
    are_costs = all(metric.is_cost for metric in metrics)
    if not are_costs and not all(map(shown.scoring.is_usable, shown.runs)):
        kept = "finished" if shown.own_end else shown.scoring.usable
        sentences.append(
            f"Numbers that describe the final point, such as its objective, cover only the {kept} runs."
        )
    return " ".join(sentences)


def wanted_table(wanted: WantedTable, experiment: ExperimentResults) -> Table | None:
    """Return the table that the config describes in `wanted`, or None if the runs cannot supply it.

    In each row, the best cell is chosen among only the solvers that this table shows.
    """
    shown = experiment.narrowed(wanted.solvers, wanted.rows)
    if shown is None or why_not_made(wanted, experiment):
        return None
    shown.scoring = replace(shown.scoring, statistic=wanted.statistic or experiment.scoring.statistic)
    metrics = list(map(shown.metric, wanted.metric))
    fields = []
    for metric in metrics:
        fields += solver_fields(shown, metric, partial(metric_cell, spread=wanted.spread), shown.solvers)
    nouns = joined(metric.noun_in_a_sentence for metric in metrics)
    caption = wanted.caption or f"Each solver's {nouns} on the problem “{shown.problem}”."
    table = case_table(shown, wanted.name, printable(caption), fields, _wanted_note(wanted, shown, metrics))
    return replace(
        with_totals(table, shown),
        wanted=True,
        conventions=conventions(shown),
        latex_caption=wanted.latex_caption,
    )
