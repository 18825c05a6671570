"""Computes what a trajectory is drawn over. A report runs no code, so the sweep stores this with its plan."""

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
from lipbench.sweep.part import Part
from lipbench.vectors import Vector

_HEIGHTS_A_SIDE, _ARROWS_A_SIDE = 61, 15
_STEPS_OF_A_DIVERGING_RUN = 5


def _range(limits: Sequence[float] | None, paths: Sequence[Sequence[float]]) -> tuple[float, float]:
    """Return the limits that the config gives, or else the range of the paths with a margin."""
    if limits:
        return limits[0], limits[1]
    values = [value for path in paths for value in path if math.isfinite(value)] or [0.0]
    margin = 0.15 * (max(values) - min(values)) or 1.0
    return min(values) - margin, max(values) + margin


def _on_grid(
    function: Callable[[Vector], float | None], xs: Sequence[float], ys: Sequence[float]
) -> list[list[float | None]]:
    def value(x: float, y: float) -> float | None:
        with suppress(Exception), np.errstate(all="ignore"):  # a user's function need not be defined there
            found = function(np.array([x, y]))
            return float(f"{found:.9g}") if found is not None and math.isfinite(found) else None
        return None

    return [[value(x, y) for x in xs] for y in ys]


def _landscape(figure: WantedFigure, case: str, instance: Instance, paths: Sequence[Trace]) -> Landscape:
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


def landscapes(
    part: Part, records: Mapping[Run, RunRecord], traces: Callable[[], Mapping[str, Trace]]
) -> Iterator[Landscape]:
    """Yield the background of each panel of each trajectory. Of a run that diverged, it covers the start."""
    for figure in (each for each in part.experiment.figures if each.kind == "trajectory"):
        seed, by_case = figure.seed, dict[str, list[Run]]()
        seed = min(part.experiment.seeds) if seed is None else seed
        for run in part.runs(part.tables[0]):
            is_shown = not figure.solvers or run.labels["solver"] in figure.solvers
            if is_shown and run.seed == seed and figure.shows({"tolerance": run.tolerance} | run.case):
                by_case.setdefault(records[run].case, []).append(run)
        for case, runs in list(by_case.items())[:MOST_PANELS]:
            paths = []
            for record in map(records.__getitem__, runs):
                if "x2" in (trace := traces().get(record.run_id, {})):
                    steps = _STEPS_OF_A_DIVERGING_RUN if went_astray(record, trace) else None
                    paths.append({name: trace[name][:steps] for name in ("x1", "x2")})
            if paths:
                yield _landscape(figure, case, part.instance(runs[0]), paths)
