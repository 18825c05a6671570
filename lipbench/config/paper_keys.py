"""The keys of an experiment that speak of a paper: its table, readings and bounds, and what to show."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TypeVar

from lipbench.config.keys import CHANGE
from lipbench.config.model import Change, Solver
from lipbench.config.yaml_tree import Node
from lipbench.errors import unknown
from lipbench.paper.cases import Selection
from lipbench.paper.loading import Names, published_tables, read_published
from lipbench.paper.outputs import Output
from lipbench.paper.published import Published
from lipbench.paper.readings import PRINTED, Reading
from lipbench.paper.spec import Spec
from lipbench.plugin.descriptions import parts_of
from lipbench.plugin.problem import Problem

Wanted = TypeVar("Wanted", bound=Output)
Record = TypeVar("Record", bound=Spec)


def is_null(node: Node) -> bool:
    return node.value in (None, "null", "~", [])


def read_table(node: Node, folder: Path, problem: Problem, solvers: Sequence[Solver]) -> Published:
    """A shipped table by its name, a file by its path, or a mapping of `path` and `metric`."""
    keys = {"path": node} if isinstance(node.value, str) else node.entries("published", ("path", "metric"))
    if "path" not in keys:
        raise node.error("published is missing the key 'path'")
    name = keys["path"].text("published")
    if name in published_tables():
        return published_tables()[name]
    path = folder / Path(name.replace("\\", "/")).expanduser()
    if not path.suffix and not path.is_file():
        raise node.error(f"it is no file, and is an {unknown('published table', name, published_tables())}")
    uses = Counter(solver.method.name for solver in solvers)
    labels = {solver.method.name: solver.label for solver in solvers if uses[solver.method.name] == 1}
    numeric = {key: _is_number(kind) for key, kind in problem.parameters.types.items()}
    names = Names(numeric, labels | {solver.label: solver.label for solver in solvers})
    with node.blamed():
        return read_published(path, names, keys["metric"].text("metric") if "metric" in keys else None)


def _is_number(annotation: object) -> bool:
    types = {part for part in parts_of(annotation) if isinstance(part, type)}
    return bool(types & {int, float}) and str not in types


def read_names(node: Node, solvers: Sequence[Solver]) -> list[str]:
    """Labels, or the names of methods."""
    names = [item.text("a solver") for item in node.items("solvers")]
    for name in names:
        if not any(solver.is_called([name]) for solver in solvers):
            raise node.error(unknown("solver", name, [solver.label for solver in solvers]))
    return names


def _check_keys(node: Node, selection: Selection, problem: Problem, *others: str) -> None:
    valid = [*problem.parameters.types, "tolerance", *others]
    for name in (name for row in selection for name in row):
        if name not in valid:
            raise node.error(unknown("case key", name, valid))


def _check_distinct(node: Node, names: Sequence[str]) -> None:
    for name, number in Counter(name.casefold() for name in names).items():
        if number > 1:
            raise node.error(f"the name {name!r} is taken")


def read_changes(node: Node, problem: Problem, solvers: Sequence[Solver]) -> list[Change]:
    changes = [_change(item, problem, solvers) for item in node.items("readings")]
    _check_distinct(node, [PRINTED, *(change.reading.name for change in changes)])
    return changes


def _change(node: Node, problem: Problem, solvers: Sequence[Solver]) -> Change:
    keys = node.entries("a reading", (*Reading.model_fields, *CHANGE))
    cases, parameters = (keys.pop(key, Node(None, node.where)) for key in ("cases", "parameters"))
    names = (
        read_names(keys.pop("solvers"), solvers) if "solvers" in keys else [each.label for each in solvers]
    )
    taken = {name for solver in solvers if solver.is_called(names) for name in solver.parameters}
    with node.blamed():
        reading = Reading.checked({key: value.plain() for key, value in keys.items()})
    if reading.chosen_on != "all":
        _check_keys(node, reading.chosen_on, problem, "solver")
    cases.entries("cases", problem.parameters.types)
    parameters.entries("parameters", taken)
    for solver in (solver for solver in solvers if solver.is_called(names)):
        if both := parameters.entries("parameters").keys() & {*solver.varied, *(solver.trials or [{}])[0]}:
            raise node.error(f"{solver.label} has {min(both)} in its grid or tune, so no reading can set it")
    if not (cases.value or parameters.value or reading.counts):
        raise node.error("the reading changes nothing: give it cases, parameters or counts")
    return Change(reading, cases.plain() or {}, parameters.plain() or {}, names, node)


def _labels(names: Sequence[str], solvers: Sequence[Solver]) -> list[str]:
    """A name that is no label stands for every column of that grid or method."""
    labels = [solver.label for solver in solvers]
    named = (
        [name] if name in labels else [s.label for s in solvers if s.is_called([name])] for name in names
    )
    return list(dict.fromkeys(label for each in named for label in each))


def read_spec(node: Node, kind: type[Record], solvers: Sequence[Solver]) -> Record:
    keys = node.entries("it")
    values = {key: value.plain() for key, value in keys.items()}
    if "solvers" in keys:
        values["solvers"] = _labels(read_names(keys["solvers"], solvers), solvers)
    with node.blamed():
        return kind.checked(values)


def read_outputs(node: Node, kind: type[Wanted], problem: Problem, solvers: Sequence[Solver]) -> list[Wanted]:
    outputs = [read_spec(item, kind, solvers) for item in node.items("it")]
    for output in outputs:
        _check_keys(node, output.rows, problem)
    _check_distinct(node, [output.name for output in outputs])
    return outputs
