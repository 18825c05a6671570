"""Options that several commands share."""

from pathlib import Path

import click

backend = click.option(
    "--backend",
    type=click.Choice(["tuned", "reference"], case_sensitive=False),
    default="tuned",
    show_default=True,
    help="Compiled oracles, or plain NumPy and SciPy.",
)
plugins = click.option(
    "--plugin",
    "plugins",
    multiple=True,
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="A Python, Octave or Julia file with your own methods or problems.",
)
