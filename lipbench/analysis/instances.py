"""Which runs of one case and seed were on the same instance. Only those are ever paired."""

import math
from collections import defaultdict
from collections.abc import Sequence

from lipbench.analysis.runs import StoredRun
from lipbench.record import RunRecord, parsed

_ROUNDING = 1e-6
"""How far two machines' fingerprints of one instance may differ."""


def _same_fingerprint(first: RunRecord, second: RunRecord) -> bool:
    """Return False only if the fingerprints show two instances. A run whose worker died has none."""
    ours, theirs = parsed(first.instance_fingerprint), parsed(second.instance_fingerprint)
    return first.seed != second.seed or all(
        a == b if None in (a, b) else math.isclose(a, b, rel_tol=_ROUNDING, abs_tol=1e-12)
        for a, b in zip(ours, theirs, strict=False)
    )


def same_instance(first: RunRecord, second: RunRecord) -> bool:
    """Return whether two runs of one case had the same data and generator, and got the same numbers.

    Format 1 stored neither. Its runs are taken on trust, unless a run's id shows that its file has changed,
    or a file may have changed between the two formats.
    """
    is_from_file = "path" in parsed(first.case)
    if first.instance_id and second.instance_id:
        # Format 2 hashed a user's generator in another way, which leaves its fingerprint to tell.
        hashed_apart = (first.format_version == 2) != (second.format_version == 2) and not is_from_file
        return (hashed_apart or first.instance_id == second.instance_id) and _same_fingerprint(first, second)
    if not is_from_file:
        return True
    asked = [(run.seed, run.method, run.parameters, run.tolerance, run.backend) for run in (first, second)]
    if asked[0] == asked[1]:
        return first.run_id == second.run_id
    return not first.instance_id and not second.instance_id


def versioned(records: Sequence[RunRecord]) -> list[StoredRun]:
    """Return the records in their order, each with its version. A case's newest instance is version 0."""
    samples: dict[str, list[dict[int, RunRecord]]] = defaultdict(list)  # by case, version and seed
    versions = {}
    for record in sorted(records, key=lambda record: record.date or "")[::-1]:
        known = samples[record.case]
        alike = (
            same_instance(seeds.get(record.seed) or next(iter(seeds.values())), record) for seeds in known
        )
        versions[id(record)] = version = next((i for i, same in enumerate(alike) if same), len(known))
        if version == len(known):
            known.append({})
        if record.seed not in known[version] or not known[version][record.seed].instance_fingerprint:
            known[version][record.seed] = record
    return [StoredRun.of(record, versions[id(record)]) for record in records]
