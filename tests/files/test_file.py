import bz2
import gzip
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import drive, public_data

from lipbench import generate
from lipbench.errors import InputError
from lipbench.files import mps
from lipbench.forms.form import Point, Trait
from lipbench.methods.lagrangian.prox_al import prox_al
from lipbench.problems.file import file

pytest.importorskip("highspy")

INF = np.inf

FIXED = """\
NAME          EVERY
* Each type of row, range and bound.
ROWS
 N  cost
 L  cap
 G  need
 E  above
 E  below
 N  unused
 L  plain
COLUMNS
    a         cost               1.5   cap                1.0
    a         unused             9.0
    b         cost              -2.0   need               2.0
    c         above              3.0   below              4.0
    d         plain              5.0
    e         cap                6.0
    f         need               7.0
    g         cost               1.0
RHS
    rhs       cost              -7.0   cap                4.0
    rhs       need               1.0   above              2.0
    rhs       below              3.0   unused             8.0
RANGES
    rng       cap               -2.5   need               1.5
    rng       above              1.0   below             -1.0
BOUNDS
 UP bnd       a                  4.0
 LO bnd       b                 -1.0
 FX bnd       c                  0.5
 FR bnd       d
 MI bnd       e
 PL bnd       f
 UP bnd       g                 -3.0
QUADOBJ
    a         a                  2.0
    a         b                  1.0
    b         b                  4.0
ENDATA
"""
FREE = "".join(" " * line.startswith(" ") + " ".join(line.split()) + "\n" for line in FIXED.splitlines())

SAME = {
    "fixed": FIXED,
    "free": FREE,
    "not indented": FREE.replace("\n ", "\n"),
    "tabs": FREE.replace(" ", "\t"),
    "lower case": FREE.lower(),
    "names with spaces": FIXED.replace("need", "n  d").replace(" b  ", " b 1").replace("rhs", "r s"),
    "card numbers": "".join(f"{line:72}{k:08}\n" for k, line in enumerate(FIXED.splitlines())),
    "no set names": FIXED.replace("rhs", "   ").replace("rng", "   ").replace("bnd", "   "),
    "free, no set names": FREE.replace(" rhs", "").replace(" rng", "").replace(" bnd", ""),
    "sets named as a row and a column": FREE.replace("rhs", "cap").replace("rng", "need").replace("bnd", "a"),
    "names of sections": FREE.replace("rhs", "RHS").replace(" d", " NAME").replace("cap", "ROWS"),
    "a column in two parts": FREE.replace(" a cost 1.5 cap", " a cap").replace("RHS", " a cost 1.5\nRHS"),
    "RANGES first": FREE.replace("RHS", "RANGES\n rng cap 2.5\nRHS").replace("rng cap -2.5", "rng"),
    "a later bound overrides": FREE.replace("BOUNDS", "BOUNDS\n FR bnd c"),
    "infinite bounds": FREE.replace("FR bnd d", "LO bnd d -1e30\n UP bnd d Inf"),
    "Fortran numbers": FREE.replace("cost 1.5", "cost +.15D1"),
    "a comment": FREE.replace("plain 5.0", "plain 5.0 $ a remark"),
    "fixed comments": FIXED.replace(" L  cap", " L  cap       $tons").replace("5.0", "5.0   $cap 1"),
    "free comments": FREE.replace("L cap", "L cap $tons").replace("FR bnd d", "FR bnd d $5 a ton"),
    "comments on headings": FREE.replace("ROWS", "OBJSENSE $ a\n MIN $b\nROWS $ c"),
    "indented comments": FIXED.replace("RHS", "    * the sides\n  $ of rows\nRHS"),
    "names that begin with $": FIXED.replace("cap", "$ap").replace(" b  ", " $b "),
    "free names that begin with $": FREE.replace("cap", "$ap").replace("rhs", "$rhs").replace(" d", " $d"),
    "a column named *": FREE.replace(" d", " *"),
    "a blank column name": FIXED.replace("a         unused", "          unused"),
    "LAZYCONS": FIXED.replace(" L  plain", "LAZYCONS\n L  plain"),
    "OBJSENSE outranks PuLP's comment": "*SENSE:Maximize\n"
    + FREE.replace("ROWS", "OBJSENSE MIN\nROWS").replace(" UP bnd g", " MI bnd g\n UP bnd g"),
    "OBJNAME": FREE.replace("ROWS", "OBJNAME\n cost\nROWS\n N first"),
    "OBJSENSE MIN": FREE.replace("ROWS", "OBJSENSE\n MIN\nROWS"),
    "QMATRIX": FREE.replace("QUADOBJ", "QMATRIX\n b a 1"),
    "QSECTION": FREE.replace("QUADOBJ", "QSECTION cost").replace(" a b 1", " b a 1"),
    "CRLF and a BOM": FIXED.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": FIXED.encode("utf-16"),
    "Latin-1": FREE.replace("above", "é").replace("below", "è").encode("latin-1"),
    "gzip": gzip.compress(FIXED.encode()),
    "bzip2": bz2.compress(FIXED.encode()),
}

