"""Reads numbers from text, by the same rules in configs, tables and data files.

The pattern `NUMBER` says what a number looks like. A table may also separate thousands or use a decimal
comma, and `table_number` reads such a cell.
"""

import math
import re

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
UNSIGNED = rf"(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eEdD][-+]?[0-9]+)?"
NUMBER = re.compile(rf"[-+−]?{UNSIGNED}")

_INFINITY = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,'’\s])\d{3}(\1\d{3})*(?!\1|\d)")
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def number(text: str, *, may_be_infinite: bool = False) -> float:
    """Return the number that a text such as `-1.5e3`, `10_000` or Fortran's `1.5D3` spells.

    Any other text raises `ValueError`, and so does an infinite number unless `may_be_infinite` is set.
    """
    if NUMBER.fullmatch(text):
        value = float(text.lower().replace("d", "e").replace("−", "-"))
    elif _INFINITY.fullmatch(text):
        value = float(text)
    elif "," in text and NUMBER.fullmatch(text.replace(",", "")):
        raise ValueError(
            f"{text[:40]!r} is not a number: write decimals with a point, and thousands with no comma"
        )
    else:
        raise ValueError(f"{text[:40]!r} is not a number: write one such as 12, 0.5 or 1e-3")
    if math.isinf(value) and not may_be_infinite:
        raise ValueError(f"{text[:40]!r} is not a finite number: write a number between -1e308 and 1e308")
    return value


def _in_grammar(text: str, decimal: str) -> str:
    """Return a number's text with its thousands separators removed and "." as its decimal mark.

    `decimal` is the decimal mark, "." or ",", of the data table that the text comes from.
    """
    thousands = _THOUSANDS.match(text)
    if thousands and thousands[1] != decimal:
        text = thousands[0].replace(thousands[1], "") + text[thousands.end() :]
    if decimal == ",":
        # A point that is left over marks neither thousands nor decimals, so it must not be read as one.
        return text.replace(".", "?").replace(",", ".")
    return text


def table_number(text: str, decimal: str) -> float:
    """Return the number in a cell such as `1 250,5`, given the table's decimal mark.

    Raise `ValueError` if the cell does not hold one finite number.
    """
    try:
        return number(_in_grammar(text, decimal))
    except ValueError:
        raise ValueError(
            f"{text[:40]!r} is not a finite number. Write one number in the table's cell, such as 4970 or "
            f"4{decimal}97e3"
        ) from None


def decimal_marks(text: str) -> str:
    """Return the characters that could be the decimal mark in `text`, a cell of a table.

    The result is ".," for `12` and for `1,250`, which are numbers under either mark. It is "," for `1,5`, and
    empty for a word.
    """
    marks = ""
    for mark in ".,":
        if NUMBER.fullmatch(_in_grammar(text, mark)):
            marks += mark
    return marks


def refuse_two_meanings(text: str) -> None:
    """Raise `ValueError` for an ambiguous cell such as `4,970`, which may mean 4970 or 4.97."""
    if _EITHER_WAY.fullmatch(text):
        whole, fraction = re.sub("[.,]", "", text), text.replace(",", ".")
        mark = "comma" if "," in text else "point"
        raise ValueError(
            f"{text!r} may mean {whole} or {float(fraction):g}, as a {mark} can separate thousands or "
            f"decimals: write {whole} for the first, or {fraction}0 for the second"
        )
