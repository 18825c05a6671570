"""A published table, as people paste it or save it."""

import pytest

from lipbench.errors import InputError
from lipbench.paper.loading import Names, read_published
from lipbench.paper.published import AtLeast
from lipbench.paper.typed_numbers import typed_number

NAMES = Names({"n": True, "l2": True, "path": False}, {"Mine": "Mine", "FISTA": "FISTA", "my_method": "Mine"})
WIDE = "n,Mine,FISTA\n100,4970,12.5\n200,>1e6,-\n"
LONG = "n,solver,gradient_evals\n100,Mine,4970\n100,FISTA,12.5\n200,Mine,>1e6\n200,FISTA,–\n"
FIGURES = {
    (100.0,): {"Mine": {"gradient_evals": 4970.0}, "FISTA": {"gradient_evals": 12.5}},
    (200.0,): {"Mine": {"gradient_evals": 1e6}},
}


def read(tmp_path, content, toml=None, **options):
    (tmp_path / "table.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    if toml is not None:
        (tmp_path / "table.toml").write_text(toml, encoding="utf-8")
    return read_published(tmp_path / ("table.csv" if toml is None else "table.toml"), NAMES, **options)


SAME = {
    "wide": WIDE,
    "long": LONG,
    "semicolons and decimal commas": WIDE.replace(",", ";").replace(".", ","),
    "tabs": LONG.replace(",", "\t"),
    "a byte-order mark and CRLF": "\ufeff" + WIDE.replace("\n", "\r\n"),
    "UTF-16": LONG.replace(",", "\t").encode("utf-16"),
    "a Windows code page": LONG.replace("4970", "4.97×10³").encode("cp1252"),
    "a title, empty rows and a source": "Table 1: counts, by n\n\n,,\n" + WIDE + ",,\nSource: the paper\n",
    "Excel's separator line": "sep=;\n" + WIDE.replace(",", ";"),
    "letter case and spaces": LONG.replace("n,solver,gradient_evals", "N , Solver , Gradient Evals"),
    "a method's name": WIDE.replace("Mine", "my_method").replace("FISTA", "fista"),
    "merged cells": LONG.replace("100,FISTA", ",FISTA"),
    "empty columns": "".join(f",{line},,\n" for line in WIDE.splitlines()),
    "a quoted decimal comma": WIDE.replace("12.5", '"12,5"'),
    "merged solvers": "solver,n,gradient_evals\nMine,100,4970\n,200,>1e6\nFISTA,100,12.5\n",
    "a column of remarks": WIDE.replace("FISTA", "FISTA,Remarks").replace("12.5", "12.5,see Section 4"),
    "a group heading": "n,solver,gradient_evals\n100,,\n,Mine,4970\n,FISTA,12.5\n200,,\n,Mine,>1e6\n",
    "a group heading in words": "Mine,FISTA\nn = 100\n4970,12.5\nn = 200,\n>1e6,-\n",
    "a solver above its lines": "solver,n,gradient_evals\nMine\n,100,4970\n,200,>1e6\nFISTA,,\n,100,12.5\n",
    "Markdown": "| n | Mine | FISTA |\n|--:|:-:|---|\n| 100 | **4970** | 12.5 |\n| 200 | > 1e6 | |\n",
    "spaces": "  n  Mine FISTA\n---------\n100  4970  12.5\n200 > 1e6     -\n",
    "wide gaps": "n  solver  gradient evals\n100  Mine  4 970\n100  FISTA  12.5\n200  Mine  > 1e6\n",
    "LaTeX": r"""\begin{table}[t]\centering \caption{Counts, for $n$ up to 200}
        \begin{tabular}{@{}r|rr@{}} \toprule % one & two
        & \multicolumn{2}{c}{Gradients} \\ \cmidrule(lr){2-3}
        $n$ & \texttt{my\_method} & \textbf{FISTA} \\ \midrule
        100 & $4.97\times10^{3}$ & \textbf{12.5} \\[2pt]
        \multirow{1}{*}{200} & $>10^6$
          & --- \\ \bottomrule
        \end{tabular}\end{table}""",
    "a short row": WIDE.replace(",-", ""),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_a_table_as_people_save_it_gives_the_same_figures(tmp_path, content):
    figures = read(tmp_path, content).figures
    assert figures == FIGURES
    assert isinstance(figures[200.0,]["Mine"]["gradient_evals"], AtLeast)


@pytest.mark.parametrize(
    "text",
    [
        *("4.97e3", "4.97E+03", "4.97×10³", "4.97 x 10^3", "4.97×103", r"$4.97\times10^{3}$", "4,97e3"),
        *(
            "4 970",
            "4\u202f970",
            "4'970",
            "4,970.0",
            "4.970,0",
            "4970*",
            "**4970**",
            "4,970×10³",
            "497000e−2",
        ),
    ],
)
def test_spellings_of_a_number(text):
    assert typed_number(text) == 4970


def test_powers_and_long_numbers():
    assert list(map(typed_number, ("10⁻²", "10^6", "103", "1,234,567", "0,210"))) == [
        0.01,
        1e6,
        103,
        1234567,
        0.21,
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (WIDE.replace("4970", '"4,970"'), "line 2, column 2: '4,970' may mean 4970 or 4.97"),
        (
            WIDE.replace("4970", "4,970"),
            "line 2, column 4: the table's cell '12.5' stands under no heading. Is a comma",
        ),
        (WIDE.replace(",", ";").replace("4970", "4.970"), "line 2, column 2: '4.970' may mean"),
        (WIDE.replace("4970", "49 (3)"), "line 2, column 2: '49(3)' is not"),
        (WIDE.replace(",", "\t").replace("4970", "1.130"), "line 2, column 2: '1.130' may mean 1130"),
        (WIDE.replace(">1e6", "> 106"), "line 3, column 2: '> 106' may be a power of ten"),
        (WIDE.replace("12.5", "(1.5)"), "line 2, column 3: '(1.5)' is in brackets"),
        ("n Mine FISTA\n100 7\n", "line 2, column 2: expected 3 cells, but found 2"),
        ("Graph,Mine\nring,1\n", "line 1, column 1: unknown solver 'Graph'"),
        ("n," + "Mine," * 30_000 + "\n", "line 1 has 30,001 columns, and the limit is 2,000"),
        ("n & Mine & FISTA \\\\\n100 & \\multicolumn{2}{c}{235} \\\\\n", "235 spans 2 columns"),
        ("| n | Mine (×10³) |\n|--|--|\n| 100 | 4.97 |\n", "column 2: unknown solver 'Mine (×10³)'"),
        (b"%PDF-1.7", "is a PDF file"),
        (WIDE.replace("4970", "49 3"), "'49 3' is not"),
        (WIDE.replace("4970", "-5"), "is negative"),
        (WIDE.replace("Mine", "Mien"), "line 1, column 2: unknown solver 'Mien'. Did you mean 'Mine'?"),
        (LONG.replace("200,Mine", "200,ISTA"), "line 4, column 2: unknown solver 'ISTA'"),
        (LONG.replace("gradient_evals", "gradients"), "Did you mean 'gradient_evals'?"),
        (LONG.replace("200,Mine", "100,Mine"), "line 4, column 3: the paper's table gives Mine two numbers"),
        ("n,Mine,my_method\n100,1,2\n", "line 1, column 3: two columns"),
        ("Mine,FISTA\n1,2\nn = 200\n3,4\n", "`n = ...`"),
        ("n & Mine \\\\\n100 & \\multicolumn{two}{c}{235} \\\\\n", "found 'two'"),
        (WIDE.replace("200", "many"), "line 3, column 1: 'many' is not"),
        ("n,Mine\n", "has no numbers"),
        ("\n", "is empty"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_ambiguous_or_unknown_is_refused_with_its_cell(tmp_path, content, cause):
    with pytest.raises(InputError) as error:
        read(tmp_path, content)
    assert cause in str(error.value)


def test_the_config_can_say_what_a_wide_table_holds(tmp_path):
    assert read(tmp_path, WIDE, metric="iterations").figures[100.0,]["Mine"] == {"iterations": 4970}


def test_the_order_of_the_columns_decides_nothing(tmp_path):
    table = read(tmp_path, "n,solver,iterations,gradient_evals\n1,Mine,2,3\n")
    assert [measure.metric for measure in table.measures] == ["gradient_evals", "iterations"]


def test_a_file_is_matched_by_its_stem_and_a_tolerance_by_its_column(tmp_path):
    table = read(tmp_path, "path,ε,Mine\nAFIRO,1e-4,7\n")
    assert table.row_of({"path": "netlib/afiro.mps.gz"}, 1e-4) == ("afiro", 1e-4)
    assert table.row_of({"path": "netlib/afiro.mps.gz"}, 1e-6) is None


def test_a_column_headed_dataset_names_the_file(tmp_path):
    table = read(tmp_path, "Dataset,Mine\nmushrooms,7\nheart,9\n")
    assert table.figures == {
        (name,): {"Mine": {"gradient_evals": n}} for name, n in (("mushrooms", 7), ("heart", 9))
    }


def test_each_line_and_column_that_is_passed_over_is_named(tmp_path, capsys):
    read(tmp_path, "Table 1\nn,Mine,Remarks\n100,7,slow\nSource: the paper\n")
    notes = [
        line.partition("table.csv, ")[2].partition(". ")[0] for line in capsys.readouterr().err.splitlines()
    ]
    assert notes == [
        "column 3 is not read: 'Remarks'",
        "line 1 is not read: 'Table 1'",
        "line 4 is not read: 'Source: the paper'",
    ]


CLAIM = '[[claims]]\ntext = "Mine wins"\nmetric = "gradient_evals"\nascending = [["Mine", "FISTA"]]\n'


def test_a_toml_file_needs_only_what_it_adds(tmp_path):
    table = read(tmp_path, WIDE, 'title = "Ours, Table 1"\n' + CLAIM)
    assert (table.title, table.claims[0].text, table.figures) == ("Ours, Table 1", "Mine wins", FIGURES)


@pytest.mark.parametrize(
    ("toml", "cause"),
    [
        (CLAIM.replace('text = "Mine wins"\n', ""), "claims: the key 'text' is missing"),
        (CLAIM.replace("ascending", "asending"), "unknown key 'asending'. Did you mean 'ascending'?"),
        (CLAIM.replace('"FISTA"', '"ISTA"'), "unknown solver 'ISTA'"),
        (CLAIM.replace("gradient_evals", "iterations"), "names the column 'iterations'"),
        (CLAIM.replace('[["Mine", "FISTA"]]', "[]"), "ascending is empty"),
        ('titel = "x"', "Did you mean 'title'?"),
        ('statistic = "mode"', "statistic: it should be 'median' or 'mean'"),
        ("title = ", "Invalid value"),
    ],
)
def test_a_bad_toml_file_is_refused_with_its_key(tmp_path, toml, cause):
    with pytest.raises(InputError) as error:
        read(tmp_path, WIDE, toml)
    assert "table.toml: " in str(error.value)
    assert cause in str(error.value)


def latex(cell, begin=r"\begin{tabular}{rr}", end=r"\end{tabular}"):
    return f"{begin}\nn & Mine \\\\\n100 & {cell} \\\\\n{end}\n"


@pytest.mark.parametrize("cell", [">106*", "> 106†", ">**106**", "≥106", r"$>106^*$", r"\textgreater{}106"])
def test_a_flattened_power_is_refused_whatever_its_marks(tmp_path, cell):
    for content in (f"n,Mine\n\n100,{cell}\n", latex(cell)):
        with pytest.raises(InputError, match=r"line 3, column 2: .* may be a power of ten"):
            read(tmp_path, content)


@pytest.mark.parametrize(
    "cell",
    [
        *(r"124\textsuperscript{1}", r"124\textsubscript{1}", "124$^1$", "124$_1$", "124$_{100}$", "124¹"),
        *(r"124\footnotemark[1]", r"124\tnote{1}", r"124\,1", r"124{\small 1}", r"124\quad1", "1.2×1000"),
        r"$10^{3}$\textsuperscript{1}",
    ],
)
def test_digits_that_are_set_apart_never_join_a_figure(tmp_path, cell):
    with pytest.raises(InputError, match="line 3, column 2"):
        read(tmp_path, latex(cell))


@pytest.mark.parametrize(
    "content",
    [
        *map(
            latex,
            (r"10\textsuperscript{3}", r"1000$^\dagger$", r"\textcolor{red}{1\,000}", r"\phantom{0}1000"),
        ),
        latex(1000, r"\resizebox{\textwidth}{!}{\begin{tabular}{@{}rr@{}}", r"\end{tabular}}"),
        latex(1000, r"\begin{tabularx}{\textwidth}{XX}", r"\end{tabularx}"),
        latex(1000, r"$\begin{array}{rr}", r"\end{array}$"),
    ],
)
def test_latex_is_read_as_it_prints(tmp_path, content):
    assert read(tmp_path, content).figures == {(100.0,): {"Mine": {"gradient_evals": 1000}}}


def test_a_subheading_may_set_two_parameters_with_a_comma_between(tmp_path):
    paper = read(tmp_path, "Mine,FISTA\nn = 100, l2 = 1\n1,2\nn = 200, l2 = 5\n3,4\n")
    mine = {key: solvers["Mine"]["gradient_evals"] for key, solvers in paper.figures.items()}
    assert mine == {(100.0, 1.0): 1.0, (200.0, 5.0): 3.0}
