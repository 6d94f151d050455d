"""Parsing dates as people and spreadsheets write them.

One cell, such as 01/02/2020, may be a date in more than one order of day, month and year. The order is therefore
decided for a whole column.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from datetime import date
from enum import StrEnum
from functools import lru_cache
from itertools import pairwise
from statistics import median

from replication.core.errors import InputError, Option
from replication.readers.grid import Locator, words
from replication.storage.messages import quoted


class DateOrder(StrEnum):
    """The order of day, month and year. The values are those of `--date-order`."""

    YMD = "ymd"
    DMY = "dmy"
    MDY = "mdy"


_ORDER_NAMES = {DateOrder.YMD: "year-month-day", DateOrder.DMY: "day-month-year", DateOrder.MDY: "month-day-year"}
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


def month_number(name: str) -> int | None:
    """Return the number of the month that a word names, in any of the languages, or None."""
    word = "".join(words(name))
    return next((month for month, prefixes in _MONTH_PREFIXES.items() if word.startswith(prefixes)), None)


def _from_month_name(text: str) -> _Candidates:
    parts = words(text)
    numbers = [part for part in parts if part.isdecimal()]
    months = [month for part in parts if (month := month_number(part))]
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


def typical_step(days: Sequence[date]) -> float:
    """Return the median distance in days between consecutive dates that differ, or 0 if none do."""
    steps = [abs((second - first).days) for first, second in pairwise(days) if first != second]
    return median(steps) if steps else 0


def read_dates(cells: Sequence[str], order: str | None, where: Locator) -> tuple[list[date], str]:
    """Read a column of dates in the one order of day, month and year that fits all of them.

    Args:
        cells: The texts, each of which is a date in at least one order.
        order: The user's choice, or None to let the cells decide.
        where: Names the row of a cell in a message.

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
    chosen = _unambiguous_order(fitting, cells, where)
    if len(fitting) > 1 and _THREE_LETTERS.search(_TIME.sub("", cells[0])):
        return fitting[chosen], "dates with month names"
    return fitting[chosen], _ORDER_NAMES[chosen]


def _without_yearly_steps(fitting: dict[DateOrder, list[date]]) -> dict[DateOrder, list[date]]:
    """Drop an order that takes the days for two-digit years, which shows in steps of a year from row to row."""
    year_first = fitting.get(DateOrder.YMD)
    year_last = fitting.get(DateOrder.DMY, fitting.get(DateOrder.MDY))
    if year_first is None or year_first == year_last:
        return fitting
    steps = {order: typical_step(days) for order, days in fitting.items()}
    limit = max(_NEARLY_A_YEAR, min(steps.values()) + 1)
    return {order: days for order, days in fitting.items() if steps[order] < limit}


def _unambiguous_order(fitting: dict[DateOrder, list[date]], cells: Sequence[str], where: Locator) -> DateOrder:
    """Return the first of the fitting orders, provided that the others give the same dates."""
    chosen, *others = fitting
    for other in others:
        for position, (day, other_day) in enumerate(zip(fitting[chosen], fitting[other], strict=True)):
            if day != other_day:
                cause = f"{where(position)}: {quoted(cells[position])} may be {day} or {other_day}"
                orders = Option("date_order", chosen.value), Option("date_order", other.value)
                raise InputError(f"{cause}, and no row tells which", "give {} or {}", *orders)
    return chosen
