"""Which runs of one case and seed were on the same instance. Only those are ever paired."""

import math
from collections import defaultdict
from collections.abc import Iterable

from lipbench.analysis.runs import StoredRun, parsed
from lipbench.results.schema import Row

_ROUNDING = 1e-6
"""How far two machines' fingerprints of one instance may differ."""


def _same_fingerprint(first: Row, second: Row) -> bool:
    """A run whose worker died has none, and one of another seed says nothing."""
    ours, theirs = (parsed(row["instance_fingerprint"]) for row in (first, second))
    if first["seed"] != second["seed"] or not ours or not theirs:
        return True
    return all(
        a == b if None in (a, b) else math.isclose(a, b, rel_tol=_ROUNDING, abs_tol=1e-12)
        for a, b in zip(ours, theirs, strict=False)
    )


def same_instance(first: Row, second: Row) -> bool:
    """Say whether two rows of one case had the same data and generator, and got the same numbers.

    Format 1 stored neither. Its rows are taken on trust, unless a run's id shows that its file has changed,
    or a file may have changed between the two formats.
    """
    if first["instance_id"] and second["instance_id"]:
        # Formats 2 and 3 hash a user's generator differently, which leaves its fingerprint to tell.
        hashed_apart = first["format_version"] != second["format_version"] and "path" not in parsed(
            first["case"]
        )
        return (hashed_apart or first["instance_id"] == second["instance_id"]) and _same_fingerprint(
            first, second
        )
    if "path" not in parsed(first["case"]):
        return True
    if all(first[name] == second[name] for name in ("seed", "method", "parameters", "tolerance", "backend")):
        return bool(first["run_id"] == second["run_id"])
    return not first["instance_id"] and not second["instance_id"]


def versioned(rows: Iterable[Row]) -> list[StoredRun]:
    """The rows as runs, in their order. The newest instance of each case is its version 0."""
    rows = list(rows)
    versions: dict[str, list[dict[int, Row]]] = defaultdict(list)
    found = {}
    for row in sorted(rows, key=lambda row: row["date"] or "")[::-1]:
        known = versions[row["case"]]
        samples = (seeds.get(row["seed"]) or next(iter(seeds.values())) for seeds in known)
        found[id(row)] = next(
            (i for i, sample in enumerate(samples) if same_instance(sample, row)), len(known)
        )
        if found[id(row)] == len(known):
            known.append({})
        seeds = known[found[id(row)]]
        if row["seed"] not in seeds or not seeds[row["seed"]]["instance_fingerprint"]:
            seeds[row["seed"]] = row
    return [StoredRun(row, found[id(row)]) for row in rows]
