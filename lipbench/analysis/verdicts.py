"""The one rule by which a table is judged against its paper."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from lipbench.analysis.claims import ClaimStatus, Finding, claims_text, finding
from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.grades import Grade, compared, grade, is_equal, judged_metrics
from lipbench.analysis.runs import Setting
from lipbench.analysis.spread import spreads
from lipbench.paper.metrics import Metric
from lipbench.paper.numbers import joined
from lipbench.paper.readings import PRINTED

RULE = (
    "Every count that a paper prints is graded, and a cell has the worst grade of its counts. A table is "
    "reproduced if every cell is within 2× and no claim about counts fails, not reproduced if under half are "
    "within 2×, and otherwise partly reproduced. It is undecided if cells that our limits left open, or the "
    "luck of the paper's one random instance, could change that. Part of a table gets no verdict. A claim "
    "holds if our runs agree in three quarters of the rows that test it, ties in time aside. Times never "
    "decide a verdict."
)


class Equal(NamedTuple):
    """Of the `compared` figures for one count, `equal` are ours to the digit."""

    equal: int
    compared: int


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
    """The grade of each published cell."""
    equal: Mapping[Metric, Equal] = field(default_factory=dict)
    """It has an entry for each metric that the verdict rests on."""
    lucky: int = 0
    """How many cells are beyond 2×, but no further than another draw could be."""

    @property
    def outcomes(self) -> Counter[ClaimStatus]:
        return Counter(finding.outcome for finding in self.findings)

    @property
    def tested(self) -> list[Finding]:
        """The findings, unless no run bears on the table at all."""
        return self.findings if self.tally or any(finding.rows for finding in self.findings) else []

    @property
    def near(self) -> int:
        return self.tally[Grade.CLOSE] + self.tally[Grade.NEAR]

    def _word_with(self, near: int) -> str:
        failed = any(each.outcome is ClaimStatus.FAILS and each.is_about_counts for each in self.findings)
        if near == self.cells and not failed and not self.failed_check:
            return "reproduced"
        return "not reproduced" if 2 * near < self.cells else "partly reproduced"

    @property
    def word(self) -> str:
        if not self.covered:
            return "not compared"
        if self.covered < self.cells:
            return "no verdict"
        word = self._word_with(self.near)
        doubtful = self.tally[Grade.UNSOLVED] + (self.lucky if word == "not reproduced" else 0)
        return word if word == self._word_with(self.near + doubtful) else "undecided"

    @property
    def exact_match(self) -> str:
        """Says how many counts are equal to the digit, if any are."""
        found = sorted(self.equal.items(), key=lambda item: -item[1].equal)
        parts = [f"{equal} of {total} for {metric.noun.lower()}" for metric, (equal, total) in found]
        return f"Counts equal to the digit: {', '.join(parts)}." if found and found[0][1].equal else ""

    @property
    def cells_text(self) -> str:
        if not self.covered:
            return "No run has a case, solver, tolerance and count of the paper's."
        is_whole = self.covered == self.cells
        basis = f"Counting {joined(each.noun.lower() for each in self.equal)}, " if self.equal else ""
        text = f"{basis}{self.near} of {self.covered} cells {'' if is_whole else 'run '}are within 2×"
        text += f", and {self.tally[Grade.CLOSE]} within 1.25×" if is_whole and self.near else ""
        rest = {
            "left open": self.tally[Grade.UNSOLVED],
            "of the misses could be the luck of the draw": self.lucky if self.word == "undecided" else 0,
            "not run": self.cells - self.covered,
        }
        return "; ".join([self.remark or text, *(f"{n} {words}" for words, n in rest.items() if n)]) + "."

    @property
    def evidence(self) -> str:
        """Describes the cells, and then the claims that could be tested."""
        sentences = [self.cells_text]
        for subject, is_about_counts in (("Claims about counts", True), ("Other claims", False)):
            outcomes = Counter(f.outcome for f in self.findings if f.is_about_counts == is_about_counts)
            if outcomes.keys() - {ClaimStatus.TOO_FEW}:
                sentences.append(f"{subject}: {claims_text(outcomes)}.")
        return " ".join(sentences)

    @property
    def footings(self) -> list[tuple[str, "Verdict"]]:
        """Return each of its verdicts, after the words that say what it rests on."""
        return [("Under our readings", self), ("As printed", self.printed)] if self.printed else [("", self)]


class _Graded(NamedTuple):
    place: tuple[Setting, SolverResults]
    metric: Metric
    grade: Grade
    is_equal: bool
    is_unexplained: bool


def _graded(experiment: ExperimentResults) -> dict[object, list[_Graded]]:
    """Grade the counts of each published cell. Several of our columns may stand for one cell."""
    cells: dict[object, list[_Graded]] = defaultdict(list)
    for metric in judged_metrics(experiment):
        spread = spreads(experiment, metric)
        for setting, solver, ours, theirs in compared(experiment, metric):
            found, place = grade(ours, theirs), (setting, solver)
            is_unexplained = found is Grade.BEYOND and not (spread and spread[place].could_be_luck)
            cells[experiment.paper_row(setting), experiment.paper_solver(solver)].append(
                _Graded(place, metric, found, is_equal(ours, theirs, metric, experiment), is_unexplained)
            )
    return dict(cells)


def _cell_grade(counts: list[_Graded]) -> Grade:
    """A cell has its worst grade, but is left open if only some of our rows for it are beyond 2×."""
    beyond = {each.place[0] for each in counts if each.grade is Grade.BEYOND}
    if beyond and beyond != {each.place[0] for each in counts}:
        return Grade.UNSOLVED
    return max((each.grade for each in counts), key=lambda each: each.rank)


def unexplained(experiment: ExperimentResults) -> list[tuple[Setting, SolverResults]]:
    """Return the cells that are beyond 2×, and that the luck of one draw does not account for."""
    counts = (each for cell in _graded(experiment).values() for each in cell)
    return list(dict.fromkeys(each.place for each in counts if each.is_unexplained))


def judge(experiment: ExperimentResults) -> Verdict | None:
    """Return the verdict on the experiment's published table, if it has one."""
    if (paper := experiment.paper) is None:
        return None
    cells, equal = _graded(experiment), {}
    grades = {cell: _cell_grade(own) for cell, own in cells.items()}
    for metric in judged_metrics(experiment):
        matches = [[each.is_equal for each in own if each.metric == metric] for own in cells.values()]
        equal[metric] = Equal(sum(all(each) for each in matches if each), sum(map(bool, matches)))
    total = paper.cells_with([metric.name for metric in experiment.metrics if metric.is_count])
    tally, printed = Counter(grades.values()), None
    if experiment.plan.readings and experiment.reading is None:
        control = experiment.controls.get(PRINTED)
        printed = (control and judge(control)) or Verdict(paper.title, Counter(), 0, total, [])
    return Verdict(
        paper.title,
        tally,
        len(grades),
        total,
        [finding(experiment, claim) for claim in paper.claims],
        printed=printed,
        grades={(paper.title, paper.source, cell): found for cell, found in grades.items()},
        equal=equal,
        lucky=sum(
            grades[cell] is Grade.BEYOND and not any(each.is_unexplained for each in own)
            for cell, own in cells.items()
        ),
    )
