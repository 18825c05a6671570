"""The one rule by which a table is judged against its paper."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from lipbench.analysis.claims import ClaimStatus, Finding, finding
from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.grades import (
    Compared,
    Grade,
    baseline_of,
    compared,
    compared_ratios,
    is_equal,
    judged_metrics,
)
from lipbench.analysis.luck import is_luck_measured, luck_explains
from lipbench.paper.metrics import Metric
from lipbench.paper.readings import PRINTED

RULE = (
    "A table is reproduced if every cell is within 2× of the paper's and no claim about counts fails. It is "
    "not reproduced if under half of the cells are, and otherwise it is partly reproduced. Where the paper "
    "ran one random instance a row, and the spread of our seeds shows that luck could explain every miss, we "
    "grade each method's ratio to the baseline instead. A table is undecided if luck could explain those "
    "misses too, or if runs that our limits cut off could change the verdict. Part of a table is judged in "
    "the same way, and is only said to match or not. Times never decide a verdict."
)
_PART_WORDS = {
    "reproduced": "matches so far",
    "partly reproduced": "partly matches",
    "not reproduced": "does not match",
}


class Equal(NamedTuple):
    """Of the `compared` figures for one count, `equal` are ours to the digit."""

    equal: int
    compared: int


@dataclass(frozen=True)
class Verdict:
    """How a published table of so many `cells` stands. `grades` has each that was run, by row and solver."""

    table: str
    grades: Mapping[tuple[object, str], Grade]
    cells: int
    findings: Sequence[Finding] = ()
    figures: Sequence[Compared] = ()
    equal: Mapping[Metric, Equal] = field(default_factory=dict)
    """It has an entry for each metric that the verdict rests on."""
    is_luck: bool = False
    """Whether cells miss, and the luck of the paper's one instance could explain them all."""
    ratios: "Verdict | None" = None
    """Where luck leaves the counts open, the verdict on each method's ratio to the `baseline`."""
    baseline: str = ""
    printed: "Verdict | None" = None
    """For a table that has readings, the verdict on the runs without them."""
    uncounted: int = 0
    """How many cells were run, and gave no count to grade."""
    loose_residuals: Sequence[float] = ()
    """Under the criterion `own`, the residual of each graded run whose answer misses the tolerance."""
    equal_constants: int | None = None
    """For a table of constants, how many are equal to the printed digits."""

    @property
    def tally(self) -> Counter[Grade]:
        return Counter(self.grades.values())

    @property
    def covered(self) -> int:
        return len(self.grades)

    @property
    def near(self) -> int:
        return self.tally[Grade.CLOSE] + self.tally[Grade.NEAR]

    @property
    def outcomes(self) -> Counter[ClaimStatus]:
        return Counter(finding.outcome for finding in self.findings)

    @property
    def failed(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.outcome is ClaimStatus.FAILS]

    @property
    def tested(self) -> Sequence[Finding]:
        """The findings, unless no run bears on the table at all."""
        return self.findings if self.grades or any(finding.rows for finding in self.findings) else []

    def _word_with(self, near: int, graded: int) -> str:
        has_fault = any(each.is_about_counts for each in self.failed) or self.equal_constants not in (
            None,
            graded,
        )
        if near == graded and not has_fault:
            return "reproduced"
        return "not reproduced" if 2 * near < graded else "partly reproduced"

    @property
    def word(self) -> str:
        """The verdict. That on a part of the table never says `reproduced`."""
        if not self.grades:
            return "not compared"
        basis = self.ratios or self
        doubtful = basis.tally[Grade.UNSOLVED] + (basis.tally[Grade.BEYOND] if basis.is_luck else 0)
        word = self._word_with(basis.near, basis.covered)
        if word != self._word_with(basis.near + doubtful, basis.covered):
            return "undecided"
        return word if self.covered == self.cells else _PART_WORDS[word]

    @property
    def footings(self) -> list[tuple[str, "Verdict"]]:
        """Each of the table's verdicts, after the words that say what it rests on."""
        return [("Under our readings", self), ("As printed", self.printed)] if self.printed else [("", self)]


def _by_cell(
    experiment: ExperimentResults, figures: Sequence[Compared]
) -> dict[tuple[object, str], list[Compared]]:
    """Group our figures by the published cell that they stand for, which may have several counts."""
    cells: dict[tuple[object, str], list[Compared]] = defaultdict(list)
    for each in figures:
        cells[experiment.paper_row(each.setting), experiment.paper_solver(each.solver)].append(each)
    return cells


def _cell_grade(figures: list[Compared]) -> Grade:
    """Return a cell's worst grade. It is left open if several of our rows stand for it, and they disagree."""
    beyond = {each.setting for each in figures if each.grade is Grade.BEYOND}
    if beyond and beyond != {each.setting for each in figures}:
        return Grade.UNSOLVED
    return max((each.grade for each in figures), key=lambda each: each.rank)


def _graded(experiment: ExperimentResults, figures: Sequence[Compared], blank: Verdict) -> Verdict:
    grades = {cell: _cell_grade(own) for cell, own in _by_cell(experiment, figures).items()}
    is_one_draw = (
        experiment.paper is not None and experiment.paper.instances == 1 and is_luck_measured(figures)
    )
    is_luck = is_one_draw and Grade.BEYOND in grades.values() and luck_explains(figures)
    return replace(blank, grades=grades, figures=figures, is_luck=is_luck)


def _equal(experiment: ExperimentResults, figures: Sequence[Compared]) -> Equal:
    cells = _by_cell(experiment, [each for each in figures if not each.ours.is_unknown]).values()
    equal = sum(
        all(is_equal(each.ours, each.theirs, each.metric, experiment) for each in own) for own in cells
    )
    return Equal(equal, len(cells))


def _loose_residuals(experiment: ExperimentResults, figures: Sequence[Compared]) -> list[float]:
    runs = {run.run_id: run for each in figures for run in each.solver.cells[each.setting]}
    loose = [run for run in runs.values() if experiment.scoring.is_usable(run) and not run.solved]
    return [run.residual for run in loose if run.residual is not None]


def judge(experiment: ExperimentResults) -> Verdict | None:
    """Return the verdict on the experiment's published table, if it has one."""
    if (paper := experiment.paper) is None:
        return None
    blank = Verdict(
        paper.title, {}, paper.cells_with([each.name for each in experiment.metrics if each.is_count])
    )
    metrics, figures, uncounted = judged_metrics(experiment), [], 0
    found = [each for metric in metrics for each in compared(experiment, metric)]
    for own in _by_cell(experiment, found).values():
        if all(each.ours.is_unknown for each in own):
            uncounted += 1
        else:
            figures += own
    verdict = replace(
        _graded(experiment, figures, blank),
        findings=[finding(experiment, claim) for claim in paper.claims],
        equal={
            metric: _equal(experiment, [each for each in figures if each.metric == metric])
            for metric in metrics
        },
        uncounted=uncounted,
        loose_residuals=_loose_residuals(experiment, figures),
    )
    baseline = baseline_of(experiment)
    if verdict.is_luck and baseline and (ratios := compared_ratios(verdict.figures, baseline)):
        verdict = replace(verdict, ratios=_graded(experiment, ratios, blank), baseline=baseline.name)
    if experiment.plan.readings and experiment.reading is None:
        control = experiment.controls.get(PRINTED)
        verdict = replace(verdict, printed=(control and judge(control)) or blank)
    return verdict
