"""What a config last asked of an experiment, and all that a report needs of that config."""

from dataclasses import replace
from typing import Any

from lipbench.paper.outputs import Bounds, WantedFigure, WantedTable
from lipbench.paper.published import Published
from lipbench.paper.readings import Reading
from lipbench.record import RunRecord
from lipbench.results.inputs import CODE, Inputs
from lipbench.validation import Spec


class PlannedSolver(Spec):
    """A column. One of a grid has the label that they share as its `family`."""

    label: str
    latex: str | None = None
    family: str | None = None
    varied: dict[str, Any] = {}


class Grid(Spec):
    """Every combination of these, less the pairs of a case and a seed in `left_out`.

    `cases` gives each case's `instance_id`, where it is known.
    """

    reading: str | None = None
    tuning: bool = False
    cases: dict[str, str | None]
    seeds: list[int]
    tolerances: list[float]
    solvers: list[PlannedSolver]
    left_out: list[tuple[str, int]] = []


class SkippedFile(Spec):
    case: str
    solver: str | None
    reason: str


class Landscape(Spec):
    """The background of one panel of a trajectory, on a grid of `xs` and `ys`, with one list for each y.

    It has the objective as `heights`, or the two entries of an inclusion's operator as `field`. None stands
    for a value that could not be had. `violations` is the distance from meeting the constraints.
    """

    figure: str
    case: str
    xs: list[float]
    ys: list[float]
    heights: list[list[float | None]] = []
    violations: list[list[float | None]] = []
    field: list[list[list[float | None]]] = []


class StoredPlan(Spec):
    """`grids` has the main table first, then its controls and its trials.

    `origin` is a hash of where the config lies, by which an experiment that has left it is known.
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
        """Return the solvers of the main table."""
        return self.grids[0].solvers if self.grids else []

    def marked(self, records: list[RunRecord]) -> list[RunRecord]:
        """Return the experiment's records, with `current` set in any of an earlier format."""
        return [replace(each, current=True) if each.current is None else each for each in records]

    def completed(self, record: RunRecord) -> RunRecord:
        """Return the record with what only the plan knows: a config with no code runs lipbench's methods."""
        if record.shipped_method is not None or not record.current or self.inputs is None:
            return record
        has_code = any(file.name.endswith(CODE) for file in self.inputs.files)
        return record if has_code else replace(record, shipped_method=True)
