"""Checks an MPS or QPS file line by line, and rewrites it in a plain form that HiGHS reads correctly.

Given the original, HiGHS skips an unknown row or a repeated entry, mistakes the name of an RHS set for that
of a row, and ignores OBJNAME and some ways to write OBJSENSE, often with no warning. The rewritten file has
fresh names, and none of these features.
"""

import math
import re
from collections.abc import Callable, Iterator
from typing import TypeVar

from lipbench.files.mps_lines import (
    fixed_fields,
    free_fields,
    heading,
    number,
    numbered_lines,
    without_fixed_comment,
    without_free_comment,
)

_LARGEST = 1e15
_SENSES = dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE"), True) | dict.fromkeys(
    ("MIN", "MINIMIZE", "MINIMISE"), False
)
_NOT_CONTINUOUS = {
    "BV": "an integer",
    "LI": "an integer",
    "UI": "an integer",
    "SI": "an integer",
    "SC": "a semicontinuous",
}
_PULP_COMMENT = re.compile(r"(?im)^\*\s*SENSE:\s*(Max|Min)imize\s*$")
_GLPK_COMMENT = re.compile(r"(?m)^\*\s+Non-zeros:\s+\d+\s+\*\s+Format:\s+(Fixed|Free)\s+MPS\s*$")
_BEFORE_NAME = ("", "OBJSENSE", "OBJSENS", "OBJNAME", "ENDATA")
_UNUSED = (
    "gives bounds for variables that are not in COLUMNS, as PuLP does for unused variables. They come last "
    "in x"
)
_HEAD = 2000  # the characters in which a writer's opening comments are looked for

Key = TypeVar("Key")
Value = TypeVar("Value")


class LineError(ValueError):
    """This error reports a fault on one line of an MPS file, whose number is `line`."""

    def __init__(self, line: int, cause: ValueError) -> None:
        super().__init__(f"line {line}: {cause}")
        self.line = line


