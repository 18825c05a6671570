"""The tables of each solver's cost divided by a baseline solver's cost on the same instances."""

from collections.abc import Sequence
from statistics import geometric_mean

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.file_sets import is_file_set
from lipbench.analysis.grades import compared
from lipbench.analysis.runs import Setting
from lipbench.analysis.statistics import paired_ratio
from lipbench.paper import numbers
from lipbench.paper.metrics import CALLS, METRICS, Metric
from lipbench.paper.published import AtLeast
from lipbench.report.cells import BLANK, Cell, Number, Share, of_number
from lipbench.report.document import Column, Table
from lipbench.report.tables.cells import key_cells, key_columns, solver_key_cells, solver_keys

Baselines = dict[Metric, SolverResults]
"""For each metric, the solver by whose cost the others are divided."""


def _baselines(experiment: ExperimentResults, *, gradients: bool) -> Baselines:
    """Return, for each metric, the solver by whose cost the other solvers' costs are divided.

    That is the paper's baseline method, or else the first solver. A metric that only one solver has is left
    out. With `gradients`, the count of gradients is a metric too, if it differs from the count of all calls.
    """
    metrics = list(experiment.leading_metrics)
    if gradients and metrics[0] == CALLS and any(run.function_evals for run in experiment.runs):
        metrics.insert(1, METRICS["gradient_evals"])
    preferred = experiment.named(experiment.paper.baseline) if experiment.paper else []
    baselines = {}
    for metric in metrics:
        solvers = experiment.solvers_with(metric)
        if len(solvers) > 1:
            baselines[metric] = min(solvers, key=lambda solver: solver not in preferred)
    return baselines


def _heading(metric: Metric, baselines: Baselines) -> str:
    """Return the heading over the columns that show one metric divided by the baseline solver's.

    If the table's metrics have different baseline solvers, the heading also names this metric's.
    """
    if len(set(baselines.values())) == 1:
        return metric.noun
    return f"{metric.noun} ÷ {baselines[metric].name}"


def _caption(baselines: Baselines, scope: str) -> str:
    """Return the caption of a table of cost ratios between solvers.

    `scope` ends the caption's first sentence, with words such as `for each problem`.
    """
    names = " or ".join(dict.fromkeys(numbers.quoted(solver.name) for solver in baselines.values()))
    nouns = numbers.joined(metric.noun_in_a_sentence for metric in baselines)
    return f"Cost ratios to the solver {names}, {scope}. We divide each solver's {nouns} by those of {names}."


def _published_ratio(
    experiment: ExperimentResults,
    settings: Sequence[Setting],
    solver: SolverResults,
    baseline: SolverResults,
    metric: Metric,
) -> Number | None:
    """Return the paper's cost of `solver` divided by that of `baseline`, as a geometric mean over rows.

    `settings` names the rows. The result is None if, in any of them, the paper prints no cost or only a
    bound.
    """
    ratios = []
    for setting in settings:
        cost = experiment.published(setting, solver, metric)
        divisor = experiment.published(setting, baseline, metric)
        if not cost or not divisor or isinstance(cost, AtLeast) or isinstance(divisor, AtLeast):
            return None
        ratios.append(cost / divisor)
    return Number(geometric_mean(ratios), numbers.ratio)


