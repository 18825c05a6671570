"""Tests whether chance could explain why a paper's costs differ from ours.

The tests for chance assume that each published cost comes from one random instance. They ask whether it lies
inside Student's prediction interval for our seeds, in logarithms. Real costs have heavier tails than that
interval assumes, so the error rates are set low.

The mean of a solver's published costs over the table's rows is tested with a 99% interval, and each single
cost with a 99.99% interval. Both levels are corrected for the number of such comparisons in the table. We
chose them by simulation on 200 seeds.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean, variance

from lipbench.analysis.grades import Compared, Grade
from lipbench.paper.published import AtLeast

COLUMN_ERROR_RATE = 0.01
"""The share of true tables in which some column's mean over the rows may be called too far off."""

CELL_ERROR_RATE = 0.0001
"""The same for some single cell. One cell says little, so only a gross error counts."""


def _logs(cell: Compared) -> dict[int, float]:
    """Return a dict from each seed to the logarithm of our cost, for one entry of a table.

    A cost of zero is left out.
    """
    logs = {}
    for seed, value in cell.by_seed.items():
        if value > 0:
            logs[seed] = math.log(value)
    return logs


def _excess(cell: Compared) -> float:
    """Return log(the paper's cost) − mean(log(our cost)) over our seeds, for one entry of a table."""
    return math.log(cell.theirs) - fmean(_logs(cell).values())


def _is_within(cells: Sequence[Compared], spread: float, seeds: int, freedom: int, error_rate: float) -> bool:
    """Return whether a paper's mean log cost lies inside the prediction interval from our own seeds.

    The mean is over the `cells`, which are table entries with our costs and the paper's. `seeds` is the
    number of our seeds. `spread` is the variance of the mean log cost between seeds, estimated with `freedom`
    degrees of freedom. A correct published cost falls outside the interval with the probability `error_rate`.

    A published cost above ours always passes if one of our runs was unsolved.
    """
    from scipy.special import stdtrit

    excess = fmean(map(_excess, cells))
    if excess > 0 and any(cell.ours.solved < cell.ours.runs for cell in cells):
        return True  # a run that was cut off could cost any amount more
    margin = stdtrit(freedom, 1 - error_rate / 2) * math.sqrt(spread * (1 + 1 / seeds))
    return bool(abs(excess) <= margin)


def _deviation_of_each_seed(cells: Sequence[Compared]) -> list[float]:
    """Return a list that says, for each seed, how much harder than average its instances were for us.

    In each of the table entries `cells`, the mean log cost of all seeds is subtracted from the seed's log
    cost. These differences are then averaged over the entries.
    """
    # A seed's cells are kept together, as they may share their draws.
    deviations = defaultdict(list)
    for cell in cells:
        logs = _logs(cell)
        mean = fmean(logs.values())
        for seed, value in logs.items():
            deviations[seed].append(value - mean)
    return [fmean(values) for values in deviations.values()]


def _explains_column(column: Sequence[Compared], columns: int, cells: int) -> bool:
    """Return whether chance could explain the gap between our costs and a paper's in one `column`.

    A column of the table has the costs of one solver in one metric.

    The mean difference over the column is tested first, and then each entry that differs by more than 2×.
    Both tests have a Bonferroni correction. The first divides its significance level by `columns`, and the
    second by `cells`, which are the numbers of columns and entries in the table.
    """
    sampled = [cell for cell in column if len(_logs(cell)) > 1]
    if not sampled:
        return False
    deviations = _deviation_of_each_seed(sampled)
    seeds = len(deviations)
    if not _is_within(sampled, variance(deviations), seeds, seeds - 1, COLUMN_ERROR_RATE / columns):
        return False
    variances, freedom = [], 0
    for logs in map(_logs, sampled):
        variances.append(variance(logs.values()))
        freedom += len(logs) - 1
    pooled_variance = fmean(variances)
    for cell in column:
        if cell.grade is not Grade.BEYOND:
            continue
        logs, spread = _logs(cell), pooled_variance
        if len(logs) > 1:
            spread = max(spread, variance(logs.values()))
        if not _is_within([cell], spread, len(logs), freedom, CELL_ERROR_RATE / cells):
            return False
    return True


def is_luck_measured(cells: Sequence[Compared]) -> bool:
    """Return whether we ran enough seeds to measure how much the cost varies between random instances.

    That needs costs from two seeds in at least one of the table entries `cells`.
    """
    return any(len(_logs(cell)) > 1 for cell in cells)


def luck_explains(cells: Sequence[Compared]) -> bool:
    """Return whether the paper's choice of random instance could explain every large difference from us.

    `cells` has our costs beside the paper's, for a whole table. A difference is large if it is over 2×. It is
    explained if the paper's cost is plausible, given how much our own costs vary between seeds.
    """
    columns = defaultdict(list)
    for cell in cells:
        is_paper_exact = cell.theirs and not isinstance(cell.theirs, AtLeast)
        if is_paper_exact and _logs(cell) and not cell.ours.broken:
            columns[cell.solver, cell.metric].append(cell)
        elif cell.grade is Grade.BEYOND:  # luck excuses no bound, no zero and no method that diverges
            return False
    for column in columns.values():
        has_miss = any(cell.grade is Grade.BEYOND for cell in column)
        if has_miss and not _explains_column(column, len(columns), len(cells)):
            return False
    return True
