"""ProxQP, from ProxSuite."""

from typing import Any

import numpy as np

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
from lipbench.peers.cone_program import SplitRows, Storage, hessian, in_storage, is_dense, rows_with_bounds
from lipbench.plugin.method import Peer, method
from lipbench.plugin.steps import Steps
from lipbench.vectors import Vector

_CITATION = (
    "A. Bambade, S. El-Kazdadi, A. Taylor and J. Carpentier. PROX-QP: yet another quadratic programming "
    "solver for robotics and beyond. Robotics: Science and Systems, 2022."
)
_DEFAULT_EPS_INF = 1e-4
_INFINITY = 1e20


@method(
    Conic,
    needs=Trait.PROGRAM | Trait.PRODUCTS,
    conventions=conventions,
    peer=Peer("proxsuite"),
    cites=[_CITATION],
)
def proxqp(
    problem: Conic, tolerance: float, *, storage: Storage = "auto", iterations: Iterations = 10**4
) -> Steps:
    """ProxQP: a proximal augmented Lagrangian solver for QPs.

    It solves each subproblem by semismooth Newton steps with an exact line search.

    Its tolerance runs from 0.1 to 1e-12, by factors of 10. On an LP that has no solution, it often runs to
    its limit without saying so. Its rays come from a second solve without its preconditioner, which would
    leave them wrongly scaled.
    """
    from proxsuite import proxqp as library

    program = program_of(problem)
    dense, (m, n) = is_dense(program, storage), program.A.shape
    # Only the dense back end takes bounds apart from the rows.
    boxed = dense and bool(np.isfinite(np.append(program.lower, program.upper)).any())
    given = (program.A, program.row_lower, program.row_upper) if boxed else rows_with_bounds(program)
    rows = SplitRows(*given, dense=dense)
    sides = [rows.lower, rows.upper, program.lower, program.upper] if boxed else [rows.lower, rows.upper]
    data = [in_storage(hessian(program), dense), program.c, rows.A, rows.b, rows.C]
    data += [np.clip(side, -_INFINITY, _INFINITY) for side in sides]
    sizes, eps_inf = (n, rows.b.size, rows.lower.size), _DEFAULT_EPS_INF

    def tighten(factor: float) -> None:
        nonlocal eps_inf
        eps_inf = factor * _DEFAULT_EPS_INF

    def run(accuracy: float, scaled: bool) -> Any:
        solver = library.dense.QP(*sizes, boxed) if dense else library.sparse.QP(*sizes)
        settings = solver.settings
        settings.max_iter = iterations
        settings.eps_abs = settings.eps_rel = accuracy
        settings.eps_primal_inf = settings.eps_dual_inf = eps_inf
        solver.init(*data, compute_preconditioner=scaled)
        solver.solve()
        return solver

    def solve(accuracy: float) -> Reply:
        solver = run(accuracy, scaled=True)
        if solver.results.info.status.name.endswith("INFEASIBLE"):
            solver = run(accuracy, scaled=False)  # its preconditioner leaves a ray wrongly scaled
        status = solver.results.info.status.name

        def multipliers() -> Vector:
            return rows.multipliers(solver.results.y, solver.results.z[: rows.lower.size])[:m]

        if status == "PROXQP_PRIMAL_INFEASIBLE":
            return infeasible(multipliers)
        if status == "PROXQP_DUAL_INFEASIBLE":
            return unbounded(lambda: solver.results.x)
        return Reply(
            lambda: (solver.results.x, multipliers()), None if status == "PROXQP_SOLVED" else Stop.LIMIT
        )

    yield from attempts("ProxQP", problem, program, solve, ladder(per_decade=1), tighten)
