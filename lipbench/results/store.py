"""Writes a results folder, so that no finished run is ever lost. results/folder.py gives the layout."""

import json
import math
import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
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

from lipbench.errors import InputError
from lipbench.outcome import STOPPING_LIMITS
from lipbench.results import folder as layout
from lipbench.results.folder import DamagedFileError, ForeignFileError, RowKey, row_key
from lipbench.results.inputs import remove_other_copies
from lipbench.results.plans import StoredPlan
from lipbench.results.schema import Row, Trace, request_id
from lipbench.results.whole_files import replacing

# Tables are rewritten after every run while that takes under a fiftieth of the time.
_REWRITE_SHARE = 0.02


def _as_table(rows: list[Row], schema: pa.Schema) -> pa.Table:
    """Try JSON first, since Arrow loads pandas to convert Python's objects, which outlasts a small sweep."""
    if rows and "pandas" not in sys.modules:
        lines = "\n".join(map(json.dumps, rows)).encode()
        reading = pj.ReadOptions(use_threads=False, block_size=min(len(lines) + 1, 2**30))
        parsing = pj.ParseOptions(explicit_schema=schema, unexpected_field_behavior="ignore")
        with suppress(pa.ArrowInvalid):  # Arrow 27 reads no NaN or infinity from JSON
            return pj.read_json(pa.BufferReader(lines), reading, parsing)
    return pa.Table.from_pylist(rows, schema)


def _write_parquet(path: Path, rows: list[Row], schema: pa.Schema) -> None:
    with replacing(path) as file:
        pq.write_table(_as_table(rows, schema), file, compression="zstd", write_page_checksum=True)


def _trace_schema(traces: list[Row]) -> pa.Schema:
    counts = sorted({name for trace in traces for name in trace} - set(layout.TRACE_SCHEMA.names))
    return pa.schema([*layout.TRACE_SCHEMA, *((name, pa.list_(pa.float32())) for name in counts)])


def _place(row: Row) -> tuple[Any, ...]:
    table = not row["current"], row["tuning"] or "", row["reading"] or ""
    return *table, row["case"], row["seed"], -row["tolerance"], row["solver_index"] or 0, row["run_id"]


def _got_further(old: Row, new: Row) -> bool:
    """Whether a row may yet be needed, as the same code had more room then than it has now."""
    limit = STOPPING_LIMITS.get(new["status"])
    return (
        limit is not None
        and old["source_hash"] == new["source_hash"]
        and (old[limit] or math.inf) > new[limit]
    )


def _worth_keeping(rows: Iterable[Row]) -> list[Row]:
    """Return the rows in order, less the earlier answers to what a current row answers."""
    rows = sorted(rows, key=_place)
    current = {(row["reading"], request_id(row)): row for row in rows if row["current"]}
    pairs = ((row, current.get((row["reading"], request_id(row)))) for row in rows)
    return [row for row, now in pairs if row["current"] or now is None or _got_further(row, now)]


