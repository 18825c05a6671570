"""Notices calls of a run's oracle in another process, where no count of this process can see them."""

import mmap
import os
from typing import Any, Self
from weakref import WeakSet


class ChildCalls:
    """A flag that a process shares with its forks. Where `is_in_child` is true, each call sets it."""

    def __init__(self) -> None:
        self.is_in_child, self._flag = False, mmap.mmap(-1, 1)
        _ALIVE.add(self)

    def note(self) -> None:
        self._flag[0] = 1

    @property
    def happened(self) -> bool:
        return bool(self._flag[0])

    def __reduce__(self) -> tuple[Any, ...]:
        """Set the flag, as an oracle is pickled only to be sent to a process that cannot reach it."""
        self.note()
        return ChildCalls, ()

    def __deepcopy__(self, memo: object) -> Self:
        return self


_ALIVE: WeakSet[ChildCalls] = WeakSet()


def _after_fork() -> None:
    for each in _ALIVE:
        each.is_in_child = True


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)
