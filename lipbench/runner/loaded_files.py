"""Records the files that a user's code reads, so that a run is repeated when one changes.

Python's audit hook reports each file that Python opens. It misses reads by compiled code and by other
languages, so on Linux the operating system watches some folders for reads. They are the folders of the
config, of the user's code and of Octave's search path, with their subfolders. Any file that a parameter names
is watched too.

The watched folders are recorded, so that `sweep/recheck.py` can notice other changes in them, such as a new
file. Systems other than Linux cannot watch for reads. There, any edit in those folders makes lipbench repeat
a sample of the stored runs, to see whether their results change.
"""

import os
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib.metadata import PackageNotFoundError, version
from importlib.util import source_from_cache
from pathlib import Path
from time import perf_counter
from typing import Any

from lipbench.bridges.interpreter import LANGUAGES, USES_EVENT
from lipbench.checksums import version_of
from lipbench.config.plan import Run
from lipbench.config.source import digests
from lipbench.paths import absolute
from lipbench.plugin import nearby
from lipbench.plugin.libraries import is_library
from lipbench.processes import SCRATCH_VARIABLE
from lipbench.runner.read_watch import ReadWatch

_LISTINGS = ("os.listdir", "os.scandir")
_CHILDREN = ("subprocess.Popen", "os.system", "os.posix_spawn", "os.fork")
_EVENTS = frozenset(
    ("open", "import", "ctypes.dlopen", "sqlite3.connect", USES_EVENT, *_LISTINGS, *_CHILDREN)
)
_NOT_AS_INPUT = os.O_WRONLY | os.O_TRUNC | os.O_EXCL | getattr(os, "O_NONBLOCK", 0)  # the last is for a pipe
_SYSTEM = (
    *("/proc", "/sys", "/dev", "/etc", "/bin", "/lib", "/System"),
    *("/usr/bin", "/usr/lib", "/usr/lib64", "/usr/share"),
)
_WINDOWS_DEVICES = "\\\\.\\"
_CACHES = (".pyc", ".nbi", ".nbc")
_READ_BY_PYTHON = (".py", ".yaml", ".yml")
_SEARCH_SHARE = 0.05
"""The folders are searched for new files before every run, while that takes under this share of the time."""


@cache
def _library_version(name: str) -> str | None:
    """Return the version of an imported package, or None if it states none."""
    with suppress(PackageNotFoundError, ValueError):
        return version(name)
    found = getattr(sys.modules[name], "__version__", None)
    return found if isinstance(found, str) else None


def _outside_places() -> set[Path]:
    """Return the folders whose files are not the user's: the system's, and those of the loaded libraries."""
    names = [*_SYSTEM, *(each for each in sys.path if not Path(each).exists())]
    names += (os.environ[name] for name in (SCRATCH_VARIABLE, "SYSTEMROOT") if name in os.environ)
    for name, module in sys.modules.items():
        if "." not in name:
            names += getattr(module, "__path__", ())
    return set(map(Path, names))


@dataclass(frozen=True)
class Sources:
    """The user's files on which a run's result depends.

    `loaded` has a hash of each file that the user's code read. `folders` lists the folders that were watched
    for reads, such as those that hold the code. `is_complete` is true if the run is known to have read no
    other file in those folders.
    """

    loaded: dict[Path, str] = field(default_factory=dict)
    folders: tuple[Path, ...] = ()
    is_complete: bool = False


