"""Carries out runs on a Dask cluster.

Each Dask thread drives a `Worker` of its own, so limits and crashes are handled as on one machine.
Plug-ins and data files travel with the tasks, and results travel back: no disk is shared.
"""

import logging
import os
import pickle
import threading
import uuid
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from lipbench.config.plan import Run
from lipbench.endings import Status
from lipbench.errors import InputError, require
from lipbench.plugin import nearby
from lipbench.plugin.libraries import is_library
from lipbench.processes import guarded_folder
from lipbench.record import Outcome
from lipbench.results.inputs import CODE, MOST_COPIED_BYTES
from lipbench.runner.execute import Finished
from lipbench.runner.worker import Worker

CONNECT_SECONDS = 5


class _ThreadState:
    """The worker process and the temporary folder that one Dask thread uses for one batch of runs.

    The folder holds copies of the plug-ins and data files from the machine that submitted the runs.
    """

    def __init__(self) -> None:
        self.worker, self.to_close = Worker(), ExitStack()
        self._folder = self.to_close.enter_context(guarded_folder())
        self.to_close.callback(self.worker.stop)
        self._drives: dict[str, str] = {}

    def place(self, path: Path) -> Path:
        """Return where this thread keeps its copy of a file.

        `path` is the file's original path, on the machine that submitted the runs.
        """
        root = self._drives.setdefault(path.anchor, str(len(self._drives)))
        return self._folder.joinpath(root, *path.parts[1:])

    def home_of(self, path: Path) -> Path:
        """Given the path of a copy in this Dask thread's temporary folder, return the original's path.

        Any other path is returned unchanged.
        """
        for anchor, root in self._drives.items():
            if path.is_relative_to(self._folder / root):
                return anchor / path.relative_to(self._folder / root)
        return path


_thread_states: dict[tuple[str, int], _ThreadState] = {}


def _execute(sweep: str, run: Run, *file_sets: dict[Path, bytes]) -> Finished:
    """Carry out one run in a Dask thread, after writing the files it needs to a temporary folder.

    `sweep` is a unique id for the whole batch of runs. Each of the `file_sets` is a dict from a file's path
    on the user's machine to its contents.
    """
    key = sweep, threading.get_ident()
    if key not in _thread_states:
        _thread_states[key] = _ThreadState()
    state = _thread_states[key]
    for contents in file_sets:
        for path, content in contents.items():
            copy = state.place(path)
            if not copy.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.write_bytes(content)
    placed = replace(
        run,
        files={name: state.place(path) for name, path in run.files.items()},
        plugins=tuple(map(state.place, run.plugins)),
        listed_files=tuple(map(state.place, run.listed_files)),
        folder=state.place(run.folder),
    )
    done = state.worker.execute(placed)
    loaded = {state.home_of(path): digest for path, digest in done.sources.loaded.items()}
    folders = tuple(map(state.home_of, done.sources.folders))
    return replace(done, sources=replace(done.sources, loaded=loaded, folders=folders))


def _release(sweep: str) -> None:
    """Stop the worker processes and delete the temporary folders of one batch of runs.

    `sweep` is the id of the batch. Only this Dask worker is cleaned up.
    """
    for key in [key for key in list(_thread_states) if key[0] == sweep]:
        _thread_states.pop(key).to_close.close()


def _near_files(plugins: tuple[Path, ...]) -> tuple[Path, ...]:
    """Return the files that a cluster needs in order to run these plug-in files.

    The plug-ins are always included. So is all source code in or below their folders, or at paths that they
    mention. Other files in those places are added, smallest first, up to a limit on the total size. Documents
    and installed libraries are left out.
    """
    sizes = {}
    for plugin in plugins:
        for path in nearby.files_around(plugin):
            if not path.name.endswith(nearby.DOCUMENTS) and not is_library(path) and os.access(path, os.R_OK):
                sizes[path] = 0 if path.suffix in CODE else path.stat().st_size
    chosen, room = list(plugins), MOST_COPIED_BYTES
    for path in sorted(sizes, key=sizes.__getitem__):
        room -= sizes[path]
        if room >= 0:
            chosen.append(path)
    return tuple(chosen)


def _connect(address: str) -> Any:
    """Return a Dask client for the scheduler at this address, or raise `InputError` if none answers."""
    require("distributed", "cluster")
    from distributed import Client

    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} within {CONNECT_SECONDS} s. Check that it is running, "
            f"and that the address looks like tcp://HOST:PORT. Dask reported: {error}"
        ) from None


def run_on_cluster(
    runs: Sequence[Run], address: str, notify: Callable[[str], None]
) -> Generator[tuple[Run, Finished], None, None]:
    """Carry out the runs on the Dask cluster at `address`, and yield each with its result as it finishes.

    Dask repeats a run whose worker is lost. `notify` is given messages for the user.
    """
    client, sweep = _connect(address), uuid.uuid4().hex
    from distributed import as_completed

    for logger in ("distributed", "distributed.client"):
        logging.getLogger(logger).setLevel(logging.CRITICAL)

    @cache
    def shipped(paths: tuple[Path, ...]) -> Any:
        # A task rather than scattered data, so that it outlives the worker that holds it.
        contents = pickle.dumps({path: path.read_bytes() for path in paths})
        return client.submit(pickle.loads, contents, pure=False)

    near_files = cache(_near_files)
    pending: dict[Any, Run] = {}
    try:
        if not client.nthreads():
            notify(f"The scheduler at {address} has no worker yet. Waiting for one.")
        for order, run in enumerate(runs):
            data = [(path,) for path in run.files.values()]
            files = map(shipped, filter(None, [near_files(run.plugins), run.listed_files, *data]))
            pending[client.submit(_execute, sweep, run, *files, pure=False, priority=-order)] = run
        for future in as_completed(list(pending), loop=client.loop):
            run = pending.pop(future)
            try:
                finished = future.result()
            except CancelledError:
                raise ConnectionError(
                    f"lipbench lost the scheduler of the Dask cluster at {address}. The finished runs are "
                    "stored, so repeat the command to make the remaining ones"
                ) from None
            except Exception as error:
                cause = f"on the cluster: {type(error).__name__}"
                finished = Finished.lost(run, Outcome(Status.FAILED, cause))
            future.release()  # or the cluster would compute it again when its worker is lost
            yield run, finished
    finally:
        with suppress(Exception):
            if client.status == "running":
                client.cancel(list(pending))
                client.run(_release, sweep, on_error="ignore")
        client.close()
