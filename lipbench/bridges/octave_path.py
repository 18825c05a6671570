"""Writes the folder of functions that Octave is given: the client, and many that differ only in their name.

Octave cannot convert an object on demand, so `problem.matrix` needs a method for each function that should
work on its entries. A function that waits for a key is replaced by one that fails.
"""

import shutil
from pathlib import Path

_WAITS = {
    "ginput": "true",
    "input": "true",
    "keyboard": "true",
    "waitforbuttonpress": "true",
    "yes_or_no": "true",
    "kbhit": "nargin == 0",
    "pause": "(nargin == 0 || isequal(varargin{1}, Inf)) && strcmp(builtin('pause', 'query'), 'on')",
}
"""For each function, the condition under which it waits for a person."""


def write_functions(clients: Path, folder: Path) -> None:
    """Make the folder. The client adds its subfolder `keys` to the path, once it has silenced the warning."""
    for name in ("@lipbench_matrix", "keys"):
        (folder / name).mkdir(parents=True)
    for path in clients.rglob("*.m"):
        shutil.copyfile(path, folder / path.relative_to(clients))
    templates = {path.name: path.read_text("utf-8") for path in (clients / "templates").iterdir()}
    for name in templates["on_entries.txt"].split():
        code = templates["on_entries.in"].replace("NAME", name)
        (folder / "@lipbench_matrix" / f"{name}.m").write_text(code, "utf-8")
    for name, condition in _WAITS.items():
        code = templates["refusal.in"].replace("NAME", name).replace("CONDITION", condition)
        (folder / "keys" / f"{name}.m").write_text(code, "utf-8")
