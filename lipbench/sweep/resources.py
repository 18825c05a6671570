"""Whether a run fits in memory, and how many can run at once."""

import math
from collections.abc import Sequence
from contextlib import suppress

from lipbench.config.plan import Run
from lipbench.errors import InputError
from lipbench.machine import usable_cores, usable_memory

WORKER_BYTES = 250e6
"""A worker with its libraries loaded, before any problem."""

_PROCESS_LIMITS = {"RLIMIT_AS": ("ulimit -v", 520e6), "RLIMIT_DATA": ("ulimit -d", 250e6)}
"""The limits on each process: how one is set, and how much of it a worker takes before any problem."""


def _check_process_limits(run: Run) -> None:
    """Refuse a run that exceeds a limit on each process. Such limits do not bound the number of workers."""
    with suppress(ImportError):
        import resource

        for name, (command, worker_bytes) in _PROCESS_LIMITS.items():
            limit, _ = resource.getrlimit(getattr(resource, name))
            if limit != resource.RLIM_INFINITY and run.memory + worker_bytes > limit:
                raise InputError(
                    f"{run} needs about {gigabytes(run.memory + worker_bytes)} of memory, "
                    f"and the limit here is the {gigabytes(limit)} that `{command}` allows"
                )


def memory_needed(run: Run) -> float:
    return run.memory + WORKER_BYTES


def gigabytes(size: float) -> str:
    return f"{size / 1e9:,.2f} GB" if size < 1e15 else f"{size / 1e9:.2g} GB"


def choose_jobs(runs: Sequence[Run], asked: int | None) -> int:
    """`asked`, or else a worker a core, as far as memory allows. Refuses a run that cannot fit alone."""
    if not runs:
        return 1
    largest, memory = max(runs, key=memory_needed), usable_memory()
    _check_process_limits(largest)
    if memory_needed(largest) > memory:
        raise InputError(
            f"{largest} needs about {gigabytes(memory_needed(largest))} of memory, "
            f"and the limit here is the {gigabytes(memory)} available"
        )
    return asked or min(usable_cores(), math.floor(memory / memory_needed(largest)))
