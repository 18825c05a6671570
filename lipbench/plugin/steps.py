"""What a method yields. The driver counts the yields and decides when to stop."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from lipbench.forms.form import Certificate
from lipbench.vectors import Vector


@dataclass(slots=True)
class Candidate:
    """A point that may be the answer. By itself it counts as no iteration.

    With a `residual`, the run stops once that is within tolerance, and verification then has the last word.
    Without one, the harness measures the point itself, uncounted and outside the timer.
    """

    x: Vector
    multiplier: Vector | None = None
    residual: float | None = None


class Iterate(Candidate):
    """One iteration of the innermost loop, and its candidate. A bare array means `Iterate(array)`."""

    __slots__ = ()


class Outer(Candidate):
    """The end of an outer iteration, and its candidate."""

    __slots__ = ()


@dataclass(slots=True)
class Inner:
    """One iteration of the innermost loop, at a point that is not offered as an answer."""

    x: Vector


class Cycle:
    """The start of a cycle: a group of outer iterations."""


class Attempt:
    """A peer starts afresh: its timer and its counts go back to zero."""


@dataclass(slots=True)
class Answer:
    """A peer's answer, still in the peer's own terms. It is converted outside the timer."""

    convert: Callable[[], Candidate | Certificate]


class GaveUpError(Exception):
    """Raised by a method that stops with a reason to give, as when a peer finds the problem infeasible."""


class DivergedError(ArithmeticError):
    """Raised by a method that cannot go on, as when its line search finds no step."""


Step: TypeAlias = Candidate | Certificate | Inner | Cycle | Attempt | Answer | Vector
Steps: TypeAlias = Iterator[Step]

Result = TypeVar("Result")
InnerSteps: TypeAlias = Generator[Inner, None, Result]
"""An inner solver, used as `result = yield from solver(...)`."""
