"""Parsing dates as people and spreadsheets write them.

One cell cannot tell how it is meant. 01/02/2020 is a date in two orders of day, month and year, and 200102 may be a
price, 2 January 2020 or February 2001. So the order and the form are decided for a whole column.
"""

import calendar
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from datetime import UTC, date, datetime, timedelta
from enum import Enum, StrEnum, auto
from functools import lru_cache
from itertools import pairwise
from statistics import median

from replication.core.errors import InputError, Option
from replication.readers.grid import words
from replication.readers.numbers import readings
from replication.storage.messages import quoted

_FIRST_YEAR, _LAST_YEAR = 1700, 2250
_MIN_DATE_LENGTH, _MAX_DATE_LENGTH = 5, 60
_MAX_DATE_WORDS = 6
_NEARLY_A_YEAR = 300  # days

# How the months begin in English, German, French, Spanish, Italian, Portuguese, Dutch and the Nordic languages.
_MONTH_PREFIXES = {
    1: ("jan", "ene", "gen"),
    2: ("feb", "fev"),
    3: ("mar", "mrz", "mrt", "maa", "mae"),
    4: ("apr", "avr", "abr"),
    5: ("may", "mai", "maj", "mei", "mag"),
    6: ("jun", "juin", "giu"),
    7: ("jul", "juil", "lug"),
    8: ("aug", "aou", "ago"),
    9: ("sep", "set"),
    10: ("oct", "okt", "ott", "out"),
    11: ("nov",),
    12: ("dec", "dez", "dic", "des"),
}
_TIME = re.compile(
    r"(?:T|[ ,_]+)\d{1,2}(?:[:h]\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?|[- ]?[ap]m)"  # 16:00:00.0, 16h00 or 4-PM
    r"(?: ?(?:Z|(?-i:[A-Z]{2,5}))? ?(?:[-+]\d\d:?(?:\d\d)?)?)",  # Z, CET or +01:00
    re.IGNORECASE,
)
_ISO = re.compile(r"(\d{4})-(\d\d)-(\d\d)", re.ASCII)
_SEPARATED = re.compile(
    r"(?:[^\W\d]{2,}\.?,? )?"  # a weekday
    r"(?P<first>\d{1,4}) ?(?P<separator>[-/. 年년]) ?(?P<second>\d\d?) ?(?:(?P=separator)|[月월]) ?"
    r"(?P<third>\d{1,4})[.日일Z]?"
)
_COMPACT = re.compile(r"(?P<digits>\d{8})(?:\.0*|[T ]?\d{6})?")  # 20200131, 20200131.0 or 20200131T160000
_SHORT_NUMBER = re.compile(r"-?\d{1,7}([.,]\d+)?")
_THREE_LETTERS = re.compile(r"[^\W\d]{3}")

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


class DateOrder(StrEnum):
    """The order of day, month and year. The values are those of `--date-order`."""

    YMD = "ymd"
    DMY = "dmy"
    MDY = "mdy"


class DateForm(Enum):
    """How the dates of a column are given."""

    WRITTEN = auto()
    SERIAL = auto()  # a spreadsheet's serial number, or Unix time
    SIX_DIGITS = auto()  # two digits each for the year, the month and the day, in any of the usual orders
    MONTH = auto()  # a month, which is dated by its last day


_ORDER_NAMES = {DateOrder.YMD: "year-month-day", DateOrder.DMY: "day-month-year", DateOrder.MDY: "month-day-year"}

_Candidates = Mapping[DateOrder, date | None]


def _valid_date(year: str, month: str | int, day: str) -> date | None:
    """Return the date, or None if there is no such date. A two-digit year is next year at the latest."""
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    full_year = int(year)
    if len(year) == 2:
        full_year += 2000
        if full_year > date.today().year + 1:
            full_year -= 100
    if not _FIRST_YEAR <= full_year <= _LAST_YEAR:
        return None
    try:
        return date(full_year, int(month), int(day))
    except ValueError:
        return None


def _from_three_numbers(first: str, second: str, third: str) -> _Candidates:
    year_first = _valid_date(year=first, month=second, day=third)
    if len(first) == 4:  # A leading four-digit year means the same in a column of any order.
        return dict.fromkeys(DateOrder, year_first)
    return {
        DateOrder.YMD: year_first,
        DateOrder.DMY: _valid_date(day=first, month=second, year=third),
        DateOrder.MDY: _valid_date(month=first, day=second, year=third),
    }


def _from_eight_digits(digits: str) -> _Candidates:
    return {
        DateOrder.YMD: _valid_date(year=digits[:4], month=digits[4:6], day=digits[6:]),
        DateOrder.DMY: _valid_date(day=digits[:2], month=digits[2:4], year=digits[4:]),
        DateOrder.MDY: _valid_date(month=digits[:2], day=digits[2:4], year=digits[4:]),
    }


def _month_number(name: str) -> int | None:
    """Return the number of the month that a word names, in any of the languages, or None."""
    word = "".join(words(name))
    return next((month for month, prefixes in _MONTH_PREFIXES.items() if word.startswith(prefixes)), None)


def _from_month_name(text: str) -> _Candidates:
    parts = words(text)
    numbers = [part for part in parts if part.isdecimal()]
    months = [month for part in parts if (month := _month_number(part))]
    if len(numbers) != 2 or not months or len(parts) > _MAX_DATE_WORDS:
        return {}
    month = months[-1]  # A weekday that begins like a month, such as `mardi`, comes before the month.
    first, second = numbers
    day_first = _valid_date(day=first, month=month, year=second)
    year_first = _valid_date(year=first, month=month, day=second)
    return {
        DateOrder.DMY: year_first if len(first) == 4 else day_first,
        DateOrder.MDY: day_first or year_first,
        DateOrder.YMD: year_first or day_first,
    }


