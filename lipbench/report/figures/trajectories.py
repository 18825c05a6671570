"""The figure of the iterates of a problem in two variables, over its contours or its vector field."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.progress import has_path
from lipbench.paper.numbers import printable
from lipbench.paper.outputs import WantedFigure
from lipbench.record import Trace
from lipbench.report.figures.curves import Traced, name_absent, panel_settings, traced_runs, where_text
from lipbench.report.figures.style import Plot, Style
from lipbench.results.plans import Landscape

_FAINT = "#b4b4b4"
_MOST_OBLONG = 2  # up to this ratio of its sides, a panel has equal scales, so that a circle looks like one
_SHARES_BELOW_A_CONTOUR = 0.005, 0.02, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.75, 0.9


def _draw_field(axes: Axes, landscape: Landscape) -> str:
    """Draw arrows of one length along −F, for the operator F, and return a sentence for the caption."""
    across, up = -np.array(landscape.field, float)
    lengths = np.hypot(across, up)
    lengths = np.where(lengths > 0, lengths, np.nan)
    axes.quiver(
        landscape.xs, landscape.ys, across / lengths, up / lengths, angles="xy", color=_FAINT, pivot="mid"
    )
    return "The arrows point along −F, where F is the operator."


def _draw_contours(axes: Axes, landscape: Landscape) -> str:
    """Draw the objective's contours, shade the infeasible points, and return the words for the caption."""
    remark = "The thin lines are contours of the objective."
    heights = np.array(landscape.heights, float)
    if np.isfinite(heights).any():
        levels = np.unique(np.nanquantile(heights, _SHARES_BELOW_A_CONTOUR))
        axes.contour(
            landscape.xs, landscape.ys, heights, levels, colors=_FAINT, linewidths=0.6, linestyles="solid"
        )
    is_outside = ~(np.array(landscape.violations, float) <= 1e-9)
    if is_outside.any() and is_outside.mean() < 0.97:  # equalities leave no region to show
        axes.contourf(landscape.xs, landscape.ys, is_outside, [0.5, 1.5], colors="#ececec", zorder=0)
        remark += " The shaded points are infeasible."
    return remark


def _draw_landscape(axes: Axes, landscape: Landscape) -> str:
    """Draw the objective's contours or the operator's vector field as the background of a plot of iterates.

    The axes are fitted to that background. Return the sentences that describe it in the caption.
    """
    draw = _draw_field if landscape.field else _draw_contours
    remark = draw(axes, landscape)
    axes.set(xlim=(landscape.xs[0], landscape.xs[-1]), ylim=(landscape.ys[0], landscape.ys[-1]))
    sides = np.ptp(landscape.xs), np.ptp(landscape.ys)
    if max(sides) <= _MOST_OBLONG * min(sides):
        axes.set_aspect("equal")
    return remark


def _draw_iterates(plot: Plot, traced: Traced, seed: int) -> None:
    """Draw each solver's iterates on one seed, from a star at the start to a marker at the end."""
    runs = {}
    for solver, own in traced.items():
        for run, trace in own:
            if run.seed == seed and "x2" in trace:
                runs[solver] = run, trace
    name_absent(plot, traced, runs)
    for solver, (run, trace) in runs.items():
        x, y = trace["x1"], trace["x2"]
        style = plot.add_solver(solver)
        plot.axes.plot(x[0], y[0], "*", color="black", ms=8, zorder=3)
        if has_path(run, trace):
            plot.axes.plot(x, y, **style.line(linewidth=0.9, ms=2.5, markevery=slice(0, 60)))
        else:
            plot.show_as_points(solver)
        plot.axes.plot(x[-1], y[-1], **style.line(linestyle="none"))


def plot_of(
    wanted: WantedFigure, shown: ExperimentResults, styles: Mapping[str, Style], traces: Mapping[str, Trace]
) -> Plot:
    """Return a figure of the solvers' iterates on a problem in two variables.

    It has a panel for each choice of problem parameters and tolerance, up to `MOST_PANELS`.

    Args:
        wanted: The config's description of the figure.
        shown: The experiment, with only the solvers and problems to draw. Its lowest seed is drawn.
        styles: The style of each solver, by name.
        traces: The recorded history of each run, by the run's id.
    """
    seed = min(run.seed for run in shown.runs)
    caption = f"The iterates of each solver{where_text(shown)}, on seed {seed}. A star marks the start."
    plot = Plot(wanted.name, wanted.name, printable(wanted.caption or caption), styles, wanted)
    landscapes = {each.case: each for each in shown.plan.landscapes if each.figure == wanted.name}
    for setting in panel_settings(plot, shown):
        axes = plot.add_panel(shown.cases.describe(setting) if len(shown.settings) > 1 else "")
        axes.set(xscale="linear", yscale="linear")
        axes.grid(visible=False)
        _draw_iterates(plot, traced_runs(shown, setting, traces), seed)
        if setting.case in landscapes:
            remark = _draw_landscape(axes, landscapes[setting.case])
            if not wanted.caption:
                plot.remark(remark)
    return plot.finish("x₁", "x₂")
