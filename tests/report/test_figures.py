import numpy as np
import pytest
from made_up_results import paper_rows, row, store

from lipbench.report.build import build_report
from lipbench.report.figures.gallery import draw, plots
from lipbench.report.figures.style import solver_styles
from lipbench.results.folder import load_traces


def drawn(folder):
    return {plot.kind: plot for _, plot in plots(build_report([folder]), load_traces(folder))}


def curves(plot):
    return [np.asarray(line.get_ydata()).tolist() for line in plot.axes.lines]


@pytest.mark.slow
def test_a_published_table_gets_every_figure_with_the_right_numbers(tmp_path):
    rows = paper_rows("lu-mei-apg-table1", seeds=2, scale=lambda solver, seed: 2, rows=2)
    found = drawn(store(tmp_path, rows, trace_points=10))
    assert list(found) == [
        *("residual-calls", "residual-time", "size-calls", "size-cpu_seconds"),
        *("profile-calls", "profile-cpu_seconds", "agreement"),
    ]
    assert curves(found["size-calls"]) == [[9940, 9140], [4970, 4570], [7920, 10740], [3960, 5370]]
    assert found["agreement"].axes.lines[1].get_xydata().tolist() == [[4970, 9940], [4570, 9140]]
    assert curves(found["profile-calls"])[0] == [0.5, 1, 1]


def test_the_proved_slope_starts_from_the_first_point(tmp_path):
    rows = [
        row(calls=calls, tolerance=tolerance, proved_exponent=1.0)
        for calls, tolerance in ((8, 0.5), (9, 0.125))
    ]
    assert curves(drawn(store(tmp_path, rows))["rate-1"]) == [[8, 9], [8, 32]]


def test_a_solver_keeps_one_style_that_no_neighbour_shares(tmp_path):
    names = {"first": "ABCDEFGHIJ", "second": "KJA"}
    rows = [row(solver, experiment=name) for name, solvers in names.items() for solver in solvers]
    styles = solver_styles(section.experiment for section in build_report([store(tmp_path, rows)]).sections)
    for solvers in names.values():
        assert len({styles[solver].marker for solver in solvers}) == len(solvers)


def test_runs_without_figures_to_show_break_nothing(tmp_path):
    nothing = {"status": "failed", "cpu_seconds": None}
    rows = [row(solver, None, {"n": n}, experiment="killed", **nothing) for solver in "AB" for n in (1, 2)]
    rows += [
        row(solver, 0, {}, seed, experiment="free", cpu_seconds=0.0) for solver in "AB" for seed in (0, 1)
    ]
    rows += [
        values | nothing | {"gradient_evals": None} for values in paper_rows("lu-mei-apg-table1", rows=2)
    ]
    rows += [row("A", 5, {"n": 1}, experiment="nan", status="diverged")]
    folder = store(tmp_path, rows, trace_points=3)
    traces = load_traces(folder)
    traces[rows[-1]["run_id"]]["residual"] = [np.nan, np.inf, np.nan]
    assert {drawing.section for drawing in draw(build_report([folder]), traces, ["svg"])} <= {"nan"}


def test_a_set_of_files_gets_the_problems_solved_within_each_cost(tmp_path):
    rows = [row(calls=calls, case={"path": f"{calls}.mps"}) for calls in (300, 10, 20)]
    rows[2]["status"] = "time_limit"
    line = drawn(store(tmp_path, rows))["solved-calls"].axes.lines[0]
    assert line.get_xydata().tolist() == [[10, 1], [300, 2], [450, 2]]


def test_a_solver_that_recorded_only_its_two_ends_gets_no_curve(tmp_path):
    rows = [row("ours"), row("peer")]
    folder = store(tmp_path, rows, trace_points=10)
    traces = load_traces(folder)
    ends = traces[rows[1]["run_id"]]
    ends.update({column: [values[0], values[-1]] for column, values in ends.items() if len(values) == 10})
    plot = {plot.kind: plot for _, plot in plots(build_report([folder]), traces)}["residual-time"]
    _, marker, _ = plot.axes.lines  # the others are our curve and the tolerance
    assert marker.get_linestyle() == "None"
    assert marker.get_xydata().tolist() == [pytest.approx([0.1, 0.01])]
    assert "final result of peer" in plot.caption


@pytest.mark.slow
def test_many_solvers_get_no_bands_and_few_instances_no_profile(tmp_path):
    def figures(solvers, seeds):
        rows = [row(solver, seed=seed) for solver in solvers for seed in range(seeds)]
        return drawn(store(tmp_path / solvers, rows, trace_points=10))

    few, many = figures("ABCD", 4), figures("ABCDE", 3)
    assert [len(each["residual-calls"].axes.collections) for each in (few, many)] == [4, 0]
    assert ["band" in each["residual-calls"].caption for each in (few, many)] == [True, False]
    assert ["profile-calls" in each for each in (few, many)] == [True, False]


def test_a_set_of_files_gets_no_figure_of_rates(tmp_path):
    rows = [row(case={"path": path}, tolerance=each) for path in ("a.mps", "b.mps") for each in (0.1, 0.01)]
    assert [kind for kind in drawn(store(tmp_path, rows)) if kind.startswith("rate")] == []
