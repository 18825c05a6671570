import json
import shutil

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support import ROOT
from sweeps import invoke, write_config

import lipbench
from lipbench.record import COLUMNS
from lipbench.report.build import build_report

BODY = """
seeds: 3
limits: {evaluations: 100}
solvers: [{method: descent, label: fast}, {method: descent, label: slow, scale: 0.1}]
presets: {quick: {seeds: 1}}
"""


def sweep(folder, body=BODY, *options):
    result = invoke("run", write_config(folder, body), "--out", folder / "out", "--jobs", 1, *options)
    assert result.exit_code == 0, result.output
    return result


def table(folder):
    return pd.read_parquet(folder / "out" / "toy.parquet")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    sweep(folder, BODY, "--preset", "full")
    return folder


@pytest.fixture
def folder(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


@pytest.mark.slow
def test_rows_have_the_documented_columns_and_name_no_path(finished):
    rows = table(finished)
    assert list(rows.columns) == list(COLUMNS)
    assert rows.groupby("solver").status.unique().map(list).to_dict() == {
        "fast": ["solved"],
        "slow": ["evaluation_limit"],
    }
    assert json.loads(rows.parameters[0]) == {"scale": 1.0, "pause": 0.0, "fault": "none"}
    assert set(rows.blas_threads) == {1}
    assert not any(str(path) in rows.to_csv() for path in (finished, ROOT))
    assert set(lipbench.load_traces(finished / "out")) == set(rows.run_id)


@pytest.mark.slow
def test_quick_after_full_runs_nothing_generates_nothing_and_discards_nothing(folder, monkeypatch):
    monkeypatch.setenv("GENERATION_LOG", str(folder / "log"))
    before, result = table(folder), sweep(folder)
    assert "2 cached, 0 to run" in result.stderr
    assert "2 of the experiment's 6 runs" in result.stdout
    assert not (folder / "log").exists()
    after = table(folder)
    assert list(after.query("current").seed) == [0, 0]
    pd.testing.assert_frame_equal(after.drop(columns="current"), before.drop(columns="current"))
    assert "Not shown: 4 other stored runs" in result.stdout


@pytest.mark.slow
def test_a_run_that_was_asked_for_and_is_not_stored_is_reported_as_missing(folder):
    assert not build_report([folder / "out"]).sections[0].cautions
    pq.write_table(pq.read_table(folder / "out" / "toy.parquet")[1:], folder / "out" / "toy.parquet")
    assert build_report([folder / "out"]).sections[0].cautions[0].startswith("Missing: 1 of the 6 runs")


def test_a_new_label_renames_every_row_and_reruns_none(folder):
    assert "0 to run" in sweep(folder, BODY.replace("fast", "quickest"), "--preset", "full").stderr
    assert table(folder).solver.value_counts().to_dict() == {"quickest": 3, "slow": 3}


@pytest.mark.slow
def test_a_new_seed_runs_alone_and_its_instance_is_generated_once(folder, monkeypatch):
    monkeypatch.setenv("GENERATION_LOG", str(folder / "log"))
    assert "6 cached, 2 to run" in sweep(folder, BODY.replace("3", "4"), "--preset", "full").stderr
    assert (folder / "log").read_text() == "generated\n"


@pytest.mark.slow
def test_another_limit_reruns_only_what_it_would_end_otherwise(folder):
    assert "1 cached, 1 to run" in sweep(folder, BODY.replace("100", "50")).stderr
    assert "0 to run" in sweep(folder, BODY, "--preset", "full").stderr
    assert "3 cached, 3 to run" in sweep(folder, BODY.replace("100", "1000"), "--preset", "full").stderr
    assert list(table(folder).status) == ["solved"] * 6


@pytest.mark.slow
def test_an_edited_helper_reruns_and_replaces_its_rows(folder):
    (folder / "helper.py").write_text("STEP = 1.0\n")
    assert "6 to run" in sweep(folder, BODY, "--preset", "full").stderr
    assert list(table(folder).query("solver == 'fast'").gradient_evals) == [1, 1, 1]


@pytest.mark.slow
def test_new_parameters_under_an_old_label_keep_both_and_only_all_shows_the_old(folder):
    printed = sweep(folder, BODY.replace("0.1", "0.7")).stdout
    assert len(table(folder)) == 7
    assert "scale=0.1" not in printed.replace(" ", "")
    assert "scale=0.1" in invoke("report", folder / "out", "--all").stdout.replace(" ", "")


def test_dry_run_lists_runs_and_writes_nothing(folder):
    before = {path: path.stat().st_mtime_ns for path in (folder / "out").rglob("*")}
    lines = sweep(folder, BODY.replace("3", "4"), "--preset", "full", "--dry-run").stdout.splitlines()
    assert [line[:6] for line in lines[:8]] == ["cached"] * 6 + ["to run"] * 2
    assert "Memory needed" in lines[8]
    assert before == {path: path.stat().st_mtime_ns for path in (folder / "out").rglob("*")}


def flip_a_byte(data):
    return data[:40] + bytes([data[40] ^ 0xFF]) + data[41:]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "damage"),
    [
        ("toy.parquet", lambda data: data[:500]),
        ("toy.parquet", flip_a_byte),
        ("traces/toy.parquet", lambda _: b""),
    ],
)
def test_a_damaged_file_is_named_set_aside_and_recomputed(folder, file, damage):
    before, path = table(folder), folder / "out" / file
    path.write_bytes(damaged := damage(path.read_bytes()))
    assert f"{path} is damaged" in sweep(folder, BODY, "--preset", "full").stderr
    assert (folder / "out/damaged/toy.parquet.1").read_bytes() == damaged
    assert list(table(folder).gradient_evals) == list(before.gradient_evals)
    assert len(lipbench.load_traces(folder / "out")) == 6


