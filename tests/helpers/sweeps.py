"""Sweeps for tests: a plug-in with a tiny problem and methods that misbehave, and ways to run it."""

import subprocess
import sys
import time
from textwrap import dedent, indent

import psutil
from click.testing import CliRunner

from lipbench.api import plan_sweep
from lipbench.cli import main
from lipbench.report.build import build_report
from lipbench.report.formats.cell_text import cell_text

PLUGIN = """
import ctypes, os, pathlib, signal, time
import numpy as np
from lipbench import Composite, Inner, method, problem
from helper import STEP

@problem(Composite)
def bowl(rng, *, n: int = 3):
    if log := os.environ.get("GENERATION_LOG"):
        with open(log, "a") as file:
            file.write("generated\\n")
    c = rng.standard_normal(n)
    return Composite(x0=np.zeros(n), value=lambda x: (x - c) @ (x - c) / 2, gradient=lambda x: x - c)

@method(Composite)
def descent(problem, tolerance, *, scale=1.0, pause=0.0, fault="none"):
    print("a method may print")
    time.sleep(pause)
    if fault == "raise":
        raise RuntimeError("broken on purpose")
    if fault == "segfault":
        ctypes.string_at(0)
    if fault == "killed":
        os.kill(os.getpid(), signal.SIGKILL)
    if fault == "hang":
        ctypes.PyDLL(None).sleep(1000)  # holds the GIL, as a compiled loop does
    while fault == "wait" and not pathlib.Path(os.environ["GO_FILE"]).exists():
        ctypes.PyDLL(None).usleep(20_000)
    x = problem.x0
    while True:
        x = x - scale * STEP * problem.gradient(x)
        yield x
"""


def write_config(folder, body="solvers: [descent]", name="config.yaml"):
    """One experiment, `toy`, on the plug-in's problem."""
    folder.mkdir(exist_ok=True)
    for file, text in (("plugin.py", PLUGIN), ("helper.py", "STEP = 0.5\n")):
        if not (folder / file).exists():
            (folder / file).write_text(text)
    head = "plugins: [plugin.py]\nexperiments:\n  - name: toy\n    problem: bowl\n"
    (folder / name).write_text(head + indent(dedent(body).strip(), "    ") + "\n", encoding="utf-8")
    return folder / name


def planned(config, preset=None, backend="tuned"):
    return plan_sweep([config], preset, (), backend).runs


def invoke(*arguments):
    """The command line, in this process."""
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def sweep(config, *options, status=0):
    """`lipbench run` into the folder `out` beside the config."""
    result = invoke("run", config, "--out", config.parent / "out", "--jobs", 1, *options)
    assert result.exit_code == status, result.output
    return result


def section(folder, **options):
    """The last section of the report on `out`."""
    return build_report([folder / "out"], **options).sections[-1]


def texts(section, kind):
    """A table as its headings and its rows, without the row of totals."""
    table = section.table(kind)
    rows = table.rows[:-1] if table.has_totals else table.rows
    headings = [f"{column.group} {column.label}".strip() for column in table.columns]
    return headings, [[cell_text(cell) + "*" * cell.best for cell in cells] for cells in rows]


def launch(*arguments, **options):
    """The command line, in a process of its own."""
    command = [sys.executable, "-m", "lipbench", *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.05)
    return result


def gone(processes):
    def ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return all(map(ended, processes))
