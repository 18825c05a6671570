"""Reads the descriptions of experiments (plans) that early releases stored in results folders.

Those releases wrote versions 1 and 2 of the results format, which lack the column `current`. That column says
whether a stored run still belonged to the config when the config was last run. Its value must therefore be
worked out from the plan.
"""

import json
from dataclasses import replace
from functools import cached_property
from typing import Any

from lipbench.record import RunRecord
from lipbench.results.plans import Grid, PlannedSolver, StoredPlan


class _Solver(PlannedSolver):
    """A solver in the stored description of an experiment, in version 1 or 2 of the results format.

    `parameters` is a list with one JSON text of its method's parameters. For a tuned solver it has one for
    each combination that tuning may choose.
    """

    method: str = ""
    parameters: list[str] = []


class _Grid(Grid):
    solvers: list[_Solver]  # type: ignore[assignment]

    @cached_property
    def _seeds(self) -> set[int]:
        return set(self.seeds)

    def asks_for(self, record: RunRecord) -> bool:
        """Return whether a stored run is one of the runs that this grid lists.

        A grid lists problem parameters, seeds, tolerances and solvers, and stands for every combination of
        them. The run must also have the grid's purpose, such as tuning.
        """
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
    """The stored description of an experiment, in version 1 or 2 of the results format.

    `grids` lists the experiment's runs under the preset that was last used. A preset, such as `quick`, is a
    smaller version of the experiment. `full_grids` lists the runs of the full experiment. Version 1 stored
    neither `full_grids` nor the problem's name, `problem`. So in that version, every stored run is taken to
    belong to the experiment.
    """

    grids: list[_Grid] = []  # type: ignore[assignment]
    full_grids: list[_Grid] = []
    defaults: dict[str, dict[str, Any]] = {}

    @classmethod
    def read(cls, plan: dict[str, Any]) -> "OlderPlan":
        """Build an experiment's description from its parsed JSON, in version 1 or 2 of the results format."""
        if "grids" in plan:
            return cls.model_validate(plan)
        grid = {name: plan.get(name, []) for name in ("seeds", "tolerances", "left_out")}
        grid |= {
            "cases": dict.fromkeys(plan["cases"]),
            "solvers": [{"label": each} for each in plan["solvers"]],
        }
        return cls.model_validate({"preset": plan.get("preset", ""), "grids": [grid]})

    def marked(self, records: list[RunRecord]) -> list[RunRecord]:
        """Return the run records, with the field `current` filled in where it is None.

        `current` says whether the run is among those that the config asked for, as this object lists them. If
        a solver was renamed, each of its runs has a record under each name. Only the record with the latest
        name gets True.
        """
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
        """Return a run's record, with defaults for any parameters that were added to its method later."""
        stored, defaults = json.loads(record.parameters), self.defaults.get(record.method, {})
        if defaults.keys() <= stored.keys():
            return record
        return replace(record, parameters=json.dumps(defaults | stored, sort_keys=True, ensure_ascii=False))

    def _asks_for(self, record: RunRecord) -> bool:
        """Return whether the config, when this experiment was stored, asked for the run in `record`."""
        if self.problem is None:
            return True
        if any(record.case == each.case and each.solver in (None, record.solver) for each in self.skipped):
            return False
        instances = {grid.cases.get(record.case) for grid in self.grids} | {record.instance_id}
        if record.problem != self.problem or len(instances - {None}) > 1:
            return False
        grids = self.grids if record.tuning else self.grids + self.full_grids
        return any(grid.asks_for(self.completed(record)) for grid in grids)
