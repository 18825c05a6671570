"""Defines the values that a method may yield. lipbench counts them, and decides when the method stops."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from lipbench.forms.form import Certificate
from lipbench.vectors import Vector


@dataclass(slots=True)
class Candidate:
    """A point that a method yields as a possible answer. It does not count as an iteration.

    If the method gives its own `residual`, lipbench stops the method once that residual is within the
    tolerance, and then verifies the point. Without a `residual`, or under a stopping criterion that does not
    use it, such as `distance`, lipbench measures the point itself. That work is neither counted nor timed.
    """

    x: Vector
    multiplier: Vector | None = None
    residual: float | None = None


class Iterate(Candidate):
    """A point that a method yields after each iteration of its innermost loop, as a possible answer.

    `x` is the point, and `multiplier` is its Lagrange multiplier if the problem has constraints. The method
    may also give its own `residual`. If the stopping criterion is `residual` or `relative`, lipbench then
    stops the method once that residual meets it, and verifies the point. Yielding a bare array means
    `Iterate(array)`.
    """

    __slots__ = ()


class Outer(Candidate):
    """Yield this after each outer iteration, with a point that may be the answer.

    It takes `x`, `multiplier` and `residual`, as `Iterate` does.
    """

    __slots__ = ()


@dataclass(slots=True)
class Inner:
    """A method yields this after an inner iteration, so that lipbench counts the iteration.

    The stopping test is not applied to its point `x`.
    """

    x: Vector


class Cycle:
    """Yield this at the start of each group of outer iterations, such as those that share one penalty.

    lipbench counts these groups in the result column `cycles`.
    """


class Attempt:
    """Yielded when an outside solver starts again from scratch. Its timer and its counts go back to zero."""


@dataclass(slots=True)
class Answer:
    """An outside solver's result. `convert()` turns it into a point or a certificate, outside the timer."""

    convert: Callable[[], Candidate | Certificate]


class GaveUpError(Exception):
    """Raised by a method that stops without a solution. The text says why, and is stored with the run."""


class DivergedError(ArithmeticError):
    """Raise this in a method that cannot go on, as when its line search fails. The run ends as `diverged`."""


Step: TypeAlias = Candidate | Certificate | Inner | Cycle | Attempt | Answer | Vector
Steps: TypeAlias = Iterator[Step]

Result = TypeVar("Result")
InnerSteps: TypeAlias = Generator[Inner, None, Result]
"""An inner solver, used as `result = yield from solver(...)`."""
