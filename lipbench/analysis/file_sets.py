"""Solvers over a set of files: the share solved, the mean costs, and the answers against the set's own."""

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
    """`means` has the shifted geometric mean of each cost."""

    solver: SolverResults
    runs: list[StoredRun]
    means: dict[Metric, float | None]

    @property
    def solved(self) -> int:
        return sum(run.solved for run in self.runs)


def is_file_set(experiment: ExperimentResults) -> bool:
    return "path" in experiment.cases.names and "path" not in experiment.cases.constants


def standings(experiment: ExperimentResults, tolerance: float) -> list[Standing]:
    """Return how each solver stands, over the files that every solver was run on."""
    shared = common_runs(experiment.solvers, tolerance)
    every = [run for runs in shared.values() for run in runs]
    worst = {metric: max((metric.of(run) or 0 for run in every), default=0) for metric in SHIFTS}
    return [
        Standing(
            solver, runs, {metric: shifted_geometric_mean(runs, metric, worst[metric]) for metric in SHIFTS}
        )
        for solver, runs in shared.items()
    ]


class Disagreement(NamedTuple):
    """`error` is the relative distance from the known optimum, or None where the statuses differ."""

    solver: SolverResults
    run: StoredRun
    error: float | None


def disagreements(experiment: ExperimentResults) -> Iterator[Disagreement]:
    """Yield the answers that contradict their collection, whose optima are good to their last digit."""
    for solver in experiment.solvers:
        for run in (run for setting in experiment.settings for run in solver.cells.get(setting, ())):
            known, status = run.known_optimum, run.status
            if not known or not run.solved or known == status:
                continue
            if (
                status != Status.SOLVED
                or run.objective is None
                or known in (Status.INFEASIBLE, Status.UNBOUNDED)
            ):
                yield Disagreement(solver, run, None)
                continue
            scale, distance = 1 + abs(float(known)), abs(run.objective - float(known))
            last_digit = 10.0 ** int(Decimal(known).as_tuple().exponent)
            if distance > ALLOWANCE * run.setting.tolerance * scale + last_digit:
                yield Disagreement(solver, run, distance / scale)
