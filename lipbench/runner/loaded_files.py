"""Records the files that a user's code loads, so that a run is made again when one of them changes."""

import os
import sys
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from importlib.metadata import PackageNotFoundError, version
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from lipbench.checksums import version_of
from lipbench.config.plan import Run
from lipbench.config.source import digests, imported_files, words_in
from lipbench.plugin.libraries import is_library

_LISTINGS = ("os.listdir", "os.scandir")
_EVENTS = frozenset(("open", "import", "ctypes.dlopen", "sqlite3.connect", "subprocess.Popen", *_LISTINGS))
_NOT_AS_INPUT = os.O_WRONLY | os.O_TRUNC | os.O_EXCL | getattr(os, "O_NONBLOCK", 0)  # the last is for a pipe
_SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr/lib", "/usr/lib64", "/usr/share", "/System")
_PATH_MODULES = ("pathlib", "genericpath")
_CACHES = (".pyc", ".nbi", ".nbc")
_READ_BY_COMPILED_CODE = (
    ".h5",
    ".hdf5",
    ".nc",
    ".mat",
    ".parquet",
    ".feather",
    ".mps",
    ".lp",
    ".pt",
    ".safetensors",
)


@cache
def _library_version(name: str) -> str | None:
    with suppress(PackageNotFoundError, ValueError):
        return version(name)
    found = getattr(sys.modules[name], "__version__", None)
    return found if isinstance(found, str) else None


class LoadedFiles:
    """Hears of each file that Python opens in this process, from now on.

    A module is imported once and data may be cached, so a run depends on all that was loaded before it too.
    """

    def __init__(self) -> None:
        self.case_files: Collection[Path] = ()
        """The present run's data files, which are part of its id already."""
        self._versions: dict[Path, object] = {}
        self._written: set[Path] = set()
        self._not_found: dict[str, Sequence[str] | None] = {}
        self._is_paused = False
        self._modules_before = set(sys.modules)
        packages = [
            getattr(module, "__path__", ()) for name, module in sys.modules.items() if "." not in name
        ]
        libraries = [
            *_SYSTEM,
            *(each for each in sys.path if not Path(each).exists()),
            *(folder for folders in packages for folder in folders),
        ]
        outside = set(map(Path, libraries))
        self._is_own = cache(lambda path: outside.isdisjoint((path, *path.parents)) and not is_library(path))
        self._own_files = lru_cache(maxsize=2)(self._select_own_files)
        self._versions_of_libraries = lru_cache(maxsize=1)(self._find_library_versions)
        self._named_by = cache(imported_files)
        sys.addaudithook(self._hear)
        sys.meta_path.append(self)
        self._hear_of_stat()

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> None:
        """Python asks this finder last, so it hears of each module that does not exist."""
        self._not_found[name.rpartition(".")[2]] = path

    def _select_own_files(self, files_heard: int, packages: tuple[Path, ...]) -> list[Path]:
        """Return the user's files and those of the packages. `files_heard` tells the cache of new ones."""
        return [p for p in self._versions if self._is_own(p) or any(map(p.is_relative_to, packages))]

    def _note_absent_modules(self, plugins: Collection[Path]) -> None:
        """Note where each missing helper would be, so that a run is out of date once the helper appears."""
        for name in self._not_found.keys() & words_in(self._own_files(len(self._versions), ())):
            for folder in self._not_found[name] or [str(each.parent) for each in plugins]:
                self._note(Path(folder, f"{name}.py"))
                self._note(Path(folder, name, "__init__.py"))

    def _hear_of_stat(self) -> None:
        """Python has no event for the question whether a file exists, on which a run may depend."""
        stat = os.stat

        def heard(path: Any, *arguments: Any, **keywords: Any) -> os.stat_result:
            frame: Any = sys._getframe(1)
            while frame.f_back and frame.f_globals.get("__name__", "").split(".")[0] in _PATH_MODULES:
                frame = frame.f_back
            if (
                not self._is_paused
                and isinstance(path, str | Path)
                and self._is_code(frame.f_code.co_filename)
                and not Path(path).is_dir()
            ):
                self._note(Path(os.path.abspath(path)))  # noqa: PTH100
            return stat(path, *arguments, **keywords)

        for supported in (os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks):
            supported.update([heard] * (stat in supported))
        os.stat = heard

    def _is_code(self, file: str) -> bool:
        self._is_paused = True
        try:
            return file[0] != "<" and bool(self._is_own(Path(file)))
        finally:
            self._is_paused = False

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        if event not in _EVENTS or self._is_paused:
            return
        with suppress(TypeError, ValueError, OSError):  # such as a descriptor in place of a name
            if event == "subprocess.Popen":  # of a child's files, only those that it is given are known
                for given in (Path(arguments[2] or "", each).absolute() for each in arguments[1][1:]):
                    if given.is_file():
                        self._note(given)
                return
            if event in _LISTINGS and "importlib" in sys._getframe(1).f_code.co_filename:
                return
            name = os.fsdecode(arguments[event == "import"])
            name = source_from_cache(name) if "__pycache__" in name else name
            path = Path(os.path.abspath(name))  # noqa: PTH100 (a link must be followed anew each time)
            if event == "open" and arguments[2] & _NOT_AS_INPUT:
                self._written.add(path)
            elif path not in self._versions:
                self._note(path)

    def _note(self, path: Path) -> None:
        if path not in self._written and path not in self.case_files and path.suffix not in _CACHES:
            self._versions.setdefault(path, version_of(path))

    def library_versions(self) -> dict[str, str]:
        """Return the version of each package that has been imported since, where it has one."""
        return self._versions_of_libraries(len(sys.modules))

    def _find_library_versions(self, modules_loaded: int) -> dict[str, str]:
        names = sys.modules.keys() - self._modules_before - sys.stdlib_module_names
        tops = (name for name in names if "." not in name and name[0] != "_")
        return {name: found for name in tops if (found := _library_version(name))}

    def of(self, run: Run, packages: Collection[Path]) -> dict[Path, str]:
        """Return each file's digest as it was loaded. The `packages` that offer the run's code count too."""
        self._is_paused = True
        try:
            named = ((path, each.suffix != ".py") for each in run.plugins for path in self._named_by(each))
            for path, is_foreign in named:
                if path.suffix in _READ_BY_COMPILED_CODE or is_foreign:  # Python does not hear of those
                    self._note(path)
            self._note_absent_modules(run.plugins)
            paths = self._own_files(len(self._versions), tuple(packages))
            found = digests(paths, run.other_functions)
            return {p: found[p] if version_of(p) == self._versions[p] else "changed" for p in paths}
        finally:
            self._is_paused = False
