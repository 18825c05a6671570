"""Convergence: the figures that every experiment gets, and those that a config asks for."""

from collections.abc import Container, Iterator, Mapping, Sequence

import numpy as np

from lipbench.analysis.experiment import Experiment, Solver
from lipbench.analysis.progress import best_objective, curve, envelope, went_astray
from lipbench.analysis.runs import Run, Setting
from lipbench.paper.metrics import METRICS
from lipbench.paper.numbers import listing, printable
from lipbench.paper.outputs import WantedFigure
from lipbench.report.figures.style import GREY, Look, Plot
from lipbench.results.schema import Trace

Traced = dict[Solver, list[tuple[Run, Trace]]]

_AXES = {"calls": ("evaluations", "calls"), "iterations": ("iterations",) * 2, "time": ("cpu_seconds",) * 2}
"""For each x axis, its column of a trace and its metric."""

_MOST_BANDS = 4  # before they blur into one
_BAND = ", in a band from the best to the worst"

_HEADROOM = {"log": 1e4, "linear": 2.0}
"""How far above its start a diverging curve is followed. Beyond that it would flatten the others."""


def _start(traces: Sequence[Trace], column: str) -> float | None:
    """Where the axis should begin: at most four decades before these runs end. None if uncounted."""
    spent = [cost for trace in traces for cost in trace[column] if cost > 0]
    return min(max(min(spent), max(spent) * 1e-4), max(spent) / 3) if spent else None


def _traced(experiment: Experiment, setting: Setting, traces: Mapping[str, Trace]) -> Traced:
    found = {
        solver: [
            (run, trace) for run in solver.cells.get(setting, ()) if (trace := traces.get(run.row["run_id"]))
        ]
        for solver in experiment.solvers
    }
    return {solver: pairs for solver, pairs in found.items() if pairs}


def _mark_tolerance(plot: Plot, tolerance: float) -> None:
    plot.axes.axhline(tolerance, color=GREY, linewidth=0.7, zorder=1)
    place = {"xycoords": ("axes fraction", "data"), "xytext": (0, 2), "textcoords": "offset points"}
    plot.axes.annotate("tolerance", (0.01, tolerance), color=GREY, size=7.5, **place)  # type: ignore[arg-type]


def _name_absent(plot: Plot, traced: Traced, drawn: Container[Solver]) -> None:
    if absent := [solver.name for solver in traced if solver not in drawn]:
        plot.caption += f" There is no such record of {listing(absent)}."


def _envelopes(plot: Plot, traced: Traced, x: str, tolerance: float) -> Plot | None:
    column, metric = _AXES[x]
    traces = {solver: [trace for _, trace in pairs] for solver, pairs in traced.items()}
    # A peer records only its start and its answer, and a flat line between them would be false.
    paths = {solver: own for solver, own in traces.items() if any(len(each[column]) > 2 for each in own)}
    starts = {solver: start for solver, own in paths.items() if (start := _start(own, column))}
    banded = len(starts) <= _MOST_BANDS
    if any(len(traces[solver]) > 1 for solver in starts):
        plot.caption += f" The line is the median over seeds{_BAND if banded else ''}."
    _name_absent(plot, traced, starts)
    for index, solver in enumerate(starts):
        grid, residuals = envelope(traces[solver], column, min(starts.values()))
        look = plot.look(solver)
        low, middle, high = np.quantile(np.clip(residuals, tolerance, 1e100), [0, 0.5, 1], axis=0)
        end = 1 + np.argmax(np.append(middle[:-1] <= tolerance, True))
        marked = list(range(end - 1, -1, -(12 + index % 4)))
        if banded:
            plot.axes.fill_between(grid, low, high, color=look.colour, alpha=0.14, linewidth=0)
        plot.axes.plot(grid[:end], middle[:end], markevery=marked, **look.line())
    _mark_tolerance(plot, tolerance)
    return plot.finish(METRICS[metric], "Residual") if starts else None


