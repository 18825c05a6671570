"""Uses Linux's inotify to detect which of a set of files are read, by any program or library."""

import ctypes
import os
import struct
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_ACCESS, _MODIFY, _CLOSE_WRITE, _OPEN, _OVERFLOW = 0x1, 0x2, 0x8, 0x20, 0x4000  # from sys/inotify.h
_EVENT = struct.Struct("iIII")


class ReadWatch:
    """Detects which of a set of files are read. It cannot tell by whom, so any program's read counts.

    `is_complete` is false if it may have missed a read: outside Linux, or beyond one of inotify's limits.
    """

    def __init__(self) -> None:
        self._events = -1
        if sys.platform == "linux":
            self._library = ctypes.CDLL(None)
            self._events = self._library.inotify_init1(os.O_NONBLOCK | os.O_CLOEXEC)
        self.is_complete: bool = self._events >= 0
        self._paths: dict[int, set[Path]] = defaultdict(set)

    def add(self, path: Path) -> None:
        """Start to watch a file for reads. If a new file later replaces it, it must be added again."""
        if self._events < 0:
            return
        kinds = _ACCESS | _MODIFY | _CLOSE_WRITE | _OPEN
        number = self._library.inotify_add_watch(self._events, os.fsencode(path), kinds)
        if number >= 0:
            self._paths[number].add(path)
        elif os.access(path, os.R_OK):
            self.is_complete = False

    def _queued(self) -> Iterator[tuple[int, int]]:
        """Yield the watch number and the event mask of each event that inotify has queued."""
        with suppress(BlockingIOError):
            while self._events >= 0:
                for number, kind, _, _ in _EVENT.iter_unpack(os.read(self._events, 4096 * _EVENT.size)):
                    yield number, kind

    def read_files(self) -> set[Path]:
        """Return the files that have been read since the last call. They are not watched any further."""
        happened: dict[int, int] = defaultdict(int)
        for number, kind in self._queued():
            happened[number] |= kind
        if happened.pop(-1, 0) & _OVERFLOW:
            self.is_complete = False
        files = set()
        for number, kinds in happened.items():
            # A file that is mapped into memory is opened, and shows no access.
            if kinds & _ACCESS or kinds & (_OPEN | _MODIFY | _CLOSE_WRITE) == _OPEN:
                files |= self._paths.pop(number, set())
                self._library.inotify_rm_watch(self._events, number)
        return files
