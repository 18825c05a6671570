"""Reads a number as people paste it from a paper, or save it from a spreadsheet."""

import re

from lipbench.numerals import decimal_marks, refuse_two_meanings, table_number
from lipbench.paper.numbers import LOWER, SUPERSCRIPTS

_NOTHING = re.compile(r"[-–—−‑*?]*|n/?a|n\.a\.|nan|#n/a", re.IGNORECASE)
_MARKS = re.compile(r"^[*†‡_\s]+|(\^\{?[*∗†‡]+\}?|[*†‡_\s])+$")
_POWER = re.compile(
    rf"(?:(?P<scaled>.+?)[×x*·⋅]10\^?|10(?:\^|(?=[{SUPERSCRIPTS}])))"
    rf"[{{(]?(?P<exponent>[-+]?(?!0\d)[0-9]+|⁺?[{SUPERSCRIPTS}]+)[)}}]?",
    re.IGNORECASE,
)
_RAISED_OR_LOWERED = re.compile(rf"\d([\^{SUPERSCRIPTS}]|_(?!\d{{3}}(?!\d)))")


def is_blank(text: str) -> bool:
    """Return whether the `text` of a table cell gives no value: it is empty, a dash, `n/a` or the like."""
    return bool(_NOTHING.fullmatch(text))


def bare(text: str) -> str:
    """Return the `text` of a number from a paper's table, without LaTeX, stars or daggers.

    Spaces are removed too. One that stands between digits, as in `4 970`, is kept, unless it separates groups
    of three decimals, as in `0.123 456`.
    """
    if re.search(r"[\\${]", text):
        from lipbench.paper.typed_latex import plain_text  # it loads pylatexenc

        text = plain_text(text)
    text = _MARKS.sub("", text.replace("−", "-").replace("–", "-"))
    # Decimals may stand in groups of three, as thousands do.
    return re.sub(r"(?<!\d) | (?!\d)|(?<=[.,]\d{3}) (?=\d{3})", "", " ".join(text.split()))


def has_decimal_comma(text: str) -> bool:
    """Return whether a cell's `text` is a number with an unambiguous decimal comma, such as `0,25`."""
    return decimal_marks(text.lstrip(">≥ ").rstrip("*†‡")) == ","


def typed_number(typed: str, *, point_may_group: bool = False) -> float:
    """Return the number that was `typed` in a table's cell, such as `4.97×10³`, `4 970` or `0,25`.

    A text such as 4,970 is refused, since its comma may mark thousands or decimals. With `point_may_group`,
    so is 4.970. Any text that is refused raises `ValueError`.
    """
    text = bare(typed)
    if text.startswith("("):
        raise ValueError(
            f"{typed[:40]!r} is in brackets, which in a paper's table may mark a standard deviation, a "
            "failed run or a negative number. Write the number without brackets, or write a dash if the "
            "paper gives no value"
        )
    power = _POWER.fullmatch(text)
    if power:
        exponent = power["exponent"].lstrip("⁺").translate(LOWER)
        text = f"{power['scaled'] or 1}e{exponent}"
    elif _RAISED_OR_LOWERED.search(text):
        raise ValueError(
            f"{typed[:40]!r} has a superscript or a subscript, which may be a footnote or an exponent. If "
            "it is a footnote, remove it. If it is a power of ten, write the number as in 4.97e3"
        )
    if point_may_group or "," in text:
        refuse_two_meanings(text)
    # Before an exponent, a lone comma is a decimal one.
    is_comma = decimal_marks(text) == "," or (text.count(",") == 1 and "." not in text)
    return table_number(text, "," if is_comma else ".")
