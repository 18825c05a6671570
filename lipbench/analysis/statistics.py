"""Summaries of runs, none of which lets an unsolved run pass for a solved one."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, median, stdev
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lipbench.analysis.runs import StoredRun
from lipbench.paper.metrics import QUALITIES, TIMED, further_calls

RESAMPLES = 2000
NOISE_FACTOR, NOISE_SECONDS = 1.25, 0.005
"""Two times are told apart only if they differ by more than this factor and this much besides."""

SHIFTS = {"calls": 10.0, "cpu_seconds": 1.0}


def too_close(first: float, second: float, metric: str) -> bool:
    """Whether timing noise could put two costs in either order."""
    return metric in TIMED and max(first, second) <= NOISE_FACTOR * min(first, second) + NOISE_SECONDS


def can_compare(runs: Iterable[StoredRun], metric: str) -> bool:
    """Whether the runs' costs may be ranked or divided.

    Times may not if they come from different processors or through a bridge. A count of oracle calls may not
    if the runs also call other oracles, unless each calls the same ones.
    """
    rows = [run.row for run in runs]
    if metric in TIMED:
        return len({row["cpu"] for row in rows} - {None}) < 2 and not any(row["bridge"] for row in rows)
    if metric in ("iterations", "outer_iterations", "cycles", *QUALITIES):
        return True
    return len({frozenset(further_calls(row)) for row in rows if row["gradient_evals"] is not None}) < 2


def is_least(cost: float, costs: Iterable[float], metric: str) -> bool:
    """Whether a cost, which is one of `costs`, is the least. A time must be so beyond noise."""
    least, *others = sorted(costs)
    return cost == least and not (others and too_close(least, others[0], metric))


@dataclass(frozen=True)
class Estimate:
    """The mean or median cost of a cell's runs. `value` is None if they give no figure at all."""

    value: float | None
    lower_bound: bool = False
    solved: int = 1
    runs: int = 1
    least: float | None = None
    most: float | None = None
    broken: bool = False
    """So many runs diverged or were inaccurate that no higher limit would give a figure."""
    spread: tuple[float, ...] = ()
    """The standard deviation about a mean, or the two quartiles about a median."""

    @property
    def exact(self) -> float | None:
        return None if self.lower_bound else self.value


def _spread(values: list[float], statistic: str) -> tuple[float, ...]:
    if len(values) < 2 or (statistic == "mean" and not all(map(math.isfinite, values))):
        return ()
    if statistic == "mean":
        return (stdev(values),)
    quartiles = np.quantile(np.nan_to_num(values), [0.25, 0.75])
    above = np.quantile(values, [0.25, 0.75], method="higher")
    return tuple(np.where(np.isinf(above), math.inf, quartiles).tolist())


def estimate(runs: Sequence[StoredRun], metric: str, statistic: str) -> Estimate:
    """An unsolved run makes a mean a lower bound. In a median it ranks last.

    An objective or a residual is taken over the runs that have an answer.
    """
    average = fmean if statistic == "mean" else median
    if metric in QUALITIES:
        if not (
            found := [value for run in runs if run.has_answer and (value := run.cost(metric)) is not None]
        ):
            return Estimate(None, False, sum(run.has_answer for run in runs), len(runs))
        return Estimate(
            average(found),
            False,
            len(found),
            len(runs),
            min(found),
            max(found),
            spread=_spread(found, statistic),
        )
    costs = [run.cost(metric) for run in runs]
    solved = sum(run.has_answer for run in runs)
    uncounted = any(cost is None and run.has_answer for run, cost in zip(runs, costs, strict=True))
    informative = any(
        cost is not None and (run.has_answer or run.cut_short) for run, cost in zip(runs, costs, strict=True)
    )
    broken = math.isinf(average([math.inf if run.broken else 0.0 for run in runs]))
    if uncounted or not informative:
        return Estimate(None, solved < len(runs), solved, len(runs), broken=broken)
    spent = [cost or 0.0 for cost in costs]
    needed = [cost if run.has_answer else math.inf for run, cost in zip(runs, spent, strict=True)]
    lower_bound = math.isinf(average(needed))
    value = average(spent if lower_bound else needed)
    return Estimate(
        value, lower_bound, solved, len(runs), min(needed), max(needed), broken, _spread(needed, statistic)
    )


