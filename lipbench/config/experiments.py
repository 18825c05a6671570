"""Reads a config file into experiments.

The runs are counted first, so that a config which asks for too many is refused before it fills the memory.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from lipbench.config import paper_keys
from lipbench.config.cases import case_nodes, changed_cases, count_cases, matching_files, read_cases
from lipbench.config.keys import MOST_READINGS, ConfigKeys, ExperimentKeys, ScopeKeys
from lipbench.config.limits import Goal, Limits
from lipbench.config.model import Config, Experiment, Scope, Solver
from lipbench.config.registry import Registry, load_registry
from lipbench.config.solvers import SolverEntry, read_solvers, size
from lipbench.config.yaml_tree import Node, read_yaml
from lipbench.errors import InputError, suggestions
from lipbench.files.vector_file import read_vector
from lipbench.paper.loading import files_of_table, published_tables
from lipbench.paper.metrics import METRICS
from lipbench.paper.readings import PRINTED
from lipbench.plugin.criterion import Quantity
from lipbench.plugin.failures import is_shipped
from lipbench.plugin.importing import imported_helpers
from lipbench.record import OWN_QUANTITIES, USUAL_METRICS
from lipbench.shipped import CONFIGS

PRESETS = ("smoke", "quick", "full")
MOST_RUNS = 1_000_000
MOST_SOLVERS = 20_000
FIRST_TUNING_SEED = 1_000_000


def shipped_configs() -> dict[str, Path]:
    """Return the path of each config that comes with lipbench, by its name."""
    return {path.stem: path for path in sorted(CONFIGS.glob("*.yaml"))}


def find_config(name: str | Path) -> Path:
    """Return the path of a config, given either that path or the name of a built-in config."""
    if Path(name).is_file():
        return Path(name)
    shipped = shipped_configs()
    if (stem := str(name).lower().removesuffix(".yaml")) in shipped:
        return shipped[stem]
    if inside := sorted(Path(name).glob("*.y*ml")):
        raise InputError(
            f"expected a config file, but {name} is a folder. Name a file in that folder, such as {inside[0]}"
        )
    if (stem := Path(name).stem) in shipped:
        raise InputError(
            f"{name} is not a file, but lipbench has a built-in config of that name. To run the built-in "
            f"one, use: lipbench run {stem}"
        )
    raise InputError(
        f"{name} is neither a file nor a built-in config. Correct the path, or name a built-in config. "
        f"{suggestions(Path(name).stem, shipped)}"
    )


def check_size(runs: int) -> None:
    """Raise `InputError` if this number of runs is over the limit for one `lipbench run` command."""
    if runs > MOST_RUNS:
        raise InputError(
            f"the config asks for {runs:,} runs, which is over the limit of {MOST_RUNS:,} for one `lipbench "
            "run`. List fewer `cases`, `seeds` or `solvers`"
        )


@dataclass
class Draft:
    """An experiment from a config, with its keys checked but its runs not yet listed.

    The runs can already be counted, so an experiment with too many is refused early. `preset` says which size
    of the experiment this is: `smoke`, `quick` or `full`.
    """

    preset: str
    node: Node
    config: Config
    registry: Registry

    def __post_init__(self) -> None:
        self.keys = self.node.checked(ExperimentKeys)
        self.entries = [SolverEntry.read(each, self.registry) for each in self.node.at("solvers").items()]
        if len(self.keys.readings) > MOST_READINGS:
            raise self.node.at("readings").error(
                f"an experiment may have at most {MOST_READINGS} readings (interpretations of the paper, "
                f"listed under `readings`), and this one has {len(self.keys.readings)}. Remove or combine "
                "some"
            )
        with self.node.blamed():
            check_size(self.count_runs())
        solvers = sum(size(each.grid) * size(each.tune) for each in self.entries)
        if solvers > MOST_SOLVERS:
            raise self.node.error(
                f"the values listed under `grid` and `tune` make {solvers:,} combinations of solver and "
                f"parameters, which is over the limit of {MOST_SOLVERS:,} for an experiment. List fewer "
                "values"
            )

    def count_runs(self) -> int:
        """Estimate the number of runs in the experiment, from the lengths of the lists in its config.

        This includes the runs that tune solvers' parameters. It also includes the control runs, which repeat
        the experiment without our assumptions about details that a paper omits or misstates. Every solver is
        taken to get control runs. No file has been searched for yet, so a glob or a whole test set counts as
        one data file. Each combination of values under `tuning.cases` or `controls.cases` counts as one
        choice of the problem's parameters.
        """
        keys = self.keys
        solvers = sum(size(each.grid) for each in self.entries)
        trials = sum(size(each.grid) * size(each.tune) for each in self.entries if each.tune)

        def instances(scope: ScopeKeys) -> int:
            return count_cases(scope.cases or keys.cases) * len(scope.seeds or keys.seeds or [0])

        runs = instances(ScopeKeys()) * solvers + instances(keys.tuning) * trials
        if keys.readings and keys.controls:
            runs += instances(keys.controls) * solvers * (len(keys.readings) + 1)
        return runs * len(keys.tolerance or [0])

    def build(self, solvers: list[Solver], known: Sequence[Solver]) -> Experiment:
        """Return the finished `Experiment`, with its problem's parameters expanded and every name checked.

        An experiment may have several sizes, called presets, each with its own solvers. `solvers` are those
        of this preset. `known` are those of all presets, any of which a table, a figure or a published table
        may name.
        """
        keys, node = self.keys, self.node
        with node.at("problem").blamed():
            problem = self.registry.problem(keys.problem)
        written_cases = node.at("cases") if keys.cases else Node({}, node.where)
        cases = []
        for case_node in case_nodes(written_cases, problem):
            cases += read_cases(case_node, problem)
        experiment = Experiment(
            name=keys.name,
            preset=self.preset,
            problem=problem,
            cases=cases,
            seeds=keys.seeds or [0],
            tolerances=list(dict.fromkeys(keys.tolerance)) or [problem.tolerance],
            limits=Limits(**dict(keys.limits)),
            solvers=solvers,
            config=self.config,
            node=node,
            about=keys.about,
            goal=self._goal(),
            cost=keys.cost,
        )
        self._check_track(solvers)
        more = {"tuning": self._tuning(experiment)} | self._paper_fields(experiment, known)
        if keys.controls:
            paper_keys.check_solvers(node.at("controls"), keys.controls.solvers, known)
            more["controls"] = replace(self._scope("controls", experiment), solvers=keys.controls.solvers)
        return replace(experiment, **more)  # type: ignore[arg-type]

    def _check_track(self, solvers: Sequence[Solver]) -> None:
        """Raise an error if the key `track` names an unknown quantity.

        Nothing is checked if a solver is the user's own, since such a method may record a value under any
        name.
        """
        if all(is_shipped(solver.method.function) for solver in solvers):
            known = [*OWN_QUANTITIES, *USUAL_METRICS, *self.registry.quantities(self.registry.own_functions)]
            paper_keys.check_known(self.node.at("track"), "quantity", self.keys.track, known)

    def _goal(self) -> Goal:
        """Return the experiment's stopping criterion, with its known optimum and the quantities to track."""
        keys, solution = self.keys, self.keys.solution
        with self.node.at("criterion").blamed():
            own = self.registry.criterion(keys.criterion)
        if isinstance(solution, str):
            self.config.files.add(path := self.config.folder / self.config.find(solution))
            with self.node.at("solution").blamed():
                solution = read_vector(path)
        return Goal(
            own.name if own else keys.criterion.lower(),
            keys.optimum,
            tuple(solution or ()) or None,
            self._track(),
        )

    def _track(self) -> tuple[str, ...]:
        """Return the names of the quantities to measure along each run.

        They are those under the key `track`, and any that a table, a figure or the tuning needs.
        """
        keys = self.keys
        along = {name for figure in keys.figures for name in (figure.x, figure.y)}
        if any(figure.kind == "trajectory" for figure in keys.figures):
            along |= {"x1", "x2"}
        at_the_answer = {keys.tuning.metric or "", *(name for table in keys.tables for name in table.metric)}
        named = along | (at_the_answer - METRICS.keys())
        own = [  # a criterion with a column's name leaves the column's meaning as it is
            name
            for name, function in self.registry.quantities(along | at_the_answer).items()
            if name in named or isinstance(function, Quantity)
        ]
        return tuple(sorted({*keys.track, *own, *named.intersection(OWN_QUANTITIES)} - {*USUAL_METRICS}))

    def _paper_fields(self, experiment: Experiment, known: Sequence[Solver]) -> dict[str, object]:
        """Check the config's keys `readings`, `bounds`, `tables`, `figures` and `published`.

        Return their values in a dict, ready to pass to `Experiment` as keyword arguments.
        """
        keys, node = self.keys, self.node
        changed = [name for each in keys.readings for name in each.cases]
        case_keys = dict.fromkeys(filter(experiment.problem.parameters.takes, changed), False)
        case_keys |= paper_keys.case_keys(experiment.problem, experiment.cases)
        names = case_keys, known
        found: dict[str, object] = {}
        paper_keys.check_distinct(node.at("readings"), [PRINTED, *(each.name for each in keys.readings)])
        found["changes"] = [
            paper_keys.read_change(each, node.at("readings", i), *names)
            for i, each in enumerate(keys.readings)
        ]
        found["bounds"] = keys.bounds and paper_keys.with_labels(keys.bounds, node.at("bounds"), *names)
        for key in ("tables", "figures"):
            outputs = getattr(keys, key)
            paper_keys.check_distinct(node.at(key), [each.name for each in outputs])
            found[key] = [
                paper_keys.with_labels(each, node.at(key, i), *names) for i, each in enumerate(outputs)
            ]
        table = keys.published
        if table and table.path in published_tables():
            found["published"] = published_tables()[table.path]
        elif table:
            path = self.config.folder / self.config.find(table.path)
            named = [name for each in keys.tables for name in each.metric]
            metrics = [*named, *keys.track, *keys.cost, *(["cost"] if keys.cost else [])]
            found["published"] = paper_keys.read_table(
                node.at("published"), path, table.metric, *names, metrics
            )
            self.config.files.update(files_of_table(path))
        return found

    def _scope(self, key: str, experiment: Experiment) -> Scope:
        """Return the problem parameters, seeds and limits for an experiment's tuning or control runs.

        `key` is the config key to read, `tuning` or `controls`. Whatever it leaves out is taken from the
        `experiment`. Control runs repeat the experiment without our assumptions about details that its paper
        omits or misstates.
        """
        keys, cases, problem = getattr(self.keys, key), experiment.cases, experiment.problem
        if keys.cases:
            with self.node.at(key).blamed():
                check_size(count_cases(keys.cases) * len(cases))
            cases = []
            for change in case_nodes(self.node.at(key, "cases"), problem):
                cases += changed_cases(experiment.cases, change, problem)
        limits = replace(experiment.limits, **keys.limits.model_dump(exclude_unset=True))
        distinct = {str(case.values): case for case in cases}
        return Scope(list(distinct.values()), keys.seeds or experiment.seeds, limits)

    def _tuning(self, experiment: Experiment) -> Scope:
        """Return the problem parameters, seeds, limits and metric that are used to tune the solvers.

        Unless the config lists the seeds, they are ones that the experiment itself does not use. By default
        there are three, or one if the problem is read from data files.
        """
        from_files = any(
            case.values[key] for case in experiment.cases for key in experiment.problem.parameters.files
        )
        seeds = self.keys.tuning.seeds or range(1 if from_files else 3)
        if isinstance(seeds, range):
            first = max(FIRST_TUNING_SEED, max(experiment.seeds) + 1)
            seeds = range(first, first + len(seeds))
        return replace(self._scope("tuning", experiment), seeds=seeds, metric=self.keys.tuning.metric)


