"""Reads an MPS or QPS file through HiGHS, and checks both the file and the model that results.

The format may be free or fixed. In fixed format, names may hold spaces. A comment is a line that begins with
`*`, or the rest of a line from a field that begins with `$`. If the name of a row or a column begins with
`$`, then only a `$` that stands alone starts a comment, and in fixed format that `$` must open the line.

- OBJSENSE is MAX, MAXIMIZE, MIN or MINIMIZE, on the same line or the next, and before or after
  NAME.
- OBJNAME names the objective's row. Without it that is the first N row, and other N rows are
  dropped.
- LAZYCONS holds more rows, as ROWS does.
- In COLUMNS, a line with a blank name continues the previous column.
- In RHS, an entry on the objective's row is the negative of the objective's constant.
- In RANGES, a value R on a row with right-hand side b gives [b − |R|, b] on an L row,
  [b, b + |R|] on a G row, and the interval between b and b + R on an E row.
- BOUNDS takes LO, UP, FX, FR, MI and PL, and a later line overrides an earlier one. A bound or
  right-hand side of 1e20 or more in size is infinite.
- QUADOBJ and QSECTION hold one triangle of the objective's Hessian Q, and QMATRIX holds the whole
  of it.

Programs that write MPS files disagree on four things. Where one of these rules applies, a note beside the
result says so:

- `*SENSE:Maximize` with no OBJSENSE is a maximisation, which PuLP marks by this comment alone.
- If the file opens with GLPK's comments, an RHS entry on the objective's row is the objective's
  constant itself.
- A negative UP with no lower bound makes the lower bound −∞. In a file from PuLP the lower bound
  stays 0, and the file is refused.
- In a file from PuLP, a bound on a column that COLUMNS lacks declares a variable that nothing
  uses. That variable comes last in `x`.

These are refused, with the cause and, where there is one, the line:

- Integer or semicontinuous variables, quadratic or conic constraints, special ordered sets and
  other sections.
- A Q that, scaled to a unit diagonal, has an eigenvalue below −1e-5. The margin admits a singular
  Q written to six digits.
- A truncated file or archive, an unknown row or column, a malformed number, a lower bound above
  its upper bound, or a coefficient above 1e15 in size.
- Anything that solvers read in different ways: an entry given twice, both triangles in QUADOBJ,
  or two sets in RHS, RANGES or BOUNDS.

The text may have at most 250 MB after decompression. HiGHS drops entries of the constraint matrix and of Q
that are 1e-12 or less in size.
"""

import re
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from lipbench.errors import require
from lipbench.files.cplex_lp import is_cplex_lp, read_cplex_lp
from lipbench.files.highs_model import held_program, quiet_highs
from lipbench.files.mps_rewrite import Entries
from lipbench.files.text import read_text, reading, require_memory
from lipbench.forms.programs.program import Program, is_convex

MEGABYTES = 250
_BYTES_A_LINE = 200


class MpsFile(NamedTuple):
    """An LP or QP that was read from a file, stated as a minimisation, and whether the file maximises.

    Each of `notes` is a sentence for the user about something in the file that other solvers may read
    differently.
    """

    program: Program
    maximises: bool
    notes: list[str]


def read_mps(path: Path) -> tuple[Program, bool]:
    """Read an MPS, QPS or LP file, and return its LP or QP and whether the file asks for a maximum.

    The program is always a minimisation: the objective of a maximisation is negated.
    """
    program, maximises, _ = read_mps_with_notes(path)
    return program, maximises


def read_mps_with_notes(path: Path) -> MpsFile:
    """Read an MPS, QPS or LP file, and return an `MpsFile`: its LP or QP, with notes for the user.

    The notes say how lipbench read anything that other solvers may read differently.

    Raises an `InputError` that names the file if it is malformed, or is not a continuous LP or convex QP.
    """
    require("highspy", "data")
    with reading(path):
        text = read_text(path, MEGABYTES)
        require_memory(_BYTES_A_LINE * text.count("\n"))
        if is_cplex_lp(text):
            program, maximises = read_cplex_lp(text)
            return MpsFile(_minimisation(program, maximises), maximises, [])
        entries = _entries(text)
        program = _minimisation(_assemble(entries), entries.maximises)
    notes = [f"The file {path.name} {note}." for note in dict.fromkeys(entries.notes)]
    return MpsFile(program, entries.maximises, notes)


def _entries(text: str) -> Entries:
    """Parse the text of an MPS file, after checking that it is neither empty nor cut off."""
    if not text.strip():
        raise ValueError("expected an MPS, QPS, LP or SDPA model, but the file is empty")
    if re.search(r"(?im)^[ \t]*(NAME|ROWS)\b", text) and not re.search(r"(?im)^[ \t]*ENDATA\b", text):
        raise ValueError("an MPS file must finish with ENDATA, and this one does not. It may be truncated")
    return Entries.read(text)


def _assemble(entries: Entries) -> Program:
    """Build the LP or QP of a parsed MPS file, by writing a clean copy of the file for HiGHS to read."""
    highs = quiet_highs()
    with TemporaryDirectory() as folder:
        copy = Path(folder, "rewritten.mps")
        with copy.open("w") as stream:
            stream.writelines(f"{line}\n" for line in entries.rewritten())
        if highs.readModel(str(copy)).name == "kError":
            raise ValueError(
                "HiGHS, which lipbench uses to read the file, refuses the model. Look for a lower bound of "
                "1e20 or more, or an upper bound of −1e20 or less, as HiGHS takes those as infinite"
            )
    program = held_program(highs)
    if program.A.shape != (len(entries.kinds) - entries.kinds.count("N"), len(entries.columns)):
        raise ValueError(
            f"HiGHS {highs.version()} misread the file: it built a constraint matrix of shape "
            f"{program.A.shape}, which does not match the file's rows and columns. Try another version of "
            "highspy"
        )
    return program


def _minimisation(program: Program, maximises: bool) -> Program:
    """Return the program with its objective negated if `maximises`. Raise `ValueError` if it is nonconvex."""
    if maximises:
        Q = None if program.Q is None else -program.Q
        program = replace(program, c=-program.c, Q=Q, offset=-program.offset)
    if not is_convex(program):
        sign = "negative semidefinite, as a maximisation needs" if maximises else "positive semidefinite"
        raise ValueError(
            f"the problem in the file is nonconvex, as the objective's matrix Q is not {sign}. lipbench "
            "reads only convex QPs, so check the signs in Q"
        )
    return program
