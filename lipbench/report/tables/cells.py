"""The cell for one solver's runs on one case."""

import math

from lipbench.analysis.experiment import ExperimentResults, SolverResults
from lipbench.analysis.grades import grade, is_equal, ratio_to
from lipbench.analysis.runs import Setting
from lipbench.analysis.statistics import Estimate
from lipbench.outcome import Status
from lipbench.paper import numbers
from lipbench.paper.metrics import COUNTED, TIMED
from lipbench.paper.published import ShownMetric
from lipbench.report.document import Cell, Column

BLANK = Cell("–")
BRIDGED = "†"


def bounded(text: str, lower_bound: bool) -> str:
    return f"> {text}" if lower_bound else text


def key_columns(experiment: ExperimentResults) -> list[Column]:
    return [Column(heading, prose=heading == "path") for heading in experiment.key_headings()]


def solver_keys(experiment: ExperimentResults) -> list[Column]:
    """Return the key columns of a table with a line for each solver, and for each of several tolerances."""
    solver = Column("Solver", prose=True)
    return [Column("ε"), solver] if len(experiment.tolerances) > 1 else [solver]


def solver_key_cells(experiment: ExperimentResults, tolerance: float, solver: SolverResults) -> list[Cell]:
    name = Cell(solver.name, latex=solver.latex)
    return [Cell(numbers.power(tolerance)), name] if len(experiment.tolerances) > 1 else [name]


def key_cells(experiment: ExperimentResults, setting: Setting) -> list[Cell]:
    return [Cell(text) for text in experiment.key_texts(setting)]


def _ratio(ours: Estimate, theirs: float, measure: ShownMetric) -> Cell | None:
    if measure.metric not in COUNTED:
        return None
    ratio = ratio_to(ours, theirs)
    text = "–" if ratio is None else bounded(numbers.ratio(ratio), ours.lower_bound)
    return Cell("equal" if is_equal(ours, theirs, measure) else text, grade=grade(ours, theirs))


def _with_spread(ours: Estimate, measure: ShownMetric) -> str:
    texts = [measure.text(each) if math.isfinite(each) else "unsolved" for each in ours.spread]
    if len(texts) == 1:
        return f" ± {numbers.STYLES['small'](ours.spread[0]) if measure.metric == 'objective' else texts[0]}"
    return f" [{', '.join(texts)}]" if texts and not ours.lower_bound else ""


def cost_cell(
    experiment: ExperimentResults,
    setting: Setting,
    solver: SolverResults,
    measure: ShownMetric,
    *,
    spread: bool = False,
) -> Cell:
    """Return a cell such as `4.97×10³` or `> 1.00×10⁷, 2/10 solved`."""
    theirs = experiment.published(setting, solver, measure.metric)
    paper = "" if theirs is None else measure.text(theirs)
    if (ours := experiment.estimate(setting, solver, measure.metric)) is None:
        return Cell("not run", paper=paper)
    runs = solver.cells[setting]
    if ours.value is not None:
        parts = [
            bounded(measure.text(ours.value), ours.lower_bound)
            + (_with_spread(ours, measure) if spread else "")
        ]
        parts[0] += BRIDGED if measure.metric in TIMED and solver.sample["bridge"] else ""
    else:
        parts = sorted({run.ending for run in runs if not run.has_answer}) or ["–"]
    parts += sorted({run.row["status"] for run in runs if run.solved} - {Status.SOLVED})
    if ours.solved < ours.runs:
        parts.append(f"{ours.solved}/{ours.runs} {'usable' if experiment.is_budget else 'solved'}")
    if ours.runs < (seeds := len(experiment.seeds[setting])):
        parts.append(f"{ours.runs} of {seeds} seeds")
    ratio = None if theirs is None or experiment.is_budget else _ratio(ours, theirs, measure)
    return Cell(
        ", ".join(parts),
        experiment.is_best(setting, solver, measure.metric),
        None,
        paper,
        ratio,
        runs,
        remark=", ".join(parts[1:]),
    )


def range_cell(
    experiment: ExperimentResults, setting: Setting, solver: SolverResults, measure: ShownMetric
) -> Cell:
    ours = experiment.estimate(setting, solver, measure.metric)
    if ours is None or ours.least is None or ours.most is None or not ours.solved:
        return Cell("unsolved") if ours and not ours.solved else BLANK
    ends = [measure.text(ours.least), measure.text(ours.most) if ours.solved == ours.runs else "unsolved"]
    return Cell(" – ".join(dict.fromkeys(ends)), runs=solver.cells[setting])
