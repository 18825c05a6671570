"""Reads an experiment's `cases`, which are the values of its problem's parameters, and finds their files."""

import glob
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import product, takewhile
from pathlib import Path
from typing import Any

from lipbench.config.keys import Some, Text
from lipbench.config.model import Case
from lipbench.config.yaml_tree import Node
from lipbench.errors import InputError
from lipbench.files.collections import select
from lipbench.files.cutest_catalogue import Selection, is_pattern
from lipbench.plugin.failures import is_shipped
from lipbench.plugin.parameters import Size
from lipbench.plugin.problem import Problem
from lipbench.validation import Spec, Typed


class _CollectionKeys(Spec):
    collection: Some[Text]
    name: Some[Text] = []
    max_bytes: Typed[Size | None] = None


def count_cases(grids: list[dict[str, list[Any]]]) -> int:
    """Return how many combinations of the problem's parameters a config's `cases` list asks for.

    Each entry of `grids` gives a list of values for each parameter, and stands for all their combinations. No
    files are searched for, so a glob or the name of a test set such as Netlib counts as one value, however
    many problems it selects. An empty list counts as one case.
    """
    return sum(math.prod(map(len, grid.values())) for grid in grids) or 1


def _names_collection(node: Node, problem: Problem) -> bool:
    """Return whether an entry of a config's `cases` takes its files from a test set, such as Netlib."""
    return problem.name == "file" and is_shipped(problem.function) and "collection" in node.entries()


def _selects_from_cutest(node: Node, problem: Problem) -> bool:
    """Return whether an entry of `cases` picks CUTEst problems by a pattern or a filter, not by name."""
    if problem.name != "cutest" or not is_shipped(problem.function):
        return False
    keys = node.entries()
    return set(keys) != {"name"} or any(is_pattern(str(each.plain())) for each in keys["name"].items())


def case_nodes(node: Node, problem: Problem) -> Iterator[Node]:
    """Expand a config's `cases` list into one YAML node for each combination of problem parameters.

    An entry that selects problems from a test set, such as Netlib or CUTEst, is not expanded. A list in such
    an entry says which of the set's problems to keep.
    """
    for grid in node.items():
        is_selection = _names_collection(grid, problem) or _selects_from_cutest(grid, problem)
        axes = {}
        for key, axis in grid.entries().items():
            axes[key] = [axis] if is_selection else axis.items()
        for values in product(*axes.values()):
            yield Node(dict(zip(axes, values, strict=True)), grid.where)


def read_cases(node: Node, problem: Problem) -> list[Case]:
    """Check one combination of the problem's parameters from a config, and return a list of `Case`s.

    The list has one item, unless the values select several problems from a test set such as Netlib.
    """
    with node.blamed():
        if _selects_from_cutest(node, problem):
            names = node.checked(Selection).names()
            return [Case({"name": name}, node, is_selected=True) for name in names]
        if not _names_collection(node, problem):
            return [Case(problem.parameters.validate(node.plain()), node)]
        keys = node.checked(_CollectionKeys)
        entries = []
        for collection in keys.collection:
            entries += select(collection, keys.name, keys.max_bytes)
    cases = []
    for entry in entries:
        values = problem.parameters.validate({"path": f"{entry.collection}/{entry.file_name}"})
        cases.append(Case(values, node, entry, is_selected=True))
    return cases


def changed_cases(cases: list[Case], change: Node, problem: Problem) -> list[Case]:
    """Return the cases (choices of the problem's parameters) that `change` selects or creates.

    `cases` are the experiment's cases, and `change` gives some parameter values, such as `{n: 100}`. The
    cases that already have those values are returned. If none has, every case is returned with those values
    set. If that gives invalid cases, `change` alone defines the case.

    `change` is an entry of the config's list `tuning.cases` or `controls.cases`. Controls are runs that
    repeat an experiment without our assumptions about details that a paper omits or misstates.
    """
    with suppress(InputError, KeyError):
        wanted = {key: problem.parameters.converted(key, value) for key, value in change.plain().items()}
        picked = [case for case in cases if wanted.items() <= case.values.items()]
        if picked:
            return picked
    try:
        changed_keys = {id(case.node): case.node.entries() | change.entries() for case in cases}
        changed = []
        for keys in changed_keys.values():
            changed += read_cases(Node(keys, change.where), problem)
        return changed
    except InputError as error:
        # It may be another kind of case, such as generated data in place of a file.
        with suppress(InputError):
            return read_cases(change, problem)
        raise error


def matching_files(folder: Path, pattern: Path) -> list[tuple[str, Path]]:
    """Return the files that a path or a glob matches, as pairs of a short name and the file's path.

    A relative `pattern` starts at `folder`. The short name goes into the results, so it is never absolute.
    """
    if (folder / pattern).is_file():
        return [(pattern.name if pattern.is_absolute() else pattern.as_posix(), folder / pattern)]
    if pattern.is_absolute():
        folder = Path(*takewhile(lambda part: not glob.has_magic(part), pattern.parent.parts))
        pattern = pattern.relative_to(folder)
    names = sorted(glob.glob(str(pattern), root_dir=folder, recursive=True))  # noqa: PTH207 (it takes ..)
    return [(Path(name).as_posix(), folder / name) for name in names if (folder / name).is_file()]


def distinct_names(matches: Iterable[tuple[str, Path]]) -> dict[tuple[str, Path], str]:
    """Return the name under which each data file appears in the results, so that no two files share one.

    `matches` has pairs of a short name and a file's path, and the result is a dict keyed by those pairs.
    Where different files have the same short name, enough of their folders are put in front to tell them
    apart.
    """
    files: dict[str, set[Path]] = {}
    for name, path in matches:
        files.setdefault(name, set()).add(path)
    names = {}
    for name, paths in files.items():
        whole, depth = {path.resolve() for path in paths}, len(Path(name).parts)
        while len({each.parts[-depth:] for each in whole}) < len(whole):
            depth += 1
        for path in paths:
            names[name, path] = "/".join(path.resolve().parts[1:][-depth:]) if len(whole) > 1 else name
    return names
