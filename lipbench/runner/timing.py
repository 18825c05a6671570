"""Applies the time limit to a run.

For a method, the limit covers the whole run. An outside solver may be started several times with tighter
tolerances, and each such attempt gets the whole limit.
"""

import math
from collections.abc import Callable
from time import perf_counter

from lipbench.config.limits import LIMITS_FOR_ALL_ATTEMPTS
from lipbench.endings import Status
from lipbench.runner.clock import Clock, Due
from lipbench.runner.counting import LimitReached

GRACE_SECONDS = 3.0
"""The longest that a run may overrun its limit before it is killed.

A run that calls an oracle within that time is stopped there, and so keeps its counts and its point.
"""

_LEAST_GRACE_SECONDS = 0.5
_GRACE_SECONDS_WITHOUT_ORACLE = 0.1
_LEAST_UNTIMED_SECONDS = 60.0


class TimeLimit:
    """Sets the deadline of a run's clock, for each stage of the run.

    `seconds` is the limit, or None for no limit. `watch` sends each new deadline to the parent process, which
    kills a run that hangs. A run is normally stopped at its first oracle call after the deadline. If
    `calls_oracle` is false there is no such call, so the run is killed almost as soon as the deadline passes.
    """

    def __init__(self, seconds: float | None, watch: Callable[[Due], None], *, calls_oracle: bool) -> None:
        self.seconds = seconds or math.inf
        self.clock = Clock(watch)
        if calls_oracle:
            self._grace = min(max(self.seconds, _LEAST_GRACE_SECONDS), GRACE_SECONDS)
        else:
            self._grace = _GRACE_SECONDS_WITHOUT_ORACLE
        self._attempts = 0
        self._first_attempt = math.inf

    def start(self) -> None:
        """Start the clock from zero, for a new run or for an outside solver's retry at a tighter tolerance.

        Raises `LimitReached` if the last attempt overran the limit, or all attempts together took too long.
        """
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
        """Set a distant deadline for untimed work, such as verification, so that a hang still ends.

        `work` names that work in the message of a run that is killed during it. A run with no time limit gets
        no such deadline.
        """
        if self.seconds == math.inf:
            return
        seconds = max(LIMITS_FOR_ALL_ATTEMPTS * self.seconds, _LEAST_UNTIMED_SECONDS)
        self.clock.allow(
            seconds,
            self._grace,
            f"killed after {seconds:g} s of {work}, which is not timed but seemed to hang",
        )

    def resume(self) -> None:
        """Restore the run's own deadline after untimed work, with the time that the solver had left."""
        self._allow(self.seconds - self.clock.stopwatch.wall())

    def _allow(self, seconds: float) -> None:
        message = f"killed {self._grace:g} s past its limit of {self.seconds:g} s"
        self.clock.allow(seconds, self._grace, message)
