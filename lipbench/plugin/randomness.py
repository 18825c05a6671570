"""Derives independent random streams from one seed, and seeds the global generators with them."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from importlib import import_module
from typing import Any

import numpy as np
from numpy.random.mtrand import get_bit_generator, set_bit_generator

from lipbench.plugin.late_imports import while_loaded


class Stream(IntEnum):
    """Names the independent random streams that are derived from a run's seed, one for each purpose.

    Each value is a spawn key for NumPy's `SeedSequence`. The values are far above the keys that `rng.spawn`
    uses, so that no stream repeats one that generated an instance.
    """

    METHOD = 2**31
    GLOBALS_IN_GENERATION = 2**31 + 1
    GLOBALS_IN_SET_UP = 2**31 + 2
    GLOBALS_IN_A_RUN = 2**31 + 3
    QUANTITIES = 2**31 + 4

    def generator(self, seed: int) -> np.random.Generator:
        """Return a new NumPy generator for this stream, derived from `seed`."""
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(self.value,)))


@contextmanager
def _seeded_numba(seeds: list[int]) -> Iterator[None]:
    """Within this context, seed Numba's two random generators. On leaving it, restore their states."""
    # This module is the only way to read the state of Numba's generators, and to seed them without compiling.
    helper: Any = import_module("numba._helperlib")
    pointers = helper.rnd_get_np_state_ptr(), helper.rnd_get_py_state_ptr()
    states = [helper.rnd_get_state(pointer) for pointer in pointers]
    for pointer, seed in zip(pointers, seeds, strict=True):
        helper.rnd_seed(pointer, seed)
    try:
        yield
    finally:
        for pointer, state in zip(pointers, states, strict=True):
            helper.rnd_set_state(pointer, state)


@contextmanager
def seeded_globals(seed: int, stream: Stream) -> Iterator[None]:
    """Within this context, seed the global generators of NumPy, Python and Numba. Then restore them.

    `stream` names the purpose of the random numbers, such as generating an instance. Each purpose gets
    independent numbers from the same `seed`.
    """
    numpy_generator, python_state = get_bit_generator(), random.getstate()
    numpy_state = np.random.get_state(legacy=False)  # noqa: NPY002
    numpy_seed, python_seed, *numba_seeds = stream.generator(seed).integers(2**32, size=4).tolist()
    set_bit_generator(np.random.MT19937(numpy_seed))
    random.seed(python_seed)
    try:
        with while_loaded("numba", lambda: _seeded_numba(numba_seeds)):
            yield
    finally:
        set_bit_generator(numpy_generator)
        np.random.set_state(numpy_state)  # noqa: NPY002
        random.setstate(python_state)
