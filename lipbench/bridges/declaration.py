"""Reads what a `.m` or `.jl` file declares: its comment `lipbench: ...`, and its parameters.

A parameter's value may be a number, true or false, a string, a list or a mapping, and its name must occur in
the code. A value in quotes, such as `"007"`, stays a string. On the command line, write `--set 'note="007"'`.
A list of numbers arrives as a column vector. Julia gets whole numbers as `Int`, and Octave gets every number
as a double.
"""

import re
from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from lipbench.bridges.helpers import code_lines, text_of
from lipbench.errors import InputError, unknown
from lipbench.plugin.nearby import files_around
from lipbench.plugin.parameters import Parameters
from lipbench.validation import Quoted, converter


def declared_words(plugin: Path) -> list[str]:
    """Return the words after `lipbench:` in an Octave or Julia file's comment, or [] if it has none."""
    comment = re.search(r"(?im)^\s*[%#]+\s*lipbench\s*:(.*)", text_of(plugin))
    return re.findall(r"\w+", comment[1]) if comment else []


def declares_problem(plugin: Path) -> bool:
    """Return whether an Octave or Julia file has the comment `lipbench: problem`."""
    words = declared_words(plugin)
    return bool(words) and words[0].lower() == "problem"


def name_after(plugin: Path, function: Callable[..., Any], kind: str) -> None:
    """Give a Python wrapper function the name and the path of the Octave or Julia file that it runs.

    Error messages then point to that file. `kind` is "method" or "problem".
    """
    if not plugin.stem.isidentifier():
        raise InputError(
            f"the name of the file {plugin.name} is not a valid function name. An Octave or Julia file must "
            "be named after its function, with only letters, digits and _, so rename the file"
        )
    code = function.__code__
    function.__code__ = code.replace(co_name=plugin.name, co_filename=str(plugin), co_firstlineno=1)
    function.__name__, function.__module__ = plugin.stem, f"lipbench_plugin_{plugin.stem}"
    function.__doc__ = f"The {kind} in {plugin.name}."


def _words_of(path: Path) -> set[str]:
    try:
        return set(re.findall(r"\w+", "\n".join(code_lines(path))))
    except OSError:
        return set()


class NamedInCode(Parameters):
    """The parameters of a method or a problem that is written in Octave or Julia.

    lipbench cannot read a list of parameters from either language. So it accepts any word that occurs in the
    code as a parameter's name, and refuses every other name.
    """

    def __init__(self, plugin: Path) -> None:
        super().__init__(lambda: None, None)
        self._plugin, self._own_words = plugin, _words_of(plugin)

    @cached_property
    def _words(self) -> set[str]:
        """The set of words in the Octave or Julia file, and in the nearby files of the same language.

        The file may pass its parameters on to those other files, so a parameter's name may occur only there.
        """
        words = set(self._own_words)
        for path in files_around(self._plugin):
            if path.suffix == self._plugin.suffix:
                words |= _words_of(path)
        return words

    def takes(self, name: str) -> bool:
        return name in self._own_words or name in self._words

    def converted(self, name: str, value: Any) -> Any:
        """Convert a parameter's value from a config's text to a number or a boolean, unless it is quoted."""
        if isinstance(value, list):
            return [self.converted(name, each) for each in value]
        if isinstance(value, dict):
            return {key: self.converted(name, each) for key, each in value.items()}
        if isinstance(value, Quoted) or not isinstance(value, str):
            return value
        if in_quotes := re.fullmatch(r"""(["'])(.*)\1""", value):
            return Quoted(in_quotes[2])
        return {"true": True, "false": False}.get(value.lower(), converter(Any)(name, value))

    def validate(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return the `given` parameters with their values converted from text.

        Raises `InputError` for a parameter whose name occurs nowhere in the Octave or Julia code.
        """
        for name in given:
            if not self.takes(name):
                cause = str(unknown("parameter", name, self._words)).partition(" Valid:")[0]
                raise InputError(
                    f"{cause} You set this parameter, but its name appears nowhere in your Octave or Julia "
                    "file. Correct its spelling where you set it.",
                    name,
                )
        return {name: self.converted(name, value) for name, value in given.items()}


def quoted(value: Any) -> Any:
    """Mark each string in a value as quoted, so that one like "007" is not converted to a number."""
    if isinstance(value, list):
        return [quoted(each) for each in value]
    if isinstance(value, dict):
        return {key: quoted(each) for key, each in value.items()}
    return Quoted(value) if isinstance(value, str) else value


def with_arrays(value: Any) -> Any:
    """Return the parameters with lists of numbers as NumPy arrays, to send to Octave or Julia.

    A list inside another list stays a list, so a list of rows does not become a matrix.
    """
    if isinstance(value, dict):
        return {key: with_arrays(each) for key, each in value.items()}
    if isinstance(value, list) and all(isinstance(each, int | float) for each in value):
        return np.array(value)
    return value
