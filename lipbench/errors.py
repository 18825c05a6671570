"""The error that every layer raises for bad input."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib.util import find_spec


class InputError(ValueError):
    """The error for input that lipbench refuses. The command line prints it and exits with status 2.

    `key` is the config key or the list position of the value at fault, if that is known. For a nested value,
    `within` gives the further keys that lead to it.
    """

    def __init__(self, message: str, key: str | int | None = None, *within: str | int) -> None:
        super().__init__(message)
        self.key = key
        self.place = () if key is None else (key, *within)
        """The keys and positions that lead to the value at fault, so that its line can be named."""


def suggestions(name: str, valid: Iterable[str]) -> str:
    """Return the sentences that list the `valid` names, and suggest the one closest to a wrong `name`."""
    names = sorted(valid)
    by_lower_case = {candidate.lower(): candidate for candidate in names}
    hint = ""
    if nearest := get_close_matches(str(name).lower(), by_lower_case, n=1, cutoff=0.5):
        hint = f"Did you mean {by_lower_case[nearest[0]]!r}? "
    return f"{hint}Valid: {', '.join(names) or 'none'}."


def unknown(kind: str, name: str, valid: Iterable[str]) -> InputError:
    """Return the error for a `name` that is not among the `valid` ones, with the closest as a suggestion.

    `kind` says what was being named, such as "method".
    """
    return InputError(f"unknown {kind} {name!r}. {suggestions(name, valid)}", name)


def require(module: str, extra: str) -> None:
    """Raise `InputError`, with the command that installs it, if an optional `module` is missing.

    `extra` is the group of lipbench's optional dependencies that has the module, as in `pip install
    ".[data]"`.
    """
    if find_spec(module) is None:
        package = {"sklearn": "scikit-learn"}.get(module, module)
        raise InputError(
            f"{package} is not installed. Install it with `pip install {package}`. In a lipbench checkout, "
            f'you can instead run `pip install ".[{extra}]"`, which installs it on the platforms that have '
            "a ready-built package."
        )
