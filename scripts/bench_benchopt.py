"""Times the same small experiment in lipbench and in benchopt: a first run, and a rerun with all of it
cached.

benchopt is installed into a temporary environment of its own, unless BENCHOPT names its executable.
"""

import compileall
import os
import resource
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from lipbench.shipped import PACKAGE

REPEATS = 7

_DRAW = "A, b = rng.standard_normal((100, 50)), rng.standard_normal(100)"
FILES = {
    "ours/config.yaml": """
plugins: [plugin.py]
experiments:
  - {name: a, problem: small_lasso, seeds: 100, solvers: {method: pg, grid: {momentum: [0, 0.5]}}}
""",
    "ours/plugin.py": f"""
import numpy as np
from lipbench import L1, Composite, method, problem

@problem(Composite)
def small_lasso(rng):
    {_DRAW}
    return Composite(x0=np.zeros(50), value=lambda x: np.sum((A @ x - b) ** 2) / 2, term=L1(0.1),
                     gradient=lambda x: A.T @ (A @ x - b), lipschitz=np.linalg.norm(A, 2) ** 2)

@method(Composite)
def pg(problem, tolerance, *, momentum=0.0):
    x = y = problem.x0
    step = 1 / problem.lipschitz
    while True:
        z = problem.prox(y - step * problem.gradient(y), step)
        x, y = z, z + momentum * (z - x)
        yield x
""",
    "theirs/objective.py": """
import numpy as np
from benchopt import BaseObjective

class Objective(BaseObjective):
    name = "lasso"
    def set_data(self, A, b):
        self.A, self.b = A, b
    def get_objective(self):
        return dict(A=self.A, b=self.b)
    def get_one_result(self):
        return dict(x=np.zeros(50))
    def evaluate_result(self, x):
        misfit = self.A @ x - self.b
        g = self.A.T @ misfit
        least = g + np.where(x == 0, np.clip(-g, -0.1, 0.1), 0.1 * np.sign(x))
        return dict(value=misfit @ misfit / 2 + 0.1 * np.abs(x).sum(), residual=np.linalg.norm(least))
""",
    "theirs/datasets/drawn.py": f"""
import numpy as np
from benchopt import BaseDataset

class Dataset(BaseDataset):
    name = "drawn"
    parameters = dict(instance=list(range(100)))
    def get_data(self):
        rng = np.random.default_rng(self.instance)
        {_DRAW}
        return dict(A=A, b=b)
""",
    "theirs/solvers/pg.py": """
import numpy as np
from benchopt import BaseSolver
from benchopt.stopping_criterion import StoppingCriterion

class Residual(StoppingCriterion):
    def check_convergence(self, curve):
        return curve[-1]["objective_residual"] <= 1e-6, 0.5

class Solver(BaseSolver):
    name = "pg"
    parameters = dict(momentum=[0, 0.5])
    stopping_criterion = Residual(strategy="callback")
    def set_objective(self, A, b):
        self.A, self.b, self.step = A, b, 1 / np.linalg.norm(A, 2) ** 2
    def run(self, callback):
        self.x = y = np.zeros(50)
        while callback():
            v = y - self.step * (self.A.T @ (self.A @ y - self.b))
            z = v - np.clip(v, -0.1 * self.step, 0.1 * self.step)
            self.x, y = z, z + self.momentum * (z - self.x)
    def get_result(self):
        return dict(x=self.x)
""",
}


def cpu_seconds(command: list[str], folder: Path) -> float:
    """Time a whole command with its children. Both get one BLAS thread."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _install(folder: Path) -> str:
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    subprocess.run([folder / "bin" / "pip", "install", "--quiet", "benchopt==1.10.*"], check=True)
    return str(folder / "bin" / "benchopt")


def write_files(folder: Path) -> None:
    for name, text in FILES.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def benchopt() -> Iterator[dict[str, str]]:
    # pip compiles benchopt as it installs it. A checkout has no bytecode under PYTHONDONTWRITEBYTECODE.
    compileall.compile_dir(PACKAGE, quiet=1)
    with TemporaryDirectory() as temporary:
        theirs = os.environ.get("BENCHOPT") or _install(Path(temporary, "environment"))
        commands = {
            "ours": [sys.executable, "-m", "lipbench", "run", "config.yaml", "--jobs", "1"],
            "theirs": [theirs, "run", ".", "--no-plot", "--max-runs", "100"],
        }
        times: dict[str, list[list[float]]] = {"First run": [], "Rerun with everything cached": []}
        for repeat in range(REPEATS):
            write_files(folder := Path(temporary, str(repeat)))
            for pairs in times.values():
                pairs.append([cpu_seconds(command, folder / side) for side, command in commands.items()])
    for what, pairs in times.items():
        ratios = sorted(ours / other for ours, other in pairs)
        ours, other = (f"{median(each):.2f}" for each in zip(*pairs, strict=True))
        ratio = f"{median(ratios):.2f} ({ratios[0]:.2f}–{ratios[-1]:.2f})"
        yield {"Command": what, "lipbench, s": ours, "benchopt, s": other, "Ratio (range)": ratio}
