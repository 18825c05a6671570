"""Reads a results folder, which has this layout:

    <experiment>.parquet         a row for each run, repeated if several of the experiment's
                                 tables use it
    traces/<experiment>.parquet  a row for each run: its `run_id`, and its trace (see below)
    plans/<experiment>.json      the experiment as the config described it when it was last run,
                                 with its published table
    inputs/<checksum>/<file>     copies of the config, your code and small data files, which
                                 plans/<experiment>.json lists
    solutions/<run_id>.npz       the returned `x` and `multiplier`, as flat vectors
    work/<experiment>/*.json     finished runs that are not yet merged into the two parquet files
    damaged/                     files that could not be read, set aside

Reading never writes. It includes the runs in work/, so no finished run is missing even if `lipbench run` was
killed.

A trace holds the values measured along one run, at fewer than 1,000 geometrically spaced points. It has
`evaluations`, `iterations`, `cpu_seconds`, `residual`, `objective`, and each other count that is not zero. It
also has each further quantity that was recorded, such as those under the config's key `track`. Unless the
stopping criterion is `residual`, `budget` or `own`, it has `criterion_value` too.

lipbench computes the first residual and the last itself. Those between are the ones that the method reports,
if it reports any and the stopping criterion is `residual`, `relative` or `own`. An objective is NaN where
measuring it would have slowed the run. If the config asks for a trajectory figure, a trace also has each of
the first 1,000 steps.
"""

import json
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import pyarrow as pa
import pyarrow.parquet as pq

from lipbench.endings import Status
from lipbench.errors import InputError
from lipbench.record import COLUMNS, FORMAT_VERSION, TRACE_COLUMNS, RunRecord, Trace, parsed
from lipbench.results.migrations import Row, as_record
from lipbench.results.older_plans import OlderPlan
from lipbench.results.plans import StoredPlan
from lipbench.shell import command_line

if TYPE_CHECKING:
    import pandas as pd


RecordKey: TypeAlias = tuple[str, str | None, str, str]

ROW_SCHEMA = pa.schema((name, column.type) for name, column in COLUMNS.items())
# A gap is a small difference of objectives, so those keep all their digits.
_TRACE_TYPES = dict.fromkeys(TRACE_COLUMNS, pa.float32()) | {"objective": pa.float64()}
TRACE_SCHEMA = pa.schema(
    [("run_id", "string"), *((name, pa.list_(kind)) for name, kind in _TRACE_TYPES.items())]
)


class DamagedFileError(InputError):
    """A file in a results folder cannot be read, or lacks what it should hold."""

    def __init__(self, path: Path, cause: object) -> None:
        super().__init__(
            f"{path} is damaged ({cause}). Repeat the `lipbench run` command, which moves the file aside and "
            "recomputes its runs."
        )
        self.path = path


class ForeignFileError(InputError):
    """A parquet file in a results folder is readable, but lipbench did not write it."""


def _read_parquet(path: Path) -> pa.Table:
    """Read a parquet file and verify its checksums, or raise `DamagedFileError`."""
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            table = file.read()
        table.validate(full=True)
    except (pa.ArrowException, OSError, ValueError) as error:
        if isinstance(error, PermissionError):
            raise
        raise DamagedFileError(path, "the stored results cannot be read as a parquet file") from error
    return table


def _records(path: Path, rows: list[Row]) -> list[RunRecord]:
    """Convert the rows of the results file at `path` to a list of run records.

    Raise an error if a row is damaged, or was written by a newer lipbench in a format that this one cannot
    read.
    """
    for row in rows:
        version = row.get("format_version")
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(
                f"{path} has format_version {version}, and this lipbench reads up to {FORMAT_VERSION}. "
                "Upgrade lipbench, or use another folder. The file was left untouched."
            )
    try:
        return [as_record(row) for row in rows]
    except (KeyError, TypeError, ValueError) as error:
        raise DamagedFileError(
            path, f"a column of the stored results is missing or has a wrong value: {error}"
        ) from error


