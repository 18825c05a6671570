"""Every figure of a report, as the bytes of its files."""

import warnings
from collections.abc import Collection, Iterator, Mapping
from io import BytesIO
from itertools import chain, islice
from typing import Any, NamedTuple

import matplotlib.style

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.wanted import why_not_made
from lipbench.paper.metrics import CALLS
from lipbench.paper.outputs import WantedFigure
from lipbench.record import Trace
from lipbench.report.document import Picture, Report
from lipbench.report.figures import convergence, costs, curves, grids, profiles, trajectories
from lipbench.report.figures.style import SETTINGS, Look, Plot, looks

# Without a date, the same results give the same files.
_METADATA: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


class Drawing(NamedTuple):
    """`picture.address` is the stem of its files, whose content `files` has by suffix."""

    section: str
    picture: Picture
    files: dict[str, bytes]


def _saved(plot: Plot, suffix: str) -> bytes:
    file = BytesIO()
    plot.figure.savefig(file, format=suffix, metadata=_METADATA[suffix])
    return file.getvalue()


def _picture(slug: str, plot: Plot) -> Picture:
    if plot.wanted:
        return Picture(
            plot.title,
            plot.caption,
            f"{slug}-{plot.kind}",
            plot.wanted.latex_caption,
            wanted=True,
            is_wide=len(plot.panels) > 1,
        )
    return Picture(plot.title, plot.caption, f"{slug}-{plot.kind.replace('_', '-')}")


def _wanted_plots(
    experiment: ExperimentResults, look: Mapping[str, Look], traces: Mapping[str, Trace]
) -> Iterator[Plot]:
    """Draw the figures that the config asks for. A budget with none gets one of its progress."""
    figures, run = experiment.plan.figures, experiment.runs[0]
    if not figures and not experiment.scoring.ranks(CALLS):
        x = "epochs" if run.limit_epochs else "iterations" if run.limit_iterations else "calls"
        figures = [WantedFigure(name="progress", x=x, band=True)]
    for wanted in figures:
        shown = experiment.narrowed(wanted.solvers, wanted.rows, wanted.seed)
        if shown is None or why_not_made(wanted, experiment):
            continue
        match wanted.kind:
            case "convergence":
                yield curves.plot_of(wanted, shown, experiment, look, traces)
            case "trajectory":
                yield trajectories.plot_of(wanted, shown, look, traces)
            case "performance_profile":
                yield profiles.performance_profile(wanted, shown, look)
            case "data_profile":
                yield profiles.data_profile(wanted, shown, look, traces)


def _usual_plots(
    experiment: ExperimentResults, look: Mapping[str, Look], traces: Mapping[str, Trace]
) -> Iterator[Plot]:
    if experiment.scoring.ranks(CALLS):
        yield from convergence.plots(experiment, look, traces)
        yield from grids.plots(experiment, look)
        yield from costs.size_plots(experiment, look)
        yield from profiles.plots(experiment, look)
        yield from profiles.solved_plots(experiment, look)
        yield from costs.agreement_plots(experiment, look)
        yield from costs.rate_plots(experiment, look)


def _main_plots(
    experiment: ExperimentResults, look: Mapping[str, Look], traces: Mapping[str, Trace]
) -> Iterator[Plot]:
    """Draw ours against published if there is a paper, and a performance profile or else the convergence."""
    if experiment.scoring.ranks(CALLS):
        yield from costs.agreement_plots(experiment, look)
        yield from islice(
            chain(profiles.plots(experiment, look), convergence.plots(experiment, look, traces)), 1
        )


def plots(
    report: Report, traces: Mapping[str, Trace], *, main_only: bool = False
) -> Iterator[tuple[str, Plot]]:
    """Yield each figure with its section's slug. `main_only` leaves out most that no config asks for."""
    experiments = {section.slug: section.experiment for section in report.sections if section.experiment}
    look = looks(experiments.values())
    main = [section.experiment for section in report.sections if section.experiment and section.counts]
    yield from (("summary", plot) for plot in costs.overall_agreement_plots(main))
    for slug, experiment in experiments.items():
        wanted = list(_wanted_plots(experiment, look, traces))
        yield from ((slug, plot) for plot in wanted)
        taken = {plot.kind.replace("_", "-") for plot in wanted}  # a config's figure replaces its namesake
        for plot in (_main_plots if main_only else _usual_plots)(experiment, look, traces):
            if plot.kind.replace("_", "-") not in taken:
                yield slug, plot


def draw(
    report: Report, traces: Mapping[str, Trace], suffixes: Collection[str], *, main_only: bool = False
) -> list[Drawing]:
    with matplotlib.style.context(["default", SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        return [
            Drawing(slug, _picture(slug, plot), {suffix: _saved(plot, suffix) for suffix in suffixes})
            for slug, plot in plots(report, traces, main_only=main_only)
        ]
