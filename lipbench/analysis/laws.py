"""How the cost depends on a fact about the instance that was drawn."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.runs import StoredRun
from lipbench.paper.metrics import Metric
from lipbench.record import parsed

_FEWEST_VALUES = 4


class Law(NamedTuple):
    """cost ≈ factor·fact^exponent, by least squares in the logarithms of the solved runs' `points`."""

    fact: str
    solver: SolverResults
    factor: float
    exponent: float
    r_squared: float
    points: list[tuple[float, float]]
    unsolved: list[tuple[float, float]]


def _points(runs: list[StoredRun], fact: str, metric: Metric) -> list[tuple[float, float]]:
    pairs = ((parsed(run.instance_facts).get(fact, 0), metric.of(run) or 0) for run in runs)
    return [pair for pair in pairs if min(pair) > 0]


def laws(experiment: ExperimentResults) -> Iterator[Law]:
    metric, settings = experiment.leading_metrics[0], experiment.leading_settings
    for fact in dict.fromkeys(name for run in experiment.runs for name in parsed(run.instance_facts)):
        for solver in experiment.having(metric):
            runs = [run for setting in settings for run in solver.cells.get(setting, ())]
            points = _points([run for run in runs if run.solved], fact, metric)
            if min((len(set(values)) for values in zip(*points, strict=True)), default=0) >= _FEWEST_VALUES:
                x, y = np.log(points).T
                exponent, intercept = np.polyfit(x, y, 1)
                unsolved = _points([run for run in runs if run.cut_short], fact, metric)
                fit = float(np.corrcoef(x, y)[0, 1]) ** 2
                yield Law(fact, solver, float(np.exp(intercept)), float(exponent), fit, points, unsolved)
