"""A caveat stands with the table that it concerns, and with no other."""

import re

import pytest
from made_up_results import paper_rows, row, store
from sweeps import invoke

from lipbench.report.build import build_report
from lipbench.report.formats.brief import print_brief

CHARGE = "A Jacobian is charged as one call."
PLAN = {"origin": "a", "tables": [{"name": "both", "metric": ["calls"]}, {"name": "one", "solvers": ["A"]}]}


@pytest.fixture
def folder(tmp_path):
    return store(tmp_path / "results", [row("A"), row("B", conventions=[CHARGE])], plan=PLAN)


def test_a_run_prints_the_conventions_with_a_users_table(folder, capsys):
    print_brief(folder, ["mine"])
    assert f"B: {CHARGE}" in capsys.readouterr().out


@pytest.mark.parametrize("format_name", ["terminal", "markdown", "latex", "html"])
def test_each_format_shows_the_conventions_unfolded(folder, format_name):
    text = invoke("report", folder, "--format", format_name, "--figures", "none").stdout
    assert f"B: {CHARGE}" in re.sub(r"<details id=.*?</details>", "", text, flags=re.S)


def test_a_latex_float_carries_the_conventions_of_its_own_solvers(folder, tmp_path):
    invoke("report", folder, "--out", tmp_path / "r.tex", "--figures", "none")
    both, one = ((tmp_path / "r-tables" / f"mine-{name}.tex").read_text() for name in ("both", "one"))
    assert (CHARGE in both, CHARGE in one) == (True, False)


@pytest.mark.parametrize(
    ("rows", "timed"),
    [
        (paper_rows("lu-mei-apg-table1", rows=1), {"results"}),
        (
            [row(solver, case={"path": path}, method=solver) for solver in "AB" for path in "ab"],
            {"results", "files"},
        ),
    ],
)
def test_the_bridge_is_explained_under_the_tables_that_show_a_time(tmp_path, rows, timed):
    rows = [rows[0] | {"bridge": "octave"}, *rows[1:]]
    (section,) = build_report([store(tmp_path, rows, plan=PLAN)]).sections
    assert {table.kind for table in section.tables if "†" in table.note} == timed
    assert "†" not in " ".join(section.cautions)
