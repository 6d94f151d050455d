"""All that a reader can do on the site: on a desktop and a phone, by pointer and keyboard, served and as files."""

import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from replication import papers
from tests.pages import PHONE

pytestmark = pytest.mark.slow

DESKTOP = {"width": 1280, "height": 800}
# Table 4 prints 19 violations where its tests imply 17, and Table 5 prints 27 for wheat where we count far fewer.
ERRATUM = "#cell-4-cac40-1-historical-0_99-violations"
DIFFERING = "#cell-5-wheat-1-filtered-historical-0_99-violations"
FAR_CORNER = "#cell-5-crude-oil-10-conditional-evt-0_99-es-v"
FOLDED = "#cell-3-wheat-5-ks-p"
_IS_UNCOVERED = """element => {
    const box = element.getBoundingClientRect();
    return element.contains(document.elementFromPoint(box.left + box.width / 2, box.top + box.height / 2));
}"""


class Reader:
    """A browser window, and the way in which its user works a control."""

    def __init__(self, page, root, is_phone):
        self.page = page
        self.root = root
        self.is_phone = is_phone

    def open(self, address):
        self.page.goto(f"{self.root}/{address}")
        return self.page

    def press(self, control, by="pointer"):
        if by == "keyboard":
            control.focus()
            self.page.keyboard.press("Enter")
        elif self.is_phone:
            control.tap()
        else:
            control.click()

    def choose(self, select, value, by):
        if by == "keyboard":
            select.focus()
            self.page.keyboard.type(select.locator(f"option[value='{value}']").text_content().split(" (")[0])
        else:
            select.select_option(value)
        expect(select).to_have_value(value)


@pytest.fixture(params=["desktop-served", "desktop-files", "phone-served", "phone-files"])
def reader(request, browser, out, address):
    is_phone = request.param.startswith("phone")
    context = browser.new_context(viewport=PHONE if is_phone else DESKTOP, has_touch=is_phone, is_mobile=is_phone)
    page = context.new_page()
    errors = []
    page.on("pageerror", lambda error: errors.append(str(error)))
    yield Reader(page, address if request.param.endswith("served") else (out / "_site").as_uri(), is_phone)
    context.close()
    assert not errors


@pytest.fixture(params=["pointer", "keyboard"])
def by(request):
    return request.param


@pytest.fixture(scope="module")
def cells(out):
    tables = {key: pd.read_csv(out / f"results/{key}/cells.csv", dtype=str) for key in papers.keys()}  # noqa: SIM118
    return pd.concat(tables, names=["paper"]).reset_index("paper").reset_index(drop=True)


def is_in_sight(element):
    expect(element).to_be_in_viewport()
    return element.evaluate(_IS_UNCOVERED)


def test_a_table_shows_both_numbers_or_either_or_their_difference(reader, by):
    page = reader.open("kourouma2011.html")
    cell = page.locator(ERRATUM)
    labels = page.locator(f"tr:has({ERRATUM}) th")
    views = {
        "Published": ("19", "published"),
        "Ours": ("† 17", "ours"),
        "Both": ("19 † 17", "published ours"),
        "Difference": ("† −2", "ours − publ."),
    }
    for name, (numbers, names) in views.items():
        button = page.locator("#table-4").get_by_role("button", name=name, exact=True)
        reader.press(button, by)
        expect(button).to_have_attribute("aria-pressed", "true")
        assert " ".join(cell.inner_text().split()) == numbers
        assert " ".join(labels.inner_text().split()) == f"CAC 40 99% {names}"
    page.reload()
    assert " ".join(cell.inner_text().split()) == "† −2"


def test_a_switch_stays_where_it_is_when_the_tables_above_it_shrink(reader):
    page = reader.open("kourouma2011.html#table-5-right")
    button = page.locator("#table-5-right").get_by_role("button", name="Ours", exact=True)
    assert is_in_sight(button)
    reader.press(button)
    assert is_in_sight(button)


