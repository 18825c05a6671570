"""Draws the figures of the solvers' costs, such as oracle calls or CPU time.

Cost is plotted against the problem's size, against the cost that a paper reports, and against 1/ε, where ε is
the tolerance.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from lipbench.analysis.experiment import ExperimentResults, SolverResults, runs_across_tolerances
from lipbench.analysis.file_sets import is_file_set
from lipbench.analysis.grades import CLOSE, NEAR, compared, judged_metrics, ratio_to
from lipbench.analysis.runs import Setting
from lipbench.paper.metrics import CALLS, Metric
from lipbench.paper.numbers import assignments, power
from lipbench.record import parsed
from lipbench.report.figures.style import GREY, Plot, Style, nth_style, shorten

_MOST_SOLVERS_BESIDE_THE_PAPER = 4  # each has two lines, and more would tangle
_MOST_RATE_PLOTS = 4
_DOTTED = (0, (1, 1.6))


class _Pair(NamedTuple):
    """A solver's cost as a paper gives it and as we measured it, such as a number of gradients.

    `lower_bound` says that our number is only a lower bound.
    """

    published: float
    ours: float
    lower_bound: bool


def _size_parameter(experiment: ExperimentResults, settings: list[Setting]) -> str | None:
    """Return the name of the problem parameter to plot as the problem's size, or None.

    `settings` are the rows of the results table to plot. The result is the first parameter that varies among
    them, provided that it is a different positive number in each row.
    """
    for name in experiment.cases.names:
        values = [setting.values.get(name) for setting in settings]
        if values.count(values[0]) == len(values):
            continue
        sizes = {value for value in values if isinstance(value, int | float) and value > 0}
        return name if len(sizes) == len(settings) else None
    return None


def _draw_sizes(
    plot: Plot, experiment: ExperimentResults, sizes: Mapping[Setting, float], metric: Metric
) -> None:
    """Draw each solver's cost against the problem's size, and the paper's cost too if the solvers are few."""
    solvers = experiment.solvers_with(metric)
    has_room = len(solvers) <= _MOST_SOLVERS_BESIDE_THE_PAPER
    with_paper = metric.is_count and has_room and bool(compared(experiment, metric))
    for solver in solvers:
        ours, theirs, bounds = [], [], []
        for setting, size in sizes.items():
            estimate = experiment.estimate(setting, solver, metric)
            if estimate and estimate.value:
                ours.append(estimate.value)
                if estimate.lower_bound:
                    bounds.append((size, estimate.value))
            else:
                ours.append(np.nan)
            theirs.append(experiment.published(setting, solver, metric) or np.nan)
        style = plot.add_solver(solver)
        plot.axes.plot(list(sizes.values()), ours, **style.line())
        plot.mark_bounds(bounds, style)
        if with_paper:
            hollow = style.line(linestyle=_DOTTED, linewidth=0.9, markerfacecolor="white", zorder=1.9)
            plot.axes.plot(list(sizes.values()), theirs, **hollow)
    if with_paper:
        plot.explain("published", Line2D([], [], color=GREY, marker="o", mfc="white", linestyle=_DOTTED))


def size_plots(experiment: ExperimentResults, styles: Mapping[str, Style]) -> Iterator[Plot]:
    """Yield a figure of cost against the problem's size, for each cost by which the solvers are ranked.

    There is none unless a single numeric parameter, such as n, tells the experiment's problems apart.
    `styles` has the colour and marker of each solver, by name.
    """
    settings = experiment.leading_settings
    name = _size_parameter(experiment, settings)
    if name is None:
        return
    sizes = {}
    for setting in sorted(settings, key=lambda setting: setting.values[name]):
        sizes[setting] = float(setting.values[name])
    caption = (
        f"Each point is a solver's {experiment.scoring.statistic} cost over the random seeds, at the "
        f"tolerance ε = {power(settings[0].tolerance)}."
    )
    for metric in experiment.leading_metrics:
        plot = Plot(f"size-{metric.name}", f"{metric.noun} against size", caption, styles)
        _draw_sizes(plot, experiment, sizes, metric)
        if any(np.isfinite(np.asarray(line.get_ydata())).any() for line in plot.axes.lines):
            yield plot.finish(shorten(name, 50), metric.heading)


def _draw_agreement(plot: Plot, series: Sequence[tuple[Style, list[_Pair]]], quantity: str) -> Plot:
    """Plot our costs against a paper's, label the axes with the `quantity`, and return the figure.

    Shaded bands around the diagonal show where the two costs are within 1.25× and within 2×.
    """
    values = []
    for _, pairs in series:
        for pair in pairs:
            values += [pair.published, pair.ours]
    ends = np.array([min(values) / 1.6, max(values) * 1.6])
    plot.axes.plot(ends, ends, color=GREY, linewidth=0.7)
    for style, pairs in series:
        published, ours, _ = zip(*pairs, strict=True)
        plot.axes.plot(published, ours, **style.line(linestyle="none", mec="white", mew=0.4, ms=5))
        plot.mark_bounds([(pair.published, pair.ours) for pair in pairs if pair.lower_bound], style)
    for factor, shade in ((NEAR, "#ececec"), (CLOSE, "#d4d4d4")):
        plot.axes.fill_between(ends, ends / factor, ends * factor, color=shade, linewidth=0, zorder=0)
        plot.explain(f"within {factor:g}×", Patch(color=shade))
    plot.axes.set(xlim=ends, ylim=ends)
    return plot.finish(f"{quantity}, published", f"{quantity}, ours")


