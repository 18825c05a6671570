"""What all figures share: a style for each solver, and the layout of the panels and the legend."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.paper.loading import published_tables
from lipbench.paper.outputs import WantedFigure
from lipbench.report.figures.ticks import RIGHT_MARGIN_INCHES, set_ticks

# Okabe and Ito's palette, without the yellow that vanishes on white.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#222222", "#CC79A7", "#E69F00", "#56B4E9")
_MARKERS = "os^DvPX<>h*"
_DASHES = (
    "solid",
    (0, (5, 1.5)),
    (0, (5, 1.2, 1.2, 1.2)),
    (0, (2.5, 1.2)),
    (0, (8, 1.2, 1.2, 1.2, 1.2, 1.2)),
)
_COLUMN_INCHES, _USUAL_INCHES, _PAGE_INCHES = 3.4, 4.4, 7.0  # the widths that a figure may have
_TITLE_INCHES, _X_LABELS_INCHES, _Y_LABEL_INCHES = 0.14, 0.5, 0.33  # the room around a panel
GREY = "#666666"

SETTINGS: dict[Any, Any] = {
    "font.size": 8.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.parse_math": False,  # a label is text, whatever dollars it holds
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.titley": 1.0,  # finding room for a title is slow
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
    "grid.linewidth": 0.6,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": "#222222",
    "ytick.labelcolor": "#222222",
    "lines.linewidth": 1.4,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 8,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "lipbench",
}


class Style(NamedTuple):
    """How one solver is drawn: a colour, and a marker and dashes that also show in grey print."""

    colour: str
    marker: str
    dashes: Any

    def line(self, **changes: Any) -> dict[str, Any]:
        """Return the keyword arguments for matplotlib's `plot`, with any `changes` to them."""
        return {"color": self.colour, "marker": self.marker, "linestyle": self.dashes} | changes


def nth_style(index: int) -> Style:
    """Return the plot style (colour, marker and dash pattern) with this index, counted from 0.

    Any index is allowed. Consecutive styles differ in all three respects.
    """
    return Style(
        _COLOURS[index % len(_COLOURS)], _MARKERS[index % len(_MARKERS)], _DASHES[index % len(_DASHES)]
    )


def solver_styles(experiments: Iterable[ExperimentResults]) -> dict[str, Style]:
    """Return a colour, marker and dash pattern for each solver, by its name.

    No two solvers of one experiment look alike. The solvers of the papers that lipbench reproduces are
    assigned theirs first, so that they look the same in every report.
    """
    groups = [paper.solver_names for paper in published_tables().values()]
    for experiment in experiments:
        groups.append([solver.name for solver in experiment.solvers])
    neighbours: dict[str, set[str]] = defaultdict(set)
    for group in groups:
        for name in group:
            neighbours[name].update(group)

    indices: dict[str, int] = {}
    styles = {}
    for name, others in neighbours.items():
        taken = set(map(indices.get, others))
        index = 0
        while index in taken:
            index += 1
        indices[name] = index
        styles[name] = nth_style(index)
    return styles


def _drawable(latex: str | None) -> str | None:
    """Return the LaTeX if it is plain text and formulas that matplotlib can set, or else None."""
    if latex is None or "\\" in re.sub(r"\$.*?\$", "", latex):
        return None
    try:
        MathTextParser("path").parse(latex)
    except ValueError:
        return None
    return latex


def shorten(text: str, most: int) -> str:
    """Return the text in at most `most` characters, with an ellipsis for its middle if it is longer."""
    if len(text) <= most:
        return text
    head, tail = most // 2, (most - 1) // 2
    return f"{text[:head]}…{text[len(text) - tail :]}"


