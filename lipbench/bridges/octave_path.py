"""Generates the .m files that lipbench puts on Octave's search path, mostly from templates.

`problem.matrix` is an object that stands for a matrix, and Octave cannot convert it to one implicitly. So it
gets a method for each Octave function that needs the matrix's entries.

Other files replace Octave's own functions. Those that wait for a key press are made to fail. Those that
change the working folder or the search path are made to tell lipbench as well.
"""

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


def octave_files(clients: Path) -> dict[Path, str]:
    """Return the .m files that Octave needs to run a user's code, as a dictionary from path to text.

    `clients` is the folder with lipbench's Octave code and templates. The returned paths are relative. The
    files in keys/ replace Octave's functions that wait for a key press. The files in places/ replace its
    functions that change the folder or the search path.
    """
    files = {path.relative_to(clients): path.read_text("utf-8") for path in clients.rglob("*.m")}
    templates = {path.name: path.read_text("utf-8") for path in (clients / "templates").iterdir()}
    for name in templates["on_entries.txt"].split():
        files[Path("@lipbench_matrix", f"{name}.m")] = templates["on_entries.in"].replace("NAME", name)
    for name, condition in _WAITS.items():
        code = templates["refusal.in"].replace("NAME", name).replace("CONDITION", condition)
        files[Path("keys", f"{name}.m")] = code
    for name in ("addpath", "path", "cd", "chdir"):
        files[Path("places", f"{name}.m")] = templates["telling.in"].replace("NAME", name)
    return files
