"""Where a problem is not known to be convex, a solution is local, and two solutions need not agree."""

import csv

import pytest
from made_up_results import row, store
from sweeps import invoke, texts

from lipbench.report.build import build_report
from lipbench.report.formats.brief import print_brief

NONCONVEX = {
    "format_version": 4,
    "criterion": "residual",
    "convex": False,
    "constrained": True,
    "objective_ranks": True,
}


def reached(objectives, n=1, **facts):
    """Return a solved run for each solver in `objectives`. A later solver costs more."""
    return [
        row(solver, 100 * (index + 1), {"n": n}, objective=value, solver_index=index, **NONCONVEX | facts)
        for index, (solver, value) in enumerate(objectives.items())
    ]


@pytest.mark.parametrize("format_name", ["terminal", "markdown", "latex", "html"])
def test_each_format_says_once_that_solved_is_local(tmp_path, format_name):
    rows = reached({"A": 1.0}) + reached({"B": 1.0}, experiment="other")
    text = invoke("report", store(tmp_path, rows), "--format", format_name, "--figures", "none").stdout
    assert " ".join(text.split()).count("need not be a global minimum") == 1


@pytest.mark.parametrize(
    ("facts", "expected"),
    [
        ({}, ["not declared convex", "verified KKT point"]),
        ({"constrained": False}, ["verified stationary point"]),
        ({"convex": None}, ["do not record"]),
        ({"maximises": True}, ["global optimum"]),
        ({"objective_ranks": None}, ["global solution"]),
        ({"convex": True}, []),
        ({"objective_ranks": False}, []),
        ({"status": "time_limit"}, []),
        ({"criterion": "objective"}, []),
    ],
)
def test_the_meaning_of_solved_follows_from_the_stated_facts(tmp_path, facts, expected):
    folder = store(tmp_path, reached({"A": 1.0}, **facts))
    statements = build_report([folder]).meaning_of_solved
    assert len(statements) == bool(expected)
    assert all(words in statements[0] for words in expected)
    line = next(csv.DictReader(invoke("report", folder, "--format", "csv").stdout.splitlines()))
    assert ("local" in line["solved_means"]) == bool(expected)


@pytest.mark.parametrize(
    ("facts", "expected"),
    [
        ({}, [["1", "-2", "B, D", "3", "C"], ["", "", "", "5", "A"]]),
        ({"convex": None}, [["1", "-2", "B, D", "3", "C"], ["", "", "", "5", "A"]]),
        ({"maximises": True}, [["1", "5", "A", "3", "C"], ["", "", "", "-2", "B, D"]]),
    ],
)
def test_local_solutions_are_listed_best_first_with_no_warning(tmp_path, facts, expected):
    rows = reached({"A": 5.0, "B": -2.0, "C": 3.0, "D": -2.0000001}, **facts)
    rows += reached(dict.fromkeys("ABCD", 7.0), n=2, **facts)
    (section,) = build_report([store(tmp_path, rows)]).sections
    assert texts(section, "local-solutions")[1] == expected
    assert "1 of 2 instances" in section.table("local-solutions").caption
    assert section.cautions == []
    assert "2.0 times fewer" in section.lead and "different objective values on 1 instance" in section.lead


@pytest.mark.parametrize(
    "rows",
    [
        reached({"A": 1.0, "B": 2.0}, convex=True),
        reached({"A": 1.0}) + reached({"B": None}, status="infeasible"),
    ],
)
def test_answers_that_cannot_both_be_right_are_a_conflict(tmp_path, rows):
    (section,) = build_report([store(tmp_path, rows)]).sections
    assert section.table("local-solutions") is None
    assert "disagree" in section.cautions[0]


def test_the_solutions_of_a_nonconvex_game_are_not_ranked_by_objective(tmp_path):
    (section,) = build_report(
        [store(tmp_path, reached({"A": 1.0, "B": 2.0}, objective_ranks=False))]
    ).sections
    assert section.table("local-solutions") is None
    (caution,) = section.cautions
    assert "different solutions" in caution


@pytest.mark.slow
def test_a_run_prints_a_tally_and_the_first_few_of_many_local_solutions(tmp_path, capsys):
    rows = []
    for n in range(115):
        rows += reached({"A": 777.0 if n < 10 else 1.0, "B": 777.0 if 10 <= n < 15 else 1.0}, n=n)
    print_brief(store(tmp_path, rows), ["mine"])
    text = " ".join(capsys.readouterr().out.split())
    assert "15 of 115 instances" in text and "B on 10 instances and A on 5" in text
    assert (text.count("777"), text.count("global minimum")) == (5, 1)
    assert len(build_report([tmp_path]).sections[0].table("local-solutions").rows) == 15
