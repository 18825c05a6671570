"""Lays out text and tables for a terminal of 100 columns, with or without colour and Unicode."""

import os
import re
import sys
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import click
from rich.cells import cell_len, chop_cells

from lipbench.analysis.grades import Grade
from lipbench.paper.numbers import LOWER, SUPERSCRIPTS
from lipbench.report.cells import Cell
from lipbench.report.document import Table
from lipbench.report.formats.cell_text import cell_text

WIDTH = 100
_GAP = 2
_WIDEST_CELL = 44
# A heading widens its columns up to these widths, and is wrapped beyond them.
_WIDEST_LABEL = 16
_WIDEST_GROUP = 24
_ASCII = {
    "×": "x",
    "÷": "/",
    "–": "-",
    "−": "-",
    "─": "-",
    "·": ".",
    "✓": "=",
    "≈": "~",
    "✗": "!",
    "‖": "||",
    "⟨": "<",
    "⟩": ">",
    "’": "'",
    "“": '"',
    "”": '"',
    "≤": "<=",
    "≥": ">=",
    "√": "sqrt",
}
_COLOURS = {Grade.CLOSE: "green", Grade.NEAR: "yellow", Grade.BEYOND: "red", Grade.UNSOLVED: "red"}


def _encodes(text: str, encoding: str) -> bool:
    return text.encode(encoding, "ignore").decode(encoding) == text


def _in_ascii(character: str) -> str:
    """Return a character spelt in ASCII: a Greek letter's name, a look-alike, or else an escape."""
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        return name if greek[1] == "SMALL" else name.capitalize()
    if character in _ASCII:
        return _ASCII[character]
    without_accents = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return without_accents or character.encode("ascii", "backslashreplace").decode()


def _wrap(text: str, width: int) -> list[str]:
    """Split text into lines of at most `width` columns. Some characters take two columns on a screen."""
    if cell_len(text) <= width:
        return [text]
    lines = [""]
    for word in text.split():
        for piece in chop_cells(word, width):
            if lines[-1] and cell_len(f"{lines[-1]} {piece}") > width:
                lines.append("")
            lines[-1] = f"{lines[-1]} {piece}".lstrip()
    return lines


def _pad(text: str, width: int, *, left: bool) -> str:
    """Return the text filled with spaces to `width` columns, and aligned to the left or to the right."""
    space = " " * (width - cell_len(click.unstyle(text)))
    return text + space if left else space + text


def _span(widths: Sequence[int]) -> int:
    """Return the width of some neighbouring columns, with the gaps between them."""
    return sum(widths) + _GAP * (len(widths) - 1)


def _side_by_side(
    texts: Sequence[list[str]], widths: Sequence[int], lefts: Sequence[bool], *, at_bottom: bool
) -> Iterator[str]:
    """Yield the lines of one row of a table, whose cells may differ in height.

    Args:
        texts: The lines of each cell.
        widths: The width of each cell.
        lefts: Whether each cell is aligned to the left.
        at_bottom: Whether a short cell stands at the bottom of the row, as a heading does.
    """
    height = max(map(len, texts))
    columns = []
    for lines, width, left in zip(texts, widths, lefts, strict=True):
        blanks = [""] * (height - len(lines))
        filled = blanks + lines if at_bottom else lines + blanks
        columns.append([_pad(line, width, left=left) for line in filled])
    for pieces in zip(*columns, strict=True):
        yield (" " * _GAP).join(pieces).rstrip()


def _marks(cell: Cell) -> str:
    """Return the symbols that follow a table cell's text.

    ✓, ≈, ✗ or ? shows how closely our number matches the published one. * marks the best solver.
    """
    marks = f" {cell.grade.mark}" if cell.grade else ""
    return f"{marks}*" if cell.best else marks


