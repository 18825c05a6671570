"""Ordinary habits of Octave and Julia code, none of which may break the bridge."""

import shutil
import subprocess

import numpy as np
import pytest
from interpreters import method_file, needs
from sweeps import invoke

import lipbench
from lipbench.bridges.interpreter import LANGUAGES
from lipbench.config.registry import load_registry
from lipbench.config.source import source_hash

TARGET = np.array([1.0, 2, 3])
BOWL = lipbench.Composite(
    x0=np.zeros(3), value=lambda x: (x - TARGET) @ (x - TARGET) / 2, gradient=lambda x: x - TARGET
)


@pytest.mark.slow
def test_no_run_inherits_a_variable_or_a_setting(tmp_path, suffix):
    body = {
        ".m": """persistent runs; global seen
            p.record('inherited', numel(runs) + numel(seen) + numel(getenv('SEEN')));
            runs = 1; seen = 1; setenv('SEEN', 'yes'); p.record('drawn', rande() + randg(1) + rand());""",
        ".jl": """p.record("inherited", isdefined(Main, :seen) + haskey(ENV, "SEEN"))
            Core.eval(Main, :(seen = 1)); ENV["SEEN"] = "yes"; p.record(:drawn, rand())""",
    }
    path = method_file(tmp_path, suffix, body[suffix])
    first, second = (lipbench.solve(BOWL, path).quantities for _ in range(2))
    assert first == second and second["inherited"] == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "tidying",
    [
        "fclose all",
        "fclose('all'); a = fopen('a', 'w'); b = fopen('b', 'w')",
        "clear -f; clear -g",
        "pause off; pause",
        "save saved.mat",
        "tidy()",
    ],
)
def test_tidying_up_is_harmless(tmp_path, tidying):
    (tmp_path / "tidy.m").write_text(
        "function tidy()\n clear all; close all; clc; fclose all; pause(0.01);\nend"
    )
    path = method_file(tmp_path, ".m", f"{tidying};\n x = x - p.gradient(x);\n {tidying};")
    outcome = lipbench.solve(BOWL, path)
    assert (outcome.status, outcome.gradient_evals) == ("solved", 1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suffix", "wait"),
    [
        *((".m", each) for each in ("keyboard", "pause", "input('go?')", "yes_or_no('go?')", "kbhit()")),
        (".jl", "readline()"),
    ],
)
def test_a_wait_for_a_key_fails_with_its_line(tmp_path, suffix, wait):
    outcome = lipbench.solve(BOWL, method_file(tmp_path, suffix, wait), seconds=60)
    assert outcome.status == "failed" and outcome.message.startswith(f"theirs{suffix}:3: ")
    assert "waits for a key" in outcome.message and wait.partition("(")[0] in outcome.message


@pytest.mark.slow
def test_what_is_printed_is_kept_though_the_run_is_killed(tmp_path, suffix, capfd):
    say = {".m": "fprintf", ".jl": "print"}[suffix]
    path = method_file(tmp_path, suffix, f'{say}("so far")\nwhile true\nend')
    assert lipbench.solve(BOWL, path, seconds=2).status == "time_limit"
    assert "so far" in capfd.readouterr().err


@pytest.mark.slow
def test_a_column_and_a_hessian_follow_the_order_of_the_language(tmp_path, suffix):
    target, root = np.arange(6.0).reshape(2, 3), np.random.default_rng(0).standard_normal((9, 6))
    H = root.T @ root
    form = lipbench.Composite(
        x0=np.ones((2, 3)),
        value=lambda X: (X - target).ravel() @ H @ (X - target).ravel() / 2,
        gradient=lambda X: (H @ (X - target).ravel()).reshape(2, 3),
        hessian=lambda X: H,
    )
    column = {".m": "x(:)", ".jl": "vec(x)"}[suffix]
    body = f"x = {column}; x = x - p.hessian(x) \\ p.gradient(x);"
    assert lipbench.solve(form, method_file(tmp_path, suffix, body)).x == pytest.approx(target)


