"""Runs a results folder again from its own copy of the config, the code and the data.

The packages that the code needs must be installed. A file that the code opens by its absolute path must exist
at that path, and so must a folder that the code lists or writes to. If a file is missing, `lipbench replay`
names it and exits with status 2.

If Octave code calls `addpath` with an absolute path, the stored copy of that folder is used, although Octave
warns that the original is gone. Outside Linux, lipbench cannot see a file that is read by compiled code, so
it copies such a file only if the config lists it under `files`.
"""

import hashlib
import os
import posixpath
import shutil
import sys
from collections.abc import Collection, Iterator, Sequence
from contextlib import chdir, contextmanager
from pathlib import Path, PurePosixPath
from unittest.mock import patch

from lipbench.api import known_backend
from lipbench.checksums import checksum
from lipbench.config.model import Config
from lipbench.errors import InputError, unknown
from lipbench.paper.numbers import listing, printable
from lipbench.paths import relative_name
from lipbench.processes import guarded_folder
from lipbench.record import parsed
from lipbench.results.folder import load_records, read_plans
from lipbench.results.inputs import CODE, InputFile, Inputs
from lipbench.sweep.progress import notify
from lipbench.sweep.sweep import Sweep


def _with_unix_line_ends(path: Path) -> bytes:
    return path.read_bytes().replace(b"\r\n", b"\n")


def _octave_folders(inputs: Inputs) -> list[PurePosixPath]:
    """Return the folders that hold an experiment's Octave code and lie outside the config's folder.

    `lipbench replay` puts copies of these folders on Octave's search path. The user's code may have added the
    originals to that path by their absolute names, which do not lead to the copies.
    """
    folders = set()
    for path in (PurePosixPath(file.name) for file in inputs.files):
        if path.suffix == ".m" and not path.is_relative_to(PurePosixPath(inputs.config).parent):
            folders.add(next(f for f in path.parents if f.name != "private" and f.name[:1] not in ("@", "+")))
    return sorted(folders)


def _search_path(variable: str, first: Sequence[str]) -> str:
    """Return the value of a variable such as PYTHONPATH, with `first` in front and every entry absolute."""
    inherited = filter(None, os.environ.get(variable, "").split(os.pathsep))
    return os.pathsep.join([*first, *(str(Path(each).absolute()) for each in inherited)])


