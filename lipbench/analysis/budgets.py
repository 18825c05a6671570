"""Which solver got furthest on a fixed budget."""

from collections.abc import Mapping
from statistics import fmean, median

from lipbench.analysis.runs import StoredRun
from lipbench.analysis.solvers import SolverResults
from lipbench.analysis.statistics import can_compare
from lipbench.outcome import STOPPING_LIMITS


def _is_fair(runs: list[StoredRun]) -> bool:
    """Whether all had one budget, in a currency that covers all their work."""
    by_time = any(run.row["message"].endswith(" s") for run in runs)
    currency = "cpu_seconds" if by_time else "iterations" if runs[0].row["limit_iterations"] else "calls"
    is_counted = all(run.cost(currency) is not None for run in runs if run.has_answer)
    return (
        len({tuple(run.row[name] for name in STOPPING_LIMITS.values()) for run in runs}) == 1
        and is_counted
        and can_compare(runs, currency)
    )


def reached_most(
    cells: Mapping[SolverResults, list[StoredRun]], metric: str, statistic: str
) -> list[SolverResults]:
    """Only a solver whose every run ended at a feasible point can win."""
    runs, seeds = [run for own in cells.values() for run in own], max(map(len, cells.values()))
    if len(cells) < 2 or not _is_fair(runs):
        return []
    column, average = (
        "criterion_value" if metric == "objective" else metric,
        fmean if statistic == "mean" else median,
    )
    reached = {
        solver: average(run.row[column] for run in own)
        for solver, own in cells.items()
        if len(own) == seeds and all(run.has_answer for run in own)
    }
    return [solver for solver, value in reached.items() if value == min(reached.values())]
