"""Defines a table from a paper: its numbers, its layout, and the conclusions that the paper draws from it."""

from collections.abc import Collection, Mapping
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
    """Return `name` if it names a number format, such as `scientific`, or else raise an error."""
    if name not in STYLES:
        raise unknown("style", name, STYLES)
    return name


Style: TypeAlias = Annotated[str, AfterValidator(_known_style)]
Words: TypeAlias = Annotated[str, AfterValidator(printable)]
"""Text for a report, on one line."""


class AtLeast(float):
    """A cost in a paper's table that is only a lower bound, such as `> 10⁶`, because the run was stopped."""


class Key(Spec):
    """A column of a table that identifies each row by showing some of the problem's parameters.

    `names` are those parameters, such as `n` and `m`, and `style` is the format of their numbers.
    """

    heading: Words
    names: Several[str]
    style: Style = "plain"

    def text(self, case: dict[str, Any]) -> str:
        """Return this column's text, such as `100` or `(100, 5)`, for the problem's parameters in `case`.

        A missing value is shown as a dash.
        """
        texts = []
        for name in self.names:
            if name not in case:
                texts.append("–")
            elif isinstance(case[name], int | float):
                texts.append(STYLES[self.style](case[name]))
            else:
                texts.append(plain(case[name]))
        if len(texts) == 1:
            return texts[0]
        return f"({', '.join(texts)})"


class ShownMetric(Spec):
    """One metric in a paper's table, with the `heading` and the number `style` that the paper uses.

    The table's numbers are kept in a CSV file. `column` is the metric's heading in that file, if it differs
    from the metric's name.
    """

    metric: str
    heading: Words = ""
    style: Style | None = None
    column: str = ""

    @property
    def is_rounded(self) -> bool:
        """Return whether the paper prints only the leading digits of this metric, as in 4.97×10³.

        That is so if its `style` is `scientific`, `significant` or `thousands`.
        """
        return self.style in ("scientific", "significant", "thousands")

    def applied_to(self, metric: Metric) -> Metric:
        """Return a copy of `metric` with the heading and number format that the published table uses."""
        return replace(metric, paper_heading=self.heading, style=self.style or metric.style)


class Pivot(Spec):
    """The layout of a paper's table that compares values of two parameters of a single `method`.

    The parameter `across` varies across the page, and the parameter `down` varies down it. Each pair of their
    values is treated as a solver of its own.
    """

    method: str
    across: str
    down: str
    heading: Words

    def solver(self, parameters: dict[str, Any]) -> str:
        """Return the label of one variant of the method, in a paper's table that varies two parameters.

        The label is their values in `parameters`, joined by a space. The parameter that varies `across` the
        page comes first, and then the one that varies `down` it.
        """
        return " ".join(plain(normal(name, parameters.get(name))) for name in (self.across, self.down))


class Claim(Spec):
    """A paper's conclusion that some solvers cost less than others, in every row of its table.

    `text` states it in words. Each list in `ascending` names solvers in order, from the least `metric` to the
    most.
    """

    text: Words
    metric: str
    ascending: Annotated[list[Annotated[list[str], Field(min_length=2)]], Field(min_length=1)]


class Constant(Spec):
    """A constant that a method derives from its parameters, and how many `digits` of it the paper prints."""

    name: str
    heading: Words
    digits: Annotated[int, Field(ge=1, le=15)]


class Constants(Spec):
    """A paper's table of the constants that a method computes from its parameters.

    `lines` has the rows of the table's CSV file.
    """

    title: Words
    heading: Words
    source: Words
    caption: Words
    constants: list[Constant]
    lines: list[dict[str, str]] = []


