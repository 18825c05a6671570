import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import lipbench
from lipbench import L1, InputError, Iterate, Point, PrimalDual, SquaredDistance
from lipbench.methods.splitting.chambolle_pock import chambolle_pock
from lipbench.methods.splitting.frbs import frbs

TARGET = np.array([2.0, 0.3, -1.0])
D = np.diff(np.eye(3), axis=0)
X_STAR, Y_STAR = np.array([1.5, 0.3, -0.5]), np.array([-0.5, -0.5])
SMOOTH = {"value": lambda x: x @ x / 2, "gradient": lambda x: x, "lipschitz": 1.0}


def denoising(**changes):
    return PrimalDual(**{"x0": np.zeros(3), "term": SquaredDistance(TARGET), "K": D, "h": L1(0.5)} | changes)


def pylops_operator(matrix):
    return pytest.importorskip("pylops").MatrixMult(matrix)


@pytest.mark.slow
@pytest.mark.parametrize("method", [chambolle_pock, frbs])
@pytest.mark.parametrize("kind", [np.ndarray.tolist, sparse.coo_matrix, aslinearoperator, pylops_operator])
def test_every_kind_of_operator_gives_the_solution(kind, method):
    outcome = lipbench.solve(denoising(K=kind(D)), method, tolerance=1e-9)
    assert outcome.status == "solved"
    assert [*outcome.x, *outcome.multiplier] == pytest.approx([*X_STAR, *Y_STAR], abs=1e-7)
    assert outcome.objective == pytest.approx(1.25)
    assert max(outcome.primal_residual, outcome.dual_residual) == outcome.residual


@pytest.mark.parametrize("shape", [(1, 1), (1, 50), (7, 3), (40, 90), (90, 40)])
def test_the_norm_is_a_tight_upper_bound(shape):
    K = np.random.default_rng(0).standard_normal(shape)
    assert 1 <= PrimalDual(x0=np.zeros(shape[1]), K=K, h=L1()).K.norm / np.linalg.norm(K, 2) <= 1 + 1e-6
    assert PrimalDual(x0=np.zeros(shape[1]), K=0 * K, h=L1()).K.norm == 0


def test_both_halves_of_the_residual_count():
    measure = denoising().measure
    assert measure(Point(X_STAR, Y_STAR)).residual < 1e-14
    assert measure(Point(TARGET, np.zeros(2))).residual == pytest.approx(0.5 * 2**0.5)
    assert measure(Point(X_STAR + 1, Y_STAR)).residual == pytest.approx(3**0.5)
    assert denoising(term=lipbench.Orthant()).measure(Point(X_STAR, Y_STAR)).residual == np.inf


@pytest.mark.parametrize(
    ("calls", "evaluations"), [("K", 1), ("KT", 1), ("TKf", 1), ("KKKT", 3), ("KKTTff", 2), ("fffK", 3)]
)
def test_an_evaluation_pays_for_one_call_of_each(calls, evaluations):
    @lipbench.method(PrimalDual)
    def caller(problem, tolerance):
        x, y = problem.start
        oracle = {"K": lambda: problem.K @ x, "T": lambda: problem.K.T @ y, "f": lambda: problem.gradient(x)}
        for call in calls:
            oracle[call]()
        yield Iterate(x, y)

    problem = denoising(**SMOOTH)
    assert [lipbench.solve(problem, caller).gradient_evals for _ in range(2)] == [evaluations] * 2


@pytest.mark.parametrize(
    "product", [lambda K: K @ np.ones(3), lambda K: K.rmatvec(np.ones(2)), lambda K: K.T @ np.eye(2)]
)
def test_the_limit_stops_a_method_that_only_multiplies(product):
    @lipbench.method(PrimalDual)
    def multiplier(problem, tolerance):
        for _ in range(100):
            product(problem.K)
        yield Iterate(*problem.start)

    outcome = lipbench.solve(denoising(), multiplier, evaluations=20)
    assert (outcome.status, outcome.gradient_evals) == ("evaluation_limit", 20)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["fista", "chambolle_pock", "frbs"])
