"""Tables over a set of files: how each solver stands, what it failed on, and where the set disagrees."""

from collections import defaultdict
from itertools import product

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.file_sets import ALLOWANCE, disagreements, is_file_set, standings
from lipbench.analysis.runs import StoredRun
from lipbench.analysis.statistics import SHIFTS, can_compare, is_least
from lipbench.paper import numbers
from lipbench.paper.cases import stem
from lipbench.paper.metrics import METRICS
from lipbench.paper.published import ShownMetric
from lipbench.report.document import Cell, Column, Table
from lipbench.report.tables.cells import BLANK, solver_key_cells, solver_keys


def _file(run: StoredRun) -> str:
    return numbers.printable(stem(run.setting.values.get("path", "")))


def file_set_table(experiment: ExperimentResults) -> Table | None:
    rows = []
    for tolerance in experiment.tolerances if is_file_set(experiment) else ():
        everyone = standings(experiment, tolerance)
        for own in everyone:
            cells = [Cell(f"{own.solved}/{len(own.runs)} ({own.solved / len(own.runs):.0%})", runs=own.runs)]
            for metric, mean in own.means.items():
                rivals = [other for each in everyone if (other := each.means[metric]) is not None]
                best = (
                    mean is not None
                    and own.solved > 0
                    and len(rivals) > 1
                    and is_least(mean, rivals, metric)
                    and can_compare((run for each in everyone for run in each.runs), metric)
                    and experiment.disputed.isdisjoint(own.runs)
                )
                cells.append(BLANK if mean is None else Cell(ShownMetric(metric=metric).text(mean), best))
            rows.append([*solver_key_cells(experiment, tolerance, own.solver), *cells])
    keys = solver_keys(experiment)
    columns = [Column("Solved"), *(Column(METRICS[metric], "Shifted geometric mean") for metric in SHIFTS)]
    caption = (
        "Over the files that every solver ran. A verified proof that there is no solution counts as solved. "
        f"The shifts are {SHIFTS['calls']:g} calls and {SHIFTS['cpu_seconds']:g} s. An unsolved run is "
        "charged its limit, or the most that any run spent if that is more."
    )
    return Table("files", caption, len(keys), keys + columns, rows) if rows else None


def failure_table(experiment: ExperimentResults) -> Table | None:
    rows = []
    for tolerance, solver in product(experiment.tolerances, experiment.solvers):
        names: dict[str, dict[str, None]] = defaultdict(dict)
        for run in solver.runs:
            if not run.solved and run.setting.tolerance == tolerance:
                names[run.row["status"].replace("_", " ")][_file(run)] = None
        keys = solver_key_cells(experiment, tolerance, solver)
        rows += [[*keys, Cell(status), Cell(", ".join(sorted(names[status])))] for status in sorted(names)]
    if not rows or not is_file_set(experiment):
        return None
    columns = [*solver_keys(experiment), Column("Ended as", prose=True), Column("Files", prose=True)]
    return Table("failures", "The files that were not solved.", len(columns) - 1, columns, rows)


def disagreement_table(experiment: ExperimentResults) -> Table | None:
    rows = []
    for solver, run, error in disagreements(experiment):
        ours = run.row["status"] if error is None else f"{run.row['objective']:.8g}"
        texts = [_file(run), ours, run.row["known_optimum"], "–" if error is None else f"{error:.1e}"]
        rows.append([*solver_key_cells(experiment, run.setting.tolerance, solver), *map(Cell, texts)])
    keys = [*solver_keys(experiment), Column("File", prose=True)]
    caption = (
        f"Verified answers that differ from the collection's by more than {ALLOWANCE} times the tolerance, "
        "relative to 1 + the optimum. A small residual does not bound the error in the objective."
    )
    columns = [*keys, Column("Ours"), Column("Collection"), Column("Error")]
    return Table("disagreements", caption, len(keys), columns, rows) if rows else None
