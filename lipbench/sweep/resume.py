"""Finds stored results that can be reused, so that their runs need not be made again."""

import math
import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import chain
from pathlib import Path
from statistics import fmean

from lipbench.config.plan import Run, as_json
from lipbench.config.source import digests
from lipbench.endings import LIMIT_KEYS, Status
from lipbench.paper.metrics import CALLS
from lipbench.paths import relative_name
from lipbench.plugin.nearby import survey
from lipbench.record import RunRecord, parsed
from lipbench.results.store import Store


def ends_alike(record: RunRecord, run: Run) -> bool:
    """Return whether the stored result `record` is still valid under the limits of `run`.

    If a limit stopped the stored run, that limit must be unchanged. If the run failed, every limit must be.
    Any other limit may change, as long as it allows the time or work that the stored run used. Where that
    amount is unknown, the limit may only rise. The number of evaluations is treated as unknown if the run
    called extra oracles, such as a Jacobian.
    """
    spent = {
        "evaluations": None if record.oracle_calls else CALLS.of(record),
        "seconds": record.wall_seconds,
        "iterations": record.iterations,
        "epochs": record.epochs,
    }
    for key, used in spent.items():
        old_limit = record.limit(key) or math.inf
        new_limit = getattr(run.limits, key) or math.inf
        if new_limit == old_limit:
            continue
        if LIMIT_KEYS.get(record.status) == key or record.status == Status.FAILED:
            return False
        needed = old_limit if used is None else min(old_limit, used)
        if new_limit < needed:
            return False
    return True


def _files_are_as_loaded(
    folder: Path, loaded: str | None, others: frozenset[str], listed: tuple[Path, ...]
) -> bool:
    """Return whether the files that a stored run read are unchanged, and include all the `listed` files.

    `loaded` is the run's column `loaded_files`, whose paths start at `folder`. Edits to the functions named
    in `others` are ignored.
    """
    names = parsed(loaded)
    if any(relative_name(path, folder) not in names for path in listed):
        return False
    stored = {Path(os.path.normpath(folder / name)): digest for name, digest in names.items()}
    return digests(stored, others) == stored


def was_watched(record: RunRecord) -> bool:
    """Return whether a stored run's record lists every file that it read from the user's folders.

    Those are the folders that hold the user's code, or that the code refers to.
    """
    return all(each.startswith("names ") for each in parsed(record.nearby_files).values())


class FolderHashes:
    """Hashes the folders that a user's code may read, to tell later whether their files changed.

    Each folder is hashed once, when it is first asked for.
    """

    def __init__(self) -> None:
        self._survey = cache(survey)

    def of(self, run: Run, folders: Iterable[Path], is_watched: bool) -> str | None:
        """Return JSON with a hash of each of the `folders`, in which a run's code may read files.

        This is the value of the result column `nearby_files`, and is None if there are no folders. If
        lipbench saw which files the run read (`is_watched`), a hash covers only the names of the folder's
        files. Otherwise it also covers their sizes and modification times, so that an edit changes it.
        """
        kind = "names" if is_watched else "edits"
        found = {each: f"{kind} {self._survey(each, with_edits=not is_watched)}" for each in folders}
        return run.named_from_config(found)

    def renewed(self, run: Run, record: RunRecord) -> str | None:
        """Hash again the folders near the user's code that were hashed for the stored `record`.

        Return JSON with a hash of each folder, to compare with the record's column `nearby_files`.
        """
        folders = [Path(os.path.normpath(run.folder / name)) for name in parsed(record.nearby_files)]
        return self.of(run, folders, was_watched(record))


