import json
import re

import pytest
from made_up_results import as_runs, paper_rows, row, store

from lipbench.analysis.claims import ClaimStatus
from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.grades import Grade, grade
from lipbench.analysis.statistics import Estimate
from lipbench.analysis.verdicts import judge
from lipbench.paper.loading import Names, published_tables, read_published
from lipbench.paper.metrics import METRICS
from lipbench.paper.published import AtLeast
from lipbench.report.build import build_report
from lipbench.report.verdict_text import evidence, exact_match
from lipbench.results.plans import StoredPlan
from lipbench.sweep.sweep import Sweep

BOX, LCQM = "lu-mei-apg-table1", "melo-monteiro-wang-ipaal-table2"


def verdict(rows):
    return judge(ExperimentResults("mine", as_runs(rows), StoredPlan()))


def fpal_times(factor):
    return lambda solver, seed: factor if solver == "FPAL" else 1


@pytest.mark.parametrize(
    ("ours", "expected"),
    [
        (Estimate(125), Grade.CLOSE),
        (Estimate(80), Grade.CLOSE),
        (Estimate(79), Grade.NEAR),
        (Estimate(200), Grade.NEAR),
        (Estimate(201), Grade.BEYOND),
        (Estimate(49), Grade.BEYOND),
        (Estimate(0), Grade.BEYOND),
        (Estimate(100, lower_bound=True), Grade.UNSOLVED),
        (Estimate(201, lower_bound=True), Grade.BEYOND),
        (Estimate(None, lower_bound=True), Grade.UNSOLVED),
        (Estimate(10, lower_bound=True, broken=True), Grade.BEYOND),
    ],
)
def test_the_grade_of_a_cell(ours, expected):
    assert grade(ours, 100) is expected


def test_the_package_has_all_254_timed_cells():
    assert sum(len(paper.lines) for paper in published_tables().values()) == 254


@pytest.mark.parametrize("table", published_tables())
def test_a_paper_reproduces_itself_and_bears_out_its_claims(table):
    found = verdict(paper_rows(table))
    assert (found.word, found.covered, found.tally) == ("reproduced", found.cells, {Grade.CLOSE: found.cells})
    assert {finding.outcome for finding in found.findings} == {ClaimStatus.HOLDS}


@pytest.mark.slow
@pytest.mark.parametrize("table", [name for name in published_tables() if name != "lu-zhou-ial-table1"])
def test_the_shipped_config_covers_every_published_cell(table):
    paper = published_tables()[table]
    sweep = Sweep([paper.config], preset="full", only=(), backend="tuned")
    planned = [
        row(
            run.labels["solver"],
            1,
            run.case,
            method=run.method,
            parameters=run.parameters,
            tolerance=run.tolerance,
        )
        | {"published": table, "problem": run.problem}
        for run in sweep.runs
        if run.labels["published"] == table and not run.labels["reading"]
    ]
    assert verdict(planned).covered == len(paper.lines)


def test_a_table_is_judged_by_its_cells_and_its_claims():
    assert verdict(paper_rows(BOX, scale=fpal_times(1.9))).word == "reproduced"
    assert verdict(paper_rows(BOX, scale=fpal_times(3))).word == "partly reproduced"
    assert verdict(paper_rows(BOX, scale=lambda solver, seed: 3)).word == "not reproduced"
    reversed_order = verdict(paper_rows(BOX, scale=lambda solver, seed: 0.51 if solver == "FPAL" else 1.9))
    assert Grade.BEYOND not in reversed_order.tally
    assert (reversed_order.word, reversed_order.findings[0].outcome) == (
        "partly reproduced",
        ClaimStatus.FAILS,
    )


def test_a_claim_needs_two_rows_in_which_the_paper_bears_it_out():
    counts, times = verdict(paper_rows(BOX, rows=2)).findings  # at n = 100 the paper's FPAL needs fewer
    assert (counts.rows, counts.outcome, times.rows) == (1, ClaimStatus.TOO_FEW, 2)


