"""Compares the constants that a paper prints for a method with those that our runs computed."""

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
    """The comparison of a method's constants, as a paper prints them, with those that our runs computed.

    The constants depend on two parameters of the method. `cells` maps a triple (first parameter, second
    parameter, name of the constant) to a pair (our values, the paper's value). `verdict` says whether the
    paper's table is reproduced.
    """

    cells: dict[tuple[str, str, str], tuple[list[float], float]]
    verdict: Verdict


def printed_constant(value: float, digits: int) -> str:
    """Return `value` as a paper would print it, such as 0.5, 0.0070 or 3.75e-02.

    `digits` is the number of significant digits. It is ignored for a value that has at most one decimal
    place, such as 0.5 or 125.
    """
    if value == round(value, 1):
        return f"{value:g}"
    if digits < 3:
        return f"{value:#.{digits}g}"
    return f"{value:.{digits - 1}e}"


def _derived_constants(
    pivot: Pivot, experiments: Iterable[ExperimentResults]
) -> dict[tuple[str, str], set[float]]:
    """Return the constants that a method computed from its parameters in our runs.

    `pivot` names the method and two of its parameters. Each key of the resulting dict is a pair: one text
    with the values of those two parameters, and the name of a constant. It maps to the set of values that the
    runs recorded for that constant.
    """
    derived: dict[tuple[str, str], set[float]] = defaultdict(set)
    for experiment in experiments:
        for solver in experiment.solvers:
            if solver.sample.method != pivot.method:
                continue
            paper_solver = pivot.solver(parsed(solver.sample.parameters))
            for run in solver.runs:
                for name, value in parsed(run.derived).items():
                    derived[paper_solver, name].add(value)
    return derived


def check_constants(
    table: Constants, pivot: Pivot, experiments: Iterable[ExperimentResults]
) -> CheckedConstants | None:
    """Compare a paper's `table` of constants with those that a method computed from its parameters.

    Our values come from the runs of the `experiments`. `pivot` holds the name of the method, and the names of
    the two parameters on which its constants depend. Return both sets of values and whether they agree, or
    None if no run of that method recorded a constant.
    """
    derived = _derived_constants(pivot, experiments)
    if not derived:
        return None
    cells, matching = {}, 0
    grades: dict[tuple[object, str], Grade] = {}
    for line in table.lines:
        solver = pivot.solver(line)
        for constant in table.constants:
            ours, theirs = sorted(derived[solver, constant.name]), float(line[constant.name])
            cells[line[pivot.across], line[pivot.down], constant.name] = ours, theirs
            if not ours:
                continue
            own_grades = [grade(Estimate(value), theirs) for value in ours]
            grades[constant.name, solver] = max(own_grades, key=lambda each: each.rank)
            printed = float(printed_constant(theirs, constant.digits))
            if all(float(printed_constant(value, constant.digits)) == printed for value in ours):
                matching += 1
    return CheckedConstants(cells, Verdict(table.title, grades, len(cells), equal_constants=matching))
