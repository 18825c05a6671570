"""Defines the metrics: the numbers about a run that a table or a figure can show.

A metric is a numeric field of the run's record, the number of calls of an oracle, a quantity measured along
the run, or a weighted sum of operation counts.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from operator import attrgetter, mul
from typing import Self

from lipbench.errors import InputError, unknown
from lipbench.paper.numbers import STYLES, printable
from lipbench.record import COLUMNS, USUAL_METRICS, Kind, RunRecord, Shown, Trace, parsed


def _name_in_trace(metric: str) -> str:
    """Return the key under which a metric is stored in a trace (the values recorded along a run)."""
    return "evaluations" if metric == "calls" else metric


def _dot(weights: Iterable[float], counts: Iterable[float]) -> float:
    """Return the sum of the counts, each multiplied by its weight."""
    total: float = sum(map(mul, weights, counts))
    return total


_IN_A_SENTENCE = {
    "gradient_evals": "gradient evaluations",
    "hessian_evals": "Hessian evaluations",
    "cycles": "cycles (passes of the outermost loop)",
}
"""The metrics whose short column headings would be unclear in a sentence."""


@dataclass(frozen=True)
class Metric:
    """One kind of number about a run, such as its CPU time or its count of gradients.

    `of(record)` returns its value for a run, or None if that is unknown. `name` is what a config calls it,
    and `noun` is what a report calls it. `style` names the format of its numbers. A published table may
    replace that format, and may give its own column heading as `paper_heading`.
    """

    name: str
    of: Callable[[RunRecord], float | None] = field(compare=False)
    kind: Kind = field(compare=False)
    noun: str = field(compare=False)
    style: str = field(compare=False, default="scientific")
    paper_heading: str = field(compare=False, default="")
    more_is_better: bool = field(compare=False, default=False)
    weights: Mapping[str, float] = field(compare=False, default_factory=dict)
    """For a weighted sum of counts, the weight of each."""

    def along(self, trace: Trace) -> Sequence[float] | None:
        """Return a list of the metric's values along one run, or None if they were not recorded.

        `trace` has all the values that were recorded along that run.
        """
        if not self.weights:
            return trace.get(_name_in_trace(self.name))
        zeros = [0.0] * len(trace["evaluations"])  # a trace leaves out a count that stays at zero
        counts = [trace.get(_name_in_trace(name), zeros) for name in self.weights]
        return [_dot(self.weights.values(), point) for point in zip(*counts, strict=True)]

    @property
    def noun_in_a_sentence(self) -> str:
        """Return the metric's name for the middle of a sentence, such as `oracle calls` or `CPU time`."""
        if self.name in _IN_A_SENTENCE:
            return _IN_A_SENTENCE[self.name]
        if self.noun[1:2].isupper():  # an abbreviation
            return self.noun
        return self.noun[:1].lower() + self.noun[1:]

    @property
    def heading(self) -> str:
        """Return the metric's column heading: the one in the paper's table, or else lipbench's own."""
        return self.paper_heading or self.plain_heading

    @property
    def plain_heading(self) -> str:
        """Return lipbench's own column heading for the metric, such as `CPU time (seconds)`.

        Unlike a paper's heading, it never implies a scaled unit, such as thousands of calls.
        """
        return f"{self.noun} (seconds)" if self.kind is Kind.TIME else self.noun

    @property
    def is_count(self) -> bool:
        """Return whether the metric counts oracle calls or steps."""
        return self.kind in (Kind.CALLS, Kind.STEPS)

    @property
    def is_plural(self) -> bool:
        """Return whether the metric is a plain count, so that a sentence says "fewer" rather than "less"."""
        return self.is_count and not self.weights

    @property
    def is_cost(self) -> bool:
        """Return whether the metric is something that a run spends: a count or a time."""
        return self.is_count or self.kind is Kind.TIME

    def text(self, value: float) -> str:
        """Return a `value` of this metric as text, in the metric's number format, such as `4.97×10³`."""
        return STYLES[self.style](value)


def _calls(record: RunRecord) -> int | None:
    """Return a run's number of gradient evaluations plus its number of function evaluations.

    Return None if its gradient evaluations were not counted.
    """
    if record.gradient_evals is None:
        return None
    return record.gradient_evals + (record.function_evals or 0)


def _oracle_calls(name: str, record: RunRecord) -> int | None:
    """Return how often a run called the oracle with this name, or None if that was not counted."""
    if record.gradient_evals is None or record.format_version < 3:
        return None
    return int(parsed(record.oracle_calls).get(name, 0))


def _column_metrics() -> dict[str, Metric]:
    """Return a metric for each numeric result column, by the column's name."""
    metrics = {}
    for name, column in COLUMNS.items():
        if column.type in ("int64", "float64"):
            shown = column.shown or Shown(Kind.FACT, name.replace("_", " ").capitalize(), "general")
            metrics[name] = Metric(name, attrgetter(name), *shown)
    return metrics


CALLS = Metric("calls", _calls, Kind.CALLS, "Oracle calls")
METRICS = {"calls": CALLS} | _column_metrics()
"""The metrics that every run has."""

