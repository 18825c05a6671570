"""Runs the outside solver PIQP as a lipbench method."""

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
from lipbench.peers.cone_program import SplitRows, Storage, hessian, in_storage, is_dense
from lipbench.plugin.method import Peer, method
from lipbench.plugin.steps import Steps
from lipbench.vectors import Vector

_CITATION = (
    "R. Schwan, Y. Jiang, D. Kuhn and C. N. Jones. PIQP: a proximal interior-point quadratic programming "
    "solver. IEEE Conference on Decision and Control, 1088–1093, 2023."
)
_STOPS = {
    "PIQP_SOLVED": None,
    "PIQP_MAX_ITER_REACHED": Stop.LIMIT,
    "PIQP_NUMERICS": "it met a numerical error",
}


@method(
    Conic, needs=Trait.PROGRAM | Trait.PRODUCTS, conventions=conventions, peer=Peer("piqp"), cites=[_CITATION]
)
def piqp(
    problem: Conic, tolerance: float, *, storage: Storage = "auto", iterations: Iterations = 250
) -> Steps:
    """PIQP: a proximal interior-point solver for QPs.

    It takes predictor–corrector steps on the subproblems of the proximal method of multipliers.

    lipbench reruns PIQP at ever tighter tolerances until an answer passes verification. They go from 0.1 down
    to 1e-14, by factors of 10.
    """
    import piqp as library

    program = program_of(problem)
    dense = is_dense(program, storage)
    rows = SplitRows(program.A, program.row_lower, program.row_upper, dense=dense)
    objective = in_storage(hessian(program), dense), program.c
    constraints = rows.A, rows.b, rows.C, rows.lower, rows.upper, program.lower, program.upper

    def solve(accuracy: float) -> Reply:
        solver = library.DenseSolver() if dense else library.SparseSolver()
        settings = solver.settings
        settings.max_iter = iterations
        settings.eps_abs = settings.eps_rel = accuracy
        settings.eps_duality_gap_abs = settings.eps_duality_gap_rel = accuracy
        solver.setup(*objective, *constraints)
        status = solver.solve().name

        def multipliers() -> Vector:
            return rows.multipliers(solver.result.y, solver.result.z_u - solver.result.z_l)

        if status == "PIQP_PRIMAL_INFEASIBLE":
            return infeasible(multipliers)
        if status == "PIQP_DUAL_INFEASIBLE":
            return unbounded(lambda: solver.result.x)
        if status not in _STOPS:
            return Reply(None, f"it has no answer: {status}")
        return Reply(lambda: (solver.result.x, multipliers()), _STOPS[status])

    yield from attempts("PIQP", problem, program, solve, ladder(per_decade=1, tightest=1e-14))
