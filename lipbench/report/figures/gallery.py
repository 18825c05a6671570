"""Every figure of a report, as the bytes of its files."""

import warnings
from collections.abc import Collection, Iterator, Mapping
from io import BytesIO
from itertools import chain, islice
from typing import Any, NamedTuple

import matplotlib.style

from lipbench.analysis.experiment import ExperimentResults
from lipbench.paper.metrics import CALLS
from lipbench.record import Trace
from lipbench.report.document import Picture, Report
from lipbench.report.figures import convergence, costs, grids, profiles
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
            plot.title, plot.caption, f"{slug}-{plot.kind}", plot.wanted.latex_caption, wanted=True
        )
    return Picture(plot.title, plot.caption, f"{slug}-{plot.kind.replace('_', '-')}")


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
        wanted = [
            *convergence.wanted_plots(experiment, look, traces),
            *profiles.data_profiles(experiment, look, traces),
        ]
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
