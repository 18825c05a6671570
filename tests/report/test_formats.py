import csv
import io
import ntpath
import os
import re
import shutil
import subprocess
import sys

import pytest
from click.testing import CliRunner
from made_up_results import HOSTILE, hostile_rows, paper_rows, row, store
from markdown_it import MarkdownIt
from rich.cells import cell_len

from lipbench.cli import main
from lipbench.paper.loading import published_tables
from lipbench.paper.numbers import printable
from lipbench.report.build import build_report
from lipbench.report.formats import markdown, terminal, tex
from lipbench.report.formats.brief import print_brief

GITHUB = MarkdownIt("commonmark").enable(["table", "strikethrough"])


def report(*arguments):
    return CliRunner().invoke(main, ["report", *map(str, arguments)])


@pytest.fixture(scope="module")
def everything(tmp_path_factory):
    rows = [values for table in published_tables() for values in paper_rows(table, table, seeds=2, rows=2)]
    rows += [row(f"{'long ' * 30}{index}", case={"path": "中" * 90}, experiment="wide") for index in range(9)]
    return store(tmp_path_factory.mktemp("results"), rows + hostile_rows())


@pytest.fixture
def small(tmp_path):
    return store(tmp_path / "results", paper_rows("lu-mei-apg-table1", rows=1))


@pytest.mark.slow
@pytest.mark.parametrize("encoding", ["utf-8", "ascii", "cp1252"])
def test_the_terminal_fits_100_columns_in_any_encoding(everything, encoding):
    text = terminal.render(terminal.Screen(encoding=encoding), build_report([everything]))
    assert text.encode(encoding).decode(encoding) == text
    assert max(map(cell_len, text.splitlines())) <= 100
    assert ("3.96×10³*" if encoding == "utf-8" else "3.96e3*") in text
    assert "\x1b" not in text


@pytest.mark.parametrize(
    ("screen", "no_color", "colour"), [(True, "", True), (True, "1", False), (False, "", False)]
)
def test_colour_is_for_screens_only(small, monkeypatch, capsys, screen, no_color, colour):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: screen)
    monkeypatch.setenv("NO_COLOR", no_color)
    monkeypatch.setenv("TERM", "xterm")
    terminal.print_report([small])
    assert ("\x1b[" in capsys.readouterr().out) == colour


@pytest.mark.slow
def test_printing_tables_needs_no_heavy_library_and_no_unicode(small):
    code = (
        "import sys; from lipbench.report.formats.terminal import print_report; print_report(sys.argv[1:]);"
        "assert not {'matplotlib', 'pandas', 'scipy', 'numba'} & set(sys.modules)"
    )
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert b"4.97e3" in subprocess.check_output([sys.executable, "-c", code, small], env=environment)


def shown(token):
    """The text that a reader sees, provided that our own tags are the only markup."""
    assert all(t.type == "text" or t.content in ("<span>", "</span>") for t in token.children), token.content
    return "".join(t.content for t in token.children if t.type == "text")


@pytest.mark.parametrize(
    "text",
    [*HOSTILE, "# a", "1. a", "- a", "---", "> a", "[a]: b", "&amp;", "`a`", "~~a~~", "a\\|b", "__a__"],
)
def test_text_stays_text_in_markdown(text):
    text = printable(text)
    escaped = markdown.escape(text)
    paragraph = GITHUB.parse(escaped)
    assert [token.type for token in paragraph] == ["paragraph_open", "inline", "paragraph_close"]
    cells = [token for token in GITHUB.parse(f"| {escaped} | z |\n|-|-|") if token.type == "inline"]
    assert [shown(token) for token in (paragraph[1], *cells)] == [text, text, "z"]


@pytest.mark.slow
def test_every_markdown_table_renders(everything):
    html = GITHUB.render(report(everything, "--format", "markdown").stdout)
    assert html.count("<table>") == 1 + sum(len(s.tables) for s in build_report([everything]).sections)
    assert "<script>" not in html and "<b>" not in html


def test_two_experiments_on_one_table_count_its_cells_once(tmp_path):
    rows = paper_rows("lu-zhou-ial-table1", "a", rows=1) + paper_rows("lu-zhou-ial-table1", "b", rows=2)
    headline = build_report([store(tmp_path, rows)]).headline
    assert "8 published results" in headline and "for 8 of them" in headline


@pytest.mark.slow
def test_csv_is_tidy_and_holds_no_formula(everything):
    lines = list(csv.DictReader(io.StringIO(report(everything, "--format", "csv").stdout)))
    assert "'=1+1" in {line["solver"] for line in lines}
    assert not any(value.startswith(tuple("=+-@")) for line in lines for value in line.values())
    by_metric = {
        line["metric"]: line for line in lines if (line["solver"], line["case"]) == ("FPAL", '{"n": 100}')
    }
    columns = ("value", "runs", "published", "ratio", "verdict")
    assert [by_metric["calls"][name] for name in columns] == ["3960", "2", "3960", "1", "within 1.25x"]
    assert [by_metric["cpu_seconds"][name] for name in columns[2:]] == ["0.21", "", ""]


