"""Chooses the figures of a report, draws them, and returns the bytes of their files."""

import warnings
from collections.abc import Collection, Iterator, Mapping, Sequence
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
from lipbench.report.figures.style import SETTINGS, Plot, Style, solver_styles

# Without a date, the same results give the same files.
_METADATA: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


class Drawing(NamedTuple):
    """A figure that has been drawn, and is ready to be saved."""

    section: str
    """The slug of the section that shows it."""
    picture: Picture
    """Its title and caption. The address is the name of its files, without a suffix."""
    files: dict[str, bytes]
    """The content of each file, by suffix."""


def _file_content(plot: Plot, suffix: str) -> bytes:
    file = BytesIO()
    plot.figure.savefig(file, format=suffix, metadata=_METADATA[suffix])
    return file.getvalue()


def _hyphenated(plot: Plot) -> str:
    return plot.kind.replace("_", "-")


def _picture(slug: str, plot: Plot) -> Picture:
    """Return a `Picture` with the title, caption and file name of the figure `plot`.

    The file name starts with `slug`, the short name of the report's section that shows the figure.
    """
    if plot.wanted is None:
        return Picture(plot.title, plot.caption, f"{slug}-{_hyphenated(plot)}")
    return Picture(
        plot.title,
        plot.caption,
        f"{slug}-{plot.kind}",
        plot.wanted.latex_caption,
        wanted=True,
        is_wide=len(plot.panels) > 1,
    )


def _wanted_figures(experiment: ExperimentResults) -> Sequence[WantedFigure]:
    """Return the descriptions of the figures that an experiment's config asks for.

    If it asks for none and the runs have a fixed budget, there is one default figure of their convergence.
    """
    if experiment.plan.figures or experiment.scoring.ranks(CALLS):
        return experiment.plan.figures
    run = experiment.runs[0]
    if run.limit_epochs:
        x = "epochs"
    elif run.limit_iterations:
        x = "iterations"
    else:
        x = "calls"
    return [WantedFigure(name="progress", x=x, band=True)]


def _wanted_plots(
    experiment: ExperimentResults, styles: Mapping[str, Style], traces: Mapping[str, Trace]
) -> Iterator[Plot]:
    """Yield each figure that the config asks for and that the runs can give."""
    for wanted in _wanted_figures(experiment):
        shown = experiment.narrowed(wanted.solvers, wanted.rows, wanted.seed)
        if shown is None or why_not_made(wanted, experiment):
            continue
        match wanted.kind:
            case "convergence":
                yield curves.plot_of(wanted, shown, experiment, styles, traces)
            case "trajectory":
                yield trajectories.plot_of(wanted, shown, styles, traces)
            case "performance_profile":
                yield profiles.performance_profile(wanted, shown, styles)
            case "data_profile":
                yield profiles.data_profile(wanted, shown, styles, traces)


def _usual_plots(
    experiment: ExperimentResults, styles: Mapping[str, Style], traces: Mapping[str, Trace]
) -> Iterator[Plot]:
    """Yield all the default figures of an experiment whose runs stop at a tolerance."""
    yield from convergence.plots(experiment, styles, traces)
    yield from grids.plots(experiment, styles)
    yield from costs.size_plots(experiment, styles)
    yield from profiles.plots(experiment, styles)
    yield from profiles.solved_plots(experiment, styles)
    yield from costs.agreement_plots(experiment, styles)
    yield from costs.rate_plots(experiment, styles)


def _main_plots(
    experiment: ExperimentResults, styles: Mapping[str, Style], traces: Mapping[str, Trace]
) -> Iterator[Plot]:
    """Yield an experiment's one or two main figures, for a report that has too many to show all.

    If there is a published table, the first plots our costs, such as gradient evaluations, against the
    paper's. Then comes a performance profile, or failing that a convergence figure.
    """
    yield from costs.agreement_plots(experiment, styles)
    candidates = chain(profiles.plots(experiment, styles), convergence.plots(experiment, styles, traces))
    yield from islice(candidates, 1)


def plots(
    report: Report, traces: Mapping[str, Trace], *, main_only: bool = False
) -> Iterator[tuple[str, Plot]]:
    """Yield each figure of a report, as a pair of its section's `slug` and the figure.

    Args:
        report: The report whose experiments are drawn.
        traces: The recorded history of each run, by the run's id.
        main_only: Whether an experiment gets at most two figures besides those that its config asks for.
    """
    styles = solver_styles(report.experiments)
    counted = [section.experiment for section in report.sections if section.experiment and section.counts]
    for plot in costs.overall_agreement_plots(counted):
        yield "summary", plot
    unasked_plots = _main_plots if main_only else _usual_plots
    for section in report.sections:
        if section.experiment is None:
            continue
        taken = set()  # a config's figure replaces a usual one of the same name
        for plot in _wanted_plots(section.experiment, styles, traces):
            taken.add(_hyphenated(plot))
            yield section.slug, plot
        if section.experiment.scoring.ranks(CALLS):
            for plot in unasked_plots(section.experiment, styles, traces):
                if _hyphenated(plot) not in taken:
                    yield section.slug, plot


def draw(
    report: Report, traces: Mapping[str, Trace], suffixes: Collection[str], *, main_only: bool = False
) -> list[Drawing]:
    """Draw a report's figures, and return each with the bytes of an image file for each of the `suffixes`.

    A suffix is a type of image, such as `svg`. The other arguments are as for `plots`.
    """
    drawings = []
    with matplotlib.style.context(["default", SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        for slug, plot in plots(report, traces, main_only=main_only):
            files = {suffix: _file_content(plot, suffix) for suffix in suffixes}
            drawings.append(Drawing(slug, _picture(slug, plot), files))
    return drawings
