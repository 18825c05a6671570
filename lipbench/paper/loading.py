"""Reads a paper's table of results, which is built in or supplied by a user.

The file is either the table itself, such as a CSV file, or a TOML file that describes the table and points to
its numbers.
"""

import csv
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from lipbench.errors import InputError, unknown
from lipbench.paper.headings import Vocabulary
from lipbench.paper.metrics import METRICS
from lipbench.paper.published import Constants, Key, Layout, Published, ShownMetric
from lipbench.paper.sheet import Sheet
from lipbench.record import USUAL_METRICS, Kind
from lipbench.shipped import CONFIGS
from lipbench.typed_text import read_typed

_TOLERANCE = dict.fromkeys(("tolerance", "tol", "ε", "eps", "epsilon"), "tolerance")
_FILE = dict.fromkeys(("dataset", "data", "file", "instance", "problem", "name", "model"), "path")


@dataclass(frozen=True)
class Names:
    """The names from a config that a published table may use as its column headings.

    `keys` maps each parameter of the problem to whether its values are numbers. `solvers` maps each name that
    a solver may go by, which is its label or its method's name, to its label.
    """

    keys: Mapping[str, bool] = field(default_factory=dict)
    solvers: Mapping[str, str] = field(default_factory=dict)
    metrics: Sequence[str] = ()
    """The oracles and the quantities that the config names."""


def _toml(path: Path) -> dict[str, Any]:
    """Return the contents of a TOML file, or raise an `InputError` that names the file and its fault."""
    try:
        return tomllib.loads(read_typed(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path}: the file is not valid TOML: {error}. Correct that line, which should have a form such "
            'as title = "Table 1"'
        ) from None


def _constants(path: Path) -> Constants:
    """Read a paper's table of a method's constants, from a TOML file and the CSV file of the same name."""
    lines = list(csv.DictReader(read_typed(path.with_suffix(".csv")).splitlines()))
    return Constants.checked(_toml(path) | {"lines": lines})


def _key_headings(layout: Layout, names: Names) -> dict[str, str]:
    """Return a dict from each allowed column heading to the problem parameter that it names."""
    headings = dict(_FILE) if "path" in names.keys else {}
    for name in names.keys:
        headings[name] = name
    for key in layout.keys:
        for name in key.names:
            headings[name] = name
    for key in layout.keys:
        if len(key.names) == 1:
            headings[key.heading] = key.names[0]
    if layout.pivot:
        for name in (layout.pivot.across, layout.pivot.down):
            headings[name] = name
    return headings


def _metric_headings(layout: Layout, names: Names) -> dict[str, str]:
    """Return a dict from each allowed column heading to the metric, such as `calls`, that it names."""
    headings = {}
    for name, metric in METRICS.items():
        if metric.kind is not Kind.FACT:
            headings[name] = name
    for name in names.metrics:
        headings[name] = name
    for measure in layout.measures:
        headings[measure.column or measure.metric] = measure.metric
    return headings


def _vocabulary(layout: Layout, names: Names) -> Vocabulary:
    """Return all the headings that a table may have, given its TOML file and the names in the config."""
    keys = _key_headings(layout, names)
    return Vocabulary(
        keys=_TOLERANCE | keys,
        text_keys=frozenset(name for name in keys.values() if not names.keys.get(name)),
        solvers=dict(names.solvers) | {name: name for name in layout.solvers},
        metrics=_metric_headings(layout, names),
        metric=layout.measures[0].metric if len(layout.measures) == 1 else layout.metric,
        long=bool(layout.pivot),
    )


def _metrics_in(lines: list[dict[str, str]], keys: list[str]) -> list[str]:
    """Return the names of the metrics for which a published table has numbers.

    The standard metrics, such as `calls`, come first, in a fixed order.
    """
    present: dict[str, str] = {}
    for line in lines:
        present |= line
    metrics = []
    for name in dict.fromkeys([*USUAL_METRICS, *METRICS, *present]):
        if name in present and name != "solver" and name not in keys:
            metrics.append(name)
    return metrics


