"""How a run can end, and what is measured of it: the words that running and storing share."""

from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any


class Status(StrEnum):
    """How a run ended.

    - `solved`: the residual of the returned point, recomputed from the problem's data with plain NumPy and
      SciPy, is within tolerance.
    - `infeasible`, `unbounded`: the method gave a certificate, and it was verified from the problem's data.
    - `evaluation_limit`, `time_limit`: the run hit a limit.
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


CONCLUDED = (Status.SOLVED, Status.INFEASIBLE, Status.UNBOUNDED)
"""The statuses of a run that answered its problem: with a solution, or with a proof that there is none."""

STOPPING_LIMITS: dict[str, str] = {
    Status.EVALUATION_LIMIT: "limit_evaluations",
    Status.TIME_LIMIT: "limit_seconds",
}
"""The statuses of a run that a limit stopped, each with the column that holds that limit."""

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
"""A trace is lists of equal length, stored under its `run_id`. One of format 1 has only the first three."""


@dataclass
class Outcome:
    """What `solve` returns. Its fields are named as the result columns, with the point and the trace.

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
