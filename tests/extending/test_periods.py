"""Where the window and the test period lie, and what a series that is too short is told."""

import re
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from papers.kourouma2011.design import HORIZONS, ONE_DAY
from papers.kourouma2011.extended_design import make_plan, usable_threshold
from replication.core.errors import InputError
from replication.papers._periods import Period, choose_period
from replication.papers._request import Request

DAYS = pd.bdate_range("2015-01-01", periods=1500)
YEAR_2008 = Request(test_start=date(2008, 1, 1), test_end=date(2008, 12, 31))


def day(position):
    return DAYS[position].date()


def period(request, days=DAYS, test_days=None):
    return choose_period(days, request, papers_window=1000, shortest_default=500, test_days=test_days)


def losses_on(days, scale=0.02):
    return pd.Series(scale * np.random.default_rng(1).standard_t(5, len(days)), days)


@pytest.mark.parametrize(
    ("options", "test_days", "expected"),
    [
        ({}, None, Period(1000, 1000, 1500)),
        ({}, 250, Period(1000, 1250, 1500)),
        ({"window": 300}, None, Period(300, 300, 1500)),
        ({"window": 1400}, 250, Period(1400, 1400, 1500)),
        ({"test_start": day(1100)}, None, Period(1000, 1100, 1500)),
        ({"test_start": day(1100)}, 250, Period(1000, 1100, 1350)),
        ({"test_start": day(700), "test_end": day(1199)}, 250, Period(700, 700, 1200)),
        ({"test_end": day(899)}, None, Period(650, 650, 900)),
    ],
)
def test_the_window_lies_before_the_test_period(options, test_days, expected):
    assert period(Request(**options), test_days=test_days) == expected


@pytest.mark.parametrize("test_days", [None, 250])
@pytest.mark.parametrize(
    ("length", "options"),
    [
        (280, {}),
        (600, {}),
        (1500, {"window": 5000}),
        (1500, {"test_start": day(300)}),
        (1500, {"test_start": day(100)}),
        (400, {"test_start": day(100)}),
        (1500, {"test_start": day(900), "window": 1200}),
        (1500, {"test_start": date(2030, 1, 1)}),
    ],
)
def test_every_option_that_a_refusal_names_does_fit(length, options, test_days):
    request = Request(**options)
    with pytest.raises(InputError, match="would fit") as refusal:
        period(request, DAYS[:length], test_days)
    remedies = [remedy for remedy in str(refusal.value).split(";")[-1].split(" or ") if "--" in remedy]
    assert remedies
    for remedy in remedies:
        changes = {}
        if window := re.search(r"--window (\d+)", remedy):
            changes["window"] = int(window[1])
        if start := re.search(r"--test-start (\S+)", remedy):
            changes["test_start"] = date.fromisoformat(start[1])
        fitted = period(replace(request, **changes), DAYS[:length], test_days)
        assert fitted.window <= fitted.start < fitted.end <= length


def test_a_series_that_no_option_fits_is_told_how_long_it_must_be():
    with pytest.raises(InputError, match=r"needs 270; give a longer series"):
        period(Request(), DAYS[:200])


def test_the_papers_calendar_and_year_give_the_papers_design():
    plan = make_plan(losses_on(pd.bdate_range("1988-01-04", "2015-12-31")), YEAR_2008)
    assert tuple(plan.losses) == HORIZONS
    assert [departure.kind for departure in plan.departures] == ["papers_period"]


def test_any_other_series_is_tested_on_every_day_of_the_period_and_on_no_later_one():
    plan = make_plan(losses_on(pd.bdate_range("1987-01-05", "2015-12-31")), YEAR_2008)
    assert [(one.window, one.test_length) for one in plan.losses] == [(5216, 262), (1042, 52), (499, 26)]
    for horizon, losses in plan.losses.items():
        assert losses.index[horizon.test_start * horizon.days] == pd.Timestamp("2008-01-01")
        assert losses.index[-1] <= pd.Timestamp("2008-12-31")


def test_a_threshold_is_lowered_only_if_a_window_has_too_few_exceedances():
    horizon = replace(ONE_DAY, window=500, test_start=500, test_length=100)
    assert usable_threshold(losses_on(DAYS).to_numpy(), horizon) == ONE_DAY.threshold
    calm = losses_on(DAYS, scale=0.002).to_numpy()
    threshold = usable_threshold(calm, horizon)
    assert min((calm[end - 500 : end] > threshold).sum() for end in range(500, 601)) == 50
