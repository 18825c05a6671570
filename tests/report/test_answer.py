"""The sentence with which a comparison opens."""

import pytest
from made_up_results import as_runs, row, store
from sweeps import invoke

from lipbench.analysis.experiment import ExperimentResults
from lipbench.report.answer import answer
from lipbench.results.plans import StoredPlan


def runs(solver, *costs, **columns):
    stated = {"format_version": 4, "criterion": "residual", "shipped_method": solver != "Mine"} | columns
    limited = {"status": "evaluation_limit"}
    return [
        row(solver, abs(cost), seed=seed, **stated | (limited if cost < 0 else {}))
        for seed, cost in enumerate(costs)
    ]


FISTA = runs("FISTA", 320, 640)
BUDGET = {"criterion": "budget", "status": "completed"}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (
            runs("Mine", 100, 200) + FISTA,
            "3.2 times fewer gradients than FISTA on average. Mine costs less than FISTA on 2 of 2",
        ),
        (
            runs("Mine", 640, 1280) + FISTA,
            "2.0 times as many gradients as FISTA on average. Mine costs more than FISTA on 2 of 2",
        ),
        (
            runs("Mine", 40, 1280) + FISTA,
            "2.0 times fewer gradients than FISTA on average. Mine costs less than FISTA on 1 of 2",
        ),
        (runs("Mine", 321, 641) + FISTA, "Mine needs about as many gradients as FISTA"),
        (
            runs("Mine", 100, -5) + FISTA,
            "Mine solves 1 of 2 instances, and FISTA solves 2. On the instances that both solve, Mine "
            "needs 3.2",
        ),
        (runs("Mine", 100, 200, function_evals=900) + FISTA, "times as many oracle calls as FISTA"),
        (runs("Mine", 100, 200) + runs("Slow", 9000, 9000) + FISTA, "3.2 times fewer gradients than FISTA"),
        (runs("Mine", 1, 1, oracle_calls='{"partial": 9}') + FISTA, "are not ranked"),
        (
            runs("Mine", 1, 1, objective=5.0, convex=True) + runs("FISTA", 9, 9, objective=1.0, convex=True),
            "verified answers disagree",
        ),
        (
            runs("Mine", 9, 9, objective=1.0, criterion_value=1.0, **BUDGET)
            + runs("FISTA", 9, 9, objective=2.0, criterion_value=2.0, **BUDGET),
            "Mine reaches a better objective than FISTA, on 2 of 2 instances.",
        ),
    ],
)
def test_the_answer_is_given_with_the_care_of_a_star(rows, expected):
    assert expected in answer(ExperimentResults("mine", as_runs(rows), StoredPlan()))


@pytest.mark.parametrize("format_name", ["terminal", "markdown", "latex", "html"])
def test_every_format_opens_with_the_answer(tmp_path, format_name):
    folder = store(tmp_path, runs("Mine", 100, 200) + FISTA)
    text = invoke("report", folder, "--format", format_name, "--figures", "none").stdout
    assert text.index("Mine needs 3.2 times fewer") < min(text.index("4 runs"), text.index("on the problem"))
