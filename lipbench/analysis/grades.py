"""Grades each of our counts, such as gradient evaluations, by how near it is to the one in a paper."""

from collections.abc import Sequence
from enum import StrEnum
from itertools import product
from statistics import median
from typing import NamedTuple

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.runs import Setting
from lipbench.analysis.statistics import Estimate
from lipbench.paper.metrics import Metric
from lipbench.paper.published import AtLeast

CLOSE, NEAR = 1.25, 2.0


class Grade(StrEnum):
    """How closely one of our counts, such as gradient evaluations, matches the count that a paper prints.

    `BEYOND` means that they differ by more than 2×. `UNSOLVED` means that we cannot tell, because our count
    is only a bound, as when a limit stopped the run.
    """

    CLOSE = "within 1.25×"
    NEAR = "within 2×"
    UNSOLVED = "unsolved"
    BEYOND = "beyond"

    @property
    def mark(self) -> str:
        """Return the symbol (✓, ≈, ? or ✗) that shows how well our count matches a paper's.

        The count is a solver's cost, such as its number of gradient evaluations.
        """
        return "✓≈?✗"[self.rank]

    @property
    def rank(self) -> int:
        """Return a number from 0 (best) to 3 (worst) for how well our count matches a paper's.

        The count is a solver's cost, such as its number of gradient evaluations.
        """
        return list(Grade).index(self)


LEGEND = (
    "The mark ✓ means that our number is within 1.25× of the paper's, ≈ that it is within 2×, and ✗ that it "
    "is further away."
)
UNKNOWN_LEGEND = (
    "The mark ? means that we cannot tell how close the two numbers are, because we know only a bound on "
    "ours."
)


def grade(ours: Estimate, published: float) -> Grade:
    """Return a `Grade` that says how closely our count `ours` matches the paper's count `published`.

    A count is a solver's cost, such as its number of gradient evaluations. If the paper gives only a lower
    bound, our count either agrees with it or contradicts it. If our count is a lower bound, it can show that
    the two are far apart, but never that they are close. If it is an upper bound, it shows nothing, because
    the method may have met the tolerance long before it stopped.
    """
    if ours.upper_bound:
        return Grade.UNSOLVED
    spent = ours.value or 0
    if isinstance(published, AtLeast):
        if ours.broken or spent >= published:
            return Grade.CLOSE
        return Grade.UNSOLVED if ours.exact is None else Grade.BEYOND
    if ours.exact is None:
        if ours.broken or spent > NEAR * published:
            return Grade.BEYOND
        return Grade.UNSOLVED
    low, high = sorted((ours.exact, published))
    if high <= CLOSE * low:
        return Grade.CLOSE
    if high <= NEAR * low:
        return Grade.NEAR
    return Grade.BEYOND


def is_equal(ours: Estimate, published: float, metric: Metric, experiment: ExperimentResults) -> bool:
    """Return whether our operation count `ours` equals the paper's, `published`, to the last digit.

    Return False if either count is only a bound, or if the `experiment`'s paper rounds its values of
    `metric`.
    """
    if isinstance(published, AtLeast):
        return False
    if experiment.paper is not None and experiment.paper.rounds(metric.name):
        return False
    return ours.exact == published


def ratio_to(ours: Estimate, published: float) -> float | None:
    """Return our cost `ours` divided by the paper's cost `published`.

    Return None if ours is unknown, or if the paper's is zero or only a lower bound.
    """
    if ours.value is None or not published or isinstance(published, AtLeast):
        return None
    return ours.value / published


class Compared(NamedTuple):
    """Our value and a paper's value of one metric, for one solver in one row of a table.

    `setting` is the row. `ours` is our average over the seeds, `theirs` is the paper's value, and `by_seed`
    has our value for each seed.
    """

    setting: Setting
    solver: SolverResults
    metric: Metric
    ours: Estimate
    theirs: float
    by_seed: dict[int, float]

    @property
    def grade(self) -> Grade:
        """Return how closely our cost matches the one in the paper, such as within 1.25× or within 2×."""
        return grade(self.ours, self.theirs)


