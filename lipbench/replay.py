"""Runs a results folder again from its own copy of the config, the code and the data."""

import os
import shutil
import sys
from collections.abc import Collection, Iterator, Sequence
from contextlib import chdir, contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from unittest.mock import patch

from lipbench.api import known_backend
from lipbench.checksums import checksum
from lipbench.config.model import Config
from lipbench.errors import InputError, unknown
from lipbench.paper.numbers import listing, printable
from lipbench.record import parsed
from lipbench.results.folder import load_records, read_plans
from lipbench.results.inputs import CODE, InputFile, Inputs
from lipbench.sweep.progress import notify
from lipbench.sweep.sweep import Sweep


class Replay:
    """Making one finds and checks every file, and runs nothing. `data` has the folders to search."""

    def __init__(self, folder: Path, only: Collection[str], data: Sequence[Path]) -> None:
        self.folder, self._data = folder, data
        shown = {record.experiment for record in load_records(folder, current=True)}
        for name in sorted(set(only) - shown):
            raise unknown("experiment", name, shown)
        plans, wanted = read_plans(folder), sorted(only or shown)
        if lacking := [name for name in wanted if name not in plans or plans[name].inputs is None]:
            raise InputError(
                f"{folder} has no copy of the config of {listing(map(printable, lacking))}: an earlier "
                "release made it, or its plan is damaged. Run that config with `lipbench run` and use "
                "`lipbench compare`, or choose other experiments with --only."
            )
        self.experiments = {
            name: (plans[name].preset, each) for name in wanted if (each := plans[name].inputs)
        }
        self._sources = {
            file: self._source(file) for _, each in self.experiments.values() for file in each.files
        }

    def _source(self, file: InputFile) -> Path:
        name, copy = PurePosixPath(file.name).name, file.copy_in(self.folder)
        if copy.is_file() and checksum(copy) != file.sha256:
            raise InputError(
                f"{printable(str(copy))} was changed after the runs were made: its checksum differs"
            )
        given = (path for each in self._data for path in ([each] if each.is_file() else each.rglob("*")))
        for path in (each for paths in ([copy], given) for each in paths):
            if path.is_file() and path.stat().st_size == file.size and checksum(path) == file.sha256:
                return path.absolute()
        raise InputError(
            f"{self.folder} has no copy of {printable(name)} ({file.size:,} bytes, SHA-256 {file.sha256}). "
            "Give a folder that holds that file with --data."
        )

    @property
    def code(self) -> list[InputFile]:
        return [file for file in self._sources if file.name.endswith(CODE)]

    def listing(self) -> list[str]:
        """Say what would be run. Any file may be code, so each is named."""
        lines = [f"Experiments: {', '.join(map(printable, self.experiments))}."]
        code = self.code
        headings = "This code will run with your permissions, so read it first:", "It reads these files:"
        for heading, files in zip(
            headings, (code, [each for each in self._sources if each not in code]), strict=True
        ):
            lines += [heading] * bool(files)
            lines += (printable(f"  {file.name}: {os.path.relpath(self._sources[file])}") for file in files)
        return lines

    def execute(self, out: Path, jobs: int | None) -> None:
        out = out.absolute()
        for name, (preset, inputs) in self.experiments.items():
            notify(f"Replaying {printable(name)}.")
            with self._unpacked(inputs) as root:
                config = Config(
                    root / inputs.config, {written: root / each for written, each in inputs.paths.items()}
                )
                Sweep([config], preset=preset, only=[name], backend=known_backend(inputs.backend)).execute(
                    out, jobs, None, False
                )

    @contextmanager
    def _unpacked(self, inputs: Inputs) -> Iterator[Path]:
        """Lay the files out as they were, in a temporary folder, and work from there."""
        with TemporaryDirectory(prefix="lipbench-") as temporary:
            root = Path(temporary).resolve()
            for file in inputs.files:
                (root / file.name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(self._sources[file], root / file.name)
            (root / inputs.working_folder).mkdir(parents=True, exist_ok=True)
            imports = [str(root / each) for each in inputs.import_folders]
            inherited = (
                str(Path(each).absolute())
                for each in os.environ.get("PYTHONPATH", "").split(os.pathsep)
                if each
            )
            with (
                patch.dict(os.environ, PYTHONPATH=os.pathsep.join([*imports, *inherited])),
                patch.object(sys, "path", imports + sys.path),
                chdir(root / inputs.working_folder),
            ):
                yield root

    def other_versions(self, out: Path) -> list[str]:
        """Name each library whose version was another in the original runs."""
        old, new = (self._versions(each) for each in (self.folder, out))
        return [
            printable(
                f"{name} was {', '.join(sorted(old[name]))}, and is {', '.join(sorted(new[name]))} here."
            )
            for name in sorted(old.keys() & new.keys())
            if old[name] != new[name]
        ]

    def _versions(self, folder: Path) -> dict[str, set[str]]:
        found: dict[str, set[str]] = {}
        for record in load_records(folder, current=True):
            if record.experiment in self.experiments:
                versions = parsed(record.library_versions) | {"lipbench": record.package_version}
                for name, version in versions.items():
                    found.setdefault(name, set()).add(str(version))
        return found
