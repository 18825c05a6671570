"""Describes this machine: the name of its processor, and the cores and memory that this process may use.

On Linux, a container or a batch job may be limited to less than the machine has. Such limits are set in
control groups (cgroups), which are folders of small text files.
"""

import hashlib
import os
import re
import subprocess
import sys
import uuid
from contextlib import suppress
from pathlib import Path

import psutil

_CGROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_PROC = Path("/proc")
_RANDOM_IDENTITY = uuid.uuid4().bytes


def processor_name(proc: Path = _PROC) -> str:
    """Return the processor's name. A report compares two runs' times only if their processors' names match.

    Where the system does not identify the processor, the name is "unknown processor" with a tag that no other
    machine has. On Linux the tag lasts until the next boot, and elsewhere only as long as this process.
    `proc` is the folder in which Linux describes the system.
    """
    with suppress(OSError, subprocess.SubprocessError):
        if name := _name_from_system(proc):
            return name
    try:
        identity = (proc / "sys/kernel/random/boot_id").read_bytes()
    except OSError:
        identity = _RANDOM_IDENTITY
    return f"unknown processor (tag {hashlib.sha256(identity).hexdigest()[:8]})"


def _name_from_system(proc: Path) -> str | None:
    """Ask the operating system for the processor's name, which may be None or empty."""
    if sys.platform == "win32":
        import winreg

        path = r"HARDWARE\DESCRIPTION\System\CentralProcessor\0"
        with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, path) as key:
            name, _ = winreg.QueryValueEx(key, "ProcessorNameString")
            family_and_model, _ = winreg.QueryValueEx(key, "Identifier")
        return f"{name.strip()} ({family_and_model})"
    if sys.platform == "darwin":
        command = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
        return subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL).strip()
    return cpu_name((proc / "cpuinfo").read_text("utf-8", "replace"))


def cpu_name(cpuinfo: str) -> str | None:
    """Return the processor's name from the text of Linux's /proc/cpuinfo, or None if it is not identified.

    An x86 name includes the family and the model, as a virtual machine may give several processors one name.
    """
    lines = re.findall(r"^(\w[\w ]*?)[ \t]*: (.+)", cpuinfo, re.MULTILINE)
    fields = dict(lines)
    if "CPU implementer" in fields:
        return _arm_name(lines)
    if fields.keys() >= {"model name", "cpu family", "model"}:
        return "{model name} (family {cpu family}, model {model})".format_map(fields)
    return fields.get("model name") or fields.get("cpu")  # POWER has the second key


def _arm_name(lines: list[tuple[str, str]]) -> str | None:
    """Name an ARM processor by the `CPU implementer` and `CPU part` codes of each kind of core.

    The field "model name" in /proc/cpuinfo may be absent, and gives only the instruction set, such as "ARMv8
    Processor".
    """
    implementers = [value for key, value in lines if key == "CPU implementer"]
    parts = [value for key, value in lines if key == "CPU part"]
    # A virtual machine on a Mac gives the part 0x000, whichever chip the Mac has.
    if len(parts) != len(implementers) or "0x000" in parts:
        return None
    kinds = sorted(set(zip(implementers, parts, strict=True)))
    return "ARM " + " + ".join(f"(implementer {implementer}, part {part})" for implementer, part in kinds)


def _cgroup_folders(controller: str, root: Path, membership: Path) -> list[Path]:
    """List the cgroup folders that may limit this process's use of `controller`, which is "cpu" or "memory".

    They are the process's own group and each group above it. Version 2 of cgroups has one tree of folders,
    and version 1 has a tree for each controller.
    """
    folders = [root, root / controller]
    try:
        lines = membership.read_text().splitlines()
    except OSError:
        return folders
    for line in lines:
        _, controllers, group = line.split(":", 2)
        if not controllers:
            trees = {root}
        elif controller in controllers.split(","):
            trees = {root / controllers, root / controller}
        else:
            continue
        own = Path(group.lstrip("/"))
        for tree in trees:
            folders += [tree / each for each in (own, *own.parents)]
    return folders


def _numbers(folder: Path, *names: str) -> list[int]:
    """Return a list of the numbers in the named files of a Linux cgroup, such as its memory limit.

    The list is empty if a file is absent or sets no limit.
    """
    words = []
    for name in names:
        try:
            words += (folder / name).read_text().split()
        except OSError:
            return []
    if not all(word.isdigit() for word in words):  # "max" and "-1" mean that there is no limit
        return []
    return [int(word) for word in words]


def usable_cores(cgroups: Path = _CGROUPS, membership: Path = _MEMBERSHIP) -> int:
    """Return the number of cores that this process may use, within any quota of a container or a batch job.

    `cgroups` is the root folder of the cgroups, and `membership` the file that lists this process's groups.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for folder in _cgroup_folders("cpu", cgroups, membership):
        limit = _numbers(folder, "cpu.max") or _numbers(folder, "cpu.cfs_quota_us", "cpu.cfs_period_us")
        if limit:
            quota, period = limit
            cores = min(cores, quota // period)
    return max(1, cores)


def usable_memory(cgroups: Path = _CGROUPS, membership: Path = _MEMBERSHIP) -> float:
    """Return how many bytes of memory all the worker processes together may use.

    `cgroups` is the root folder of Linux's cgroups, and `membership` the file that lists this process's
    groups.
    """
    limits = [psutil.virtual_memory().available]
    for folder in _cgroup_folders("memory", cgroups, membership):
        limits += _numbers(folder, "memory.max") + _numbers(folder, "memory.limit_in_bytes")
    return float(min(limits))


def memory_at_hand() -> float:
    """Return how many more bytes of memory this process can allocate, within any `ulimit -v` or `-d`."""
    room, process = usable_memory(), psutil.Process()
    if sys.platform == "linux":
        used = process.memory_info()
        for kind, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
            limit, _ = process.rlimit(kind)
            if limit != psutil.RLIM_INFINITY:
                room = min(room, limit - taken)
    return room
