"""Sets one of our counts against the published one."""

from enum import StrEnum
from typing import NamedTuple

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.runs import Setting
from lipbench.analysis.statistics import Estimate
from lipbench.paper.metrics import COUNTED
from lipbench.paper.published import AtLeast, ShownMetric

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


def is_equal(ours: Estimate, published: float, measure: ShownMetric) -> bool:
    """Whether two counts are equal to the digit. A figure that the paper rounds or bounds cannot show it."""
    return ours.exact == published and not (measure.is_rounded or isinstance(published, AtLeast))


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


def compared(experiment: ExperimentResults, metric: str | None) -> list[Compared]:
    """Return every cell that has both runs of ours and a published figure for the metric."""
    return [
        Compared(setting, solver, ours, theirs)
        for solver in experiment.solvers
        for setting in experiment.settings
        if metric
        and (ours := experiment.estimate(setting, solver, metric))
        and (theirs := experiment.published(setting, solver, metric)) is not None
    ]


def judged_measures(experiment: ExperimentResults) -> list[ShownMetric]:
    """Return the counts that the paper prints. Times, objectives and a budget's counts get no grades."""
    is_judged = experiment.paper and not experiment.is_budget
    return [each for each in experiment.measures if each.metric in COUNTED] if is_judged else []


def judged_metric(experiment: ExperimentResults) -> str | None:
    """Return the paper's leading count, which figures, ratios and the test of one draw use."""
    return next((each.metric for each in judged_measures(experiment)), None)
