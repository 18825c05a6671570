"""Measures how much each of our interpretations of a paper changes how well we match its table.

Such an interpretation is called a reading. It is a choice that we make where the paper is silent, or where
its table contradicts its text. The reading's control is a repeat of the runs without that one choice.
"""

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
    """How closely our operation counts match a paper's, over some entries of its table.

    `value` is the geometric mean of our count ÷ the paper's. It uses the first kind of count that the paper
    prints, such as gradient evaluations. `lower_bound` says that an unsolved run makes this mean only a lower
    bound. `counts` is the number of counts of all kinds that were compared, and `equal` is the number that
    match to the last digit.
    """

    value: float | None
    lower_bound: bool
    equal: int
    counts: int


class Effect(NamedTuple):
    """How well a solver's counts match a paper's table, with and without one of our assumptions.

    The counts are costs, such as gradient evaluations. The assumption, called a reading, supplies a detail
    that the paper omits or misstates.

    `rows` are the table's rows that were run both ways. `kept` is the match with the assumption, and `undone`
    is the match without it. `was_chosen_here` says whether the paper's counts in these rows were used to
    choose the assumption.
    """

    solver: SolverResults
    was_chosen_here: bool
    rows: list[Setting]
    kept: Agreement
    undone: Agreement

    @property
    def harms(self) -> bool:
        """Return whether an assumption that we made about a paper worsens our match with its table.

        Our operation counts, such as gradient evaluations, differ from the paper's by some factor of at least
        1. The assumption harms if it makes that factor over 1.25 times as large.
        """
        if not self.kept.value or not self.undone.value:
            return False
        if self.kept.lower_bound or self.undone.lower_bound:
            return False
        return abs(log(self.kept.value)) - abs(log(self.undone.value)) > log(CLOSE)


class _Cell(NamedTuple):
    """The position of one entry in a table of results: the table, the row (`setting`) and the solver."""

    table: ExperimentResults
    setting: Setting
    solver: SolverResults

    @property
    def runs(self) -> list[StoredRun]:
        """Return this solver's runs in this row of the table, in the order of their seeds."""
        return self.solver.cells[self.setting]


def _was_chosen_on(reading: Reading, setting: Setting, solver: SolverResults) -> bool:
    """Return whether we looked at a given entry of a paper's table when we chose an assumption.

    `reading` is that assumption, about a detail that the paper omits or misstates. The entry is that of the
    `solver` in the row `setting`.
    """
    if reading.chosen_on == "all":
        return True
    values = {"solver": solver.label, "tolerance": setting.tolerance} | setting.values
    return selects(reading.chosen_on, values)


def _agreement(cell: _Cell, runs: list[StoredRun]) -> Agreement:
    """Return how closely the costs of some `runs` match a paper's costs for the same solver.

    The costs are counts, such as gradient evaluations and iterations. `cell` gives the table, the row and the
    solver. The result says how many of our counts equal the paper's. It also has the ratio of ours to the
    paper's, for the first of the table's counts that the paper gives there.
    """
    ratio, is_bound, equal, counts = None, False, 0, 0
    for metric in judged_metrics(cell.table):
        theirs = cell.table.published(cell.setting, cell.solver, metric)
        if theirs is None:
            continue
        ours = cell.table.scoring.estimate(runs, metric)
        if counts == 0:
            ratio, is_bound = ratio_to(ours, theirs), ours.lower_bound
        counts += 1
        if is_equal(ours, theirs, metric, cell.table):
            equal += 1
    return Agreement(ratio, is_bound, equal, counts)


def _together(cells: tuple[Agreement, ...]) -> Agreement:
    """Merge the `Agreement` values of several table entries into one.

    An `Agreement` says how closely our operation counts match a paper's. The merged ratio of our count to the
    paper's is the geometric mean of the entries' ratios, or None if an entry has none.
    """
    ratios, bounds, equal, counts = zip(*cells, strict=True)
    mean = geometric_mean(ratios) if all(ratios) else None
    return Agreement(mean, any(bounds), sum(equal), sum(counts))


def _with_and_without(reading: Reading, cell: _Cell, control: _Cell) -> tuple[Agreement, Agreement] | None:
    """Return how closely our costs match a paper's, with and without one assumption about the paper.

    `reading` is the assumption: a detail that the paper omits or misstates. `cell` is a table entry that was
    run with it, and `control` is the same entry run without it. The result is a pair in that order, and uses
    only the seeds that both have. Return None if they share no seed, if the paper prints no cost for the
    entry, or if the assumption changes nothing there.
    """
    control_runs = {run.seed: run for run in control.runs}
    kept_runs, undone_runs, changes_runs = [], [], False
    for run in cell.runs:
        if run.seed in control_runs:
            kept_runs.append(run)
            undone_runs.append(control_runs[run.seed])
            if run.request_id != control_runs[run.seed].request_id:
                changes_runs = True
    if not kept_runs:
        return None
    kept, undone = _agreement(cell, kept_runs), _agreement(control, undone_runs)
    changes_counts = bool(reading.counts) and kept != undone
    if kept.counts and (changes_runs or changes_counts):
        return kept, undone
    return None


def effects(experiment: ExperimentResults, reading: Reading) -> list[Effect]:
    """Measure how one assumption about a paper affects the match between our costs and the paper's.

    `reading` is the assumption: a detail that the paper omits or misstates. The result is a list of
    `Effect`s, each for one solver. They cover only the entries of the `experiment`'s table that the
    assumption changes, on the seeds that were run both with it and without. Entries that we had used to
    choose the assumption get separate `Effect`s, which come first in the list.
    """
    control = experiment.controls.get(reading.name)
    if control is None:
        return []
    control_cells = {}
    for solver in control.solvers:
        for setting in solver.cells:
            control_cells[control.paper_row(setting), solver.label] = _Cell(control, setting, solver)
    groups = defaultdict(list)
    for solver in experiment.solvers:
        for setting in experiment.settings:
            row = experiment.paper_row(setting)
            if setting not in solver.cells or row is None or (row, solver.label) not in control_cells:
                continue
            cell = _Cell(experiment, setting, solver)
            agreements = _with_and_without(reading, cell, control_cells[row, solver.label])
            if agreements:
                groups[solver, _was_chosen_on(reading, setting, solver)].append((setting, *agreements))
    found = []
    for (solver, was_chosen_here), group in groups.items():
        rows, kept, undone = zip(*group, strict=True)
        found.append(Effect(solver, was_chosen_here, list(rows), _together(kept), _together(undone)))
    return sorted(found, key=lambda effect: not effect.was_chosen_here)
