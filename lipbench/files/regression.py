"""Reads the samples and targets of a regression from a LIBSVM file, a table or a file of arrays.

Each line of a LIBSVM file is `label index:value ...`, with rising indices that start at 1, or at 0 if any
index is 0. The problem `logistic` needs exactly two labels, and the larger becomes +1. The data stay sparse
unless they are standardized, but the method `anpe` asks for a dense Hessian.

The problem `lasso` also reads a table with one sample in each row. Commas, semicolons, tabs, bars or spaces
separate its cells. Every column is a feature except `target` and those in `ignore`.

- Headings may be numbers, and numbers may have decimal commas.
- Comments and empty rows are skipped.
- Titles are skipped, with a note to the user. So is a column of row labels whose heading is empty
  or is pandas' `Unnamed: 0`.
- A row that looks like a total or an average of the others is read as a sample, with a note that
  names its line.
- A file is refused if it has a missing value, a word among the numbers, or commas that could mark
  either decimals or thousands.
"""

import re
from functools import lru_cache
from pathlib import Path
from typing import TypeAlias

import numpy as np

from lipbench.files.arrays import holds_arrays, read_arrays
from lipbench.files.libsvm import parse_libsvm
from lipbench.files.number_table import NumberTable
from lipbench.files.text import read_text, reading
from lipbench.files.totals import total_rows
from lipbench.forms.programs.program import Sparse
from lipbench.vectors import Matrix, Vector

Column: TypeAlias = int | str
"""A table's column is given by its heading, or by its position: 1 is the first, and -1 the last."""

_LIBSVM_LINE = re.compile(r"^[ \t]*[-+.\deE]+([ \t]+qid:\d+)?[ \t]+\d+:[-+.\d]", re.MULTILINE)
_ROW_LABELS = re.compile(r"Unnamed: \d+(\.\d+)*|\.\.\.1")


def read_regression(
    path: Path, target: Column | None, ignore: Column | None = None, matrix: str | None = None
) -> tuple[Matrix | Sparse, Vector]:
    """Read a data file, and return a matrix with one sample in each row and a vector of their targets.

    In a table, `target` is the column to predict, and `ignore` lists columns to leave out, with commas
    between. In a `.mat` or a `.npz` file, `matrix` and `target` name the two arrays. For a LIBSVM file, leave
    out all three arguments.
    """
    return read_with_notes(path, target, ignore, matrix)[:2]


def read_with_notes(
    path: Path, target: Column | None, ignore: Column | None, matrix: str | None = None
) -> tuple[Matrix | Sparse, Vector, list[str]]:
    """Read a data file, and return its samples, their targets, and notes for the user on how it was read.

    The arguments are those of `read_regression`.
    """
    with reading(path):
        status = path.stat()
        return _read(path.resolve(), target, ignore, matrix, status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=1)
def _read(
    path: Path, target: Column | None, ignore: Column | None, matrix: str | None, *version: int
) -> tuple[Matrix | Sparse, Vector, list[str]]:
    """Read a regression data file, and return its samples, its targets and notes for the user.

    The result is cached for the next call. The extra arguments `*version` are the file's modification time
    and size. They are part of the cache's key, so that an edited file is read again.
    """
    A: Matrix | Sparse
    notes: list[str] = []
    if holds_arrays(path):
        if ignore is not None:
            raise ValueError(
                "the key `ignore` drops columns from a text table, but the data file is a .mat or a .npz "
                "file. Leave `ignore` out"
            )
        A, b = read_arrays(path, matrix, None if target is None else str(target))
    elif matrix is not None:
        raise ValueError(
            "the key `matrix` chooses an array from a .mat or a .npz file, but the data file is neither. "
            "Leave `matrix` out"
        )
    elif _LIBSVM_LINE.search(text := read_text(path), endpos=10**6):
        if target is not None or ignore is not None:
            raise ValueError(
                "the keys `target` and `ignore` choose columns of a table, but the data file is in LIBSVM "
                "format. Leave those keys out"
            )
        A, b = parse_libsvm(text)
    else:
        table = NumberTable(text, str(target))
        (A, b), notes = _split(table, target, ignore), table.notes
    if not abs(A).sum():
        raise ValueError(
            "the file holds no sample with a nonzero feature, so there is nothing to fit. Check that it is "
            "the right data file"
        )
    return A, b, [f"The file {path.name} {note}." for note in notes]


def _split(table: NumberTable, target: Column | None, ignore: Column | None) -> tuple[Matrix, Vector]:
    """Return the table's matrix of features and its targets, and add any warnings to `table.notes`."""
    column = _column(table, target, "target")
    ignored = set()
    if ignore is not None:
        ignored = {_column(table, each, "ignore") for each in str(ignore).split(",")}
    features: list[int] = []
    for place, heading in enumerate(table.headings):
        if place == column or place in ignored:
            continue
        if not features and _ROW_LABELS.fullmatch(heading):
            table.notes.append(f"has row labels in the column {heading!r}, so that column is left out")
        else:
            features.append(place)
    samples = table.read(features, column)
    A, b = samples.numbers[:, :-1].copy(), samples.numbers[:, -1].copy()
    for place, values in zip(features, A.T, strict=True):
        if table.headings[place] and len(values) > 3 and np.all(np.diff(values) == 1):
            table.notes.append(
                f"has a column {table.headings[place]!r} that seems to number the rows, but is used as a "
                "feature. To leave it out, name it in `ignore`"
            )
    if lines := ", ".join(map(str, table.lines(total_rows(samples))[:10])):
        table.notes.append(
            f"seems to have a total or an average of other rows on line {lines}. Such a line is read as a "
            "sample, so delete it if it is not one"
        )
    return A, b


def _column(table: NumberTable, given: Column | None, key: str) -> int:
    """Return the index, from 0, of the table's column that the user gave by its heading or its position.

    `key` is the name of the parameter that held `given`, for the error message.
    """
    width = len(table.headings)
    wanted = " ".join(str(given).split())
    for spelling in (str, str.casefold):
        named = [index for index, each in enumerate(table.headings) if spelling(each) == spelling(wanted)]
        if given is not None and wanted and len(named) == 1:
            return named[0]
    if len(named) > 1:
        raise ValueError(
            f"{len(named)} columns have the heading {wanted!r}, so it is not clear which one you mean. Set "
            f"`{key}` to that column's position, counted from 1"
        )
    position = int(wanted) if re.fullmatch(r"-?\d+", wanted) else 0
    if 1 <= abs(position) <= width:
        return position - 1 if position > 0 else width + position
    choices = f"a position from 1 to {width}, or -1 for the last"
    if any(table.headings):
        shown = table.headings if width <= 12 else [*table.headings[:6], "…", *table.headings[-6:]]
        choices = f"a heading ({', '.join(shown)}), {choices}"
    if given is None:
        raise ValueError(f"lipbench must be told which column to predict. Set `{key}` to {choices}")
    raise ValueError(f"the table has no column {wanted!r}. Set `{key}` to {choices}")
