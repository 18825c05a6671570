"""Performance profiles, data profiles, and the files solved within a cost."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from lipbench.analysis.experiment import ExperimentResults, SolverResults, common_runs
from lipbench.analysis.file_sets import is_file_set
from lipbench.analysis.progress import simplex_gradients
from lipbench.analysis.runs import StoredRun
from lipbench.analysis.statistics import call_same_oracles, can_compare, performance_ratios
from lipbench.analysis.wanted import tau_of, why_not_by_objective
from lipbench.paper.metrics import CALLS, CPU_SECONDS, Metric
from lipbench.paper.numbers import counted, power, printable
from lipbench.paper.outputs import WantedFigure
from lipbench.record import Trace
from lipbench.report.figures.curves import name_absent
from lipbench.report.figures.style import Look, Plot

_FEWEST_INSTANCES = 4


def _draw_performance(plot: Plot, runs: Mapping[SolverResults, Sequence[StoredRun]], metric: Metric) -> Plot:
    ratios = performance_ratios(list(runs.values()), metric)
    end = 1.3 * float(np.max(ratios, where=np.isfinite(ratios), initial=2))
    if plot.wanted and plot.wanted.xlim:
        end = max(end, plot.wanted.xlim[1])
    for index, (solver, own) in enumerate(zip(runs, np.sort(ratios), strict=True)):
        look = plot.look(solver)
        steps = np.unique([1, *own[np.isfinite(own)], end])
        marks = end ** ((np.arange(4) + (index + 0.5) / len(runs)) / 4)
        for places, only in ((steps, {"marker": "", "drawstyle": "steps-post"}), (marks, {"linestyle": ""})):
            plot.axes.plot(places, np.searchsorted(own, places, side="right") / own.size, **look.line(**only))
    plot.axes.set(yscale="linear", xlim=(1 / end**0.01, end), ylim=(-0.03, 1.03))
    return plot.finish(f"τ: {metric.noun} ÷ the best solver's", "Instances solved", share_y=True)


def _performance_caption(runs: Sequence[StoredRun]) -> str:
    return (
        f"The share of {counted(len(runs), 'instance')} that each solver solved to "
        f"ε = {power(runs[0].tolerance)} within a factor τ of the best. An unsolved run never counts."
    )


def performance_profile(wanted: WantedFigure, shown: ExperimentResults, looks: Mapping[str, Look]) -> Plot:
    metric = shown.metric(wanted.metric_names[0])
    runs = common_runs(shown.having(metric), shown.tolerances[-1])
    caption = wanted.caption or _performance_caption(next(iter(runs.values())))
    plot = Plot(wanted.name, wanted.name, printable(caption), looks, wanted)
    name_absent(plot, shown.solvers, runs)
    return _draw_performance(plot, runs, metric)


def plots(experiment: ExperimentResults, looks: Mapping[str, Look]) -> Iterator[Plot]:
    """Draw a performance profile for each leading metric, if there are enough solvers and instances."""
    for metric in experiment.leading_metrics:
        runs = common_runs(experiment.having(metric), experiment.leading_settings[0].tolerance)
        if len(runs) < 2 or len(first := next(iter(runs.values()))) < _FEWEST_INSTANCES:
            continue
        if can_compare([run for own in runs.values() for run in own], metric):
            title, caption = f"Performance profile: {metric.noun}", _performance_caption(first)
            yield _draw_performance(Plot(f"profile-{metric.name}", title, caption, looks), runs, metric)


def solved_plots(experiment: ExperimentResults, looks: Mapping[str, Look]) -> Iterator[Plot]:
    tolerance = experiment.leading_settings[0].tolerance
    if not is_file_set(experiment):
        return
    for metric in (CPU_SECONDS, CALLS):
        runs = common_runs(experiment.having(metric), tolerance)
        costs = {
            s: sorted(cost for run in own if run.solved and (cost := metric.of(run)))
            for s, own in runs.items()
        }
        if not any(costs.values()):
            continue
        files, end = len(next(iter(runs.values()))), 1.5 * max(own[-1] for own in costs.values() if own)
        caption = (
            f"How many of {counted(files, 'file')} are solved to ε = {power(tolerance)} within each cost."
        )
        plot = Plot(f"solved-{metric.name}", f"Problems solved: {metric.noun}", caption, looks)
        for solver, own in costs.items():
            style = plot.look(solver).line(drawstyle="steps-post", markevery=0.2)
            plot.axes.plot([*own, end], [*range(1, len(own) + 1), len(own)], **style)
        plot.axes.set(yscale="linear", ylim=(0, 1.03 * files))
        yield plot.finish(metric.heading, "Problems solved", whole_y=True)


def data_profile(
    wanted: WantedFigure, shown: ExperimentResults, looks: Mapping[str, Look], traces: Mapping[str, Trace]
) -> Plot:
    runs, tau = common_runs(shown.having(CALLS), shown.tolerances[-1]), tau_of(wanted, shown)
    by_instance = [
        simplex_gradients([(run, traces.get(run.run_id, {})) for run in alike], tau)
        for alike in zip(*runs.values(), strict=True)
    ]
    test = (
        f"made all but τ = {power(tau)} of the best progress in the objective" if tau else "met the criterion"
    )
    caption = wanted.caption or (
        f"Data profile: the share of {counted(len(by_instance), 'instance')} on which each solver "
        f"{test} within a cost."
    )
    if tau and not wanted.caption:
        caption += " A cost is read from the run's trace, and so may be up to 4% too high."
    if wanted.tau and not tau:
        caption += f" τ is not used, as {why_not_by_objective(shown)}."
    if not call_same_oracles(shown.runs, CALLS):
        caption += " The calls of further oracles are not included, and the solvers differ in those."
    plot = Plot(wanted.name, wanted.name, printable(caption), looks, wanted)
    costs = np.sort(np.transpose(by_instance))
    finite = costs[(costs > 0) & (costs < np.inf)].tolist() or [1.0]
    steps = np.unique([*finite, min(finite) / 1.5, 1.1 * max(finite)])
    for solver, own in zip(runs, costs, strict=True):
        shares = np.searchsorted(own, steps, side="right") / len(by_instance)
        plot.axes.plot(steps, shares, **plot.look(solver).line(drawstyle="steps-post", markevery=0.2))
    plot.axes.set(xscale=wanted.xscale, yscale="linear", ylim=(-0.03, 1.03))
    return plot.finish("Gradients, or values ÷ (variables + 1)", "Instances solved", share_y=True)
