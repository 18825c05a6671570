"""Decides whether our runs reproduce a paper's table, by the rule that the constant `RULE` spells out."""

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
    "We compare each solver's count of work, such as its gradient evaluations, with the count in the "
    "paper's table. We call the table reproduced if all our counts are within 2× of the paper's, and none "
    "of the paper's claims about counts fails. We call the table not reproduced if fewer than half of our "
    "counts are within 2×. In the remaining cases it is partly reproduced. Some papers ran only one random "
    "instance for each row, so a difference may be due to chance. We test that against the spread of our "
    "own random instances. If chance could explain every difference, we apply the same rules to ratios "
    "instead: each method's count divided by that of the paper's baseline method. The verdict is "
    "“undecided” if chance could explain the differences in those ratios too. The verdict is “undecided” "
    "too when it depends on runs that were cut short. If we ran only some rows of a table, we say “matches "
    "so far” in place of “reproduced”. Times never decide a verdict."
)
_WORDS_IF_INCOMPLETE = {
    "reproduced": "matches so far",
    "partly reproduced": "partly matches",
    "not reproduced": "does not match",
}


class Equal(NamedTuple):
    """How often our values of one count, such as gradient evaluations, are exactly those in a paper.

    `compared` is the number of table entries that were compared, and `equal` is the number that match to the
    last digit.
    """

    equal: int
    compared: int


@dataclass(frozen=True)
class Verdict:
    """How well our runs reproduce one published table.

    `table` is its title, and `cells` is the number of its entries. `comparisons` has each of our operation
    counts, such as gradient evaluations, beside the paper's. `grades` says how closely they match in each
    entry that we ran, by the paper's row and solver. `findings` are the tests of the paper's claims that one
    solver is cheaper than another.
    """

    table: str
    grades: Mapping[tuple[object, str], Grade]
    cells: int
    findings: Sequence[Finding] = ()
    comparisons: Sequence[Compared] = ()
    equal: Mapping[Metric, Equal] = field(default_factory=dict)
    """For each graded metric, how many of our numbers equal the paper's to the digit."""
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
    def basis(self) -> "Verdict":
        """Return the verdict whose grades decide if the table is reproduced.

        That is the verdict on the ratios between methods where there is one, and otherwise this one.
        """
        return self.ratios or self

    @property
    def tally(self) -> Counter[Grade]:
        """Count the entries of the paper's table by how closely our results match them.

        The keys are `Grade` values, such as "within 1.25×" and "within 2×".
        """
        return Counter(self.grades.values())

    @property
    def covered(self) -> int:
        """Return how many entries of the paper's table were compared with the results of our runs."""
        return len(self.grades)

    @property
    def near(self) -> int:
        """Return how many entries of a paper's table are within a factor of 2 of our own count.

        An entry is a solver's cost, such as its number of gradient evaluations.
        """
        return self.tally[Grade.CLOSE] + self.tally[Grade.NEAR]

    @property
    def outcomes(self) -> Counter[ClaimStatus]:
        """Return how many of the paper's claims about solvers' costs held, failed, or are undecided."""
        return Counter(finding.outcome for finding in self.findings)

    @property
    def failed(self) -> list[Finding]:
        """Return a `Finding` for each of the paper's claims that our runs contradict.

        A claim is a statement about solvers' costs, such as that one solver is cheaper than another.
        """
        return [finding for finding in self.findings if finding.outcome is ClaimStatus.FAILS]

    @property
    def tested(self) -> Sequence[Finding]:
        """Return the results of testing the paper's claims about solvers' costs.

        The list is empty if none of our runs matches a row of the paper's table.
        """
        if self.grades or any(finding.rows for finding in self.findings):
            return self.findings
        return []

    def _word_with(self, near: int, graded: int) -> str:
        """Return `reproduced`, `partly reproduced` or `not reproduced`, given how many entries match.

        `graded` is the number of entries of the paper's table that were compared with ours. `near` is how
        many of them to treat as matching. An entry matches if our cost, such as a count of gradients, is
        within 2× of the paper's.
        """
        a_claim_fails = any(finding.is_about_counts for finding in self.failed)
        a_constant_differs = self.equal_constants is not None and self.equal_constants != graded
        if near == graded and not a_claim_fails and not a_constant_differs:
            return "reproduced"
        if 2 * near < graded:
            return "not reproduced"
        return "partly reproduced"

    @property
    def word(self) -> str:
        """Return a phrase that says if we reproduce the paper's table, such as `reproduced` or `undecided`.

        If we ran only some of the table's entries, the phrase is weaker, such as `matches so far`.
        """
        if not self.grades:
            return "not compared"
        basis = self.basis
        doubtful = basis.tally[Grade.UNSOLVED]
        if basis.is_luck:
            doubtful += basis.tally[Grade.BEYOND]
        word = self._word_with(basis.near, basis.covered)
        if word != self._word_with(basis.near + doubtful, basis.covered):
            return "undecided"
        if self.covered != self.cells:
            return _WORDS_IF_INCOMPLETE[word]
        return word

    @property
    def by_condition(self) -> list[tuple[str, "Verdict"]]:
        """Return the verdicts on whether we reproduce a paper's table, as pairs (heading, `Verdict`).

        If we had to assume details that the paper omits or misstates, there are two: one for the runs with
        those assumptions, and one for the runs that follow its text to the letter. Otherwise there is one,
        with an empty heading.
        """
        if self.printed:
            return [("Under our readings", self), ("As printed", self.printed)]
        return [("", self)]


