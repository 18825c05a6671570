"""The table of the parameters that tuning chose for each solver, and of what the search cost."""

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.scoring import has_geometric_mean
from lipbench.analysis.tuning import Search, searches
from lipbench.paper.metrics import CALLS, CPU_SECONDS
from lipbench.paper.numbers import assignments, printable
from lipbench.report.cells import BLANK, Cell, Number, Share
from lipbench.report.document import Column, Table
from lipbench.report.tables.cells import bridge_mark

_COSTS = CALLS, CPU_SECONDS


def _rule(experiment: ExperimentResults) -> str:
    """Say by what rule the tuning chose a solver's parameters."""
    name = experiment.plan.tuning_metric
    most_runs = f"the greatest number of {experiment.scoring.usable} runs"
    if experiment.known_metrics.lacking([name]):
        return f"No run has the tuning metric {printable(name)}, so tuning chose the values with {most_runs}."
    if name in experiment.known_metrics.quantities:
        most_runs += f" that have a value for {printable(name)}"
    metric = experiment.metric(name)
    aim = "least geometric mean of the" if has_geometric_mean(metric) else "best mean"
    rule = (
        f"Tuning prefers the parameter values that give {most_runs}. In a tie, it takes the parameter "
        f"values whose runs have the {aim} {metric.noun_in_a_sentence}."
    )
    if not experiment.scoring.ranks(CALLS):
        rule += " A run is “usable” if it ends at a feasible point."
    if metric.is_cost and any(run.solved and metric.of(run) is None for run in experiment.trials):
        rule += " A solver whose calls are not counted is tuned by its CPU time."
    return rule


def _successes(experiment: ExperimentResults, search: Search) -> Cell:
    """Return the table cell that says how many of a solver's tuning runs succeeded, such as `9/10`.

    If the tuning optimises a quantity that the user tracks, a run counts only if it has a value for that.
    """
    if not search.runs:
        return BLANK
    runs, name = search.runs, experiment.plan.tuning_metric
    if name in experiment.known_metrics.quantities:
        runs = [run for run in runs if experiment.metric(name).of(run) is not None]
    return Cell(share=Share(sum(map(experiment.scoring.has_succeeded, runs)), len(search.runs), "{}/{}"))


def _row(experiment: ExperimentResults, search: Search) -> list[Cell]:
    """Return one solver's row in the tuning table: the chosen parameter values, and what tuning cost."""
    choice = "unfinished"
    if search.choice is not None:
        choice = assignments(search.choice) or "not tuned"
    row = [Cell(printable(search.label)), Cell(choice), Cell(number=Number(search.combinations))]
    row.append(_successes(experiment, search))
    for metric in _COSTS:
        cost = search.cost(metric)
        if cost is None:
            row.append(BLANK)
        else:
            row.append(Cell(number=Number(cost, metric.text), mark=bridge_mark(search.runs, metric)))
    return row


def tuning_table(experiment: ExperimentResults) -> Table | None:
    """Return the table of an experiment's tuning, or None if no solver was tuned."""
    rows = [_row(experiment, search) for search in searches(experiment)]
    if not rows:
        return None
    columns = [
        Column("Solver", prose=True),
        Column("Choice", prose=True),
        Column("Combinations", "The search"),
        Column(experiment.scoring.usable.capitalize(), "The search"),
    ]
    for metric in _COSTS:
        columns.append(Column(metric.heading, "The search"))
    caption = (
        "The parameter values that tuning chose for each solver. The other tables do not include the cost of "
        "tuning."
    )
    return Table("tuning", caption, 1, columns, rows, note=_rule(experiment))
