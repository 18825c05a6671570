"""How a run can end, and what is measured of it: the words that running and storing share."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any


class Status(StrEnum):
    """How a run ended.

    - `solved`: the criterion at the returned point, which by default is the residual, is within tolerance. It
      is recomputed from the problem's data with plain NumPy and SciPy.
    - `completed`: under `criterion: budget`, the run spent its budget or the method stopped.
    - `infeasible`, `unbounded`: the method gave a certificate, and it was verified from the problem's data.
    - `evaluation_limit`, `time_limit`, `iteration_limit`, `epoch_limit`: the run hit a limit.
    - `inaccurate`: the method stopped, and verification said no.
    - `diverged`: the point was not finite, or a line search found no step.
    - `failed`: the method raised an exception, or its process died. The next sweep tries it again.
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

STOPPING_LIMITS: dict[str, str] = {
    Status.EVALUATION_LIMIT: "limit_evaluations",
    Status.TIME_LIMIT: "limit_seconds",
    Status.ITERATION_LIMIT: "limit_iterations",
    Status.EPOCH_LIMIT: "limit_epochs",
}
"""The statuses of a run that a limit stopped, each with the column that holds that limit."""

CRITERIA = {
    "residual": "the residual",
    "relative": "the residual relative to that at the start",
    "objective": "the larger of the gap to the optimal value and the infeasibility",
    "distance": "the distance to the known solution",
    "budget": "a fixed budget",
}

NEAR_THE_START = "the tolerance was met within a step of the start, so it may be too loose for this problem"
BEYOND_THE_OPTIMUM = "better than the optimum that was given"
NEEDS_REPORTS = "a limit on iterations holds only for a loop that calls problem.report(x)"

COUNTS = (
    "gradient_evals",
    "function_evals",
    "prox_evals",
    "hessian_evals",
    "iterations",
    "outer_iterations",
    "cycles",
)

TRACE_COLUMNS = ("evaluations", "cpu_seconds", "residual", "iterations", "objective")
"""A trace is lists of equal length, stored under its `run_id`. One of format 1 has only the first three.

One of format 3 also has a list for each other count that is not zero.
"""


@dataclass
class Outcome:
    """What `solve` returns. Its fields are named as the result columns, with the point and the trace.

    For a problem from CVXPY, `variables` has the answer under the names of the model's variables.
    A count is None where nothing could be counted.
    """

    status: Status
    message: str = ""
    gradient_evals: int | None = None
    function_evals: int | None = None
    prox_evals: int | None = None
    hessian_evals: int | None = None
    iterations: int | None = None
    outer_iterations: int | None = None
    cycles: int | None = None
    cpu_seconds: float | None = None
    wall_seconds: float | None = None
    residual: float | None = None
    objective: float | None = None
    x: Any = field(default=None, repr=False)
    multiplier: Any = field(default=None, repr=False)
    trace: dict[str, list[float]] = field(default_factory=dict, repr=False)
    primal_residual: float | None = None
    dual_residual: float | None = None
    gap: float | None = None
    criterion: str = "residual"
    criterion_value: float | None = None
    start_objective: float | None = None
    epochs: float | None = None
    oracle_calls: dict[str, int] = field(default_factory=dict)
    variables: dict[str, Any] = field(default_factory=dict, repr=False)
