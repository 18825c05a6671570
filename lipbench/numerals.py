"""The grammar of a number, wherever a person or a program writes one as text.

`NUMBER` is the grammar. A table may also write thousands apart or use a decimal comma, and `table_number`
rewrites such a cell in that grammar.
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

    Raises `ValueError`, whose message is the rest of a sentence about the text.
    """
    if NUMBER.fullmatch(text):
        value = float(text.lower().replace("d", "e").replace("−", "-"))
    elif _INFINITY.fullmatch(text):
        value = float(text)
    elif "," in text and NUMBER.fullmatch(text.replace(",", "")):
        raise ValueError("is not a number: write decimals with a point, and thousands with no comma")
    else:
        raise ValueError("is not a number")
    if math.isinf(value) and not may_be_infinite:
        raise ValueError("is not a finite number")
    return value


def _in_grammar(text: str, decimal: str) -> str:
    """Remove the marks between thousands, and make the decimal mark a point."""
    thousands = _THOUSANDS.match(text)
    if thousands and thousands[1] != decimal:
        text = thousands[0].replace(thousands[1], "") + text[thousands.end() :]
    if decimal == ",":
        # A point that is left over marks neither thousands nor decimals, so it must not be read as one.
        return text.replace(".", "?").replace(",", ".")
    return text


def table_number(text: str, decimal: str) -> float:
    """Return the number in a cell such as `1 250,5`, given the table's decimal mark. Raises `ValueError`."""
    return number(_in_grammar(text, decimal))


def decimal_marks(text: str) -> str:
    """Return each decimal mark under which a cell is a number: both for `12` and `1,250`, none for a word."""
    marks = ""
    for mark in ".,":
        if NUMBER.fullmatch(_in_grammar(text, mark)):
            marks += mark
    return marks


def refuse_two_meanings(text: str) -> None:
    """Raise `ValueError` for a cell such as `4,970`, whose one mark may set off thousands or decimals."""
    if _EITHER_WAY.fullmatch(text):
        whole, fraction = re.sub("[.,]", "", text), text.replace(",", ".")
        mark = "a decimal comma or thousands" if "," in text else "a decimal point or thousands"
        raise ValueError(
            f"may mean {whole} or {float(fraction):g}, as {mark} may be meant: "
            f"write {whole}, or else {fraction}0"
        )
