"""Reads the `solvers` of an experiment, with their grids and their combinations to tune."""

import math
from dataclasses import dataclass
from itertools import product
from typing import Any, Self

import numpy as np

from lipbench.config.keys import MOST_COMBINATIONS, RangeKeys, SolverKeys
from lipbench.config.model import Solver
from lipbench.config.registry import Registry
from lipbench.config.yaml_tree import Node
from lipbench.errors import InputError, unknown
from lipbench.paper.numbers import assignments, plain
from lipbench.plugin.descriptions import parts_of
from lipbench.plugin.method import Method

Axes = dict[str, list[Any]]


def size(axes: Axes) -> int:
    return math.prod(map(len, axes.values()))


def _combinations(axes: Axes) -> list[dict[str, Any]]:
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


@dataclass(frozen=True)
class SolverEntry:
    """One entry of `solvers`. Its columns can be counted before any is built."""

    node: Node
    keys: SolverKeys
    method: Method
    fixed: dict[str, Any]
    grid: Axes
    tune: Axes

    @classmethod
    def read(cls, node: Node, registry: Registry) -> Self:
        given = {"method": node} if isinstance(node.value, str) else node.entries()
        named = Node({key: given[key] for key in ("method", "label") if key in given}, node.where)
        with named.at("method").blamed():
            method = registry.method(named.checked(SolverKeys).method)
        # A plug-in's parameter keeps its name, even if that is grid, tune or latex.
        ours = SolverKeys.model_fields.keys() - method.parameters.types.keys() | {"method", "label"}
        keys = Node({key: given[key] for key in ours & given.keys()}, node.where).checked(SolverKeys)
        fixed = {key: value.plain() for key, value in given.items() if key not in ours}
        grid, tune = (
            _axes(node.at(key), method, fixed) if getattr(keys, key) else {} for key in ("grid", "tune")
        )
        if both := grid.keys() & tune.keys():
            raise node.at("tune").error(f"{min(both)} is in both grid and tune")
        return cls(node, keys, method, fixed, grid, tune)

    def columns(self) -> list[Solver]:
        family, columns = self.keys.label or self.method.name, []
        for point in _combinations(self.grid):
            tried = [self._validated(point | trial) for trial in _combinations(self.tune)]
            trials = [{name: each[name] for name in self.tune} for each in tried if self.tune]
            varied = {name: tried[0][name] for name in point}
            label = f"{family}, {assignments(varied)}" if varied else family
            shared = family if varied else None
            columns.append(
                Solver(label, self.method, tried[0], self.node, self._latex(varied), shared, varied, trials)
            )
        return columns

    def _latex(self, varied: dict[str, Any]) -> str | None:
        latex = self.keys.latex
        for name, value in varied.items():
            if latex and f"<{name}>" not in latex:
                raise self.node.error(
                    f"the columns of a grid need labels of their own: put <{name}> in its latex"
                )
            latex = latex and latex.replace(f"<{name}>", plain(value))
        return latex

    def _validated(self, varied: dict[str, Any]) -> dict[str, Any]:
        try:
            return self.method.parameters.validate(self.fixed | varied)
        except InputError as error:
            cause = f"with {assignments(varied)}: {error}" if varied else str(error)
            if error.key in self.method.parameters.types and isinstance(self.fixed.get(error.key), list):
                cause += f". To try several values, write grid: {{{error.key}: [...]}}"
            raise self.node.at(*error.place).error(cause) from None


def read_columns(entries: list[SolverEntry]) -> list[Solver]:
    by_label: dict[str, Solver] = {}
    for solver in (solver for entry in entries for solver in entry.columns()):
        if (first := by_label.setdefault(solver.label, solver)) is not solver:
            raise solver.node.error(
                f"the solver at {first.node.where} has the label {solver.label!r} too: give each its own"
            )
    return list(by_label.values())


def _axes(node: Node, method: Method, fixed: dict[str, Any]) -> Axes:
    axes = {}
    for name, axis in node.entries().items():
        if not method.parameters.takes(name):
            raise axis.error(unknown("parameter", name, method.parameters.types))
        if name in fixed:
            raise axis.error(f"{name} is given a single value too")
        if isinstance(axis.value, dict):
            axes[name] = _log_spaced(
                axis.checked(RangeKeys), whole=int in parts_of(method.parameters.types.get(name))
            )
        else:
            axes[name] = [item.plain() for item in axis.items()]
    if size(axes) > MOST_COMBINATIONS:
        raise node.error(
            f"{size(axes):,} combinations are over the limit of {MOST_COMBINATIONS:,} for a solver"
        )
    return axes


def _log_spaced(keys: RangeKeys, *, whole: bool) -> list[Any]:
    """Return values in equal ratios, with those between the ends rounded to three digits."""
    between = (float(f"{value:.3g}") for value in np.geomspace(keys.first, keys.to, keys.count)[1:-1])
    values = [keys.first, *between, keys.to]
    return list(dict.fromkeys(map(round, values) if whole else values))
