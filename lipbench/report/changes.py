"""Prints the output of `lipbench compare`: the runs that differ between two results folders."""

import math
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

import click

from lipbench.analysis.instances import same_instance
from lipbench.analysis.regression import Difference, change, pairs
from lipbench.errors import InputError
from lipbench.paper.numbers import assignments, counted, listing, power, printable
from lipbench.record import RunRecord, parsed
from lipbench.report.cells import Cell
from lipbench.report.document import Column, Table
from lipbench.report.formats.screen import standard_output
from lipbench.results.folder import load_records


class Differences(NamedTuple):
    """How many runs changed between two results folders, got worse, or could not be compared."""

    changed: int
    worse: int
    unpaired: int
    """The runs that only one folder has, or that the two folders made on different instances."""


def _name(run: RunRecord) -> str:
    """Return a text that identifies a run, such as `qcqp: apg, n = 100, seed 0, ε = 10⁻²`."""
    details = printable(run.solver), assignments(parsed(run.case)), f"seed {run.seed}", run.reading
    return f"{printable(run.experiment)}: {', '.join(filter(None, details))}, ε = {power(run.tolerance)}"


def _current_runs(folder: Path, only: Collection[str]) -> list[RunRecord]:
    """Return the stored runs in a results folder, except those that its config has stopped asking for.

    If `only` names any experiments, the runs of all other experiments are left out too.
    """
    return [run for run in load_records(folder, current=True) if not only or run.experiment in only]


def _table(changes: Sequence[Difference], threshold: float) -> Table:
    """Return a table of the runs that differ between two results folders.

    Those that got worse come first.
    """
    columns = [Column("Run", prose=True), Column("Verdict", prose=True), Column("Change", prose=True)]
    rows = []
    for found in sorted(changes, key=lambda found: found.verdict != "worse"):
        rows.append([Cell(_name(found.record)), Cell(found.verdict), Cell(found.what)])
    caption = f"The runs whose status changed, or in which a count changed by more than {100 * threshold:g}%."
    return Table("changes", caption, 1, columns, rows)


def _only_in(folder: Path, runs: Sequence[RunRecord]) -> str:
    experiments = listing(dict.fromkeys(printable(run.experiment) for run in runs))
    return f"Only in {printable(str(folder))}: {counted(len(runs), 'run')} of {experiments}."


def print_changes(old: Path, new: Path, threshold: float, only: Collection[str] = ()) -> Differences:
    """Print the runs that differ between two results folders.

    Return how many runs changed, how many got worse, and how many could not be compared.

    Args:
        old: The folder of the earlier results.
        new: The folder of the later results.
        threshold: The fraction by which a run's count, such as its gradient calls, may change
            without being listed. For example, 0.1 allows 10%.
        only: The names of the experiments to compare. If it is empty, all are compared.
    """
    if not math.isfinite(threshold):
        raise InputError(
            f"the threshold must be a finite number, but is {threshold}. For example, 0.1 ignores changes "
            "of up to 10% in a run's numbers of evaluations and iterations"
        )
    shared, only_old, only_new = [], [], []
    on_other_instances = 0
    for before, after in pairs(_current_runs(old, only), _current_runs(new, only)):
        if before and after and same_instance(before, after):
            shared.append((before, after))
        elif before and after:
            on_other_instances += 1
        elif before:
            only_old.append(before)
        elif after:
            only_new.append(after)

    incomparable = f"{counted(on_other_instances, 'run')} of a case whose data or generating code changed"
    if not shared:
        common = f"only {incomparable}" if on_other_instances else "no run"
        raise InputError(
            f"{old} and {new} have {common} in common, so there is nothing to compare. Give two folders "
            "that hold runs of the same solvers on the same instances."
        )
    changes = []
    for before, after in shared:
        if found := change(before, after, threshold):
            changes.append(found)
    worse = sum(found.verdict == "worse" for found in changes)

    screen = standard_output()
    lines = list(screen.table(_table(changes, threshold))) if changes else []
    if only_old:
        lines += screen.paragraph(_only_in(old, only_old))
    if only_new:
        lines += screen.paragraph(_only_in(new, only_new))
    if on_other_instances:
        lines += screen.paragraph(f"Not compared: {incomparable}.", colour="yellow")
    total = f"{counted(len(shared), 'run')} compared: {len(changes)} changed, {worse} got worse."
    lines += screen.paragraph(total, colour="red" if worse else "green")
    click.echo("\n".join(lines))
    return Differences(len(changes), worse, len(only_old) + len(only_new) + on_other_instances)
