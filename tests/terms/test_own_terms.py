import numpy as np
import pytest

import lipbench
from lipbench import L1, L21, Ball, Box, InputError, Point, ProxTerm, Separable, Simplex, SquaredDistance
from lipbench.methods.accelerated.proximal_gradient import fista
from lipbench.methods.splitting.chambolle_pock import chambolle_pock
from lipbench.methods.splitting.frbs import frbs
from lipbench.runner.verifier import verification_conventions
from lipbench.terms.term import as_term

RNG = np.random.default_rng(1)
A, B = RNG.standard_normal((9, 6)), 3 * RNG.standard_normal(9)


class Lasso(lipbench.Term):
    def prox(self, v, step):
        return np.sign(v) * np.maximum(np.abs(v) - step, 0)

    def value(self, x):
        return np.abs(x).sum()


def pyproximal():
    return pytest.importorskip("pyproximal")


def in_ball(x):
    return 0.0 if np.linalg.norm(x) <= 0.3 else np.inf


TWINS = {
    "subclass": (Lasso, L1()),
    "functions": (lambda: ProxTerm(Lasso().value, Lasso().prox), L1()),
    "infinite outside": (lambda: ProxTerm(in_ball, Ball(0.3).prox), Ball(0.3)),
    "L1": (lambda: pyproximal().L1(2.0), L1(2.0)),
    "L2": (lambda: pyproximal().L2(b=B[:6], sigma=2.0), SquaredDistance(B[:6], 2.0)),
    "L21": (lambda: pyproximal().L21(2, 4.0), L21(2, 4.0)),
    "Box": (lambda: pyproximal().Box(0.0, 0.4), Box(0.0, 0.4)),
    "EuclideanBall": (lambda: pyproximal().EuclideanBall(0.0, 0.3), Ball(0.3)),
    "Simplex": (lambda: pyproximal().Simplex(6, 1.0), Simplex()),
}


@pytest.mark.slow
@pytest.mark.parametrize("method", [fista, frbs, chambolle_pock])
@pytest.mark.parametrize("name", TWINS)
def test_as_the_term_it_gives_the_answer_of_its_exact_twin(name, method):
    build, twin = TWINS[name]
    own, exact = (
        lipbench.solve(lipbench.least_squares(A, B, term), method, evaluations=5000)
        for term in (build(), twin)
    )
    assert (own.status, exact.status) == ("solved", "solved")
    assert own.x == pytest.approx(exact.x, abs=1e-5)
    assert own.objective == pytest.approx(exact.objective, abs=1e-4)
    assert own.prox_evals <= exact.prox_evals + 5


@pytest.mark.slow
@pytest.mark.parametrize("name", TWINS)
def test_as_h_it_gives_the_answer_of_its_exact_twin(name):
    build, twin = TWINS[name]
    own, exact = (
        lipbench.solve(
            lipbench.PrimalDual(x0=np.zeros(9), term=SquaredDistance(B), K=A.T, h=h),
            chambolle_pock,
            evaluations=5000,
        )
        for h in (build(), twin)
    )
    assert own.status == "solved"
    assert own.x == pytest.approx(exact.x, abs=1e-5)
    assert own.objective == pytest.approx(exact.objective, abs=1e-4)


@pytest.mark.slow
def test_a_constrained_problem_takes_pyproximals_operators_too():
    problem = lipbench.Conic.from_functions(
        x0=np.zeros(2),
        term=pyproximal().Box(0.0, 2.0),
        value=lambda x: x[0] + 2 * x[1],
        gradient=lambda x: np.array([1.0, 2.0]),
        constraint=lambda x: np.array([x.sum() - 3]),
        jacobian=lambda x: np.ones((1, 2)),
        cone=lipbench.zero_cone(1),
    )
    assert lipbench.solve(problem, frbs).x == pytest.approx([2, 1], abs=1e-5)


def linear(term, slope=1.0):
    return lipbench.Composite(
        x0=np.ones(2), value=lambda x: slope * x.sum(), gradient=lambda x: np.full(2, slope), term=term
    )


