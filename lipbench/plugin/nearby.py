"""Lists the files that a user's code may read: those in its folder, and at paths that it names."""

import hashlib
import os
import re
import tempfile
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from lipbench.paths import absolute
from lipbench.plugin.libraries import is_library

MOST_FILES = 10_000
DOCUMENTS = (
    ".md",
    ".rst",
    ".tex",
    ".bib",
    ".pdf",
    ".html",
    ".svg",
    ".docx",
    ".ipynb",
    ".log",
    "nohup.out",
    "~",
)
"""The endings of documents. A run depends on such a file only if Python opens it or a config lists it."""

_RESULTS_SUBFOLDERS = ("plans", "work", "traces", "solutions", "inputs", "damaged")
_PATH_THAT_LEADS_OUT = re.compile(r"""["']((?:\.\.|/|~/|[A-Z]:[/\\])[^"'\n]*)["']""")


def is_shared(folder: Path) -> bool:
    """Return whether a folder is the home folder, the temporary folder, or the root of a file system.

    Such a folder holds many files that have nothing to do with the user's code.
    """
    home = os.path.expanduser("~")  # noqa: PTH111 (it does not fail for a user who has none)
    return folder in (folder.parent, Path(home), Path("/tmp"), Path(tempfile.gettempdir()))


def _holds_results(folder: Path) -> bool:
    return (folder / "plans").is_dir() and ((folder / "work").is_dir() or (folder / "traces").is_dir())


def _is_passed_over(folder: Path) -> bool:
    """Return whether the search for a user's files should skip this folder.

    It skips caches, virtual environments, results folders and installed libraries.
    """
    is_environment = (folder / "pyvenv.cfg").exists() or (folder / "conda-meta").exists()
    is_cache = folder.name in ("__pycache__", "node_modules")
    return is_cache or is_environment or _holds_results(folder) or is_library(folder)


def files_in(top: Path) -> list[Path]:
    """Return the files in a folder and below it, the nearest first, and at most `MOST_FILES` of them.

    Hidden entries, results folders and installed libraries are left out. In the home folder, the temporary
    folder or a root, subfolders are not searched.
    """
    files: list[Path] = []
    folders, seen = deque([top]), {top.resolve()}
    descends, left_out = not is_shared(top), []
    if _holds_results(top):
        left_out = [*_RESULTS_SUBFOLDERS, *(f"{plan.stem}.parquet" for plan in top.glob("plans/*.json"))]
    while folders and len(files) < MOST_FILES and len(seen) < MOST_FILES:
        folder = folders.popleft()
        with suppress(OSError), os.scandir(folder) as entries:
            for entry in sorted(entries, key=lambda each: each.name):
                if entry.name.startswith(".") or (folder == top and entry.name in left_out):
                    continue
                path = folder / entry.name
                with suppress(OSError):
                    if entry.is_file():
                        files.append(path)
                    elif descends and entry.is_dir() and path.resolve() not in seen:
                        seen.add(path.resolve())
                        if not _is_passed_over(path):
                            folders.append(path)
    return files[:MOST_FILES]


def survey(folder: Path, *, with_edits: bool) -> str:
    """Return a hash of the names of the files in a folder and its subfolders.

    Documents, such as .md and .pdf files, and YAML files are left out. `with_edits` adds each file's size and
    modification time, so that an edit changes the hash too.
    """
    digest = hashlib.sha256()
    for path in files_in(folder):
        if not path.name.endswith((*DOCUMENTS, ".yaml", ".yml")):
            digest.update(os.fsencode(path.relative_to(folder).as_posix()) + b"\0")
            if with_edits:
                with suppress(OSError):
                    status = path.stat()
                    digest.update(f"{status.st_size} {status.st_mtime_ns}".encode())
    return digest.hexdigest()[:16]


def texts_in(value: Any) -> Iterator[str]:
    """Yield each string in a parameter's value, looking inside lists and mappings."""
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for each in value.values() if isinstance(value, dict) else value:
            yield from texts_in(each)


def outward_paths(plugin: Path) -> list[str]:
    """Return the paths in a plug-in's text that lead out of its folder, such as '../data'."""
    try:
        return _PATH_THAT_LEADS_OUT.findall(plugin.read_text("utf-8", errors="replace"))
    except OSError:
        return []


def places(texts: Iterable[str], folder: Path) -> Iterator[Path]:
    """Treat each text as a path relative to `folder`, and yield the file or folder that it names.

    For a text that names nothing, such as 'data/A_%d.mat', this yields the folder 'data' if that exists. It
    never yields `folder` itself, the home folder, the temporary folder or a root.
    """
    for text in texts:
        with suppress(OSError, ValueError, RuntimeError):  # most texts are not paths at all
            path = absolute(folder / Path(text).expanduser())
            place = path if path.exists() else path.parent
            if place.exists() and place != folder and not is_shared(place):
                yield place


def files_around(plugin: Path) -> list[Path]:
    """Return the files in a plug-in's folder, and those at any path outside it that its code mentions."""
    files = files_in(plugin.parent)
    for place in places(outward_paths(plugin), plugin.parent):
        files += files_in(place) if place.is_dir() else [place]
    return files
