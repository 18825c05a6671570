"""Checks measured rates of convergence against the rates that a paper proves, for a paper with no table."""

from collections import defaultdict
from collections.abc import Iterable

from lipbench.analysis.experiment import ExperimentResults, runs_across_tolerances
from lipbench.analysis.statistics import rate
from lipbench.paper.numbers import printable


def _checks(experiment: ExperimentResults, labels: set[str]) -> list[bool]:
    """Return a list of booleans that say whether solvers' measured costs keep to their proved bounds.

    There is one for each solver and case (choice of the problem's parameters). The oracle calls are fitted as
    (1/ε)^p in the tolerance ε, and the entry is True if p is at most the exponent that the paper proves. Only
    the solvers with one of the `labels` are checked, or all of them if there are no labels.
    """
    checks = []
    for runs_by_solver in runs_across_tolerances(experiment).values():
        for solver, runs in runs_by_solver.items():
            if labels and solver.label not in labels:
                continue
            fitted, proved = rate(runs).value, runs[0].proved_exponent
            if fitted is not None and proved is not None:
                checks.append(fitted <= proved)
    return checks


def kept_bounds(experiments: Iterable[ExperimentResults]) -> dict[str, list[bool]]:
    """Check that solvers' oracle calls grow no faster than their papers prove, as the tolerance ε falls.

    The calls are fitted as a power of 1/ε. The result maps each paper's name to a list of booleans, one for
    each solver and choice of the problem's parameters. Only those `experiments` are checked whose config has
    the key `bounds`.
    """
    kept: dict[str, list[bool]] = defaultdict(list)
    for experiment in experiments:
        bounds = experiment.plan.bounds
        if bounds:
            labels = {printable(label) for label in bounds.solvers}
            kept[printable(bounds.paper)] += _checks(experiment, labels)
    return kept
