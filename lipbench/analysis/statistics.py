"""Computes averages, ratios and rates from runs, in ways that never take an unsolved run for a solved one."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lipbench.analysis.intervals import mean_interval
from lipbench.analysis.runs import StoredRun
from lipbench.analysis.times import clock_tick, cost_ratio
from lipbench.paper.metrics import CALLS, CPU_SECONDS, Metric
from lipbench.record import Kind, RunRecord

SHIFTS = {CALLS: 10.0, CPU_SECONDS: 1.0}
"""What a shifted geometric mean adds to each cost, so that the easiest instances do not dominate it."""


def known_values(runs: Iterable[RunRecord], metric: Metric) -> list[float]:
    """Return the value of `metric` for each of the `runs` that has one."""
    values = []
    for run in runs:
        value = metric.of(run)
        if value is not None:
            values.append(value)
    return values


def call_same_oracles(runs: Sequence[RunRecord], metric: Metric) -> bool:
    """Return whether the `runs` all use the same set of extra oracles, such as products with a matrix.

    If they do not, their counts of gradients and function values cannot be compared fairly. An oracle is
    ignored if `metric` is a weighted sum that includes its calls. A run is ignored if its calls were not
    counted.
    """
    oracle_sets = set()
    for run in runs:
        if run.gradient_evals is not None:
            oracle_sets.add(frozenset(run.further_calls.keys() - metric.weights.keys()))
    return len(oracle_sets) < 2


def can_compare(runs: Sequence[RunRecord], metric: Metric) -> bool:
    """Return whether the values of `metric` for the `runs` may be ranked, or divided by each other.

    Return False if a cost is only an upper bound. For times, also return False if they come from different
    processors, or from code in Octave or Julia. For counts of calls, also return False if the runs use
    different extra oracles, such as products with a matrix.
    """
    if metric.is_cost and any(run.cost_is_upper_bound for run in runs):
        return False
    if metric.kind is Kind.TIME:
        processors = {run.cpu for run in runs} - {None}
        return len(processors) < 2 and not any(run.bridge for run in runs)
    if metric.kind is Kind.CALLS:
        return call_same_oracles(runs, metric)
    return True


@dataclass(frozen=True)
class Estimate:
    """The mean or the median of one metric over one solver's runs with different seeds.

    `value` is that average, or None if the runs give none. `lower_bound` and `upper_bound` say that it is
    only a bound. `runs` is the number of runs, and `solved` is the number that gave a valid result. `least`
    and `most` are the extreme values of single runs. In those two, a run with no valid result has an infinite
    count or time.
    """

    value: float | None
    lower_bound: bool = False
    solved: int = 1
    runs: int = 1
    least: float | None = None
    most: float | None = None
    spread: tuple[float, ...] = ()
    """The standard deviation about a mean, or the two quartiles about a median."""
    broken: bool = False
    """So many runs diverged or were inaccurate that no higher limit would give a figure."""
    upper_bound: bool = False
    is_unknown: bool = False
    """A usable run has no such count, as when its work was not counted."""

    @property
    def exact(self) -> float | None:
        """Return the mean or median over the runs, or None if only a bound on it is known."""
        if self.lower_bound or self.upper_bound:
            return None
        return self.value

    @property
    def bound(self) -> Literal["", ">", "≤"]:
        """Return ">" if the average is only a lower bound, "≤" if only an upper bound, and otherwise ""."""
        if self.lower_bound:
            return ">"
        if self.upper_bound:
            return "≤"
        return ""


def spread_of(values: list[float], statistic: str) -> tuple[float, ...]:
    """Return the standard deviation of the `values` if `statistic` is `mean`, or else their two quartiles.

    The result is empty for a single value, and for a mean if any value is infinite.
    """
    if len(values) < 2:
        return ()
    if statistic == "mean":
        if not all(map(math.isfinite, values)):
            return ()
        return (stdev(values),)
    # NumPy cannot interpolate toward infinity, so such a quartile is set apart.
    quartiles = np.quantile(np.nan_to_num(values), [0.25, 0.75])
    above = np.quantile(values, [0.25, 0.75], method="higher")
    return tuple(np.where(np.isinf(above), math.inf, quartiles).tolist())


def _by_case_and_seed(values: Mapping[StoredRun, float]) -> NDArray[np.float64]:
    """Arrange one number for each run as a matrix, with NaN where there is no run.

    It has a row for each choice of the problem's parameters and tolerance, and a column for each seed.
    """
    settings = sorted({run.setting for run in values})
    seeds = sorted({run.seed for run in values})
    rows = {setting: index for index, setting in enumerate(settings)}
    columns = {seed: index for index, seed in enumerate(seeds)}
    table = np.full((len(rows), len(columns)), math.nan)
    for run, value in values.items():
        table[rows[run.setting], columns[run.seed]] = value
    return table


class Ratio(NamedTuple):
    """The geometric mean, over instances, of one solver's cost ÷ another's.

    `relation` is ">" or "<" if `value` is only a bound, because limits stopped some runs. `pairs` is the
    number of instances that both solvers ran and on which their costs can be compared. `solved` is how many
    of those both solved. `interval` is the 95% confidence interval, given if all of them were solved and at
    least three have a known ratio.
    """

    value: float | None
    relation: Literal["", ">", "<"]
    interval: tuple[float, float] | None
    solved: int
    pairs: int


class _Pair(NamedTuple):
    """A run, the baseline's run on the same instance, and the ratio of their costs if it is known."""

    run: StoredRun
    base: StoredRun
    ratio: float | None


