"""Checks what a person typed against pydantic types, and words the refusal."""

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
    """A text that was written in quotes. Where no type is declared, it is not read as a number."""


def _meanings(value: Any) -> list[Any]:
    """List what a value may mean, the likeliest first. Configs and command lines give everything as text."""
    if isinstance(value, list):
        return [[_meanings(item)[0] for item in value], value]
    if not isinstance(value, str):
        return [value]
    value = str(value)
    text = value.strip().replace("−", "-")
    if NUMBER.fullmatch(text):
        is_whole = text.lstrip("+-").isdigit() and len(text) < 20
        return [int(text) if is_whole else number(text, may_be_infinite=True), value]
    return [None, value] if text.lower() in ("null", "~") else [value, text.lower()]


def _cause(fault: Any) -> str:
    return re.sub(r"^Value error, |, unable to parse.*| or instance of \w+", "", fault["msg"])


def _first_meaning(value: Any, validate: Callable[[Any], Any]) -> Any:
    causes = []
    for meaning in _meanings(value):
        try:
            return validate(meaning)
        except ValidationError as error:
            causes.append(_cause(error.errors()[0]).replace("Input should", "should"))
    slips = (cause for pattern, cause in _NOT_NUMBERS.items() if re.fullmatch(pattern, str(value)))
    raise ValueError(f"{str(value)[:60]!r} {next(slips, causes[0])}")


Item = TypeVar("Item")
Typed: TypeAlias = Annotated[Item, WrapValidator(_first_meaning)]
"""A value that may be given as text, such as `1e4` for a whole number."""

Several: TypeAlias = Annotated[
    list[Item], BeforeValidator(lambda value: value if isinstance(value, list) else [value])
]
"""A list, for which one value may stand."""


def converter(annotation: Any) -> Callable[[str, Any], Any]:
    """Return convert(name, value), which gives the value as the annotated type or names the fault."""
    adapter = TypeAdapter(annotation, config=ConfigDict(allow_inf_nan=False))

    def convert(name: str, value: Any) -> Any:
        try:
            return _first_meaning(value, adapter.validate_python)
        except ValueError as cause:
            raise InputError(f"{name}: {cause}", name) from None

    return convert


class Spec(BaseModel):
    """A record that a person writes in a config or a TOML file. Text in an annotation is a key's meaning."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def checked(cls, values: Mapping[str, Any] | None) -> Self:
        """Return the record, or raise an error whose `place` leads to the key at fault."""
        try:
            return cls.model_validate({} if values is None else values)
        except ValidationError as error:
            # A misspelt key is also a missing one, and the spelling is the cause.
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
        if not keys:
            return [field.alias or name for name, field in cls.model_fields.items()]
        kinds = [cls.model_fields[keys[0]].annotation]
        while not (isinstance(kind := kinds.pop(), type) and issubclass(kind, Spec)):
            kinds += get_args(kind)
        return kind._keys_at(keys[1:])
