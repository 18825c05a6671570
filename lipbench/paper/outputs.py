"""Defines the tables and figures that a config asks for, under its keys `tables` and `figures`."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from lipbench.paper.cases import Selection, selects
from lipbench.validation import Several, Spec, Typed

MOST_PANELS = 12

Range: TypeAlias = Annotated[list[Typed[float]], Field(min_length=2, max_length=2)]


class Output(Spec):
    """The config keys that a table and a figure have in common."""

    name: Annotated[
        str,
        Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,39}$"),
        "a name for the table or figure, made of letters, digits, - and _",
    ]
    caption: Annotated[
        str | None, "the caption, as plain text; by default lipbench writes one that describes the contents"
    ] = None
    latex_caption: Annotated[str | None, "the caption, as LaTeX"] = None
    solvers: Annotated[
        Several[str], "the solvers to show, in order, each by its label or its method's name; by default all"
    ] = []
    rows: Annotated[
        Selection,
        "which rows of the results to show, picked by values of the problem's parameters or of "
        "`tolerance`, as in `{n: 100}`; a figure has a panel for each row",
    ] = []

    def shows(self, case: Mapping[str, Any]) -> bool:
        """Return whether this table or figure includes the runs that have the values in `case`.

        `case` maps the problem's parameters, and also `tolerance`, to their values.
        """
        return not self.rows or selects(self.rows, case)


class WantedTable(Output):
    """A table that a config asks the report to write, under its key `tables`.

    It has a row for each choice of the problem's parameters, and a column for each solver and metric.
    """

    metric: Annotated[
        Several[str],
        "the metrics to show: `calls`, `cost`, or the names of numeric result columns, oracles or tracked "
        "quantities",
    ] = ["calls"]
    statistic: Annotated[
        Literal["median", "mean"] | None,
        "how the runs with different seeds are averaged; by default as in the experiment's main table",
    ] = None
    spread: Annotated[
        bool, "whether to add ± the standard deviation to a mean, or the quartiles to a median"
    ] = False


def _check_range(name: str, limits: list[float] | None, *, is_log: bool) -> None:
    """Raise `ValueError` unless an axis's limits rise, and are positive if the axis is logarithmic."""
    if not limits:
        return
    least, most = limits
    if least >= most:
        raise ValueError(
            f"{name} must be [least, most], the two ends of the figure's axis, but is [{least:g}, "
            f"{most:g}]. Give two different numbers, with the smaller first"
        )
    if is_log and least <= 0:
        raise ValueError(
            f"{name} must be above 0 on a logarithmic axis, but it starts at {least:g}. Start it at a "
            "positive number"
        )


class WantedFigure(Output):
    """A figure that a config asks the report to draw, under its key `figures`.

    It shows convergence curves, a performance profile, a data profile, or the path of the iterates of a
    problem in two variables.
    """

    kind: Annotated[
        Literal["convergence", "performance_profile", "data_profile", "trajectory"],
        "`convergence`; Dolan and Moré's `performance_profile`; Moré and Wild's `data_profile`, whose "
        "horizontal axis is always in gradients; or a `trajectory`, for a problem with two variables",
    ] = "convergence"
    y: Annotated[
        str,
        "what a convergence figure has on its vertical axis: `residual`, `objective`, `objective_gap`, "
        "`criterion`, a tracked quantity, or a count such as `iterations`",
    ] = "residual"
    x: Annotated[
        str,
        "what a convergence figure has on its horizontal axis: `time`, `cost`, a count such as `calls`, or "
        "a tracked quantity",
    ] = "calls"
    metric: Annotated[
        str | None, "the cost that a performance profile compares; by default the one that the key `x` names"
    ] = None
    xlabel: Annotated[
        str | None, "the label of the horizontal axis, as plain text; by default the metric's name"
    ] = None
    ylabel: Annotated[str | None, "the label of the vertical axis"] = None
    xlim: Annotated[
        Range | None, "the range of the horizontal axis, as `[least, most]`; by default it fits the curves"
    ] = None
    ylim: Annotated[Range | None, "the range of the vertical axis"] = None
    xscale: Annotated[Literal["linear", "log"], "the scale of the horizontal axis"] = "linear"
    yscale: Annotated[
        Literal["linear", "log"] | None,
        "the scale of the vertical axis; by default logarithmic, unless the values are negative or are "
        "those of a tracked quantity that varies little",
    ] = None
    best_so_far: Annotated[bool, "whether each curve shows the best value so far, in place of the latest"] = (
        False
    )
    seed: Annotated[int | None, "the seed of the instance to draw; by default the lowest"] = None
    band: Annotated[
        bool, "whether to draw the median over all seeds, in a band from the least to the most"
    ] = False
    tau: Annotated[
        Annotated[float, Field(gt=0, lt=1)] | None,
        "the accuracy τ of a data profile: a run counts as done once its objective f ≤ f_L + τ(f₀ − f_L), "
        "where f₀ is the starting value and f_L is the least that any solver reached. With null, a run is "
        "done when it meets its stopping criterion, but under `criterion: budget` τ is 0.001. If the "
        "problem has constraints or no objective, τ is not used",
    ] = None

    @property
    def metric_names(self) -> list[str]:
        """Return the names of the metrics that the figure plots, from config keys `x`, `y` and `metric`.

        For `y: objective_gap`, the name is `objective`. The list is empty for a data profile or a trajectory.
        """
        if self.kind == "convergence":
            return [self.x, "objective" if self.y == "objective_gap" else self.y]
        if self.kind == "performance_profile":
            return [self.metric or self.x]
        return []

    @model_validator(mode="after")
    def _ranges_can_be_drawn(self) -> Self:
        """Refuse an `xlim` or a `ylim` that its axis cannot show."""
        _check_range("xlim", self.xlim, is_log=self.xscale == "log" or self.kind == "performance_profile")
        _check_range("ylim", self.ylim, is_log=self.yscale == "log")
        return self


class Bounds(Spec):
    """A config's request to check measured rates of convergence against those that a paper proves.

    `paper` is the paper's name, and `solvers` are those to check, by default all.
    """

    paper: str
    solvers: Several[str] = []
