"""A parameter in words, from its annotation and its default."""

import inspect
from collections.abc import Iterator
from types import UnionType
from typing import Annotated, Any, NamedTuple, Self, Union, get_args, get_origin

from pydantic import PydanticUserError, TypeAdapter

_KINDS = {
    "integer": "a whole number",
    "number": "a number",
    "boolean": "true or false",
    "array": "a list",
    "string": "text",
}
_BOUNDS = {"exclusiveMinimum": ">", "minimum": "≥", "exclusiveMaximum": "<", "maximum": "≤"}
_NO_REAL_BOUND = 1e15


def parts_of(annotation: Any) -> Iterator[Any]:
    """The types and the remarks that make up a union or an `Annotated`."""
    if get_origin(annotation) in (Annotated, Union, UnionType):
        for part in get_args(annotation):
            yield from parts_of(part)
    else:
        yield annotation


def _as_written(value: Any) -> str:
    """Write a value as a config would have it."""
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return f"{value:g}" if isinstance(value, float) else str(value)


def _range(schema: dict[str, Any]) -> str:
    if choices := schema.get("enum", [schema["const"]] if "const" in schema else []):
        return " or ".join(map(_as_written, choices))
    if schema.get("type") == "null":
        return "null"
    if "anyOf" in schema:
        return ", or ".join(filter(None, map(_range, schema["anyOf"])))
    kind = "a file" if schema.get("format") == "path" else _KINDS.get(schema.get("type", ""), "")
    bounds = [
        f"{sign} {schema[key]:g}" for key, sign in _BOUNDS.items() if schema.get(key, 1e99) < _NO_REAL_BOUND
    ]
    return f"{kind} {' and '.join(bounds)}".strip()


class Description(NamedTuple):
    """`default` is None for a parameter that must be given."""

    name: str
    default: str | None
    range: str
    meaning: str

    @classmethod
    def of(cls, name: str, annotation: Any, default: Any) -> Self:
        try:
            values = _range(TypeAdapter(annotation).json_schema())
        except PydanticUserError:  # a plug-in's own type
            values = ""
        remarks = [part for part in parts_of(annotation) if isinstance(part, str)]
        written = None if default is inspect.Parameter.empty else _as_written(default)
        return cls(name, written, values, remarks[-1] if remarks else "")
