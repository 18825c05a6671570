"""Checks the solvers and parameters that an experiment names in its tables, figures and other outputs."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from lipbench.config.keys import ReadingKeys
from lipbench.config.model import Case, Change, Solver
from lipbench.config.yaml_tree import Node
from lipbench.errors import suggestions, unknown
from lipbench.paper.loading import Names, published_tables, read_published
from lipbench.paper.outputs import Bounds, WantedFigure, WantedTable
from lipbench.paper.published import Published
from lipbench.paper.readings import Reading
from lipbench.plugin.descriptions import parts_of
from lipbench.plugin.problem import Problem

NamingSolvers = TypeVar("NamingSolvers", Bounds, WantedFigure, WantedTable)


def case_keys(problem: Problem, cases: Sequence[Case]) -> dict[str, bool]:
    """Return a dict from the name of each of a problem's parameters to whether its values are numbers.

    A problem in Octave or Julia declares no parameters, so the names are taken from the values that the
    config gives it, which are in `cases`.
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
    """Read a paper's table from a file, and match its headings to the experiment's names.

    `metric` is what its numbers measure, if the config says. The headings may name the problem's parameters
    in `known_keys`, the `solvers` and the `metrics`. An error gets the config's line from `node`.
    """
    if not path.suffix and not path.is_file():
        raise node.error(
            f"{path} is neither a file nor a built-in published table. Correct the path, or name a built-in "
            f"table. {suggestions(path.name, published_tables())}"
        )
    uses = Counter(solver.method.name for solver in solvers)
    labels = {solver.method.name: solver.label for solver in solvers if uses[solver.method.name] == 1}
    with node.blamed():
        labels |= {each.label: each.label for each in solvers}
        return read_published(path, Names(known_keys, labels, metrics), metric)


def _is_number(annotation: object) -> bool:
    """Return whether a parameter with this type annotation takes numbers and no text."""
    types = {part for part in parts_of(annotation) if isinstance(part, type)}
    return bool(types & {int, float}) and str not in types


def check_known(node: Node, kind: str, names: Iterable[str], valid: Iterable[str]) -> None:
    """Raise an error if one of the `names` is not among the `valid` ones.

    The error points to that name's line in `node`, a part of the config file. `kind` says in the message what
    was being named, such as "quantity".
    """
    known = set(valid)
    unknown_names = set(names) - known
    if unknown_names:
        name = min(unknown_names)
        raise node.at(name).error(unknown(kind, name, known))


def check_solvers(node: Node, names: Iterable[str], solvers: Sequence[Solver]) -> None:
    """Raise an error if one of the `names` in a config refers to none of the `solvers`.

    A name may be a solver's label, its method's name, or the label shared by all the solvers that one `grid`
    of parameter values makes.
    """
    for name in names:
        if not any(solver.is_called([name]) for solver in solvers):
            raise node.at("solvers").error(unknown("solver", name, [solver.label for solver in solvers]))


def check_distinct(node: Node, names: Iterable[str]) -> None:
    """Raise an error at the config's line if two of the names are the same, ignoring letter case."""
    for name, number in Counter(name.casefold() for name in names).items():
        if number > 1:
            raise node.error(
                f"the name {name!r} is taken, either by another entry of this list in the config or by "
                "lipbench itself. Choose another name (upper and lower case count as the same)"
            )


def read_change(
    keys: ReadingKeys, node: Node, known_keys: Collection[str], solvers: Sequence[Solver]
) -> Change:
    """Check one entry of a config's `readings`, and return the values that it sets.

    A reading is a stated departure from a paper's text. `keys` has the entry's contents, and `node` is its
    place in the config. It may set the problem's parameters, whose names are `known_keys`, and the parameters
    of the `solvers`.
    """
    check_solvers(node, keys.solvers, solvers)
    changed = [solver for solver in solvers if not keys.solvers or solver.is_called(keys.solvers)]
    if keys.chosen_on != "all":
        for values in keys.chosen_on:
            check_known(node, "case key", values, [*known_keys, "tolerance", "solver"])
    check_known(node.at("cases"), "key", keys.cases, known_keys)
    parameters: set[str] = set()
    for solver in changed:
        parameters.update(solver.parameters, filter(solver.method.parameters.takes, keys.parameters))
    check_known(node.at("parameters"), "key", keys.parameters, parameters)
    for solver in changed:
        tuned = solver.trials[0] if solver.trials else {}
        both = keys.parameters.keys() & {*solver.varied, *tuned}
        if both:
            raise node.error(
                f"the parameter {min(both)} of the solver {solver.label} is set in two places: to a list of "
                "values under `grid` or `tune`, and to one value under `readings`. Remove it from one of "
                "them"
            )
    if not (keys.cases or keys.parameters or keys.counts):
        raise node.error(
            "each entry under `readings` describes a departure from the paper's text, but this entry "
            "changes nothing in the experiment. Say what differs under its key `cases`, `parameters` or "
            "`counts`, or delete the entry"
        )
    reading = Reading(**{name: getattr(keys, name) for name in Reading.model_fields})
    return Change(reading, keys.cases, keys.parameters, [each.label for each in changed], node)


def with_labels(
    record: NamingSolvers, node: Node, known_keys: Collection[str], solvers: Sequence[Solver]
) -> NamingSolvers:
    """Return a copy of the config entry `record`, with groups of solvers expanded to their labels.

    The entry asks for a table, a figure, or a check of proved rates (the key `bounds`). Its key `solvers` may
    name a whole group: a method, or the solvers that one `grid` of parameter values makes.

    Raise an error if the entry names an unknown solver, or an unknown parameter under its key `rows`.
    `known_keys` are the names of the problem's parameters, and `node` locates the entry in the config file,
    for the error message.
    """
    check_solvers(node, record.solvers, solvers)
    for values in getattr(record, "rows", ()):
        check_known(node, "case key", values, [*known_keys, "tolerance"])
    labels = [solver.label for solver in solvers]
    named = []
    for name in record.solvers:
        if name in labels:
            named.append(name)
        else:
            named += [solver.label for solver in solvers if solver.is_called([name])]
    return record.model_copy(update={"solvers": list(dict.fromkeys(named))})
