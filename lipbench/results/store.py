"""Writes a results folder, so that no finished run is ever lost. results/folder.py gives the layout."""

import json
import math
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count
from pathlib import Path
from time import perf_counter
from typing import Any
from zlib import crc32

import numpy as np
import pyarrow as pa
import pyarrow.json as pj
import pyarrow.parquet as pq
from filelock import FileLock, Timeout
from pydantic_core import to_json  # on a trace it is ten times as quick as `json.dumps`

from lipbench.endings import LIMIT_KEYS
from lipbench.errors import InputError
from lipbench.record import RunRecord, Trace
from lipbench.results import folder as layout
from lipbench.results.folder import DamagedFileError, ForeignFileError, RecordKey, record_key
from lipbench.results.inputs import remove_other_copies
from lipbench.results.migrations import Row
from lipbench.results.plans import StoredPlan
from lipbench.results.whole_files import remove_partial_files, replacing

# Tables are rewritten after every run while that takes under a fiftieth of the time.
_REWRITE_SHARE = 0.02


def _as_table(rows: list[Row], schema: pa.Schema) -> pa.Table:
    """Convert rows to an Arrow table with this schema.

    The rows go through JSON where possible, because Arrow's direct conversion imports pandas. That import
    takes longer than a small batch of runs.
    """
    if rows and "pandas" not in sys.modules:
        lines = b"\n".join(map(to_json, rows))
        reading = pj.ReadOptions(use_threads=False, block_size=min(len(lines) + 1, 2**30))
        parsing = pj.ParseOptions(explicit_schema=schema, unexpected_field_behavior="ignore")
        with suppress(pa.ArrowInvalid):  # Arrow 27 reads no NaN or infinity from JSON
            return pj.read_json(pa.BufferReader(lines), reading, parsing)
    return pa.Table.from_pylist(rows, schema)


def _write_parquet(path: Path, rows: list[Row], schema: pa.Schema) -> None:
    with replacing(path) as file:
        pq.write_table(_as_table(rows, schema), file, compression="zstd", write_page_checksum=True)


def _trace_schema(traces: list[Row]) -> pa.Schema:
    """Return the Arrow schema for storing these traces (the values recorded along each run).

    It has the standard columns, such as `residual`, and one for each other name that a trace has.
    """
    others = sorted({name for trace in traces for name in trace} - set(layout.TRACE_SCHEMA.names))
    return pa.schema([*layout.TRACE_SCHEMA, *((name, pa.list_(pa.float64())) for name in others)])


def _sort_key(record: RunRecord) -> tuple[Any, ...]:
    """Return the key by which runs are ordered in a results file.

    Runs that the config still asks for come first, and the runs of each report table stay together. Within a
    table they go by the problem's parameters, the seed, the tolerance and the solver.
    """
    table = not record.current, record.tuning or "", record.reading or ""
    return *table, record.case, record.seed, -record.tolerance, record.solver_index or 0, record.run_id


def _got_further(old: RunRecord, new: RunRecord) -> bool:
    """Return whether the `old` run was allowed to go further than `new`, a repeat of it.

    That is so if both ran the same code, `new` stopped at a limit such as its time limit, and that limit was
    higher or absent for `old`. The old record is then worth keeping, in case the limit is raised again.
    """
    if not new.cut_short or old.source_hash != new.source_hash:
        return False
    key = LIMIT_KEYS[new.status]
    return (old.limit(key) or math.inf) > (new.limit(key) or math.inf)


def _worth_keeping(records: Iterable[RunRecord]) -> list[RunRecord]:
    """Return the run records to write to a results file, sorted, and without the superseded ones.

    The latest execution of a config supersedes the older record of each run that it repeated. But the older
    record is kept if the repeat used the same code and was cut short by a tighter limit, such as a shorter
    time limit.
    """
    records = sorted(records, key=_sort_key)
    current = {(each.reading, each.request_id): each for each in records if each.current}
    kept = []
    for record in records:
        newer = current.get((record.reading, record.request_id))
        if record.current or newer is None or _got_further(record, newer):
            kept.append(record)
    return kept


