"""Imports a plug-in's file, and unloads it again with its helpers."""

import importlib
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from types import ModuleType

from lipbench.errors import InputError
from lipbench.plugin.failures import describe
from lipbench.plugin.libraries import is_library

_plugin_folders: list[str] = []
_plugin_modules: set[str] = set()


@contextmanager
def loading(name: str) -> Iterator[None]:
    # A cached .pyc can outlive an edit made within the same second, so none is written.
    writes, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        raise InputError(f"the plug-in {name} failed to load: {describe(error)}") from error
    finally:
        sys.dont_write_bytecode = writes


def forget_plugins() -> None:
    """Unload earlier plug-ins and their helpers: they may have been edited, or share names with the next."""
    for name in _plugin_modules:
        sys.modules.pop(name, None)
    sys.path[:] = [entry for entry in sys.path if entry not in _plugin_folders]
    _plugin_modules.clear()
    _plugin_folders.clear()
    importlib.invalidate_caches()


def import_file(path: Path) -> ModuleType:
    folders, modules = set(sys.path), set(sys.modules)
    if str(path.parent) not in folders:
        sys.path.append(str(path.parent))
    module = ModuleType(f"lipbench_plugin_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    try:
        with loading(path.name):
            exec(compile(path.read_bytes(), path, "exec"), vars(module))
    finally:
        new = [name for name in sys.modules.keys() - modules if name.split(".")[0] not in modules]
        _plugin_modules.update(name for name in new if _is_own(sys.modules.get(name.split(".")[0])))
        _plugin_folders.extend(each for each in set(sys.path) - folders if not is_library(Path(each)))
    return module


def _is_own(module: ModuleType | None) -> bool:
    place = getattr(module, "__file__", None) or next(iter(getattr(module, "__path__", ())), None)
    return place is not None and not is_library(Path(place))


def imported_helpers() -> list[Path]:
    """Return the files of a user's own that the last plug-ins imported."""
    files = (getattr(sys.modules.get(name), "__file__", None) for name in sorted(_plugin_modules))
    return [Path(file).absolute() for file in files if file]
