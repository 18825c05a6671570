"""A table's cell. It holds numbers in their true units, and only a format turns them into text."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, NamedTuple

from lipbench.analysis.grades import Grade
from lipbench.analysis.runs import StoredRun
from lipbench.paper.published import AtLeast


class Number(NamedTuple):
    """A value, and the `style` that writes its digits. With a `bound`, the true figure is above or below."""

    value: float
    style: Callable[[float], str] = str
    bound: Literal["", ">", "<", "≤"] = ""

    @classmethod
    def published(cls, value: float | None, style: Callable[[float], str]) -> "Number | None":
        return None if value is None else cls(float(value), style, ">" if isinstance(value, AtLeast) else "")


class Share(NamedTuple):
    """So many of so many, such as the runs that were solved. `wording` has a place for each number."""

    part: int
    whole: int
    wording: str = "{}/{} solved"


class Cell(NamedTuple):
    """Every field is optional. A reader sees `words` in place of the number, and a CSV file has both."""

    words: str = ""
    number: Number | None = None
    interval: tuple[Number, Number] | None = None
    """It stands in brackets after the number, or else alone as a range. An infinite end was not solved."""
    deviation: Number | None = None
    share: Share | None = None
    """The figure of a cell that holds so many of so many."""
    solved: Share | None = None
    """How many runs the figure rests on. A reader is told only if that is not all."""
    failures: Mapping[str, str] | None = None
    """For runs that gave no figure, the meaning of each mark that stands in its place."""
    remarks: Sequence[str] = ()
    seeds: int | None = None
    """How many seeds the row has, if this cell has fewer."""
    mark: str = ""
    is_stated: bool = False
    """Whether the figure is a count that the code stated itself."""
    is_time: bool = False
    best: bool = False
    grade: Grade | None = None
    is_equal: bool = False
    """Whether a ratio is of two counts that are equal to the digit."""
    paper: Number | None = None
    ratio: "Cell | None" = None
    """Ours ÷ the paper's."""
    aside: "Cell | None" = None
    """What is shown in round brackets after the figure, such as the paper's."""
    keys: Mapping[str, Any] | None = None
    """In a cell that names its row, the values that it stands for."""
    runs: Sequence[StoredRun] = ()
    latex: str | None = None


BLANK = Cell("–")


def of_number(number: Number | None) -> Cell:
    return BLANK if number is None else Cell(number=number)
