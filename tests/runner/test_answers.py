"""Which point is judged, and which work is counted, however a method is written."""

import csv
import multiprocessing
import pickle
from itertools import islice

import numpy as np
import pytest
from sweeps import invoke, section, sweep, texts

import lipbench
from lipbench import Composite, LeastSquares, method
from lipbench.report.formats import latex
from lipbench.report.verdict_text import why
from lipbench.runner.child_calls import ChildCalls

STEPS = 400


def with_momentum(problem):
    x = y = problem.x0
    while True:
        z = problem.prox(y - problem.gradient(y) / problem.lipschitz, 1 / problem.lipschitz)
        x, y = z, z + 0.5 * (z - x)
        yield x


def with_line_search(problem):
    x = problem.x0
    while True:
        (f, g), step = problem.value_and_gradient(x), 8 / problem.lipschitz
        while problem.value(x - step * g) > f - step / 2 * (g @ g) + 1e-14:
            step /= 2
        yield (x := x - step * g)


def conjugate_gradients(problem):
    x, r = problem.x0, problem.b
    d = s = problem.A.T @ r
    while s @ s > 1e-26:
        v = problem.A @ d
        length = s @ s / (v @ v)
        x, r = x + length * d, r - length * v
        new = problem.A.T @ r
        d, s = new + (new @ new) / (s @ s) * d, new
        yield x


def stochastic(problem):
    x = problem.x0.copy()
    while True:
        x -= 0.2 / problem.sample_lipschitz * problem.sample_gradient(x, problem.rng.integers(30, size=3))
        yield x


def styles(points):
    """Return one method as a generator, as a loop that reports and as a silent loop."""

    def generator(problem, tolerance):
        yield from islice(points(problem), STEPS)

    def reporting(problem, tolerance):
        for x in islice(points(problem), STEPS):
            problem.report(x)
        return x

    def silent(problem, tolerance):
        *_, x = islice(points(problem), STEPS)
        return x

    return [method(LeastSquares)(each) for each in (generator, reporting, silent)]


def costs(outcome):
    return outcome.status, outcome.gradient_evals, outcome.function_evals, outcome.epochs


@pytest.mark.slow
@pytest.mark.parametrize("criterion", ["residual", "relative", "objective", "distance", "budget", "own"])
@pytest.mark.parametrize("points", [with_momentum, with_line_search, conjugate_gradients, stochastic])
def test_three_styles_agree_or_the_silent_one_is_marked(points, criterion):
    for seed in range(3):
        problem = lipbench.generate("lasso", seed=seed, samples=30, features=8, l1=0)
        A, b = problem.plain.A @ np.eye(8), problem.plain.b
        solution, rng = np.linalg.lstsq(A, b)[0], np.random.default_rng(seed)
        keywords = {"criterion": criterion, "solution": solution, "tolerance": 10 ** -rng.uniform(1, 4)}
        keywords |= {"evaluations": int(rng.integers(3, 20))} if criterion == "budget" else {}
        generator, reporting, silent = (lipbench.solve(problem, each, **keywords) for each in styles(points))

        assert (*costs(reporting), reporting.iterations) == (*costs(generator), generator.iterations)
        assert np.array_equal(reporting.x, generator.x)
        assert generator.residual == pytest.approx(np.linalg.norm(A.T @ (A @ generator.x - b)), abs=1e-12)
        if silent.cost_is_upper_bound:
            assert silent.gradient_evals >= generator.gradient_evals
        elif silent.judged_at != "watched":
            assert costs(silent) == costs(generator) and np.array_equal(silent.x, generator.x)
        assert criterion != "own" or silent.judged_at == "returned"


BOWL = Composite(x0=np.ones(2), value=lambda x: x @ x / 2, gradient=lambda x: x, lipschitz=1.0)


@method(Composite)
def halving(problem, tolerance, *, steps: int = 40, shift: float = 0.0):
    x = problem.x0
    for _ in range(steps):
        x = x - problem.gradient(x) / 2
    problem.record("iterations", steps)
    return x + shift


