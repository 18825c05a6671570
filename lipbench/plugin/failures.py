"""Turns an exception into a one-line message that names the file and line in the user's code."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lipbench.errors import InputError
from lipbench.plugin.libraries import is_library
from lipbench.shipped import PACKAGE


class DefinitionError(InputError):
    """An error in how a user's function is defined. The message starts with the function's file and line."""

    def __init__(self, function: Callable[..., Any], cause: str) -> None:
        if code := getattr(function, "__code__", None):
            super().__init__(f"{Path(code.co_filename).name}:{code.co_firstlineno}: {cause}")
        else:  # a `partial` or a callable object has no line of its own
            super().__init__(f"{function!r:.60}: {cause}")


class LocatedFailure(Exception):
    """An error from code in Octave or Julia, whose message already names the file and the line."""


def is_shipped(function: Callable[..., Any]) -> bool:
    """Return whether a function or a class is defined in lipbench itself, and not by a user."""
    return str(function.__module__).startswith("lipbench.")


def describe(error: BaseException) -> str:
    """Return an exception as one line, `file.py:line: Error: text`.

    The place is the deepest frame in the user's code, or failing that, the deepest in lipbench. Only the
    file's name is given, so that stored results hold no absolute path.
    """
    if isinstance(error, DefinitionError | LocatedFailure):
        return str(error)
    kind = type(error).__name__
    if isinstance(error, SyntaxError) and error.filename:
        return f"{Path(error.filename).name}:{error.lineno}: {kind}: {error.msg}"
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename[:1] != "<"]
    ours = [frame for frame in frames if Path(frame.filename).is_relative_to(PACKAGE)]
    users = [frame for frame in frames if not is_library(Path(frame.filename))]
    # The program that called lipbench is above the first of its frames, and is not at fault.
    callees = [frame for frame in users if not ours or frames.index(frame) > frames.index(ours[0])]
    suspects = callees or ours
    if not suspects:
        return f"{kind}: {error}"
    deepest = suspects[-1]
    return f"{Path(deepest.filename).name}:{deepest.lineno}: {kind}: {error}"
