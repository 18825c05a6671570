import gzip
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import drive, public_data

from lipbench.config.registry import load_registry
from lipbench.errors import InputError
from lipbench.files.sdpa import read_sdpa
from lipbench.forms.form import Certificate, Point, Trait
from lipbench.forms.programs.semidefinite import SemidefiniteProgram
from lipbench.problems.file import file

REGISTRY = load_registry()

# min x + 4y such that [[x, 1], [1, y]] is semidefinite, x ≥ 0.5 and y ≤ 3. The optimum is 4, at (2, 0.5).
HEAD = "2\n2\n2 -2\n1 4\n"
ENTRIES = "0 1 1 2 -1\n0 2 1 1 0.5\n0 2 2 2 -3\n1 1 1 1 1\n1 2 1 1 1\n2 1 2 2 1\n2 2 2 2 -1\n"
CLEAN = HEAD + ENTRIES
SAME = {
    "clean": CLEAN,
    "comments": f'"A title, 3 = ROWS\n* NAME\n\n{HEAD}* the entries\n{ENTRIES}\n\n',
    "labels": "2=mDIM\n 2 = nBLOCK\n(2, -2) = bLOCKsTRUCT\n{+1.0,+4.0}\n" + ENTRIES,
    "wrapped": "2\n2\n2\n-2\n{1,\n4\n}\n" + ENTRIES,
    "commas": HEAD + ENTRIES.replace(" ", ","),
    "trailing text": HEAD + ENTRIES.replace("\n", " * 1 note\n"),
    "lower triangle": CLEAN.replace("1 1 2 -1", "1 2 1 -1"),
    "both triangles": CLEAN + "0 1 2 1 -1\n",
    "zeros": CLEAN + "1 2 1 2 0\n1 1 1 1 0.0\n",
    "Fortran": CLEAN.replace("0.5", "5.D-1").replace("-3", "-.3d+01"),
    "any order": HEAD + "\n".join(reversed(ENTRIES.splitlines())),
    "Windows": CLEAN.replace("\n", "\r\n").replace(" ", "\t").encode("utf-16"),
    "compressed": gzip.compress(CLEAN.encode()),
}
BAD = {
    "ends before the number of variables": "",
    "ends before the block sizes": "2\n2\n",
    "matrix entries.*truncated": HEAD,
    "number of blocks .*whole": "2\n1.5\n",
    "other than 0.* is 0": CLEAN.replace("2 -2\n", "2 0\n"),
    "limit of 100,000,000": CLEAN.replace("2 -2\n", "1e200 -2\n"),
    "line 5.*2 entries of c.* only 1": CLEAN.replace("1 4\n", "1\n"),
    "line 4.*there are 3": CLEAN.replace("1 4\n", "1 4 5\n"),
    "line 6.*0\\.5": CLEAN.replace("0.5", "0,5"),
    "line 6.*four indices": CLEAN.replace("0.5", "nan"),
    "too large": CLEAN.replace("0.5", "1e999"),
    "line 12.*matrix 3.*0 to 2": CLEAN + "3 1 1 1 1",
    "line 12.*block 0.*1 to 2": CLEAN + "1 0 1 1 1",
    "line 12.*column 3.*block 1.*1 to 2": CLEAN + "1 1 1 3 1",
    "line 12.*block 2 is diagonal": CLEAN + "1 2 1 2 1",
    "lines 8 and 12 .* the same entry twice": CLEAN + "1 1 1 1 1",
    "not symmetric": CLEAN + "0 1 2 1 1",
    "integer variables": CLEAN + "*INTEGER\n*1\n",
}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="model.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def solved_by(name, instance, tolerance):
    method = REGISTRY.method(name)
    if method.peer:
        pytest.importorskip(method.peer.module)
    return drive(instance, method, tolerance)


@pytest.mark.parametrize("variant", SAME)
def test_every_spelling_gives_the_same_problem(saved, variant):
    path = saved(SAME[variant])
    form = file.generate(path=path).plain
    f, g = form.values(np.array([10.0, 100.0]))
    assert f == 410 and (-g).tolist() == [9.5, -97, 10, 1, 1, 100]
    assert form.traits == file.traits(SimpleNamespace(path=path))


