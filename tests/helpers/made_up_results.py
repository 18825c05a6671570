"""Made-up results for the tests of reports."""

import json
import zlib

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from lipbench.analysis.runs import StoredRun
from lipbench.paper.loading import published_tables
from lipbench.results.folder import ROW_SCHEMA, TRACE_SCHEMA
from lipbench.results.migrations import as_record

HOSTILE = ["<script>alert(1)</script>", "50% & $x_1$", "a|b", "=1+1", "_θ\\é{中}#~^", "[x](y) *z*\n\x1b[31m"]


def row(solver="A", calls=100, case=None, seed=0, **columns):
    values = dict.fromkeys(ROW_SCHEMA.names) | {
        "format_version": 1,
        "experiment": "mine",
        "problem": "box_qcqp",
        "case": json.dumps({"n": 100} if case is None else case, sort_keys=True),
        "seed": seed,
        "solver": solver,
        "method": "m",
        "parameters": {},
        "backend": "tuned",
        "status": "solved",
        "message": "",
        "gradient_evals": calls,
        "function_evals": None if calls is None else 0,
        "iterations": calls,
        "cpu_seconds": (calls or 500) / 1000,
        "residual": 1e-3,
        "tolerance": 1e-2,
        "limit_evaluations": 10**7,
        "source_hash": "first",
        "solver_index": 0,
        "conventions": [],
        "derived": {},
        "cpu": "Some CPU",
        "blas": "openblas",
        "blas_threads": 1,
        "date": "2026-01-01T00:00:00Z",
    }
    values |= columns
    values |= {
        name: json.dumps(values[name], sort_keys=True) for name in ("parameters", "conventions", "derived")
    }
    identity = [
        values[k]
        for k in ("problem", "case", "seed", "solver", "parameters", "tolerance", "backend", "source_hash")
    ]
    return values | {"run_id": values["run_id"] or json.dumps(identity)}


def as_runs(rows):
    return [StoredRun.of(as_record(each)) for each in rows]


def paper_rows(table, experiment="mine", seeds=1, scale=lambda solver, seed: 1, rows=None):
    """Runs that cost what the paper's did, times `scale`."""
    paper, made = published_tables()[table], []
    lines = paper.constants_table.lines if paper.constants_table else []
    constants = {(line["version"], float(line["theta"])): line for line in lines}
    for key, solvers in list(paper.figures.items())[:rows]:
        values = dict(zip(paper.key_names, key, strict=True)) | paper.fixed
        case = {name: int(value) if value >= 1 else value for name, value in values.items()}
        for index, (solver, figures) in enumerate(solvers.items()):
            columns = {"experiment": experiment, "problem": paper.problem, "published": table}
            columns |= {"tolerance": paper.tolerance, "solver_index": index}
            if paper.pivot:
                version, theta = solver.split()
                derived = {
                    name: float(constants[version, float(theta)][name]) for name in ("tau", "sigma_squared")
                }
                columns |= {"method": "ipaal", "parameters": {"version": version, "theta": float(theta)}}
                columns |= {
                    "derived": derived,
                    **{name: int(figures[name]) for name in ("outer_iterations", "cycles")},
                }
            for seed in range(seeds):
                factor = scale(solver, seed)
                calls = round(figures[paper.measures[0].metric] * factor)
                made.append(
                    row(solver, calls, case, seed, cpu_seconds=figures["cpu_seconds"] * factor, **columns)
                )
    return made


def _trace(values, points):
    share = np.linspace(0, 1, points) ** 3
    noise = np.random.default_rng(zlib.crc32(values["run_id"].encode())).normal(0, 0.2, points) * (share < 1)
    end = values["tolerance"] * (1 if values["status"] == "solved" else 30)
    return {
        "run_id": values["run_id"],
        "evaluations": share * (values["gradient_evals"] or 0),
        "cpu_seconds": share * (values["cpu_seconds"] or 0),
        "residual": 100 * (end / 100) ** np.sqrt(share) * np.exp(noise),
    }


def store(folder, rows, trace_points=0, plan=None):
    """Write rows as a results folder, and return it."""
    (folder / "traces").mkdir(parents=True, exist_ok=True)
    pq.write_table(pa.Table.from_pylist(rows, schema=ROW_SCHEMA), folder / "rows.parquet")
    if trace_points:
        traces = [_trace(values, trace_points) for values in rows]
        pq.write_table(pa.Table.from_pylist(traces, schema=TRACE_SCHEMA), folder / "traces" / "rows.parquet")
    if plan:
        (folder / "plans").mkdir(exist_ok=True)
        (folder / "plans" / f"{rows[0]['experiment']}.json").write_text(json.dumps(plan))
    return folder


def hostile_rows():
    """Markup in every place where a user's text reaches a report."""
    return [
        row(
            label,
            round(100 * (index + 1) * (1 + len(path)) / tolerance**0.5),
            {"path": path},
            experiment="../<b>50% & $x_1$",
            problem="file",
            method=f"m{index}",
            solver_index=index,
            tolerance=tolerance,
            conventions=[label],
            proved_exponent=0.5,
            proved_bound=label,
            **(
                {"status": "failed", "message": "</script> \\end{document}"}
                if index == 3 and path == "a|b"
                else {}
            ),
        )
        for index, label in enumerate(HOSTILE)
        for path in HOSTILE[:4]
        for tolerance in (1e-2, 1e-4)
    ]