@pytest.mark.parametrize(
    ("solver", "change", "outcome"),
    [
        ("FPAL", {"status": "evaluation_limit"}, ClaimStatus.HOLDS),
        ("FPAL", {"status": "evaluation_limit", "gradient_evals": 10}, ClaimStatus.TOO_FEW),
        ("Algorithm 3.1", {"status": "diverged", "gradient_evals": 10}, ClaimStatus.FAILS),
    ],
)
def test_claims_with_unsolved_runs(solver, change, outcome):
    rows = [values | change if values["solver"] == solver else values for values in paper_rows(BOX)]
    assert verdict(rows).findings[0].outcome is outcome


@pytest.mark.parametrize(
    ("table", "change"),
    [
        (BOX, {"tolerance": 0.1}),
        (BOX, {"case": '{"m": 50, "n": 100}'}),
        (BOX, {"solver": "mine"}),
        (LCQM, {"case": '{"L": 10000.0, "density": 0.05, "l": 2, "m": 1.0, "n": 6}'}),
        (LCQM, {"method": "adaptive_ipaal"}),
    ],
)
def test_a_run_that_the_paper_did_not_make_gets_no_verdict(table, change):
    assert verdict([values | change for values in paper_rows(table, rows=1)]).word == "not compared"


def test_times_get_no_verdict():
    assert (
        verdict([v | {"cpu_seconds": v["cpu_seconds"] * 1e6} for v in paper_rows(BOX)]).word == "reproduced"
    )


@pytest.mark.parametrize(("tau", "word"), [(0.0666, "reproduced"), (0.068, "partly reproduced")])
def test_the_constants_must_match_to_the_printed_digits(tmp_path, tau, word):
    rows = paper_rows(LCQM, rows=1)
    rows[2]["derived"] = json.dumps({"tau": tau, "sigma_squared": 5.444e-4})
    constants = build_report([store(tmp_path, rows)]).sections[0].verdict
    assert (constants.word, constants.covered) == (word, 14)


@pytest.mark.parametrize(("tau", "word"), [(0.5004, "reproduced"), (0.51, "partly reproduced")])
def test_a_round_constant_is_matched_to_the_printed_digits_too(tmp_path, tau, word):
    rows = paper_rows(LCQM, rows=1)
    rows[0]["derived"] = json.dumps({"tau": tau, "sigma_squared": 0.0375})
    assert build_report([store(tmp_path, rows)]).sections[0].verdict.word == word


def test_an_experiment_with_no_published_table_gets_no_constants(tmp_path):
    rows = [each | {"published": None} for each in paper_rows(LCQM, rows=1)]
    rows[2]["derived"] = json.dumps({"tau": 0.0666, "sigma_squared": 5.444e-4})
    assert [section.verdict for section in build_report([store(tmp_path, rows)]).sections] == [None]


def with_times(rows, ours, theirs):
    times = {"Algorithm 3.1": iter(ours), "FPAL": iter(theirs)}
    return [values | {"cpu_seconds": next(times[values["solver"]])} for values in rows]


@pytest.mark.parametrize(
    ("ours", "outcome"), [(0.5, ClaimStatus.HOLDS), (1.1, ClaimStatus.TOO_CLOSE), (2, ClaimStatus.FAILS)]
)
def test_a_claim_about_time_stands_beside_the_verdict(ours, outcome):
    found = verdict(with_times(paper_rows(BOX), [ours] * 10, [1.0] * 10))
    assert (found.findings[1].outcome, found.word) == (outcome, "reproduced")


def test_times_from_two_processors_test_no_claim_and_earn_no_star():
    rows = [each | {"cpu": each["solver"]} for each in paper_rows(BOX)]
    experiment = ExperimentResults("mine", as_runs(rows), StoredPlan())
    assert [each.outcome for each in judge(experiment).findings] == [ClaimStatus.HOLDS, ClaimStatus.TOO_FEW]
    assert not experiment.best(experiment.settings[-1], METRICS["cpu_seconds"])


