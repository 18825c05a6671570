"""A config file, checked and turned into experiments."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from lipbench.config.cases import count_cases, read_cases
from lipbench.config.keys import EXPERIMENT, TOP
from lipbench.config.limits import Limits
from lipbench.config.model import Experiment, Scope, Solver
from lipbench.config.paper_keys import is_null, read_changes, read_names, read_outputs, read_spec, read_table
from lipbench.config.registry import Registry, load_registry
from lipbench.config.solvers import read_solvers
from lipbench.config.values import as_positive, read_each, read_limits, read_seeds
from lipbench.config.yaml_tree import Node, read_yaml
from lipbench.errors import InputError, unknown
from lipbench.paper.metrics import COUNTED, TIMED
from lipbench.paper.outputs import Bounds, WantedFigure, WantedTable
from lipbench.shipped import CONFIGS

PRESETS = ("smoke", "quick", "full")
MOST_RUNS = 1_000_000
FIRST_TUNING_SEED = 1_000_000

_OVERRIDABLE = [key for key in EXPERIMENT if key not in ("name", "presets")]
_NAME = re.compile(r"\w([\w .+=,()-]{0,78}[\w)])?")


def shipped_configs() -> dict[str, Path]:
    return {path.stem: path for path in sorted(CONFIGS.glob("*.yaml"))}


def find_config(name: str | Path) -> Path:
    """A path, or the name of a shipped config."""
    if Path(name).is_file():
        return Path(name)
    shipped = shipped_configs()
    if (stem := str(name).lower().removesuffix(".yaml")) in shipped:
        return shipped[stem]
    if inside := sorted(Path(name).glob("*.y*ml")):
        raise InputError(f"{name} is a folder. Name a config in it, such as {inside[0]}")
    if (stem := Path(name).stem) in shipped:
        raise InputError(f"{name} is not a file. The shipped config runs anywhere as: lipbench run {stem}")
    raise InputError(f"{name} is not a file, and is an {unknown('shipped config', Path(name).stem, shipped)}")


def load_config(path: Path) -> list[dict[str, Experiment]]:
    """Each experiment of a file, under each preset that it defines."""
    root = read_yaml(path)
    anchors = [key for key, node in root.entries("a config").items() if node.anchored]
    top = root.entries("a config", (*TOP, *anchors))
    if "experiments" not in top:
        raise root.error("missing the key 'experiments'")
    plugins: tuple[Path, ...] = ()
    registry = load_registry()
    for node in top["plugins"].items("plugins") if "plugins" in top and top["plugins"].value else ():
        with node.blamed():
            plugins += ((path.parent / node.text("a plug-in").replace("\\", "/")).resolve(),)
            registry = load_registry(plugins)
    reader = _Reader(registry.announced(), plugins, path)
    return [reader.presets(node) for node in top["experiments"].items("experiments")]


@dataclass
class _Reader:
    registry: Registry
    plugins: tuple[Path, ...]
    path: Path

    def presets(self, node: Node) -> dict[str, Experiment]:
        keys = node.entries("an experiment", EXPERIMENT)
        for required in ("name", "problem", "solvers"):
            if required not in keys:
                raise node.error(f"the experiment is missing the key {required!r}")
        name = unicodedata.normalize("NFC", keys["name"].text("name"))
        if not _NAME.fullmatch(name):
            raise keys["name"].error(
                f"the name {name!r} becomes a file's name: use up to 80 letters, digits, spaces and . _ + -"
            )
        variants = {"full": keys}
        if "presets" in keys:
            for preset, overrides in keys["presets"].entries("presets", ("smoke", "quick")).items():
                variants[preset] = keys | overrides.entries(preset, _OVERRIDABLE)
        solvers = [
            each for keys in variants.values() for each in read_solvers(keys["solvers"], self.registry)
        ]
        known = list({solver.label: solver for solver in solvers}.values())
        return {
            preset: self.with_paper(self.experiment(name, preset, keys, node), keys, known)
            for preset, keys in variants.items()
        }

    def experiment(self, name: str, preset: str, keys: dict[str, Node], node: Node) -> Experiment:
        with keys["problem"].blamed():
            problem = self.registry.problem(keys["problem"].text("problem"))
        seeds = read_seeds(keys["seeds"]) if "seeds" in keys else [0]
        tolerances = read_each(keys["tolerance"], "tolerance", as_positive) if "tolerance" in keys else None
        tolerances = tolerances or [problem.tolerance]
        solvers, cases = (
            read_solvers(keys["solvers"], self.registry),
            keys.get("cases", Node(None, node.where)),
        )
        _check_size(node, count_cases(cases) * len(seeds) * len(tolerances) * len(solvers))
        return Experiment(
            name=name,
            preset=preset,
            problem=problem,
            cases=read_cases(cases, problem),
            seeds=seeds,
            tolerances=tolerances,
            limits=read_limits(keys["limits"]) if "limits" in keys else Limits(),
            published=None,
            solvers=solvers,
            plugins=self.plugins,
            folder=self.path.parent,
            node=node,
            config=self.path.stem,
        )

    def with_paper(self, experiment: Experiment, keys: dict[str, Node], known: list[Solver]) -> Experiment:
        """`known` has the solvers of every preset, since one may run fewer than the paper names."""
        given = {key: node for key, node in keys.items() if not is_null(node)}
        problem = experiment.problem
        more: dict[str, Any] = {"tuning": _tuning(given.get("tuning"), experiment)}
        if "about" in given:
            more["about"] = given["about"].text("about")
        if "published" in given:
            more["published"] = read_table(given["published"], self.path.parent, problem, known)
        if "readings" in given:
            more["changes"] = read_changes(given["readings"], problem, known)
        if "controls" in given:
            more["controls"] = _scope(given["controls"], experiment, experiment.seeds, "solvers", known)
        if "bounds" in given:
            more["bounds"] = read_spec(given["bounds"], Bounds, known)
        for key, kind in (("tables", WantedTable), ("figures", WantedFigure)):
            if key in given:
                more[key] = read_outputs(given[key], kind, problem, known)
        return replace(experiment, **more)


def _check_size(node: Node, runs: int) -> None:
    if runs > MOST_RUNS:
        raise node.error(f"{runs:,} runs are over the limit of {MOST_RUNS:,} in a sweep")


def _scope(
    node: Node, experiment: Experiment, seeds: Collection[int], own_key: str, known: Sequence[Solver] = ()
) -> Scope:
    """What it leaves out is as in the experiment."""
    keys = node.entries("it", ("cases", "seeds", "limits", own_key))
    if "cases" in keys:
        _check_size(node, count_cases(keys["cases"]))
    metric = keys["metric"].text("metric") if "metric" in keys else "calls"
    if metric not in COUNTED | TIMED:
        raise keys["metric"].error(unknown("metric", metric, COUNTED | TIMED))
    return Scope(
        cases=read_cases(keys["cases"], experiment.problem) if "cases" in keys else experiment.cases,
        seeds=read_seeds(keys["seeds"]) if "seeds" in keys else seeds,
        limits=read_limits(keys["limits"]) if "limits" in keys else experiment.limits,
        solvers=read_names(keys["solvers"], known) if "solvers" in keys else [],
        metric=metric,
    )


def _tuning(node: Node | None, experiment: Experiment) -> Scope:
    """A count of seeds is taken from beyond the table's. A data file needs no more than one."""
    files = experiment.problem.parameters.files
    from_files = any(case.values[key] for case in experiment.cases for key in files)
    scope = _scope(
        node or Node(None, experiment.node.where), experiment, range(1 if from_files else 3), "metric"
    )
    if not isinstance(scope.seeds, range):
        return scope
    first = max(FIRST_TUNING_SEED, max(experiment.seeds) + 1)
    return replace(scope, seeds=range(first, first + len(scope.seeds)))
