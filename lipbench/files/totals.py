"""Finds the rows of a table that a spreadsheet's user added to sum up the others."""

import re

import numpy as np

from lipbench.files.number_table import Samples

_LABEL = re.compile(r"(?i)\b(sub|grand)?totals?\b|^\W*(sum|mean|average|avg|median|std)\W*$")
_ROUNDING = 0.005  # of a figure, or of its column's spread, as a spreadsheet may save few digits


def total_rows(samples: Samples) -> set[int]:
    """Return the rows that are labelled as a total or an average, or that hold one in every column.

    The numbers tested are those of the first row and of the last three, where such rows are put.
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