def _cell(
    experiment: ExperimentResults,
    settings: Sequence[Setting],
    solver: SolverResults,
    baseline: SolverResults,
    metric: Metric,
) -> Cell:
    """Return the table cell with the cost of `solver` divided by the cost of `baseline`.

    It covers those choices of problem parameters and tolerance, among `settings`, that both solvers ran.
    """
    if solver is baseline or solver not in experiment.solvers_with(metric):
        return BLANK
    shared, runs, baseline_runs = [], [], []
    for setting in settings:
        if setting in solver.cells and setting in baseline.cells:
            shared.append(setting)
            runs += solver.cells[setting]
            baseline_runs += baseline.cells[setting]
    ratio = paired_ratio(runs, baseline_runs, metric)
    if not ratio.pairs:
        return BLANK

    if ratio.solved and not ratio.relation:  # our ratio covers only what both solved, so the paper's must too
        shared = [
            setting
            for setting in shared
            if paired_ratio(solver.cells[setting], baseline.cells[setting], metric).solved
        ]
    cell = Cell(
        solved=Share(ratio.solved, ratio.pairs, "{}/{} pairs solved"),
        paper=_published_ratio(experiment, shared, solver, baseline, metric),
    )
    if ratio.value:
        cell = cell._replace(number=Number(ratio.value, numbers.ratio, ratio.relation))
    elif ratio.solved == ratio.pairs:
        cell = cell._replace(words=BLANK.words)
    if ratio.interval:
        low, high = ratio.interval
        cell = cell._replace(interval=(Number(low, numbers.ratio), Number(high, numbers.ratio)))
    return cell


def ratio_table(experiment: ExperimentResults) -> Table | None:
    """Return the table of each solver's cost divided by a baseline solver's, averaged over all instances."""
    baselines = _baselines(experiment, gradients=not experiment.paper)
    has_paper = bool(compared(experiment, experiment.metrics[0]))
    keys = solver_keys(experiment)
    columns = list(keys)
    for metric in baselines:
        heading = _heading(metric, baselines)
        if has_paper:
            columns += [Column("ours", heading), Column("paper", heading)]
        else:
            columns.append(Column(heading))

    rows = []
    for tolerance in experiment.tolerances:
        settings = [setting for setting in experiment.settings if setting.tolerance == tolerance]
        for solver in experiment.solvers:
            row, has_ratio = solver_key_cells(experiment, tolerance, solver), False
            for metric, baseline in baselines.items():
                cell = _cell(experiment, settings, solver, baseline, metric)
                has_ratio = has_ratio or cell is not BLANK
                row.append(cell._replace(paper=None))
                if has_paper:
                    row.append(of_number(cell.paper))
            if has_ratio:
                rows.append(row)
    if not rows:
        return None
    caption = _caption(baselines, "averaged over the problems")
    note = (
        "Each ratio is a geometric mean over the instances that both solvers solved. If a limit stopped "
        "only one of the two, we include those instances too, and the ratio is a bound. Square brackets "
        "give a 95% confidence interval, which needs at least three instances, all solved by both solvers."
    )
    return Table("ratios", caption, len(keys), columns, rows, note=note)


def ratios_by_case_table(experiment: ExperimentResults) -> Table | None:
    """Return the table of each solver's cost divided by a baseline solver's, for each problem case.

    A case is one choice of the problem's parameters. The result is None if:

    - there is no baseline, or the table would have only one row;
    - the experiment is compared with a paper's table that does not set `ratios_by_row`;
    - it is compared with no paper, and has several tolerances or runs on a set of data files.
    """
    paper = experiment.paper
    if paper:
        is_useful = paper.ratios_by_row
    else:
        is_useful = len(experiment.tolerances) == 1 and not is_file_set(experiment)
    baselines = _baselines(experiment, gradients=False)
    if not is_useful or not baselines or len(experiment.settings) < 2:
        return None

    keys = key_columns(experiment)
    columns, contents = list(keys), []
    for metric, baseline in baselines.items():
        for solver in experiment.solvers_with(metric):
            if solver is not baseline:
                columns.append(Column(solver.name, _heading(metric, baselines)))
                contents.append((solver, baseline, metric))
    rows = []
    for setting in experiment.settings:
        row = key_cells(experiment, setting)
        for solver, baseline, metric in contents:
            cell = _cell(experiment, [setting], solver, baseline, metric)
            if cell.paper:
                cell = cell._replace(aside=of_number(cell.paper))
            row.append(cell)
        rows.append(row)
    caption = _caption(baselines, "for each problem")
    note = "The paper's ratio is in round brackets." if paper else ""
    return Table("ratios-by-case", caption, len(keys), columns, rows, note=note)