class Plot:
    """A figure that is being drawn: one or more panels above one legend, with a title and a caption.

    A figure that a config asks for is sized for a journal, so that its fonts need no rescaling. It is one
    column wide, or a page wide if it has several panels. The margins are computed here, as matplotlib's
    layout is slow.

    Args:
        kind: The figure's name within its section, which is also in the names of its files.
        title: A few words that say what the figure shows.
        caption: The first sentences of the caption. `remark` adds others.
        styles: The style of each solver, by name.
        wanted: The figure as the config describes it, if the config asks for it.
    """

    def __init__(
        self,
        kind: str,
        title: str,
        caption: str,
        styles: Mapping[str, Style],
        wanted: WantedFigure | None = None,
    ) -> None:
        self.kind = kind
        self.title = title
        self.caption = caption
        self.wanted = wanted
        self.figure = Figure()
        self.panels: list[Axes] = []
        self._styles = styles
        self._legend: dict[str, Artist] = {}
        self._formulas: dict[str, str] = {}

    @property
    def axes(self) -> Axes:
        """The panel that is being drawn. The first is made when it is needed."""
        return self.panels[-1] if self.panels else self.add_panel()

    def add_panel(self, title: str = "") -> Axes:
        """Begin another panel under a `title`, with logarithmic axes, and return it."""
        axes = self.figure.add_axes((0, 0, 1, 1), xscale="log", yscale="log")
        axes.set_title(shorten(title, 34), size=8.5, pad=4)
        self.panels.append(axes)
        return axes

    def remark(self, sentence: str) -> None:
        """Add a sentence to the caption, unless it is there already."""
        if sentence not in self.caption:
            self.caption += f" {sentence}"

    def add_solver(self, solver: SolverResults, label: str | None = None) -> Style:
        """Enter a solver in the legend, under its name or another `label`, and return its style."""
        style = self._styles[solver.name]
        self.explain(label or solver.name, Line2D([], [], **style.line()))
        if solver.latex and not label:
            self._formulas[solver.name] = solver.latex
        return style

    def show_as_points(self, solver: SolverResults) -> None:
        """Show a solver in the legend as a marker with no line, since its progress was not recorded.

        A sentence that says so is added to the caption.
        """
        self.explain(solver.name, Line2D([], [], **self._styles[solver.name].line(linestyle="none")))
        self.remark(
            f"Only the final result of {solver.name} was recorded, so each of its runs is drawn as one "
            "marker."
        )

    def explain(self, label: str, sample: Artist) -> None:
        """Add an entry to the legend: a `sample` of a line or a patch, and its label."""
        self._legend[label] = sample

    def mark_bounds(self, points: Sequence[tuple[float, float]], style: Style) -> None:
        """Draw an upward arrow above each of the `points`, to show that its cost is only a lower bound.

        The arrows take their colour from `style`.
        """
        for point in points:
            self.axes.annotate(
                "↑", point, (0, 3), textcoords="offset points", ha="center", color=style.colour
            )
        if points:
            self.remark(
                "An arrow means that some of our runs ended unsolved, so the solver needs more work than "
                "the point shows."
            )

    def finish(
        self, x_label: str, y_label: str, *, whole_y: bool = False, y_is_fraction: bool = False
    ) -> "Plot":
        """Label the panels, lay them out above the legend, and return the figure.

        Args:
            x_label: The label of each x axis, unless the config gives another.
            y_label: The label of each y axis, unless the config gives another.
            whole_y: Whether y is a whole number.
            y_is_fraction: Whether y is a share, which is labelled as a percentage.
        """
        across = 2 if len(self.panels) == 4 else min(len(self.panels), 3)
        down = math.ceil(len(self.panels) / across)
        # Every length here is in inches. A slot is a panel with its labels and its title.
        width = _COLUMN_INCHES if self.wanted else _USUAL_INCHES
        panel_height = 1.75 if self.wanted else 2.38
        above = 0.12
        if across > 1:
            width = _PAGE_INCHES
            above += _TITLE_INCHES
        slot_width, slot_height = width / across, _X_LABELS_INCHES + panel_height + above
        height = self._add_legend(width) + down * slot_height
        self.figure.set_size_inches(width, height)

        margin = 0.0
        for axes in self.panels:
            self._label(axes, x_label, y_label)
            tick_width = set_ticks(axes.yaxis, panel_height, is_whole=whole_y, is_share=y_is_fraction)
            margin = max(margin, _Y_LABEL_INCHES + tick_width)
        margin = min(margin, slot_width / 2)
        panel_width = slot_width - margin - RIGHT_MARGIN_INCHES
        for index, axes in enumerate(self.panels):
            row, column = divmod(index, across)
            left = column * slot_width + margin
            bottom = height - (row + 1) * slot_height + _X_LABELS_INCHES
            axes.set_position((left / width, bottom / height, panel_width / width, panel_height / height))
            axes.xaxis.set_label_coords(0.5, -0.26 / panel_height)
            axes.apply_aspect()
            drawn_width = axes.get_position().width * width  # a panel with equal scales may be narrower
            axes.yaxis.set_label_coords((0.2 - margin) / drawn_width, 0.5)
            set_ticks(axes.xaxis, drawn_width)
        return self

    def _label(self, axes: Axes, x_label: str, y_label: str) -> None:
        """Label a panel's axes, and then apply any labels and limits that the config gives."""
        axes.set(xlabel=shorten(x_label, 60), ylabel=shorten(y_label, 40))
        if self.wanted:
            given = self.wanted.model_dump(include={"xlabel", "ylabel", "xlim", "ylim"}, exclude_none=True)
            axes.set(**given)

    def _add_legend(self, width: float) -> float:
        """Put the legend at the foot of a figure of this `width`, and return its height, both in inches."""
        characters = int(14 * width)  # that fit on one line
        labels = [shorten(label, characters - 6) for label in self._legend]
        longest_entry = max(map(len, labels), default=0) + 7
        columns = max(1, min(int(width / 1.1), characters // longest_entry))
        legend = self.figure.legend(
            list(self._legend.values()),
            ["-"] * len(labels),  # matplotlib would drop a label that starts with an underscore
            loc="lower center",
            ncols=columns,
            handlelength=3,
            columnspacing=1.2,
            borderaxespad=0.1,
        )
        for text, label, name in zip(legend.get_texts(), labels, self._legend, strict=True):
            formula = _drawable(self._formulas.get(name))
            text.set(text=formula or label, parse_math=bool(formula))
        return 0.08 + 0.18 * math.ceil(len(labels) / columns)
