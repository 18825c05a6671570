"""Runs the outside solver ProxQP, from ProxSuite, as a lipbench method."""

from typing import Any

import numpy as np

from lipbench.forms.conic import Conic
from lipbench.forms.form import Certificate, Trait
from lipbench.peers.attempts import (
    Iterations,
    Reply,
    Stop,
    attempts,
    conventions,
    ladder,
    program_of,
)
from lipbench.peers.cone_program import SplitRows, Storage, hessian, in_storage, is_dense, rows_with_bounds
from lipbench.peers.rays import best_certificate
from lipbench.plugin.method import Peer, method
from lipbench.plugin.steps import Steps
from lipbench.vectors import Vector

_CITATION = (
    "A. Bambade, S. El-Kazdadi, A. Taylor and J. Carpentier. PROX-QP: yet another quadratic programming "
    "solver for robotics and beyond. Robotics: Science and Systems, 2022."
)
_DEFAULT_EPS_INF = 1e-4
_INFINITY = 1e20
_VERDICTS = {"PROXQP_PRIMAL_INFEASIBLE": Stop.INFEASIBLE, "PROXQP_DUAL_INFEASIBLE": Stop.UNBOUNDED}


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

    lipbench reruns ProxQP at ever tighter tolerances until an answer passes verification. The tolerances go
    from 0.1 down to 1e-12, by factors of 10. On a problem that has no solution, ProxQP often runs to its
    iteration limit without saying so, as it does when called alone. When it does report that there is no
    solution, the ray that it returns as proof is wrongly scaled. If that ray does not verify, lipbench
    repeats the solve outside the timer, and takes the last iterate as the ray.
    """
    from proxsuite import proxqp as library

    program = program_of(problem)
    dense, (m, n) = is_dense(program, storage), program.A.shape
    # Only the dense back end takes bounds apart from the rows. It then finds no ray along a free variable.
    boxed = dense and bool((np.isfinite(program.lower) | np.isfinite(program.upper)).all())
    given = (program.A, program.row_lower, program.row_upper) if boxed else rows_with_bounds(program)
    rows = SplitRows(*given, dense=dense)
    sides = [rows.lower, rows.upper, program.lower, program.upper] if boxed else [rows.lower, rows.upper]
    data = [in_storage(hessian(program), dense), program.c, rows.A, rows.b, rows.C]
    data += [np.clip(side, -_INFINITY, _INFINITY) for side in sides]
    sizes, eps_inf = (n, rows.b.size, rows.lower.size), _DEFAULT_EPS_INF

    def tighten(factor: float) -> None:
        nonlocal eps_inf
        eps_inf = factor * _DEFAULT_EPS_INF

    def run(accuracy: float, limit: int) -> Any:
        solver = library.dense.QP(*sizes, boxed) if dense else library.sparse.QP(*sizes)
        settings = solver.settings
        settings.max_iter = limit
        settings.eps_abs = settings.eps_rel = accuracy
        settings.eps_primal_inf = settings.eps_dual_inf = eps_inf
        solver.init(*data)
        solver.solve()
        return solver

    def multipliers(solver: Any) -> Vector:
        return rows.multipliers(solver.results.y, solver.results.z[: rows.lower.size])[:m]

    def solve(accuracy: float) -> Reply:
        solver = run(accuracy, iterations)
        status = solver.results.info.status.name
        if status not in _VERDICTS:
            stop = None if status == "PROXQP_SOLVED" else Stop.LIMIT
            return Reply(lambda: (solver.results.x, multipliers(solver)), stop)

        def claim_of(finished: Any) -> Certificate:
            if status == "PROXQP_PRIMAL_INFEASIBLE":
                return Certificate("infeasible", multipliers(finished))
            return Certificate("unbounded", np.array(finished.results.x))

        def certificate() -> Certificate:
            claim = best_certificate(problem, program, lambda: claim_of(solver))
            if problem.confirms(claim):
                return claim
            # ProxQP undoes its scaling of the ray twice. Its iterates run off along the ray, rightly scaled.
            return claim_of(run(accuracy, max(solver.results.info.iter_ext - 1, 1)))

        return Reply(None, _VERDICTS[status], certificate)

    yield from attempts("ProxQP", problem, program, solve, ladder(per_decade=1), tighten)
