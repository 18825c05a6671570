"""Draws one metric against another along the runs, as in a figure of convergence."""

from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.progress import Curve, band, curve, has_path, optimum_of, went_astray
from lipbench.analysis.runs import Setting, StoredRun
from lipbench.paper.metrics import CALLS, OBJECTIVE, RESIDUAL, Metric
from lipbench.paper.numbers import printable, solver_list
from lipbench.paper.outputs import MOST_PANELS, WantedFigure
from lipbench.record import Trace
from lipbench.report.figures.style import GREY, Plot, Style

Traced = dict[SolverResults, list[tuple[StoredRun, Trace]]]
"""Each solver's runs on one case, each with its trace."""

BAND = ", with a band from the best seed to the worst"

_HEADROOM = {"log": 1e4, "linear": 2.0}
"""By what factor a diverging curve may rise above its start. Beyond that it would flatten the others."""

_LEAST_SPAN_FOR_A_LOGARITHM = 30


class Scales(NamedTuple):
    """The metrics on a panel's two axes, and their scales. A `yscale` of None is chosen from the values."""

    x: Metric
    y: Metric
    xscale: str
    yscale: str | None
    best_so_far: bool = False


def traced_runs(experiment: ExperimentResults, setting: Setting, traces: Mapping[str, Trace]) -> Traced:
    """Return each solver's runs, each with its recorded history, for one row of an experiment's table.

    `setting` has the row's problem parameters and tolerance. A run is left out if `traces` lacks its id.
    """
    traced: Traced = {}
    for solver in experiment.solvers:
        for run in solver.cells.get(setting, ()):
            if trace := traces.get(run.run_id):
                traced.setdefault(solver, []).append((run, trace))
    return traced


def has_any_path(runs: Iterable[tuple[StoredRun, Trace]]) -> bool:
    """Return whether any of the runs recorded its progress at some point between its start and its end."""
    return any(has_path(run, trace) for run, trace in runs)


def mark_tolerance(plot: Plot, tolerance: float) -> None:
    """Draw a labelled horizontal line at the tolerance."""
    plot.axes.axhline(tolerance, color=GREY, linewidth=0.7, zorder=1)
    plot.axes.annotate(
        "tolerance",
        (0.01, tolerance),
        xycoords=("axes fraction", "data"),
        xytext=(0, 2),
        textcoords="offset points",
        color=GREY,
        size=7.5,
        zorder=1,
    )


def name_absent(plot: Plot, solvers: Iterable[SolverResults], drawn: Container[SolverResults]) -> None:
    """Add to the caption the names of those `solvers` that are not among the `drawn` ones."""
    if absent := [solver.name for solver in solvers if solver not in drawn]:
        plot.remark(
            f"The figure leaves out {solver_list(absent)}, whose runs did not record the quantities that it "
            "plots."
        )


def _yscale(scales: Scales, curves: Sequence[Curve], is_gap: bool) -> str:
    """Return the scale of the y axis for these `curves`, which is "linear" or "log".

    It is linear if no value is positive, or if the axis shows the objective and some value is not positive.
    Otherwise it is the scale that `scales` asks for, or by default the one that suits the values. `is_gap`
    says that the axis shows the objective's gap to the optimum, not the objective.
    """
    values = np.concatenate([each.y for each in curves])
    positive = values[values > 0]
    if not positive.size:
        return "linear"
    if scales.y == OBJECTIVE and not is_gap and positive.size < values.size:
        return "linear"
    if scales.yscale:
        return scales.yscale
    if scales.y in (RESIDUAL, OBJECTIVE):
        return "log"
    is_wide = positive.max() > _LEAST_SPAN_FOR_A_LOGARITHM * positive.min()
    is_signed = np.nanmin(values) < -1e-9 * positive.max()  # a gap may fall below zero by rounding
    return "log" if is_wide and not is_signed and not scales.y.more_is_better else "linear"


def _visible(plot: Plot, found: Curve) -> Curve:
    """Return a curve without the points that a logarithmic axis cannot show, such as values of zero.

    Such a y value becomes NaN, which breaks the line, and the caption then says so.
    """
    x, y = found
    if plot.axes.get_xscale() != "linear":
        x, y = x[x > 0], y[x > 0]
    cause = "has no value"
    if plot.axes.get_yscale() == "log":
        y = np.where(y > 0, y, np.nan)
        cause = "is not above zero, or has no value"
    is_drawn = np.trim_zeros(np.isfinite(y[:-1]), "f")  # the answer may be the optimum of its own gap
    if not is_drawn.all():
        plot.remark(f"A curve is broken where the plotted quantity {cause}.")
    return Curve(x, y)


