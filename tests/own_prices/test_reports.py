"""What a report says, and that it is sound in each format.

Quarto takes seconds for a page, so each format is rendered once, and the wording is read from the page's source.
"""

import html
import io
import re
from pathlib import Path

import pandas as pd
import pypdf
import pytest

from replication import backtest
from replication.own_prices import exhibits
from replication.render import quarto as rendering
from tests.files import INPUTS
from tests.pages import assert_inside_margins, inspect_page, word_text

MARKUP_NAME = """<img src=x onerror=alert(1)> {{< meta title >}} {{ 7*7 }} **b** $x$ [a](b) `c` &amp;"""
ONE_LEVEL = ["--level", 0.99]


@pytest.fixture
def source_of(cli, tmp_path, monkeypatch):
    """Run a command without Quarto and without drawing, and give the text of its report's source."""

    def sources(files, to):
        return {name.removesuffix(".qmd") + to.suffix: files[name].encode() for name in files if name.endswith(".qmd")}

    monkeypatch.setattr(rendering, "require_quarto", lambda for_pdf: "quarto")
    monkeypatch.setattr(rendering, "render_pages", sources)
    monkeypatch.setattr(exhibits, "backtest_chart", lambda cases: b"")
    monkeypatch.setattr(exhibits.Diagnostics, "chart", lambda self: b"")

    def run(*command, out="out", report="report.html"):
        jobs = ["--jobs", 1] if command[0] == "backtest" else []  # A worker would not see the replacements above.
        status, printed, err = cli(*command, *jobs, "--out", tmp_path / out)
        assert (status, printed.strip()) == (0, str(tmp_path / out / Path(report).name)), err
        page = (tmp_path / out / report).read_text("utf-8")
        assert not re.search(r"\bnan\b|\bNone\b(?! of)", page)
        assert all(f"#{cited}" in page for cited in re.findall(r"@((?:tbl|fig)-[\w-]+)", page))
        return html.unescape(page.replace("**", ""))

    return run


@pytest.fixture
def prices(tmp_path, series_s):
    series_s.to_csv(tmp_path / "s.csv")
    return tmp_path / "s.csv"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_report_opens_with_tomorrow_and_is_never_stale(source_of, tmp_path, prices, series_s):
    command = ["backtest", prices, "--model", "historical", "--model", "conditional-evt", *ONE_LEVEL]
    source_of(*command)
    series_s["2017-09-07"] *= 3
    series_s.to_csv(prices)
    text = source_of(*command)
    source_of(*command, out="fresh")
    assert contents(tmp_path / "out") == contents(tmp_path / "fresh")
    assert "2017-09-07 is a likely data error" in text and "For the next day (2020-10-02)" in text
    historical, evt = backtest(series_s, ["historical", "conditional-evt"], 0.99).summary.next_var
    assert f"{historical:.2%}" in text and f"{evt:.2%}" in text


def test_the_lead_of_a_report(source_of, tmp_path):
    def lead(name, *options):
        return source_of("backtest", INPUTS / name, *ONE_LEVEL, *options).partition("The Value at Risk (VaR) is")[0]

    text = lead("headline-es.csv", "--returns", "log")
    tests = pd.read_csv(tmp_path / "out/tests.csv").query("statistic == 'es-bootstrap-p'")
    rows = pd.read_csv(tmp_path / "out/forecasts.csv").tail(6).merge(tests, on="model")
    (shown,) = [row for row in rows.itertuples() if f"{row.var:.2%} and the ES is {row.es:.2%}" in text]
    assert shown.value > 0.05
    text = lead("headline-es.csv", "--returns", "log", "--model", "conditional-normal")
    assert "too low" in text and "and the ES is" not in text
    text = lead("split-5-for-4.csv")
    assert "Without the extreme log return of -0.214 on 2024-12-31, that model" in text and "VaR is 3.15%" in text


def test_an_implausible_forecast_never_heads_a_report(source_of):
    command = ["backtest", INPUTS / "crash-last-day.csv", *ONE_LEVEL]
    text = source_of(*command)
    assert "The plausible VaRs run from 2.54% to 2.87%" in text and "is implausible, and is not shown" in text
    assert "fails: implausible forecasts" in text and "2017-09-04" in text
    assert "122.36%" not in text and "287.03%" not in text
    text = source_of(*command, "--model", "conditional-evt")
    assert "VaR of a long position is" not in text and "is implausible" in text


def test_no_winner_is_named_where_the_tests_have_no_power(source_of, prices, series_s):
    series_s[:1111].to_csv(prices)
    text = source_of("backtest", prices, "--horizon", 5, "--scaling", "blocks", *ONE_LEVEL)
    assert "No model is named as the best" in text and "The 22 periods" in text
    assert "lowest quantile loss" not in text and "■" not in text


