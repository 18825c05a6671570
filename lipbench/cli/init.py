import shlex
import shutil
from pathlib import Path

import click

from lipbench.errors import InputError

_STARTER = Path(__file__).parents[1] / "starter"


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
def init(folder: Path) -> None:
    """Write an experiment and a method of your own to start from. It overwrites nothing."""
    targets = [folder / "experiment.yaml", folder / "my_method.py"]
    for target in targets:
        if target.exists():
            raise InputError(f"{target} exists, and is left as it is. Name another folder.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for target in targets:
            shutil.copyfile(_STARTER / target.name, target)
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}") from None
    click.echo(f"Wrote {targets[0]} and {targets[1]}. Next:\n\n  lipbench run {shlex.quote(str(targets[0]))}")