BAD = {
    "is empty": "\n",
    "ENDATA.*truncated": FIXED[:500],
    "compressed file is truncated": SAME["gzip"][:-20],
    "not text": bytes(range(256)),
    "line 1: .*NAME or ROWS.*'Lessen'": "Lessen\n x + y\nEnd\n",
    "no columns": "NAME\nROWS\n N cost\nCOLUMNS\nENDATA\n",
    "line 17: 'd' is an integer": FIXED.replace("    d  ", "    M  'MARKER'  'INTORG'\n    d  ", 1),
    "BV makes an integer": FREE.replace("FR", "BV"),
    "UI makes an integer": FREE.replace("UP", "UI"),
    "SC makes a semicontinuous": FREE.replace("UP", "SC"),
    "line 28: .*bound type.*'XX'": FREE.replace("UP", "XX"),
    "section SOS": FREE.replace("ENDATA", "SOS\n S1 s\nENDATA"),
    "quadratic or conic constraint": FREE.replace("QUADOBJ", "QSECTION cap"),
    "nonconvex.*Q is not positive": FREE.replace("a b 1.0", "a b 3.0"),
    "nonconvex.*Q is not negative": FREE.replace("ROWS", "OBJSENSE MAX\nROWS"),
    "line 3: .*MAX or MIN.*'UP'": FREE.replace("ROWS", "OBJSENSE UP\nROWS"),
    "OBJNAME.*'cap'": FREE.replace("ROWS", "OBJNAME cap\nROWS"),
    "line 12: '1,5' is not a number": FREE.replace("cost 1.5", "cost 1,5"),
    "line 16: 'nan' is not a number": SAME["names with spaces"].replace("5.0", "nan"),
    "above the limit of 1e": FREE.replace("5.0", "1e30"),
    "line 16: 'plane' is not a row": FREE.replace("d plain", "d plane"),
    "line 12: .*'1.5 cap 1.0'.*missing": FIXED.replace("a         cost", "          cost"),
    "pa' is not a row": FREE.replace("cap", "$ap").replace("e $ap", "e $pa"),
    "'z' is not a column": FREE.replace("bnd d", "bnd z"),
    "line 16: .*'plain'.*missing": FREE.replace("plain 5.0", "plain"),
    "the row 'cap' is given twice": FREE.replace("L plain", "L cap"),
    "line 13: .*entry is given twice": FREE.replace("a unused", "a cap"),
    "list one triangle": FREE.replace("QUADOBJ", "QUADOBJ\n b a 1"),
    "QMATRIX is not symmetric": FREE.replace("QUADOBJ", "QMATRIX"),
    "RHS has two sets": FREE.replace("rhs need", "other need"),
    "infeasible.*'a' is 5.* of 4": FREE.replace("LO bnd b -1.0", "LO bnd a 5"),
    "HiGHS.* refuses": FREE.replace("bnd b -1.0", "bnd b 1e30"),
    "line 36: .*QUADOBJ.*after ENDATA": FREE.replace("QUADOBJ", "ENDATA\nQUADOBJ"),
}

