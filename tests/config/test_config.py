import codecs

import pytest
from hypothesis import given
from hypothesis import strategies as st
from sweeps import invoke, planned

from lipbench.config.yaml_tree import read_yaml
from lipbench.errors import InputError
from lipbench.validation import converter

CLEAN = """\
experiments:
  - name: demo
    problem: box_qcqp
    cases: {n: [10, 20]}
    seeds: 2
    tolerance: 0.01
    limits: {seconds: 630, evaluations: 10000}
    solvers:
      - frbs
      - {method: prox_al, label: Café, M: 50}
"""


def read(tmp_path, content):
    path = tmp_path / "config.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return planned(path)


def test_a_config_gives_its_grid(tmp_path):
    runs = read(tmp_path, CLEAN)
    grid = [(n, seed, label) for n in (10, 20) for seed in (0, 1) for label in ("frbs", "Café")]
    assert [(run.case["n"], run.seed, run.labels["solver"]) for run in runs] == grid
    assert (runs[1].parameters["M"], runs[1].parameters["rho0"], runs[1].tolerance) == (50, 10.0, 0.01)
    assert (runs[1].limits.seconds, runs[1].limits.evaluations) == (630, 10_000)


ANCHORED = CLEAN.replace("M: 50}", "<<: *short}").replace(
    "experiments:", "short: &short {M: 50}\nexperiments:"
)
SAME = {
    "utf-8 mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian, no mark": CLEAN.encode("utf-16-be"),
    "windows code page": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "no-break spaces": CLEAN.replace("    ", "\xa0" * 4),
    "document markers": f"---\n{CLEAN}---\n",
    "anchors and merge keys": ANCHORED,
    "rows": CLEAN.replace("{n: [10, 20]}", "[{n: 10}, {n: 20}, {n: 10}]"),
    "no space after a comma": CLEAN.replace("[10, 20]", "[10,20]"),
    "seed list": CLEAN.replace("seeds: 2", "seeds: [0, 1]"),
    "names": CLEAN.replace("frbs", "FRBS").replace("prox_al", "prox-al").replace("box_qcqp", "Box-QCQP"),
    **{text: CLEAN.replace("10000", text) for text in ("1e4", "1.0e4", "1E+4", "10_000", "'10000'")},
    **{text: CLEAN.replace("0.01", text) for text in ("1e-2", '"0.01"', ".01", "[1e-2]")},
}


@pytest.mark.slow
@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_a_config_as_people_write_it_gives_the_same_runs(tmp_path, content):
    assert read(tmp_path, content) == read(tmp_path, CLEAN)


@pytest.mark.parametrize("label", ["no", "3.10", "null", "1e3", "θ = 0.5", "10:30", "=1+1"])
def test_a_label_stays_text(tmp_path, label):
    assert read(tmp_path, CLEAN.replace("Café", label))[1].labels["solver"] == label


def test_a_name_is_the_same_with_its_accents_stored_apart(tmp_path):
    assert read(tmp_path, CLEAN.replace("demo", "de\u0301mo")) == read(
        tmp_path, CLEAN.replace("demo", "démo")
    )


def test_one_value_stands_for_a_list_and_case_keys_keep_their_letter_case(tmp_path):
    config = "experiments: {name: a, problem: lcqm, cases: {l: 2, n: 10, L: 100, m: 1}, solvers: ipaal}"
    (run,) = read(tmp_path, config)
    assert (run.case["l"], run.case["L"]) == (2, 100)


BAD = [
    ("seeds: 2", "seed: 2", 5, "unknown key 'seed'. Did you mean 'seeds'?"),
    ("frbs", "frsb", 9, "unknown method 'frsb'. Did you mean 'frbs'?"),
    ("box_qcqp", "box_qp", 3, "unknown problem 'box_qp'. Did you mean 'box_qcqp'?"),
    ("M: 50", "rho: 50", 10, "unknown parameter 'rho'. Did you mean 'rho0'?"),
    ("M: 50", "M: many", 10, "M: 'many' should be a valid integer"),
    ("M: 50", "M: 2.5", 10, "M: '2.5' should be a valid integer"),
    ("M: 50", "delta: 1", 10, "delta: '1' should be less than 1"),
    ("M: 50", "sigma: 0.5", 10, "sigma must be below 1/zeta"),
    ("M: 50", "delta: 0,9", 10, "decimal comma"),
    ("[10, 20]", "[10, -20]", 4, "n: '-20' should be greater than or equal to 1"),
    ("{n: [10, 20]}", "{m: 2}", 4, "missing a value for n"),
    ("[10, 20]", "[]", 4, "n is empty"),
    ("0.01", ".nan", 6, "is not a finite number"),
    ("0.01", "NaN", 6, "is not a finite number"),
    ("0.01", "1e999", 6, "finite number"),
    ("0.01", "0,01", 6, "write decimals with a point"),
    ("0.01", "[0,01]", 6, "decimal comma"),
    ("{n: [10, 20]}", "{n:10}", 4, "space after the colon"),
    ("seeds: 2", "seeds: 0-9", 5, "not a range"),
    ("M: 50", "M: [10, 50]", 10, "write grid: {M: [...]}"),
    ("630", "10:30", 7, "looks like a clock time"),
    ("seeds: 2", "seeds: 2\n    seeds: 3", 6, "duplicate key 'seeds'"),
    ("    seeds", "\tseeds", 5, "indented with a tab"),
    ("Café", "frbs", 10, "label 'frbs'"),
    ("frbs", "apg", 9, "solves composite problems"),
    ("demo", "../escape", 2, "80 characters"),
    ("demo", "/tmp/escape", 2, "80 characters"),
    ("demo", "!!python/object/apply:os.getcwd []", 2, "a config is data"),
    ("seeds: 2", "seeds: 1e6", 2, "over the limit of 1,000,000"),
    ("seeds: 2", "published: lu-mei-table1", 5, "Did you mean 'lu-mei-apg-table1'?"),
    ("seeds: 2", "presets: {quick: {seeds: -1}}", 5, "seeds: '-1' should be greater"),
    ("experiments:", "plugins: absent.py\nexperiments:", 1, "does not exist"),
    (CLEAN, "# nothing\n", 1, "is empty"),
    (CLEAN, "a: &a [*a]", 1, "anchor &a"),
    (CLEAN, "[" * 50 + "]" * 50, 1, "nested deeper than the limit"),
]


