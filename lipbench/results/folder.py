"""The layout of a results folder, and how it is read.

    <experiment>.parquet           a row for each run, in each table or control that asks for it
    traces/<experiment>.parquet    one row a run: `run_id` and the lists of its trace
    plans/<experiment>.json        what the config last asked for, with its published table
    inputs/<checksum>/<file>       copies of the config, your code and small data files; the plan names them
    solutions/<run_id>.npz         the returned `x` and `multiplier`, as flat vectors
    work/<experiment>/*.json       finished runs that are not yet folded into the two parquet files
    damaged/                       files that could not be read, set aside

Reading never writes, and sees the runs in work/ too, so a folder is whole even after a sweep was killed.

A trace has under 1,000 points, spaced geometrically, of `evaluations`, `iterations`, `cpu_seconds`,
`residual`, `objective` and each other count that is not zero. The first and the last are verified, and those
between are the method's own figure, where it gives one. An objective is NaN where measuring it would have
slowed the run.
"""

import json
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import pyarrow as pa
import pyarrow.parquet as pq

from lipbench.errors import InputError
from lipbench.outcome import STOPPING_LIMITS
from lipbench.results.older_plans import OlderPlan
from lipbench.results.plans import StoredPlan
from lipbench.results.schema import (
    COLUMNS,
    FORMAT_VERSION,
    TRACE_COLUMNS,
    Row,
    Status,
    Trace,
    migrated,
    request_id,
)

if TYPE_CHECKING:
    import pandas as pd


RowKey: TypeAlias = tuple[str, str | None, str, str]

ROW_SCHEMA = pa.schema(COLUMNS.items())
# A gap is a small difference of objectives, so those keep all their digits.
_TRACE_TYPES = dict.fromkeys(TRACE_COLUMNS, pa.float32()) | {"objective": pa.float64()}
TRACE_SCHEMA = pa.schema(
    [("run_id", "string"), *((name, pa.list_(kind)) for name, kind in _TRACE_TYPES.items())]
)


class DamagedFileError(InputError):
    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(
            f"{path} is damaged ({cause}). `lipbench run` sets it aside and recomputes its runs."
        )
        self.path = path


class ForeignFileError(InputError):
    """A sound parquet file that lipbench did not write."""


def _read_parquet(path: Path) -> pa.Table:
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            table = file.read()
        table.validate(full=True)
    except (pa.ArrowException, OSError, ValueError) as error:
        if isinstance(error, PermissionError):
            raise
        raise DamagedFileError(path, "it is not readable parquet") from error
    return table


def _checked(path: Path, rows: list[Row]) -> list[Row]:
    for row in rows:
        version = row.get("format_version")
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(
                f"{path} has format_version {version}, and this lipbench reads up to {FORMAT_VERSION}. "
                "Upgrade lipbench, or use another folder. The file was left untouched."
            )
    rows = list(map(migrated, rows))
    if rows and (missing := [name for name in COLUMNS if name not in rows[0]]):
        raise DamagedFileError(path, f"it has no column {missing[0]}")
    return rows


def read_rows(path: Path) -> list[Row]:
    table = _read_parquet(path)
    if "format_version" not in table.column_names:
        raise ForeignFileError(f"{path} is not a lipbench result file")
    return _checked(path, table.to_pylist())


def read_trace_table(path: Path) -> pa.Table:
    table = _read_parquet(path)
    if table.column_names[:4] != TRACE_SCHEMA.names[:4]:
        raise DamagedFileError(path, "its columns are not those of a trace file")
    return table


def traces_in(table: pa.Table) -> dict[str, Trace]:
    return {
        trace.pop("run_id"): {name: values for name, values in trace.items() if values is not None}
        for trace in table.to_pylist()
    }


def read_plans(folder: Path) -> dict[str, StoredPlan]:
    """Return each experiment's plan. A damaged one is passed over, and the next sweep mends it."""
    plans = {}
    for path in sorted(folder.glob("plans/*.json")):
        try:
            plan = json.loads(path.read_bytes())
            plans[path.stem] = StoredPlan.model_validate(plan) if "origin" in plan else OlderPlan.read(plan)
        except (ValueError, KeyError, TypeError):
            continue
    return plans


