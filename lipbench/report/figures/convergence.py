"""Convergence: the figures that every experiment gets, and those that a config asks for."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence

import numpy as np

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.progress import Curve, band, curve, envelope, optimum_of, went_astray
from lipbench.analysis.runs import Setting, StoredRun
from lipbench.analysis.wanted import trace_column, why_not_made
from lipbench.paper.metrics import CALLS, CPU_SECONDS, Metric
from lipbench.paper.numbers import counted, listing, printable
from lipbench.paper.outputs import WantedFigure
from lipbench.record import Trace
from lipbench.report.figures.style import GREY, Look, Plot

Traced = dict[SolverResults, list[tuple[StoredRun, Trace]]]

_MOST_BANDS = 4  # before they blur into one
_BAND = ", in a band from the best to the worst"

_HEADROOM = {"log": 1e4, "linear": 2.0}
"""How far above its start a diverging curve is followed. Beyond that it would flatten the others."""


def _start(traces: Sequence[Trace], column: str) -> float | None:
    """Return where the axis begins, at most four decades before the runs end, or None if uncounted."""
    spent = [cost for trace in traces for cost in trace[column] if cost > 0]
    return min(max(min(spent), max(spent) * 1e-4), max(spent) / 3) if spent else None


def _traced(experiment: ExperimentResults, setting: Setting, traces: Mapping[str, Trace]) -> Traced:
    found = {
        solver: [(run, trace) for run in solver.cells.get(setting, ()) if (trace := traces.get(run.run_id))]
        for solver in experiment.solvers
    }
    return {solver: pairs for solver, pairs in found.items() if pairs}


def _mark_tolerance(plot: Plot, tolerance: float) -> None:
    plot.axes.axhline(tolerance, color=GREY, linewidth=0.7, zorder=1)
    place = {"xycoords": ("axes fraction", "data"), "xytext": (0, 2), "textcoords": "offset points"}
    plot.axes.annotate("tolerance", (0.01, tolerance), color=GREY, size=7.5, **place)  # type: ignore[arg-type]


def _name_absent(plot: Plot, traced: Traced, drawn: Container[SolverResults]) -> None:
    if absent := [solver.name for solver in traced if solver not in drawn]:
        plot.caption += f" There is no such record of {listing(absent)}."


def _envelopes(plot: Plot, traced: Traced, x: Metric, tolerance: float) -> Plot | None:
    column = trace_column(x) or x.name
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
    if tolerance:
        _mark_tolerance(plot, tolerance)
    return plot.finish(x.heading, "Residual") if starts else None


def _finished(
    plot: Plot, traced: Traced, wanted: WantedFigure, x: Metric, drawn: Collection[SolverResults]
) -> Plot | None:
    _name_absent(plot, traced, drawn)
    if not drawn:
        return None
    run, _ = next(iter(traced.values()))[0]
    if wanted.y == "residual" and run.criterion == "residual":
        _mark_tolerance(plot, run.tolerance)
    quantity = wanted.y.replace("_", " ")
    label = f"Least {quantity} so far" if wanted.best_so_far else quantity.capitalize()
    return plot.finish(x.heading, label)


def _curve(wanted: WantedFigure, x: Metric, trace: Trace, optimum: float | None) -> Curve | None:
    y = wanted.y.removesuffix("_gap")
    return curve(trace, trace_column(x) or x.name, y, optimum, best_so_far=wanted.best_so_far)


def _set_scales(plot: Plot, wanted: WantedFigure, curves: Iterable[Curve]) -> str:
    """An objective that is not always positive has no logarithm."""
    is_signed = wanted.y == "objective" and any((each.y <= 0).any() for each in curves)
    plot.axes.set(xscale=wanted.xscale, yscale=(yscale := "linear" if is_signed else wanted.yscale))
    return yscale


def _curves(
    plot: Plot, traced: Traced, wanted: WantedFigure, axis: Metric, seed: int, optimum: float | None
) -> Plot | None:
    """Draw one run of each solver. A cross ends one that diverged."""
    runs = {solver: pair for solver, pairs in traced.items() for pair in pairs if pair[0].seed == seed}
    curves = {
        solver: found
        for solver, (_, trace) in runs.items()
        if (found := _curve(wanted, axis, trace, optimum))
    }
    yscale = _set_scales(plot, wanted, curves.values())
    ceiling = _HEADROOM[yscale] * max((abs(each.y[0]) for each in curves.values()), default=0) or np.inf
    astray = [solver for solver in curves if went_astray(*runs[solver])]
    for index, (solver, (x, y)) in enumerate(curves.items()):
        shown = ((x > 0) | (wanted.xscale == "linear")) & ((y > 0) | (yscale == "linear"))
        if solver in astray:
            shown &= np.cumsum(np.append(False, y[:-1] > ceiling)) == 0
            y = np.minimum(y, ceiling)
        look = plot.look(solver)
        plot.axes.plot(x[shown], y[shown], markevery=(0.03 * index, 0.2), **look.line())
        if solver in astray:
            plot.axes.plot(x[shown][-1:], y[shown][-1:], "x", color=look.colour, ms=9, mew=2, clip_on=False)
    if astray:
        plot.caption += f" A cross ends a run that diverged: {listing(solver.name for solver in astray)}."
    return _finished(plot, traced, wanted, axis, curves)


def _bands(
    plot: Plot, traced: Traced, wanted: WantedFigure, axis: Metric, optima: Mapping[int, float | None]
) -> Plot | None:
    curves = defaultdict(list)
    for solver, pairs in traced.items():
        for run, trace in pairs:
            if run.seed in optima and (found := _curve(wanted, axis, trace, optima[run.seed])):
                curves[solver].append(found)
    yscale = _set_scales(plot, wanted, (each for own in curves.values() for each in own))
    for index, (solver, own) in enumerate(curves.items()):
        (grid, values), look = band(own), plot.look(solver)
        shown = ((grid > 0) | (wanted.xscale == "linear")) & ((values[1] > 0) | (yscale == "linear"))
        low, middle, high = values[:, shown]
        low = np.where(low > 0, low, middle) if yscale == "log" else low
        plot.axes.fill_between(grid[shown], low, high, color=look.colour, alpha=0.14, linewidth=0)
        plot.axes.plot(grid[shown], middle, markevery=(0.03 * index, 0.2), **look.line())
    if ended := [solver.name for solver in curves if any(run.broken for run, _ in traced[solver])]:
        plot.caption += f" Some runs diverged or stopped short: {listing(ended)}."
    return _finished(plot, traced, wanted, axis, curves)


def plots(
    experiment: ExperimentResults, looks: Mapping[str, Look], traces: Mapping[str, Trace]
) -> Iterator[Plot]:
    """Draw the last of the rows that the most solvers solved. A run that diverged is shown as it went."""
    traced = {setting: _traced(experiment, setting, traces) for setting in experiment.settings}
    solved = {row: sum(any(run.solved for run, _ in own) for own in traced[row].values()) for row in traced}
    setting = max(reversed(traced), key=lambda row: (solved[row], len(traced[row])))
    astray = [run.seed for own in traced[setting].values() for run, trace in own if went_astray(run, trace)]
    if not (solved[setting] or astray):
        return
    where = experiment.cases.describe(setting)
    for name, x, noun in (("calls", CALLS, "oracle calls"), ("time", CPU_SECONDS, "CPU time")):
        plot = Plot(
            f"residual-{name}", f"Residual against {noun}", f"The least residual so far at {where}.", looks
        )
        if astray:
            plot.caption = f"The residual at {where}, seed {astray[0]}."
            drawn = _curves(plot, traced[setting], WantedFigure(name=name, xscale="log"), x, astray[0], None)
        else:
            tolerance = setting.tolerance if experiment.criterion == "residual" else 0.0
            drawn = _envelopes(plot, traced[setting], x, tolerance)
        if drawn:
            yield drawn


def _wanted_plot(
    wanted: WantedFigure,
    experiment: ExperimentResults,
    looks: Mapping[str, Look],
    traces: Mapping[str, Trace],
) -> Plot | None:
    shown = experiment.narrowed(wanted.solvers, wanted.rows, wanted.seed) or experiment
    setting, axis = shown.settings[-1], experiment.metric(wanted.x)
    seeds = sorted(shown.seeds[setting])[: None if wanted.band else 1]
    over = f"the median over {counted(len(seeds), 'seed')}{_BAND}" if wanted.band else f"seed {seeds[0]}"
    caption = f"Convergence at {experiment.cases.describe(setting)}, {over}."
    optima: dict[int, float | None] = dict.fromkeys(seeds)
    if wanted.y == "objective_gap":
        found = {
            seed: optimum_of(experiment.on_instance(setting, seed), experiment.scoring) for seed in seeds
        }
        optima = {seed: optimum.value for seed, optimum in found.items() if optimum}
        is_known = all(optimum.is_known for optimum in found.values() if optimum)
        source = "the known optimum" if is_known else "the objective of the most accurate run"
        caption += f" The gap is from {source}."
    plot = Plot(wanted.name, wanted.name, printable(wanted.caption or caption), looks, wanted)
    traced = _traced(shown, setting, traces)
    if wanted.band:
        return _bands(plot, traced, wanted, axis, optima)
    return _curves(plot, traced, wanted, axis, seeds[0], optima[seeds[0]])


def wanted_plots(
    experiment: ExperimentResults, looks: Mapping[str, Look], traces: Mapping[str, Trace]
) -> Iterator[Plot]:
    """Draw the convergence figures that the config asks for. A budget with none gets one of its progress."""
    figures, run = experiment.plan.figures, experiment.runs[0]
    if not figures and not experiment.scoring.ranks(CALLS):
        x = "epochs" if run.limit_epochs else "iterations" if run.limit_iterations else "calls"
        figures = [WantedFigure(name="progress", x=x, band=True)]
    for wanted in figures:
        can_draw = wanted.kind == "convergence" and not why_not_made(wanted, experiment)
        if can_draw and (plot := _wanted_plot(wanted, experiment, looks, traces)):
            yield plot
