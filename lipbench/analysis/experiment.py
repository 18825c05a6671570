"""Stored rows as grids: a row for each case and tolerance, a column for each solver and its parameters."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

from lipbench.analysis.budgets import reached_most
from lipbench.analysis.conflicts import Conflict, conflicts
from lipbench.analysis.progress import best_objective
from lipbench.analysis.runs import Setting, StoredRun, parsed
from lipbench.analysis.solvers import SolverResults as SolverResults
from lipbench.analysis.solvers import row_order, solvers_of
from lipbench.analysis.statistics import Estimate, can_compare, estimate, is_least
from lipbench.paper.cases import Selection, selects
from lipbench.paper.loading import published_tables
from lipbench.paper.metrics import COUNTED, METRICS, QUALITIES
from lipbench.paper.numbers import assignments, power, printable
from lipbench.paper.outputs import WantedFigure
from lipbench.paper.published import Key, Published, RowKey, ShownMetric
from lipbench.paper.readings import PRINTED
from lipbench.results.plans import StoredPlan
from lipbench.results.schema import Row

_LEADING_KEYS = ("path", "n", "samples", "l", "L", "m")


def _paper(rows: Sequence[Row], plan: StoredPlan, reading: str | None) -> Published | None:
    """The table that was stored with the runs, with its counts read as this reading has them."""
    paper = plan.published or (None if plan.problem else published_tables().get(rows[-1]["published"] or ""))
    for each in plan.readings if paper else ():
        undone = reading in (PRINTED, each.name)
        for printed, ours in each.counts.items():
            paper = paper and (paper.read_as(ours, printed) if undone else paper.read_as(printed, ours))
    return paper


class ExperimentResults:
    """The runs of one table of an experiment, and the paper's table if they have one.

    The main table has the others as its `controls`, by reading, and the runs of its tuning as `trials`.
    """

    def __init__(self, name: str, rows: Sequence[Row], plan: StoredPlan, reading: str | None = None) -> None:
        rows = sorted(rows, key=row_order)
        self.name, self.problem = printable(name), printable(rows[-1]["problem"])
        self.plan, self.reading, self.criterion = plan, reading, rows[-1]["criterion"]
        self.is_budget = self.criterion == "budget"
        self.wanted_table: str | None = rows[-1]["published"]
        self.table = _paper(rows, plan, reading)
        self.paper = self.table if self.table and self.table.problem in (None, self.problem) else None
        self.statistic = self.paper.statistic if self.paper else "median"
        self.trials = [StoredRun(row) for row in rows if row["tuning"]]
        by_reading: dict[str | None, list[Row]] = defaultdict(list)
        for row in rows:
            if not row["tuning"]:
                by_reading[row["reading"]].append(row)
        self.solvers = solvers_of(by_reading.pop(reading, []), plan)
        self.runs = [run for solver in self.solvers for run in solver.runs]
        self.controls = {str(key): ExperimentResults(name, own, plan, key) for key, own in by_reading.items()}
        self._estimates: dict[tuple[Setting, SolverResults, str], Estimate] = {}

    def on_seeds(self, seeds: Collection[int]) -> "ExperimentResults":
        rows = [run.row for run in self.runs if run.seed in seeds]
        return ExperimentResults(self.name, rows, self.plan, self.reading)

    def narrowed(self, labels: Sequence[str], rows: Selection) -> "ExperimentResults | None":
        """Keep those solvers, in that order, on those rows, and drop the paper. An empty list keeps all."""
        places = {printable(label): place for place, label in enumerate(labels)}
        kept = [
            run.row | {"solver_index": places.get(solver.label, run.row["solver_index"]), "published": None}
            for solver in self.solvers
            for run in solver.runs
            if (not labels or solver.label in places)
            and (not rows or selects(rows, {"tolerance": run.setting.tolerance} | run.setting.values))
        ]
        if not kept:
            return None
        part = ExperimentResults(
            self.name, kept, self.plan.model_copy(update={"published": None}), self.reading
        )
        part.case_keys = self.case_keys
        disputed = {run.row["run_id"] for run in self.disputed}
        part.disputed = {run for run in part.runs if run.row["run_id"] in disputed}
        return part

    def on_instance(self, setting: Setting, seed: int) -> list[StoredRun]:
        """Return the runs on one instance, at every tolerance."""
        return [
            run
            for run in self.runs
            if run.setting._replace(tolerance=setting.tolerance) == setting and run.seed == seed
        ]

    def for_figure(self, wanted: WantedFigure) -> "ExperimentResults | None":
        """The runs that a figure asks for. None if there are none, or no optimum to measure a gap from."""
        shown = self.narrowed(wanted.solvers, wanted.rows)
        if shown and wanted.seed is not None:
            shown = (
                shown.on_seeds([wanted.seed]) if any(run.seed == wanted.seed for run in shown.runs) else None
            )
        if shown and wanted.y == "objective_gap":
            setting = shown.settings[-1]
            return (
                shown
                if best_objective(self.on_instance(setting, min(shown.seeds[setting]))) is not None
                else None
            )
        return shown

    @property
    def all_runs(self) -> list[StoredRun]:
        """Return the runs of the table, its controls and its tuning, with each computation once."""
        runs = (*self.runs, *self.trials, *(run for each in self.controls.values() for run in each.runs))
        return list({(run.row["run_id"], run.version): run for run in runs}.values())

    @cached_property
    def case_names(self) -> list[str]:
        names = {name for case in {run.setting.case for run in self.runs} for name in parsed(case)}
        first = [*(self.paper.key_names if self.paper else ()), *_LEADING_KEYS]
        return sorted(names, key=lambda name: (first.index(name) if name in first else len(first), name))

    @cached_property
    def settings(self) -> list[Setting]:
        def order(setting: Setting) -> list[tuple[float, str]]:
            values = [*map(setting.values.get, self.case_names), -setting.tolerance, setting.version]
            return [(value, "") if isinstance(value, int | float) else (0, str(value)) for value in values]

        return sorted({run.setting for run in self.runs}, key=order)

    @cached_property
    def seeds(self) -> dict[Setting, set[int]]:
        seeds = defaultdict(set)
        for run in self.runs:
            seeds[run.setting].add(run.seed)
        return dict(seeds)

    @cached_property
    def tolerances(self) -> list[float]:
        return sorted({setting.tolerance for setting in self.settings}, reverse=True)

    @cached_property
    def constants(self) -> dict[str, Any]:
        """The case keys that are the same in every row."""
        cases = [setting.values for setting in self.settings]
        same = [name for name in self.case_names if all(c.get(name) == cases[0].get(name) for c in cases)]
        return {name: cases[0][name] for name in same}

    @cached_property
    def case_keys(self) -> list[Key]:
        """The paper's key columns, and one for each other key that varies."""
        keys = [key for key in self.paper.keys if key.names != ["tolerance"]] if self.paper else []
        shown = [name for key in keys for name in key.names]
        names = [name for name in self.case_names if name not in self.constants and name not in shown]
        if not keys and not names and len(self.tolerances) == 1:  # a lone row still needs a name
            names = self.case_names[:2] or ["case"]
        return keys + [Key(heading=printable(name), names=[name]) for name in names]

    def key_headings(self) -> list[str]:
        return [heading for heading, _ in self._key_columns(self.settings[0])]

    def key_texts(self, setting: Setting) -> list[str]:
        return [text for _, text in self._key_columns(setting)]

    def _key_columns(self, setting: Setting) -> Iterator[tuple[str, str]]:
        yield from ((key.heading, key.text(setting.values)) for key in self.case_keys)
        if len(self.tolerances) > 1:
            yield "ε", power(setting.tolerance)
        if self.has_versions:
            yield "instance", f"earlier ({setting.version})" if setting.version else "latest"

    @cached_property
    def has_versions(self) -> bool:
        return any(setting.version for setting in self.settings)

    def describe(self, setting: Setting) -> str:
        return assignments(dict(zip(self.key_headings(), self.key_texts(setting), strict=True)))

    @cached_property
    def measures(self) -> list[ShownMetric]:
        """What the main table shows. The first is the cost that solvers are judged by."""
        if self.paper:
            return self.paper.measures
        if self.is_budget:
            return [
                ShownMetric(metric=metric)
                for metric in QUALITIES
                if self.having(metric) or metric == "residual"
            ]
        is_sampled = any("samples" in parsed(run.row["oracle_calls"]) for run in self.runs)
        further = sorted({name for solver in self.solvers for name in solver.metrics} - METRICS.keys())
        usual = ("epochs",) * is_sampled + ("calls", "hessian_evals")
        counts = [metric for metric in (*usual, *further) if self.having(metric)]
        return [ShownMetric.model_construct(metric=metric) for metric in (*counts, "cpu_seconds")]

    @cached_property
    def leading_metrics(self) -> list[str]:
        """The count that solvers are judged by, and CPU time."""
        if self.is_budget:
            return list(QUALITIES)
        counts = [measure.metric for measure in self.measures if measure.metric in COUNTED]
        return [*counts[:1], "cpu_seconds"]

    @cached_property
    def leading_settings(self) -> list[Setting]:
        """The rows at the paper's tolerance, or else at the tightest: what a figure over cases shows."""
        theirs = self.paper.tolerance if self.paper else None
        tolerance = theirs if theirs in self.tolerances else self.tolerances[-1]
        return [setting for setting in self.settings if setting.tolerance == tolerance]

    def having(self, metric: str) -> list[SolverResults]:
        return [solver for solver in self.solvers if metric in solver.metrics]

    def estimate(self, setting: Setting, solver: SolverResults, metric: str) -> Estimate | None:
        key = setting, solver, metric
        if key not in self._estimates and setting in solver.cells:
            self._estimates[key] = estimate(solver.cells[setting], metric, self.statistic)
        return self._estimates.get(key)

    @cached_property
    def conflicts(self) -> list[Conflict]:
        return list(conflicts(self.runs))

    @cached_property
    def disputed(self) -> set[StoredRun]:
        return {run for conflict in self.conflicts for run in conflict}

    def is_best(self, setting: Setting, solver: SolverResults, metric: str) -> bool:
        """Whether it is the cheapest of the solvers that solved the largest share, and had a rival."""
        if self.is_budget or metric in QUALITIES:
            return (
                self.is_budget
                and metric in QUALITIES
                and solver
                in reached_most(
                    {each: each.cells.get(setting, []) for each in self.solvers}, metric, self.statistic
                )
            )
        if not self.disputed.isdisjoint(solver.cells.get(setting, ())):
            return False
        ours = self.estimate(setting, solver, metric)
        rivals = [found for each in self.having(metric) if (found := self.estimate(setting, each, metric))]
        if ours is None or ours.exact is None or len(rivals) < 2 or metric not in solver.metrics:
            return False
        if not can_compare((run for each in self.solvers for run in each.cells.get(setting, ())), metric):
            return False
        exact = [(rival.solved / rival.runs, rival.exact) for rival in rivals if rival.exact is not None]
        share = ours.solved / ours.runs
        equals = (cost for other, cost in exact if other == share)
        return share == max(exact)[0] and is_least(ours.exact, equals, metric)

    def published(self, setting: Setting, solver: SolverResults, metric: str) -> float | None:
        """The paper's figure for a cell, if it ran that solver on that case to that tolerance."""
        if self.paper is None or (cell := self.paper_cell(setting, solver)) is None:
            return None
        return self.paper.figures[cell[0]].get(cell[1], {}).get(metric)

    def paper_row(self, setting: Setting) -> RowKey | None:
        return self.paper.row_of(setting.values, setting.tolerance) if self.paper else None

    def paper_solver(self, solver: SolverResults) -> str:
        row = solver.sample
        return (
            self.paper.solver_of(row["solver"], row["method"], parsed(row["parameters"]))
            if self.paper
            else ""
        )

    def is_in_paper(self, solver: SolverResults) -> bool:
        return self.paper is not None and self.paper_solver(solver) in self.paper.solver_names

    def paper_cell(self, setting: Setting, solver: SolverResults) -> tuple[RowKey, str] | None:
        row = self.paper_row(setting)
        return None if row is None else (row, self.paper_solver(solver))

    def named(self, name: str) -> list[SolverResults]:
        """The columns that stand for one of the paper's solvers."""
        return [s for s in self.solvers if self.paper and self.paper_solver(s) == name]


def common_runs(solvers: Iterable[SolverResults], tolerance: float) -> dict[SolverResults, list[StoredRun]]:
    """Return each solver's runs on the instances that all of them ran at this tolerance, in one order."""
    own = {s: {(r.setting, r.seed): r for r in s.runs if r.setting.tolerance == tolerance} for s in solvers}
    own = {solver: runs for solver, runs in own.items() if runs}
    common = sorted(set.intersection(*map(set, own.values()))) if own else []
    return {solver: [runs[instance] for instance in common] for solver, runs in own.items() if common}


def sweeps(experiment: ExperimentResults) -> dict[str, dict[SolverResults, list[StoredRun]]]:
    """Return the runs that were made at more than one tolerance, by case and solver."""
    found: dict[str, dict[SolverResults, list[StoredRun]]] = defaultdict(dict)
    for case in dict.fromkeys(setting.case for setting in experiment.settings):
        for solver in experiment.having("calls") if len(experiment.tolerances) > 1 else ():
            cells = [
                runs for setting, runs in solver.cells.items() if setting.case == case and not setting.version
            ]
            if len(cells) > 1:
                found[case][solver] = [run for runs in cells for run in runs]
    return found
