"""Mistakes in a user's own method or problem."""

from dataclasses import make_dataclass
from functools import partial

import numpy as np
import pytest
from sweeps import invoke, planned, write_config

import lipbench
from lipbench import L1, Box, Composite, Conic, InputError
from lipbench.plugin.problem_checks import checked
from lipbench.results.folder import read_records
from lipbench.runner.execute import relabelled
from lipbench.runner.verifier import verification_conventions


def bowl(**changes):
    fields = {"value": lambda x: (x - 1) @ (x - 1) / 2, "gradient": lambda x: x - 1}
    return Composite(x0=np.zeros(3), **fields | changes)


def disc(**changes):
    fields = {
        "constraint": lambda x: np.array([x @ x - 3]),
        "jacobian": lambda x: 2 * x[None],
        "cone": lipbench.nonnegative_cone(1),
    }
    return Conic.from_functions(x0=np.zeros(3), value=np.sum, gradient=np.ones_like, **fields | changes)


def test_a_method_that_scales_a_gradient_in_place_cannot_change_the_problem():
    @lipbench.method(Composite)
    def in_place(problem, tolerance):
        x = problem.x0
        while True:
            step = problem.gradient(x)
            step *= 0.01
            yield (x := problem.prox(x - step, 0.01))

    c = np.array([1.0, -1.0, 1.0])
    outcome = lipbench.solve(bowl(value=lambda x: c @ x, gradient=lambda x: c, term=Box(-1, 1)), in_place)
    assert (outcome.status, list(outcome.x), list(c)) == ("solved", [-1, 1, -1], [1, -1, 1])


def test_a_gradient_may_be_a_list():
    outcome = lipbench.solve(bowl(gradient=lambda x: list(x - 1)), "frbs")
    assert outcome.x == pytest.approx(np.ones(3), abs=1e-5)


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (bowl(gradient=lambda x: x[:1]), r"`gradient` should have shape \(3,\), but has shape \(1,\)"),
        (bowl(gradient=lambda x: x[:, None]), r"but has shape \(3, 1\)"),
        (bowl(value=lambda x: x), "`value` should be one number"),
        (bowl(term=Box([0, 0], [1, 1])), "x0 has length 3"),
        (bowl(term=L1), "should be a Term"),
        (bowl(lipschitz=None), "`lipschitz` should be a number"),
        (disc(constraint=lambda x: x @ x - 3), r"the constraint.* should have shape \(1,\)"),
        (disc(cone=lipbench.nonnegative_cone(2)), r"should have shape \(2,\)"),
        (disc(jacobian=lambda x: 2 * x[:, None]), "one row for each constraint"),
        ("logistic", "expected a problem object"),
    ],
)
def test_a_malformed_problem_is_refused(problem, cause):
    with pytest.raises(InputError, match=cause):
        lipbench.solve(problem, "frbs")


def test_a_point_that_a_generator_returns_is_its_answer():
    @lipbench.method(Composite)
    def one_step(problem, tolerance):
        yield problem.x0
        return problem.x0 - problem.gradient(problem.x0)

    assert lipbench.solve(bowl(), one_step).status == "solved"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("decorator", "arguments", "body", "cause"),
    [
        (
            "method(Composite)",
            "problem, tolerance",
            "return None",
            "returned None",
        ),
        ("method(Composite)", "problem, tolerance", "yield problem.x0[:, None]", "mine.py:4: TypeError"),
        (
            "method(Composite)",
            "problem, tolerance",
            "yield Iterate(problem.x0, None, problem.x0)",
            "mine.py:4",
        ),
        (
            "method(Composite)",
            "problem",
            "yield problem.x0",
            "mine.py:2: a method takes (problem, tolerance)",
        ),
        ("method(Composite, needs='a')", "problem, tolerance", "yield problem.x0", "mine.py:2: `needs`"),
        ("method", "problem, tolerance", "yield problem.x0", "mine.py declares nothing"),
        ("problem(Composite)", "rng", "pass", "mine.py:2: expected a problem object"),
    ],
)
def test_a_mistake_in_a_plug_in_is_located(tmp_path, decorator, arguments, body, cause):
    plugin = tmp_path / "mine.py"
    plugin.write_text(f"from lipbench import *\n@{decorator}\ndef mine({arguments}):\n    {body}\n")
    run = "mine --solver apg" if "problem" in decorator else "poisson samples=9 features=2 --solver mine"
    result = invoke("solve", *run.split(), "--plugin", plugin)
    assert result.exit_code != 0
    assert cause in result.stderr


