"""No change of units, and no unrelated large entry, turns a wrong answer into `solved`."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from sweeps import section, sweep

import lipbench
from lipbench import cone_program, quadratic_program

INF = np.inf
PROGRAMS = {
    "a large right-hand side": (
        dict(c=[0, 1, 2], A=[[1, 0, 0], [0, 1, 1]], row_lower=[5e8, 3], row_upper=[5e8, INF], lower=0),
        3,
    ),
    "a large cost": (dict(c=[-1, 1e9], A=[[1, -1]], row_upper=5, lower=0), -5),
    "a large cost beside a slight descent": (
        dict(
            c=[1e6, 1, -1.001],
            A=[[0, 1, -1], [0, 0, 1]],
            row_lower=[0, -INF],
            row_upper=[INF, 1e9],
            lower=[1, 0, 0],
        ),
        0,
    ),
    "a tiny row": (dict(c=[1, 2], A=[[1e-7, 1e-7]], row_lower=3e-7, lower=0), 3),
    "a tiny row with no right-hand side": (
        dict(c=[-1, 2], A=[[-1e-8, 1e-8]], row_lower=0, lower=0, upper=[3, INF]),
        0,
    ),
    "a tiny row in a QP": (dict(c=[0, 0], Q=np.eye(2), A=[[1e-8, 1e-8]], row_lower=2e-8), 1),
    "infeasible": (
        dict(c=[1, 3], A=np.full((2, 2), 1e-9), row_lower=[6e-9, -INF], row_upper=[INF, 1e-9], lower=0),
        None,
    ),
    "unbounded": (dict(c=[-1e-8, 1], A=[[1, 1]], row_lower=1, lower=0), None),
}


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["pdhg", "highs", "scs", "piqp"])
@pytest.mark.parametrize("name", PROGRAMS)
def test_a_badly_scaled_program_is_solved_rightly_or_not_at_all(name, solver):
    if solver == "scs":
        pytest.importorskip("scs")
    data, optimum = PROGRAMS[name]
    outcome = lipbench.solve(quadratic_program(**data), solver, evaluations=1e5)
    if optimum is None:
        assert outcome.status in (name, "inaccurate", "evaluation_limit")
    elif outcome.status == "solved" or (solver == "pdhg" and "slight" not in name):
        assert (outcome.status, outcome.objective) == ("solved", pytest.approx(optimum, abs=1e-2))


def offering(x, multiplier):
    @lipbench.method(lipbench.Conic)
    def offer(problem, tolerance):
        yield lipbench.Iterate(x, multiplier, 0.0)

    return offer


@pytest.mark.slow
@given(st.integers(0, 10**6), st.sampled_from(["row", "column"]))
def test_rescaling_never_makes_a_wrong_answer_solved_or_the_guard_refuse_a_right_one(seed, dropped):
    """The wrong answer is exact for the LP that lacks one row or one column."""
    rng = np.random.default_rng(seed)
    A, b, c = rng.uniform(0.1, 1, (4, 5)), rng.uniform(1, 2, 4), rng.uniform(1, 2, 5)
    right = linprog(c, -A, -b)
    rows, columns = np.ones(4, bool), np.ones(5, bool)
    if dropped == "row":
        rows[right.ineqlin.marginals.argmin()] = False
    else:
        columns[right.x.argmax()] = False
    wrong, x, y = linprog(c[columns], -A[rows][:, columns], -b[rows]), np.zeros(5), np.zeros(4)
    x[columns], y[rows] = wrong.x, wrong.ineqlin.marginals
    R, C = 10.0 ** rng.integers(-9, 10, 4), 10.0 ** rng.integers(-9, 10, 5)
    problem = quadratic_program(c * C, A=R[:, None] * A * C, row_lower=R * b, lower=0)
    assert problem.gross_error(lipbench.Point(right.x / C, right.ineqlin.marginals / R), 1e-6) is None
    if abs(wrong.fun - right.fun) > 0.03 * right.fun:
        assert problem.gross_error(lipbench.Point(x / C, y / R), 1e-6)
        assert lipbench.solve(problem, offering(x / C, y / R)).status != "solved"


SDPS = {
    # [[x, 2], [2, x]] ⪰ 0 with x ≤ 1, beside y ≥ 1e8
    "infeasible": ([1, 1], [[1, 0], [0, -1], [-1, 0], [0, 0], [0, 0], [-1, 0]], [1, -1e8, 0, 2, 2, 0], 2),
    # [[x, 1], [1, 0]] ⪰ 0
    "weakly infeasible": ([0], [[-1], [0], [0], [0]], [0, 1, 1, 0], 0),
    # [[x, 1], [1, −x]] ⪰ 0, beside min −y with y ≥ 0
    "both infeasible": ([0, -1], [[0, -1], [-1, 0], [0, 0], [0, 0], [1, 0]], [0, 0, 1, 1, 0], 1),
    # [[x, 1], [1, x]] ⪰ 0, with min −x
    "unbounded": ([-1], [[-1], [0], [0], [-1]], [0, 1, 1, 0], 0),
}


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["scs", "clarabel", "cvxopt"])
@pytest.mark.parametrize("name", SDPS)
def test_a_semidefinite_program_with_no_solution_gets_no_wrong_status(name, solver):
    pytest.importorskip(solver)
    *data, rows = SDPS[name]
    status = lipbench.solve(cone_program(*data, nonnegative=rows, semidefinite=[2]), solver).status
    assert status == name.split()[-1] or (
        status == "inaccurate" and name in ("infeasible", "weakly infeasible")
    )


@pytest.mark.slow
def test_a_slight_infeasibility_is_not_hidden_by_an_unrelated_large_entry():
    """diag(x − 1001, 1000 − x) ⪰ 0, beside y ≥ 1e9."""
    pytest.importorskip("scs")
    A, b = [[0, -1], [-1, 0], [0, 0], [0, 0], [1, 0]], [-1e9, -1001, 0, 0, 1000]
    assert (
        lipbench.solve(cone_program([0, 1], A, b, nonnegative=1, semidefinite=[2]), "scs").status != "solved"
    )


@pytest.mark.slow
def test_cvxopt_solves_an_lp_with_a_redundant_equality():
    pytest.importorskip("cvxopt")
    problem = quadratic_program([1, 2], A=[[1, 1], [2, 2]], row_lower=[1, 2], row_upper=[1, 2], lower=0)
    outcome = lipbench.solve(problem, "cvxopt")
    assert (outcome.status, outcome.objective) == ("solved", pytest.approx(1, abs=1e-5))


def test_ipopt_does_not_fit_a_curved_cone():
    with pytest.raises(lipbench.InputError, match="cannot take a second-order"):
        lipbench.solve(lipbench.generate("socp", n=4), "ipopt")


@pytest.mark.slow
def test_answers_that_disagree_are_named_and_neither_is_the_best(tmp_path):
    (tmp_path / "flat.py").write_text(
        "import numpy as np, lipbench\n"
        "@lipbench.problem(lipbench.Composite, traits=lipbench.Trait.LIPSCHITZ)\n"
        "def flat(rng):\n"
        "    value, gradient = lambda x: 5e-14 * (x[0] - 1e7 + 1) ** 2, lambda x: 1e-13 * (x - 1e7 + 1)\n"
        "    return lipbench.Composite(x0=np.zeros(1), value=value, gradient=gradient, lipschitz=1e-13)\n"
    )
    solvers = "[{method: fista, label: short, step: 1e-3}, fista]"
    (tmp_path / "c.yaml").write_text(
        f"plugins: flat.py\nexperiments: {{name: a, problem: flat, solvers: {solvers}}}"
    )
    sweep(tmp_path / "c.yaml")
    shown = section(tmp_path)
    assert not shown.table("results").has_best
    disagreement, too_loose = shown.cautions
    assert "disagree" in disagreement and "short and fista" in too_loose


def test_the_allocators_variables_do_not_reach_a_timed_process(monkeypatch):
    from lipbench.runner.worker import _environment

    monkeypatch.setenv("MALLOC_TRIM_THRESHOLD_", "65536")
    assert "MALLOC_TRIM_THRESHOLD_" not in _environment()
