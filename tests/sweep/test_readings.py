"""A user's own paper, with readings. At `scale` s the toy method shrinks its error by 1 − s/2 a step."""

import re
import shutil

import pytest
from sweeps import invoke, section, sweep, texts, write_config

import lipbench

BODY = """
cases: {n: [2, 3, 4]}
about: A <b>toy</b>.
published: table.csv
solvers: [{method: descent, label: A, scale: 0.1}, {method: descent, label: B, scale: 0.5}]
readings:
  - {name: long-step, reason: It fits., contradicts: (3),
     chosen_on: {n: 2}, solvers: A, parameters: {scale: 1}}
  - {name: rest, reason: It is harmless., parameters: {pause: 0.001}, solvers: B}
controls: {cases: {n: [2, 3]}}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("readings")
    (folder / "table.csv").write_text("n,A,B\n2,18,42\n3,20,47\n4,20,47\n")
    return folder, sweep(write_config(folder, BODY))


@pytest.mark.slow
def test_each_table_has_its_rows_and_a_shared_run_is_made_once(folder):
    rows = lipbench.load_results(folder[0] / "out").fillna({"reading": "main"})
    scales = {
        key: set(own.parameters.str.extract(r'"scale": (.*)}')[0]) for key, own in rows.groupby("reading")
    }
    assert rows.reading.value_counts().to_dict() == {"main": 6, "printed": 4, "long-step": 4, "rest": 4}
    assert scales["main"] == scales["rest"] == {"1.0", "0.5"}
    assert scales["printed"] == scales["long-step"] == {"0.1", "0.5"}
    assert "10 runs: 0 cached, 10 to run" in folder[1].stderr


@pytest.mark.slow
def test_a_table_gets_two_verdicts(folder):
    text = " ".join(folder[1].stdout.split())
    assert "as printed, 2 of the 4 cells that we ran differ from the paper by more than 2×." in text
    assert re.search(
        r"table.csv, [^.]*under our readings [^.]*: reproduced\. [^.]*\. All 6 cells match", text
    )
    assert "the 2 readings above, of which long-step departs from the paper's text" in text


def test_the_effect_of_a_reading_is_given_where_it_was_chosen_and_where_it_was_tested(folder):
    rows = lipbench.load_results(folder[0] / "out").query("solver == 'A' and case == '{\"n\": 3}'")
    kept, undone = (
        rows[rows.reading.fillna("") == name].gradient_evals.item() / 20 for name in ("", "long-step")
    )
    chosen, tested, other = texts(section(folder[0]), "readings")[1]
    assert chosen[:3] == ["long-step", "A", "chosen on n = 2"]
    assert tested[1:3] == ["A", "tested on n = 3"]  # n = 4 was not run both ways
    assert list(map(float, tested[3:5])) == pytest.approx([kept, undone], rel=0.01)
    assert undone > 10 * kept
    assert (chosen[-1], tested[-1]) == ("", "")
    assert other[:3] == ["rest", "B", "tested on n = 2, 3"]


@pytest.mark.parametrize("format_name", ["terminal", "markdown", "latex", "html"])
def test_the_folder_reports_anywhere(folder, tmp_path, format_name):
    copy = shutil.copytree(folder[0] / "out", tmp_path / "copy")
    text = invoke("report", copy, "--format", format_name, "--figures", "none").stdout
    text = " ".join(text.split())
    assert all(words in text for words in ("as printed", "under our readings", "contradicts (3)."))


@pytest.mark.parametrize(
    ("format_name", "shown"),
    [("terminal", "A <b>toy</b>."), ("markdown", r"A \<b>toy\</b>."), ("html", "A &lt;b&gt;toy&lt;/b&gt;.")],
)
def test_what_an_experiment_is_about_is_shown_as_text(folder, format_name, shown):
    assert shown in invoke("report", folder[0] / "out", "--format", format_name, "--figures", "none").stdout


@pytest.mark.slow
def test_a_reading_that_harms_or_is_untested_and_a_claim_that_fails_are_named(tmp_path):
    (tmp_path / "table.csv").write_text("n,A,B\n2,240,300\n3,260,300\n")
    (tmp_path / "table.toml").write_text(
        '[[claims]]\ntext = "A beats B"\nmetric = "gradient_evals"\nascending = [["A", "B"]]'
    )
    body = """
    cases: {n: [2, 3]}
    published: table.toml
    solvers: [{method: descent, label: A, scale: 0.1}, {method: descent, label: B, scale: 1}]
    readings: {name: short, reason: None., chosen_on: all, solvers: A, parameters: {scale: 0.02}}
    """
    text = " ".join(sweep(write_config(tmp_path, body)).stdout.split())
    assert "made with the published counts in view" in text
    assert "“A beats B” fails in our runs (true in 0 of 2 rows)" in text
    assert [row[-1] for row in texts(section(tmp_path), "readings")[1]] == ["nearer without it"]


@pytest.mark.slow
def test_a_reading_may_change_only_what_is_counted(tmp_path):
    (tmp_path / "table.csv").write_text("n,solver,function_evals\n3,descent,20\n")
    readings = "readings: {name: all-calls, reason: They count., counts: {function_evals: calls}}"
    result = sweep(write_config(tmp_path, f"published: table.csv\nsolvers: descent\n{readings}"))
    assert "1 run: 0 cached" in result.stderr
    assert [verdict.word for _, verdict in section(tmp_path).verdict.by_condition] == [
        "reproduced",
        "not reproduced",
    ]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("name: rest", "name: Printed", "the name 'printed' is taken"),
        ("reason: It fits., ", "", "the key 'reason' is missing"),
        ("{scale: 1}", "{scael: 1}", "Did you mean 'scale'?"),
        ("{scale: 1}", "{scale: big}", "should be a valid number"),
        ("solvers: A", "solvers: C", "unknown solver 'C'"),
        ("chosen_on: {n: 2}", "chosen_on: {k: 2}", "unknown case key 'k'"),
        (", parameters: {scale: 1}", "", "changes nothing"),
        ("scale: 0.1}", "tune: {scale: [0.1, 1]}}", "parameter scale"),
        ("table.csv", "absent.csv", "absent.csv cannot be read"),
    ],
)
def test_a_bad_reading_is_refused(tmp_path, old, new, cause):
    (tmp_path / "table.csv").write_text("n,A\n2,18\n")
    assert cause in sweep(write_config(tmp_path, BODY.replace(old, new)), status=2).stderr


@pytest.mark.slow
def test_controls_on_other_seeds_than_the_table_are_not_compared(tmp_path):
    (tmp_path / "table.csv").write_text("n,solver,gradient_evals\n3,descent,20\n")
    readings = "readings: {name: slow, reason: It fits., parameters: {scale: 0.5}}\ncontrols: {seeds: [1]}"
    sweep(write_config(tmp_path, f"published: table.csv\nsolvers: descent\n{readings}"))
    assert [row[-1] for row in texts(section(tmp_path), "readings")[1]] == ["not compared"]