class Store:
    """The contents of one results folder, held in memory.

    These are each run's record, the values measured along it, and each experiment's description. Creating a
    store only reads the folder. To write to it, use `Store.writing`.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.records: dict[str, dict[RecordKey, RunRecord]] = defaultdict(dict)
        self.plans = layout.read_plans(folder)
        self._traces: dict[str, dict[str, Trace]] = defaultdict(dict)
        self._trace_tables: dict[str, pa.Table] = {}
        self.damaged: list[Path] = []
        self.foreign: list[Path] = []
        self._entries = sorted(folder.glob("work/*/*.json"))
        self._changed: set[str] = set()
        self._next_rewrite = 0.0
        for path in sorted(folder.glob("*.parquet")):
            with self._noting_damage(path):
                self.records[path.stem] = {record_key(each): each for each in layout.read_records(path)}
        for path in sorted(folder.glob("traces/*.parquet")):
            with self._noting_damage(path):
                self._trace_tables[path.stem] = layout.read_trace_table(path)
        for path in self._entries:
            with self._noting_damage(path), suppress(FileNotFoundError):
                self._put(*layout.read_entry(path), path.parent.name)

    def traces(self, name: str) -> dict[str, Trace]:
        """Return the values measured along each run of the experiment `name`, in a dict by `run_id`.

        They are unpacked when first needed, as that is slow.
        """
        if name in self._trace_tables:
            self._traces[name] = layout.traces_in(self._trace_tables.pop(name))
        return self._traces[name]

    @contextmanager
    def _noting_damage(self, path: Path) -> Iterator[None]:
        """Catch an error from reading the file at `path` in the `with` block, and note the file instead.

        It is listed in `damaged` if it cannot be read, or in `foreign` if lipbench did not write it.
        """
        try:
            yield
        except DamagedFileError:
            self.damaged.append(path)
        except ForeignFileError:
            self.foreign.append(path)

    @classmethod
    @contextmanager
    def writing(cls, folder: Path, notify: Callable[[str], None]) -> Iterator["Store"]:
        """Lock a results folder, and give a store that may write to it.

        Damaged files are moved aside first, and `notify` is told of each. When the block ends, all finished
        runs are merged into the parquet files.
        """
        lock = FileLock(folder / "work" / "lock", timeout=0)
        try:
            (folder / "work").mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise InputError(
                f"another `lipbench run` command is writing to {folder}. Wait for it to end, or choose "
                "another results folder with --out"
            ) from None
        except OSError as error:
            raise InputError(
                f"cannot write results to {folder}: {error.strerror}. Choose another results folder with "
                "--out"
            ) from None
        try:
            remove_partial_files(folder)
            store = cls(folder)
            for path in store.damaged:
                notify(f"{path} is damaged. It is now {store._set_aside(path)}, and its runs are done again.")
            try:
                yield store
            finally:
                store.rewrite()
                remove_other_copies(folder, (each.inputs for each in store.plans.values() if each.inputs))
        finally:
            lock.release()

    def _set_aside(self, path: Path) -> Path:
        """Move a damaged file into the folder damaged/ under an unused name, and return its new path."""
        names = (self.folder / "damaged" / f"{path.name}.{number}" for number in count(1))
        target = next(name for name in names if not name.exists())
        target.parent.mkdir(exist_ok=True)
        return path.rename(target)

    def show_only(self, name: str, shown: Iterable[tuple[RunRecord, str, str]]) -> None:
        """Choose which stored runs of the experiment `name` a report shows.

        Each item of `shown` is a triple (record, experiment, run id). The record is a run to show, and is
        marked as `current`. The other two say where its trace (the values measured along the run) is stored.
        The other records of `name` are kept, but marked as not current.
        """
        if self.folder / f"{name}.parquet" in self.foreign:
            raise InputError(
                f"{self.folder / name}.parquet is not a lipbench result file, and this experiment's results "
                "would overwrite it. Move it out of the results folder"
            )
        before, self.records[name] = self.records[name], {}
        for record, holder, run_id in shown:
            self.records[name][record_key(record)] = record
            if (holder, run_id) != (name, record.run_id):
                self._put(record, self.traces(holder).get(run_id, {}), name)
        for key in before.keys() - self.records[name].keys():
            self.records[name][key] = replace(before[key], current=False)
        if self.records[name] != before:
            self._changed.add(name)

    def put_plan(self, name: str, plan: StoredPlan) -> None:
        """Write the description `plan` of the experiment `name` to the results folder, if it has changed."""
        if plan != self.plans.get(name):
            self.plans[name] = plan
            with replacing(self.folder / "plans" / f"{name}.json") as file:
                values = plan.model_dump(exclude_defaults=True)
                file.write(json.dumps(values, ensure_ascii=False, default=str).encode())

    def _put(self, record: RunRecord, trace: Trace, name: str) -> None:
        self.records[name][record_key(record)] = record
        self.traces(name)[record.run_id] = trace
        self._changed.add(name)

    def add(self, record: RunRecord, trace: Trace, solution: dict[str, Any]) -> None:
        """Store a finished run: its `record`, the values measured along it (`trace`), and its `solution`.

        The record appears on disk only once the solution is there.
        """
        name, label = record.experiment, crc32(repr(record_key(record)).encode())
        entry = self.folder / "work" / name / f"{record.run_id}-{label:x}.json"
        with replacing(entry) as file:
            file.write(to_json({"row": record.as_row(), "trace": trace}))
            file.flush()  # a full disk must fail here, before an earlier record's solution is replaced
            if solution:
                with replacing(self.folder / "solutions" / f"{record.run_id}.npz") as arrays:
                    np.savez(arrays, **solution)
        self._entries.append(entry)
        self._put(record, trace, name)
        if perf_counter() >= self._next_rewrite:
            self.rewrite()

    def forget_others(self, name: str) -> None:
        """Drop the records of the experiment `name` that its config did not ask for when it was last run."""
        if not all(each.current for each in self.records[name].values()):
            self.records[name] = {key: each for key, each in self.records[name].items() if each.current}
            self._changed.add(name)

    def rewrite(self) -> None:
        """Write the parquet files of each experiment that has changed.

        Then delete the small files in work/, which held the finished runs until they were merged here.
        """
        began = perf_counter()
        for name in sorted(self._changed):
            records, traces = _worth_keeping(self.records[name].values()), self.traces(name)
            self.records[name] = {record_key(each): each for each in records}
            ids = dict.fromkeys(each.run_id for each in records)
            kept = [{"run_id": run_id} | traces[run_id] for run_id in ids if traces.get(run_id)]
            _write_parquet(self.folder / "traces" / f"{name}.parquet", kept, _trace_schema(kept))
            rows = [each.as_row() for each in records]
            _write_parquet(self.folder / f"{name}.parquet", rows, layout.ROW_SCHEMA)
        self._changed.clear()
        while self._entries:
            self._entries.pop().unlink(missing_ok=True)
        self._next_rewrite = began + (perf_counter() - began) / _REWRITE_SHARE
