"""Files that are easily misread, each with the result that pandas and NumPy give for it."""

import csv
import io

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

from replication import InputError, backtest, evaluate, fit
from tests.files import INPUTS

HS = {"models": "historical", "levels": 0.99, "window": 250}
HS_OPTIONS = ["--model", "historical", "--level", 0.99, "--window", 250]
PRICES = pd.read_csv(INPUTS / "prices-2006-2010.csv", index_col=0, parse_dates=True)["close"]
STACKED = pd.read_csv(INPUTS / "stacked-forecasts.csv", parse_dates=["date"])


def as_german_excel(rows, path):
    def local(cell):
        if cell[4:5] == cell[7:8] == "-" and len(cell) == 10:
            return f"{cell[8:]}.{cell[5:7]}.{cell[:4]}"
        return cell.replace(".", ",") if cell[-1:].isdigit() and cell.lstrip("-")[:1].isdigit() else cell

    path.write_bytes("".join(";".join(map(local, row)) + "\r\n" for row in rows).encode("cp1252"))


def as_workbook(rows, path):
    def typed(cell):
        for convert in (float, lambda text: pd.to_datetime(text, format="%Y-%m-%d").to_pydatetime()):
            try:
                return convert(cell) if cell else None
            except ValueError:
                continue
        return cell

    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([typed(cell) for cell in row])
    book.save(path)


SAVED_AGAIN = {
    "as it is": lambda rows, path: path.write_text("".join(",".join(row) + "\n" for row in rows)),
    "Windows": lambda rows, path: path.write_bytes("".join(",".join(r) + "\r\n" for r in rows).encode("utf-8-sig")),
    "Unicode text": lambda rows, path: path.write_bytes("".join("\t".join(r) + "\r\n" for r in rows).encode("utf-16")),
    "German Excel": as_german_excel,
    "workbook": as_workbook,
}


@pytest.fixture(params=SAVED_AGAIN)
def saved(request, tmp_path):
    def save(name):
        SAVED_AGAIN[request.param](list(csv.reader(io.StringIO((INPUTS / name).read_text()))), tmp_path / name)
        return tmp_path / name

    return save


@pytest.fixture
def run(cli, tmp_path):
    def run_command(*arguments):
        status, _, err = cli(*arguments, "--out", tmp_path / "out", "--no-render")
        assert status == 0, err
        return tmp_path / "out"

    return run_command


def counts(result):
    return result.summary[["days", "violations"]].to_numpy().tolist()


@pytest.mark.parametrize(
    ("name", "options", "cases"),
    [
        ("level-then-horizon", [], [["model", 0.95, 21], ["model", 0.99, 5]]),
        ("level-then-horizon", ["--level", 0.99], [["model", 0.99, 5]]),
        ("two-portfolios", [], [["model", 0.99, 5, "equity"], ["model", 0.99, 3, "bond"]]),
        ("two-portfolios", ["--return-column", "equity_return"], [["equity", 0.99, 5]]),
        ("two-portfolios", ["--var-column", "bond_var_99"], [["bond", 0.99, 3]]),
        ("newest-first-forecasts", [], [["model", 0.99, 7]]),
        ("var-in-percent", [], [["model", 0.99, 2]]),
        ("stacked-forecasts", [], [["model", 0.99, 0, "AAA"], ["model", 0.99, 30, "BBB"]]),
        ("trailing-comma-shifts-names", [], [["model", 0.99, 5]]),
        (
            "model-names",
            ["--level", 0.99, "--var-column", "eGARCH-t", "--var-column", "CAViaR-SAV"],
            [["eGARCH-t", 0.99, 4], ["CAViaR-SAV", 0.99, 9]],
        ),
    ],
)
def test_a_file_of_forecasts(run, saved, name, options, cases):
    tests = pd.read_csv(run("evaluate", saved(f"{name}.csv"), *options) / "tests.csv")
    assert tests.query("statistic == 'violations'").drop(columns="statistic").to_numpy().tolist() == cases


@pytest.mark.parametrize(
    "labelled", [lambda days: days, lambda days: pd.to_datetime(days).date, lambda days: pd.PeriodIndex(days, freq="D")]
)
def test_an_index_of_any_kind_of_dates_orders_the_forecasts(labelled):
    frame = pd.read_csv(INPUTS / "newest-first-forecasts.csv", index_col=0)
    result = evaluate(frame.set_axis(labelled(frame.index)))
    assert result.forecasts.date.iloc[[0, -1]].astype(str).tolist() == ["2021-01-04", "2022-12-05"]
    assert result.summary[["violations", "next_var"]].to_numpy().tolist() == [[7, 0.03973]]