NUMERIC_NAMES = """\
NAME          NUMNAMES
ROWS
 N  9
 G  1
 G  2
COLUMNS
    1         9                  1.0   1                  1.0
    2         9                  2.0   2                  1.0
RHS
    1         2                  5.0
    1         1                  3.0
ENDATA
"""

# The large entry hides each fault from the relative residual at the origin.
INFEASIBLE = "ROWS\n N f\n G a\n L b\nCOLUMNS\n x a 1 b 1\n y f 1\nRHS\n a 5e-7\n"
UNBOUNDED = "ROWS\n N f\nCOLUMNS\n x f -1\n y f 1e9\n"


@pytest.fixture
def saved(tmp_path):
    def save(content, name="model.mps"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.slow
@pytest.mark.parametrize("variant", SAME)
def test_every_spelling_gives_the_same_program(saved, variant):
    program, maximises = mps.read_mps(saved(SAME[variant], "Model.QPS"))
    assert not maximises and program.offset == 7
    assert program.c.tolist() == [1.5, -2, 0, 0, 0, 0, 1]
    entries = {(0, 0): 1, (1, 1): 2, (2, 2): 3, (3, 2): 4, (4, 3): 5, (0, 4): 6, (1, 5): 7}
    assert dict(program.A.todok()) == entries
    assert dict(program.Q.todok()) == {(0, 0): 2, (0, 1): 1, (1, 0): 1, (1, 1): 4}
    assert program.row_lower.tolist() == [1.5, 1, 2, 2, -INF]
    assert program.row_upper.tolist() == [4, 2.5, 3, 3, 0]
    assert program.lower.tolist() == [0, -1, 0.5, -INF, -INF, 0, -INF]
    assert program.upper.tolist() == [4, INF, 0.5, INF, INF, INF, -3]


@pytest.mark.slow
@pytest.mark.parametrize("cause", BAD)
def test_a_bad_file_is_refused_before_any_run(saved, cause):
    with pytest.raises(InputError, match=f"^model.mps: .*{cause}"):
        file.traits(SimpleNamespace(path=saved(BAD[cause])))


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    for path in (tmp_path / "absent.mps", tmp_path):
        with pytest.raises(InputError, match=path.name):
            file.generate(path=path)


def test_the_size_limit_is_on_the_decompressed_text(saved, monkeypatch):
    monkeypatch.setattr(mps, "MEGABYTES", 1)
    with pytest.raises(InputError, match="limit of 1 MB"):
        mps.read_mps(saved(gzip.compress(b"*" * 10**6 + FIXED.encode())))


@pytest.mark.slow
@given(st.integers(0, len(FIXED)), st.integers(0, 30), st.text(" \n$*-.1abN", max_size=5))
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path_factory, start, length, text):
    path = tmp_path_factory.getbasetemp() / "damaged.mps"
    path.write_text(FIXED[:start] + text + FIXED[start + length :])
    try:
        program, _ = mps.read_mps(path)
    except InputError as error:
        assert str(error).startswith("damaged.mps: ")
    else:
        assert np.all(program.lower <= program.upper) and np.all(program.row_lower <= program.row_upper)


@pytest.mark.slow
def test_an_rhs_set_with_the_name_of_a_row(saved):
    outcome = drive(file.generate(path=saved(NUMERIC_NAMES)), prox_al, 1e-8)
    assert outcome.objective == pytest.approx(13)
    assert outcome.multiplier == pytest.approx([-1, -2])


