"""Reads a YAML file into a tree whose nodes know their line numbers, for use in error messages.

The key decides how its value is read. So `1e-2` is a number where a number is expected, and `no` or `3.10`
is text where a label is expected. A YAML tag never constructs an object.

Where a list is expected, a single value may be written without brackets. Anchors and merge keys work, and you
may add a top-level key of your own to hold an anchor. A config may have at most 1 MB, 30 levels of nesting,
and 1,000,000 values with its aliases expanded.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeVar

import yaml

from lipbench.errors import InputError
from lipbench.numerals import NUMBER
from lipbench.typed_text import read_typed
from lipbench.validation import Quoted, Spec

Keys = TypeVar("Keys", bound=Spec)

MOST_VALUES = 1_000_000
MOST_DEPTH = 30

_HARMLESS_TAGS = {None, "!", *(f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "seq", "map"))}
_DECIMAL_COMMA = "this looks like a decimal comma: write decimals with a point (0.01), thousands as 10_000"


class LocatedError(InputError):
    """An `InputError` whose message begins with a file and a line."""

    def __init__(self, where: str, cause: object) -> None:
        super().__init__(f"{where}: {cause}")
        self.cause = str(cause)


@dataclass
class Node:
    """A value in a YAML file, with its file and line as `where`.

    `value` is a scalar's text, a list or a mapping of nodes, or None where nothing was written. `size` counts
    the values within it.
    """

    value: "str | list[Node] | dict[str, Node] | None"
    where: str
    size: int = 1
    anchored: bool = False

    def error(self, message: object) -> LocatedError:
        """Return an error whose message begins with this node's file and line."""
        return LocatedError(self.where, message)

    def at(self, *place: str | int) -> "Node":
        """Return the node below this one that the keys and list positions in `place` lead to.

        A key that is missing is skipped, and the search goes on from the same node. A single value counts as
        a list of one.
        """
        node = self
        for step in place:
            node = node.items()[step] if isinstance(step, int) else node.entries().get(step, node)
        return node

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Add the config's file and line to any `InputError` that is raised in the `with` block.

        If the error names a key within this node, the line is that key's. Otherwise it is this node's own
        line.
        """
        try:
            yield
        except LocatedError:
            raise
        except InputError as error:
            raise self.at(*error.place).error(error) from None

    def checked(self, keys: type[Keys]) -> Keys:
        """Return the node's value as an instance of the pydantic model `keys`. An error names the line."""
        with self.blamed():
            return keys.checked(self.plain())

    def items(self) -> "list[Node]":
        """Return the nodes in this list.

        Any other value, or an empty list, gives a list of this node alone.
        """
        return self.value if isinstance(self.value, list) and self.value else [self]

    def entries(self) -> "dict[str, Node]":
        """Return the nodes in this mapping by key, or an empty dict if it is not a mapping."""
        return dict(self.value) if isinstance(self.value, dict) else {}

    def plain(self) -> Any:
        """Return the value as plain dicts, lists and strings, without line numbers."""
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        return [node.plain() for node in self.value] if isinstance(self.value, list) else self.value


