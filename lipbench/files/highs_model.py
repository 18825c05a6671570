"""Passes a `Program` (an LP or a QP) to the solver HiGHS, and reads one back from it.

lipbench uses HiGHS to read files, to detect problems with no solution, and as an outside solver to compare
with.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from lipbench.forms.programs.program import Program

NO_SOLUTION = ("kInfeasible", "kUnbounded", "kUnboundedOrInfeasible")

# Limits on the search for a proof that there is no solution. They count work, so every machine agrees.
_PROOF_ENTRIES = 500_000
_PROOF_PIVOTS = 10_000

SMALLEST_ENTRY = 1e-12
"""HiGHS drops a matrix entry of this size or less."""


@contextmanager
def silenced() -> Iterator[None]:
    """Discard whatever Python or a compiled library writes to standard output inside the `with` block."""
    saved = os.dup(1)
    try:
        with Path(os.devnull).open("w") as null, redirect_stdout(null):
            os.dup2(null.fileno(), 1)
            yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def quiet_highs(**options: object) -> Any:
    """Return a new `highspy.Highs` solver that prints nothing and uses one thread.

    HiGHS drops tiny matrix entries, so its threshold for that is set as low as it allows. `options` are
    further HiGHS options, by name.
    """
    import highspy

    # The thread pool belongs to the process, and HiGHS refuses to run on one of another size.
    highspy.Highs.resetGlobalScheduler(True)
    with silenced():  # highspy 1.16.0 prints a banner before any option can be set
        highs = highspy.Highs()
    set_options(
        highs,
        output_flag=False,
        threads=1,
        small_matrix_value=SMALLEST_ENTRY,
        large_matrix_value=1e20,
        **options,
    )
    return highs


def set_options(highs: Any, **options: object) -> None:
    """Set each named option on the solver `highs`, and raise `ValueError` if HiGHS refuses one."""
    for name, value in options.items():
        if highs.setOptionValue(name, value).name == "kError":
            raise ValueError(
                f"HiGHS {highs.version()} refuses the option {name} = {value}. Check the option's name and "
                "range in that version's documentation"
            )


def pass_program(highs: Any, program: Program) -> None:
    """Load the LP or QP `program` into the solver `highs`, and raise `ValueError` if HiGHS refuses it."""
    import highspy

    model, A = highspy.HighsModel(), program.A.tocsc()
    lp, matrix, hessian = model.lp_, model.lp_.a_matrix_, model.hessian_
    lp.num_row_, lp.num_col_ = A.shape
    lp.col_cost_, lp.offset_ = program.c, program.offset
    lp.col_lower_, lp.col_upper_ = program.lower, program.upper
    lp.row_lower_, lp.row_upper_ = program.row_lower, program.row_upper
    matrix.start_, matrix.index_, matrix.value_ = A.indptr, A.indices, A.data
    if program.Q is not None:
        triangle = sparse.tril(program.Q, format="csc")
        hessian.dim_ = lp.num_col_
        hessian.start_, hessian.index_, hessian.value_ = triangle.indptr, triangle.indices, triangle.data
    if highs.passModel(model).name == "kError":
        raise ValueError(
            "HiGHS refuses the model as invalid. Look for a coefficient or a bound that is huge or is not "
            "a number"
        )


def has_no_solution(program: Program) -> bool:
    """Return whether a short run of HiGHS finds the LP or QP infeasible or unbounded.

    False proves nothing: a large program is not examined, and the run may reach its iteration limit.
    """
    if program.entries > _PROOF_ENTRIES:
        return False
    return any(_verdict(build(program)) in NO_SOLUTION for build in (feasibility_lp, ray_lp))


def _verdict(linear: Program) -> str:
    """Solve the LP with HiGHS, and return the name of its final status, such as "kInfeasible".

    The simplex method runs first. If rounding errors keep it from a definite status, the interior-point
    method runs next.
    """
    for solver in ("simplex", "ipm"):
        highs = quiet_highs(solver=solver, simplex_iteration_limit=_PROOF_PIVOTS, ipm_iteration_limit=200)
        pass_program(highs, linear)
        highs.run()
        status: str = highs.getModelStatus().name
        if status in (*NO_SOLUTION, "kOptimal", "kIterationLimit"):
            break
    return status


def feasibility_lp(program: Program) -> Program:
    """Return a copy of the LP or QP with a constant objective, so that solving it only tests feasibility."""
    return replace(program, c=np.zeros_like(program.c), Q=None)


def ray_lp(program: Program) -> Program:
    """Return an LP that is unbounded exactly when the program's objective falls without end along some ray.

    The LP minimises cᵀd over the directions d that no bound or constraint stops, and that have Qd = 0.
    """
    row_lower, row_upper, lower, upper = (
        np.where(np.isfinite(bound), 0.0, bound) for bound in program.bounds
    )
    A = program.A
    if program.Q is not None:
        # Each row of Q gets a largest entry of 1, so that HiGHS does not mistake weak curvature for zero.
        largest = abs(program.Q).max(axis=1).toarray()
        curvature = sparse.diags_array(1 / np.where(largest > 0, largest, 1.0)) @ program.Q
        A = sparse.vstack((A, curvature), format="csr")
        row_lower, row_upper = (np.append(side, np.zeros_like(program.c)) for side in (row_lower, row_upper))
    return Program(c=program.c, A=A, row_lower=row_lower, row_upper=row_upper, lower=lower, upper=upper)


def held_program(highs: Any) -> Program:
    """Return the model that is loaded in the solver `highs`, as a `Program`.

    The objective is returned as written, even where the model maximises it.
    """
    model = highs.getModel()
    lp, matrix, hessian, n = model.lp_, model.lp_.a_matrix_, model.hessian_, model.lp_.num_col_
    A = sparse.csc_array((matrix.value_, matrix.index_, matrix.start_), (lp.num_row_, n), dtype=float)
    if not np.isfinite(lp.col_cost_).all():
        raise ValueError(
            "a coefficient of the objective is 1e20 or more in size, which HiGHS treats as infinite. "
            "Rescale the objective"
        )
    Q = None
    if any(hessian.value_):
        triangle = sparse.csc_array((hessian.value_, hessian.index_, hessian.start_), (n, n))
        Q = (triangle + sparse.tril(triangle, -1).T).tocsr()
    return Program(
        c=np.array(lp.col_cost_),
        A=A.tocsr(),
        row_lower=np.array(lp.row_lower_),
        row_upper=np.array(lp.row_upper_),
        lower=np.array(lp.col_lower_),
        upper=np.array(lp.col_upper_),
        Q=Q,
        offset=lp.offset_,
    )
