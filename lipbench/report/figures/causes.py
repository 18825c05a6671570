"""Cost against what may drive it: a parameter of a grid, or a fact about the instance."""

from collections.abc import Iterator, Mapping
from itertools import groupby

import numpy as np

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.laws import laws
from lipbench.analysis.tuning import responses
from lipbench.report.figures.style import Look, Plot, shorten


def grid_plots(experiment: ExperimentResults, looks: Mapping[str, Look]) -> Iterator[Plot]:
    metric = experiment.leading_metrics[0]
    for number, (parameter, lines) in enumerate(responses(experiment, metric).items(), 1):
        caption = f"The geometric mean over the rows of each row's {experiment.scoring.statistic}."
        caption += " A value that broke every run of a row has no point."
        plot = Plot(f"grid-{number}", f"{metric.heading} against {parameter}", caption, looks)
        for label, solver, points in lines:
            look, (x, y, _) = plot.look(solver, label), np.array(points).T
            plot.axes.plot(x, y, **look.line())
            plot.mark_bounds([(x, y) for x, y, unsolved in points if unsolved], look)
            if min(x) <= 0:
                plot.axes.set_xscale("linear")
        yield plot.finish(shorten(parameter, 50), metric.heading)


def law_plots(experiment: ExperimentResults, looks: Mapping[str, Look]) -> Iterator[Plot]:
    metric = experiment.leading_metrics[0]
    for number, (fact, own) in enumerate(groupby(laws(experiment), lambda law: law.fact), 1):
        caption = "One point for each run, with the fitted power law."
        plot = Plot(f"law-{number}", f"{metric.heading} against the {fact}", caption, looks)
        for law in own:
            look, (x, y) = plot.look(law.solver), np.array(law.points + law.unsolved).T
            plot.axes.plot(x, y, **look.line(linestyle="none", ms=3, alpha=0.6))
            ends = np.array([min(law.points)[0], max(law.points)[0]])
            plot.axes.plot(ends, law.factor * ends**law.exponent, **look.line(marker="", linewidth=0.9))
            plot.mark_bounds(law.unsolved, look)
        yield plot.finish(shorten(fact, 50), metric.heading)
