"""Checks that a run fits in memory, and decides how many runs can be made at once."""

import math
from collections.abc import Sequence
from contextlib import suppress

from lipbench.config.plan import Run
from lipbench.errors import InputError
from lipbench.machine import usable_cores, usable_memory

WORKER_BYTES = 250e6
"""The memory that a worker process takes with its libraries loaded, before it has any problem."""

_PROCESS_LIMITS = {"RLIMIT_AS": ("ulimit -v", 520e6), "RLIMIT_DATA": ("ulimit -d", 250e6)}
"""For each limit on a process's memory: the command that sets it, and the bytes that an idle worker uses."""


def _check_process_limits(run: Run) -> None:
    """Raise `InputError` if the run needs more memory than `ulimit` allows one process."""
    with suppress(ImportError):
        import resource

        for name, (command, worker_bytes) in _PROCESS_LIMITS.items():
            limit, _ = resource.getrlimit(getattr(resource, name))
            if limit != resource.RLIM_INFINITY and run.memory + worker_bytes > limit:
                raise InputError(
                    f"one run ({run}) needs about {gigabytes(run.memory + worker_bytes)} of memory, but "
                    f"`{command}` limits a process to {gigabytes(limit)}. Raise that limit, or use a "
                    "smaller problem"
                )


def memory_needed(run: Run) -> float:
    """Return the estimated bytes of memory that a worker process needs for this run."""
    return run.memory + WORKER_BYTES


def gigabytes(size: float) -> str:
    """Return a `size` in bytes as text in gigabytes, such as `1.25 GB`."""
    return f"{size / 1e9:,.2f} GB" if size < 1e15 else f"{size / 1e9:.2g} GB"


def choose_jobs(runs: Sequence[Run], asked: int | None) -> int:
    """Return the number of worker processes to use.

    It is `asked` if that is given. Otherwise it is one for each core, or fewer if memory is short. Raise
    `InputError` if the largest run would not fit in memory even alone.
    """
    if not runs:
        return 1
    largest, memory = max(runs, key=memory_needed), usable_memory()
    _check_process_limits(largest)
    if memory_needed(largest) > memory:
        raise InputError(
            f"one run ({largest}) needs about {gigabytes(memory_needed(largest))} of memory, but only "
            f"{gigabytes(memory)} is available. Use a smaller problem, or a larger machine"
        )
    return asked or min(usable_cores(), math.floor(memory / memory_needed(largest)))
