"""Writes numbers and short lists as text, in the styles that papers use."""

import json
import math
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from typing import Any

SUPERSCRIPTS = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_RAISE = str.maketrans("-0123456789", SUPERSCRIPTS)
LOWER = str.maketrans(SUPERSCRIPTS, "-0123456789")


def printable(text: str) -> str:
    """Return the `text` on one line, with a space for each control character that a terminal would obey."""
    if text.isprintable():
        return text
    characters = []
    for character in text:
        is_control = unicodedata.category(character) in ("Cc", "Cf", "Zl", "Zp")
        characters.append(" " if is_control else character)
    return "".join(characters)


def scientific(value: float, digits: int = 3) -> str:
    """Write the `value` with a power of ten, to that many significant `digits`, as in 4.97×10³."""
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa}×10{str(int(exponent)).translate(_RAISE)}"


def count(value: float) -> str:
    """Return a count as text: in full below 1000, and otherwise as in 4.97×10³.

    A `value` below 100 that is not whole, such as a mean, keeps one decimal.
    """
    if value < 99.95:
        return f"{value:.1f}".removesuffix(".0")
    return f"{value:.0f}" if value < 999.5 else scientific(value)


def significant(value: float, digits: int = 3) -> str:
    """Write a `value` as a plain decimal, to at least that many significant `digits`.

    A value below 10⁻⁴ in size is written with a power of ten instead, to two digits.
    """
    if value < 0:
        return f"-{significant(-value, digits)}"
    if 0 < value < 1e-4:
        return scientific(value, 2)
    decimals = 0
    if value > 0:
        rounded = float(f"{value:.{digits}g}")
        decimals = max(digits - 1 - math.floor(math.log10(rounded)), 0)
    return f"{value:.{decimals}f}"


def ratio(value: float) -> str:
    """Write the ratio `value` to three significant digits, or to two if it is below 1."""
    if value < 0.1:
        return significant(value, 2)
    if value < 1:
        return f"{value:.2f}"
    return significant(value, 3)


def power(value: float) -> str:
    """Return a number as text, in a form such as 10⁴ or 2×10⁶ if it is round, or else in full.

    The first form is for powers of ten other than 0.1, 1 and 10. The second is for other numbers above 10⁵
    that have one significant digit.
    """
    mantissa, _, scale = scientific(value, 6).partition(".00000×")
    if mantissa == "1" and not 0.1 <= value <= 10:
        return scale
    if scale and value > 1e5:
        return f"{mantissa}×{scale}"
    return plain(value)


def plain(value: Any) -> str:
    """Write the `value` of a parameter briefly and without rounding. A list or a mapping becomes JSON."""
    if isinstance(value, float):
        short = f"{value:g}"
        return short if float(short) == value else repr(value)
    if isinstance(value, str):
        return printable(value)
    return printable(json.dumps(value, ensure_ascii=False))


def _decimals(places: int) -> Callable[[float], str]:
    """Return a function that formats a number with `places` decimals.

    It uses more decimals for a number so small that it would lose its significant digits.
    """

    def text(value: float) -> str:
        enough = abs(value) >= 10 ** (1 - places) or value == round(value, places)
        return f"{value:.{places}f}" if enough else significant(value, 2)

    return text


def _general(value: float) -> str:
    """Write a value to six digits, with a power of ten only if it is very large or small."""
    mantissa, _, exponent = f"{value:.6g}".partition("e")
    return f"{mantissa}×10{str(int(exponent)).translate(_RAISE)}" if exponent else mantissa


def _small(value: float) -> str:
    """Write a value to three digits, with a power of ten if it lies between 0 and 0.01."""
    return scientific(value) if 0 < value < 0.01 else f"{value:.3g}"


def _thousands(value: float) -> str:
    """Write a value in units of a thousand, to at least two digits."""
    return f"{value / 1000:,.0f}" if value >= 9950 else f"{value / 1000:.2g}"


STYLES: dict[str, Callable[[Any], str]] = {
    "plain": plain,
    "scientific": count,
    "significant": significant,
    "small": _small,
    "general": _general,
    "power": power,
    "integer": "{:.0f}".format,
    "grouped": "{:,.0f}".format,
    "thousands": _thousands,
    "tenths": _decimals(1),
    "hundredths": _decimals(2),
}


def assignments(values: Mapping[str, Any]) -> str:
    """Return a mapping of names to `values` as one text, such as `n = 100, m = 5`."""
    return ", ".join(f"{printable(name)} = {plain(value)}" for name, value in values.items())


def counted(number: int, noun: str) -> str:
    """Write a `number` with a `noun` in the singular or the plural, as in `1 row` or `1,200 rows`."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def listing(items: Iterable[str], most: int = 8, separator: str = ", ") -> str:
    """Join the first `most` of the `items` with the `separator`, and count the rest: `a, b and 3 more`."""
    texts = list(items)
    shown = separator.join(texts[:most])
    if len(texts) > most:
        return f"{shown} and {len(texts) - most} more"
    return shown


def quoted(name: str) -> str:
    """Return a solver's name for use in a sentence: in quotation marks if it has several words."""
    return f"“{name}”" if " " in name else name


def solver_list(names: Iterable[str], most: int = 8) -> str:
    """Write solvers' names for use in a sentence, as in `A, “B 2” and C`.

    After the first `most` names, the rest are only counted.
    """
    texts = [quoted(name) for name in names]
    return joined(texts) if 0 < len(texts) <= most else listing(texts, most)


def joined(items: Iterable[str]) -> str:
    """Write one or more `items` as a list in words, such as `a, b and c`."""
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last