class _Builder:
    """Builds a tree of nodes from the YAML parser's events, within the limits on size and depth."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.events: Iterator[Any] = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        self.anchors: dict[str, Node] = {}

    def document(self) -> Node:
        """Return the root of the file's one document, or raise an error if it has none or several."""
        starts = (event for event in self.events if isinstance(event, yaml.DocumentStartEvent))
        documents = (self.node(next(self.events), 0) for _ in starts)
        filled = [document for document in documents if document.value is not None]
        if not filled:
            raise LocatedError(
                f"{self.path}:1",
                "the config file is empty. To get an example to start from, run `lipbench init DIR`",
            )
        if len(filled) > 1:
            raise filled[1].error("a config is one YAML document, and a second starts here. Remove the `---`")
        return filled[0]

    def node(self, event: Any, depth: int) -> Node:
        """Build the node that starts with this parser event, and all the nodes within it."""
        node = Node(None, f"{self.path}:{event.start_mark.line + 1}", anchored=event.anchor is not None)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise node.error(
                    f"the YAML alias *{event.anchor} refers to an anchor that is not defined before it. "
                    f"Define the anchor &{event.anchor} above this line. An alias cannot stand inside the "
                    "value that it refers to"
                )
            return self.anchors[event.anchor]
        if event.tag not in _HARMLESS_TAGS:
            raise node.error(
                f"the YAML tag {event.tag} is not allowed: a config is data, and cannot construct Python "
                "objects. Remove the tag"
            )
        if depth > MOST_DEPTH:
            raise node.error(
                f"the config's lists and mappings are nested deeper than the limit of {MOST_DEPTH} levels. "
                "Check its brackets and indentation"
            )
        if isinstance(event, yaml.ScalarEvent):
            node.value = Quoted(event.value) if event.style else event.value or None
        else:
            children = list(self.children(depth + 1))
            node.size += sum(child.size for child in children)
            if node.size > MOST_VALUES:
                raise node.error(
                    f"the config's YAML aliases expand to more than the limit of {MOST_VALUES:,} values. Use "
                    "fewer aliases (*name) inside values that are themselves repeated"
                )
            node.value = _mapping(children) if isinstance(event, yaml.MappingStartEvent) else children
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def children(self, depth: int) -> Iterator[Node]:
        """Yield the nodes of the YAML list or mapping that is being parsed.

        Raise an error for a number with a decimal comma, such as `0,01`, which YAML would split into two
        values.
        """
        last: Any = None
        for event in takewhile(lambda event: not isinstance(event, yaml.CollectionEndEvent), self.events):
            child = self.node(event, depth)
            # Inside brackets, YAML splits 0,01 into 0 and 01.
            touching = last and event.start_mark.index == last.end_mark.index + 1
            pair = f"{getattr(last, 'value', '')},{getattr(event, 'value', '')}"
            if touching and re.fullmatch(r"-?\d+,0\d+\S*", pair):
                raise child.error(f"{pair}: {_DECIMAL_COMMA}")
            last = event
            yield child


def _mapping(children: list[Node]) -> dict[str, Node]:
    """Pair up alternating keys and values into a dict, with YAML's merge keys (`<<`) applied."""
    own: dict[str, Node] = {}
    merged: dict[str, Node] = {}
    for key, value in zip(children[::2], children[1::2], strict=True):
        if not isinstance(key.value, str) or not (name := key.value.strip()):
            raise key.error(
                "a key should be one piece of text, and this one is empty, a list or a mapping. Write a "
                "name before the colon, as in `seeds: 3`"
            )
        if name == "<<":
            for source in value.items():
                if not isinstance(source.value, dict):
                    raise source.error(
                        "expected a mapping of `key: value` pairs after YAML's merge key `<<`, but found "
                        "another kind of value. Give a mapping or an alias of one, as in `<<: *defaults`"
                    )
                merged = source.entries() | merged
        elif name in own:
            raise key.error(
                f"duplicate key {name!r}, first given at {own[name].where}. Remove one of the two"
            )
        elif value.value is None and NUMBER.fullmatch(name):
            raise key.error(_DECIMAL_COMMA)
        elif value.value is None and ":" in name:
            raise key.error(
                f"{name!r} has no value, because YAML reads all of it as a key. Write a space after the "
                "colon, as in `seeds: 3`"
            )
        else:
            own[name] = Node(value.value, key.where, value.size, value.anchored)
    return merged | own


def read_yaml(path: Path) -> Node:
    """Read a YAML file and return its root node. A syntax error is raised with its file and line."""
    text = read_typed(path)
    try:
        return _Builder(path, text).document()
    except yaml.MarkedYAMLError as error:
        lines = text.split("\n")
        number = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
        cause = (
            "this line is indented with a tab, which YAML does not allow: use spaces"
            if re.match(r" *\t", lines[number])
            else error.problem
        )
        if error.context and error.context_mark and cause is error.problem:
            cause = f"{cause}, {error.context} from line {error.context_mark.line + 1}"
        raise LocatedError(f"{path}:{number + 1}", cause) from None
    except yaml.YAMLError:
        raise InputError(
            f"{path} is not a text file: it holds control characters. Save the config as plain text in UTF-8"
        ) from None
