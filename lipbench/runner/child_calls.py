"""Detects that a method has called its oracle in a child process, where the calls cannot be counted."""

import mmap
import os
from typing import Any, Self
from weakref import WeakSet


class ChildCalls:
    """A flag in shared memory, which a forked child process sets to tell its parent that it called an oracle.

    `is_in_child` is true in such a child. The counting wrappers then call `note`, and the parent reads
    `happened`.
    """

    def __init__(self) -> None:
        self.is_in_child, self._flag = False, mmap.mmap(-1, 1)
        _ALIVE.add(self)

    def note(self) -> None:
        """Set the shared flag, to record that an oracle was called in another process."""
        self._flag[0] = 1

    @property
    def happened(self) -> bool:
        """Whether an oracle was called in a forked child, or was pickled for another process to call."""
        return bool(self._flag[0])

    def __reduce__(self) -> tuple[Any, ...]:
        """Record that an oracle is called in another process, when this object is pickled.

        It is pickled along with an oracle, and that is done only to call the oracle in another process.
        """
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