@pytest.mark.parametrize(
    ("ours", "published", "expected"),
    [
        (Estimate(1e6, lower_bound=True), AtLeast(1e6), Grade.CLOSE),
        (Estimate(3e6), AtLeast(1e6), Grade.CLOSE),
        (Estimate(9e5), AtLeast(1e6), Grade.BEYOND),
        (Estimate(9e5, lower_bound=True), AtLeast(1e6), Grade.UNSOLVED),
        (Estimate(0), 0, Grade.CLOSE),
        (Estimate(7), 0, Grade.BEYOND),
    ],
)
def test_a_published_bound_or_zero_is_graded_as_what_it_is(ours, published, expected):
    assert grade(ours, published) is expected


@pytest.fixture
def against(tmp_path):
    def judged(table, *rows):
        (tmp_path / "table.csv").write_text(table)
        paper = read_published(tmp_path / "table.csv", Names({"n": True}, {"A": "A", "B": "B"}))
        return judge(ExperimentResults("mine", as_runs(rows), StoredPlan(published=paper)))

    return judged


@pytest.mark.parametrize(
    ("scale", "word", "why"),
    [
        (lambda solver, seed: 1, "matches so far", "All 6 cells that we ran match the paper"),
        (fpal_times(3), "partly matches", "3 of the 6 cells that we ran differ"),
        (lambda solver, seed: 3, "does not match", "All 6 cells that we ran differ"),
    ],
)
def test_part_of_a_table_says_what_it_shows_and_never_claims_the_whole(scale, word, why):
    found = verdict(paper_rows(BOX, rows=3, scale=scale))
    assert found.word == word
    assert why in evidence(found)
    assert "not run 14 other cells" in evidence(found)


def test_each_claim_that_fails_is_named():
    found = verdict(paper_rows(BOX, scale=lambda solver, seed: 0.51 if solver == "FPAL" else 1.9))
    assert f"“{found.findings[0].claim}” fails" in evidence(found)


@pytest.mark.parametrize(
    "columns", ["iterations,prox_evals\n100,A,100,0", "prox_evals,iterations\n100,A,0,100"]
)
def test_every_count_is_graded_whatever_the_order_of_the_columns(against, columns):
    found = against(f"n,solver,{columns}", row(prox_evals=100))
    assert found.word == "not reproduced"
    assert "prox steps and iterations" in evidence(found)
    assert {metric.name: tuple(equal) for metric, equal in found.equal.items()} == {
        "iterations": (1, 1),
        "prox_evals": (0, 1),
    }
    assert re.search(r"1 of 1 .*iterations.* 0 of 1 .*prox steps", exact_match(found))


@pytest.mark.slow
def test_a_rounded_figure_is_never_equal_to_the_digit():
    assert exact_match(verdict(paper_rows("lu-zhou-ial-table1"))) == ""
    assert verdict(paper_rows(LCQM)).equal[METRICS["cycles"]] == (42, 42)


@pytest.mark.parametrize(
    ("status", "word"),
    [("evaluation_limit", "undecided"), ("failed", "undecided"), ("diverged", "not reproduced")],
)
def test_a_cell_that_our_limit_left_open_says_nothing_against_the_paper(against, status, word):
    rows = row("A", 50, status=status), row("B", 50, status=status)
    assert against("n,A,B\n100,100,200", *rows).word == word


@pytest.mark.parametrize(("bounds", "word"), [(">600,>1000", "not reproduced"), (">200,>200", "reproduced")])
def test_a_table_of_bounds_reproduces_only_if_they_hold(against, bounds, word):
    rows = [
        row(name, calls + 90 * seed, seed=seed)
        for name, calls in (("A", 300), ("B", 600))
        for seed in range(5)
    ]
    assert against(f"n,A,B\n100,{bounds}", *rows).word == word


def test_a_cell_is_left_open_where_two_of_our_rows_for_it_disagree():
    rows = paper_rows(BOX)
    wider = [
        each | {"case": each["case"][:-1] + ', "width": 2}', "gradient_evals": 9 * each["gradient_evals"]}
        for each in rows
    ]
    found = verdict(rows + wider)
    assert (found.word, found.tally) == ("undecided", {Grade.UNSOLVED: 20})


def test_counts_that_a_budget_fixed_get_no_verdict():
    rows = [
        each | {"criterion": "budget", "status": "completed", "criterion_value": 0}
        for each in paper_rows(BOX)
    ]
    assert (verdict(rows).word, exact_match(verdict(rows))) == ("not compared", "")
