import csv
import shutil

import pytest
from made_up_results import HOSTILE, hostile_rows, paper_rows, store
from support import ROOT

from lipbench.report.output import write_report

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = [pytest.mark.slow, pytest.mark.skipif(CHROMIUM is None, reason="no Chromium is on PATH")]


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    """The page in an offline browser, and every request, error and alert that it causes."""
    playwright = pytest.importorskip("playwright.sync_api")
    folder = tmp_path_factory.mktemp("results")
    rows = paper_rows("lu-mei-apg-table1", "box", seeds=3, scale=lambda solver, seed: 2 + seed, rows=1)
    write_report([store(folder, rows + hostile_rows(), trace_points=5)], None, folder / "report.html", (), ())
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM)
        page, events = browser.new_page(offline=True), []
        page.on("request", lambda request: request.url.startswith("data:") or events.append(request.url))
        for event in ("pageerror", "console", "dialog"):
            page.on(event, lambda what: events.append(what))
        page.goto((folder / "report.html").as_uri())
        yield page, events
        browser.close()


def test_it_opens_on_the_verdicts(opened):
    page, _ = opened
    card = page.locator(".card")
    for fact in ("Both cells", "more than 2×", "oracle calls", "not run 18 other cells"):
        assert fact in card.inner_text()
    assert card.bounding_box()["y"] < 400


def test_a_table_opens_on_ours_beside_the_papers_and_side_experiments_are_folded(opened):
    page, _ = opened
    assert page.locator("#box td:visible").all_inner_texts()[:3] == ["1.49×10⁴", "4.97×10³", "3.00 ✗"]
    assert page.locator("section").last.locator("table:visible").count() == 0


def test_the_switch_shows_ours_published_and_ratio(opened):
    page, _ = opened
    page.get_by_text("In the paper's layout").click()
    for view, text in (("Published", "4.97×10³"), ("Ratio", "3.00 ✗"), ("Ours", "1.49×10⁴")):
        page.get_by_role("button", name=view, exact=True).click()
        assert page.locator("#box .results td:visible").first.inner_text() == text


@pytest.mark.parametrize(
    ("view", "number", "latex"),
    [("Published", "4970", "4.97{"), ("Ratio", "3", "3.00"), ("Ours", "14910", "1.49{")],
)
def test_copy_download_and_link_follow_the_view_on_the_screen(opened, view, number, latex):
    page, _ = opened
    page.evaluate("navigator.clipboard.writeText = async text => { window.copied = text }; 0")
    page.evaluate("document.getElementById('box--results-fold').open = true")
    page.get_by_role("button", name=view, exact=True).click()
    table = page.locator("#box .results .table:visible")
    with page.expect_download() as saved:
        table.get_by_text("Download CSV").click()
    table.get_by_text("Copy CSV").click()
    assert page.evaluate("window.copied") == (text := saved.value.path().read_text("utf-8"))
    assert list(csv.reader(text.splitlines()))[1][:2] == ["100", number]
    table.get_by_text("Copy LaTeX").click()
    assert latex in page.evaluate("window.copied").partition("midrule\n100 &")[2][:30]
    table.get_by_text("Link").click()
    linked = _visit(page, page.evaluate("window.copied"), 1280, 800)
    assert linked.locator("#box .results .table:visible").inner_text() == table.inner_text()
    assert linked.locator("#box [aria-pressed=true]").inner_text() == view


def test_a_cell_opens_its_runs(opened):
    page, _ = opened
    page.locator("#box td button").first.click()
    assert page.locator("dialog td:nth-child(3)").all_inner_texts() == ["9940", "14910", "19880"]
    page.get_by_role("button", name="Close").click()
    assert not page.locator("dialog").is_visible()


def test_labels_stay_text_and_figures_load(opened):
    page, _ = opened
    section = page.locator("section").last
    page.locator("nav a").last.click()
    assert set(HOSTILE[:5]) <= set(section.locator("th").all_text_contents())
    section.locator("summary", has_text="on each problem file").click()
    section.locator("td button:visible").first.click()
    assert page.locator("dialog h3").inner_text().startswith(HOSTILE[0])
    page.keyboard.press("Escape")
    assert section.locator("img").count() > 5
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")


def test_a_table_is_copied_and_downloaded_with_plain_numbers_and_a_figure_by_name(opened):
    page, _ = opened
    table = page.locator("#box--table-published")
    with page.expect_download() as saved:
        table.get_by_text("Download CSV").click()
    assert saved.value.suggested_filename == "box-published.csv"
    assert saved.value.path().read_text("utf-8").splitlines()[1].startswith("100,14910,0,3,3,4970,3,beyond,")
    page.evaluate("navigator.clipboard.writeText = async text => { window.copied = text }; 0")
    table.get_by_text("Copy LaTeX").click()
    assert r"\label{tab:box-published}" in page.evaluate("window.copied")
    page.locator("#box--figures > summary").click()
    with page.expect_download() as saved:
        page.get_by_text("Download SVG").first.click()
    assert saved.value.suggested_filename == "box-residual-calls.svg"