def _draw_band(plot: Plot, curves: Sequence[Curve], style: Style, index: int) -> None:
    """Draw the median of one solver's curves, in a shaded band that holds them all.

    `index` numbers the solver. It offsets the line's markers from those of the other solvers.
    """
    grid, (low, middle, high) = band(curves)
    line = _visible(plot, Curve(grid, middle))
    shown = np.isin(grid, line.x)
    if plot.axes.get_yscale() == "log":
        low = np.where(low > 0, low, middle)
    plot.axes.fill_between(grid[shown], low[shown], high[shown], color=style.colour, alpha=0.14, linewidth=0)
    plot.axes.plot(*line, markevery=(0.03 * index, 0.2), **style.line())


def _draw_diverging(plot: Plot, found: Curve, style: Style, ceiling: float) -> None:
    """Draw the curve of a run that diverged, up to the y value `ceiling`, and end it with a cross."""
    steps = 1 + np.argmax(np.append(found.y[:-1] > ceiling, True))
    x, y = _visible(plot, Curve(found.x[:steps], np.minimum(found.y[:steps], ceiling)))
    plot.axes.plot(x, y, markevery=0.2, **style.line())
    plot.axes.plot(x[-1:], y[-1:], "x", color=style.colour, ms=9, mew=2, clip_on=False)


def draw_ends(plot: Plot, solver: SolverResults, curves: Sequence[Curve]) -> None:
    """Draw a marker at the last point of each of a solver's curves, and no line.

    This is for a solver whose runs recorded no progress between their start and their end.
    """
    ends = np.array([(each.x[-1], each.y[-1]) for each in curves])
    style = plot.add_solver(solver)
    plot.axes.plot(*_visible(plot, Curve(*ends.T)), **style.line(linestyle="none", ms=6))
    plot.show_as_points(solver)


def draw_runs(plot: Plot, traced: Traced, scales: Scales, optima: Mapping[int, float | None]) -> bool:
    """Draw a curve for each solver in the current panel, and return whether any was drawn.

    Args:
        plot: The figure to draw in.
        traced: Each solver's runs and their recorded histories, for one choice of problem parameters.
        scales: What the axes show.
        optima: A map from each seed that is to be drawn to an optimal value, or to None. Given an
            optimal value, the y axis shows the distance to it. With several seeds, a solver's curve
            is the median over the seeds.
    """
    runs: Traced = {}
    curves: dict[SolverResults, list[Curve]] = {}
    for solver, own in traced.items():
        for run, trace in own:
            if run.seed not in optima:
                continue
            runs.setdefault(solver, []).append((run, trace))
            if found := curve(trace, scales.x, scales.y, optima[run.seed], best_so_far=scales.best_so_far):
                curves.setdefault(solver, []).append(found)
    name_absent(plot, traced, curves)
    if not curves:
        return False

    every = list(chain.from_iterable(curves.values()))
    yscale = _yscale(scales, every, is_gap=None not in optima.values())
    plot.axes.set(xscale=scales.xscale, yscale=yscale)
    highest_start = max(abs(np.nan_to_num(each.y[0])) for each in every)
    ceiling = _HEADROOM[yscale] * highest_start or np.inf
    for index, solver in enumerate(curves):
        style = plot.add_solver(solver)
        if any(run.is_guess for run, _ in runs[solver]):
            plot.remark(f"The iterates of {solver.name} are guessed from its oracle calls.")
        if not has_any_path(runs[solver]):
            draw_ends(plot, solver, curves[solver])
        elif len(optima) > 1:
            _draw_band(plot, curves[solver], style, index)
            if any(run.broken for run, _ in runs[solver]):
                plot.remark(f"Some runs of {solver.name} diverged or stopped short of the tolerance.")
        elif went_astray(*runs[solver][0]):
            _draw_diverging(plot, curves[solver][0], style, ceiling)
            plot.remark(
                f"A cross ends the run of {solver.name}, which diverged or ended far above its least "
                "residual."
            )
        else:
            plot.axes.plot(*_visible(plot, curves[solver][0]), markevery=(0.03 * index, 0.2), **style.line())
    return True


def panel_settings(plot: Plot, shown: ExperimentResults) -> list[Setting]:
    """Return the choices of problem parameters and tolerance that get a panel each in a figure.

    If there are too many to draw, a sentence that says so is added to the caption.
    """
    if len(shown.settings) > MOST_PANELS:
        plot.remark(f"The panels show the first {MOST_PANELS} of the table's {len(shown.settings)} rows.")
    return shown.settings[:MOST_PANELS]


