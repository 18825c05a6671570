"""The figures of how many instances each solver solved within a cost: performance and data profiles."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

import numpy as np

from lipbench.analysis.experiment import ExperimentResults, SolverResults, common_runs
from lipbench.analysis.file_sets import is_file_set
from lipbench.analysis.progress import simplex_gradients
from lipbench.analysis.runs import StoredRun
from lipbench.analysis.statistics import call_same_oracles, can_compare, performance_ratios
from lipbench.analysis.wanted import tau_of, why_not_by_objective
from lipbench.paper.metrics import CALLS, CPU_SECONDS, Metric
from lipbench.paper.numbers import counted, power, printable
from lipbench.paper.outputs import WantedFigure
from lipbench.record import Trace
from lipbench.report.figures.curves import name_absent
from lipbench.report.figures.style import Plot, Style

_FEWEST_INSTANCES = 4
_MARKERS_ON_A_LINE = 4

CommonRuns = Mapping[SolverResults, Sequence[StoredRun]]
"""Each solver's runs on the same instances, in the same order."""


def _instances(runs: CommonRuns) -> int:
    return max(map(len, runs.values()), default=0)


def _shares_within(sorted_costs: np.ndarray, limits: np.ndarray) -> np.ndarray:
    """Return, for each limit, the share of the costs that are at most that limit."""
    return np.asarray(np.searchsorted(sorted_costs, limits, side="right") / sorted_costs.size)


def _draw_performance(plot: Plot, runs: CommonRuns, metric: Metric) -> Plot:
    """Draw Dolan and Moré's performance profile of each solver, and finish the figure."""
    ratios = performance_ratios(list(runs.values()), metric)
    end = 1.3 * float(np.max(ratios, where=np.isfinite(ratios), initial=2))
    if plot.wanted and plot.wanted.xlim:
        end = max(end, plot.wanted.xlim[1])
    for index, (solver, own) in enumerate(zip(runs, np.sort(ratios), strict=True)):
        style = plot.add_solver(solver)
        steps = np.unique([1, *own[np.isfinite(own)], end])
        plot.axes.plot(steps, _shares_within(own, steps), **style.line(marker="", drawstyle="steps-post"))
        # Each solver's markers are shifted, so that lines that coincide can be told apart.
        shift = (index + 0.5) / len(runs)
        markers = end ** ((np.arange(_MARKERS_ON_A_LINE) + shift) / _MARKERS_ON_A_LINE)
        plot.axes.plot(markers, _shares_within(own, markers), **style.line(linestyle=""))
    plot.axes.set(yscale="linear", xlim=(1 / end**0.01, end), ylim=(-0.03, 1.03))
    return plot.finish(f"τ: {metric.noun} ÷ the best solver's", "Instances solved", y_is_fraction=True)


def _performance_caption(runs: CommonRuns, tolerance: float) -> str:
    return (
        f"For each factor τ, a curve shows the share of the {counted(_instances(runs), 'instance')} that a "
        "solver solved within τ times the cost of the best solver on that instance. The tolerance is ε = "
        f"{power(tolerance)}."
    )


def performance_profile(wanted: WantedFigure, shown: ExperimentResults, styles: Mapping[str, Style]) -> Plot:
    """Return a performance profile that the config asks for, at the tightest tolerance.

    Args:
        wanted: The figure as the config describes it.
        shown: The experiment, with only the solvers and problems to draw.
        styles: The style of each solver, by name.
    """
    metric, tolerance = shown.metric(wanted.metric_names[0]), shown.tolerances[-1]
    runs = common_runs(shown.solvers_with(metric), tolerance)
    caption = wanted.caption or _performance_caption(runs, tolerance)
    plot = Plot(wanted.name, wanted.name, printable(caption), styles, wanted)
    name_absent(plot, shown.solvers, runs)
    return _draw_performance(plot, runs, metric)


def plots(experiment: ExperimentResults, styles: Mapping[str, Style]) -> Iterator[Plot]:
    """Yield a performance profile for each metric by which solvers are ranked, such as CPU time.

    A metric is skipped if it has too few solvers or instances, or if its values cannot be compared.
    """
    tolerance = experiment.leading_settings[0].tolerance
    for metric in experiment.leading_metrics:
        runs = common_runs(experiment.solvers_with(metric), tolerance)
        if len(runs) < 2 or _instances(runs) < _FEWEST_INSTANCES:
            continue
        if can_compare(list(chain.from_iterable(runs.values())), metric):
            title, caption = f"Performance profile: {metric.noun}", _performance_caption(runs, tolerance)
            yield _draw_performance(Plot(f"profile-{metric.name}", title, caption, styles), runs, metric)


