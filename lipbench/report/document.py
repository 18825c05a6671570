"""The contents of a report, before a format is chosen. All text is plain Unicode, with no markup."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, groupby
from typing import NamedTuple

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.verdicts import Verdict
from lipbench.report.cells import Cell


class Column(NamedTuple):
    """The heading of one column of a table."""

    label: str
    group: str = ""
    """A heading above the label, which neighbouring columns may share."""
    prose: bool = False
    """Whether the column holds words, which are aligned to the left."""
    latex: str | None = None
    """The label in LaTeX, if the config gives one."""
    csv_heading: str = ""
    """The heading in a CSV file, whose numbers are unscaled even if a paper prints them in thousands."""


@dataclass(frozen=True)
class Table:
    """A table of cells with its caption, which any format can write."""

    kind: str
    """A name that is unique within a section, such as `results`, or the name that the config gives."""
    caption: str
    """What the table shows, with one caveat at most."""
    keys: int
    """How many columns at the left name the row."""
    columns: list[Column]
    rows: list[list[Cell]]
    breaks: frozenset[int] = frozenset()
    """The positions of the rows that have a gap or a rule above them."""
    note: str = ""
    """What is printed under the table: how its numbers were computed, and what its marks mean."""
    wanted: bool = False
    """Whether the config asks for this table by name. LaTeX then keeps all its columns side by side."""
    latex_caption: str | None = None
    has_totals: bool = False
    """Whether the last row counts the solved runs of each column."""
    conventions: Sequence[str] = ()
    """The implementation choices of the solvers and the problem, which LaTeX prints under the table."""
    views: "Mapping[str, Table]" = field(default_factory=dict)
    """Tables of the same layout with other numbers, by name. The HTML page can switch to them."""

    @property
    def groups(self) -> list[tuple[str, list[int]]]:
        """Return the groups of adjacent columns that share an upper heading.

        Each group is a pair: that heading, and the list of the columns' indices.
        """
        groups = []
        for group, indices in groupby(range(len(self.columns)), lambda index: self.columns[index].group):
            groups.append((group, list(indices)))
        return groups

    @property
    def has_groups(self) -> bool:
        """Whether any column has a group's heading above its label."""
        return any(column.group for column in self.columns)

    @property
    def has_best(self) -> bool:
        """Whether any cell is marked as the best."""
        return any(cell.best for cell in chain.from_iterable(self.rows))

    def note_text(self, on_the_best: str = "The best solver is in bold.") -> str:
        """Return the table's note, preceded by the sentence `on_the_best` if a cell is marked as best."""
        return f"{on_the_best} {self.note}".strip() if self.has_best else self.note

    def cells_of(self, column: int) -> list[Cell]:
        """Return the cells of the column at this position, from the top down."""
        return [row[column] for row in self.rows]

    def panels(self, widths: Sequence[float], room: float) -> list["Table"]:
        """Split a table that is too wide into several narrower tables, and return them.

        Each repeats the columns that label the rows. Columns under one heading stay together where they fit.

        Args:
            widths: The width of each column.
            room: The greatest width of a table, in the same unit.
        """
        room -= sum(widths[: self.keys])
        panels: list[list[int]] = [[]]
        used = 0.0
        for _, indices in self.groups:
            group = [index for index in indices if index >= self.keys]
            for index in group:
                # A group starts a new panel unless all of it fits.
                needed = sum(widths[index : group[-1] + 1]) if index == group[0] else widths[index]
                if panels[-1] and used + needed > room:
                    panels.append([])
                    used = 0.0
                panels[-1].append(index)
                used += widths[index]
        return [self._with_columns([*range(self.keys), *panel]) for panel in panels]

    def _with_columns(self, indices: list[int]) -> "Table":
        """Return the table with only the columns at these positions."""
        rows = []
        for row in self.rows:
            rows.append([row[index] for index in indices])
        return replace(self, columns=[self.columns[index] for index in indices], rows=rows)

    def with_cells(self, change: Callable[[Cell], Cell], caption: str) -> "Table":
        """Return a copy with a new `caption`, no note, and with the function `change` applied to each cell.

        The cells that label the rows are left as they are.
        """
        rows = []
        for row in self.rows:
            rows.append([*row[: self.keys], *map(change, row[self.keys :])])
        return replace(self, caption=caption, note="", rows=rows, views={})


@dataclass
class Section:
    """The part of a report on one experiment, or on a paper's table of constants that a method uses.

    Such constants are derived from the method's parameters, and ours are compared with the paper's.
    """

    title: str
    tables: list[Table]
    verdict: Verdict | None = None
    cautions: list[str] = field(default_factory=list)
    """What a reader must know before trusting the tables, such as which runs are missing."""
    notes: list[str] = field(default_factory=list)
    """How the runs were made: the problem, the seeds, the limits and the machine."""
    conventions: list[str] = field(default_factory=list)
    experiment: ExperimentResults | None = None
    readings: list[str] = field(default_factory=list)
    counts: bool = True
    """Whether the summary includes this section. It does not if others cover the same published numbers."""
    group: str = ""
    """The heading under which the page lists the section: its paper, or else its config."""
    slug: str = ""
    """A unique name that is safe as a file name, a LaTeX label or an HTML id."""
    about: str = ""
    """The config's description of the experiment."""
    lead: str = ""
    """The finding with which the section opens."""

    def table(self, kind: str) -> Table | None:
        """Return the section's table of this kind, or None if it has none."""
        for table in self.tables:
            if table.kind == kind:
                return table
        return None


class Report(NamedTuple):
    """A whole report: a section for each experiment, and an overall summary and warnings."""

    sections: list[Section]
    summary: Table | None
    """The table that says which papers' tables are reproduced, if any experiment is compared with one."""
    headline: str
    """A paragraph on how the runs ended, and on how well they match any papers."""
    cautions: list[str]
    bounds: dict[str, str]
    """For each paper that proves bounds and prints no table, how the measured rates compare with them."""
    meaning_of_solved: Sequence[str] = ()
    """What `solved` means on the problems that are not known to be convex."""

    @property
    def is_long(self) -> bool:
        """Whether the report has five sections or more, so that the HTML page shows less at first.

        The page then draws only the main figures, and collapses each experiment that is not compared with a
        paper.
        """
        return len(self.sections) >= 5

    @property
    def experiments(self) -> list[ExperimentResults]:
        """The experiments of the sections, in their order."""
        return [section.experiment for section in self.sections if section.experiment]


def slugs(names: Iterable[str]) -> list[str]:
    """Return a distinct name of lower-case letters, digits and hyphens for each of the `names`."""
    taken = ["summary"]  # the page uses this id itself
    for name in names:
        stem = "-".join(re.findall(r"[a-z0-9]+", name.lower()))[:60] or "experiment"
        slug, number = stem, 1
        while slug in taken:
            number += 1
            slug = f"{stem}-{number}"
        taken.append(slug)
    return taken[1:]


class Picture(NamedTuple):
    """A finished figure as a report refers to it: its title, its caption and the address of its image."""

    title: str
    caption: str
    address: str
    """The path of its file from the report, or its content as a data URI."""
    latex_caption: str | None = None
    wanted: bool = False
    """Whether the config asks for this figure by name."""
    name: str = ""
    """The name of its files, without the suffix."""
    is_wide: bool = False
    """Whether it has several panels, and so needs both columns of a page."""
