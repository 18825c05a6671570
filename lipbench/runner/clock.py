"""Measures the time of a run, and keeps the deadline at which the run must stop.

Runs are made in a worker process. A timer in its parent process, the watchdog, kills a run that goes on well
past its deadline.
"""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from importlib import import_module
from time import perf_counter, process_time
from typing import Any, NamedTuple

import psutil

from lipbench.plugin.late_imports import while_loaded
from lipbench.plugin.steps import Result

_SECONDS_BETWEEN_SEARCHES = 0.05
_JAX_COMPILING = "/jax/core/compile/"
_SLACK_SECONDS = 0.02
"""How far the deadline may move before the watchdog is told."""


class Times(NamedTuple):
    cpu: float
    wall: float


def child_processes() -> list[psutil.Process]:
    """List the processes that descend from this one, including ended ones that nobody has waited for."""
    if hasattr(os, "waitid"):
        try:  # this finds that there are none a thousand times as quickly as psutil does
            os.waitid(os.P_ALL, 0, os.WEXITED | os.WNOHANG | os.WNOWAIT)
        except ChildProcessError:
            return []
    return psutil.Process().children(recursive=True)


def _finished_children_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _children_seconds() -> float:
    """Return the CPU time of every process that this one has started, finished or not."""
    while True:
        finished, alive = _finished_children_seconds(), 0.0
        for child in child_processes():
            with suppress(psutil.Error):
                times = child.cpu_times()
                alive += times.user + times.system + times.children_user + times.children_system
        if finished == _finished_children_seconds():  # else one ended meanwhile, and was missed
            return finished + alive


class Stopwatch:
    """Measures wall time and CPU time from its creation. The CPU time includes that of child processes."""

    def __init__(self) -> None:
        self._children_origin, self._children = _children_seconds(), 0.0
        self._cpu_origin, self._wall_origin = process_time(), perf_counter()
        self._next_search = self._wall_origin + _SECONDS_BETWEEN_SEARCHES

    def own(self) -> tuple[float, float]:
        """Return the CPU seconds so far, without those of child processes, and the wall seconds."""
        # This is called at every iteration, and a plain tuple is quicker to make than `Times`.
        return process_time() - self._cpu_origin, perf_counter() - self._wall_origin

    def wall(self) -> float:
        """Return the wall seconds so far."""
        return perf_counter() - self._wall_origin

    def go_back_to(self, own: tuple[float, float]) -> None:
        """Set the stopwatch back to an earlier time, so that the time since then is left out.

        `own` has the CPU seconds and the wall seconds to go back to, as `Stopwatch.own` returned them.
        """
        cpu, wall = own
        self._cpu_origin, self._wall_origin = process_time() - cpu, perf_counter() - wall

    def aside(self, work: Callable[[], Result]) -> Result:
        """Call `work` and return its result, leaving the time that it takes off the stopwatch."""
        own = self.own()
        try:
            return work()
        finally:
            self.go_back_to(own)

    def children_seconds(self, *, roughly: bool = False) -> float:
        """Return the CPU time of child processes. With `roughly`, the value may be up to 0.05 s old.

        Finding those processes takes time, which must not be charged to the run. So call this while the
        stopwatch is paused, or pass it to `Stopwatch.aside`.
        """
        if not roughly or perf_counter() > self._next_search:
            self._children = max(self._children, _children_seconds() - self._children_origin)
            self._next_search = perf_counter() + _SECONDS_BETWEEN_SEARCHES
        return self._children

    def read(self) -> Times:
        """Return the CPU seconds so far, including those of child processes, and the wall seconds."""
        cpu, wall = self.own()
        return Times(cpu + self.aside(self.children_seconds), wall)


class Due(NamedTuple):
    """Tells the watchdog, a timer in the worker's parent process, when to kill the current run.

    The run is killed after `seconds`, unless a new deadline or the run's result arrives first. `message` then
    goes into its record. `elapsed` is the wall time that the run has used so far.
    """

    seconds: float
    message: str = ""
    elapsed: float | None = None


NEVER = Due(math.inf)


