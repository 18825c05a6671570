"""Reads the samples A and the targets b from a `.mat` or a `.npz` file.

`lasso` and `logistic` take the arrays `A` and `b`, unless `matrix` and `target` give other names. A has one
sample a row, and may be sparse in a `.mat` file. b is a row or a column. Integers and truth values are read
as numbers, and a complex or a missing entry is refused.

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
"""How the header ends, in each byte order."""


def _is_mat(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(_MAT_HEADER_BYTES)[_MAT_HEADER_BYTES - 4 :] in _MAT_VERSIONS


def holds_arrays(path: Path) -> bool:
    """Return whether the file's content is that of a `.mat` or a `.npz` file that can be read."""
    if _is_mat(path):
        return True
    try:
        with zipfile.ZipFile(path) as archive:
            return all(name.endswith(".npy") for name in archive.namelist())
    except zipfile.BadZipFile:
        return False


def read_arrays(path: Path, matrix: str | None, target: str | None) -> tuple[Matrix | Sparse, Vector]:
    """Return A and b, or raise a `ValueError` that names the fault."""
    names = {"matrix": matrix or "A", "target": target or "b"}
    present, arrays = _loaded(_from_mat if _is_mat(path) else _from_npz, path, list(names.values()))
    for key, name in names.items():
        if name not in arrays:
            choices = ", ".join(present) or "it has none"
            raise ValueError(f"it has no array {name!r}. Give `{key}` one of its names: {choices}")
    A, b = (_real(name, arrays[name]) for name in names.values())
    if sparse.issparse(b):
        b = b.toarray()
    if A.ndim != 2:
        raise ValueError(f"{names['matrix']} should be a matrix, and has shape {A.shape}")
    if b.size != max(b.shape, default=1):
        raise ValueError(f"{names['target']} should be a row or a column, and has shape {b.shape}")
    if b.size != A.shape[0]:
        cause = f"{names['matrix']} has {A.shape[0]} rows, and {names['target']} has {b.size} entries"
        if b.size == A.shape[1]:
            cause += ": a sample is a row, so save the matrix transposed"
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
    """Return the names of all arrays in the file, and those of the wanted arrays that it has."""
    try:
        return load(path, names)
    except MemoryError:
        raise
    except Exception as error:  # the readers raise errors of many kinds for a damaged file
        raise ValueError(f"its arrays cannot be read ({error})") from None


def _real(name: str, array: Any) -> Any:
    kind = array.dtype.kind if hasattr(array, "dtype") else "O"
    if kind not in "biuf":
        found = "complex numbers" if kind == "c" else "text, a cell array or a struct"
        raise ValueError(f"{name} should hold real numbers, and holds {found}")
    if sparse.issparse(array):
        array = sparse.csr_array(array, dtype=float)
        entries = array.data
    else:
        array = entries = np.array(array, float, order="C")
    if not np.isfinite(entries).all():
        raise ValueError(f"{name} has an entry that is not finite")
    return array
