"""Reads YAML as data that remembers its lines.

Every scalar stays text until the key that holds it says what it should be, so `1e-2` can be a number and
`no` or `3.10` a label. Nothing is constructed from a tag.

One value may stand for a list. Anchors and merge keys work, and a top-level key of your own may hold an
anchor. A config may have at most 1 MB, 30 levels of nesting, and 1,000,000 values with its aliases expanded.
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
    """A scalar's text, a list or a mapping; or None where nothing was written."""

    value: "str | list[Node] | dict[str, Node] | None"
    where: str
    size: int = 1
    anchored: bool = False

    def error(self, message: object) -> LocatedError:
        return LocatedError(self.where, message)

    def at(self, *place: str | int) -> "Node":
        """Follow keys and positions as far as they lead. One value may stand for a list of it."""
        node = self
        for step in place:
            node = node.items()[step] if isinstance(step, int) else node.entries().get(step, node)
        return node

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Give an error the line of this node, or of the value within it that the error names."""
        try:
            yield
        except LocatedError:
            raise
        except InputError as error:
            raise self.at(*error.place).error(error) from None

    def checked(self, keys: type[Keys]) -> Keys:
        with self.blamed():
            return keys.checked(self.plain())

    def items(self) -> "list[Node]":
        return self.value if isinstance(self.value, list) and self.value else [self]

    def entries(self) -> "dict[str, Node]":
        return dict(self.value) if isinstance(self.value, dict) else {}

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        return [node.plain() for node in self.value] if isinstance(self.value, list) else self.value


class _Builder:
    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        self.events: Iterator[Any] = yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        self.anchors: dict[str, Node] = {}

    def document(self) -> Node:
        starts = (event for event in self.events if isinstance(event, yaml.DocumentStartEvent))
        documents = (self.node(next(self.events), 0) for _ in starts)
        filled = [document for document in documents if document.value is not None]
        if not filled:
            raise LocatedError(f"{self.path}:1", "the file is empty. `lipbench init DIR` writes an example")
        if len(filled) > 1:
            raise filled[1].error("a config is one YAML document, and a second starts here")
        return filled[0]

    def node(self, event: Any, depth: int) -> Node:
        node = Node(None, f"{self.path}:{event.start_mark.line + 1}", anchored=event.anchor is not None)
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise node.error(f"the alias *{event.anchor} has no finished anchor before it")
            return self.anchors[event.anchor]
        if event.tag not in _HARMLESS_TAGS:
            raise node.error(f"the tag {event.tag} is not allowed: a config is data")
        if depth > MOST_DEPTH:
            raise node.error(f"nested deeper than the limit of {MOST_DEPTH} levels")
        if isinstance(event, yaml.ScalarEvent):
            node.value = Quoted(event.value) if event.style else event.value or None
        else:
            children = list(self.children(depth + 1))
            node.size += sum(child.size for child in children)
            if node.size > MOST_VALUES:
                raise node.error(f"aliases expand to more than the limit of {MOST_VALUES:,} values")
            node.value = _mapping(children) if isinstance(event, yaml.MappingStartEvent) else children
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def children(self, depth: int) -> Iterator[Node]:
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
    own: dict[str, Node] = {}
    merged: dict[str, Node] = {}
    for key, value in zip(children[::2], children[1::2], strict=True):
        if not isinstance(key.value, str) or not (name := key.value.strip()):
            raise key.error("a key should be one piece of text")
        if name == "<<":
            for source in value.items():
                if not isinstance(source.value, dict):
                    raise source.error("a merged value should be a mapping of `key: value` pairs")
                merged = source.entries() | merged
        elif name in own:
            raise key.error(f"duplicate key {name!r}, first given at {own[name].where}")
        elif value.value is None and NUMBER.fullmatch(name):
            raise key.error(_DECIMAL_COMMA)
        elif value.value is None and ":" in name:
            raise key.error(f"{name}: put a space after the colon")
        else:
            own[name] = Node(value.value, key.where, value.size, value.anchored)
    return merged | own


def read_yaml(path: Path) -> Node:
    text = read_typed(path)
    try:
        return _Builder(path, text).document()
    except yaml.MarkedYAMLError as error:
        lines = text.split("\n")
        number = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
        cause = "indented with a tab: use spaces" if re.match(r" *\t", lines[number]) else error.problem
        if error.context and error.context_mark and cause is error.problem:
            cause = f"{cause}, {error.context} from line {error.context_mark.line + 1}"
        raise LocatedError(f"{path}:{number + 1}", cause) from None
    except yaml.YAMLError:
        raise InputError(f"{path} is not a text file: it holds control characters") from None