@pytest.mark.parametrize(
    "arranged",
    [
        lambda rows: rows.set_index(["date", "ticker"]),
        lambda rows: rows.set_index(["ticker", "date"]).rename_axis([None, None]),
        lambda rows: rows.rename(columns={"ticker": "Handelsbuch"}).sort_values("date"),
        lambda rows: rows.drop(columns="date"),
        lambda rows: rows.pivot(index="date", columns="ticker"),
        lambda rows: pd.concat({name: part[["return", "var_99"]] for name, part in rows.groupby("ticker")}),
    ],
)
def test_several_assets_are_several_series_however_they_are_arranged(arranged):
    result = evaluate(arranged(STACKED))
    assert result.summary.series.tolist() == ["AAA", "BBB"] and counts(result) == [[500, 0], [500, 30]]
    assert counts(evaluate(result.forecasts)) == counts(result)


def test_a_var_is_never_tested_on_anothers_returns():
    frame = pd.read_csv(INPUTS / "two-portfolios.csv")
    with pytest.raises(InputError, match="do not confirm which of 'bond_var_99' belongs"):
        evaluate(frame, return_column="equity_return", var_column="bond_var_99")
    with pytest.raises(InputError, match="do not confirm"):
        evaluate(frame.drop(columns="bond_return"))
    without_keyword = frame.rename(columns={"equity_return": "equity", "bond_return": "bond"})
    assert counts(evaluate(without_keyword, return_column="equity")) == [[500, 5]]


@pytest.mark.parametrize(
    "names",
    [
        ("VaR 95% 1-day", "VaR 99% 1-day"),
        ("var_1d_95", "var_1d_99"),
        ("var_95_1", "var_99_1"),
        ("VaR(0.05, h=1)", "VaR(0.01, h=1)"),
        ("VaR95_1D", "VaR99_1D"),
    ],
)
def test_a_horizon_in_a_heading_is_no_level(names):
    frame = pd.read_csv(INPUTS / "level-then-horizon.csv").set_axis(["date", "return", *names], axis=1)
    assert evaluate(frame).summary[["level", "violations"]].to_numpy().tolist() == [[0.95, 21], [0.99, 5]]


@pytest.mark.parametrize(("five", "one"), [("var_05", "var_01"), ("VaR5_HS", "VaR1_HS")])
def test_numbers_that_may_be_levels_are_not_given_one_level(five, one):
    frame = pd.read_csv(INPUTS / "level-then-horizon.csv").set_axis(["date", "return", five, one], axis=1)
    with pytest.raises(InputError, match="may be levels.*var_column="):
        evaluate(frame, 0.99)
    assert counts(evaluate(frame, var_column=[f"{five}=0.95", f"{one}=0.99"])) == [[500, 21], [500, 5]]


def test_polars_gives_what_pandas_gives():
    frame = pl.read_csv(INPUTS / "level-then-horizon.csv").select("date", "return", pl.col("var_99_1d").alias("var"))
    assert counts(evaluate(frame, 0.99)) == counts(evaluate(frame.lazy(), 0.99)) == [[500, 5]]
    prices = pl.read_csv(INPUTS / "prices-2006-2010.csv", try_parse_dates=True)
    assert counts(backtest(prices["close"], **HS)) == counts(backtest(prices, **HS)) == [[949, 18]]
    assert fit(prices["close"].log().diff()[1:]).next_sigma == pytest.approx(0.0096, abs=5e-5)


def test_a_coupon_in_a_name_is_no_unit(run, saved):
    summary = pd.read_csv(run("backtest", saved("percent-in-name.csv"), *HS_OPTIONS) / "summary.csv", index_col=0)
    assert summary.index.tolist() == ["World equity", "Treasury 4.25% 2032", "Gold"]
    assert summary.iloc[1][["violations", "days", "next_var"]].tolist() == pytest.approx([1, 149, 0.008586], abs=1e-6)


def test_londons_midnight_in_utc(cli, saved):
    status, out, _ = cli("prices", saved("london-midnight-in-utc.csv"))
    days = pd.read_csv(io.StringIO(out), parse_dates=["date"]).date
    assert status == 0 and days.tolist() == pd.bdate_range("2021-01-04", periods=400).tolist()


