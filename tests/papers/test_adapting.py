"""Where the window and the test period lie, and what a series that is too short is told."""

import re
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from replication.core.errors import InputError
from replication.papers.adapting import Period, Request, choose_period

DAYS = pd.bdate_range("2015-01-01", periods=1500)


def day(position):
    return DAYS[position].date()


def period(request, days=DAYS, test_days=None):
    return choose_period(days, request, papers_window=1000, shortest_default=500, test_days=test_days)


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
