import csv
import os
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest
from scipy import sparse
from support import ROOT, drive, planted_program, public_data

from lipbench.config.registry import load_registry
from lipbench.files.highs_model import quiet_highs
from lipbench.forms.composite import Composite
from lipbench.forms.conic import Conic
from lipbench.forms.programs.from_arrays import quadratic_program
from lipbench.forms.programs.program import ConeConstraint
from lipbench.peers.attempts import Reply, attempts, infeasible, ladder
from lipbench.peers.cliques import block_entries
from lipbench.peers.lbfgsb import lbfgsb
from lipbench.plugin.method import Peer, method
from lipbench.plugin.problem import Instance
from lipbench.problems.cone_programs import sdp, socp
from lipbench.problems.file import file
from lipbench.problems.lp import lp
from lipbench.problems.qcqp import box_qcqp, qcqp
from lipbench.terms.basic import Box
from lipbench.terms.cones import nonnegative_cone, product_cone, zero_cone

REGISTRY = load_registry()
FOR_CONES = ["clarabel", "cvxopt", "scs", "scs box=false linear_solver=qdldl"]
FOR_QCQPS = [*FOR_CONES, "ipopt", "ipopt barrier=monotone"]
FOR_QPS = [*FOR_QCQPS, "osqp", "highs", "highs solver=ipm"]
FOR_QPS += [f"{name} storage={storage}" for name in ("piqp", "proxqp") for storage in ("sparse", "dense")]
FOR_LPS = [
    *FOR_QPS,
    "pdlp",
    "pdlp presolve=true",
    *(f"highs solver={name}" for name in ("simplex", "pdlp", "hipdlp")),
]


@pytest.fixture
def run(capfd):
    """Runs "peer key=value ...", and checks that it prints nothing."""

    def run(instance, solver, tolerance):
        name, *settings = solver.split()
        peer = REGISTRY.method(name)
        pytest.importorskip(peer.peer.module)
        outcome = drive(instance, peer, tolerance, **dict(setting.split("=") for setting in settings))
        assert capfd.readouterr() == ("", "")
        return outcome

    return run


