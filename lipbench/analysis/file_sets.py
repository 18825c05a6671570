"""Compares solvers over a set of data files, and checks their answers against the files' known optima."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from lipbench.analysis.experiment import ExperimentResults, SolverResults, common_runs
from lipbench.analysis.runs import StoredRun
from lipbench.analysis.statistics import SHIFTS, shifted_geometric_mean
from lipbench.endings import Status
from lipbench.paper.metrics import Metric

ALLOWANCE = 10
"""An objective agrees with an optimum within this many times the tolerance, relative to 1 + its size."""


class Standing(NamedTuple):
    """How one solver did over a set of data files.

    `means` maps each measure of cost (oracle calls and CPU time) to its shifted geometric mean over the
    `runs`.
    """

    solver: SolverResults
    runs: list[StoredRun]
    means: dict[Metric, float | None]

    @property
    def solved(self) -> int:
        """Return how many of the solver's runs are solved."""
        return len([run for run in self.runs if run.solved])


def is_file_set(experiment: ExperimentResults) -> bool:
    """Return whether the `experiment` solves problems from more than one data file."""
    return "path" in experiment.cases.names and "path" not in experiment.cases.constants


def standings(experiment: ExperimentResults, tolerance: float) -> list[Standing]:
    """Return a list with each solver's mean oracle calls and CPU time over an `experiment`'s data files.

    Only the files that every solver ran at this `tolerance` are used. The means are shifted geometric means.
    """
    shared = common_runs(experiment.solvers, tolerance)
    highest = dict.fromkeys(SHIFTS, 0.0)
    for runs in shared.values():
        for run in runs:
            for metric in SHIFTS:
                highest[metric] = max(highest[metric], metric.of(run) or 0)
    found = []
    for solver, runs in shared.items():
        means = {metric: shifted_geometric_mean(runs, metric, highest[metric]) for metric in SHIFTS}
        found.append(Standing(solver, runs, means))
    return found


class Disagreement(NamedTuple):
    """A run whose answer contradicts the known answer that a test set, such as Netlib, lists for its file.

    `error` is the relative distance from the known optimum. It is None where there are no two numbers to
    compare, as when one side says that the problem is infeasible.
    """

    solver: SolverResults
    run: StoredRun
    error: float | None


def _disagreement(solver: SolverResults, run: StoredRun) -> Disagreement | None:
    """Return how a run's answer contradicts its file's known optimum, or None if it does not."""
    known = run.known_optimum
    if not known or not run.solved or known == run.status:
        return None
    if run.status != Status.SOLVED or run.objective is None or known in (Status.INFEASIBLE, Status.UNBOUNDED):
        return Disagreement(solver, run, None)
    scale = 1 + abs(float(known))
    distance = abs(run.objective - float(known))
    last_digit = 10.0 ** int(Decimal(known).as_tuple().exponent)
    if distance > ALLOWANCE * run.setting.tolerance * scale + last_digit:
        return Disagreement(solver, run, distance / scale)
    return None


def disagreements(experiment: ExperimentResults) -> Iterator[Disagreement]:
    """Yield a `Disagreement` for each run whose answer contradicts its problem's known optimum.

    The problems come from files. The test allows for the run's tolerance, and for an error of one unit in the
    known optimum's last printed digit.
    """
    for solver in experiment.solvers:
        for setting in experiment.settings:
            for run in solver.cells.get(setting, ()):
                found = _disagreement(solver, run)
                if found:
                    yield found
