"""Decides whether two runs with the same problem parameters really had the same data.

Two runs are compared with each other only if they had the same instance of the problem. Their parameters,
seed, data files and generating code must be the same. As a check, the problem's functions must also give the
same values at two test points, to six digits.

Results in storage format 1 lack this information, so lipbench assumes that their instances match. The
exception is a problem from a data file, for which a run in format 1 is never paired with a run in a newer
format.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

from lipbench.analysis.runs import StoredRun
from lipbench.record import RunRecord, parsed

_ROUNDING = 1e-6
"""How far two machines' fingerprints of one instance may differ."""


def _same_fingerprint(first: RunRecord, second: RunRecord) -> bool:
    """Return False if two runs have the same seed but were given different data, and True otherwise.

    The test compares the runs' fingerprints. A fingerprint is a few numbers that identify a problem instance,
    such as its residual and objective at two preset points. A run whose worker process died has no
    fingerprint, and the result is then True.
    """
    if first.seed != second.seed:
        return True
    for a, b in zip(parsed(first.instance_fingerprint), parsed(second.instance_fingerprint), strict=False):
        if a is None or b is None:
            if a != b:
                return False
        elif not math.isclose(a, b, rel_tol=_ROUNDING, abs_tol=1e-12):
            return False
    return True


def _request(run: RunRecord) -> tuple[int, str, str, float, str]:
    """Return a run's seed, method, method parameters, tolerance and back end, as a tuple."""
    return run.seed, run.method, run.parameters, run.tolerance, run.backend


def same_instance(first: RunRecord, second: RunRecord) -> bool:
    """Return whether two runs with the same problem parameters also had the same data.

    The runs `first` and `second` must have had the same data files and the same code to generate the problem.
    If they share a seed, the problem's functions must also have had the same values at two test points.
    Version 2 of the storage format hashed the generating code in another way. So for a generated problem, the
    code is not compared if just one of the runs is in version 2.

    Version 1 of the format stores none of these facts. If either run is in version 1:

    - A generated problem is assumed to be the same.
    - For a problem from a file, two runs with the same seed, method, parameters, tolerance and back
      end must have the same id. Any other two runs must both be in version 1.
    """
    is_from_file = "path" in parsed(first.case)
    if first.instance_id and second.instance_id:
        # Format 2 hashed a user's generator in another way, which leaves its fingerprint to tell.
        hashed_apart = (first.format_version == 2) != (second.format_version == 2) and not is_from_file
        return (hashed_apart or first.instance_id == second.instance_id) and _same_fingerprint(first, second)
    if not is_from_file:
        return True
    if _request(first) == _request(second):
        return first.run_id == second.run_id
    return not first.instance_id and not second.instance_id


def _version_of(record: RunRecord, versions: list[dict[int, RunRecord]]) -> int:
    """Return the index of the version of a problem's data on which a run was made.

    A problem gets a new version when its data files or its generating code change. Each of the `versions`
    found so far maps a seed to one run that was made on it. If the run matches none, return the next free
    index.
    """
    for number, samples in enumerate(versions):
        sample = samples.get(record.seed) or next(iter(samples.values()))
        if same_instance(sample, record):
            return number
    return len(versions)


def versioned(records: Sequence[RunRecord]) -> list[StoredRun]:
    """Return the `records` in their order, each marked with the version of the data that it was run on.

    One choice of the problem's parameters has several versions if its data files or its generating code
    changed between runs. The newest is version 0.
    """
    versions_by_case: dict[str, list[dict[int, RunRecord]]] = defaultdict(list)
    numbers = {}
    oldest_first = sorted(records, key=lambda record: record.date or "")
    for record in reversed(oldest_first):
        versions = versions_by_case[record.case]
        number = _version_of(record, versions)
        numbers[id(record)] = number
        if number == len(versions):
            versions.append({})
        samples = versions[number]
        if record.seed not in samples or not samples[record.seed].instance_fingerprint:
            samples[record.seed] = record
    return [StoredRun.of(record, numbers[id(record)]) for record in records]
