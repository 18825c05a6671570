"""What stands under a table: how its runs were made, and the readings and conventions in force."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from lipbench.analysis.draws import FEWEST_SEEDS, WRONG_SCALE, Draws
from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.grades import judged_measures
from lipbench.analysis.runs import Setting, StoredRun, parsed
from lipbench.analysis.spread import FALSE_REJECTIONS
from lipbench.outcome import CRITERIA, STOPPING_LIMITS
from lipbench.paper.numbers import assignments, counted, listing, plain, power, printable
from lipbench.paper.readings import PRINTED

_OUR_METHODS = ("adaptive_al", "adaptive_ipaal", "anderson", "pdhg")
_UNITS = {
    "evaluation_limit": "calls",
    "time_limit": "s",
    "iteration_limit": "iterations",
    "epoch_limit": "epochs",
}


def distinct(runs: Iterable[StoredRun], column: str) -> list[str]:
    return sorted({plain(run.row[column]) for run in runs if run.row[column] is not None})


def timed(runs: Iterable[StoredRun]) -> list[StoredRun]:
    """A stored row with no time may name the sweep's machine instead of its worker's."""
    return [run for run in runs if run.row["cpu_seconds"] is not None]


def _seeds(experiment: ExperimentResults) -> str:
    rows: dict[str, list[Setting]] = defaultdict(list)
    for setting in experiment.settings:
        seeds = sorted(experiment.seeds[setting])
        unbroken = len(seeds) > 2 and seeds[-1] - seeds[0] == len(seeds) - 1
        rows[f"{seeds[0]}–{seeds[-1]}" if unbroken else listing(map(str, seeds))].append(setting)
    if len(rows) == 1:
        return next(iter(rows))
    return listing(
        (f"{text} for {named_settings(experiment, settings)}" for text, settings in rows.items()), 6, "; "
    )


def named_settings(experiment: ExperimentResults, settings: list[Setting], most: int | None = None) -> str:
    return named_rows(experiment.key_headings(), [experiment.key_texts(each) for each in settings], most)


def named_rows(headings: list[str], rows: list[list[str]], most: int | None = None) -> str:
    """Name some rows, as in `n = 100, 200` or `(n, m) = (1, 2), (3, 4)`."""
    comma = "; " if any("," in text for row in rows for text in row) else ", "
    heading, *texts = [row[0] if len(row) == 1 else f"({comma.join(row)})" for row in (headings, *rows)]
    return f"{heading} = {listing(texts, most or (10 if len(headings) == 1 else 3))}"


def notes(experiment: ExperimentResults) -> Iterator[str]:
    runs, paper = experiment.runs, experiment.paper
    shown = {name for key in experiment.case_keys for name in key.names}
    constants = {name: value for name, value in experiment.constants.items() if name not in shown}
    calls = sorted({run.row["limit_evaluations"] for run in runs} - {None})
    limits = [f"{' or '.join(map(power, calls))} oracle calls"] if calls else []
    for name, unit in (("iterations", "iterations"), ("epochs", "epochs"), ("seconds", "s")):
        limits += [f"{' or '.join(found)} {unit}"] if (found := distinct(runs, f"limit_{name}")) else []
    yield (
        f"Problem: {experiment.problem}{f' with {assignments(constants)}' if constants else ''}. "
        f"Seeds: {_seeds(experiment)}. Tolerance: {listing(map(power, experiment.tolerances))}. "
        f"Limits for each run: {', '.join(limits) or 'none'}."
    )
    machine = {"Machine": "cpu", "BLAS": "blas", "BLAS threads": "blas_threads", "Back end": "backend"}
    described = timed(runs) or runs
    yield " ".join(
        f"{name}: {listing(distinct(described, column)) or 'unknown'}." for name, column in machine.items()
    )
    if paper:
        basis = "one run" if paper.instances == 1 else f"the {paper.statistic} of {paper.instances} instances"
        yield f"Published figures ({basis} a row): {paper.source}."
        if any(measure.is_rounded for measure in judged_measures(experiment)):
            yield "The paper rounds its counts, so none can be shown to be equal to the digit."


def footing(experiment: ExperimentResults) -> str:
    """Return what a table rests on, so that its caption stays true when it is pasted elsewhere."""
    stops = listing(
        sorted(
            {
                run.row["message"].removeprefix("stopped at ")
                for run in experiment.runs
                if run.row["message"].startswith("stopped at ")
            }
        ),
        3,
    )
    if experiment.is_budget:
        return f"Each run had a fixed budget{f', and was stopped at {stops}' * bool(stops)}."
    name = CRITERIA.get(experiment.criterion, f"the criterion {printable(experiment.criterion)}")
    text = f"runs end when {name} is at most {' or '.join(map(power, experiment.tolerances))}"
    if experiment.plan.readings:
        text = f"{'as printed' if experiment.reading == PRINTED else 'under our readings'}, {text}"
    limits = {
        (status := run.row["status"], run.row[STOPPING_LIMITS[status]])
        for run in experiment.runs
        if run.cut_short
    }
    ended = listing(f"{power(limit)} {_UNITS[status]}" for status, limit in sorted(limits, key=str) if limit)
    return f"{text[0].upper()}{text[1:]}{f'; some were stopped at {ended}' * bool(ended)}."


def our_methods(experiment: ExperimentResults) -> str:
    """Name the columns that are lipbench's own methods. A plug-in that takes such a name has loaded files."""
    ours = [
        s.name
        for s in experiment.solvers
        if s.sample["method"] in _OUR_METHODS and not s.sample["loaded_files"]
    ]
    return f" By lipbench's authors: {listing(ours)}." if ours else ""


