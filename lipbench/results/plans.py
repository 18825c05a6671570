"""Defines the description of an experiment that a results folder stores, so a report needs no config."""

from dataclasses import replace
from typing import Any

from lipbench.paper.outputs import Bounds, WantedFigure, WantedTable
from lipbench.paper.published import Published
from lipbench.paper.readings import Reading
from lipbench.record import RunRecord
from lipbench.results.inputs import CODE, Inputs
from lipbench.validation import Spec


class PlannedSolver(Spec):
    """A solver's names, as a report shows them.

    A config's key `grid` makes a solver for each combination of some parameters' values. For such a solver,
    `family` is the label that they all share, and `varied` has this one's values.
    """

    label: str
    latex: str | None = None
    family: str | None = None
    varied: dict[str, Any] = {}


class Grid(Spec):
    """The runs that one table needs: every combination of these cases, seeds, tolerances and solvers.

    A case is one choice of the problem's parameters, written as JSON. `cases` maps each to the hash of its
    data (`instance_id`), if that is known. The pairs of a case and a seed in `left_out` are not run.
    """

    reading: str | None = None
    tuning: bool = False
    cases: dict[str, str | None]
    seeds: list[int]
    tolerances: list[float]
    solvers: list[PlannedSolver]
    left_out: list[tuple[str, int]] = []


class SkippedFile(Spec):
    """A problem from a glob or a test set that was skipped, with the `reason`.

    `case` has the problem's parameters as JSON. `solver` is the solver that skipped the problem, or None if
    every solver did.
    """

    case: str
    solver: str | None
    reason: str


class Landscape(Spec):
    """The data for the contours or arrows that lie behind a plot of iterates in two variables.

    `figure` names the plot, and `case` has the problem's parameters as JSON. The values are taken at each x
    in `xs` and each y in `ys`, with one list for each y. `heights` is the objective, and `violations` the
    distance from meeting the constraints. For an inclusion problem, `field` has the two entries of its
    operator instead. None stands for a value that could not be computed.
    """

    figure: str
    case: str
    xs: list[float]
    ys: list[float]
    heights: list[list[float | None]] = []
    violations: list[list[float | None]] = []
    field: list[list[list[float | None]]] = []


class StoredPlan(Spec):
    """What a config asked of one experiment when it was last run, as the results folder stores it.

    Each item of `grids` is a set of runs. The main table's come first, then the control runs, and then the
    runs that tune the solvers. Control runs repeat the experiment without our assumptions about details that
    its paper omits or misstates. `origin` identifies the config, so that `lipbench run` can tell when the
    experiment has been removed from it.
    """

    origin: str = ""
    inputs: Inputs | None = None
    preset: str = ""
    config: str = ""
    about: str = ""
    problem: str | None = None
    bounds: Bounds | None = None
    grids: list[Grid] = []
    skipped: list[SkippedFile] = []
    published: Published | None = None
    readings: list[Reading] = []
    cost: dict[str, float] = {}
    landscapes: list[Landscape] = []
    tuning_metric: str = "calls"
    choices: dict[str, dict[str, Any]] = {}
    tables: list[WantedTable] = []
    figures: list[WantedFigure] = []

    @property
    def solvers(self) -> list[PlannedSolver]:
        """Return the solvers of the experiment's main table.

        This leaves out any that appear only in tuning runs or in control runs. A control run repeats the
        experiment without our assumptions about details that the paper omits or misstates.
        """
        return self.grids[0].solvers if self.grids else []

    def marked(self, records: list[RunRecord]) -> list[RunRecord]:
        """Return the run records, with the field `current` set to True in any that lack it.

        That field says whether the run was part of the config when the config was last run. Early releases
        did not store it.
        """
        return [replace(each, current=True) if each.current is None else each for each in records]

    def completed(self, record: RunRecord) -> RunRecord:
        """Return a run's record, with a missing `shipped_method` filled in if it can be inferred.

        That field says whether the method is built into lipbench. It is set to True if the config used none
        of the user's own code.
        """
        if record.shipped_method is not None or not record.current or self.inputs is None:
            return record
        has_code = any(file.name.endswith(CODE) for file in self.inputs.files)
        return record if has_code else replace(record, shipped_method=True)
