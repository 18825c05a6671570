"""How a count varies over our seeds, for a paper that has one random instance a row."""

import math
from statistics import fmean, stdev
from typing import NamedTuple

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.grades import Compared, compared
from lipbench.analysis.runs import Setting, StoredRun
from lipbench.paper.metrics import Metric
from lipbench.paper.published import AtLeast

FALSE_REJECTIONS = 0.05
"""The share of true tables that a test may reject."""


class Spread(NamedTuple):
    """A published count, and that of each of our seeds.

    The seeds in `unsolved` have a lower bound, which is infinite for a run that could never have solved.
    """

    published: float
    ours: dict[int, float]
    unsolved: frozenset[int] = frozenset()

    @property
    def below(self) -> int:
        """How many of our seeds solve the cell for less than the published count."""
        return sum(value < self.published for seed, value in self.ours.items() if seed not in self.unsolved)

    @property
    def could_be_luck(self) -> bool:
        """Whether one more draw could give the published count, by Student's prediction interval in logs.

        Each interval has half the error rate, as a table is rejected when over half of its cells miss theirs.
        A published bound has no interval, so one that our runs contradict always counts against the table.
        """
        from scipy.special import stdtrit

        logs = [math.log1p(value) for value in self.ours.values() if math.isfinite(value)]
        if len(logs) < 2 or isinstance(self.published, AtLeast):
            return False
        excess = math.log1p(self.published) - fmean(logs)
        reach = stdtrit(len(logs) - 1, 1 - FALSE_REJECTIONS / 4) * stdev(logs) * math.sqrt(1 + 1 / len(logs))
        return bool(abs(excess) <= reach or (excess > 0 and self.unsolved))


def _least_cost(run: StoredRun, metric: Metric) -> float | None:
    return math.inf if run.broken else metric.of(run) if run.solved or run.cut_short else None


def _spread(cell: Compared, metric: Metric) -> Spread:
    runs = cell.solver.cells[cell.setting]
    ours = {run.seed: cost for run in runs if (cost := _least_cost(run, metric)) is not None}
    return Spread(cell.theirs, ours, frozenset(ours.keys() - {run.seed for run in runs if run.solved}))


def spreads(
    experiment: ExperimentResults, metric: Metric | None
) -> dict[tuple[Setting, SolverResults], Spread]:
    """Return the spread of each compared cell. A paper that averages several instances has none."""
    if metric is None or experiment.paper is None or experiment.paper.instances > 1:
        return {}
    return {(cell.setting, cell.solver): _spread(cell, metric) for cell in compared(experiment, metric)}