class Layout(Spec):
    """The keys of the TOML file that describes a published table. Every key is optional."""

    csv: Annotated[
        str | None,
        "the CSV file that holds the table's numbers; by default it has the same name as the TOML file",
    ] = None
    metric: Annotated[
        str,
        "the metric that the numbers measure, if the CSV file has a column for each solver; ignored if "
        "`measures` has exactly one entry",
    ] = "gradient_evals"
    title: Annotated[Words, "the table's name"] = ""
    source: Annotated[Words, "the citation of the paper"] = ""
    caption: Annotated[Words, "the table's caption"] = ""
    config: Annotated[str | None, "the built-in config whose runs reproduce this table"] = None
    problem: Annotated[
        str | None, "the paper's problem; only runs on this problem are compared with the table"
    ] = None
    tolerance: Annotated[
        Annotated[float, Field(gt=0)] | None,
        "the paper's tolerance; only runs at this tolerance are compared with the table",
    ] = None
    statistic: Annotated[Literal["median", "mean"], "how our runs with different seeds are averaged"] = (
        "median"
    )
    instances: Annotated[
        int, Field(ge=1), "how many random instances the paper ran for each row of its table"
    ] = 1
    solvers: Annotated[
        list[str], "the names of all the paper's solvers, needed if the config runs only some of them"
    ] = []
    baseline: Annotated[str, "the solver by whose cost the others' costs are divided, to give ratios"] = ""
    keys: Annotated[
        list[Key],
        "the columns that identify a row, each with its `heading`, the `names` of the problem's parameters "
        "that it shows, and the `style` of its numbers",
    ] = []
    measures: Annotated[
        list[ShownMetric],
        "the metrics that the table shows, each with its `metric`, its `heading`, the `style` of its "
        "numbers, and its `column` in the CSV file",
    ] = []
    claims: Annotated[
        list[Claim],
        "the paper's conclusions about which solvers cost less; each has its `text`, a `metric`, and "
        "under `ascending` lists of solvers in order from the least of that metric to the most",
    ] = []
    pivot: Annotated[
        Pivot | None,
        "the layout of a table that varies two parameters of one `method`: the parameter that goes "
        "`across` the page, the one that goes `down` it, and a `heading`",
    ] = None
    constants: Annotated[
        str | None,
        "a TOML file with the paper's values of constants that the method under `pivot` computes from its "
        "parameters, to be compared with ours",
    ] = None
    fixed: Annotated[
        dict[str, bool | float | str],
        "values of the problem's parameters that hold for the whole table; a run with other values is not "
        "compared with it",
    ] = {}
    unset: Annotated[
        list[str],
        "parameters of the problem that the paper does not use; a run that sets one is not compared with "
        "the table",
    ] = []
    conventions: Annotated[list[Words], "sentences to print under the table"] = []
    ratios_by_row: Annotated[
        bool, "whether the report gives the ratios between solvers' costs for each row of the table"
    ] = False
    lead: Annotated[
        Literal["counts", "ratios"],
        "what the report shows first: the counts, or the ratios between solvers' costs",
    ] = "counts"


