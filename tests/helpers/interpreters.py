"""Helps to test code in Octave and Julia, against the real programs."""

import pytest

import lipbench
from lipbench.bridges.interpreter import LANGUAGES


def needs(suffix):
    try:
        LANGUAGES[suffix].executable()
    except lipbench.InputError as error:
        pytest.skip(str(error))


def method_file(folder, suffix, body):
    """Write the method `theirs`, which has the problem as p, its parameters as q, and returns x."""
    needs(suffix)
    head = "function x = theirs(p, tolerance, q)" if suffix == ".m" else "function theirs(p, tolerance; q...)"
    tail = "end" if suffix == ".m" else "x\nend"
    path = folder / f"theirs{suffix}"
    prelude = "" if suffix == ".m" else "using LinearAlgebra; "
    path.write_text(f"{prelude}{head}\nx = p.x0;\n{body}\n{tail}\n", "utf-8")
    return path
