"""Solvers against each other on the same instances."""

from collections.abc import Sequence
from statistics import geometric_mean

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.file_sets import is_file_set
from lipbench.analysis.grades import compared
from lipbench.analysis.runs import Setting
from lipbench.analysis.statistics import paired_ratio
from lipbench.paper import numbers
from lipbench.paper.metrics import METRICS
from lipbench.paper.published import AtLeast
from lipbench.report.document import Cell, Column, Table
from lipbench.report.tables.cells import BLANK, key_cells, key_columns, solver_key_cells, solver_keys

_READING = (
    "geometric mean over the same instances, with a 95% bootstrap interval if three or more are "
    "run and all solved"
)


def _baselines(experiment: ExperimentResults, *, gradients: bool) -> dict[str, SolverResults]:
    """Choose, for each metric, the solver to divide by: the paper's own method, or else the first."""
    metrics = list(experiment.leading_metrics)
    if gradients and metrics[0] == "calls" and any(run.row["function_evals"] for run in experiment.runs):
        metrics.insert(1, "gradient_evals")
    preferred = experiment.named(experiment.paper.baseline) if experiment.paper else []
    able = {metric: experiment.having(metric) for metric in metrics}
    return {
        metric: min(able[metric], key=lambda s: s not in preferred)
        for metric in able
        if len(able[metric]) > 1
    }


def _group(metric: str, baselines: dict[str, SolverResults]) -> str:
    heading = METRICS[metric].removesuffix(" (seconds)")
    return heading if len(set(baselines.values())) == 1 else f"{heading} ÷ {baselines[metric].name}"


def _caption(baselines: dict[str, SolverResults]) -> str:
    names = " or ".join(dict.fromkeys(solver.name for solver in baselines.values()))
    return f"Cost as a multiple of that of {names}"


def _cell(
    experiment: ExperimentResults,
    settings: Sequence[Setting],
    pair: tuple[SolverResults, SolverResults],
    metric: str,
) -> Cell:
    shared = [setting for setting in settings if all(setting in solver.cells for solver in pair)]
    ours, base = ([run for setting in shared for run in solver.cells[setting]] for solver in pair)
    ratio = paired_ratio(ours, base, metric)
    if pair[0] is pair[1] or not ratio.pairs or metric not in pair[0].metrics:
        return BLANK
    parts = [f"{ratio.relation} {numbers.ratio(ratio.value)}".strip()] if ratio.value else []
    figure = Cell(parts[0]) if parts else None
    if ratio.interval:
        parts[0] += " [{}, {}]".format(*map(numbers.ratio, ratio.interval))
    if ratio.solved < ratio.pairs:
        parts.append(f"{ratio.solved}/{ratio.pairs} pairs solved")
    figures = [[experiment.published(setting, solver, metric) for solver in pair] for setting in shared]
    theirs = [a / b for a, b in figures if a and b and AtLeast not in (type(a), type(b))]
    return Cell(
        ", ".join(parts) or "–",
        paper=numbers.ratio(geometric_mean(theirs)) if len(theirs) == len(shared) else "",
        ratio=figure,
    )


def ratio_table(experiment: ExperimentResults) -> Table | None:
    """One line a solver, over all the cases."""
    baselines = _baselines(experiment, gradients=not experiment.paper)
    if not baselines:
        return None
    keys = solver_keys(experiment)
    labels = ["ours", "paper"] if compared(experiment, experiment.measures[0].metric) else [""]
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
                shown = [
                    view
                    for cell in cells
                    for view in (Cell(cell.text), Cell(cell.paper or "–"))[: len(labels)]
                ]
                rows.append([*solver_key_cells(experiment, tolerance, solver), *shown])
    caption = f"{_caption(baselines)}: {_READING}."
    return Table("ratios", caption, len(keys), keys + columns, rows) if rows else None


def against_paper(experiment: ExperimentResults) -> str:
    """Say in a sentence how the ratios between the solvers' counts stand beside the paper's."""
    metric = experiment.leading_metrics[0]
    if (base := _baselines(experiment, gradients=False).get(metric)) is None:
        return ""
    cells = {s: _cell(experiment, experiment.leading_settings, (s, base), metric) for s in experiment.solvers}
    found = {solver: cell for solver, cell in cells.items() if cell.paper and cell.ratio}
    parts = [f"{each.name} {cell.ratio.text} ({cell.paper})" for each, cell in found.items() if cell.ratio]
    is_whole = all(run.solved for solver in (base, *found) for run in solver.runs)
    return (
        f"{METRICS[metric]} as a multiple of those of {base.name}, with the paper's ratio in brackets: "
        f"{', '.join(parts)}.{' Ours are under our readings.' * bool(experiment.plan.readings)}"
        f"{'' if is_whole else ' Some runs were not solved, and the table says how many.'}"
    ) * bool(parts)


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
        cells = [Cell(f"{cell.text} ({cell.paper})" if cell.paper else cell.text) for cell in cells]
        rows.append(key_cells(experiment, setting) + cells)
    keys = key_columns(experiment)
    columns = [Column(pair[0].name, _group(metric, baselines)) for metric, pair in fields]
    theirs = ", with the paper's ratio in round brackets" if paper else ""
    return Table(
        "ratios-by-case", f"{_caption(baselines)}, case by case{theirs}.", len(keys), keys + columns, rows
    )
