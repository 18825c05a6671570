"""Turns a table's cell into text, which is the same in every format but CSV."""

import math

from lipbench.report.cells import Cell, Number, Share

STATED_MARK = "‡"


def number_text(number: Number) -> str:
    """Format the number in a table's cell as text, with a prefix such as `>` if it is only a bound."""
    return f"{number.bound} {number.style(number.value)}".lstrip()


def _end_text(end: Number) -> str:
    return number_text(end) if math.isfinite(end.value) else "unsolved"


def _share_text(share: Share) -> str:
    return share.wording.format(share.part, share.whole, share.part / (share.whole or 1))


def figure_text(cell: Cell) -> str:
    """Return a cell's main text, such as `4.97×10³ ± 120` or `> 1.00×10⁷ (5.20×10⁵)`."""
    text = cell.words
    if cell.share:
        text = _share_text(cell.share)
    elif cell.number and not text:
        text = number_text(cell.number)
        if cell.deviation:
            text += f" ± {number_text(cell.deviation)}"
        if cell.interval:
            low, high = map(_end_text, cell.interval)
            text += f" [{low}, {high}]"
    elif cell.interval:
        low, high = map(_end_text, cell.interval)
        text = low if low == high else f"{low} – {high}"
    text += STATED_MARK if cell.is_stated else cell.mark
    if cell.aside:
        text += f" ({figure_text(cell.aside)})"
    return text


def _shows_that_none_was_solved(cell: Cell, solved: Share) -> bool:
    """Return whether a table cell's main text already shows that none of its runs was solved.

    Such a cell needs no remark like `0/10 solved`. Either it says how its runs failed, or it has one run and
    prints its number as a bound. `solved` counts the cell's solved runs and all its runs.
    """
    if solved.part:
        return False
    is_bound = cell.number is not None and cell.number.bound != ""
    return bool(cell.failures) or (is_bound and solved.whole == 1)


def remark_text(cell: Cell) -> str:
    """Return the remarks that qualify a cell's main text, such as `2/10 solved`."""
    remarks = list(cell.remarks)
    if solved := cell.solved:
        if solved.part < solved.whole and not _shows_that_none_was_solved(cell, solved):
            remarks.append(_share_text(solved))
        if cell.seeds:
            remarks.append(f"{solved.whole} of {cell.seeds} seeds")
    return ", ".join(remarks)


def cell_text(cell: Cell) -> str:
    """Return the text of a table cell: its value, and then any remarks, such as `2/10 solved`."""
    return ", ".join(filter(None, (figure_text(cell), remark_text(cell))))