@dataclass(frozen=True)
class Screen:
    """Lays out text and tables for one terminal, given its encoding and whether it shows colour."""

    colour: bool = False
    encoding: str = "utf-8"
    dense: bool = False
    """Whether to leave out the blank lines within a table."""

    def spell(self, text: str) -> str:
        """Return the text in characters that the encoding has. In ASCII, 4.97×10³ becomes 4.97e3."""
        if self.encoding.lower().startswith("utf") or text.isascii():
            return text
        text = re.sub(f"(?<=\\d)×10([{SUPERSCRIPTS}]+)", lambda match: f"e{match[1].translate(LOWER)}", text)
        text = re.sub(f"[{SUPERSCRIPTS}]+", lambda match: f"^{match[0].translate(LOWER)}", text)
        spelt = []
        for character in text:
            spelt.append(character if _encodes(character, self.encoding) else _in_ascii(character))
        return "".join(spelt)

    def style(self, text: str, colour: str | None = None, *, bold: bool = False) -> str:
        """Return the text in a colour or in bold, if the screen can show that."""
        if self.colour and (colour or bold):
            return click.style(text, fg=colour, bold=bold or None)
        return text

    def paragraph(
        self, text: str, lead: str = "", colour: str | None = None, *, bold: bool = False
    ) -> list[str]:
        """Return the wrapped lines of a text, indented after a `lead` such as a bullet."""
        lines = []
        for line in _wrap(self.spell(text), WIDTH - len(lead)):
            lines.append(self.style(lead + line, colour, bold=bold))
            lead = " " * len(lead)
        return lines

    def _texts(self, cells: Sequence[Cell]) -> list[list[str]]:
        """Return the lines of text for each cell in one column of a table.

        A symbol such as ✓ or * may follow a cell's number. Every cell is padded to leave the same room for
        those symbols, so that the digits align.
        """
        marks = list(map(_marks, cells))
        room = max(map(len, marks))
        texts = []
        for cell, mark in zip(cells, marks, strict=True):
            texts.append(_wrap(self.spell(cell_text(cell) + mark.ljust(room)), _WIDEST_CELL))
        return texts

    def _widths(self, table: Table) -> list[int]:
        """Return the width that each column needs for its cells and its headings."""
        widths = []
        for index, column in enumerate(table.columns):
            width = 1
            for lines in self._texts(table.cells_of(index)):
                width = max(width, *map(cell_len, lines))
            label = _wrap(self.spell(column.label), max(width, _WIDEST_LABEL))
            widths.append(max(width, *map(cell_len, label)))
        for group, indices in table.groups:
            needed = min(cell_len(self.spell(group)), _WIDEST_GROUP)
            widths[indices[0]] += max(0, needed - _span(widths[indices[0] : indices[-1] + 1]))
        return widths

    def _group_headings(self, table: Table, widths: list[int]) -> Iterator[str]:
        """Yield the lines that show each group's heading, centred over a rule that spans its columns."""
        headings, spans = [], []
        for group, indices in table.groups:
            span = _span(widths[indices[0] : indices[-1] + 1])
            lines = []
            for line in _wrap(self.spell(group), span):
                lines.append(" " * ((span - cell_len(line)) // 2) + line)
            if group:
                lines.append(self.spell("─") * span)
            headings.append(lines)
            spans.append(span)
        yield from _side_by_side(headings, spans, [True] * len(spans), at_bottom=True)

    def _panel(self, table: Table) -> Iterator[str]:
        """Yield the lines of a table that is narrow enough for the screen, without its caption."""
        widths = self._widths(table)
        if table.has_groups:
            yield from self._group_headings(table, widths)
        lefts, labels, texts = [], [], []
        for index, column in enumerate(table.columns):
            lefts.append(column.prose)
            labels.append(_wrap(self.spell(column.label), widths[index]))
            texts.append(self._texts(table.cells_of(index)))
        yield from _side_by_side(labels, widths, lefts, at_bottom=True)
        yield self.spell("─") * min(_span(widths), WIDTH)

        for position, row in enumerate(table.rows):
            if position in table.breaks and not self.dense:
                yield ""
            styled = []
            for cell, column_texts in zip(row, texts, strict=True):
                colour = _COLOURS[cell.grade] if cell.grade else None
                styled.append([self.style(line, colour, bold=cell.best) for line in column_texts[position]])
            yield from _side_by_side(styled, widths, lefts, at_bottom=False)

    def table(self, table: Table) -> Iterator[str]:
        """Yield the lines of a table under its caption. A table that is too wide is split into several."""
        yield from self.paragraph(table.caption)
        widths = [width + _GAP for width in self._widths(table)]
        for panel in table.panels(widths, WIDTH + _GAP):
            if not self.dense:
                yield ""
            for line in self._panel(panel):
                plain = click.unstyle(line)
                if cell_len(plain) <= WIDTH:
                    yield line
                else:
                    yield from chop_cells(plain, WIDTH)
        if note := table.note_text("A star marks the best solver."):
            if not self.dense:
                yield ""
            yield from self.paragraph(note)
        yield ""


def standard_output() -> Screen:
    """Return a `Screen` for standard output. It has colour only on a terminal with NO_COLOR unset."""
    colour = sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    return Screen(colour, sys.stdout.encoding or "utf-8")
