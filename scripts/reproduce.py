"""Carries out the runs of results/reference that it lacks, smallest first, and then writes its report."""

from pathlib import Path

import click

from lipbench.api import plan_sweep
from lipbench.cli import main as lipbench
from lipbench.errors import InputError

CONFIGS = ("qcqp", "saddle", "lcqm", "lp", "composite", "frontier", "collections")


@click.command(help=__doc__)
@click.option("--out", type=Path, default="results/reference", show_default=True)
@click.option("--only", multiple=True, metavar="EXPERIMENT", help="As for `lipbench run`.")
@click.option("--jobs", type=click.IntRange(1), help="As for `lipbench run`.")
@click.option("--scheduler", metavar="ADDRESS", help="As for `lipbench run`.")
@click.option("--dry-run", is_flag=True, help="As for `lipbench run`.")
def main(out: Path, only: tuple[str, ...], jobs: int | None, scheduler: str | None, dry_run: bool) -> None:
    try:
        sweep = plan_sweep(CONFIGS, "full", only, "tuned")
    except InputError as error:
        raise click.ClickException(str(error)) from None
    if dry_run:
        click.echo("\n".join(sweep.describe(out, jobs, scheduler, force=False)))
        return
    sweep.execute(out, jobs, scheduler, force=False, order=lambda run: (run.memory, run.instance_key))
    lipbench(["report", str(out), "--format", "markdown", "--out", str(out / "README.md")])


if __name__ == "__main__":
    main()