class Store:
    """A folder's rows and traces. Making one only reads; `writing` gives one that may write."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.rows: dict[str, dict[RowKey, Row]] = defaultdict(dict)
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
                self.rows[path.stem] = {row_key(row): row for row in layout.read_rows(path)}
        for path in sorted(folder.glob("traces/*.parquet")):
            with self._noting_damage(path):
                self._trace_tables[path.stem] = layout.read_trace_table(path)
        for path in self._entries:
            with self._noting_damage(path), suppress(FileNotFoundError):
                self._put(*layout.read_entry(path), path.parent.name)

    def traces(self, name: str) -> dict[str, Trace]:
        """Return an experiment's traces. They are unpacked when first needed, as that is slow."""
        if name in self._trace_tables:
            self._traces[name] = layout.traces_in(self._trace_tables.pop(name))
        return self._traces[name]

    @contextmanager
    def _noting_damage(self, path: Path) -> Iterator[None]:
        try:
            yield
        except DamagedFileError:
            self.damaged.append(path)
        except ForeignFileError:
            self.foreign.append(path)

    @classmethod
    @contextmanager
    def writing(cls, folder: Path, notify: Callable[[str], None]) -> Iterator["Store"]:
        """Lock the folder and set its damaged files aside. On leaving, fold all runs into the tables."""
        lock = FileLock(folder / "work" / "lock", timeout=0)
        try:
            (folder / "work").mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except Timeout:
            raise InputError(f"another sweep is writing to {folder}: wait for it, or use --out") from None
        except OSError as error:
            raise InputError(f"cannot write results to {folder}: {error.strerror}") from None
        try:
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
        names = (self.folder / "damaged" / f"{path.name}.{number}" for number in count(1))
        target = next(name for name in names if not name.exists())
        target.parent.mkdir(exist_ok=True)
        return path.rename(target)

    def show_only(self, name: str, rows: Iterable[tuple[Row, str, str]]) -> None:
        """Make these an experiment's current rows. Each comes with the holder and the id of its run."""
        if self.folder / f"{name}.parquet" in self.foreign:
            raise InputError(f"{self.folder / name}.parquet is not a lipbench result file: move it away")
        before = self.rows[name]
        self.rows[name] = {key: row | {"current": False} for key, row in before.items()}
        for row, holder, run_id in rows:
            self.rows[name][row_key(row)] = row
            if (holder, run_id) != (name, row["run_id"]):
                self._put(row, self.traces(holder).get(run_id, {}), name)
        if self.rows[name] != before:
            self._changed.add(name)

    def put_plan(self, name: str, plan: StoredPlan) -> None:
        if plan != self.plans.get(name):
            self.plans[name] = plan
            with replacing(self.folder / "plans" / f"{name}.json") as file:
                values = plan.model_dump(exclude_defaults=True)
                file.write(json.dumps(values, ensure_ascii=False, default=str).encode())

    def _put(self, row: Row, trace: Trace, name: str) -> None:
        self.rows[name][row_key(row)] = row
        self.traces(name)[row["run_id"]] = trace
        self._changed.add(name)

    def add(self, row: Row, trace: Trace, solution: dict[str, Any]) -> None:
        """Once this returns, the run is on disk."""
        name = row["experiment"]
        entry = self.folder / "work" / name / f"{row['run_id']}-{crc32(repr(row_key(row)).encode()):x}.json"
        with replacing(entry) as file:
            file.write(json.dumps({"row": row, "trace": trace}).encode())
        self._entries.append(entry)
        self._put(row, trace, name)
        if solution:
            with replacing(self.folder / "solutions" / f"{row['run_id']}.npz") as file:
                np.savez(file, **solution)
        if perf_counter() >= self._next_rewrite:
            self.rewrite()

    def forget_others(self, name: str) -> None:
        """Drop an experiment's rows that are not current."""
        if not all(row["current"] for row in self.rows[name].values()):
            self.rows[name] = {key: row for key, row in self.rows[name].items() if row["current"]}
            self._changed.add(name)

    def rewrite(self) -> None:
        """Fold the runs in work/ into the parquet files."""
        began = perf_counter()
        for name in sorted(self._changed):
            rows, traces = _worth_keeping(self.rows[name].values()), self.traces(name)
            self.rows[name] = {row_key(row): row for row in rows}
            ids = dict.fromkeys(row["run_id"] for row in rows)
            kept = [{"run_id": run_id} | traces[run_id] for run_id in ids if traces.get(run_id)]
            _write_parquet(self.folder / "traces" / f"{name}.parquet", kept, _trace_schema(kept))
            _write_parquet(self.folder / f"{name}.parquet", rows, layout.ROW_SCHEMA)
        self._changed.clear()
        while self._entries:
            self._entries.pop().unlink(missing_ok=True)
        self._next_rewrite = began + (perf_counter() - began) / _REWRITE_SHARE
