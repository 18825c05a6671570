"""The iterates of a problem in two variables, over its contours or its field."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.progress import has_path
from lipbench.paper.numbers import printable
from lipbench.paper.outputs import WantedFigure
from lipbench.record import Trace
from lipbench.report.figures.curves import name_absent, panel_rows, traced_runs, where_text
from lipbench.report.figures.style import Look, Plot
from lipbench.results.plans import Landscape

_FAINT = "#b4b4b4"
_MOST_OBLONG = 2
_SHARES_BELOW_A_CONTOUR = 0.005, 0.02, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.75, 0.9


def _draw_field(axes: Axes, landscape: Landscape) -> str:
    across, up = -np.array(landscape.field, float)
    lengths = np.where((found := np.hypot(across, up)) > 0, found, np.nan)
    axes.quiver(
        landscape.xs, landscape.ys, across / lengths, up / lengths, angles="xy", color=_FAINT, pivot="mid"
    )
    return "The arrows point along −F, where F is the operator."


def _draw_contours(axes: Axes, landscape: Landscape) -> str:
    heights, remark = np.array(landscape.heights, float), "The thin lines are contours of the objective."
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


def plot_of(
    wanted: WantedFigure, shown: ExperimentResults, looks: Mapping[str, Look], traces: Mapping[str, Trace]
) -> Plot:
    seed = min(run.seed for run in shown.runs)
    caption = wanted.caption or f"The iterates{where_text(shown)}, seed {seed}, from the star."
    plot = Plot(wanted.name, wanted.name, printable(caption), looks, wanted)
    landscapes = {each.case: each for each in shown.plan.landscapes if each.figure == wanted.name}
    for setting in panel_rows(plot, shown):
        axes = plot.add_panel(shown.cases.describe(setting) if len(shown.settings) > 1 else "")
        axes.set(xscale="linear", yscale="linear")
        axes.grid(visible=False)
        traced = traced_runs(shown, setting, traces)
        paths = {
            s: (run, t) for s, pairs in traced.items() for run, t in pairs if run.seed == seed and "x2" in t
        }
        name_absent(plot, traced, paths)
        for solver, (run, trace) in paths.items():
            x, y, look = trace["x1"], trace["x2"], plot.look(solver)
            axes.plot(x[0], y[0], "*", color="black", ms=8, zorder=3)
            if has_path(run, trace):
                axes.plot(x, y, **look.line(linewidth=0.9, ms=2.5, markevery=slice(0, 60)))
            else:
                plot.show_as_points(solver)
            axes.plot(x[-1], y[-1], **look.line(linestyle="none"))
        if landscape := landscapes.get(setting.case):
            remark = (_draw_field if landscape.field else _draw_contours)(axes, landscape)
            axes.set(xlim=(landscape.xs[0], landscape.xs[-1]), ylim=(landscape.ys[0], landscape.ys[-1]))
            widths = np.ptp(landscape.xs), np.ptp(landscape.ys)
            if max(widths) <= _MOST_OBLONG * min(widths):  # so that a circle looks like one
                axes.set_aspect("equal")
            if not wanted.caption:
                plot.remark(remark)
    return plot.finish("x₁", "x₂")