class Clock:
    """A run's stopwatch and deadline, which are both suspended while Numba or JAX compiles.

    A timer in the parent process, the watchdog, kills a run that hangs. The clock tells it when to do so, by
    calling `watch` with a `Due`. That call is made whenever the deadline is set or suspended. It is also made
    once pauses have delayed the deadline by more than 0.02 s.
    """

    def __init__(self, watch: Callable[[Due], None]) -> None:
        self.stopwatch = Stopwatch()
        self.deadline = math.inf
        self._watch = watch
        self._grace, self._message = 0.0, ""
        self._compilations = 0
        self._paused_at = 0.0
        self._untold = 0.0  # how far the deadline has moved since the watchdog was last told
        self._before_pause = self._before_compiling = 0.0, 0.0
        self._seconds_left = math.inf

    def allow(self, seconds: float, grace: float, message: str) -> None:
        """Set the deadline to `seconds` from now.

        If the run is still going `grace` seconds after that, it is killed, and its record gets the `message`.
        """
        self._grace, self._message = grace, message
        self.stopwatch.aside(lambda: self._watch(Due(seconds + grace, message, self.stopwatch.wall())))
        self.deadline = perf_counter() + seconds

    def pause(self) -> float:
        """Stop the stopwatch and the deadline until `resume`, and return the CPU seconds so far."""
        self._paused_at = perf_counter()
        self._before_pause = self.stopwatch.own()
        return self._before_pause[0]

    def resume(self) -> None:
        """Restart the stopwatch after `pause`, and put off the deadline by the length of the pause."""
        if self.deadline < math.inf:
            paused = perf_counter() - self._paused_at
            self.deadline += paused
            self._untold += paused
            if self._untold > _SLACK_SECONDS:
                self._untold = 0.0
                _, wall = self._before_pause
                self._watch(Due(self.deadline - perf_counter() + self._grace, self._message, wall))
        self.stopwatch.go_back_to(self._before_pause)

    def as_compilation(self, work: Callable[[], Result]) -> Result:
        """Call `work` and return its result, with the run's stopwatch and deadline suspended meanwhile."""
        self._begin_compiling()
        try:
            return work()
        finally:
            self._end_compiling()

    def restart(self) -> None:
        """Replace the stopwatch with a new one that starts from zero. The deadline does not change."""
        self.stopwatch = Stopwatch()

    @contextmanager
    def without_compilation(self) -> Iterator[None]:
        """Within this context, stop the stopwatch and the deadline whenever Numba or JAX compiles."""
        with while_loaded("numba", self._pausing_for_numba), while_loaded("jax", self._pausing_for_jax):
            yield

    def _pausing_for_numba(self) -> AbstractContextManager[Any]:
        """Return a context in which the clock stands still while Numba holds its compiler lock."""
        from numba.core import event

        hooks = {"on_start": lambda *_: self._begin_compiling(), "on_end": lambda *_: self._end_compiling()}
        listener = type("Listener", (event.Listener,), hooks)()
        return event.install_listener("numba:compiler_lock", listener)  # type: ignore[no-any-return]

    @contextmanager
    def _pausing_for_jax(self) -> Iterator[None]:
        """Within this context, stop the clock while JAX compiles.

        JAX tells one kind of listener when a stage of compiling begins, and another kind when it ends.
        """
        monitoring: Any = import_module("jax.monitoring")

        def begin(event: str, *_: object, **__: object) -> None:
            if event.startswith(_JAX_COMPILING):
                self._begin_compiling()

        def end(event: str, *_: object, **__: object) -> None:
            if event.startswith(_JAX_COMPILING) and self._compilations:
                self._end_compiling()

        with ExitStack() as stack:
            if hasattr(monitoring, "unregister_scalar_listener"):  # an older JAX is warmed up only at x0
                monitoring.register_scalar_listener(begin)
                monitoring.register_event_duration_secs_listener(end)
                stack.callback(monitoring.unregister_scalar_listener, begin)
                stack.callback(monitoring.unregister_event_duration_listener, end)
            yield

    def _begin_compiling(self) -> None:
        """Suspend the run's timing and its time limit while code is being compiled.

        Calls may nest, and only the outermost has an effect.
        """
        self._compilations += 1
        if self._compilations == 1:
            self._before_compiling = self.stopwatch.own()
            self._seconds_left = self.deadline - perf_counter()
            self.deadline = math.inf
            self._watch(NEVER)

    def _end_compiling(self) -> None:
        """Restart the stopwatch after `_begin_compiling`, and restore the time left until the deadline."""
        self._compilations -= 1
        if self._compilations == 0:
            self.stopwatch.go_back_to(self._before_compiling)
            self.allow(self._seconds_left, self._grace, self._message)
            self._paused_at = perf_counter()
