"""Dates that could pass for numbers or labels: serial numbers, six digits, and months without a day.

One cell cannot tell whether 200102 is a price, 2 January 2020 or February 2001, so the whole column decides.
"""

import calendar
import re
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from enum import Enum, auto
from itertools import pairwise

from replication.readers.dates import DateOrder, date_readings, month_number, typical_step
from replication.readers.numbers import readings

_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_UNIX_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SECONDS_PER_DAY = 86_400
# Only a number in these ranges of days since the epoch is taken for a date.
_FIRST_SPREADSHEET_DAY, _LAST_SPREADSHEET_DAY = 10_000, 80_000  # 1927 to 2119
_FIRST_UNIX_DAY, _LAST_UNIX_DAY = 1_000, 50_000  # 1972 to 2106

_SIX_DIGITS = re.compile(r"(\d{3,6})(?:\.0*)?", re.ASCII)  # A spreadsheet drops the leading zeros of 000103.
_MONTH_FORMS = (
    re.compile(r"(?P<year>\d{4})(?P<month>\d\d)(?:\.0*)?"),  # 202001
    re.compile(r"(?P<year>\d{4}) ?(?:[-/.:_ 年]|-?[Mm])(?P<month>\d\d?)月?"),  # 2020-01 or 2020M1
    re.compile(r"(?P<month>\d\d?)[-/. ](?P<year>\d{4})"),  # 01/2020
    re.compile(r"(?P<month>[^\W\d_]{3,})\.?[-/, ']*(?P<year>\d{4}|\d\d)"),  # Jan 2020 or Jan-20
    re.compile(r"(?P<year>\d{4})[-/ ]?(?P<month>[^\W\d_]{3,})\.?"),  # 2020 Jan
)

_DAYS_IN_WEEK = 7
_DAYS_IN_MONTH = 31
_DAYS_IN_QUARTER = 92
_MONTHS_IN_YEAR = 12
_MONTHLY_STEPS = (1, 3, 6, 12)
_MIN_REGULAR_SHARE = 0.8
_MIN_VALID_SHARE = 0.9
_MAX_REVERSAL_SHARE = 0.05  # The dates start again for each ticker of a stacked table.


class DateForm(Enum):
    """How the dates of a column are given."""

    WRITTEN = auto()
    SERIAL = auto()  # a spreadsheet's serial number, or Unix time
    SIX_DIGITS = auto()  # two digits each for the year, the month and the day, in any of the usual orders
    MONTH = auto()  # a month, which is dated by its last day


def as_written(cell: str, form: DateForm) -> str:
    """Return a cell of this form as a text that `date_readings` understands, or an empty text if it is no date."""
    if form is DateForm.SERIAL:
        moment = _serial_date(cell)
        return moment.isoformat(" ") if moment else ""
    if form is DateForm.MONTH:
        day = _end_of_month(cell)
        return day.isoformat() if day else ""
    if form is DateForm.SIX_DIGITS:
        match = _SIX_DIGITS.fullmatch(cell)
        digits = match[1].zfill(6) if match else ""
        return f"{digits[:2]}-{digits[2:4]}-{digits[4:]}" if digits else ""
    return cell


def find_form(cells: Sequence[str], order: str | None, is_named_date: bool) -> DateForm | None:
    """Return the form in which a column without written dates gives its dates, or None if it gives none.

    Args:
        cells: The first cells of the column, titles included.
        order: The user's `--date-order`. It says that six digits hold a day, if they can.
        is_named_date: Whether a heading or the user says that these are dates. Otherwise their order must show it.
    """
    enough = len(cells) / 3
    six_digit_days = _six_digit_days(cells)
    months = [day for cell in cells if (day := _end_of_month(cell))]
    # Six digits that can be either are months only if they run month by month, over more than one year.
    are_surely_months = order is None and typical_step(months) <= _DAYS_IN_MONTH and len(set(months)) > _MONTHS_IN_YEAR
    beats_days = len(months) > len(six_digit_days) or (len(months) == len(six_digit_days) and are_surely_months)
    if len(months) > enough and beats_days and _are_evenly_spaced(months):
        return DateForm.MONTH
    serial_days = [moment.date() for cell in cells if (moment := _serial_date(cell))]
    for form, days in ((DateForm.SIX_DIGITS, six_digit_days), (DateForm.SERIAL, serial_days)):
        if len(days) > enough and (is_named_date or _runs_like_a_calendar(days)):
            return form
    return None


def _serial_date(text: str) -> datetime | None:
    """Return the moment of a spreadsheet's serial number, or of Unix time in seconds or milliseconds (in UTC)."""
    values = list(readings(text).values())
    if not values:
        return None
    value = values[0]
    if _FIRST_SPREADSHEET_DAY <= value < _LAST_SPREADSHEET_DAY:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(value * _SECONDS_PER_DAY))
    for units_per_day in (_SECONDS_PER_DAY, 1000 * _SECONDS_PER_DAY):
        days = value / units_per_day
        if _FIRST_UNIX_DAY <= days < _LAST_UNIX_DAY:
            return _UNIX_EPOCH + timedelta(seconds=int(value * _SECONDS_PER_DAY // units_per_day))
    return None


def _end_of_month(text: str) -> date | None:
    match = next(filter(None, (form.fullmatch(text) for form in _MONTH_FORMS)), None)
    if match is None:
        return None
    month = match["month"] if match["month"].isdecimal() else month_number(match["month"])
    if text.endswith(".1"):  # As a number, October's 2020.10 has lost its zero.
        month = 10
    first_day = date_readings(f"01-{month}-{match['year']}").get(DateOrder.DMY)
    if first_day is None:
        return None
    _, days = calendar.monthrange(first_day.year, first_day.month)
    return first_day.replace(day=days)


def _six_digit_days(cells: Sequence[str]) -> list[date]:
    """Return the dates of the cells, if nearly all that have the digits are dates in one order, and close together."""
    numbers = [match[1] for cell in cells if (match := _SIX_DIGITS.fullmatch(cell))]
    if not numbers:
        return []
    # Serial numbers have five digits. They pass for dates without a leading zero only within one "month".
    values = [int(number) for number in numbers]
    if all(len(number) < 6 for number in numbers) and max(values) - min(values) <= _DAYS_IN_MONTH:
        return []
    by_cell = [date_readings(as_written(number, DateForm.SIX_DIGITS)) for number in numbers]
    for order in DateOrder:
        days = [dates[order] for dates in by_cell if order in dates]
        if len(days) >= _MIN_VALID_SHARE * len(numbers) and 1 <= typical_step(days) <= _DAYS_IN_QUARTER:
            return days
    return []


def _are_evenly_spaced(months: Sequence[date]) -> bool:
    numbers = sorted({_MONTHS_IN_YEAR * month.year + month.month for month in months})
    steps = Counter(second - first for first, second in pairwise(numbers))
    return any(steps[step] > _MIN_REGULAR_SHARE * steps.total() for step in _MONTHLY_STEPS)


def _runs_like_a_calendar(days: Sequence[date]) -> bool:
    steps = [(second - first).days for first, second in pairwise(days)]
    reversals = min(sum(step < 0 for step in steps), sum(step > 0 for step in steps))
    is_sorted = reversals <= _MAX_REVERSAL_SHARE * len(steps)
    return is_sorted and 1 <= typical_step(days) <= _DAYS_IN_WEEK
