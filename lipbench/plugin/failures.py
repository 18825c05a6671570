"""Turns an exception into one line that names the user's own file."""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lipbench.errors import InputError
from lipbench.plugin.libraries import is_library
from lipbench.shipped import PACKAGE


class DefinitionError(InputError):
    """A fault in a user's function as a whole, located at its first line."""

    def __init__(self, function: Callable[..., Any], cause: str) -> None:
        code = function.__code__
        super().__init__(f"{Path(code.co_filename).name}:{code.co_firstlineno}: {cause}")


class LocatedFailure(Exception):
    """An error in another language, whose text already names its own file and line."""


def is_shipped(function: Callable[..., Any]) -> bool:
    return str(function.__module__).startswith("lipbench.")


def describe(error: BaseException) -> str:
    """`file.py:line: Error: text`, at the deepest frame outside lipbench and the installed libraries.

    Failing that, at the deepest frame in lipbench. Only the file's name is given: rows hold no absolute path.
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
    where = "".join(f"{Path(frame.filename).name}:{frame.lineno}: " for frame in (callees or ours)[-1:])
    return f"{where}{kind}: {error}"
