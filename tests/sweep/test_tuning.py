"""`grid` and `tune`. The toy method ends in one step at scale 2, and diverges beyond 4."""

import json

import pytest
from sweeps import invoke, planned, section, sweep, texts, write_config

import lipbench

TUNED = """
seeds: 2
limits: {evaluations: 200}
solvers:
  - {method: descent, label: tuned, tune: {scale: [0.5, 1.9, 9]}}
  - {method: descent, label: fixed}
"""


def test_a_grid_gives_a_labelled_column_for_each_combination(tmp_path):
    runs = planned(write_config(tmp_path, "solvers: {method: descent, grid: {scale: [1, 2], pause: [0]}}"))
    assert [run.labels["solver"] for run in runs] == [f"descent, scale = {s}, pause = 0" for s in "12"]


@pytest.mark.parametrize(
    ("grid", "values"),
    [
        ("{gamma0: {from: 1e-3, to: 1, count: 4}}", [0.001, 0.01, 0.1, 1.0]),
        ("{M: {from: 1, to: 10, count: 3}}", [1, 3, 10]),
    ],
)
def test_a_range_is_log_spaced(tmp_path, grid, values):
    runs = planned(write_config(tmp_path, f"solvers: {{method: apg_regularized, grid: {grid}}}"))
    assert [run.parameters[grid[1:].partition(":")[0]] for run in runs] == values


def test_a_plug_ins_parameter_keeps_the_name_grid(tmp_path):
    config = write_config(tmp_path, "solvers: {method: descent, grid: 7, tune: [1, 2]}")
    plugin = tmp_path / "plugin.py"
    plugin.write_text(plugin.read_text().replace("scale=1.0,", "scale=1.0, grid=1, tune=None,"))
    (run,) = planned(config)
    assert (run.parameters["grid"], run.parameters["tune"]) == (7, [1, 2])


@pytest.mark.parametrize(
    ("solver", "cause"),
    [
        ("grid: {scael: [1]}", "Did you mean 'scale'?"),
        ("scale: 1, grid: {scale: [1, 2]}", "a single value too"),
        ("tune: {scale: [1, big]}", "with scale = big"),
        ("grid: {scale: {from: 1, to: 2}}", "the key 'count' is missing"),
        ("grid: {scale: {from: 1, to: 2, count: 1e9}}", "less than or equal to 1000"),
        ("grid: {scale: [1]}, tune: {scale: [2]}", "in both grid and tune"),
    ],
)
def test_a_bad_grid_is_refused(tmp_path, solver, cause):
    assert cause in sweep(write_config(tmp_path, f"solvers: {{method: descent, {solver}}}"), status=2).stderr


@pytest.mark.slow
def test_tune_picks_on_other_instances_and_is_cached(tmp_path):
    config = write_config(tmp_path, TUNED)
    assert "tuned solvers are not counted" in sweep(config, "--dry-run").stdout
    sweep(config)
    rows = lipbench.load_results(tmp_path / "out")
    trials, table = rows[rows.tuning.notna()], rows[rows.solver == "tuned"]
    assert [json.loads(each)["scale"] for each in table.parameters] == [1.9, 1.9]
    assert (len(trials), set(trials.seed) & set(table.seed)) == (9, set())
    found = section(tmp_path)
    assert texts(found, "tuning")[1][0][:5] == [
        "tuned",
        "scale = 1.9",
        "3",
        "6/9",
        str(trials.gradient_evals.sum()),
    ]
    assert [solver.name for solver in found.experiment.solvers] == ["tuned", "fixed"]
    (caution,) = found.cautions
    assert caution.startswith("Unequal tuning") and caution.endswith("tried: tuned 3, fixed 1.")
    assert sweep(config).stderr.count(" 0 to run") == 2
    assert "13 cached, 0 to run" in invoke("run", config, "--out", tmp_path / "out", "--dry-run").stdout


@pytest.mark.slow
def test_an_unsolved_run_ranks_last_however_cheap_and_an_edge_is_named(tmp_path):
    sweep(write_config(tmp_path, "solvers: {method: descent, tune: {fault: [raise, none], scale: [0.5, 1]}}"))
    found = section(tmp_path)
    assert texts(found, "tuning")[1][0][1] == "fault = none, scale = 1"
    (caution,) = found.cautions
    assert caution.startswith("descent: tuning chose scale = 1, at the edge")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tuning", "in_sample"), [("", True), ("tuning: {cases: {path: b.svm, l2: 1}},", False)]
)
def test_tuning_on_the_tables_own_files_is_said_to_be_in_sample(tmp_path, tuning, in_sample):
    (tmp_path / "a.svm").write_text("1 1:1\n-1 1:2\n")
    (tmp_path / "b.svm").write_text("1 1:1\n-1 1:3\n")
    solvers = "solvers: {method: apg, tune: {delta: [0.5, 0.9]}}"
    config = tmp_path / "config.yaml"
    config.write_text(
        f"experiments: {{name: a, problem: logistic, cases: {{path: a.svm, l2: 1}}, {tuning} {solvers}}}"
    )
    assert ("in-sample" in sweep(config).stdout) == in_sample
