"""Reads one vector, such as a known solution, from a .npy file or from text."""

import re
from pathlib import Path

import numpy as np

from lipbench.errors import InputError
from lipbench.files.text import read_text
from lipbench.terms.arguments import numbers


def read_vector(path: Path) -> list[float]:
    """In text, spaces, commas or semicolons separate the numbers. A matrix is read row by row."""
    try:
        given = (
            np.load(path)
            if path.suffix == ".npy"
            else re.findall(r"[^\s,;\[\]]+", re.sub("#.*", "", read_text(path)))
        )
    except (OSError, ValueError) as error:
        raise InputError(f"{path.name}: {getattr(error, 'strerror', None) or error}") from None
    return [float(each) for each in numbers(path.name, np.ravel(given))]
