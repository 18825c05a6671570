"""Defines the classes that hold a config's experiments, once they have been read and checked."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

from lipbench.config.limits import Goal, Limits
from lipbench.config.yaml_tree import Node
from lipbench.files.collections import Entry
from lipbench.paper.outputs import Bounds, WantedFigure, WantedTable
from lipbench.paper.published import Published
from lipbench.paper.readings import Reading
from lipbench.plugin.method import Method
from lipbench.plugin.problem import Problem


@dataclass(eq=False)
class Config:
    """A config file, and what has been learned from reading it.

    `experiments` are the names of its experiments, and `own_functions` the names of the functions that its
    plug-ins declare. `listed_files` are the files that the user lists under the config key `files`. The field
    `files` holds the other files that the config needs, such as a published table.

    `paths` maps each path as it is written in the config to the path that is used. `lipbench replay` fills
    `paths` in beforehand, so that the copies in a results folder are used.
    """

    path: Path
    paths: dict[str, Path] = field(default_factory=dict)
    title: str = ""
    plugins: tuple[Path, ...] = ()
    listed_files: tuple[Path, ...] = ()
    own_functions: frozenset[str] = frozenset()
    experiments: list[str] = field(default_factory=list)
    files: set[Path] = field(default_factory=set)

    @property
    def folder(self) -> Path:
        """Return the folder that holds the config file. Relative paths in the config start there."""
        return self.path.parent

    def find(self, written: object) -> Path:
        """Return the `Path` that a file name written in the config refers to.

        The path may be relative, and the caller must then join it to the config's folder.
        """
        return self.paths.setdefault(str(written), Path(str(written).replace("\\", "/")).expanduser())


@dataclass(frozen=True)
class Solver:
    """A method with its parameters and a label, which makes one column of an experiment's table.

    A config's key `grid` makes a solver for each combination of some parameters' values. For such a solver,
    `family` is the label that they all share, and `varied` has this one's values. If the solver is still to
    be tuned, `trials` has the combinations of values to try.
    """

    label: str
    method: Method
    parameters: dict[str, Any]
    node: Node
    latex: str | None = None
    family: str | None = None
    varied: dict[str, Any] = field(default_factory=dict)
    trials: list[dict[str, Any]] = field(default_factory=list)

    def changed(self, values: Mapping[str, Any]) -> Self:
        """Return a copy of the solver with these parameters set, after checking them."""
        return replace(self, parameters=self.method.parameters.validate(self.parameters | dict(values)))

    def is_called(self, names: Collection[str]) -> bool:
        """Return whether any of the `names` refers to this solver.

        A name may be the solver's label, its method's name, or its `family`. A `grid` of parameter values in
        a config makes several solvers, and `family` is the label that they share.
        """
        return any(name in names for name in (self.label, self.family, self.method.name))


@dataclass(frozen=True)
class Case:
    """One choice of values for a problem's parameters, such as `n = 100`, after they have been checked.

    A data file's path is still as the config wrote it: relative, and perhaps a glob. If the file belongs to a
    test set such as Netlib, `entry` is its entry in that set's catalogue. `is_selected` says that the config
    picked this problem by a filter, as one of many, and not by name.
    """

    values: dict[str, Any]
    node: Node
    entry: Entry | None = None
    is_selected: bool = False


@dataclass(frozen=True)
class Change:
    """The parameter values that follow from one assumption about a paper's experiment.

    The assumption, `reading`, supplies a detail that the paper omits or misstates. `cases` has the values for
    the problem's parameters, and `parameters` has those for the methods'. A solver in `solvers` gets only the
    parameters that its method takes.
    """

    reading: Reading
    cases: dict[str, Any]
    parameters: dict[str, Any]
    solvers: list[str]
    node: Node


@dataclass(frozen=True)
class Scope:
    """The problem parameters (`cases`), seeds, limits and solvers for an experiment's extra runs.

    These runs are not in the experiment's main table. They either tune its solvers, or are control runs,
    which repeat it without our assumptions about details that a paper omits or misstates.
    """

    cases: list[Case]
    seeds: Collection[int]
    limits: Limits
    solvers: list[str] = field(default_factory=list)
    metric: str | None = None


@dataclass(frozen=True)
class Experiment:
    """One experiment of a config: a problem, the solvers to run on it, and what to report.

    Each solver is run on every combination of the `cases` (values of the problem's parameters), `seeds` and
    `tolerances`. An experiment that reproduces a paper may assume details that the paper omits or misstates.
    `changes` has the problem's and the solvers' parameter values that those assumptions set. Until
    `variants.py` applies them, the parameters are as the paper states.
    """

    name: str
    preset: str
    problem: Problem
    cases: list[Case]
    seeds: Collection[int]
    tolerances: list[float]
    limits: Limits
    solvers: list[Solver]
    config: Config
    node: Node
    goal: Goal = field(default_factory=Goal)
    published: Published | None = None
    changes: list[Change] = field(default_factory=list)
    controls: Scope | None = None
    tuning: Scope | None = None
    whole: Scope | None = None
    """In control runs or tuning trials, the main table's cases, so that a data file is named as there."""
    tables: list[WantedTable] = field(default_factory=list)
    figures: list[WantedFigure] = field(default_factory=list)
    bounds: Bounds | None = None
    about: str = ""
    cost: dict[str, float] = field(default_factory=dict)
    reading: str | None = None
    is_tuning: bool = False

    @property
    def metric_names(self) -> list[tuple[str, Node]]:
        """Return a pair for each metric that the experiment uses: its name, and its place in the config."""
        at = self.node.at
        named = [(name, at("tables", i)) for i, table in enumerate(self.tables) for name in table.metric]
        named += [
            (name, at("figures", i)) for i, each in enumerate(self.figures) for name in each.metric_names
        ]
        named += [(name, at("cost")) for name in self.cost]
        for i, change in enumerate(self.changes):
            named += [(name, at("readings", i)) for pair in change.reading.counts.items() for name in pair]
        if self.published:
            named += [(name, at("published")) for name in self.published.metric_names]
        if self.tuning and self.tuning.metric:
            named.append((self.tuning.metric, at("tuning", "metric")))
        return named

    @property
    def runs_per_case(self) -> int:
        """Return the number of runs on each case: one for each seed, tolerance and solver."""
        return len(self.seeds) * len(self.tolerances) * len(self.solvers)
