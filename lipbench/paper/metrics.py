"""What a table can show of a run."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Any, TypeAlias

from pydantic import AfterValidator

from lipbench.errors import unknown

COUNTED = {
    "calls": "Oracle calls",
    "gradient_evals": "Gradients",
    "function_evals": "Function values",
    "prox_evals": "Prox steps",
    "hessian_evals": "Hessians",
    "iterations": "Iterations",
    "outer_iterations": "Outer iterations",
    "cycles": "Cycles",
}
TIMED = {"cpu_seconds": "CPU time (seconds)", "wall_seconds": "Wall time (seconds)"}
METRICS = COUNTED | TIMED | {"objective": "Objective", "residual": "Residual"}
"""Each with its heading. `calls` is gradient_evals + function_evals; the others are result columns."""


def _known(metrics: Mapping[str, str], name: str) -> str:
    if name not in metrics:
        raise unknown("metric", name, metrics)
    return name


Metric: TypeAlias = Annotated[str, AfterValidator(partial(_known, METRICS))]
Cost: TypeAlias = Annotated[str, AfterValidator(partial(_known, COUNTED | TIMED))]


def cost(row: Mapping[str, Any], metric: str) -> float | None:
    """What a run spent, or None if that was not counted."""
    if metric == "calls":
        gradients = row["gradient_evals"]
        return None if gradients is None else float(gradients + (row["function_evals"] or 0))
    return None if row[metric] is None else float(row[metric])
