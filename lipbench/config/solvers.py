"""Reads the `solvers` of an experiment, and expands the parameter values under `grid` and `tune`."""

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
    """Return the number of combinations of some parameters' values, given a list of values for each."""
    return math.prod(map(len, axes.values()))


def _combinations(axes: Axes) -> list[dict[str, Any]]:
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


@dataclass(frozen=True)
class SolverEntry:
    """One entry of a config's `solvers` list: a method, with one or several values for its parameters.

    `fixed` has the parameters with one value. `grid` and `tune` have a list of values for each of the others.
    Each combination in `grid` becomes a solver of its own. Of the combinations in `tune`, only the best is
    kept.
    """

    node: Node
    keys: SolverKeys
    method: Method
    fixed: dict[str, Any]
    grid: Axes
    tune: Axes

    @classmethod
    def read(cls, node: Node, registry: Registry) -> Self:
        """Read one entry of a config's `solvers` list, and find its method in the registry."""
        given = {"method": node} if isinstance(node.value, str) else node.entries()
        named = Node({key: given[key] for key in ("method", "label") if key in given}, node.where)
        with named.at("method").blamed():
            method = registry.method(named.checked(SolverKeys).method)
        # A plug-in's parameter keeps its name, even if that is grid, tune or latex.
        ours = SolverKeys.model_fields.keys() - method.parameters.types.keys() | {"method", "label"}
        keys = Node({key: given[key] for key in ours & given.keys()}, node.where).checked(SolverKeys)
        fixed = {key: value.plain() for key, value in given.items() if key not in ours}
        grid = _axes(node.at("grid"), method, fixed) if keys.grid else {}
        tune = _axes(node.at("tune"), method, fixed) if keys.tune else {}
        if both := grid.keys() & tune.keys():
            raise node.at("tune").error(
                f"the parameter {min(both)} is in both grid and tune. Keep it under `grid` to compare all "
                "its values, or under `tune` to use only the best"
            )
        return cls(node, keys, method, fixed, grid, tune)

    def solvers(self) -> list[Solver]:
        """Return the list of solvers that this entry of the config stands for.

        There is one for each combination of the parameter values under its key `grid`, or just one if it has
        no such key.
        """
        family = self.keys.label or self.method.name
        solvers = []
        for point in _combinations(self.grid):
            tried = [self._validated(point | trial) for trial in _combinations(self.tune)]
            trials = [{name: each[name] for name in self.tune} for each in tried if self.tune]
            varied = {name: tried[0][name] for name in point}
            label = f"{family}, {assignments(varied)}" if varied else family
            shared = family if varied else None
            solvers.append(
                Solver(label, self.method, tried[0], self.node, self._latex(varied), shared, varied, trials)
            )
        return solvers

    def _latex(self, varied: dict[str, Any]) -> str | None:
        """Return a solver's LaTeX label, with each `<NAME>` replaced by that parameter's value in `varied`.

        Return None if the config gives no LaTeX label.
        """
        latex = self.keys.latex
        for name, value in varied.items():
            if latex and f"<{name}>" not in latex:
                raise self.node.error(
                    f"this solver's LaTeX label would be the same for every value of {name} under `grid`. "
                    f"Put <{name}> in the text under `latex`, and lipbench will replace it with each value"
                )
            latex = latex and latex.replace(f"<{name}>", plain(value))
        return latex

    def _validated(self, varied: dict[str, Any]) -> dict[str, Any]:
        """Check a solver's parameters, and return them all as a dict, with the defaults filled in.

        The config gives some parameters a single value, and others several values to try. `varied` has one
        value for each of the latter.
        """
        try:
            return self.method.parameters.validate(self.fixed | varied)
        except InputError as error:
            cause = f"with {assignments(varied)}: {error}" if varied else str(error)
            if error.key in self.method.parameters.types and isinstance(self.fixed.get(error.key), list):
                cause += f". To try several values, write grid: {{{error.key}: [...]}}"
            raise self.node.at(*error.place).error(cause) from None


def read_solvers(entries: list[SolverEntry]) -> list[Solver]:
    """Return the solvers that a config's `solvers` list defines. Refuse two with the same label.

    One entry of the list may define several solvers.
    """
    by_label: dict[str, Solver] = {}
    for entry in entries:
        for solver in entry.solvers():
            first = by_label.setdefault(solver.label, solver)
            if first is not solver:
                raise solver.node.error(
                    f"two solvers have the label {solver.label!r}: this one, and the one at "
                    f"{first.node.where}. Give each solver a different `label`"
                )
    return list(by_label.values())


def _axes(node: Node, method: Method, fixed: dict[str, Any]) -> Axes:
    """Read the config key `grid` or `tune` of a solver, and return a dict of each parameter's values."""
    axes = {}
    for name, axis in node.entries().items():
        if not method.parameters.takes(name):
            raise axis.error(unknown("parameter", name, method.parameters.types))
        if name in fixed:
            raise axis.error(
                f"the parameter {name} has a list of values under `grid` or `tune`, and is given a single "
                "value too. Remove either the single value or the list"
            )
        if isinstance(axis.value, dict):
            is_integer = int in parts_of(method.parameters.types.get(name))
            axes[name] = _log_spaced(axis.checked(RangeKeys), whole=is_integer)
        else:
            axes[name] = [item.plain() for item in axis.items()]
    if size(axes) > MOST_COMBINATIONS:
        raise node.error(
            f"this solver's `grid` and `tune` make {size(axes):,} combinations of parameter values, which "
            f"is over the limit of {MOST_COMBINATIONS:,}. List fewer values"
        )
    return axes


def _log_spaced(keys: RangeKeys, *, whole: bool) -> list[Any]:
    """Return the log-spaced values that a config asks for with `{from, to, count}`, without repeats.

    The values between the two ends are rounded to three significant digits. With `whole`, all are rounded to
    integers.
    """
    between = (float(f"{value:.3g}") for value in np.geomspace(keys.first, keys.to, keys.count)[1:-1])
    values = [keys.first, *between, keys.to]
    return list(dict.fromkeys(map(round, values) if whole else values))
