"""Results as each release stored them, which every later release must open whole."""

import re

import pandas as pd
import pytest
from support import ROOT
from sweeps import invoke

import lipbench

FIXTURES = ROOT / "tests" / "fixtures"
SHOWN = {
    "results-v1": ["Algorithm 3.1", "FPAL", "Clarabel"],
    "results-v2": ["FISTA", "Descent", "restarted"],
    "results-v3": ["Looped", "SGD"],
    "results-v4": ["Theirs", "By heart", "FISTA"],
}


@pytest.mark.parametrize(
    ("name", "rows"), [("results-v1", 6), ("results-v2", 8), ("results-v3", 3), ("results-v4", 3)]
)
def test_stored_results_open_whole(name, rows):
    folder = FIXTURES / name
    stored = pd.concat(map(pd.read_parquet, sorted(folder.glob("*.parquet")))).set_index("run_id")
    loaded = lipbench.load_results(folder).set_index("run_id")
    assert len(loaded) == rows
    pd.testing.assert_frame_equal(loaded[stored.columns], stored, check_dtype=False)
    traces = lipbench.load_traces(folder)
    assert [traces[run]["residual"][-1] for run in loaded.index] == pytest.approx(list(loaded.residual))


@pytest.mark.slow
@pytest.mark.parametrize("name", SHOWN)
@pytest.mark.parametrize("format_name", ["terminal", "markdown", "latex", "csv", "html"])
def test_stored_results_render(name, format_name):
    result = invoke("report", FIXTURES / name, "--format", format_name, "--figures", "none")
    assert result.exit_code == 0
    assert [label for label in SHOWN[name] if label not in result.output] == []


def test_version_2_keeps_its_published_table_its_tuning_and_its_wanted_table():
    text = " ".join(invoke("report", FIXTURES / "results-v2").output.split())
    assert re.search(r"as printed[^.]*: reproduced\. [^.]*gradient[^.]*\. Both cells match", text)
    assert "step = 1" in text
    assert "Calls of both methods." in text


def test_version_3_knows_its_current_rows_and_the_code_that_made_them():
    assert list(lipbench.load_results(FIXTURES / "results-v3", current=True).solver) == ["Looped", "SGD"]
    assert "own.py" in invoke("replay", FIXTURES / "results-v3", "--dry-run").stdout


def test_version_4_keeps_its_stated_facts_its_quantities_and_its_cost():
    rows = lipbench.load_results(FIXTURES / "results-v4").set_index("solver")
    theirs = rows.loc["Theirs"]
    assert (theirs.judged_at, theirs.stopped_by, theirs.iterations, theirs.largest) == (
        "returned",
        "method",
        5,
        2**-5,
    )
    assert list(rows.not_counted.notna()[["Theirs", "By heart"]]) == [False, True]
    assert "2 × gradient_evals" in " ".join(invoke("report", FIXTURES / "results-v4").output.split())
