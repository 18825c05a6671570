"""The rule by which `tune` picks a combination."""

import math
from collections.abc import Sequence
from typing import Any

from lipbench.config.model import Experiment
from lipbench.outcome import CONCLUDED
from lipbench.paper.metrics import QUALITIES, cost
from lipbench.results.schema import Row, ended_budget_feasibly


def _rank(rows: Sequence[Row], metric: str) -> tuple[int, float, float]:
    """Fewest unsolved runs, then the least geometric mean cost of the others.

    Where nothing is solved, the least geometric mean residual. A budget ranks by what was reached.
    """
    if metric in QUALITIES:
        ended = list(filter(ended_budget_feasibly, rows))
        reached = (
            row["criterion_value"] if metric == "objective" else math.log(row["residual"] + 1e-300)
            for row in ended
        )
        return len(rows) - len(ended), sum(reached), 0.0
    solved = [row for row in rows if row["status"] in CONCLUDED]
    if any(cost(row, metric) is None for row in solved):  # a peer, whose calls are not counted
        metric = "cpu_seconds"
    costs = sum(math.log(max(cost(row, metric) or 0.0, 1e-6)) for row in solved)
    residuals = (
        row["residual"] if row["residual"] is not None and row["residual"] > 0 else math.inf for row in rows
    )
    return len(rows) - len(solved), costs, 0.0 if solved else sum(map(math.log, residuals))


def choose(trials: Experiment, rows: Sequence[Row]) -> dict[str, dict[str, Any]]:
    """The best combination for each solver that is tuned. Of equals, the first in the config."""
    metric = trials.tuning.metric if trials.tuning else "calls"
    ranked = sorted(
        trials.solvers, key=lambda trial: _rank([row for row in rows if row["solver"] == trial.label], metric)
    )
    return {str(trial.family): trial.varied for trial in reversed(ranked)}