def _pairs(experiment: ExperimentResults) -> dict[SolverResults, list[_Pair]]:
    """Return a dict from each solver to its pairs of (the paper's count, our count).

    If the paper's table has several kinds of count, such as gradients and iterations, only one is used: the
    first of those by which we judge whether the table is reproduced.
    """
    metrics = judged_metrics(experiment)
    if not metrics:
        return {}
    pairs = defaultdict(list)
    for cell in compared(experiment, metrics[0]):
        if cell.ours.value and ratio_to(cell.ours, cell.theirs):
            pairs[cell.solver].append(_Pair(cell.theirs, cell.ours.value, cell.ours.lower_bound))
    return pairs


def agreement_plots(experiment: ExperimentResults, styles: Mapping[str, Style]) -> Iterator[Plot]:
    """Yield the figure that plots our costs, such as gradient evaluations, against a paper's.

    Yield nothing if the experiment has no published table to compare with.
    """
    pairs_by_solver = _pairs(experiment)
    if not pairs_by_solver:
        return
    caption = (
        "Each point shows a count from the paper's table, and our count for the same solver and problem. On "
        "the diagonal, the two are equal."
    )
    plot = Plot("agreement", "Our counts of the solvers' work against the published counts", caption, styles)
    series = []
    for solver, pairs in pairs_by_solver.items():
        series.append((plot.add_solver(solver), pairs))
    yield _draw_agreement(plot, series, experiment.leading_metrics[0].heading)


def overall_agreement_plots(experiments: Sequence[ExperimentResults]) -> Iterator[Plot]:
    """Yield one figure of our counts of work, such as gradient calls, against the published counts.

    It combines all the papers' tables. Nothing is yielded unless at least two experiments have such counts to
    compare.
    """
    caption = (
        "Each point shows a count from a paper's table, and our count for the same solver and problem. On "
        "the diagonal, the two are equal."
    )
    plot = Plot("agreement", "Our counts of the solvers' work against the published counts", caption, {})
    series: list[tuple[Style, list[_Pair]]] = []
    for experiment in experiments:
        pairs = []
        for of_one_solver in _pairs(experiment).values():
            pairs += of_one_solver
        if experiment.paper and pairs:
            style = nth_style(len(series))
            plot.explain(experiment.paper.title, Line2D([], [], **style.line(linestyle="none")))
            series.append((style, pairs))
    if len(series) > 1:
        yield _draw_agreement(plot, series, "Count")


def _draw_rate(
    plot: Plot, experiment: ExperimentResults, case: str, solver: SolverResults, exponent: float | None
) -> list[float]:
    """Draw one solver's oracle calls against 1/ε, for the tolerance ε, and return the counts drawn.

    If its complexity bound has an `exponent`, a dotted line with that slope is drawn too.
    """
    points, bounds = [], []
    for tolerance in experiment.tolerances:
        estimate = experiment.estimate(Setting(case, tolerance), solver, CALLS)
        if estimate and estimate.value:
            points.append((1 / tolerance, estimate.value))
            if estimate.lower_bound:
                bounds.append(points[-1])
    if not points:
        return []
    x, y = np.array(points).T
    style = plot.add_solver(solver)
    plot.axes.plot(x, y, **style.line())
    plot.mark_bounds(bounds, style)
    if exponent is not None:
        plot.axes.plot(x, y[0] * (x / x[0]) ** exponent, color=style.colour, linestyle=_DOTTED, linewidth=1)
    return list(y)


def rate_plots(experiment: ExperimentResults, styles: Mapping[str, Style]) -> Iterator[Plot]:
    """Yield figures of oracle calls against 1/ε, for an experiment that was run at several tolerances ε.

    There is one figure for each of the first few choices of the problem's parameters. A test set of problem
    files gets none, since its first few files say nothing of the others.
    """
    if is_file_set(experiment):
        return
    for number, (case, solvers) in enumerate(
        islice(runs_across_tolerances(experiment).items(), _MOST_RATE_PLOTS), 1
    ):
        where = f" at {assignments(parsed(case))}" if parsed(case) else ""
        caption = f"Each point is a solver's {experiment.scoring.statistic} cost over the seeds{where}."
        plot = Plot(f"rate-{number}", "Oracle calls against 1/ε", caption, styles)
        costs = []
        for solver, runs in solvers.items():
            costs += _draw_rate(plot, experiment, case, solver, runs[0].proved_exponent)
        if any(runs[0].proved_exponent is not None for runs in solvers.values()):
            plot.explain("proved slope", Line2D([], [], color=GREY, linestyle=_DOTTED))
            plot.remark(
                "A dotted line has the slope of a solver's complexity bound, and starts from the solver's "
                "first point."
            )
        if costs:
            plot.axes.set_ylim(min(costs) / 1.5, max(costs) * 4)
            yield plot.finish("1/ε", CALLS.heading)