@pytest.mark.slow
def test_a_pyproximal_operator_is_a_term_of_any_form():
    pyproximal = pytest.importorskip("pyproximal")
    box = pyproximal.Box(-0.5, 2.0)
    split = lipbench.PrimalDual(
        x0=np.zeros(3), term=box, K=2 * np.eye(3), h=pyproximal.L2(b=np.full(3, -4.0))
    )
    for problem in (disc(term=box), split):
        assert lipbench.solve(problem, "frbs").x == pytest.approx([-0.5] * 3, abs=1e-5)


def test_a_primal_dual_problem_with_a_wrong_gradient_is_refused():
    problem = lipbench.PrimalDual(x0=np.zeros(3), K=np.eye(3), h=L1(), value=np.sum, gradient=lambda x: x[:1])
    with pytest.raises(InputError, match=r"`gradient` should have shape \(3,\)"):
        lipbench.solve(problem, "frbs")


BY_PROX = """
import numpy as np
from lipbench import L1, Composite, ProxTerm, problem

@problem(Composite)
def bowl(rng, *, exact=False):
    term = L1() if exact else ProxTerm(L1().value, L1().prox)
    return Composite(x0=np.ones(2), value=lambda x: x @ x / 2, gradient=lambda x: x, term=term)
"""


@pytest.mark.slow
def test_a_row_says_when_it_was_verified_by_the_prox_gradient_residual(tmp_path):
    (tmp_path / "plugin.py").write_text(BY_PROX)
    config = write_config(tmp_path, "cases: {exact: [false, true]}\nsolvers: frbs")
    rows = lipbench.run(config, out=tmp_path / "out", jobs=1).sort_values("case").to_dict("records")
    assert ["verified by the prox-gradient residual" in row["conventions"] for row in rows] == [True, False]
    record = min(read_records(tmp_path / "out" / "toy.parquet"), key=lambda each: each.case)
    assert relabelled(record, planned(config)[0]).conventions == rows[0]["conventions"]


def test_a_term_with_a_step_of_its_own_gets_that_note_and_no_other():
    term = lipbench.ProxTerm(L1().value, L1().prox, step=0.25)
    (note,) = verification_conventions(checked(bowl(term=term)))
    assert "t = 0.25" in note


def test_a_prox_may_return_a_list():
    class Listing(Box):
        def prox(self, v, step):
            return list(super().prox(v, step))

    assert list(lipbench.solve(bowl(term=Listing(0, 0.5)), "frbs").x) == [0.5] * 3


def test_a_parameter_may_have_an_object_as_its_default():
    halves, options = np.full(3, 0.5), make_dataclass("Options", ["scale"])(1.0)

    @lipbench.method(Composite)
    def scaled(problem, tolerance, *, steps=halves, options=options):
        x = problem.x0
        while True:
            x = x - options.scale * steps * problem.gradient(x)
            yield x

    assert lipbench.solve(bowl(), scaled).x == pytest.approx(np.ones(3), abs=1e-5)


def test_a_criterion_that_is_a_partial_gets_the_usual_error():
    with pytest.raises(InputError, match=r"partial.*\(problem, x\)"):
        lipbench.criterion(partial(lambda weight, x: 0.0, 1))


def test_a_back_end_that_is_not_a_name_is_refused():
    with pytest.raises(InputError, match=r"None.*reference, tuned"):
        lipbench.solve(bowl(), "fista", backend=None)


def test_a_quantity_with_the_name_of_a_metric_is_refused():
    def cycles(problem, x):
        return 1.0

    with pytest.raises(InputError, match=r"test_own_code\.py:\d+: .*'cycles'"):
        lipbench.solve(bowl(), "fista", track=[cycles])
