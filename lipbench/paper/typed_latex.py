"""Reads the LaTeX of a table or of one cell, through pylatexenc.

An unknown command stays in the text, and so does the `^` or `_` of a superscript or a subscript. A number
that holds either is then refused, and never misread.
"""

import re
from collections.abc import Iterator
from typing import Any

from pylatexenc import latex2text, latexwalker
from pylatexenc.macrospec import EnvironmentSpec, MacroSpec

# No text holds a NUL, so these cannot be mistaken for any.
_CELL_END, _ROW_END = "\0&", "\0\\"


def _last_argument(node: Any, l2tobj: Any) -> str:
    """Return the text of a command's last argument. pylatexenc passes its converter by the name `l2tobj`."""
    return str(l2tobj.nodelist_to_text(node.nodeargd.argnlist[-1:]))


def _line(node: Any) -> int:
    """Return the number of the line on which a LaTeX command stands."""
    return int(node.parsing_state.s.count("\n", 0, node.pos) + 1)


def _merged_cell(node: Any, l2tobj: Any) -> str:
    """Return the text of a cell that spans columns, followed by an empty cell for each further column."""
    written = l2tobj.node_to_text(node.nodeargd.argnlist[0]).strip()
    text = _last_argument(node, l2tobj)
    if not re.fullmatch(r"[0-9]{1,3}", written):
        raise ValueError(
            f"line {_line(node)}: expected the number of columns after \\multicolumn, but found "
            f"{written[:40]!r}. Write it as in \\multicolumn{{2}}{{c}}{{text}}"
        )
    columns = int(written)
    if columns > 1 and re.fullmatch(r"[\s>≥]*\d[\W\deE]*", text):
        raise ValueError(
            f"line {_line(node)}: each number in the table must stand in one column, but {text} spans "
            f"{columns} columns. Repeat the number in each column to which it applies"
        )
    return text + _CELL_END * (columns - 1)


# Each entry has commands, their arguments as pylatexenc writes them ([ is optional), and what they print.
_COMMANDS = (
    ("hline centering small footnotesize scriptsize bfseries itshape boldmath bf rm it em", "", " "),
    ("toprule midrule bottomrule addlinespace", "[", ""),
    ("caption label cline rowcolor cellcolor color hspace vspace phantom noalign", "*[{", " "),
    ("documentclass usepackage", "[{", " "),
    ("setlength newcommand renewcommand", "*{[[{", " "),
    ("textgreater", "", ">"),
    ("text textbf textit textsl textsc textsf texttt textrm textup textmd textnormal", "{", _last_argument),
    ("emph underline mathbf mathrm mathit mathsf boldsymbol bm mbox num", "[{", _last_argument),
    ("textcolor", "[{{", _last_argument),
    ("scalebox", "{[{", _last_argument),
    ("resizebox", "*{{{", _last_argument),
    ("multirow", "[{[{[{", _last_argument),
    ("multicolumn", "{{{", _merged_cell),
    ("textsuperscript", "{", "^{%s}"),
    ("textsubscript", "{", "_{%s}"),
    ("\\ tabularnewline", "*[", lambda node: f"{_ROW_END}{_line(node)}{_ROW_END}"),
)
_ENVIRONMENTS = (
    ("table table* sidewaystable threeparttable", "["),
    ("tabular longtable array tblr longtblr tabu xtabular supertabular adjustbox minipage subtable", "[{"),
    ("tabular* tabularx tabulary xltabular wraptable", "[{[{"),
    ("NiceTabular", "[{["),
)


def _contexts() -> tuple[Any, Any]:
    """Return two pylatexenc databases: one for parsing LaTeX, and one for turning it into plain text.

    Each has lipbench's rules for the commands used in tables, which take priority over pylatexenc's own.
    """
    parsed, printed = [], []
    for names, arguments, prints in _COMMANDS:
        parsed += [MacroSpec(name, arguments) for name in names.split()]
        printed += [latex2text.MacroTextSpec(name, prints) for name in names.split()]
    parsing, printing = latexwalker.get_default_latex_context_db(), latex2text.get_default_latex_context_db()
    environments = []
    for names, arguments in _ENVIRONMENTS:
        environments += [EnvironmentSpec(name, arguments) for name in names.split()]
    parsing.add_context_category("tables", parsed, environments, prepend=True)
    plain = [latex2text.EnvironmentTextSpec(each.environmentname) for each in environments]
    cell_end = latex2text.SpecialsTextSpec("&", _CELL_END)
    printing.add_context_category("tables", printed, plain, [cell_end], prepend=True)
    printing.set_unknown_macro_spec(latex2text.MacroTextSpec("", lambda node: node.latex_verbatim()))
    return parsing, printing


_PARSING, _PRINTING = _contexts()


def plain_text(latex: str) -> str:
    """Return the text that a piece of `latex` prints. Raise `ValueError` if a command in it is broken."""
    # pylatexenc would drop the braces of a power, and knows no argument in round brackets.
    latex = re.sub(r"(?<!\\)_\{", r"\\textsubscript{", latex)
    latex = re.sub(r"(?<!\\)\^\{", r"\\textsuperscript{", latex)
    latex = re.sub(r"\\cmidrule(\[.*?\])?(\(.*?\))?", r"\\cline", latex)
    converter = latex2text.LatexNodes2Text(_PRINTING, strict_latex_spaces=True)
    try:
        return str(converter.latex_to_text(latex, latex_context=_PARSING))
    except (AttributeError, LookupError, RecursionError, TypeError):  # as pylatexenc meets a broken command
        raise ValueError(
            "the table's LaTeX cannot be read, as a command in it is incomplete. Check the braces of each "
            "command, or write the table's numbers as plain text"
        ) from None


def latex_rows(latex: str) -> Iterator[tuple[int, list[str]]]:
    """Yield, for each row of a table in `latex`, the line on which it ends and the text of its cells."""
    # The pieces alternate: the text of a row, and then the number of its line.
    pieces = plain_text(latex).split(_ROW_END)
    lines = [*map(int, pieces[1::2]), latex.rstrip().count("\n") + 1]
    for line, row in zip(lines, pieces[::2], strict=True):
        yield line, row.split(_CELL_END)
