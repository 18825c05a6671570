"""Lists the problems of standard collections, such as Netlib, and fetches checked copies.

Each download comes from a fixed commit of a GitHub repository, and is checked against a SHA-256 checksum.
Eleven large files have no recorded size or checksum, so they are used unchecked, and any limit `max_bytes` on
file size excludes them. A download fails if the server does not answer within 15 s.

The known optimal values come from these sources:

- `netlib`: HiGHS's simplex method. For `e226` we include the constant 7.113, which Netlib's table
  omits.
- `netlib-infeasible`: only `greenbea` has a value, because the file that we download is in fact
  the feasible problem of that name.
- `maros-meszaros`: the collection's table.
- `sdplib`: the collection's table, with its correction of `qap10`. Some values have few digits.
  For `maxG51`, `maxG55` and `qpG51` we use a dual bound that exceeds the listed value. `hinf12`
  has no value, as the listed 0.2 is not its infimum.
"""

import csv
import hashlib
import os
import sys
import time
from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from lipbench.errors import InputError, unknown


class _Source(NamedTuple):
    url: str
    suffix: str


_GITHUB = "https://raw.githubusercontent.com"
_SOURCES = {
    "netlib": _Source(
        f"{_GITHUB}/coin-or-tools/Data-Netlib/f1cc423067407d55d579c9c35fb01edf860dbc24", ".mps.gz"
    ),
    "netlib-infeasible": _Source(
        f"{_GITHUB}/bodono/solver_benchmarks/bc4ccea94d4678588ff2edf168bf08e491cf5ed8"
        "/problem_classes/netlib_data/infeasible",
        ".mps.gz",
    ),
    "maros-meszaros": _Source(
        f"{_GITHUB}/YimingYAN/QP-Test-Problems/871cc300154cfb438acc20f52b2c585db3f11e31/QPS_Files", ".QPS"
    ),
    "sdplib": _Source(f"{_GITHUB}/vsdp/SDPLIB/fa11b45c1d8c896a6abad2648d5dad46d8ecefaa/data", ".dat-s"),
}
COLLECTIONS = tuple(_SOURCES)

_TIMEOUT_SECONDS = 15.0
# A host that did not answer is left alone for this long, so that a whole collection waits only once.
_RETRY_SECONDS = 60.0
_unreachable_at: dict[str, float] = {}


class Entry(NamedTuple):
    """The catalogue's entry for one problem file in a public test set, such as Netlib's LPs.

    The largest files have no recorded size or checksum, so their `bytes` and `sha256` are None.
    """

    collection: str
    name: str
    file_name: str
    bytes: int | None
    sha256: str | None
    optimum: str
    """This is the optimal value as it was published, "infeasible", "unbounded", or "" if it is unknown."""

    @property
    def location(self) -> str:
        """Return the problem file's relative path, such as `netlib/afiro.mps.gz`.

        The path is the same in the download cache, in a local folder of test sets, and on a mirror server.
        """
        return f"{self.collection}/{self.file_name}"


@cache
def _entries() -> list[Entry]:
    """Return an `Entry` for each problem file of each public test set, such as Netlib.

    They are read from the table `collections.csv` beside this module.
    """
    with Path(__file__).with_suffix(".csv").open(encoding="utf-8", newline="") as table:
        return [
            Entry(
                collection=row["collection"],
                name=row["name"],
                file_name=row["name"] + _SOURCES[row["collection"]].suffix,
                bytes=int(row["bytes"]) if row["bytes"] else None,
                sha256=row["sha256"] or None,
                optimum=row["optimum"],
            )
            for row in csv.DictReader(table)
        ]


def select(collection: str, names: Iterable[str] = (), max_bytes: float | None = None) -> list[Entry]:
    """Return the catalogue's `Entry` for each problem in a public test set that matches `names`.

    `collection` names the test set, such as "netlib". The list keeps that set's order.

    Each name is a glob, in any letter case, and an empty `names` selects every problem. `max_bytes` drops
    every file that is larger than that as stored, or whose size is unknown. Raises `InputError` if a name
    matches nothing, or if no file is left.
    """
    entries = [entry for entry in _entries() if entry.collection == collection.lower()]
    if not entries:
        raise InputError(str(unknown("collection", collection, COLLECTIONS)), "collection")
    patterns = [names] if isinstance(names, str) else names
    if named := {entry for pattern in patterns for entry in _matching(entries, str(pattern))}:
        entries = [entry for entry in entries if entry in named]
    if max_bytes is None:
        return entries
    if small := [entry for entry in entries if entry.bytes is not None and entry.bytes <= max_bytes]:
        return small
    sizes = [entry.bytes for entry in entries if entry.bytes is not None]
    reason = f"the smallest has {min(sizes):,} bytes" if sizes else "their sizes are not recorded"
    raise InputError(
        f"every selected file of the collection {collection} is excluded by the size limit "
        f"max_bytes={max_bytes:g}: {reason}. Raise max_bytes, or leave it out.",
        "max_bytes",
    )


def _matching(entries: list[Entry], pattern: str) -> list[Entry]:
    wanted = pattern.lower()
    found = [
        entry
        for entry in entries
        if fnmatchcase(entry.name.lower(), wanted) or entry.file_name.lower() == wanted
    ]
    if not found:
        error = unknown(f"{entries[0].collection} problem", pattern, (entry.name for entry in entries))
        raise InputError(str(error), "name")
    return found


