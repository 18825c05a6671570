"""Turns bytes into text, and reads a small file that a person typed or pasted.

The encoding may be UTF-8 (with or without a byte-order mark), UTF-16 or UTF-32. Any other text file is read
as Windows-1252, with a warning, so save a label in Greek or Cyrillic as UTF-8.
"""

import sys
from pathlib import Path

from lipbench.errors import InputError
from lipbench.foreign_formats import refuse_foreign_format

MOST_BYTES = 1_000_000

ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252")
_UNMARKED_UTF_16 = ("utf-16-le", "utf-16-be")


def decode(data: bytes, encodings: tuple[str, ...] = ENCODINGS + _UNMARKED_UTF_16) -> tuple[str, str]:
    """Decode `data` in the likeliest of the `encodings`, and return the text and that encoding's name.

    Line ends become "\\n", and no-break spaces become spaces. Raises `ValueError` if the bytes are not text.
    """
    import chardet  # imported here, so that a worker which reads no file starts sooner

    data = data.rstrip(b"\x1a")  # the mark with which DOS ends a file
    # chardet gets lower case, or it would take a table that starts with "BMI" for a bitmap.
    encoding = chardet.detect(data.lower(), include_encodings=encodings, max_bytes=len(data) + 1)["encoding"]
    # A byte that the encoding lacks becomes an escape, so names that differ in such a byte stay distinct.
    if encoding is None or "\0" in (text := data.decode(encoding, "backslashreplace")):
        raise ValueError("the file is not text. Remove any control characters, and save it as UTF-8")
    # Text pasted from a web page or a PDF is often spaced with no-break spaces.
    for typed, meant in (("\r\n", "\n"), ("\r", "\n"), ("\N{NO-BREAK SPACE}", " "), ("\ufeff", "")):
        text = text.replace(typed, meant)
    return text, encoding


def read_typed(path: Path) -> str:
    """Return the text of a config file, or of a file with a paper's table.

    Raises `InputError` if the file cannot be read, is over 1 MB, or is not text.
    """
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
        refuse_foreign_format(path, data)
        if len(data) > MOST_BYTES:
            raise ValueError(
                "the file is over 1 MB, the limit for a config or a table. Check that it is the right file"
            )
        text, encoding = decode(data)
    except OSError as error:
        raise InputError(
            f"the file {path} cannot be read: {error.strerror}. Check its path and its permissions"
        ) from None
    except ValueError as cause:
        raise InputError(f"{path}: {cause}") from None
    if encoding == "Windows-1252":
        advice = "If accented letters come out wrong, save it as UTF-8."
        print(f"{path} is not UTF-8, so it is read as Windows-1252. {advice}", file=sys.stderr)
    return text
