"""An Octave or Julia process, which is started once and then serves run after run."""

import atexit
import os
import select
import shutil
import subprocess
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import psutil

from lipbench.bridges.protocol import decoded, encoded
from lipbench.errors import InputError
from lipbench.plugin.failures import LocatedFailure
from lipbench.processes import die_with_parent

_CLIENTS = Path(__file__).parent / "clients"
_POLL_SECONDS = 0.1


class Language(NamedTuple):
    name: str
    program: str
    install: str

    def executable(self) -> str:
        setting = f"LIPBENCH_{self.name.upper()}"
        names = [os.environ[setting]] if os.environ.get(setting) else [self.program, self.name]
        if found := next(filter(None, map(shutil.which, names)), None):
            return os.path.abspath(found)  # noqa: PTH100 (a launcher may go by the name of its link)
        raise InputError(
            f"{names[-1]} was not found. To install it, {self.install}. Or set {setting} to its path"
        )

    def command(self) -> list[str]:
        executable = self.executable()
        if self.name == "julia":
            return [executable, "--startup-file=no", "--threads=1", str(_CLIENTS / "client.jl")]
        serve = "addpath(getenv('LIPBENCH_CLIENT')); lipbench_client"
        if Path(executable).name.lower().startswith("matlab"):
            return [executable, "-singleCompThread", "-batch", serve]
        return [executable, "--no-gui", "--no-init-file", "-q", "--eval", serve]


LANGUAGES = {
    ".m": Language("octave", "octave-cli", "run `sudo apt install octave` or `brew install octave`"),
    ".jl": Language("julia", "julia", "run `conda install -c conda-forge julia`, or see julialang.org"),
}


class Interpreter:
    """It works in the plug-in's folder. What it prints goes to standard error."""

    def __init__(self, plugin: Path, version: object) -> None:
        if not hasattr(os, "mkfifo"):
            raise InputError(
                "a method in another language needs named pipes: on Windows, run lipbench in WSL"
            )
        self.version, self._language = version, LANGUAGES[plugin.suffix]
        self._folder = TemporaryDirectory(prefix="lipbench-")
        pipes = {name: Path(self._folder.name, name) for name in ("LIPBENCH_READ", "LIPBENCH_WRITE")}
        for path in pipes.values():
            os.mkfifo(path)
        # Each is opened both ways, so that opening it does not wait for the other end.
        self._out, self._in = (os.open(path, os.O_RDWR | os.O_NONBLOCK) for path in pipes.values())
        self.process = subprocess.Popen(
            self._language.command(),
            cwd=plugin.parent,
            env=os.environ
            | {name: str(path) for name, path in pipes.items()}
            | {"LIPBENCH_CLIENT": str(_CLIENTS)},
            stdin=subprocess.DEVNULL,
            stdout=2,
            preexec_fn=die_with_parent,
        )

    def _wait(self, to_read: list[int], to_write: list[int], check: Callable[[], None]) -> None:
        while not any(select.select(to_read, to_write, [], _POLL_SECONDS)):
            if self.process.poll() is not None:
                raise LocatedFailure(f"{self._language.name} exited with status {self.process.returncode}")
            check()

    def _read(self, count: int, check: Callable[[], None]) -> Any:
        data = bytearray()
        while len(data) < 8 * count:
            self._wait([self._in], [], check)
            data += os.read(self._in, 8 * count - len(data))
        return np.frombuffer(data)

    def exchange(self, message: tuple[Any, ...], check: Callable[[], None]) -> list[Any]:
        """Send a message, and return the reply. `check` is called while it waits, and may raise."""
        data = memoryview(encoded(*message))
        while data:
            self._wait([], [self._out], check)
            data = data[os.write(self._out, data) :]
        reply: list[Any] = decoded(self._read(int(self._read(1, check)[0]), check))[0]
        return reply

    def family(self) -> list[psutil.Process]:
        with suppress(psutil.Error):
            own = psutil.Process(self.process.pid)
            return [own, *own.children(recursive=True)]
        return []

    def close(self) -> None:
        for process in self.family() if self.process.poll() is None else ():
            with suppress(psutil.Error):
                process.kill()
        self.process.wait()
        os.close(self._in)
        os.close(self._out)
        self._folder.cleanup()


_running: dict[Path, Interpreter] = {}


def interpreter_for(plugin: Path, version: object) -> Interpreter:
    """Return the plug-in's own interpreter. It is started anew if it has ended, or the files have changed."""
    if plugin in _running and (
        _running[plugin].version != version or _running[plugin].process.poll() is not None
    ):
        end_interpreter(plugin)
    if plugin not in _running:
        _running[plugin] = Interpreter(plugin, version)
    return _running[plugin]


def end_interpreter(plugin: Path) -> None:
    if plugin in _running:
        _running.pop(plugin).close()


def interpreter_ids() -> set[int]:
    return {process.pid for each in _running.values() for process in each.family()}


@atexit.register
def end_interpreters() -> None:
    for plugin in list(_running):
        end_interpreter(plugin)
