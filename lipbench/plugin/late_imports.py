"""Acts on a library as soon as it is loaded, so that the harness need not load it itself."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from importlib.machinery import PathFinder
from types import ModuleType
from typing import Any

_waiting: dict[str, list[Callable[[], object]]] = {}


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Any, target: Any = None) -> Any:
        if not _waiting.get(name) or (spec := PathFinder.find_spec(name, path)) is None:
            return None
        loader: Any = spec.loader
        execute = loader.exec_module

        def execute_and_tell(module: ModuleType) -> None:
            execute(module)
            for call in _waiting[name]:
                call()

        loader.exec_module = execute_and_tell
        return spec


@contextmanager
def while_loaded(library: str, make: Callable[[], AbstractContextManager[Any]]) -> Iterator[None]:
    """Enter `make()` now if the library is loaded, or else when it is."""
    with ExitStack() as stack:

        def enter() -> None:
            stack.enter_context(make())

        if library in sys.modules:
            enter()
        else:
            if _Finder not in sys.meta_path:
                sys.meta_path.insert(0, _Finder)
            _waiting.setdefault(library, []).append(enter)
            stack.callback(_waiting[library].remove, enter)
        yield
