"""Quantities that are measured along a run, and numbers that a method records."""

import math

import numpy as np
import pytest

import lipbench
from lipbench import Composite, method

BOWL = Composite(x0=np.ones(2), value=lambda x: x @ x / 2, gradient=lambda x: x, lipschitz=1.0)


@method(Composite)
def halving(problem, tolerance):
    x = problem.x0
    for k in range(1, 100):
        problem.record("step", 1 / k)
        yield (x := x - problem.gradient(x) / 2)


def first(problem, x):
    return x[0]


def test_a_quantity_has_its_value_at_each_point_and_at_the_answer():
    outcome = lipbench.solve(BOWL, halving, track=[first, "distance"], solution=[0, 0])
    steps = np.array(outcome.trace["iterations"])
    assert outcome.trace["first"] == list(0.5**steps)
    assert outcome.trace["distance"] == pytest.approx(2**0.5 * 0.5**steps)
    assert outcome.trace["step"][1:] == list(1 / steps[1:])
    assert outcome.quantities == pytest.approx({"first": 2**-21, "distance": 2**-20.5, "step": 1 / 21})


@pytest.mark.parametrize(
    ("problem", "case", "solver"),
    [
        ("logistic", {"samples": 40, "features": 5, "l2": 0.1}, "svrg"),
        ("lasso", {"samples": 40, "features": 20}, "fista"),
        ("lp", {"n": 6, "m": 2, "density": 1}, "adaptive_al"),
    ],
)
def test_tracking_changes_no_count(problem, case, solver):
    def meddling(problem, x):
        x[:] = problem.rng.random() + np.random.random()  # noqa: NPY002
        return problem.prox(x, 1.0)[0]

    instance = lipbench.generate(problem, **case)
    plain, tracked = (
        lipbench.solve(instance, solver, tolerance=1e-4, track=track)
        for track in ([], [meddling, "violation", "criterion", "x1", "dual_residual"])
    )
    for name in ("status", "gradient_evals", "function_evals", "prox_evals", "iterations", "residual"):
        assert getattr(tracked, name) == getattr(plain, name)
    assert tracked.quantities["criterion"] == plain.residual


def test_a_quantity_that_fails_is_reported_and_loses_no_run():
    def raising(problem, x):
        return 1 / int(x[0] < 0.1)

    def infinite(problem, x):
        return np.inf

    outcome = lipbench.solve(BOWL, halving, track=[raising, infinite])
    assert (outcome.status, outcome.quantities["raising"], outcome.quantities["infinite"]) == (
        "solved",
        1,
        None,
    )
    assert np.isnan(outcome.trace["raising"]).sum() == 4
    assert "ZeroDivisionError" in outcome.quantity_faults["raising"]
    assert outcome.quantity_faults["infinite"] == "it was inf"


def test_a_recorded_number_never_hides_what_lipbench_measured():
    @method(Composite)
    def boasting(problem, tolerance):
        problem.record("residual", 0.0)
        yield problem.x0 - problem.gradient(problem.x0) / 2

    outcome = lipbench.solve(BOWL, boasting)
    assert (outcome.residual, outcome.quantities) == (pytest.approx(0.5**0.5), {"stated_residual": 0})


def test_tracking_loses_no_run_whose_early_points_cannot_be_measured():
    problem = Composite(x0=np.ones(1), value=lambda x: x[0] - math.log(x[0]), gradient=lambda x: 1 - 1 / x)

    @method(Composite)
    def straying(problem, tolerance):
        yield lipbench.Iterate(-problem.x0, residual=1.0)
        yield lipbench.Iterate(problem.x0, residual=0.0)

    outcome = lipbench.solve(problem, straying, track=[first, "x1"])
    assert (outcome.status, outcome.quantities["first"]) == ("solved", 1)


@pytest.mark.parametrize("name", ["lipschitz", "record", "gap", "vertex"])
def test_an_oracle_keeps_its_name_and_its_trace(name):
    problem = lipbench.Inclusion(x0=np.ones(1), operator=lambda x: x, oracles={name: lambda: 2.0})

    @method(lipbench.Inclusion)
    def asking(problem, tolerance):
        x = problem.x0
        while True:
            yield (x := x - problem.operator(x) / getattr(problem, name)())

    outcome = lipbench.solve(problem, asking, track=[name])
    assert (outcome.oracle_calls, outcome.trace[name][:3]) == ({name: 20}, [0, 1, 2])
