"""The default convergence figures, which plot the residual against oracle calls and against time.

If an experiment stops its runs by another measure of error than the residual, they plot that measure.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

import numpy as np

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.progress import Curve, curve, envelope, went_astray
from lipbench.analysis.runs import Setting
from lipbench.paper.metrics import CPU_SECONDS, METRICS, RESIDUAL, Metric
from lipbench.paper.numbers import printable
from lipbench.record import Trace
from lipbench.report.figures.curves import (
    BAND,
    Scales,
    Traced,
    draw_ends,
    draw_runs,
    has_any_path,
    mark_tolerance,
    name_absent,
    traced_runs,
)
from lipbench.report.figures.style import Plot, Style

_MOST_BANDS = 4  # before they blur into one


def _start(curves: Sequence[Curve]) -> float:
    """Return the left limit of a convergence plot's x axis, which shows a cost such as time.

    The limit is at least 10⁻⁴ times the greatest cost in the `curves`.
    """
    spent = np.concatenate([each.x[each.x > 0] for each in curves])
    return float(min(max(spent.min(), spent.max() * 1e-4), spent.max() / 3))


def _draw_envelopes(plot: Plot, traced: Traced, x: Metric, y: Metric, tolerance: float) -> bool:
    """Draw the least value of the metric `y` that each solver has reached so far, against the cost `x`.

    Each line is the median over the seeds, and stops at the tolerance. Return whether anything was drawn.
    """
    lines, ends_only = {}, {}
    for solver, runs in traced.items():
        curves = []
        for _, trace in runs:
            if found := curve(trace, x, y):
                curves.append(found)
        if curves and has_any_path(runs):
            lines[solver] = curves
        elif curves:
            ends_only[solver] = curves
    has_bands = len(lines) <= _MOST_BANDS
    if any(len(curves) > 1 for curves in lines.values()):
        plot.remark(f"Each curve is the median over the seeds{(BAND if has_bands else '')}.")
    name_absent(plot, traced, lines | ends_only)

    for index, (solver, curves) in enumerate(lines.items()):
        grid, values = envelope(curves, min(map(_start, lines.values())))
        low, middle, high = np.quantile(np.clip(values, tolerance, 1e100), [0, 0.5, 1], axis=0)
        end = 1 + np.argmax(np.append(middle[:-1] <= tolerance, True))  # the line stops at the tolerance
        spacing = 12 + index % 4  # so that the solvers' markers do not cover each other
        style = plot.add_solver(solver)
        if has_bands:
            plot.axes.fill_between(grid, low, high, color=style.colour, alpha=0.14, linewidth=0)
        plot.axes.plot(grid[:end], middle[:end], markevery=list(range(end - 1, -1, -spacing)), **style.line())
    for solver, curves in ends_only.items():
        draw_ends(plot, solver, [Curve(each.x, np.maximum(each.y, tolerance)) for each in curves])
    return bool(lines or ends_only)


def _best_solved_setting(experiment: ExperimentResults, traces: Mapping[str, Trace]) -> Setting:
    """Return the problem parameters and tolerance to plot: those where the most solvers succeeded.

    Only runs with a recorded history in `traces` count. A tie goes to the table's row in which the most
    solvers have such a history, and then to the last such row.
    """

    def merit(setting: Setting) -> tuple[int, int]:
        traced = traced_runs(experiment, setting, traces)
        solving = 0
        for runs in traced.values():
            solving += any(run.solved for run, _ in runs)
        return solving, len(traced)

    return max(reversed(experiment.settings), key=merit)


def plots(
    experiment: ExperimentResults, styles: Mapping[str, Style], traces: Mapping[str, Trace]
) -> Iterator[Plot]:
    """Yield up to two convergence figures of an experiment: error against calls, and against time.

    If the config defines a weighted `cost`, the first uses that in place of oracle calls. Both show the
    problem parameters and tolerance at which the most solvers succeeded. Usually they plot the least error so
    far. If a run diverged, or ended unsolved far above its least residual, they plot the error itself, for
    that run's seed alone. If there is neither such a run nor a solved one, no figure is yielded.

    Args:
        experiment: The experiment to draw.
        styles: The style of each solver, by name.
        traces: The recorded history of each run, by the run's id.
    """
    setting = _best_solved_setting(experiment, traces)
    traced, where = traced_runs(experiment, setting, traces), experiment.cases.describe(setting)
    runs = list(chain.from_iterable(traced.values()))
    diverging_seeds = [run.seed for run, trace in runs if went_astray(run, trace)]
    if not diverging_seeds and not any(run.solved for run, _ in runs):
        return

    y, label, tolerance = RESIDUAL, "Residual", setting.tolerance
    if experiment.criterion != "residual":
        if all("criterion_value" in trace for _, trace in runs):
            y, label = METRICS["criterion_value"], f"Criterion ({printable(experiment.criterion)})"
        else:
            tolerance = 0.0  # the tolerance is not one for the residual

    cost = experiment.known_metrics.usual_cost
    for name, x in (("calls", cost), ("time", CPU_SECONDS)):
        kind, title = f"residual-{name}", f"{label} against {x.noun_in_a_sentence}"
        if diverging_seeds:
            seed = diverging_seeds[0]
            plot = Plot(
                kind,
                title,
                f"The {label.lower()} of each solver, for the runs with {where} and seed {seed}.",
                styles,
            )
            is_drawn = draw_runs(plot, traced, Scales(x, y, "log", "log"), {seed: None})
        else:
            caption = (
                f"Each curve shows a solver's smallest {label.lower()} so far in its run. The runs shown "
                f"are those with {where}."
            )
            plot = Plot(kind, title, caption, styles)
            is_drawn = _draw_envelopes(plot, traced, x, y, tolerance)
        if is_drawn:
            if tolerance:
                mark_tolerance(plot, tolerance)
            yield plot.finish(x.heading, label)
