"""Tests a paper's statements that one solver costs less than another, on each row of our results.

A claim is tested on the rows in which the paper's own numbers support it. A row is left out if a limit
stopped one of our runs before the order of the solvers was clear. At least two rows must remain.

A claim about counts holds if our runs agree with it in at least three quarters of those rows, and otherwise
it fails.

A claim about time must allow for noise. Two CPU times tie if the longer one exceeds the shorter by at most
25% plus 5 ms. The claim fails if our runs contradict it in over a quarter of the rows. It holds if our runs
agree with it in at least three quarters of the rows that are not ties, and those agreeing rows outnumber the
ties. Otherwise it is too close to tell.
"""

from collections import Counter
from enum import StrEnum
from itertools import pairwise, product
from typing import NamedTuple

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.runs import Setting, StoredRun
from lipbench.analysis.statistics import Estimate, can_compare
from lipbench.analysis.times import too_close
from lipbench.paper.metrics import Metric
from lipbench.paper.numbers import counted, joined
from lipbench.paper.published import AtLeast, Claim

FEWEST_ROWS = 2
SHARE_TO_HOLD = 0.75
CLAIMS_RULE = (
    "We test a claim only on the rows where the paper's own numbers support it and our runs got far enough "
    "to decide. The claim fails if our runs contradict it in more than a quarter of those rows."
)


class ClaimStatus(StrEnum):
    """Whether our runs support a paper's claim that one solver costs less than another.

    It may be about one row of the results table, or about the whole table.
    """

    HOLDS = "holds"
    FAILS = "fails"
    TOO_FEW = "too few rows to tell"
    TOO_CLOSE = "too close to tell"


_WORST_FIRST = [ClaimStatus.FAILS, ClaimStatus.TOO_FEW, ClaimStatus.TOO_CLOSE, ClaimStatus.HOLDS]


class Finding(NamedTuple):
    """The result of testing a paper's claim, such as that one solver is cheaper than another, on our runs.

    `claim` is the claim's text, and `rows` is the number of rows of our results table that could test it.
    `agreeing` counts the rows in which it is true, and `ties` those in which the solvers' times are too close
    to tell.
    """

    claim: str
    agreeing: int
    rows: int
    ties: int = 0
    is_about_counts: bool = True

    @property
    def outcome(self) -> ClaimStatus:
        """Return a `ClaimStatus` that says whether our results as a whole support the paper's claim.

        Only the rows of our table that can test the claim count. A row is a tie if the solvers' times are too
        close to tell apart. The status is the first of these that applies:

        - `TOO_FEW`: there are fewer than two rows.
        - `FAILS`: over a quarter of the rows contradict the claim.
        - `HOLDS`: the rows that support it number at least two, outnumber the ties, and make up at least
          three quarters of the rows that are not ties.
        - `TOO_CLOSE`: none of the above.
        """
        if self.rows < FEWEST_ROWS:
            return ClaimStatus.TOO_FEW
        if self.agreeing + self.ties < SHARE_TO_HOLD * self.rows:
            return ClaimStatus.FAILS
        decided = self.rows - self.ties
        if decided >= FEWEST_ROWS and self.agreeing >= SHARE_TO_HOLD * decided and self.agreeing > self.ties:
            return ClaimStatus.HOLDS
        return ClaimStatus.TOO_CLOSE

    @property
    def evidence(self) -> str:
        """Return a text that says how many rows of our results table support the paper's claim.

        An example is `true in 8 of 10 rows`.
        """
        if not self.rows:
            return "no row tests it"
        text = f"true in {self.agreeing} of {counted(self.rows, 'row')}"
        if self.ties:
            text += f", too close to tell in {self.ties}"
            against = self.rows - self.ties - self.agreeing
            if against:
                text += f", false in {against}"
        return text


def _beats_unsolved(solved: Estimate, unsolved: Estimate, metric: Metric, runs: list[StoredRun]) -> bool:
    """Return whether a solver that solved its instances is surely cheaper than one that did not.

    `solved` is the first solver's exact cost, and `unsolved` is a lower bound on the second's. The first is
    surely cheaper if the second diverged or was inaccurate, or had already spent as much when a limit stopped
    it.
    """
    if solved.exact is None or not unsolved.lower_bound:
        return False
    if unsolved.broken:
        return True
    spent = unsolved.value or 0
    return spent >= solved.exact and not too_close(spent, solved.exact, metric, runs)


