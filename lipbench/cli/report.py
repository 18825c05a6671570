"""`lipbench report` and `lipbench compare`."""

from pathlib import Path

import click

PATH = click.Path(path_type=Path)


@click.command()
@click.argument("folders", metavar="[DIR]...", nargs=-1, type=PATH)
@click.option(
    "--format",
    "format_name",
    type=click.Choice(["terminal", "markdown", "latex", "csv", "html"], case_sensitive=False),
    help="By default terminal, or what the suffix of --out says.",
)
@click.option(
    "--out", type=PATH, help="The file to write (for latex, a folder or a .tex file). By default stdout."
)
@click.option(
    "--figures",
    type=click.Choice(["pdf", "svg", "png", "none"], case_sensitive=False),
    multiple=True,
    help="The figures to write beside --out; may be repeated. By default svg for markdown, pdf for latex.",
)
@click.option("--only", metavar="EXPERIMENT", multiple=True, help="Report this experiment; may be repeated.")
@click.option("--all", "everything", is_flag=True, help="Also the runs that the config no longer asks for.")
def report(
    folders: tuple[Path, ...],
    format_name: str | None,
    out: Path | None,
    figures: tuple[str, ...],
    only: tuple[str, ...],
    everything: bool,
) -> None:
    """Show stored results as tables, verdicts and figures.

    DIR is results/ by default. Several folders are merged, and a run counts once. The same results give the
    same files, byte for byte.

    Figures and LaTeX tables go in folders named after the report, so NAME.md gets NAME-figures/. Files there
    are overwritten, and never deleted. --figures none draws nothing, which is much quicker. A page
    of five or more tables has only the main figures of each, unless --figures svg asks for them all.

    The terminal gets 100 columns, and a wider table is cut between its groups of columns. The text is plain
    when it is piped or NO_COLOR is set, and ASCII where the console is not UTF-8.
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
    help="The change in a count that is let pass: 0.1 is 10%.",
)
def compare(old: Path, new: Path, threshold: float) -> None:
    """List the runs that changed between two results folders.

    Runs are paired by experiment, reading, case, seed, tolerance and label, if they were on the same
    instance. The others are counted apart. Counts are compared, and times are not.

    It exits with status 1 if a count rose by more than the threshold, or a status fell in the order: solved,
    stopped by a limit, inaccurate or diverged, failed. It exits with 2 if no run is in both folders.
    """
    from lipbench.report.changes import print_changes

    click.get_current_context().exit(1 if print_changes(old, new, threshold).worse else 0)
