"""The columns of a result row and of a trace. Columns may be added; none is ever removed or renamed."""

import math
from typing import Any, TypeAlias

from lipbench.outcome import COUNTS, TRACE_COLUMNS, Status

__all__ = [
    "COLUMNS",
    "COUNTS",
    "DESCRIBED",
    "FORMAT_VERSION",
    "TRACE_COLUMNS",
    "Row",
    "Status",
    "Trace",
    "as_row",
    "ended_budget_feasibly",
    "migrated",
    "request_id",
]

Row: TypeAlias = dict[str, Any]
Trace: TypeAlias = dict[str, list[float]]

FORMAT_VERSION = 3

_SINCE_VERSION_2 = {
    "reading": ("string", "null in a main table, `printed` for the text as it stands, or the reading undone"),
    "tuning": ("string", "null in a table; for a trial of `tune`, the label of the solver that is tuned"),
    "instance_id": ("string", "a hash of the case, its data files, and your own code that generates it"),
    "instance_fingerprint": ("string", "the problem's values at two fixed points; runs pair if both agree"),
    "instance_facts": ("string", "JSON: named numbers about the draw, where the problem gives any"),
    "primal_residual": ("float64", "feasibility, and complementarity too if the problem is generated"),
    "dual_residual": ("float64", "stationarity, as a part of the residual"),
    "gap": ("float64", "the duality gap, as a part of the residual; null for a generated problem"),
    "known_optimum": ("string", "a collection's optimum as it is written, or `infeasible` or `unbounded`"),
}

_SINCE_VERSION_3 = {
    "criterion": (
        "string",
        "`residual`, `relative`, `objective`, `distance`, `budget`, or your own function's name",
    ),
    "criterion_value": (
        "float64",
        "its value at the answer; for a budget, the objective as a minimisation, and ∞ if the point "
        "is infeasible",
    ),
    "start_objective": ("float64", "the objective at the start"),
    "epochs": ("float64", "for a finite sum, full gradients plus sample gradients ÷ the number of samples"),
    "oracle_calls": (
        "string",
        "JSON: the sample gradients as `samples`, and the calls of each further oracle",
    ),
    "limit_iterations": ("int64", "the limit on iterations, if any"),
    "limit_epochs": ("float64", "the limit on epochs, if any"),
    "bridge": ("string", "`octave` or `julia` for a method in that language, whose time includes the bridge"),
    "current": ("bool", "whether the config, as it was last run, asks for this row; the report shows these"),
    "loaded_files": (
        "string",
        "JSON: a hash of each file that your code loaded, named from the config's folder",
    ),
}

DESCRIBED = {
    "format_version": ("int64", "3, or 1 or 2 for a run that an earlier release made"),
    "experiment": ("string", "the experiment's name"),
    "problem": ("string", "the problem family"),
    "case": ("string", "JSON with sorted keys; a data file's path is relative, or its name alone"),
    "seed": ("int64", "the seed of the instance, and of the run's generators"),
    "solver": ("string", "the label"),
    "method": ("string", "the method's name"),
    "parameters": ("string", "JSON, with defaults filled in"),
    "backend": ("string", "`tuned` or `reference`"),
    "status": ("string", "how the run ended"),
    "message": ("string", "the cause, where there is one to give"),
    "gradient_evals": (
        "int64",
        "requests for a gradient or an operator's value; an epoch of sample gradients is one",
    ),
    "function_evals": ("int64", "requests for the value alone, with the constraints' values if any"),
    "prox_evals": ("int64", "requests for the prox, the resolvent or the projection onto the domain"),
    "hessian_evals": ("int64", "requests for the Hessian"),
    "iterations": ("int64", "the total of the innermost loop"),
    "outer_iterations": ("int64", "the total of the loop around that"),
    "cycles": ("int64", "the groups of outer iterations, such as those that share a penalty"),
    "cpu_seconds": ("float64", "of the method alone: no generation, compilation or verification"),
    "wall_seconds": ("float64", "the same, on the wall clock"),
    "residual": ("float64", "as verified"),
    "tolerance": ("float64", "the value of the criterion that was asked for"),
    "objective": ("float64", "as verified; null for a problem that has none"),
    "limit_seconds": ("float64", "the limit on time that the run was given"),
    "limit_evaluations": ("int64", "the limit on gradient and function evaluations together"),
    "run_id": ("string", "a hash of what was asked for; if a limit stopped the run, @ and that limit follow"),
    "source_hash": (
        "string",
        "a hash of lipbench's source, and of the plug-ins that offer its problem and method",
    ),
    "published": ("string", "the table to compare with"),
    "solver_index": ("int64", "the solver's place in the config"),
    "conventions": ("string", "JSON: the choices in force that the paper does not make"),
    "derived": ("string", "JSON: constants that follow from the parameters"),
    "proved_exponent": ("float64", "the paper proves that about ε^−exponent evaluations suffice"),
    "proved_bound": ("string", "that bound in full"),
    "package_version": ("string", "lipbench's version"),
    "commit": ("string", "its commit, where it ran from a checkout"),
    "library_versions": ("string", "the versions of the libraries"),
    "cpu": ("string", "the processor; like the next two, null if the worker died"),
    "blas": ("string", "the linear algebra library, with its kernel"),
    "blas_threads": ("int64", "its threads"),
    "date": ("string", "when the run was made"),
    **_SINCE_VERSION_2,
    **_SINCE_VERSION_3,
}
"""Each column's Arrow type and meaning."""

COLUMNS = {name: kind for name, (kind, _) in DESCRIBED.items()}


def as_row(known: dict[str, Any]) -> Row:
    """The columns in order, and null where one is not known."""
    return {name: known.get(name) for name in COLUMNS} | {"format_version": FORMAT_VERSION}


def ended_budget_feasibly(row: Row) -> bool:
    return bool(row["status"] == Status.COMPLETED and row["criterion_value"] < math.inf)


def migrated(row: Row) -> Row:
    """Return a stored row with today's columns. An earlier version differs only in lacking some."""
    lacking = {1: _SINCE_VERSION_2 | _SINCE_VERSION_3, 2: _SINCE_VERSION_3}.get(
        row.get("format_version") or 0
    )
    if not lacking:
        return row
    row = dict.fromkeys(lacking) | row
    return row | {"criterion": "residual", "criterion_value": row.get("residual")}


def request_id(row: Row) -> str:
    """Return what was asked for, whatever limit stopped it."""
    return str(row["run_id"]).partition("@")[0]
