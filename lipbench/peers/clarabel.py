"""Runs the outside solver Clarabel as a lipbench method."""

from typing import Annotated, Literal

from lipbench.forms.conic import Conic
from lipbench.forms.form import Trait
from lipbench.peers.attempts import Reply, attempts, conventions, infeasible, ladder, program_of, unbounded
from lipbench.peers.cliques import block_entries
from lipbench.peers.cone_program import ConeProgram, Gigabytes, check_memory
from lipbench.plugin.method import Peer, method
from lipbench.plugin.steps import Steps

_CITATION = (
    "P. J. Goulart and Y. Chen. Clarabel: an interior-point solver for conic programs with quadratic "
    "objectives. arXiv:2405.12762, 2024."
)
_BYTES_AN_ENTRY = 56


@method(Conic, needs=Trait.PROGRAM, conventions=conventions, peer=Peer("clarabel"), cites=[_CITATION])
def clarabel(
    problem: Conic,
    tolerance: float,
    *,
    merging: Annotated[
        Literal["clique_graph", "parent_child", "none"], "how the cliques of a sparse matrix are merged"
    ] = "clique_graph",
    gigabytes: Gigabytes = 4.0,
) -> Steps:
    """Clarabel: an interior-point solver for cone programs.

    It takes Newton steps on the homogeneous embedding, and splits a sparse semidefinite block into cliques.

    lipbench reruns Clarabel at ever tighter tolerances until an answer passes verification. The tolerances go
    from 0.1 down to 1e-14, by factors of 10. Clarabel can stall short of 1e-6 on the generated cone programs
    and QCQPs, because lipbench measures an absolute residual on those problems. A dense block or clique of
    order k needs memory in proportion to k⁴. On SDPLIB's `control1`, the default `merging` gives a wrong
    answer, which verification rejects. `merging=parent_child` solves that file.
    """
    import clarabel as library

    program = program_of(problem)
    # Clarabel aborts the process when an allocation fails.
    check_memory("Clarabel", _BYTES_AN_ENTRY * sum(map(block_entries, program.cone_constraints)), gigabytes)
    model = ConeProgram.of(program)
    cones = [library.ZeroConeT(model.zero), library.NonnegativeConeT(model.nonnegative)]
    cones += map(library.SecondOrderConeT, model.second_order)
    cones += map(library.PSDTriangleConeT, model.semidefinite)
    settings = library.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.chordal_decomposition_merge_method = merging
    default = settings.tol_infeas_rel

    def tighten(factor: float) -> None:
        settings.tol_infeas_rel = factor * default

    def solve(accuracy: float) -> Reply:
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = accuracy
        result = library.DefaultSolver(model.P, program.c, model.A, model.b, cones, settings).solve()
        status = str(result.status)
        if status.endswith("PrimalInfeasible"):
            return infeasible(lambda: model.to_multiplier @ result.z)
        if status.endswith("DualInfeasible"):
            return unbounded(lambda: result.x)
        stop = None if status == "Solved" else f"it can get no closer to a solution ({status})"
        return Reply(lambda: model.point(result.x, result.z), stop)

    yield from attempts("Clarabel", problem, program, solve, ladder(per_decade=1, tightest=1e-14), tighten)