@pytest.mark.parametrize(("shift", "status"), [(0.0, "solved"), (3.0, "inaccurate")])
def test_under_own_a_loop_runs_to_its_end_and_its_answer_is_verified(shift, status):
    outcome = lipbench.solve(BOWL, halving, shift=shift, criterion="own")
    assert (outcome.status, outcome.gradient_evals, outcome.iterations) == (status, 40, 40)
    assert outcome.residual == pytest.approx(2**0.5 * (shift + 2**-40))
    assert (outcome.judged_at, outcome.stopped_by) == ("returned", "method")
    assert outcome.stated_counts == {"iterations": 40}


def test_under_own_the_limits_hold_and_a_shipped_method_stops_at_the_tolerance():
    outcome = lipbench.solve(BOWL, halving, criterion="own", evaluations=7)
    assert (outcome.status, outcome.judged_at, outcome.x[0]) == ("evaluation_limit", "watched", 2**-7)
    problem = lipbench.generate("lasso", features=20)
    assert costs(lipbench.solve(problem, "fista", criterion="own")) == costs(lipbench.solve(problem, "fista"))


def test_a_watched_point_says_that_the_answer_was_not_checked():
    outcome = lipbench.solve(BOWL, halving, shift=1e6)
    assert (outcome.status, outcome.judged_at, outcome.gradient_evals) == ("solved", "watched", 21)
    assert "was not checked" in outcome.message
    assert lipbench.solve(BOWL, halving, shift=1e6, criterion="budget", evaluations=99).objective > 1e11


@pytest.mark.parametrize(
    ("result", "judged_at", "iterations"),
    [
        ((np.zeros(2), "converged"), "returned", 1),
        (lipbench.Iterate(np.zeros(2)), "returned", 2),
        ((7, np.zeros(2)), "yielded", 1),
        ((0.0, 0.0), "yielded", 1),
        ([np.zeros(2), 0.0], "yielded", 1),
    ],
)
def test_a_generator_is_judged_at_what_it_returns_only_if_that_is_a_point(result, judged_at, iterations):
    @method(Composite)
    def returning(problem, tolerance):
        yield problem.x0 - problem.gradient(problem.x0) / 2
        return result

    outcome = lipbench.solve(BOWL, returning)
    assert (outcome.judged_at, outcome.iterations) == (judged_at, iterations)
    assert list(outcome.x) == [0 if judged_at == "returned" else 0.5] * 2


def test_a_yielded_point_is_kept_as_it_was():
    @method(Composite)
    def overwriting(problem, tolerance):
        x = problem.x0
        while True:
            yield x
            x += 100
            x[:] = (problem.gradient(x) - 100) / 2

    assert list(lipbench.solve(BOWL, overwriting, criterion="budget", evaluations=3).x) == [1 / 8, 1 / 8]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fista", "gradient_descent", "apg_strong", "anderson", "frbs", "agr"])
def test_a_shipped_method_never_changes_what_it_has_yielded(name):
    """The runner relies on this, and does not copy their points."""
    shipped = lipbench.config.registry.load_registry().method(name)

    @method(shipped.solves)
    def copied(problem, tolerance):
        yield from shipped(problem, tolerance)

    problem = lipbench.generate("logistic", samples=30, features=5, l1=0.01, l2=0.01)
    for evaluations in range(3, 12):
        ours, twin = (lipbench.solve(problem, each, evaluations=evaluations) for each in (shipped, copied))
        assert np.array_equal(ours.x, twin.x)


def test_a_trial_outside_the_domain_does_not_end_a_loop():
    problem = Composite(
        x0=np.full(1, 3.0), value=lambda x: x @ x - np.sqrt(x[0]), gradient=lambda x: 2 * x - 0.5 / np.sqrt(x)
    )

    @method(Composite)
    def careful(problem, tolerance):
        problem.gradient(problem.x0), problem.gradient(-problem.x0)
        return np.array([0.25 ** (2 / 3)])

    assert lipbench.solve(problem, careful).status == "solved"