def _cheaper(
    first: Estimate | None, second: Estimate | None, metric: Metric, runs: list[StoredRun]
) -> ClaimStatus:
    """Test whether the average cost `first` is below the average cost `second`, and return the outcome.

    Both costs were measured on the `runs`. The outcome is `TOO_FEW` if a cost is missing, or if a limit
    stopped a solver too early to tell.
    """
    if first is None or second is None:
        return ClaimStatus.TOO_FEW
    if first.exact is not None and second.exact is not None:
        if too_close(first.exact, second.exact, metric, runs):
            return ClaimStatus.TOO_CLOSE
        return ClaimStatus.HOLDS if first.exact < second.exact else ClaimStatus.FAILS
    if _beats_unsolved(first, second, metric, runs):
        return ClaimStatus.HOLDS
    if _beats_unsolved(second, first, metric, runs):
        return ClaimStatus.FAILS
    return ClaimStatus.TOO_FEW


def _paper_shows_order(cheaper: float | None, dearer: float | None) -> bool:
    """Return whether the published cost `cheaper` is known to be below the published cost `dearer`.

    Either may be missing, or may be only a lower bound such as `> 10⁶`.
    """
    if cheaper is None or dearer is None or isinstance(cheaper, AtLeast):
        return False
    if isinstance(dearer, AtLeast):
        return cheaper <= dearer
    return cheaper < dearer


def _statuses_of_pair(
    experiment: ExperimentResults, setting: Setting, metric: Metric, cheaper: str, dearer: str
) -> list[ClaimStatus] | None:
    """Test a paper's claim that solver `cheaper` costs less than solver `dearer`, using our runs.

    The two names are the paper's, and `setting` is the row of our results table to test. One name may match
    several of our solvers, so the result is a list with an outcome for each pairing. Return None if we did
    not run both solvers, or if the paper's own costs in this row do not bear out the claim.
    """
    firsts = [solver for solver in experiment.named(cheaper) if setting in solver.cells]
    seconds = [solver for solver in experiment.named(dearer) if setting in solver.cells]
    if not firsts or not seconds:
        return None
    if not _paper_shows_order(
        experiment.published(setting, firsts[0], metric), experiment.published(setting, seconds[0], metric)
    ):
        return None
    statuses = []
    for first, second in product(firsts, seconds):
        runs = first.cells[setting] + second.cells[setting]
        if can_compare(runs, metric):
            first_cost = experiment.estimate(setting, first, metric)
            second_cost = experiment.estimate(setting, second, metric)
            statuses.append(_cheaper(first_cost, second_cost, metric, runs))
        else:
            statuses.append(ClaimStatus.TOO_FEW)
    return statuses


def _outcome_in_row(experiment: ExperimentResults, claim: Claim, setting: Setting) -> ClaimStatus:
    """Test a paper's claim about the order of solvers' costs, on one row of our results table.

    `setting` is the row: one choice of problem parameters and tolerance. Each pair of neighbours in the
    claimed order gets a `ClaimStatus`, and the least favourable is returned. But the result is `TOO_FEW` (too
    little data) if, for any pair, we did not run both solvers, or the paper's own costs in this row do not
    show the claimed order.
    """
    metric = experiment.metric(claim.metric)
    statuses = []
    for solvers in claim.ascending:
        for cheaper, dearer in pairwise(solvers):
            found = _statuses_of_pair(experiment, setting, metric, cheaper, dearer)
            if found is None:
                return ClaimStatus.TOO_FEW
            statuses += found
    return min(statuses, key=_WORST_FIRST.index)


def finding(experiment: ExperimentResults, claim: Claim) -> Finding:
    """Test a paper's `claim` that some solvers cost less than others, against our runs.

    Each row of the `experiment`'s table (one choice of problem parameters and tolerance) is tested
    separately. Return a `Finding`, which counts the rows that could be tested and those that agree.
    """
    rows = Counter(_outcome_in_row(experiment, claim, setting) for setting in experiment.settings)
    return Finding(
        claim.text,
        agreeing=rows[ClaimStatus.HOLDS],
        rows=rows.total() - rows[ClaimStatus.TOO_FEW],
        ties=rows[ClaimStatus.TOO_CLOSE],
        is_about_counts=experiment.metric(claim.metric).is_count,
    )


def claims_text(outcomes: Counter[ClaimStatus]) -> str:
    """Return a text such as `2 held and 1 failed`, which sums up the tests of a paper's claims.

    `outcomes` has the number of claims that ended with each outcome.
    """
    words = {
        ClaimStatus.HOLDS: "held",
        ClaimStatus.FAILS: "failed",
        ClaimStatus.TOO_FEW: "went untested",
        ClaimStatus.TOO_CLOSE: "came too close to tell",
    }
    texts = []
    for status in ClaimStatus:
        if outcomes[status]:
            texts.append(f"{outcomes[status]} {words[status]}")
    return joined(texts)
