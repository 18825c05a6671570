"""How fast the cost grows as the tolerance falls, beside the rate that the paper proves."""

from lipbench.analysis.experiment import ExperimentResults, sweeps
from lipbench.analysis.runs import StoredRun
from lipbench.analysis.statistics import rate
from lipbench.paper.numbers import listing, power, printable
from lipbench.record import parsed
from lipbench.report.cells import BLANK, Cell, Number
from lipbench.report.document import Column, Table
from lipbench.report.tables.cells import key_cell


def _exponent(value: float) -> Number:
    return Number(value, "{:z.2f}".format)


def _rate_cells(runs: list[StoredRun]) -> list[Cell]:
    """Return the tolerances that were fitted, the fitted exponent, the proved one, and the proved bound."""
    slope, proved, span = rate(runs), runs[0].proved_exponent, []
    if slope.tolerances:
        span.append(f"{power(slope.tolerances[-1])} to {power(slope.tolerances[0])}")
    if slope.unsolved:
        span.append(f"unsolved at {listing(map(power, slope.unsolved[::-1]), 3)}")
    interval = slope.interval and (_exponent(slope.interval[0]), _exponent(slope.interval[1]))
    return [
        Cell("; ".join(span)),
        BLANK if slope.value is None else Cell(number=_exponent(slope.value), interval=interval),
        BLANK if proved is None else Cell(number=_exponent(proved)),
        Cell(printable(runs[0].proved_bound or "–")),
    ]


def rate_table(experiment: ExperimentResults) -> Table | None:
    keys = experiment.cases.case_keys if len({setting.case for setting in experiment.settings}) > 1 else []
    rows = []
    for case, solvers in sweeps(experiment).items():
        for solver, runs in solvers.items():
            rows.append(
                [*(key_cell(key, parsed(case)) for key in keys), Cell(solver.name), *_rate_cells(runs)]
            )
    columns = [Column(key.heading) for key in keys] + [
        Column("Solver", prose=True),
        Column("ε", prose=True),
        Column("fitted", "Exponent"),
        Column("proved", "Exponent"),
        Column("Proved bound", prose=True),
    ]
    caption = (
        "Slope of log(oracle calls) against log(1/ε), with a 95% bootstrap interval from three seeds up. A "
        "proved exponent is for the worst case, and leaves out logarithmic factors."
    )
    return Table("rates", caption, len(keys) + 1, columns, rows) if rows else None
