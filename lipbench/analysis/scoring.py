"""Averages the runs of each solver and decides which solver is best, for each kind of stopping criterion.

The report's tables and figures, the tuning of parameters and `lipbench compare` all use the `Scoring` classes
here, so that they cannot disagree.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, median
from typing import ClassVar, NamedTuple, TypeVar

from lipbench.analysis.statistics import Estimate, can_compare, known_values, spread_of
from lipbench.analysis.times import clock_tick, too_close
from lipbench.endings import LIMIT_UNITS, Status
from lipbench.paper.metrics import CALLS, CPU_SECONDS, METRICS, OBJECTIVE, RESIDUAL, Metric
from lipbench.record import Kind, RunRecord

Rival = TypeVar("Rival")

_LEAST_COST, _LEAST_VALUE = 1e-6, 1e-300
"""What a cost of zero, and any other value of zero, count as in a logarithm."""


class Score(NamedTuple):
    """How well one solver's runs did, as a tuple that sorts the best solver first.

    `unusable` is the number or the fraction of the runs that gave no result, such as unsolved runs. `figure`
    is one number that summarises the cost or the quality of the runs. `tie_break` decides between solvers
    that are equal in both `unusable` and `figure`.
    """

    unusable: float
    figure: float
    tie_break: float = 0.0


def _log_sum(values: Iterable[float | None], least: float) -> float:
    """Return the sum of the logarithms of the values.

    Lists of equal length are ranked by this sum just as they are by their geometric means.

    A value below `least` counts as `least`. An unknown value makes the sum infinite.
    """
    logs = []
    for value in values:
        if value is None or math.isnan(value):
            return math.inf
        logs.append(math.log(max(value, least)))
    return sum(logs)


def has_geometric_mean(metric: Metric) -> bool:
    """Return whether `metric` is averaged by a geometric mean when a solver's parameters are tuned.

    Costs and the residual are. A metric that may be negative, such as the objective, gets an arithmetic mean.
    """
    return metric.is_cost or metric == RESIDUAL


@dataclass(frozen=True)
class Scoring(ABC):
    """The rule by which runs are averaged and solvers are ranked.

    There is a subclass for each way of stopping: at a tolerance, on a fixed budget, or by the method's own
    test. `statistic` is `median` or `mean`, and says how runs that differ only in their seed are averaged.
    """

    statistic: str = "median"

    usable: ClassVar[str]
    """The word with which a table describes a run that succeeded, as in `9/10 solved`."""

    @abstractmethod
    def is_usable(self, run: RunRecord) -> bool:
        """Return whether the `run` ended with a valid result, so that it may enter a mean or a median."""

    def has_succeeded(self, run: RunRecord) -> bool:
        """Return whether a table counts the `run` as a success, as in `9/10 solved`."""
        return self.is_usable(run)

    @abstractmethod
    def ranks(self, metric: Metric) -> bool:
        """Return whether solvers may be ranked by `metric`, given how their runs were stopped.

        For example, runs on one fixed budget can be ranked by their objective, but not by their cost.
        """

    @abstractmethod
    def score(self, runs: Sequence[RunRecord], metric: Metric, seeds: int) -> Score | None:
        """Return a score by which one solver is ranked against the others in one row of a table.

        `runs` are its runs in that row, and `metric` is what they are ranked by. `seeds` is the number of
        seeds that any solver ran in the row. A lower score is better, and None means that this solver cannot
        be the best.
        """

    def tuning_score(self, runs: Sequence[RunRecord], metric: Metric) -> Score:
        """Return a score for one combination of a solver's parameters that is being tried in tuning.

        The score comes from the values of `metric` in that combination's `runs`, and lower is better. Unlike
        `score`, this is never None, so that some combination can always be chosen.
        """
        reached = self._reached(runs, metric)
        if has_geometric_mean(metric):
            figure = _log_sum(reached, max(_LEAST_VALUE, clock_tick(runs, metric)))
        else:
            figure = sum(reached)
        return Score(len(runs) - len(reached), figure)

    def _reached(self, runs: Sequence[RunRecord], metric: Metric) -> list[float]:
        """Return the known values of `metric` for the runs that gave a valid result.

        If more of the metric is better, the values are negated, so that less is always better.
        """
        values = known_values(filter(self.is_usable, runs), metric)
        if metric.more_is_better:
            return [-value for value in values]
        return values

    def is_fair(self, runs: Sequence[RunRecord], metric: Metric) -> bool:
        """Return whether the `runs` were measured alike, so that they may be ranked by `metric`."""
        return self.ranks(metric) and can_compare(runs, metric)

    def best(
        self, scores: Mapping[Rival, Score | None], runs: Sequence[RunRecord], metric: Metric
    ) -> list[Rival]:
        """Return the solvers with the lowest of the `scores`, which come from `metric` on the `runs`.

        The list is empty if there is only one solver, or if the two best times are too close to tell apart.
        It is also empty if the runs cannot be compared fairly, as when they were timed on different
        processors.
        """
        ranked = sorted(score for score in scores.values() if score is not None)
        if len(scores) < 2 or not ranked or not self.is_fair(runs, metric):
            return []
        first = ranked[0]
        if len(ranked) > 1:
            second = ranked[1]
            if second.unusable == first.unusable and too_close(first.figure, second.figure, metric, runs):
                return []
        return [rival for rival in scores if scores[rival] == first]

    def average(self, values: Sequence[float]) -> float:
        """Return the mean or the median of the `values`, whichever `statistic` names."""
        return fmean(values) if self.statistic == "mean" else median(values)

    def estimate(self, runs: Sequence[RunRecord], metric: Metric) -> Estimate:
        """Return the mean or the median of `metric` over one solver's `runs` with different seeds.

        For a count or a time, a run that gave no valid result is taken to need an infinite cost, so the
        average may be only a lower bound. For any other metric, such runs are left out.
        """
        if metric.is_cost:
            return self._cost_estimate(runs, metric)
        usable = list(filter(self.is_usable, runs))
        values = known_values(usable, metric)
        if not values:
            return Estimate(None, solved=len(usable), runs=len(runs))
        return Estimate(
            self.average(values),
            solved=len(values),
            runs=len(runs),
            least=min(values),
            most=max(values),
            spread=spread_of(values, self.statistic),
        )

    def _is_broken(self, runs: Sequence[RunRecord]) -> bool:
        """Return whether so many runs diverged or were inaccurate that their average cost is infinite.

        No higher limit on time or evaluations would make it finite.
        """
        costs = []
        for run in runs:
            can_never_solve = run.broken and not self.is_usable(run)
            costs.append(math.inf if can_never_solve else 0.0)
        return math.isinf(self.average(costs))

    def _cost_estimate(self, runs: Sequence[RunRecord], metric: Metric) -> Estimate:
        """Return the mean or the median cost of one solver's runs with different seeds.

        A run that gave no valid result counts as infinitely costly. If that makes the average infinite,
        return the average of what the runs actually spent, marked as a lower bound.
        """
        usable = list(filter(self.is_usable, runs))
        blank = Estimate(None, solved=len(usable), runs=len(runs), broken=self._is_broken(runs))
        is_unknown = None in map(metric.of, usable)
        has_figure = usable or any(run.cut_short and metric.of(run) is not None for run in runs)
        if is_unknown or not has_figure:
            return replace(blank, lower_bound=len(usable) < len(runs), is_unknown=is_unknown)
        spent, needed = [], []
        for run in runs:
            cost = float(metric.of(run) or 0)
            spent.append(cost)
            needed.append(cost if self.is_usable(run) else math.inf)
        is_lower_bound = math.isinf(self.average(needed))
        found = replace(
            blank,
            value=self.average(spent if is_lower_bound else needed),
            lower_bound=is_lower_bound,
            least=min(needed),
            most=max(needed),
            spread=spread_of(needed, self.statistic),
        )
        if not any(run.cost_is_upper_bound for run in runs):
            return found
        if is_lower_bound:  # an average of bounds from both sides is no bound at all
            return replace(found, value=None)
        return replace(found, upper_bound=True)


class ToleranceScoring(Scoring):
    """The rule that ranks solvers whose runs stop at a tolerance.

    The best solver is the one that solves the most instances. Among those that tie, it is the one that costs
    least.
    """

    usable = "solved"

    def is_usable(self, run: RunRecord) -> bool:
        """Return whether the `run` solved its instance."""
        return run.solved

    def ranks(self, metric: Metric) -> bool:
        """Return whether solvers may be ranked by `metric`, which is so only for a count or a time.

        The runs all stop at the same tolerance, so the quality of their answers does not rank them.
        """
        return metric.is_cost

    def score(self, runs: Sequence[RunRecord], metric: Metric, seeds: int) -> Score | None:
        """Score one solver by the fraction of its `runs` left unsolved, then by their average `metric`.

        A lower score is better. Return None if that average is unknown or only a bound. `seeds` is not used.
        """
        found = self.estimate(runs, metric)
        if found.exact is None:
            return None
        return Score(1 - found.solved / found.runs, found.exact)

    def tuning_score(self, runs: Sequence[RunRecord], metric: Metric) -> Score:
        """Return a score for one combination of a solver's parameters that is being tried in tuning.

        Fewer unsolved `runs` is better, and then a better `metric` on the solved runs. If no run is solved,
        smaller residuals are better.

        If `metric` is a count or a time, a tie goes to fewer calls of any extra oracles, such as products
        with a matrix. If some solved run has no value for such a `metric`, CPU time replaces the metric.
        """
        solved = [run for run in runs if run.solved]
        if not solved:
            residuals = [run.residual for run in runs]
            return Score(len(runs), _log_sum(residuals, _LEAST_VALUE))
        if not metric.is_cost:
            return super().tuning_score(runs, metric)
        if None in map(metric.of, solved):  # a peer, whose calls are not counted
            metric = CPU_SECONDS
        cost = _log_sum(map(metric.of, solved), max(_LEAST_COST, clock_tick(runs, metric)))
        further_calls = [sum(run.further_calls.values()) for run in solved]
        return Score(len(runs) - len(solved), cost, _log_sum(further_calls, _LEAST_COST))


class OwnEndScoring(ToleranceScoring):
    """The rule that ranks methods that stop by their own test, as they do with `criterion: own`.

    A table shows the cost of every run that returned an answer. But a solver can be the best only if all its
    answers meet the tolerance.
    """

    def is_usable(self, run: RunRecord) -> bool:
        """Return whether the `run` returned an answer, even one that misses the tolerance."""
        return run.solved or run.status == Status.INACCURATE

    def has_succeeded(self, run: RunRecord) -> bool:
        """Return whether the answer of the `run` meets the tolerance."""
        return run.solved

    def score(self, runs: Sequence[RunRecord], metric: Metric, seeds: int) -> Score | None:
        """Score one solver by the average `metric` of its `runs`, where lower is better.

        Return None unless all the runs meet the tolerance, and the average is known and not only a bound.
        `seeds` is not used.
        """
        if not all(run.solved for run in runs):
            return None
        return super().score(runs, metric, seeds)


class BudgetScoring(Scoring):
    """The rule that ranks solvers whose runs all have the same fixed budget.

    A solver can be the best only if it ends at a feasible point for every seed. Among those, the best has the
    best average objective, or other measure of the answer's quality.
    """

    usable = "usable"

    def is_usable(self, run: RunRecord) -> bool:
        """Return whether the `run` solved its instance, or was feasible when its budget ran out."""
        is_feasible = run.criterion_value is not None and run.criterion_value < math.inf
        return run.solved or (run.status == Status.COMPLETED and is_feasible)

    def ranks(self, metric: Metric) -> bool:
        """Return whether solvers may be ranked by `metric`, which must measure the quality of the answer.

        The runs all spend the same budget, so their costs do not rank them.
        """
        return metric.kind is Kind.QUALITY

    def is_fair(self, runs: Sequence[RunRecord], metric: Metric) -> bool:
        """Return whether `runs` that each had a fixed budget can be ranked fairly by `metric`.

        They can only if `metric` measures the quality of an answer, and all had the same limits on time and
        work. What they spent must be comparable too: times from different processors are not.
        """
        if not self.ranks(metric):
            return False
        if metric == OBJECTIVE and any(run.objective_ranks is False for run in runs):
            return False
        if any(run.stopped_by == "seconds" for run in runs):
            unit = CPU_SECONDS
        elif runs[0].limit_iterations:
            unit = METRICS["iterations"]
        else:
            unit = CALLS
        budgets = set()
        for run in runs:
            if self.is_usable(run) and unit.of(run) is None:
                return False
            budgets.add(tuple(map(run.limit, LIMIT_UNITS)))
        return len(budgets) == 1 and can_compare(runs, unit)

    def _reached(self, runs: Sequence[RunRecord], metric: Metric) -> list[float]:
        """Return the known values of `metric` for the runs that ended solved or at a feasible point.

        If more of the metric is better, the values are negated, so that less is always better.
        """
        if metric == OBJECTIVE:
            # A budget's criterion is the objective, with the sign that makes it one to minimise.
            metric = METRICS["criterion_value"]
        return super()._reached(runs, metric)

    def score(self, runs: Sequence[RunRecord], metric: Metric, seeds: int) -> Score | None:
        """Score one solver by the average `metric` at the end of its `runs`. A lower score is better.

        The runs had a fixed budget of time or work. `seeds` is the number of distinct seeds that were run on
        this problem, over all solvers. Return None unless this solver ended at a feasible point for that many
        seeds. Also return None if a run's final point may be only a trial point, as of a line search, and not
        an iterate.
        """
        reached = self._reached(runs, metric)
        if len(reached) != seeds or any(run.is_guess for run in runs):
            return None
        return Score(0, self.average(reached))


def scoring_for(criterion: str, statistic: str = "median", *, own_end: bool = False) -> Scoring:
    """Return the `Scoring` that averages runs and ranks solvers under this stopping `criterion`.

    `statistic` is `median` or `mean`. `own_end` says that the methods stopped by their own tests.
    """
    if own_end:
        return OwnEndScoring(statistic)
    if criterion == "budget":
        return BudgetScoring(statistic)
    return ToleranceScoring(statistic)