def _candidates(text: str) -> _Candidates:
    if iso := _ISO.fullmatch(text):  # The commonest form skips the slower steps below.
        return _from_three_numbers(*iso.groups())
    text = _TIME.sub("", unicodedata.normalize("NFKC", text).removeprefix("'")).strip()
    if separated := _SEPARATED.fullmatch(text):
        return _from_three_numbers(separated["first"], separated["second"], separated["third"])
    if compact := _COMPACT.fullmatch(text):
        return _from_eight_digits(compact["digits"])
    return _from_month_name(text)


@lru_cache(maxsize=65_536)
def date_readings(text: str) -> dict[DateOrder, date]:
    """Return the date that `text` is in each order that makes it one. The result is empty if it is not a date.

    A time and a time zone are ignored, so the day stays as it is written.
    """
    if not _MIN_DATE_LENGTH <= len(text) <= _MAX_DATE_LENGTH or _SHORT_NUMBER.fullmatch(text):
        return {}
    return {order: day for order, day in _candidates(text).items() if day}


def _typical_step(days: Sequence[date]) -> float:
    """Return the median distance in days between consecutive dates that differ, or 0 if none do."""
    steps = [abs((second - first).days) for first, second in pairwise(days) if first != second]
    return median(steps) if steps else 0


def read_dates(cells: Sequence[str], order: str | None, where: Callable[[int], str]) -> tuple[list[date], str]:
    """Read a column of dates in the one order of day, month and year that fits all of them.

    Args:
        cells: The texts, each of which is a date in at least one order.
        order: The user's choice, or None to let the cells decide.
        where: Turns the position of a cell into the start of a message, such as "a.csv, row 7".

    Returns:
        The dates, and a description of their format for a note, such as "day-month-year".

    Raises:
        InputError: If no order fits all cells, or if two orders fit and give different dates.
    """
    allowed = list(DateOrder) if order is None else [DateOrder(order)]
    by_cell = [date_readings(cell) for cell in cells]
    fitting = {}
    for candidate in allowed:
        if all(candidate in dates for dates in by_cell):
            fitting[candidate] = [dates[candidate] for dates in by_cell]
    if not fitting:
        commonest = max(allowed, key=lambda candidate: sum(candidate in dates for dates in by_cell))
        position = next(position for position, dates in enumerate(by_cell) if commonest not in dates)
        reason = "was asked" if order else "most rows are"
        raise InputError(
            f"{where(position)}: {quoted(cells[position])} is not {_ORDER_NAMES[commonest]}, as {reason}; "
            "write all dates in one order"
        )
    fitting = _without_yearly_steps(fitting)
    chosen, *others = fitting
    for other in others:
        for position, (day, other_day) in enumerate(zip(fitting[chosen], fitting[other], strict=True)):
            if day != other_day:
                cause = f"{where(position)}: {quoted(cells[position])} may be {day} or {other_day}"
                orders = Option("date_order", chosen.value), Option("date_order", other.value)
                raise InputError(f"{cause}, and no row tells which", "give {} or {}", *orders)
    if others and _THREE_LETTERS.search(_TIME.sub("", cells[0])):
        return fitting[chosen], "dates with month names"
    return fitting[chosen], _ORDER_NAMES[chosen]


def _without_yearly_steps(fitting: dict[DateOrder, list[date]]) -> dict[DateOrder, list[date]]:
    """Drop an order that takes the days for two-digit years, which shows in steps of a year from row to row."""
    year_first = fitting.get(DateOrder.YMD)
    year_last = fitting.get(DateOrder.DMY, fitting.get(DateOrder.MDY))
    if year_first is None or year_first == year_last:
        return fitting
    steps = {order: _typical_step(days) for order, days in fitting.items()}
    limit = max(_NEARLY_A_YEAR, min(steps.values()) + 1)
    return {order: days for order, days in fitting.items() if steps[order] < limit}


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
    are_surely_months = order is None and _typical_step(months) <= _DAYS_IN_MONTH and len(set(months)) > _MONTHS_IN_YEAR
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
    value = next(iter(readings(text).values()), None)
    if value is None:
        return None
    if _FIRST_SPREADSHEET_DAY <= value < _LAST_SPREADSHEET_DAY:
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(value * _SECONDS_PER_DAY))
    for units_per_day in (_SECONDS_PER_DAY, 1000 * _SECONDS_PER_DAY):
        if _FIRST_UNIX_DAY <= value / units_per_day < _LAST_UNIX_DAY:
            return _UNIX_EPOCH + timedelta(seconds=int(value * _SECONDS_PER_DAY // units_per_day))
    return None


def _end_of_month(text: str) -> date | None:
    match = next(filter(None, (form.fullmatch(text) for form in _MONTH_FORMS)), None)
    if match is None:
        return None
    month = match["month"] if match["month"].isdecimal() else _month_number(match["month"])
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
        if len(days) >= _MIN_VALID_SHARE * len(numbers) and 1 <= _typical_step(days) <= _DAYS_IN_QUARTER:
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
    return is_sorted and 1 <= _typical_step(days) <= _DAYS_IN_WEEK
