"""What `lipbench compare` prints."""

import math
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

import click

from lipbench.analysis.instances import same_instance
from lipbench.analysis.regression import change, pairs
from lipbench.errors import InputError
from lipbench.paper.numbers import assignments, counted, listing, power, printable
from lipbench.record import RunRecord, parsed
from lipbench.report.cells import Cell
from lipbench.report.document import Column, Table
from lipbench.report.formats.screen import standard_output
from lipbench.results.folder import load_records


def _name(run: RunRecord) -> str:
    parts = printable(run.solver), assignments(parsed(run.case)), f"seed {run.seed}", run.reading
    return f"{printable(run.experiment)}: {', '.join(filter(None, parts))}, ε = {power(run.tolerance)}"


class Differences(NamedTuple):
    """`unpaired` counts the runs that only one side has, or that were on different instances."""

    changed: int
    worse: int
    unpaired: int


def print_changes(old: Path, new: Path, threshold: float, only: Collection[str] = ()) -> Differences:
    """Print what changed between the current rows of two folders, in the experiments `only` if given."""
    if not math.isfinite(threshold):
        raise InputError(f"the threshold must be a finite number, not {threshold}")
    sides = (
        [r for r in load_records(each, current=True) if not only or r.experiment in only]
        for each in (old, new)
    )
    matched = list(pairs(*sides))
    named_alike = [(before, after) for before, after in matched if before and after]
    shared = [pair for pair in named_alike if same_instance(*pair)]
    unlike = (
        f"{counted(len(named_alike) - len(shared), 'run')} of a case whose data or generating code changed"
    )
    if not shared:
        cause = f"have only {unlike} in common" if named_alike else "have no run in common"
        raise InputError(f"{old} and {new} {cause}, so there is nothing to compare.")
    changes = [found for before, after in shared if (found := change(before, after, threshold))]
    changes.sort(key=lambda found: found.verdict != "worse")
    worse, screen = sum(found.verdict == "worse" for found in changes), standard_output()
    lines: list[str] = []
    if changes:
        columns = [Column(label, prose=True) for label in ("Run", "Verdict", "Change")]
        rows = [[Cell(_name(found.record)), Cell(found.verdict), Cell(found.what)] for found in changes]
        caption = f"Runs whose status changed, or a count by more than {100 * threshold:g}%."
        lines += screen.table(Table("changes", caption, 1, columns, rows))
    for folder, side in ((old, 0), (new, 1)):
        if alone := [run for pair in matched if pair[1 - side] is None and (run := pair[side])]:
            names = listing(dict.fromkeys(printable(run.experiment) for run in alone))
            lines += screen.paragraph(
                f"Only in {printable(str(folder))}: {counted(len(alone), 'run')} of {names}."
            )
    if len(shared) < len(named_alike):
        lines += screen.paragraph(f"Not compared: {unlike}.", colour="yellow")
    total = f"{counted(len(shared), 'run')} compared: {len(changes)} changed, {worse} got worse."
    click.echo("\n".join(lines + screen.paragraph(total, colour="red" if worse else "green")))
    return Differences(len(changes), worse, len(matched) - len(shared))
