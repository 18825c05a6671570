"""Arranges an experiment's stored runs as a table.

It has a column for each solver, and a row for each case (choice of the problem's parameters) and tolerance.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from lipbench.analysis.case_columns import CaseColumns
from lipbench.analysis.conflicts import Conflict, conflicts
from lipbench.analysis.instances import versioned
from lipbench.analysis.runs import Setting, StoredRun
from lipbench.analysis.scoring import scoring_for
from lipbench.analysis.solvers import SolverResults as SolverResults
from lipbench.analysis.solvers import record_order, solvers_of
from lipbench.analysis.statistics import Estimate, known_values
from lipbench.paper.cases import Selection, selects
from lipbench.paper.loading import published_tables
from lipbench.paper.metrics import CALLS, CPU_SECONDS, METRICS, OBJECTIVE, RESIDUAL, Metric, Metrics
from lipbench.paper.numbers import printable
from lipbench.paper.published import Published, RowKey
from lipbench.paper.readings import PRINTED
from lipbench.record import Kind, RunRecord, parsed
from lipbench.results.plans import StoredPlan


def _stored_table(record: RunRecord, plan: StoredPlan, reading: str | None) -> Published | None:
    """Return the published table that an experiment is compared with, or None if it has none.

    A config may assume that a column of the paper counts something other than its heading says. That column
    is renamed in the result, unless these are control runs that omit the assumption. `reading` names the
    assumption that the runs omit, if any. It is `printed` if they omit all assumptions.
    """
    paper = plan.published
    if paper is None and not plan.problem:  # older results store only the name of a shipped table
        paper = published_tables().get(record.published or "")
    if paper is None:
        return None
    for each in plan.readings:
        is_undone = reading in (PRINTED, each.name)
        for printed, ours in each.counts.items():
            paper = paper.read_as(ours, printed) if is_undone else paper.read_as(printed, ours)
    return paper


class ExperimentResults:
    """The runs of one experiment, arranged as a table, and any published table that they reproduce.

    `name` is the experiment's title, `records` are its stored runs, and `plan` is what its config asked for.

    To reproduce a paper, we may assume details that it omits or misstates. Each assumption is called a
    reading, and a control repeats the experiment without some of them. `reading` is None for the main table.
    For a control it names the assumption that is dropped, or is `printed` if all are.

    Attributes:
        settings: The rows of the table, in order. Each is one choice of the problem's parameters at
            one tolerance. `seeds` has the seeds that were run in each.
        solvers: The columns of the table, in order. `runs` has all their runs.
        controls: The main table's controls, each under its value of `reading`.
        trials: The runs that were made to tune the solvers, which are in no table.
        table: The published table that the config names. `paper` is the same, or None if that table
            is about another problem or needs a metric that these runs lack.
        known_metrics: All the metrics, such as CPU time, that can be shown for these runs.
    """

    def __init__(
        self, name: str, records: Sequence[RunRecord], plan: StoredPlan, reading: str | None = None
    ) -> None:
        records = sorted(records, key=record_order)
        last = records[-1]
        self.name, self.problem = printable(name), printable(last.problem)
        self.plan, self.reading, self.criterion = plan, reading, last.criterion
        self.known_metrics = Metrics.of(records, plan.cost)
        self.wanted_table = last.published
        self.table = _stored_table(last, plan, reading)
        self.paper = self.table if self.table and self._fits(self.table) else None
        self.own_end = any(record.own_end for record in records)
        statistic = self.paper.statistic if self.paper else "median"
        self.scoring = scoring_for(self.criterion, statistic, own_end=self.own_end)

        trials, by_reading = [], defaultdict(list)
        for record in records:
            if record.tuning:
                trials.append(record)
            else:
                by_reading[record.reading].append(record)
        self.trials = versioned(trials)
        self.solvers = solvers_of(by_reading.pop(reading, []), plan)
        self.controls: dict[str, ExperimentResults] = {}
        for undone, control_records in by_reading.items():
            self.controls[str(undone)] = ExperimentResults(name, control_records, plan, undone)

        self.runs: list[StoredRun] = []
        for solver in self.solvers:
            self.runs += solver.runs
        self.seeds: dict[Setting, set[int]] = {}
        for run in self.runs:
            self.seeds.setdefault(run.setting, set()).add(run.seed)
        planned_cases: list[str] = []
        for grid in plan.grids:
            planned_cases += grid.cases
        self.cases = CaseColumns(self.seeds, self.paper, planned_cases)
        self.settings, self.tolerances = self.cases.settings, self.cases.tolerances
        self._estimates: dict[tuple[Setting, SolverResults, Metric], Estimate] = {}
        self._best: dict[tuple[Setting, Metric], list[SolverResults]] = {}

    def _fits(self, table: Published) -> bool:
        """Return whether a published table can be compared with this experiment's results.

        It must not be about another problem, and the experiment must have every metric that it prints.
        """
        return table.problem in (None, self.problem) and not self.known_metrics.lacking(table.metric_names)

    def metric(self, name: str) -> Metric:
        """Return the `Metric` with this `name`, such as `calls`. Raise `InputError` if the runs have none."""
        return self.known_metrics.named(name)

    def narrowed(
        self, labels: Sequence[str], rows: Selection, seed: int | None = None
    ) -> "ExperimentResults | None":
        """Return a copy of these results with only some of the runs, or None if no run is left.

        `labels` are the solvers to keep, in their new order. `rows` picks rows of the results table by their
        tolerance and problem parameters. If either is empty, it excludes nothing. `seed`, if given, keeps
        only that seed. The copy is not compared with any paper.
        """
        places = {printable(label): place for place, label in enumerate(labels)}
        kept = []
        for solver in self.solvers:
            if labels and solver.label not in places:
                continue
            for run in solver.runs:
                if rows and not selects(rows, {"tolerance": run.tolerance} | run.setting.values):
                    continue
                if seed is None or run.seed == seed:
                    place = places.get(solver.label, run.solver_index)
                    kept.append(replace(run, solver_index=place, published=None))
        if not kept:
            return None
        plan = self.plan.model_copy(update={"published": None})
        smaller = ExperimentResults(self.name, kept, plan, self.reading)
        smaller.cases.case_keys = self.cases.case_keys
        smaller.disputed = self.disputed
        smaller.known_metrics = self.known_metrics
        return smaller

    def on_instance(self, setting: Setting, seed: int) -> list[StoredRun]:
        """Return all the runs on one instance of the problem, by every solver and at every tolerance.

        The instance is given by the problem's parameters in the table row `setting`, and by the `seed`.
        """
        instance = setting.case, setting.version, seed
        return [run for run in self.runs if (run.case, run.version, run.seed) == instance]

    @cached_property
    def metrics(self) -> list[Metric]:
        """Return the metrics, such as oracle calls and CPU time, that the experiment's main table shows.

        Solvers are judged by the first of them.
        """
        if self.paper:
            shown = [each.applied_to(self.metric(each.metric)) for each in self.paper.measures]
        elif self.scoring.ranks(CALLS):
            shown = [*self._counts_to_show(), CPU_SECONDS]
        else:
            return self._budget_metrics()
        if self.own_end:
            shown.append(RESIDUAL)
        return list(dict.fromkeys(shown))

    def _counts_to_show(self) -> list[Metric]:
        """Return the counts, such as oracle calls, that a table shows when no paper dictates its columns.

        A count that is zero for every solver is left out.
        """
        counts = [self.known_metrics.usual_cost, METRICS["hessian_evals"]]
        if counts[0] == CALLS and any("samples" in parsed(run.oracle_calls) for run in self.runs):
            counts.insert(0, METRICS["epochs"])
        for name in self.known_metrics.oracles:
            if name != "samples":
                counts.append(self.metric(name))
        if self.own_end:
            counts.append(METRICS["iterations"])
        return [count for count in counts if self.solvers_with(count)]

    def _budget_metrics(self) -> list[Metric]:
        """Return the metrics to show for runs on a fixed budget: the residual, and the objective if any.

        The one by which solvers are ranked comes first.
        """
        if not self.solvers_with(OBJECTIVE):
            return [RESIDUAL]
        if any(run.objective_ranks is False for run in self.runs):
            return [RESIDUAL, OBJECTIVE]
        return [OBJECTIVE, RESIDUAL]

    @cached_property
    def leading_metrics(self) -> list[Metric]:
        """Return the list of metrics by which solvers are ranked.

        These are the first count that the table shows, such as oracle calls, and the CPU time. If all runs
        had the same fixed budget, they are the objective and the residual instead.
        """
        if not self.scoring.ranks(CALLS):
            return [OBJECTIVE, RESIDUAL]
        for metric in self.metrics:
            if metric.is_count:
                return [self.metric(metric.name), CPU_SECONDS]
        return [CPU_SECONDS]

    @cached_property
    def leading_settings(self) -> list[Setting]:
        """Return the table's rows at a single tolerance, for a figure that compares costs across problems.

        That tolerance is the paper's if we ran it, and otherwise the tightest that we ran.
        """
        tolerance = self.tolerances[-1]
        if self.paper and self.paper.tolerance in self.tolerances:
            tolerance = self.paper.tolerance
        return [setting for setting in self.settings if setting.tolerance == tolerance]

    def solvers_with(self, metric: Metric) -> list[SolverResults]:
        """Return the list of solvers that have values of `metric` to show.

        A solver is left out if all its values are unknown or zero. A time of zero does count as a value.
        """
        found = []
        for solver in self.solvers:
            values = known_values(solver.runs, metric)
            # A coarse clock reads 0 for a quick solver.
            if any(values) or (values and metric.kind is Kind.TIME):
                found.append(solver)
        return found

    def estimate(self, setting: Setting, solver: SolverResults, metric: Metric) -> Estimate | None:
        """Return the mean or the median of `metric` over the seeds, for one `solver` in one row of the table.

        `setting` is the row. Return None if the solver has no runs in it.
        """
        key = setting, solver, metric
        if key not in self._estimates and setting in solver.cells:
            self._estimates[key] = self.scoring.estimate(solver.cells[setting], metric)
        return self._estimates.get(key)

    @cached_property
    def conflicts(self) -> list[Conflict]:
        """Return the pairs of runs whose verified answers to one instance contradict each other."""
        return list(conflicts(self.runs))

    @cached_property
    def disputed(self) -> set[str]:
        """Return the ids of the runs whose verified answer is contradicted by another run's."""
        ids = set()
        for first, second in self.conflicts:
            ids |= {first.run_id, second.run_id}
        return ids

    def best(self, setting: Setting, metric: Metric) -> list[SolverResults]:
        """Return the list of solvers that are best by `metric` in one row of the table.

        `setting` is the row. A solver is left out if another run contradicts one of its answers in that row.
        The list is empty if the solvers cannot be ranked, as when there is only one, or when the two best
        times are too close to tell apart.
        """
        if (setting, metric) not in self._best:
            self._best[setting, metric] = self._find_best(setting, metric)
        return self._best[setting, metric]

    def _find_best(self, setting: Setting, metric: Metric) -> list[SolverResults]:
        """Return the solvers with the best score by `metric` in `setting`, one row of the results table.

        A solver is then dropped if one of its answers in that row conflicts with another run's, as when the
        two report different optimal values for one instance.
        """
        rivals = self.solvers_with(metric) if metric.is_cost else self.solvers
        scores, runs = {}, []
        for solver in self.solvers:
            if setting in solver.cells:
                runs += solver.cells[setting]
        for solver in rivals:
            if setting in solver.cells:
                scores[solver] = self.scoring.score(solver.cells[setting], metric, len(self.seeds[setting]))
        winners = self.scoring.best(scores, runs, metric)
        return [solver for solver in winners if self.is_trusted(solver.cells[setting])]

    def is_trusted(self, runs: Iterable[RunRecord]) -> bool:
        """Return whether none of the `runs` has an answer that another run contradicts."""
        return self.disputed.isdisjoint(run.run_id for run in runs)

    def published(self, setting: Setting, solver: SolverResults, metric: Metric) -> float | None:
        """Return the value of `metric` that the paper prints for a `solver`, or None if it prints none.

        `setting` is the row of our table, which gives the problem's parameters and the tolerance to look up.
        """
        row = self.paper_row(setting)
        if self.paper is None or row is None:
            return None
        cell = self.paper.figures[row].get(self.paper_solver(solver), {})
        return cell.get(metric.name)

    def paper_row(self, setting: Setting) -> RowKey | None:
        """Return the key of the row in the paper's table that matches a row of ours, or None if none does.

        `setting` is our row. The two match if they have the same problem parameters and tolerance.
        """
        if self.paper is None:
            return None
        return self.paper.row_of(setting.values, setting.tolerance)

    def paper_solver(self, solver: SolverResults) -> str:
        """Return the name that our `solver` would have in the paper's table, or "" if there is no paper."""
        if self.paper is None:
            return ""
        run = solver.sample
        return self.paper.solver_of(run.solver, run.method, parsed(run.parameters))

    def named(self, name: str) -> list[SolverResults]:
        """Return the list of our solvers that correspond to the solver called `name` in the paper's table."""
        if self.paper is None:
            return []
        return [solver for solver in self.solvers if self.paper_solver(solver) == name]


