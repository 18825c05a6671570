"""How figures look. Colour, marker and dashes each tell solvers apart, so any one of them may be lost."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser
from matplotlib.ticker import FixedLocator, FuncFormatter, NullLocator

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.paper.loading import published_tables
from lipbench.paper.numbers import scientific
from lipbench.paper.outputs import Output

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
_ARROW = " An arrow marks a lower bound: not every run was solved."
GREY = "#666666"

SETTINGS: dict[Any, Any] = {
    "font.size": 8.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "text.parse_math": False,  # a label is text, whatever dollars it holds
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.titley": 1.0,  # no figure has a title, and finding room for one is slow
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


class Look(NamedTuple):
    colour: str
    marker: str
    dashes: Any

    def line(self, **changes: Any) -> dict[str, Any]:
        return {"color": self.colour, "marker": self.marker, "linestyle": self.dashes} | changes


def nth_look(index: int) -> Look:
    return Look(
        _COLOURS[index % len(_COLOURS)], _MARKERS[index % len(_MARKERS)], _DASHES[index % len(_DASHES)]
    )


def looks(experiments: Iterable[ExperimentResults]) -> dict[str, Look]:
    """One look for each name, unlike that of any solver beside it. The papers' solvers choose first."""
    groups = [paper.solver_names for paper in published_tables().values()]
    groups += [[solver.name for solver in experiment.solvers] for experiment in experiments]
    neighbours: dict[str, set[str]] = defaultdict(set)
    for group in groups:
        for name in group:
            neighbours[name].update(group)
    chosen: dict[str, int] = {}
    for name, others in neighbours.items():
        taken = {chosen.get(other) for other in others}
        chosen[name] = next(index for index in count() if index not in taken)
    return {name: nth_look(index) for name, index in chosen.items()}


def _tick(value: float, _position: object = None) -> str:
    return (
        f"{value:g}" if 0.01 <= value < 1e4 else scientific(value, 2).replace(".0×", "×").removeprefix("1×")
    )


def _log_ticks(axis: Axis) -> None:
    """Mark at most seven round values, however narrow or wide the range."""
    low, high = axis.get_view_interval()
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7), [tenths / 10 for tenths in range(10, 100)]):
        ticks = [
            value for decade in decades for step in steps if low <= (value := step * 10.0**decade) <= high
        ]
        if len(ticks) >= 3:
            break
    axis.set_major_locator(FixedLocator(ticks[:: math.ceil(len(ticks) / 7) or 1]))
    axis.set_major_formatter(FuncFormatter(_tick))
    axis.set_minor_locator(NullLocator())


def _drawable(latex: str | None) -> str | None:
    """The LaTeX, if it is plain text and formulas that matplotlib can set."""
    if latex is None or "\\" in re.sub(r"\$.*?\$", "", latex):
        return None
    try:
        MathTextParser("path").parse(latex)
    except ValueError:
        return None
    return latex


def shorten(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2]}…{text[len(text) - (most - 1) // 2 :]}"


class Plot:
    """One pair of axes, half a page wide, above its legend. Margins are fixed, as fitting them is slow."""

    def __init__(
        self, kind: str, title: str, caption: str, looks: Mapping[str, Look], wanted: Output | None = None
    ) -> None:
        self.wanted = wanted
        self.kind, self.title, self.caption, self._looks = kind, title, caption, looks
        self.figure = Figure()
        self.axes: Axes = self.figure.add_subplot(xscale="log", yscale="log")
        self._legend: dict[str, Artist] = {}
        self._formulas: dict[str, str] = {}

    def look(self, solver: SolverResults, label: str | None = None) -> Look:
        """The solver's look, which also enters it in the legend."""
        look = self._looks[solver.name]
        self.explain(label or solver.name, Line2D([], [], **look.line()))
        if solver.latex and not label:
            self._formulas[solver.name] = solver.latex
        return look

    def explain(self, label: str, sample: Artist) -> None:
        self._legend[label] = sample

    def mark_bounds(self, points: Sequence[tuple[float, float]], look: Look) -> None:
        """An arrow above each point that is only a lower bound."""
        for point in points:
            self.axes.annotate("↑", point, (0, 3), textcoords="offset points", ha="center", color=look.colour)
        if points and _ARROW not in self.caption:
            self.caption += _ARROW

    def finish(self, x_label: str, y_label: str) -> "Plot":
        self.axes.set(xlabel=x_label, ylabel=y_label)
        for axis in (self.axes.xaxis, self.axes.yaxis):
            if axis.get_scale() == "log":
                _log_ticks(axis)
        labels = [shorten(label, 56) for label in self._legend]
        columns = max(1, min(3, 62 // (max(map(len, labels), default=0) + 7)))
        width, below = 4.4, 0.58 + 0.18 * math.ceil(len(labels) / columns)
        height = below + 2.5
        self.figure.set_size_inches(width, height)
        self.figure.subplots_adjust(0.72 / width, below / height, 1 - 0.25 / width, 1 - 0.12 / height)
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
        return self
