"""The error that every layer raises for bad input."""

from collections.abc import Iterable
from difflib import get_close_matches
from importlib.util import find_spec


class InputError(ValueError):
    """Input that lipbench refuses. The command line prints the message and exits with status 2."""

    def __init__(self, message: str, key: str | int | None = None, *within: str | int) -> None:
        super().__init__(message)
        self.key = key
        self.place = () if key is None else (key, *within)
        """The keys and positions that lead to the value at fault, so that its line can be named."""


def unknown(kind: str, name: str, valid: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest one that does."""
    names = sorted(valid)
    by_lower_case = {candidate.lower(): candidate for candidate in names}
    hint = ""
    if nearest := get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.5):
        hint = f" Did you mean {by_lower_case[nearest[0]]!r}?"
    return InputError(f"unknown {kind} {name!r}.{hint} Valid: {', '.join(names) or 'none'}.", name)


def require(module: str, extra: str) -> None:
    """Refuse, with the install command, when an optional dependency is missing."""
    if find_spec(module) is None:
        package = {"sklearn": "scikit-learn"}.get(module, module)
        raise InputError(
            f'{package} is not installed. In a lipbench checkout, run: pip install ".[{extra}]". '
            f"Elsewhere: pip install {package}"
        )