def test_a_problem_may_overwrite_its_point():
    def value(x):
        x -= 2
        return x @ x / 2

    plain = Composite(x0=np.zeros(2), value=value, gradient=lambda x: x - 2, lipschitz=2.0)
    constrained = lipbench.Conic.from_functions(
        x0=np.zeros(2),
        value=value,
        gradient=lambda x: np.subtract(x, 2, out=x),
        constraint=lambda x: np.subtract(x, 1, out=x),
        jacobian=lambda x: np.eye(2),
        cone=lipbench.zero_cone(2),
    )
    assert lipbench.solve(plain, "gradient_descent").x == pytest.approx([2, 2], abs=1e-5)
    assert lipbench.solve(constrained, "adaptive_al").x == pytest.approx([1, 1], abs=1e-5)


@pytest.mark.parametrize(("calls", "is_counted"), [(0, False), (1, False), (9, False), (10, True)])
def test_far_fewer_calls_than_iterations_are_not_counted(calls, is_counted):
    @method(Composite)
    def by_heart(problem, tolerance):
        for k in range(1, 41):
            if k <= calls:
                problem.gradient(problem.x0)
            yield problem.x0 / 2**k

    outcome = lipbench.solve(BOWL, by_heart, criterion="own")
    assert (outcome.status, outcome.iterations) == ("solved", 40)
    assert outcome.gradient_evals == (calls if is_counted else None)
    assert (outcome.not_counted is None) == is_counted and not outcome.solved_near_start


@pytest.mark.filterwarnings("ignore:.*fork")
@pytest.mark.parametrize("calls_in_child", [False, True])
def test_calls_in_a_child_process_are_not_counted(calls_in_child):
    @method(Composite)
    def forking(problem, tolerance):
        child = multiprocessing.get_context("fork").Process(
            target=problem.value if calls_in_child else len, args=[problem.x0]
        )
        child.start(), child.join()
        return problem.x0 - problem.gradient(problem.x0)

    assert lipbench.solve(BOWL, forking).gradient_evals == (None if calls_in_child else 1)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_child_process_is_not_stopped_at_a_point_that_passes():
    @method(Composite)
    def forking(problem, tolerance):
        problem.gradient(problem.x0)
        child = multiprocessing.get_context("fork").Process(target=problem.gradient, args=[0 * problem.x0])
        child.start(), child.join()
        return child.exitcode * problem.x0

    assert lipbench.solve(BOWL, forking).status == "solved"


def test_an_oracle_that_is_sent_away_is_not_counted():
    flag = ChildCalls()
    assert not flag.happened and pickle.dumps(flag) and flag.happened


PLUGIN = """
import numpy as np, lipbench as lb

@lb.problem(lb.Composite, traits=lb.Trait.LIPSCHITZ)
def bowl(rng, *, n: int):
    return lb.Composite(x0=np.ones(n), value=lambda x: x @ x / 2, gradient=lambda x: x, lipschitz=2.0)

@lb.method(lb.Composite)
def loose(problem, tolerance):
    x = problem.x0
    for _ in range(5):
        x = x - problem.gradient(x) / 2
    problem.record("iterations", 5)
    return x

@lb.method(lb.Composite)
def by_heart(problem, tolerance):
    return 0 * problem.x0

@lb.method(lb.Composite)
def unseen(problem, tolerance):
    for _ in range(30):
        problem.gradient(problem.x0)
    return 0 * problem.x0

@lb.method(lb.Composite)
def lucky(problem, tolerance):
    while True:
        problem.gradient(problem.x0 / 1e9)
"""


def report(folder, keys, table=""):
    (folder / "p.py").write_text(PLUGIN)
    (folder / "t.csv").write_text(table)
    (folder / "c.yaml").write_text(
        f"plugins: p.py\nexperiments: {{name: a, problem: bowl, cases: {{n: 1}}, {keys}}}"
    )
    sweep(folder / "c.yaml")
    return section(folder)