@pytest.fixture(scope="module")
def reference(opened, tmp_path_factory):
    path = tmp_path_factory.mktemp("reference") / "report.html"
    write_report([ROOT / "results" / "reference"], None, path, ["none"], ())
    return lambda width, height, place="": _visit(opened[0], path.as_uri() + place, width, height)


def _visit(other, address, width, height):
    page = other.context.browser.new_page(viewport={"width": width, "height": height})
    page.goto(address)
    return page


def test_a_link_opens_its_table_unfolded_and_a_fold_puts_its_link_in_the_address(reference):
    page = reference(1440, 900, "#netlib--table-failures")
    assert 0 <= page.locator("#netlib--table-failures").bounding_box()["y"] < 900
    assert page.locator("nav").get_by_text("maros-meszaros").count() == 1
    page.locator("#sdplib > details > summary").click(position={"x": 30, "y": 10})
    assert page.url.endswith("#sdplib")
    page.goto(page.url.replace("#sdplib", "#box-qcqp--table-printed"))
    page.locator("#box-qcqp--table-printed td button").first.click()
    assert page.locator("dialog").is_visible()


def test_a_phone_keeps_the_caveats_and_the_keys_in_view(reference):
    page = reference(390, 740)
    cards = page.locator(".card").all_inner_texts()
    assert len(cards) == 8
    assert sum("as printed" in text and "not run" in text for text in cards) == 6
    box = page.locator("#random-lp--table-published .scroll").first
    box.scroll_into_view_if_needed()
    page.wait_for_selector("#random-lp--table-published .pinned")
    key = box.locator("tbody th").nth(1)
    before = key.bounding_box()["x"]
    box.evaluate("box => box.scrollLeft = 200")
    assert key.bounding_box()["x"] == pytest.approx(before, abs=2)


def test_printing_cuts_off_no_column(reference):
    page = reference(1030, 700)  # the width of A4 on its side, within the margins
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("details:not([open])").count() == 0
    assert "All 8 cells that we ran differ" in page.locator(".cards").inner_text()
    assert (
        page.evaluate(
            "Math.max(...[...document.querySelectorAll('table')].map(t => t.getBoundingClientRect().right))"
        )
        <= 1030
    )


def test_no_table_of_the_reference_runs_is_cut_off_on_a_laptop(reference):
    page = reference(1280, 800)
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    cut = "[...document.querySelectorAll('.scroll')].filter(box => box.scrollWidth > box.clientWidth + 1)"
    assert page.evaluate(f"{cut}.map(box => box.ariaLabel)") == []
    page.mouse.wheel(0, 5000)
    assert page.locator("nav").bounding_box()["y"] == 0


@pytest.mark.parametrize("width", [1280, 390])
def test_no_row_hides_in_a_box_and_the_headings_stay_in_view(reference, width):
    page = reference(width, 400, "#random-lp--table-published")
    box = page.locator("#random-lp--table-published .scroll").first
    assert box.evaluate("box => box.scrollHeight - box.clientHeight") <= 1
    page.evaluate("scrollBy(0, 350)")
    page.wait_for_function(
        "box => Math.abs(box.querySelector('thead').getBoundingClientRect().y - 25) < 30",
        arg=box.element_handle(),
    )
    assert box.bounding_box()["y"] < -50


def test_a_count_stands_on_the_line_of_its_keys_whatever_is_under_it(reference):
    page = reference(1280, 800)
    line = page.locator("#quartic-saddle--table-published tbody tr").nth(2)
    assert line.locator("small").first.inner_text() == "9/10 solved"
    tops = line.evaluate(
        """line => [line.cells[0], line.querySelector('button')].map(each => {
            const range = new Range();
            range.selectNodeContents(each);
            return range.getClientRects()[0].top})"""
    )
    assert tops[0] == pytest.approx(tops[1], abs=2)


def test_it_fits_a_phone(opened):
    page, _ = opened
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_table_that_is_wider_than_the_screen_says_so(opened):
    page, _ = opened
    box = page.locator("#box .scroll").first
    for width, is_cut in ((1440, False), (300, True)):
        page.set_viewport_size({"width": width, "height": 740})
        box.scroll_into_view_if_needed()
        page.wait_for_selector("#box > .table > .scroll" + (".wide" if is_cut else ":not(.wide)"))
        hint = box.evaluate("box => getComputedStyle(box, '::before').content")
        assert ("Scroll sideways" in hint) == is_cut


def test_it_asks_for_nothing_and_raises_nothing(opened):
    page, events = opened
    assert events == [page.url.partition("#")[0]]