def fetch(entry: Entry) -> Path:
    """Return the path of a local copy of a test set's problem file.

    The file is downloaded if the cache does not have it, and its checksum is verified. A file with no
    recorded checksum is used unchecked, with a note on standard error. The environment variable
    `LIPBENCH_DATA` names a folder or a mirror to use in place of the public server, and `LIPBENCH_CACHE`
    moves the cache.
    """
    stand_in = os.environ.get("LIPBENCH_DATA", "").strip()
    if not stand_in:
        path = _download(entry, f"{_SOURCES[entry.collection].url}/{entry.file_name}")
    elif "://" in stand_in:
        path = _download(entry, f"{stand_in.rstrip('/')}/{entry.location}")
    else:
        path = _in_folder(entry, Path(stand_in).expanduser().absolute())
    if entry.sha256 is None:
        print(f"note: {entry.location} has no recorded checksum, so it is used unchecked.", file=sys.stderr)
    return path


def _in_folder(entry: Entry, folder: Path) -> Path:
    """Return the path of a test set's problem file in the local `folder`.

    Raises `InputError` if the file is missing or does not match its checksum.
    """
    path = folder / entry.location
    try:
        with path.open("rb") as stream:
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
    except FileNotFoundError:
        raise InputError(
            f"the file {entry.location} is not in the data folder, which the environment variable "
            "LIPBENCH_DATA names. Copy the file there, or unset LIPBENCH_DATA to download it."
        ) from None
    except OSError as error:
        raise InputError(
            f"the file {entry.location} cannot be read from the folder that LIPBENCH_DATA names: "
            f"{error.strerror}. Check the file's permissions, or unset that environment variable to "
            "download the file."
        ) from None
    if entry.sha256 not in (None, digest):
        raise InputError(
            f"the file {entry.location} does not match its checksum, so it is damaged or was edited. "
            "Replace it in the folder that LIPBENCH_DATA names. To use the file as it is, name it by `path` "
            "in the config, in place of `collection`."
        )
    return path


def _download(entry: Entry, url: str) -> Path:
    """Return the path of a test set's problem file in the download cache.

    The file is first downloaded from `url`, unless the cache has a copy with the right checksum.
    """
    import pooch

    # Pooch's messages repeat ours, and suggest arguments that our users cannot give.
    pooch.get_logger().setLevel("WARNING")
    root = Path(os.environ.get("LIPBENCH_CACHE") or pooch.os_cache("lipbench")).expanduser().absolute()
    checksum = entry.sha256 and f"sha256:{entry.sha256}"

    def downloader(url: str, target: str, _: Any) -> None:
        _transfer(entry, url, Path(target))

    try:
        return Path(pooch.retrieve(url, checksum, entry.file_name, root / entry.collection, None, downloader))
    except InputError:
        raise
    except ValueError:
        raise InputError(
            f"{entry.location} does not match its checksum after the download, so it was discarded. Try "
            "again, or set LIPBENCH_DATA to a local folder or a mirror that has the original file."
        ) from None
    except OSError as error:
        raise InputError(
            f"{entry.location} cannot be stored in {root} ({error}). Set LIPBENCH_CACHE to a folder that "
            "you can write to."
        ) from None


def _transfer(entry: Entry, url: str, target: Path) -> None:
    """Download `url` to the file `target` with a progress bar, and turn any failure into an `InputError`."""
    import requests
    from rich.console import Console
    from rich.progress import DownloadColumn, Progress

    def failure(reason: str) -> InputError:
        return InputError(
            f"{entry.location} could not be downloaded, because {reason}. LIPBENCH_DATA may name a local "
            "folder or a mirror's URL that has the file."
        )

    try:
        # A mirror's URL may hold a password, so messages name only its host.
        host = urlsplit(url).netloc.rpartition("@")[-1]
    except ValueError as error:
        raise failure(
            f"the download URL in the environment variable LIPBENCH_DATA is not valid ({error}). Correct it"
        ) from None
    if host in _unreachable_at and time.monotonic() - _unreachable_at[host] < _RETRY_SECONDS:
        raise failure(f"the download server {host} does not answer. Check your connection, and try again")
    columns = (*Progress.get_default_columns(), DownloadColumn())
    progress = Progress(*columns, console=Console(stderr=True), redirect_stdout=False)
    try:
        with requests.get(url, stream=True, timeout=_TIMEOUT_SECONDS) as response:
            if not response.ok:
                raise failure(
                    f"the download server {host} answered {response.status_code} {response.reason}. Try "
                    "again later"
                )
            with progress, target.open("wb") as stream:
                task = progress.add_task(entry.location, total=entry.bytes)
                for chunk in response.iter_content(2**16):
                    progress.advance(task, stream.write(chunk))
    except requests.exceptions.SSLError:
        raise failure(
            f"no secure (TLS) connection to the download server {host} could be made. Check your proxy and "
            "certificates"
        ) from None
    except (requests.ConnectionError, requests.Timeout):
        _unreachable_at[host] = time.monotonic()
        raise failure(
            f"the download server {host} does not answer. Check your connection, and try again"
        ) from None
    except requests.exceptions.ChunkedEncodingError:
        raise failure(
            f"the connection to the server {host} broke off before the whole file had arrived. Try again"
        ) from None
    except requests.RequestException as error:
        raise failure(
            f"the request to the download server failed ({type(error).__name__}). Check your network and "
            "proxy, and the URL if you set one"
        ) from None
