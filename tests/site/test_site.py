"""The whole site, rendered quickly without any price file."""

import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import pypdf
import pytest

from replication import papers
from replication.cli import main
from replication.storage.locations import PAPERS
from tests.pages import inspect_page

pytestmark = pytest.mark.slow

KEYS = papers.keys()
PAGES = ["index", *KEYS, "across", "cells", "reproducibility"]


@pytest.fixture(scope="module")
def out(tmp_path_factory, quarto):
    folder = tmp_path_factory.mktemp("site")
    assert main(["render", "--quick", "--offline", "--out", str(folder)]) == 0
    return folder


@pytest.fixture(scope="module")
def address(out):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=out / "_site")) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_every_cell_and_claim_is_judged_and_has_its_source(out):
    cells = pd.concat({key: pd.read_csv(out / "results" / key / "cells.csv") for key in KEYS})
    cells = cells.query("verdict != 'input'")
    assert "no-data" not in set(cells.verdict) and cells.computed.notna().all()
    computed = cells.series.isin(["sp500", "garch"]) | (cells.index.get_level_values(0) == "jalal2004")
    assert (cells.source == computed.map({True: "computed", False: "recorded"})).all()
    claims = pd.concat(pd.read_csv(out / "results" / key / "claims.csv") for key in KEYS).set_index("id")
    assert claims.source[["K1", "B1", "B10", "J1"]].tolist() == ["partly recorded", "recorded", "computed", "computed"]
    recorded = pd.concat(pd.read_csv(PAPERS / key / "recorded/claims.csv") for key in KEYS).set_index("id").outcome
    changed = claims[claims.outcome != recorded]
    assert set(changed.outcome) == {"inconclusive"} and set(changed.source) == {"computed"}


@pytest.mark.parametrize("name", ["kourouma2011", "bjorkhage2017", "eurostoxx2021", "across"])
def test_every_exhibit_says_where_it_comes_from(out, browser, name):
    page = browser.new_page()
    page.goto((out / f"_site/{name}.html").as_uri())
    unmarked = page.locator(".exhibit:not(:has(.source)) > .title").evaluate_all("titles => titles.map(t => t.id)")
    # The table of claims has a column for the source, and the audit shows no result of ours.
    assert set(unmarked) <= {"claims-table-title", "errata-title"}
    lines = set(page.locator(".exhibit .source").all_inner_texts())
    if name == "kourouma2011":
        assert "Computed in this run: S&P 500. Recorded: CAC 40, Wheat and Crude oil." in lines
    elif name != "across":
        assert {"Computed in this run.", "Recorded, not computed in this run."} <= lines


def test_no_daily_detail_reaches_the_site(out):
    assert list(out.glob("results/*/daily/*/*.csv"))
    assert not [path for path in (out / "_site").rglob("*") if "daily" in path.parts]


def test_the_released_file_scores_only_what_was_computed(out):
    rows = pd.read_csv(out / "results/kourouma2011.csv").query("verdict != 'input'")
    assert ((rows.verdict == "no-data") == (rows.series != "sp500")).all()
    assert rows.computed[rows.verdict == "no-data"].isna().all()
    counts = rows.query("series == 'sp500' and statistic == 'violations' and model == 'unconditional-evt'")
    assert set(counts.verdict) == {"exact"}


@pytest.mark.parametrize("name", PAGES)
@pytest.mark.parametrize("served", [True, False])
def test_every_page_is_sound(out, address, browser, name, served):
    site = out / "_site"
    text = inspect_page(browser, site / f"{name}.html", root=site, address=address if served else None)
    assert ("Quick build" in text) == (name != "cells")
    assert ("Partly from the recorded run" in text) == (name not in ("jalal2004", "reproducibility"))


@pytest.mark.parametrize(
    ("name", "shown"), [("cells", "tr[data-verdict]:visible"), ("kourouma2011", ".pair:not(.filtered)")]
)
def test_the_filter_shows_the_cells_of_one_verdict(out, browser, name, shown):
    files = (out / "results").glob("*/cells.csv" if name == "cells" else f"{name}/cells.csv")
    verdicts = pd.concat(map(pd.read_csv, files)).verdict
    page = browser.new_page()
    page.goto((out / f"_site/{name}.html").as_uri())
    page.click("button[value=erratum]")
    assert page.locator(shown).count() == (verdicts == "erratum").sum() > 0
    page.click("button[value='']")
    assert page.locator(shown).count() == len(verdicts)


def test_a_second_build_computes_nothing(out, cli):
    before = (out / "results/jalal2004.csv").read_bytes()
    status, _, err = cli("build", "--quick", "--offline", "--out", out)
    assert status == 0 and "computing" not in err
    assert (out / "results/jalal2004.csv").read_bytes() == before


def left_edges(pdf_page):
    """Return how far from the left of a PDF's page each piece of text starts, in points."""
    edges = []

    def visit(text, page_matrix, text_matrix, font, size):
        scale, _, _, _, page_offset, _ = page_matrix
        _, _, _, _, text_offset, _ = text_matrix
        if text.strip():
            edges.append(text_offset * scale + page_offset)

    pdf_page.extract_text(visitor_text=visit)
    return edges


def test_the_pdf_holds_every_paper_inside_its_margins(out, cli):
    assert cli("render", "--quick", "--offline", "--out", out, "--to", "pdf")[0] == 0
    pages = pypdf.PdfReader(out / "_pdf/review.pdf").pages
    margin = 17 / 25.4 * 72  # 17 mm in points
    for page in pages:
        edges = left_edges(page)
        assert margin <= min(edges) and max(edges) <= page.mediabox.width - margin
    text = " ".join(page.extract_text() for page in pages)
    for caption in ("Table 5, right half", "Table 7.", "Table 1.1.", "Table 1. Violations"):
        assert caption in text


@pytest.mark.parametrize("arguments", [["nobody"], ["--paths", "1"], ["--data", "no/such/folder"], ["--jobs", "0"]])
def test_bad_arguments_give_one_line(cli, tmp_path, arguments):
    status, _, err = cli("build", "--out", tmp_path, *arguments)
    assert (status, err.count("\n")) == (2, 1)
