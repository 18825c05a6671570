"""Tables with a row for each case: ours in the paper's layout, ours beside the paper's, and the spread."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.grades import LEGEND, Grade, compared
from lipbench.analysis.runs import Setting, parsed
from lipbench.paper.cases import normal
from lipbench.paper.metrics import COUNTED, QUALITIES, TIMED
from lipbench.paper.numbers import plain, printable
from lipbench.paper.published import ShownMetric
from lipbench.report.document import Cell, Column, Table
from lipbench.report.tables.cells import BLANK, cost_cell, key_cells, key_columns, range_cell

_SPREADS = {"mean": " ± standard deviation", "median": " [lower quartile, upper quartile]"}


class Field(NamedTuple):
    """A data column: the solver that it shows on each line of a case, and how."""

    column: Column
    solvers: dict[str, SolverResults]
    cell: Callable[[Setting, SolverResults], Cell]


def _lanes(
    experiment: ExperimentResults, solvers: Sequence[SolverResults]
) -> dict[str, dict[str, SolverResults]]:
    """Solvers by heading, then by line. Only a pivoted table has more than one line a case."""
    pivot = experiment.paper.pivot if experiment.paper else None
    lanes: dict[str, dict[str, SolverResults]] = {}
    for solver in solvers:
        heading, line = solver.name, ""
        if pivot and solver.sample["method"] == pivot.method:
            values = parsed(solver.sample["parameters"])
            version = f"{plain(values[pivot.across]).capitalize()} {pivot.across}"
            version += f" [{solver.variant}]" if solver.variant else ""
            line = plain(values[pivot.down])
            heading = heading if line in lanes.get(version, ()) else version
        lanes.setdefault(heading, {})[line] = solver
    return lanes


def _place(line: str) -> tuple[float, str]:
    """Numbers fall, as the papers list them, and words follow."""
    value = normal("", line)
    return (-value, "") if isinstance(value, float) else (math.inf, value)


def case_table(experiment: ExperimentResults, kind: str, caption: str, fields: Sequence[Field]) -> Table:
    pivot = experiment.paper.pivot if experiment.paper else None
    lines = sorted({line for field in fields for line in field.solvers}, key=_place)
    keys = key_columns(experiment) + ([Column(pivot.heading)] if pivot else [])
    rows = []
    for setting in experiment.settings:
        names = key_cells(experiment, setting)
        for line in lines:
            cells = [f.cell(setting, f.solvers[line]) if line in f.solvers else BLANK for f in fields]
            rows.append([*names, *([Cell(line)] if pivot else []), *cells])
            names = [Cell()] * len(names)
    breaks = frozenset(range(len(lines), len(rows), len(lines)) if len(lines) > 1 else ())
    return Table(kind, caption, len(keys), keys + [field.column for field in fields], rows, breaks)


def solver_fields(
    experiment: ExperimentResults,
    measure: ShownMetric,
    cell: Callable[[ExperimentResults, Setting, SolverResults, ShownMetric], Cell],
    solvers: Sequence[SolverResults] = (),
) -> list[Field]:
    """A column for each solver, under the measure's heading. A peer has none where nothing is counted."""
    everyone = experiment.paper or measure.metric in ("cpu_seconds", *QUALITIES)
    solvers = solvers or (experiment.solvers if everyone else experiment.having(measure.metric))
    return [
        Field(
            Column(heading, measure.title, latex=lane[""].latex if "" in lane else None),
            lane,
            lambda at, solver: cell(experiment, at, solver, measure),
        )
        for heading, lane in _lanes(experiment, solvers).items()
    ]


def main_table(experiment: ExperimentResults) -> Table:
    """Our costs, in the paper's layout if there is one."""
    paper = experiment.paper

    def cell(
        experiment: ExperimentResults, setting: Setting, solver: SolverResults, measure: ShownMetric
    ) -> Cell:
        found = cost_cell(experiment, setting, solver, measure)
        return found._replace(best=found.best and measure.metric in experiment.leading_metrics)

    fields = [field for measure in experiment.measures for field in solver_fields(experiment, measure, cell)]
    if paper and paper.pivot:
        order = list(_lanes(experiment, experiment.solvers))
        fields = [field._replace(column=Column(field.column.group, field.column.label)) for field in fields]
        fields.sort(key=lambda field: order.index(field.column.group))
    as_published = paper and all(paper.has_family(setting.values) for setting in experiment.settings)
    caption = (
        paper.caption
        if paper and paper.caption and as_published
        else f"Results on {'the data files' if experiment.problem == 'file' else experiment.problem}"
    )
    if any(len(seeds) > 1 for seeds in experiment.seeds.values()):
        caption += f": {experiment.statistic} over seeds"
    if experiment.measures[0].metric == "calls":
        caption += ". The count is gradients plus calls for the value alone"
    return case_table(experiment, "results", f"{caption}.", fields)


