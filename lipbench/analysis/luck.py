"""Whether the luck of a paper's one random instance could explain how far its figures are from ours.

Both tests ask whether a published figure lies inside Student's prediction interval for our seeds, in
logarithms. Real costs have heavier tails than that assumes, so the error rates are set low.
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
    return {seed: math.log(value) for seed, value in cell.by_seed.items() if value > 0}


def _excess(cell: Compared) -> float:
    """Return how far the paper's figure lies above the mean of ours, in logarithms."""
    return math.log(cell.theirs) - fmean(_logs(cell).values())


def _is_within(cells: Sequence[Compared], spread: float, seeds: int, freedom: int, error_rate: float) -> bool:
    """Return whether the cells' mean excess is inside the interval. `spread` is its variance over seeds."""
    from scipy.special import stdtrit

    excess = fmean(map(_excess, cells))
    if excess > 0 and any(cell.ours.solved < cell.ours.runs for cell in cells):
        return True  # a run that was cut off could cost any amount more
    return bool(abs(excess) <= stdtrit(freedom, 1 - error_rate / 2) * math.sqrt(spread * (1 + 1 / seeds)))


def _explains_column(column: Sequence[Compared], columns: int, cells: int) -> bool:
    """Test one solver's mean over the rows, and then each of its misses, in a table of that size."""
    sampled = [cell for cell in column if len(_logs(cell)) > 1]
    if not sampled:
        return False
    # A seed's rows are kept together, as they may share their draws.
    deviations = defaultdict(list)
    for logs in map(_logs, sampled):
        for seed, value in logs.items():
            deviations[seed].append(value - fmean(logs.values()))
    means = [fmean(own) for own in deviations.values()]
    if not _is_within(sampled, variance(means), len(means), len(means) - 1, COLUMN_ERROR_RATE / columns):
        return False
    variances = [variance(_logs(cell).values()) for cell in sampled]
    freedom = sum(len(_logs(cell)) - 1 for cell in sampled)
    for cell in (cell for cell in column if cell.grade is Grade.BEYOND):
        logs = _logs(cell)
        spread = max(fmean(variances), variance(logs.values()) if len(logs) > 1 else 0.0)
        if not _is_within([cell], spread, len(logs), freedom, CELL_ERROR_RATE / cells):
            return False
    return True


def is_luck_measured(cells: Sequence[Compared]) -> bool:
    return any(len(_logs(cell)) > 1 for cell in cells)


def luck_explains(cells: Sequence[Compared]) -> bool:
    """Return whether one more instance of ours could have given every published figure that we miss."""
    columns = defaultdict(list)
    for cell in cells:
        if cell.theirs and _logs(cell) and not (cell.ours.broken or isinstance(cell.theirs, AtLeast)):
            columns[cell.solver, cell.metric].append(cell)
        elif cell.grade is Grade.BEYOND:  # luck excuses no bound, no zero and no method that diverges
            return False
    missing = [own for own in columns.values() if any(cell.grade is Grade.BEYOND for cell in own)]
    return all(_explains_column(own, len(columns), len(cells)) for own in missing)
