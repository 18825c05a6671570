"""Writes the note under a table, which explains the symbols in its cells, such as `>` and `†`.

The caller may add sentences, such as one that states the runs' stopping rule.
"""

from dataclasses import replace
from itertools import chain

from lipbench.analysis.grades import LEGEND, UNKNOWN_LEGEND, Grade
from lipbench.report.document import Table
from lipbench.report.formats.cell_text import STATED_MARK
from lipbench.report.tables.cells import BRIDGE_MARK


def _meanings_of_marks(table: Table) -> list[str]:
    """Return a sentence for each mark in the table's cells, such as `>` or `†`, that says what it means."""
    meanings: dict[str, str] = {}
    grades = set()
    for cell in chain.from_iterable(table.rows):
        for mark, ending in (cell.failures or {}).items():
            meanings[f"“{mark}”"] = f"stands for “{ending}”"
        if cell.number and cell.number.bound == ">" and cell.solved:
            meanings[">"] = "means that the number is only a lower bound, because some runs ended unsolved"
        if cell.number and cell.number.bound == "<":
            meanings["<"] = (
                "means that the ratio is only an upper bound, because the solver that we divide by left "
                "some runs unsolved"
            )
        if cell.number and cell.number.bound == "≤":
            meanings["≤"] = (
                "means that the number is only an upper bound, because a solver's code could not be stopped "
                "when it met the tolerance"
            )
        if cell.mark == BRIDGE_MARK:
            meanings[BRIDGE_MARK] = (
                "means that a time includes passing data to another language, so it is not ranked"
            )
        if cell.is_stated:
            meanings[STATED_MARK] = (
                "means that the solver's own code stated the count, and lipbench did not measure it"
            )
        if cell.grade:
            grades.add(cell.grade)

    sentences = [LEGEND] if grades else []
    if Grade.UNSOLVED in grades:
        sentences.append(UNKNOWN_LEGEND)
    for mark in sorted(meanings):
        sentences.append(f"The mark {mark} {meanings[mark]}.")
    return sentences


def with_full_note(table: Table, *last_sentences: str) -> Table:
    """Return the table with its note extended to explain the symbols in its cells, such as `†`.

    The `last_sentences` are added at the end of the note.
    """
    sentences = [table.note, *_meanings_of_marks(table), *last_sentences]
    return replace(table, note=" ".join(filter(None, sentences)))
