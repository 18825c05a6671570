"""Converts the values in a config or on a command line to their declared types, or says what is wrong."""

import re
from collections.abc import Callable, Mapping
from typing import Annotated, Any, Self, TypeAlias, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, TypeAdapter, ValidationError, WrapValidator

from lipbench.errors import InputError, unknown
from lipbench.numerals import NUMBER, number

_NOT_NUMBERS = {
    r"[-+]?\d+(,\d+)+([eE][-+]?\d+)?": "has a comma: write decimals with a point (0.01), thousands as 10_000",
    r"\d+(:\d+)+": "looks like a clock time: write a plain number, such as 630 for 10:30 in seconds",
    r"(?i)[-+]?\.?(nan|inf|infinity)": "is not a finite number",
}


class Quoted(str):
    """A string that the user wrote in quotes. It stays a string unless its parameter has a declared type."""


def _meanings(value: Any) -> list[Any]:
    """List the Python values that a value from a config or a command line may stand for, likeliest first.

    Configs and command lines give everything as text, so "3" may be the number 3 or the text "3".
    """
    if isinstance(value, list):
        return [[_meanings(item)[0] for item in value], value]
    if not isinstance(value, str):
        return [value]
    value = str(value)
    text = value.strip().replace("−", "-")
    if NUMBER.fullmatch(text):
        is_whole = text.lstrip("+-").isdigit() and len(text) < 20
        return [int(text) if is_whole else number(text, may_be_infinite=True), value]
    if text.lower() in ("null", "~"):
        return [None, value]
    return [value, text.lower()]


def _cause(fault: Any) -> str:
    """Return the message of one pydantic error, without the phrases that only a programmer needs."""
    return re.sub(r"^Value error, |, unable to parse.*| or instance of \w+", "", fault["msg"])


def _first_meaning(value: Any, validate: Callable[[Any], Any]) -> Any:
    """Return `value` converted to the first of its possible meanings that the function `validate` accepts.

    For example, "3" may mean a number or a string. Raises `ValueError` if no meaning is accepted.
    """
    causes = []
    for meaning in _meanings(value):
        try:
            return validate(meaning)
        except ValidationError as error:
            causes.append(_cause(error.errors()[0]).replace("Input should", "should"))
    shown = repr(str(value)[:60])
    for pattern, cause in _NOT_NUMBERS.items():
        if re.fullmatch(pattern, str(value)):
            raise ValueError(f"{shown} {cause}")
    raise ValueError(f"{shown} {causes[0]}")


Item = TypeVar("Item")
Typed: TypeAlias = Annotated[Item, WrapValidator(_first_meaning)]
"""A value that may be given as text, such as `1e4` for a whole number."""

Several: TypeAlias = Annotated[
    list[Item], BeforeValidator(lambda value: value if isinstance(value, list) else [value])
]
"""A list. A single value is accepted too, as a list of one."""


def converter(annotation: Any) -> Callable[[str, Any], Any]:
    """Return a function `convert(name, value)` that converts a value to the type `annotation`.

    If the value does not fit the type, that function raises an `InputError` that starts with `name`.
    """
    adapter = TypeAdapter(annotation, config=ConfigDict(allow_inf_nan=False, arbitrary_types_allowed=True))

    def convert(name: str, value: Any) -> Any:
        try:
            return _first_meaning(value, adapter.validate_python)
        except ValueError as cause:
            raise InputError(f"{name}: {cause}", name) from None

    return convert


class Spec(BaseModel):
    """The base class for a group of keys that a person writes in a config or a TOML file.

    Each field is a key. A string in the field's `Annotated` type describes that key in the reference manual.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def checked(cls, values: Mapping[str, Any] | None) -> Self:
        """Build an object of this class from a config's keys and values, after checking them.

        Raises an `InputError` that names the key at fault.
        """
        try:
            return cls.model_validate({} if values is None else values)
        except ValidationError as error:
            # A misspelt key shows up both as unknown and as missing. Reporting it as unknown helps more.
            fault = min(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        keys = [part for part in fault["loc"] if isinstance(part, str) and part != "[key]"]
        if fault["type"] == "extra_forbidden":
            cause = str(unknown("key", keys.pop(), cls._keys_at(keys)))
        elif fault["type"] == "missing":
            cause = f"the key {keys.pop()!r} is missing"
        elif keys and (fault["type"].endswith("too_short") or fault["input"] is None):
            cause = f"{keys.pop()} is empty" if not fault["input"] else f"{keys.pop()} has too few entries"
        else:
            cause = _cause(fault).replace("Input should", "it should")
            cause = cause.replace("a valid dictionary", "a mapping of `key: value` pairs")
            cause = cause.replace("a valid string", "one piece of text")
        raise InputError(f"{', '.join(keys)}: {cause}" if keys else cause, *fault["loc"])

    @classmethod
    def _keys_at(cls, keys: list[str]) -> list[str]:
        """List the config keys that are valid inside the nested mapping at the path `keys`.

        If `keys` is empty, list this class's own keys.
        """
        if not keys:
            return [field.alias or name for name, field in cls.model_fields.items()]
        kinds = [cls.model_fields[keys[0]].annotation]
        while True:  # the nested Spec may be inside a list or a union
            kind = kinds.pop()
            if isinstance(kind, type) and issubclass(kind, Spec):
                return kind._keys_at(keys[1:])
            kinds += get_args(kind)