def bootstrap_interval(values: ArrayLike) -> tuple[float, float] | None:
    """The 95% percentile interval of the mean, from a fixed seed. Under three values give none.

    A table, with NaN in its gaps, has its rows and its columns resampled whole, as in Owen's pigeonhole
    bootstrap. So values that share a row or a column need not be independent.
    """
    table = np.atleast_2d(np.asarray(values, float))
    if np.isfinite(table).sum() < 3:
        return None
    table = table[np.ix_(np.argsort(np.nansum(table, 1)), np.argsort(np.nansum(table, 0)))]
    layers = np.stack([np.nan_to_num(table), np.isfinite(table)])
    random, means = np.random.default_rng(0), []
    blocks = 1 + max(table.shape) // 500  # bounds the memory
    for _ in range(blocks):
        rows, columns = (random.multinomial(n, [1 / n] * n, RESAMPLES // blocks + 1) for n in table.shape)
        total, count = (rows @ layers * columns).sum(-1)
        means.append(total[count > 0] / count[count > 0])
    low, high = np.quantile(np.concatenate(means), [0.025, 0.975])
    return float(low), float(high)


def _by_case_and_seed(values: Mapping[StoredRun, float]) -> NDArray[np.float64]:
    cases = {setting: index for index, setting in enumerate(sorted({run.setting for run in values}))}
    seeds = {seed: index for index, seed in enumerate(sorted({run.seed for run in values}))}
    table = np.full((len(cases), len(seeds)), math.nan)
    for run, value in values.items():
        table[cases[run.setting], seeds[run.seed]] = value
    return table


class Ratio(NamedTuple):
    """A geometric mean over instances. `relation` is ">" or "<" where limits make it a bound."""

    value: float | None
    relation: str
    interval: tuple[float, float] | None
    solved: int
    pairs: int


def paired_ratio(runs: Iterable[StoredRun], baseline: Iterable[StoredRun], metric: str) -> Ratio:
    """Cost ÷ the baseline's cost on the same instance.

    If limits stopped one side only, the mean over all pairs is a bound. After any other unsolved run no
    bound exists, and the mean is over the pairs that both solved.
    """
    partners = {(run.setting, run.seed): run for run in baseline}
    pairs = [(run, partners[key]) for run in runs if (key := (run.setting, run.seed)) in partners]
    pairs = [pair for pair in pairs if can_compare(pair, metric)]
    solved = [(a, b) for a, b in pairs if a.solved and b.solved]
    relation = ""
    if len(solved) < len(pairs) and all(a.cost(metric) and b.cost(metric) for a, b in pairs):
        if all(b.solved and (a.solved or a.cut_short) for a, b in pairs):
            relation = ">"
        elif all(a.solved and (b.solved or b.cut_short) for a, b in pairs):
            relation = "<"
    costs = [(a, a.cost(metric), b.cost(metric)) for a, b in (pairs if relation else solved)]
    logs = {run: math.log(cost / base) for run, cost, base in costs if cost and base}
    ends = bootstrap_interval(_by_case_and_seed(logs)) if len(solved) == len(pairs) else None
    interval = (math.exp(ends[0]), math.exp(ends[1])) if ends else None
    mean = math.exp(fmean(logs.values())) if logs else None
    return Ratio(mean, relation, interval, len(solved), len(pairs))


def shifted_geometric_mean(runs: Sequence[StoredRun], metric: str, worst: float) -> float | None:
    """An unsolved run is charged its limit or `worst`, whichever is more, however early it stopped."""
    limit, shift = "limit_seconds" if metric == "cpu_seconds" else "limit_evaluations", SHIFTS[metric]
    costs = [run.cost(metric) if run.solved else max(run.row[limit] or 0, worst) for run in runs]
    if None in costs or all(run.cost(metric) is None for run in runs):
        return None
    return math.exp(fmean(math.log((cost or 0) + shift) for cost in costs)) - shift


class Slope(NamedTuple):
    value: float | None
    interval: tuple[float, float] | None
    tolerances: list[float]
    unsolved: list[float]


def rate(runs: Sequence[StoredRun]) -> Slope:
    """The slope of log(oracle calls) on log(1/ε): the mean of each seed's least-squares fit.

    A tolerance at which any seed is unsolved is left out whole, since its survivors are the easy seeds.
    """
    unsolved = {run.setting.tolerance for run in runs if not run.solved}
    points: dict[int, dict[float, float]] = {}
    for run in runs:
        if run.setting.tolerance not in unsolved and (calls := run.cost("calls")):
            points.setdefault(run.seed, {})[run.setting.tolerance] = calls
    lines = [line for line in points.values() if len(line) > 1]
    slopes = [float(np.polyfit(-np.log(list(line)), np.log(list(line.values())), 1)[0]) for line in lines]
    used = sorted({tolerance for line in lines for tolerance in line})
    return Slope(fmean(slopes) if slopes else None, bootstrap_interval(slopes), used, sorted(unsolved))


def performance_ratios(runs: Sequence[Sequence[StoredRun]], metric: str) -> NDArray[np.float64]:
    """Return each cost ÷ the best solver's, by solver and instance. An unsolved run gets infinity."""
    needed = [[run.cost(metric) if run.solved else None for run in own] for own in runs]
    least = 1e-6 if metric == "cpu_seconds" else 1.0
    costs = np.array([[math.inf if cost is None else max(cost, least) for cost in own] for own in needed])
    best = costs.min(axis=0)
    return np.asarray(costs / np.where(np.isfinite(best), best, 1))
