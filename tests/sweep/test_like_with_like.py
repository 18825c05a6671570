"""Only runs on one instance are paired, and a report shows what its config last asked for."""

import shutil

import pytest
from sweeps import invoke, section, sweep, texts, write_config

import lipbench
from lipbench.report.build import build_report

BOTH = "solvers: [{method: descent, label: fast}, {method: descent, label: slow, scale: 0.1}]"
FAST = "solvers: [{method: descent, label: fast}]"


def on_file(folder, solvers, path="a.svm"):
    config = folder / "config.yaml"
    cases = f"{{path: '{path}', l2: 0.1}}"
    config.write_text(f"experiments: {{name: a, problem: logistic, cases: {cases}, solvers: {solvers}}}")
    return config


def assert_unpaired(folder):
    shown, everything = section(folder), section(folder, everything=True)
    assert len(shown.experiment.solvers) == 1
    assert (len(everything.experiment.solvers), everything.table("ratios")) in ((2, None),)
    assert [cells[-1] == "not run" for cells in texts(everything, "results")[1]] == [True, False]
    result = invoke("compare", folder / "before", folder / "out")
    assert "data or generating code changed" in " ".join(result.output.split())


@pytest.mark.slow
def test_a_changed_file_is_another_instance(tmp_path):
    data = tmp_path / "a.svm"
    data.write_text("1 1:1 2:3\n-1 1:2\n")
    sweep(on_file(tmp_path, "[apg, ahpe_gradient]"))
    shutil.copytree(tmp_path / "out", tmp_path / "before")
    data.write_text("1 1:1 2:30\n-1 1:2\n")
    sweep(on_file(tmp_path, "[apg]"))
    assert len(section(tmp_path).experiment.solvers) == 1
    everything = section(tmp_path, everything=True).experiment
    (pair,) = (
        setting for setting in everything.settings if all(setting in s.cells for s in everything.solvers)
    )
    assert pair.version == 1  # the two runs on the old file
    assert (
        "only 1 run of a case whose data" in invoke("compare", tmp_path / "before", tmp_path / "out").stderr
    )
    data.write_text("1 1:1 2:3\n-1 1:2\n")  # and back, to runs that are older than the last
    assert "0 to run" in sweep(on_file(tmp_path, "[apg]")).stderr
    (run,) = section(tmp_path).experiment.runs
    assert run.run_id in set(lipbench.load_results(tmp_path / "before").run_id)


@pytest.mark.slow
@pytest.mark.parametrize("edit", ["code", "a file that it reads"])
def test_an_edited_problem_is_another_instance(tmp_path, edit):
    config, plugin, scale = write_config(tmp_path, BOTH), tmp_path / "plugin.py", tmp_path / "scale"
    scale.write_text("1")
    plugin.write_text(plugin.read_text().replace("c = rng", f"c = float(open({str(scale)!r}).read()) * rng"))
    sweep(config)
    shutil.copytree(tmp_path / "out", tmp_path / "before")
    if edit == "code":
        plugin.write_text(plugin.read_text().replace("c = float", "c = 1000 * float"))
    else:
        scale.write_text("1000")
    sweep(write_config(tmp_path, FAST))
    assert_unpaired(tmp_path)


@pytest.mark.slow
def test_an_edited_method_is_compared_on_the_same_instance(tmp_path):
    sweep(write_config(tmp_path, FAST))
    shutil.copytree(tmp_path / "out", tmp_path / "before")
    (tmp_path / "helper.py").write_text("STEP = 0.1\n")
    sweep(write_config(tmp_path, FAST))
    result = invoke("compare", tmp_path / "before", tmp_path / "out")
    assert (result.exit_code, "1 got worse" in result.stdout) == (1, True)


@pytest.mark.slow
def test_what_was_removed_from_a_config_is_kept_but_not_shown(tmp_path):
    presets = "presets: {quick: {cases: {n: 2}, seeds: 1}}"
    sweep(write_config(tmp_path, f"cases: {{n: [2, 3, 4]}}\nseeds: 2\n{BOTH}\n{presets}"), "--preset", "full")
    slow = "solvers: [{method: descent, label: slow, scale: 0.1}]"
    result = sweep(write_config(tmp_path, f"cases: {{n: [2, 3]}}\nseeds: 2\n{slow}"))
    shown = section(tmp_path)
    assert [(run.setting.values["n"], run.seed) for run in shown.experiment.runs] == [
        (2, 0),
        (2, 1),
        (3, 0),
        (3, 1),
    ]
    assert not shown.tables[0].has_best
    assert "Not shown: 8 other stored runs" in result.stdout
    assert "12 runs" in invoke("report", tmp_path / "out", "--all").stdout
    assert len(lipbench.load_results(tmp_path / "out")) == 12


@pytest.mark.slow
def test_each_merged_folder_shows_what_its_own_config_asked_for(tmp_path):
    sweep(write_config(tmp_path / "a", FAST))
    sweep(write_config(tmp_path / "b", "solvers: [{method: descent, label: slow, scale: 0.1}]"))
    merged = build_report([tmp_path / "a" / "out", tmp_path / "b" / "out"]).sections[0]
    assert [cells[0] for cells in texts(merged, "ratios")[1]] == ["slow"]


@pytest.mark.slow
def test_a_bad_file_in_a_glob_is_skipped_and_listed(tmp_path):
    (tmp_path / "good.svm").write_text("1 1:1\n-1 1:2\n")
    (tmp_path / "bad.svm").write_text("1 one\n")
    result = sweep(on_file(tmp_path, "[apg]", "*.svm"), status=1)
    assert list(lipbench.load_results(tmp_path / "out").status) == ["solved"]
    (caution,) = section(tmp_path).cautions
    assert "skipped" in caution and "bad.svm: line 1" in caution and str(tmp_path) not in caution
    assert "bad.svm" in result.stdout
    (tmp_path / "good.svm").unlink()
    assert "none of the selected problems" in sweep(on_file(tmp_path, "[apg]", "*.svm"), status=2).stderr


def test_a_case_that_is_too_large_is_refused_before_its_seeds_are_planned(tmp_path, monkeypatch):
    config = tmp_path / "config.yaml"
    config.write_text("experiments: {name: a, problem: qcqp, cases: {n: 1e7}, seeds: 9e5, solvers: frbs}")
    monkeypatch.delattr("lipbench.config.planner.Plan.runs")
    assert "GB of memory" in sweep(config, status=2).stderr


@pytest.mark.slow
def test_a_quick_run_shows_its_own_columns_and_keeps_those_of_the_full_one(tmp_path):
    solvers = "solvers: [&a {method: descent, label: a}, {<<: *a, label: b}, {<<: *a, label: c, scale: 2}]"
    quick = (
        "presets: {quick: {solvers: [{method: descent, label: a}, {method: descent, label: c, scale: 1.5}]}}"
    )
    config = write_config(tmp_path, f"{solvers}\n{quick}")
    sweep(config, "--preset", "full")
    sweep(config)
    assert [solver.name for solver in section(tmp_path).experiment.solvers] == ["a", "c"]
    assert "0 to run" in sweep(config, "--preset", "full").stderr
    assert [solver.name for solver in section(tmp_path).experiment.solvers] == ["a", "b", "c"]
