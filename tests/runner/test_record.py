"""What a run states about its own end, and what is worked out for the rows of older formats."""

import numpy as np
import pytest
from made_up_results import row

import lipbench
from lipbench.results.migrations import as_record

BOWL = lipbench.Composite(x0=np.ones(2), value=lambda x: x @ x / 2, gradient=lambda x: x)


def halved(problem, x):
    return x - problem.gradient(x) / 2


def yielding(problem, tolerance):
    x = problem.x0
    while True:
        yield (x := halved(problem, x))


def reporting(problem, tolerance):
    x = problem.x0
    while True:
        problem.report(x := halved(problem, x))


def silent(problem, tolerance):
    x = problem.x0
    while True:
        x = halved(problem, x)


def returning(problem, tolerance):
    return problem.x0 - problem.gradient(problem.x0)


def yielding_then_returning(problem, tolerance):
    yield problem.x0
    return lipbench.Iterate(returning(problem, tolerance))


def raising(problem, tolerance):
    raise RuntimeError


@pytest.mark.parametrize(
    ("function", "keywords", "judged_at", "stopped_by"),
    [
        (yielding, {}, "yielded", "criterion"),
        (yielding, {"evaluations": 3}, "yielded", "evaluations"),
        (yielding, {"iterations": 3, "criterion": "budget"}, "yielded", "iterations"),
        (yielding, {"seconds": 0.01, "criterion": "budget"}, "yielded", "seconds"),
        (reporting, {}, "reported", "criterion"),
        (silent, {}, "watched", "criterion"),
        (returning, {}, "returned", "method"),
        (returning, {"evaluations": 3, "criterion": "budget"}, "returned", "method"),
        (yielding_then_returning, {}, "returned", "method"),
        (raising, {}, None, "method"),
    ],
)
def test_a_run_states_what_stopped_it_and_where_it_was_judged(function, keywords, judged_at, stopped_by):
    outcome = lipbench.solve(BOWL, lipbench.method(lipbench.Composite)(function), **keywords)
    assert (outcome.judged_at, outcome.stopped_by) == (judged_at, stopped_by)


@pytest.mark.parametrize(
    ("status", "message", "stopped_by"),
    [
        ("time_limit", "killed 3 s past its limit of 5 s", "seconds"),
        ("completed", "stopped at 0.5 s", "seconds"),
        ("completed", "stopped at 20 calls of partial", "evaluations"),
        ("completed", "stopped at 7 iterations", "iterations"),
        ("completed", "stopped at 12 epochs", "epochs"),
        ("completed", "the method stopped before it had spent the budget", "method"),
        ("solved", "", None),
    ],
)
def test_an_older_row_gives_what_it_shows_and_leaves_the_rest_unknown(status, message, stopped_by):
    stored = row(format_version=3, criterion="budget", status=status, message=message, limit_iterations=7)
    record = as_record(stored)
    assert (record.criterion, record.stopped_by) == ("budget", stopped_by)
    assert {record.judged_at, record.constrained, record.convex, record.form} == {None}
    assert as_record(record.as_row()) == record
