"""Builds the copy of a problem that a method is given, in which every oracle call is counted."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import replace
from types import FunctionType, SimpleNamespace
from typing import Any

from lipbench.errors import InputError
from lipbench.forms.form import Form, KeptAttribute, defines, own_classes
from lipbench.forms.oracle import KINDS, Count
from lipbench.plugin.libraries import is_library_object
from lipbench.plugin.private_copy import is_function

_DEEPEST = 3


def counted_copy(form: Any, count: Count, count_by_name: Count, program: Any = None) -> Form:
    """Return a copy of a problem in which each oracle, and each function that a user has added, is counted.

    `count` wraps a call of a standard kind, such as a gradient, and `count_by_name` wraps any other.
    `program` is a function that returns the matrices of a conic problem. Without it, the copy has no
    matrices.
    """

    def wrap(kind: str, call: Callable[..., Any]) -> Any:
        return count(kind, call) if kind in KINDS else count_by_name(kind, call)

    counted: Form = form.counted(wrap)
    if program:
        counted = replace(counted, program=program)  # type: ignore[call-arg]
    if counted.oracles and not defines(form, "oracles"):
        for name, call in counted.oracles.items():
            _check_further_oracle(form, name, call)
        oracles = {name: count_by_name(name, call) for name, call in counted.oracles.items()}
        object.__setattr__(counted, "oracles", oracles)
        for name in oracles.keys() & form._free_for_oracles:
            object.__setattr__(counted, name, oracles[name])
    if own_classes(form):
        taken = set(form._counted_fields(lambda kind, call: call))
        if defines(form, "counted"):
            taken |= {name for name, value in vars(counted).items() if value is not vars(form).get(name)}
        _count_additions(counted, form, count_by_name, "", taken)
    if own_classes(form.term):
        _count_additions(counted.term, form.term, count_by_name, "", set())
    return counted


def _check_further_oracle(form: Form, name: Any, call: Any) -> None:
    """Raise `InputError` for an invalid entry in `oracles`, a user's mapping of extra oracle functions.

    The entry must be callable, and its name must be an identifier that the problem does not already use.
    """
    is_attribute = hasattr(type(form), str(name)) or name in vars(form)
    if is_attribute and name not in form._free_for_oracles:
        fault = "the problem already uses that name, so choose another"
    elif not callable(call):
        fault = f"its value is {call!r:.40}"
    elif not str(name).isidentifier():
        fault = "a name must be a Python identifier"
    else:
        return
    raise InputError(
        f"the problem's `oracles` must map new names to functions, but its entry {name!r} is not valid: "
        f"{fault}"
    )


def _count_additions(
    duplicate: Any, original: Any, wrap: Count, prefix: str, taken: set[str], depth: int = 0
) -> None:
    """Make `duplicate`, a copy of `original`, count the calls of its user-defined functions.

    These are the methods and callable attributes that it does not inherit from lipbench's or Python's own
    classes. Each is counted under its name with `prefix` before it. Private names and those in `taken` are
    skipped. A wrapped method runs on `original`, so that the calls within it are not counted again.
    """
    taken = taken | _inherited_names(original)
    for name, value in list(getattr(duplicate, "__dict__", {}).items()):
        if name not in taken and not name.startswith("_"):
            vars(duplicate)[name] = _counted(value, wrap, prefix + name, depth)
    methods = {}
    for name in _public_methods(original):
        if name not in taken:
            label = prefix.rstrip("_") if name == "__call__" and prefix else prefix + name.strip("_")
            methods[name] = staticmethod(wrap(label, getattr(original, name)))
    if methods:
        base = type(duplicate)
        subclass = type(base.__name__, (base,), methods | {"__slots__": ()})
        object.__setattr__(duplicate, "__class__", subclass)


def _inherited_names(thing: object) -> set[str]:
    """Return the attribute names that an object inherits from classes that the user did not write."""
    own = own_classes(thing)
    names: set[str] = set()
    for kind in type(thing).__mro__:
        if kind not in own and kind is not SimpleNamespace:
            names.update(vars(kind), getattr(kind, "__dataclass_fields__", ()))
    return names - {name for name in ("oracles", "sample_gradient") if defines(thing, name)}


def _public_methods(thing: object) -> Iterator[str]:
    """Yield the names of the public methods that an object gets from user-written classes.

    `__call__` counts as public.
    """
    for kind in reversed(own_classes(thing)):
        for name, member in vars(kind).items():
            if isinstance(member, KeptAttribute):
                member = member.attribute
            is_public = name == "__call__" or not name.startswith("_")
            if is_public and isinstance(member, staticmethod | classmethod | FunctionType):
                yield name


def _counted(value: Any, wrap: Count, name: str, depth: int) -> Any:
    """Return an attribute's value, with each function in it wrapped to count its calls.

    Lists, tuples, mappings and a user's objects are searched for functions. Plain data is returned as it is.
    A function is counted under `name`, with two exceptions: one in a mapping is counted under its key if that
    is a string, and an object's method or attribute `f` under `<name>_f`. `depth` is how many of the user's
    objects the search has already entered, which is limited.
    """
    if is_function(value) or (callable(value) and is_library_object(value) and not hasattr(value, "shape")):
        return value if inspect.isclass(value) else wrap(name, value)
    if type(value) in (list, tuple):
        return type(value)(_counted(each, wrap, name, depth) for each in value)
    if isinstance(value, Mapping) and any(map(callable, value.values())):
        return {
            key: _counted(each, wrap, key if isinstance(key, str) else name, depth)
            for key, each in value.items()
        }
    is_users = isinstance(value, SimpleNamespace) or not is_library_object(value)
    if is_users and not inspect.isclass(value) and depth < _DEEPEST:
        with suppress(TypeError):  # an enum's member, say, cannot be copied or given a new class
            duplicate = copy(value)
            _count_additions(duplicate, value, wrap, f"{name}_", set(), depth + 1)
            return duplicate
    return value