@pytest.mark.slow
@pytest.mark.parametrize(("old", "new", "line", "cause"), BAD, ids=[new[:30] for _, new, _, _ in BAD])
def test_bad_input_is_refused_with_its_line_and_cause(tmp_path, old, new, line, cause):
    (tmp_path / "bad.yaml").write_text(CLEAN.replace(old, new), encoding="utf-8")
    result = invoke("run", tmp_path / "bad.yaml", "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert f"bad.yaml:{line}: " in result.stderr
    assert cause in result.stderr
    assert not (tmp_path / "out").exists()


ALIASES = "a0: &a0 [x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}, *a{i}]\n" for i in range(40))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("box_qcqp", "qcqp").replace("frbs", "fpal"), "its domain is unbounded"),
        (CLEAN.replace("[10, 20]", "1e6"), "GB of memory"),
        (CLEAN + "#" * 10**6, "over 1 MB"),
        (ALIASES, "aliases expand to more than the limit"),
        ("\x00\x01\x02\x03\x04", "is not"),
    ],
    ids=["misfit", "memory", "size", "aliases", "binary"],
)
def test_input_past_a_limit_is_refused_and_the_limit_named(tmp_path, content, cause):
    (tmp_path / "bad.yaml").write_text(content, encoding="utf-8")
    result = invoke("run", tmp_path / "bad.yaml", "--out", tmp_path / "out")
    assert (result.exit_code, cause in result.stderr) == (2, True)


@pytest.mark.slow
@given(st.integers(1, 10**9), st.sampled_from(["{}", "{:_}", "{:.12e}", "{}.0", " +{} "]))
def test_every_spelling_of_an_integer_gives_it(number, spelling):
    assert converter(int)("n", spelling.format(number)) == number


@pytest.mark.slow
@given(st.data())
def test_a_mangled_config_is_read_or_refused_but_never_crashes(tmp_path_factory, data):
    start = data.draw(st.integers(0, len(CLEAN)))
    junk = data.draw(st.text("{}[]:,-*&!|>'\"#\t\n 01e?%@", max_size=4))
    text = CLEAN[:start] + junk + CLEAN[start + data.draw(st.integers(0, 12)) :]
    try:
        assert read(tmp_path_factory.getbasetemp(), text)
    except InputError as error:
        assert "config.yaml:" in str(error)


def test_the_first_merged_mapping_wins_and_own_keys_win_over_both(tmp_path):
    (tmp_path / "a.yaml").write_text("a: &a {x: 1, y: 1}\nb: &b {x: 2, z: 2}\nc: {<<: [*a, *b], y: 3}")
    assert read_yaml(tmp_path / "a.yaml").plain()["c"] == {"x": "1", "y": "3", "z": "2"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("config", "experiment", "rows", "columns", "seeds"),
    [
        ("qcqp", "box-qcqp", 10, 2, 10),
        ("qcqp", "free-qcqp", 10, 3, 10),
        ("saddle", "quartic-saddle", 10, 4, 10),
        ("lcqm", "lcqm-small", 6, 7, 1),
        ("lcqm", "lcqm-large", 6, 7, 1),
        ("lp", "random-lp", 20, 4, 1),
    ],
)
def test_the_full_preset_of_a_shipped_config_is_the_papers_grid(config, experiment, rows, columns, seeds):
    runs = [
        run
        for run in planned(config, "full")
        if run.labels["experiment"] == experiment and not run.labels["reading"]
    ]
    assert len(runs) == rows * columns * seeds


def test_a_known_key_with_an_anchor_is_still_read(tmp_path):
    (tmp_path / "config.yaml").write_text(f"files: &data [absent.txt]\n{CLEAN}", encoding="utf-8")
    with pytest.raises(InputError, match=r"no file matches .*absent\.txt"):
        planned(tmp_path / "config.yaml")
