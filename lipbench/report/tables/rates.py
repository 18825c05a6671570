"""How fast the cost grows as the tolerance falls, beside the rate that the paper proves."""

from lipbench.analysis.experiment import ExperimentResults, sweeps
from lipbench.analysis.runs import parsed
from lipbench.analysis.statistics import rate
from lipbench.paper.numbers import listing, power, printable
from lipbench.report.document import Cell, Column, Table


def rate_table(experiment: ExperimentResults) -> Table | None:
    cases = sweeps(experiment)
    keys = experiment.case_keys if len({setting.case for setting in experiment.settings}) > 1 else []
    rows = []
    for case, solvers in cases.items():
        for solver, runs in solvers.items():
            slope, row = rate(runs), runs[0].row
            fitted = "–" if slope.value is None else f"{slope.value:z.2f}"
            fitted += " [{:z.2f}, {:z.2f}]".format(*slope.interval) if slope.interval else ""
            span = (
                [f"{power(slope.tolerances[-1])} to {power(slope.tolerances[0])}"] if slope.tolerances else []
            )
            span += [f"unsolved at {listing(map(power, slope.unsolved[::-1]), 3)}"] if slope.unsolved else []
            exponent = "–" if row["proved_exponent"] is None else f"{row['proved_exponent']:.2f}"
            texts = [solver.name, "; ".join(span), fitted, exponent, printable(row["proved_bound"] or "–")]
            rows.append([Cell(text) for text in [key.text(parsed(case)) for key in keys] + texts])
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
