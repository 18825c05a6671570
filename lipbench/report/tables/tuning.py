"""What `tune` chose for each solver, and what its search cost."""

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.tuning import searches
from lipbench.paper.metrics import METRICS, heading_of
from lipbench.paper.numbers import assignments, printable
from lipbench.paper.published import ShownMetric
from lipbench.report.document import Cell, Column, Table

_COSTS = ("calls", "cpu_seconds")


def tuning_table(experiment: ExperimentResults) -> Table | None:
    rows = []
    for search in searches(experiment):
        choice = "unfinished" if search.choice is None else assignments(search.choice) or "not tuned"
        solved = f"{sum(run.has_answer for run in search.runs)}/{len(search.runs)}" if search.runs else "–"
        costs = (
            "–" if (cost := search.cost(name)) is None else ShownMetric(metric=name).text(cost)
            for name in _COSTS
        )
        rows.append(
            list(map(Cell, (printable(search.label), choice, str(search.combinations), solved, *costs)))
        )
    columns = [Column("Solver", prose=True), Column("Choice", prose=True)]
    columns += [
        Column(label, "The search")
        for label in (
            "Combinations",
            "Usable" if experiment.is_budget else "Solved",
            *map(METRICS.__getitem__, _COSTS),
        )
    ]
    peers = any(run.solved and run.cost(experiment.plan.tuning_metric) is None for run in experiment.trials)
    uncounted = ", or of CPU time where that is not counted" if peers else ""
    metric = experiment.plan.tuning_metric
    caption = (
        f"Tuning. The choice leaves the fewest tuning runs "
        f"{'unusable' if experiment.is_budget else 'unsolved'}, and then has the "
        f"{'best mean' if metric == 'objective' else 'least geometric mean of'} "
        f"{heading_of(metric).lower()}{uncounted}. "
        "The tables do not include the cost of the search."
    )
    return Table("tuning", caption, 1, columns, rows) if rows else None
