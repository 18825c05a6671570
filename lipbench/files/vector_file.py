"""Reads one vector, such as a known solution, from a .npy file or from text."""

import re
from pathlib import Path

import numpy as np

from lipbench.files.text import lines_of, read_text, reading
from lipbench.numerals import number
from lipbench.terms.arguments import numbers


def read_vector(path: Path) -> list[float]:
    """Return the numbers in a `.npy` file or a text file, as one flat list.

    In text, spaces, commas or semicolons separate the numbers. A matrix is read row by row.
    """
    with reading(path):
        given = np.load(path) if path.suffix == ".npy" else _numbers_in(read_text(path))
    return [float(each) for each in numbers(path.name, np.ravel(given))]


def _numbers_in(text: str) -> list[float]:
    found = []
    for line, content in enumerate(lines_of(text), 1):
        for word in re.findall(r"[^\s,;\[\]]+", content.partition("#")[0]):
            try:
                found.append(number(word))
            except ValueError as cause:
                raise ValueError(f"line {line}: {cause}") from None
    return found
