"""A number as people paste it from a paper or save it from a spreadsheet."""

import math
import re

from lipbench.paper.numbers import LOWER, SUPERSCRIPTS

_NOTHING = re.compile(r"[-–—−‑*?]*|n/?a|n\.a\.|nan|#n/a", re.IGNORECASE)
_POWER = re.compile(
    rf"(?:(.+?)(?:[×x*·⋅]|\\times|\\cdot)10\^?|10(?:\^|(?=[{SUPERSCRIPTS}])))(.+)", re.IGNORECASE
)
_PARTS = re.compile(r"([-+]?[\d.,]*\d[.,]?)(?:[ed]([-+]?\d{1,3}))?", re.ASCII | re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"[-+>]?(\d+,(\d{1,2}|\d{4,})|0,\d+)(\D.*)?")


def is_blank(text: str) -> bool:
    """Whether a cell is empty, or holds a dash or the like."""
    return bool(_NOTHING.fullmatch(text))


def has_decimal_comma(text: str) -> bool:
    return bool(_DECIMAL_COMMA.fullmatch(text))


def _digits(written: str, *, scaled: bool, point_may_group: bool) -> str:
    """Return the digits with no mark between thousands, and a point before any decimals."""
    for group, decimal in (",.", ".,"):
        if not re.fullmatch(rf"[-+]?[1-9]\d{{0,2}}(\{group}\d{{3}})+(\{decimal}\d+)?", written):
            continue
        whole = written.replace(group, "")
        if decimal in written or written.count(group) > 1:
            return whole.replace(",", ".")
        if not scaled and (group == "," or point_may_group):
            fraction = written.replace(",", ".")
            raise ValueError(f"may mean {whole} or {float(fraction):g}: write {whole}, or else {fraction}0")
    return written.replace(",", ".")


def typed_number(text: str, *, point_may_group: bool = False) -> float:
    """Raises `ValueError` with the cause. With `point_may_group`, 4.970 is as ambiguous as 4,970."""
    if re.match(r"\W*\(", text):
        raise ValueError("is in brackets, which may mark a deviation, a failure or a minus: write it bare")
    bare = re.sub(r"\\mathbf|\\textbf|\\,|[\s${}()_'’]", "", text).strip("*†‡")
    bare = bare.replace("−", "-").replace("–", "-")
    if power := _POWER.fullmatch(bare):
        bare = f"{power[1] or 1}e{power[2].translate(LOWER)}"
    parts = _PARTS.fullmatch(bare)
    # Two numbers in one cell, such as a mean and its deviation, must not run together.
    if not parts or re.search(r"\d\s*\(|\d\s+(?!\d{3}(\D|$))\d", text):
        raise ValueError("is not a number")
    digits = _digits(parts[1], scaled=bool(parts[2]), point_may_group=point_may_group)
    if digits.count(".") > 1 or not math.isfinite(value := float(f"{digits}e{parts[2] or 0}")):
        raise ValueError("is not a number")
    return value
