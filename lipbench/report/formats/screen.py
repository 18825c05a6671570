"""Text and tables for a terminal: 100 columns, colour only on a screen, ASCII where there is no Unicode."""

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
_ASCII = dict(zip("×÷–−─·✓≈✗‖⟨⟩’", [*"x/---.=~!", "||", *"<>'"], strict=True)) | {
    "≤": "<=",
    "≥": ">=",
    "√": "sqrt",
}
_COLOURS = {Grade.CLOSE: "green", Grade.NEAR: "yellow", Grade.BEYOND: "red", Grade.UNSOLVED: "red"}


def _encodes(text: str, encoding: str) -> bool:
    return text.encode(encoding, "ignore").decode(encoding) == text


def _spelt(character: str) -> str:
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        return name if greek[1] == "SMALL" else name.capitalize()
    bare = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return _ASCII.get(character) or bare or character.encode("ascii", "backslashreplace").decode()


def _wrap(text: str, width: int) -> list[str]:
    """Wrap text by its width on the screen, where some characters take two columns."""
    if cell_len(text) <= width:
        return [text]
    lines = [""]
    for word in (piece for whole in text.split() for piece in chop_cells(whole, width)):
        if lines[-1] and cell_len(f"{lines[-1]} {word}") > width:
            lines.append("")
        lines[-1] = f"{lines[-1]} {word}".lstrip()
    return lines


def _pad(text: str, width: int, *, left: bool) -> str:
    space = " " * (width - cell_len(click.unstyle(text)))
    return text + space if left else space + text


@dataclass(frozen=True)
class Screen:
    colour: bool = False
    encoding: str = "utf-8"
    dense: bool = False

    def spell(self, text: str) -> str:
        """The text in characters that the encoding has: 4.97×10³ becomes 4.97e3."""
        if self.encoding.lower().startswith("utf") or text.isascii():
            return text
        text = re.sub(f"(?<=\\d)×10([{SUPERSCRIPTS}]+)", lambda match: f"e{match[1].translate(LOWER)}", text)
        text = re.sub(f"[{SUPERSCRIPTS}]+", lambda match: f"^{match[0].translate(LOWER)}", text)
        return "".join(c if _encodes(c, self.encoding) else _spelt(c) for c in text)

    def style(self, text: str, colour: str | None = None, *, bold: bool = False) -> str:
        return click.style(text, fg=colour, bold=bold or None) if self.colour and (colour or bold) else text

    def paragraph(
        self, text: str, lead: str = "", colour: str | None = None, *, bold: bool = False
    ) -> list[str]:
        lines = _wrap(self.spell(text), WIDTH - len(lead))
        leads = [lead] + [" " * len(lead)] * (len(lines) - 1)
        return [self.style(start + line, colour, bold=bold) for start, line in zip(leads, lines, strict=True)]

    def _texts(self, cells: Sequence[Cell]) -> list[list[str]]:
        """A column's cells as lines. Marks hang to the right, so that the digits stay aligned."""
        marks = [(f" {cell.grade.mark}" if cell.grade else "") + ("*" if cell.best else "") for cell in cells]
        room = max(map(len, marks))
        texts = [
            self.spell(cell_text(cell) + mark.ljust(room)) for cell, mark in zip(cells, marks, strict=True)
        ]
        return [_wrap(text, _WIDEST_CELL) for text in texts]

    def _widths(self, table: Table) -> list[int]:
        widths = []
        for column, cells in zip(table.columns, zip(*table.rows, strict=True), strict=True):
            body = max(cell_len(line) for lines in self._texts(cells) for line in lines)
            widths.append(max(body, 1, *map(cell_len, _wrap(self.spell(column.label), max(body, 16)))))
        for group, indices in table.groups:
            span = sum(widths[index] + _GAP for index in indices) - _GAP
            widths[indices[0]] += max(0, min(cell_len(self.spell(group)), 24) - span)
        return widths

    def _panel(self, table: Table) -> Iterator[str]:
        widths, gap, rule = self._widths(table), " " * _GAP, self.spell("─")

        def side_by_side(
            stacks: list[list[str]], sizes: list[int], lefts: list[bool], *, sink: bool
        ) -> list[str]:
            height = max(map(len, stacks))
            blanks = [[""] * (height - len(stack)) for stack in stacks]
            stacks = [b + s if sink else s + b for s, b in zip(stacks, blanks, strict=True)]
            return [
                gap.join(
                    _pad(t, w, left=left) for t, w, left in zip(line, sizes, lefts, strict=True)
                ).rstrip()
                for line in zip(*stacks, strict=True)
            ]

        if any(group for group, _ in table.groups):
            spans = [sum(widths[index] + _GAP for index in indices) - _GAP for _, indices in table.groups]
            heads = [
                [
                    *(" " * ((span - cell_len(t)) // 2) + t for t in _wrap(self.spell(group), span)),
                    rule * span,
                ]
                if group
                else [""]
                for (group, _), span in zip(table.groups, spans, strict=True)
            ]
            yield from side_by_side(heads, spans, [True] * len(spans), sink=True)
        lefts = [column.prose for column in table.columns]
        labels = [_wrap(self.spell(column.label), w) for column, w in zip(table.columns, widths, strict=True)]
        yield from side_by_side(labels, widths, lefts, sink=True)
        yield rule * min(sum(widths) + _GAP * (len(widths) - 1), WIDTH)
        texts = zip(*map(self._texts, zip(*table.rows, strict=True)), strict=True)
        for index, (row, stacks) in enumerate(zip(table.rows, texts, strict=True)):
            styled = [
                [
                    self.style(line, _COLOURS[cell.grade] if cell.grade else None, bold=cell.best)
                    for line in stack
                ]
                for cell, stack in zip(row, stacks, strict=True)
            ]
            if index in table.breaks and not self.dense:
                yield ""
            yield from side_by_side(styled, widths, lefts, sink=False)

    def table(self, table: Table) -> Iterator[str]:
        yield from self.paragraph(
            f"{table.caption} The best is starred." if table.has_best else table.caption
        )
        for panel in table.panels([width + _GAP for width in self._widths(table)], WIDTH + _GAP):
            if not self.dense:
                yield ""
            for line in self._panel(panel):
                fits = cell_len(bare := click.unstyle(line)) <= WIDTH
                yield from [line] if fits else chop_cells(bare, WIDTH)
        yield ""


def standard_output() -> Screen:
    colour = sys.stdout.isatty() and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"
    return Screen(colour, sys.stdout.encoding or "utf-8")