@pytest.mark.parametrize(
    ("foreign", "cause"),
    [({"format_version": [99]}, "format_version 99"), ({"x": [1]}, "not a lipbench result")],
)
def test_a_newer_or_foreign_file_is_refused_and_left_untouched(folder, foreign, cause):
    path = folder / "out/toy.parquet"
    pq.write_table(pa.table(foreign), path)
    content = path.read_bytes()
    result = invoke("run", folder / "config.yaml", "--out", folder / "out", "--force")
    assert (result.exit_code, cause in result.stderr, path.read_bytes()) == (2, True, content)


@pytest.mark.slow
def test_merged_folders_count_a_run_once(finished, folder):
    sweep(folder, BODY.replace("3", "4"), "--preset", "full")
    assert len(lipbench.load_results(finished / "out", folder / "out")) == 8


@pytest.mark.slow
def test_counts_do_not_depend_on_the_workers_or_the_order(tmp_path):
    def counts(solvers, jobs):
        config = tmp_path / f"{jobs}.yaml"
        config.write_text(
            "experiments: {name: a, problem: box_qcqp, cases: {n: 30}, seeds: 3, "
            f"limits: {{evaluations: 3000}}, solvers: {solvers}}}"
        )
        rows = lipbench.run(config, out=tmp_path / str(jobs), jobs=jobs).sort_values("run_id")
        return rows[["gradient_evals", "function_evals", "prox_evals", "residual"]].to_numpy().tolist()

    assert counts("[prox_al, frbs, fpal]", 1) == counts("[fpal, frbs, prox_al]", 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("solvers: [descent]", " Stored runs suggest roughly 10 minutes."),
        ("solvers: [{method: descent, scale: 0.1}]", " Stored runs suggest roughly 3 hours."),
        ("solvers: [{method: descent, scale: 0.7}]", " Stored runs suggest roughly 95 minutes."),
        ("solvers: [descent]\nlimits: {seconds: 150}", " Stored runs suggest roughly 5 minutes."),
        ("solvers: [descent]\nlimits: {seconds: 30}", ""),
        ("solvers: [descent]\ncases: {n: 4}", ""),
    ],
)
def test_the_estimate_is_from_the_stored_runs_that_are_most_alike(folder, body, said):
    stored = pq.read_table(path := folder / "out/toy.parquet")
    seconds = [[{"fast": 300.0, "slow": 5400.0}[solver] for solver in stored["solver"].to_pylist()]]
    pq.write_table(stored.set_column(stored.column_names.index("cpu_seconds"), "cpu_seconds", seconds), path)
    lines = sweep(folder, f"seeds: [7, 8]\n{body}").stderr.splitlines()
    assert f"2 runs: 0 cached, 2 to run.{said}" in lines
