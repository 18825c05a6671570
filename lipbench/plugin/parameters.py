"""The keyword-only parameters of a method or a problem: their types, ranges and defaults."""

import inspect
from collections.abc import Callable, Container, Iterable, Mapping
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, fields, is_dataclass
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Annotated, Any, ClassVar, TypeAlias

from pydantic import BaseModel, Field

from lipbench.errors import InputError, unknown
from lipbench.plugin.descriptions import Description, parts_of
from lipbench.validation import converter

Size: TypeAlias = Annotated[int, Field(ge=1, le=10**15)]
Positive: TypeAlias = Annotated[float, Field(gt=0)]
NonNegative: TypeAlias = Annotated[float, Field(ge=0)]
Fraction: TypeAlias = Annotated[float, Field(gt=0, lt=1)]
UpToOne: TypeAlias = Annotated[float, Field(gt=0, le=1)]
AboveOne: TypeAlias = Annotated[float, Field(gt=1)]
AtLeastOne: TypeAlias = Annotated[float, Field(ge=1)]

Values: TypeAlias = SimpleNamespace
"""Validated parameters, as attributes."""

Rules: TypeAlias = Mapping[str, Callable[[Values], bool]]
"""Conditions that tie parameters together, each under the message to give when it fails."""

REQUIRED = inspect.Parameter.empty


@dataclass(frozen=True, kw_only=True)
class Group:
    """Parameters that several methods share, declared once as the fields of a frozen dataclass.

    If a method has a keyword-only argument of this type, each field becomes a parameter of the method, which
    a config sets like any other.
    """

    rules: ClassVar[Rules] = {}


def _unshared(default: Any) -> Any:
    """Return a copy of a mutable default value, so that a run which changes it does not affect the next."""
    if isinstance(default, Container):
        with suppress(TypeError):
            return deepcopy(default)
    return default


def _is_group(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, Group)


def _members(parameter: inspect.Parameter) -> Iterable[inspect.Parameter]:
    """Return the parameters that one keyword argument of a method or a problem declares.

    If the argument's type is a `Group` (a dataclass of shared parameters), return one parameter for each
    field. Otherwise return a list of the argument alone.
    """
    if _is_group(parameter.annotation):
        return inspect.signature(parameter.annotation, eval_str=True).parameters.values()
    return [parameter]


def _given_in_words(given: Mapping[str, Any]) -> str:
    """Return the parameter values that a user gave, as a clause for an error message."""
    if not given:
        return "every parameter has its default value"
    return "given: " + ", ".join(f"{name}={value}" for name, value in given.items())


class Parameters:
    """The parameters of a method or a problem, read from the keyword-only arguments of its function.

    Text in an annotation is the parameter's meaning, as in `Annotated[Size, "M, the length of a round"]`.

    A parameter with no annotation takes the type of its default.
    """

    def __init__(self, function: Callable[..., Any], rules: Rules | None) -> None:
        signature = inspect.signature(function, eval_str=True)
        keywords = [each for each in signature.parameters.values() if each.kind is each.KEYWORD_ONLY]
        self.keywords = [each.name for each in keywords]
        self.groups = {each.name: each.annotation for each in keywords if _is_group(each.annotation)}
        flat: list[inspect.Parameter] = []
        for each in keywords:
            flat += _members(each)
        self.defaults = {each.name: each.default for each in flat}
        self.types = {each.name: self._type_of(each) for each in flat}
        self.rules: dict[str, Callable[[Values], bool]] = {}
        for group in self.groups.values():
            self.rules |= group.rules
        self.rules |= rules or {}

    def grouped(self, values: Mapping[str, Any]) -> dict[str, Any]:
        """Return the keyword arguments with which to call the function, from its parameters' `values`.

        The values that are fields of a `Group`, a dataclass of shared parameters, become one instance of it.
        """
        arguments = dict(values)
        for name, group in self.groups.items():
            members = {}
            for each in fields(group):
                if each.name in arguments:
                    members[each.name] = arguments.pop(each.name)
            arguments.setdefault(name, group(**members))
        return arguments

    def described(self) -> list[Description]:
        """Return each parameter's name, default, allowed values and meaning, as text for the help."""
        return [Description.of(name, kind, self.defaults[name]) for name, kind in self.types.items()]

    @staticmethod
    def _type_of(parameter: inspect.Parameter) -> Any:
        if parameter.annotation is not parameter.empty:
            return parameter.annotation
        default = parameter.default
        if default is None or default is REQUIRED or is_dataclass(default) or isinstance(default, BaseModel):
            return Any
        return type(default)

    @cached_property
    def _converters(self) -> dict[str, Callable[[str, Any], Any]]:
        return {name: converter(annotation) for name, annotation in self.types.items()}

    @property
    def files(self) -> list[str]:
        """The names of the parameters of type `Path`, which name data files.

        lipbench finds those files, hashes them, and sends them to a cluster's workers.
        """
        return [name for name, kind in self.types.items() if Path in parts_of(kind)]

    def takes(self, name: str) -> bool:
        """Return whether the method or problem has a parameter of this name."""
        return name in self.types

    def converted(self, name: str, value: Any) -> Any:
        """Return a value converted to the type of the parameter `name`, or raise `InputError`."""
        return self._converters[name](name, value)

    def validate(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return the value of every parameter: the `given` ones converted to their types, and the defaults.

        Raises `InputError` for an unknown name, a missing or invalid value, or values that break a rule.
        """
        for name in given:
            if name not in self.defaults:
                raise unknown("parameter", name, self.defaults)
        values = {name: _unshared(default) for name, default in self.defaults.items()} | dict(given)
        missing = [name for name, value in values.items() if value is REQUIRED]
        if missing:
            raise InputError(
                f"missing a value for {', '.join(missing)}. Give a value to each parameter that has no "
                "default"
            )
        values = {name: self.converted(name, value) for name, value in values.items()}
        for message, holds in self.rules.items():
            if not holds(SimpleNamespace(**values)):
                raise InputError(f"{message} ({_given_in_words(given)})")
        return values
