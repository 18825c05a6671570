"""The commands `lipbench report` and `lipbench compare`, which read stored results and run nothing."""

from pathlib import Path

import click

PATH = click.Path(path_type=Path)


@click.command()
@click.argument("folders", metavar="[DIR]...", nargs=-1, type=PATH)
@click.option(
    "--format",
    "format_name",
    type=click.Choice(["terminal", "markdown", "latex", "csv", "html"], case_sensitive=False),
    help="The report's format. By default the suffix of --out decides, and without --out it is terminal.",
)
@click.option(
    "--out",
    type=PATH,
    help="The file to write, which for latex may be a folder. By default the report goes to standard output.",
)
@click.option(
    "--figures",
    type=click.Choice(["pdf", "svg", "png", "none"], case_sensitive=False),
    multiple=True,
    help="Write the figures in this file format, next to --out; may be repeated. "
    "The default is svg for markdown and pdf for latex.",
)
@click.option(
    "--only", metavar="EXPERIMENT", multiple=True, help="Report only this experiment; may be repeated."
)
@click.option(
    "--all", "everything", is_flag=True, help="Include stored runs that the latest config does not ask for."
)
def report(
    folders: tuple[Path, ...],
    format_name: str | None,
    out: Path | None,
    figures: tuple[str, ...],
    only: tuple[str, ...],
    everything: bool,
) -> None:
    """Show stored results as tables and figures. For a paper's table, also say whether it reproduces.

    DIR is a folder of results, by default results/. If you name several, their runs are merged, and a run
    that is in more than one counts once. The same results always give the same files, byte for byte.

    Figures and LaTeX tables go in folders named after the report, so NAME.md gets NAME-figures/. Files there
    are overwritten, and never deleted. --figures none draws nothing, which is much quicker. An HTML page with
    five or more tables shows only the main figures for each table, unless you add --figures svg.

    In a terminal, a table wider than 100 characters is split into several. The text has no colour when it is
    piped or NO_COLOR is set, and it is ASCII on a console that does not support UTF-8.
    """
    from lipbench.report.output import write_report

    for path in write_report(folders, format_name, out, figures, only, everything):
        click.echo(f"Wrote {path}", err=True)


@click.command()
@click.argument("old", type=PATH)
@click.argument("new", type=PATH)
@click.option(
    "--threshold",
    type=click.FloatRange(min=0),
    default=0.1,
    show_default=True,
    help="Ignore a count that changed by at most this fraction: 0.1 is 10%.",
)
def compare(old: Path, new: Path, threshold: float) -> None:
    """List the runs that changed between two results folders.

    A run in OLD is paired with the run in NEW that has the same experiment, problem parameters, seed,
    tolerance, stopping criterion and solver label. Both must also have the same problem data. If they
    reproduce a paper, they must make the same assumptions about details that it omits or misstates. Their
    statuses and their counts of calls are compared, and their times are not. Counts are not compared if a
    failure or a limit cut the runs short. For runs on a fixed budget, the value reached is compared too. Runs
    without a partner are counted, and not listed.

    The exit status is 1 if a count rose by more than the threshold, if a run on a budget reached a worse
    value, or if a run's status got worse. From best to worst, the statuses are: solved; stopped by a limit;
    inaccurate or diverged; failed. The exit status is 2 if no run is in both folders.
    """
    from lipbench.report.changes import print_changes

    click.get_current_context().exit(1 if print_changes(old, new, threshold).worse else 0)
