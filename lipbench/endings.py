"""Defines the ways in which a run can end, for both the code that runs methods and the code that reports."""

from enum import StrEnum
from typing import Literal, TypeAlias


class Status(StrEnum):
    """How a run ended.

    - `solved`: the stopping criterion is within the tolerance at the returned point. By default the criterion
      is the residual, which is the error in the optimality conditions. lipbench checks this itself, from the
      problem's data, with plain NumPy and SciPy.
    - `completed`: the run had a fixed budget of work (`criterion: budget`), and either spent it or stopped
      before that.
    - `infeasible`, `unbounded`: the method gave a certificate that the problem has no solution, and it was
      verified from the problem's data.
    - `evaluation_limit`, `time_limit`, `iteration_limit`, `epoch_limit`: the run hit a limit.
    - `inaccurate`: the method stopped, but its answer does not meet the tolerance.
    - `diverged`: the point was not finite, or a line search found no step.
    - `failed`: the method raised an exception, or its process died. The next `lipbench run` tries it again.
    """

    SOLVED = "solved"
    EVALUATION_LIMIT = "evaluation_limit"
    TIME_LIMIT = "time_limit"
    INACCURATE = "inaccurate"
    DIVERGED = "diverged"
    FAILED = "failed"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    COMPLETED = "completed"
    ITERATION_LIMIT = "iteration_limit"
    EPOCH_LIMIT = "epoch_limit"


CONCLUDED = (Status.SOLVED, Status.INFEASIBLE, Status.UNBOUNDED)
"""The statuses of a run that answered its problem: with a solution, or with a proof that there is none."""

LIMIT_KEYS: dict[str, str] = {
    Status.EVALUATION_LIMIT: "evaluations",
    Status.TIME_LIMIT: "seconds",
    Status.ITERATION_LIMIT: "iterations",
    Status.EPOCH_LIMIT: "epochs",
}
"""The statuses of a run that a limit stopped, each with that limit's key in a config."""

LIMIT_UNITS = {"evaluations": "calls", "iterations": "iterations", "epochs": "epochs", "seconds": "s"}
"""The unit that follows each limit's value in a message, by the limit's key."""

JudgedAt: TypeAlias = Literal["yielded", "reported", "returned", "watched"]
"""Where a run's verified point came from. A watched point is one that the method passed to an oracle."""

CRITERIA = {
    "residual": "the residual",
    "relative": "the residual relative to that at the start",
    "objective": "the larger of the gap to the optimal value and the infeasibility",
    "distance": "the distance to the known solution",
    "budget": "a fixed budget",
}
"""The shipped stopping criteria, each with the words that a report uses for it."""
OWN_END = "own"
"""The criterion under which a method stops by its own rule. A user's criterion of this name replaces it."""

NEAR_THE_START = (
    "the tolerance was met within one step of the starting point, so it may be too loose to tell solvers "
    "apart"
)
ANSWER_NOT_CHECKED = (
    "lipbench stopped the solver as soon as it evaluated a point that met the tolerance, "
    "so the code's own answer was not checked"
)
NEEDS_REPORTS = (
    "a limit on iterations holds only for a loop that calls problem.report(x), and no such call was made. "
    "Add that call to each iteration, or limit the evaluations instead"
)
