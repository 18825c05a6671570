"""What ends a run: its criterion, and its limits."""

from dataclasses import dataclass
from typing import Self

from lipbench.plugin.parameters import Positive, Size
from lipbench.validation import converter

DEFAULT_EVALUATIONS = 10**7

LIMITS_FOR_ALL_ATTEMPTS = 20
"""A peer starts no further attempt once its attempts together have taken this many time limits."""


@dataclass(frozen=True)
class Limits:
    """For one run: seconds on the wall clock, gradient plus function evaluations, iterations and epochs.

    For a peer, they hold for each attempt, as only one attempt is reported.
    """

    seconds: float | None = None
    evaluations: int = DEFAULT_EVALUATIONS
    iterations: int | None = None
    epochs: float | None = None

    @classmethod
    def checked(cls, prefix: str = "", **given: object) -> Self:
        """Return the limits that are not None. An error names one with the `prefix`."""
        kinds = {name: Positive if name in ("seconds", "epochs") else Size for name in given}
        return cls(
            **{
                name: converter(kinds[name])(prefix + name, each)
                for name, each in given.items()
                if each is not None
            }
        )


@dataclass(frozen=True)
class Goal:
    """The criterion's name, with the optimal value or the solution if the user gives one."""

    criterion: str = "residual"
    optimum: float | None = None
    solution: tuple[float, ...] | None = None
