"""Lets a user declare a function of a point as a stopping criterion, or as a quantity to measure."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import overload

import numpy as np

from lipbench.forms.form import Measure, Point
from lipbench.plugin.failures import DefinitionError
from lipbench.plugin.problem import Instance
from lipbench.terms.tensors import from_tensor

OPTIONAL_ARGUMENTS = ("multiplier", "residual", "objective")


@dataclass(frozen=True)
class Criterion:
    """A user's stopping criterion, as `@criterion` returns it.

    `wanted` names the optional arguments that its function takes, and `origin` is the plug-in file from which
    it was loaded.
    """

    name: str
    function: Callable[..., float]
    wanted: list[str]
    origin: Path | None = None

    def at(self, instance: Instance, point: Point, measure: Measure) -> float:
        """Call the user's function at a point, and return its value as a float.

        The function is given copies of the arrays, and a version of the problem whose calls are not counted.
        `measure` has the point's residual and objective, which the function may take too.
        """
        multiplier = None if point.multiplier is None else point.multiplier.copy()
        available = {"multiplier": multiplier, "residual": measure.residual, "objective": measure.objective}
        x = point.x.reshape(getattr(instance, "shape", None) or -1).copy()
        keywords = {name: available[name] for name in self.wanted}
        value = from_tensor(self.function(instance.plain, x, **keywords))
        if value is None or np.ndim(value) or np.asarray(value).dtype == bool:
            kind = type(self).__name__.lower()
            raise DefinitionError(
                self.function, f"a {kind} must return one number, but this function returned {value!r:.40}"
            )
        return float(value)


@dataclass(frozen=True)
class Quantity(Criterion):
    """A user's quantity to measure along a run, as `@quantity` returns it."""

    more_is_better: bool = False


def _signature(function: Callable[..., float], kind: str) -> tuple[str, Callable[..., float], list[str]]:
    """Check the signature of a user's stopping criterion or measured quantity.

    Return the function's name, the function, and the names of the optional arguments that it takes.
    """
    parameters = list(inspect.signature(function).parameters.values())
    unknown = [
        each for each in parameters[2:] if each.name not in OPTIONAL_ARGUMENTS and each.default is each.empty
    ]
    if len(parameters) < 2 or unknown:
        raise DefinitionError(
            function,
            f"your function for a {kind} has the wrong arguments. It must take (problem, x), and may also "
            f"take any of these: {', '.join(OPTIONAL_ARGUMENTS)}. Remove any other argument, or give it a "
            "default value",
        )
    name = getattr(function, "__name__", "").strip("<>") or "custom"
    return name, function, [each.name for each in parameters[2:] if each.name in OPTIONAL_ARGUMENTS]


def criterion(function: Callable[..., float]) -> Criterion:
    """Declare `function(problem, x)` as a stopping criterion, under the function's own name.

    The function returns one number, and a run ends once that is within the tolerance. It may also take
    `multiplier`, `residual` and `objective`, by those names. lipbench calls it on each candidate point,
    outside the timer, and its calls to the problem are not counted.
    """
    return Criterion(*_signature(function, "criterion"))


@overload
def quantity(function: Callable[..., float], /, *, more_is_better: bool = False) -> Quantity: ...
@overload
def quantity(*, more_is_better: bool = False) -> Callable[[Callable[..., float]], Quantity]: ...
def quantity(
    function: Callable[..., float] | None = None, /, *, more_is_better: bool = False
) -> Quantity | Callable[[Callable[..., float]], Quantity]:
    """Declare `function(problem, x)` as a quantity to measure along a run, under the function's own name.

    The function returns one number. It may also take `multiplier`, `residual` and `objective`, by those
    names. It is not counted or timed. Once an experiment names it under `track`, tables and figures can show
    it.

    A lower value is taken to be better. For a quantity such as an accuracy, write
    `@quantity(more_is_better=True)`, so that tuning and the tables prefer a higher one.
    """

    def declare(function: Callable[..., float]) -> Quantity:
        return Quantity(*_signature(function, "quantity"), more_is_better=more_is_better)

    return declare if function is None else declare(function)