CPU_SECONDS, OBJECTIVE, RESIDUAL = METRICS["cpu_seconds"], METRICS["objective"], METRICS["residual"]
COUNTED = [name for name, metric in METRICS.items() if metric.is_count]


def _quantity(name: str, record: RunRecord) -> float | None:
    """Return the final value of a named quantity that was measured along a run, or None if it has none."""
    value: float | None = parsed(record.quantities).get(name)
    return value


def _weighted(terms: Mapping[Metric, float], record: RunRecord) -> float | None:
    """Return the weighted sum of a run's costs, such as its gradient and function evaluations.

    `terms` maps each cost's metric to its weight. Return None if any of those costs is unknown.
    """
    counts = []
    for metric in terms:
        count = metric.of(record)
        if count is None:
            return None
        counts.append(count)
    return float(_dot(terms.values(), counts))


def _quantity_metric(name: str, kind: str) -> Metric:
    """Return a `Metric` for a named quantity that was measured along runs, such as a test error.

    `kind` is `less` if smaller values are better, and `more` if larger ones are. It is `stated` if the method
    reported the value itself, and solvers are then not ranked by it.
    """
    words = printable(name).replace("_", " ")
    return Metric(
        name,
        partial(_quantity, name),
        Kind.FACT if kind == "stated" else Kind.QUALITY,
        noun=words[:1].upper() + words[1:],
        style="small",
        more_is_better=kind == "more",
    )


@dataclass(frozen=True)
class Metrics:
    """All the metrics that one experiment's tables and figures can show.

    Every experiment has the standard metrics, such as oracle calls and CPU time. Three attributes define
    further ones:

    - `oracles` names the problem's extra oracles, whose calls are counted.
    - `quantities` maps each quantity measured along the runs to `less` if smaller values are better,
      to `more` if larger ones are, or to `stated` if the method supplied the values.
    - `cost` has the weights of the counts that are summed in the metric `cost`.
    """

    oracles: Collection[str] = ()
    quantities: Mapping[str, str] = field(default_factory=dict)
    cost: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, records: Sequence[RunRecord], cost: Mapping[str, float] | None = None) -> Self:
        """Return the metrics that are available for the runs in `records`.

        If the config defines a cost as a weighted sum of operation counts, `cost` has the weights. Records
        from an earlier release of lipbench name only the oracles that the run called. The result may then
        lack the call counts of the problem's other oracles.
        """
        oracles: set[str] = set()
        for record in records:
            oracles.update(parsed(record.oracles), parsed(record.oracle_calls))
        quantities: dict[str, str] = {}
        for kinds in dict.fromkeys(record.quantity_kinds for record in records):
            quantities |= parsed(kinds)
        return cls(sorted(oracles), quantities, cost or {})

    @property
    def usual_cost(self) -> Metric:
        """Return the count that solvers are judged by: the config's weighted `cost`, or else oracle calls."""
        if self.cost and not self.lacking(self.cost):
            return self.named("cost")
        return CALLS

    @property
    def names(self) -> set[str]:
        """Return the names of all the metrics that this experiment's tables and figures can show."""
        names = {*METRICS, *self.oracles, *self.quantities}
        if self.cost:
            names.add("cost")
        return names

    def lacking(self, names: Iterable[str]) -> list[str]:
        """Return those of the metric `names` that this experiment does not have.

        The metric `cost` is a weighted sum of counts, so for it the names of any missing counts are returned.
        """
        needed: list[str] = []
        for name in names:
            if name == "cost" and self.cost:
                needed.extend(self.cost)
            else:
                needed.append(name)
        valid = self.names | {"time"}
        return [name for name in needed if name not in valid]

    def named(self, name: str) -> Metric:
        """Return the metric with this `name`. For any other name, raise an error that lists the metrics."""
        if name in USUAL_METRICS:
            return METRICS[name]
        if name == "cost" and self.cost:
            terms = {self._count(term): weight for term, weight in self.cost.items()}
            return Metric(name, partial(_weighted, terms), Kind.CALLS, "Weighted cost", weights=self.cost)
        if name in self.oracles:
            noun = "Sample gradients" if name == "samples" else f"Calls of {printable(name)}"
            return Metric(name, partial(_oracle_calls, name), Kind.CALLS, noun)
        if self.quantities.get(name):
            return _quantity_metric(name, self.quantities[name])
        if name == "time":
            return CPU_SECONDS
        if name not in METRICS:
            raise unknown("metric", name, self.names)
        return METRICS[name]

    def _count(self, name: str) -> Metric:
        """Return the `Metric` called `name`, which must be a count such as `gradient_evals`.

        Raise `InputError` if it is not one. `name` is a key of the config's `cost`, which defines a weighted
        sum of counts.
        """
        if name != "cost":
            metric = self.named(name)
            if metric.is_count:
                return metric
        raise InputError(
            f"the config's `cost` has the key {name}, which is not something that lipbench counts. Replace "
            "it by a key such as gradient_evals, or by the name of one of the problem's oracles"
        )