def _check_columns(layout: Layout, columns: list[str]) -> None:
    """Raise `InputError` if a table's TOML file names a problem parameter or a metric that has no column."""
    named = []
    for key in layout.keys:
        named += key.names
    named += [measure.metric for measure in layout.measures]
    named += [claim.metric for claim in layout.claims]
    for name in named:
        if name not in columns:
            raise InputError(
                f"the TOML file that describes the paper's table names the column {name!r}, but the table's "
                "CSV file has no such column. Add it to the CSV file, or name one of these: "
                f"{', '.join(columns)}"
            )


def _check_solvers(layout: Layout, solvers: set[str]) -> None:
    """Raise `InputError` if a published table's TOML description names a solver not in the table.

    The description may name solvers under its keys `claims` and `baseline`.
    """
    named = []
    for claim in layout.claims:
        for order in claim.ascending:
            named += order
    for name in (*named, layout.baseline):
        if name and name not in solvers:
            raise unknown("solver", name, solvers)


def _completed(layout: Layout, lines: list[dict[str, str]], keys: list[str], path: Path) -> dict[str, Any]:
    """Check a published table's TOML description against its data, and return the description as a dict.

    `layout` is the description, and `lines` has the data. Whatever the description leaves out, such as the
    title, is filled in with a default.
    """
    metrics = _metrics_in(lines, keys)
    _check_columns(layout, [*keys, *metrics])
    _check_solvers(layout, {line["solver"] for line in lines})
    key_columns = list(layout.keys)
    for name in keys:
        if not any(name in key.names for key in layout.keys):
            key_columns.append(Key(heading=name, names=[name]))
    return vars(layout) | {
        "title": layout.title or path.name,
        "source": layout.source or path.name,
        "keys": key_columns,
        "measures": layout.measures or [ShownMetric(metric=metric) for metric in metrics],
        "constants_table": _constants(path.parent / layout.constants) if layout.constants else None,
    }


def _is_toml(path: Path) -> bool:
    """Return whether the path names a TOML file.

    Such a file describes a published table, and another file holds the table's numbers.
    """
    return path.suffix.lower() == ".toml"


def _numbers_file(path: Path, layout: Layout) -> Path:
    """Return the path of the file that holds a published table's numbers.

    `path` is the file that the config names. That is either the table itself, or a TOML file that points to
    it.
    """
    if not _is_toml(path):
        return path
    if layout.csv:
        return path.parent / layout.csv
    return path.with_suffix(".csv")


def read_published(path: Path, names: Names, metric: str | None = None) -> Published:
    """Read the published table at `path`, which is the table itself or a TOML file describing it.

    `names` has the config's problem parameters, solvers and metrics, which the table's headings are matched
    to. If the table has a column for each solver, `metric` says what its numbers measure, such as
    `gradient_evals`. But if the TOML file has exactly one entry under `measures`, that entry's metric is used
    instead.
    """
    values = _toml(path) if _is_toml(path) else {}
    if metric:
        values["metric"] = metric
    try:
        layout = Layout.checked(values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    words = _vocabulary(layout, names)
    lines = Sheet(_numbers_file(path, layout), words).lines()
    keys = [name for name in lines[0] if name in words.keys.values()]
    pivot = layout.pivot
    if pivot:
        lines = [line | {"solver": pivot.solver(line)} for line in lines]
        keys = [name for name in keys if name not in (pivot.across, pivot.down)]
    try:
        return Published(**_completed(layout, lines, keys, path), name=path.stem, lines=lines)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def files_of_table(path: Path) -> list[Path]:
    """Return every file that `read_published` reads for the table at `path`."""
    if not _is_toml(path):
        return [path]
    layout = Layout.checked(_toml(path))
    files = [path, _numbers_file(path, layout)]
    if layout.constants:
        constants = path.parent / layout.constants
        files += [constants, constants.with_suffix(".csv")]
    return files


def shipped_tables() -> dict[str, Path]:
    """Return the path of the TOML file of each built-in published table, by the table's name.

    Only tables of solvers' costs are listed. A paper's table of constants is read with the table of costs
    that names it.
    """
    tables = {}
    for path in sorted((CONFIGS / "published").glob("*.toml")):
        if "[[measures]]" in path.read_text("utf-8"):
            tables[path.stem] = path
    return tables


@cache
def published_tables() -> dict[str, Published]:
    """Read the papers' tables of solvers' costs that are built into lipbench, and return them by name."""
    return {name: read_published(path, Names()) for name, path in shipped_tables().items()}
