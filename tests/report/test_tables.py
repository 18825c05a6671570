import re

import pytest
from made_up_results import paper_rows, row, store
from sweeps import texts

from lipbench.paper.numbers import STYLES
from lipbench.report.build import build_report

BOX = "lu-mei-apg-table1"


@pytest.fixture
def section(tmp_path):
    return lambda rows, **more: build_report([store(tmp_path, rows, **more)]).sections[-1]


def test_the_qcqp_table_adds_value_calls_and_shows_the_true_gradients(section):
    rows = paper_rows(BOX, rows=1)
    rows[0] |= {"gradient_evals": 2600, "function_evals": 2600, "cpu_seconds": 0.5}
    found = section(rows)
    assert texts(found, "results")[1] == [["100", "5.20×10³", "3.96×10³*", "0.50", "0.21*"]]
    assert texts(found, "published")[1][0][:4] == ["100", "5.20×10³", "4.97×10³", "1.05"]
    assert texts(found, "gradients")[1] == [["100", "2.60×10³*", "3.96×10³"]]


def test_the_lp_table_counts_in_thousands(section):
    headings, rows = texts(section(paper_rows("lu-zhou-ial-table1")), "results")
    assert headings[:4] == ["n", "m", "ζ", "Iterations (×10³) Algorithm 1"]
    assert rows[2][:7] == ["1,000", "100", "0.10", "8*", "16", "200", "25"]


def test_the_lcqm_table_has_theta_down_and_the_version_across(section):
    headings, rows = texts(section(paper_rows("melo-monteiro-wang-ipaal-table3")), "results")
    assert [headings[i] for i in (0, 1, 2, 9)] == [
        "(L, m)",
        "θ",
        "Theoretical version ACG iter",
        "Constant version Runtime",
    ]
    assert len(rows) == 24
    assert rows[16][:5] == ["(10⁷, 10²)", "1", "493067", "15", "15"]
    assert rows[19][:9] == ["", "0", "–", "–", "–", "–", "5952*", "13", "12"]


def test_the_saddle_table_has_medians_ranges_and_paired_ratios(section):
    rows = paper_rows("lu-mei-extrapolation-table1", seeds=3, scale=lambda solver, seed: 10**seed, rows=2)
    found = section(rows + [values | {"solver": "extra", "solver_index": 4} for values in rows[:3]])
    assert texts(found, "results")[1][0][4] == "1.23×10⁴*"
    assert texts(found, "spread")[1][0][4] == "1.23×10³ – 1.23×10⁵"
    assert texts(found, "ratios-by-case")[1][0][4] == "2.54 [2.54, 2.54] (2.54)"
    assert not any("extra" in heading for heading in texts(found, "published")[0])


def test_a_cell_says_how_many_runs_solved_and_a_bound_is_never_the_best(section):
    rows = [
        row("A", 10**7, seed=seed, status="solved" if seed < 2 else "evaluation_limit") for seed in range(10)
    ]
    rows += [row("B", 2 * 10**7, seed=seed) for seed in range(10)] + [
        row("C", 1, status="failed", message="oops")
    ]
    found = section(rows)
    expected = ["> 1.00×10⁷, 2/10 solved", "2.00×10⁷*", "E, 1 of 10 seeds"]
    assert texts(found, "results")[1][0][1:4] == expected
    assert "“E” stands for “ended in an error”" in found.table("results").note
    assert [cell.share[:2] for cell in found.table("results").rows[-1][1:4]] == [(2, 10), (10, 10), (0, 1)]
    assert any(re.search(r"1 run of C .*failed.*oops", caution) for caution in found.cautions)


def test_one_label_never_mixes_parameters_back_ends_or_tolerances(section):
    same = {"delta": 0.9}
    found = section(
        [
            row(calls=1, parameters=same | {"M": 1}),
            row(calls=2, parameters=same | {"M": 2}),
            row(calls=3, parameters=same | {"M": 2}, backend="reference"),
            row(calls=4, parameters=same | {"M": 1}, tolerance=1e-3),
        ]
    )
    headings, rows = texts(found, "results")
    assert [heading.removeprefix("Oracle calls ") for heading in headings[:4]] == [
        *(
            "ε",
            "A [M = 1, backend = tuned]",
            "A [M = 2, backend = reference]",
            "A [M = 2, backend = tuned]",
        )
    ]
    assert [cells[:4] for cells in rows] == [["10⁻²", "1*", "3", "2"], ["10⁻³", "4", "not run", "not run"]]


def test_a_column_from_two_versions_of_the_source_says_so(section):
    rows = [row(), row(seed=1, source_hash="second"), row("B"), row("B", seed=1)]
    assert any("different versions of the source: A." in caution for caution in section(rows).cautions)


def test_merged_folders_count_a_run_once_and_warn_of_different_cpus(tmp_path):
    first = store(tmp_path / "first", [row(), row(seed=1)])
    second = store(tmp_path / "second", [row(seed=1), row(seed=2, cpu="Other CPU")])
    report = build_report([first, second])
    assert report.headline.startswith("3 runs")
    assert "Other CPU; Some CPU" in report.cautions[0]
    assert not build_report([first]).cautions


def test_a_partial_table_says_what_is_missing(section):
    plan = {
        "cases": ['{"n": 100}', '{"n": 200}'],
        "seeds": [0],
        "tolerances": [0.01],
        "solvers": ["Algorithm 3.1", "FPAL"],
    }
    found = section(paper_rows(BOX)[:3], plan=plan)
    assert texts(found, "results")[1][1][2] == "not run"
    assert all(fact in found.cautions[0] for fact in ("1 of the 4 runs", "1 of FPAL", "n = 200"))
    assert "8 of the paper's 10 rows: n = 300, 400" in found.cautions[1]