def test_weekly_prices_with_a_live_row(run, saved):
    rows = pd.read_csv(run("backtest", saved("weekly-with-live-row.csv"), *HS_OPTIONS) / "forecasts.csv")[:-1]
    assert (len(rows), (rows.loss > rows["var"]).sum(), round(rows.loss.iloc[-1], 6)) == (79, 1, 0.007246)


def test_a_remark_beyond_the_last_heading(cli, saved):
    status, out, _ = cli("prices", saved("trailing-comma-with-remark.csv"))
    close = pd.read_csv(io.StringIO(out)).close
    assert (status, len(close), close.iloc[0], close.iloc[-1]) == (0, 300, 99.937, 107.875)


@pytest.mark.parametrize(("option", "found"), [("start", [428, 8]), ("test_start", [679, 10]), ("end", [532, 10])])
def test_a_year_means_the_whole_year(run, option, found):
    for year in (2008, "2008", np.int64(2008), pd.Period("2008")):
        assert counts(backtest(PRICES, **{option: year}, **HS)) == [found]
    out = run("backtest", INPUTS / "prices-2006-2010.csv", f"--{option.replace('_', '-')}", 2008, *HS_OPTIONS)
    assert len(pd.read_csv(out / "forecasts.csv")) == found[0] + 1


@pytest.mark.parametrize("value", [1000, 2008.5, "01/02/2008", True])
def test_what_is_no_single_date_is_quoted(value):
    with pytest.raises(InputError, match=f"{value}.*test_start='2020-01-31'"):
        backtest(PRICES, test_start=value, **HS)


@pytest.mark.parametrize(
    "arranged",
    [
        lambda prices: pd.concat({"AAA": prices}, names=["symbol"]),
        lambda prices: pd.concat({("Close", "AAA"): prices}, axis=1)["Close"],
        lambda prices: pd.concat({("Close", "AAA"): prices, ("Open", "AAA"): prices.shift()}, axis=1),
        lambda prices: prices.reset_index(),
    ],
)
def test_one_asset_in_any_shape(arranged):
    result = backtest(arranged(PRICES), **HS)
    assert counts(result) == [[949, 18]] and result.summary.next_var[0] == pytest.approx(0.024655, abs=1e-6)
    assert "series" not in result.summary


@pytest.mark.parametrize("values", [PRICES, PRICES.to_numpy(), np.log(PRICES), PRICES.to_frame(), PRICES.reset_index()])
def test_prices_are_not_fitted(values):
    with pytest.raises(InputError, match="look like prices"):
        fit(values)


def test_returns_are_fitted_in_any_shape():
    returns = np.log(PRICES).diff().rename("return")
    coded = returns.fillna(-99.99)
    for given in (returns, returns[1:], coded, returns.reset_index()[::-1], returns.asfreq("D", fill_value=0)):
        assert fit(given).next_sigma == pytest.approx(0.0096, abs=5e-5)
        assert fit(given).volatility.index.tolist() == returns.index[1:].tolist()
    hourly = returns.set_axis(pd.date_range("2020-01-01", periods=len(returns), freq="h")).astype("float32")
    assert fit(hourly[::-1]).volatility.index.equals(hourly.index[1:])
    resampled = returns[1:].sample(frac=1, replace=True, random_state=0)
    assert fit(resampled).loglik == fit(resampled.to_numpy()).loglik
    with pytest.raises(InputError, match="code for a missing value"):
        fit(coded.to_numpy())


@pytest.mark.parametrize(
    ("returns", "said"),
    [
        (STACKED.set_index(["date", "ticker"]).sort_index()["return"], "the index holds several series"),
        (STACKED.pivot(index="date", columns="ticker", values="return"), "the frame holds several series"),
        (STACKED.set_index("date")["return"], "a second asset"),
    ],
)
def test_several_assets_are_not_fitted_as_one(returns, said):
    with pytest.raises(InputError, match=said):
        fit(returns)


def test_weekly_prices_get_no_capital_charge(cli, tmp_path):
    status, _, err = cli("extend", "kourouma2011", INPUTS / "weekly-prices.csv", "--out", tmp_path, "--no-render")
    assert status == 2 and "give daily prices" in err and not list(tmp_path.iterdir())
