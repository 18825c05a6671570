"""Problems in `.m` and `.jl` files, against their closed-form solutions."""

import subprocess

import numpy as np
import pytest
from interpreters import method_file, needs
from sweeps import invoke, section, sweep, texts

import lipbench
from lipbench.bridges.interpreter import LANGUAGES

SHRINKAGE = {
    ".m": """% lipbench: problem
function problem = drawn(parameters)
  c = randn(parameters.n, 1);
  problem = struct('x0', zeros(size(c)), 'lipschitz', 2, 'notes', {{'not', 'for lipbench'}});
  problem.value = @(x) sum((x - c) .^ 2) / 2;
  problem.gradient = @(x) x - c;
  problem.prox = @(v, t) sign(v) .* max(abs(v) - 0.3 * t, 0);
  problem.term_value = @(x) 0.3 * norm(x, 1);
end
""",
    ".jl": """# lipbench: problem
function drawn(parameters)
    c = randn(parameters.n)
    (x0=zero(c), lipschitz=2, notes=("not", "for lipbench"), value=x -> sum(abs2, x - c) / 2,
     gradient=x -> x - c, prox=(v, t) -> sign.(v) .* max.(abs.(v) .- 0.3t, 0), term_value=x -> 0.3sum(abs, x))
end
""",
}


def drawn_apart(suffix, seed):
    """Return what the language draws under the seed, without lipbench."""
    arguments = {
        ".m": ["-q", "--eval", f"randn('twister', {seed}); fprintf('%.17g ', randn(4, 1))"],
        ".jl": ["-e", f'using Random; Random.seed!({seed}); print(join(randn(4), " "))'],
    }
    done = subprocess.run(
        [LANGUAGES[suffix].executable(), *arguments[suffix]], capture_output=True, check=True
    )
    return np.array(done.stdout.split(), float)


def problem_file(folder, body, form=""):
    needs(".m")
    (folder / "made.m").write_text(f"% lipbench: problem {form}\nfunction p = made()\n{body}\nend\n")
    return folder / "made.m"


@pytest.mark.slow
def test_a_sweep_draws_under_each_seed_for_methods_in_any_language(tmp_path, suffix):
    (tmp_path / f"drawn{suffix}").write_text(SHRINKAGE[suffix])
    method_file(tmp_path, ".m", "x = p.prox(x - p.gradient(x), 1);")
    (tmp_path / "config.yaml").write_text(
        f"plugins: [drawn{suffix}, theirs.m]\n"
        "experiments: {name: a, problem: drawn, cases: {n: 4}, seeds: [0, 7], solvers: [fista, theirs]}"
    )
    sweep(tmp_path / "config.yaml")
    rows = lipbench.load_results(tmp_path / "out")
    assert list(rows.status) == ["solved"] * 4 and set(rows.bridge) == {"octave", LANGUAGES[suffix].name}
    for seed in (0, 7):
        c = drawn_apart(suffix, seed)
        x = np.sign(c) * np.maximum(abs(c) - 0.3, 0)
        least = (x - c) @ (x - c) / 2 + 0.3 * abs(x).sum()
        assert list(rows.objective[rows.seed == seed]) == pytest.approx([least] * 2)
    assert all(text.endswith("†") for text in texts(section(tmp_path), "results")[1][0][-2:])


@pytest.mark.slow
def test_a_sweep_is_reused_and_leaves_no_temporary_file(tmp_path, monkeypatch):
    problem_file(tmp_path, SMOOTH)
    method_file(tmp_path, ".m", "x = x - p.gradient(x);")
    (tmp_path / "config.yaml").write_text(
        "plugins: [made.m, theirs.m]\nexperiments: {name: a, problem: made, seeds: 3, solvers: [theirs]}"
    )
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    command = "run", tmp_path / "config.yaml", "--out", tmp_path / "out", "--jobs", 1
    assert "0 cached" in invoke(*command).stderr and not list(temporary.iterdir())
    assert "3 cached" in invoke(*command).stderr
    problem_file(tmp_path, SMOOTH.replace("[1; 2]", "[1; 3]"))
    assert "0 cached" in invoke(*command).stderr


@pytest.mark.slow
def test_two_instances_of_one_file_keep_their_own_globals(tmp_path):
    (tmp_path / "slope.m").write_text("function g = slope(x)\n global c\n g = x - c;\nend")
    path = problem_file(
        tmp_path,
        "global c\n c = randn(4, 1)'; p = struct('x0', 0 * c, 'value', @(x) sumsq(slope(x)) / 2, "
        "'gradient', @slope);",
    )
    instances = {seed: lipbench.generate(path, seed) for seed in (1, 2)}
    for seed, instance in instances.items():
        assert -instance.plain.gradient(np.zeros(4)) == pytest.approx(drawn_apart(".m", seed))