def test_tex_keeps_a_negation_and_drops_no_mark():
    assert tex.escape("≠ ∉ ≰ ≮") == r"\(\neq\) \(\notin\) \(\nleq\) \(\nless\)"
    assert tex.escape("∄ x̄ λ̂") == r"\(\nexists\) \(\bar{x}\) \(\hat{\lambda}\)"
    assert tex.escape("ẹ q̣").count("U+") == 2


def test_tex_is_ascii():
    assert tex.escape("O(ε^(−1/2))") == r"O(\(\varepsilon^{-1/2}\))"
    assert tex.escape("4.97×10³ γ₀ é --x 中") == (
        r"\(4.97{\times}10^{3}\) \(\gamma\)\textsubscript{0} \'e -{}-x {[}U+4E2D{]}\allowbreak{}"
    )


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles_within_its_margins(everything, tmp_path):
    letters = "".join(map(chr, [*range(32, 0x250), *range(0x300, 0x400), *range(0x2000, 0x2300)]))
    words = " ".join(letters[start : start + 3] for start in range(0, len(letters), 3))
    extra = store(
        tmp_path / "extra", [row(HOSTILE[1], conventions=[words], experiment="a b%")], trace_points=5
    )
    assert report(extra, "--format", "latex", "--out", tmp_path / "my paper.tex").exit_code == 0
    assert report(everything, "--format", "latex", "--out", tmp_path, "--figures", "none").exit_code == 0
    for name in ("my paper.tex", "report.tex"):
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", name]
        log = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, errors="replace", timeout=300
        )
        assert log.returncode == 0, log.stdout[-1500:]
        assert not re.search("Overfull|multiply.defined", log.stdout)
    table = (tmp_path / "report-tables" / "lu-mei-apg-table1-results.tex").read_text()
    assert r"\multicolumn{2}{c}{Gradient evaluations}" in table
    assert r"\label{tab:lu-mei-apg-table1-results}" in table
    assert list((tmp_path / "my-paper-figures").glob("*.pdf"))


def test_latex_on_stdout_is_one_whole_document(small):
    text = report(small, "--format", "latex").stdout
    assert r"\begin{tabular}" in text and r"\end{document}" in text and r"\input" not in text


@pytest.mark.slow
def test_markdown_links_the_figures_that_it_writes_the_same_every_time(small, tmp_path):
    for name in ("first", "second"):
        report(
            small,
            "--out",
            tmp_path / name / "report.md",
            *("--figures", "png", "--figures", "svg"),
            "--figures",
            "pdf",
        )
    (link,) = re.findall(r"!\[.*?\]\((.*?)\)", (tmp_path / "first" / "report.md").read_text())
    assert link == "report-figures/mine-agreement.svg"
    for suffix, start in ((".svg", b"<?xml"), (".png", b"\x89PNG"), (".pdf", b"%PDF")):
        first, second = (
            (tmp_path / name / link).with_suffix(suffix).read_bytes() for name in ("first", "second")
        )
        assert first == second and first.startswith(start)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nowhere"], "lipbench run"),
        (["."], "There are results in results"),
        (["--only", "mien"], "Did you mean 'mine'"),
        (["--figures", "png"], "--figures needs --out"),
        (["--out", "report.pdf"], "give --format"),
        (["--format", "csv", "--out", "results/rows.parquet"], "for a result file"),
        (["--out", "results/rows.parquet/report.csv"], "cannot write"),
    ],
)
def test_bad_input_is_refused_with_its_cause(small, monkeypatch, arguments, message):
    monkeypatch.chdir(small.parent)
    result = report(*arguments)
    assert result.exit_code == 2
    assert message in result.stderr


def test_the_next_command_is_printed_when_the_program_is_on_another_drive(small, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["D:/tools/lipbench"])
    monkeypatch.setattr(shutil, "which", lambda name: None)
    monkeypatch.setattr(os.path, "relpath", lambda path: ntpath.relpath(path, "C:/work"))
    print_brief(small, ["mine"])
    assert "D:/tools/lipbench report" in capsys.readouterr().out


@pytest.mark.parametrize("format_name", ["terminal", "markdown", "latex", "html"])
def test_our_own_words_are_defined_once_and_only_where_they_are_used(small, tmp_path, format_name):
    with_paper, without = (
        " ".join(report(folder, "--format", format_name, "--figures", "none").stdout.split())
        for folder in (small, store(tmp_path / "own", [row()]))
    )
    assert (with_paper.count("A cell is"), without.count("A cell is")) == (1, 0)
    assert with_paper.index("A cell is") < with_paper.index("Both cells")
    assert "a reading" not in with_paper  # these runs have none