def test_on_least_squares_the_count_is_the_products_that_the_method_made(method):
    A, made = np.random.default_rng(0).standard_normal((6, 3)), []
    operator = LinearOperator(A.shape, lambda x: A @ x, lambda y: made.append(1) or A.T @ y, dtype=float)
    plain, watched = (lipbench.least_squares(each, np.ones(6), L1(0.1)) for each in (A, operator))
    instance = lipbench.Instance(plain, tuned=lambda: watched)
    extras = []
    for limit in (5, 12):
        made.clear()
        outcome = lipbench.solve(instance, method, tolerance=1e-14, evaluations=limit)
        extras.append(len(made) - outcome.gradient_evals)
    assert extras[0] == extras[1]  # the harness's own warm-up


@pytest.mark.slow
def test_an_inclusion_method_pays_two_proxes_a_resolvent_and_none_for_its_residual():
    outcome = lipbench.solve(denoising(), frbs)
    assert outcome.prox_evals == 2 * (outcome.gradient_evals - 1)


def test_a_bare_x_is_told_to_bring_its_dual_point():
    @lipbench.method(PrimalDual)
    def bare(problem, tolerance):
        yield np.array([1.5, 0.0, -0.5])

    outcome = lipbench.solve(denoising(), bare)
    assert outcome.status == "failed" and "yield Iterate(x, y)" in outcome.message
    assert lipbench.solve(lipbench.least_squares(np.eye(3), TARGET, L1(0.5)), bare).status == "solved"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"K": LinearOperator((2, 3), lambda x: D @ x, lambda y: -D.T @ y)}, "not the adjoint"),
        ({"K": LinearOperator((2, 3), lambda x: D @ x, lambda y: 1.001 * D.T @ y)}, "not the adjoint"),
        ({"K": LinearOperator((2, 3), lambda x: D @ x)}, "has no adjoint"),
        ({"K": LinearOperator((2, 3), lambda x: D @ x, lambda y: y)}, "K has shape \\(2, 3\\).* real vector"),
        ({"K": D.T}, "K has 2 columns, but x0 has length 3"),
        ({"K": D * np.nan}, "not finite"),
        ({"K": D * 1j}, "must be real"),
        ({"K": np.ones(3)}, "must be a matrix"),
        ({"K": np.diff}, "must be a matrix or a LinearOperator"),
        ({"K_norm": -1}, "one positive number"),
        ({"h": L1(np.ones(3))}, "length 2.* `h` has 3 weights"),
        ({"h": abs}, "`h` should be a Term"),
        ({"gradient": lambda x: x}, "`value` and `gradient`"),
        (SMOOTH | {"gradient": lambda x: x[:2]}, r"`gradient` should have shape \(3,\)"),
    ],
)
def test_a_bad_problem_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        lipbench.solve(denoising(**changes), chambolle_pock)


@pytest.mark.slow
def test_a_method_that_writes_to_the_problem_spoils_no_other_run():
    @lipbench.method(PrimalDual)
    def careless(problem, tolerance):
        problem.h.target[:] = 0
        problem.K.norm = 1e9
        yield problem.x0

    problem = lipbench.least_squares(D, [1.0, 2.0], L1(0.1))
    before = lipbench.solve(problem, chambolle_pock)
    assert lipbench.solve(problem, careless).status == "inaccurate"
    after = lipbench.solve(problem, chambolle_pock)
    assert (after.iterations, after.objective) == (before.iterations, before.objective)


def test_the_gradient_of_f_is_checked():
    assert lipbench.check_gradient(denoising(**SMOOTH)) < 1e-8
    with pytest.raises(InputError, match="differs from finite differences"):
        lipbench.check_gradient(denoising(**SMOOTH | {"gradient": lambda x: 2 * x}))


def test_a_stated_norm_applies_to_the_operator_of_another_problem():
    first = denoising()
    second = denoising(K=first.K, K_norm=10)
    assert (first.K.norm, second.K.norm) == (pytest.approx(np.sqrt(3), rel=0.02), 10)
    assert pytest.approx(D @ TARGET) == second.K @ TARGET
