"""Hashes the code behind a run, so that an edit makes its stored result stale.

Comments and docstrings are left out of the hash.
"""

import ast
import hashlib
import re
from collections.abc import Collection, Iterable
from functools import cache, lru_cache
from pathlib import Path

from lipbench.bridges.helpers import code_lines
from lipbench.bridges.interpreter import LANGUAGES
from lipbench.checksums import checksum, version_of
from lipbench.plugin.failures import is_shipped
from lipbench.plugin.method import Method
from lipbench.plugin.problem import Problem
from lipbench.shipped import PACKAGE

_COMPUTING = (
    "terms",
    "forms",
    "plugin",
    "kernels",
    "files",
    "problems",
    "methods",
    "peers",
    "bridges",
    "runner",
    "vectors.py",
)
_DOCSTRING = re.compile(rb'\n *""".*?"""$', re.MULTILINE | re.DOTALL)
_COMMENT = re.compile(rb"# .*")


def _digest(*texts: str) -> str:
    return hashlib.sha256("\n".join(texts).encode(errors="replace")).hexdigest()[:16]


@cache
def package_digest() -> str:
    """Return a hash of the code in lipbench that can affect a run's result.

    Comments and docstrings are removed by a regular expression, which is quicker than parsing and is enough
    for lipbench's own style.
    """
    lines: list[bytes] = []
    for name in _COMPUTING:
        for path in [PACKAGE / name] if name.endswith(".py") else sorted((PACKAGE / name).rglob("*.py")):
            code = _COMMENT.sub(b"", _DOCSTRING.sub(b"", b"\n" + path.read_bytes().replace(b"\r\n", b"\n")))
            lines += map(bytes.rstrip, code.splitlines())
    return _digest(b"\n".join(filter(None, lines)).decode())


class Code:
    """A parsed Python file, without its comments and docstrings.

    `statements` has each top-level statement as text, with the name that it defines, if any. `words` has the
    names and strings that the code uses.
    """

    def __init__(self, text: bytes) -> None:
        tree = ast.parse(text)
        self.words: set[str] = set()
        for node in ast.walk(tree):
            if isinstance(node, ast.Module | ast.FunctionDef | ast.ClassDef) and ast.get_docstring(node):
                del node.body[0]
            used = (getattr(node, field, None) for field in ("id", "attr", "module", "value"))
            for word in (*used, isinstance(node, ast.alias) and node.name):
                if isinstance(word, str):
                    self.words.update(re.split(r"[/\\]", word), re.split(r"[/\\.]", word))
        self.statements = [(getattr(each, "name", None), ast.dump(each)) for each in tree.body]


@lru_cache(maxsize=1000)
def _code(path: Path, version: object) -> Code | None:
    """Return a parsed Python file, or None if it is not one. `version` only serves as the cache's key."""
    try:
        return Code(path.read_bytes()) if path.suffix == ".py" else None
    except (OSError, SyntaxError, ValueError, RecursionError):
        return None


def words_in(paths: Iterable[Path]) -> set[str]:
    """Return the names and strings that the code in these Python files uses."""
    return {word for path in paths if (code := _code(path, version_of(path))) for word in code.words}


def digests(paths: Collection[Path], others: frozenset[str]) -> dict[Path, str]:
    """Return a dict from each of the `paths` to a hash, by which a later change can be noticed.

    A file's hash covers its content, and a folder's covers the names in it. A missing path gets "absent".

    `others` names the user's functions that the run does not use. Their code is left out of the hash, unless
    one of the files refers to them.
    """
    unused = others - words_in(paths)
    found = {}
    for path in paths:
        try:
            if path.suffix in LANGUAGES:
                found[path] = _digest(*code_lines(path))
            elif code := _code(path, version_of(path)):
                found[path] = _digest(*(text for name, text in code.statements if name not in unused))
            elif path.is_dir():
                found[path] = _digest(*sorted({each.name for each in path.iterdir()} - {"__pycache__"}))
            else:
                found[path] = checksum(path)[:16] if path.is_file() else "absent"
        except OSError:
            found[path] = "absent"
    return found


def source_hash(problem: Problem, method: Method, others: frozenset[str] = frozenset()) -> str:
    """Return a hash of lipbench's code and of the plug-in files that define the problem and method.

    `others` names the user's functions that the run does not use. They are left out, unless those files refer
    to them. Files that the plug-ins load are left out too, as only a run reveals them.
    """
    own = [each.origin for each in (problem, method) if each.origin and not is_shipped(each.function)]
    clients = [_client_digest(path.suffix) for path in own if path.suffix in LANGUAGES]
    return _digest(package_digest(), *digests(own, others).values(), *clients)


def _client_digest(suffix: str) -> str:
    """Return a hash of the Octave or Julia code that lipbench uses to run a file with this suffix."""
    paths = sorted(LANGUAGES[suffix].clients.rglob("*.*"))
    return _digest(*digests(paths, frozenset()).values())


def generator_hash(problem: Problem) -> str:
    """Return a hash of the code of the function that generates a user's problem.

    The functions that it calls are not included. A change in those is noticed in another way: each run
    records the problem's values at two fixed points.
    """
    if problem.bridge and problem.origin:
        return _digest(*code_lines(problem.origin))
    code = problem.origin and _code(problem.origin, version_of(problem.origin))
    return _digest(*(text for name, text in (code.statements if code else ()) if name == problem.name))