def _listed_files(config: Config, node: Node, patterns: Sequence[str]) -> tuple[Path, ...]:
    """Return the files listed under a config's key `files`. A folder stands for every file below it."""
    files: set[Path] = set()
    for index, written in enumerate(patterns):
        pattern = config.find(written)
        if (config.folder / pattern).is_dir():
            pattern /= "**"
        matches = [path for _, path in matching_files(config.folder.resolve(), pattern)]
        if not matches:
            raise node.at(index).error(
                f"no file matches {config.folder / pattern}. Correct the path, or remove it from `files`"
            )
        files.update(Path(os.path.normpath(path)) for path in matches if "__pycache__" not in path.parts)
    return tuple(sorted(files))


def read_drafts(config: Config) -> list[dict[str, Draft]]:
    """Read a config file, load its plug-ins, and return a list of its experiments as drafts.

    A `Draft` has its keys checked, but its runs not yet listed. An experiment may have smaller variants,
    called presets, so each item is a dict from a preset's name (`full`, `quick` or `smoke`) to its draft.
    This also fills in the title and the lists of files in `config`.
    """
    root = read_yaml(config.path)
    if isinstance(root.value, dict):  # a key of the user's own may hold an anchor
        root.value = {
            k: node for k, node in root.value.items() if k in ConfigKeys.model_fields or not node.anchored
        }
    registry = load_registry()
    keys = root.checked(ConfigKeys)
    config.title = keys.title or config.path.stem
    for index, written in enumerate(filter(None, keys.plugins)):
        with root.at("plugins", index).blamed():
            config.paths[written] = (config.folder / config.find(written)).resolve()
            config.plugins += (config.paths[written],)
            registry = load_registry(config.plugins)
    config.files.update(imported_helpers() if config.plugins else ())
    if keys.files:
        config.listed_files = _listed_files(config, root.at("files"), keys.files)
    config.own_functions = registry.announced().own_functions
    drafts = []
    for node in root.at("experiments").items():
        full = Draft("full", node, config, registry)
        drafts.append({"full": full})
        for preset in full.keys.presets:
            changes = node.at("presets", preset)
            paper_keys.check_known(
                changes, "key", changes.entries(), ExperimentKeys.model_fields.keys() - {"name", "presets"}
            )
            drafts[-1][preset] = Draft(
                preset, Node(node.entries() | changes.entries(), node.where), config, registry
            )
        config.experiments.append(full.keys.name)
    return drafts


def build_presets(drafts: dict[str, Draft]) -> dict[str, Experiment]:
    """Build every preset of one experiment: `full`, and the smaller `quick` and `smoke` if defined.

    `drafts` maps each preset's name to the unfinished experiment, and the result maps it to the finished one.
    """
    solvers = {preset: read_solvers(draft.entries) for preset, draft in drafts.items()}
    by_label: dict[str, Solver] = {}
    for of_preset in solvers.values():
        by_label |= {solver.label: solver for solver in of_preset}
    known = list(by_label.values())
    return {preset: draft.build(solvers[preset], known) for preset, draft in drafts.items()}


def load_config(path: Path) -> list[dict[str, Experiment]]:
    """Read a config file, and return a list of its experiments.

    Each item is a dict from the name of a size (`full`, `quick` or `smoke`) to the experiment at that size.
    """
    return list(map(build_presets, read_drafts(Config(path))))
