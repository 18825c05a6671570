"""What ends a run: its criterion, and its limits."""

from dataclasses import dataclass
from typing import Self

from lipbench.errors import InputError
from lipbench.forms.form import Trait
from lipbench.plugin.method import Method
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

    def check_for(self, method: Method, traits: Trait, *, is_budget: bool) -> None:
        """Refuse a budget or a limit that cannot hold for this method on a problem with these traits."""
        if is_budget and self == Limits():
            raise InputError(
                "the criterion `budget` needs a limit on evaluations, iterations, epochs or seconds"
            )
        if self.epochs and Trait.FINITE_SUM not in traits:
            raise InputError("a limit on epochs needs a finite sum, and this problem is none")
        if method.peer and (is_budget or self.iterations):
            cause = "shows only its final answer, so it takes no budget and no limit on iterations"
            raise InputError(f"{method.name} {cause}")


@dataclass(frozen=True)
class Goal:
    """The criterion's name, with the optimal value or the solution if the user gives one.

    `track` names the quantities to measure along the run.
    """

    criterion: str = "residual"
    optimum: float | None = None
    solution: tuple[float, ...] | None = None
    track: tuple[str, ...] = ()