@pytest.mark.parametrize("cause", BAD)
def test_a_bad_file_is_refused_before_any_run(saved, cause):
    with pytest.raises(InputError, match=f"^model.dat-s: .*{cause}"):
        file.traits(SimpleNamespace(path=saved(BAD[cause], "model.dat-s")))


@pytest.mark.slow
@given(st.integers(0, len(CLEAN)), st.integers(0, 12), st.text(" \n*-.012e{", max_size=4))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(start, length, text):
    try:
        found = read_sdpa(CLEAN[:start] + text + CLEAN[start + length :])
    except ValueError as error:
        assert any(word in str(error) for word in ("line", "truncated", "block"))
    else:
        assert found.program().A.shape[1] == found.c.size


@pytest.mark.slow
def test_memory_does_not_grow_with_the_variables_times_the_blocks():
    n = 400
    entries = "".join(f"{i} 1 {i} {i} 1\n" for i in range(1, n + 1))
    text = f"{n}\n1\n{n}\n{'1 ' * n}\n{entries}"
    tracemalloc.start()
    SemidefiniteProgram(read_sdpa(text).program()).form()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * n**3 / 20


@pytest.mark.slow
@pytest.mark.parametrize("name", ["scs", "clarabel", "cvxopt", "alpaqa", "prox_al", "adaptive_al"])
def test_peers_and_methods_find_the_optimum(saved, name):
    outcome = solved_by(name, file.generate(path=saved(CLEAN)), 1e-6)
    assert outcome.status == "solved" and outcome.objective == pytest.approx(4, rel=1e-5)
    assert max(outcome.primal_residual, outcome.dual_residual, outcome.gap) == outcome.residual


def test_the_parts_of_the_residual(saved):
    form = file.generate(path=saved(CLEAN)).plain
    optimal = np.array([0, 0, 1, -2, -2, 4.0])
    assert form.measure(Point(np.array([2, 0.5]), optimal)).residual < 1e-15
    expected = np.sqrt(1.25) / (1 + np.sqrt(11.25)), np.sqrt(17) / 2 / (1 + np.sqrt(17)), 2 / 3
    assert form.residual_parts(Point(np.zeros(2), optimal / 2)) == pytest.approx(expected)
    assert form.measure(Point(np.zeros(2), -optimal)).residual == np.inf


def test_a_file_of_diagonal_blocks_is_an_lp(saved):
    pytest.importorskip("highspy")
    instance = file.generate(path=saved("1\n2\n1 -1\n3\n0 1 1 1 2\n1 1 1 1 1\n1 2 1 1 1\n"))
    assert Trait.LINEAR in instance.plain.traits
    assert solved_by("highs", instance, 1e-9).objective == pytest.approx(6)


@pytest.mark.slow
def test_certificates(saved):
    def confirms(text, status, ray):
        path = saved(text, f"{hash(text)}.dat-s")
        return file.generate(path=path).plain.confirms(Certificate(status, np.array(ray, dtype=float)))

    negative_y = CLEAN.replace("2 2 -3", "2 2 3")
    assert confirms(negative_y, "infeasible", [0, 1, 1e-9, 0, 0, 1])
    assert not confirms(negative_y, "infeasible", [0, 1, 0, 0, 0, 2])
    assert not confirms(CLEAN, "infeasible", [0, 0, 0, -1, -1, 0])
    rewarded_x = CLEAN.replace("1 4\n", "-1 4\n")
    assert confirms(rewarded_x, "unbounded", [1, 1e-7])
    assert not confirms(rewarded_x, "unbounded", [1, 0.1]) and not confirms(CLEAN, "unbounded", [-1, 0])


@pytest.mark.parametrize("name", ["scs", "cvxopt"])
def test_public_files(name):
    def outcome(problem):
        return solved_by(name, file.generate(path=public_data(f"sdplib/{problem}.dat-s")), 1e-6)

    assert outcome("truss1").objective == pytest.approx(-8.999996, rel=1e-5)
    assert (outcome("infp2").status, outcome("infd2").status) == ("infeasible", "unbounded")