def test_each_convention_stands_once_with_its_solvers(section):
    rows = [
        row(s, seed=seed, conventions=["Shared."] + ["Own."] * (s != "C")) for s in "ABC" for seed in (0, 1)
    ]
    assert section(rows).conventions == ["Shared.", "For the solvers A and B: Own."]


def test_a_peer_is_compared_in_time_alone(section):
    rows = [row("peer", None, cpu_seconds=10.0), row("ours", 10, solver_index=1, cpu_seconds=1.0)]
    headings, cells = texts(section([*rows, row("best", 70, solver_index=2, cpu_seconds=2.0)]), "ratios")
    assert headings == ["Solver", "Oracle calls ÷ ours", "CPU time ÷ peer"]
    assert cells == [["ours", "–", "0.10"], ["best", "7.00", "0.20"]]


def test_a_set_of_files_gets_the_share_solved_and_shifted_means(section):
    rows = [
        row("A", calls, {"path": path}, problem="file") for path, calls in (("a.mps", 90), ("b.mps", 9990))
    ]
    rows += [values | {"solver": "B", "gradient_evals": 1} for values in rows]
    rows[-1]["status"] = "inaccurate"
    cells = texts(section(rows), "files")[1]
    assert [line[:3] for line in cells] == [["A", "2/2 (100%)", "990*"], ["B", "1/2 (50%)", "1.05×10⁴"]]


def test_a_list_of_tolerances_gets_its_slope_beside_the_proved_one(section):
    proved = {"proved_exponent": 1.0, "proved_bound": "O(1/ε)"}
    rows = [row(calls=10**k, tolerance=10.0 ** (-2 * k), **proved) for k in (1, 2, 3)]
    assert texts(section(rows), "rates")[1] == [["A", "10⁻² to 10⁻⁶", "0.50", "1.00", "O(1/ε)"]]


def test_the_machine_is_that_of_the_timed_runs(section):
    killed = row("B", None, status="time_limit", cpu_seconds=None, blas_threads=2)
    assert "BLAS threads: 1." in " ".join(section([row("A"), killed]).notes)


@pytest.mark.parametrize(("seconds", "cells"), [(0.20, ["0.170", "0.200"]), (0.30, ["0.170*", "0.300"])])
def test_a_time_within_noise_of_a_rival_is_not_starred(section, seconds, cells):
    found = section([row("A", cpu_seconds=0.17), row("B", cpu_seconds=seconds)])
    assert texts(found, "results")[1][0][-2:] == cells


def test_a_collection_names_its_failures_and_the_answers_that_it_disputes(section):
    runs = [
        ("right", "solved", 100.4, "1.0e+02"),
        ("rounded", "solved", 108.0, "1.0e+02"),
        ("wrong", "solved", 150.0, "100.000"),
        ("proved", "infeasible", None, "infeasible"),
        ("missed", "solved", 1.0, "infeasible"),
        ("slow", "time_limit", 5.0, "1"),
    ]
    found = section(
        [
            row(case={"path": f"set/{name}.mps.gz"}, status=status, objective=objective, known_optimum=known)
            for name, status, objective, known in runs
        ]
    )
    assert texts(found, "files")[1][0][1] == "5/6 (83%)"
    assert texts(found, "failures")[1] == [["A", "time limit", "slow"]]
    assert [cells[1:4] for cells in texts(found, "disagreements")[1]] == [
        ["missed", "solved", "infeasible"],
        ["wrong", "150", "100.000"],
    ]


def test_experiments_that_share_out_a_table_both_count(tmp_path):
    first = paper_rows(BOX, "a", rows=1)
    second = paper_rows(BOX, "b", rows=2, scale=lambda solver, seed: 5)[2:]
    report = build_report([store(tmp_path, first + second)])
    assert "4 published results" in report.headline and "for 2 of them" in report.headline
    assert [cells[0].words[-3:] for cells in report.summary.rows] == ["(a)", "(b)"]


def test_a_case_that_lacks_a_null_parameter_of_another_gets_its_row(section):
    rows = [row(case={"n": 5}), row(case={"n": 6, "radius": None})]
    assert [cells[0] for cells in texts(section(rows), "results")[1]] == ["5", "6"]


def test_among_many_solvers_each_contradiction_is_found_once(section):
    rows = [row(f"solver {number}", objective=1.0) for number in range(19)] + [row("odd", objective=2.0)]
    pairs = [{pair.first.solver, pair.second.solver} for pair in section(rows).experiment.conflicts]
    assert sorted(map(sorted, pairs)) == sorted(["odd", f"solver {number}"] for number in range(19))


@pytest.mark.parametrize(
    ("style", "value", "text"), [("hundredths", -1.234, "-1.23"), ("hundredths", -0.001234, "-0.0012")]
)
def test_a_negative_number_keeps_its_digits(style, value, text):
    assert STYLES[style](value) == text


def test_a_caption_says_what_is_shown_and_the_note_explains_only_the_marks_in_use(section):
    rows = [row("A"), row("B", status="diverged")]
    table = section(rows).table("results")
    assert table.caption.count(". ") == 0
    assert "oracle calls" in table.caption
    assert re.findall(r"The mark (\S+)", table.note) == ["“D”"]
    assert "10⁻²" in table.note


def test_the_papers_ratio_covers_the_same_rows_as_ours(section):
    rows = paper_rows(BOX, rows=2)
    rows[-1] |= {"status": "diverged"}
    cells = section(rows).table("ratios").rows[0]
    ours, theirs = (cell.number.value for cell in cells[1:3])
    assert ours == pytest.approx(theirs) == pytest.approx(3.96 / 4.97)
