"""Performance profiles, data profiles, and the files solved within a cost."""

from collections.abc import Iterator, Mapping

import numpy as np
from matplotlib.ticker import MaxNLocator, PercentFormatter

from lipbench.analysis.experiment import ExperimentResults, common_runs
from lipbench.analysis.file_sets import is_file_set
from lipbench.analysis.progress import best_objective, simplex_gradients
from lipbench.analysis.statistics import can_compare, performance_ratios
from lipbench.paper.metrics import METRICS
from lipbench.paper.numbers import counted, power, printable
from lipbench.report.figures.style import Look, Plot
from lipbench.results.schema import Trace

_FEWEST_INSTANCES = 4


def plots(experiment: ExperimentResults, looks: Mapping[str, Look]) -> Iterator[Plot]:
    tolerance = experiment.leading_settings[0].tolerance
    for metric in experiment.leading_metrics:
        runs = common_runs(experiment.having(metric), tolerance)
        if len(runs) < 2 or (instances := len(next(iter(runs.values())))) < _FEWEST_INSTANCES:
            continue
        if not can_compare((run for own in runs.values() for run in own), metric):
            continue
        ratios = performance_ratios(list(runs.values()), metric)
        heading = METRICS[metric].removesuffix(" (seconds)")
        caption = (
            f"The share of {counted(instances, 'instance')} that each solver solved to "
            f"ε = {power(tolerance)} within a factor τ of the best. An unsolved run never counts."
        )
        plot = Plot(f"profile-{metric}", f"Performance profile: {heading}", caption, looks)
        end = 1.3 * np.max(ratios, where=np.isfinite(ratios), initial=2)
        for index, (solver, own) in enumerate(zip(runs, np.sort(ratios), strict=True)):
            look = plot.look(solver)
            steps = np.unique([1, *own[np.isfinite(own)], end])
            marks = end ** ((np.arange(4) + (index + 0.5) / len(runs)) / 4)
            for places, only in (
                (steps, {"marker": "", "drawstyle": "steps-post"}),
                (marks, {"linestyle": ""}),
            ):
                plot.axes.plot(
                    places, np.searchsorted(own, places, side="right") / instances, **look.line(**only)
                )
        plot.axes.set(yscale="linear", xlim=(1 / end**0.01, end), ylim=(-0.03, 1.03))
        plot.axes.yaxis.set_major_formatter(PercentFormatter(1))
        yield plot.finish(f"τ: {heading} ÷ the best solver's", "Instances solved")


def solved_plots(experiment: ExperimentResults, looks: Mapping[str, Look]) -> Iterator[Plot]:
    tolerance = experiment.leading_settings[0].tolerance
    for metric in ("cpu_seconds", "calls") if is_file_set(experiment) else ():
        runs = common_runs(experiment.having(metric), tolerance)
        costs = {
            s: sorted(cost for run in own if run.solved and (cost := run.cost(metric)))
            for s, own in runs.items()
        }
        if not any(costs.values()):
            continue
        files, end = len(next(iter(runs.values()))), 1.5 * max(own[-1] for own in costs.values() if own)
        heading = METRICS[metric].removesuffix(" (seconds)")
        caption = (
            f"How many of {counted(files, 'file')} are solved to ε = {power(tolerance)} within each cost."
        )
        plot = Plot(f"solved-{metric}", f"Problems solved: {heading}", caption, looks)
        for solver, own in costs.items():
            style = plot.look(solver).line(drawstyle="steps-post", markevery=0.2)
            plot.axes.plot([*own, end], [*range(1, len(own) + 1), len(own)], **style)
        plot.axes.set(yscale="linear", ylim=(0, 1.03 * files))
        plot.axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        yield plot.finish(METRICS[metric], "Problems solved")


def data_profiles(
    experiment: ExperimentResults, looks: Mapping[str, Look], traces: Mapping[str, Trace]
) -> Iterator[Plot]:
    for wanted in (each for each in experiment.plan.figures if each.kind == "data_profile"):
        shown = experiment.for_figure(wanted)
        runs = common_runs(shown.having("calls"), shown.tolerances[-1]) if shown else {}
        # The objective alone says nothing of a constrained problem.
        is_constrained = any(run.row["primal_residual"] is not None for own in runs.values() for run in own)
        tau = None if is_constrained else wanted.tau or (1e-3 if experiment.is_budget else None)
        best = [best_objective(alike) for alike in zip(*runs.values(), strict=True)]
        costs = {
            solver: np.sort(
                [
                    simplex_gradients(run, traces.get(run.row["run_id"], {}), f, tau)
                    for run, f in zip(own, best, strict=True)
                ]
            )
            for solver, own in runs.items()
        }
        if not (finite := [cost for own in costs.values() for cost in own if 0 < cost < np.inf]):
            continue
        test = (
            f"made all but τ = {power(tau)} of the best progress in the objective"
            if tau
            else "met the criterion"
        )
        caption = (
            f"Data profile: the share of {counted(len(best), 'instance')} on which each solver "
            f"{test} within a cost."
        )
        plot = Plot(wanted.name, wanted.name, printable(wanted.caption or caption), looks, wanted)
        steps = np.unique([*finite, min(finite) / 1.5, 1.1 * max(finite)])
        for solver, own in costs.items():
            shares = np.searchsorted(own, steps, side="right") / len(best)
            plot.axes.plot(steps, shares, **plot.look(solver).line(drawstyle="steps-post", markevery=0.2))
        plot.axes.set(xscale=wanted.xscale, yscale="linear", ylim=(-0.03, 1.03))
        plot.axes.yaxis.set_major_formatter(PercentFormatter(1))
        yield plot.finish("Gradients, with n + 1 values counted as one", "Instances solved")