def _comparable_pairs(
    runs: Iterable[StoredRun], baseline: Iterable[StoredRun], metric: Metric
) -> list[_Pair]:
    """Pair each run with the baseline solver's run on the same instance, at the same tolerance.

    A pair is left out if its two values of `metric` cannot be compared, as with times from different
    processors.
    """
    partners = {(run.setting, run.seed): run for run in baseline}
    pairs = []
    for run in runs:
        base = partners.get((run.setting, run.seed))
        if base is not None and can_compare((run, base), metric):
            tick = clock_tick((run, base), metric)
            pairs.append(_Pair(run, base, cost_ratio(metric.of(run), metric.of(base), tick)))
    return pairs


def _direction_of_bound(pairs: list[_Pair]) -> Literal["", ">", "<"]:
    """Return ">" or "<" if the mean ratio of a solver's cost to a baseline's is only a bound.

    An unsolved run would have needed more than it spent. So the true ratio is higher (">") if limits stopped
    only the solver, and lower ("<") if they stopped only the baseline. Otherwise nothing is known, and the
    text is empty. Call this only if some run is unsolved.
    """
    if any(pair.ratio is None for pair in pairs):
        return ""
    if all(base.solved and (run.solved or run.cut_short) for run, base, _ in pairs):
        return ">"
    if all(run.solved and (base.solved or base.cut_short) for run, base, _ in pairs):
        return "<"
    return ""


def paired_ratio(runs: Iterable[StoredRun], baseline: Iterable[StoredRun], metric: Metric) -> Ratio:
    """Return the geometric mean, over instances, of one solver's cost divided by a baseline's.

    `runs` are the solver's runs, `baseline` has the baseline solver's, and `metric` is the cost. An instance
    is used only if both ran it and their costs can be compared (see `can_compare`).

    The mean normally covers only the instances that both solved. But suppose that one solver solved every
    instance, the other solved each or hit a limit, and each instance has a known cost ratio. The mean then
    covers every instance, and is marked as a bound if any run hit a limit.
    """
    pairs = _comparable_pairs(runs, baseline, metric)
    solved = []
    for pair in pairs:
        if pair.run.solved and pair.base.solved:
            solved.append(pair)
    all_solved = len(solved) == len(pairs)
    relation = "" if all_solved else _direction_of_bound(pairs)
    averaged = pairs if relation else solved
    logs = {}
    for pair in averaged:
        if pair.ratio is not None:
            logs[pair.run] = math.log(pair.ratio)
    mean = math.exp(fmean(logs.values())) if logs else None
    interval = None
    if all_solved:
        ends = mean_interval(_by_case_and_seed(logs))
        if ends:
            interval = math.exp(ends[0]), math.exp(ends[1])
    return Ratio(mean, relation, interval, len(solved), len(pairs))


