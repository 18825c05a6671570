"""The text that goes with an experiment's tables: how the runs were made, and what they assume."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.grades import judged_metrics
from lipbench.analysis.runs import Setting, StoredRun
from lipbench.endings import CRITERIA, LIMIT_UNITS
from lipbench.paper.metrics import CALLS
from lipbench.paper.numbers import assignments, joined, listing, plain, power, printable, solver_list
from lipbench.paper.readings import PRINTED, Reading
from lipbench.record import parsed
from lipbench.report.document import Section

_OUR_METHODS = ("adaptive_al", "adaptive_ipaal", "anderson", "pdhg")
_MACHINE_COLUMNS = {
    "Machine": "cpu",
    "BLAS": "blas",
    "BLAS threads": "blas_threads",
}

_CELL = "A cell is one solver's result in one row of a table, such as its count of gradient evaluations."
_READING = (
    "A paper may leave out a detail of its authors' code, or its table may contradict its text. We then "
    "guess what the code did, and call that guess a reading. “As printed” means that the methods follow the "
    "paper's text, with no such guess."
)
_CONTROL = (
    "A control is an extra run with one choice changed, such as one guess undone, to show how much that "
    "choice matters."
)


def definitions(sections: Sequence[Section], *, with_controls: bool = True) -> str:
    """Return a paragraph that defines “cell”, “reading” and “control” for a report's reader.

    It defines only the words that the sections use, so it is empty if none is compared with a paper.

    Args:
        sections: The sections that the reader is about to see.
        with_controls: Whether the reader also sees the control runs. These repeat an experiment
            without our assumptions (“readings”) about details that its paper omits or misstates.
    """
    sentences = []
    if any(section.verdict for section in sections):
        sentences.append(_CELL)
    if any(section.readings for section in sections):
        sentences.append(_READING)
        if with_controls:
            sentences.append(_CONTROL)
    return " ".join(sentences)


def distinct(runs: Iterable[StoredRun], column: str) -> list[str]:
    """Return the different values that the runs have in one result column, as sorted texts."""
    texts = set()
    for run in runs:
        if (value := getattr(run, column)) is not None:
            texts.add(plain(value))
    return sorted(texts)


def timed(runs: Iterable[StoredRun]) -> list[StoredRun]:
    """Return the runs that have a CPU time, since only those are sure to record which machine ran them."""
    return [run for run in runs if run.cpu_seconds is not None]


def _seeds(experiment: ExperimentResults) -> str:
    """Return an experiment's random seeds as a text such as `seeds 0–9`.

    If the seeds depend on the problem's parameters, the text says which parameter values got which seeds.
    """
    by_seeds: dict[str, list[Setting]] = defaultdict(list)
    for setting in experiment.settings:
        seeds = sorted(experiment.seeds[setting])
        is_range = len(seeds) > 2 and seeds[-1] - seeds[0] == len(seeds) - 1
        numbers = f"{seeds[0]}–{seeds[-1]}" if is_range else listing(map(str, seeds))
        text = f"seed {numbers}" if len(seeds) == 1 else f"seeds {numbers}"
        by_seeds[text].append(setting)
    if len(by_seeds) == 1:
        return next(iter(by_seeds))
    texts = []
    for text, settings in by_seeds.items():
        texts.append(f"{text} for {experiment.cases.listing(settings)}")
    return listing(texts, 6, "; ")


def _problem(experiment: ExperimentResults) -> str:
    """Return a sentence that gives the name of an experiment's problem, and its fixed parameters.

    A parameter is left out if the experiment varies it, or if the tables have a column for it.
    """
    constants = dict(experiment.cases.constants)
    for key in experiment.cases.case_keys:
        for name in key.names:
            constants.pop(name, None)
    if constants:
        return (
            f"The problem is named “{experiment.problem}”, and has the parameters {assignments(constants)}."
        )
    return f"The problem is named “{experiment.problem}”."


def _limits(runs: Sequence[StoredRun]) -> str:
    """Return the limits that the runs had, as a text such as `10⁷ oracle calls, 60 s`."""
    limits = []
    if calls := sorted({run.limit_evaluations for run in runs if run.limit_evaluations}):
        limits.append(f"{' or '.join(map(power, calls))} oracle calls")
    for key, unit in LIMIT_UNITS.items():
        if key != "evaluations" and (values := distinct(runs, f"limit_{key}")):
            limits.append(f"{' or '.join(values)} {unit}")
    return ", ".join(limits) or "none"


def notes(experiment: ExperimentResults) -> Iterator[str]:
    """Yield the notes on an experiment's set-up: the problem, the machine, and the published numbers."""
    yield (
        f"{_problem(experiment)} The runs use the random {_seeds(experiment)}. Tolerance: "
        f"{listing(map(power, experiment.tolerances))}. Limits for each run: {_limits(experiment.runs)}."
    )
    described = timed(experiment.runs) or experiment.runs
    facts = []
    for label, column in _MACHINE_COLUMNS.items():
        facts.append(f"{label}: {listing(distinct(described, column)) or 'unknown'}.")
    facts.append(f"Back end: {listing(distinct(described, 'backend'))}.")
    yield " ".join(facts)
    if bridged := [solver.name for solver in experiment.solvers if distinct(solver.runs, "bridge")]:
        yield (
            f"For {solver_list(bridged)}, the time includes passing data between Python and another "
            "language, so it is not ranked."
        )
    if paper := experiment.paper:
        basis = f"the {paper.statistic} over {paper.instances} instances"
        if paper.instances == 1:
            basis = "from one run"
        yield f"Each number in the paper's table is {basis}. Source: {paper.source}."
        if any(paper.rounds(metric.name) for metric in judged_metrics(experiment)):
            yield "The paper rounds its counts, so we cannot tell whether ours equal them exactly."


