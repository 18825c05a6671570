"""Where a report goes: to stdout, or to a file with its figures and tables beside it."""

import sys
from base64 import b64encode
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from lipbench.errors import InputError
from lipbench.report.build import build_report
from lipbench.report.document import Picture, Report, slugs
from lipbench.report.formats import latex, markdown, terminal, tidy
from lipbench.report.formats.screen import Screen, standard_output
from lipbench.results.folder import load_traces

if TYPE_CHECKING:
    from lipbench.report.figures.gallery import Drawing

_SUFFIXES = {"terminal": ".txt", "markdown": ".md", "latex": ".tex", "csv": ".csv", "html": ".html"}
_SHOWS = {"markdown": ("svg", "png"), "latex": ("pdf", "png"), "html": ("svg",)}
"""The kinds of figure that a format can show, the default first."""


def _format(name: str | None, out: Path | None) -> str:
    by_suffix = {suffix: name for name, suffix in _SUFFIXES.items()}
    if name or out is None:
        return name or "terminal"
    if out.suffix.lower() not in by_suffix:
        raise InputError(f"give --format, or an --out that ends in one of {', '.join(by_suffix)}")
    return by_suffix[out.suffix.lower()]


def _target(out: Path, format_name: str) -> Path:
    """A folder gets the file report.md, report.tex and so on."""
    is_folder = out.is_dir() or (format_name == "latex" and out.suffix.lower() != ".tex")
    if out.suffix.lower() == ".parquet":
        raise InputError(
            f"{out} would pass for a result file. Give --out a name that ends in {_SUFFIXES[format_name]}."
        )
    return out / f"report{_SUFFIXES[format_name]}" if is_folder else out


def _draw(
    report: Report, folders: Sequence[Path], suffixes: Collection[str], main_only: bool
) -> list["Drawing"]:
    if not suffixes:
        return []
    from lipbench.report.figures.gallery import draw

    return draw(report, load_traces(*folders), suffixes, main_only=main_only)


def _pictures(drawings: Sequence["Drawing"], address: Callable[["Drawing"], str]) -> dict[str, list[Picture]]:
    pictures = defaultdict(list)
    for drawing in drawings:
        pictures[drawing.section].append(
            drawing.picture._replace(address=address(drawing), name=drawing.picture.address)
        )
    return dict(pictures)


def _render(
    report: Report, format_name: str, pictures: dict[str, list[Picture]], tables: str | None
) -> tuple[str, dict[str, str]]:
    """The report's text, and any files that it includes."""
    if format_name == "latex":
        return latex.render(report, pictures, tables)
    if format_name == "html":
        from lipbench.report.formats import page

        return page.render(report, pictures), {}
    if format_name == "markdown":
        return markdown.render(report, pictures), {}
    return tidy.render(report) if format_name == "csv" else terminal.render(Screen(), report), {}


def _write(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def write_report(
    folders: Sequence[Path],
    format_name: str | None,
    out: Path | None,
    figures: Collection[str],
    only: Collection[str],
    everything: bool = False,
) -> list[Path]:
    """Write the report, and return the file and the folders that were made."""
    format_name = _format(format_name, out)
    shows = _SHOWS.get(format_name, ())
    kept = set(figures) - {"none"}
    if kept and out is None:
        raise InputError("--figures needs --out: the figures go in a folder beside that file.")
    target = _target(out, format_name) if out else None
    report = build_report(folders, only, everything=everything)
    if target is None and format_name == "terminal":
        click.echo(terminal.render(standard_output(), report), nl=False)
        return []

    inline = format_name == "html"
    shown = None
    if shows and "none" not in figures and (target or inline):
        shown = next((suffix for suffix in shows if suffix in kept), shows[0])
    needed = kept | ({shown} if shown else set())
    main_only = inline and report.is_long and not kept
    drawings = _draw(report, folders, sorted(needed), main_only)
    stem = slugs([target.stem])[0] if target else ""

    def address(drawing: "Drawing") -> str:
        if inline:
            return f"data:image/svg+xml;base64,{b64encode(drawing.files['svg']).decode()}"
        return f"{stem}-figures/{drawing.picture.address}.{shown}"

    pictures = _pictures(drawings, address) if shown else {}
    text, tables = _render(report, format_name, pictures, f"{stem}-tables" if target else None)
    if target is None:
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode())
        return []
    _write(target, text.encode())
    files = {name: table.encode() for name, table in tables.items()}
    for drawing in drawings:
        for suffix in kept if inline else needed:
            files[f"{stem}-figures/{drawing.picture.address}.{suffix}"] = drawing.files[suffix]
    for name, content in files.items():
        _write(target.parent / name, content)
    return [target, *sorted({(target.parent / name).parent for name in files})]
