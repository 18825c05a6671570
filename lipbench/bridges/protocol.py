"""The messages between lipbench and a client in another language.

The client is given the paths of two named pipes, one to read and one to write, so it may print what it likes.
Everything in them is a 64-bit float in the machine's byte order. A message is its length, and then one list.
A value begins with its kind:

- 0, an array: the number of dimensions (0 for a number), each dimension, and the entries row by row.
- 1, a text: its length, and its UTF-8 bytes.
- 2, a list: its length, and its values.
- 3, a record: its length, and then a name and a value for each field.
- 4, an integer, and 5, a truth value: that number.
- 6, an oracle: its name, as for a text.

lipbench sends `prepare` or `run`, followed by the method's file, the problem, the tolerance, the parameters
and a seed. During a run the client sends `call`, an oracle's name and the arguments. lipbench answers with
`results` and the results, or with `stop`, on which the client raises an error inside the method. The client
ends each `prepare` or `run` with `return` and the method's results, or with `error` and a text.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from lipbench.vectors import Vector

_ARRAY, _TEXT, _LIST, _RECORD, _INTEGER, _TRUTH, _ORACLE = range(7)


class OracleName(str):
    """A name that the client turns into a function, which calls back."""


def _parts(value: Any) -> Iterator[Any]:
    if isinstance(value, str):
        yield [_ORACLE if isinstance(value, OracleName) else _TEXT, len(value.encode()), *value.encode()]
    elif isinstance(value, Mapping):
        yield [_RECORD, len(value)]
        yield from (part for pair in value.items() for each in pair for part in _parts(each))
    elif isinstance(value, list | tuple):
        yield [_LIST, len(value)]
        yield from (part for each in value for part in _parts(each))
    elif isinstance(value, int | np.bool_):
        yield [_TRUTH if isinstance(value, bool | np.bool_) else _INTEGER, value]
    else:
        array = np.asarray(
            [] if value is None else value.toarray() if hasattr(value, "toarray") else value, float
        )
        yield from ([_ARRAY, array.ndim, *array.shape], array.ravel())


def encoded(*values: Any) -> bytes:
    body = np.concatenate(list(_parts(values)), dtype=float)
    return np.float64(body.size).tobytes() + body.tobytes()


def decoded(body: Vector, at: int = 0) -> tuple[Any, int]:
    """Return the value that starts there, and where it ends. A client sends only arrays, texts and lists."""
    kind, count, at = body[at], int(body[at + 1]), at + 2
    if kind == _TEXT:
        return bytes(body[at : at + count].astype(np.uint8)).decode(errors="replace"), at + count
    if kind == _LIST:
        values = []
        for _ in range(count):
            value, at = decoded(body, at)
            values.append(value)
        return values, at
    shape = tuple(map(int, body[at : at + count]))
    end = at + count + math.prod(shape)
    return body[at + count : end].reshape(shape).copy(), end
