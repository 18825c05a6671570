"""The one rule by which every cell, claim and table is judged against its paper."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from itertools import pairwise
from typing import NamedTuple

from lipbench.analysis.experiment import Experiment, Solver
from lipbench.analysis.runs import Setting
from lipbench.analysis.statistics import Estimate, too_close
from lipbench.paper.metrics import COUNTED
from lipbench.paper.numbers import counted
from lipbench.paper.published import AtLeast, Claim
from lipbench.paper.readings import PRINTED

CLOSE, NEAR = 1.25, 2.0
FEWEST_ROWS = 2
SHARE_TO_HOLD = 0.75

RULE = (
    "A cell is within 1.25× of the paper's count, within 2×, or beyond; one that limits or failures leave "
    "open is unsolved. Times get no verdict. A claim is tested on the rows where the paper's own figures "
    "bear it out: it needs two, and holds if ours do in at least three quarters. Times within noise of "
    "each other are too close to tell: such a row is left out of that share, and a claim fails only if it "
    "would with all such rows on its side. A table is reproduced if "
    "every cell that was run is within 2× and no claim fails, not reproduced if under half are within 2×, "
    "and otherwise partly reproduced."
)


class Grade(StrEnum):
    CLOSE = "within 1.25×"
    NEAR = "within 2×"
    BEYOND = "beyond"
    UNSOLVED = "unsolved"

    @property
    def mark(self) -> str:
        return "✓≈✗?"[list(Grade).index(self)]


LEGEND = ", ".join(f"{grade.mark} {grade}" for grade in Grade)


def grade(ours: Estimate, published: float) -> Grade:
    if isinstance(published, AtLeast) and (ours.value or 0) >= published:
        return Grade.CLOSE
    if ours.exact is None:
        return Grade.BEYOND if (ours.value or 0) > NEAR * published else Grade.UNSOLVED
    low, high = sorted((ours.exact, published))
    return Grade.CLOSE if high <= CLOSE * low else Grade.NEAR if high <= NEAR * low else Grade.BEYOND


class Outcome(StrEnum):
    HOLDS = "holds"
    FAILS = "fails"
    TOO_FEW = "too few rows to tell"
    TOO_CLOSE = "too close to tell"


class Finding(NamedTuple):
    """A claim, and in how many of the rows that could test it ours agree, or tie within timing noise."""

    claim: str
    agreeing: int
    rows: int
    ties: int = 0

    @property
    def outcome(self) -> Outcome:
        decided = self.rows - self.ties
        if self.rows < FEWEST_ROWS:
            return Outcome.TOO_FEW
        if self.agreeing + self.ties < SHARE_TO_HOLD * self.rows:
            return Outcome.FAILS
        clear = (
            decided >= FEWEST_ROWS and self.agreeing >= SHARE_TO_HOLD * decided and self.agreeing > self.ties
        )
        return Outcome.HOLDS if clear else Outcome.TOO_CLOSE

    @property
    def evidence(self) -> str:
        ties = f", too close to tell in {self.ties}" if self.ties else ""
        return (
            f"true in {self.agreeing} of {counted(self.rows, 'row')}{ties}"
            if self.rows
            else "no row tests it"
        )


def _cheaper(first: Estimate | None, second: Estimate | None, metric: str) -> Outcome:
    """Too few, where a run is missing or a limit came too early to tell."""
    if first is None or second is None:
        return Outcome.TOO_FEW
    if first.exact is not None and second.exact is not None:
        if too_close(first.exact, second.exact, metric):
            return Outcome.TOO_CLOSE
        return Outcome.HOLDS if first.exact < second.exact else Outcome.FAILS
    for winner, loser, answer in ((first, second, Outcome.HOLDS), (second, first, Outcome.FAILS)):
        if winner.exact is not None and loser.lower_bound:
            spent = loser.value or 0
            if loser.broken or (spent >= winner.exact and not too_close(spent, winner.exact, metric)):
                return answer
    return Outcome.TOO_FEW


def _outcome_in_row(experiment: Experiment, claim: Claim, setting: Setting) -> Outcome:
    answers = set()
    for cheap, dear in (pair for chain in claim.ascending for pair in pairwise(chain)):
        firsts, seconds = (
            [s for s in experiment.named(name) if setting in s.cells] for name in (cheap, dear)
        )
        pairs = [(first, second) for first in firsts for second in seconds]
        if not pairs:
            return Outcome.TOO_FEW
        theirs = [experiment.published(setting, solver, claim.metric) for solver in pairs[0]]
        if theirs[0] is None or theirs[1] is None or theirs[0] >= theirs[1]:
            return Outcome.TOO_FEW
        for pair in pairs:
            first, second = (experiment.estimate(setting, solver, claim.metric) for solver in pair)
            answers.add(_cheaper(first, second, claim.metric))
    return min(answers, key=[Outcome.FAILS, Outcome.TOO_FEW, Outcome.TOO_CLOSE, Outcome.HOLDS].index)


def _finding(experiment: Experiment, claim: Claim) -> Finding:
    rows = Counter(_outcome_in_row(experiment, claim, setting) for setting in experiment.settings)
    return Finding(
        claim.text, rows[Outcome.HOLDS], rows.total() - rows[Outcome.TOO_FEW], rows[Outcome.TOO_CLOSE]
    )


def claims_text(outcomes: Counter[Outcome]) -> str:
    words = {Outcome.HOLDS: "held", Outcome.FAILS: "failed", Outcome.TOO_FEW: "with too few rows to tell"}
    return ", ".join(f"{outcomes[each]} {words.get(each, each)}" for each in Outcome if outcomes[each])


def tally_text(tally: Counter[Grade]) -> str:
    return ", ".join(f"{tally[grade]} {grade}" for grade in Grade if tally[grade])


@dataclass(frozen=True)
class Verdict:
    """`covered` of the paper's `cells` were run. A table that has readings has its `printed` verdict too."""

    table: str
    tally: Counter[Grade]
    covered: int
    cells: int
    findings: list[Finding]
    remark: str = ""
    failed_check: bool = False
    printed: "Verdict | None" = None
    grades: Mapping[object, Grade] = field(default_factory=dict)
    """By published cell."""

    @property
    def outcomes(self) -> Counter[Outcome]:
        return Counter(finding.outcome for finding in self.findings)

    @property
    def tested(self) -> list[Finding]:
        """The findings, unless no run bears on the table at all."""
        return self.findings if self.tally or any(finding.rows for finding in self.findings) else []

    @property
    def word(self) -> str:
        near, total = self.tally[Grade.CLOSE] + self.tally[Grade.NEAR], self.tally.total()
        if not total:
            return "not compared"
        if near == total and not self.outcomes[Outcome.FAILS] and not self.failed_check:
            return "reproduced"
        return "not reproduced" if 2 * near < total else "partly reproduced"

    @property
    def evidence(self) -> str:
        if not self.tally:
            claims = f" Claims: {claims_text(self.outcomes)}." if self.tested else ""
            return f"No run has a case, solver, tolerance and count of the paper's.{claims}"
        cells = f"{self.covered} of {self.cells} cells run: {self.remark or tally_text(self.tally)}."
        return f"{cells} Claims: {claims_text(self.outcomes)}." if self.findings else cells

    @property
    def footings(self) -> list[tuple[str, "Verdict"]]:
        """Each of its verdicts, after the words that say what it rests on."""
        return [("As printed", self.printed), ("Under our readings", self)] if self.printed else [("", self)]


