"""Cost against size, against the published cost, and against 1/ε."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from lipbench.analysis.experiment import ExperimentResults, SolverResults, sweeps
from lipbench.analysis.file_sets import is_file_set
from lipbench.analysis.grades import CLOSE, NEAR, compared, judged_metrics, ratio_to
from lipbench.analysis.runs import Setting
from lipbench.paper.metrics import CALLS
from lipbench.paper.numbers import assignments, power
from lipbench.record import parsed
from lipbench.report.figures.style import GREY, Look, Plot, nth_look, shorten

_MOST_PAIRS = 4  # of our line and the paper's, before they tangle
_MOST_RATE_PLOTS = 4
_DOTTED = (0, (1, 1.6))


class _Pair(NamedTuple):
    published: float
    ours: float
    lower_bound: bool


def _sizes(experiment: ExperimentResults, settings: list[Setting]) -> tuple[str, list[float]] | None:
    """The first key that varies, if it is a positive number that tells the rows apart."""
    for name in experiment.cases.names:
        sizes = [setting.values.get(name) for setting in settings]
        if any(size != sizes[0] for size in sizes):
            numbers = [float(size) for size in sizes if isinstance(size, int | float) and size > 0]
            return (name, numbers) if len(set(numbers)) == len(settings) else None
    return None


def size_plots(experiment: ExperimentResults, looks: Mapping[str, Look]) -> Iterator[Plot]:
    """Only where one key orders the rows, since a line between other cases would mean nothing."""
    settings = experiment.leading_settings
    if len(settings) < 2 or (sizes := _sizes(experiment, settings)) is None:
        return
    name, places = sizes[0], sorted(sizes[1])
    settings = sorted(settings, key=lambda setting: setting.values[name])
    for metric in experiment.leading_metrics:
        caption = f"The {experiment.scoring.statistic} over seeds, at ε = {power(settings[0].tolerance)}."
        plot = Plot(f"size-{metric.name}", f"{metric.noun} against size", caption, looks)
        solvers = experiment.having(metric)
        with_paper = metric.is_count and compared(experiment, metric) and len(solvers) <= _MOST_PAIRS
        for solver in solvers:
            look = plot.look(solver)
            found = [experiment.estimate(setting, solver, metric) for setting in settings]
            ours = [(cell and cell.value) or np.nan for cell in found]
            plot.axes.plot(places, ours, **look.line())
            points = zip(places, ours, found, strict=True)
            plot.mark_bounds([(x, y) for x, y, cell in points if cell and cell.lower_bound and y > 0], look)
            if with_paper:
                theirs = [experiment.published(setting, solver, metric) or np.nan for setting in settings]
                hollow = {"linestyle": _DOTTED, "linewidth": 0.9, "markerfacecolor": "white", "zorder": 1.9}
                plot.axes.plot(places, theirs, **look.line(**hollow))
        if with_paper:
            plot.explain("published", Line2D([], [], color=GREY, marker="o", mfc="white", linestyle=_DOTTED))
        if any(np.isfinite(np.asarray(line.get_ydata())).any() for line in plot.axes.lines):
            yield plot.finish(shorten(name, 50), metric.heading)


def _agreement(plot: Plot, series: Sequence[tuple[Look, list[_Pair]]], quantity: str) -> Plot:
    values = [value for _, pairs in series for pair in pairs for value in (pair.published, pair.ours)]
    ends = np.array([min(values) / 1.6, max(values) * 1.6])
    plot.axes.plot(ends, ends, color=GREY, linewidth=0.7)
    for look, pairs in series:
        x, y, _ = zip(*pairs, strict=True)
        plot.axes.plot(x, y, **look.line(linestyle="none", mec="white", mew=0.4, ms=5))
        plot.mark_bounds([(pair.published, pair.ours) for pair in pairs if pair.lower_bound], look)
    for factor, shade in ((NEAR, "#ececec"), (CLOSE, "#d4d4d4")):
        plot.axes.fill_between(ends, ends / factor, ends * factor, color=shade, linewidth=0, zorder=0)
        plot.explain(f"within {factor:g}×", Patch(color=shade))
    plot.axes.set(xlim=ends, ylim=ends)
    return plot.finish(f"{quantity}, published", f"{quantity}, ours")


def _pairs(experiment: ExperimentResults) -> dict[SolverResults, list[_Pair]]:
    pairs = defaultdict(list)
    for metric in judged_metrics(experiment)[:1]:
        for _, solver, _, ours, theirs, _ in compared(experiment, metric):
            if ours.value and ratio_to(ours, theirs):
                pairs[solver].append(_Pair(theirs, ours.value, ours.lower_bound))
    return pairs


def agreement_plots(experiment: ExperimentResults, looks: Mapping[str, Look]) -> Iterator[Plot]:
    if pairs := _pairs(experiment):
        plot = Plot("agreement", "Ours against published", "One point for each cell of the table.", looks)
        series = [(plot.look(solver), own) for solver, own in pairs.items()]
        yield _agreement(plot, series, experiment.leading_metrics[0].heading)


def overall_agreement_plots(experiments: Sequence[ExperimentResults]) -> Iterator[Plot]:
    """Every published count in one figure, where there are several tables."""
    plot = Plot("agreement", "Ours against published", "One point for each cell of each main table.", {})
    series: list[tuple[Look, list[_Pair]]] = []
    for experiment in experiments:
        if experiment.paper and (pairs := [pair for own in _pairs(experiment).values() for pair in own]):
            look = nth_look(len(series))
            plot.explain(experiment.paper.title, Line2D([], [], **look.line(linestyle="none")))
            series.append((look, pairs))
    if len(series) > 1:
        yield _agreement(plot, series, "Count")


def rate_plots(experiment: ExperimentResults, looks: Mapping[str, Look]) -> Iterator[Plot]:
    """Draw cost against tolerance, except for a set of files, whose first few would stand for nothing."""
    cases = {} if is_file_set(experiment) else sweeps(experiment)
    for number, (case, solvers) in enumerate(islice(cases.items(), _MOST_RATE_PLOTS), 1):
        where = assignments(parsed(case)) or "the one case"
        caption = (
            f"The {experiment.scoring.statistic} over seeds at {where}. "
            "A dotted line has the proved slope, and starts from the solver's first point."
        )
        plot = Plot(f"rate-{number}", "Oracle calls against 1/ε", caption, looks)
        costs: list[float] = []
        for solver, runs in solvers.items():
            cells = [
                (1 / t, experiment.estimate(Setting(case, t), solver, CALLS)) for t in experiment.tolerances
            ]
            if points := [(x, cell.value, cell.lower_bound) for x, cell in cells if cell and cell.value]:
                look, (x, y, _) = plot.look(solver), np.array(points).T
                plot.axes.plot(x, y, **look.line())
                plot.mark_bounds([point[:2] for point in points if point[2]], look)
                costs += list(y)
                if (exponent := runs[0].proved_exponent) is not None:
                    plot.axes.plot(
                        x, y[0] * (x / x[0]) ** exponent, color=look.colour, linestyle=_DOTTED, linewidth=1
                    )
        if any(runs[0].proved_exponent is not None for runs in solvers.values()):
            plot.explain("proved slope", Line2D([], [], color=GREY, linestyle=_DOTTED))
        if costs:
            plot.axes.set_ylim(min(costs) / 1.5, max(costs) * 4)
            yield plot.finish("1/ε", CALLS.heading)
