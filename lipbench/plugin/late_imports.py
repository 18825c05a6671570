"""Runs code at the moment when a library is imported, so that lipbench need not import it in advance."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from importlib.machinery import PathFinder
from types import ModuleType
from typing import Any

_waiting: dict[str, list[Callable[[], object]]] = {}


class _Finder:
    """An import hook that runs the callbacks registered for a library, right after it is imported."""

    @staticmethod
    def find_spec(name: str, path: Any, target: Any = None) -> Any:
        """Return an import spec that loads the module `name`, and then calls the functions awaiting it.

        Return None if no function waits for that module, or if it is not found on `path`.
        """
        if not _waiting.get(name):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None:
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
    """Enter the context `make()` once `library` is imported, and exit it when the `with` block ends.

    If the library is already imported, `make()` is entered at once. If it is not imported before the block
    ends, `make` is not called.
    """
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