def _limits_reached(runs: Sequence[StoredRun]) -> str:
    """Return a text that lists the limits on time or work that stopped any of the `runs`, or ""."""
    reached = set()
    for run in runs:
        if run.stopped_by in LIMIT_UNITS:
            reached.add((run.stopped_by, run.limit(run.stopped_by)))
    texts = []
    for key, limit in sorted(reached, key=str):
        if limit:
            amount = power(limit) if limit >= 1000 else plain(limit)
            texts.append(f"{amount} {'oracle calls' if key == 'evaluations' else LIMIT_UNITS[key]}")
    return listing(texts)


def stopping_rule(experiment: ExperimentResults) -> str:
    """Return the sentences that say when an experiment's runs end: at what tolerance, or at what limit.

    They are added to the note under each table, so that the table can be understood when it is pasted
    elsewhere.
    """
    limits = _limits_reached(experiment.runs)
    if not experiment.scoring.ranks(CALLS):
        if limits:
            return f"Each run was stopped after a fixed budget of {limits}."
        return "Each run had a fixed budget of work."

    tolerance = power(experiment.tolerances[0]) if len(experiment.tolerances) == 1 else "the tolerance ε"
    if experiment.own_end:
        text = (
            f"Each method stops by its own rule, and a run is solved if its residual is at most {tolerance}."
        )
    else:
        criterion = CRITERIA.get(experiment.criterion, f"the criterion {printable(experiment.criterion)}")
        text = f"A run ends when {criterion} is at most {tolerance}."
    if len(experiment.tolerances) > 1:
        text += f" The experiment is run with ε = {joined(map(power, experiment.tolerances))}."
    if limits:
        text += f" Some runs were cut short by a limit of {limits}."
    return text


def use_of_readings(experiment: ExperimentResults) -> str:
    """Return a sentence that warns that the runs assume details which a paper omits or misstates.

    The text is empty if they assume none.
    """
    if experiment.plan.readings and experiment.reading != PRINTED:
        return "These results use our guesses about the code that produced the paper's table."
    return ""


def our_methods(experiment: ExperimentResults) -> str:
    """Return a sentence that names the solvers that lipbench's authors designed, or an empty text if none.

    It warns the reader that a comparison may favour those solvers.
    """
    names = []
    for solver in experiment.solvers:
        if solver.sample.shipped_method and solver.sample.method in _OUR_METHODS:
            names.append(solver.name)
    return f"Note that lipbench's own authors wrote and tuned {solver_list(names)}." if names else ""


def conventions(experiment: ExperimentResults) -> list[str]:
    """Return sentences that describe how an experiment's methods and problem are implemented.

    For example, one may say which oracle calls count towards a method's cost. Each sentence is listed once.
    If it holds for only some of the solvers, their names come before it.
    """
    concerned: dict[str, list[str]] = defaultdict(list)
    for solver in experiment.solvers:
        sentences: dict[str, None] = {}
        for run in solver.runs:
            sentences |= dict.fromkeys(parsed(run.conventions))
        for sentence in sentences:
            concerned[printable(sentence)].append(solver.name)

    general = list(experiment.paper.conventions) if experiment.paper else []
    special = []
    for sentence, names in concerned.items():
        if len(names) == len(experiment.solvers):
            general.append(sentence)
        else:
            solvers = "solver" if len(names) == 1 else "solvers"
            special.append(f"For the {solvers} {solver_list(names, len(names))}: {sentence}")
    return general + special


def reading_text(reading: Reading) -> str:
    """Return the report's description of one assumption that we made to reproduce a paper's table.

    `reading` is the assumption: a detail that the paper omits or misstates. The text has its name, the reason
    for it, and any statement of the paper that it contradicts.
    """
    text = f"Guess “{printable(reading.name)}”: {printable(reading.reason)}"
    if reading.contradicts:
        text += f" Our guess contradicts {printable(reading.contradicts).rstrip('.')}."
    return text
