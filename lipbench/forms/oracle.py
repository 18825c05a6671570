"""Defines `Oracle`, with which a class of problem declares each function that a method may call.

These declarations decide how calls are counted, how a user's functions are checked and wrapped, and which
functions a method in Octave or Julia gets.
"""

from collections.abc import Callable, Mapping
from operator import attrgetter
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from lipbench.vectors import Vector

Count: TypeAlias = Callable[[str, Any], Any]
"""count(kind, call) wraps an oracle call. A kind that is not in `KINDS` is a name to count it under."""

KINDS = ("gradient", "function", "prox", "hessian", "sample")

Shape: TypeAlias = tuple[str, ...]
"""For each axis of an array, the name of the form's vector that has the same length."""

NUMBER: Shape = ()
POINT: Shape = ("x0",)
MULTIPLIER: Shape = ("multiplier0",)
INDICES: Shape = ("indices",)
"""The shape of a list of sample indices, which may have any length."""


class Oracle(NamedTuple):
    """Declares one function that a method may call. `name` is what Octave and Julia call it.

    `takes` has the shape of each argument, and is None for a call that only Python can make. `gives` is the
    shape of the result. If the result is a tuple, `gives` is a dict from a description of each entry to that
    entry's shape.

    `counts_as` says which count a call adds to. It is a standard kind from `KINDS`, such as "gradient", or
    any other name for a separate count, or None if the call is not counted. Functions whose `counts_as` is
    "pass", such as the products with A and with Aᵀ, are counted together: one call of each makes one gradient
    evaluation.
    """

    name: str
    takes: tuple[Shape, ...] | None
    gives: Shape | Mapping[str, Shape] | None
    counts_as: str | None
    path: str | None = None
    """Where Python finds the call, such as `h.prox`. By default it is the attribute `name`."""
    field: str | None = None
    """The field that the counted copy replaces. By default it is the first word of the path."""
    only_if: str | None = None
    """An attribute of the form. Where it is false or None, the call is neither counted nor tried."""
    is_called_in_warm_up: bool = True
    """Whether it is called once before a run, to compile it and to refuse a result of another shape."""
    hint: str = ""
    """Advice to add to the error message if its result has the wrong shape."""

    @property
    def held_in(self) -> str:
        """The name of the problem's field that leads to this oracle, such as `h` for `h.prox`.

        The field holds either the function itself, or an object that has it as a method.
        """
        return self.field or (self.path or self.name).partition(".")[0]

    def find(self, form: object) -> Any:
        """Return the problem's function for this oracle, or None if it has none. `form` is the problem."""
        try:
            return attrgetter(self.path or self.name)(form)
        except AttributeError:
            return None

    def is_given(self, form: object) -> bool:
        """Return whether the problem `form` provides this oracle. Some, such as a Hessian, are optional."""
        return self.only_if is None or bool(getattr(form, self.only_if))

    def at_start(self, form: object) -> Any:
        """Call this oracle of the problem `form` at its starting point, and return the result."""
        others = {NUMBER: 1.0, INDICES: np.zeros(1, int)}
        arguments = []
        for shape in self.takes or ():
            if shape in others:
                arguments.append(others[shape])
            else:
                arguments.append(getattr(form, shape[0]))
        return self.find(form)(*arguments)


class Passes:
    """Counts the calls of several functions together, so that one call of each is one gradient evaluation.

    The number of gradient evaluations is therefore the number of calls of the most-called function. For
    example, a product with a matrix K and a product with Kᵀ together count as one, in either order, since a
    gradient of h(Kx) needs both.
    """

    def __init__(self, count: Count) -> None:
        self._count, self._paid = count, 0

    def __call__(self, kind: str, call: Callable[[Vector], Vector]) -> Callable[[Vector], Vector]:
        charged, calls = self._count("gradient", call), 0

        def counted(x: Vector) -> Vector:
            nonlocal calls
            result = call(x) if calls < self._paid else charged(x)
            calls += 1
            self._paid = max(self._paid, calls)
            return result

        return counted
