"""Converts a row of a results file, in any format that lipbench has written, to a `RunRecord`.

Each format has one function, which works out what it can of the columns that the next format added. What a
row does not show stays None. This is the only code that may infer a fact from the words of a run's message.
"""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeAlias

from lipbench.endings import LIMIT_KEYS, Status
from lipbench.record import COLUMNS, FORMAT_VERSION, RunRecord, parsed

Row: TypeAlias = dict[str, Any]

_LIMIT_MESSAGES = {
    "seconds": r"(stopped at|killed .* of) \S+ s",
    "evaluations": r"stopped at \d+ calls( of .*)?",
    "epochs": r"stopped at \S+ epochs",
}
_VERIFICATION_NOTES = (
    "A term is known by its prox alone",
    "The problem computes in single precision",
    "The residual is ‖x − prox(",
)


def _from_1(row: Row) -> Row:
    """Return the values to add to a row of a results file, to upgrade it from format 1 to format 2.

    The dict is always empty, since none of the new columns can be worked out from the old ones.
    """
    return {}


def _from_2(row: Row) -> Row:
    """Return the values of the columns that results format 3 added, for a run stored in format 2.

    In format 2 the stopping criterion was always the residual.
    """
    return {"criterion": "residual", "criterion_value": row["residual"]}


def _stopped_by(row: Row) -> str | None:
    """Return what ended a stored run, such as "seconds" for the time limit, or None if unknown.

    `row` is the run's record from an earlier release of lipbench, which did not store the cause. So the cause
    is worked out from the run's status and message.
    """
    if row["status"] != Status.COMPLETED:
        return LIMIT_KEYS.get(row["status"])
    if row["message"] == f"stopped at {row['limit_iterations']} iterations":
        return "iterations"
    if row["message"] == f"stopped at {row['limit_evaluations']} iterations":  # for work that is not counted
        return "evaluations"
    if row["message"] == "the method stopped before it had spent the budget":
        return "method"
    return next((key for key, words in _LIMIT_MESSAGES.items() if re.fullmatch(words, row["message"])), None)


def _from_3(row: Row) -> Row:
    """Return the values of the columns that results format 4 added, for a run stored in an older format.

    They are worked out from the run's message and its other columns, as far as those show them.
    """
    notes = [each for each in parsed(row["conventions"]) if each.startswith(_VERIFICATION_NOTES)]
    facts: Row = {"stopped_by": _stopped_by(row), "verification_notes": json.dumps(notes, ensure_ascii=False)}
    if fingerprint := parsed(row.get("instance_fingerprint")):
        facts["dimension"] = int(fingerprint[0])
    with suppress(ValueError):
        facts["given_optimum"] = float(row.get("known_optimum") or "")
    if row["format_version"] == 3:
        facts["constrained"] = None if row["epochs"] is None else False  # only a composite problem has epochs
        facts["solved_near_start"] = row["message"].startswith("the tolerance was met within a step")
        facts["iteration_limit_ignored"] = row["message"].startswith("a limit on iterations holds only")
        facts["shipped_method"] = None if row["loaded_files"] else True
    return facts


_MIGRATIONS: dict[int, Callable[[Row], Row]] = {1: _from_1, 2: _from_2, 3: _from_3}


def as_record(stored: Row) -> RunRecord:
    """Convert a row of a results file to a `RunRecord`, whichever release of lipbench wrote it.

    Columns that were added after that release are filled in where they can be worked out. A stored value is
    never overwritten. A row that lacks a column which its own release wrote raises `KeyError` or `TypeError`.
    """
    row = {name: value for name, value in stored.items() if name in COLUMNS}
    for version in range(row["format_version"], FORMAT_VERSION):
        for name, value in _MIGRATIONS[version](row).items():
            if row.get(name) is None:
                row[name] = value
    row["status"] = Status(row["status"])
    return RunRecord(**row)
