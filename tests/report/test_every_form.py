"""Every form, under a tolerance and under a budget, in every kind of table and figure."""

import csv
import json
from typing import get_args

import numpy as np
import pytest
from sweeps import invoke

import lipbench
from lipbench.paper.metrics import METRICS
from lipbench.paper.outputs import WantedFigure
from lipbench.report.build import build_report
from lipbench.report.figures.gallery import plots
from lipbench.report.formats import table_csv

PLUGIN = """
import numpy as np
import lipbench as lb

def target(rng, n):
    return 1 + rng.random(n)

def smooth(c):
    return dict(x0=np.zeros(c.size), value=lambda x: (x - c) @ (x - c) / 2, gradient=lambda x: x - c,
                oracles={"probe": lambda x: x.sum()})

def on_a_plane(kind, c, **more):
    return kind.from_functions(constraint=lambda x: np.array([x.sum() - 1]), cone=lb.zero_cone(1),
                               jacobian=lambda x: np.ones((1, c.size)), **smooth(c), **more)

@lb.problem(lb.Composite)
def composite(rng, *, n: int = 2):
    return lb.Composite(**smooth(target(rng, n)))

@lb.problem(lb.LeastSquares)
def squares(rng, *, n: int = 2):
    from dataclasses import replace
    return replace(lb.least_squares(np.eye(n), target(rng, n)), oracles={"probe": lambda x: x.sum()})

@lb.problem(lb.Inclusion)
def inclusion(rng, *, n: int = 2):
    c = target(rng, n)
    return lb.Inclusion(x0=np.zeros(n), operator=lambda x: x - c, oracles={"probe": lambda x: x.sum()})

@lb.problem(lb.PrimalDual)
def primal_dual(rng, *, n: int = 2):
    return lb.PrimalDual(K=np.ones((1, n)), h=lb.Box(1, 1), lipschitz=1.0, **smooth(target(rng, n)))

@lb.problem(lb.Conic)
def conic(rng, *, n: int = 2):
    return on_a_plane(lb.Conic, target(rng, n))

@lb.problem(lb.LinearlyConstrained)
def linear(rng, *, n: int = 2):
    return on_a_plane(lb.LinearlyConstrained, target(rng, n), weak_convexity=1.0)

@lb.problem(lb.Nonlinear)
def nonlinear(rng, *, n: int = 2):
    return on_a_plane(lb.Nonlinear, target(rng, n))

from lipbench.forms.form import Form

@lb.method(Form)
def steps(problem, tolerance, *, step=0.1):
    x, y = problem.start
    while True:
        problem.probe(x)
        if hasattr(problem, "first_order"):
            found = problem.first_order(x, y, 1.0)
            x, y = x - step * found.gradient, y + step * found.g
        elif hasattr(problem, "K"):
            x = x - step * (problem.gradient(x) + problem.K.T @ y)
            y = problem.h_conjugate.prox(y + step * (problem.K @ x), step)
        else:
            x = x - step * getattr(problem, "operator" if hasattr(problem, "operator") else "gradient")(x)
        yield lb.Iterate(x, y)
"""

