"""The table of how fast each solver's cost grows as the tolerance falls, beside the rate that is proved."""

from lipbench.analysis.experiment import ExperimentResults, runs_across_tolerances
from lipbench.analysis.runs import StoredRun
from lipbench.analysis.statistics import rate
from lipbench.paper.numbers import listing, power, printable
from lipbench.record import parsed
from lipbench.report.cells import BLANK, Cell, Number
from lipbench.report.document import Column, Table
from lipbench.report.tables.cells import key_cell

_CAPTION = (
    "The growth in the number of oracle calls as the tolerance ε falls. We model that number as a multiple "
    "of (1/ε)^p, and show the exponent p. Beside our fitted p, we show the exponent in the method's proved "
    "worst-case bound, ignoring logarithmic factors."
)
_NOTE = (
    "The fitted exponent is the slope of log(calls) against log(1/ε). Square brackets give a 95% confidence "
    "interval, if there are at least three seeds."
)


def _exponent(value: float) -> Number:
    return Number(value, "{:z.2f}".format)


def _rate_cells(runs: list[StoredRun]) -> list[Cell]:
    """Return the table cells that show how one solver's cost grows as a power of 1/ε, for the tolerance ε.

    They hold the range of tolerances, the fitted exponent, the proved exponent, and the complexity bound.
    """
    slope = rate(runs)
    tolerances = []
    if slope.tolerances:
        tolerances.append(f"{power(slope.tolerances[-1])} to {power(slope.tolerances[0])}")
    if slope.unsolved:
        tolerances.append(f"unsolved at {listing(map(power, slope.unsolved[::-1]), 3)}")
    fitted = proved = BLANK
    if slope.value is not None:
        fitted = Cell(number=_exponent(slope.value))
        if slope.interval:
            low, high = slope.interval
            fitted = fitted._replace(interval=(_exponent(low), _exponent(high)))
    if runs[0].proved_exponent is not None:
        proved = Cell(number=_exponent(runs[0].proved_exponent))
    return [Cell("; ".join(tolerances)), fitted, proved, Cell(printable(runs[0].proved_bound or "–"))]


def rate_table(experiment: ExperimentResults) -> Table | None:
    """Return the table of how fast each solver's cost grows as the tolerance falls.

    It has a row for each solver and each choice of problem parameters that was run at several tolerances. If
    there is no such row, the result is None.
    """
    has_several_cases = len({setting.case for setting in experiment.settings}) > 1
    keys = experiment.cases.case_keys if has_several_cases else []
    rows = []
    for case, solvers in runs_across_tolerances(experiment).items():
        names = [key_cell(key, parsed(case)) for key in keys]
        for solver, runs in solvers.items():
            rows.append([*names, Cell(solver.name), *_rate_cells(runs)])
    if not rows:
        return None
    columns = [Column(key.heading) for key in keys]
    columns += [
        Column("Solver", prose=True),
        Column("ε", prose=True),
        Column("fitted", "Exponent"),
        Column("proved", "Exponent"),
        Column("Proved bound", prose=True),
    ]
    return Table("rates", _CAPTION, len(keys) + 1, columns, rows, note=_NOTE)
