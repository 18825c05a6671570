"""Sets one of our counts against the published one."""

from collections.abc import Sequence
from enum import StrEnum
from itertools import product
from statistics import median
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


LEGEND = "✓ within 1.25×, ≈ within 2×, ✗ beyond, ? left open by a bound"


def grade(ours: Estimate, published: float) -> Grade:
    """Return how near our figure is to the paper's.

    A published bound either holds or fails. Where ours is only a bound, it can show a miss and nothing else.
    An upper bound shows nothing, as the loop that it belongs to did not stop by our rule.
    """
    if ours.upper_bound:
        return Grade.UNSOLVED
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
    """One of our figures beside the published one. `by_seed` has what each of our instances gave."""

    setting: Setting
    solver: SolverResults
    metric: Metric
    ours: Estimate
    theirs: float
    by_seed: dict[int, float]

    @property
    def grade(self) -> Grade:
        return grade(self.ours, self.theirs)


def compared(experiment: ExperimentResults, metric: Metric) -> list[Compared]:
    """Return every cell that has both runs of ours and a published figure for the metric."""
    found = []
    for solver, setting in product(experiment.solvers, experiment.settings):
        theirs = experiment.published(setting, solver, metric)
        if theirs is not None and (ours := experiment.estimate(setting, solver, metric)):
            runs = [run for run in solver.cells[setting] if run.solved or run.cut_short]
            spent = {run.seed: metric.of(run) or 0.0 for run in runs}
            found.append(Compared(setting, solver, metric, ours, theirs, spent))
    return found


def baseline_of(experiment: ExperimentResults) -> SolverResults | None:
    """Return our column for the solver that the paper's ratios divide by. By default that is its first."""
    if (paper := experiment.paper) is None:
        return None
    names = [paper.baseline] if paper.baseline else paper.solver_names
    return next((solver for name in names for solver in experiment.named(name)), None)


def compared_ratios(cells: Sequence[Compared], baseline: SolverResults) -> list[Compared]:
    """Return each cell as a multiple of the baseline's. Ours is the median over the instances both solved.

    A published bound gives no ratio, and neither does a row without the baseline.
    """
    exact = [cell for cell in cells if cell.theirs and not isinstance(cell.theirs, AtLeast)]
    bases, found = {(cell.setting, cell.metric): cell for cell in exact if cell.solver is baseline}, []
    for cell in exact:
        if cell.solver is baseline or (base := bases.get((cell.setting, cell.metric))) is None:
            continue
        runs, cost = cell.solver.cells[cell.setting], cell.metric.of
        divisors = {run.seed: cost(run) for run in baseline.cells[cell.setting] if run.solved}
        ratios = {
            run.seed: (cost(run) or 0) / by for run in runs if run.solved and (by := divisors.get(run.seed))
        }
        ours = Estimate(median(ratios.values()) if ratios else None, solved=len(ratios), runs=len(ratios))
        found.append(cell._replace(ours=ours, theirs=cell.theirs / base.theirs, by_seed=ratios))
    return found


def judged_metrics(experiment: ExperimentResults) -> list[Metric]:
    """Return the counts that the paper prints. Times, objectives and a budget's counts get no grades."""
    printed = experiment.metrics if experiment.paper else []
    return [metric for metric in printed if metric.is_count and experiment.scoring.ranks(metric)]
