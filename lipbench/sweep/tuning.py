"""Chooses the best of the parameter combinations that a config lists under a solver's `tune`."""

from collections.abc import Sequence
from typing import Any

from lipbench.analysis.scoring import scoring_for
from lipbench.config.model import Experiment
from lipbench.paper.metrics import Metric
from lipbench.record import RunRecord


def choose(trials: Experiment, records: Sequence[RunRecord], metric: Metric) -> dict[str, dict[str, Any]]:
    """Return a dictionary from each tuned solver's label to the parameters that did best.

    `trials` is the experiment that tried each combination of parameters, and `records` are its results. The
    combination with the fewest unsuccessful runs wins, and among those the best by `metric`. `tuning_score`
    in `analysis/scoring.py` has the exact rule. If two scores are equal, the combination that comes first in
    the config wins.
    """
    scoring = scoring_for(trials.goal.criterion)
    scores = {
        trial.label: scoring.tuning_score([each for each in records if each.solver == trial.label], metric)
        for trial in trials.solvers
    }
    ranked = sorted(trials.solvers, key=lambda trial: scores[trial.label])
    return {str(trial.family): trial.varied for trial in reversed(ranked)}
