"""Kourouma et al.: their own formulas, the scaling rule, and their design on a user's series."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from papers.kourouma2011 import experiments
from papers.kourouma2011.design import ONE_DAY, Design
from papers.kourouma2011.extended import adapt
from papers.kourouma2011.formulas import KthLargest, independence_with_extra_periods
from replication.core import backtests
from replication.core.rolling import Method, roll_one
from replication.papers import Settings, corrected
from replication.papers.adapting import OwnSeries, Request

YEAR_2008 = Request(test_start=date(2008, 1, 1), test_end=date(2008, 12, 31))


def series_on(days, scale=0.02):
    return OwnSeries.of(
        "series 1", "Mine", pd.Series(scale * np.random.default_rng(1).standard_t(5, len(days)), days), None
    )


@pytest.mark.parametrize(
    ("count", "days", "pairs", "printed"), [(3, 157, 1, 5.52), (3, 100, 1, 6.22), (4, 100, 0, 5.19), (2, 100, 0, 0.78)]
)
def test_the_christoffersen_slip_gives_kouroumas_statistics(count, days, pairs, printed):
    runs = count - pairs
    independence = independence_with_extra_periods(count, days, (days - 1 - 2 * runs - pairs, runs, runs, pairs))
    assert backtests.kupiec(count, days, 0.99).statistic + independence == pytest.approx(printed, abs=0.01)


def test_the_kth_largest_loss_is_the_var_and_is_in_the_es():
    losses = np.random.default_rng(0).permutation(np.arange(1.0, 500))
    forecast = roll_one(losses, Method(None, KthLargest()), levels=[0.99, 0.9], window=499)
    assert forecast.var.tolist() == [[495, 450]] and forecast.es.tolist() == [[497, 474.5]]


def test_the_scaling_rule_understates_a_sum_of_exponential_tails():
    """With a shape near 0 the factor is near 1, while a 10-day sum is about three times as spread as one day."""
    series = OwnSeries.of("sp500", "", pd.Series(np.random.default_rng(0).laplace(0, 0.01, 6000)), None)
    row = experiments.scaled_var(series, corrected(Design()), Settings()).tables["scaled-var"].iloc[0]
    assert row["mean-factor"] == pytest.approx(1, abs=0.25)
    assert row["mean-var"] == pytest.approx(stats.laplace.ppf(0.99, scale=0.01), rel=0.25)
    assert row.days == 100 and row.violations > 8


def test_the_papers_calendar_and_year_give_the_papers_design():
    adapted = adapt(series_on(pd.bdate_range("1988-01-04", "2015-12-31")), Design(), YEAR_2008)
    assert [replace(horizon, end_day=None) for horizon in adapted.design.periods] == list(Design().periods)
    assert [departure.kind for departure in adapted.departures] == ["papers_period"]


def test_any_other_series_is_tested_on_every_day_of_the_period_and_on_no_later_one():
    series, design, _, _ = adapt(series_on(pd.bdate_range("1987-01-05", "2015-12-31")), Design(), YEAR_2008)
    horizons = design.horizons.values()
    assert [(one.window, one.test_length) for one in horizons] == [(5216, 262), (1042, 52), (499, 26)]
    for horizon in horizons:
        assert series.losses.index[horizon.first_day + horizon.test_start * horizon.days] == pd.Timestamp("2008-01-01")
        assert horizon.losses(series).index[-1] <= pd.Timestamp("2008-12-31")


def test_a_threshold_is_lowered_only_if_a_window_has_too_few_exceedances():
    days = pd.bdate_range("2015-01-01", periods=600)
    request = Request(window=500, test_start=days[500].date())
    assert adapt(series_on(days), Design(), request).design.horizons[1].threshold == ONE_DAY.threshold
    calm = series_on(days, scale=0.002)
    threshold = adapt(calm, Design(), request).design.horizons[1].threshold
    assert min((calm.losses.iloc[end - 500 : end] > threshold).sum() for end in range(500, 601)) == 50
