"""Encodes and decodes the messages between lipbench and its client program in Octave or Julia.

The client is given the paths of two named pipes, one to read and one to write. So it may print what it likes.
Everything in the pipes is a 64-bit float in the machine's byte order. A message is its length, and then one
list. A value begins with a code for its kind:

- 0, an array: the number of dimensions (0 for a number), each dimension, and the entries column
  by column.
- 1, a text: its length, and its UTF-8 bytes.
- 2, a list: its length, and its values.
- 3, a record: its length, and then a name and a value for each field.
- 4, an array of integers, and 5, one of truth values: as for an array.
- 6, a function of the sender's: its name, as for a text.
- 7, a matrix that stays in Python, so that products with it can be counted: a list of its height,
  its width, whether it is sparse, and three functions. They give a product with the matrix, a
  product with its transpose, and its entries.
- 8, a sparse matrix: a list of its height, its width, and three arrays that hold each entry's
  row, column and value. Rows and columns are numbered from 1.

For a method, lipbench sends `prepare` and then `run`, each followed by the file, the problem, the tolerance,
the parameters and a seed. During a run the client sends `call`, a function's name and the arguments. lipbench
answers with `results` and the results, or with `stop`, on which the client raises an error inside the method.

For a problem, lipbench sends `generate`, the file, the parameters, a seed and the names of the fields that
hold data. The result is a record of those fields and of the problem's functions. lipbench calls one of those
functions by sending `evaluate`, its name and the arguments.

During any request the client may send `uses`, followed by paths. Each is a folder that has come onto its
search path, or a file of code that it loads. lipbench watches those for changes, and answers with `results`.

The client ends each request with `return` and the results, or with `error` and a text.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from lipbench.vectors import Vector

_ARRAY, _TEXT, _LIST, _RECORD, _INTEGERS, _TRUTHS, _FUNCTION, _MATRIX, _SPARSE = range(9)
_ARRAY_KINDS = {"i": _INTEGERS, "u": _INTEGERS, "b": _TRUTHS}


class FunctionName(str):
    """The name that stands for a function in a message between Python and Octave or Julia.

    The function itself stays in the sender's process, and the receiver calls it by sending this name back.
    """


@dataclass(frozen=True)
class CountedMatrix:
    """A matrix that stays in Python, so that Octave's or Julia's products with it can be counted.

    `functions` has the names of three Python functions that the Octave or Julia code may call. They multiply
    by the matrix, multiply by its transpose, and return its entries.
    """

    shape: tuple[int, int]
    is_sparse: bool
    functions: tuple[FunctionName, ...]


def _parts(value: Any) -> Iterator[Any]:
    """Yield the sequences of numbers that, joined together, encode a value in a message."""
    if isinstance(value, str):
        text = value.encode(errors="surrogateescape")
        yield [_FUNCTION if isinstance(value, FunctionName) else _TEXT, len(text), *text]
    elif isinstance(value, Mapping):
        yield [_RECORD, len(value)]
        for name, each in value.items():
            yield from _parts(name)
            yield from _parts(each)
    elif isinstance(value, list | tuple):
        yield from _listed(_LIST, *value)
    elif isinstance(value, CountedMatrix):
        yield from _listed(_MATRIX, *value.shape, value.is_sparse, *value.functions)
    elif hasattr(value, "tocoo"):
        entries = value.tocoo()
        yield from _listed(_SPARSE, *value.shape, entries.row + 1, entries.col + 1, entries.data)
    else:
        array = np.asarray([] if value is None else value)
        yield [_ARRAY_KINDS.get(array.dtype.kind, _ARRAY), array.ndim, *array.shape]
        yield np.asarray(array, float).ravel("F")


def _listed(kind: int, *values: Any) -> Iterator[Any]:
    """Yield the sequences of numbers that encode a list of values in a message to Octave or Julia.

    `kind` is the numeric code that tells the receiver which type of value the list makes up.
    """
    yield [kind, len(values)]
    for value in values:
        yield from _parts(value)


def encoded(*values: Any) -> bytes:
    """Encode the arguments as one message to Octave or Julia, and return its bytes.

    The message holds its own length, and then the arguments as a list.
    """
    body = np.concatenate(list(_parts(values)), dtype=float)
    return np.float64(body.size).tobytes() + body.tobytes()


def decoded(body: Vector, at: int = 0) -> tuple[Any, int]:
    """Decode the value that starts at index `at` of a message, and return it with the index after its end.

    Every array is returned as an array of floats.
    """
    kind, count, at = body[at], int(body[at + 1]), at + 2
    if kind in (_TEXT, _FUNCTION):
        text = bytes(body[at : at + count].astype(np.uint8)).decode(errors="replace")
        return FunctionName(text) if kind == _FUNCTION else text, at + count
    if kind in (_LIST, _RECORD, _SPARSE):
        values = []
        for _ in range(2 * count if kind == _RECORD else count):
            value, at = decoded(body, at)
            values.append(value)
        if kind == _RECORD:
            return dict(zip(values[::2], values[1::2], strict=True)), at
        return _sparse(*(each.ravel() for each in values)) if kind == _SPARSE else values, at
    shape = tuple(map(int, body[at : at + count]))
    end = at + count + math.prod(shape)
    return body[at + count : end].reshape(shape, order="F").copy(), end


def _sparse(height: Vector, width: Vector, rows: Vector, columns: Vector, values: Vector) -> Any:
    """Build a SciPy sparse matrix from its size and its entries, whose rows and columns count from 1."""
    from scipy.sparse import csr_array

    places = rows.astype(int) - 1, columns.astype(int) - 1
    return csr_array((values, places), shape=(int(height.item()), int(width.item())))
