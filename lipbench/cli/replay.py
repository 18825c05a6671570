import ctypes
import sys
from pathlib import Path

import click

from lipbench.errors import InputError


def _has_keyboard() -> bool:
    """Return whether standard input is a terminal at which a user can type.

    On Windows `isatty` is also true of the null device, so the console is asked as well.
    """
    if sys.platform == "win32" and sys.stdin.isatty():
        import msvcrt

        handle = ctypes.c_void_p(msvcrt.get_osfhandle(sys.stdin.fileno()))
        return bool(ctypes.WinDLL("kernel32").GetConsoleMode(handle, ctypes.byref(ctypes.c_ulong())))
    return sys.stdin.isatty()


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--out",
    metavar="NEW",
    type=click.Path(file_okay=False, path_type=Path),
    help="A new folder for the replay's results.",
)
@click.option("--only", metavar="EXPERIMENT", multiple=True, help="Replay this experiment alone; repeatable.")
@click.option(
    "--data",
    type=click.Path(exists=True, path_type=Path),
    multiple=True,
    help="A folder to search for files of which DIR holds only a checksum, such as large data; repeatable.",
)
@click.option(
    "--jobs",
    type=click.IntRange(min=1),
    help="The number of worker processes.  [default: the cores that memory allows]",
)
@click.option("--dry-run", is_flag=True, help="List the code and the data, and run nothing.")
def replay(
    folder: Path,
    out: Path | None,
    only: tuple[str, ...],
    data: tuple[Path, ...],
    jobs: int | None,
    dry_run: bool,
) -> None:
    """Repeat the runs in the results folder DIR. Then compare the new results with the old.

    This executes the config and the code that were copied into DIR, so read that code as you would any
    program from its author. The command lists those files first, and on a terminal asks whether to go on.
    --out is required, except with --dry-run.

    It exits with status 1 if `lipbench compare --threshold 0` would list a run as changed, or if a run is in
    only one of the two folders.
    """
    from lipbench.replay import Replay
    from lipbench.report.changes import print_changes

    planned = Replay(folder, only, data)
    if not dry_run and (out is None or any(out.glob("*.parquet")) or any(out.glob("work/*/*.json"))):
        raise InputError(
            "`lipbench replay` makes every run afresh, so it needs a folder that holds no results yet. Give "
            "a new or an empty folder as --out"
        )
    click.echo("\n".join(planned.listing()))
    if dry_run or out is None:
        return
    if _has_keyboard():
        click.confirm("Run it?", abort=True)
    planned.execute(out, jobs)
    for line in planned.other_versions(out):
        click.echo(line)
    found = print_changes(folder, out, 0, planned.experiments)
    if found.changed or found.unpaired:
        for line in planned.unused_copies(out):
            click.echo(line)
        click.get_current_context().exit(1)