@pytest.mark.slow
@pytest.mark.parametrize("equalities", [False, True])
@pytest.mark.parametrize(
    ("solver", "quadratic"), [(s, False) for s in FOR_LPS] + [(s, True) for s in FOR_QPS]
)
def test_a_peer_finds_the_planted_optimum(run, solver, quadratic, equalities):
    instance = planted_program(0, quadratic=quadratic, equalities=equalities)
    outcome = run(instance, solver, 1e-7)
    assert outcome.status == "solved" and outcome.gradient_evals is None
    assert outcome.objective == pytest.approx(instance.verify(instance.planted).objective, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("solver", FOR_LPS)
def test_a_peer_meets_the_absolute_residual_of_the_random_lp(run, solver):
    assert run(lp.generate(n=30, m=10, density=0.3), solver, 1e-5).status == "solved"


@pytest.mark.slow
@pytest.mark.parametrize("family", [box_qcqp, qcqp])
@pytest.mark.parametrize("solver", FOR_QCQPS)
def test_a_peer_finds_the_planted_optimum_of_a_qcqp(run, solver, family):
    instance = family.generate(n=20, m=3)
    outcome = run(instance, solver, 1e-3)
    assert outcome.status == "solved"
    assert outcome.objective == pytest.approx(instance.verify(instance.planted).objective, rel=1e-5)


@pytest.mark.parametrize("solver", FOR_LPS)
def test_bounds_alone(run, solver):
    outcome = run(Instance(quadratic_program(c=[1, -2], lower=-1, upper=3)), solver, 1e-7)
    assert outcome.status == "solved" and outcome.x == pytest.approx([-1, 3], abs=1e-5)


@pytest.mark.parametrize("solver", FOR_QPS)
def test_no_constraint_at_all(run, solver):
    outcome = run(Instance(quadratic_program(c=[1, -2], Q=np.eye(2))), solver, 1e-7)
    assert outcome.status == "solved" and outcome.x == pytest.approx([-1, 2], abs=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("solver", [s for s in FOR_LPS if "proxqp" not in s and "monotone" not in s])
@pytest.mark.parametrize(
    ("word", "rows"),
    [("infeasible", {"row_lower": [3, -np.inf], "row_upper": [np.inf, 1]}), ("unbounded", {"row_lower": 3})],
)
def test_a_peer_proves_that_there_is_no_solution(run, solver, word, rows):
    outcome = run(Instance(quadratic_program(c=[-1, 1], A=[[1, 1], [1, 2]], lower=0, **rows)), solver, 1e-6)
    assert outcome.status == word, outcome.message


@pytest.mark.parametrize("storage", ["sparse", "dense"])
def test_proxqp_proves_equalities_inconsistent(run, storage):
    form = quadratic_program([0, 0], Q=np.eye(2), A=[[1, 1], [2, 2]], row_lower=[1, 3], row_upper=[1, 3])
    assert run(Instance(form), f"proxqp storage={storage} iterations=100", 1e-6).status == "infeasible"


def test_a_claim_that_does_not_verify_is_tried_again_and_then_stays_inaccurate():
    factors = []

    @method(Conic, peer=Peer("numpy"))
    def stand_in(problem, tolerance):
        claim = infeasible(lambda: np.ones(8))
        yield from attempts("It", problem, None, lambda _: claim, ladder(per_decade=1), factors.append)

    outcome = drive(planted_program(0), stand_in, 1e-6)
    assert outcome.status == "inaccurate" and "no certificate that verifies" in outcome.message
    assert factors == [1e-2, 1e-4, 1e-6, 1e-8, 1e-10]


def test_a_guess_of_scs_at_its_limit_is_no_verdict(run, monkeypatch):
    scs = pytest.importorskip("scs")
    guess = {"info": {"status_val": scs.UNBOUNDED_INACCURATE}, "x": np.ones(16)}
    monkeypatch.setattr(scs, "solve", lambda *arguments, **settings: guess)
    outcome = run(planted_program(0), "scs", 1e-6)
    assert (outcome.status, "iteration limit" in outcome.message) == ("inaccurate", True)


@pytest.mark.parametrize("name", ["galenet", "klein1", "refinery"])
def test_highs_proves_public_files_infeasible(run, name):
    pytest.importorskip("highspy")
    instance = file.generate(path=public_data(f"netlib-infeasible/{name}.mps.gz"))
    assert run(instance, "highs", 1e-3).status == "infeasible"
    assert instance.verify(instance.plain.start).residual == np.inf


def test_a_banner_of_highs_is_not_printed(monkeypatch, capfd):
    highspy = pytest.importorskip("highspy")

    class Talkative(highspy.Highs):
        def __init__(self):
            os.write(1, b"Running HiGHS")
            super().__init__()

    monkeypatch.setattr(highspy, "Highs", Talkative)
    quiet_highs()
    assert capfd.readouterr().out == ""


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_pdlp_solves_an_lp_with_far_bounds(run, seed):
    rng = np.random.default_rng(seed)
    A, c = rng.random((10, 25)), rng.random(25)
    b = A @ rng.random(25)
    near, far = (
        run(Instance(quadratic_program(c, A=A, row_lower=b, row_upper=b, lower=0, upper=upper)), "pdlp", 1e-8)
        for upper in (np.inf, 1e9)
    )
    assert far.status == "solved" and far.objective == pytest.approx(near.objective, rel=1e-7)


def test_pdlp_goes_to_a_far_bound_that_binds(run):
    outcome = run(Instance(quadratic_program([-1e-8], lower=0, upper=1e9)), "pdlp", 1e-6)
    assert outcome.status == "solved" and outcome.objective == pytest.approx(-10)


@pytest.mark.slow
@pytest.mark.parametrize("mu", [0, 1])
@pytest.mark.parametrize("family", [socp, sdp])
@pytest.mark.parametrize("solver", [*FOR_CONES, "alpaqa"])
def test_a_peer_finds_the_planted_optimum_of_a_cone_program(run, solver, family, mu):
    instance = family.generate(mu=mu)
    outcome = run(instance, solver, 1e-4)
    assert outcome.status == "solved"
    assert outcome.objective == pytest.approx(instance.verify(instance.planted).objective, abs=1e-3)


@pytest.mark.parametrize("solver", ["clarabel", "cvxopt"])
def test_a_problem_too_large_for_memory_is_refused(run, solver):
    outcome = run(sdp.generate(), f"{solver} gigabytes=1e-6", 1e-4)
    assert outcome.status == "inaccurate" and "GB" in outcome.message


def test_the_cliques_of_a_path_are_its_edges():
    path = np.eye(50) + np.eye(50, k=1) + np.eye(50, k=-1)
    assert (
        block_entries(ConeConstraint("semidefinite", sparse.csr_array((2500, 1)), path.ravel())) == 49 * 3**2
    )


@pytest.fixture
def on_a_disc():
    """min exp(x₀) + exp(x₁) on the unit disc and x₀ = x₁."""
    form = Conic.from_functions(
        x0=np.zeros(2),
        value=lambda x: np.exp(x).sum(),
        gradient=np.exp,
        constraint=lambda x: np.array([x @ x - 1, x[0] - x[1]]),
        jacobian=lambda x: np.array([2 * x, [1, -1]]),
        cone=product_cone([nonnegative_cone(1), zero_cone(1)]),
    )
    return Instance(form)


@pytest.mark.parametrize("solver", ["ipopt", "alpaqa", "alpaqa inner=zerofpr penalties=each"])
def test_a_smooth_problem_needs_no_matrices(run, solver, on_a_disc):
    outcome = run(on_a_disc, solver, 1e-7)
    assert outcome.status == "solved" and outcome.x == pytest.approx([-(0.5**0.5)] * 2)


@pytest.mark.slow
def test_ipopt_passes_on_an_error_of_the_oracle(run, on_a_disc):
    form = replace(on_a_disc.plain, values=lambda x: 1 / 0 if x.any() else (2.0, np.array([-1.0, 0.0])))
    outcome = run(Instance(form), "ipopt", 1e-7)
    assert outcome.status == "failed" and "ZeroDivisionError" in outcome.message


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["alpaqa", "alpaqa penalties=each"])
def test_alpaqa_is_counted_and_keeps_its_best_point_at_a_limit(run, solver):
    instance = planted_program(0, quadratic=True)
    outcome = run(instance, solver, 1e-6)
    assert outcome.objective == pytest.approx(instance.verify(instance.planted).objective, rel=1e-4)
    assert outcome.status == "solved" and outcome.gradient_evals > 40 and outcome.prox_evals > 20
    stopped = drive(instance, REGISTRY.method("alpaqa"), 1e-6, evaluations=40)
    assert stopped.status == "evaluation_limit"
    assert stopped.residual < instance.verify(instance.plain.start).residual


@pytest.mark.parametrize(
    "solver", ["scs", "osqp", "pdlp", "highs", "highs solver=pdlp", "piqp", "proxqp", "ipopt"]
)
def test_an_iteration_limit_ends_the_run(run, solver):
    outcome = run(lp.generate(n=30, m=10, density=0.3), f"{solver} iterations=2", 1e-6)
    assert outcome.status == "inaccurate" and "iteration limit" in outcome.message


def test_pdlp_keeps_its_warning_of_bad_scaling_to_itself(run):
    form = quadratic_program([1e12, 1e-12], A=[[1e-11, 1e14]], row_lower=1, lower=0)
    assert run(Instance(form), "pdlp", 1e-6).status == "solved"


def test_peers_fit_only_what_they_can_take():
    def fitting(form):
        peers = (each for each in REGISTRY.methods.values() if each.peer)
        return {peer.name for peer in peers if not peer.misfit(type(form), form.traits)}

    general = {"scs", "clarabel", "cvxopt", "ipopt", "alpaqa", "slsqp"}
    assert fitting(box_qcqp.generate(n=4).plain) == general
    assert "pdlp" not in fitting(socp.generate().plain)
    assert fitting(planted_program(0, quadratic=True).plain) == general | {"osqp", "highs", "piqp", "proxqp"}


def test_the_ladder_stops_at_the_loosest_accuracy_that_verifies():
    asked = []

    @method(Conic, peer=Peer("numpy"))
    def stand_in(problem, tolerance):
        def solve(accuracy):
            asked.append(accuracy)
            return Reply(lambda: (np.array([accuracy]), np.empty(0)))

        yield from attempts("It", problem, problem.program(), solve, ladder(per_decade=1))

    assert drive(Instance(quadratic_program(c=[0], Q=[[1]])), stand_in, 2e-4).status == "solved"
    assert asked == pytest.approx([1e-1, 1e-2, 1e-3, 1e-4])


@pytest.mark.slow
def test_all_peers_share_a_process():
    """With OR-Tools and CasADi, which each bundle a HiGHS, loaded first. The tests above load them later."""
    names = ["pdlp", "ipopt", "alpaqa", "highs", "cvxopt", "scs", "clarabel", "osqp", "piqp", "proxqp"]
    names = [name for name in names if find_spec(REGISTRY.method(name).peer.module)]
    script = f"""
import sys
sys.path.append("tests/helpers")
from support import drive, planted_program
from lipbench.config.registry import load_registry
print(*(drive(planted_program(0), load_registry().method(name), 1e-6).status for name in {names * 2}))
"""
    command = [sys.executable, "-c", script]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert (result.stdout.split(), result.stderr) == (["solved"] * 2 * len(names), "")


def test_highs_gives_every_public_optimum(run):
    rows = csv.DictReader(public_data("optima.csv").read_text().splitlines())
    optima = {row["file"]: float(row["optimum"]) for row in rows if not row["file"].startswith("libsvm")}
    pytest.importorskip("highspy")
    outcomes = {name: run(file.generate(path=public_data(name)), "highs", 1e-6) for name in optima}
    assert {outcome.status for outcome in outcomes.values()} == {"solved"}
    assert {name: outcome.objective for name, outcome in outcomes.items()} == pytest.approx(optima, rel=1e-7)


@pytest.fixture
def boxed():
    """½Σ wᵢ(xᵢ − tᵢ)² on [−1, 1]ⁿ, the points that it is evaluated at, and its minimiser."""
    weights, target, points = np.logspace(0, 2, 20), np.linspace(-2, 2, 20), []

    def value(x):
        return float(weights @ (x - target) ** 2) / 2

    def gradient(x):
        return weights * (x - target)

    def fused(x):
        points.append(x.copy())
        return value(x), gradient(x)

    plain = Composite(x0=np.zeros(20), term=Box(-1, 1), value=value, gradient=gradient)
    return Instance(plain, lambda: replace(plain, fused=fused)), points, np.clip(target, -1, 1)


def test_lbfgsb_is_counted_and_stops_as_soon_as_it_can(boxed):
    instance, points, minimiser = boxed
    outcome = drive(instance, lbfgsb, 1e-5)
    assert outcome.status == "solved" and outcome.x == pytest.approx(minimiser, abs=1e-5)
    assert outcome.gradient_evals == len(points) - 2  # one call checks its shapes, and one warms it up
    assert all(instance.plain.term.distance(x, instance.plain.gradient(x)) > 1e-5 for x in points[:-1])


def test_lbfgsb_keeps_its_best_point_at_a_limit(boxed):
    instance = boxed[0]
    outcome = drive(instance, lbfgsb, 1e-9, evaluations=5)
    assert outcome.status == "evaluation_limit" and outcome.gradient_evals == 5
    assert outcome.residual < instance.verify(instance.plain.start).residual / 2


@pytest.mark.slow
def test_ipopt_is_counted_where_it_works_through_the_oracle_and_its_rounding_is_not(run, on_a_disc):
    calls = []
    form = replace(on_a_disc.plain, values=lambda x: calls.append(1) or on_a_disc.plain.values(x))
    outcome = run(Instance(form), "ipopt", 1e-7)
    assert 0 < outcome.function_evals <= len(calls)
    assert outcome.gradient_evals == outcome.oracle_calls["jacobian"] > 0
    assert run(planted_program(0), "ipopt", 1e-6).gradient_evals is None
