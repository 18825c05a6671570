"""Builds the copy of a problem that a method is given, in whatever language the method is written."""

import inspect
from collections.abc import Callable, Mapping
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
    """Return the form with every call wrapped: those that it declares, and those that a user has added.

    `count` wraps a call of one of the `KINDS`, and `count_by_name` wraps any other. The copy has the matrices
    of a conic problem only if `program` gives them.
    """

    def wrap(kind: str, call: Callable[..., Any]) -> Any:
        return count(kind, call) if kind in KINDS else count_by_name(kind, call)

    counted: Form = form.counted(wrap)
    if program:
        counted = replace(counted, program=program)  # type: ignore[call-arg]
    if counted.oracles and not defines(form, "oracles"):
        for name, call in counted.oracles.items():
            is_taken = hasattr(type(form), str(name)) or name in vars(form)
            is_taken = is_taken and name not in form._free_for_oracles
            if is_taken or not callable(call) or not str(name).isidentifier():
                raise InputError(
                    f"each of `oracles` must be a function under a new name, and {name!r} is not"
                )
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


def _count_additions(twin: Any, original: Any, wrap: Count, prefix: str, taken: set[str]) -> None:
    """Wrap the public attributes and methods that a user's class adds, other than those in `taken`.

    A wrapped method runs on the original, so that the calls within it are not counted again.
    """
    own = own_classes(original)
    bases = [kind for kind in type(original).__mro__ if kind not in own and kind is not SimpleNamespace]
    shipped = {name for kind in bases for name in (*vars(kind), *getattr(kind, "__dataclass_fields__", ()))}
    taken = taken | shipped - {name for name in ("oracles", "sample_gradient") if defines(original, name)}
    for name, value in list(getattr(twin, "__dict__", {}).items()):
        if name not in taken and not name.startswith("_"):
            vars(twin)[name] = _counted(value, wrap, prefix + name)
    methods = {}
    for name, member in ((name, member) for kind in reversed(own) for name, member in vars(kind).items()):
        member = member.attribute if isinstance(member, KeptAttribute) else member
        is_public = name == "__call__" or not name.startswith("_")
        if is_public and name not in taken and isinstance(member, staticmethod | classmethod | FunctionType):
            label = prefix.rstrip("_") if name == "__call__" and prefix else prefix + name.strip("_")
            methods[name] = staticmethod(wrap(label, getattr(original, name)))
    if methods:
        object.__setattr__(
            twin, "__class__", type(type(twin).__name__, (type(twin),), methods | {"__slots__": ()})
        )


def _counted(value: Any, wrap: Count, name: str) -> Any:
    if is_function(value) or (callable(value) and is_library_object(value) and not hasattr(value, "shape")):
        return value if inspect.isclass(value) else wrap(name, value)
    if type(value) in (list, tuple):
        return type(value)(_counted(each, wrap, name) for each in value)
    if isinstance(value, Mapping) and any(map(callable, value.values())):
        return {
            key: _counted(each, wrap, key if isinstance(key, str) else name) for key, each in value.items()
        }
    is_users = isinstance(value, SimpleNamespace) or not is_library_object(value)
    if is_users and not inspect.isclass(value) and name.count("_") < _DEEPEST:
        with suppress(TypeError):  # an enum's member, say, cannot be copied or given a new class
            _count_additions(twin := copy(value), value, wrap, f"{name}_", set())
            return twin
    return value
