"""What a user says about a file or a frame, where its content leaves something open."""

import re
import zoneinfo
from dataclasses import dataclass
from datetime import date, datetime

import numpy as np
import pandas as pd

from replication.core.arrays import Flags
from replication.core.errors import InputError, Option
from replication.readers.dates import DateOrder, date_readings
from replication.readers.numbers import DECIMAL_MARKS

_YEAR_OR_MONTH = re.compile(r"(1[7-9]|2[01])\d\d(-(0?[1-9]|1[0-2]))?")
_RETURN_KINDS = ("log", "simple", "log-percent", "simple-percent")  # A simple return is P_t / P_(t-1) - 1.


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The options for reading. Where one is left out, the content decides, and a real doubt is refused.

    Attributes:
        sheet: The name of a workbook's sheet.
        encoding: The encoding of a text file.
        date_column: The name of the column of dates, or its number from 1.
        date_order: A value of `DateOrder`.
        timezone: The market's time zone, in which a time stamp gets its day.
        decimal: The decimal mark.
        columns: The names of the columns of prices or returns, or their numbers from 1.
        asset: The one ticker to read from a table that holds several.
        returns: How the returns are written, or None for prices.
        any_unit: Whether returns may have any size, as for a single fit.
        duplicates: "first" or "last": the row to keep where a date has different values.
        drop_nonpositive: Whether to leave out prices at or below zero.
        start: The first day to keep.
        end: The last day to keep.
        as_is: Whether the values are right as they stand. Nothing is then mended, and a likely fault is a warning.
    """

    sheet: str | None = None
    encoding: str | None = None
    date_column: str | None = None
    date_order: str | None = None
    timezone: str | None = None
    decimal: str | None = None
    columns: tuple[str, ...] = ()
    asset: str | None = None
    returns: str | None = None
    any_unit: bool = False
    duplicates: str | None = None
    drop_nonpositive: bool = False
    start: date | None = None
    end: date | None = None
    as_is: bool = False

    def __post_init__(self) -> None:
        choices = {
            "date_order": list(DateOrder),
            "decimal": DECIMAL_MARKS,
            "returns": _RETURN_KINDS,
            "duplicates": ("first", "last"),
        }
        for name, allowed in choices.items():
            if (value := getattr(self, name)) not in (None, *allowed):
                raise InputError(f"{value!r} is not known", f"give {{}} as {' or '.join(allowed)}", Option(name))
        if self.timezone is not None and self.timezone not in zoneinfo.available_timezones():
            raise InputError(
                f"{self.timezone!r} is no time zone", "give one such as {}", Option("timezone", "Asia/Tokyo")
            )
        if self.start and self.end and self.start > self.end:
            raise InputError(f"the start {self.start} lies after the end {self.end}")

    def keeps_days(self, days: pd.Index) -> Flags:
        """Return whether each day lies between `start` and `end`."""
        is_kept = np.ones(len(days), bool)
        if self.start:
            is_kept &= days >= pd.Timestamp(self.start)
        if self.end:
            is_kept &= days <= pd.Timestamp(self.end)
        return is_kept

    def doubt(self, cause: str, advice: str, *options: Option) -> str:
        """Refuse a likely fault. Return it as a warning if it has no advice, or the user vouches for the values."""
        if advice and not self.as_is:
            raise InputError(cause, advice + "; if all is right as it stands, give {}", *options, Option("as_is", True))
        return f"{cause}."


def as_day(option: str, value: object) -> date | None:
    """Return the value of an option as a day. A year or a month gives its last day for an end, and else its first."""
    if value is None or (isinstance(value, date) and not isinstance(value, datetime)):
        return value
    text = str(value).strip()
    if isinstance(value, pd.Period) or _YEAR_OR_MONTH.fullmatch(text):
        period = value if isinstance(value, pd.Period) else pd.Period(text)
        return (period.end_time if option.endswith("end") else period.start_time).date()
    days = set(date_readings(text).values())
    if len(days) != 1:
        fault = "can be read as several dates" if days else "is not a date"
        raise InputError(f"{value!r} {fault}", "give one such as {}", Option(option, "2020-01-31"))
    return days.pop()
