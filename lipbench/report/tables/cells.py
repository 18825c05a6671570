"""Makes the cells of a table: those that label a row, and those that sum up a solver's runs over seeds."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Literal

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.grades import grade, is_equal, judged_metrics, ratio_to
from lipbench.analysis.runs import Setting, StoredRun
from lipbench.analysis.scoring import Scoring
from lipbench.analysis.statistics import Estimate
from lipbench.endings import Status
from lipbench.paper import numbers
from lipbench.paper.metrics import Metric
from lipbench.paper.published import Key
from lipbench.record import Kind
from lipbench.report.cells import BLANK, Cell, Number, Share
from lipbench.report.document import Column

FAILURES = {
    "L": "stopped by a limit",
    "D": "diverged",
    "I": "stopped at an inaccurate point",
    "X": "ended at an infeasible point",
    "E": "ended in an error",
}
"""The marks that stand in place of a number, each with what happened to the run."""

_MARKS = {Status.DIVERGED: "D", Status.INACCURATE: "I", Status.COMPLETED: "X", Status.FAILED: "E"}
BRIDGE_MARK = "†"


def key_columns(experiment: ExperimentResults) -> list[Column]:
    """Return a table's leftmost columns, which label each row with the problem's parameters.

    There is a column for the tolerance too, if the experiment has several.
    """
    return [Column(heading, prose=heading == "path") for heading in experiment.cases.headings]


def key_cell(key: Key, case: dict[str, object]) -> Cell:
    """Return the cell that labels a row with the values of one or more of the problem's parameters.

    `key` says which parameters the column shows, and `case` has the value of every parameter.
    """
    return Cell(key.text(case), keys={name: case.get(name) for name in key.names})


def key_cells(experiment: ExperimentResults, setting: Setting) -> list[Cell]:
    """Return the cells that label a table's row with the problem parameters and tolerance in `setting`."""
    return [key_cell(key, values) for key, values in experiment.cases.keys_of(setting)]


def solver_keys(experiment: ExperimentResults) -> list[Column]:
    """Return the columns that label a row with a solver, and with the tolerance if there are several."""
    solver = Column("Solver", prose=True)
    return [Column("ε"), solver] if len(experiment.tolerances) > 1 else [solver]


def solver_key_cells(experiment: ExperimentResults, tolerance: float, solver: SolverResults) -> list[Cell]:
    """Return the cells that label a row with a solver's name, and with the tolerance if there are several."""
    name = Cell(solver.name, latex=solver.latex)
    if len(experiment.tolerances) > 1:
        return [Cell(number=Number(tolerance, numbers.power)), name]
    return [name]


def ratio_cell(ratio: float | None, bound: Literal["", ">", "≤"]) -> Cell:
    """Return a table cell that shows a ratio, or a dash if the ratio is None.

    If the ratio is only a bound, `bound` is the sign to print before it, such as `>`.
    """
    return BLANK if ratio is None else Cell(number=Number(ratio, numbers.ratio, bound))


def bridge_mark(runs: Sequence[StoredRun], metric: Metric) -> str:
    """Return `†` if the metric is a time that includes passing data to another language, or else no text."""
    return BRIDGE_MARK if metric.kind is Kind.TIME and any(run.bridge for run in runs) else ""


def _doubts(runs: Sequence[StoredRun], scoring: Scoring, metric: Metric) -> Iterator[str]:
    """Yield remarks on why a table's average of `metric` over the `runs` may be unreliable.

    The metric is measured at each run's final point, as the objective is. One remark says that some runs have
    no value. Another says that lipbench had to guess a run's final point from the points at which the solver
    called the oracle.
    """
    usable = list(filter(scoring.is_usable, runs))
    known = [run for run in usable if metric.of(run) is not None]
    if len(known) < len(usable):
        yield f"{len(known)} of {len(usable)} with a value"
    if any(run.is_guess for run in known):
        yield "a guess"


def _with_spread(cell: Cell, ours: Estimate, metric: Metric) -> Cell:
    """Return the cell with its spread over the seeds: a standard deviation, or the two quartiles."""
    if len(ours.spread) == 1:
        style = metric.text if metric.is_cost else partial(numbers.significant, digits=2)
        return cell._replace(deviation=Number(ours.spread[0], style))
    if ours.spread and not ours.lower_bound:
        low, high = ours.spread
        return cell._replace(interval=(Number(low, metric.text), Number(high, metric.text)))
    return cell


