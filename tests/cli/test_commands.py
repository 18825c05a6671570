import json
import subprocess
import sys

import numpy as np
import pytest
from scipy.io import loadmat
from sweeps import invoke, write_config

import lipbench
from lipbench.config.registry import load_registry
from lipbench.record import COLUMNS


@pytest.mark.slow
@pytest.mark.parametrize(("suffix", "load"), [("npz", np.load), ("mat", loadmat)])
def test_solve_saves_what_anyone_needs_to_check_the_answer(tmp_path, suffix, load):
    file = tmp_path / f"run.{suffix}"
    result = invoke(
        "solve", "qcqp", "n=30", "--solver", "prox-al", "--set", "M=100", "--json", "--save", file
    )
    row, saved = json.loads(result.stdout), load(file)
    assert (result.exit_code, list(row), row["status"], row["tolerance"]) == (
        0,
        list(COLUMNS),
        "solved",
        0.01,
    )
    A, B, c = saved["A"], saved["B"], saved["c"]
    b, d, x, multiplier = (saved[name].ravel() for name in ("b", "d", "x", "multiplier"))
    g = (B @ x) @ x / 2 + c @ x + d
    stationarity = np.linalg.norm(A @ x + b + multiplier @ (B @ x + c))
    complementarity = np.linalg.norm(np.where(multiplier > 0, g, np.maximum(g, 0)))
    assert row["residual"] == pytest.approx(max(stationarity, complementarity))
    assert row["objective"] == pytest.approx(x @ A @ x / 2 + b @ x)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("solve qcqp n=10 --solver fpal", "its domain is unbounded"),
        ("solve qcqp 10 --solver frbs", "KEY=VALUE"),
        ("solve qcqp n=10 --solver frbs --tolerance nan", "not a finite number"),
        ("solve qcqp n=10 --solver frbs --seed -1", "--seed"),
        ("solve qcqp n=10 --solver frbs --save out.txt", ".npz or a .mat"),
        ("solve qcqp n=1e6 --solver frbs", "GB of memory"),
        ("solve absent.mps --solver frbs", "no file matches absent.mps"),
        ("solve box_qcqp n=10 M=50 --solver prox_al", "--set M=50"),
        ("solve box_qcqp n=10 seed=3 --solver prox_al", "--seed 3"),
        ("run elsewhere/qcqp.yaml", "lipbench run qcqp"),
        ("run qcpq", "Did you mean 'qcqp'?"),
        ("run qcqp --only box_qcqp", "Did you mean 'box-qcqp'?"),
    ],
)
def test_bad_arguments_exit_with_2_and_the_cause(arguments, cause):
    result = invoke(*arguments.split())
    assert (result.exit_code, cause in result.stderr) == (2, True), result.stderr


def test_a_missing_extra_gives_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "scs", None)
    result = invoke("solve", "qcqp", "n=10", "--solver", "scs")
    assert (result.exit_code, 'pip install ".[peers]"' in result.stderr) == (2, True)


def test_list_shows_defaults_and_what_fits():
    entry = invoke("list", "qcqp").stdout
    assert ("prox_al" in entry, "fpal" in entry) == (True, False)
    assert "M: default 500; a whole number ≥ 1\n" in invoke("list", "Prox-AL").stdout
    assert "Did you mean 'prox_al'" in invoke("list", "proxal").stderr


def test_plain_list_is_a_short_overview_with_the_configs():
    lines = invoke("list").stdout.splitlines()
    assert len(lines) < 80
    assert max(map(len, lines)) <= 100
    assert {"saddle", "lcqm", "prox_al", "highs"} <= {line.split()[0] for line in lines if line}


@pytest.mark.slow
def test_a_plug_in_wins_over_a_shipped_name_with_a_note(tmp_path):
    config = write_config(tmp_path, "solvers: [apg]")
    plugin = tmp_path / "plugin.py"
    plugin.write_text(plugin.read_text().replace("def descent", "def apg"))
    result = invoke("run", config, "--out", tmp_path / "out")
    assert result.stderr.count("apg is the method in plugin.py") == 1
    assert "pause" in lipbench.load_results(tmp_path / "out").parameters[0]


@pytest.mark.slow
def test_init_then_run_gives_a_table_and_init_overwrites_nothing(tmp_path):
    assert invoke("init", tmp_path / "new").exit_code == 0
    assert len((tmp_path / "new/my_method.py").read_text().splitlines()) < 30
    result = invoke("run", tmp_path / "new/experiment.yaml", "--out", tmp_path / "out")
    assert (result.exit_code, "Mine" in result.stdout) == (0, True)
    assert set(lipbench.load_results(tmp_path / "out").status) == {"solved"}
    assert invoke("init", tmp_path / "new").exit_code == 2


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("\ndef broken(:\n", "helper.py:2: SyntaxError"),
        ("\n\nSTEP = 1 / 0\n", "helper.py:3: ZeroDivisionError"),
    ],
)
def test_an_error_in_a_plug_in_names_its_own_file_and_line(tmp_path, source, cause):
    config = write_config(tmp_path)
    (tmp_path / "helper.py").write_text(source)
    result = invoke("run", config, "--dry-run")
    assert (result.exit_code, cause in result.stderr) == (2, True)


def test_methods_load_from_entry_points(tmp_path, monkeypatch):
    (tmp_path / "theirs.py").write_text(
        "from lipbench import *\n@method(Composite)\ndef stay(problem, tolerance):\n yield problem.x0"
    )
    (tmp_path / "theirs-1.dist-info").mkdir()
    (tmp_path / "theirs-1.dist-info/METADATA").write_text("Name: theirs\nVersion: 1\n")
    (tmp_path / "theirs-1.dist-info/entry_points.txt").write_text("[lipbench]\ntheirs = theirs\n")
    monkeypatch.syspath_prepend(tmp_path)
    assert load_registry().method("stay").solves is lipbench.Composite


@pytest.mark.slow
def test_help_imports_nothing_heavy():
    script = "import sys, lipbench.cli; print({'numpy', 'pandas', 'pydantic', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_the_gradient_check_passes_right_derivatives_and_names_a_wrong_one():
    def sphere(factor):
        return lipbench.Conic.from_functions(
            x0=np.zeros(3),
            value=lambda x: np.exp(x).sum(),
            gradient=np.exp,
            constraint=lambda x: np.array([x @ x - 1]),
            jacobian=lambda x: factor * x[None],
            cone=lipbench.nonnegative_cone(1),
        )

    assert lipbench.check_gradient(sphere(2)) < 1e-7
    with pytest.raises(lipbench.InputError, match="Jacobian differs"):
        lipbench.check_gradient(sphere(2.001))
    with pytest.raises(lipbench.InputError, match="gradient differs"):
        lipbench.check_gradient(
            lipbench.Composite(x0=np.zeros(3), value=lambda x: x @ x, gradient=lambda x: x)
        )