FACTS = {
    "composite": ("composite", False, True),
    "squares": ("least-squares composite", False, True),
    "inclusion": ("monotone inclusion", False, True),
    "primal_dual": ("primal-dual", True, True),
    "conic": ("conic", True, True),
    "linear": ("linearly constrained", True, False),
    "nonlinear": ("nonlinear", True, False),
}
RULES = {
    "tolerance": {"tolerance": [1e-2, 1e-4]},
    "budget": {"criterion": "budget", "tolerance": 1e-2, "limits": {"evaluations": 200}},
}
KINDS = get_args(WantedFigure.model_fields["kind"].annotation)
AXES = "residual", "objective", "objective_gap", "criterion", "violation"
EVERY_METRIC = [*METRICS, "probe"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("forms")
    figures = [{"name": y, "y": y, "x": "probe", "band": y != "objective"} for y in AXES]
    figures += [{"name": kind, "kind": kind, "tau": 0.01} for kind in KINDS if kind != "trajectory"]
    figures += [{"name": "trajectory", "kind": "trajectory", "rows": {"n": 2}}]
    shared = {
        "cases": {"n": [2, 3]},
        "seeds": 2,
        "solvers": [{"method": "steps", "grid": {"step": [0.1, 0.2]}}],
        "tables": [{"name": "all", "metric": EVERY_METRIC, "spread": True}],
        "figures": figures,
    }
    experiments = [
        {"name": f"{problem}-{rule}", "problem": problem, **shared, **keys}
        for problem in FACTS
        for rule, keys in RULES.items()
    ]
    (folder / "forms.py").write_text(PLUGIN)
    (folder / "forms.yaml").write_text(json.dumps({"plugins": "forms.py", "experiments": experiments}))
    lipbench.run(folder / "forms.yaml", out=folder / "out", jobs=1)
    return folder / "out"


def test_every_form_is_crossed():
    forms = [getattr(lipbench, name) for name in lipbench.__all__]
    titles = {vars(each).get("title") for each in forms if hasattr(each, "measure")} - {None, "constrained"}
    assert titles == {title for title, _, _ in FACTS.values()}


@pytest.mark.slow
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("problem", FACTS)
def test_a_form_gives_each_table_and_figure_or_says_why_not(folder, problem, rule):
    report = build_report([folder], [f"{problem}-{rule}"])
    (section,), rows = report.sections, lipbench.load_results(folder)
    rows = rows[rows.experiment == section.title]
    assert list(rows.message[rows.status == "failed"]) == []
    assert set(zip(rows.form, rows.constrained, rows.convex, strict=True)) == {FACTS[problem]}

    first = rows[(rows.case == '{"n": 2}') & (rows.tolerance == 1e-2) & (rows.solver_index == 0)].copy()
    first["calls"] = first.gradient_evals + first.function_evals
    first["probe"] = [json.loads(calls)["probe"] for calls in first.oracle_calls]
    table = section.table("all")
    for name, cell in zip(EVERY_METRIC, table.rows[0][table.keys :: 2], strict=True):
        expected = None if first[name].isna().all() else pytest.approx(first[name].median())
        assert (cell.number and cell.number.value) == expected, name

    for table in section.tables:
        headings, *lines = csv.reader(table_csv.table_text(table).splitlines())
        words = {each.label for each in table.columns if each.prose}
        for heading, *texts in zip(headings, *lines, strict=True):
            if heading not in words and not heading.endswith(": remark"):
                assert np.isfinite([float(text) for text in texts if text]).all()

    drawn = {plot.kind: plot for _, plot in plots(report, lipbench.load_traces(folder))}
    refused = {
        name for name in (*KINDS, *AXES) if f"The figure {name} is not drawn" in " ".join(section.cautions)
    }
    has_constraints, has_objective = FACTS[problem][1], problem != "inclusion"
    expected = set() if has_objective else {"objective", "objective_gap"}
    expected |= {"data_profile"} if rule == "budget" and (has_constraints or not has_objective) else set()
    expected |= {"performance_profile"} if rule == "budget" else set()
    assert refused == expected == {*KINDS, *AXES} - drawn.keys()
    if rule == "tolerance" and has_constraints:  # a run is done when it is solved, whatever its objective
        solved = rows[(rows.tolerance == 1e-4) & (rows.solver_index == 0)].gradient_evals
        x, shares = drawn["data_profile"].axes.lines[0].get_data()
        assert (x[shares > 0].min(), x[shares == 1].min()) == (solved.min(), solved.max())


@pytest.mark.slow
@pytest.mark.parametrize("format_name", ["terminal", "markdown", "latex", "csv", "html"])
def test_every_form_is_written_in_every_format(folder, format_name):
    text = invoke("report", folder, "--format", format_name, "--figures", "none").stdout
    assert ("primal_residual" if format_name == "csv" else "Primal residual") in text
