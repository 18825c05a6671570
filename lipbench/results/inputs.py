"""Copies a config, its code and its data into a results folder, for `lipbench replay` to run again."""

import os
import posixpath
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Annotated, TypeAlias

from pydantic import AfterValidator, StringConstraints

from lipbench.checksums import checksum
from lipbench.paths import absolute, under_one_root
from lipbench.results.whole_files import replacing
from lipbench.validation import Spec

LARGEST_COPY_BYTES = 10**7
MOST_COPIED_BYTES = 10**8
CODE = (".py", ".m", ".jl", ".so", ".pyd", ".dylib", ".dll")


def _inside(name: str) -> str:
    """Return a stored path unchanged, or raise an error if it could lead out of the folder that holds it."""
    if PurePosixPath(name).is_absolute() or ".." in PurePosixPath(name).parts or set(name) & set("\\\0"):
        raise ValueError(
            "the results folder's list of input files has an unsafe path. Each path must be relative, with "
            "forward slashes and no `..`. Run the config again with `lipbench run` to rewrite that list"
        )
    return name


Name: TypeAlias = Annotated[str, AfterValidator(_inside)]


class InputFile(Spec):
    """A file that an experiment needs: its path, checksum and size, and whether the results hold a copy."""

    name: Name
    sha256: Annotated[str, StringConstraints(pattern="^[0-9a-f]{64}$")]
    size: int
    is_copied: bool = False

    def copy_in(self, folder: Path) -> Path:
        """Return the path at which this results folder keeps its copy of the file."""
        return folder / "inputs" / self.sha256[:16] / PurePosixPath(self.name).name


class Inputs(Spec):
    """The config file, the other files and the options that `lipbench replay` needs to rerun an experiment.

    Every path is relative to the deepest folder that contains them all. `paths` maps each absolute path in
    the config, and each plug-in, to such a relative path. `import_folders` are the entries of PYTHONPATH that
    held the user's code.
    """

    config: Name
    backend: str
    files: list[InputFile]
    paths: dict[str, Name] = {}
    working_folder: Name = "."
    import_folders: list[Name] = []


def _common_folder(paths: Iterable[Path]) -> PurePosixPath:
    return PurePosixPath(posixpath.commonpath([under_one_root(path) for path in paths]))


class InputCopier:
    """Copies the files that an experiment needs into a results folder, so that it can be rerun later.

    Each file is copied once, when it is first seen. For a large file only a checksum is stored. The same goes
    for a hidden data file that the user's code read, as it may hold a secret.
    """

    def __init__(self, folder: Path, config: Path, paths: Mapping[str, Path], backend: str) -> None:
        self._folder, self._backend = folder, backend
        self._config = config.parent.resolve() / config.name
        self._paths = paths
        self._files: dict[Path, InputFile] = {}
        self._copied_bytes = 0
        self._needs_working_folder = False
        self.keep([config.name])

    def keep(self, paths: Iterable[Path | str], *, loaded: bool = False) -> bool:
        """Add these files to the experiment's inputs, and return whether any of them is new.

        A relative path starts at the config's folder. `loaded` says that a run read the files, as opposed to
        the config naming them.
        """
        known = len(self._files)
        for path in {absolute(self._config.parent / each): None for each in paths}:
            if path not in self._files and path.is_file():
                with suppress(OSError):  # a file that cannot be read has failed its run already
                    self._files[path] = InputFile(
                        name=path.name, sha256=checksum(path), size=path.stat().st_size
                    )
                if path in self._files:
                    self._copy(path, loaded)
        return len(self._files) > known

    def _copy(self, path: Path, loaded: bool) -> None:
        """Copy one of an experiment's input files into the results folder, unless it is too large.

        `loaded` says that a run read the file. Such a file is not copied if it is hidden and is not code,
        such as `.env`, since it may hold a secret.
        """
        file = self._files[path]
        is_data = path.suffix not in CODE
        self._needs_working_folder |= loaded and is_data and path.is_relative_to(Path.cwd())
        own_parts = under_one_root(path).relative_to(_common_folder([path, self._config])).parts
        is_hidden = loaded and is_data and any(part.startswith(".") for part in own_parts)
        has_room = not is_data or self._copied_bytes + file.size <= MOST_COPIED_BYTES
        if file.size <= LARGEST_COPY_BYTES and has_room and not is_hidden:
            self._copied_bytes += file.size
            self._files[path] = file.model_copy(update={"is_copied": True})
            copy = file.copy_in(self._folder)
            if not copy.is_file() or checksum(copy) != file.sha256:
                with replacing(copy) as target:
                    target.write(path.read_bytes())

    def record(self) -> Inputs:
        """Return an `Inputs` that lists the experiment's input files so far, for storing with its results.

        Each path in it is relative to the deepest folder that contains them all.
        """
        paths = {written: absolute(path) for written, path in self._paths.items() if path.is_absolute()}
        here = Path.cwd() if self._needs_working_folder else self._config.parent
        places = [here, *(path.parent for path in (*self._files, *paths.values()))]
        # A path may leave the config's folder and come back into it by name.
        places += (
            absolute(self._config.parent.joinpath(*[".."] * each.parts.count("..")))
            for each in self._paths.values()
        )
        root = _common_folder(places)
        python_path = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
        imports = [each for each in map(absolute, python_path) if str(each) in sys.path]

        def name(path: Path) -> str:
            """Return `path` relative to the deepest folder that contains all the input files.

            Return "." if `path` lies outside that folder.
            """
            whole = under_one_root(path)
            return whole.relative_to(root).as_posix() if whole.is_relative_to(root) else "."

        return Inputs(
            config=name(self._config),
            backend=self._backend,
            files=[
                file.model_copy(update={"name": name(path)}) for path, file in sorted(self._files.items())
            ],
            paths={written: name(path) for written, path in paths.items()},
            working_folder=name(Path.cwd() if under_one_root(Path.cwd()).is_relative_to(root) else here),
            import_folders=[
                name(each)
                for each in imports
                if any(path.suffix in CODE and path.is_relative_to(each) for path in self._files)
            ],
        )


def remove_other_copies(folder: Path, kept: Iterable[Inputs]) -> None:
    """Delete the copies in a results folder's inputs/ that no experiment needs.

    `kept` lists the input files that each experiment still needs. A file that lipbench did not put there is
    left alone.
    """
    wanted = {file.copy_in(folder) for each in kept for file in each.files}
    for copy in set(folder.glob(f"inputs/{'[0-9a-f]' * 16}/*")) - wanted:
        with suppress(OSError):
            if checksum(copy).startswith(copy.parent.name):
                copy.unlink()
                copy.parent.rmdir()
