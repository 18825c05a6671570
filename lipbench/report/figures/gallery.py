"""Every figure of a report, as the bytes of its files."""

import warnings
from collections.abc import Collection, Iterator, Mapping
from io import BytesIO
from itertools import chain
from typing import Any, NamedTuple

import matplotlib.style

from lipbench.paper.metrics import CALLS
from lipbench.record import Trace
from lipbench.report.document import Picture, Report
from lipbench.report.figures import causes, convergence, costs, profiles
from lipbench.report.figures.style import SETTINGS, Plot, looks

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


def plots(report: Report, traces: Mapping[str, Trace]) -> Iterator[tuple[str, Plot]]:
    experiments = {section.slug: section.experiment for section in report.sections if section.experiment}
    look = looks(experiments.values())
    main = [section.experiment for section in report.sections if section.experiment and section.counts]
    yield from (("summary", plot) for plot in costs.overall_agreement_plots(main))
    for slug, experiment in experiments.items():
        kinds = set()
        wanted = chain(
            convergence.wanted_plots(experiment, look, traces),
            profiles.data_profiles(experiment, look, traces),
        )
        of_costs = chain(
            convergence.plots(experiment, look, traces),
            causes.grid_plots(experiment, look),
            causes.law_plots(experiment, look),
            costs.size_plots(experiment, look),
            profiles.plots(experiment, look),
            profiles.solved_plots(experiment, look),
            costs.agreement_plots(experiment, look),
            costs.rate_plots(experiment, look),
        )
        for plot in chain(wanted, of_costs) if experiment.scoring.ranks(CALLS) else wanted:
            kind = plot.kind.replace("_", "-")
            if kind not in kinds or plot.wanted:  # a figure of the config's replaces a usual one of its name
                kinds.add(kind)
                yield slug, plot


def draw(report: Report, traces: Mapping[str, Trace], suffixes: Collection[str]) -> list[Drawing]:
    with matplotlib.style.context(["default", SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        return [
            Drawing(
                slug,
                _picture(slug, plot),
                {suffix: _saved(plot, suffix) for suffix in suffixes},
            )
            for slug, plot in plots(report, traces)
        ]
