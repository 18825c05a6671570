"""Sets one of our counts against the published one."""

from enum import StrEnum
from typing import NamedTuple

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.runs import Setting
from lipbench.analysis.statistics import Estimate
from lipbench.paper.metrics import Metric
from lipbench.paper.published import AtLeast

CLOSE, NEAR = 1.25, 2.0


class Grade(StrEnum):
    CLOSE = "within 1.25×"
    NEAR = "within 2×"
    UNSOLVED = "unsolved"
    BEYOND = "beyond"

    @property
    def mark(self) -> str:
        return "✓≈?✗"[self.rank]

    @property
    def rank(self) -> int:
        """A worse grade has a higher rank."""
        return list(Grade).index(self)


LEGEND = "✓ within 1.25×, ≈ within 2×, ✗ beyond, ? left open"


def grade(ours: Estimate, published: float) -> Grade:
    """A published bound holds or it does not. One of our own can only show that we are beyond."""
    if isinstance(published, AtLeast):
        if ours.broken or (ours.value or 0) >= published:
            return Grade.CLOSE
        return Grade.UNSOLVED if ours.exact is None else Grade.BEYOND
    if ours.exact is None:
        return Grade.BEYOND if ours.broken or (ours.value or 0) > NEAR * published else Grade.UNSOLVED
    low, high = sorted((ours.exact, published))
    return Grade.CLOSE if high <= CLOSE * low else Grade.NEAR if high <= NEAR * low else Grade.BEYOND


def is_equal(ours: Estimate, published: float, metric: Metric, experiment: ExperimentResults) -> bool:
    """Return whether two counts are equal to the digit. A figure that is rounded or a bound cannot be."""
    is_rounded = experiment.paper is not None and experiment.paper.rounds(metric.name)
    return ours.exact == published and not (is_rounded or isinstance(published, AtLeast))


def ratio_to(ours: Estimate, published: float) -> float | None:
    """Return ours ÷ the paper's figure, unless that is a bound or zero."""
    return (
        None
        if ours.value is None or not published or isinstance(published, AtLeast)
        else ours.value / published
    )


class Compared(NamedTuple):
    setting: Setting
    solver: SolverResults
    ours: Estimate
    theirs: float


def compared(experiment: ExperimentResults, metric: Metric | None) -> list[Compared]:
    """Return every cell that has both runs of ours and a published figure for the metric."""
    return [
        Compared(setting, solver, ours, theirs)
        for solver in experiment.solvers
        for setting in experiment.settings
        if metric
        and (ours := experiment.estimate(setting, solver, metric))
        and (theirs := experiment.published(setting, solver, metric)) is not None
    ]


def judged_metrics(experiment: ExperimentResults) -> list[Metric]:
    """Return the counts that the paper prints. Times, objectives and a budget's counts get no grades."""
    printed = experiment.metrics if experiment.paper else []
    return [metric for metric in printed if metric.is_count and experiment.scoring.ranks(metric)]


def judged_metric(experiment: ExperimentResults) -> Metric | None:
    """Return the paper's leading count, which figures and ratios use."""
    return next(iter(judged_metrics(experiment)), None)
