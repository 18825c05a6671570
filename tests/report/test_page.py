import shutil

import pytest
from made_up_results import HOSTILE, hostile_rows, paper_rows, store
from support import ROOT

from lipbench.report.output import write_report

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="no Chromium is on PATH")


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
    assert "0 of 2 cells run are within 2×; 18 not run" in card.inner_text()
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
        assert page.locator("#box .results td").first.inner_text() == text


def test_a_cell_opens_its_runs(opened):
    page, _ = opened
    page.locator("#box td button").first.click()
    assert page.locator("dialog td:nth-child(3)").all_inner_texts() == ["9940", "14910", "19880"]
    page.get_by_role("button", name="Close").click()
    assert not page.locator("dialog").is_visible()


def test_labels_stay_text_and_figures_load(opened):
    page, _ = opened
    section = page.locator("section").last
    page.get_by_role("link", name="Other experiments").click()
    assert set(HOSTILE[:5]) <= set(section.locator("th").all_text_contents())
    section.get_by_text("Results on file").click()
    section.locator("td button:visible").first.click()
    assert page.locator("dialog h3").inner_text().startswith(HOSTILE[0])
    page.keyboard.press("Escape")
    assert section.locator("img").count() > 5
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")


def test_no_table_of_the_reference_runs_is_cut_off_on_a_laptop(opened, tmp_path):
    write_report([ROOT / "results" / "reference"], None, tmp_path / "report.html", ["none"], ())
    page = opened[0].context.browser.new_page(viewport={"width": 1440, "height": 900})
    page.goto((tmp_path / "report.html").as_uri())
    assert (
        max(box["y"] + box["height"] for box in (card.bounding_box() for card in page.locator(".card").all()))
        < 900
    )
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    cut = "[...document.querySelectorAll('.scroll')].filter(box => box.scrollWidth > box.clientWidth + 1)"
    assert page.evaluate(f"{cut}.map(box => box.ariaLabel)") == []
    page.mouse.wheel(0, 5000)
    assert page.locator("nav").bounding_box()["y"] == 0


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
        page.wait_for_selector("#box > .scroll.wide" if is_cut else "#box > .scroll:not(.wide)")
        hint = box.evaluate("box => getComputedStyle(box, '::before').content")
        assert ("Scroll sideways" in hint) == is_cut


def test_it_asks_for_nothing_and_raises_nothing(opened):
    page, events = opened
    assert events == [page.url.partition("#")[0]]