class Entries:
    """This class parses an MPS or QPS file, and holds its rows, columns, coefficients and bounds.

    Rows and columns are numbered in the order in which the file declares them. To build an object of this
    class, call `Entries.read(text)`.
    """

    def __init__(self) -> None:
        self.maximises = False
        self.objective_name: str | None = None
        self.objective: int | None = None
        self.rows: dict[str, int] = {}
        self.kinds: list[str] = []
        self.columns: dict[str, int] = {}
        self.matrix: list[dict[int, float]] = []
        self.sides: dict[str, dict[int, float]] = {"RHS": {}, "RANGES": {}}
        self.lower: dict[int, float] = {}
        self.upper: dict[int, float] = {}
        self.triangle: dict[tuple[int, int], float] = {}
        self.notes: list[str] = []
        self._square: dict[tuple[int, int], float] = {}
        self._set_names: dict[str, str] = {}
        self._section = ""
        self._integer = False
        self._last_column: str | None = None
        self._dollar_names = False
        self._sense_given = False
        self._by_pulp = False

    @classmethod
    def read(cls, text: str) -> "Entries":
        """Parse the text of an MPS file, and return its `Entries`.

        The file is read in fixed format if every line fits that, and otherwise in free format.

        If both fail, raise the error of the format that got further into the file.
        """
        faults = []
        for split in (fixed_fields, free_fields):
            try:
                return cls()._read(text, split)
            except LineError as fault:
                faults.append(fault.with_traceback(None))
        raise max(reversed(faults), key=lambda fault: fault.line)

    def _read(self, text: str, split: Callable[[str], list[str]]) -> "Entries":
        """Parse the text of an MPS file into this object, and return `self`.

        `split` cuts a line into fields.
        """
        comment = _PULP_COMMENT.search(text[:_HEAD])
        self._by_pulp = comment is not None
        for line_number, line in numbered_lines(text):
            try:
                if opened := heading(line, first=self._section in _BEFORE_NAME):
                    self._open(*opened)
                elif data := self._without_comment(line, fixed=split is fixed_fields):
                    self._take(data, split)
            except ValueError as cause:
                raise LineError(line_number, cause) from None
        if comment and comment[1].upper() == "MAX" and not self._sense_given:
            self.maximises = True
            self.notes.append(
                "is read as a maximisation, because PuLP marked it with the comment *SENSE:Maximize"
            )
        if _GLPK_COMMENT.search(text[:_HEAD]):
            self._reverse_constant()
        self._finish()
        return self

    def _without_comment(self, line: str, fixed: bool) -> str:
        """Return the line without its comment, or "" if the whole line is a comment.

        `fixed` says whether the file is in fixed format. Where names begin with $, only a lone $ starts a
        comment.
        """
        if "$" not in line and "*" not in line:
            return line
        first, *others = line.split()
        if first in ("*", "$") and not (len(others) > 1 and others[0] in self.rows):
            return ""
        if self._dollar_names:
            return line
        if fixed and not self._section.startswith("OBJ"):
            return without_fixed_comment(line).rstrip()
        return without_free_comment(line, kept=2 if self._section in ("ROWS", "BOUNDS") else 1).rstrip()

    def _reverse_constant(self) -> None:
        """Negate the objective row's right-hand side in an MPS file that GLPK wrote, and note that change.

        GLPK writes the objective's constant there, where other programs write its negative.
        """
        sides = self.sides["RHS"]
        if self.objective is not None and (constant := sides.get(self.objective)):
            sides[self.objective] = -constant
            self.notes.append(f"was written by GLPK, so its objective's constant is read as {constant:+g}")

    def _open(self, section: str, argument: str) -> None:
        """Start reading a new section of the MPS file. `argument` is the rest of the section's first line."""
        if self._section == "ENDATA":
            raise ValueError(f"the section {section} comes after ENDATA. Move ENDATA to the end of the file")
        if section == "QSECTION" and argument and self._row(argument) != self.objective:
            section = "QCMATRIX"
        if section in ("QCMATRIX", "CSECTION"):
            raise ValueError(
                "the file has a quadratic or conic constraint, but lipbench reads only LPs and QPs from MPS "
                "files. Write the problem in CVXPY, and pass it to lipbench.from_cvxpy"
            )
        if section == "NAME" and self._sense_given:
            self._by_pulp = True
        self._section = "ROWS" if section == "LAZYCONS" else section
        if argument and section.startswith("OBJ"):
            self._take(argument, free_fields)

    def _take(self, line: str, split: Callable[[str], list[str]]) -> None:
        """Parse one data line of the MPS file, by the rules of the section that it is in."""
        match self._section:
            case "ENDATA":
                pass
            case "":
                raise ValueError(
                    f"expected an MPS or QPS file to start with NAME or ROWS, but found {line[:40]!r}"
                )
            case "OBJSENSE" | "OBJSENS":
                if line.strip().upper() not in _SENSES:
                    raise ValueError(f"expected MAX or MIN after OBJSENSE, but found {line.strip()[:40]!r}")
                self.maximises = _SENSES[line.strip().upper()]
                self._sense_given = True
            case "OBJNAME":
                self.objective_name = line.strip()
            case _ if line.isalpha():
                raise ValueError(
                    f"the MPS section {line[:40]} is unknown or not supported, as lipbench reads only "
                    "continuous LPs and convex QPs. Check its spelling, or remove the section"
                )
            case "ROWS":
                self._declare_row(split(line))
            case "COLUMNS":
                self._column_entries(self._column_fields(line, split))
            case "RHS" | "RANGES":
                self._side_entries(split(line))
            case "BOUNDS":
                self._bound(split(line))
            case "QUADOBJ" | "QSECTION" | "QMATRIX":
                self._quadratic_entries(split(line))
            case "NAME":
                raise ValueError(f"expected the section ROWS after NAME, but found {line.strip()[:40]!r}")

    def _declare_row(self, fields: list[str]) -> None:
        if len(fields) != 2 or fields[0].upper() not in ("N", "E", "L", "G"):
            raise ValueError(
                f"expected a row's type (N, E, L or G) and its name, but found {' '.join(fields)[:40]!r}"
            )
        kind, name = fields[0].upper(), fields[1]
        _put(self.rows, name, len(self.kinds), f"the row {name!r}")
        self.kinds.append(kind)
        self._dollar_names |= name.startswith("$")
        if kind == "N" and self.objective is None and self.objective_name in (None, name):
            self.objective = self.rows[name]

    def _column_fields(self, line: str, split: Callable[[str], list[str]]) -> list[str]:
        """Return the fields of a line in the COLUMNS section, with the column's name first.

        If the name's place in fixed format is blank, the line continues the previous column, whose name is
        filled in.
        """
        if "'MARKER'" in line.upper():
            return line.split()
        fields = split(line)
        if self._last_column is not None and len(fields) % 2 == 0 and line.startswith(12 * " "):
            return [self._last_column, *fields]
        return fields

    def _declare_column(self, name: str) -> int:
        """Return the index of the named column, adding the column if it is new."""
        if name not in self.columns:
            self.columns[name] = len(self.matrix)
            self.matrix.append({})
            self._dollar_names |= name.startswith("$")
        return self.columns[name]

    def _column_entries(self, fields: list[str]) -> None:
        """Store the coefficients on one line of the COLUMNS section, and refuse an integer variable."""
        if len(fields) > 1 and fields[-2].upper() == "'MARKER'":
            if fields[-1].upper() not in ("'INTORG'", "'INTEND'"):
                raise ValueError(
                    f"the marker {fields[-1]} in the MPS file is not supported, as lipbench reads only "
                    "continuous LPs and convex QPs. Remove every MARKER line to solve the relaxation"
                )
            self._integer = fields[-1].upper() == "'INTORG'"
            return
        pairs = _pairs(fields[1:])
        if self._integer:
            raise ValueError(
                f"{fields[0]!r} is an integer variable, but lipbench reads only continuous LPs and convex "
                "QPs. Remove the MARKER lines around it to solve the relaxation"
            )
        column, self._last_column = self._declare_column(fields[0]), fields[0]
        for row, value in pairs:
            _put(self.matrix[column], self._row(row), number(value, _LARGEST), "this matrix entry")

    def _side_entries(self, fields: list[str]) -> None:
        """Store the numbers on one line of an MPS file's RHS or RANGES section.

        The line may begin with the name of the right-hand side or the range vector that it belongs to.
        """
        named = len(fields) % 2
        for name, value in _pairs(fields[named:]):
            row = self._row(name)
            size = number(value, _LARGEST if row == self.objective else math.inf)
            if named:
                self._one_set(fields[0])
            _put(self.sides[self._section], row, size, f"the {self._section} entry of {name!r}")

    def _bound(self, fields: list[str]) -> None:
        """Store the bound on one line of the BOUNDS section."""
        kind, names = fields[0].upper() if fields else "", fields[1:]
        if kind in _NOT_CONTINUOUS:
            raise ValueError(
                f"the bound type {kind} makes {_NOT_CONTINUOUS[kind]} variable, but lipbench reads only "
                "continuous LPs and convex QPs. To solve the relaxation, replace this line by bounds of the "
                "types LO and UP"
            )
        if kind not in ("LO", "UP", "FX", "FR", "MI", "PL"):
            raise ValueError(f"expected the bound type LO, UP, FX, FR, MI or PL, but found {kind[:20]!r}")
        value = number(names.pop()) if names and (kind in ("LO", "UP", "FX") or len(names) == 3) else 0.0
        if len(names) not in (1, 2):
            raise ValueError(
                "expected a line of the BOUNDS section, with a type, an optional set name, a column and a "
                f"value, but found {' '.join(fields)[:40]!r}"
            )
        if self._by_pulp and names[-1] not in self.columns:  # PuLP bounds even an unused variable
            self._declare_column(names[-1])
            self.notes.append(_UNUSED)
        column = self._column(names[-1])
        if len(names) == 2:
            self._one_set(names[0])
        if kind in ("LO", "FX", "FR", "MI"):
            self.lower[column] = -math.inf if kind in ("FR", "MI") else value
        if kind in ("UP", "FX", "FR", "PL"):
            self.upper[column] = math.inf if kind in ("FR", "PL") else value

    def _quadratic_entries(self, fields: list[str]) -> None:
        """Store the entries of the objective's matrix Q on one line of QUADOBJ, QSECTION or QMATRIX."""
        for name, text in _pairs(fields[1:]):
            i, j, value = self._column(fields[0]), self._column(name), number(text, _LARGEST)
            if self._section == "QMATRIX":
                _put(self._square, (i, j), value, "this entry of Q")
            if self._section != "QMATRIX" or i <= j:
                what = "this entry of Q (QUADOBJ and QSECTION list one triangle, QMATRIX both)"
                _put(self.triangle, (min(i, j), max(i, j)), value, what)

    def _finish(self) -> None:
        """Check the MPS file as a whole after its last line, and fill in missing lower bounds."""
        if not self.columns:
            raise ValueError("the file has no columns: expected at least one variable in the COLUMNS section")
        if self.objective_name is not None and self.objective != self.rows.get(self.objective_name, -1):
            raise ValueError(
                f"OBJNAME names {self.objective_name!r} as the objective, but the rest of the MPS file "
                "declares no such row of type N. Correct the name, and put OBJNAME before ROWS"
            )
        names = list(self.columns)
        for (i, j), value in self._square.items():
            if not math.isclose(value, self._square.get((j, i), 0.0)):
                raise ValueError(
                    f"QMATRIX is not symmetric: its two entries for the columns {names[i]!r} and "
                    f"{names[j]!r} differ. List both triangles of Q, or use QUADOBJ for one triangle"
                )
        negative = [column for column, upper in self.upper.items() if upper < 0 and column not in self.lower]
        if negative and not self._by_pulp:  # PuLP omits a lower bound only if it is 0
            self.lower.update(dict.fromkeys(negative, -math.inf))
            self.notes.append(
                f"gives {names[negative[0]]!r} a negative upper bound and no lower bound. Every such "
                "variable is read as unbounded below"
            )
        for column, upper in self.upper.items():
            if self.lower.setdefault(column, 0.0) > upper:
                raise ValueError(
                    f"the problem is infeasible: the lower bound of {names[column]!r} is "
                    f"{self.lower[column]:g}, above its upper bound of {upper:g}. Correct the BOUNDS section"
                )

    def _row(self, name: str) -> int:
        if name not in self.rows:
            raise ValueError(
                f"{name[:40]!r} is not a row that the MPS section ROWS declares. Correct the name, or add "
                "the row"
            )
        return self.rows[name]

    def _column(self, name: str) -> int:
        if name not in self.columns:
            raise ValueError(
                f"{name[:40]!r} is not a column that the MPS section COLUMNS declares. Correct the name, or "
                "add the column"
            )
        return self.columns[name]

    def _one_set(self, name: str) -> None:
        """Raise `ValueError` if the MPS section being read (RHS, RANGES or BOUNDS) holds a second set.

        MPS allows several named sets of values in these sections, but lipbench reads only one. `name` is the
        set's name on the present line.
        """
        first = self._set_names.setdefault(self._section, name)
        if name != first:
            raise ValueError(
                f"the section {self._section} has two sets of values, named {first!r} and {name!r}, but "
                "lipbench reads only one. Delete one set, or give both the same name"
            )

    def rewritten(self) -> Iterator[str]:
        """Yield the lines of a free-format MPS file that holds the same problem under generated names.

        OBJSENSE is left out, and so is every row of type N other than the objective.
        """
        constraints = {row: f"r{row}" for row, kind in enumerate(self.kinds) if kind != "N"}
        names = constraints if self.objective is None else {self.objective: "cost"} | constraints
        yield from ("NAME rewritten", "ROWS", " N cost")
        yield from (f" {self.kinds[row]} {name}" for row, name in constraints.items())
        yield "COLUMNS"
        for column, entries in enumerate(self.matrix):
            yield f" x{column} cost {0.0 if self.objective is None else entries.get(self.objective, 0.0)}"
            yield from (f" x{column} r{row} {value}" for row, value in entries.items() if row in constraints)
        for section, kept in (("RHS", names), ("RANGES", constraints)):
            yield section
            yield from (
                f" set {names[row]} {value}" for row, value in self.sides[section].items() if row in kept
            )
        yield "BOUNDS"
        for kind, bounds in (("LO", self.lower), ("UP", self.upper)):
            yield from (f" {kind} set x{column} {value}" for column, value in bounds.items())
        yield "QUADOBJ"
        yield from (f" x{i} x{j} {value}" for (i, j), value in sorted(self.triangle.items()))
        yield "ENDATA"


def _pairs(fields: list[str]) -> list[tuple[str, str]]:
    """Group the fields of a line into one or two pairs of a name and a number, both still as text."""
    if len(fields) not in (2, 4):
        raise ValueError(
            "expected one or two pairs of a name and a number on this line of the MPS file, but found "
            f"{' '.join(fields)[:40]!r}. Look for a missing or an extra field"
        )
    return list(zip(fields[::2], fields[1::2], strict=True))


def _put(table: dict[Key, Value], key: Key, value: Value, what: str) -> None:
    """Store `value` under a new key. If the key exists, raise a `ValueError` that calls the entry `what`."""
    if key in table:
        raise ValueError(f"{what} is given twice in the MPS file. Keep only one")
    table[key] = value