def where_text(shown: ExperimentResults) -> str:
    """Return words such as ` at n = 100`, which name the problem's parameters in a figure's caption.

    The text is empty if the figure has several panels, since each panel's title then names them.
    """
    if len(shown.settings) == 1 and shown.cases.names:
        return f" at {shown.cases.describe(shown.settings[0])}"
    return ""


def _y_label(wanted: WantedFigure, y: Metric) -> str:
    """Return the usual label of the y axis, such as `Least objective gap so far`."""
    noun = "Objective gap" if wanted.y == "objective_gap" else y.noun
    if wanted.best_so_far:
        return f"{'Best' if y.more_is_better else 'Least'} {noun.lower()} so far"
    return noun


def _caption(wanted: WantedFigure, shown: ExperimentResults, x: Metric, y: Metric, seeds: list[int]) -> str:
    """Return the default caption of a convergence figure that the config asks for."""
    against = wanted.xlabel or x.noun
    if against[1:2].islower():  # a name such as "CPU time" keeps its capitals
        against = against[0].lower() + against[1:]
    over = f"as the median over {len(seeds)} seeds{BAND}" if len(seeds) > 1 else f"on seed {seeds[0]}"
    return f"{wanted.ylabel or _y_label(wanted, y)} against {against}{where_text(shown)}, {over}."


def _optima(
    plot: Plot, whole: ExperimentResults, setting: Setting, seeds: list[int]
) -> dict[int, float | None]:
    """Return the optimal value of each seed's instance, from which a figure measures the objective gap.

    The caption gets a sentence on whether those values are known, or come from the most accurate run.
    """
    optima: dict[int, float | None] = {}
    are_known = True
    for seed in seeds:
        if optimum := optimum_of(whole.on_instance(setting, seed), whole.scoring):
            optima[seed] = optimum.value
            are_known = are_known and optimum.is_known
    if not are_known:
        plot.remark("The objective gap is measured from the objective of the most accurate run.")
    elif not (plot.wanted and plot.wanted.caption):
        plot.remark("The objective gap is measured from the known optimum.")
    return optima


def _shows_the_criterion(wanted: WantedFigure, shown: ExperimentResults) -> bool:
    """Return whether the y axis shows the value that the tolerance applies to."""
    if not shown.scoring.ranks(CALLS):
        return False
    if wanted.y in ("criterion", "criterion_value"):
        return True
    # The criterion `objective` is a gap, and not the objective itself.
    return wanted.y == shown.criterion and shown.criterion != "objective"


def plot_of(
    wanted: WantedFigure,
    shown: ExperimentResults,
    whole: ExperimentResults,
    styles: Mapping[str, Style],
    traces: Mapping[str, Trace],
) -> Plot:
    """Return a convergence figure that the config asks for.

    It has a panel for each choice of problem parameters and tolerance.

    Args:
        wanted: The figure as the config describes it.
        shown: The experiment, with only the solvers and problems to draw.
        whole: The whole experiment, any of whose runs may supply the optimum for a gap.
        styles: The style of each solver, by name.
        traces: The recorded history of each run, by the run's id.
    """
    x, y = map(shown.metric, wanted.metric_names)
    seeds = sorted({run.seed for run in shown.runs})
    if not wanted.band:
        seeds = seeds[:1]
    caption = wanted.caption or _caption(wanted, shown, x, y, seeds)
    plot = Plot(wanted.name, wanted.name, printable(caption), styles, wanted)
    if shown.known_metrics.quantities.get(y.name) == "stated" and not wanted.caption:
        plot.remark("A long run is recorded only at steps about 4% apart, which may hide quick changes.")
    scales = Scales(x, y, wanted.xscale, wanted.yscale, wanted.best_so_far)
    if wanted.ylim and wanted.ylim[0] <= 0:
        scales = scales._replace(yscale="linear")

    for setting in panel_settings(plot, shown):
        plot.add_panel(shown.cases.describe(setting) if len(shown.settings) > 1 else "")
        optima = _optima(plot, whole, setting, seeds) if wanted.y == "objective_gap" else dict.fromkeys(seeds)
        is_drawn = draw_runs(plot, traced_runs(shown, setting, traces), scales, optima)
        if is_drawn and _shows_the_criterion(wanted, shown):
            mark_tolerance(plot, setting.tolerance)
    return plot.finish(x.heading, _y_label(wanted, y))
