"""A published table: its layout and claims, which a TOML file may give, and its figures."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from math import isclose
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import AfterValidator, Field

from lipbench.errors import unknown
from lipbench.paper.cases import normal
from lipbench.paper.metrics import Metric
from lipbench.paper.numbers import STYLES, plain, printable
from lipbench.record import USUAL_METRICS
from lipbench.validation import Several, Spec

RowKey: TypeAlias = tuple[float | str, ...]


def _known_style(name: str) -> str:
    if name not in STYLES:
        raise unknown("style", name, STYLES)
    return name


Style: TypeAlias = Annotated[str, AfterValidator(_known_style)]
Words: TypeAlias = Annotated[str, AfterValidator(printable)]
"""Text for a report, on one line."""


class AtLeast(float):
    """A published figure such as `> 10⁶`: the paper's run stopped there."""


class Key(Spec):
    """A column that says which case a row is."""

    heading: Words
    names: Several[str]
    style: Style = "plain"

    def text(self, case: dict[str, Any]) -> str:
        texts = [self._text(case[name]) if name in case else "–" for name in self.names]
        return texts[0] if len(texts) == 1 else f"({', '.join(texts)})"

    def _text(self, value: Any) -> str:
        return STYLES[self.style if isinstance(value, int | float) else "plain"](value)


class ShownMetric(Spec):
    """One of our metrics as a table shows it. `column` is its heading in the CSV file, if not the metric."""

    metric: str
    heading: Words = ""
    style: Style | None = None
    column: str = ""

    @property
    def is_rounded(self) -> bool:
        """Whether the paper leaves out the last digits of its figures."""
        return self.style in ("scientific", "significant", "thousands")

    def applied_to(self, metric: Metric) -> Metric:
        return replace(metric, paper_heading=self.heading, style=self.style or metric.style)


class Pivot(Spec):
    """A table of one method, whose solvers are two of its parameters: one across, one down."""

    method: str
    across: str
    down: str
    heading: Words

    def solver(self, parameters: dict[str, Any]) -> str:
        return " ".join(plain(normal(name, parameters.get(name))) for name in (self.across, self.down))


class Claim(Spec):
    """A conclusion of the paper: along each list of solvers, the metric rises."""

    text: Words
    metric: str
    ascending: Annotated[list[Annotated[list[str], Field(min_length=2)]], Field(min_length=1)]


class Constant(Spec):
    """A method's `derived` constant, and the significant digits to which the paper prints it."""

    name: str
    heading: Words
    digits: Annotated[int, Field(ge=1, le=15)]


class Constants(Spec):
    """A table of constants that follow from the parameters of a pivot."""

    title: Words
    heading: Words
    source: Words
    caption: Words
    constants: list[Constant]
    lines: list[dict[str, str]] = []


class Layout(Spec):
    """What a table's TOML file holds. Every key is optional."""

    csv: Annotated[str | None, "the CSV file, by default the one of the same name"] = None
    metric: Annotated[str, "what the CSV file holds, in its wide form"] = "gradient_evals"
    title: Annotated[Words, "the table's name"] = ""
    source: Annotated[Words, "its citation"] = ""
    caption: Annotated[Words, "its caption"] = ""
    config: Annotated[str | None, "the shipped config that runs it"] = None
    problem: Annotated[str | None, "only runs on this problem are compared"] = None
    tolerance: Annotated[Annotated[float, Field(gt=0)] | None, "only runs at this one are compared"] = None
    statistic: Annotated[Literal["median", "mean"], "how our seeds are summed up"] = "median"
    instances: Annotated[int, Field(ge=1), "how many instances the paper has in a row"] = 1
    solvers: Annotated[list[str], "the paper's solvers, where the config runs only some"] = []
    baseline: Annotated[str, "the solver that ratios divide by"] = ""
    keys: Annotated[list[Key], "the columns that name a row, each with `heading`, `names` and `style`"] = []
    measures: Annotated[
        list[ShownMetric], "what is shown, each with `metric`, `heading`, `style`, `column`"
    ] = []
    claims: Annotated[
        list[Claim], "each a `text`, and a `metric` that rises along each list in `ascending`"
    ] = []
    pivot: Annotated[
        Pivot | None, "for a table of one `method`: its parameters `across` and `down`, and a `heading`"
    ] = None
    constants: Annotated[str | None, "a TOML file of constants that a pivot's method must derive"] = None
    fixed: Annotated[dict[str, bool | float | str], "case keys that a run must have, to be compared"] = {}
    unset: Annotated[list[str], "case keys that it must not have"] = []
    conventions: Annotated[list[Words], "sentences to print under the table"] = []
    ratios_by_row: Annotated[bool, "whether to give ratios for each row"] = False
    lead: Annotated[
        Literal["counts", "ratios"], "what the report shows first: the counts, or the ratios between solvers"
    ] = "counts"


