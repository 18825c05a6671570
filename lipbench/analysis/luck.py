"""Whether the luck of a paper's one random instance could explain how far its figures are from ours."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean, variance

from lipbench.analysis.grades import Compared, Grade
from lipbench.paper.published import AtLeast

FALSE_REJECTIONS = 0.025
"""The share of true tables that the test may reject. A table meets it twice: on counts, and on ratios."""


def _logs(cell: Compared) -> list[float]:
    return [math.log(value) for value in cell.by_seed if 0 < value < math.inf]


def is_luck_measured(cells: Sequence[Compared]) -> bool:
    return any(len(_logs(cell)) > 1 for cell in cells)


def luck_explains(cells: Sequence[Compared]) -> bool:
    """Return whether one more instance of ours could have given every published figure that we miss.

    Each miss must lie inside Student's prediction interval for our seeds, in logarithms. The intervals are
    widened to hold for all the cells at once. As a cell has few seeds, its variance is taken to be at least
    the mean over its column.
    """
    from scipy.special import stdtrit

    columns = defaultdict(list)
    for cell in cells:
        if len(logs := _logs(cell)) > 1:
            columns[cell.solver, cell.metric].append((variance(logs), len(logs) - 1))
    for cell in (cell for cell in cells if cell.grade is Grade.BEYOND):
        logs, column = _logs(cell), columns[cell.solver, cell.metric]
        if not (logs and column and cell.theirs) or cell.ours.broken or isinstance(cell.theirs, AtLeast):
            return False
        variances, freedoms = zip(*column, strict=True)
        spread = max(fmean(variances, freedoms), variance(logs) if len(logs) > 1 else 0.0)
        quantile = stdtrit(sum(freedoms), 1 - FALSE_REJECTIONS / (2 * len(cells)))
        excess = math.log(cell.theirs) - fmean(logs)
        may_be_higher = cell.ours.solved < cell.ours.runs  # a run that was cut off could cost any more
        if abs(excess) > quantile * math.sqrt(spread * (1 + 1 / len(logs))) and not (
            excess > 0 and may_be_higher
        ):
            return False
    return True
