"""Defines what ends a run: the stopping criterion, and the limits on time and work."""

from dataclasses import dataclass
from typing import Self

from lipbench.errors import InputError
from lipbench.forms.form import Trait
from lipbench.plugin.method import Method
from lipbench.plugin.parameters import Positive, Size
from lipbench.validation import converter

DEFAULT_EVALUATIONS = 10**7

LIMITS_FOR_ALL_ATTEMPTS = 20
"""A solver from another package is not tried again once its attempts have used this many time limits."""


@dataclass(frozen=True)
class Limits:
    """The most that one run may spend: wall-clock seconds, evaluations, iterations and epochs.

    `evaluations` counts gradients and function values together. A solver from another package may be run
    again with a tighter tolerance, if its answer is not accurate enough. The limits then apply to each
    attempt separately, since only one attempt is reported.
    """

    seconds: float | None = None
    evaluations: int = DEFAULT_EVALUATIONS
    iterations: int | None = None
    epochs: float | None = None

    @classmethod
    def checked(cls, prefix: str = "", **given: object) -> Self:
        """Check limits such as `seconds=60` that a user gave, and return them as `Limits`.

        A limit that is None keeps its default. An error message puts `prefix` before the limit's name, as in
        `--seconds`.
        """
        limits = {}
        for name, value in given.items():
            if value is not None:
                kind = Positive if name in ("seconds", "epochs") else Size
                limits[name] = converter(kind)(prefix + name, value)
        return cls(**limits)

    def check_for(self, method: Method, traits: Trait, *, is_budget: bool) -> None:
        """Raise `InputError` if these limits cannot be applied to this method and problem.

        `traits` are the problem's properties, such as being a finite sum, which a limit on epochs needs.
        `is_budget` says that the stopping criterion is `budget`, under which only a limit ends the run.
        """
        if is_budget and self == Limits():
            raise InputError(
                "`criterion: budget` needs a limit that says how much work each run gets, and none is set "
                "but the default of 10⁷ evaluations. Set a limit on evaluations, iterations, epochs or "
                "seconds, as in `limits: {evaluations: 1000}`"
            )
        if self.epochs and Trait.FINITE_SUM not in traits:
            raise InputError(
                "a limit on epochs needs a finite sum over samples as the objective, and this problem has "
                "none. Limit the evaluations or the iterations instead"
            )
        if method.peer and (is_budget or self.iterations):
            raise InputError(
                f"{method.name} comes from another package and shows lipbench only its final answer, so "
                "`criterion: budget` and a limit on `iterations` cannot be applied to it. Move it to an "
                "experiment that has neither"
            )


@dataclass(frozen=True)
class Goal:
    """A run's stopping criterion, with any known solution and the quantities to measure along the run.

    `criterion` names the stopping criterion. `optimum` and `solution` are f* and x*, if the user gave them.
    `track` names the quantities to measure along the run.
    """

    criterion: str = "residual"
    optimum: float | None = None
    solution: tuple[float, ...] | None = None
    track: tuple[str, ...] = ()
