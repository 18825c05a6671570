"""A stored run, and the costs that can be read from it."""

import json
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from lipbench.outcome import CONCLUDED, STOPPING_LIMITS, Status
from lipbench.paper.metrics import cost
from lipbench.results.schema import Row, ended_budget_feasibly


@lru_cache(maxsize=4096)
def parsed(text: str | None) -> Any:
    """A JSON column. Many rows share one result, so leave it unchanged."""
    return json.loads(text) if text else {}


class Setting(NamedTuple):
    """A row of a table. `version` counts back from 0 where the case's data or generator has changed."""

    case: str
    tolerance: float
    version: int = 0

    @property
    def values(self) -> dict[str, Any]:
        return dict(parsed(self.case))


@dataclass(frozen=True, eq=False)
class StoredRun:
    row: Row
    version: int = 0

    @property
    def setting(self) -> Setting:
        return Setting(self.row["case"], self.row["tolerance"], self.version)

    @property
    def seed(self) -> int:
        return int(self.row["seed"])

    @property
    def solved(self) -> bool:
        """Whether it answered its problem: with a solution, or with a proof that there is none."""
        return self.row["status"] in CONCLUDED

    @property
    def has_answer(self) -> bool:
        """Whether it is solved, or ended its budget at a feasible point."""
        return self.solved or ended_budget_feasibly(self.row)

    @property
    def ending(self) -> str:
        status: str = self.row["status"]
        return (
            "at an infeasible point"
            if status == Status.COMPLETED and not self.has_answer
            else status.replace("_", " ")
        )

    @property
    def cut_short(self) -> bool:
        """Whether a limit stopped it, so that its cost is a lower bound on the cost of solving."""
        return self.row["status"] in STOPPING_LIMITS

    @property
    def broken(self) -> bool:
        """Whether the method itself went wrong, so that no higher limit would solve it. A crash says less."""
        return self.row["status"] in (Status.DIVERGED, Status.INACCURATE)

    def cost(self, metric: str) -> float | None:
        return cost(self.row, metric)
