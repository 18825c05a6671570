"""For a paper with no table: whether its methods' measured rates keep within those that it proves."""

from collections import defaultdict
from collections.abc import Iterable

from lipbench.analysis.experiment import ExperimentResults, sweeps
from lipbench.analysis.statistics import rate
from lipbench.paper.numbers import printable


def kept_bounds(experiments: Iterable[ExperimentResults]) -> dict[str, list[bool]]:
    """Return, for each paper, whether each fitted exponent is at most the proved one."""
    kept: dict[str, list[bool]] = defaultdict(list)
    for experiment in experiments:
        if bounds := experiment.plan.bounds:
            labels = set(map(printable, bounds.solvers))
            fits = (
                (rate(runs).value, runs[0].proved_exponent)
                for solvers in sweeps(experiment).values()
                for solver, runs in solvers.items()
                if not labels or solver.label in labels
            )
            kept[printable(bounds.paper)] += [a <= b for a, b in fits if a is not None and b is not None]
    return kept
