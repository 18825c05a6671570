"""The rules of scripts/bench_pdhg.py."""

import math
import runpy

import pytest
from support import ROOT

from lipbench import Outcome, Status


@pytest.fixture(scope="module")
def bench():
    return runpy.run_path(str(ROOT / "scripts" / "bench_pdhg.py"))


@pytest.mark.parametrize(("needed", "expected"), [(100, 0.01), (19_000, 1.9), (21_000, math.inf)])
def test_a_run_counts_if_its_own_time_is_within_the_limit(bench, needed, expected):
    def run(iterations):
        status = Status.SOLVED if iterations >= needed else Status.EVALUATION_LIMIT
        return Outcome(status, "", cpu_seconds=1e-4 * min(iterations, needed))

    assert bench["seconds_to_solve"](run, 2.0) == pytest.approx(expected)


def test_the_mean_is_over_the_files_that_both_solve(bench):
    times = [(1, 8), (2, 1), (1, math.inf), (math.inf, math.inf)]
    summary = bench["summary"]("All", [bench["Row"]("file", *pair) for pair in times])
    assert list(summary.values()) == ["All", 4, 3, 2, 2, 1, pytest.approx(2)]
