"""Measures speed on one thread, and prints Markdown tables. docs/performance.md explains each."""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")

import subprocess
import sys
import tempfile
import tracemalloc
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from itertools import repeat
from pathlib import Path
from statistics import median
from time import perf_counter, process_time
from timeit import Timer
from typing import Any

import bench_commits
import click
import numpy as np
from bench_benchopt import benchopt
from bench_cases import LARGE, LARGE_LP, LARGE_QCQP, LCQM, SADDLE, SMALL, SMALL_LP, Case, Table, spread
from tabulate import tabulate

import lipbench
from lipbench.config.limits import Limits
from lipbench.forms.form import shares_nothing
from lipbench.kernels.jit import kernel
from lipbench.plugin.steps import Iterate
from lipbench.runner.driver import Driver
from lipbench.runner.provenance import provenance


def solve(case: Case, instance: lipbench.Instance, backend: Any, **changes: Any) -> lipbench.Outcome:
    return lipbench.solve(instance, case.method, backend=backend, **case.options | changes)


def microseconds_a_call(outcome: lipbench.Outcome) -> float:
    return 1e6 * outcome.cpu_seconds / (outcome.gradient_evals + outcome.function_evals)


def solves() -> Table:
    for case in (*SMALL, *LARGE, SADDLE, LCQM):
        instance, cap = case.generate(), case.cap - case.skipped
        pairs = [
            [
                microseconds_a_call(solve(case, instance, backend, evaluations=cap))
                for backend in ("reference", "tuned")
            ]
            for _ in range(3)
        ]
        reference, tuned = map(median, zip(*pairs, strict=True))
        yield {
            "Solve": f"{case}, `{case.method}`",
            "Reference, µs": f"{reference:,.0f}",
            "Tuned, µs": f"{tuned:,.0f}",
            "Ratio (range)": spread([slow / quick for slow, quick in pairs]),
        }


def least_seconds(*calls: Callable[[], Any]) -> list[float]:
    """For one call of each. They take turns, so that a busy moment slows all alike."""
    timers = [Timer(call, timer=process_time) for call in calls]
    numbers = [max(3, round(0.02 / min(timer.repeat(3, 1)))) for timer in timers]
    rounds = [[timer.timeit(n) / n for timer, n in zip(timers, numbers, strict=True)] for _ in range(15)]
    return [min(each) for each in zip(*rounds, strict=True)]


@kernel
def read_in_four_streams(streams: Any) -> float:
    total = 0.0
    for j in range(streams.shape[1]):
        total += streams[0, j] + streams[1, j] + streams[2, j] + streams[3, j]
    return total


def plain_read(size: float) -> Callable[[], Any]:
    """A call that only reads that many bytes, from whichever cache holds them."""
    streams = np.ones((4, int(size / 32) | 1))
    return lambda: read_in_four_streams(streams)


def tuned_gradient(case: Case) -> Callable[[], Any]:
    form = case.generate().oracle("tuned")
    x, multiplier = np.random.default_rng(0).random(form.x0.size), form.start.multiplier
    return lambda: form.operator(x) if multiplier is None else form.first_order(x, multiplier, 1.0)


def data_bytes(case: Case) -> float:
    """The expected size of the data that one tuned gradient reads."""
    n, m, l, q = (case.keys.get(key, 0) for key in "nmlq")
    if case.problem == "qcqp":
        return 4 * (n / 20 + 1) * n * n / 2
    if case.problem == "quartic_saddle":
        return (4 * (l + n) + 8 * m) * n / 10 + 4 * (q + m) * m / 10
    if case.problem == "lcqm":
        return (12 if n <= 256 else 16) * (2 * l + n) * n + 16 * n * n
    return (12 if n < 2**16 else 14) * case.keys["density"] * m * n + 24 * n


def kernels() -> Table:
    for case in (*LARGE, SADDLE, LCQM, SMALL_LP):
        size = data_bytes(case)
        seconds, reading = least_seconds(tuned_gradient(case), plain_read(size))
        yield {
            "Gradient of": str(case),
            "Data, MB": f"{size / 1e6:.3g}",
            "µs a call": f"{seconds * 1e6:,.0f}",
            "GB/s": f"{size / seconds / 1e9:.1f}",
            "Plain read, GB/s": f"{size / reading / 1e9:.1f}",
            "Share": f"{reading / seconds:.0%}",
        }


def seconds_of(*arguments: str) -> float:
    """Of a lipbench command, on the wall clock."""
    began = perf_counter()
    subprocess.run([sys.executable, "-m", "lipbench", *arguments], capture_output=True, check=True)
    return perf_counter() - began


def growth() -> Table:
    """Each family at its usual size, and with ten times the data."""
    for case in (SMALL[0], *SMALL[-2:], LCQM):  # the compiler's memory must not count toward a peak
        solve(case, case.generate(), "tuned", evaluations=10)
    for usual, larger in (
        (LARGE_QCQP._replace(keys={"n": 700}), {"n": 1510}),
        (SADDLE, {"n": 3160, "m": 316, "l": 15800, "q": 3160}),
        (LCQM._replace(cap=500), {"l": 79, "n": 316}),
        (LARGE_LP._replace(keys={"n": 10000, "m": 5000, "density": 0.01}), {"n": 100000}),
    ):
        measured = []
        for case in (usual, usual._replace(keys=usual.keys | larger)):
            tracemalloc.start()
            instance = case.generate()
            solve(case, instance, "tuned", evaluations=10)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            time = min(microseconds_a_call(solve(case, instance, "tuned")) for _ in range(2))
            measured.append((data_bytes(case), time, peak))
        ratios = {
            name: f"{b / a:.1f}×"
            for name, a, b in zip(("Data", "Time a call", "Peak memory"), *measured, strict=True)
        }
        yield {"From": str(usual), "To": str(case)} | ratios