def _with_failures(cell: Cell, scoring: Scoring) -> Cell:
    """Return a copy of a table cell, with letters that say how its runs failed in place of a number.

    There is one letter for each kind of failure. For example, D means that a run diverged.
    """
    failures = {}
    for run in cell.runs:
        if not scoring.is_usable(run):
            mark = _MARKS.get(run.status, "L")
            failures[mark] = FAILURES[mark]
    failures = dict(sorted(failures.items()))
    return cell._replace(words="".join(failures) or BLANK.words, failures=failures)


def _with_number(cell: Cell, value: float, ours: Estimate, scoring: Scoring, metric: Metric) -> Cell:
    """Return a copy of a table's `cell` that shows `value`, with any warnings about that number.

    It warns when the number is only a bound, was supplied by the method's code, or is a time that includes
    passing data to Octave or Julia. For a `metric` that is not a cost, it also warns when some runs have no
    value, or when a run's final point was inferred from its oracle calls.
    """
    remarks = list(cell.remarks)
    if not metric.is_cost:
        remarks += _doubts(cell.runs, scoring, metric)
    return cell._replace(
        number=Number(value, metric.text, ours.bound),
        mark=bridge_mark(cell.runs, metric),
        is_stated=any(run.has_stated(metric.name) for run in cell.runs),
        remarks=remarks,
    )


def metric_cell(
    experiment: ExperimentResults,
    setting: Setting,
    solver: SolverResults,
    metric: Metric,
    *,
    spread: bool = False,
) -> Cell:
    """Return the table cell that sums up one solver's runs over the seeds, such as its mean count.

    The cell also holds the paper's number for the same entry, if there is one.

    Args:
        experiment: The experiment that the runs belong to.
        setting: The problem parameters and the tolerance of the runs.
        solver: The solver that made the runs.
        metric: What the cell shows, as the mean or the median over the seeds.
        spread: Whether to add the spread over the seeds.
    """
    theirs = experiment.published(setting, solver, metric)
    paper = Number.published(theirs, metric.text)
    ours = experiment.estimate(setting, solver, metric)
    if ours is None:
        return Cell("not run", paper=paper)

    runs, scoring, seeds = solver.cells[setting], experiment.scoring, len(experiment.seeds[setting])
    certificates = {run.status.value for run in runs if run.solved} - {Status.SOLVED}
    cell = Cell(
        solved=Share(sum(map(scoring.has_succeeded, runs)), len(runs), "{}/{} " + scoring.usable),
        remarks=sorted(certificates),
        seeds=seeds if len(runs) < seeds else None,
        best=solver in experiment.best(setting, metric),
        is_time=metric.kind is Kind.TIME,
        paper=paper,
        runs=runs,
    )
    if ours.is_unknown:
        return cell._replace(words="not counted")
    if ours.value is None:
        cell = _with_failures(cell, scoring)
    else:
        cell = _with_number(cell, ours.value, ours, scoring, metric)
        if spread:
            cell = _with_spread(cell, ours, metric)

    if theirs is None or metric not in judged_metrics(experiment):
        return cell
    ratio = ratio_cell(ratio_to(ours, theirs), ours.bound)._replace(grade=grade(ours, theirs))
    if is_equal(ours, theirs, metric, experiment):
        ratio = ratio._replace(words="equal", is_equal=True)
    return cell._replace(ratio=ratio)


def range_cell(
    experiment: ExperimentResults, setting: Setting, solver: SolverResults, metric: Metric
) -> Cell:
    """Return a cell with the range of a metric over the seeds. The arguments are as for `metric_cell`."""
    ours = experiment.estimate(setting, solver, metric)
    if ours is None:
        return BLANK
    if not ours.solved:
        return Cell("unsolved")
    if ours.least is None or ours.most is None:
        return BLANK
    most = ours.most if ours.solved == ours.runs else math.inf
    interval = Number(ours.least, metric.text), Number(most, metric.text)
    runs = solver.cells[setting]
    return Cell(interval=interval, runs=runs, mark=bridge_mark(runs, metric))
