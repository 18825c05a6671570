"""Carries out runs on a Dask cluster.

Each Dask thread drives a `Worker` of its own, so limits and crashes are handled as on one machine.
Plug-ins and data files travel with the tasks, and results travel back: no disk is shared.
"""

import logging
import os
import threading
import uuid
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from lipbench.config.plan import Run
from lipbench.config.source import imported_files
from lipbench.endings import Status
from lipbench.errors import InputError, require
from lipbench.plugin.libraries import is_library
from lipbench.record import Outcome
from lipbench.runner.execute import Finished
from lipbench.runner.worker import Worker

CONNECT_SECONDS = 5


@dataclass
class _Station:
    """What one Dask thread keeps for one sweep."""

    worker: Worker = field(default_factory=Worker)
    folder: TemporaryDirectory[str] = field(default_factory=lambda: TemporaryDirectory(prefix="lipbench-"))

    def place(self, path: Path) -> Path:
        return Path(self.folder.name, *path.parts[1:])

    def home_of(self, path: Path) -> Path:
        return Path(str(path).removeprefix(self.folder.name))


_stations: dict[tuple[str, int], _Station] = {}


def _execute(sweep: str, run: Run, *files: tuple[Path, bytes]) -> Finished:
    key = sweep, threading.get_ident()
    station = _stations[key] = _stations.get(key) or _Station()
    for path, content in files:
        if not (copy := station.place(path)).exists():
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
    data = {name: station.place(path) for name, path in run.files.items()}
    done = station.worker.execute(replace(run, files=data, plugins=tuple(map(station.place, run.plugins))))
    return replace(done, loaded={station.home_of(path): digest for path, digest in done.loaded.items()})


def _release(sweep: str) -> None:
    for key in [key for key in list(_stations) if key[0] == sweep]:
        station = _stations.pop(key)
        station.worker.stop()
        station.folder.cleanup()


def _connect(address: str) -> Any:
    require("distributed", "cluster")
    from distributed import Client

    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address} (waited {CONNECT_SECONDS} s; the form is "
            f"tcp://HOST:PORT): {error}"
        ) from None


def run_on_cluster(
    runs: Sequence[Run], address: str, notify: Callable[[str], None]
) -> Generator[tuple[Run, Finished], None, None]:
    """Yields each run as it finishes. Dask runs a task again when its worker is lost."""
    client, sweep = _connect(address), uuid.uuid4().hex
    from distributed import as_completed

    for logger in ("distributed", "distributed.client"):
        logging.getLogger(logger).setLevel(logging.CRITICAL)

    @cache
    def shipped(path: Path) -> Any:
        # A task rather than scattered data, so that it outlives the worker that holds it.
        return client.submit(_pair, os.fspath(path), path.read_bytes(), pure=False)

    @cache
    def code_of(plugins: tuple[Path, ...]) -> list[Path]:
        files = set[Path]().union(*map(imported_files, plugins))
        return [path for path in files if not is_library(path)]

    pending: dict[Any, Run] = {}
    try:
        if not client.nthreads():
            notify(f"The scheduler at {address} has no worker yet. Waiting for one.")
        for order, run in enumerate(runs):
            files = map(shipped, [*code_of(run.plugins), *run.files.values()])
            pending[client.submit(_execute, sweep, run, *files, pure=False, priority=-order)] = run
        for future in as_completed(list(pending), loop=client.loop):
            run = pending.pop(future)
            try:
                finished = future.result()
            except CancelledError:
                raise ConnectionError(f"lost the scheduler at {address}") from None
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


def _pair(path: str, content: bytes) -> tuple[Path, bytes]:
    return Path(path), content
