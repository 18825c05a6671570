"""Chooses the ticks of an axis, so that their labels are short and never touch."""

import math
from collections.abc import Iterator
from itertools import pairwise

from matplotlib.axis import Axis, XAxis
from matplotlib.ticker import FixedFormatter, FixedLocator, MaxNLocator, NullLocator

from lipbench.paper.numbers import scientific

CHARACTER_INCHES, _LINE_INCHES, _MOST_TICKS = 0.076, 0.17, 7
RIGHT_MARGIN_INCHES = 0.27
_STEPS_IN_A_DECADE = (1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7), [tenths / 10 for tenths in range(10, 100)]


def _label(value: float, is_plain: bool) -> str:
    if is_plain or not value:
        return f"{value:z.12g}".replace("-", "−")
    mantissa, _, scale = scientific(value, 12).partition("×")
    mantissa = mantissa.rstrip("0").removesuffix(".").replace("-", "−")
    return scale if mantissa == "1" else f"{mantissa}×{scale}"


def _linear_choices(low: float, high: float, is_whole: bool) -> Iterator[dict[float, str]]:
    for bins in range(_MOST_TICKS - 1, 0, -1):
        values = MaxNLocator(bins, steps=[1, 2, 2.5, 5, 10], integer=is_whole).tick_values(low, high)
        is_plain = 1e-3 <= max(abs(low), abs(high)) < 1e5
        yield {
            value: _label(round(value, 14) if is_plain else value, is_plain)
            for value in values
            if low <= value <= high
        }


def _log_choices(low: float, high: float) -> Iterator[dict[float, str]]:
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in _STEPS_IN_A_DECADE:
        values = [step * 10.0**decade for decade in decades for step in steps if decade < 308]
        if len(values := [value for value in values if low <= value <= high]) >= 3:
            for stride in range(math.ceil(len(values) / _MOST_TICKS), len(values)):
                yield {value: _label(value, 0.01 <= value < 1e4) for value in values[::stride]}
            return
    yield from _linear_choices(low, high, is_whole=False)  # the range is too narrow for round powers


def set_ticks(axis: Axis, inches: float, *, is_whole: bool = False, is_share: bool = False) -> float:
    """Give an axis of this length the most ticks that fit, and return the width of their longest label."""
    low, high = sorted(axis.get_view_interval())
    is_log = axis.get_scale() == "log"
    place = math.log10 if is_log else float
    scale = inches / (place(high) - place(low))

    def fits(ticks: dict[float, str]) -> bool:
        for value, label in ticks.items():
            overhang = CHARACTER_INCHES * len(label) / 2 - scale * (place(high) - place(value))
            if isinstance(axis, XAxis) and overhang > RIGHT_MARGIN_INCHES:
                return False
        for (a, first), (b, second) in pairwise(ticks.items()):
            needed = CHARACTER_INCHES * ((len(first) + len(second)) / 2 + 1.5)
            if scale * (place(b) - place(a)) < (needed if isinstance(axis, XAxis) else _LINE_INCHES):
                return False
        return True

    choices = list(_log_choices(low, high) if is_log else _linear_choices(low, high, is_whole))
    if is_share:
        choices = [{value: f"{value:.0%}" for value in ticks} for ticks in choices]
    ticks = next(filter(fits, choices), dict(list(choices[-1].items())[:1]))
    axis.set_major_locator(FixedLocator(list(ticks)))
    axis.set_major_formatter(FixedFormatter(list(ticks.values())))
    axis.set_minor_locator(NullLocator())
    return CHARACTER_INCHES * max(map(len, ticks.values()), default=0)
