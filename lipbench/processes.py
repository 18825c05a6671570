"""Starts a command in such a way that none of its processes or temporary files are left behind.

That holds however the command ends, and however the process that started it ends. A process that is killed
outright cannot tidy up. So this file also runs as a program, the guard, which stands between those two. When
either ends, the guard kills all its own descendants and removes the command's temporary folder. It imports
nothing of lipbench, so that it starts quickly.
"""

import ctypes
import json
import os
import shutil
import signal
import struct
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

SCRATCH_VARIABLE = "LIPBENCH_SCRATCH"
"""The environment variable that gives a guarded process its temporary folder."""

_COMMAND_VARIABLE = "LIPBENCH_COMMAND"  # as an argument, it would make the guard look like the command
_SET_PARENT_DEATH_SIGNAL, _SET_CHILD_SUBREAPER = 1, 36  # options of Linux's prctl
_JOB_LIMITS, _KILL_ON_JOB_CLOSE = 9, 0x2000  # from Windows' winnt.h
_POLL_SECONDS = 0.2
_SECONDS_TO_TIDY = 10


def scratch_folder() -> Path:
    """Create a temporary folder and return its path.

    Pass the folder to a `Guarded` subprocess, which deletes it when the subprocess ends.
    """
    return Path(tempfile.mkdtemp(prefix="lipbench-")).resolve()


class Guarded:
    """A subprocess that is killed, with all that it started, when this process ends in any way.

    A small process, the guard, runs `command` and cleans up after it. `folder` is the command's temporary
    folder, and is deleted at the end. `options` go to `subprocess.Popen`. `process` is the guard, which has
    the command's pipes and exit status.
    """

    def __init__(
        self, command: Sequence[str], folder: Path, environment: Mapping[str, str], **options: Any
    ) -> None:
        self.folder = folder
        places = dict.fromkeys((SCRATCH_VARIABLE, "TMPDIR", "TEMP", "TMP"), str(folder))
        # In a group of its own, it gets no Ctrl-C. That reaches the starter alone, which then ends it.
        if sys.platform == "win32":
            options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
        self.process: subprocess.Popen[bytes] = subprocess.Popen(
            [sys.executable, "-P", __file__, str(os.getpid())],
            env={**environment, **places, _COMMAND_VARIABLE: json.dumps(list(command))},
            start_new_session=True,
            **options,
        )

    def kill(self) -> None:
        """Tell the supervising process to kill the command, and return at once. Any thread may call this."""
        self.process.terminate()

    def close(self) -> None:
        """Kill the command and its child processes, wait for them to end, and remove its temporary folder."""
        self.kill()
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_SECONDS_TO_TIDY)
        # The rest matters only if the guard itself was killed, as it always is on Windows.
        if sys.platform != "win32":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()
        self.process.wait()
        for pipe in filter(None, (self.process.stdin, self.process.stdout)):
            with suppress(OSError):
                pipe.close()
        _remove(self.folder)


@contextmanager
def guarded_folder() -> Iterator[Path]:
    """Yield a temporary folder for a `with` block. It is removed even if this process is killed."""
    wait = [sys.executable, "-S", "-c", "import sys; sys.stdin.read()"]
    guarded = Guarded(wait, scratch_folder(), os.environ, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)
    try:
        yield guarded.folder
    finally:
        guarded.close()


def _remove(folder: Path) -> None:
    """Remove a folder. Windows refuses while a dying process still has a file open, so this tries again."""
    for _ in range(10):
        shutil.rmtree(folder, ignore_errors=True)
        if not folder.exists():
            return
        time.sleep(_POLL_SECONDS)


def _hold_descendants() -> None:
    """Ask the system to keep all descendants tied to this process, so that orphans can be killed too."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, 1)
    elif sys.platform == "win32":  # the job's handle closes as the guard ends
        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = ctypes.c_void_p
        job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
        limits = struct.pack("16xI124x", _KILL_ON_JOB_CLOSE)  # JOBOBJECT_EXTENDED_LIMIT_INFORMATION
        kernel.SetInformationJobObject(job, _JOB_LIMITS, limits, len(limits))
        kernel.AssignProcessToJobObject(job, ctypes.c_void_p(-1))  # −1 stands for this process


def _die_with_parent() -> None:
    """Ask Linux to kill this process when its parent ends."""
    ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)


def _kill_descendants() -> bool:
    """Kill every living descendant of this process, and return whether there was any."""
    import psutil

    found = False
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if process.status() != psutil.STATUS_ZOMBIE:
                process.kill()
                found = True
    return found


def _kill_when_orphaned(starter: int) -> None:
    """Wait until the process with the id `starter` has ended, and then kill this process's descendants."""
    if sys.platform == "win32":
        import psutil

        with suppress(psutil.Error):
            psutil.Process(starter).wait()
    else:
        while os.getppid() == starter:
            time.sleep(_POLL_SECONDS)
    _kill_descendants()


def _exit_status(child: "subprocess.Popen[bytes]") -> int:
    """Wait for the child to end and return its exit status. Adopted orphans are reaped meanwhile."""
    if sys.platform == "win32":
        return child.wait()
    while True:
        pid, status = os.wait()
        if pid == child.pid:
            return os.waitstatus_to_exitcode(status)


def _guard(starter: int, command: Sequence[str]) -> None:
    """Run the command, clean up after it, and exit with its status.

    This is the main function of the guard, the small process that supervises a `Guarded` command. The command
    is killed early if the process with the id `starter` ends, or on SIGTERM.
    """
    _hold_descendants()
    before_start = _die_with_parent if sys.platform == "linux" else None
    child = subprocess.Popen(command, stdin=0, stdout=1, stderr=2, preexec_fn=before_start)
    import psutil  # noqa: F401 (it loads while the command starts, and not inside a signal's handler)

    signal.signal(signal.SIGTERM, lambda *_: _kill_descendants())
    threading.Thread(target=_kill_when_orphaned, args=[starter], daemon=True).start()
    status = _exit_status(child)
    while _kill_descendants():
        time.sleep(0.005)
    _remove(Path(os.environ[SCRATCH_VARIABLE]))
    if sys.platform != "win32":
        import resource

        with suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
        if os.getppid() != starter:  # macOS lets no process adopt orphans, but they stay in the group
            os.killpg(0, signal.SIGKILL)
        if status < 0:  # the guard ends by the command's signal, so that the starter sees it
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            with suppress(OSError):
                signal.signal(-status, signal.SIG_DFL)
            os.kill(os.getpid(), -status)
    os._exit(ctypes.c_int(status).value)


if __name__ == "__main__":
    _guard(int(sys.argv[1]), json.loads(os.environ.pop(_COMMAND_VARIABLE)))
