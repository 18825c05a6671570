"""Reproduce, verify and compare first-order and augmented Lagrangian methods.

Each name of `lipbench.public` is imported on first use, so that a plug-in loads only what it needs.
"""

import ast
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from lipbench.moved import keep_old_paths

keep_old_paths()


@cache
def _homes() -> dict[str, str]:
    statements = ast.parse(Path(__file__).with_name("public.py").read_bytes()).body
    return {
        name.name: str(each.module)
        for each in statements
        if isinstance(each, ast.ImportFrom)
        for name in each.names
    }


if TYPE_CHECKING:
    from lipbench.public import *  # noqa: F403
else:

    def __getattr__(name):
        if name == "__all__":
            return sorted(_homes())
        if name not in _homes():
            raise AttributeError(f"module 'lipbench' has no attribute {name!r}")
        # It is kept, as a plug-in may look a name up at every iteration, inside the timer.
        return globals().setdefault(name, getattr(import_module(_homes()[name]), name))

    def __dir__():
        return sorted(_homes())