def compared(experiment: ExperimentResults, metric: Metric) -> list[Compared]:
    """Return a list of our values of `metric`, each paired with the value that the paper prints.

    It has an entry for each solver in each row of the results table, if we have runs there and the paper has
    a value. Our value may be unknown, or only a bound.
    """
    found = []
    for solver, setting in product(experiment.solvers, experiment.settings):
        theirs = experiment.published(setting, solver, metric)
        if theirs is None:
            continue
        ours = experiment.estimate(setting, solver, metric)
        if ours is None:
            continue
        by_seed = {}
        for run in solver.cells[setting]:
            if experiment.scoring.is_usable(run) or run.cut_short:
                by_seed[run.seed] = metric.of(run) or 0.0
        found.append(Compared(setting, solver, metric, ours, theirs, by_seed))
    return found


def baseline_of(experiment: ExperimentResults) -> SolverResults | None:
    """Return the baseline solver of the `experiment`, or None if we did not run one.

    To compare ratios of costs with a paper's, each other solver's cost is divided by the baseline's. The
    published table may name it under `baseline`. By default it is the first of the paper's solvers that we
    ran.
    """
    paper = experiment.paper
    if paper is None:
        return None
    names = [paper.baseline] if paper.baseline else paper.solver_names
    for name in names:
        solvers = experiment.named(name)
        if solvers:
            return solvers[0]
    return None


def _ratios_by_seed(cell: Compared, baseline: SolverResults) -> dict[int, float]:
    """Return, for each seed, one solver's cost divided by the baseline solver's on the same instance.

    `cell` gives the solver, the metric and the table's row. A seed is left out unless both solvers solved it.
    """
    divisors = {}
    for run in baseline.cells[cell.setting]:
        if run.solved:
            divisors[run.seed] = cell.metric.of(run)
    ratios = {}
    for run in cell.solver.cells[cell.setting]:
        divisor = divisors.get(run.seed)
        if run.solved and divisor:
            ratios[run.seed] = (cell.metric.of(run) or 0) / divisor
    return ratios


def compared_ratios(cells: Sequence[Compared], baseline: SolverResults) -> list[Compared]:
    """Turn comparisons of our costs with a paper's into comparisons of cost ratios, and return those.

    Each of the `cells` has our cost and the paper's, for one solver in one row of a table. Both are divided
    by the matching cost of the solver `baseline`. Our ratio is the median over the instances that both
    solvers solved. An entry is left out if the paper's cost, for its solver or for the baseline, is missing,
    zero or only a bound.
    """
    baseline_costs, others = {}, []
    for cell in cells:
        if not cell.theirs or isinstance(cell.theirs, AtLeast):
            continue
        if cell.solver is baseline:
            baseline_costs[cell.setting, cell.metric] = cell.theirs
        else:
            others.append(cell)
    found = []
    for cell in others:
        divisor = baseline_costs.get((cell.setting, cell.metric))
        if divisor is None:
            continue
        ratios = _ratios_by_seed(cell, baseline)
        middle = median(ratios.values()) if ratios else None
        ours = Estimate(middle, solved=len(ratios), runs=len(ratios))
        found.append(cell._replace(ours=ours, theirs=cell.theirs / divisor, by_seed=ratios))
    return found


def judged_metrics(experiment: ExperimentResults) -> list[Metric]:
    """Return the metrics that decide whether the `experiment` reproduces its paper.

    These are the counts that the paper prints, such as gradient evaluations. Times and objectives are never
    used. Nor are counts from runs on a fixed budget, since the budget sets them.
    """
    if experiment.paper is None:
        return []
    judged = []
    for metric in experiment.metrics:
        if metric.is_count and experiment.scoring.ranks(metric):
            judged.append(metric)
    return judged
