"""Stopping rules, budgets, finite sums and further oracles."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest
from sweeps import invoke, section, sweep, texts

import lipbench
from lipbench import Composite, Instance, Point, method

C = np.array([3.0, 4.0])
BOWL = Composite(x0=np.zeros(2), value=lambda x: (x - C) @ (x - C) / 2 + 7, gradient=lambda x: x - C)


@method(Composite)
def halve(problem, tolerance):
    """After k steps the residual and the distance are 5/2ᵏ, and the gap is half their square."""
    x = problem.x0
    while True:
        x = x - problem.gradient(x) / 2
        yield lipbench.Iterate(x, residual=float(np.linalg.norm(x - C)))


@pytest.mark.parametrize(
    ("keywords", "steps"),
    [
        ({}, 9),
        ({"criterion": "relative"}, 7),
        ({"criterion": "objective", "optimum": 7}, 6),
        ({"criterion": "objective", "solution": C}, 6),
        ({"criterion": "distance", "solution": C}, 9),
        (
            {
                "criterion": lambda problem, x, residual: (
                    residual / (15 + np.linalg.norm(problem.gradient(problem.x0)))
                )
            },
            5,
        ),
    ],
)
def test_a_run_ends_at_the_first_point_that_meets_its_criterion(keywords, steps):
    outcome = lipbench.solve(BOWL, halve, tolerance=0.01, **keywords)
    assert (outcome.status, outcome.gradient_evals, outcome.residual) == ("solved", steps, 5 / 2**steps)


def test_the_planted_solution_serves_and_its_absence_is_named():
    assert lipbench.solve(Instance(BOWL, planted=Point(C)), halve, criterion="distance").status == "solved"
    with pytest.raises(lipbench.InputError, match="`optimum`"):
        lipbench.solve(BOWL, halve, criterion="objective")


def test_a_methods_own_parameter_wins_over_a_new_keyword():
    @method(Composite)
    def own(problem, tolerance, *, criterion="mine", epochs=1):
        yield C if (criterion, epochs) == ("other", 3) else problem.x0

    assert lipbench.solve(BOWL, own, criterion="other", epochs=3).status == "solved"


@pytest.mark.slow
def test_a_nonsmooth_function_is_solved_by_its_objective():
    problem = Composite(
        x0=np.zeros(2), value=lambda x: np.abs(x - C).sum(), gradient=lambda x: np.sign(x - C)
    )

    @method(Composite)
    def subgradient(problem, tolerance):
        x = problem.x0
        for k in range(1, 10**6):
            yield (x := x - problem.gradient(x) / np.sqrt(k + 1))

    outcome = lipbench.solve(problem, subgradient, criterion="objective", optimum=0, tolerance=0.01)
    assert outcome.status == "solved" and outcome.objective <= 0.01 and outcome.residual >= 1


def test_an_infeasible_point_meets_no_objective_and_wins_no_budget():
    problem = lipbench.quadratic_program([1.0], A=[[1.0]], row_lower=3)

    @method(lipbench.Conic)
    def idle(problem, tolerance):
        while True:
            yield problem.x0

    assert (
        lipbench.solve(problem, idle, criterion="objective", optimum=3, iterations=5).status
        == "iteration_limit"
    )
    assert lipbench.solve(problem, idle, criterion="budget", iterations=5).criterion_value == np.inf


def test_a_fixed_point_of_hard_thresholding_is_solved_or_the_step_is_asked_for():
    def threshold(v, step):
        return np.where(v * v > 2 * step, v, 0.0)

    target = np.array([5.0, 0.2])
    smooth = {"value": lambda x: 10 * (x - target) @ (x - target), "gradient": lambda x: 20 * (x - target)}
    term = lipbench.ProxTerm(np.count_nonzero, threshold)
    outcome = lipbench.solve(
        Composite(x0=np.zeros(2), term=term, lipschitz=20.0, **smooth), "gradient_descent"
    )
    assert (outcome.status, list(outcome.x)) == ("solved", [5, 0])
    with pytest.raises(lipbench.InputError, match="not convex"):
        lipbench.solve(Composite(x0=np.zeros(2), term=term, **smooth), "gradient_descent")


LOGISTIC = lipbench.generate("logistic", samples=50, features=3, l2=0.5)


@pytest.mark.parametrize(
    ("name", "limit", "spent"),
    [
        ("fista", {"iterations": 7}, 7),
        ("fista", {"evaluations": 4}, 4),
        ("sgd", {"epochs": 2.5}, 2.5),
        ("svrg", {"epochs": 6}, 6),
    ],
)
def test_a_budget_is_spent_exactly(name, limit, spent):
    outcome = lipbench.solve(LOGISTIC, name, criterion="budget", **limit)
    assert (outcome.status, outcome.epochs, outcome.gradient_evals) == ("completed", spent, np.ceil(spent))


@pytest.mark.parametrize("problem", [LOGISTIC, lipbench.generate("lasso", samples=30, features=4, l2=0.2)])
def test_the_sample_gradients_average_to_the_gradient(problem):
    form, x = problem.plain, np.linspace(-1, 1, problem.plain.x0.size)
    each = [form.sample_gradient(x, [i]) for i in range(form.samples)]
    assert np.mean(each, axis=0) == pytest.approx(form.gradient(x))


@pytest.mark.slow
def test_sgd_and_svrg_keep_their_proved_rates():
    form, best = LOGISTIC.plain, lipbench.solve(LOGISTIC, "fista", tolerance=1e-12)
    L, mu, n = form.sample_lipschitz, form.mu, form.samples

    def ends(name, **keywords):
        return [
            lipbench.solve(LOGISTIC, name, criterion="budget", seed=seed, **keywords) for seed in range(8)
        ]

    step, noise = 0.002 / L, np.mean([np.sum(form.sample_gradient(best.x, [i]) ** 2) for i in range(n)])
    bound = (1 - step * mu) ** 4000 * best.x @ best.x + 2 * step * noise / mu
    distances = [np.sum((each.x - best.x) ** 2) for each in ends("sgd", step=step, decay=0, iterations=4000)]
    assert np.mean(distances) <= bound < best.x @ best.x / 2
    eta, m = 0.05 / L, 10 * n
    rho = (1 / (mu * eta) + 4 * L * eta * (m + 1)) / ((1 - 4 * L * eta) * m)
    gaps = [
        each.objective - best.objective
        for each in ends("svrg", step=eta, passes=10, snapshot="average", epochs=42)
    ]
    assert rho < 0.6 and np.mean(gaps) <= rho**2 * (form.value(form.x0) - best.objective)


def test_watching_takes_a_full_gradient_once_an_epoch():
    full = []
    problem = Composite(
        x0=np.zeros(2),
        value=BOWL.value,
        gradient=lambda x: full.append(1) or x - C,
        samples=1000,
        sample_gradient=lambda x, indices: x - C,
    )
    assert lipbench.solve(problem, "sgd", step=1e-6, epochs=3).status == "epoch_limit"
    assert len(full) < 12


@dataclass(frozen=True, kw_only=True)
class Subclass(Composite):
    partial: object
    extras: object

    @property
    def samples(self):
        return "its own"

    def sample_gradient(self, x):
        return self.gradient(x)


def test_every_function_that_a_user_adds_is_counted_under_its_own_name():
    problem = Subclass(
        x0=BOWL.x0,
        value=BOWL.value,
        gradient=BOWL.gradient,
        partial=lambda x, i: x[i] - C[i],
        extras=SimpleNamespace(slope=BOWL.gradient),
        oracles={"lmo": lambda g: -np.sign(g)},
    )

    @method(Composite)
    def greedy(problem, tolerance):
        x = problem.x0
        assert problem.samples == "its own"
        problem.lmo(x), problem.oracles["lmo"](x), problem.extras.slope(x), problem.sample_gradient(x)
        yield x - [problem.partial(x, i) for i in range(2)]

    outcome = lipbench.solve(problem, greedy)
    assert (outcome.status, outcome.gradient_evals) == ("solved", 0)
    assert outcome.oracle_calls == {"lmo": 2, "extras_slope": 1, "sample_gradient": 1, "partial": 2}


PLUGIN = """
import numpy as np
from lipbench import Composite, criterion, method, problem

