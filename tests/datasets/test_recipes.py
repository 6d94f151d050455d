"""The cleaning steps, on made-up prices."""

from datetime import date

import pandas as pd
import pytest

from replication.datasets.manifest import RecipePart
from replication.datasets.recipes import apply_steps, join_parts


def test_a_futures_index_rolls_in_equal_steps_and_returns_to_the_front_contract_at_expiry():
    # The 25th is this month's 19th trading day, so the front contract expires on the 16th trading day.
    futures = pd.DataFrame({0: 100.0, 1: 110.0}, index=pd.bdate_range("2021-03-01", "2021-03-31"))
    step = {"do": "roll-futures", "first_day": 5, "days": 5, "expiry_day": 25, "expiry_lead": 3}
    index = apply_steps(RecipePart("futures.csv", ["front", "second"], steps=[step]), futures)
    assert index.tolist() == pytest.approx([100] * 4 + [102, 104, 106, 108] + [110] * 8 + [100] * 7)


def test_returns_are_compounded_from_the_base():
    returns = pd.DataFrame({0: [0.9, 0.9, 0.1, -0.5]}, index=pd.bdate_range("2021-03-01", periods=4))
    step = {"do": "compound", "start": date(2021, 3, 2), "base": 100}
    index = apply_steps(RecipePart("returns.csv", ["return"], steps=[step]), returns)
    assert index.tolist() == pytest.approx([100, 110, 55])


def test_the_first_part_wins_an_overlap_and_a_holiday_repeats_the_last_price():
    first = pd.Series([1.0, 2.0], pd.to_datetime(["2021-03-04", "2021-03-05"]))
    second = pd.Series([9.0, 3.0], pd.to_datetime(["2021-03-05", "2021-03-09"]))
    prices = join_parts([first, second], "weekdays", start=date(2021, 3, 5))
    assert prices.index.day.tolist() == [5, 8, 9]
    assert prices.tolist() == [2, 2, 3]
