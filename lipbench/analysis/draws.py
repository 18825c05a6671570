"""Tests whether a table that was made from one instance a row could be one more of our seeds."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.grades import judged_metric
from lipbench.analysis.runs import Setting
from lipbench.analysis.spread import FALSE_REJECTIONS, Spread, spreads
from lipbench.analysis.verdicts import judge
from lipbench.paper.published import AtLeast

FEWEST_SEEDS = round(1 / FALSE_REJECTIONS) - 1
"""With fewer, not even a table that lies beyond every seed can be rejected."""

WRONG_SCALE = 5.0


class Pair(NamedTuple):
    """A cell, and the baseline's cell in the same row."""

    own: Spread
    base: Spread

    @property
    def published(self) -> float | None:
        figures = self.own.published, self.base.published
        is_known = all(each and not isinstance(each, AtLeast) for each in figures)
        return figures[0] / figures[1] if is_known else None

    @property
    def ours(self) -> list[float]:
        """The ratio on each seed that both solved."""
        seeds = (self.own.ours.keys() & self.base.ours.keys()) - self.own.unsolved - self.base.unsolved
        return [self.own.ours[seed] / self.base.ours[seed] for seed in seeds if self.base.ours[seed]]


@dataclass(frozen=True)
class Draws:
    """The `seeds` are those that ran every cell, and `all_near` of them have each cell within 2×."""

    counts: dict[tuple[Setting, SolverResults], Spread]
    ratios: dict[tuple[Setting, SolverResults], Pair]
    seeds: list[int]
    all_near: int

    @property
    def is_decidable(self) -> bool:
        return len(self.seeds) >= FEWEST_SEEDS

    def _logs(self, spread: Spread, scale: float) -> NDArray[np.float64]:
        """The paper's count and then each seed's. All are cut off at the least bound that any of them is."""
        values = np.array([scale * spread.published, *(spread.ours[seed] for seed in self.seeds)])
        bounds = [spread.ours[seed] for seed in spread.unsolved]
        bounds += [values[0]] if isinstance(spread.published, AtLeast) else []
        most = WRONG_SCALE * values[np.isfinite(values)].max()  # stands for a run that could never solve
        return np.asarray(np.log1p(np.minimum(values, min([most, *bounds]))))

    def p_value(self, scale: float = 1.0) -> float:
        """Return the share of all tables, the paper's and each seed's, as far from the mean as the paper's.

        The distance sums the squared standard scores of the counts and of the ratios, in logarithms. It
        treats every table alike, so the test is an exact permutation test. `scale` multiplies the paper's.
        """
        logs = [self._logs(spread, scale) for spread in self.counts.values()]
        logs += [self._logs(own, scale) - self._logs(base, scale) for own, base in self.ratios.values()]
        distances = np.zeros(1 + len(self.seeds))
        for each in (each for each in logs if np.ptp(each) > 1e-12):
            distances += ((each - each.mean()) / each.std()) ** 2
        return float(np.mean(distances >= distances[0] - math.ulp(1e6)))

    def accepts(self, scale: float = 1.0) -> bool:
        return self.p_value(scale) > FALSE_REJECTIONS

    @property
    def tells_scale(self) -> bool:
        """Whether the spread is narrow enough to reject the table if all its counts were far off."""
        return not (self.accepts(WRONG_SCALE) or self.accepts(1 / WRONG_SCALE))


def draws(experiment: ExperimentResults) -> Draws | None:
    """Return None unless the paper has one instance a row, and we have several whose counts differ."""
    counts = spreads(experiment, judged_metric(experiment))
    counts = {place: spread for place, spread in counts.items() if spread.ours}
    if experiment.paper is None or all(len(set(each.ours.values())) == 1 for each in counts.values()):
        return None
    seeds = sorted(set.intersection(*(set(spread.ours) for spread in counts.values())))
    ratios = {
        (setting, solver): Pair(own, counts[setting, baseline])
        for baseline in experiment.named(experiment.paper.baseline or experiment.paper.solver_names[0])[:1]
        for (setting, solver), own in counts.items()
        if solver is not baseline and (setting, baseline) in counts
    }
    alone = (judge(experiment.on_seeds([seed])) for seed in seeds)
    return Draws(counts, ratios, seeds, sum(each.near == each.covered for each in alone if each))
