"""Reads the text of a data file, whatever its compression and its encoding.

A file may be plain, or compressed by gzip, bzip2 or xz. It may be in UTF-8 or a one-byte code page, which is
read as Windows-1252, or in UTF-16 or UTF-32 with a byte-order mark, and may have any line ending.

The text of a table, a LIBSVM file or a vector may have at most 1,000 MB after decompression. A file past its
limit is refused before it is parsed, and so is one that would take more memory than is available.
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
from lipbench.foreign_formats import refuse_foreign_format
from lipbench.machine import memory_at_hand
from lipbench.typed_text import ENCODINGS, decode

MEGABYTES = 1000

_OPENERS: dict[bytes, Callable[[Path, str], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_LESS_MEMORY = "Use a smaller file, or a machine with more memory"


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a failure to read the data file inside the `with` block into an `InputError` that names it."""
    try:
        yield
    except MemoryError:
        raise InputError(
            f"{path.name}: the memory ran out while the file was being read. {_LESS_MEMORY}", "path"
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path.name}: {getattr(error, 'strerror', None) or error}", "path") from None


def require_memory(needed: float) -> None:
    """Raise `ValueError` if reading a file would need more bytes of memory than are available.

    Readers call this with an estimate before they parse, so that no time is spent on a file that cannot fit.
    """
    if needed > (room := memory_at_hand()):
        raise ValueError(
            f"reading the file needs {needed / 1e6:,.0f} MB of memory or more, and only {room / 1e6:,.0f} "
            f"MB are available. {_LESS_MEMORY}"
        )


def _content(path: Path, megabytes: int) -> bytes:
    """Return the file's bytes after decompression, or raise `ValueError` if they exceed `megabytes`.

    A file in a known format that is not text, such as a spreadsheet, is refused too.
    """
    with path.open("rb") as raw:
        start = raw.read(8)
    opener = next((each for magic, each in _OPENERS.items() if start.startswith(magic)), Path.open)
    chunks, size = [], 0
    with opener(path, "rb") as stream:
        while chunk := stream.read(10**7):
            chunks.append(chunk)
            size += len(chunk)
            refuse_foreign_format(path, chunks[0])
            if size > megabytes * 10**6:
                raise ValueError(
                    f"the file's text is larger than the limit of {megabytes:,} MB. Use a smaller file"
                )
            require_memory(3 * size)  # decoding makes copies
    return b"".join(chunks)


def read_text(path: Path, megabytes: int = MEGABYTES) -> str:
    """Return the text of the file at `path`, decompressed and decoded.

    Raises `ValueError` if the file is damaged, is not text, or has more than `megabytes` of text. Call it
    inside `with reading(path)`, which adds the file's name to the error.
    """
    try:
        data = _content(path, megabytes)
    except (EOFError, gzip.BadGzipFile, lzma.LZMAError, zlib.error) as error:
        raise ValueError(
            f"the compressed file is truncated or damaged ({error}). Copy or download it again"
        ) from None
    text, _ = decode(data, ENCODINGS)
    return text.replace("\N{MINUS SIGN}", "-")


def lines_of(text: str) -> Iterator[str]:
    """Yield each line of `text` with its line ending, without making a copy of the whole text."""
    return (line[0] for line in re.finditer(r".*\n|.+", text))