def read_records(path: Path) -> list[RunRecord]:
    """Return the record of each run in one experiment's parquet file."""
    table = _read_parquet(path)
    if "format_version" not in table.column_names:
        raise ForeignFileError(
            f"{path} is not a lipbench result file, as it has no column `format_version`. Move it out of "
            "the results folder"
        )
    return _records(path, table.to_pylist())


def read_trace_table(path: Path) -> pa.Table:
    """Read a parquet file of traces (the values recorded along each run), and return an Arrow table.

    Raise `DamagedFileError` if the file does not have the columns of a trace.
    """
    table = _read_parquet(path)
    if table.column_names[:4] != TRACE_SCHEMA.names[:4]:
        raise DamagedFileError(path, "the file of convergence curves lacks some of its columns")
    return table


def traces_in(table: pa.Table) -> dict[str, Trace]:
    """Convert an Arrow table of traces (the values recorded along each run) to a dict keyed by `run_id`.

    Each trace is a dict from a name, such as `residual`, to a list of values.
    """
    return {
        trace.pop("run_id"): {name: values for name, values in trace.items() if values is not None}
        for trace in table.to_pylist()
    }


def read_plans(folder: Path) -> dict[str, StoredPlan]:
    """Return the stored description of each experiment in a results folder, by the experiment's name.

    A damaged description is left out, and the next `lipbench run` of that experiment writes it again.
    """
    plans = {}
    for path in sorted(folder.glob("plans/*.json")):
        try:
            plan = json.loads(path.read_bytes())
            plans[path.stem] = StoredPlan.model_validate(plan) if "origin" in plan else OlderPlan.read(plan)
        except (ValueError, KeyError, TypeError):
            continue
    return plans


def read_entry(path: Path) -> tuple[RunRecord, Trace]:
    """Read one run's JSON file, and return the run's record and the values measured along it.

    A finished run is first written to such a file, in the subfolder work/ of the results folder.
    """
    try:
        entry = json.loads(path.read_bytes())
        row, trace = dict(entry["row"]), dict(entry["trace"])
    except (ValueError, KeyError, TypeError) as error:
        raise DamagedFileError(path, "the JSON file that stores a run is incomplete") from error
    return _records(path, [row])[0], trace


def record_key(record: RunRecord) -> RecordKey:
    """Return a stored run's key: the tuple of its `experiment`, `reading`, `solver` and `run_id`.

    The id alone is not enough, since a run that several tables use is stored once for each. `reading` is None
    except in a control run, which omits one or all of the assumptions that we made to reproduce a paper's
    table. It then names what was omitted.
    """
    return record.experiment, record.reading, record.solver, record.run_id


def _read_entries(folder: Path) -> list[tuple[RunRecord, Trace]]:
    """Return the record and the measured values of each run that is not yet merged into a parquet file.

    Such runs are in the subfolder work/. Call this before reading the parquet files. Otherwise a running
    `lipbench run` could move a run from work/ into them between the two reads, and it would be missed.
    """
    entries = []
    for path in sorted(folder.glob("work/*/*.json")):
        with suppress(FileNotFoundError):
            entries.append(read_entry(path))
    return entries


def folder_records(folder: Path, plans: dict[str, StoredPlan]) -> list[RunRecord]:
    """Return the record of every run in a results folder, or raise `InputError` if it has none.

    A record's field `current` is true if the config, when it was last run, still asked for that run. For
    older records, this is worked out from `plans`, the stored description of each experiment.
    """
    unmerged = [record for record, _ in _read_entries(folder)]
    records: list[RunRecord] = []
    for path in sorted(folder.glob("*.parquet")):
        with suppress(ForeignFileError):
            records += read_records(path)
    by_experiment = defaultdict(list)
    for record in {record_key(each): each for each in records + unmerged}.values():
        by_experiment[record.experiment].append(record)
    if not by_experiment:
        matter = "holds no results" if folder.is_dir() else "is not a folder"
        below = sorted({str(path.parent) for path in folder.glob("*/*.parquet")})
        hint = f" There are results in {', '.join(below)}." if below else ""
        command = command_line(["lipbench", "run", "qcqp", "--out", folder])
        raise InputError(
            f"{folder} {matter}, but a folder of results was expected. To write results there, run a "
            f"config, for example: {command}.{hint}"
        )
    marked = []
    for name, own in by_experiment.items():
        marked += plans.get(name, StoredPlan()).marked(own)
    return marked


