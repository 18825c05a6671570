"""Reads data for classification, with two classes, from a LIBSVM file or from a `.mat` or `.npz` file.

scikit-learn parses the LIBSVM format.
"""

import io
from functools import lru_cache
from pathlib import Path

import numpy as np
from scipy import sparse

from lipbench.errors import require
from lipbench.files.arrays import holds_arrays, read_arrays
from lipbench.files.text import read_text, reading, require_memory
from lipbench.forms.programs.program import Sparse
from lipbench.vectors import Matrix, Vector

_BYTES_AN_ENTRY, _BYTES_A_LINE = 40, 100


def read_libsvm(
    path: Path, matrix: str | None = None, target: str | None = None
) -> tuple[Matrix | Sparse, Vector]:
    """Read a data file for binary classification, and return its matrix of samples and its labels.

    The matrix has one sample in each row, and each label is +1 or −1.

    The file must have exactly two different labels, and the larger becomes +1. If it is a `.mat` or a `.npz`
    file, `matrix` and `target` name its two arrays, which are `A` and `b` by default.
    """
    with reading(path):
        status = path.stat()
        return _read(path.resolve(), matrix, target, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=1)
def _read(
    path: Path, matrix: str | None, target: str | None, *version: int
) -> tuple[Matrix | Sparse, Vector]:
    """Return the samples and labels in a LIBSVM, .mat or .npz file. The result is cached.

    `matrix` and `target` name the two arrays in a .mat or .npz file. `version` is the file's modification
    time and size. It is part of the cache's key, so that an edited file is read again.
    """
    if holds_arrays(path):
        A, labels = read_arrays(path, matrix, target)
    elif matrix or target:
        raise ValueError(
            "the keys `matrix` and `target` choose arrays from a .mat or a .npz file, but the data file is "
            "neither. Leave those keys out"
        )
    else:
        A, labels = parse_libsvm(read_text(path))
    classes = np.unique(labels)
    if not abs(A).sum():
        raise ValueError(
            "the file holds no sample with a nonzero feature, so there is nothing to fit. Check that it is "
            "the right data file"
        )
    if classes.size != 2:
        names = ", ".join(f"{label:g}" for label in classes[:6])
        if classes.size > 6:
            names += ", …"
        raise ValueError(
            f"the problem `logistic` needs labels of two classes, but this file has {classes.size}: "
            f"{names}. Use a file with exactly two different labels"
        )
    return A, np.where(labels == classes[1], 1.0, -1.0)


def parse_libsvm(text: str) -> tuple[Sparse, Vector]:
    """Parse the text of a LIBSVM file, and return a sparse matrix of its samples and a vector of its labels.

    Raises a `ValueError` that names the first bad line.
    """
    require("sklearn", "data")
    require_memory(len(text) + _BYTES_AN_ENTRY * text.count(":") + _BYTES_A_LINE * text.count("\n"))
    try:
        return _parsed(text)
    except ValueError:
        raise ValueError(_first_fault(text.split("\n"))) from None


def _parsed(text: str) -> tuple[Sparse, Vector]:
    from sklearn.datasets import load_svmlight_file

    try:
        A, labels = load_svmlight_file(io.BytesIO(text.encode()))
    except OverflowError:
        raise ValueError(
            "a feature's index is too large to store as an integer. Number the features from 1 upward"
        ) from None
    if not (np.isfinite(A.data).all() and np.isfinite(labels).all()):
        raise ValueError("a label or a feature's value is not finite. Replace it, or remove its sample")
    return sparse.csr_array(A), labels


def _first_fault(lines: list[str]) -> str:
    """Return an error message that names the first line that is not valid LIBSVM data.

    scikit-learn's errors give no line number, so the line is found by bisection.
    """
    first, last, cause = 0, len(lines), ""
    while first < last:
        middle = (first + last) // 2
        try:
            _parsed("\n".join(lines[first : middle + 1]))
            first = middle + 1
        except ValueError as error:
            last, cause = middle, str(error)
    return (
        f"line {first + 1}, {lines[first][:40]!r}, should have the form 'label index:value ...', but cannot "
        f"be read so ({cause[:120]})"
    )
