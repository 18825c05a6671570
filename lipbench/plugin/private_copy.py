"""Copies a problem, or a result of its oracle, so that a method cannot change the original."""

from collections.abc import Callable
from contextlib import suppress
from copy import copy, deepcopy
from dataclasses import is_dataclass
from functools import partial, wraps
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import Any, TypeVar

import numpy as np

from lipbench.forms.form import Form
from lipbench.plugin.failures import is_shipped
from lipbench.terms.basic import Term
from lipbench.terms.tensors import from_tensor

Value = TypeVar("Value")


def private(value: Value) -> Value:
    """Return a copy of a value, such that changing the copy cannot change the original.

    All data are copied, except for what cannot be, such as a lock or an open file. A function is not copied,
    so the large matrices that it has captured stay shared. It is wrapped instead, so that it returns copies
    of its results.
    """
    copied: Value = _copy(value, {})
    return copied


def _copy(value: Any, copies: dict[int, Any]) -> Any:
    """Return a deep copy of a value, with each function in it wrapped to return copies of results.

    An object that cannot be copied is returned as it is. `copies` maps the id of each object that has been
    copied so far to its copy.
    """
    if value is None or isinstance(value, float | int | str | type):
        return value
    if id(value) in copies:
        return copies[id(value)]
    if isinstance(value, np.ndarray):
        return copies.setdefault(id(value), value.copy("K"))
    if type(value) is list:
        items: list[Any] = []
        copies[id(value)] = items
        items.extend(_copy(item, copies) for item in value)
        return items
    if type(value) is tuple or (isinstance(value, tuple) and hasattr(value, "_make")):
        return getattr(value, "_make", type(value))([_copy(item, copies) for item in value])
    if type(value) is dict:
        entries: dict[Any, Any] = {}
        copies[id(value)] = entries
        for key, item in value.items():
            entries[key] = _copy(item, copies)
        return entries
    if isinstance(value, MethodType) and id(value.__self__) in copies:
        value = MethodType(value.__func__, copies[id(value.__self__)])
    if is_function(value):
        return _copying_results(value)
    if not (isinstance(value, Form | Term) or is_dataclass(value)):
        with suppress(Exception):  # a lock, a module or an open file, somewhere inside
            return copies.setdefault(id(value), deepcopy(value))
    try:
        return _copy_attributes(value, copies)
    except TypeError:
        return value


def is_function(value: Any) -> bool:
    """Return whether a value is a function, perhaps decorated. Any other callable object counts as data."""
    kinds = FunctionType, BuiltinFunctionType, MethodType, partial
    return isinstance(value, kinds) or (callable(value) and hasattr(value, "__wrapped__"))


def _copy_attributes(value: Any, copies: dict[int, Any]) -> Any:
    """Return a copy of an object, with each of its attributes copied too."""
    duplicate = copies[id(value)] = copy(value)
    of_class: dict[str, Any] = {}
    for kind in reversed(type(value).__mro__):
        of_class.update(vars(kind))
    attributes = {name: item for name, item in of_class.items() if isinstance(item, np.ndarray)}
    state: Any = object.__getstate__(value)
    for part in state if isinstance(state, tuple) else (state,):  # the dictionary, and the slots
        attributes |= part or {}
    for name, item in attributes.items():
        if not (callable(item) and item is of_class.get(name)):  # a default may be recognised by identity
            object.__setattr__(duplicate, name, _copy(item, copies))
    if isinstance(duplicate, Term) and not is_shipped(type(duplicate)):
        vars(duplicate).update(prox=_as_new_vector(duplicate.prox), project=_as_new_vector(duplicate.project))
    return duplicate


def _as_new_vector(call: Callable[..., Any]) -> Callable[..., Any]:
    """Return the function wrapped so that it returns a new array of floats."""
    return lambda *arguments, **keywords: np.array(from_tensor(call(*arguments, **keywords)), dtype=float)


def _copying_results(call: Callable[..., Any]) -> Callable[..., Any]:
    """Return the function wrapped so that it returns copies of its results, unless it already does."""
    if getattr(call, "shares_nothing", False):
        return call

    @wraps(call)
    def copying(*arguments: Any, **keywords: Any) -> Any:
        result = call(*arguments, **keywords)
        return result.copy("K") if type(result) is np.ndarray else _copy(result, {})

    return copying
