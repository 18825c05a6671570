"""Convergence: the figures that every experiment gets, and those that a config asks for."""

from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence

import numpy as np

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.progress import Curve, band, best_objective, curve, envelope, went_astray
from lipbench.analysis.runs import Setting, StoredRun
from lipbench.paper.metrics import heading_of
from lipbench.paper.numbers import counted, listing, printable
from lipbench.paper.outputs import WantedFigure
from lipbench.report.figures.style import GREY, Look, Plot
from lipbench.results.schema import Trace

Traced = dict[SolverResults, list[tuple[StoredRun, Trace]]]

_COLUMNS = {"calls": "evaluations", "time": "cpu_seconds"}


def _axis(x: str) -> tuple[str, str]:
    """Return an axis's column in a trace, and its label."""
    return _COLUMNS.get(x, x), heading_of("cpu_seconds" if x == "time" else x)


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


def _name_absent(plot: Plot, traced: Traced, drawn: Container[SolverResults]) -> None:
    if absent := [solver.name for solver in traced if solver not in drawn]:
        plot.caption += f" There is no such record of {listing(absent)}."


def _envelopes(plot: Plot, traced: Traced, x: str, tolerance: float) -> Plot | None:
    column, label = _axis(x)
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
    return plot.finish(label, "Residual") if starts else None


def _finished(
    plot: Plot, traced: Traced, wanted: WantedFigure, drawn: Collection[SolverResults]
) -> Plot | None:
    _name_absent(plot, traced, drawn)
    row = next(iter(traced.values()))[0][0].row if drawn else {}
    if wanted.y == "residual" and row.get("criterion") == "residual":
        _mark_tolerance(plot, row["tolerance"])
    quantity = wanted.y.replace("_", " ")
    label = f"Least {quantity} so far" if wanted.best_so_far else quantity.capitalize()
    return plot.finish(_axis(wanted.x)[1], label) if drawn else None


def _curve(wanted: WantedFigure, trace: Trace, optimum: float | None) -> Curve | None:
    y = wanted.y.removesuffix("_gap")
    return curve(trace, _axis(wanted.x)[0], y, optimum, best_so_far=wanted.best_so_far)


def _set_scales(plot: Plot, wanted: WantedFigure, curves: Iterable[Curve]) -> str:
    """An objective that is not always positive has no logarithm."""
    is_signed = wanted.y == "objective" and any((each.y <= 0).any() for each in curves)
    plot.axes.set(xscale=wanted.xscale, yscale=(yscale := "linear" if is_signed else wanted.yscale))
    return yscale


def _curves(
    plot: Plot, traced: Traced, wanted: WantedFigure, seed: int, optimum: float | None
) -> Plot | None:
    """Draw one run of each solver. A cross ends one that diverged."""
    runs = {solver: pair for solver, pairs in traced.items() for pair in pairs if pair[0].seed == seed}
    curves = {
        solver: found for solver, (_, trace) in runs.items() if (found := _curve(wanted, trace, optimum))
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
    return _finished(plot, traced, wanted, curves)


def _bands(
    plot: Plot, traced: Traced, wanted: WantedFigure, optima: Mapping[int, float | None]
) -> Plot | None:
    curves = {
        solver: found
        for solver, pairs in traced.items()
        if (
            found := [
                each
                for run, trace in pairs
                if run.seed in optima and (each := _curve(wanted, trace, optima[run.seed]))
            ]
        )
    }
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
    return _finished(plot, traced, wanted, curves)


def plots(
    experiment: ExperimentResults, looks: Mapping[str, Look], traces: Mapping[str, Trace]
) -> Iterator[Plot]:
    """Draw the last of the rows that the most solvers solved. A run that diverged is shown as it went."""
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
            drawn = _envelopes(
                plot, traced[setting], x, setting.tolerance * (experiment.criterion == "residual")
            )
        if drawn:
            yield drawn


def wanted_plots(
    experiment: ExperimentResults, looks: Mapping[str, Look], traces: Mapping[str, Trace]
) -> Iterator[Plot]:
    for wanted in experiment.plan.figures or _for_a_budget(experiment):
        if wanted.kind != "convergence" or (shown := experiment.for_figure(wanted)) is None:
            continue
        setting, is_gap = shown.settings[-1], wanted.y == "objective_gap"
        seeds = sorted(shown.seeds[setting])[: None if wanted.band else 1]
        over = f"the median over {counted(len(seeds), 'seed')}{_BAND}" if wanted.band else f"seed {seeds[0]}"
        caption = f"Convergence at {experiment.describe(setting)}, {over}."
        caption += " The gap is from the objective of the most accurate run." * is_gap
        optima = {
            seed: best_objective(experiment.on_instance(setting, seed)) if is_gap else None for seed in seeds
        }
        optima = {seed: optimum for seed, optimum in optima.items() if optimum is not None or not is_gap}
        plot = Plot(wanted.name, wanted.name, printable(wanted.caption or caption), looks, wanted)
        traced = _traced(shown, setting, traces)
        if (
            drawn := _bands(plot, traced, wanted, optima)
            if wanted.band
            else _curves(plot, traced, wanted, seeds[0], optima.get(seeds[0]))
        ):
            yield drawn


def _for_a_budget(experiment: ExperimentResults) -> list[WantedFigure]:
    row = experiment.runs[0].row
    x = "epochs" if row["limit_epochs"] else "iterations" if row["limit_iterations"] else "calls"
    return [WantedFigure(name="progress", x=x, band=True)] if experiment.is_budget else []
