"""The report as tidy CSV.

The file has a line for each cell and metric. It is UTF-8, and its columns are `experiment`, `problem`,
`case`, `tolerance`, `solver`, `method`, `parameters`, `backend`, `metric`, `statistic`, `value`,
`lower_bound`, `least`, `most`, `runs`, `solved`, `published`, `ratio`, `verdict`, `reading`, `instance` and
`criterion`. The metric `calls` is `gradient_evals + function_evals`. A text that starts like a formula gets
an apostrophe in front.
"""

import csv
import math
import re
from collections.abc import Iterator
from io import StringIO
from itertools import product

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.grades import grade, ratio_to
from lipbench.paper.metrics import COUNTED, METRICS
from lipbench.paper.numbers import LOWER, SUPERSCRIPTS
from lipbench.report.document import Report, Table

COLUMNS = (
    *("experiment", "problem", "case", "tolerance", "solver", "method", "parameters", "backend"),
    *("metric", "statistic", "value", "lower_bound", "least", "most", "runs", "solved"),
    *("published", "ratio", "verdict", "reading", "instance", "criterion"),
)
_USUAL = (
    "calls",
    "gradient_evals",
    "hessian_evals",
    "iterations",
    "outer_iterations",
    "cycles",
    "cpu_seconds",
)


def _inert(value: object) -> object:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    if isinstance(value, float):
        return (int(value) if value.is_integer() else value) if math.isfinite(value) else None
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(tuple("=+-@")) else value


def _plain(text: str) -> object:
    """Write 4.97×10³ as 4.97e3, and 1,130 as 1130."""
    text = re.sub(
        rf"(×?)10([{SUPERSCRIPTS}]+)",
        lambda power: f"{'' if power[1] else 1}e{power[2].translate(LOWER)}",
        text,
    )
    is_number = re.fullmatch(r"([<>] )?-?\d[\d,]*(\.\d+)?(e[-+]?\d+)?", text)
    return text.replace(",", "") if is_number else _inert(text)


def table_text(table: Table) -> str:
    """Return one table as it is laid out, with plain numbers."""
    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_inert(": ".join(filter(None, (column.group, column.label)))) for column in table.columns)
    keys = [""] * table.keys
    for row in table.rows:
        keys = [cell.text or above for cell, above in zip(row, keys, strict=False)]
        writer.writerow(map(_plain, (*keys, *(cell.text for cell in row[table.keys :]))))
    return text.getvalue()


def _lines(experiment: ExperimentResults) -> Iterator[tuple[object, ...]]:
    asked = [measure for measure in experiment.measures if measure.metric not in _USUAL]
    for setting, solver, metric in product(
        experiment.settings, experiment.solvers, dict.fromkeys([*METRICS, *(m.metric for m in asked)])
    ):
        usual = metric in solver.metrics and metric in _USUAL
        shown = usual or any(metric == measure.metric for measure in experiment.measures[:1] + asked)
        if not shown or (ours := experiment.estimate(setting, solver, metric)) is None:
            continue
        theirs = experiment.published(setting, solver, metric)
        judged = theirs if metric in COUNTED else None
        yield (
            *(experiment.name, experiment.problem, setting.case, setting.tolerance, solver.name),
            *(solver.sample[name] for name in ("method", "parameters", "backend")),
            *(metric, experiment.statistic, ours.value, ours.lower_bound, ours.least, ours.most),
            *(ours.runs, ours.solved, theirs),
            None if judged is None else ratio_to(ours, judged),
            None if judged is None else grade(ours, judged).replace("×", "x"),
            *(experiment.reading, setting.version, experiment.criterion),
        )


def render(report: Report) -> str:
    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    for experiment in (section.experiment for section in report.sections if section.experiment):
        for table in (experiment, *experiment.controls.values()):
            writer.writerows(map(_inert, line) for line in _lines(table))
    return text.getvalue()