def compared(experiment: Experiment, metric: str) -> list[tuple[Setting, Solver, Estimate, float]]:
    """Every cell that has both runs of ours and a published figure."""
    return [
        (setting, solver, ours, theirs)
        for solver in experiment.solvers
        for setting in experiment.settings
        if (ours := experiment.estimate(setting, solver, metric))
        and (theirs := experiment.published(setting, solver, metric))
        and (ours.value is not None or ours.lower_bound)
    ]


def judged_metric(experiment: Experiment) -> str | None:
    """The paper's first count. A table of times or of objective values gets no grades."""
    return next((each.metric for each in experiment.measures if each.metric in COUNTED), None)


def judge(experiment: Experiment) -> Verdict | None:
    """A published cell counts once: where several of our columns stand for it, by their worst grade."""
    if (paper := experiment.paper) is None:
        return None
    grades: dict[object, Grade] = {}
    metric = judged_metric(experiment)
    for setting, solver, ours, theirs in compared(experiment, metric) if metric else ():
        cell, found = (
            (paper.title, experiment.paper_cell(setting, solver), float(theirs)),
            grade(ours, theirs),
        )
        grades[cell] = max(grades.get(cell, found), found, key=list(Grade).index)
    findings = [_finding(experiment, claim) for claim in paper.claims]
    printed = None
    if experiment.plan.readings and experiment.reading is None:
        control = experiment.controls.get(PRINTED)
        printed = (control and judge(control)) or Verdict(paper.title, Counter(), 0, len(paper.lines), [])
    return Verdict(
        paper.title,
        Counter(grades.values()),
        len(grades),
        len(paper.lines),
        findings,
        printed=printed,
        grades=grades,
    )
