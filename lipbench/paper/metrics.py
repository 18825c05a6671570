"""What a table can show of a run."""

import json
from collections.abc import Mapping
from difflib import get_close_matches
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
    "epochs": "Epochs",
}
TIMED = {"cpu_seconds": "CPU time (seconds)", "wall_seconds": "Wall time (seconds)"}
QUALITIES = {"objective": "Objective", "residual": "Residual"}
METRICS = COUNTED | TIMED | QUALITIES
"""Each with its heading. `calls` is gradient_evals + function_evals; the others are result columns.

The name of a problem's further oracle is a metric too.
"""


def heading_of(metric: str) -> str:
    return METRICS.get(metric, f"Calls of {metric}")


def _known(name: str) -> str:
    if name not in METRICS and (not name.isidentifier() or get_close_matches(name, METRICS, cutoff=0.8)):
        raise unknown("metric", name, METRICS)
    return name


Metric: TypeAlias = Annotated[str, AfterValidator(_known)]


def further_calls(row: Mapping[str, Any]) -> dict[str, int]:
    """Return the calls of each oracle that the usual counts leave out."""
    calls: dict[str, int] = json.loads(row["oracle_calls"]) if row.get("oracle_calls") else {}
    return {name: count for name, count in calls.items() if name != "samples"}


def cost(row: Mapping[str, Any], metric: str) -> float | None:
    """Return what a run spent, or None if that was not counted."""
    gradients = row["gradient_evals"]
    if metric == "calls":
        return None if gradients is None else float(gradients + (row["function_evals"] or 0))
    if metric not in METRICS:
        return None if gradients is None else float(further_calls(row).get(metric, 0))
    return None if row[metric] is None else float(row[metric])
