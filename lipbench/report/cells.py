"""Defines a table's cell. It holds unscaled numbers, which each output format turns to text."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from lipbench.analysis.grades import Grade
from lipbench.analysis.runs import StoredRun
from lipbench.paper.published import AtLeast


class Number(NamedTuple):
    """A number in a table, with the function `style` that formats it.

    If the value is only a bound on the true one, `bound` is the sign to print before it, such as `>`.
    """

    value: float
    style: Callable[[float], str] = str
    bound: Literal["", ">", "<", "≤"] = ""

    @classmethod
    def published(cls, value: float | None, style: Callable[[float], str]) -> "Number | None":
        """Return a `Number` for a value from a paper's table, or None if the value is None.

        If the paper prints only a lower bound, the number gets the sign `>`. `style` formats its digits.
        """
        if value is None:
            return None
        return cls(float(value), style, ">" if isinstance(value, AtLeast) else "")


class Share(NamedTuple):
    """A count out of a total, such as 9 of 10 runs. `wording` is a format string that takes both numbers."""

    part: int
    whole: int
    wording: str = "{}/{} solved"


class Cell(NamedTuple):
    """One cell of a table: a number or some words, with any remarks and symbols such as ✓.

    Every field is optional.
    """

    words: str = ""
    """Text that a reader sees in place of the number. A CSV file still gets the number."""
    number: Number | None = None
    interval: tuple[Number, Number] | None = None
    """A range, shown in brackets after the number or else alone. An infinite end means an unsolved run."""
    deviation: Number | None = None
    share: Share | None = None
    """The content of a cell that shows a count out of a total."""
    solved: Share | None = None
    """How many of the cell's runs were solved. A reader is told only if some were not."""
    failures: Mapping[str, str] | None = None
    """If the runs gave no number, the meaning of each mark that stands in its place."""
    remarks: Sequence[str] = ()
    seeds: int | None = None
    """How many seeds the row has, if this cell has fewer."""
    mark: str = ""
    is_stated: bool = False
    """Whether the number is a count that the method's code stated, and that lipbench did not measure."""
    is_time: bool = False
    best: bool = False
    grade: Grade | None = None
    is_equal: bool = False
    """Whether a ratio is of two counts that are equal to the digit."""
    paper: Number | None = None
    ratio: "Cell | None" = None
    """Our number divided by the paper's, with a mark for how near the two are."""
    aside: "Cell | None" = None
    """What is shown in round brackets after the number, such as the paper's number."""
    keys: Mapping[str, Any] | None = None
    """In a cell that names its row, the values of the parameters that it shows."""
    runs: Sequence[StoredRun] = ()
    latex: str | None = None


BLANK = Cell("–")


def of_number(number: Number | None) -> Cell:
    """Return a cell that shows the number, or a dash if there is none."""
    return BLANK if number is None else Cell(number=number)
