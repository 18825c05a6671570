"""Solvers against each other on the same instances."""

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

_READING = (
    "geometric mean over the same instances, with a 95% bootstrap interval if three or more are "
    "run and all solved"
)


def _baselines(experiment: ExperimentResults, *, gradients: bool) -> dict[Metric, SolverResults]:
    """Choose, for each metric, the solver to divide by: the paper's own method, or else the first."""
    metrics = list(experiment.leading_metrics)
    if gradients and metrics[0] == CALLS and any(run.function_evals for run in experiment.runs):
        metrics.insert(1, METRICS["gradient_evals"])
    preferred = experiment.named(experiment.paper.baseline) if experiment.paper else []
    able = {metric: experiment.having(metric) for metric in metrics}
    return {
        metric: min(able[metric], key=lambda s: s not in preferred)
        for metric in able
        if len(able[metric]) > 1
    }


def _group(metric: Metric, baselines: dict[Metric, SolverResults]) -> str:
    return metric.noun if len(set(baselines.values())) == 1 else f"{metric.noun} ÷ {baselines[metric].name}"


def _caption(baselines: dict[Metric, SolverResults]) -> str:
    names = " or ".join(dict.fromkeys(solver.name for solver in baselines.values()))
    return f"Cost as a multiple of that of {names}"


def _cell(
    experiment: ExperimentResults,
    settings: Sequence[Setting],
    pair: tuple[SolverResults, SolverResults],
    metric: Metric,
) -> Cell:
    shared = [setting for setting in settings if all(setting in solver.cells for solver in pair)]
    ours, base = ([run for setting in shared for run in solver.cells[setting]] for solver in pair)
    ratio = paired_ratio(ours, base, metric)
    if pair[0] is pair[1] or not ratio.pairs or pair[0] not in experiment.having(metric):
        return BLANK
    figures = [[experiment.published(setting, solver, metric) for solver in pair] for setting in shared]
    theirs = [a / b for a, b in figures if a and b and AtLeast not in (type(a), type(b))]
    ends = [Number(end, numbers.ratio) for end in ratio.interval or ()]
    return Cell(
        words="" if ratio.value or ratio.solved < ratio.pairs else "–",
        number=Number(ratio.value, numbers.ratio, ratio.relation) if ratio.value else None,
        interval=(ends[0], ends[1]) if ends else None,
        solved=Share(ratio.solved, ratio.pairs, "{}/{} pairs solved"),
        paper=Number(geometric_mean(theirs), numbers.ratio) if len(theirs) == len(shared) else None,
    )


def ratio_table(experiment: ExperimentResults) -> Table | None:
    """Return the table of each solver's cost ÷ the baseline's, over all the cases."""
    baselines = _baselines(experiment, gradients=not experiment.paper)
    if not baselines:
        return None
    keys = solver_keys(experiment)
    labels = ["ours", "paper"] if compared(experiment, experiment.metrics[0]) else [""]
    columns = [
        Column(label, _group(metric, baselines)) if label else Column(_group(metric, baselines))
        for metric in baselines
        for label in labels
    ]
    rows = []
    for tolerance in experiment.tolerances:
        settings = [setting for setting in experiment.settings if setting.tolerance == tolerance]
        for solver in experiment.solvers:
            cells = [
                _cell(experiment, settings, (solver, base), metric) for metric, base in baselines.items()
            ]
            if any(cell is not BLANK for cell in cells):
                shown = []
                for cell in cells:
                    shown += [cell._replace(paper=None), of_number(cell.paper)][: len(labels)]
                rows.append([*solver_key_cells(experiment, tolerance, solver), *shown])
    caption = f"{_caption(baselines)}: {_READING}."
    return Table("ratios", caption, len(keys), keys + columns, rows) if rows else None


def ratios_by_case_table(experiment: ExperimentResults) -> Table | None:
    paper, baselines = experiment.paper, _baselines(experiment, gradients=False)
    wanted = paper.ratios_by_row if paper else len(experiment.tolerances) == 1 and not is_file_set(experiment)
    if not wanted or not baselines or len(experiment.settings) < 2:
        return None
    fields = [
        (metric, (s, base))
        for metric, base in baselines.items()
        for s in experiment.having(metric)
        if s is not base
    ]
    rows = []
    for setting in experiment.settings:
        cells = [_cell(experiment, [setting], pair, metric) for metric, pair in fields]
        cells = [cell._replace(aside=of_number(cell.paper)) if cell.paper else cell for cell in cells]
        rows.append(key_cells(experiment, setting) + cells)
    keys = key_columns(experiment)
    columns = [Column(pair[0].name, _group(metric, baselines)) for metric, pair in fields]
    theirs = ", with the paper's ratio in round brackets" if paper else ""
    return Table(
        "ratios-by-case", f"{_caption(baselines)}, case by case{theirs}.", len(keys), keys + columns, rows
    )
