"""Runs the outside solver PDLP, from OR-Tools, as a lipbench method."""

from typing import Annotated

from scipy import sparse

from lipbench.citations import APPLEGATE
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
from lipbench.plugin.method import Peer, method
from lipbench.plugin.steps import Steps

_STOPS = {"OPTIMAL": None, "ITERATION_LIMIT": Stop.LIMIT, "NUMERICAL_ERROR": "it met a numerical error"}


@method(
    Conic,
    needs=Trait.PROGRAM | Trait.LINEAR,
    conventions=conventions,
    peer=Peer("ortools"),
    cites=[APPLEGATE],
)
def pdlp(
    problem: Conic,
    tolerance: float,
    *,
    iterations: Iterations = 10**6,
    presolve: Annotated[
        bool, "whether the presolver of Glop, the simplex solver in OR-Tools, runs first"
    ] = True,
) -> Steps:
    """PDLP from OR-Tools: a first-order solver for LPs.

    It runs the primal–dual hybrid gradient method, with restarts, adaptive steps and diagonal scaling.

    lipbench reruns PDLP at ever tighter tolerances until an answer passes verification. They go from 0.1 down
    to 1e-16, by factors of √10. lipbench turns on the presolver, which OR-Tools leaves off, because PDLP then
    solves more of the Netlib files. If PDLP finds that there is no solution, it runs again without the
    presolver to get a certificate, and both solves are timed.

    The number of Netlib files that PDLP solves within a time limit varies by about three when the benchmark
    is repeated.
    """
    from ortools.pdlp import solve_log_pb2, solvers_pb2
    from ortools.pdlp.python import pdlp as library

    program = program_of(problem)
    model = library.QuadraticProgram()
    model.objective_vector, model.objective_offset = program.c, program.offset
    model.constraint_matrix = sparse.csc_matrix(program.A)
    model.constraint_lower_bounds, model.constraint_upper_bounds = program.row_lower, program.row_upper
    model.variable_lower_bounds, model.variable_upper_bounds = program.lower, program.upper
    settings = solvers_pb2.PrimalDualHybridGradientParams(num_threads=1, verbosity_level=0)
    settings.presolve_options.use_glop = presolve
    termination = settings.termination_criteria
    termination.iteration_limit, default = iterations, termination.eps_primal_infeasible

    def tighten(factor: float) -> None:
        termination.eps_primal_infeasible = termination.eps_dual_infeasible = factor * default

    def solve(accuracy: float) -> Reply:
        criteria = termination.simple_optimality_criteria
        criteria.eps_optimal_absolute = criteria.eps_optimal_relative = accuracy
        result = library.primal_dual_hybrid_gradient(model, settings)
        log = result.solve_log
        status = solve_log_pb2.TerminationReason.Name(log.termination_reason).removeprefix(
            "TERMINATION_REASON_"
        )
        if status.endswith("INFEASIBLE") and settings.presolve_options.use_glop:
            settings.presolve_options.use_glop = False  # with the presolver, PDLP returns no usable ray
            return solve(accuracy)
        if status == "PRIMAL_OR_DUAL_INFEASIBLE":
            return Reply(None, Stop.EITHER)
        if status == "PRIMAL_INFEASIBLE":
            return infeasible(lambda: -result.dual_solution)
        if status == "DUAL_INFEASIBLE":
            return unbounded(lambda: result.primal_solution)
        if status not in _STOPS:
            return Reply(None, f"it has no answer: {log.termination_string}")
        # PDLP's reduced costs are c − Aᵀy.
        return Reply(lambda: (result.primal_solution, -result.dual_solution), _STOPS[status])

    # At a very large bound, lipbench's gap multiplies the reduced cost by that bound, and PDLP's does not.
    # So the tolerances go down to where such a reduced cost is only a rounding error.
    yield from attempts("PDLP", problem, program, solve, ladder(per_decade=2, tightest=1e-16), tighten)
