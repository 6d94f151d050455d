import io

import pandas as pd
import pypdf
import pytest

from replication import backtest
from tests.pages import assert_inside_margins, inspect_page, word_text

MARKUP_NAME = """<img src=x onerror=alert(1)> {{< meta title >}} {{ 7*7 }} **b** $x$ [a](b) `c` &amp;"""
OPTIONS = ["--model", "historical", "--model", "conditional-evt", "--level", "0.99", "--jobs", "1"]

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("quarto")]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_report_opens_with_tomorrow_and_is_never_stale(cli, tmp_path, series_s, browser):
    file = tmp_path / "s.csv"
    changed = series_s.copy()
    changed["2017-09-07"] *= 3
    for prices, out in ((series_s, "again"), (changed, "again"), (changed, "fresh")):
        prices.to_csv(file)
        assert cli("backtest", file, "--out", tmp_path / out, *OPTIONS)[0] == 0
    assert contents(tmp_path / "again") == contents(tmp_path / "fresh")
    text = inspect_page(browser, tmp_path / "again/report.html")
    assert "2017-09-07 is a likely data error" in text and "For the next day (2020-10-02)" in text
    historical, evt = backtest(changed, ["historical", "conditional-evt"], 0.99).summary.next_var
    assert f"{historical:.2%}" in text and f"{evt:.2%}" in text


def test_names_stay_text_in_a_summary_and_its_reports(cli, tmp_path, series_s, browser):
    pd.DataFrame({MARKUP_NAME: series_s, "untested": series_s[:1001]}).to_csv(tmp_path / "wide.csv")
    assert cli("backtest", tmp_path / "wide.csv", "--out", tmp_path / "out", *OPTIONS)[0] == 0
    texts = {page.parent.name: inspect_page(browser, page) for page in (tmp_path / "out").rglob("report.html")}
    assert "Too few days were tested" in texts.pop("untested")
    assert len(texts) == 2 and all(MARKUP_NAME in text for text in texts.values())


def test_an_undefined_test_shows_its_reason(cli, tmp_path, browser):
    pd.DataFrame({"loss": [0.0] * 250, "var": 0.02, "model": MARKUP_NAME}).to_csv(tmp_path / "f.csv", index=False)
    assert cli("evaluate", tmp_path / "f.csv", "--out", tmp_path / "out", "--level", 0.99)[0] == 0
    text = inspect_page(browser, tmp_path / "out/report.html")
    assert MARKUP_NAME in text and "there is no violation" in text and "it needs forecasts of ES" in text


def pdf_text(file):
    return " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(file).pages).split())


@pytest.mark.parametrize("to", ["pdf", "docx"])
def test_a_report_is_a_document_with_the_same_numbers_and_names(cli, tmp_path, series_s, to):
    pd.DataFrame({MARKUP_NAME: series_s, "other": series_s[:1300]}).to_csv(tmp_path / "wide.csv")
    status, printed, _ = cli("backtest", tmp_path / "wide.csv", "--out", tmp_path / "out", "--to", to, *OPTIONS)
    assert (status, printed.strip()) == (0, str(tmp_path / f"out/report.{to}"))
    rows = pd.read_csv(tmp_path / "out/summary.csv").query("series != 'other'")
    for file in (tmp_path / f"out/report.{to}", tmp_path / "out" / rows.folder.iloc[0] / f"report.{to}"):
        text = pdf_text(file) if to == "pdf" else word_text(file)
        assert all(f"{var:.2%}" in text for var in rows.next_var)
        assert all(word in text for word in MARKUP_NAME.split())
        if to == "pdf":
            assert_inside_margins(pypdf.PdfReader(file))


def test_evaluate_writes_a_pdf_and_refuses_another_format(cli, tmp_path):
    pd.DataFrame({"loss": [0.0, 0.03] * 125, "var": 0.02}).to_csv(tmp_path / "f.csv", index=False)
    command = ("evaluate", tmp_path / "f.csv", "--out", tmp_path / "out", "--level", 0.99, "--to")
    assert cli(*command, "pdf")[0] == 0
    assert "Tests of VaR and ES forecasts" in pdf_text(tmp_path / "out/report.pdf")
    status, _, err = cli(*command, "latex")
    assert status == 2 and "docx" in err


def test_a_printed_report_loses_no_column(cli, tmp_path, series_s, browser):
    pd.DataFrame({"first": series_s, "second": series_s[:1300]}).to_csv(tmp_path / "wide.csv")
    assert cli("backtest", tmp_path / "wide.csv", "--out", tmp_path / "out", "--jobs", "1")[0] == 0
    for report in ("report.html", "first/report.html"):
        page = browser.new_page(viewport={"width": 680, "height": 900})  # the width of A4 within its margins
        page.goto((tmp_path / "out" / report).as_uri())
        page.emulate_media(media="print")
        assert page.locator("table").evaluate_all("all => all.every(one => one.getBoundingClientRect().right <= 680)")
        printed = pdf_text(io.BytesIO(page.pdf(format="A4")))
        last_column = page.locator("tbody td.value:last-child").all_inner_texts()
        assert last_column and all(word in printed for entry in last_column for word in entry.split())
        page.close()
