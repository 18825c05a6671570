"""Runs the outside solver HiGHS as a lipbench method."""

from typing import Annotated, Literal

import numpy as np

from lipbench.files.highs_model import (
    NO_SOLUTION,
    feasibility_lp,
    pass_program,
    quiet_highs,
    ray_lp,
    set_options,
)
from lipbench.forms.conic import Conic
from lipbench.forms.form import Trait
from lipbench.forms.programs.program import Program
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
from lipbench.plugin.parameters import Values
from lipbench.plugin.steps import Steps
from lipbench.vectors import Vector

_CITATION = (
    "Q. Huangfu and J. A. J. Hall. Parallelizing the dual revised simplex method. Mathematical Programming "
    "Computation 10(1):119–142, 2018."
)
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_TOLERANCES = ("kkt", "primal_feasibility", "dual_feasibility", "ipm_optimality", "pdlp_optimality")


def _conventions(values: Values) -> list[str]:
    if values.solver == "choose":
        return conventions(values)
    return [
        *conventions(values),
        "We can choose HiGHS's algorithm only for linear programs. On a quadratic program, HiGHS always "
        "runs its active-set method.",
    ]


@method(
    Conic,
    needs=Trait.PROGRAM | Trait.PRODUCTS,
    conventions=_conventions,
    peer=Peer("highspy"),
    cites=[_CITATION],
)
def highs(
    problem: Conic,
    tolerance: float,
    *,
    solver: Annotated[
        Literal["choose", "simplex", "ipm", "pdlp", "hipdlp"],
        "the method that HiGHS uses for an LP; the value choose means the dual simplex method",
    ] = "choose",
    crossover: Annotated[bool, "whether an interior point is moved to a vertex"] = False,
    presolve: Annotated[bool, "whether the presolver runs first"] = True,
    iterations: Iterations = 10**6,
) -> Steps:
    """HiGHS: simplex, interior-point and first-order solvers for LPs.

    HiGHS solves a QP by its active-set method. If it finds that there is no solution, the simplex method runs
    again without presolve to get a certificate, and both runs are timed.

    lipbench reruns HiGHS at ever tighter tolerances until an answer passes verification. The tolerances go
    down to 1e-10. For the simplex and active-set methods it starts at HiGHS's default of 1e-7, and for the
    others at 0.1. The tolerance falls by factors of √10 for the first-order solvers, and of 10 for the
    others.
    """
    program = program_of(problem)
    solver = solver if program.Q is None else "choose"
    pivots = solver in ("choose", "simplex")
    library = quiet_highs(
        solver=solver,
        run_crossover="on" if crossover else "off",
        presolve="choose" if presolve else "off",
        **{f"{name}_iteration_limit": iterations for name in ("simplex", "ipm", "pdlp", "qp")},
    )
    pass_program(library, program)

    def point() -> tuple[Vector, Vector]:
        solution = library.getSolution()
        return np.array(solution.col_value), -np.array(solution.row_dual)  # its reduced costs are c − Aᵀy

    def solve(accuracy: float) -> Reply:
        library.clearSolver()
        set_options(library, **{f"{name}_tolerance": accuracy for name in _TOLERANCES})
        # This is added to Q's diagonal, and so leaves a dual residual that no tolerance removes.
        set_options(library, qp_regularization_value=1e-7 * min(1.0, accuracy / 1e-7) ** 3)
        library.run()
        status = library.getModelStatus()
        if status.name in NO_SOLUTION:
            return _certificate(program, iterations) or Reply(None, Stop.EITHER)
        # The simplex method also ends in doubt on an infeasible problem whose proof is ill-conditioned.
        doubtful = status.name in ("kUnknown", "kSolveError") and pivots
        if doubtful and (reply := _certificate(program, iterations)):
            return reply
        # An optimum that HiGHS's own absolute tests doubt is kUnknown. Verification decides.
        if status.name not in ("kOptimal", "kUnknown", "kIterationLimit"):
            return Reply(None, f"it has no answer: {library.modelStatusToString(status)}")
        stop = Stop.LIMIT if status.name == "kIterationLimit" else None
        return Reply(point if library.getInfo().primal_solution_status else None, stop)

    # A pivoting method gains nothing from a tolerance above its default.
    loosest = 1e-7 if pivots else 0.1
    accuracies = ladder(per_decade=2 if "pdlp" in solver else 1, loosest=loosest, tightest=1e-10)
    yield from attempts("HiGHS", problem, program, solve, accuracies)


def _certificate(program: Program, iterations: int) -> Reply | None:
    """Return HiGHS's proof that the program is infeasible or unbounded, or None if it finds none.

    HiGHS gives a ray only from the simplex method, and only without presolve.
    """
    for strategy in (_DUAL_SIMPLEX, _PRIMAL_SIMPLEX):
        library = quiet_highs(
            solver="simplex", simplex_strategy=strategy, presolve="off", simplex_iteration_limit=iterations
        )
        pass_program(library, feasibility_lp(program))
        library.run()
        if library.getModelStatus().name == "kOptimal":
            pass_program(library, ray_lp(program))
            library.run()
            _, found, ray = library.getPrimalRay()
            return unbounded(ray.copy) if found else None
        _, found, multipliers = library.getDualRay()
        if found:
            return infeasible((-multipliers).copy)
    return None
