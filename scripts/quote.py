"""Rewrites the blocks of the README and the docs that quote results/reference.

A block runs from a line `<!-- quote: NAME ARGUMENT... -->` to a line `<!-- end -->`.
"""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from statistics import fmean, geometric_mean, median
from typing import Any

from tabulate import tabulate

from lipbench.analysis.experiment import ExperimentResults
from lipbench.analysis.file_sets import standings
from lipbench.analysis.grades import Grade
from lipbench.analysis.loading import load_experiments
from lipbench.analysis.runs import StoredRun
from lipbench.analysis.statistics import paired_ratio
from lipbench.analysis.verdicts import Verdict
from lipbench.paper.loading import published_tables
from lipbench.paper.metrics import CPU_SECONDS, METRICS
from lipbench.paper.numbers import power, significant
from lipbench.record import parsed
from lipbench.report.blocks import VerdictLine
from lipbench.report.build import build_report
from lipbench.report.document import Section
from lipbench.report.formats.markdown import blocks_text
from lipbench.report.verdict_text import cells_clause, verdict_lines, why

ROOT = Path(__file__).parents[1]
REFERENCE = [ROOT / "results" / "reference"]
PAGES = sorted([ROOT / "README.md", REFERENCE[0] / "README.md", *ROOT.glob("docs/**/*.md")])

PAPER_PAGES = {
    "qcqp": "lu-mei-apg",
    "saddle": "lu-mei-extrapolation",
    "lp": "lu-zhou",
    "lcqm": "melo-monteiro-wang",
}

_BLOCK = re.compile(r"^(<!-- quote: (.*?) -->\n).*?^(?=<!-- end -->)", re.M | re.S)


@cache
def experiment(name: str) -> ExperimentResults:
    """Return the experiment of this name from the reference results."""
    return load_experiments(REFERENCE, [name])[0]


def markdown(rows: Iterable[dict[str, Any]]) -> str:
    """Return a Markdown table of these rows, whose keys are its headings."""
    return tabulate(list(rows), "keys", "github", disable_numparse=True, missingval="")


def share_solved(runs: list[StoredRun]) -> str:
    return f"{sum(run.solved for run in runs)}/{len(runs)}"


def judged(*experiments: str) -> list[Section]:
    """Return the sections with a verdict that counts, for the named experiments or else for all."""
    return [each for each in build_report(REFERENCE, experiments).sections if each.verdict and each.counts]


def _cells_matched(verdict: Verdict) -> str:
    """Say how many cells of a published table we match, in one or two sentences."""
    if verdict.equal_constants is not None:
        return why(verdict)
    tally = verdict.basis.tally
    cells = cells_clause(tally, verdict.covered == verdict.cells)
    if tally[Grade.UNSOLVED]:
        cells += f", and {tally[Grade.UNSOLVED]} could not be compared"
    return f"We compare ratios between methods' counts. {cells}." if verdict.ratios else f"{cells}."


def overview() -> str:
    """Return a table of every verdict, with the command that runs it and a link to its paper's page."""
    rows = []
    for section in judged():
        config = section.experiment.paper.config if section.experiment else "lcqm"
        words = [
            f"**{each.word.capitalize()}.** {_cells_matched(each)}"
            for _, each in section.verdict.by_condition
        ]
        rows.append(
            {
                "Table": f"[{section.verdict.table}](docs/papers/{PAPER_PAGES[config]}.md)",
                "Command": f"`lipbench run {config}`",
                "Under our readings": words[0] if words[1:] else "It needs none.",
                "As printed": words[-1],
            }
        )
    return re.sub(" {2,}|(?<=---)-+", lambda gap: gap[0][0].strip("-"), markdown(rows))


def published(*experiments: str) -> str:
    """Return each published table beside ours, under its verdicts."""
    parts = []
    for section in judged(*experiments):
        tables = filter(None, map(section.table, ("draw-ratios", "published", "constants")))
        lines = [VerdictLine(*line) for line in verdict_lines(section.verdict)]
        parts += [f"## {section.verdict.table}", blocks_text([*lines, *tables])]
    return "\n\n".join(parts)


def gain(family: str, metric: str) -> dict[str, str]:
    """Return our method's rival, and the geometric mean of that rival's cost divided by ours."""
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
    """Return the table of lipbench's own methods against the best of each paper's."""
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
    """Return a table of each peer's CPU time divided by our method's, on the instances that both solve."""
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
    """Return a table of how many files each solver solves in each collection, and in what mean time."""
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


def solved(name: str) -> str:
    """Return a table of how many problems each solver solved, with its median counts."""
    solvers = experiment(name).solvers
    by_all = set.intersection(*({run.case for run in each.runs if run.solved} for each in solvers))
    counts = {
        "Values": lambda run: run.function_evals,
        "Gradients": lambda run: run.gradient_evals,
        "Jacobians": lambda run: parsed(run.oracle_calls).get("jacobian", 0),
        "Hessians": lambda run: run.hessian_evals,
    }
    rows = []
    for solver in solvers:
        row = {"Solver": f"`{solver.name}`", "Solved": share_solved(solver.runs)}
        row["Out of time"] = sum(run.status == "time_limit" for run in solver.runs)
        for heading, count in counts.items():
            row[heading] = f"{median(count(run) for run in solver.runs if run.case in by_all):g}"
        rows.append(row)
    caption = f"The counts are medians over the {len(by_all)} problems that every solver solved."
    return f"{markdown(rows)}\n\n{caption}"


def hours(*experiments: str) -> str:
    """Say how much CPU time the papers' own grids take: each cell's mean, times its paper's instances."""
    ours = theirs = 0.0
    for each in map(experiment, experiments):
        for solver in each.solvers:
            for runs in solver.cells.values():
                ours += each.paper.instances * fmean(run.cpu_seconds for run in runs)
        published = (cell["cpu_seconds"] for row in each.paper.figures.values() for cell in row.values())
        theirs += each.paper.instances * sum(published)
    return (
        f"Repeating every run in the papers' tables takes lipbench {ours / 3600:.1f} CPU-hours. The times "
        f"that the papers print for those runs add up to {theirs / 3600:.0f} hours."
    )


def quoted(text: str) -> str:
    """Return a page's text with each of its quoting blocks written afresh."""

    def block(match: re.Match[str]) -> str:
        name, *arguments = match[2].split()
        write = {
            each.__name__: each for each in (overview, published, frontier, peers, collections, solved, hours)
        }[name]
        return f"{match[1]}{write(*arguments)}\n"

    return _BLOCK.sub(block, text)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(quoted(page.read_text("utf-8")), "utf-8")
