"""Numbers and short lists as text, in the papers' formats."""

import json
import math
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from typing import Any

SUPERSCRIPTS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_RAISE = str.maketrans("-0123456789", SUPERSCRIPTS)
LOWER = str.maketrans(SUPERSCRIPTS, "-0123456789")


def printable(text: str) -> str:
    """The text on one line, without the control characters that a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(" " if unicodedata.category(c) in ("Cc", "Cf", "Zl", "Zp") else c for c in text)


def scientific(value: float, digits: int = 3) -> str:
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}×10{str(int(exponent)).translate(_RAISE)}"


def count(value: float) -> str:
    """Write a count as 4.97×10³, or in full if it is small. A small median or mean keeps one decimal."""
    if value < 99.95:
        return f"{value:.1f}".removesuffix(".0")
    return f"{value:.0f}" if value < 999.5 else scientific(value)


def significant(value: float, digits: int = 3) -> str:
    """Write a value to at least that many digits, with no exponent unless it is tiny."""
    if 0 < value < 1e-4:
        return scientific(value, 2)
    rounded = float(f"{value:.{digits}g}")
    return f"{value:.{max(digits - 1 - math.floor(math.log10(rounded)), 0) if value > 0 else 0}f}"


def ratio(value: float) -> str:
    return f"{value:.2f}" if 0.1 <= value < 1 else significant(value, 2 if value < 1 else 3)


def power(value: float) -> str:
    """10⁴ for a power of ten, from 10² up and from 10⁻² down, and 2×10⁶ for a large round number."""
    mantissa, _, scale = scientific(value, 6).partition(".00000×")
    if mantissa == "1" and not 0.1 <= value <= 10:
        return scale
    return f"{mantissa}×{scale}" if scale and value > 1e5 else plain(value)


def plain(value: Any) -> str:
    """A case's or a parameter's value."""
    if isinstance(value, float):
        short = f"{value:g}"
        return short if float(short) == value else repr(value)
    return printable(value if isinstance(value, str) else json.dumps(value, ensure_ascii=False))


def _decimals(places: int) -> Callable[[float], str]:
    """The paper's decimals, and more where they would show fewer than two digits of a longer figure."""

    def text(value: float) -> str:
        enough = value >= 10 ** (1 - places) or value == round(value, places)
        return f"{value:.{places}f}" if enough else significant(value, 2)

    return text


STYLES: dict[str, Callable[[Any], str]] = {
    "plain": plain,
    "scientific": count,
    "significant": significant,
    "small": lambda value: scientific(value) if 0 < value < 0.01 else f"{value:.3g}",
    "general": "{:.6g}".format,
    "power": power,
    "integer": "{:.0f}".format,
    "grouped": "{:,.0f}".format,
    "thousands": lambda value: f"{value / 1000:,.0f}" if value >= 9950 else f"{value / 1000:.2g}",
    "tenths": _decimals(1),
    "hundredths": _decimals(2),
}


def assignments(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{printable(name)} = {plain(value)}" for name, value in values.items())


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def listing(items: Iterable[str], most: int = 8, separator: str = ", ") -> str:
    texts = list(items)
    return separator.join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def joined(items: Iterable[str]) -> str:
    """Return a list in words, such as `a, b and c`."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