def common_runs(solvers: Iterable[SolverResults], tolerance: float) -> dict[SolverResults, list[StoredRun]]:
    """Return the runs of each of the `solvers` on the instances that all of them ran at this `tolerance`.

    Every list has the instances in the same order. A solver with no run at the tolerance is left out.
    """
    by_solver: dict[SolverResults, dict[tuple[Setting, int], StoredRun]] = defaultdict(dict)
    for solver in solvers:
        for run in solver.runs:
            if run.tolerance == tolerance:
                by_solver[solver][run.setting, run.seed] = run
    if not by_solver:
        return {}
    instances = sorted(set.intersection(*map(set, by_solver.values())))
    if not instances:
        return {}
    common = {}
    for solver, runs in by_solver.items():
        common[solver] = [runs[instance] for instance in instances]
    return common


def runs_across_tolerances(experiment: ExperimentResults) -> dict[str, dict[SolverResults, list[StoredRun]]]:
    """Return the `experiment`'s runs that can show how a solver's cost grows as the tolerance falls.

    The result is a nested dict, keyed by the problem's parameters (as JSON) and then by solver. It has a list
    of runs wherever that solver was run on those parameters at two or more tolerances.
    """
    found: dict[str, dict[SolverResults, list[StoredRun]]] = defaultdict(dict)
    solvers = experiment.solvers_with(CALLS)
    for case in dict.fromkeys(setting.case for setting in experiment.settings):
        for solver in solvers:
            runs = []
            for tolerance in experiment.tolerances:
                runs += solver.cells.get(Setting(case, tolerance), [])
            if len({run.tolerance for run in runs}) > 1:
                found[case][solver] = runs
    return found
