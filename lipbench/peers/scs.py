"""Runs the outside solver SCS as a lipbench method."""

from typing import Annotated, Literal

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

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
from lipbench.peers.cone_program import ConeProgram
from lipbench.plugin.method import Peer, method
from lipbench.plugin.steps import Steps

_CITATIONS = [
    "B. O'Donoghue, E. Chu, N. Parikh and S. Boyd. Conic optimization via operator splitting and homogeneous "
    "self-dual embedding. Journal of Optimization Theory and Applications 169(3):1042–1068, 2016.",
    "B. O'Donoghue. Operator splitting for a homogeneous embedding of the linear complementarity problem. "
    "SIAM Journal on Optimization 31(3):1999–2023, 2021.",
]
_DEFAULT_EPS_INFEAS = 1e-7


@method(Conic, needs=Trait.PROGRAM, conventions=conventions, peer=Peer("scs"), cites=_CITATIONS)
def scs(
    problem: Conic,
    tolerance: float,
    *,
    iterations: Iterations = 10**6,
    box: Annotated[
        bool, "whether a constraint with two bounds goes in SCS's box cone, or else becomes two inequalities"
    ] = True,
    linear_solver: Annotated[
        Literal["auto", "qdldl"], "the factorisation; auto takes Intel's MKL where the wheel has it"
    ] = "auto",
) -> Steps:
    """SCS: operator splitting for cone programs.

    It runs Douglas–Rachford splitting on the homogeneous embedding, with Anderson acceleration.

    lipbench reruns SCS at ever tighter tolerances until an answer passes verification. They go from 0.1 down
    to 1e-12, by factors of √10. Neither choice of `linear_solver` is always the faster, so compare both
    before you quote a time.
    """
    import scs as library

    program = program_of(problem)
    model = ConeProgram.of(program, box=box, packing="lower")
    data = {"P": model.P if model.P.nnz else None, "A": model.A, "b": model.b, "c": program.c}
    cone: dict[str, object] = {
        "z": model.zero,
        "l": model.nonnegative,
        "q": model.second_order,
        "s": model.semidefinite,
    }
    if model.box_lower.size:
        cone |= {"bl": model.box_lower, "bu": model.box_upper}
    settings: dict[str, object] = {"max_iters": iterations, "linear_solver": linear_solver, "verbose": False}
    # SCS loads its linear solver on first use, which is no part of a solve.
    library.solve({"A": sparse.csc_matrix([[1.0]]), "b": np.ones(1), "c": np.ones(1)}, {"z": 1}, **settings)

    def tighten(factor: float) -> None:
        settings["eps_infeas"] = factor * _DEFAULT_EPS_INFEAS

    def solve(accuracy: float) -> Reply:
        result = library.solve(data, cone, eps_abs=accuracy, eps_rel=accuracy, **settings)
        status = result["info"]["status_val"]
        if status in (library.SOLVED, library.SOLVED_INACCURATE):
            stop = None if status == library.SOLVED else Stop.LIMIT
            return Reply(lambda: model.point(result["x"], result["y"]), stop)
        if status in (library.INFEASIBLE, library.INFEASIBLE_INACCURATE):
            reply = infeasible(lambda: model.to_multiplier @ result["y"])
        elif status in (library.UNBOUNDED, library.UNBOUNDED_INACCURATE):
            reply = unbounded(lambda: result["x"])
        else:
            return Reply(None, f"it has no answer: {result['info']['status']}")
        # An inaccurate status is a guess at the iteration limit, and no verdict.
        return reply if status in (library.INFEASIBLE, library.UNBOUNDED) else reply._replace(stop=Stop.LIMIT)

    with threadpool_limits(1):  # SCS brings a BLAS of its own
        yield from attempts("SCS", problem, program, solve, ladder(per_decade=2), tighten)
