"""What a table or a figure can show of a run: each numeric result column, and the calls of each oracle."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from functools import partial
from operator import attrgetter

from lipbench.errors import unknown
from lipbench.paper.numbers import STYLES, printable
from lipbench.record import COLUMNS, Kind, RunRecord, Shown, parsed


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
USUAL = [*COUNTED, "cpu_seconds", "wall_seconds", "objective", "residual"]
"""These names keep their meaning on every problem. Any other gives way to an oracle of that name."""


def metric_named(name: str, oracles: Collection[str] = ()) -> Metric:
    """Return a column's metric or that of one of the `oracles`. Any other name is refused."""
    if name in oracles and name not in USUAL:
        noun = "Sample gradients" if name == "samples" else f"Calls of {printable(name)}"
        return Metric(name, partial(_oracle_calls, name), Kind.CALLS, noun)
    if name == "time":
        return CPU_SECONDS
    if name not in METRICS:
        raise unknown("metric", name, {*METRICS, *oracles})
    return METRICS[name]


def oracles_of(records: Iterable[RunRecord]) -> list[str]:
    """Return the oracles that the records' problems offer. An older record shows only those it called."""
    texts = {text for record in records for text in (record.oracles, record.oracle_calls)}
    return sorted({name for text in texts for name in parsed(text)})
