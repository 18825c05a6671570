"""The plans of formats 1 and 2. Their rows do not say whether they are current, so the plan must."""

import json
from dataclasses import replace
from functools import cached_property
from typing import Any

from lipbench.record import RunRecord
from lipbench.results.plans import Grid, PlannedSolver, StoredPlan


class _Solver(PlannedSolver):
    """`parameters` are JSON: one set, or for a solver that is yet to be tuned each that it may get."""

    method: str = ""
    parameters: list[str] = []


class _Grid(Grid):
    solvers: list[_Solver]  # type: ignore[assignment]

    @cached_property
    def _seeds(self) -> set[int]:
        return set(self.seeds)

    def asks_for(self, record: RunRecord) -> bool:
        return (
            (record.reading, record.tuning is not None) == (self.reading, self.tuning)
            and record.case in self.cases
            and record.seed in self._seeds
            and record.tolerance in self.tolerances
            and any(
                (each.label, each.method) == (record.solver, record.method)
                and record.parameters in each.parameters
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

    def marked(self, records: list[RunRecord]) -> list[RunRecord]:
        """Set `current`. A run that was relabelled is stored under both labels, and the plan's counts."""
        labels = {solver.label for grid in (*self.grids, *self.full_grids) for solver in grid.solvers}
        relabelled = {record.run_id for record in records if record.solver in labels}
        marked = []
        for record in records:
            if record.current is None:
                has_old_label = record.solver not in labels and record.run_id in relabelled
                record = replace(record, current=self._asks_for(record) and not has_old_label)
            marked.append(record)
        return marked

    def completed(self, record: RunRecord) -> RunRecord:
        """Add the default of each parameter that the method has gained since the record was stored."""
        stored, defaults = json.loads(record.parameters), self.defaults.get(record.method, {})
        if defaults.keys() <= stored.keys():
            return record
        return replace(record, parameters=json.dumps(defaults | stored, sort_keys=True, ensure_ascii=False))

    def _asks_for(self, record: RunRecord) -> bool:
        if self.problem is None:
            return True
        if any(record.case == each.case and each.solver in (None, record.solver) for each in self.skipped):
            return False
        instances = {grid.cases.get(record.case) for grid in self.grids} | {record.instance_id}
        if record.problem != self.problem or len(instances - {None}) > 1:
            return False
        grids = self.grids if record.tuning else self.grids + self.full_grids
        return any(grid.asks_for(self.completed(record)) for grid in grids)