def _by_cell(
    experiment: ExperimentResults, comparisons: Sequence[Compared]
) -> dict[tuple[object, str], list[Compared]]:
    """Group the comparisons by the row and the solver in the paper's table, and return the groups as a dict.

    Each comparison sets one of our costs beside the published cost. A group may have several, as when the
    paper prints counts of both gradients and iterations.
    """
    cells: dict[tuple[object, str], list[Compared]] = defaultdict(list)
    for comparison in comparisons:
        cells[experiment.paper_row(comparison.setting), experiment.paper_solver(comparison.solver)].append(
            comparison
        )
    return cells


def _cell_grade(comparisons: list[Compared]) -> Grade:
    """Return how closely our costs match one entry of a paper's table, judged by the worst match.

    `comparisons` has each of our costs for the entry, such as gradients and iterations, beside the paper's.
    Several rows of our table may correspond to the entry. If some of those rows are off by more than 2× and
    others are not, the result is `Grade.UNSOLVED`, which means that we cannot tell.
    """
    rows, missing_rows = set(), set()
    for comparison in comparisons:
        rows.add(comparison.setting)
        if comparison.grade is Grade.BEYOND:
            missing_rows.add(comparison.setting)
    if missing_rows and missing_rows != rows:
        return Grade.UNSOLVED
    return max(comparisons, key=lambda comparison: comparison.grade.rank).grade


def _graded(experiment: ExperimentResults, comparisons: Sequence[Compared], blank: Verdict) -> Verdict:
    """Return a `Verdict` that says how closely our costs match each entry of a paper's table.

    Its other fields are copied from `blank`. `comparisons` has our costs, such as gradient evaluations,
    beside the paper's. If the paper ran only one random instance, the result also says whether chance could
    explain all the differences of more than 2×.
    """
    grades = {cell: _cell_grade(group) for cell, group in _by_cell(experiment, comparisons).items()}
    is_luck = False
    if experiment.paper is not None and experiment.paper.instances == 1 and Grade.BEYOND in grades.values():
        is_luck = is_luck_measured(comparisons) and luck_explains(comparisons)
    return replace(blank, grades=grades, comparisons=comparisons, is_luck=is_luck)


def _equal(experiment: ExperimentResults, comparisons: Sequence[Compared], metric: Metric) -> Equal:
    """Count the entries of a paper's table in which our value of `metric` equals the paper's exactly.

    Return that number, together with the number of entries for which we have a value.
    """
    known = []
    for comparison in comparisons:
        if comparison.metric == metric and not comparison.ours.is_unknown:
            known.append(comparison)
    cells = _by_cell(experiment, known)
    equal = 0
    for group in cells.values():
        if all(is_equal(comparison.ours, comparison.theirs, metric, experiment) for comparison in group):
            equal += 1
    return Equal(equal, len(cells))


def _loose_residuals(experiment: ExperimentResults, comparisons: Sequence[Compared]) -> list[float]:
    """Return the residuals of the runs that were compared with the paper although they missed the tolerance.

    Such a run is of a method that stopped by its own test. `comparisons` has the comparisons with the paper.
    """
    runs = {}
    for comparison in comparisons:
        for run in comparison.solver.cells[comparison.setting]:
            runs[run.run_id] = run
    residuals = []
    for run in runs.values():
        if experiment.scoring.is_usable(run) and not run.solved and run.residual is not None:
            residuals.append(run.residual)
    return residuals


def _comparisons_to_grade(experiment: ExperimentResults) -> tuple[list[Compared], int]:
    """Return our operation counts paired with a paper's, and the number of entries left out.

    An entry of the paper's table is left out if we ran its solver on its problem, but could not count the
    operations.
    """
    found = []
    for metric in judged_metrics(experiment):
        found += compared(experiment, metric)
    comparisons, uncounted = [], 0
    for group in _by_cell(experiment, found).values():
        if all(comparison.ours.is_unknown for comparison in group):
            uncounted += 1
        else:
            comparisons += group
    return comparisons, uncounted


def judge(experiment: ExperimentResults) -> Verdict | None:
    """Return a `Verdict` that says whether the `experiment`'s runs reproduce its paper's table.

    Return None if the experiment has no published table to compare with.
    """
    paper = experiment.paper
    if paper is None:
        return None
    counts = [metric.name for metric in experiment.metrics if metric.is_count]
    blank = Verdict(paper.title, {}, paper.cells_with(counts))
    comparisons, uncounted = _comparisons_to_grade(experiment)
    verdict = replace(
        _graded(experiment, comparisons, blank),
        findings=[finding(experiment, claim) for claim in paper.claims],
        equal={metric: _equal(experiment, comparisons, metric) for metric in judged_metrics(experiment)},
        uncounted=uncounted,
        loose_residuals=_loose_residuals(experiment, comparisons),
    )
    baseline = baseline_of(experiment)
    if verdict.is_luck and baseline:
        ratios = compared_ratios(verdict.comparisons, baseline)
        if ratios:
            verdict = replace(verdict, ratios=_graded(experiment, ratios, blank), baseline=baseline.name)
    if experiment.plan.readings and experiment.reading is None:
        control = experiment.controls.get(PRINTED)
        as_printed = judge(control) if control else None
        verdict = replace(verdict, printed=as_printed or blank)
    return verdict
