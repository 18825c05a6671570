"""Cost against each parameter of a grid."""

from collections.abc import Iterator, Mapping

import numpy as np

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.tuning import responses
from lipbench.report.figures.style import Look, Plot, shorten


def plots(experiment: ExperimentResults, looks: Mapping[str, Look]) -> Iterator[Plot]:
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
