"""What a time limit covers: a method's whole run, or each attempt of a peer."""

import math
from collections.abc import Callable
from time import perf_counter

from lipbench.config.limits import LIMITS_FOR_ALL_ATTEMPTS
from lipbench.endings import Status
from lipbench.runner.clock import Clock, Due
from lipbench.runner.counting import LimitReached

GRACE_SECONDS = 3.0
"""The longest wait for a run to stop itself at its next oracle call, and so keep its counts and its point."""

_LEAST_GRACE_SECONDS = 0.5
_GRACE_SECONDS_WITHOUT_ORACLE = 0.1
_LEAST_UNTIMED_SECONDS = 60.0


class TimeLimit:
    """Sets the clock's deadline for each stage of a run."""

    def __init__(self, seconds: float | None, watch: Callable[[Due], None], *, calls_oracle: bool) -> None:
        self.seconds = seconds or math.inf
        self.clock = Clock(watch)
        patient = min(max(self.seconds, _LEAST_GRACE_SECONDS), GRACE_SECONDS)
        self._grace = patient if calls_oracle else _GRACE_SECONDS_WITHOUT_ORACLE
        self._attempts = 0
        self._first_attempt = math.inf

    def start(self) -> None:
        """Start the clock, for the run or for its next attempt."""
        if self._attempts and self.clock.stopwatch.wall() > self.seconds:
            raise LimitReached(Status.TIME_LIMIT)
        self._first_attempt = min(self._first_attempt, perf_counter())
        if self._attempts and perf_counter() - self._first_attempt > LIMITS_FOR_ALL_ATTEMPTS * self.seconds:
            message = (
                f"stopped after {self._attempts} attempts, which together took more than "
                f"{LIMITS_FOR_ALL_ATTEMPTS} times the limit of {self.seconds:g} s"
            )
            raise LimitReached(Status.TIME_LIMIT, message)
        self._attempts += 1
        self.clock.restart()
        self._allow(self.seconds)

    def untimed(self, work: str) -> None:
        """Lift the limit for work that is not reported. It is bounded only so that a hang ends."""
        if self.seconds == math.inf:
            return
        seconds = max(LIMITS_FOR_ALL_ATTEMPTS * self.seconds, _LEAST_UNTIMED_SECONDS)
        self.clock.allow(seconds, self._grace, f"killed after {seconds:g} s of {work}, outside the timer")

    def resume(self) -> None:
        """After `untimed`, give the present attempt what is left of its time."""
        self._allow(self.seconds - self.clock.stopwatch.wall())

    def _allow(self, seconds: float) -> None:
        message = f"killed {self._grace:g} s past its limit of {self.seconds:g} s"
        self.clock.allow(seconds, self._grace, message)
