"""What a table or a figure can show of a run: a numeric column, an oracle's calls, a quantity or a cost."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from operator import attrgetter, mul
from typing import Self

from lipbench.errors import InputError, unknown
from lipbench.paper.numbers import STYLES, printable
from lipbench.record import COLUMNS, USUAL_METRICS, Kind, RunRecord, Shown, Trace, parsed


@dataclass(frozen=True)
class Metric:
    """A number about a run. `of(record)` gives it, or None where it is not known.

    `noun` is its name in a sentence. A published table may give it a `paper_heading` and a `style`.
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
        """Return the metric at each point of a trace, or None if the trace does not have it."""
        if not self.weights:
            return trace.get("evaluations" if self.name == "calls" else self.name)
        zeros = [0.0] * len(trace["evaluations"])  # a trace leaves out a count that stays at zero
        counts = [trace.get("evaluations" if name == "calls" else name, zeros) for name in self.weights]
        return [sum(map(mul, self.weights.values(), point)) for point in zip(*counts, strict=True)]

    @property
    def heading(self) -> str:
        return self.paper_heading or self.plain_heading

    @property
    def plain_heading(self) -> str:
        """Its heading over numbers in their true unit, which a paper's heading may scale."""
        return f"{self.noun} (seconds)" if self.kind is Kind.TIME else self.noun

    @property
    def is_count(self) -> bool:
        return self.kind in (Kind.CALLS, Kind.STEPS)

    @property
    def is_cost(self) -> bool:
        return self.is_count or self.kind is Kind.TIME

    def text(self, value: float) -> str:
        return STYLES[self.style](value)


def _calls(record: RunRecord) -> int | None:
    return None if record.gradient_evals is None else record.gradient_evals + (record.function_evals or 0)


def _oracle_calls(name: str, record: RunRecord) -> int | None:
    is_counted = record.gradient_evals is not None and record.format_version >= 3
    return int(parsed(record.oracle_calls).get(name, 0)) if is_counted else None


def _column_metric(name: str) -> Metric:
    shown = COLUMNS[name].shown or Shown(Kind.FACT, name.replace("_", " ").capitalize(), "general")
    return Metric(name, attrgetter(name), *shown)


CALLS = Metric("calls", _calls, Kind.CALLS, "Oracle calls")
METRICS = {"calls": CALLS} | {
    name: _column_metric(name) for name, column in COLUMNS.items() if column.type in ("int64", "float64")
}
"""The metrics that every run has."""

CPU_SECONDS, OBJECTIVE, RESIDUAL = METRICS["cpu_seconds"], METRICS["objective"], METRICS["residual"]
COUNTED = [name for name, metric in METRICS.items() if metric.is_count]


def _quantity(name: str, record: RunRecord) -> float | None:
    value: float | None = parsed(record.quantities).get(name)
    return value


def _weighted(terms: Mapping[Metric, float], record: RunRecord) -> float | None:
    counts = [metric.of(record) for metric in terms]
    return None if None in counts else float(sum(map(mul, terms.values(), counts)))


@dataclass(frozen=True)
class Metrics:
    """The metrics of one experiment: every run's, and its `oracles`, its `quantities` and its `cost`.

    `quantities` has the kind of each: `less` or `more` is better, or the method has `stated` it.
    """

    oracles: Collection[str] = ()
    quantities: Mapping[str, str] = field(default_factory=dict)
    cost: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, records: Sequence[RunRecord], cost: Mapping[str, float] | None = None) -> Self:
        """Return the metrics that some records have. An older record shows only the oracles it called."""
        texts = {text for record in records for text in (record.oracles, record.oracle_calls)}
        quantities: dict[str, str] = {}
        for kinds in dict.fromkeys(record.quantity_kinds for record in records):
            quantities |= parsed(kinds)
        return cls(sorted({name for text in texts for name in parsed(text)}), quantities, cost or {})

    @property
    def usual_cost(self) -> Metric:
        """The count that solvers are judged by, unless a paper or a config names another."""
        return self.named("cost") if self.cost and not self.lacking(self.cost) else CALLS

    @property
    def names(self) -> set[str]:
        return {*METRICS, *self.oracles, *self.quantities, *(["cost"] if self.cost else [])}

    def lacking(self, names: Iterable[str]) -> list[str]:
        """Return those of the names that are no metric here. For `cost`, that may be one of its terms."""
        needed = [term for name in names for term in (self.cost if name == "cost" and self.cost else [name])]
        return [name for name in needed if name not in self.names and name != "time"]

    def named(self, name: str) -> Metric:
        """Return the metric of this name. Any other is refused with the names that exist."""
        if name in USUAL_METRICS:
            return METRICS[name]
        if name == "cost" and self.cost:
            terms = {self._count(term): weight for term, weight in self.cost.items()}
            return Metric(name, partial(_weighted, terms), Kind.CALLS, "Weighted cost", weights=self.cost)
        if name in self.oracles:
            noun = "Sample gradients" if name == "samples" else f"Calls of {printable(name)}"
            return Metric(name, partial(_oracle_calls, name), Kind.CALLS, noun)
        if kind := self.quantities.get(name):
            words = printable(name).replace("_", " ")
            shown = Kind.FACT if kind == "stated" else Kind.QUALITY, words[:1].upper() + words[1:], "small"
            return Metric(name, partial(_quantity, name), *shown, more_is_better=kind == "more")
        if name == "time":
            return CPU_SECONDS
        if name not in METRICS:
            raise unknown("metric", name, self.names)
        return METRICS[name]

    def _count(self, name: str) -> Metric:
        if name == "cost" or not (metric := self.named(name)).is_count:
            raise InputError(f"`cost` weighs counts, such as gradient_evals or an oracle, and {name} is none")
        return metric