def test_each_series_has_a_report_that_says_if_it_was_too_short_to_test(source_of, prices, series_s):
    pd.DataFrame({"tested": series_s, "untested": series_s[:1001]}).to_csv(prices)
    text = source_of("backtest", prices, "--model", "historical", *ONE_LEVEL, report="untested/report.html")
    assert "Too few days were tested" in text
    assert "Too few days were tested" not in (prices.parent / "out/tested/report.html").read_text("utf-8")


def test_the_report_on_several_days_in_money(source_of, tmp_path, prices):
    options = ["--model", "ewma", "--horizon", 10, "--value", 2_000_000, "--test-start", "2019-06-03", *ONE_LEVEL]
    text = source_of("backtest", prices, *options)
    var = pd.read_csv(tmp_path / "out/forecasts-money.csv")["var"].iloc[-1]
    charge = pd.read_csv(tmp_path / "out/capital.csv").charge_money[0]
    assert "For the next 10 days (to 2020-10-15)" in text and f"{var:,.0f}" in text and f"{charge:,.0f}" in text
    assert "10,000 paths" in text and "first forecast is dated 2019-06-03" in text


def test_the_report_of_evaluate_gives_the_reason_of_an_undefined_test(source_of, tmp_path):
    pd.DataFrame({"loss": [0.0] * 250, "var": 0.02, "model": MARKUP_NAME}).to_csv(tmp_path / "f.csv", index=False)
    text = source_of("evaluate", tmp_path / "f.csv", *ONE_LEVEL)
    assert "Tests of VaR and ES forecasts" in text and MARKUP_NAME in text
    assert "there is no violation" in text and "it needs forecasts of ES" in text
    source = (tmp_path / "out/report.html").read_text("utf-8")
    assert not [markup for markup in ("<img src=x", "{{< meta", "**b**", "[a](b)") if markup in source]


def test_a_report_is_one_file_in_the_format_that_is_asked_for(source_of, cli, tmp_path):
    command = ["evaluate", INPUTS / "forecasts-aligned.csv", "--to"]
    assert "Tests of VaR and ES forecasts" in source_of(*command, "pdf", report="report.pdf")
    status, _, err = cli(*command, "latex", "--out", tmp_path)
    assert status == 2 and "docx" in err


def pdf_text(file):
    return " ".join(" ".join(page.extract_text() for page in pypdf.PdfReader(file).pages).split())


@pytest.fixture
def rendered(cli, tmp_path, series_s, quarto):
    """Render the summary and the report of a series whose name is markup. A second series is too short for a report."""

    def render(to, *options):
        pd.DataFrame({MARKUP_NAME: series_s, "short": series_s[:50]}).to_csv(tmp_path / "wide.csv")
        out = tmp_path / "out"
        status, _, err = cli("backtest", tmp_path / "wide.csv", "--out", out, "--to", to, "--jobs", 1, *options)
        assert status == 2 and err.endswith("but 1 of 2 series have no results\n")
        rows = pd.read_csv(out / "summary.csv").query("series != 'short'")
        next_vars = [f"{var:.2%}" for var in rows.next_var[rows.level == 0.99]]
        return next_vars, [out / f"report.{to}", out / rows.folder.iloc[0] / f"report.{to}"]

    return render


@pytest.mark.slow
def test_a_web_page_keeps_names_as_text_and_loses_no_column_in_print(rendered, browser):
    next_vars, reports = rendered("html", "--value", 2_000_000)
    for report in reports:
        text = inspect_page(browser, report)
        assert MARKUP_NAME in text and all(var in text for var in next_vars)
        page = browser.new_page(viewport={"width": 680, "height": 900})  # the width of A4 within its margins
        page.goto(report.as_uri())
        page.emulate_media(media="print")
        assert page.locator("table").evaluate_all("all => all.every(one => one.getBoundingClientRect().right <= 680)")
        printed = pdf_text(io.BytesIO(page.pdf(format="A4")))
        last_column = page.locator("tbody td.value:last-child").all_inner_texts()
        assert last_column and all(word in printed for entry in last_column for word in entry.split())
        page.close()


@pytest.mark.slow
@pytest.mark.parametrize("to", ["pdf", "docx"])
def test_a_report_is_a_document_with_the_same_numbers_and_names(rendered, to):
    options = ["--model", "historical", "--model", "ewma", "--horizon", 10, "--scaling", "sqrt", *ONE_LEVEL]
    next_vars, reports = rendered(to, *options)
    for report in reports:
        text = pdf_text(report) if to == "pdf" else word_text(report)
        assert all(word in text for word in (*next_vars, *MARKUP_NAME.split()))
        if to == "pdf":
            assert_inside_margins(pypdf.PdfReader(report))
