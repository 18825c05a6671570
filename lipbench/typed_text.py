"""The text of a small file that a person typed or pasted, in whichever encoding it was saved.

The encoding may be UTF-8, with or without a byte-order mark, or UTF-16. A file that is neither is read as
Windows-1252, with a warning, so save a label in Greek or Cyrillic as UTF-8.
"""

import codecs
import re
import sys
from pathlib import Path

from lipbench.errors import InputError
from lipbench.foreign_formats import foreign_format

MOST_BYTES = 1_000_000


def _decode(path: Path, data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16")
    if b"\0" in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252")
        print(f"{path} is not UTF-8, so it is read as Windows-1252. Check its labels.", file=sys.stderr)
        return text


def read_typed(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
        if cause := foreign_format(path, data):
            raise InputError(f"{path} {cause}")
        if len(data) > MOST_BYTES:
            raise InputError(f"{path} is over 1 MB, the limit for a config or a table")
        text = _decode(path, data)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not text in UTF-8, UTF-16 or Windows-1252") from None
    # Text pasted from a web page or a PDF is often spaced with no-break spaces.
    return re.sub(r"\r\n?", "\n", text).replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a")