def _curves(
    plot: Plot, traced: Traced, wanted: WantedFigure, seed: int, optimum: float | None
) -> Plot | None:
    """One run of each solver. A cross ends one that diverged."""
    column, metric = _AXES[wanted.x]
    plot.axes.set(xscale=wanted.xscale, yscale=wanted.yscale)
    runs = {solver: pair for solver, pairs in traced.items() for pair in pairs if pair[0].seed == seed}
    curves = {
        solver: found
        for solver, (_, trace) in runs.items()
        if (found := curve(trace, column, optimum, best_so_far=wanted.best_so_far))
    }
    ceiling = _HEADROOM[wanted.yscale] * max((each.y[0] for each in curves.values()), default=0) or np.inf
    astray = [solver for solver in curves if went_astray(*runs[solver])]
    for index, (solver, (x, y)) in enumerate(curves.items()):
        shown = ((x > 0) | (wanted.xscale == "linear")) & ((y > 0) | (wanted.yscale == "linear"))
        if solver in astray:
            shown &= np.cumsum(np.append(False, y[:-1] > ceiling)) == 0
            y = np.minimum(y, ceiling)
        look = plot.look(solver)
        plot.axes.plot(x[shown], y[shown], markevery=(0.03 * index, 0.2), **look.line())
        if solver in astray:
            plot.axes.plot(x[shown][-1:], y[shown][-1:], "x", color=look.colour, ms=9, mew=2, clip_on=False)
    if astray:
        plot.caption += f" A cross ends a run that diverged: {listing(solver.name for solver in astray)}."
    _name_absent(plot, traced, curves)
    if optimum is None and curves:
        _mark_tolerance(plot, next(iter(runs.values()))[0].setting.tolerance)
    quantity = "Residual" if optimum is None else "Objective gap"
    label = f"Least {quantity.lower()} so far" if wanted.best_so_far else quantity
    return plot.finish(METRICS[metric], label) if curves else None


def plots(experiment: Experiment, looks: Mapping[str, Look], traces: Mapping[str, Trace]) -> Iterator[Plot]:
    """For the last row among those that the most solvers solved. A run that diverged is shown as it went."""
    traced = {setting: _traced(experiment, setting, traces) for setting in experiment.settings}
    solved = {row: sum(any(run.solved for run, _ in own) for own in traced[row].values()) for row in traced}
    setting = max(reversed(traced), key=lambda row: (solved[row], len(traced[row])))
    astray = [run.seed for own in traced[setting].values() for run, trace in own if went_astray(run, trace)]
    where = experiment.describe(setting)
    for x in ("calls", "time") if solved[setting] or astray else ():
        title = f"Residual against {'oracle calls' if x == 'calls' else 'CPU time'}"
        plot = Plot(f"residual-{x}", title, f"The least residual so far at {where}.", looks)
        if astray:
            plot.caption = f"The residual at {where}, seed {astray[0]}."
            drawn = _curves(
                plot,
                traced[setting],
                WantedFigure.checked({"name": x, "x": x, "xscale": "log"}),
                astray[0],
                None,
            )
        else:
            drawn = _envelopes(plot, traced[setting], x, setting.tolerance)
        if drawn:
            yield drawn


def wanted_plots(
    experiment: Experiment, looks: Mapping[str, Look], traces: Mapping[str, Trace]
) -> Iterator[Plot]:
    for wanted in experiment.plan.figures:
        if (shown := experiment.for_figure(wanted)) is None:
            continue
        setting = shown.settings[-1]
        seed = min(shown.seeds[setting])
        caption = f"Convergence at {experiment.describe(setting)}, seed {seed}."
        optimum = None
        if wanted.y == "objective_gap":
            optimum = best_objective(experiment.on_instance(setting, seed))
            caption += " The gap is from the objective of the most accurate solved run."
        plot = Plot(wanted.name, wanted.name, printable(wanted.caption or caption), looks, wanted)
        if drawn := _curves(plot, _traced(shown, setting, traces), wanted, seed, optimum):
            yield drawn
