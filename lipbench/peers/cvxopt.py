"""Runs the outside solver CVXOPT as a lipbench method."""

from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from lipbench.forms.conic import Conic
from lipbench.forms.form import Trait
from lipbench.forms.programs.program import Sparse
from lipbench.peers.attempts import (
    Iterations,
    Reply,
    attempts,
    conventions,
    infeasible,
    ladder,
    program_of,
    unbounded,
)
from lipbench.peers.cone_program import ConeProgram, Gigabytes, check_memory
from lipbench.plugin.method import Peer, method
from lipbench.plugin.steps import GaveUpError, Steps
from lipbench.vectors import Vector

_CITATION = (
    "M. S. Andersen, J. Dahl, Z. Liu and L. Vandenberghe. Interior-point methods for large-scale cone "
    "programming. In Optimization for Machine Learning, 55–83. MIT Press, 2011."
)
_LARGEST_DENSE_SYSTEM = 6000
_BYTES_AN_ENTRY = 10


@method(Conic, needs=Trait.PROGRAM, conventions=conventions, peer=Peer("cvxopt"), cites=[_CITATION])
def cvxopt(
    problem: Conic, tolerance: float, *, iterations: Iterations = 100, gigabytes: Gigabytes = 4.0
) -> Steps:
    """CVXOPT: an interior-point solver for cone programs.

    It eliminates the cones from each Newton system, so large semidefinite blocks with few variables suit it.

    lipbench reruns CVXOPT at ever tighter tolerances until an answer passes verification. The tolerances go
    from 0.1 down to 1e-12, by factors of 10. Like `clarabel`, CVXOPT can stall short of 1e-6 on the generated
    problems. A block of order k needs memory in proportion to k² times the number of variables. Its solver
    for a quadratic objective cannot detect that a problem is infeasible or unbounded.

    If CVXOPT gives up, as it does on redundant equalities, lipbench starts it again with `kktsolver="ldl"`
    and a `kktreg` of 1e-9, as its maintainers advise. That linear solver is dense, so lipbench uses it only
    on problems with at most 6,000 variables and rows in all, and with no semidefinite block.
    """
    import cvxopt as library
    from cvxopt import solvers

    program = program_of(problem)
    model = ConeProgram.of(program, packing="full")
    curved = bool(model.second_order or model.semidefinite)
    if curved:  # it then scales a dense copy of A
        check_memory("CVXOPT", _BYTES_AN_ENTRY * model.b.size * program.c.size, gigabytes)

    def converted(matrix: Sparse) -> Any:
        if matrix.nnz > np.prod(matrix.shape) / 10:
            return library.matrix(matrix.toarray())
        entries = matrix.tocoo()
        return library.spmatrix(
            entries.data.tolist(), entries.row.tolist(), entries.col.tolist(), matrix.shape
        )

    equal, rest = slice(model.zero), slice(model.zero, None)
    cones = {"l": model.nonnegative, "q": model.second_order, "s": model.semidefinite}
    data = [library.matrix(program.c), converted(model.A[rest]), library.matrix(model.b[rest]), cones]
    data += [converted(model.A[equal]), library.matrix(model.b[equal])]
    run = solvers.conelp
    if program.Q is not None:
        run, data = solvers.coneqp, [converted(program.Q), *data]

    def solve(accuracy: float, kktsolver: str | None = None, **more: float) -> Reply:
        options = dict.fromkeys(("abstol", "reltol", "feastol"), accuracy) | more
        try:
            result = run(
                *data, kktsolver=kktsolver, options=options | {"maxiters": iterations, "show_progress": False}
            )
        except (ArithmeticError, ValueError) as error:
            return Reply(None, f"it cannot go on: {error}")

        def multipliers() -> Vector:
            joined: Vector = model.to_multiplier @ np.append(result["y"], result["z"])
            return joined

        if result["status"] == "primal infeasible":
            return infeasible(multipliers)
        if result["status"] == "dual infeasible":
            return unbounded(lambda: np.ravel(result["x"]))
        stop = None if result["status"] == "optimal" else "it can get no closer to a solution"
        return Reply(lambda: (np.ravel(result["x"]), multipliers()), stop)

    with threadpool_limits(1):  # CVXOPT brings a BLAS of its own
        try:
            yield from attempts("CVXOPT", problem, program, solve, ladder(per_decade=1))
        except GaveUpError:
            if model.semidefinite or program.c.size + model.b.size > _LARGEST_DENSE_SYSTEM:
                raise
            regularised = partial(solve, kktsolver="ldl", kktreg=1e-9)
            yield from attempts("CVXOPT", problem, program, regularised, ladder(per_decade=1))
