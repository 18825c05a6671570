"""What each reading is worth: how far ours ÷ paper moves when it alone is undone."""

from collections import defaultdict
from math import log
from statistics import geometric_mean
from typing import NamedTuple

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.grades import CLOSE, is_equal, judged_metrics, ratio_to
from lipbench.analysis.runs import Setting, StoredRun
from lipbench.paper.cases import selects
from lipbench.paper.readings import Reading


class Agreement(NamedTuple):
    """How some cells agree with the paper.

    `value` is the geometric mean of ours ÷ paper for the leading count, and an unsolved run makes it a lower
    bound. Of the cells' `counts`, `equal` are the paper's to the digit.
    """

    value: float | None
    lower_bound: bool
    equal: int
    counts: int


class Effect(NamedTuple):
    """What a reading does to one solver, on the `rows` where it was run both ways."""

    solver: SolverResults
    was_chosen_here: bool
    rows: list[Setting]
    kept: Agreement
    undone: Agreement

    @property
    def harms(self) -> bool:
        """Whether ours are nearer to the paper's without the reading, by more than a close cell may miss."""
        if not (self.kept.value and self.undone.value) or self.kept.lower_bound or self.undone.lower_bound:
            return False
        return abs(log(self.kept.value)) - abs(log(self.undone.value)) > log(CLOSE)


def _was_chosen_on(reading: Reading, setting: Setting, solver: SolverResults) -> bool:
    case = {"solver": solver.label, "tolerance": setting.tolerance} | setting.values
    return reading.chosen_on == "all" or selects(reading.chosen_on, case)


def _agreement(
    table: ExperimentResults, setting: Setting, solver: SolverResults, runs: list[StoredRun]
) -> Agreement:
    figures = [
        (table.scoring.estimate(runs, metric), theirs, metric)
        for metric in judged_metrics(table)
        if (theirs := table.published(setting, solver, metric)) is not None
    ]
    if not figures:
        return Agreement(None, False, 0, 0)
    ours, theirs, _ = figures[0]
    return Agreement(
        ratio_to(ours, theirs), ours.lower_bound, sum(is_equal(*f, table) for f in figures), len(figures)
    )


def _together(cells: tuple[Agreement, ...]) -> Agreement:
    ratios, bounds, equal, counts = zip(*cells, strict=True)
    return Agreement(geometric_mean(ratios) if all(ratios) else None, any(bounds), sum(equal), sum(counts))


def effects(experiment: ExperimentResults, reading: Reading) -> list[Effect]:
    """Compare the cells that the reading changes, on the seeds that were run both with it and without."""
    if (control := experiment.controls.get(reading.name)) is None:
        return []
    undone = {
        (control.paper_row(row), each.label): (row, each) for each in control.solvers for row in each.cells
    }
    cells = defaultdict(list)
    for solver in experiment.solvers:
        for setting in (each for each in experiment.settings if each in solver.cells):
            row = experiment.paper_row(setting)
            if row is None or (twin := undone.get((row, solver.label))) is None:
                continue
            both = solver.cells[setting], twin[1].cells[twin[0]]
            seeds = set.intersection(*({run.seed for run in runs} for runs in both))
            ours, others = ([run for run in runs if run.seed in seeds] for runs in both)
            pair = _agreement(experiment, setting, solver, ours), _agreement(control, *twin, others)
            is_changed = [run.request_id for run in ours] != [run.request_id for run in others]
            if pair[0].counts and (is_changed or (reading.counts and pair[0] != pair[1])):
                cells[solver, _was_chosen_on(reading, setting, solver)].append((setting, *pair))
    found = []
    for (solver, chosen), own in cells.items():
        rows, kept, without = zip(*own, strict=True)
        found.append(Effect(solver, chosen, list(rows), _together(kept), _together(without)))
    return sorted(found, key=lambda effect: not effect.was_chosen_here)
