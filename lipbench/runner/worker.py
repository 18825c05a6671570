"""Manages one worker process, which carries out runs, and is started again if it has been killed.

It is a plain subprocess and not a `multiprocessing` pool, for three reasons. The time limit must start only
after the problem is generated and compiled. A Dask worker may not have `multiprocessing` children. And a
user's script should not need a `__main__` guard.
"""

import math
import os
import pickle
import signal
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Any

from lipbench.config.plan import Run
from lipbench.endings import Status
from lipbench.processes import Guarded, scratch_folder
from lipbench.record import Outcome
from lipbench.runner.clock import NEVER, Due
from lipbench.runner.execute import SPENT, Finished
from lipbench.runner.loaded_files import Sources
from lipbench.runner.timing import GRACE_SECONDS as GRACE_SECONDS

_THREAD_POOLS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "RAYON")
_ONE_THREAD = {f"{pool}_NUM_THREADS": "1" for pool in _THREAD_POOLS} | {"VECLIB_MAXIMUM_THREADS": "1"}
# Collecting garbage among modules that are being imported finds none, and takes a tenth of the start.
_SERVE = (
    "import gc; gc.disable(); from lipbench.runner.execute import serve; gc.freeze(); gc.enable(); serve()"
)


def _environment() -> dict[str, str]:
    """Return the worker's environment: one thread, a fixed hash seed, and no allocator settings.

    Dask sets the allocator's variables, which slow some solvers 2.5-fold.
    """
    kept = {name: value for name, value in os.environ.items() if not name.startswith("MALLOC_")}
    return kept | _ONE_THREAD | {"PYTHONHASHSEED": "0"}


def _cause_of_death(code: int) -> str:
    """Return a sentence that says how the worker process ended, from its exit code."""
    if code >= 0:
        return f"the worker process exited with status {code}"
    hint = ", as when memory runs out" if code == -signal.SIGKILL else ""
    return f"the worker process was ended by {signal.Signals(-code).name}{hint}"


class _Watchdog:
    """Kills a worker process that passes the last deadline that it announced."""

    def __init__(self, process: Guarded) -> None:
        self.killed: Due | None = None
        self._process = process
        self._timer: threading.Timer | None = None

    def expect(self, due: Due) -> None:
        """Cancel the timer that would kill the worker, and start a new one for the deadline `due`."""
        if self._timer:
            self._timer.cancel()
            self._timer.join()
        if math.isfinite(due.seconds):
            self._timer = threading.Timer(min(due.seconds, 1e9), self._end, [due])
            self._timer.start()

    def _end(self, due: Due) -> None:
        self.killed = due
        self._process.kill()


class Worker:
    """Carries out one run after another in a process of its own."""

    def __init__(self) -> None:
        self._guarded: Guarded | None = None
        self._plugins: tuple[Path, ...] = ()
        self._stopped = False
        self._lock = threading.Lock()

    def execute(self, run: Run) -> Finished:
        """Carry out a run. Its status is `failed` if the worker dies, and `time_limit` if it hangs."""
        guarded = self._running_process(run.plugins)
        process: Any = guarded.process
        watchdog, began, spent = _Watchdog(guarded), perf_counter(), False
        sources = Sources()
        try:
            pickle.dump(run, process.stdin)
            process.stdin.flush()
            while not isinstance(reply := pickle.load(process.stdout), Finished):
                if reply == SPENT:
                    spent = True
                elif isinstance(reply, Sources):
                    sources = reply
                else:
                    watchdog.expect(reply)
                    if reply.elapsed is not None:
                        began = perf_counter() - reply.elapsed
            return reply
        except (EOFError, OSError, pickle.UnpicklingError):
            spent = True
            outcome = Outcome(Status.FAILED, wall_seconds=perf_counter() - began)
            outcome.message = _cause_of_death(process.wait())
            if watchdog.killed:
                outcome.status, outcome.message = Status.TIME_LIMIT, watchdog.killed.message
                outcome.stopped_by = "seconds"
            return replace(Finished.lost(run, outcome), sources=sources)
        finally:
            watchdog.expect(NEVER)
            if spent or watchdog.killed:
                with self._lock:
                    self._release()

    def _running_process(self, plugins: tuple[Path, ...]) -> Guarded:
        """Return the worker process. A new one is started if it has died, or had loaded other plug-ins."""
        with self._lock:
            if self._stopped:
                raise InterruptedError(
                    "the worker process was shut down because `lipbench run` was interrupted. Repeat the "
                    "command to make the remaining runs"
                )
            if self._guarded is None or self._guarded.process.poll() is not None or plugins != self._plugins:
                self._release()
                self._plugins = plugins
                self._guarded = Guarded(
                    [sys.executable, "-P", "-c", _SERVE],
                    scratch_folder(),
                    _environment(),
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                )
            return self._guarded

    def _release(self) -> None:
        if self._guarded:
            self._guarded.close()
            self._guarded = None

    def stop(self) -> None:
        """Kill the worker process, and refuse any further run. Another thread may safely call this."""
        with self._lock:
            self._stopped = True
            self._release()
