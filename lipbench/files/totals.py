"""Finds the rows of a data table that seem to be totals or averages of the other rows.

Such rows are not real samples.
"""

import re

import numpy as np

from lipbench.files.number_table import Samples

_LABEL = re.compile(r"(?i)\b(sub|grand)?totals?\b|^\W*(sum|mean|average|avg|median|std)\W*$")
# A spreadsheet may save few digits, so a total may be off by this share of itself or of its column's range.
_ROUNDING = 0.005


def total_rows(samples: Samples) -> set[int]:
    """Return the indices of a data table's rows that look like a total or an average of other rows.

    A row is returned if it has a label such as "Total", or if its numbers are the column sums, or the column
    means, of the rows above it. The first row is compared with the rows below it instead. Only the first row
    and the last three are tested by their numbers, since such rows are put there.
    """
    rows: set[int] = set()
    for column in samples.labels:
        if found := set(filter(_LABEL.search, set(column))):
            rows.update(row for row, label in enumerate(column) if label in found)
    numbers = samples.numbers
    for row in {0, *range(len(numbers))[-3:]}:
        others = numbers[:row] if row else numbers[1:]
        if len(others) < 3 or (others == others[0]).all():
            continue
        total = others.sum(axis=0)
        for summary in (total, total / len(others)):
            if np.allclose(
                numbers[row], summary, rtol=_ROUNDING, atol=_ROUNDING * np.ptp(others[:100], axis=0)
            ):
                rows.add(row)
    return rows
