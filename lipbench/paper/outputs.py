"""The tables and figures that a config asks for by name."""

from typing import Annotated, Literal

from pydantic import Field

from lipbench.paper.cases import Selection
from lipbench.validation import Several, Spec


class Output(Spec):
    name: Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_-]{0,39}$"), "letters, digits, - and _"]
    caption: Annotated[str | None, "the caption, as text; null is a description"] = None
    latex_caption: Annotated[str | None, "the caption, as LaTeX"] = None
    solvers: Annotated[Several[str], "the labels or methods to show, in order, if not all"] = []
    rows: Annotated[
        Selection, "values of case keys or of `tolerance`, to pick rows; a figure shows the last"
    ] = []


class WantedTable(Output):
    metric: Annotated[Several[str], "`calls`, numeric result columns, or the names of oracles"] = ["calls"]
    statistic: Annotated[Literal["median", "mean"] | None, "over seeds; null is the experiment's"] = None
    spread: Annotated[
        bool, "whether to add ± the standard deviation to a mean, or the quartiles to a median"
    ] = False


class WantedFigure(Output):
    """Convergence on the last of the `rows`, or a data profile over them all."""

    kind: Annotated[
        Literal["convergence", "data_profile"],
        "the second is Moré and Wild's, whose horizontal axis is always in gradients",
    ] = "convergence"
    y: Annotated[
        Literal["residual", "objective", "objective_gap"],
        "the vertical axis; a gap is from the known optimum, or else from the most accurate run",
    ] = "residual"
    x: Annotated[str, "the horizontal axis: `time`, or any count, such as `epochs` or `prox_evals`"] = "calls"
    xscale: Annotated[Literal["linear", "log"], "the horizontal scale"] = "linear"
    yscale: Annotated[Literal["linear", "log"], "the vertical scale"] = "log"
    best_so_far: Annotated[bool, "whether to show the least value so far"] = False
    seed: Annotated[int | None, "the instance; null is the first"] = None
    band: Annotated[
        bool, "whether to draw the median over all seeds, in a band from the least to the most"
    ] = False
    tau: Annotated[
        Annotated[float, Field(gt=0, lt=1)] | None,
        "in a data profile, a run is done once f ≤ f_L + τ(f₀ − f_L), where f_L is the least that any "
        "solver reached; null is the run's own criterion, which a problem with constraints always uses",
    ] = None


class Bounds(Spec):
    """A paper that has no table: the measured rates of its `solvers` are set against those that it proves."""

    paper: str
    solvers: Several[str] = []
