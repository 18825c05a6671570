"""Dolan and Moré's performance profiles, and the files solved within a cost."""

from collections.abc import Iterator, Mapping

import numpy as np
from matplotlib.ticker import MaxNLocator, PercentFormatter

from lipbench.analysis.experiment import Experiment, common_runs
from lipbench.analysis.file_sets import is_file_set
from lipbench.analysis.statistics import performance_ratios
from lipbench.paper.metrics import METRICS
from lipbench.paper.numbers import counted, power
from lipbench.report.figures.style import Look, Plot

_FEWEST_INSTANCES = 4


def plots(experiment: Experiment, looks: Mapping[str, Look]) -> Iterator[Plot]:
    tolerance = experiment.leading_settings[0].tolerance
    for metric in experiment.leading_metrics:
        runs = common_runs(experiment.having(metric), tolerance)
        if len(runs) < 2 or (instances := len(next(iter(runs.values())))) < _FEWEST_INSTANCES:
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


def solved_plots(experiment: Experiment, looks: Mapping[str, Look]) -> Iterator[Plot]:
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