class LoadedFiles:
    """Records the files that this process and its children read, from the moment it is constructed.

    A module is imported once and data may be cached, so a run is taken to depend also on every file that
    earlier runs in this process read.
    """

    def __init__(self) -> None:
        self._folders: set[Path] = set()
        self._watch = ReadWatch()
        self._loaded: dict[Path, object] = {}  # each file's version, as it was before it was read
        self._watched: dict[Path, object] = {}
        self._read: set[Path] = set()  # the watched files that were read
        self._named: set[Path] = set()
        self._written: set[Path] = set()
        self._case_files: Collection[Path] = ()
        self._has_children = self._is_paused = False
        self._next_search = 0.0
        self._modules_before = set(sys.modules)
        self._outside = _outside_places()
        self._is_own = cache(self._belongs_to_user)
        self._own_files = lru_cache(maxsize=2)(self._select_own_files)
        self._versions_of_libraries = lru_cache(maxsize=1)(self._find_library_versions)
        self._outward_paths = cache(nearby.outward_paths)
        sys.addaudithook(self._on_audit_event)

    @contextmanager
    def _paused(self) -> Iterator[None]:
        """Within this context, do not record the files that are opened, since lipbench itself opens them."""
        self._is_paused = True
        try:
            yield
        finally:
            self._is_paused = False

    def _belongs_to_user(self, path: Path) -> bool:
        if str(path).startswith(_WINDOWS_DEVICES):
            return False
        return self._outside.isdisjoint((path, *path.parents)) and not is_library(path)

    def _select_own_files(self, files_seen: int, packages: tuple[Path, ...]) -> list[Path]:
        """Return the files read so far that are the user's, or that lie in one of the `packages`.

        `files_seen` is only a key for the cache, so that the list is made again when another file is read.
        """
        return [p for p in self._loaded if self._is_own(p) or any(map(p.is_relative_to, packages))]

    def begin(self, run: Run) -> None:
        """Start to watch the files that the run may read.

        The data files named in the problem's parameters are left out, since their checksums are already in
        the run's id.
        """
        self._case_files = set(run.files.values())
        with self._paused():
            if (began := perf_counter()) >= self._next_search:
                for path in (*self._folders, *self._named):
                    self._watch_files(path)
                self._next_search = began + (perf_counter() - began) / _SEARCH_SHARE
            for folder in run.code_folders:
                self._add_place(folder)
            texts = list(nearby.texts_in([run.case, run.parameters]))
            for plugin in run.plugins:
                start = plugin.parent if plugin.suffix in LANGUAGES else Path.cwd()
                for folder in {start, plugin.parent}:
                    for place in nearby.places([*texts, *self._outward_paths(plugin)], folder):
                        self._add_place(place)
            for path in run.listed_files:
                self._loaded.setdefault(path, version_of(path))

    def _add_place(self, path: Path) -> None:
        """Start to watch for reads of a file, or of the files in and below a folder."""
        if path in self._folders or path in self._named or not self._is_own(path):
            return
        if not path.is_dir():
            self._named.add(path)
        elif self._is_covered(path):
            return
        else:
            self._folders.add(path)
        if self._watch_files(path) == nearby.MOST_FILES:
            print(
                f"Note: {path} holds too many files, so lipbench watches only the nearest "
                f"{nearby.MOST_FILES:,}. List any other that your code reads under `files` in the config.",
                file=sys.stderr,
            )

    def _is_covered(self, folder: Path) -> bool:
        """Return whether this folder's files are already watched, as part of a folder above it."""
        if self._folders.isdisjoint(folder.parents):
            return False
        with suppress(OSError):
            return any(each in self._watched and each not in self._named for each in folder.iterdir())
        return True

    def _watch_files(self, place: Path) -> int:
        """Watch for reads of a file, or of the files in and below a folder. Return the number of files."""
        files = nearby.files_in(place) if place in self._folders else [place]
        for path in files:
            is_known = path in self._loaded or path in self._read
            if not is_known and (path == place or not path.name.endswith(nearby.DOCUMENTS)):
                self._watched.setdefault(path, version_of(path))
                self._watch.add(path)
        return len(files)

    def _on_audit_event(self, event: str, arguments: tuple[Any, ...]) -> None:
        """Record the file that Python is about to open, import or list. This is the audit hook."""
        if event not in _EVENTS or self._is_paused:
            return
        if event in _LISTINGS and "importlib" in sys._getframe(1).f_code.co_filename:
            return
        with self._paused(), suppress(TypeError, ValueError, OSError):  # such as a descriptor for a name
            if event in _CHILDREN:
                self._on_child_process(event, arguments)
                return
            name = os.fsdecode(arguments[1 if event == "import" else 0])
            path = absolute(source_from_cache(name) if "__pycache__" in name else name)
            if event == "open" and arguments[2] & _NOT_AS_INPUT:
                self._written.add(path)
            elif event == USES_EVENT and path.is_dir():
                self._add_place(path)
            elif path not in self._loaded:
                self._note(path, version_of(path))
                if path.suffix in (".py", *LANGUAGES):
                    self._add_place(path.parent)

    def _on_child_process(self, event: str, arguments: tuple[Any, ...]) -> None:
        """Note that a child process was started, and assume that it reads the files in its arguments.

        The arguments are examined only if `subprocess.Popen` started the process.
        """
        self._has_children = True
        if event == "subprocess.Popen":
            for place in nearby.places(map(os.fsdecode, arguments[1][1:]), absolute(arguments[2] or ".")):
                if place.is_file():
                    self._note(place, version_of(place))

    def _may_be_input(self, path: Path) -> bool:
        """Return whether a file should be recorded as an input of the user's code.

        Return False for a file that the code wrote itself, for a data file named in the problem's parameters,
        and for a compiler's cache.
        """
        return path not in self._written and path not in self._case_files and path.suffix not in _CACHES

    def _note(self, path: Path, version: object) -> None:
        if self._may_be_input(path):
            self._loaded.setdefault(path, version)

    def _read_files(self, run: Run) -> set[Path]:
        """Return the user's files that the operating system reports as read since the last call.

        If the system may have missed some reads, add each file whose path appears in a parameter or in a
        plug-in's code. If the run also uses Octave or Julia, add every watched source file in those
        languages.
        """
        files = self._watch.read_files() - {run.config}
        if not self._has_children:  # Python reports these itself, so it was an editor or the like
            files = {path for path in files if path.suffix not in _READ_BY_PYTHON}
        if not self._watch.is_complete:
            files |= self._named & self._watched.keys()
            if run.labels["bridge"]:
                files |= {path for path in self._watched if path.suffix in LANGUAGES}
        return {path for path in files if self._may_be_input(path) and self._is_own(path)}

    def library_versions(self) -> dict[str, str]:
        """Return the version of each package that was imported after this object was constructed."""
        return self._versions_of_libraries(len(sys.modules))

    def _find_library_versions(self, modules_loaded: int) -> dict[str, str]:
        """Return the version of each package that was imported after this object was constructed.

        `modules_loaded` is only a key for the cache, so that the search is repeated after a new import.
        """
        names = sys.modules.keys() - self._modules_before - sys.stdlib_module_names
        versions = {}
        for name in names:
            if "." not in name and not name.startswith("_"):
                found = _library_version(name)
                if found:
                    versions[name] = found
        return versions

    def of(self, run: Run, packages: Collection[Path]) -> Sources:
        """Return the user's files that have been read so far, each with a digest of its content.

        The files that the config lists for `run` are included, even if they were not read. So are the files
        read in `packages`, the folders of the packages that define the run's code.

        A file that has changed since it was read gets the text "changed" in place of a digest. But if the
        read was reported only by the operating system, and not by Python's audit hook, another program may
        have made it. Such a changed file is left out, unless it is Octave or Julia code.
        """
        with self._paused():
            self._read |= self._read_files(run)
            versions = {path: self._watched[path] for path in self._read}
            # A file that changes during a sweep is most often a log or a note that somebody has open. The
            # watch cannot tell who read it, so it is unknown whether the run depends on it.
            unsure = {p for p in versions if p.suffix not in LANGUAGES and version_of(p) != versions[p]}
            for path in unsure:
                del versions[path]
            for path in (*self._own_files(len(self._loaded), tuple(packages)), *run.listed_files):
                versions[path] = self._loaded[path]
            found = digests(versions, run.other_functions)
            loaded = {p: found[p] if version_of(p) == versions[p] else "changed" for p in sorted(versions)}
            is_complete = self._watch.is_complete and unsure <= versions.keys()
            return Sources(loaded, tuple(sorted(self._folders)), is_complete)
