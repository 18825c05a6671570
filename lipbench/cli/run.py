from pathlib import Path
from typing import Any

import click

from lipbench.cli import options


@click.command()
@click.argument("configs", metavar="CONFIG...", nargs=-1, required=True)
@click.option(
    "--preset",
    type=click.Choice(["smoke", "quick", "full"], case_sensitive=False),
    help="How much of each experiment to run: a tiny test, its smaller problems, or all of it.  "
    "[default: quick where defined]",
)
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="results",
    show_default=True,
    help="The results folder.",
)
@click.option(
    "--jobs",
    type=click.IntRange(min=1),
    help="The number of worker processes.  [default: the cores that memory allows]",
)
@options.backend
@click.option("--only", metavar="EXPERIMENT", multiple=True, help="Run this experiment alone; repeatable.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at tcp://HOST:PORT.")
@click.option("--force", is_flag=True, help="Repeat the runs that are already stored.")
@click.option(
    "--dry-run",
    is_flag=True,
    help="Run nothing, but list the runs, which of them are cached, and the memory that they need.",
)
def run(
    configs: tuple[str, ...],
    preset: str | None,
    out: Path,
    jobs: int | None,
    backend: Any,
    only: tuple[str, ...],
    scheduler: str | None,
    force: bool,
    dry_run: bool,
) -> None:
    """Run the experiments of each CONFIG, and print their tables.

    CONFIG is a YAML file, or the name of a built-in config, which `lipbench list` shows. Stored runs are not
    repeated, so the same command resumes after an interruption.
    """
    from lipbench.api import plan_sweep

    sweep = plan_sweep(configs, preset, only, backend)
    if dry_run:
        click.echo("\n".join(sweep.describe(out, jobs, scheduler, force) + sweep.notes + sweep.skipped))
        return

    from lipbench.report.formats.brief import Brief

    brief = Brief(out)
    records = sweep.execute(out, jobs, scheduler, force, finished=brief.show)
    whole_grid = [*configs, "--preset", "full", *([] if out == Path("results") else ["--out", str(out)])]
    is_whole = all(planned.experiment.preset == "full" for planned in sweep.experiments)
    brief.close(sweep.names, sweep.notes, [] if is_whole else whole_grid)
    failed = [record for record in records if record.status == "failed"]
    if failed:
        raise click.ClickException(
            f"{len(failed)} of {len(records)} runs failed. The first error was: {failed[0].message}"
        )
    if sweep.skipped:
        raise click.ClickException(
            f"Some problems were skipped ({len(sweep.skipped)} in all), for the reasons listed above. The "
            "other problems were run."
        )
