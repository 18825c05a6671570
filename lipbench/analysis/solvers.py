"""The columns of a table: stored rows, grouped by their solver."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from lipbench.analysis.instances import versioned
from lipbench.analysis.runs import Setting, StoredRun, parsed
from lipbench.paper.metrics import METRICS, further_calls
from lipbench.paper.numbers import assignments, printable
from lipbench.results.plans import StoredPlan
from lipbench.results.schema import Row


@dataclass(frozen=True, eq=False)
class SolverResults:
    """A column. `variant` names what sets it apart from other columns with the same label."""

    label: str
    variant: str
    runs: list[StoredRun]
    latex: str | None = None

    @property
    def name(self) -> str:
        return f"{self.label} [{self.variant}]" if self.variant else self.label

    @property
    def sample(self) -> Row:
        """One of its rows, for what all its rows share."""
        return self.runs[-1].row

    @cached_property
    def cells(self) -> dict[Setting, list[StoredRun]]:
        cells = defaultdict(list)
        for run in sorted(self.runs, key=lambda run: run.seed):
            cells[run.setting].append(run)
        return dict(cells)

    @cached_property
    def metrics(self) -> set[str]:
        """The costs that were counted for it, and are not all zero."""
        further = {name for run in self.runs for name in further_calls(run.row)}
        return {metric for metric in (*METRICS, *further) if any(run.cost(metric) for run in self.runs)}


def row_order(row: Row) -> tuple[Any, ...]:
    """The order in which runs were made decides nothing, except between two versions of one run."""
    table = bool(row["current"]), row["tuning"] or "", row["reading"] or ""
    return *table, row["case"], -row["tolerance"], row["seed"], row["solver"], row["date"] or ""


def solvers_of(rows: Sequence[Row], plan: StoredPlan) -> list[SolverResults]:
    """Split each label by method, parameters and back end. Of two versions of one run, keep the newer."""
    labels: dict[str, dict[tuple[str, str, str], dict[object, StoredRun]]] = defaultdict(
        lambda: defaultdict(dict)
    )
    for run in versioned(rows):
        row = run.row
        labels[row["solver"]][row["method"], row["parameters"], row["backend"]][run.setting, run.seed] = run
    solvers, latex = [], {solver.label: solver.latex for solver in plan.solvers}
    for label, variants in labels.items():
        traits = [
            {**parsed(values), "method": method, "backend": backend} for method, values, backend in variants
        ]
        if len({trait["method"] for trait in traits}) > 1:
            peers = [[other for other in traits if other["method"] == trait["method"]] for trait in traits]
            named = ["method"]
        else:
            peers, named = [traits] * len(traits), []
        for trait, others, runs in zip(traits, peers, variants.values(), strict=True):
            names = named + [
                name for name in trait if any(name not in o or o[name] != trait[name] for o in others)
            ]
            variant = assignments({name: trait[name] for name in names})
            solvers.append(
                SolverResults(
                    printable(label), variant, list(runs.values()), None if variant else latex.get(label)
                )
            )
    place = {printable(row["solver"]): row["solver_index"] or 0 for row in rows}
    return sorted(solvers, key=lambda solver: (place[solver.label], solver.name))