@problem(Composite)
def bowl(rng):
    c = rng.standard_normal(2)
    return Composite(x0=np.zeros(2), value=lambda x: (x - c) @ (x - c) / 2, gradient=lambda x: x - c,
                     oracles={"partial": lambda x, i: x[i] - c[i]})

@method(Composite)
def cyclic(problem, tolerance):
    x = problem.x0
    while True:
        yield (x := x - [problem.partial(x, i) / 2 for i in range(2)])

@criterion
def largest(problem, x):
    return np.abs(problem.gradient(x)).max()
"""


@pytest.mark.slow
def test_a_plug_ins_criterion_is_named_and_its_oracle_is_a_metric_that_calls_do_not_outrank(tmp_path):
    (tmp_path / "own.py").write_text(PLUGIN)
    head = "plugins: own.py\nexperiments: {name: a, problem: bowl, solvers: [cyclic, fista], "
    more = (
        "tables: {name: t, metric: partial}, figures: [{name: f, x: partial}, {name: d, kind: data_profile}]}"
    )
    (tmp_path / "c.yaml").write_text(f"{head}criterion: largest, {more}")
    sweep(tmp_path / "c.yaml")
    shown = section(tmp_path)
    assert all("the criterion largest" in table.note for table in shown.tables)
    headings, (cells,) = texts(shown, "results")
    assert "Calls of partial cyclic" in headings
    assert not any("*" in cell for heading, cell in zip(headings, cells, strict=True) if "CPU" not in heading)
    assert invoke("report", tmp_path / "out", "--out", tmp_path / "r.md").exit_code == 0
    assert {"a-f.svg", "a-d.svg"} <= {path.name for path in (tmp_path / "r-figures").iterdir()}
    (tmp_path / "c.yaml").write_text(f"{head}criterion: objective}}")
    assert "`optimum`" in sweep(tmp_path / "c.yaml", status=2).stderr
    (tmp_path / "c.yaml").write_text(f"{head}criterion: relative}}")
    sweep(tmp_path / "c.yaml")
    assert invoke("report", tmp_path / "out", "--all").stdout.count("\n====") == 2


@pytest.mark.slow
def test_the_shipped_budget_gives_means_with_deviations_and_stars_the_least(tmp_path):
    assert (
        invoke("run", "stochastic", "--preset", "smoke", "--out", tmp_path / "out", "--jobs", 1).exit_code
        == 0
    )
    rows = lipbench.load_results(tmp_path / "out").query("tuning.isna()").groupby("solver").objective
    headings, (cells,) = texts(section(tmp_path), "reached")
    for solver, values in rows:
        mean, deviation = cells[headings.index(f"Objective {solver}")].split(" ± ")
        assert float(mean) == pytest.approx(values.mean(), rel=1e-5)
        assert deviation.endswith("*") == (solver == rows.mean().idxmin())


def test_a_criterion_that_returns_true_or_false_is_refused():
    with pytest.raises(lipbench.InputError, match="one number"):
        lipbench.solve(BOWL, halve, criterion=lambda problem, x: np.linalg.norm(x - C) < 1e-6)


def test_a_budget_that_ends_in_overflow_has_diverged():
    @method(Composite)
    def far(problem, tolerance):
        yield np.full(2, 1e200)

    assert lipbench.solve(BOWL, far, criterion="budget", iterations=1).status == "diverged"