def shifted_geometric_mean(runs: Sequence[StoredRun], metric: Metric, worst: float) -> float | None:
    """Return the shifted geometric mean of the `runs`' cost `metric`, or None if it is unmeasured.

    An unsolved run is charged the larger of `worst` and its limit on time or evaluations. `SHIFTS` has the
    shift for each metric.
    """
    if not known_values(runs, metric):
        return None
    limit = "seconds" if metric.kind is Kind.TIME else "evaluations"
    shift = SHIFTS[metric]
    logs = []
    for run in runs:
        cost = metric.of(run) if run.solved else max(run.limit(limit) or 0, worst)
        if cost is None:
            return None
        logs.append(math.log(cost + shift))
    return math.exp(fmean(logs)) - shift


class Slope(NamedTuple):
    """The exponent p in a fit of a solver's cost to (1/ε)^p, where ε is the tolerance.

    `value` is p, and `interval` is its 95% confidence interval, which needs three seeds. `tolerances` are
    those that the fit used. `unsolved` are those that it left out, because some run did not reach them.
    """

    value: float | None
    interval: tuple[float, float] | None
    tolerances: list[float]
    unsolved: list[float]


def rate(runs: Sequence[StoredRun]) -> Slope:
    """Return the slope of log(oracle calls) against log(1/ε), where ε is the tolerance.

    The `runs` are those of one solver on one choice of the problem's parameters, at several tolerances. A
    least-squares line is fitted for each seed, and the slopes are averaged. A tolerance that any seed failed
    to reach is left out for all seeds, since keeping only the easy seeds would bias the fit.
    """
    unsolved = {run.tolerance for run in runs if not run.solved}
    by_seed: dict[int, dict[float, float]] = defaultdict(dict)
    for run in runs:
        calls = CALLS.of(run)
        if calls and run.tolerance not in unsolved:
            by_seed[run.seed][run.tolerance] = calls
    slopes = []
    used: set[float] = set()
    for calls_by_tolerance in by_seed.values():
        if len(calls_by_tolerance) > 1:
            x = -np.log(list(calls_by_tolerance))
            y = np.log(list(calls_by_tolerance.values()))
            slopes.append(float(np.polyfit(x, y, 1)[0]))
            used.update(calls_by_tolerance)
    mean = fmean(slopes) if slopes else None
    return Slope(mean, mean_interval(slopes), sorted(used), sorted(unsolved))


def performance_ratios(runs: Sequence[Sequence[StoredRun]], metric: Metric) -> NDArray[np.float64]:
    """Return a matrix of each run's cost `metric` ÷ the least cost of any solver on the same instance.

    `runs` has a list for each solver, with the instances in one order, and the matrix has the same shape. An
    unsolved run gets infinity.
    """
    least = 1e-6 if metric.kind is Kind.TIME else 1.0
    ratios = np.full((len(runs), len(runs[0])), math.inf)
    for instance, rivals in enumerate(zip(*runs, strict=True)):
        costs = {}
        for solver, run in enumerate(rivals):
            cost = metric.of(run)
            if run.solved and cost is not None:
                costs[solver] = max(cost, least)
        best, tick = min(costs.values(), default=None), clock_tick(rivals, metric)
        for solver, cost in costs.items():
            ratios[solver, instance] = cost_ratio(cost, best, tick)
    return ratios
