"""The tables and figures that a config asks for by name."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import Field, model_validator

from lipbench.paper.cases import Selection, selects
from lipbench.validation import Several, Spec, Typed

MOST_PANELS = 12

Range: TypeAlias = Annotated[list[Typed[float]], Field(min_length=2, max_length=2)]


class Output(Spec):
    name: Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,39}$"), "letters, digits, - and _"]
    caption: Annotated[str | None, "the caption, as text; null is a description"] = None
    latex_caption: Annotated[str | None, "the caption, as LaTeX"] = None
    solvers: Annotated[Several[str], "the labels or methods to show, in order, if not all"] = []
    rows: Annotated[
        Selection, "values of case keys or of `tolerance`, to pick rows; a figure has a panel for each"
    ] = []

    def shows(self, case: Mapping[str, Any]) -> bool:
        """Return whether a case, with its `tolerance`, is one of the rows that are asked for."""
        return not self.rows or selects(self.rows, case)


class WantedTable(Output):
    metric: Annotated[Several[str], "`calls`, `cost`, numeric result columns, oracles or quantities"] = [
        "calls"
    ]
    statistic: Annotated[Literal["median", "mean"] | None, "over seeds; null is the experiment's"] = None
    spread: Annotated[
        bool, "whether to add ± the standard deviation to a mean, or the quartiles to a median"
    ] = False


class WantedFigure(Output):
    """A figure of convergence, a profile over the `rows`, or the iterates of a problem in two variables."""

    kind: Annotated[
        Literal["convergence", "performance_profile", "data_profile", "trajectory"],
        "`convergence`; Dolan and Moré's `performance_profile`; Moré and Wild's `data_profile`, whose "
        "horizontal axis is always in gradients; or a `trajectory`, for a problem with two variables",
    ] = "convergence"
    y: Annotated[
        str,
        "the vertical axis of convergence: `residual`, `objective`, `objective_gap`, `criterion`, a "
        "quantity or a count",
    ] = "residual"
    x: Annotated[str, "the horizontal axis of convergence: `time`, `cost`, any count, or a quantity"] = (
        "calls"
    )
    metric: Annotated[str | None, "the cost that a performance profile compares; null is `x`"] = None
    xlabel: Annotated[str | None, "the horizontal label, as text; null is the metric's name"] = None
    ylabel: Annotated[str | None, "the vertical label"] = None
    xlim: Annotated[Range | None, "the horizontal range, as `[least, most]`; null fits the curves"] = None
    ylim: Annotated[Range | None, "the vertical range"] = None
    xscale: Annotated[Literal["linear", "log"], "the horizontal scale"] = "linear"
    yscale: Annotated[
        Literal["linear", "log"] | None,
        "the vertical scale; null is log, unless the values are negative or a quantity varies little",
    ] = None
    best_so_far: Annotated[bool, "whether to show the best value so far"] = False
    seed: Annotated[int | None, "the instance; null is the first"] = None
    band: Annotated[
        bool, "whether to draw the median over all seeds, in a band from the least to the most"
    ] = False
    tau: Annotated[
        Annotated[float, Field(gt=0, lt=1)] | None,
        "in a data profile, a run is done once f ≤ f_L + τ(f₀ − f_L), where f_L is the least that any "
        "solver reached; null is the run's own criterion, which a problem with constraints always uses",
    ] = None

    @property
    def metric_names(self) -> list[str]:
        if self.kind == "convergence":
            return [self.x, "objective" if self.y == "objective_gap" else self.y]
        return [self.metric or self.x] if self.kind == "performance_profile" else []

    @model_validator(mode="after")
    def _ranges_can_be_drawn(self) -> Self:
        is_log = self.xscale == "log" or self.kind == "performance_profile", self.yscale == "log"
        for name, limits, needs_positive in zip(
            ("xlim", "ylim"), (self.xlim, self.ylim), is_log, strict=True
        ):
            if limits and (limits[0] >= limits[1] or (needs_positive and limits[0] <= 0)):
                raise ValueError(f"{name} must be [least, most], and above 0 on a logarithmic axis")
        return self


class Bounds(Spec):
    """A paper that has no table: the measured rates of its `solvers` are set against those that it proves."""

    paper: str
    solvers: Several[str] = []