@pytest.mark.slow
@pytest.mark.parametrize("sense", ["OBJSENSE\n    MAX", "OBJSENSE MAXIMIZE", "objsense max"])
def test_a_maximum_with_no_rows_keeps_its_sign(saved, sense):
    text = f"{sense}\nROWS\n N f\nCOLUMNS\n x f 6\nRHS\n f -1\nQUADOBJ\n x x -2\nENDATA"  # 1 + 6x − x²
    outcome = drive(file.generate(path=saved(text)), prox_al, 1e-8)
    assert outcome.status == "solved" and outcome.objective == pytest.approx(10)


def test_traits_follow_the_file_as_it_changes(saved):
    always = Trait.BOUNDS | Trait.LIPSCHITZ | Trait.PRODUCTS | Trait.PROGRAM
    boxed = NUMERIC_NAMES.replace(" G ", " E ").replace("ENDATA", "BOUNDS\n UP 1 9\n UP 2 9\nENDATA")
    for text, traits in {
        FIXED: always,
        boxed: always | Trait.LINEAR | Trait.EQUALITIES | Trait.COMPACT,
    }.items():
        path = saved(text)
        assert file.traits(SimpleNamespace(path=path)) == traits == file.generate(path=path).plain.traits


@pytest.mark.slow
@pytest.mark.parametrize("curvature", ["", "QUADOBJ\n y y 1\n"])
@pytest.mark.parametrize("text", [INFEASIBLE, UNBOUNDED])
def test_a_file_with_no_solution_is_never_solved(saved, text, curvature):
    path = saved(f"{text}{curvature}ENDATA\n")
    instance = file.generate(path=path)
    assert instance.oracle("tuned").measure(instance.plain.start).residual < 1e-6
    assert instance.verify(instance.plain.start).residual == INF
    assert drive(instance, prox_al, 1e-6, evaluations=1500).status != "solved"


def test_a_plan_does_not_run_the_simplex_method(saved, monkeypatch):
    monkeypatch.setattr("highspy.Highs.run", lambda _: pytest.fail("it ran"))
    assert Trait.LINEAR in file.traits(SimpleNamespace(path=saved(f"{INFEASIBLE}ENDATA\n")))


def test_weak_curvature_is_not_taken_for_unboundedness(saved):
    instance = file.generate(path=saved("ROWS\n N f\nCOLUMNS\n x f -1\nQUADOBJ\n x x 1e-10\nENDATA"))
    assert instance.verify(Point(np.array([1e10]), np.empty(0))).residual < 1e-12


@pytest.mark.parametrize(
    ("name", "optimum"), [("netlib/afiro.mps.gz", -464.75314286), ("maros-meszaros/HS21.QPS", -99.96)]
)
def test_prox_al_solves_public_files(name, optimum):
    outcome = drive(file.generate(path=public_data(name)), prox_al, 1e-4)
    assert outcome.status == "solved" and outcome.objective == pytest.approx(optimum, rel=1e-4)


@pytest.mark.slow
def test_a_files_compiled_oracle_agrees_with_the_plain_one(saved):
    instance = file.generate(path=saved(FIXED))
    tuned, plain, rng = instance.tuned(), instance.plain, np.random.default_rng(0)
    x, multiplier = rng.standard_normal(plain.x0.size), rng.standard_normal(plain.cone.size)
    assert tuned.first_order is not instance.reference().first_order
    for ours, expected in zip(
        tuned.first_order(x, multiplier, 2.0), plain.first_order(x, multiplier, 2.0), strict=True
    ):
        assert ours == pytest.approx(expected)


def test_a_cost_that_counts_as_infinite_is_refused(tmp_path):
    (tmp_path / "a.lp").write_text("Minimize\n obj: 1e21 x + y\nSubject To\n c: x + y >= 1\nEnd\n")
    with pytest.raises(InputError, match=r"a\.lp: .*objective is 1e20 or more"):
        generate("file", path=tmp_path / "a.lp")
