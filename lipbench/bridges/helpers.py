"""Finds the files that a method in another language may load, from the names in its text."""

import re
from pathlib import Path

from lipbench.typed_text import decode

_CALLS_BY_NAME = {"eval", "feval", "genpath", "readdir", "str2func"}


def text_of(path: Path) -> str:
    try:
        return decode(path.read_bytes())[0]
    except ValueError:  # a binary file may share the suffix, and holds no code
        return ""


def code_lines(path: Path) -> list[str]:
    """Return the lines that are neither empty nor only a comment. The marks of a block comment stay."""
    lines = map(str.strip, text_of(path).splitlines())
    return [
        line
        for line in lines
        if line and (not re.match(r"[%#](?![{}=])", line) or re.search("lipbench|=#", line))
    ]


def helper_files(plugin: Path) -> set[Path]:
    """Return the plug-in, and each file near it whose name its code or its helpers' code holds.

    Where the code builds names, as with `feval` or `genpath`, every file of its language counts.
    """
    files, folders, known = {plugin}, {plugin.parent}, 0
    while known < (known := len(files) + len(folders)):
        text = "\n".join(line for path in files if path.suffix == plugin.suffix for line in code_lines(path))
        words = set(re.findall(r"\w+", text)) | set(re.findall(r"[\w.-]+", text)) | {"private"}
        builds_names = not words.isdisjoint(_CALLS_BY_NAME)
        folders |= {plugin.parent.parent} if ".." in words else set()
        for entry in [entry for folder in folders for entry in folder.iterdir() if entry.name[0] != "."]:
            is_named = entry.name.lstrip("+@") in words
            if (entry.is_dir() and not entry.is_symlink()) or (entry.is_dir() and is_named):
                is_results = (entry / "plans").is_dir()
                if not is_results and (is_named or (builds_names and "genpath" in words)):
                    folders.add(entry)
            elif entry.is_file():
                is_code = entry.suffix == plugin.suffix or entry.parent.name[0] == "@"
                by_stem = entry.stem in words and (is_code or entry.suffix in (".mat", ".oct", ".mex"))
                if is_named or by_stem or (is_code and (builds_names or entry.parent.name[0] == "@")):
                    files.add(entry)
    return files
