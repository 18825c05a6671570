"""The command line. Commands import the rest of the package inside their bodies, so `--help` is quick."""

import gc
import io
import signal
import sys
from typing import Any

import click

from lipbench.cli.catalogue import list_all
from lipbench.cli.init import init
from lipbench.cli.replay import replay
from lipbench.cli.report import compare, report
from lipbench.cli.run import run
from lipbench.cli.solve import solve
from lipbench.errors import InputError


class _Commands(click.Group):
    def invoke(self, context: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="replace")  # a console that is not UTF-8
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # as a batch system ends a job
        try:
            return super().invoke(context)
        except InputError as error:
            message, status = f"Error: {error}", 2
        except BrokenPipeError:
            raise
        except OSError as error:
            message, status = f"Error: {error}. Finished runs are kept; the same command does the rest.", 1
        except KeyboardInterrupt:
            message, status = "Interrupted. Finished runs are kept; the same command does the rest.", 130
        click.echo(message, err=True)
        raise click.exceptions.Exit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="lipbench")
def main() -> None:
    """Reproduce, verify and compare first-order and augmented Lagrangian methods.

    Start with `lipbench run qcqp`, or with `lipbench init DIR` for a method of your own.
    Progress goes to standard error, and tables and JSON to standard output.

    \b
    Exit status:
      0    Every run was carried out, even if it hit a limit or diverged.
      1    A run failed, a file was skipped, or the disk or the cluster gave out.
      2    The input was bad, and nothing was run.
      130  It was stopped by Ctrl-C or SIGTERM.
    """


for command in (run, report, compare, replay, solve, list_all, init):
    main.add_command(command)


def launch() -> None:
    """Run as a program. It makes little garbage, so collecting seldom, and not at the end, is quicker."""
    gc.set_threshold(100_000)
    try:
        main(prog_name="lipbench")
    finally:
        gc.freeze()