class Published(Layout):
    """A paper's table of solvers' costs, with its layout and its numbers.

    `lines` has a dict for each solver in each row. It holds the problem's parameters, the `solver`, and the
    value of each metric, all as text.
    """

    name: str
    lines: list[dict[str, str]]
    constants_table: Constants | None = None

    @cached_property
    def key_names(self) -> list[str]:
        """Return the names of the parameters that tell the table's rows apart, in the paper's order."""
        names = []
        for key in self.keys:
            names += key.names
        return names

    @cached_property
    def figures(self) -> dict[RowKey, dict[str, dict[str, float]]]:
        """Return the paper's numbers as nested dicts, keyed by row, then by solver, then by metric.

        The rows are in the paper's order.
        """
        figures: dict[RowKey, dict[str, dict[str, float]]] = {}
        for line in self.lines:
            row = figures.setdefault(self._row_key(line), {})
            row[line["solver"]] = self._cell_numbers(line)
        return figures

    def _row_key(self, values: Mapping[str, Any]) -> RowKey:
        """Return the tuple that identifies a row of the paper's table, given the problem's parameters."""
        return tuple(normal(name, values.get(name)) for name in self.key_names)

    def _cell_numbers(self, line: dict[str, str]) -> dict[str, float]:
        """Return a dict from each metric to the paper's value, for one solver in one row of its table.

        `line` has the values as text. A text that starts with `>` gives a lower bound.
        """
        figures: dict[str, float] = {}
        for metric in (*USUAL_METRICS, *self.metric_names):
            text = line.get(metric)
            if text and metric not in self.key_names:
                figures[metric] = AtLeast(text[1:]) if text.startswith(">") else float(text)
        return figures

    @cached_property
    def solver_names(self) -> list[str]:
        """Return the names of the paper's solvers, in its own order."""
        return list(dict.fromkeys(line["solver"] for line in self.lines))

    @cached_property
    def metric_names(self) -> list[str]:
        """Return the names of the metrics that the table shows, or about which the paper makes a claim."""
        return [each.metric for each in self.measures] + [each.metric for each in self.claims]

    def cells_with(self, metrics: Collection[str]) -> int:
        """Return how many cells of the paper's table have a value for any of the `metrics`.

        A cell holds one solver's results in one row.
        """
        count = 0
        for row in self.figures.values():
            for cell in row.values():
                if not cell.keys().isdisjoint(metrics):
                    count += 1
        return count

    def rounds(self, metric: str) -> bool:
        """Return whether the paper rounds its values of the named `metric`, as in 4.97×10³."""
        return any(each.metric == metric and each.is_rounded for each in self.measures)

    def fits_fixed_parameters(self, case: dict[str, Any]) -> bool:
        """Return whether the problem parameters in `case` fit what the paper's whole table assumes.

        They must not contradict `self.fixed`, the values that hold throughout the table. Nor may they include
        any name in `self.unset`, the parameters that the paper does not use.
        """
        for name, value in self.fixed.items():
            if name in case and normal(name, case[name]) != normal(name, value):
                return False
        return case.keys().isdisjoint(self.unset)

    def has_tolerance(self, tolerance: float) -> bool:
        """Return whether the paper's runs used this `tolerance`. Return True if its table states none."""
        return self.tolerance is None or isclose(tolerance, self.tolerance)

    def row_of(self, case: dict[str, Any], tolerance: float) -> RowKey | None:
        """Return the key of the paper's row for these problem parameters (`case`) and this `tolerance`.

        The dict `figures` has that row's published numbers under this key. Return None if the paper has no
        such row.
        """
        if not self.has_tolerance(tolerance) or not self.fits_fixed_parameters(case):
            return None
        row = self._row_key({"tolerance": tolerance} | case)
        return row if row in self.figures else None

    def solver_of(self, label: str, method: str, parameters: dict[str, Any]) -> str:
        """Return the name that one of our solvers has in the paper's table.

        That is usually its `label`. But some tables run a single method, and vary two of its parameters. The
        name then joins the values of those two in `parameters`, or is "" if `method` is not the table's
        method.
        """
        if self.pivot is None:
            return label
        if method != self.pivot.method:
            return ""
        return self.pivot.solver(parameters)

    def read_as(self, metric: str, ours: str) -> "Published":
        """Return a copy of a paper's table in which the column `metric` is renamed to `ours`.

        Use it when a column's heading misstates what the authors counted. The metric is also renamed in the
        paper's conclusions (`claims`).
        """

        def renamed(entry: Any) -> Any:
            return entry.model_copy(update={"metric": ours}) if entry.metric == metric else entry

        lines = []
        for line in self.lines:
            new_line = {}
            for name, text in line.items():
                new_line[ours if name == metric else name] = text
            lines.append(new_line)
        fields = {name: getattr(self, name) for name in Published.model_fields}
        fields["measures"] = list(map(renamed, self.measures))
        fields["claims"] = list(map(renamed, self.claims))
        fields["lines"] = lines
        return Published.model_validate(fields)
