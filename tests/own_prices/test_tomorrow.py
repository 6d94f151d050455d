"""The forecast for the next period depends on its window alone, and shows what else the data allow."""

import numpy as np
import pandas as pd
import pytest

from replication import backtest
from tests.files import INPUTS


def prices_in(name):
    return pd.read_csv(INPUTS / name, index_col=0, parse_dates=True)["close"]


@pytest.mark.parametrize("options", [{}, {"refit": 20}, {"variance": "aparch"}, {"horizon": 10}])
def test_tomorrow_does_not_depend_on_where_the_series_begins(options):
    longer, shorter = (backtest(prices_in(name), levels=0.99, **options) for name in ("refit.csv", "refit-less7.csv"))
    assert longer.summary[["next_var", "next_es"]].equals(shorter.summary[["next_var", "next_es"]])


def test_two_maxima_that_nearly_tie_are_both_given():
    result = backtest(prices_in("refit-less7.csv"), ["conditional-t", "conditional-normal"], 0.99)
    (warning,) = result.warnings
    assert result.summary.next_var[0] == pytest.approx(0.0259, abs=5e-5)
    assert "another maximum" in warning and "conditional-t 3.07% and" in warning and "normal" not in warning


def test_a_forecast_that_rests_on_one_day_is_given_without_it_too():
    prices = prices_in("split-5-for-4.csv")
    result = backtest(prices, "conditional-evt", 0.99)
    without = backtest(prices[:-1], "conditional-evt", 0.99).summary.next_var[0]
    assert "2024-12-31 may be an unadjusted 1.25-for-1 split, or a real crash" in result.warnings[0]
    assert f"conditional-evt {without:.2%} and" in result.warnings[-1] and without < result.summary.next_var[0] / 3


def test_the_random_numbers_of_a_day_follow_its_date(series_s):
    longer, shorter = (backtest(series_s[first:1040], "ewma", 0.99, horizon=10).forecasts for first in (0, 7))
    pd.testing.assert_frame_equal(longer[7:].reset_index(drop=True), shorter)


def test_several_days_are_simulated_but_a_function_is_scaled_and_a_paper_keeps_its_blocks(series_s):
    def quantile(losses, level):
        return np.quantile(losses, level), losses.max()

    def next_vars(models, **options):
        return backtest(series_s[:1030], models, 0.99, horizon=5, **options).summary.next_var.tolist()

    assert next_vars(["ewma", quantile]) == next_vars("ewma", scaling="simulation") + next_vars(
        quantile, scaling="sqrt"
    )
    assert next_vars("historical", like="kourouma2011") == next_vars(
        "historical", like="kourouma2011", scaling="blocks"
    )
