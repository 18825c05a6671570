"""Fills the blocks of the README and the docs that quote results/reference.

A block runs from a line `<!-- quote: NAME ARGUMENT... -->` to a line `<!-- end -->`.
"""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import Any

from tabulate import tabulate

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.file_sets import standings
from lipbench.analysis.loading import load_experiments
from lipbench.analysis.runs import StoredRun
from lipbench.analysis.statistics import paired_ratio
from lipbench.paper.loading import published_tables
from lipbench.paper.metrics import CPU_SECONDS, METRICS
from lipbench.paper.numbers import power, significant
from lipbench.report.formats.markdown import experiment_table, published_tables_text, verdict_lines

ROOT = Path(__file__).parents[1]
REFERENCE = [ROOT / "results" / "reference"]
PAGES = sorted([ROOT / "README.md", REFERENCE[0] / "README.md", *ROOT.glob("docs/**/*.md")])

_BLOCK = re.compile(r"^(<!-- quote: (.*?) -->\n).*?^(?=<!-- end -->)", re.M | re.S)


@cache
def experiment(name: str) -> ExperimentResults:
    return load_experiments(REFERENCE, [name])[0]


def markdown(rows: Iterable[dict[str, Any]]) -> str:
    return tabulate(list(rows), "keys", "github", disable_numparse=True, missingval="")


def share_solved(runs: list[StoredRun]) -> str:
    return f"{sum(run.solved for run in runs)}/{len(runs)}"


def verdicts(*experiments: str) -> str:
    return "\n".join(f"- {line}" for line in verdict_lines(REFERENCE, experiments))


def table(name: str, kind: str = "published") -> str:
    return experiment_table(REFERENCE, name, kind)


def published(*experiments: str) -> str:
    return published_tables_text(REFERENCE, experiments)


def gain(family: str, metric: str) -> dict[str, str]:
    """How many times fewer our method needs, as a geometric mean over the instances."""
    ours, *others = experiment(f"frontier-{family}").solvers
    if not others:
        paper = published_tables()["lu-zhou-ial-table1"]
        rows = (
            paper.figures[paper.row_of(run.setting.values, run.setting.tolerance)].values()
            for run in ours.runs
        )
        best = (min(figures["iterations"] for figures in row) for row in rows)
        ratios = (count / METRICS[metric].of(run) for count, run in zip(best, ours.runs, strict=True))
        return {"Against": "the best published", "Times fewer": significant(geometric_mean(ratios))}
    ratio = paired_ratio(others[0].runs, ours.runs, METRICS[metric])
    fewer = f"{ratio.relation} {significant(ratio.value)}".strip()
    if ratio.solved < ratio.pairs and not ratio.relation:
        fewer += f", on the {ratio.solved} that both solve"
    return {"Against": others[0].label, "Times fewer": fewer}


def frontier() -> str:
    rows = [
        ("box-qcqp", "gradient_evals"),
        ("box-qcqp", "calls"),
        ("free-qcqp", "gradient_evals"),
        ("free-qcqp", "calls"),
        ("saddle", "calls"),
        ("lp", "gradient_evals"),
        ("lcqm", "gradient_evals"),
    ]
    return markdown(
        {
            "Method": f"`{experiment(f'frontier-{family}').solvers[0].label}`",
            "Problem": f"`{experiment(f'frontier-{family}').problem}`",
            "Cost": METRICS[metric].noun.lower(),
            **gain(family, metric),
            "Solved": share_solved(experiment(f"frontier-{family}").solvers[0].runs),
            "At 10⁻⁶": share_solved(experiment(f"tight-{family}").runs),
        }
        for family, metric in rows
    )


def peers(*experiments: str) -> str:
    """Each peer's CPU time over that of the first solver, ours, on the instances that the peer solves."""
    rows = []
    for each in map(experiment, experiments):
        ours, *theirs = each.solvers
        for peer in theirs:
            ratios = [
                run.cpu_seconds / own.cpu_seconds
                for setting, runs in peer.cells.items()
                for run, own in zip(runs, ours.cells[setting], strict=True)
                if run.solved and own.solved
            ]
            spread = f"{significant(min(ratios), 2)} to {significant(max(ratios), 2)}" if ratios else ""
            rows.append(
                {
                    "Problem": f"`{each.problem}`",
                    "We solve": share_solved(ours.runs),
                    "Peer": peer.label,
                    "It solves": share_solved(peer.runs),
                    "Its time ÷ ours": significant(geometric_mean(ratios), 2) if ratios else "",
                    "Range": spread,
                }
            )
    return markdown(rows)


def collections(*experiments: str) -> str:
    """Each solver's standing on each collection."""
    return markdown(
        {
            "Collection": f"`{each.name}`",
            "Tolerance": power(tolerance),
            "Solver": f"`{own.solver.name}`",
            "Solved": share_solved(own.runs),
            "Shifted mean, s": significant(own.means[CPU_SECONDS], 2),
        }
        for each in map(experiment, experiments)
        for tolerance in each.tolerances
        for own in standings(each, tolerance)
    )


def hours(*experiments: str) -> str:
    """The CPU time of the papers' own grid: each cell's mean, times the instances that its paper has."""
    ours = theirs = 0.0
    for each in map(experiment, experiments):
        for solver in each.solvers:
            for runs in solver.cells.values():
                ours += each.paper.instances * fmean(run.cpu_seconds for run in runs)
        published = (cell["cpu_seconds"] for row in each.paper.figures.values() for cell in row.values())
        theirs += each.paper.instances * sum(published)
    return (
        f"The papers' own grid takes {ours / 3600:.1f} CPU-hours here, against the {theirs / 3600:.0f} "
        "that their tables add up to."
    )


def quoted(text: str) -> str:
    def block(match: re.Match[str]) -> str:
        name, *arguments = match[2].split()
        write = {
            each.__name__: each for each in (verdicts, table, published, frontier, peers, collections, hours)
        }[name]
        return f"{match[1]}{write(*arguments)}\n"

    return _BLOCK.sub(block, text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(quoted(page.read_text("utf-8")), "utf-8")
