import json
import math
import sys

import pyarrow as pa
import pyarrow.json as pj
import pyarrow.parquet as pq
import pytest

from lipbench.results.store import _write_parquet


@pytest.mark.parametrize("values", [[1.5, None], [math.nan, math.inf, -math.inf, 2.0]])
def test_a_trace_is_written_whole_where_arrow_reads_only_standard_json(values, tmp_path, monkeypatch):
    read_json = pj.read_json

    def refuse(constant):
        raise pa.ArrowInvalid(f"{constant} is not JSON")

    def strictly(source, *options):
        json.loads(text := source.read(), parse_constant=refuse)
        return read_json(pa.BufferReader(text), *options)

    schema = pa.schema([("objective", pa.list_(pa.float64()))])
    pa.Table.from_pylist([{"objective": []}], schema)  # Arrow imports pandas now, and not while it is hidden
    monkeypatch.setattr(pj, "read_json", strictly)
    monkeypatch.delitem(sys.modules, "pandas")
    _write_parquet(tmp_path / "trace.parquet", [{"objective": values}], schema)
    monkeypatch.undo()
    assert repr(pq.read_table(tmp_path / "trace.parquet").to_pylist()) == repr([{"objective": values}])
