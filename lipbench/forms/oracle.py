"""How a form declares a call that it offers to a method.

A run's counted copy, the checks and conversions of a user's functions, and the calls that Octave and Julia
are offered all follow from these declarations.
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
"""Any number of a finite sum's terms. It is the one shape that names no vector."""


class Oracle(NamedTuple):
    """One call, under the name that Octave and Julia know it by.

    `takes` has the shape of each argument, and is None for a call that only Python can make. `gives` is the
    shape of the result, or for a tuple maps a description of each entry to its shape.

    `counts_as` is one of `KINDS`, a name of its own, `pass` (see `Passes`), or None for a free call.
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
    is_tried: bool = True
    """Whether it is called once before a run, to compile it and to refuse a result of another shape."""
    hint: str = ""
    """What to add to the message if it is refused."""

    @property
    def held_in(self) -> str:
        return self.field or (self.path or self.name).partition(".")[0]

    def find(self, form: object) -> Any:
        """Return the call on this form, or None if the form does not have it."""
        try:
            return attrgetter(self.path or self.name)(form)
        except AttributeError:
            return None

    def is_given(self, form: object) -> bool:
        return self.only_if is None or bool(getattr(form, self.only_if))

    def at_start(self, form: object) -> Any:
        """Return the call's result at the form's starting vectors."""
        others = {NUMBER: 1.0, INDICES: np.zeros(1, int)}
        arguments = [others[each] if each in others else getattr(form, each[0]) for each in self.takes or ()]
        return self.find(form)(*arguments)


class Passes:
    """Counts several maps together: a gradient evaluation pays for one call of each.

    So the count is that of the map that is called most. A product with K and one with Kᵀ cost what the
    gradient of h(Kx) does, in whatever order a method makes them.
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