@pytest.mark.slow
def test_a_run_inherits_nothing_from_the_problem(tmp_path):
    (tmp_path / "calls.m").write_text(
        "function n = calls(x)\n persistent k\n k(end + 1) = 1; n = numel(k);\nend"
    )
    instance = lipbench.generate(
        problem_file(tmp_path, "p = struct('x0', 1, 'value', @calls, 'gradient', @(x) x);")
    )

    @lipbench.method(lipbench.Composite)
    def counting(problem, tolerance):
        problem.record("calls", problem.value(problem.x0))
        yield problem.x0

    first, second = (lipbench.solve(instance, counting).quantities["calls"] for _ in range(2))
    assert first == second


@pytest.mark.slow
def test_a_matrix_variable_has_its_hessian_and_its_projection(tmp_path):
    path = problem_file(
        tmp_path,
        """W = [1 2 3; 4 5 6]; T = [1 -2 3; 4 5 -6];
        p = struct('x0', zeros(2, 3), 'value', @(X) sum(sum(W .* (X - T) .^ 2)) / 2);
        p.prox = @(V, t) max(V, 0);
        p.gradient = @(X) W(:) .* (X(:) - T(:)); p.hessian = @(X) sparse(diag(W(:))); p.lipschitz = 6;""",
    )
    instance = lipbench.generate(path)
    assert np.diag(instance.plain.hessian(np.zeros(6))).tolist() == [1, 2, 3, 4, 5, 6]
    outcome = lipbench.solve(instance, "fista", backend="reference")
    assert outcome.status == "solved" and outcome.x == pytest.approx(
        np.array([[1, 0, 3], [4, 5, 0]]), abs=1e-5
    )


@pytest.mark.slow
def test_a_least_squares_problem_gives_a_method_its_matrix(tmp_path):
    path = problem_file(tmp_path, "p = struct('A', speye(2), 'b', [3 -0.5], 'l1', 1);", "LeastSquares")
    body = "assert(issparse(p.matrix)); x = p.matrix' * p.b; x = sign(x) .* max(abs(x) - p.l1, 0);"
    outcome = lipbench.solve(lipbench.generate(path), method_file(tmp_path, ".m", body))
    assert (outcome.status, outcome.gradient_evals, outcome.x.tolist()) == ("solved", 1, [2, 0])


@pytest.mark.slow
def test_julia_may_take_keywords_and_return_a_dictionary(tmp_path):
    needs(".jl")
    (tmp_path / "made.jl").write_text(
        '# lipbench: problem\nmade(; n=2) = Dict("x0" => collect(1:n), "value" => x -> x'
        "'"
        'x, "gradient" => x -> 2x)'
    )
    assert lipbench.generate(tmp_path / "made.jl", n=3).plain.gradient(np.ones(3)).tolist() == [2, 2, 2]


SMOOTH = "p = struct('x0', [1; 2], 'value', @(x) x' * x / 2, 'gradient', @(x) x);"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("p = 3;", "made.m should return one struct"),
        ("p = absent;", "made.m:3: 'absent' undefined"),
        ("p.x0 = 1;", "has no function `value`"),
        (SMOOTH + "p.proxx = @(v, t) v;", "Did you mean 'prox'"),
        (SMOOTH + "p.prox = @(v, t) v / (1 + t);", "`term_value` too"),
        (SMOOTH + "p.gradient = @(x) [x; x];", "`gradient` gave 4 entries, and x0 has 2"),
        (SMOOTH + "p.lipschitz = 'large';", "`lipschitz` of the problem's struct should hold numbers"),
        (
            SMOOTH + "rand('state', 'reset'); p.x0 = rand(2, 1);",
            "same seed",
        ),
    ],
)
def test_a_bad_problem_is_refused_with_its_cause(tmp_path, body, cause):
    result = invoke("solve", problem_file(tmp_path, body), "--solver", "apg", "--backend", "reference")
    assert cause in " ".join(result.output.split())


def test_a_file_without_the_comment_is_told_of_it(tmp_path):
    (tmp_path / "made.m").write_text("function p = made()\nend")
    result = invoke("solve", "made", "--plugin", tmp_path / "made.m", "--solver", "fista")
    assert "`lipbench: problem`" in result.stderr
