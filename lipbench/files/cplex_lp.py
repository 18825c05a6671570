"""Reads a file in CPLEX's LP format, through HiGHS.

The file must begin with its objective's sense, such as `Minimize`, and finish with `End`. The variables are
numbered in the order in which they first appear. A name may have indices in square brackets, as in `x[0,1]`.
Integer and semicontinuous variables, special ordered sets and quadratic constraints are refused, and so is a
constant on the left of a constraint.
"""

import re
from pathlib import Path
from tempfile import TemporaryDirectory

from lipbench.files.highs_model import SMALLEST_ENTRY, held_program, quiet_highs
from lipbench.forms.programs.program import Program
from lipbench.numerals import UNSIGNED, number

_COMMENT = re.compile(r"\\\*.*?\*\\|\\[^\n]*", re.DOTALL)
_SENSE = re.compile(r"\s*(m(?:ax|in))(?:imi[sz]e|imum)?\s", re.IGNORECASE)
_CONSTRAINTS = re.compile(
    r"(?im)^\s*(?:subject\s+to|such\s+that|st|s\.t\.)(?=\s)(.*?)^\s*(?:bounds?|end)\s*$", re.DOTALL
)
# A bracket that opens a quadratic term stands apart, or holds a product.
_INDEX = re.compile(r"(?<=[\w\])])\[[^\[\]*^\n]*\]")
_QUADRATIC_PART = re.compile(r"\[[^\[\]]*\]")
# Only a coefficient with a negative exponent or many zeros can be tiny.
_SMALL_COEFFICIENT = re.compile(rf"(?<![\w.#])(?=[\d.]+[eE]-|0*\.0{{11}})(?>({UNSIGNED}))[ \t]*[A-Za-z_]")
_LEFT_CONSTANT = re.compile(
    rf"(?:[-+:]|^)[ \t]*(?<![<>=] )(?<![<>=] [-+])(?<![<>=][-+])(?<!\d[eE][-+])({UNSIGNED})[ \t]*[-+<>=]",
    re.MULTILINE,
)


def is_cplex_lp(text: str) -> bool:
    """Return whether the text is in CPLEX's LP format, which begins with a word such as `Minimize`."""
    return bool(_SENSE.match(_COMMENT.sub("", text[:100_000])))


def read_cplex_lp(text: str) -> tuple[Program, bool]:
    """Parse text in CPLEX's LP format, and return its LP or QP and whether the file asks for a maximum.

    The objective is returned as written, and is not negated for a maximum. Raises `ValueError` if the text is
    malformed, or if HiGHS would misread it.
    """
    text = _COMMENT.sub("", text)
    # HiGHS takes no square bracket in a name, so each index is spelt in characters that it does take.
    text = _INDEX.sub(lambda index: f"#{index[0].encode().hex()}#", text)
    if not re.search(r"(?i)\bend\s*$", text):
        raise ValueError(
            "a file in LP format must finish with `End`, and this one does not. It may be truncated"
        )
    if stray := re.search(r"(?<!\S)\(\S*|\S*;(?!\S)", text):
        raise ValueError(
            f"the LP format allows no parentheses or semicolons, but the file has {stray[0][:20]!r}, which "
            "would be misread as a variable's name. Multiply out the parentheses, and remove the semicolons"
        )
    rows = _CONSTRAINTS.search(text)
    matrices = [rows[1] if rows else "", *_QUADRATIC_PART.findall(text)]
    for coefficient in _SMALL_COEFFICIENT.findall("\n".join(matrices)):
        if 0 < number(coefficient, may_be_infinite=True) <= SMALLEST_ENTRY:
            raise ValueError(
                f"the coefficient {coefficient} is so small that HiGHS, which reads the file, would drop it. "
                "Rescale the constraint or the objective that holds it"
            )
    if constant := rows and _LEFT_CONSTANT.search(re.sub(r"(?<=\d)[eE][-+](?=\d)", "e", rows[1])):
        raise ValueError(
            f"a constraint has a constant on its left side, at {constant[0].strip()!r}, and solvers read "
            "that in different ways. Move the constant to the right side"
        )
    highs = quiet_highs()
    with TemporaryDirectory() as folder:
        copy = Path(folder, "model.lp")
        copy.write_text(re.sub(r"(?i)^(\s*m(?:ax|in))imise", r"\1imize", text), "utf-8")
        status = highs.readModel(str(copy)).name
    lp = highs.getLp()
    if status == "kError" or not lp.num_col_:
        raise ValueError(
            "HiGHS cannot read the file as an LP file with linear constraints. Look for a quadratic "
            "constraint, a square bracket that is not closed, or a name that is a keyword or holds one of "
            "+ - * ^ : < > ="
        )
    if any(kind.name != "kContinuous" for kind in lp.integrality_):
        raise ValueError(
            "the file has integer or semicontinuous variables, but lipbench solves only continuous "
            "problems. Remove those declarations to solve the relaxation"
        )
    program = held_program(highs)
    if (program.lower > program.upper).any():
        raise ValueError(
            "a variable's lower bound is above its upper bound. Check the Bounds section, and note that a "
            "variable with no stated lower bound has the lower bound 0"
        )
    return program, lp.sense_.name == "kMaximize"