def conventions(experiment: ExperimentResults) -> list[str]:
    """Return each convention once, with the solvers that it concerns unless that is all of them."""
    concerned: dict[str, list[str]] = defaultdict(list)
    for solver in experiment.solvers:
        texts = dict.fromkeys(run.row["conventions"] for run in solver.runs)
        for sentence in dict.fromkeys(sentence for text in texts for sentence in parsed(text)):
            concerned[printable(sentence)].append(solver.name)
    everyone = len(experiment.solvers)
    general = [sentence for sentence, names in concerned.items() if len(names) == everyone]
    special = [
        f"{'; '.join(names)}: {sentence}" for sentence, names in concerned.items() if len(names) < everyone
    ]
    return (experiment.paper.conventions if experiment.paper else []) + general + special


def readings(experiment: ExperimentResults) -> list[str]:
    return [
        f"{printable(each.name)}: {printable(each.reason)}"
        + (f" It contradicts {printable(each.contradicts).rstrip('.')}." if each.contradicts else "")
        for each in experiment.plan.readings
    ]


def readings_line(experiment: ExperimentResults) -> str:
    names = (
        printable(each.name) + (" (against the text)" if each.contradicts else "")
        for each in experiment.plan.readings
    )
    in_view = all(each.chosen_on == "all" for each in experiment.plan.readings)
    return ", ".join(names) + ("; all chosen with every row in view, so untested" if in_view else "")


def _test_of_one_draw(found: Draws) -> str:
    seeds = counted(len(found.seeds), "seed")
    if not found.is_decidable:
        return (
            f"Our {seeds} cannot tell whether the table could be one more draw, as that takes {FEWEST_SEEDS}."
        )
    test = (
        f"(p = {found.p_value():.2g} in a permutation test on {seeds}, which rejects at most "
        f"{FALSE_REJECTIONS:.0%} of true tables)"
    )
    if not found.accepts():
        return f"The table is unlike our draws {test}."
    weak = f" That says little of its scale: with every count off by {WRONG_SCALE:g}×, it could pass too."
    return f"The table could be one of our draws {test}.{'' if found.tells_scale else weak}"


def draws_text(found: Draws) -> str:
    return (
        f"The paper has one instance a row. {_test_of_one_draw(found)} Taken alone, {found.all_near} of our "
        f"{counted(len(found.seeds), 'seed')} would have every cell within 2×."
    )
