"""Reads the text of a data file, whatever its compression and its encoding.

A file may be plain, or compressed by gzip, bzip2 or xz. It may be in UTF-8 or a one-byte code page, which is
read as Windows-1252, or in UTF-16 or UTF-32 with a byte-order mark, and may have any line ending.

The text of a table, a LIBSVM file or a vector may have at most 1,000 MB after decompression. A file past its
limit is refused before it is parsed, and so is one that would take more memory than is at hand.
"""

import bz2
import gzip
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lipbench.errors import InputError
from lipbench.foreign_formats import foreign_format
from lipbench.machine import memory_at_hand
from lipbench.typed_text import ENCODINGS, decode

MEGABYTES = 1000

_OPENERS: dict[bytes, Callable[[Path, str], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_LESS_MEMORY = "use a smaller file, or a machine with more memory"


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a failure to read a data file into an `InputError` that names the file."""
    try:
        yield
    except MemoryError:
        raise InputError(f"{path.name}: reading it used up the memory: {_LESS_MEMORY}", "path") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path.name}: {getattr(error, 'strerror', None) or error}", "path") from None


def require_memory(needed: float) -> None:
    """Refuse a file that needs more bytes than are at hand, before any time is spent on it."""
    if needed > (room := memory_at_hand()):
        sizes = f"{needed / 1e6:,.0f} MB of memory or more, and {room / 1e6:,.0f} MB are at hand"
        raise ValueError(f"it needs {sizes}: {_LESS_MEMORY}")


def _content(path: Path, megabytes: int) -> bytes:
    with path.open("rb") as raw:
        start = raw.read(8)
    opener = next((each for magic, each in _OPENERS.items() if start.startswith(magic)), Path.open)
    chunks, size = [], 0
    with opener(path, "rb") as stream:
        while chunk := stream.read(10**7):
            chunks.append(chunk)
            size += len(chunk)
            if cause := foreign_format(path, chunks[0]):
                raise ValueError(f"it {cause}")
            if size > megabytes * 10**6:
                raise ValueError(f"its text is larger than the limit of {megabytes:,} MB")
            require_memory(3 * size)  # decoding makes copies
    return b"".join(chunks)


def read_text(path: Path, megabytes: int = MEGABYTES) -> str:
    """Return a file's text, if it has at most that size after decompression. Call this within `reading`."""
    try:
        data = _content(path, megabytes)
    except (EOFError, gzip.BadGzipFile, lzma.LZMAError, zlib.error) as error:
        raise ValueError(f"the compressed file is truncated or damaged ({error})") from None
    try:
        text, _ = decode(data, ENCODINGS)
    except ValueError as cause:
        raise ValueError(f"it {cause}") from None
    return text.replace("\N{MINUS SIGN}", "-")


def lines_of(text: str) -> Iterator[str]:
    """Yield each line with its ending, without a copy of the whole text."""
    return (line[0] for line in re.finditer(r".*\n|.+", text))
