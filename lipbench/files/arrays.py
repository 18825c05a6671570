"""Reads the samples A and the targets b from a `.mat` or a `.npz` file.

The problems `lasso` and `logistic` read the arrays named `A` and `b`, unless their parameters `matrix` and
`target` give other names. Each row of A is a sample, and A may be sparse in a `.mat` file. b is a row or a
column. Integers and booleans are read as numbers, and a complex or a missing entry is refused.

A `.mat` file must be in the format of `save -v7` or `save -v6`. MATLAB's `-v7.3` and Octave's text format are
refused. Nothing in a `.npz` file is unpickled.
"""

import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from lipbench.forms.programs.program import Sparse
from lipbench.vectors import Matrix, Vector

_MAT_HEADER_BYTES = 128
_MAT_VERSIONS = (b"\x00\x01IM", b"\x01\x00MI")
"""A readable .mat file's header ends with one of these, according to the file's byte order."""


def _is_mat(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(_MAT_HEADER_BYTES)[_MAT_HEADER_BYTES - 4 :] in _MAT_VERSIONS


def holds_arrays(path: Path) -> bool:
    """Return whether the file is a `.mat` or a `.npz` file that lipbench can read, judging by its content."""
    if _is_mat(path):
        return True
    try:
        with zipfile.ZipFile(path) as archive:
            return all(name.endswith(".npy") for name in archive.namelist())
    except zipfile.BadZipFile:
        return False


def read_arrays(path: Path, matrix: str | None, target: str | None) -> tuple[Matrix | Sparse, Vector]:
    """Return the matrix of samples A and the vector of targets b from a `.mat` or a `.npz` file.

    `matrix` and `target` are the two arrays' names in the file, and None stands for "A" and "b". Raises
    `ValueError` if an array is missing, is not real, or has the wrong shape.
    """
    names = {"matrix": matrix or "A", "target": target or "b"}
    present, arrays = _loaded(_from_mat if _is_mat(path) else _from_npz, path, list(names.values()))
    for key, name in names.items():
        if name not in arrays:
            choices = ", ".join(present) or "(none)"
            raise ValueError(
                f"the file has no array {name!r}. Set `{key}` to one of the file's arrays: {choices}"
            )
    A, b = (_real(name, arrays[name]) for name in names.values())
    if sparse.issparse(b):
        b = b.toarray()
    if A.ndim != 2:
        raise ValueError(
            f"the array {names['matrix']!r} should be a matrix with one sample in each row, but has shape "
            f"{A.shape}"
        )
    if b.size != max(b.shape, default=1):
        raise ValueError(
            f"the array {names['target']!r} should be a row or a column with one target for each sample, "
            f"but has shape {b.shape}"
        )
    if b.size != A.shape[0]:
        cause = (
            f"expected one target for each sample, but the array {names['matrix']!r} has {A.shape[0]} rows "
            f"and the array {names['target']!r} has {b.size} entries"
        )
        if b.size == A.shape[1]:
            cause += ". Each sample must be a row, so save the matrix transposed"
        raise ValueError(cause)
    return A, b.ravel()


def _from_mat(path: Path, names: list[str]) -> tuple[list[str], dict[str, Any]]:
    from scipy.io import loadmat, whosmat

    with path.open("rb") as file:
        return [name for name, *_ in whosmat(file)], loadmat(file, variable_names=names)


def _from_npz(path: Path, names: list[str]) -> tuple[list[str], dict[str, Any]]:
    with np.load(path, allow_pickle=False) as archive:
        return archive.files, {name: archive[name] for name in names if name in archive}


def _loaded(load: Callable[..., Any], path: Path, names: list[str]) -> Any:
    """Call the reader `load` on a `.mat` or `.npz` file, and turn any failure into a `ValueError`.

    Returns the names of all arrays in the file, and a dictionary with those of the arrays in `names` that
    exist.
    """
    try:
        return load(path, names)
    except MemoryError:
        raise
    except Exception as error:  # the readers raise errors of many kinds for a damaged file
        raise ValueError(
            f"the arrays in the file cannot be read ({error}). Save them again as plain numeric arrays"
        ) from None


def _real(name: str, array: Any) -> Any:
    """Return the array as floats, or raise `ValueError` unless all its entries are finite real numbers."""
    kind = array.dtype.kind if hasattr(array, "dtype") else "O"
    if kind not in "biuf":
        found = "complex numbers" if kind == "c" else "text, a cell array or a struct"
        raise ValueError(f"the array {name!r} should hold real numbers, but holds {found}")
    if sparse.issparse(array):
        array = sparse.csr_array(array, dtype=float)
        entries = array.data
    else:
        array = entries = np.array(array, float, order="C")
    if not np.isfinite(entries).all():
        raise ValueError(
            f"the array {name!r} has an entry that is not finite (NaN or infinity). Replace it, or remove "
            "its sample"
        )
    return array
