"""Describes a run before it is made, and gives it its id."""

import hashlib
import json
from dataclasses import astuple, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from lipbench.config.limits import Goal, Limits
from lipbench.paths import relative_name
from lipbench.plugin.nearby import is_shared
from lipbench.plugin.problem import Backend


def as_json(value: Any) -> str:
    """Return a value as JSON with sorted keys, so that equal values give the same text."""
    return json.dumps(value, sort_keys=True, ensure_ascii=False, default=str)


def short_hash(value: Any) -> str:
    """Return the first 20 hexadecimal digits of the SHA-256 of a value's JSON."""
    return hashlib.sha256(as_json(value).encode()).hexdigest()[:20]


@dataclass(frozen=True)
class Run:
    """A request to run one solver on one instance, with all that a worker process needs to do so.

    `case` has the problem's parameters. `labels` has the result columns that describe the run but do not
    affect its outcome, such as the experiment's name. `memory` is the estimated need in bytes. `one_of_many`
    is true if the problem came from a glob or a test set. If such a problem cannot be run, it is skipped
    without an error.
    """

    problem: str
    case: dict[str, Any]
    files: dict[str, Path]
    file_digests: dict[str, str]
    seed: int
    method: str
    parameters: dict[str, Any]
    tolerance: float
    backend: Backend
    limits: Limits
    source_hash: str
    plugins: tuple[Path, ...]
    memory: float
    labels: dict[str, Any]
    folder: Path = Path()
    """The config's folder. The files that the run loads are stored with paths relative to it."""
    other_functions: frozenset[str] = frozenset()
    """The plug-ins' functions that this run does not use. Editing one does not make the run stale."""
    save: Path | None = None
    one_of_many: bool = False
    goal: Goal = field(default_factory=Goal)
    config: Path | None = None
    """The config's file, or None for a single run, which is not stored."""
    listed_files: tuple[Path, ...] = ()
    """The files under the config's key `files`, if the run uses any code of the user's."""
    has_own_code: bool = False
    has_own_problem: bool = False
    only_generates: bool = False
    """Whether to only generate the instance and record its fingerprint, without running the method."""

    def __hash__(self) -> int:
        return hash((self.id, self.labels["experiment"], self.labels["reading"], self.labels["solver"]))

    @cached_property
    def instance_key(self) -> str:
        """Return a text that identifies the instance: its problem, parameters, data files and seed."""
        return as_json([self.problem, self.case, self.file_digests, self.seed])

    @cached_property
    def id(self) -> str:
        """Return a hash that identifies what the run is asked to compute.

        It covers the instance, the method and its parameters, the tolerance, the back end, the stopping
        criterion and the tracked quantities. It covers the limits only under the criterion `budget`. The
        source code is not part of it, so a stored run with this id may still be out of date.
        """
        asked = [self.instance_key, self.method, self.parameters, self.tolerance, self.backend]
        if self.goal.criterion != "residual" or self.goal.solution:
            optimum = self.goal.optimum if self.goal.criterion == "objective" else None
            asked += self.goal.criterion, optimum, self.goal.solution
        if self.goal.criterion == "budget":
            asked.append(astuple(self.limits))
        return short_hash([*asked, *self.goal.track])

    def columns(self) -> dict[str, Any]:
        """Return the values for this run's row of the results that are known before it starts.

        The dict is keyed by column name, such as `problem` or `seed`.
        """
        return self.labels | {
            "problem": self.problem,
            "case": as_json(self.case),
            "seed": self.seed,
            "method": self.method,
            "parameters": as_json(self.parameters),
            "backend": self.backend,
            "tolerance": self.tolerance,
            **{f"limit_{name}": limit for name, limit in vars(self.limits).items()},
            "criterion": self.goal.criterion,
            "given_optimum": self.goal.optimum,
            "run_id": self.id,
            "source_hash": self.source_hash,
        }

    @property
    def code_folders(self) -> list[Path]:
        """Return the folders in which the user's code may read files.

        They are the folders of the config and of the plug-ins. The working folder is included too, provided
        that the config lies below it, and that it is not a general folder such as the home folder.
        """
        if self.config is None:
            return []
        folders = [self.folder, *(plugin.parent for plugin in self.plugins)]
        here = Path.cwd()
        if self.folder.is_relative_to(here) and not is_shared(here):
            folders.append(here)
        return sorted(set(folders))

    def named_from_config(self, digests: dict[Path, str]) -> str | None:
        """Return the file hashes in `digests` as JSON, keyed by paths relative to the config's folder.

        `digests` maps full paths to hashes. Return None if it is empty.
        """
        if not digests:
            return None
        return as_json({relative_name(path, self.folder): each for path, each in digests.items()})

    @property
    def case_text(self) -> str:
        """Return the problem's parameters as one text, such as `n=100 m=5`."""
        return " ".join(f"{key}={value}" for key, value in self.case.items())

    def __str__(self) -> str:
        where = f"{self.labels['experiment']} {self.case_text} seed={self.seed} tolerance={self.tolerance:g}"
        reading = f" (reading: {self.labels['reading']})" if self.labels["reading"] else ""
        return f"{where} {self.labels['solver']}{reading}"