class StoredRuns:
    """Looks up earlier results in a results folder, so that a run need not be repeated.

    The result may come from any experiment in the folder. With `any_source`, it is accepted even if another
    version of lipbench or of a plug-in made it.
    """

    def __init__(self, store: Store, *, any_source: bool = False) -> None:
        self._any_source = any_source
        self._files_are_as_loaded = cache(_files_are_as_loaded)
        self.folder_hashes = FolderHashes()
        self._renewed: dict[tuple[Path, str | None], str | None] = {}
        lost_traces = {path.stem for path in store.damaged if path.parent == store.folder / "traces"}
        self._by_id: dict[str, list[tuple[str, RunRecord]]] = defaultdict(list)
        for name in sorted(store.records.keys() - lost_traces):
            for record in store.records[name].values():
                self._by_id[record.request_id].append((name, record))

    def _has_same_files(self, run: Run, record: RunRecord) -> bool:
        """Return whether the user's files that the stored run read are unchanged."""
        if not run.has_own_code:  # it names the plug-ins' files only because a replay must load them
            return True
        return self._files_are_as_loaded(
            run.folder, record.loaded_files, run.other_functions, run.listed_files
        )

    def _surroundings(self, run: Run, record: RunRecord) -> str | None:
        """Return fresh hashes of the folders from which a stored run's code may have read files.

        The caller compares them with the stored hashes, `record.nearby_files`, to detect a changed file.
        """
        key = run.folder, record.nearby_files
        if key not in self._renewed:
            self._renewed[key] = self.folder_hashes.renewed(run, record)
        return self._renewed[key]

    def answer(self, run: Run) -> tuple[str, RunRecord] | None:
        """Return the pair (experiment's name, stored record) that can be reused for the run, or else None."""
        found = self.likely_answer(run)
        return None if found is None or self.is_in_doubt(run, found[1]) else found

    def is_in_doubt(self, run: Run, record: RunRecord) -> bool:
        """Return whether files have changed since `record` was made, in folders that the run may read.

        These folders, such as those of the config and the plug-ins, are in the record's `nearby_files`.
        """
        return record.nearby_files != self._surroundings(run, record)

    def confirm(self, run: Run, record: RunRecord) -> None:
        """Mark a run's stored record as valid again, by updating its hashes of the user's folders.

        Call it once changes to the files in those folders have proved not to affect the result.
        """
        renewed = replace(record, nearby_files=self._surroundings(run, record))
        self._by_id[run.id] = [
            (name, renewed if each is record else each) for name, each in self._by_id[run.id]
        ]

    def likely_answer(self, run: Run) -> tuple[str, RunRecord] | None:
        """Return a stored result that can probably be reused for the run, or None if there is none.

        The result is the pair (experiment's name, record). The stored run must not have failed, and must be
        one that would end the same way under this run's limits on time and work. The files that it read must
        be unchanged. Unless `any_source` was set, so must the code of lipbench and of the plug-ins.

        Unlike `StoredRuns.answer`, this accepts a record even if other files have changed in the folders that
        the user's code may read. It prefers a record with no such change, and then one whose fields
        `experiment`, `reading` and `solver` match the run's.
        """
        found = [
            (name, record)
            for name, record in self._by_id.get(run.id, ())
            if record.status != Status.FAILED
            and (self._any_source or record.source_hash == run.source_hash)
            and ends_alike(record, run)
            and self._has_same_files(run, record)
        ]

        def likeness(each: tuple[str, RunRecord]) -> list[bool]:
            labels = ("experiment", "reading", "solver")
            same_labels = [getattr(each[1], name) == run.labels[name] for name in labels]
            return [not self.is_in_doubt(run, each[1]), *same_labels]

        return max(found, key=likeness, default=None)

    def seconds_for(self, runs: Sequence[Run]) -> float | None:
        """Estimate the total CPU seconds that these runs will take, from similar stored runs.

        A stored run is similar if it has the same problem, problem parameters, method and tolerance. Stored
        runs that also have the same method parameters are preferred, since one parameter can change the time
        tenfold. Return None unless at least nine in ten of the `runs` have a similar stored run.
        """
        times = defaultdict(list)
        for _, record in chain.from_iterable(self._by_id.values()):
            if record.cpu_seconds is not None:
                kind = record.problem, record.case, record.method, record.tolerance
                times[kind, record.parameters].append(record.cpu_seconds)
                times[kind, "any"].append(record.cpu_seconds)
        known = []
        for run in runs:
            kind = run.problem, as_json(run.case), run.method, run.tolerance
            if alike := times[kind, as_json(run.parameters)] or times[kind, "any"]:
                known.append(min(fmean(alike), run.limits.seconds or math.inf))
        return fmean(known) * len(runs) if known and len(known) >= 0.9 * len(runs) else None
