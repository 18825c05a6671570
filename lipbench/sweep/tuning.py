"""The rule by which `tune` picks a combination."""

from collections.abc import Sequence
from typing import Any

from lipbench.analysis.scoring import scoring_for
from lipbench.config.model import Experiment
from lipbench.paper.metrics import Metric
from lipbench.record import RunRecord


def choose(trials: Experiment, records: Sequence[RunRecord], metric: Metric) -> dict[str, dict[str, Any]]:
    """Return the best combination for each solver that is tuned. Of equals, the first in the config wins."""
    scoring = scoring_for(trials.goal.criterion)
    scores = {
        trial.label: scoring.tuning_score([each for each in records if each.solver == trial.label], metric)
        for trial in trials.solvers
    }
    ranked = sorted(trials.solvers, key=lambda trial: scores[trial.label])
    return {str(trial.family): trial.varied for trial in reversed(ranked)}