def test_faded_cells_take_no_focus(reader, by, cells):
    page = reader.open("kourouma2011.html")
    select = page.locator("#table-5-right select")
    reader.choose(select, "erratum", by)
    assert page.locator(".pair:not(.faded)").count() == len(
        cells.query("paper == 'kourouma2011' and verdict == 'erratum'")
    )
    select.focus()
    for key in ("Tab", "ArrowRight", "ArrowDown", "ArrowLeft"):
        page.keyboard.press(key)
        expect(page.locator(":focus")).to_have_attribute("data-verdict", "erratum")
    page.reload()
    expect(select).to_have_value("erratum")


def test_the_tab_key_stops_once_in_a_table_and_the_arrows_move_within_it(reader):
    page = reader.open("kourouma2011.html")
    page.locator("#table-4 select").focus()
    steps = [("Tab", "0_95-violations"), ("ArrowDown", "0_99-violations"), ("ArrowRight", "0_99-binomial-p")]
    for key, cell in [*steps, ("ArrowUp", "0_95-binomial-p")]:
        page.keyboard.press(key)
        expect(page.locator(f"#cell-4-cac40-1-historical-{cell}")).to_be_focused()
    page.keyboard.press("Tab")
    expect(page.locator("#table-4").get_by_role("link", name="CSV")).to_be_focused()


def test_a_cell_gives_its_cause_and_leads_to_it(reader, by, cells):
    page = reader.open("kourouma2011.html")
    (cause,) = cells.query(
        "series == 'wheat' and horizon == '1' and model == 'filtered-historical' and level == '0.99'"
        " and statistic == 'violations' and table == '5'"
    ).cause
    cell = page.locator(DIFFERING)
    card = page.get_by_role("tooltip")
    if by == "keyboard":
        cell.focus()
    elif reader.is_phone:
        cell.tap()
    else:
        cell.hover()
    expect(card).to_contain_text(cause, ignore_case=True)
    expect(card).to_be_in_viewport(ratio=1)
    reader.press(cell, by)
    assert page.url.endswith(DIFFERING)
    if by == "keyboard":
        page.keyboard.press("Tab")
        page.keyboard.press("Enter")
    else:
        reader.press(card.get_by_role("link"))
    target = page.locator("li:has(:target)")
    expect(target).to_contain_text(cause, ignore_case=True)
    expect(target).to_be_in_viewport()
    expect(card).to_have_count(0)


def test_an_erratum_gives_its_arithmetic_and_escape_closes_it(reader):
    page = reader.open(f"kourouma2011.html{ERRATUM}")
    expect(page.get_by_role("tooltip")).to_contain_text("imply 17")
    page.keyboard.press("Escape")
    expect(page.get_by_role("tooltip")).to_have_count(0)


@pytest.mark.parametrize(
    ("anchor", "row", "column"), [(FAR_CORNER, "Crude oil", "ES statistic V"), (FOLDED, "Wheat", "p-value")]
)
def test_a_linked_cell_opens_with_its_labels_in_sight(reader, anchor, row, column):
    page = reader.open(f"kourouma2011.html{anchor}")
    expect(page.locator(anchor)).to_be_focused()
    page.keyboard.press("Escape")
    labels = page.locator(f"tr:has({anchor}) th")
    assert is_in_sight(page.locator(anchor))
    assert is_in_sight(labels.get_by_text(row)) and is_in_sight(labels.get_by_text("published", exact=True))
    assert is_in_sight(page.locator(f"table:has({anchor}) thead").get_by_text(column, exact=True))


def test_a_claim_that_does_not_hold_is_linked_from_the_first_page(reader, by):
    page = reader.open("index.html")
    reader.press(page.get_by_role("link", name="Conditional EVT passes every test"), by)
    row = page.locator("tr:has(#claim-K9)")
    expect(row).to_contain_text("holds only as published")
    expect(row).to_be_in_viewport()


def test_a_fold_opens(reader, by):
    page = reader.open("kourouma2011.html")
    expect(page.locator("#table-1")).to_be_hidden()
    reader.press(page.get_by_text("Tables 1 to 3"), by)
    expect(page.locator("#table-1")).to_be_visible()


