"""Writes a report: to standard output, or to a file with its figures and tables beside it."""

import sys
from base64 import b64encode
from collections import defaultdict
from collections.abc import Collection, Sequence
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
_FIGURE_TYPES = {"markdown": ("svg", "png"), "latex": ("pdf", "png"), "html": ("svg",)}
"""The types of image file that each format can show, the default first."""


def _format(name: str | None, out: Path | None) -> str:
    """Return the report's format, such as `html`: `name` if it is given, or else from the suffix of `out`."""
    if name:
        return name
    if out is None:
        return "terminal"
    for format_name, suffix in _SUFFIXES.items():
        if out.suffix.lower() == suffix:
            return format_name
    raise InputError(
        f"cannot tell the report's format from the name {out}. Expected a name that ends in one of "
        f"{', '.join(_SUFFIXES.values())}: change --out, or give --format."
    )


def _target(out: Path, format_name: str) -> Path:
    """Return the path of the report's main file. In a folder, that is report.md, report.tex and so on."""
    suffix = _SUFFIXES[format_name]
    if out.suffix.lower() == ".parquet":
        raise InputError(
            f"a report named {out} would be mistaken for a result file, since lipbench stores runs in "
            f".parquet files. Give --out a name that ends in {suffix}."
        )
    if out.is_dir() or (format_name == "latex" and out.suffix.lower() != suffix):
        return out / f"report{suffix}"
    return out


def _shown_type(format_name: str, figures: Collection[str], has_file: bool) -> str | None:
    """Return the image type, such as `svg`, in which the report embeds or links to its figures.

    Return None if it shows no figures. `figures` has the types that the user asked for. `has_file` says
    whether the report is written to a file, which every format but HTML needs for figures.
    """
    types = _FIGURE_TYPES.get(format_name)
    if not types or "none" in figures or not (has_file or format_name == "html"):
        return None
    for each in types:
        if each in figures:
            return each
    return types[0]


def _draw(
    report: Report, folders: Sequence[Path], types: Collection[str], main_only: bool
) -> list["Drawing"]:
    """Draw the report's figures in each of the image `types`, such as `svg`, and return the drawings.

    If `types` is empty, nothing is drawn and matplotlib is not imported.
    """
    if not types:
        return []
    from lipbench.report.figures.gallery import draw

    return draw(report, load_traces(*folders), types, main_only=main_only)


def _pictures(drawings: Sequence["Drawing"], folder: str | None, image_type: str) -> dict[str, list[Picture]]:
    """Return each section's figures, with the address by which the report refers to each image.

    The address is a path in `folder`. If `folder` is None, it is a data URI that holds the SVG itself.
    """
    pictures = defaultdict(list)
    for drawing in drawings:
        name = drawing.picture.address
        if folder is None:
            address = f"data:image/svg+xml;base64,{b64encode(drawing.files['svg']).decode()}"
        else:
            address = f"{folder}/{name}.{image_type}"
        pictures[drawing.section].append(drawing.picture._replace(address=address, name=name))
    return dict(pictures)


def _render(
    report: Report, format_name: str, pictures: dict[str, list[Picture]], table_folder: str | None
) -> tuple[str, dict[str, str]]:
    """Return the report's text, and the text of each further file that it includes, by path."""
    if format_name == "latex":
        return latex.render(report, pictures, table_folder)
    if format_name == "html":
        from lipbench.report.formats import page

        return page.render(report, pictures), {}
    if format_name == "markdown":
        return markdown.render(report, pictures), {}
    if format_name == "csv":
        return tidy.render(report), {}
    return terminal.render(Screen(), report), {}


def _write(path: Path, content: bytes) -> None:
    """Write a file, and make its folder if that is missing."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror}. Give --out a path that you can write to."
        ) from error


def write_report(
    folders: Sequence[Path],
    format_name: str | None,
    out: Path | None,
    figures: Collection[str],
    only: Collection[str],
    everything: bool = False,
) -> list[Path]:
    """Write the report of some results, and return the file and the folders that were made.

    Args:
        folders: The results folders to read.
        format_name: `terminal`, `markdown`, `latex`, `csv` or `html`. None takes it from the name of `out`.
        out: The file or the folder to write to. None is standard output.
        figures: The types of image file to save, such as `svg`. With `none`, the report shows no figures.
        only: The names of the experiments to show. If it is empty, all are shown.
        everything: Whether to include the stored runs that the config does not ask for any more.
    """
    format_name = _format(format_name, out)
    asked_types = set(figures) - {"none"}
    if asked_types and out is None:
        raise InputError(
            "--figures needs --out, because the figures are saved beside the report's file. Add --out with "
            "a name for that file."
        )
    target = _target(out, format_name) if out else None
    report = build_report(folders, only, everything=everything)
    if target is None and format_name == "terminal":
        click.echo(terminal.render(standard_output(), report), nl=False)
        return []

    is_page = format_name == "html"  # a page holds its own figures
    shown_type = _shown_type(format_name, figures, has_file=target is not None)
    drawn_types = asked_types | {shown_type} if shown_type else asked_types
    main_only = is_page and report.is_long and not asked_types
    drawings = _draw(report, folders, sorted(drawn_types), main_only)

    stem = slugs([target.stem])[0] if target else ""
    figure_folder = f"{stem}-figures"
    pictures = {}
    if shown_type:
        pictures = _pictures(drawings, None if is_page else figure_folder, shown_type)
    text, included = _render(report, format_name, pictures, f"{stem}-tables" if target else None)
    if target is None:
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode())
        return []

    _write(target, text.encode())
    files = {name: content.encode() for name, content in included.items()}
    saved_types = asked_types if is_page else drawn_types
    for drawing in drawings:
        for image_type in saved_types:
            files[f"{figure_folder}/{drawing.picture.address}.{image_type}"] = drawing.files[image_type]
    made_folders = set()
    for name, content in files.items():
        path = target.parent / name
        _write(path, content)
        made_folders.add(path.parent)
    return [target, *sorted(made_folders)]
