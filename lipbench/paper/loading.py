"""Reads a published table: a CSV file, or a TOML file that describes one. Shipped tables use this too."""

import csv
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from lipbench.errors import InputError, unknown
from lipbench.paper.metrics import METRICS
from lipbench.paper.published import Constants, Key, Layout, Published, ShownMetric
from lipbench.paper.sheet import Sheet, Vocabulary
from lipbench.record import USUAL_METRICS, Kind
from lipbench.shipped import CONFIGS
from lipbench.typed_text import read_typed

_TOLERANCE = dict.fromkeys(("tolerance", "tol", "ε", "eps", "epsilon"), "tolerance")
_FILE = dict.fromkeys(("dataset", "data", "file", "instance", "problem", "name", "model"), "path")


@dataclass(frozen=True)
class Names:
    """An experiment's case keys, each with whether it is a number, and its solvers by label or method."""

    keys: Mapping[str, bool] = field(default_factory=dict)
    solvers: Mapping[str, str] = field(default_factory=dict)
    metrics: Sequence[str] = ()
    """The oracles and the quantities that the config names."""


def _toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_typed(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: {error}") from None


def _constants(path: Path) -> Constants:
    lines = list(csv.DictReader(read_typed(path.with_suffix(".csv")).splitlines()))
    return Constants.checked(_toml(path) | {"lines": lines})


def _vocabulary(layout: Layout, names: Names) -> Vocabulary:
    keys = {name: name for name in names.keys}
    keys = (_FILE if "path" in keys else {}) | keys
    keys |= {name: name for key in layout.keys for name in key.names}
    keys |= {key.heading: key.names[0] for key in layout.keys if len(key.names) == 1}
    pivot = {name: name for name in (layout.pivot.across, layout.pivot.down)} if layout.pivot else {}
    metrics = {name: name for name, metric in METRICS.items() if metric.kind is not Kind.FACT}
    metrics |= {name: name for name in names.metrics}
    metrics |= {each.column or each.metric: each.metric for each in layout.measures}
    return Vocabulary(
        keys=_TOLERANCE | keys | pivot,
        text_keys=frozenset(name for name in (keys | pivot).values() if not names.keys.get(name)),
        solvers={**names.solvers, **{name: name for name in layout.solvers}},
        metrics=metrics,
        metric=layout.measures[0].metric if len(layout.measures) == 1 else layout.metric,
        long=bool(pivot),
    )


def _completed(layout: Layout, lines: list[dict[str, str]], keys: list[str], path: Path) -> dict[str, Any]:
    """The layout, with what it leaves out taken from the table itself."""
    described = [name for key in layout.keys for name in key.names]
    own = [name for line in lines for name in line if name != "solver"]
    known = dict.fromkeys([*USUAL_METRICS, *METRICS, *own])
    metrics = [name for name in known if name not in keys and any(name in line for line in lines)]
    for name in (
        described + [each.metric for each in layout.measures] + [each.metric for each in layout.claims]
    ):
        if name not in (*keys, *metrics):
            raise InputError(f"it names {name!r}, and the table has no such column")
    solvers = {line["solver"] for line in lines}
    for name in (
        *(name for claim in layout.claims for order in claim.ascending for name in order),
        layout.baseline,
    ):
        if name and name not in solvers:
            raise unknown("solver", name, solvers)
    return vars(layout) | {
        "title": layout.title or path.name,
        "source": layout.source or path.name,
        "keys": layout.keys + [Key(heading=name, names=[name]) for name in keys if name not in described],
        "measures": layout.measures or [ShownMetric(metric=metric) for metric in metrics],
        "constants_table": _constants(path.parent / layout.constants) if layout.constants else None,
    }


def read_published(path: Path, names: Names, metric: str | None = None) -> Published:
    """`metric` is what a table in wide form holds, where the config says so."""
    described = path.suffix.lower() == ".toml"
    values = (_toml(path) if described else {}) | ({"metric": metric} if metric else {})
    try:
        layout = Layout.checked(values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    table = path.parent / layout.csv if layout.csv else path.with_suffix(".csv") if described else path
    words = _vocabulary(layout, names)
    lines = Sheet(table, words).lines()
    keys = [name for name in lines[0] if name in words.keys.values()]
    if pivot := layout.pivot:
        lines = [line | {"solver": pivot.solver(line)} for line in lines]
        keys = [name for name in keys if name not in (pivot.across, pivot.down)]
    try:
        return Published(**_completed(layout, lines, keys, path), name=path.stem, lines=lines)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def files_of_table(path: Path) -> list[Path]:
    """Return every file that `read_published` reads for this one."""
    if path.suffix.lower() != ".toml":
        return [path]
    layout = Layout.checked(_toml(path))
    constants = [path.parent / layout.constants] if layout.constants else []
    table = path.parent / layout.csv if layout.csv else path.with_suffix(".csv")
    return [path, table, *constants, *(each.with_suffix(".csv") for each in constants)]


def shipped_tables() -> dict[str, Path]:
    """The tables of costs. A table of constants is part of the one that names it."""
    paths = sorted((CONFIGS / "published").glob("*.toml"))
    return {path.stem: path for path in paths if "[[measures]]" in path.read_text("utf-8")}


@cache
def published_tables() -> dict[str, Published]:
    return {name: read_published(path, Names()) for name, path in shipped_tables().items()}
