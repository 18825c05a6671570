"""Writes the report as tidy CSV.

The file has a line for each case, tolerance, solver and metric. It is UTF-8, and its columns are
`experiment`, `problem`, `case`, `tolerance`, `solver`, `method`, `parameters`, `backend`, `metric`,
`statistic`, `value`, `lower_bound`, `least`, `most`, `runs`, `solved`, `published`, `ratio`, `verdict`,
`reading`, `instance`, `criterion`, `published_lower_bound`, `upper_bound`, `remark` and `solved_means`.

Each number is plain, and is not scaled, even where a table shows thousands. The metric `calls` is
`gradient_evals + function_evals`. For runs that leave out an assumption that we made to reproduce a paper,
`reading` names that assumption, or is `printed` if they leave out all of them.

`remark` warns when lipbench could not count the oracle calls, when the method's code supplied the number
itself, or when lipbench checked a point other than the one that the method returns. `solved_means` warns when
a solution may be only local, and is otherwise empty. A text that a spreadsheet would take for a formula gets
an apostrophe in front.
"""

from collections.abc import Iterator, Sequence
from itertools import product

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.grades import grade, ratio_to
from lipbench.analysis.runs import Setting, StoredRun
from lipbench.analysis.statistics import Estimate
from lipbench.paper.metrics import Metric
from lipbench.paper.published import AtLeast
from lipbench.record import USUAL_METRICS, Kind
from lipbench.report.document import Report
from lipbench.report.formats.table_csv import csv_text
from lipbench.report.local_solutions import may_be_local

COLUMNS = (
    *("experiment", "problem", "case", "tolerance", "solver", "method", "parameters", "backend"),
    *("metric", "statistic", "value", "lower_bound", "least", "most", "runs", "solved"),
    *("published", "ratio", "verdict", "reading", "instance", "criterion", "published_lower_bound"),
    *("upper_bound", "remark", "solved_means"),
)
_USUAL_COSTS = (
    "calls",
    "gradient_evals",
    "hessian_evals",
    "iterations",
    "outer_iterations",
    "cycles",
    "cpu_seconds",
)
"""The costs that the file has for each solver that spends them, whether or not a table shows them."""


def _solvers_by_metric(experiment: ExperimentResults) -> dict[Metric, list[SolverResults]]:
    """Return a dict from each metric in an experiment's CSV report to the solvers listed for it.

    A metric is a number about a run, such as its gradient calls or its time.
    """
    asked = [metric.name for metric in experiment.metrics]
    asked += experiment.known_metrics.quantities
    for table in experiment.plan.tables:
        if not experiment.known_metrics.lacking(table.metric):
            asked += table.metric
    solvers = {}
    for name in dict.fromkeys([*USUAL_METRICS, *asked]):
        if name in _USUAL_COSTS and name != asked[0]:
            metric = experiment.metric(name)
            solvers[metric] = experiment.solvers_with(metric)
        elif name in asked:
            solvers[experiment.metric(name)] = experiment.solvers
    return solvers


def _remarks(runs: Sequence[StoredRun], metric: Metric) -> Iterator[str]:
    """Yield the CSV report's warnings about the value of `metric` for these `runs`.

    For example, one says that the solver's code stated the value, and lipbench did not measure it.
    """
    if metric.kind is Kind.CALLS and any(run.not_counted for run in runs):
        yield "not counted"
    if any(run.has_stated(metric.name) for run in runs):
        yield "stated by the code"
    if not metric.is_cost and any(run.is_guess for run in runs):
        yield "a guess"
    if any(run.solved and run.judged_at == "watched" for run in runs):
        yield "the code's own answer was not checked"


def _solved_means(runs: Sequence[StoredRun]) -> str:
    """Return a phrase which warns that these runs' solutions may be only local, and says why.

    The text is empty if no such warning is needed.
    """
    stated = {run.convex for run in runs if may_be_local(run)}
    if False in stated:
        return "a local solution, as the problem is not convex"
    if None in stated:
        return "a local solution, as convexity is not known"
    return ""


def _line(
    experiment: ExperimentResults, setting: Setting, solver: SolverResults, metric: Metric, ours: Estimate
) -> dict[str, object]:
    """Return one line of the CSV report, as a dict from column names to values.

    The line is for one `solver` and one `metric`, at the problem parameters and tolerance in `setting`.
    `ours` has the metric's mean or median over the seeds.
    """
    scoring, runs = experiment.scoring, solver.cells[setting]
    theirs = experiment.published(setting, solver, metric)
    ratio = verdict = None
    if theirs is not None and metric.is_count and scoring.ranks(metric) and not ours.is_unknown:
        ratio = ratio_to(ours, theirs)
        verdict = grade(ours, theirs).replace("×", "x")
    return {
        "experiment": experiment.name,
        "problem": experiment.problem,
        "case": setting.case,
        "tolerance": setting.tolerance,
        "solver": solver.name,
        "method": solver.sample.method,
        "parameters": solver.sample.parameters,
        "backend": solver.sample.backend,
        "metric": metric.name,
        "statistic": scoring.statistic,
        "value": ours.value,
        "lower_bound": ours.lower_bound,
        "least": ours.least,
        "most": ours.most,
        "runs": ours.runs,
        "solved": min(ours.solved, sum(map(scoring.has_succeeded, runs))),
        "published": theirs,
        "ratio": ratio,
        "verdict": verdict,
        "reading": experiment.reading,
        "instance": setting.version,
        "criterion": experiment.criterion,
        "published_lower_bound": None if theirs is None else isinstance(theirs, AtLeast),
        "upper_bound": ours.upper_bound,
        "remark": "; ".join(_remarks(runs, metric)),
        "solved_means": _solved_means(runs),
    }


def _lines(experiment: ExperimentResults) -> Iterator[list[object]]:
    """Yield an experiment's CSV lines, one for each case, tolerance, solver and metric with a value.

    A case is one choice of the problem's parameters.
    """
    solvers = _solvers_by_metric(experiment)
    for setting, solver, metric in product(experiment.settings, experiment.solvers, solvers):
        ours = experiment.estimate(setting, solver, metric)
        if ours is not None and solver in solvers[metric]:
            line = _line(experiment, setting, solver, metric, ours)
            yield [line[column] for column in COLUMNS]


def render(report: Report) -> str:
    """Return the numbers of a report's experiments as the text of a CSV file.

    It includes the control runs, which repeat an experiment without assumptions that we made to reproduce a
    paper's table.
    """
    lines: list[Sequence[object]] = [COLUMNS]
    for experiment in report.experiments:
        lines += _lines(experiment)
        for control in experiment.controls.values():
            lines += _lines(control)
    return csv_text(lines)
