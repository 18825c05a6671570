"""Starts an Octave or Julia process and talks to it. Each run has a new one, and so inherits no state."""

import atexit
import os
import select
import shutil
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lipbench.bridges.octave_path import octave_files
from lipbench.bridges.protocol import decoded, encoded
from lipbench.errors import InputError
from lipbench.plugin.failures import LocatedFailure
from lipbench.processes import Guarded, scratch_folder

USES_EVENT = "lipbench.uses"
"""The audit event for a folder in which an interpreter may find files, or for a file that it has loaded."""

_CLIENTS = Path(__file__).parent / "clients"
_POLL_SECONDS = 0.1
_PIPE_BYTES = 2**20


class Language(NamedTuple):
    """Describes Octave or Julia: the language's name, the program that runs it, and how to install that."""

    name: str
    program: str
    install: str
    clients: Path
    """The folder with lipbench's code in this language."""

    def executable(self) -> str:
        """Return the interpreter's path, or raise an error that says how to get one."""
        if os.name == "nt":
            raise InputError(
                f"lipbench cannot run {self.name.title()} code on native Windows, which lacks Unix's named "
                "pipes. Install and run lipbench in WSL, the Windows Subsystem for Linux"
            )
        setting = f"LIPBENCH_{self.name.upper()}"
        names = [os.environ[setting]] if os.environ.get(setting) else [self.program, self.name]
        if found := next(filter(None, map(shutil.which, names)), None):
            return os.path.abspath(found)  # noqa: PTH100 (a launcher may go by the name of its link)
        raise InputError(
            f"the interpreter {names[-1]} was not found. To install it, {self.install}. If it is installed, "
            f"set the environment variable {setting} to its path"
        )

    def command(self) -> list[str]:
        """Return the command line that starts the interpreter with lipbench's client program."""
        executable = self.executable()
        if self.name == "julia":
            return [executable, "--startup-file=no", "--threads=1", str(self.clients / "client.jl")]
        serve = "addpath(getenv('LIPBENCH_CLIENT')); lipbench_client"
        if Path(executable).name.lower().startswith("matlab"):
            return [executable, "-singleCompThread", "-batch", serve]
        return [executable, "--no-gui", "--no-init-file", "-q", "--eval", serve]


LANGUAGES = {
    ".m": Language(
        "octave", "octave-cli", "run `sudo apt install octave` or `brew install octave`", _CLIENTS / "octave"
    ),
    ".jl": Language(
        "julia", "julia", "run `conda install -c conda-forge julia`, or see julialang.org", _CLIENTS / "julia"
    ),
}


class Interpreter:
    """An Octave or Julia process that runs a user's file, and exchanges messages with lipbench over pipes.

    Its working folder is the one that holds that file, and what it prints goes to standard error.
    """

    def __init__(self, plugin: Path) -> None:
        self.plugin, self._language = plugin, LANGUAGES[plugin.suffix]
        self._is_closed = False
        command = self._language.command()
        folder = scratch_folder()
        client = folder / "client"
        if self._language.name == "octave":
            for name, text in octave_files(self._language.clients).items():
                (client / name).parent.mkdir(parents=True, exist_ok=True)
                (client / name).write_text(text, "utf-8")
        pipes = {name: folder / name for name in ("LIPBENCH_READ", "LIPBENCH_WRITE")}
        for path in pipes.values():
            os.mkfifo(path)
        # Each is opened both ways, so that opening it does not wait for the other end.
        self._out, self._in = (os.open(path, os.O_RDWR | os.O_NONBLOCK) for path in pipes.values())
        # Julia would hold back what it prints to a file, and lose it when it is killed.
        self._printed, self._printing = os.pipe()
        os.set_blocking(self._printed, False)
        places = {name: str(path) for name, path in pipes.items()} | {"LIPBENCH_CLIENT": str(client)}
        self._guarded = Guarded(
            command,
            folder,
            os.environ | places,
            cwd=plugin.parent,
            stdin=subprocess.DEVNULL,
            stdout=self._printing,
            stderr=self._printing,
        )
        self.process = self._guarded.process

    def _pass_on_output(self) -> None:
        """Copy what the interpreter has printed so far to this process's standard error."""
        with suppress(OSError), open(2, "wb", closefd=False) as errors:
            errors.write(os.read(self._printed, _PIPE_BYTES))

    def _wait(self, to_read: list[int], to_write: list[int], check: Callable[[], None]) -> None:
        """Wait until one of the pipes can be read or written, or raise an error if the interpreter exits.

        During the wait, whatever the interpreter prints is copied to standard error, and the function `check`
        is called at intervals.
        """
        while True:
            readable, writable, _ = select.select([*to_read, self._printed], to_write, [], _POLL_SECONDS)
            if self._printed in readable:
                readable.remove(self._printed)
                self._pass_on_output()
            if readable or writable:
                return
            if not self.is_alive:
                raise LocatedFailure(
                    f"{self._language.name} exited with status {self.process.returncode} before it had "
                    "answered lipbench. Look for a call of `exit` in your code, or for a crash in the "
                    "interpreter's messages"
                )
            check()

    def _read(self, count: int, check: Callable[[], None]) -> Any:
        """Read `count` 64-bit floats from the interpreter, and return them as an array."""
        data = bytearray()
        while len(data) < 8 * count:
            self._wait([self._in], [], check)
            data += os.read(self._in, 8 * count - len(data))
        return np.frombuffer(data)

    def _reply_to(self, message: tuple[Any, ...], check: Callable[[], None]) -> list[Any]:
        """Write one message to the interpreter, and return the next message that it sends."""
        data = memoryview(encoded(*message))
        while data:
            self._wait([], [self._out], check)
            data = data[os.write(self._out, data) :]
        reply: list[Any] = decoded(self._read(int(self._read(1, check)[0]), check))[0]
        return reply

    def exchange(self, message: tuple[Any, ...], check: Callable[[], None] = lambda: None) -> list[Any]:
        """Send a message to the interpreter, and return its reply.

        `check` is called at intervals during the wait, and may raise an exception to give up. Any exception
        ends the interpreter's process.
        """
        try:
            reply = self._reply_to(message, check)
            while reply[0] == "uses":
                for path in reply[1:]:
                    sys.audit(USES_EVENT, path)
                reply = self._reply_to(("results",), check)
        except BaseException:
            self.close()
            raise
        return reply

    def failure(self, text: str) -> LocatedFailure:
        """Turn the text of an Octave or Julia error into a one-line exception, with paths shortened."""
        return LocatedFailure(" ".join(text.replace(f"{self.plugin.parent}/", "").split()))

    @property
    def is_alive(self) -> bool:
        return self.process.poll() is None

    def close(self) -> None:
        """End the Octave or Julia process and its child processes, and remove its temporary files."""
        if self._is_closed:
            return
        self._is_closed = True
        self._guarded.close()
        self._pass_on_output()
        for pipe in (self._in, self._out, self._printed, self._printing):
            os.close(pipe)


_running: dict[Path, Interpreter] = {}


def new_interpreter(plugin: Path) -> Interpreter:
    """Start an Octave or Julia process for the file `plugin`, after ending any earlier one for it."""
    if plugin in _running:
        _running.pop(plugin).close()
    _running[plugin] = Interpreter(plugin)
    return _running[plugin]


@atexit.register
def end_interpreters() -> None:
    """End every Octave or Julia process that this process has started."""
    while _running:
        _running.popitem()[1].close()
