"""A cell in words and digits, as every format for a reader shows it."""

import math

from lipbench.report.cells import Cell, Number, Share

STATED_MARK = "‡"


def number_text(number: Number) -> str:
    return f"{number.bound} {number.style(number.value)}".lstrip()


def _ends(interval: tuple[Number, Number]) -> list[str]:
    return [number_text(end) if math.isfinite(end.value) else "unsolved" for end in interval]


def _share_text(share: Share) -> str:
    return share.wording.format(share.part, share.whole, share.part / (share.whole or 1))


def figure_text(cell: Cell) -> str:
    """Return a cell's figure, such as `4.97×10³ ± 120` or `> 1.00×10⁷ (5.20×10⁵)`."""
    text = cell.words
    if cell.share:
        text = _share_text(cell.share)
    elif cell.number and not text:
        text = number_text(cell.number)
        if cell.deviation:
            text += f" ± {number_text(cell.deviation)}"
        if cell.interval:
            text += f" [{', '.join(_ends(cell.interval))}]"
    elif cell.interval:
        text = " – ".join(dict.fromkeys(_ends(cell.interval)))
    text += STATED_MARK if cell.is_stated else cell.mark
    return f"{text} ({figure_text(cell.aside)})" if cell.aside else text


def remark_text(cell: Cell) -> str:
    """Return what qualifies a cell's figure, such as `2/10 solved`."""
    remarks = list(cell.remarks)
    is_bound = cell.number and cell.number.bound
    if cell.solved and cell.solved.part < cell.solved.whole:
        is_plain_to_see = not cell.solved.part and (cell.failures or (is_bound and cell.solved.whole == 1))
        if not is_plain_to_see:
            remarks.append(_share_text(cell.solved))
    if cell.solved and cell.seeds:
        remarks.append(f"{cell.solved.whole} of {cell.seeds} seeds")
    return ", ".join(remarks)


def cell_text(cell: Cell) -> str:
    return ", ".join(filter(None, (figure_text(cell), remark_text(cell))))
