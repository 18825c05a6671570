"""Explains in words how well our runs reproduce a paper's table, and which of the paper's claims fail."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from lipbench.analysis.grades import Grade
from lipbench.analysis.verdicts import Verdict
from lipbench.paper.numbers import STYLES, counted, joined, printable, quoted


def _matches(number: int) -> str:
    return f"{'matches' if number == 1 else 'match'} the paper within 2×"


def _differs(number: int) -> str:
    return f"{'differs' if number == 1 else 'differ'} from the paper by more than 2×"


def cells_clause(tally: Counter[Grade], is_whole: bool) -> str:
    """Return a clause that says how many costs in a paper's table we match within 2×.

    The clause has no full stop.

    Args:
        tally: The number of the table's cells at each level of agreement, such as within 1.25×.
        is_whole: Whether these are all the cells of the table. If not, the clause counts the misses
            if there are any, since a few matches say little about the rest.
    """
    total, near, off = tally.total(), tally[Grade.CLOSE] + tally[Grade.NEAR], tally[Grade.BEYOND]
    which = "" if is_whole else " that we ran"
    if total == 1:
        if near:
            return f"The one cell{which} {_matches(1)}"
        if off:
            return f"The one cell{which} {_differs(1)}"
        return f"The one cell{which} could not be compared"

    everything = f"Both cells{which}" if total == 2 else f"All {total} cells{which}"
    of_all = f"of the {total} cells{which}"
    if not near and not off:
        return f"None {of_all} could be compared"
    if near == total:
        return f"{everything} {_matches(total)}"
    if is_whole or not off:
        return f"{near} {of_all} {_matches(near)}"
    if off == total:
        return f"{everything} {_differs(total)}"
    return f"{off} {of_all} {_differs(off)}"


def _ratios_clause(ratios: Verdict) -> str:
    """Say in how many rows of a table each method's cost, relative to the baseline's, matches the paper.

    The text is a clause such as `in 10 of 10 rows for A and B`.
    """
    matches = defaultdict(list)
    for (_, solver), grade in ratios.grades.items():
        matches[printable(solver)].append(grade in (Grade.CLOSE, Grade.NEAR))
    solvers_by_result = defaultdict(list)
    for solver, is_match in matches.items():
        solvers_by_result[f"in {sum(is_match)} of {counted(len(is_match), 'row')}"].append(solver)
    clauses = []
    for result, solvers in solvers_by_result.items():
        clauses.append(f"{result} for {joined(solvers)}")
    *others, last = clauses
    return f"{', '.join(others)}, and {last}" if others else last


def loose_answers(verdicts: Sequence[Verdict]) -> str:
    """Return a sentence that counts the runs that were compared with a paper but missed the tolerance.

    The text is empty if there are none. Otherwise it starts with a space, so that it can follow another.
    """
    residuals: list[float] = []
    for verdict in verdicts:
        residuals += verdict.loose_residuals
    if not residuals:
        return ""
    runs, worst = counted(len(residuals), "run"), STYLES["small"](max(residuals))
    return f" In {runs} the answer misses the tolerance, with a residual of up to {worst}."


def _main_finding(verdict: Verdict) -> str:
    """Return the report's main statement of how well our results match a paper's table.

    It says how many of the paper's numbers we match. These are counts such as gradient evaluations, ratios of
    two methods' counts, or constants that a method computes from its parameters.
    """
    if verdict.equal_constants is not None:
        return (
            f"{verdict.equal_constants} of {verdict.covered} constants that we compute for the method equal "
            "the paper's in every digit."
        )
    if verdict.ratios:
        return (
            "The paper ran one random instance for each row, and the work that a method needs varies widely "
            "between instances. So we compare ratios in place of counts, dividing each method's count by "
            f"that of {quoted(verdict.baseline)}. Our ratio is within 2× of the paper's "
            f"{_ratios_clause(verdict.ratios)}."
        )
    counts = joined(metric.noun_in_a_sentence for metric in verdict.equal)
    cells = cells_clause(verdict.tally, verdict.covered == verdict.cells)
    return f"We compare the numbers of {counts}. {cells}."


def why(verdict: Verdict) -> str:
    """Return the sentences that explain why a paper's table is judged to be reproduced or not.

    They say how many of its cells our runs match, and how many were not run or could not be compared.
    """
    if not verdict.grades and verdict.uncounted:
        return "Our runs did not count the quantity that the paper's table reports."
    if not verdict.grades:
        return (
            "None of our runs has the same problem parameters, solver and tolerance as a count in the paper."
        )
    basis = verdict.basis
    sentences = [_main_finding(verdict)]
    if basis.is_luck:
        sentences.append(
            "The paper ran only one random instance, so luck could explain each difference above 2×."
        )
    ungraded = basis.tally[Grade.UNSOLVED]
    if 0 < ungraded < basis.covered:
        sentences.append(f"We could not compare {counted(ungraded, 'cell')} with the paper.")
    if verdict.uncounted:
        sentences.append(f"Our runs have no count for {counted(verdict.uncounted, 'other cell')}.")
    if not_run := verdict.cells - verdict.covered - verdict.uncounted:
        sentences.append(f"We did not run {counted(not_run, 'other cell')} of the table.")
    return " ".join(sentences) + loose_answers([verdict])


def evidence(verdict: Verdict) -> str:
    """Explain why a paper's table is judged to be reproduced or not, and name each claim that fails."""
    sentences = [why(verdict)]
    for finding in verdict.failed:
        weight = "" if finding.is_about_counts else ", but only claims about counts affect the verdict"
        sentences.append(
            f"The paper's claim “{finding.claim}” fails in our runs ({finding.evidence}){weight}."
        )
    return " ".join(sentences)


def exact_match(verdict: Verdict) -> str:
    """Return a sentence that says how many of a paper's operation counts we match in every digit.

    The text is empty if we match none.
    """
    by_metric = sorted(verdict.equal.items(), key=lambda item: -item[1].equal)
    if not by_metric or not by_metric[0][1].equal:
        return ""
    shares = []
    for metric, (equal, compared) in by_metric:
        if compared:
            shares.append(f"{equal} of {counted(compared, 'count')} of {metric.noun_in_a_sentence}")
    subject = "With our guesses at what the authors' code did, we" if verdict.printed else "We"
    return f"{subject} match the paper to the digit in {joined(shares)}."


def verdict_lines(verdict: Verdict) -> list[tuple[str, str, str]]:
    """Return the lines that say if a paper's table is reproduced, as (name, outcome, explanation).

    If our runs assume details that the paper omits or misstates, there are two lines. One is for those runs,
    and one for the runs that follow the paper's text.
    """
    table, printed = verdict.table, verdict.printed
    if not printed:
        return [(f"Verdict on {table}", verdict.word, evidence(verdict))]
    return [
        (
            f"Verdict on {table}, under our readings (guesses about the authors' code)",
            verdict.word,
            evidence(verdict),
        ),
        (
            f"Verdict on {table}, when we run the methods as printed in the paper",
            printed.word,
            evidence(printed),
        ),
    ]