@pytest.mark.slow
def test_integers_and_texts_arrive_as_such(tmp_path, suffix, capfd):
    body = {
        ".m": "fprintf('GOT %s %s %s %d %s', class(q.note), q.note, q.word, q.order(1), class(q.inner.on))",
        ".jl": 'println("GOT ", q[:note] * q[:word], " ", q[:order], " ", q[:inner].on, " ", q[:inner].n)',
    }
    (folder := tmp_path / "données").mkdir()
    method_file(folder, suffix, body[suffix])
    (folder / "config.yaml").write_text(
        f"plugins: [theirs{suffix}]\nexperiments: {{name: e, problem: lasso, solvers: [{{method: theirs, "
        'note: "007", word: é𝛼, order: [3, 1], inner: {on: true, n: 2}, label: "a\\nb\\e[31m"}]}',
        "utf-8",
    )
    result = invoke("run", folder / "config.yaml", "--out", tmp_path / "out", "--jobs", 1)
    expected = {".m": "GOT char 007 é𝛼 3 logical", ".jl": "GOT 007é𝛼 [3, 1] true 2"}
    assert expected[suffix] in capfd.readouterr().err and "\x1b[31m" not in result.stderr


@pytest.mark.slow
def test_a_text_from_python_or_in_quotes_stays_one(tmp_path):
    path = method_file(tmp_path, ".m", "p.record('length', numel(q.note));")
    assert lipbench.solve(BOWL, path, note="007").quantities == {"length": 3}
    parameters = load_registry([path]).method("theirs").parameters
    assert [parameters.converted("note", each) for each in ('"007"', "007")] == ["007", 7]


@pytest.mark.slow
def test_the_client_converts_the_characters_of_matlab(tmp_path):
    """Octave stands in for MATLAB: it takes MATLAB's branch, with a code page in the place of UTF-16."""
    needs(".m")
    client = (LANGUAGES[".m"].clients / "lipbench_client.m").read_text()
    functions = client[client.index("function body = encode_text") : client.index("function body = encode(")]
    script = f"""1;
        function a = is_octave(), a = false; end
        function b = unicode2native(t, ~), assert(double(t), 233); b = uint8([195 169]); end
        function t = native2unicode(b, ~), assert(b, uint8([195 169])); t = char(233); end
        {functions}
        assert(encode_text(1, char(233)), [1; 2; 195; 169]); assert(double(decode_text([195; 169])), 233);"""
    (tmp_path / "check.m").write_text(script)
    subprocess.run([LANGUAGES[".m"].executable(), "-q", "check.m"], cwd=tmp_path, check=True)


@pytest.mark.slow
def test_an_answer_of_a_type_that_the_method_loads_comes_back(tmp_path):
    needs(".jl")
    path = tmp_path / "thin.jl"
    path.write_text("using SparseArrays\nthin(p, t) = sparse(p.x0 - p.gradient(p.x0))")
    assert lipbench.solve(BOWL, path).x.tolist() == TARGET.tolist()


@pytest.mark.slow
def test_a_bad_record_names_its_line(tmp_path, suffix):
    outcome = lipbench.solve(BOWL, method_file(tmp_path, suffix, 'p.record("step", x)'))
    assert outcome.message.startswith(f"theirs{suffix}:3: problem.record: ")
    assert "a name and one number" in outcome.message


def test_an_edit_to_a_client_outdates_the_runs_that_used_it(tmp_path, monkeypatch):
    for suffix, language in LANGUAGES.items():
        (tmp_path / f"in_{language.name}{suffix}").write_text("")
        copy = shutil.copytree(language.clients, tmp_path / language.name)
        monkeypatch.setitem(LANGUAGES, suffix, language._replace(clients=copy))
    registry = load_registry([tmp_path / "in_octave.m", tmp_path / "in_julia.jl"])

    def hashes():
        names = "in_octave", "in_julia", "fista"
        return np.array([source_hash(registry.problem("lasso"), registry.method(name)) for name in names])

    before = hashes()
    with (tmp_path / "octave" / "lipbench_client.m").open("a") as client:
        client.write("function more_code()\nend\n")
    assert (hashes() != before).tolist() == [True, False, False]