@pytest.mark.slow
def test_a_looser_rule_is_graded_and_the_report_gives_the_residual(tmp_path):
    table = "n,solver,iterations,gradient_evals\n1,loose,5,5\n"
    shown = report(tmp_path, "criterion: own, published: t.csv, solvers: [loose, gradient_descent]", table)
    row = dict(zip(texts(shown, "results")[0], *texts(shown, "results")[1], strict=True))
    assert (row["Gradients loose"], row["Iterations loose"], row["Residual loose"]) == tuple(
        f"{text}, 0/1 solved" for text in ("5", "5‡", "0.0312")
    )
    assert "In 1 run the answer misses the tolerance, with a residual of up to 0.0312" in why(shown.verdict)
    lines = csv.DictReader(invoke("report", tmp_path / "out", "--format", "csv").stdout.splitlines())
    line = next(each for each in lines if (each["solver"], each["metric"]) == ("loose", "iterations"))
    assert (line["value"], line["solved"], line["remark"]) == ("5", "0", "stated by the code")
    assert row["Gradients gradient_descent"].endswith("*")
    assert shown.verdict.word == "reproduced" and "‡" in shown.table("results").note


@pytest.mark.slow
def test_compare_sees_a_rise_in_the_counts_of_a_looser_rule(tmp_path):
    report(tmp_path, "criterion: own, solvers: [loose]")
    (tmp_path / "out").rename(tmp_path / "before")
    (tmp_path / "p.py").write_text(PLUGIN.replace("range(5)", "range(6)"))
    sweep(tmp_path / "c.yaml")
    result = invoke("compare", tmp_path / "before", tmp_path / "out")
    assert result.exit_code == 1 and "gradient_evals 5 to 6" in result.output


@pytest.mark.slow
def test_work_that_is_not_counted_has_no_star_no_grade_and_no_verdict(tmp_path):
    shown = report(tmp_path, "published: t.csv, solvers: [by_heart, fista]", "n,by_heart\n1,300\n")
    assert texts(shown, "results")[1][0][1] == "not counted"
    assert (shown.verdict.word, shown.table("results").rows[0][1].ratio) == ("not compared", None)


@pytest.mark.slow
def test_a_loop_that_could_not_be_stopped_has_an_upper_bound(tmp_path):
    shown = report(tmp_path, "published: t.csv, solvers: [unseen, fista]", "n,unseen\n1,300\n")
    assert texts(shown, "results")[1][0][1] == "≤ 30"
    assert (shown.verdict.word, shown.table("results").has_best) == ("undecided", False)
    assert r"\(\leq\)\,30" in latex.table_text(shown.table("results"), "t")


@pytest.mark.slow
def test_a_guess_at_a_limit_wins_nothing(tmp_path):
    shown = report(tmp_path, "criterion: budget, limits: {evaluations: 3}, solvers: [lucky, fista]")
    guess, rival = shown.table("results").rows[0][1:3]
    assert guess.number.value < rival.number.value
    assert (guess.best, guess.remarks) == (False, ["a guess"]) and "not ranked" in shown.lead


@pytest.mark.slow
def test_a_users_criterion_named_own_keeps_its_meaning(tmp_path):
    (tmp_path / "rule.py").write_text(
        "import lipbench\n@lipbench.criterion\ndef own(problem, x): return x[0]"
    )
    (tmp_path / "p.py").write_text(PLUGIN)
    keys = "cases: {n: 1}, criterion: own, tolerance: 0.3, solvers: [loose]"
    (tmp_path / "c.yaml").write_text(
        f"plugins: [p.py, rule.py]\nexperiments: {{name: a, problem: bowl, {keys}}}"
    )
    sweep(tmp_path / "c.yaml")
    assert lipbench.load_results(tmp_path / "out").gradient_evals.tolist() == [2]
    assert "the criterion own" in section(tmp_path).table("results").note
