"""Restores the process-wide settings that a method may change, so that one run cannot affect the next.

After each run, lipbench restores NumPy's settings, warning filters, thread counts, environment variables and
the working folder. The global variables of a user's module are not restored.
"""

import gc
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import chdir, contextmanager
from functools import lru_cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from lipbench.forms.form import RUN_GENERATOR
from lipbench.plugin.randomness import Stream, seeded_globals
from lipbench.vectors import RUN_OPERATIONS, Operations


@lru_cache(maxsize=1)
def _thread_pools(modules_loaded: int) -> Any:
    """Return the thread pools of the loaded libraries, such as BLAS.

    Finding them is slow, so the result is cached. `modules_loaded`, the number of imported modules, is the
    cache's key, so that the search is repeated after a new import.
    """
    return ThreadpoolController().lib_controllers


@contextmanager
def own_settings(seed: int, operations: Callable[[], Operations]) -> Iterator[None]:
    """Within this context, seed the random generators. On leaving it, restore process-wide settings.

    The settings are the environment, the working folder, thread counts, garbage collection, warnings and
    NumPy's options. `operations` returns the vector arithmetic, compiled or in NumPy, that a method gets from
    `vector_operations()` during the run.
    """
    environment, collecting = dict(os.environ), gc.isenabled()
    threads = [(pool, pool.num_threads) for pool in _thread_pools(len(sys.modules))]
    tokens = RUN_GENERATOR.set(Stream.METHOD.generator(seed)), RUN_OPERATIONS.set(operations)
    try:
        with (
            seeded_globals(seed, Stream.GLOBALS_IN_A_RUN),
            np.errstate(all="ignore"),
            np.printoptions(),
            warnings.catch_warnings(),
            chdir("."),
        ):
            yield
    finally:
        for token in tokens:
            token.var.reset(token)  # type: ignore[arg-type]
        if collecting:
            gc.enable()
        else:
            gc.disable()
        for pool, number in threads:
            if pool.num_threads != number:
                pool.set_num_threads(number)
        if os.environ != environment:
            os.environ.clear()
            os.environ.update(environment)
