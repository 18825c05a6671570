"""Defines the problem `file`, which reads an LP, a convex QP or a semidefinite program from a file."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np

from lipbench.errors import require
from lipbench.files import mps
from lipbench.files.highs_model import has_no_solution
from lipbench.files.sdpa import SdpaFile, is_sdpa, read_sdpa
from lipbench.files.text import read_text, reading
from lipbench.forms.conic import Conic, Optimality
from lipbench.forms.form import ResidualParts, Trait
from lipbench.forms.programs.program import Program
from lipbench.forms.programs.quadratic import conic_from_program
from lipbench.forms.programs.semidefinite import SemidefiniteProgram
from lipbench.kernels.compiled_products import compiled_program
from lipbench.plugin.parameters import Values
from lipbench.plugin.problem import Instance, problem
from lipbench.vectors import Vector

_SDPLIB = (
    "B. Borchers. SDPLIB 1.2, a library of semidefinite programming test problems. Optimization Methods and "
    "Software 11(1):683–690, 1999."
)
_DIMACS = (
    "H. D. Mittelmann. An independent benchmarking of SDP and SOCP solvers. Mathematical Programming "
    "95(2):407–430, 2003."
)
_BYTES_AN_ENTRY = 400.0
_BYTES_A_BLOCK_ENTRY = 200.0


class Version(NamedTuple):
    """This identifies a file by its path, size and modification time, so that caches notice an edit."""

    path: Path
    size: int
    modified: int

    @classmethod
    def of(cls, path: Path) -> "Version":
        with reading(path):
            status = path.stat()
        return cls(path.absolute(), status.st_size, status.st_mtime_ns)


class Summary(NamedTuple):
    """This holds the facts about a problem file that are needed to plan runs on it.

    They are the problem's properties that decide which methods apply (its traits), the bytes of memory that
    it needs, and the sentences that reports print about it. These facts are small, so they stay cached for
    every file, whereas the matrices do not.
    """

    traits: Trait
    memory: float
    conventions: list[str]


class Contents(NamedTuple):
    """This holds a summary of a problem file, and a function that builds the optimization problem in it."""

    summary: Summary
    instance: Callable[[], Instance]


@lru_cache(maxsize=1)
def _load(version: Version) -> Contents:
    """Read an MPS or SDPA problem file, and return its contents. Only the last file stays cached.

    `version` holds the file's path, size and modification time, so an edited file is read again.
    """
    sdpa = _sdpa_file(version.path)
    if sdpa is None:
        return _linear_or_quadratic(*mps.read_mps_with_notes(version.path))
    if sdpa.is_linear:
        require("highspy", "data")
        return _linear_or_quadratic(sdpa.program(), maximises=False, notes=[])
    summary = Summary(
        Trait.BOUNDS | Trait.LIPSCHITZ | Trait.PROGRAM | Trait.CURVED,
        _BYTES_AN_ENTRY * sdpa.values.size + _BYTES_A_BLOCK_ENTRY * float(sdpa.lengths.sum()),
        [
            "The residual of a semidefinite program is the largest of its DIMACS errors, the standard "
            "relative measures of infeasibility and of the duality gap."
        ],
    )
    return Contents(summary, cache(lambda: Instance(SemidefiniteProgram(sdpa.program()).form())))


@cache
def _summary(version: Version) -> Summary:
    return _load(version).summary


def _sdpa_file(path: Path) -> SdpaFile | None:
    """Return the parsed file if it is in SDPA's format, and otherwise None."""
    with reading(path):
        text = read_text(path, mps.MEGABYTES)
        return read_sdpa(text) if is_sdpa(text) or ".dat-s" in path.suffixes else None


def _linear_or_quadratic(program: Program, maximises: bool, notes: list[str]) -> Contents:
    form = conic_from_program(program)
    instance = Instance(
        _guarded(form, program),
        lambda: compiled_program(form, program),
        lambda: form,
        maximises=maximises,
    )
    residual = (
        "For a linear or quadratic program from a file, the residual is the largest of three relative "
        "errors: the primal infeasibility, the dual infeasibility and the duality gap. They are defined as "
        "in the solver PDLP."
    )
    summary = Summary(form.traits, _BYTES_AN_ENTRY * program.entries, [residual, *notes])
    return Contents(summary, lambda: instance)


def _guarded(form: Conic, program: Program) -> Conic:
    """Return the problem `form`, changed so that no point counts as a solution if the problem has none.

    If HiGHS finds that `program`, the same problem as matrices, is infeasible or unbounded, the result
    reports an infinite duality gap. Without this, a relative residual could be small for a problem with no
    solution, and a run would count as solved.
    """
    unguarded, hopeless = form.criterion, cache(partial(has_no_solution, program))
    assert isinstance(unguarded, Optimality)

    def parts(x: Vector, multiplier: Vector, gradient: Vector, g: Vector) -> ResidualParts:
        found = unguarded.parts(x, multiplier, gradient, g)
        return found._replace(gap=math.inf) if hopeless() else found

    return replace(form, criterion=replace(unguarded, parts=parts))


def _of(case: Values) -> Summary:
    return _summary(Version.of(case.path))


@problem(
    Conic,
    traits=lambda case: _of(case).traits,
    memory=lambda case, backend: _of(case).memory,
    conventions=lambda case: _of(case).conventions,
    cites=[_SDPLIB, _DIMACS],
)
def file(
    rng: np.random.Generator, *, path: Annotated[Path, "the file that holds the problem, plain or compressed"]
) -> Instance:
    """An LP, a convex QP or a semidefinite program from a file.

    The format is recognised from the file's content: MPS or QPS, CPLEX's LP format, or SDPA's sparse format.
    A semidefinite program with only diagonal blocks is treated as a linear program.

    Methods start from zero multipliers, and from the point nearest to 0 within the bounds. The answer's `x`
    and `multiplier` list the variables and the constraints in the file's order. A multiplier is positive
    where a constraint's upper bound is active, and negative where its lower bound is. If the file maximises
    f, the reported objective is f, but the multipliers are those of minimising −f. For a semidefinite
    program, `multiplier` holds the dual matrix: first the diagonal blocks, and then each other block row by
    row.

    lipbench asks HiGHS whether an LP or a QP has a solution. If HiGHS says no, no run on it counts as solved.
    This check gives up after 10,000 simplex iterations, and skips files with more than 500,000 matrix
    entries.
    """
    return _load(Version.of(path)).instance()
