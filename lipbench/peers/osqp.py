"""Runs the outside solver OSQP as a lipbench method."""

from typing import Annotated

from scipy import sparse

from lipbench.forms.conic import Conic
from lipbench.forms.form import Trait
from lipbench.peers.attempts import (
    Iterations,
    Reply,
    Stop,
    attempts,
    conventions,
    infeasible,
    ladder,
    program_of,
    unbounded,
)
from lipbench.peers.cone_program import rows_with_bounds, upper_triangle
from lipbench.plugin.method import Peer, method
from lipbench.plugin.steps import Steps

_CITATION = (
    "B. Stellato, G. Banjac, P. Goulart, A. Bemporad and S. Boyd. OSQP: an operator splitting solver for "
    "quadratic programs. Mathematical Programming Computation 12(4):637–672, 2020."
)
_DEFAULT_TOLERANCE = 1e-3
_DEFAULT_EPS_INF = 1e-4


@method(
    Conic, needs=Trait.PROGRAM | Trait.PRODUCTS, conventions=conventions, peer=Peer("osqp"), cites=[_CITATION]
)
def osqp(
    problem: Conic,
    tolerance: float,
    *,
    iterations: Iterations = 10**6,
    polishing: Annotated[
        bool, "whether OSQP refines its answer by solving for the active constraints"
    ] = True,
) -> Steps:
    """OSQP: the alternating direction method of multipliers for QPs.

    Each iteration solves one linear system, whose factors are kept until the penalty changes.

    lipbench first gives OSQP the tolerance 0.1. Until an answer passes lipbench's own test of accuracy, OSQP
    is started again with a tolerance √10 times tighter, down to 1e-12. At tolerances looser than OSQP's
    default of 1e-3, lipbench turns off OSQP's test of the duality gap. There, that test can keep OSQP running
    to its iteration limit on a problem with no solution.
    """
    import osqp as library

    program = program_of(problem)
    rows, lower, upper = rows_with_bounds(program)
    data = upper_triangle(program), program.c, sparse.csc_matrix(rows), lower, upper
    settings: dict[str, object] = {"max_iter": iterations, "polishing": polishing, "verbose": False}
    solver, m = library.OSQP(), program.A.shape[0]

    def tighten(factor: float) -> None:
        settings["eps_prim_inf"] = settings["eps_dual_inf"] = factor * _DEFAULT_EPS_INF

    def solve(accuracy: float) -> Reply:
        # OSQP looks for a ray only while a residual is above the tolerance. At a loose tolerance, a problem
        # with no solution can pass both residuals, and OSQP would wait for ever for the gap to close.
        is_loose = accuracy > 1.01 * _DEFAULT_TOLERANCE
        solver.setup(*data, eps_abs=accuracy, eps_rel=accuracy, check_dualgap=not is_loose, **settings)
        result = solver.solve(raise_error=False)
        status = result.info.status
        if status in ("solved", "solved inaccurate", "maximum iterations reached"):
            return Reply(lambda: (result.x, result.y[:m]), None if status == "solved" else Stop.LIMIT)
        if status.startswith("primal infeasible"):
            reply = infeasible(lambda: result.prim_inf_cert[:m])
        elif status.startswith("dual infeasible"):
            reply = unbounded(lambda: result.dual_inf_cert)
        else:
            return Reply(None, f"it has no answer: {status}")
        if status.endswith("inaccurate"):  # a guess at the iteration limit
            return reply._replace(stop=Stop.LIMIT)
        # A loose tolerance can hide the infeasibility of a problem that also has a ray of descent.
        return reply._replace(stop=None) if is_loose else reply

    yield from attempts("OSQP", problem, program, solve, ladder(per_decade=2), tighten)