def test_there_is_a_table_of_contents(reader, by):
    page = reader.open("jalal2004.html")
    if reader.is_phone:
        reader.press(page.locator(".phone-contents summary"), by)
    reader.press(
        page.locator(".phone-contents" if reader.is_phone else "#TOC").get_by_role("link", name="Discussion"), by
    )
    expect(page.locator("#discussion h2")).to_be_in_viewport()


def test_a_search_from_any_page_leads_to_the_passage(reader, by):
    page = reader.open("across.html")
    page.locator("input[type=search]:visible").fill("bjorkhage OPTIMISER early")
    page.keyboard.press("Enter")
    first = page.locator("#search-results a").first
    expect(first).to_have_text("Björkhage (2017): The optimiser can stop too early")
    reader.press(first, by)
    expect(page.locator("#maxima h3")).to_be_in_viewport()


def test_a_search_finds_terms_and_numbers_and_keeps_its_words_as_text(reader):
    page = reader.open("search.html")
    box = page.locator("#search input")
    first = page.locator("#search-results a").first
    box.press_sequentially("fz0 loss")
    expect(first).to_have_attribute("href", re.compile("glossary.html#fz0$"))
    box.fill("103.44 kupiec")
    page.reload()
    expect(first).to_have_attribute("href", re.compile("#cell-4-wheat-1-historical-0_95-lr-uc$"))
    box.fill("<img src=x onerror=throw(1)> (")
    expect(page.locator("#search-status")).to_have_text("Nothing was found.")


def test_the_list_of_cells_and_its_counts_download_and_address_follow_the_filters(reader, by, cells):
    page = reader.open("cells.html")
    wanted = {"paper": "kourouma2011", "table": "5", "series": "wheat", "verdict": "differs", "evidence": "likely"}
    chosen = cells
    for name, value in wanted.items():
        reader.choose(page.locator(f"select[name={name}]"), value, by)
        chosen = chosen[chosen[name] == value]
        expect(page.locator("output")).to_have_text(f"{len(chosen):,} of {len(cells):,} cells")
    page.reload()
    assert page.locator("tr[data-csv]:visible").count() == len(chosen) > 0
    expect(page.locator("select[name=series] option[value=wheat]")).to_have_text(f"Wheat ({len(chosen)})")
    with page.expect_download() as download:
        reader.press(page.get_by_role("link", name="Download these"), by)
    pd.testing.assert_frame_equal(
        pd.read_csv(download.value.path(), dtype=str), chosen.reset_index(drop=True), check_dtype=False
    )
    reader.press(page.get_by_role("button", name="Show all"), by)
    assert page.locator("tr[data-csv]:not([hidden])").count() == len(cells) and page.url.endswith("cells.html")


def test_the_list_shows_the_cells_that_the_audit_lists_and_ignores_an_unknown_filter(reader, out):
    page = reader.open("cells.html?audit=contradicted&verdict=nonsense")
    listed = sum(len(pd.read_csv(file)) for file in out.glob("results/*/audit.csv"))
    assert page.locator("tr[data-csv]:visible a[href*='#audit-']").count() == listed
    assert page.locator("tr[data-csv]:visible").count() == listed


@pytest.mark.parametrize("name", papers.keys())
def test_no_published_table_is_cut_off_on_a_desktop(browser, out, name):
    page = browser.new_page(viewport=DESKTOP)
    page.goto((out / f"_site/{name}.html").as_uri())
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    expect(page.locator(".scroll:has(.pair):not(.fits)")).to_have_count(0)
    page.close()


@pytest.mark.parametrize("name", [*papers.keys(), "glossary"])
def test_no_equation_is_cut_off_on_a_phone(browser, out, name):
    page = browser.new_page(viewport=PHONE)
    page.goto((out / f"_site/{name}.html").as_uri())
    cut = "all => all.filter(math => math.scrollWidth > math.clientWidth + 4).map(math => math.textContent)"
    assert page.locator("math").count() and not page.locator("math").evaluate_all(cut)
    page.close()
