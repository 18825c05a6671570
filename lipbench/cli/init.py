"""`lipbench init`, which copies the starter files into a folder."""

import shutil
from pathlib import Path

import click

from lipbench.errors import InputError
from lipbench.shell import command_line

_STARTER = Path(__file__).parents[1] / "starter"


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
def init(folder: Path) -> None:
    """Write an example config and method into DIR, for you to edit.

    The files are experiment.yaml and my_method.py. If either exists, nothing is written.
    """
    config, method = folder / "experiment.yaml", folder / "my_method.py"
    for target in (config, method):
        if target.exists():
            raise InputError(
                f"{target} already exists, so nothing was written. Give `lipbench init` another folder."
            )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for target in (config, method):
            shutil.copyfile(_STARTER / target.name, target)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}. Name another folder.") from None
    command = command_line(["lipbench", "run", config])
    click.echo(f"Wrote {config} and {method}. Next:\n\n  {command}")