def _solved_costs(runs: Sequence[StoredRun], metric: Metric) -> list[float]:
    """Return the costs of the solved runs, from the least up."""
    costs = []
    for run in runs:
        if run.solved and (cost := metric.of(run)):
            costs.append(cost)
    return sorted(costs)


def solved_plots(experiment: ExperimentResults, styles: Mapping[str, Style]) -> Iterator[Plot]:
    """Yield figures of how many problem files each solver solved within a given time, or number of calls.

    There are none unless the experiment runs a test set of problem files.
    """
    if not is_file_set(experiment):
        return
    tolerance = experiment.leading_settings[0].tolerance
    for metric in (CPU_SECONDS, CALLS):
        runs = common_runs(experiment.solvers_with(metric), tolerance)
        costs = {solver: _solved_costs(runs[solver], metric) for solver in runs}
        if not any(costs.values()):
            continue
        files = _instances(runs)
        end = 1.5 * max(chain.from_iterable(costs.values()))
        caption = (
            f"How many of {counted(files, 'file')} each solver solved to ε = {power(tolerance)}, against the "
            "cost that is allowed for one file."
        )
        plot = Plot(f"solved-{metric.name}", f"Problems solved: {metric.noun}", caption, styles)
        for solver, own in costs.items():
            line = plot.add_solver(solver).line(drawstyle="steps-post", markevery=0.2)
            plot.axes.plot([*own, end], [*range(1, len(own) + 1), len(own)], **line)
        plot.axes.set(yscale="linear", ylim=(0, 1.03 * files))
        yield plot.finish(metric.heading, "Problems solved", whole_y=True)


def _data_caption(wanted: WantedFigure, shown: ExperimentResults, instances: int, tau: float | None) -> str:
    """Return a data profile's caption, which says when an instance counts as solved."""
    caption = wanted.caption
    if not caption:
        caption = f"Data profile: the share of {counted(instances, 'instance')} that each solver solved"
        caption += " within a given cost."
        if tau:
            caption += (
                " Here an instance counts as solved once the objective has improved by at least 1 − τ times "
                f"the greatest improvement that any solver made, with τ = {power(tau)}. A run's progress is "
                "recorded only at intervals, so a cost may be up to 4% too high."
            )
    if wanted.tau and not tau:
        caption += f" The config's τ is not used, because {why_not_by_objective(shown)}."
    if not call_same_oracles(shown.runs, CALLS):
        caption += (
            " The cost counts only gradients and function values, though the solvers also differ in which "
            "other oracles they call."
        )
    return caption


def data_profile(
    wanted: WantedFigure, shown: ExperimentResults, styles: Mapping[str, Style], traces: Mapping[str, Trace]
) -> Plot:
    """Return a data profile (Moré and Wild) that the config asks for, at the tightest tolerance.

    `traces` has the trace of each run, by its id. The other arguments are as for `performance_profile`.
    """
    runs = common_runs(shown.solvers_with(CALLS), shown.tolerances[-1])
    tau = tau_of(wanted, shown)
    by_instance = []
    for on_one_instance in zip(*runs.values(), strict=True):
        traced = [(run, traces.get(run.run_id, {})) for run in on_one_instance]
        by_instance.append(simplex_gradients(traced, tau))
    caption = _data_caption(wanted, shown, len(by_instance), tau)
    plot = Plot(wanted.name, wanted.name, printable(caption), styles, wanted)

    costs = np.sort(np.transpose(by_instance))
    finite = costs[(costs > 0) & (costs < np.inf)].tolist() or [1.0]
    steps = np.unique([*finite, min(finite) / 1.5, 1.1 * max(finite)])
    for solver, own in zip(runs, costs, strict=True):
        line = plot.add_solver(solver).line(drawstyle="steps-post", markevery=0.2)
        plot.axes.plot(steps, _shares_within(own, steps), **line)
    plot.axes.set(xscale=wanted.xscale, yscale="linear", ylim=(-0.03, 1.03))
    return plot.finish("Gradients, or values ÷ (variables + 1)", "Instances solved", y_is_fraction=True)
