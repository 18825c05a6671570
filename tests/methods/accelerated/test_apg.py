"""Algorithms 2.1 to 2.4 of Lu and Mei's APG paper, against its theorems."""

import math
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from composite_cases import CASES, STRONG, Solved, instance, solved
from mutation import miswrite
from support import drive

from lipbench.forms.composite import Composite
from lipbench.methods.accelerated import apg_core
from lipbench.methods.accelerated.apg import apg
from lipbench.methods.accelerated.apg_core import Settings, accelerate
from lipbench.methods.accelerated.apg_regularized import apg_regularized
from lipbench.methods.accelerated.apg_strong import apg_strong
from lipbench.methods.line_search import descends
from lipbench.plugin.problem import Instance
from lipbench.plugin.steps import Candidate
from lipbench.vectors import norm

SLACK = 1e-12


def chain(n=100, mu=1e-4):
    """Nesterov's worst quadratic, on which only a method that really accelerates keeps to (2.10)."""
    Q, c = (2 + mu) * np.eye(n) - np.eye(n, k=1) - np.eye(n, k=-1), np.eye(n)[0]
    form = Composite(
        x0=np.zeros(n),
        value=lambda x: x @ (Q @ x / 2 - c),
        gradient=lambda x: Q @ x - c,
        mu=mu,
        lipschitz=4 + mu,
    )
    return Solved(form, np.linalg.solve(Q, c))


def check_theorem_2_5(best, line_search="carry", alpha0=1.0):
    """Theorems 2.4 and 2.5 and Lemma 5.3, at every iteration.

    (2.10) is checked with the shortest step so far in place of its lower bound min{γ₀, δ/L}. That is a
    stronger claim, and needs no L where there is no global one.
    """
    form, gamma0, delta = best.form, 20.0, 0.5
    r0_squared = best.gap(form.x0) + alpha0**2 / (2 * gamma0) * norm(form.x0 - best.x) ** 2  # (2.7)
    shortest, last_potential = gamma0, r0_squared
    states = accelerate(form, Settings(gamma0, alpha0, delta, line_search))
    for t, state in enumerate(islice(states, 100), start=1):
        shortest, gap = min(shortest, state.gamma), best.gap(state.x)
        linear = (1 - math.sqrt(form.mu * shortest)) ** t
        sublinear = 4 / (2 + t * alpha0 * math.sqrt(shortest / gamma0)) ** 2
        assert shortest >= min(gamma0, delta / form.lipschitz), "(2.9)"
        assert gap <= min(linear, sublinear) * r0_squared + SLACK, "(2.10)"
        potential = gap + state.alpha**2 / (2 * state.gamma) * norm(best.x - state.z) ** 2
        assert potential <= (1 - state.alpha) * last_potential + 1e-9, "one step of (5.7)"
        last_potential = potential
        assert norm(state.z - best.x) <= math.sqrt(2 * gamma0 * r0_squared) / alpha0, "Theorem 2.4"


def check_certificate(method, name, **parameters):
    form = instance(name).plain
    candidates = (step for step in method(form, 0.0, M=3, **parameters) if isinstance(step, Candidate))
    for step in islice(candidates, 10):
        assert form.measure(step).residual <= step.residual + SLACK, "certificate"


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize(("seed", "line_search", "alpha0"), [(0, "carry", 1.0), (1, "restart", 0.6)])
def test_theorem_2_5(name, seed, line_search, alpha0):
    with np.errstate(all="ignore"):
        check_theorem_2_5(solved(name, seed), line_search, alpha0)


def test_theorem_2_5_on_the_worst_quadratic():
    check_theorem_2_5(chain())


@pytest.mark.parametrize("name", STRONG)
def test_2_11_bounds_the_residual(name):
    check_certificate(apg_strong, name)


