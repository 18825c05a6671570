"""A number as people paste it from a paper or save it from a spreadsheet."""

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


def is_blank(text: str) -> bool:
    """Whether a cell is empty, or holds a dash or the like."""
    return bool(_NOTHING.fullmatch(text))


def bare(text: str) -> str:
    """Return a figure without its LaTeX, its stars and daggers, and any space but one between digits."""
    if re.search(r"[\\${]", text):
        from lipbench.paper.typed_latex import plain_text  # it loads pylatexenc

        text = plain_text(text)
    text = _MARKS.sub("", text.replace("−", "-").replace("–", "-"))
    # Decimals may stand in groups of three, as thousands do.
    return re.sub(r"(?<!\d) | (?!\d)|(?<=[.,]\d{3}) (?=\d{3})", "", " ".join(text.split()))


def has_decimal_comma(text: str) -> bool:
    return decimal_marks(text.lstrip(">≥ ").rstrip("*†‡")) == ","


def typed_number(text: str, *, point_may_group: bool = False) -> float:
    """Raises `ValueError` with the cause. With `point_may_group`, 4.970 is as ambiguous as 4,970."""
    text = bare(text)
    if text.startswith("("):
        raise ValueError("is in brackets, which may mark a deviation, a failure or a minus: write it bare")
    if power := _POWER.fullmatch(text):
        text = f"{power['scaled'] or 1}e{power['exponent'].lstrip('⁺').translate(LOWER)}"
    elif re.search(rf"\d([\^{SUPERSCRIPTS}]|_(?!\d{{3}}(?!\d)))", text):
        raise ValueError("has a raised or lowered mark, which may be a footnote or a power: write it bare")
    if point_may_group or "," in text:
        refuse_two_meanings(text)
    # Before an exponent, a lone comma is a decimal one.
    is_comma = decimal_marks(text) == "," or (text.count(",") == 1 and "." not in text)
    return table_number(text, "," if is_comma else ".")
