"""Computes the contours or arrows behind a figure of solvers' paths on a problem in two variables.

A report never runs the problem's code, so these values are computed and stored along with the runs.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress

import numpy as np

from lipbench.analysis.progress import went_astray
from lipbench.config.plan import Run
from lipbench.forms.form import Point
from lipbench.forms.inclusion import Inclusion
from lipbench.paper.outputs import MOST_PANELS, WantedFigure
from lipbench.plugin.problem import Instance
from lipbench.record import RunRecord, Trace
from lipbench.results.plans import Landscape
from lipbench.sweep.planned_experiment import PlannedExperiment
from lipbench.vectors import Vector

_HEIGHTS_A_SIDE, _ARROWS_A_SIDE = 61, 15
_STEPS_OF_A_DIVERGING_RUN = 5


def _range(limits: Sequence[float] | None, paths: Sequence[Sequence[float]]) -> tuple[float, float]:
    """Return the two ends of a figure's axis, which are the config's `limits` if it gives any.

    Otherwise the axis covers `paths`, one coordinate of each run's iterates, with a margin.
    """
    if limits:
        return limits[0], limits[1]
    values = [value for path in paths for value in path if math.isfinite(value)] or [0.0]
    margin = 0.15 * (max(values) - min(values)) or 1.0
    return min(values) - margin, max(values) + margin


def _on_grid(
    function: Callable[[Vector], float | None], xs: Sequence[float], ys: Sequence[float]
) -> list[list[float | None]]:
    """Return the values of a function of two variables at every pair from `xs` and `ys`.

    The result has one list for each y, with None where the function fails or is not finite.
    """

    def value(x: float, y: float) -> float | None:
        with suppress(Exception), np.errstate(all="ignore"):  # a user's function need not be defined there
            found = function(np.array([x, y]))
            return float(f"{found:.9g}") if found is not None and math.isfinite(found) else None
        return None

    return [[value(x, y) for x in xs] for y in ys]


def _background(figure: WantedFigure, case: str, instance: Instance, paths: Sequence[Trace]) -> Landscape:
    """Return the data to draw behind the solvers' `paths` in a plot of a problem in two variables.

    The data are the objective and the constraint violation on a mesh of points, for contours. For a monotone
    inclusion they are the operator's values, for arrows.
    """
    form = instance.plain
    side = _ARROWS_A_SIDE if isinstance(form, Inclusion) else _HEIGHTS_A_SIDE
    xs = np.linspace(*_range(figure.xlim, [path["x1"] for path in paths]), side).tolist()
    ys = np.linspace(*_range(figure.ylim, [path["x2"] for path in paths]), side).tolist()
    if isinstance(form, Inclusion):
        field = [
            _on_grid(lambda x: form.operator(x)[0], xs, ys),
            _on_grid(lambda x: form.operator(x)[1], xs, ys),
        ]
        return Landscape(figure=figure.name, case=case, xs=xs, ys=ys, field=field)
    heights = _on_grid(lambda x: instance.verify(Point(x, form.start.multiplier)).objective, xs, ys)
    violations = _on_grid(form.violation_at, xs, ys)
    return Landscape(figure=figure.name, case=case, xs=xs, ys=ys, heights=heights, violations=violations)


def backgrounds(
    planned: PlannedExperiment, records: Mapping[Run, RunRecord], traces: Callable[[], Mapping[str, Trace]]
) -> Iterator[Landscape]:
    """Yield the data for the contours or arrows behind each panel of the plots of solvers' paths.

    The data are the values of the objective, or of an inclusion's operator, on a mesh of points in the plane.
    The mesh covers the solvers' paths, but only the first few steps of a path that diverged. A figure's
    `xlim` and `ylim` override that region.

    `records` has the results of the runs of the experiment `planned`. `traces()` returns the values that were
    recorded along each run, by the run's id.
    """
    for figure in planned.experiment.figures:
        if figure.kind != "trajectory":
            continue
        seed = min(planned.experiment.seeds) if figure.seed is None else figure.seed
        by_case: dict[str, list[Run]] = {}
        for run in planned.runs(planned.tables[0]):
            is_shown = not figure.solvers or run.labels["solver"] in figure.solvers
            if is_shown and run.seed == seed and figure.shows({"tolerance": run.tolerance} | run.case):
                by_case.setdefault(records[run].case, []).append(run)
        for case, runs in list(by_case.items())[:MOST_PANELS]:
            paths = []
            for record in map(records.__getitem__, runs):
                trace = traces().get(record.run_id, {})
                if "x2" in trace:
                    steps = _STEPS_OF_A_DIVERGING_RUN if went_astray(record, trace) else None
                    paths.append({name: trace[name][:steps] for name in ("x1", "x2")})
            if paths:
                yield _background(figure, case, planned.instance(runs[0]), paths)