def read_entry(path: Path) -> tuple[Row, Trace]:
    """One finished run from work/."""
    try:
        entry = json.loads(path.read_bytes())
        row, trace = dict(entry["row"]), dict(entry["trace"])
    except (ValueError, KeyError, TypeError) as error:
        raise DamagedFileError(path, "it is not a whole run") from error
    return _checked(path, [row])[0], trace


def row_key(row: Row) -> RowKey:
    """One run has a row in each table that asks for it."""
    return row["experiment"], row["reading"], row["solver"], row["run_id"]


def _read_folder(folder: Path, *, traces: bool) -> tuple[list[Row], dict[str, Trace]]:
    # Entries are read first: a running sweep deletes one only after the tables hold it.
    entries = []
    for path in sorted(folder.glob("work/*/*.json")):
        try:
            entries.append(read_entry(path))
        except FileNotFoundError:
            continue
    rows: list[Row] = []
    for path in sorted(folder.glob("*.parquet")):
        try:
            rows += read_rows(path)
        except ForeignFileError:
            continue
    found: dict[str, Trace] = {}
    for path in sorted(folder.glob("traces/*.parquet")) if traces else ():
        found |= traces_in(read_trace_table(path))
    found |= {row["run_id"]: trace for row, trace in entries if trace}
    return list({row_key(row): row for row in rows + [row for row, _ in entries]}.values()), found


def _worth(row: Row) -> tuple[bool, bool, str]:
    """Rank two rows for one run. The one that got further wins, and then the newer."""
    cut_short = row["status"] in STOPPING_LIMITS
    return row["status"] != Status.FAILED, not cut_short, row["date"]


def as_frame(rows: Iterable[Row]) -> "pd.DataFrame":
    """Rows as a DataFrame. Integer columns are nullable, since a peer's counts are null."""
    import pandas as pd

    table = pa.Table.from_pylist(list(rows), schema=ROW_SCHEMA)
    frame: pd.DataFrame = table.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get)
    return frame


def folder_rows(folder: Path, plans: dict[str, StoredPlan]) -> list[Row]:
    rows, _ = _read_folder(folder, traces=False)
    if not rows:
        matter = "holds no results" if folder.is_dir() else "is not a folder"
        below = sorted({str(path.parent) for path in folder.glob("*/*.parquet")})
        hint = f" There are results in {', '.join(below)}." if below else ""
        raise InputError(f"{folder} {matter}. To make some: lipbench run qcqp --out {folder}.{hint}")
    by_experiment = defaultdict(list)
    for row in rows:
        by_experiment[row["experiment"]].append(row)
    return [row for name, own in by_experiment.items() for row in plans.get(name, StoredPlan()).marked(own)]


def merged(rows: Iterable[Row]) -> list[Row]:
    """Return each run of several folders once. The same run on an edited problem is another."""
    rows = list(rows)
    shown = {(row_key(row), row["instance_id"]) for row in rows if row["current"]}
    best: dict[tuple[RowKey, str | None], Row] = {}
    for row in rows:
        if row["current"] or (row_key(row), row["instance_id"]) not in shown:
            asked = f"current {request_id(row)}" if row["current"] else row["run_id"]
            key = (*row_key(row)[:3], asked), row["instance_id"]
            best[key] = max(best.get(key, row), row, key=_worth)
    known = {key for key, instance in best if instance}
    return [row for (key, instance), row in best.items() if instance or key not in known]


def load_rows(*folders: str | Path, current: bool = False) -> list[Row]:
    rows = (row for each in map(Path, folders or ["results"]) for row in folder_rows(each, read_plans(each)))
    return merged(row for row in rows if row["current"] or not current)


def load_results(*folders: str | Path, current: bool = False) -> "pd.DataFrame":
    """Return every run in the folders (by default, results/) as a DataFrame, with one row for each.

    `current=True` keeps only the rows that the report shows: those that each config last asked for.
    """
    return as_frame(load_rows(*folders, current=current))


def load_traces(*folders: str | Path) -> dict[str, Trace]:
    """Return each run's trace, under its `run_id`."""
    traces: dict[str, Trace] = {}
    for folder in folders or ["results"]:
        traces |= _read_folder(Path(folder), traces=True)[1]
    return traces
