"""Backtests of files that can give a wrong or an absurd figure."""

import pandas as pd
import pytest

import replication
from replication import InputError, Model, backtest
from tests.files import INPUTS

HISTORICAL = ["--model", "historical", "--window", 250]


def prices_in(name):
    return pd.read_csv(INPUTS / name, index_col=0, parse_dates=True).iloc[:, 0]


@pytest.fixture
def run(cli, tmp_path):
    def run_backtest(file, *options):
        status, _, err = cli("backtest", file, "--out", tmp_path / "out", "--level", 0.99, "--jobs", 1, *options)
        assert status == 0, err
        return pd.read_csv(tmp_path / "out/forecasts.csv"), err

    return run_backtest


@pytest.mark.parametrize(
    ("name", "column", "periods", "row", "var", "said"),
    [
        ("half-swapped-dates-long.xlsx", None, 521, -1, 0.021721, "Swapped day and month"),
        ("coded-missing-leading.csv", "Bikes", 260, 0, 0.018268, "Left out 60 row(s) with -99.99"),
        ("months-yyyymm-with-years.csv", "Boats", 312, -1, 0.075863, "second table"),
    ],
)
def test_a_hard_file_gives_the_right_var(run, name, column, periods, row, var, said):
    returns = ["--returns", "simple-percent", "--column", column] if column else []
    forecasts, err = run(INPUTS / name, *HISTORICAL, *returns, "--no-render")
    assert forecasts["var"].iloc[row] == pytest.approx(var, abs=1e-6)
    assert len(forecasts) == periods - 250 + 1 and said in err


@pytest.mark.parametrize(
    ("name", "model", "reason", "day"),
    [
        ("crash-last-day.csv", "conditional-evt", "negative VaR", "2017-09-04"),
        ("crash-last-day.csv", "conditional-t", "VaR too high", "2017-09-04"),
        ("peg-break-simulated.csv", "filtered-historical", "negative VaR", "2015-07-28"),
        ("penny-tick.csv", "conditional-t", "VaR too low", "2017-09-04"),
    ],
)
def test_an_absurd_forecast_is_counted_and_dated_and_does_not_pass(name, model, reason, day):
    result = backtest(prices_in(name), [model, "historical"], 0.99)
    flagged = result.forecasts[result.forecasts.implausible != "no"]
    assert set(flagged.model) == {model} and flagged.set_index("date").implausible[day] == reason
    (warning,) = [warning for warning in result.warnings if "implausible" in warning]
    assert day in warning and f"on {len(flagged)} day" in warning
    assert result.summary.verdict[0].startswith("fails")


def test_the_egarch_of_sas_stays_bounded(run, raw_prices):
    options = ["--variance", "egarch", "--refit", 60, "--model", "conditional-t", "--no-render"]
    forecasts, err = run(raw_prices / "sas-yahoo.csv", *options)
    assert forecasts["var"].max() < 3 * forecasts.loss.max() and "implausible at 99% on 1 day (2020-02-19)" in err


@pytest.mark.parametrize(
    ("frequency", "following"),
    [
        ("ME", "2020-02-29"),
        ("BME", "2020-02-28"),
        ("MS", "2020-02-01"),
        ("QE", "2020-03-31"),
        ("W-FRI", "2020-02-07"),
        (pd.offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu"), "2020-02-02"),
    ],
)
def test_the_next_forecast_is_for_the_next_period(series_s, frequency, following):
    prices = series_s[:60].set_axis(pd.date_range(end="2020-01-31", periods=60, freq=frequency))
    assert backtest(prices, "historical", 0.95, 50).forecasts.date.iloc[-1] == pd.Timestamp(following)


@pytest.mark.parametrize(
    "labelled",
    [
        lambda s: s,
        lambda s: s.to_period("D"),
        lambda s: s.set_axis(s.index.date),
        lambda s: s.set_axis(s.index.strftime("%Y-%m-%d")),
        lambda s: s.set_axis(s.index.strftime("%d/%m/%Y")),
        lambda s: s.set_axis(s.index.strftime("%Y%m%d").astype(int)),
        lambda s: pd.concat({"EXMP": s}),
        lambda s: s.sample(frac=1, random_state=0),
        lambda s: s.reset_index(drop=True)[::-1],
    ],
)
def test_a_fit_takes_a_dated_series_oldest_first(labelled):
    returns = labelled(prices_in("returns-newest-first.csv"))
    assert replication.fit(returns, Model(mean="zero")).next_sigma == pytest.approx(1.240, abs=5e-4)


def test_a_short_window_gets_a_tail_of_a_tenth(series_s):
    by_default, tenth = (backtest(series_s, "unconditional-evt", 0.99, 250, k=k) for k in (None, 25))
    assert by_default.forecasts.equals(tenth.forecasts)


@pytest.mark.parametrize(
    ("change", "advice", "options"),
    [
        (lambda s: s.mask(s.index == "2016-01-04", -1), "drop_nonpositive=True", {"drop_nonpositive": True}),
        (lambda s: pd.concat([s, s[:1] + 1]), "duplicates='first'", {"duplicates": "first"}),
        (lambda s: s.pct_change(), "returns='simple'", {"returns": "simple"}),
    ],
)
def test_python_advises_keywords_that_work(series_s, change, advice, options):
    with pytest.raises(InputError, match=advice) as error:
        backtest(change(series_s), "historical")
    assert "--" not in str(error.value)
    assert backtest(change(series_s), "historical", 0.99, **options).summary.days.min() >= 499


def test_python_reads_dates_as_a_file_is_read(series_s):
    with pytest.raises(InputError, match="date_order='dmy' or date_order='mdy'"):
        backtest(pd.Series([1.0, 2.0], ["01/02/2020", "01/03/2020"]))
    guessed = pd.to_datetime(series_s.index.strftime("%d/%m/%Y"), format="mixed")
    assert backtest(series_s.set_axis(guessed), "historical").tests.equals(backtest(series_s, "historical").tests)


def test_python_takes_the_latest_time_of_a_day(series_s):
    series_s = series_s[:1050]
    ticks = pd.concat([series_s.shift(16, freq="h"), (series_s + 1).shift(9, freq="h")])
    assert backtest(ticks, "historical", 0.99).forecasts.equals(backtest(series_s, "historical", 0.99).forecasts)
