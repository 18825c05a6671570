"""The text of a data file, by what its bytes say of their compression and encoding.

A file may be plain, or compressed by gzip, bzip2 or xz. It may be in UTF-8 or a one-byte code page, or in
UTF-16 or UTF-32 with a byte-order mark, and may have any line ending.
"""

import bz2
import codecs
import gzip
import lzma
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lipbench.foreign_formats import foreign_format

_OPENERS: dict[bytes, Callable[[Path, str], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_ENCODINGS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
}
_TYPOGRAPHY = {"\r\n": "\n", "\r": "\n", "\N{NO-BREAK SPACE}": " ", "\N{MINUS SIGN}": "-", "\ufeff": ""}


def read_text(path: Path, megabytes: int | None = None) -> str:
    """Raises `OSError` or `ValueError`. `megabytes` limits the size after decompression."""
    with path.open("rb") as raw:
        start = raw.read(8)
    opener = next((each for magic, each in _OPENERS.items() if start.startswith(magic)), Path.open)
    try:
        with opener(path, "rb") as stream:
            data: bytes = stream.read(megabytes * 10**6 + 1 if megabytes else -1)
    except (EOFError, gzip.BadGzipFile, lzma.LZMAError, zlib.error) as error:
        raise ValueError(f"the compressed file is truncated or damaged ({error})") from None
    if cause := foreign_format(path, data):
        raise ValueError(f"it {cause}")
    if megabytes and len(data) > megabytes * 10**6:
        raise ValueError(f"its text is larger than the limit of {megabytes} MB")
    encoding = next((name for marks, name in _ENCODINGS.items() if data.startswith(marks)), "utf-8")
    # Bytes of an unknown code page stay distinct, and so do the names that they spell.
    text = data.decode(encoding, errors="backslashreplace")
    if "\0" in text:
        raise ValueError("it is not text, or is UTF-16 with no byte-order mark")
    for typed, meant in _TYPOGRAPHY.items():
        text = text.replace(typed, meant)
    return text
