"""A verdict in words: one sentence of why, and then each claim that failed."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from lipbench.analysis.grades import Grade
from lipbench.analysis.verdicts import Verdict
from lipbench.paper.numbers import STYLES, counted, joined, printable


def _are(number: int) -> str:
    return f"{number} is" if number == 1 else f"{number} are"


def cells_clause(tally: Counter[Grade], is_whole: bool) -> str:
    """Say how many cells are within 2× of the paper's. For a part of a table, lead with any that are not."""
    total, near, off = tally.total(), tally[Grade.CLOSE] + tally[Grade.NEAR], tally[Grade.BEYOND]
    cells, everything = "cells" if is_whole else "cells run", "Both" if total == 2 else f"All {total}"
    if total == 1:
        finding = (
            "matches the paper within 2×" if near else "is off by more than 2×" if off else "is not decided"
        )
        return f"The one {'cell' if is_whole else 'cell run'} {finding}"
    if not (near or off):
        return f"None of the {total} {cells} is decided"
    if near == total:
        return f"{everything} {cells} match the paper within 2×"
    if is_whole or not off:
        return f"{near} of the {total} {cells} {'matches' if near == 1 else 'match'} the paper within 2×"
    amount = everything if off == total else f"{off} of the {total}"
    return f"{amount} {cells} {'is' if off == 1 else 'are'} off by more than 2×"


def _ratios_clause(ratios: Verdict) -> str:
    """Say in how many rows each method's ratio matches, as in `A and B match in 10 of 10 rows`."""
    grades, methods = defaultdict(list), defaultdict(list)
    for (_, solver), grade in ratios.grades.items():
        grades[printable(solver)].append(grade in (Grade.CLOSE, Grade.NEAR))
    for solver, own in grades.items():
        methods[f"in {sum(own)} of {counted(len(own), 'row')}"].append(solver)
    parts: list[str] = []
    for rows, names in methods.items():
        verb = f" {'matches' if len(names) == 1 else 'match'} the paper within 2×"
        if parts:
            verb = ""
        parts.append(f"{joined(names)}{verb} {rows}")
    return ", ".join(parts)


def loose_answers(verdicts: Sequence[Verdict]) -> str:
    """Return a sentence on the graded runs whose answers miss the tolerance, or else no text."""
    if not (residuals := [each for verdict in verdicts for each in verdict.loose_residuals]):
        return ""
    runs, worst = counted(len(residuals), "run"), STYLES["small"](max(residuals))
    return f" In {runs} the answer misses the tolerance, with a residual of up to {worst}."


def why(verdict: Verdict) -> str:
    """Return the one sentence that stands beside a verdict."""
    if not verdict.grades and verdict.uncounted:
        return "What the paper counts was not counted in our runs."
    if not verdict.grades:
        return "No run has a case, a solver, a tolerance and a count of the paper's."
    basis, not_run = verdict.ratios or verdict, verdict.cells - verdict.covered - verdict.uncounted
    if verdict.equal_constants is not None:
        clauses = [
            f"{verdict.equal_constants} of {verdict.covered} constants are equal to the printed digits"
        ]
    elif verdict.ratios:
        clauses = [
            "The paper ran one random instance a row, whose luck leaves its counts open, so we compare each "
            f"method's ratio to {verdict.baseline}: {_ratios_clause(verdict.ratios)}"
        ]
    else:
        counts = joined(metric.noun.lower() for metric in verdict.equal)
        clauses = [f"{cells_clause(verdict.tally, verdict.covered == verdict.cells)}, counting {counts}"]
    if basis.is_luck:
        clauses.append(f"luck could explain {'those misses too' if verdict.ratios else 'each miss'}")
    if (unsolved := basis.tally[Grade.UNSOLVED]) and unsolved < basis.covered:
        clauses.append(f"{_are(unsolved)} left open")
    if verdict.uncounted:
        clauses.append(f"{counted(verdict.uncounted, 'other cell')} had no count")
    if not_run:
        clauses.append(f"{not_run} {'was' if not_run == 1 else 'were'} not run")
    return f"{'; '.join(clauses)}.{loose_answers([verdict])}"


def evidence(verdict: Verdict) -> str:
    """Return the sentence of why, followed by one for each of the paper's claims that fails."""
    sentences = [why(verdict)]
    for finding in verdict.failed:
        weight = "" if finding.is_about_counts else ", which does not affect the verdict"
        sentences.append(f"The claim “{finding.claim}” fails ({finding.evidence}){weight}.")
    return " ".join(sentences)


def exact_match(verdict: Verdict) -> str:
    """Say how many counts are equal to the digit, if any are."""
    found = sorted(verdict.equal.items(), key=lambda item: -item[1].equal)
    if not found or not found[0][1].equal:
        return ""
    parts = [f"{equal} of {total} for {metric.noun.lower()}" for metric, (equal, total) in found if total]
    subject = "Under our readings, these counts" if verdict.printed else "These counts"
    return f"{subject} equal the paper's to the digit: {', '.join(parts)}."


def verdict_lines(verdict: Verdict) -> list[tuple[str, str, str]]:
    """Return the name, the word and the evidence of each of a table's verdicts."""
    return [
        (f"{verdict.table}, {footing.lower()}" if footing else verdict.table, each.word, evidence(each))
        for footing, each in verdict.footings
    ]
