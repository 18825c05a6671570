"""Imports a plug-in's Python file, and can unload it again with the user's modules that it imported."""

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
    """Within this context, turn any error into an `InputError` that names the plug-in being loaded.

    What the plug-in prints goes to standard error.
    """
    # A cached .pyc can outlive an edit made within the same second, so none is written.
    writes, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        raise InputError(
            f"the plug-in {name} failed to load, as importing the file raised this error: {describe(error)}"
        ) from error
    finally:
        sys.dont_write_bytecode = writes


def forget_plugins() -> None:
    """Unload the plug-ins, and the user's modules that they imported.

    They may have been edited since, or share their names with the next ones to be loaded.
    """
    for name in _plugin_modules:
        sys.modules.pop(name, None)
    sys.path[:] = [entry for entry in sys.path if entry not in _plugin_folders]
    _plugin_modules.clear()
    _plugin_folders.clear()
    importlib.invalidate_caches()


def import_file(path: Path) -> ModuleType:
    """Run a plug-in's file and return it as a module. It can import the other files in its folder."""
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
        for name in sys.modules.keys() - modules:
            top = name.split(".")[0]
            if top not in modules and _is_own(sys.modules.get(top)):
                _plugin_modules.add(name)
        _plugin_folders.extend(each for each in set(sys.path) - folders if not is_library(Path(each)))
    return module


def _is_own(module: ModuleType | None) -> bool:
    """Return whether a module is the user's own, and not part of Python or of an installed package."""
    place = getattr(module, "__file__", None) or next(iter(getattr(module, "__path__", ())), None)
    return place is not None and not is_library(Path(place))


def imported_helpers() -> list[Path]:
    """Return the files of the loaded plug-ins, and of the user's own modules that they imported."""
    files = (getattr(sys.modules.get(name), "__file__", None) for name in sorted(_plugin_modules))
    return [Path(file).absolute() for file in files if file]