@pytest.mark.parametrize(
    "build",
    [lambda: pyproximal().Box(0.0), lambda: ProxTerm(lambda x: 0.0, lambda v, step: np.maximum(v, 0))],
)
def test_neither_a_point_just_outside_nor_a_huge_one_passes(build):
    measure = linear(build()).measure
    assert measure(Point(np.zeros(2))) == pytest.approx((0, 0), abs=1e-15)
    assert measure(Point(np.array([0.0, -1e-9]))).residual == np.inf
    assert measure(Point(np.array([0.0, 1e20]))).residual >= 1


def test_a_prox_that_works_in_place_cannot_hide_the_residual():
    term = ProxTerm(lambda x: 0.0, lambda v, step: np.maximum(v, 0, out=v))
    assert linear(term).measure(Point(np.array([0.0, -1.0]))).residual == np.inf


def test_only_a_stand_in_residual_is_labelled():
    def labels(term):
        return verification_conventions(lipbench.Instance(linear(term)))

    assert labels(Separable([(L1(), 1), (Box(0, 1), 1)])) == []
    for term in (Lasso(), pyproximal().L1(), Separable([(L1(), 1), (pyproximal().Box(), 1)])):
        assert "prox-gradient residual" in " ".join(labels(term))


@pytest.mark.parametrize("term", [L1([2.0, 0.0, 1.0, 0.5]), L21(2, 1.5), SquaredDistance([1, 2, 3, 4], 3.0)])
def test_distance_is_the_limit_of_the_gradient_mapping(term):
    x, v, step = np.array([0.0, 1.0, 0.0, -2.0]), np.array([3.0, -1.0, 0.5, 2.0]), 1e-7
    limit = np.linalg.norm(x - term.prox(x - step * v, step)) / step
    assert term.distance(x, v) == pytest.approx(limit, rel=1e-5)


def test_vector_weights_leave_an_entry_unpenalised():
    outcome = lipbench.solve(lipbench.least_squares(np.eye(2), [3, 3], L1(np.array([1.0, 0.0]))), fista)
    assert [*outcome.x, outcome.objective] == pytest.approx([2, 3, 2.5], abs=1e-5)


def test_an_interval_takes_lists_and_one_shared_bound():
    assert lipbench.interval(0, [1, 2, 3]).size == 3


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: L1([1, -1]), "must not be negative"),
        (lambda: L1(np.nan), "must be finite"),
        (lambda: L1("heavy"), "real number or a vector"),
        (lambda: L1(np.ones((2, 2))), r"has shape \(2, 2\)"),
        (lambda: Box([0, 0], [1, 1, 1]), "2 lower bounds, but 3 upper"),
        (lambda: Box([0, 2], 1), "at index 1"),
        (lambda: Box(None, 1), "lower bound must be a real number"),
        (lambda: Box(np.inf, np.inf), "box is empty"),
        (lambda: Ball(np.ones(2)), "one positive number"),
        (lambda: Separable([L1(), L1()]), r"list of pairs"),
        (lambda: Separable([(L1(), -1)]), "whole number"),
        (lambda: Separable([(L1([1, 2]), 3)]), "length 3.* the term of block 1 has 2 weights"),
        (lambda: lipbench.solve(linear(L1([1, 2, 3])), fista), "length 2.* `term` has 3 weights"),
        (lambda: as_term(Separable([(L1(), 2)]), 3), "add up to 2"),
        (lambda: as_term(lipbench.Spectraplex(), 3), "square matrix"),
        (lambda: as_term(L21(2), 3), "2 parts"),
        (lambda: as_term(L1, 3), "should be a Term"),
        (lambda: ProxTerm(1.0, abs), "two functions"),
        (lambda: lipbench.zero_cone(-1), "whole number"),
        (lambda: lipbench.nonnegative_cone([2, 3]), "whole number"),
        (lambda: lipbench.second_order_cone(0), "at least 1"),
        (lambda: lipbench.semidefinite_cone(1.5), "whole number"),
        (lambda: lipbench.product_cone([2, 3]), "list of cones"),
        (lambda: lipbench.interval([0, 0], [1, 1, 1]), "2 lower bounds, but 3 upper"),
        (lambda: lipbench.least_squares(A, B[:3]), "9 rows, but b has length 3"),
    ],
)
def test_bad_arguments_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build()
