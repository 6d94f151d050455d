"""The spacing of a series' days, the day after its last, and signs of a calendar that no market has."""

import calendar

import numpy as np
import pandas as pd

from replication.core.arrays import Flags

MAX_DAILY_STEP = 4  # Rows whose median distance exceeds this many calendar days are not daily.
_MIN_MONTHLY_STEP = 29
_RECENT_ROWS = 60  # The last rows of a series show on which days it trades.
_WEEKEND = [calendar.SATURDAY, calendar.SUNDAY]
_AFTER_SATURDAY = [calendar.MONDAY, calendar.SUNDAY]
_MIN_WEEKDAY_SHARE = 0.1  # An asset trades on a day of the week that has this share of the rows.
_MAX_DAYS_CLOSED = 4  # A month's last trading day is at most this many days before its end.
_MIN_WEEKS = 3
_NEARLY_ALL = 0.85
_SAME_RETURN = 0.5  # Two returns are alike if they differ by no more than this share, which allows for rounded prices.


def recent_step(days: pd.Index) -> int:
    """Return the usual distance in days between the last rows. Rows without dates are taken to be a day apart."""
    if not isinstance(days, pd.DatetimeIndex) or len(days) < 2:
        return 1
    return round(np.median(np.diff(days[-_RECENT_ROWS:].to_numpy()) / np.timedelta64(1, "D")))


def is_daily(days: pd.Index) -> bool:
    """Return whether the rows are a day apart."""
    return recent_step(days) <= MAX_DAILY_STEP


def end_of_next_period(days: pd.Index, horizon: int) -> object:
    """Return the label of the day `horizon` rows after the last one. Holidays are not known, and are not skipped."""
    last_day = days[-1]
    if not isinstance(days, pd.DatetimeIndex):
        return last_day + horizon
    recent = days[-_RECENT_ROWS:]
    step = recent_step(days)
    if step >= _MIN_MONTHLY_STEP:
        return _months_later(recent, horizon)
    if not is_daily(days):
        return last_day + pd.Timedelta(days=horizon * step)
    trades_on = np.bincount(recent.day_of_week, minlength=7) > _MIN_WEEKDAY_SHARE * len(recent)
    if not trades_on[calendar.SATURDAY :].any():
        return last_day + pd.offsets.BDay(horizon)
    return last_day + pd.offsets.CustomBusinessDay(horizon, weekmask=trades_on.tolist())


def _months_later(recent: pd.DatetimeIndex, horizon: int) -> pd.Timestamp:
    """Return the date of a later row in a monthly, quarterly or yearly series, on its usual day of the month."""
    months = pd.Series(12 * recent.year + recent.month).diff().median()
    later = recent[-1] + pd.DateOffset(months=horizon * max(round(months), 1))
    complete = recent[:-1]  # The last month may be cut short.
    days_left = complete.days_in_month - complete.day
    if (days_left == 0).all():
        return pd.offsets.MonthEnd().rollforward(later)
    if (days_left <= _MAX_DAYS_CLOSED).all():
        return pd.offsets.BMonthEnd().rollforward(later.replace(day=1))
    return later


def ends_with_live_quote(prices: pd.Series) -> bool:
    """Return whether the last row of weekly or monthly prices only quotes the period of the row before it again."""
    days = prices.index
    step = recent_step(days[:-1])
    if len(days) <= _MIN_WEEKS or step <= MAX_DAILY_STEP:
        return False
    period = "M" if step >= _MIN_MONTHLY_STEP else "W-SAT"
    has_one_row_a_period = days[-_RECENT_ROWS:-1].to_period(period).is_unique
    shares_period = has_one_row_a_period and days[-1].to_period(period) == days[-2].to_period(period)
    return shares_period or (prices.iloc[-1] == prices.iloc[-2] and (days[-1] - days[-2]).days < min(step, 28))


def filled_weekdays(returns: pd.Series) -> list[int]:
    """Return the days of the week on which the market is closed, if the series has made-up values for them.

    On such days the price stands still, has the price of the next open day, or runs along a straight line.
    """
    if not isinstance(returns.index, pd.DatetimeIndex):
        return []
    weekdays, values = returns.index.day_of_week.to_numpy(), returns.to_numpy()
    if still := _nearly_always(weekdays, values == 0):
        return _WEEKEND if still == _AFTER_SATURDAY else still
    repeats_yesterday = np.abs(np.diff(values)) <= _SAME_RETURN * np.abs(values[1:])
    return _WEEKEND if _nearly_always(weekdays[1:], repeats_yesterday) == _AFTER_SATURDAY else []


def _nearly_always(weekdays: np.ndarray, flags: Flags) -> list[int]:
    """Return the days of the week that are nearly always flagged, provided that the others mostly are not."""
    rows = np.bincount(weekdays)
    flagged = np.flatnonzero((np.bincount(weekdays, flags) >= _NEARLY_ALL * rows) & (rows >= _MIN_WEEKS))
    others = flags[~np.isin(weekdays, flagged)]
    return flagged.tolist() if len(others) and others.mean() < 1 / 3 else []


def days_shifted(days: pd.Index) -> tuple[int, str]:
    """Return -1 for a week from Sunday to Thursday or 1 for one from Tuesday to Saturday, else 0, and the evidence."""
    if not isinstance(days, pd.DatetimeIndex):
        return 0, ""
    counts = np.bincount(days.day_of_week, minlength=7)
    for shift, present, absent in ((-1, calendar.SUNDAY, calendar.FRIDAY), (1, calendar.SATURDAY, calendar.MONDAY)):
        fills_the_week = min(counts[calendar.WEDNESDAY], counts[present]) >= max(2, counts.max() / 2)
        if fills_the_week and counts[absent] <= (1 - _NEARLY_ALL) * counts[present]:
            found = f"{counts[present]:,} {calendar.day_name[present]}s and {counts[absent] or 'no'}"
            return shift, f"the dates include {found} {calendar.day_name[absent]}s"
    return 0, ""
