"""Code written against release 0.1 keeps working."""

from importlib import import_module

import numpy as np

import lipbench
from lipbench import moved


def test_every_old_module_path_imports():
    for old in moved._HOMES:
        import_module(f"lipbench.{old}")
    from lipbench.harness.counting import Limits
    from lipbench.methods.apg import apg

    from lipbench.forms import terms

    assert (terms.Box, apg.name, Limits().seconds) == (lipbench.Box, "apg", None)
    assert all(map(callable, (lipbench.run, lipbench.solve, lipbench.method, lipbench.problem)))


def test_an_oracle_that_returns_plain_tuples_gives_results_with_names_and_places():
    problem = lipbench.Conic(
        x0=np.ones(2),
        cone=lipbench.zero_cone(2),
        values=lambda x: (3.0, x),
        first_order=lambda x, multiplier, rho: (3.0, x, multiplier, 2 * x),
    )
    result = problem.first_order(problem.x0, problem.multiplier0, 0.0)
    f, _, _, gradient = result
    assert (f, problem.values(problem.x0).f) == (3.0, 3.0)
    assert result.gradient is result[3] is gradient


def test_a_class_that_was_renamed_keeps_its_old_name_at_its_old_path():
    from lipbench.report.experiment import Experiment, Solver
    from lipbench.report.runs import Run

    assert [each.__name__ for each in (Experiment, Solver, Run)] == [
        "ExperimentResults",
        "SolverResults",
        "StoredRun",
    ]