def comparison_table(experiment: ExperimentResults) -> Table | None:
    """Set each count beside the paper's, with their ratio and its grade."""
    if experiment.paper is None:
        return None
    counts = [measure for measure in experiment.measures if measure.metric not in TIMED]
    first, *others = sorted(counts or experiment.measures, key=lambda measure: measure.metric not in COUNTED)
    found = {cell.solver for measure in (first, *others) for cell in compared(experiment, measure.metric)}
    solvers = [solver for solver in experiment.solvers if solver in found]

    def view(measure: ShownMetric, pick: Callable[[Cell], Cell]) -> Callable[[Setting, SolverResults], Cell]:
        return lambda setting, solver: pick(cost_cell(experiment, setting, solver, measure))

    def both(cell: Cell) -> Cell:
        found = cell.ratio.grade if cell.ratio else None
        text = f"{cell.figure} ({cell.paper or '–'})"
        return Cell(text, grade=None if found is Grade.CLOSE else found)

    views = {
        "ours": view(first, lambda cell: Cell(cell.text, runs=cell.runs, remark=cell.remark)),
        "paper": view(first, lambda cell: Cell(cell.paper or "–")),
        "ratio": view(first, lambda cell: cell.ratio or BLANK),
    } | {measure.title.split()[0].lower(): view(measure, both) for measure in others}
    fields = [
        Field(Column(label, heading), lane, cell)
        for heading, lane in _lanes(experiment, solvers).items()
        for label, cell in views.items()
    ]
    brackets = (
        " Other figures have the paper's in brackets, and a mark unless within 1.25×." if others else ""
    )
    read_as = ", read as gradients plus function values," if first.metric == "calls" and first.heading else ""
    caption = f"{first.title}{read_as} beside {experiment.paper.title}. Ours ÷ paper: {LEGEND}.{brackets}"
    return case_table(experiment, "published", caption, fields) if fields else None


def gradient_table(experiment: ExperimentResults) -> Table | None:
    """The true gradient count, where a paper's "gradient evaluations" include calls for the value alone."""
    if not experiment.paper or experiment.measures[0].metric != "calls":
        return None
    fields = solver_fields(experiment, ShownMetric(metric="gradient_evals"), cost_cell)
    return case_table(
        experiment, "gradients", "True gradient counts, without the calls for the value alone.", fields
    )


def spread_table(experiment: ExperimentResults) -> Table | None:
    if all(len(seeds) == 1 for seeds in experiment.seeds.values()):
        return None
    fields = solver_fields(experiment, experiment.measures[0], range_cell)
    return case_table(experiment, "spread", "Spread over seeds: the least and the most.", fields)


def wanted_tables(experiment: ExperimentResults) -> Iterator[Table]:
    """Make the tables that the config names. The best of a row is the best of the solvers shown."""
    for wanted in experiment.plan.tables:
        if (shown := experiment.narrowed(wanted.solvers, wanted.rows)) is None:
            continue
        shown.statistic = wanted.statistic or experiment.statistic
        measures = [ShownMetric(metric=metric) for metric in wanted.metric]
        fields = [
            field
            for measure in measures
            for field in solver_fields(
                shown, measure, partial(cost_cell, spread=wanted.spread), shown.solvers
            )
        ]
        titles = ", ".join(measure.title for measure in measures)
        caption = (
            f"{titles} on {shown.problem}: "
            f"{shown.statistic}{_SPREADS[shown.statistic] * wanted.spread} over seeds."
        )
        table = case_table(shown, wanted.name, printable(wanted.caption or caption), fields)
        yield replace(
            table, wanted=True, has_own_caption=bool(wanted.caption), latex_caption=wanted.latex_caption
        )
