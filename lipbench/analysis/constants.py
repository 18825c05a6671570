"""A paper's table of constants, against those that the runs recorded as `derived`."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.grades import Grade, grade
from lipbench.analysis.statistics import Estimate
from lipbench.analysis.verdicts import Verdict
from lipbench.paper.published import Constants, Pivot
from lipbench.record import parsed


class CheckedConstants(NamedTuple):
    """`cells` has our values and the paper's, by the pivot's two parameters and the constant."""

    cells: dict[tuple[str, str, str], tuple[list[float], float]]
    verdict: Verdict


def printed_constant(value: float, digits: int) -> str:
    """Write a constant as a paper would print it, such as 0.5, 0.0070 or 3.75e-02."""
    if value == round(value, 1):
        return f"{value:g}"
    return f"{value:#.{digits}g}" if digits < 3 else f"{value:.{digits - 1}e}"


def check_constants(
    table: Constants, pivot: Pivot, experiments: Iterable[ExperimentResults]
) -> CheckedConstants | None:
    ours: dict[tuple[str, str], set[float]] = defaultdict(set)
    for solver in (solver for experiment in experiments for solver in experiment.solvers):
        if solver.sample.method == pivot.method:
            for name, value in (item for run in solver.runs for item in parsed(run.derived).items()):
                ours[pivot.solver(parsed(solver.sample.parameters)), name].add(value)
    if not ours:
        return None
    cells, matching = {}, 0
    grades: dict[tuple[object, str], Grade] = {}
    for line in table.lines:
        for constant in table.constants:
            found, theirs = sorted(ours[pivot.solver(line), constant.name]), float(line[constant.name])
            cells[line[pivot.across], line[pivot.down], constant.name] = found, theirs
            if found:
                own = [grade(Estimate(value), theirs) for value in found]
                grades[constant.name, pivot.solver(line)] = max(own, key=lambda each: each.rank)
                matching += len({printed_constant(each, constant.digits) for each in (*found, theirs)}) == 1
    return CheckedConstants(cells, Verdict(table.title, grades, len(cells), equal_constants=matching))
