"""A file and the frame that pandas reads from it give the same results."""

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from replication import InputError
from replication.own_prices.external_forecasts import evaluate_source
from replication.own_prices.forecast_columns import ForecastOptions
from replication.readers.options import Reading
from replication.readers.prices import find_series

DAYS = pd.bdate_range("2019-01-01", periods=120, name="Date")
DATES = {
    "iso": lambda days: days.strftime("%Y-%m-%d"),
    "day first": lambda days: days.strftime("%d/%m/%Y"),
    "digits": lambda days: days.strftime("%Y%m%d"),
    "serial": lambda days: (days - pd.Timestamp("1899-12-30")).days,
    "London in UTC": lambda days: days.tz_localize("Europe/London").tz_convert("UTC"),
    "Tokyo in UTC": lambda days: days.tz_localize("Asia/Tokyo").tz_convert("UTC"),
}
FAULTS = {
    "none": lambda rows: rows,
    "gaps": lambda rows: rows.mask(np.outer(np.arange(len(rows)) % 17 == 5, rows.dtypes == "float64")),
    "codes": lambda rows: rows.mask(np.outer(np.arange(len(rows)) == 9, rows.dtypes == "float64"), -99.99),
    "repeats": lambda rows: pd.concat([rows, rows[:3]]),
    "newest first": lambda rows: rows[::-1],
}
arrangements = given(
    seed=st.integers(0, 99),
    assets=st.sampled_from([["AAA"], ["AAA", "Treasury 4.25% 2032"]]),
    stacked=st.booleans(),
    dates=st.sampled_from(list(DATES)),
    fault=st.sampled_from(list(FAULTS)),
    index_columns=st.integers(0, 2),
)


def both_sources(folder, tables, stacked, dates, fault, index_columns):
    """Return a file with a table for each asset, and the frame that is read from it."""
    tables = {name: table.set_axis(DATES[dates](DAYS).rename("Date")) for name, table in tables.items()}
    if stacked:
        rows = pd.concat(tables, names=["Ticker"]).reset_index()
    else:
        rows = pd.concat([table.add_prefix(f"{name} ") for name, table in tables.items()], axis=1).reset_index()
    path = folder / "values.csv"
    FAULTS[fault](rows).to_csv(path, index=False)
    index = list(range(min(index_columns, 1 + stacked))) or None
    return path, pd.read_csv(path, index_col=index)


def outcome(read, source):
    try:
        return read(source)
    except InputError as error:
        return error.advice, error.options


@arrangements
def test_prices(tmp_path_factory, seed, assets, stacked, dates, fault, index_columns):
    rng = np.random.default_rng(seed)
    closes = {name: (100 * np.exp(rng.normal(0, 0.01, len(DAYS)).cumsum())).round(2) for name in assets}
    tables = {name: pd.DataFrame({"Open": close + 0.125, "Close": close}) for name, close in closes.items()}
    path, frame = both_sources(tmp_path_factory.mktemp("prices"), tables, stacked, dates, fault, index_columns)

    def read(source):
        histories = find_series(source, Reading()).values()
        return {each.name: (each.prices.to_dict(), each.notes, each.doubts) for each in histories}

    from_file = outcome(read, path)
    assert outcome(read, frame) == from_file
    if dates != "Tokyo in UTC":
        truths = sorted(dict(zip(DAYS, close, strict=True)).items() for close in closes.values())
        assert len(from_file) == len(assets)
        assert all(any(prices.items() <= truth for truth in truths) for prices, *_ in from_file.values())


@settings(max_examples=15)
@arrangements
def test_forecasts(tmp_path_factory, seed, assets, stacked, dates, fault, index_columns):
    rng = np.random.default_rng(seed)
    tables = {
        name[:8]: pd.DataFrame({"return": rng.normal(0, size / 100, len(DAYS)).round(5), "VaR 95%": 0.0164 * size})
        for size, name in enumerate(assets, start=1)
    }
    path, frame = both_sources(tmp_path_factory.mktemp("forecasts"), tables, stacked, dates, fault, index_columns)

    def read(source):
        results = evaluate_source(source, Reading(), ForecastOptions())
        return {name: (each.tests.to_csv(), each.forecasts.to_csv(), each.notes) for name, each in results.items()}

    from_file = outcome(read, path)
    assert outcome(read, frame) == from_file
    assert dates == "Tokyo in UTC" or (isinstance(from_file, dict) and len(from_file) == len(assets))
