"""Finds methods and problems by name: the built-in ones, entry points, and plug-in files."""

import importlib
import pkgutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field, replace
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Self, TypeVar

from lipbench.errors import InputError, unknown
from lipbench.plugin.failures import DefinitionError, describe, is_shipped
from lipbench.plugin.libraries import is_library
from lipbench.plugin.method import Method
from lipbench.plugin.method_checks import check_declaration
from lipbench.plugin.problem import Problem

Declared = TypeVar("Declared", Method, Problem)
Found = TypeVar("Found")

_plugin_folders: list[str] = []
_plugin_modules: set[str] = set()


@dataclass
class Registry:
    methods: dict[str, Method] = field(default_factory=dict)
    problems: dict[str, Problem] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, found: object) -> None:
        """Add a method, a problem, or all that a module holds."""
        file = getattr(found, "__file__", None)
        for declared in vars(found).values() if isinstance(found, ModuleType) else [found]:
            if file and isinstance(declared, Method | Problem) and not is_shipped(declared.function):
                declared = replace(declared, origin=Path(file))
            if isinstance(declared, Method):
                check_declaration(declared)
                self._add(self.methods, "method", declared)
            elif isinstance(declared, Problem):
                self._add(self.problems, "problem", declared)

    def _add(self, table: dict[str, Declared], kind: str, declared: Declared) -> None:
        name = _normal(declared.name)
        present = table.setdefault(name, declared)
        # A plug-in that imports another runs it a second time, which gives an equal function.
        if present.function.__code__ == declared.function.__code__:
            return
        if is_shipped(present.function) == is_shipped(declared.function):
            raise DefinitionError(declared.function, f"the name {name!r} is taken: rename the function")
        if is_shipped(present.function):
            table[name] = declared
            file = Path(declared.function.__code__.co_filename).name
            self.notes.append(f"Note: {name} is the {kind} in {file}, in place of lipbench's own.")

    def announced(self) -> Self:
        """The registry, after saying on standard error which shipped names a plug-in has taken."""
        for note in self.notes:
            print(note, file=sys.stderr)
        return self

    @property
    def own_functions(self) -> frozenset[str]:
        """The names of the methods and problems that are not lipbench's."""
        declared: list[Method | Problem] = [*self.methods.values(), *self.problems.values()]
        return frozenset(each.name for each in declared if not is_shipped(each.function))

    def named(self, name: str) -> list[Method | Problem]:
        """The problem and the method of that name: usually one of the two."""
        _find(self.problems | self.methods, "method or problem", name)
        return [table[_normal(name)] for table in (self.problems, self.methods) if _normal(name) in table]

    def method(self, name: str) -> Method:
        return _find(self.methods, "method", name)

    def problem(self, name: str) -> Problem:
        return _find(self.problems, "problem", name)


def _normal(name: str) -> str:
    return name.strip().lower().replace("-", "_")


def _find(table: dict[str, Found], kind: str, name: str) -> Found:
    if _normal(name) not in table:
        hint = (
            "One of your own must be in a file that the config names under `plugins:`, as workers cannot "
            "see a notebook or a script. `lipbench.generate` and `lipbench.solve` take the function itself."
        )
        raise InputError(f"{unknown(kind, name, table)} {hint}", name)
    return table[_normal(name)]


def load_registry(plugins: Sequence[Path] = ()) -> Registry:
    """The built-in methods and problems, those of the `lipbench` entry points, and those of `plugins`."""
    registry = Registry()
    for package in ("lipbench.problems", "lipbench.methods", "lipbench.peers"):
        for module in pkgutil.walk_packages(importlib.import_module(package).__path__, f"{package}."):
            registry.add(importlib.import_module(module.name))
    for entry in entry_points(group="lipbench"):
        with _loading(entry.value):
            found = entry.load()
        registry.add(found)
    if plugins:
        _forget_plugins()
    for path in plugins:
        plugin = _import_file(path)
        if not any(isinstance(each, Method | Problem) for each in vars(plugin).values()):
            how = "put @lipbench.method(FORM) or @lipbench.problem(FORM) above a function"
            raise InputError(f"the plug-in {path.name} declares nothing: {how}")
        registry.add(plugin)
    return registry


@contextmanager
def _loading(name: str) -> Iterator[None]:
    # A cached .pyc can outlive an edit made within the same second, so none is written.
    writes, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        raise InputError(f"the plug-in {name} failed to load: {describe(error)}") from error
    finally:
        sys.dont_write_bytecode = writes


def _forget_plugins() -> None:
    """Unload earlier plug-ins and their helpers: they may have been edited, or share names with the next."""
    for name in _plugin_modules:
        sys.modules.pop(name, None)
    sys.path[:] = [entry for entry in sys.path if entry not in _plugin_folders]
    _plugin_modules.clear()
    _plugin_folders.clear()
    importlib.invalidate_caches()


def _import_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise InputError(f"the plug-in {path} does not exist")
    folders, modules = set(sys.path), set(sys.modules)
    if str(path.parent) not in folders:
        sys.path.append(str(path.parent))
    module = ModuleType(f"lipbench_plugin_{path.stem}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    try:
        with _loading(path.name):
            exec(compile(path.read_bytes(), path, "exec"), vars(module))
    finally:
        new = [name for name in sys.modules.keys() - modules if name.split(".")[0] not in modules]
        _plugin_modules.update(name for name in new if _is_own(sys.modules.get(name.split(".")[0])))
        _plugin_folders.extend(each for each in set(sys.path) - folders if not is_library(Path(each)))
    return module


def _is_own(module: ModuleType | None) -> bool:
    place = getattr(module, "__file__", None) or next(iter(getattr(module, "__path__", ())), None)
    return place is not None and not is_library(Path(place))
