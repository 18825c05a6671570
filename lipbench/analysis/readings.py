"""What each reading is worth: how far ours ÷ paper moves when it alone is undone."""

from math import log
from statistics import geometric_mean
from typing import NamedTuple

from lipbench.analysis.experiment import Experiment, Solver
from lipbench.analysis.runs import Run, Setting
from lipbench.analysis.statistics import estimate
from lipbench.analysis.verdicts import CLOSE, compared, judged_metric
from lipbench.paper.cases import selects
from lipbench.paper.readings import Reading


class Agreement(NamedTuple):
    """The geometric mean of ours ÷ paper over some cells. An unsolved run makes it a lower bound."""

    value: float | None
    lower_bound: bool


class Effect(NamedTuple):
    """`rows` are those on which the reading was chosen, or else tested. `cells` of them were run undone."""

    rows: list[Setting]
    cells: int
    kept: Agreement
    undone: Agreement

    @property
    def harms(self) -> bool:
        """Whether ours are nearer to the paper's without the reading, by more than a close cell may miss."""
        if not (self.kept.value and self.undone.value) or self.kept.lower_bound or self.undone.lower_bound:
            return False
        return abs(log(self.kept.value)) - abs(log(self.undone.value)) > log(CLOSE)


def _was_chosen_on(reading: Reading, setting: Setting, solver: Solver) -> bool:
    case = {"solver": solver.label, "tolerance": setting.tolerance} | setting.values
    return reading.chosen_on == "all" or selects(reading.chosen_on, case)


def _mean(cells: list[Agreement]) -> Agreement:
    ratios = [ratio for ratio, _ in cells if ratio]
    whole = bool(cells) and len(ratios) == len(cells)
    return Agreement(geometric_mean(ratios) if whole else None, any(bound for _, bound in cells))


def _cells(experiment: Experiment | None) -> dict[object, dict[int, tuple[Run, str]]]:
    """By published cell and seed, each run with the metric that it is judged by."""
    if experiment is None or (metric := judged_metric(experiment)) is None:
        return {}
    return {
        experiment.paper_cell(setting, solver): {run.seed: (run, metric) for run in solver.cells[setting]}
        for setting, solver, _, _ in compared(experiment, metric)
    }


def effect(experiment: Experiment, reading: Reading, *, chosen: bool) -> Effect:
    """Over the cells that the reading changes, and on the seeds that were run both with it and without."""
    metric, undone = judged_metric(experiment), _cells(experiment.controls.get(reading.name))
    rows: set[Setting] = set()
    ratios: tuple[list[Agreement], list[Agreement]] = [], []
    for setting, solver, _, theirs in compared(experiment, metric) if metric else ():
        if _was_chosen_on(reading, setting, solver) != chosen:
            continue
        rows.add(setting)
        others = undone.get(experiment.paper_cell(setting, solver), {})
        pairs = [
            ((run, str(metric)), others[run.seed]) for run in solver.cells[setting] if run.seed in others
        ]
        if any(_outcome(*first) != _outcome(*second) for first, second in pairs):
            for side, found in zip(zip(*pairs, strict=True), ratios, strict=True):
                ours = estimate([run for run, _ in side], side[0][1], experiment.statistic)
                found.append(Agreement(ours.value and ours.value / theirs, ours.lower_bound))
    ordered = [setting for setting in experiment.settings if setting in rows]
    return Effect(ordered, len(ratios[0]), *map(_mean, ratios))


def _outcome(run: Run, metric: str) -> tuple[str, float | None]:
    return run.row["run_id"], run.cost(metric)
