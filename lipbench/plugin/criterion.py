"""A stopping rule of a user's own."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from lipbench.plugin.failures import DefinitionError

OFFERED = ("multiplier", "residual", "objective")


@dataclass(frozen=True)
class Criterion:
    """`wanted` names the further arguments that the function takes."""

    name: str
    function: Callable[..., float]
    wanted: list[str]
    origin: Path | None = None


def criterion(function: Callable[..., float]) -> Criterion:
    """Declare `function(problem, x)` as a criterion, under its own name.

    A run ends once it is within tolerance.

    The function returns one number. It may also take `multiplier`, `residual` and `objective`, by those
    names. The harness calls it on each candidate, outside the timer, and its calls to the problem are not
    counted.
    """
    parameters = list(inspect.signature(function).parameters.values())
    unknown = [each for each in parameters[2:] if each.name not in OFFERED and each.default is each.empty]
    if len(parameters) < 2 or unknown:
        raise DefinitionError(
            function, f"a criterion takes (problem, x), and then any of {', '.join(OFFERED)}"
        )
    name = getattr(function, "__name__", "").strip("<>") or "custom"
    return Criterion(name, function, [each.name for each in parameters[2:] if each.name in OFFERED])