class Replay:
    """The experiments of a results folder, ready to be run again.

    The constructor finds and checks every file that the experiments need, and runs nothing. `only` names the
    experiments, if not all are wanted, and `data` has the places to search for a file of which the folder
    holds no copy.
    """

    def __init__(self, folder: Path, only: Collection[str], data: Sequence[Path]) -> None:
        self.folder, self._data = folder, data
        shown = {record.experiment for record in load_records(folder, current=True)}
        for name in sorted(set(only) - shown):
            raise unknown("experiment", name, shown)
        plans, wanted = read_plans(folder), sorted(only or shown)
        lacking = [name for name in wanted if name not in plans or plans[name].inputs is None]
        if lacking:
            raise InputError(
                f"{folder} has no copy of the config of {listing(map(printable, lacking))}, or its copy is "
                "damaged, so those runs cannot be replayed. If you have the original config, run it with "
                "`lipbench run`, and compare the two results folders with `lipbench compare`. Or choose "
                "other experiments with --only."
            )
        self.experiments: dict[str, tuple[str, Inputs]] = {}
        for name in wanted:
            if inputs := plans[name].inputs:
                self.experiments[name] = plans[name].preset, inputs
        self._sources: dict[InputFile, Path] = {}
        absent = []
        for file in dict.fromkeys(file for _, each in self.experiments.values() for file in each.files):
            if source := self._source(file):
                self._sources[file] = source
            else:
                absent.append(f"{printable(file.name)} ({file.size:,} bytes, SHA-256 {file.sha256})")
        if absent:
            raise InputError(
                f"{folder} has no copy of {', nor of '.join(absent)}. The runs cannot be repeated without "
                "those files, so use --data to name a folder that holds them."
            )

    def _source(self, file: InputFile) -> Path | None:
        """Return the path of a config, code or data file that the runs used, or None if not found.

        The results folder's copy is used if there is one, and `InputError` is raised if that copy was
        changed. Otherwise any file with the same checksum in the places given as `--data` is used.
        """
        copy = file.copy_in(self.folder)
        if copy.is_file():
            # Git may give a text file Windows' line ends as it checks the folder out.
            if file.sha256 in (checksum(copy), hashlib.sha256(_with_unix_line_ends(copy)).hexdigest()):
                return copy.absolute()
            raise InputError(
                f"the stored file {printable(str(copy))} was changed after the runs were made: its checksum "
                "differs. Restore it. Or delete it, and use --data to name a folder that holds the original"
            )
        for place in self._data:
            for path in [place] if place.is_file() else place.rglob("*"):
                if path.is_file() and path.stat().st_size == file.size and checksum(path) == file.sha256:
                    return path.absolute()
        return None

    @property
    def code(self) -> list[InputFile]:
        """The list of code files that the stored runs used: source files and compiled libraries.

        A file's suffix marks it as code.
        """
        return [file for file in self._sources if file.name.endswith(CODE)]

    def listing(self) -> list[str]:
        """Return lines that list the stored experiments to be rerun, with their code and data files."""
        lines = [f"Experiments: {', '.join(map(printable, self.experiments))}."]
        code = self.code
        data = [file for file in self._sources if file not in code]
        for heading, files in (
            ("This code will run with your permissions, so read it first:", code),
            ("It reads these files:", data),
        ):
            if files:
                lines.append(heading)
            for file in files:
                lines.append(printable(f"  {file.name}: {relative_name(self._sources[file], Path.cwd())}"))
        return lines

    def execute(self, out: Path, jobs: int | None) -> None:
        """Repeat every run of the chosen experiments, and store the new results in the folder `out`."""
        out = out.absolute()
        for name, (preset, inputs) in self.experiments.items():
            notify(f"Replaying {printable(name)}.")
            with self._unpacked(inputs) as root:
                config = Config(
                    root / inputs.config, {written: root / each for written, each in inputs.paths.items()}
                )
                sweep = Sweep([config], preset=preset, only=[name], backend=known_backend(inputs.backend))
                sweep.execute(out, jobs, scheduler=None, force=False)

    @contextmanager
    def _unpacked(self, inputs: Inputs) -> Iterator[Path]:
        """Copy an experiment's files into a temporary folder in their original layout, and yield that folder.

        Within the block, the working folder and the import paths point into it.
        """
        with guarded_folder() as root:
            for file in inputs.files:
                source, target = self._sources[file], root / file.name
                target.parent.mkdir(parents=True, exist_ok=True)
                if checksum(source) == file.sha256:
                    shutil.copyfile(source, target)
                else:
                    target.write_bytes(_with_unix_line_ends(source))
            (root / inputs.working_folder).mkdir(parents=True, exist_ok=True)
            imports = [str(root / each) for each in inputs.import_folders]
            environment = {"PYTHONPATH": _search_path("PYTHONPATH", imports)}
            if functions := [str(root / each) for each in _octave_folders(inputs)]:
                environment["OCTAVE_PATH"] = _search_path("OCTAVE_PATH", functions)
            with (
                patch.dict(os.environ, environment),
                patch.object(sys, "path", imports + sys.path),
                chdir(root / inputs.working_folder),
            ):
                yield root

    def unused_copies(self, out: Path) -> list[str]:
        """Return a warning for each file that the original runs read and the new runs in `out` did not."""
        old, new = (self._loaded_names(each) for each in (self.folder, out))
        lines = []
        for file, source in self._sources.items():
            if file.name in old - new:
                lines.append(
                    printable(
                        f"The original runs read {file.name}, and the replay did not read its copy, "
                        f"{relative_name(source, Path.cwd())}. If the code or the config gives it by an "
                        "absolute path, put the copy there."
                    )
                )
        return lines

    def _loaded_names(self, folder: Path) -> set[str]:
        """Return the paths of the files that were read by the runs of the replayed experiments.

        The runs' records are loaded from the results folder `folder`.
        """
        names: set[str] = set()
        for record in load_records(folder, current=True):
            if record.experiment in self.experiments:
                start = PurePosixPath(self.experiments[record.experiment][1].config).parent
                names.update(posixpath.normpath(start / name) for name in parsed(record.loaded_files))
        return names

    def other_versions(self, out: Path) -> list[str]:
        """Return a message for each library whose version in the original runs differs from the replay's.

        `out` is the folder that holds the replay's results.
        """
        old, new = (self._versions(each) for each in (self.folder, out))
        return [
            printable(
                f"{name} was {', '.join(sorted(old[name]))}, and is {', '.join(sorted(new[name]))} here."
            )
            for name in sorted(old.keys() & new.keys())
            if old[name] != new[name]
        ]

    def _versions(self, folder: Path) -> dict[str, set[str]]:
        """Return the versions of each library that the replayed experiments' runs in this folder used."""
        found: dict[str, set[str]] = {}
        for record in load_records(folder, current=True):
            if record.experiment in self.experiments:
                versions = parsed(record.library_versions) | {"lipbench": record.package_version}
                for name, version in versions.items():
                    found.setdefault(name, set()).add(str(version))
        return found
