"""The cores and the memory that this process may use."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

_CGROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def _cgroup_folders(controller: str, root: Path, membership: Path) -> Iterator[Path]:
    """This process's cgroup and each one above it: in version 2, and in version 1's tree for a controller."""
    yield from (root, root / controller)
    with suppress(OSError):
        for line in membership.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            own = Path(group.lstrip("/"))
            if not controllers or controller in controllers.split(","):
                trees = {root / controllers, root / controller} if controllers else {root}
                yield from (tree / each for tree in trees for each in (own, *own.parents))


def _numbers(folder: Path, *names: str) -> list[int]:
    """What those control files hold, or nothing where one is absent or sets no limit."""
    with suppress(OSError):
        words = [word for name in names for word in (folder / name).read_text().split()]
        if all(word.isdigit() for word in words):
            return list(map(int, words))
    return []


def usable_cores(cgroups: Path = _CGROUPS, membership: Path = _MEMBERSHIP) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = (
        _numbers(folder, "cpu.max") or _numbers(folder, "cpu.cfs_quota_us", "cpu.cfs_period_us")
        for folder in _cgroup_folders("cpu", cgroups, membership)
    )
    return max(1, min([cores, *(quota // period for quota, period in filter(None, quotas))]))


def usable_memory(cgroups: Path = _CGROUPS, membership: Path = _MEMBERSHIP) -> float:
    """Return the bytes that all the workers together may use."""
    limits = [
        limit
        for folder in _cgroup_folders("memory", cgroups, membership)
        for limit in _numbers(folder, "memory.max") + _numbers(folder, "memory.limit_in_bytes")
    ]
    return float(min([psutil.virtual_memory().available, *limits]))


def memory_at_hand() -> float:
    """Return the bytes that this process can still take, within any limit that `ulimit -v` or `-d` sets."""
    room, process = usable_memory(), psutil.Process()
    if sys.platform == "linux":
        used = process.memory_info()
        for kind, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            limit, _ = process.rlimit(kind)
            if limit != psutil.RLIM_INFINITY:
                room = min(room, limit - taken)
    return room
