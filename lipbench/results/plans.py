"""What a config last asked of an experiment, and all that a report needs of that config."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

from lipbench.paper.outputs import Bounds, WantedFigure, WantedTable
from lipbench.paper.published import Published
from lipbench.paper.readings import Reading
from lipbench.paper.spec import Spec
from lipbench.results.schema import Row


class PlannedSolver(Spec):
    """`parameters` are JSON: one set, or for a solver that is yet to be tuned each that it may get."""

    label: str
    method: str = ""
    parameters: list[str] = []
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

    @cached_property
    def _seeds(self) -> set[int]:
        return set(self.seeds)

    def covers(self, row: Row) -> bool:
        """Whether the row's table, case, seed, tolerance and label are among these."""
        return (
            (row["reading"], row["tuning"] is not None) == (self.reading, self.tuning)
            and row["case"] in self.cases
            and row["seed"] in self._seeds
            and row["tolerance"] in self.tolerances
            and any(solver.label == row["solver"] for solver in self.solvers)
        )

    def asks_for(self, row: Row) -> bool:
        """Whether a row that it covers has the method and the parameters that its label now stands for."""
        solver = next(solver for solver in self.solvers if solver.label == row["solver"])
        return row["method"] == solver.method and row["parameters"] in solver.parameters


class SkippedFile(Spec):
    case: str
    solver: str | None
    reason: str


class StoredPlan(Spec):
    """`grids` are those of the preset that was run, and `full_grids` those of the whole experiment.

    A plan of format 1 names no `problem`. It does not know the full grid, and so asks for every row.
    """

    preset: str = ""
    config: str = ""
    about: str = ""
    problem: str | None = None
    bounds: Bounds | None = None
    grids: list[Grid] = []
    full_grids: list[Grid] = []
    defaults: dict[str, dict[str, Any]] = {}
    skipped: list[SkippedFile] = []
    published: Published | None = None
    readings: list[Reading] = []
    tuning_metric: str = "calls"
    choices: dict[str, dict[str, Any]] = {}
    tables: list[WantedTable] = []
    figures: list[WantedFigure] = []

    @property
    def solvers(self) -> list[PlannedSolver]:
        """Those of the main table."""
        return self.grids[0].solvers if self.grids else []

    @property
    def labels(self) -> set[str]:
        return {solver.label for grid in (*self.grids, *self.full_grids) for solver in grid.solvers}

    def completed(self, row: Row) -> Row:
        """The row, with the default of each parameter that its method has gained since it was stored."""
        stored, defaults = json.loads(row["parameters"]), self.defaults.get(row["method"], {})
        if defaults.keys() <= stored.keys():
            return row
        return row | {"parameters": json.dumps(defaults | stored, sort_keys=True, ensure_ascii=False)}

    def asks_for(self, row: Row) -> bool:
        if self.problem is None:
            return True
        if any(row["case"] == each.case and each.solver in (None, row["solver"]) for each in self.skipped):
            return False
        instances = {grid.cases.get(row["case"]) for grid in self.grids} | {row["instance_id"]}
        if row["problem"] != self.problem or len(instances - {None}) > 1:
            return False
        row = self.completed(row)
        return any(grid.covers(row) and grid.asks_for(row) for grid in (*self.grids, *self.full_grids))

    def replaces(self, row: Row) -> bool:
        """Whether it asks for another run in this one's place."""
        return any(grid.covers(row) for grid in self.grids) and not self.asks_for(row)


def _from_format_1(plan: dict[str, Any]) -> dict[str, Any]:
    grid = {name: plan.get(name, []) for name in ("seeds", "tolerances", "left_out")}
    grid |= {"cases": dict.fromkeys(plan["cases"]), "solvers": [{"label": each} for each in plan["solvers"]]}
    return {"preset": plan.get("preset", ""), "grids": [grid]}


def read_plans(folder: Path) -> dict[str, StoredPlan]:
    """By experiment. A damaged one is passed over: every row is then shown, and the next sweep mends it."""
    plans = {}
    for path in sorted(folder.glob("plans/*.json")):
        try:
            plan = json.loads(path.read_bytes())
            plans[path.stem] = StoredPlan.model_validate(plan if "grids" in plan else _from_format_1(plan))
        except (ValueError, KeyError, TypeError):
            continue
    return plans
