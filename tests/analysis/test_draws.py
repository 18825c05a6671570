"""The judgement of a table as one draw can fail. The tables are made from real runs."""

import json
from functools import cache

import numpy as np
import pytest
from made_up_results import as_runs, paper_rows, row

import lipbench
from lipbench.analysis.draws import draws
from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.laws import laws
from lipbench.analysis.verdicts import judge
from lipbench.paper.loading import Names, read_published
from lipbench.results.plans import StoredPlan

SIZES, METHODS, OURS, HELD_OUT = (10, 20, 40), ("extrapolation", "frbs", "agr"), range(19), range(19, 24)


@cache
def count(method, n, seed):
    instance = lipbench.generate("variational_inequality", seed, n=n, mu=0.5)
    return lipbench.solve(instance, method, tolerance=1e-3).gradient_evals


@pytest.fixture(scope="module")
def judged(tmp_path_factory):
    rows = [row(m, count(m, n, seed), {"n": n}, seed) for m in METHODS for n in SIZES for seed in OURS]
    path = tmp_path_factory.mktemp("table") / "table.csv"

    def against(figure):
        lines = [["n", *METHODS], *([n, *(figure(method, n) for method in METHODS)] for n in SIZES)]
        path.write_text("\n".join(",".join(map(str, line)) for line in lines))
        table = read_published(path, Names({"n": True}, {name: name for name in METHODS}))
        return ExperimentResults("mine", as_runs(rows), StoredPlan(published=table))

    return against


@pytest.mark.parametrize("seed", HELD_OUT)
def test_five_times_a_held_out_seed_is_rejected(judged, seed):
    scaled = judged(lambda method, n: 5 * count(method, n, seed))
    assert (draws(scaled).accepts(), draws(scaled).all_near) == (False, 0)


@pytest.mark.parametrize("seed", HELD_OUT)
def test_a_table_from_a_different_method_is_rejected(judged, seed):
    found = draws(judged(lambda method, n: count("anderson" if method == "frbs" else method, n, seed)))
    assert not found.accepts()


def as_table(folder, costs, seeds, limit=np.inf):
    """`costs[0]` is a paper's table of two sizes and two solvers, and the rest are our seeds."""
    (folder / "t.csv").write_text("n,A,B\n" + "".join(f"{n},{a},{b}\n" for n, (a, b) in enumerate(costs[0])))
    table = read_published(folder / "t.csv", Names({"n": True}, {"A": "A", "B": "B"}))
    rows = [
        row(
            name,
            int(min(cost, limit)),
            {"n": n},
            seed,
            status="solved" if cost < limit else "evaluation_limit",
        )
        for seed in range(seeds)
        for n in range(2)
        for name, cost in zip("AB", costs[seed + 1, n], strict=True)
    ]
    return ExperimentResults("mine", as_runs(rows), StoredPlan(published=table))


def wide_costs(rng, tables):
    """The cells of one table share most of their luck, which moves a count severalfold."""
    logs = rng.normal(7, 0.8, (tables, 1, 1)) + rng.normal(0, 0.3, (tables, 2, 2))
    return np.exp(logs).astype(int)


@pytest.mark.parametrize("limit", [np.inf, 1500])
def test_the_permutation_test_rejects_at_most_one_of_twenty_tables_that_are_alike(tmp_path, limit):
    costs = wide_costs(np.random.default_rng(0), 20)
    found = [draws(as_table(tmp_path, np.roll(costs, shift, 0), 19, limit)) for shift in range(20)]
    assert all(each.is_decidable for each in found)
    assert sum(not each.accepts() for each in found) == 1


def test_five_seeds_are_too_few_to_reject_and_seldom_call_a_true_table_not_reproduced(tmp_path):
    rng = np.random.default_rng(0)
    tables = [as_table(tmp_path, wide_costs(rng, 6), 5) for _ in range(200)]
    verdicts = list(map(judge, tables))
    assert not draws(tables[0]).is_decidable
    assert sum(each.word == "not reproduced" for each in verdicts) <= 10
    assert sum(each.near < 2 for each in verdicts) > 40  # as many as the cells alone would condemn


def test_a_table_far_beyond_three_seeds_is_not_reproduced(tmp_path):
    costs = np.array([338, 11, 12, 13])[:, None, None] * np.ones((2, 2), int)
    assert judge(as_table(tmp_path, costs, 3)).word == "not reproduced"


def test_seeds_that_give_one_instance_are_no_draws(tmp_path):
    assert draws(as_table(tmp_path, np.full((21, 2, 2), 100), 20)) is None


def test_a_table_of_means_is_not_judged_as_a_draw():
    assert (
        draws(ExperimentResults("mine", as_runs(paper_rows("lu-mei-apg-table1", seeds=5)), StoredPlan()))
        is None
    )


def test_a_planted_law_is_found_and_unsolved_runs_are_left_out_of_it():
    rows = [row(calls=30 * 4**k, seed=k, instance_facts=json.dumps({"d": 0.5**k})) for k in range(6)]
    rows[-1] |= {"status": "evaluation_limit", "gradient_evals": 1000}
    (law,) = laws(ExperimentResults("mine", as_runs(rows), StoredPlan()))
    assert (law.factor, law.exponent, law.r_squared) == pytest.approx((30, -2, 1))
    assert len(law.unsolved) == 1
