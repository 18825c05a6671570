"""Files as people bring them: LP format, pandas' row labels, numeric headings, and what is not read."""

import re

import numpy as np
import pytest
from scipy.io import savemat

import lipbench
from lipbench.files.regression import read_with_notes

MODEL = "\\ a comment\nMaximize\n obj: 3 x + 2 y\nSubject To\n c1: x + 1e+0 y <= 4\n c2: - x >= -1e+2\nEnd\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        (MODEL, 12),
        (MODEL.replace("Maximize", "maximise").replace("\n", "\r\n"), 12),
        (MODEL.replace("2 y\n", "1e-14 y\n").replace("1e+0 y", "5000e-13 y"), 12),
        (MODEL.replace("End", "Bounds\n 0 <= x <= 1\nEnd"), 9),
        ("min\n obj: - x + [ 2 x ^ 2 ] / 2\nst\n c: x <= 4\nend", -0.25),
    ],
)
def test_an_lp_file_gives_its_optimum(tmp_path, text, optimum):
    (tmp_path / "model.lp").write_text(text, newline="")
    outcome = lipbench.solve(lipbench.generate("file", path=tmp_path / "model.lp"), "pdhg")
    assert (outcome.status, outcome.objective) == ("solved", pytest.approx(optimum, abs=1e-4))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MODEL.replace("End\n", ""), "truncated"),
        (MODEL.replace("End", "General\n x\nEnd"), "integer"),
        (MODEL.replace("2 y\n", "2 y;\n"), "'y;'.*semicolons"),
        (MODEL.replace("c1: x +", "c1: 2 (x + y) +"), r"'\(x'.*parentheses"),
        (MODEL.replace("c1: x", "c1: 1e-13 x"), "1e-13.*would drop"),
        (MODEL.replace("c1: x", "c1: 1e-12 x"), "1e-12.*would drop"),
        (MODEL.replace("c1: x", "c1: 1e-100 x"), "1e-100.*would drop"),
        (MODEL.replace("c1: x", "c1: 0.00000000000001 x"), "0.00000000000001.*would drop"),
        (MODEL.replace("2 y\n", "2 y + [ - 1e-14 x ^ 2 ] / 2\n"), "1e-14.*would drop"),
        (MODEL.replace("c1: x", "c1: 1 + x"), r"constant.*left.*': 1 \+'"),
        (MODEL.replace("y <= 4", "y + 1 <= 4"), r"constant.*left.*'\+ 1 <'"),
        (MODEL.replace("c1: x", "c1: [ x ^ 2 ] + x"), "linear constraints"),
    ],
)
def test_an_lp_file_that_would_be_misread_is_refused(tmp_path, text, cause):
    (tmp_path / "model.lp").write_text(text)
    with pytest.raises(lipbench.InputError, match=cause):
        lipbench.generate("file", path=tmp_path / "model.lp")


def test_a_format_that_is_not_read_is_named(tmp_path):
    savemat(tmp_path / "data.mat", {"A": np.eye(2)})
    with pytest.raises(lipbench.InputError, match=r"MATLAB or Octave \.mat file"):
        lipbench.generate("file", path=tmp_path / "data.mat")


def test_a_huge_diagonal_block_is_refused_before_it_is_built(tmp_path):
    (tmp_path / "big.dat-s").write_text("1\n1\n-90000000\n1\n1 1 1 1 1\n")
    with pytest.raises(lipbench.InputError, match="limit of 2,000,000"):
        lipbench.generate("file", path=tmp_path / "big.dat-s")


DATA = np.random.default_rng(0).standard_normal((6, 4)).round(2)


@pytest.mark.parametrize(
    ("headings", "labelled", "target", "ignore", "note"),
    [
        ("Unnamed: 0,a,b,c,y", True, "y", None, "'Unnamed: 0'.*left out"),
        ("Unnamed: 0,a,b,c,y", True, 5, 1, None),
        (",a,b,c,y", True, "y", None, "column 1.*left out"),
        ("900,910,920,y", False, "y", None, "line 1.*headings"),
        ("900.5,910.5,920.5,930.5", False, "930.5", None, "line 1.*headings"),
        ("900,910,920,930", False, -1, None, "line 1.*headings"),
        ("a,b,c,y", False, "y", None, None),
    ],
)
def test_row_labels_and_numeric_headings_are_no_data(tmp_path, headings, labelled, target, ignore, note):
    lines = (f"{index}," * labelled + ",".join(map(str, row)) for index, row in enumerate(DATA))
    (tmp_path / "data.csv").write_text("\n".join([headings, *lines]))
    A, b, notes = read_with_notes(tmp_path / "data.csv", target, ignore)
    assert np.array_equal(np.column_stack((A, b)), DATA)
    assert [bool(re.search(note, each)) for each in notes] == [True] * bool(note)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("x", "y"), [("x[0]", "x[1]"), ("x[0]", "x(0)"), ("f[a,-1]", "f[New York,2]"), ("x[0][1]", "x[0]_b")]
)
@pytest.mark.parametrize(("square", "optimum"), [("", 11), ("+ [ - 2 {x} ^ 2 ] / 2", 193 / 36)])
def test_a_name_in_an_lp_file_may_have_indices(tmp_path, x, y, square, optimum):
    model = (
        f"Maximize\n 3 {{x}} + 2 {{y}} {square}\nSubject To\n c[0]: {{x}} + {{y}} <= 4\n"
        " c[1]: {x} + 3 {y} <= 6\nBounds\n {x} <= 3\nEnd\n"
    )
    (tmp_path / "model.lp").write_text(model.format(x=x, y=y))
    outcome = lipbench.solve(lipbench.generate("file", path=tmp_path / "model.lp"), "pdhg")
    assert outcome.objective == pytest.approx(optimum, abs=1e-4)
