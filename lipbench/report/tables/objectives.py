"""The table of which solver reached the better objective, where solvers found different local solutions."""

from collections import defaultdict

from lipbench.analysis.conflicts import conflicts
from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.runs import Setting, StoredRun
from lipbench.endings import Status
from lipbench.paper.metrics import OBJECTIVE
from lipbench.paper.numbers import counted, joined, quoted
from lipbench.report.cells import Cell, Number
from lipbench.report.document import Column, Table
from lipbench.report.local_solutions import may_both_be_right
from lipbench.report.tables.cells import key_cells, key_columns

KIND = "local-solutions"

Ranking = list[list[StoredRun]]
"""The solved runs on one instance, in groups that reached the same objective. The best group is first."""


def _ranking(runs: list[StoredRun]) -> Ranking:
    """Group the solved runs on one instance by their objective, from the best to the worst."""
    groups: Ranking = []
    for run in sorted(runs, key=lambda run: run.objective or 0.0, reverse=bool(runs[0].maximises)):
        if groups and not any(conflicts([groups[-1][0], run])):
            groups[-1].append(run)
        else:
            groups.append([run])
    return groups


def _rankings(experiment: ExperimentResults) -> dict[tuple[Setting, int], Ranking]:
    """Return a ranking of the solved runs by objective, for each instance where they disagree on it.

    The result is a dict with keys (setting, seed). A setting is a choice of the problem's parameters and a
    tolerance.
    """
    seeds = defaultdict(set)
    for pair in filter(may_both_be_right, experiment.conflicts):
        if pair.first.objective_ranks is not False:
            seeds[pair.first.setting].add(pair.first.seed)
    solved = defaultdict(list)
    for run in experiment.runs:
        if run.status == Status.SOLVED and run.objective is not None:
            solved[run.setting, run.seed].append(run)
    rankings = {}
    for setting in experiment.settings:
        for seed in sorted(seeds[setting]):
            rankings[setting, seed] = _ranking(solved[setting, seed])
    return rankings


def _instances(runs: list[StoredRun]) -> int:
    """Return how many instances the runs were made on, whatever their tolerances."""
    return len({(run.case, run.version, run.seed) for run in runs})


def _caption(experiment: ExperimentResults, rankings: list[Ranking], best: str) -> str:
    """Return the caption, which says how often each solver reached the `best` objective."""
    winners = []
    for ranking in rankings:
        winners += ranking[0]
    wins = {}
    for solver in experiment.solvers:
        if own := [run for run in winners if run in solver.runs]:
            wins[solver.name] = _instances(own)
    tally = joined(
        f"{quoted(name)} on {counted(wins[name], 'instance')}"
        for name in sorted(wins, key=lambda name: -wins[name])
    )
    cause = "The solvers stopped at different approximate local solutions"
    if any(run.convex is None for run in winners):
        cause = "Either the solvers found different local solutions, or the tolerance is too loose"
    ties = (
        " Those numbers add up to more than the instances, because solvers can tie."
        if sum(wins.values()) > _instances(winners)
        else ""
    )
    return (
        f"The solvers' final objective values differ by more than 1% on {_instances(winners)} of "
        f"{counted(_instances(experiment.runs), 'instance')}. {cause}. The {best} value was reached by "
        f"{tally}.{ties} In the other tables, a row with such an instance marks no solver as the best."
    )


def _group_cells(experiment: ExperimentResults, group: list[StoredRun]) -> list[Cell]:
    """Return two table cells: the objective value that the runs in `group` reached, and their solvers."""
    names = [solver.name for solver in experiment.solvers if not set(group).isdisjoint(solver.runs)]
    return [Cell(number=Number(group[0].objective or 0.0, OBJECTIVE.text)), Cell(", ".join(names))]


def objective_table(experiment: ExperimentResults) -> Table | None:
    """Return the table of the instances on which solvers reached different local solutions, if there are any.

    A row gives the best objective and the next one, each with its solvers. Any others follow in more rows.
    """
    rankings = _rankings(experiment)
    if not rankings:
        return None
    maximises = any(ranking[0][0].maximises for ranking in rankings.values())
    best, worse = ("best", "worse") if maximises else ("lowest", "higher")
    has_seeds = len({run.seed for run in experiment.runs}) > 1

    keys = key_columns(experiment)
    if has_seeds:
        keys.append(Column("seed"))
    columns = list(keys)
    for heading in (best.capitalize(), worse.capitalize()):
        columns += [Column("objective", heading), Column("solvers", heading, prose=True)]

    rows = []
    for (setting, seed), (first, *others) in rankings.items():
        names = key_cells(experiment, setting)
        if has_seeds:
            names.append(Cell(str(seed), keys={"seed": seed}))
        start = names + _group_cells(experiment, first)
        for group in others:
            rows.append(start + _group_cells(experiment, group))
            start = [cell._replace(words="") for cell in names] + [Cell(), Cell()]
    return Table(KIND, _caption(experiment, list(rankings.values()), best), len(keys), columns, rows)