@pytest.mark.parametrize("name", CASES)
def test_2_17_bounds_the_residual(name):
    check_certificate(apg_regularized, name, eta0=1e-3)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("step = gamma / alpha", "step = gamma"),
        ("toward(x, alpha, z_next)", "toward(x, 0.1 * alpha, z_next)"),
        ("beta = mu * gamma / alpha", "beta = 0.9"),
    ],
)
def test_a_wrong_coefficient_breaks_theorem_2_5(monkeypatch, right, wrong):
    miswrite(monkeypatch, accelerate, right, wrong)
    with pytest.raises(AssertionError, match=r"\(2.10\)|\(5.7\)"):
        check_theorem_2_5(chain())


def test_a_wrong_coefficient_breaks_2_11(monkeypatch):
    miswrite(monkeypatch, apg_core.certify, "(v - v_next) / gamma", "(v - v_next) / (2 * gamma)")
    with pytest.raises(AssertionError, match="certificate"):
        check_certificate(apg_strong, "logistic-l2")


def test_a_wrong_coefficient_breaks_2_17(monkeypatch):
    miswrite(monkeypatch, apg_regularized.function, "2 * max(", "0.9 * max(")
    with pytest.raises(AssertionError, match="certificate"):
        check_certificate(apg_regularized, "logistic", eta0=1e-3)


@pytest.mark.parametrize("name", CASES)
def test_theorem_2_11_bounds_the_outer_iterations(name):
    best, epsilon = solved(name), 1e-6
    outcome = drive(instance(name), apg_regularized, epsilon, M=10)
    theta = 10 * 0.1 / (1 - 0.4 * 2)  # (2.19)
    K = max(math.log2(2 * (norm(best.x) + theta) / (10 * epsilon)), math.log(0.2 / epsilon, 1 / 0.4))
    assert outcome.status == "solved"
    assert outcome.outer_iterations <= math.ceil(K) + 1  # (2.26)
    assert abs(best.gap(outcome.x)) <= 1e-9


def test_the_methods_make_the_same_iterates_on_a_smooth_problem():
    form = instance("logistic-l2").plain
    runs = [
        accelerate(form, Settings(1 / form.mu, 1.0, 0.9, "carry")),
        apg(form, 0.0),
        apg(form, 0.0, answer="average"),
        apg_strong(form, 0.0),
    ]
    first, *others = ([step.x for step in islice(run, 30)] for run in runs)
    for other in others:
        np.testing.assert_allclose(other, first, atol=1e-12)


@pytest.mark.slow
def test_only_the_prox_answer_lands_on_the_kinks_of_l1():
    best = solved("logistic-l1", 1)
    away = Instance(replace(best.form, x0=np.ones(6)))
    prox, average = (
        drive(away, apg, 1e-6, evaluations=2000, answer=answer) for answer in ("prox", "average")
    )
    assert (prox.status, average.status) == ("solved", "evaluation_limit")
    assert best.gap(average.x) < 1e-5 < 1e-3 < average.residual


def test_the_step_does_not_collapse_at_the_solution():
    form = instance("logistic-l2").plain
    *_, last = islice(accelerate(form, Settings(10.0, 1.0, 0.9, "carry")), 500)
    assert form.measure(last).residual < 1e-14
    assert last.gamma >= 0.9 / form.lipschitz


@pytest.mark.parametrize("value", [math.inf, math.nan])
def test_a_trial_point_that_overflows_is_rejected(value):
    assert not descends(1.0, np.zeros(1), 1.0, -np.ones(1), np.ones(1), value, trusted=1.0)


def test_the_longest_step_solves_a_problem_with_condition_number_one():
    """There α = β = 1, and (2.2) reads 0/0."""
    form = Composite(x0=np.ones(3), value=lambda x: 2 * x @ x, gradient=lambda x: 4 * x, mu=4.0)
    outcome = drive(Instance(form), apg_strong, 1e-12, M=1)
    assert (outcome.status, outcome.iterations) == ("solved", 1)


def test_steps_outside_the_papers_ranges_are_refused():
    with pytest.raises(ValueError, match=r"gamma0 .*at most .* = 25\b"):
        next(apg_strong(instance("logistic-l2").plain, 1e-6, gamma0=26.0, alpha0=0.5))
    with pytest.raises(ValueError, match="gamma0 must be at most"):
        apg_regularized.parameters.validate({"gamma0": 11})
