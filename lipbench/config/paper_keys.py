"""Resolves the names in an experiment's published table, readings, bounds, tables and figures."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from lipbench.config.keys import ReadingKeys
from lipbench.config.model import Case, Change, Solver
from lipbench.config.yaml_tree import Node
from lipbench.errors import unknown
from lipbench.paper.loading import Names, published_tables, read_published
from lipbench.paper.outputs import Bounds, WantedFigure, WantedTable
from lipbench.paper.published import Published
from lipbench.paper.readings import Reading
from lipbench.plugin.descriptions import parts_of
from lipbench.plugin.problem import Problem

NamingSolvers = TypeVar("NamingSolvers", Bounds, WantedFigure, WantedTable)


def case_keys(problem: Problem, cases: Sequence[Case]) -> dict[str, bool]:
    """Return the keys of a problem, each with whether it is a number.

    A problem in Octave or Julia declares none, so its keys are those that the cases give.
    """
    given = {key: isinstance(value, int | float) for case in cases for key, value in case.values.items()}
    return given | {key: _is_number(kind) for key, kind in problem.parameters.types.items()}


def read_table(
    node: Node,
    path: Path,
    metric: str | None,
    known_keys: Mapping[str, bool],
    solvers: Sequence[Solver],
    metrics: Sequence[str],
) -> Published:
    if not path.suffix and not path.is_file():
        raise node.error(
            f"it is no file, and is an {unknown('published table', path.name, published_tables())}"
        )
    uses = Counter(solver.method.name for solver in solvers)
    labels = {solver.method.name: solver.label for solver in solvers if uses[solver.method.name] == 1}
    with node.blamed():
        labels |= {each.label: each.label for each in solvers}
        return read_published(path, Names(known_keys, labels, metrics), metric)


def _is_number(annotation: object) -> bool:
    types = {part for part in parts_of(annotation) if isinstance(part, type)}
    return bool(types & {int, float}) and str not in types


def check_known(node: Node, kind: str, names: Iterable[str], valid: Iterable[str]) -> None:
    for name in sorted(set(names) - (known := set(valid))):
        raise node.at(name).error(unknown(kind, name, known))


def check_solvers(node: Node, names: Iterable[str], solvers: Sequence[Solver]) -> None:
    """Each name must be a label, the label of a grid, or a method."""
    for name in names:
        if not any(solver.is_called([name]) for solver in solvers):
            raise node.at("solvers").error(unknown("solver", name, [solver.label for solver in solvers]))


def check_distinct(node: Node, names: Iterable[str]) -> None:
    for name, number in Counter(name.casefold() for name in names).items():
        if number > 1:
            raise node.error(f"the name {name!r} is taken")


def read_change(
    keys: ReadingKeys, node: Node, known_keys: Collection[str], solvers: Sequence[Solver]
) -> Change:
    check_solvers(node, keys.solvers, solvers)
    changed = [solver for solver in solvers if not keys.solvers or solver.is_called(keys.solvers)]
    for row in keys.chosen_on if keys.chosen_on != "all" else ():
        check_known(node, "case key", row, [*known_keys, "tolerance", "solver"])
    check_known(node.at("cases"), "key", keys.cases, known_keys)
    check_known(
        node.at("parameters"),
        "key",
        keys.parameters,
        (k for s in changed for k in (*s.parameters, *filter(s.method.parameters.takes, keys.parameters))),
    )
    for solver in changed:
        if both := keys.parameters.keys() & {*solver.varied, *(solver.trials or [{}])[0]}:
            raise node.error(f"{solver.label} has {min(both)} in its grid or tune, so no reading can set it")
    if not (keys.cases or keys.parameters or keys.counts):
        raise node.error("the reading changes nothing: give it cases, parameters or counts")
    reading = Reading(**{name: getattr(keys, name) for name in Reading.model_fields})
    return Change(reading, keys.cases, keys.parameters, [each.label for each in changed], node)


def with_labels(
    record: NamingSolvers, node: Node, known_keys: Collection[str], solvers: Sequence[Solver]
) -> NamingSolvers:
    """Replace each name that is no label by every column of that grid or method."""
    check_solvers(node, record.solvers, solvers)
    for row in getattr(record, "rows", ()):
        check_known(node, "case key", row, [*known_keys, "tolerance"])
    labels = [solver.label for solver in solvers]
    named = (
        [name] if name in labels else [s.label for s in solvers if s.is_called([name])]
        for name in record.solvers
    )
    return record.model_copy(
        update={"solvers": list(dict.fromkeys(label for each in named for label in each))}
    )