def _worth(record: RunRecord) -> tuple[bool, bool, str]:
    """Return a sort key for choosing among records of the same run, where the largest is best.

    A run that did not fail is preferred, then one that no limit stopped, and then the newer.
    """
    return record.status != Status.FAILED, not record.cut_short, record.date or ""


def merged(records: Sequence[RunRecord]) -> list[RunRecord]:
    """Return the run records of several results folders without duplicates.

    Among copies of one run, a copy that did not fail is preferred, then one that no limit stopped, and then
    the newest. Runs on different versions of a problem's data are not duplicates.
    """
    shown = {(record_key(each), each.instance_id) for each in records if each.current}
    best: dict[tuple[RecordKey, str | None], RunRecord] = {}
    for record in records:
        if record.current or (record_key(record), record.instance_id) not in shown:
            asked = f"current {record.request_id}" if record.current else record.run_id
            key = (record.experiment, record.reading, record.solver, asked), record.instance_id
            best[key] = max(best.get(key, record), record, key=_worth)
    known = {key for key, instance in best if instance}
    return [record for (key, instance), record in best.items() if instance or key not in known]


def load_records(*folders: str | Path, current: bool = False) -> list[RunRecord]:
    """Return the record of each run in the folders (by default, results/), without duplicates.

    With `current`, only the runs that the configs last asked for are returned.
    """
    records = []
    for folder in map(Path, folders or ["results"]):
        records += folder_records(folder, read_plans(folder))
    return merged([record for record in records if record.current or not current])


def as_frame(records: Sequence[RunRecord]) -> "pd.DataFrame":
    """Return the records of runs as a pandas DataFrame, with a row for each.

    Integer columns are nullable, since a count may be unknown. For example, no oracle calls are counted for
    an outside solver that works on the problem's matrices.
    """
    import pandas as pd

    table = pa.Table.from_pylist([record.as_row() for record in records], schema=ROW_SCHEMA)
    quantities = [parsed(record.quantities) for record in records]
    for name in sorted({name for own in quantities for name in own} - COLUMNS.keys()):
        table = table.append_column(name, pa.array([own.get(name) for own in quantities], pa.float64()))
    frame: pd.DataFrame = table.to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get)
    return frame


def load_results(*folders: str | Path, current: bool = False) -> "pd.DataFrame":
    """Return the stored runs as a pandas DataFrame, with a row for each run.

    - `folders` are the results folders to read, by default `results`. A run that is in several appears once.
    - `current=True` keeps only the runs that the report shows, which are those that each config asked for
      when it was last run.

    The frame has the result columns, and then a column for each tracked or recorded quantity. A quantity with
    the name of a result column is only in the column `quantities`.
    """
    return as_frame(load_records(*folders, current=current))


def _folder_traces(folder: Path) -> dict[str, Trace]:
    """Return the values that were measured along each run in a results folder, in a dict by `run_id`.

    If two experiments hold the same run, the trace comes from the one whose config still asks for it.
    """
    entries = _read_entries(folder)
    traces: dict[str, Trace] = {}
    for path in sorted(folder.glob("traces/*.parquet")):
        own = traces_in(read_trace_table(path))
        if not own.keys().isdisjoint(traces) and (folder / path.name).exists():
            current = {record.run_id for record in read_records(folder / path.name) if record.current}
            own = {
                run_id: trace for run_id, trace in own.items() if run_id in current or run_id not in traces
            }
        traces |= own
    return traces | {record.run_id: trace for record, trace in entries if trace}


def load_traces(*folders: str | Path) -> dict[str, Trace]:
    """Return the values that were measured along each stored run, in a dict keyed by `run_id`.

    `folders` are the results folders to read, by default `results`. Each trace maps names, such as
    `evaluations` and `residual`, to lists of values. `load_results` gives each run's `run_id`.
    """
    traces: dict[str, Trace] = {}
    for folder in map(Path, folders or ["results"]):
        traces |= _folder_traces(folder)
    return traces
