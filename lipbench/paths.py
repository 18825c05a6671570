"""Computes absolute and relative paths, in a way that also works across the drives of Windows."""

import os
import re
from pathlib import Path, PurePath, PurePosixPath


def absolute(path: str | bytes | Path) -> Path:
    """Return `path` as an absolute path with no `..` in it. Unlike `Path.resolve`, this keeps links."""
    return Path(os.path.abspath(os.fsdecode(path)))  # noqa: PTH100 (pathlib has no such function)


def relative_name(path: Path, folder: Path) -> str:
    """Return `path` relative to `folder`, with forward slashes.

    If the two are on different Windows drives, return the absolute path.
    """
    try:
        return Path(os.path.relpath(path, folder)).as_posix()
    except ValueError:
        return path.absolute().as_posix()


def under_one_root(path: PurePath) -> PurePosixPath:
    """Return an absolute path with its Windows drive turned into its first folder.

    Paths on different drives then share one root, so one can be written relative to another.
    """
    drive = re.sub(r"\W+", "_", path.drive).strip("_").upper()
    return PurePosixPath("/", drive, *path.parts[1:])
