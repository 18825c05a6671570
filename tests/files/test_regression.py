import numpy as np
import pytest
from scipy import sparse

import lipbench
from lipbench.errors import InputError
from lipbench.files.regression import read_regression, read_with_notes

A, B = [[1.5, -2], [0.25, 1200], [3, 4]], [10, 20.5, 30]
CLEAN = "a,b,price\n1.5,-2,10\n0.25,1200,20.5\n3,4,30\n"
BODY = CLEAN.partition("\n")[2]


def read(tmp_path, text, target, ignore=None):
    (tmp_path / "data").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_regression(tmp_path / "data", target, ignore)


@pytest.mark.parametrize(
    ("text", "target"),
    [
        (CLEAN, "price"),
        (CLEAN, " PRICE"),
        (CLEAN, 3),
        (BODY, -1),
        (CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"), "price"),
        (CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"), "price"),
        ("# " + CLEAN.replace(",", "  "), "price"),
        ("sep=,\nHouses in 2020,,\n,,\n" + CLEAN.replace("\n", ",\n\n") + "# the end\n", "price"),
        (CLEAN.replace("1200", '"1,200"'), "price"),
        (",a,b,price\n0,1.5,-2,10\n1,0.25,1200,20.5\n2,3,4,30\n", "price"),
        ('"a" "b" "price"\n"x" 1.5 -2 10\n"y" 0.25 1200 20.5\n"z" 3 4 30\n', "price"),
        ("a,b,price\nm,,$\n" + BODY, "price"),
        ("0,1,2\n" + BODY, -1),
        ("0,1,price\n" + BODY, "price"),
        ("price,a,b\n10,1.5,-2\n20.5,0.25,1.2e3\n30,3,4", "price"),
        ("10 1:1.5 2:-2\n20.5 1:0.25 2:1200\n30 1:3 2:4\n", None),
    ],
)
def test_a_file_as_people_save_it(tmp_path, text, target):
    if target is None:
        pytest.importorskip("sklearn")
    samples, targets = read(tmp_path, text, target)
    assert np.array_equal(sparse.csr_array(samples).toarray(), A)
    assert np.array_equal(targets, B)


def test_ignored_columns_may_hold_anything(tmp_path):
    text = "id,a,b,price,street\n7,1.5,-2,10,High\n8,0.25,1200,20.5,\n9,3,4,30,Mill Lane\n"
    samples, targets = read(tmp_path, text, "price", "1, Street")
    assert (samples.tolist(), targets.tolist()) == (A, B)
    with pytest.raises(InputError, match=r"column 'street'.*`ignore`"):
        read(tmp_path, text, "price")


@pytest.mark.parametrize(
    ("text", "target", "message"),
    [
        (CLEAN, None, r"`target`.*a, b, price"),
        (CLEAN, "cost", "no column 'cost'"),
        (CLEAN, 0, "a position from 1 to 3"),
        (CLEAN.replace("a,", "price,"), "price", "2 columns have the heading"),
        (CLEAN.replace("1200", ""), 3, "line 3, column 'b': the number is missing"),
        (CLEAN.replace("-2", "NA"), 3, "line 2, column 'b': 'NA' is not a finite number"),
        (CLEAN.replace("-2,10", "NA,NA"), 3, "line 2"),
        (CLEAN.replace("1.5,-2", "red,blue"), 3, "line 2"),
        (CLEAN + "Total,1202,60.5\n", 3, "line 5, column 'a': 'Total'"),
        ("a;b\n1,200;3\n4;5\n", 2, "1200 or 1.2"),
        ("", 1, "LIBSVM file or a table.*neither"),
        ("1 1:2\n", 1, "`target`.*table.*LIBSVM"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, text, target, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, target)


HOUSES = ["Elm,1250.5,3,310.25", "Oak,980.25,2,205.5", "Ash,2100.75,5,620.75", "Fir,1500.5,4,365.5"]


@pytest.mark.parametrize(
    ("rows", "lines"),
    [
        (HOUSES, None),
        ([*HOUSES, "Total,5832,14,1502"], "6"),
        ([*HOUSES, "", "Gesamt,5832,14,1502"], "7"),
        ([*HOUSES, ",1458,3.5,375.5"], "6"),
        (["All,5832,14,1502", *HOUSES], "2"),
        ([*HOUSES, "Summe,5832,14,1502", "Median,1375.5,3.5,337.9"], "6, 7"),
        ([*HOUSES[:2], "North subtotal,2230.75,5,515.75", *HOUSES[2:]], "4"),
    ],
)
def test_a_row_of_totals_is_named_in_a_note(tmp_path, rows, lines):
    (tmp_path / "data.csv").write_text("\n".join(["name,area,rooms,price", *rows]))
    *_, notes = read_with_notes(tmp_path / "data.csv", "price", "name")
    assert [f"line {lines}." in note and "total" in note for note in notes] == [True] * bool(lines)


@pytest.mark.slow
def test_a_long_table_is_the_same_whether_or_not_its_rows_are_all_plain(tmp_path):
    data = np.random.default_rng(0).standard_normal((1000, 3))
    text = "a,b,y\n" + "".join(",".join(map(repr, row)) + "\n" for row in data.tolist())
    for ending in ("", ",,\n# the end\n"):
        assert np.array_equal(np.column_stack(read(tmp_path, text + ending, "y")), data)
    for ending, cause in (("1,2,3,4", "line 1002 .*'4' in column 4"), ("1,nan,3", "line 1002, column 'b'")):
        with pytest.raises(InputError, match=cause):
            read(tmp_path, text + ending, "y")


def test_a_decimal_comma_far_down_decides_for_the_whole_table(tmp_path):
    _, targets = read(tmp_path, "a;y\n" + "1;1.200\n" * 1000 + "2;2,5\n", "y")
    assert (targets[0], targets[-1]) == (1200, 2.5)


@pytest.mark.slow
@pytest.mark.parametrize(("features", "target"), [(1e-3, 1e-3), (1, 1e-7), (1e-7, 1)])
def test_a_lasso_on_small_numbers_is_solved_only_near_its_minimum(tmp_path, features, target):
    data = np.random.default_rng(0).standard_normal((40, 4))
    data[:, -1] += data[:, 0]
    objectives = []
    for scales in (1, [features] * 3 + [target]):
        np.savetxt(tmp_path / "data.csv", data * scales, delimiter=",")
        outcome = lipbench.solve(lipbench.generate("lasso", path=tmp_path / "data.csv", target=-1), "fista")
        assert outcome.status == "solved"
        objectives.append(outcome.objective)
    assert objectives[1] / target**2 == pytest.approx(objectives[0], rel=1e-3)


def test_a_logistic_fit_on_small_numbers_is_solved_only_near_its_minimum(tmp_path):
    pytest.importorskip("sklearn")
    (tmp_path / "data").write_text("1 1:1e-7\n1 1:1e-7\n1 1:1e-7\n0 1:1e-7\n")
    outcome = lipbench.solve(lipbench.generate("logistic", path=tmp_path / "data"), "fista")
    assert outcome.objective == pytest.approx(-0.75 * np.log(0.75) - 0.25 * np.log(0.25), rel=1e-3)
