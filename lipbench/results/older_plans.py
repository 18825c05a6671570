"""The plans of formats 1 and 2. Their rows do not say whether they are current, so the plan must."""

import json
from functools import cached_property
from typing import Any

from lipbench.results.plans import Grid, PlannedSolver, StoredPlan
from lipbench.results.schema import Row


class _Solver(PlannedSolver):
    """`parameters` are JSON: one set, or for a solver that is yet to be tuned each that it may get."""

    method: str = ""
    parameters: list[str] = []


class _Grid(Grid):
    solvers: list[_Solver]  # type: ignore[assignment]

    @cached_property
    def _seeds(self) -> set[int]:
        return set(self.seeds)

    def asks_for(self, row: Row) -> bool:
        return (
            (row["reading"], row["tuning"] is not None) == (self.reading, self.tuning)
            and row["case"] in self.cases
            and row["seed"] in self._seeds
            and row["tolerance"] in self.tolerances
            and any(
                (each.label, each.method) == (row["solver"], row["method"])
                and row["parameters"] in each.parameters
                for each in self.solvers
            )
        )


class OlderPlan(StoredPlan):
    """`grids` are those of the preset that was run, and `full_grids` those of the whole experiment.

    A plan of format 1 names no `problem`. It does not know the full grid, and so asks for every row.
    """

    grids: list[_Grid] = []  # type: ignore[assignment]
    full_grids: list[_Grid] = []
    defaults: dict[str, dict[str, Any]] = {}

    @classmethod
    def read(cls, plan: dict[str, Any]) -> "OlderPlan":
        if "grids" in plan:
            return cls.model_validate(plan)
        grid = {name: plan.get(name, []) for name in ("seeds", "tolerances", "left_out")}
        grid |= {
            "cases": dict.fromkeys(plan["cases"]),
            "solvers": [{"label": each} for each in plan["solvers"]],
        }
        return cls.model_validate({"preset": plan.get("preset", ""), "grids": [grid]})

    def marked(self, rows: list[Row]) -> list[Row]:
        """A run that was relabelled is stored under both labels, and is current under the plan's."""
        labels = {solver.label for grid in (*self.grids, *self.full_grids) for solver in grid.solvers}
        relabelled = {row["run_id"] for row in rows if row["solver"] in labels}
        return [
            row
            | {
                "current": self._asks_for(row)
                and (row["solver"] in labels or row["run_id"] not in relabelled)
            }
            if row["current"] is None
            else row
            for row in rows
        ]

    def completed(self, row: Row) -> Row:
        """Add the default of each parameter that the method has gained since the row was stored."""
        stored, defaults = json.loads(row["parameters"]), self.defaults.get(row["method"], {})
        if defaults.keys() <= stored.keys():
            return row
        return row | {"parameters": json.dumps(defaults | stored, sort_keys=True, ensure_ascii=False)}

    def _asks_for(self, row: Row) -> bool:
        if self.problem is None:
            return True
        if any(row["case"] == each.case and each.solver in (None, row["solver"]) for each in self.skipped):
            return False
        instances = {grid.cases.get(row["case"]) for grid in self.grids} | {row["instance_id"]}
        if row["problem"] != self.problem or len(instances - {None}) > 1:
            return False
        row = self.completed(row)
        return any(grid.asks_for(row) for grid in (*self.grids, *(() if row["tuning"] else self.full_grids)))