def driver_overhead(iterations: int = 30_000) -> float:
    """Seconds an iteration that the driver, a counted gradient, a counted prox and the trace add."""

    def steps(problem: Any, tolerance: float) -> Any:
        x, gradient, prox = problem.x0, problem.operator, problem.prox
        for _ in repeat(None, iterations):
            yield Iterate(prox(gradient(x), 1.0), None, 1.0)

    form = lipbench.Inclusion(x0=np.ones(1000), operator=shares_nothing(lambda x: x.copy()))
    driver = Driver(lipbench.Instance(form), lipbench.method(lipbench.Inclusion)(steps), "tuned")
    bare = min(Timer(lambda: deque(steps(form, 0.0), 0), timer=process_time).repeat(7, 1))
    driven = min(driver.run({}, 1e-6, Limits()).cpu_seconds for _ in range(7))
    return (driven - bare) / iterations


def watching_ratio(method: Any, criterion: str = "residual", **keywords: Any) -> float:
    """Return a loop's wall time under the harness ÷ its time alone. A gradient takes about 1 ms.

    The two take turns, and each time is the least of 15, as other work on the host only ever adds to one.
    """
    form, alone, harnessed = (
        lipbench.generate("logistic", samples=10_000, features=200, l1=1e-4).plain,
        [],
        [],
    )
    for _ in range(15):
        began = perf_counter()
        method.function(form, 0.0, **keywords)
        alone.append(perf_counter() - began)
        began = perf_counter()
        lipbench.solve(form, method, tolerance=1e-14, criterion=criterion, **keywords)
        harnessed.append(perf_counter() - began)
    return min(harnessed) / min(alone)


@lipbench.method(lipbench.Composite)
def own_loop(
    problem: Any, tolerance: float, *, batch: int = 0, momentum: float = 0.0, reports: int = 0
) -> Any:
    x, y, step = problem.x0, problem.x0, 0.01 / problem.sample_lipschitz
    for _ in range(20_000 if batch else 400):
        g = (
            problem.sample_gradient(y, problem.rng.integers(10_000, size=batch))
            if batch
            else problem.gradient(y)
        )
        z = problem.prox(y - step * g, step)
        x, y = z, z + momentum * (z - x) if momentum else z
        if reports:
            problem.report(x)
    return x


def harness() -> Table:
    def row(what: str, measured: str) -> dict[str, str]:
        return {"What": what, "Measured": measured}

    yield row("Driver, counting and trace, an iteration", f"{driver_overhead() * 1e6:.1f} µs")
    yield row("A loop of one's own, watched ÷ alone", f"{watching_ratio(own_loop):.2f}")
    yield row("The same with momentum", f"{watching_ratio(own_loop, momentum=0.5):.2f}")
    yield row("A stochastic loop, watched ÷ alone", f"{watching_ratio(own_loop, batch=10):.2f}")
    for what, keywords in ("", {}), (" with momentum", {"momentum": 0.5}), (" that reports", {"reports": 1}):
        ratio = watching_ratio(own_loop, criterion="own", **keywords)
        yield row(f"A loop{what}, under `criterion: own` ÷ alone", f"{ratio:.2f}")
    yield row("`lipbench --help`", f"{median(seconds_of('--help') for _ in range(5)):.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        sweep = "run", "qcqp", "--preset", "smoke", "--out", folder
        seconds_of(*sweep)
        yield row(
            "A small sweep with nothing left to do", f"{min(seconds_of(*sweep) for _ in range(3)):.1f} s"
        )


SECTIONS = {"solves": solves, "kernels": kernels, "growth": growth, "harness": harness, "benchopt": benchopt}
COMPARISONS = {"calls": bench_commits.calls, "first-run": bench_commits.first_run}


@click.command(help=__doc__)
@click.argument("sections", nargs=-1, type=click.Choice([*SECTIONS, *COMPARISONS, "pdhg"]))
@click.option("--against", default=bench_commits.RELEASE, help="The commit for `calls` and `first-run`.")
def main(sections: tuple[str, ...], against: str) -> None:
    machine, earlier = provenance(), None
    print(f"{machine['cpu']}; {machine['blas']}; {machine['library_versions']}")
    with ExitStack() as stack:
        for name in sections or (*SECTIONS, *COMPARISONS):
            if name == "pdhg":  # only when asked for, as it needs OR-Tools and fetches the Netlib files
                subprocess.run([sys.executable, Path(__file__).with_name("bench_pdhg.py")], check=True)
                continue
            if name in COMPARISONS:
                earlier = earlier or stack.enter_context(bench_commits.extracted(against))
            rows = COMPARISONS[name](earlier) if name in COMPARISONS else SECTIONS[name]()
            print(f"\n{tabulate(list(rows), 'keys', 'github', disable_numparse=True)}", flush=True)


if __name__ == "__main__":
    main()
