"""Finds methods and problems by name: the built-in ones, entry points, and plug-in files."""

import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any, Self, cast

from lipbench.bridges.declaration import declares_problem
from lipbench.bridges.foreign_method import foreign_method
from lipbench.bridges.foreign_problem import foreign_problem
from lipbench.bridges.interpreter import LANGUAGES
from lipbench.endings import CRITERIA, OWN_END
from lipbench.errors import InputError, unknown
from lipbench.plugin.criterion import Criterion
from lipbench.plugin.failures import DefinitionError, is_shipped
from lipbench.plugin.importing import forget_plugins, import_file, loading
from lipbench.plugin.method import Method
from lipbench.plugin.method_checks import check_declaration
from lipbench.plugin.problem import Problem
from lipbench.plugin.shipped_names import load_shipped, shipped_modules
from lipbench.record import RESERVED_NAMES

_OWN_CODE = (
    "To use one of your own, list its file under `plugins:` in the config, or after --plugin. In a script "
    "or a notebook, pass the function itself to `lipbench.generate` or `lipbench.solve`."
)


@dataclass
class Registry:
    """Finds methods, problems, stopping criteria and quantities to measure along a run, by name.

    They may be built in, or defined by the user. `own` maps (kind, name) to the user's definitions. A method
    or a problem there replaces any built-in one of the same name, and `notes` has a message for each such
    replacement.
    """

    own: dict[tuple[str, str], Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, found: object) -> None:
        """Register a user's method, problem or criterion, or all of those that a module holds."""
        file = getattr(found, "__file__", None)
        for declared in vars(found).values() if isinstance(found, ModuleType) else [found]:
            if isinstance(declared, Method | Problem | Criterion) and not is_shipped(declared.function):
                if isinstance(declared, Method):
                    check_declaration(declared)
                self._add(
                    type(declared).__name__.lower(),
                    replace(declared, origin=Path(file)) if file else declared,
                )

    def _add(self, kind: str, declared: Any) -> None:
        """Register one of the user's functions, or raise an error if its name is taken.

        `kind` says what it defines: a `method`, a `problem`, a stopping `criterion` or a `quantity` to
        measure.
        """
        name, file = _normal(declared.name), Path(declared.function.__code__.co_filename).name
        present = self.own.setdefault((kind, name), declared)
        # A plug-in that imports another runs it a second time, which gives an equal function.
        if present.function.__code__ != declared.function.__code__ or (
            (kind == "criterion" and name in CRITERIA) or (kind == "quantity" and name in RESERVED_NAMES)
        ):
            raise DefinitionError(
                declared.function,
                f"the name {name!r} is taken by another of your functions, or by lipbench: rename the "
                "function",
            )
        if present is declared and kind in ("method", "problem") and name in shipped_modules(kind):
            self.notes.append(f"Note: {name} is the {kind} in {file}, in place of lipbench's own.")

    def announced(self) -> Self:
        """Print a note for each built-in method or problem that a plug-in replaces, and return self."""
        for note in self.notes:
            print(note, file=sys.stderr)
        return self

    def _names(self, kind: str) -> list[str]:
        shipped = (*CRITERIA, OWN_END) if kind == "criterion" else shipped_modules(kind)
        return [*shipped, *(name for own_kind, name in self.own if own_kind == kind)]

    def _refuse_other_kind(self, wanted: str, name: str) -> None:
        """Raise an error if an Octave or Julia problem is used as a method, or the reverse."""
        for kind in ("method", "problem"):
            declared = self.own.get((kind, _normal(name)))
            if declared and declared.bridge:
                raise InputError(
                    f"the file {declared.origin.name} defines a {kind}, but the config uses it as a "
                    f"{wanted}. An Octave or Julia file defines a test problem if it has the comment "
                    "`lipbench: problem`, and otherwise a method. Add or remove that comment, or name "
                    "another file in the config",
                    name,
                )

    def _find(self, kind: str, name: str) -> Any:
        """Return the method, problem or stopping criterion with this name, or else raise an error.

        `kind` says which of the three to look for. For a built-in criterion the result is None, since only
        the user's criteria are stored as objects.
        """
        if _normal(name) not in self._names(kind):
            self._refuse_other_kind(kind, name)
            raise InputError(f"{unknown(kind, name, set(self._names(kind)))} {_OWN_CODE}", name)
        key = kind, _normal(name)
        return self.own.get(key) or (None if kind == "criterion" else load_shipped(*key))

    @property
    def methods(self) -> dict[str, Method]:
        """Return a dict of all the methods by name, including the solvers from other packages."""
        return {name: self.method(name) for name in self._names("method")}

    @property
    def problems(self) -> dict[str, Problem]:
        """Return a dict of all the problems by name, both the built-in ones and the user's."""
        return {name: self.problem(name) for name in self._names("problem")}

    @property
    def own_functions(self) -> frozenset[str]:
        """Return the names of the user's methods, problems, stopping criteria and measured quantities."""
        return frozenset(each.name for each in self.own.values())

    def named(self, name: str) -> list[Method | Problem]:
        """Return a list that holds the problem with this name, the method with this name, or both.

        Raise an error if neither exists.
        """
        if kinds := [kind for kind in ("problem", "method") if _normal(name) in self._names(kind)]:
            return [self._find(kind, name) for kind in kinds]
        raise unknown("method or problem", name, {*self._names("problem"), *self._names("method")})

    def method(self, name: str) -> Method:
        """Return the method with this name, or raise `InputError` if there is none."""
        return cast(Method, self._find("method", name))

    def problem(self, name: str) -> Problem:
        """Return the problem with this name, or raise `InputError` if there is none."""
        return cast(Problem, self._find("problem", name))

    def criterion(self, name: str) -> Criterion | None:
        """Return the user's stopping criterion with this name, or None if the name is a built-in one."""
        return cast(Criterion | None, self._find("criterion", name))

    def quantities(self, names: Iterable[str]) -> dict[str, Criterion]:
        """Return a dict of the user's functions that have one of these `names` and give a number at a point.

        These are the functions that are declared as a quantity to measure, or as a stopping criterion.
        """
        functions = {each.name: each for each in self.own.values() if isinstance(each, Criterion)}
        return {name: functions[name] for name in names if name in functions}


def _normal(name: str) -> str:
    return name.strip().lower().replace("-", "_")


def _load_plugin(path: Path) -> Method | Problem | ModuleType:
    """Return a Python plug-in as a module, or the method or problem in an Octave or Julia file."""
    if path.suffix not in LANGUAGES:
        return import_file(path)
    return foreign_problem(path) if declares_problem(path) else foreign_method(path)


def load_registry(plugins: Sequence[Path] = ()) -> Registry:
    """Return a `Registry` of the built-in methods and problems, and of those in the `plugins` files.

    It also has those that installed packages provide through the entry point group `lipbench`.
    """
    registry = Registry()
    for entry in entry_points(group="lipbench"):
        with loading(entry.value):
            found = entry.load()
        registry.add(found)
    if plugins:
        forget_plugins()
    for path in plugins:
        if not path.is_file():
            raise InputError(f"the plug-in {path} does not exist. Correct the path of this file")
        plugin = _load_plugin(path)
        if not any(
            isinstance(each, Method | Problem | Criterion) for each in (plugin, *vars(plugin).values())
        ):
            raise InputError(
                f"the plug-in {path.name} declares nothing that lipbench can run. Put a decorator such as "
                "@lipbench.method(Composite) or @lipbench.problem(Composite) above your function"
            )
        registry.add(plugin)
    return registry
