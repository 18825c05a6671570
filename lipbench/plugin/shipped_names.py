"""Finds lipbench's own methods and problems by name, and imports only those that are asked for."""

import re
from functools import cache
from importlib import import_module
from typing import Any

from lipbench.shipped import PACKAGE

_DECLARATION = re.compile(r"^@(method|problem)\(.*?^def (\w+)", re.MULTILINE | re.DOTALL)


@cache
def shipped_modules(kind: str) -> dict[str, str]:
    """Return the module of each `method`, or of each `problem`."""
    return {
        name: ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts)
        for folder in (("problems",) if kind == "problem" else ("methods", "peers"))
        for path in sorted((PACKAGE / folder).rglob("*.py"))
        for _, name in _DECLARATION.findall(path.read_text("utf-8"))
    }


def load_shipped(kind: str, name: str) -> Any:
    return getattr(import_module(shipped_modules(kind)[name]), name)