class Published(Layout):
    """A table of costs, with a line for each cell."""

    name: str
    lines: list[dict[str, str]]
    constants_table: Constants | None = None

    @cached_property
    def key_names(self) -> list[str]:
        return [name for key in self.keys for name in key.names]

    @cached_property
    def figures(self) -> dict[RowKey, dict[str, dict[str, float]]]:
        """Row, then solver, then metric, in the paper's order."""
        figures: dict[RowKey, dict[str, dict[str, float]]] = {}
        for line in self.lines:
            row = figures.setdefault(tuple(normal(name, line[name]) for name in self.key_names), {})
            row[line["solver"]] = {
                metric: AtLeast(text[1:]) if text.startswith(">") else float(text)
                for metric in {*USUAL_METRICS, *self.metric_names}
                if metric not in self.key_names and (text := line.get(metric))
            }
        return figures

    @cached_property
    def solver_names(self) -> list[str]:
        return list(dict.fromkeys(line["solver"] for line in self.lines))

    @cached_property
    def metric_names(self) -> list[str]:
        """The metrics that the table shows, or about which the paper makes a claim."""
        return [each.metric for each in self.measures] + [each.metric for each in self.claims]

    def cells_with(self, metrics: Collection[str]) -> int:
        """Return how many cells have a figure for one of the metrics."""
        return sum(
            not cell.keys().isdisjoint(metrics) for row in self.figures.values() for cell in row.values()
        )

    def rounds(self, metric: str) -> bool:
        return any(each.is_rounded for each in self.measures if each.metric == metric)

    def has_family(self, case: dict[str, Any]) -> bool:
        """Whether the case is the paper's in the keys that have no column."""
        fixed = all(
            normal(name, case.get(name, value)) == normal(name, value) for name, value in self.fixed.items()
        )
        return fixed and not any(name in case for name in self.unset)

    def has_tolerance(self, tolerance: float) -> bool:
        return self.tolerance is None or isclose(tolerance, self.tolerance)

    def row_of(self, case: dict[str, Any], tolerance: float) -> RowKey | None:
        """The paper's row for this case and tolerance, if it has one."""
        values = {"tolerance": tolerance} | case
        row = tuple(normal(name, values.get(name)) for name in self.key_names)
        return (
            row if self.has_tolerance(tolerance) and self.has_family(case) and row in self.figures else None
        )

    def solver_of(self, label: str, method: str, parameters: dict[str, Any]) -> str:
        """The name that a solver has in `figures`, if the paper has it."""
        if self.pivot is None:
            return label
        return self.pivot.solver(parameters) if method == self.pivot.method else ""

    def read_as(self, metric: str, ours: str) -> "Published":
        """The table with its figures for one metric taken as figures for another."""

        def renamed(entry: Any) -> Any:
            return entry.model_copy(update={"metric": ours}) if entry.metric == metric else entry

        fields = {name: getattr(self, name) for name in Published.model_fields} | {
            "measures": list(map(renamed, self.measures)),
            "claims": list(map(renamed, self.claims)),
            "lines": [
                {ours if key == metric else key: text for key, text in line.items()} for line in self.lines
            ],
        }
        return Published.model_validate(fields)
