"""The tables for a test set of problem files: solvers' totals, their failures, and doubtful answers."""

from collections import defaultdict
from itertools import product

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.file_sets import ALLOWANCE, Standing, disagreements, is_file_set, standings
from lipbench.analysis.runs import StoredRun
from lipbench.analysis.scoring import Score
from lipbench.analysis.statistics import SHIFTS
from lipbench.paper import numbers
from lipbench.paper.cases import stem
from lipbench.paper.metrics import CALLS, CPU_SECONDS, Metric
from lipbench.report.cells import BLANK, Cell, Number, Share
from lipbench.report.document import Column, Table
from lipbench.report.local_solutions import is_contradicted
from lipbench.report.tables.cells import bridge_mark, solver_key_cells, solver_keys


def _file(run: StoredRun) -> str:
    """Return the name of the file that a run was made on, without its folder and its suffix."""
    return numbers.printable(stem(run.setting.values.get("path", "")))


def _mean_cell(
    experiment: ExperimentResults, own: Standing, everyone: list[Standing], metric: Metric
) -> Cell:
    """Return the table cell with one solver's shifted geometric mean cost over a set of data files.

    `own` has that solver's runs and mean costs, and `everyone` has those of all solvers. The lowest mean is
    marked as best.
    """
    mean = own.means[metric]
    if mean is None:
        return BLANK
    scores, runs = {}, []
    for standing in everyone:
        runs += standing.runs
        if (rival_mean := standing.means[metric]) is not None:
            # A mean already charges for the unsolved runs, so it alone decides.
            scores[standing.solver] = Score(0, rival_mean)
    is_lowest = own.solver in experiment.scoring.best(scores, runs, metric)
    is_best = is_lowest and own.solved > 0 and not is_contradicted(experiment, own.runs)
    return Cell(number=Number(mean, metric.text), best=is_best, mark=bridge_mark(own.runs, metric))


def file_set_table(experiment: ExperimentResults) -> Table | None:
    """Return a table of how many problems of a test set each solver solved, and at what mean cost.

    The result is None unless the experiment runs a set of problem files.
    """
    if not is_file_set(experiment):
        return None
    rows = []
    files: set[str] = set()
    for tolerance in experiment.tolerances:
        everyone = standings(experiment, tolerance)
        for own in everyone:
            row = solver_key_cells(experiment, tolerance, own.solver)
            row.append(Cell(share=Share(own.solved, len(own.runs), "{}/{} ({:.0%})"), runs=own.runs))
            for metric in SHIFTS:
                row.append(_mean_cell(experiment, own, everyone, metric))
            rows.append(row)
            files.update(run.setting.values.get("path", "") for run in own.runs)
    if not rows:
        return None
    keys = solver_keys(experiment)
    columns = [*keys, Column("Solved")]
    for metric in SHIFTS:
        columns.append(Column(metric.heading, "Shifted geometric mean"))
    caption = (
        "The number of problems that each solver solved, and its mean cost. The table covers the "
        f"{numbers.counted(len(files), 'problem file')} on which we ran every solver."
    )
    note = (
        "A verified proof that there is no solution counts as solved. The table gives shifted geometric "
        f"means, with a shift of {SHIFTS[CALLS]:g} oracle calls or {SHIFTS[CPU_SECONDS]:g} s. An unsolved "
        "run is given a penalty in place of its cost. The penalty is the run's limit, or the greatest cost "
        "that we observed if that is larger."
    )
    return Table("files", caption, len(keys), columns, rows, note=note)


def failure_table(experiment: ExperimentResults) -> Table | None:
    """Return a table of the problem files that each solver did not solve, by how its runs ended.

    The result is None if every run was solved, or the experiment does not use several files.
    """
    if not is_file_set(experiment):
        return None
    rows = []
    for tolerance, solver in product(experiment.tolerances, experiment.solvers):
        files_by_status = defaultdict(set)
        for run in solver.runs:
            if not run.solved and run.setting.tolerance == tolerance:
                files_by_status[run.status.replace("_", " ")].add(_file(run))
        for status, files in sorted(files_by_status.items()):
            keys = solver_key_cells(experiment, tolerance, solver)
            rows.append([*keys, Cell(status), Cell(", ".join(sorted(files)))])
    if not rows:
        return None
    columns = [*solver_keys(experiment), Column("Ended as", prose=True), Column("Files", prose=True)]
    return Table("failures", "The files that each solver did not solve.", len(columns) - 1, columns, rows)


def _answer_cells(run: StoredRun, error: float | None) -> list[Cell]:
    """Return three table cells: a run's answer, the test set's known answer, and the `error` between them.

    The last is a dash unless both answers are numbers.
    """
    known = run.known_optimum or ""
    if error is None or run.objective is None:
        return [Cell(run.status), Cell(known), BLANK]
    return [
        Cell(number=Number(run.objective, "{:.8g}".format)),
        Cell(known, Number(float(known))),
        Cell(number=Number(error, "{:.1e}".format)),
    ]


def disagreement_table(experiment: ExperimentResults) -> Table | None:
    """Return the table of the verified answers that differ from a test set's known answers, if any do."""
    rows = []
    for solver, run, error in disagreements(experiment):
        names = [*solver_key_cells(experiment, run.tolerance, solver), Cell(_file(run))]
        rows.append(names + _answer_cells(run, error))
    if not rows:
        return None
    keys = [*solver_keys(experiment), Column("File", prose=True)]
    columns = [*keys, Column("Ours"), Column("Collection"), Column("Error")]
    caption = (
        "The runs that met their tolerance, but whose result differs from the one published with the test "
        "problem. A small residual does not guarantee an accurate objective value."
    )
    note = (
        "The error is |our objective value − the published value| / (1 + |the published value|). A run is "
        f"listed if that error exceeds {ALLOWANCE} times the tolerance plus the rounding error of the "
        "published value. A run is also listed if it contradicts the published answer on whether a solution "
        "exists."
    )
    return Table("disagreements", caption, len(keys), columns, rows, note=note)
