"""Giving each row of a frame its day, and its time if a day has several."""

import re
from calendar import SATURDAY
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from replication.core.arrays import Flags, Floats
from replication.core.errors import InputError, Option
from replication.readers.calendars import days_shifted
from replication.readers.dates import DateForm, as_written, read_dates
from replication.readers.frame import Frame
from replication.readers.headings import is_date_heading, is_time_heading
from replication.readers.layout import DateColumn
from replication.readers.numbers import cell_text, is_number, parse_number
from replication.readers.options import Reading
from replication.storage.messages import quoted

_FORM_NAMES = {
    DateForm.SERIAL: "serial numbers or Unix time (UTC)",
    DateForm.MONTH: "months, each dated by its last day",
}
_CLOCK = re.compile(
    r"(?:^|[T ,_])(?P<hour>\d\d?)(?=[:h]\d|[- ]?[ap]m)(?:[:h](?P<minute>\d\d))?(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"(?:[- ]?(?P<half>[ap])\.? ?m\.?)? ?(?P<utc>Z|UTC|GMT)? ?(?P<offset>[-+]\d\d:?(?:\d\d)?)?",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"^(\d{8})[T ]?(\d\d)(\d\d)(\d\d)$")
_HOUR = 3600
_AFTERNOON = 16 * _HOUR  # A market that trades on Sundays closes earlier, or at an odd time.

# These decide whether day and month are swapped.
_MONTHS = 12
_MIN_CLEAR_DAYS = 10  # This many days above the 12th show whether an asset trades at weekends.
_MIN_GAP = 10  # days
_GAP_MULTIPLE = 3
_IMPROVEMENT = 4  # A swap must make the calendar this many times more regular.
_MAX_NEIGHBOUR_DISTANCE = 45  # days
_MIN_SORTED_SHARE = 0.9


def with_days(frame: Frame, dates: DateColumn | None, reading: Reading) -> Frame:
    """Date the rows by a column of dates, or by the columns year, month and day, or else number them."""
    names = [name.lower() for name in frame.names]
    if dates is None and {"year", "month", "day"} <= set(names):
        parts = zip(*(frame.texts(names.index(name)) for name in ("year", "month", "day")), strict=True)
        cells = frame.cells.copy()
        cells[len(names)] = pd.Series(map("-".join, parts), cells.index, object)
        frame, dates = replace(frame, names=(*frame.names, "date"), cells=cells), DateColumn(len(names))
    if dates is None:
        return _with_day_numbers(frame)

    frame = _without_undated_rows(replace(frame, date_column=dates.position), dates)
    stamps = [as_written(cell, dates.form) for cell in frame.texts(dates.position)]
    written, date_format = read_dates(stamps, reading.date_order, frame.where)
    note = f"Dates come from {frame.describe(dates.position)}, read as {_FORM_NAMES.get(dates.form, date_format)}."
    frame = replace(frame, days=pd.DatetimeIndex(written).as_unit("us"), notes=(note, *frame.notes))
    if dates.form is not DateForm.MONTH:
        frame = _with_swaps_undone(frame)
    return _with_times(frame, stamps, reading)


def _with_day_numbers(frame: Frame) -> Frame:
    """Order a table without dates by a column that is named like dates and counts the days, if there is one."""
    for column, name in enumerate(frame.names):
        if not is_date_heading(name):
            continue
        if numbers := frame.whole_numbers(column):
            note = f"The rows are ordered by the numbers in {frame.describe(column)}."
            return replace(frame, date_column=column, days=pd.Index(numbers)).with_note(note)
        first_cell = next(frame.texts(column))
        if first_cell and not is_number(first_cell):
            raise InputError(f"{frame.where(0)}: {quoted(first_cell)} is not a date; correct or remove the column")
    is_in_order = frame.days.is_monotonic_increasing
    return frame.with_note("There are no dates, so the rows are taken as oldest first.") if is_in_order else frame


def _without_undated_rows(frame: Frame, dates: DateColumn) -> Frame:
    """Leave out rows of notes, such as a second row of headings that pandas took for data."""
    cells = list(frame.texts(dates.position))
    is_dated = np.array([dates.is_date(cell) for cell in cells])
    for position in np.flatnonzero(~is_dated).tolist():
        if any(is_number(cell_text(cell)) for cell in frame.cells.iloc[position]):
            fault = f"{quoted(cells[position])} is not a date" if cells[position] else "the date is missing"
            raise InputError(f"{frame.where(position)}: {fault}; correct or remove the row")
    if not is_dated.any():
        raise InputError(f"{frame.source} has no dates in {frame.describe(dates.position)}")
    return frame if is_dated.all() else frame.select_rows(is_dated)


def _with_times(frame: Frame, stamps: Sequence[str], reading: Reading) -> Frame:
    """Move each stamp to the day of its market, and keep the times if they tell the rows of a day apart."""
    clocks = [_CLOCK.search(_COMPACT.sub(r"\1 \2:\3:\4", stamp)) if len(stamp) > 10 else None for stamp in stamps]
    seconds = np.array([_seconds(clock) for clock in clocks])
    if reading.timezone and any(clocks):
        offsets = np.array([_offset(clock) for clock in clocks])
        moments = (frame.days + pd.to_timedelta(seconds - offsets, "s")).tz_localize("UTC")
        local = moments.tz_convert(reading.timezone).tz_localize(None)
        frame = replace(frame, days=local.normalize().as_unit("us"))
        frame = frame.with_note(f"Each time has its day in {reading.timezone}. One without a zone is taken as UTC.")
        seconds = (local - frame.days).total_seconds().to_numpy()
    elif seconds.any() and not reading.as_is and not any(_offset(clock) for clock in clocks):
        is_utc = any(clock and (clock["utc"] or clock["offset"]) for clock in clocks)
        frame, seconds = _in_market_days(frame, seconds, is_utc, reading)
    if frame.days.is_unique:
        return frame
    others = [column for column in range(len(frame.names)) if column != frame.date_column]
    for times in (seconds, *(_times_in(frame, column) for column in others)):
        if times is not None and len(set(zip(frame.days.asi8, times, strict=True))) > frame.days.nunique():
            return replace(frame, times=times)
    return frame


def _in_market_days(frame: Frame, seconds: Floats, is_utc: bool, reading: Reading) -> tuple[Frame, Floats]:
    """Deal with daily stamps that were converted to UTC, where a market's midnight falls on the day before."""
    clock_times = set(seconds.tolist())
    if clock_times == {0, 23 * _HOUR}:
        frame = replace(frame, days=frame.days + pd.to_timedelta((seconds > 0).astype(int), "D"))
        note = "The times 00:00 and 23:00 are one midnight in winter and summer time, so 23:00 counts for the next day."
        return frame.with_note(note), np.zeros(len(seconds))
    is_one_time_of_day = len(clock_times) <= 4 and all(time % (_HOUR / 2) == 0 for time in clock_times)
    _, evidence = days_shifted(frame.days)
    if min(clock_times) > 10 * _HOUR and (frame.days.is_month_end.all() or (frame.days.day_name() == "Sunday").all()):
        evidence = "every time lies on the eve of a week or a month"
    if evidence and is_one_time_of_day and (is_utc or min(clock_times) >= _AFTERNOON):
        cause = f"{frame.source}: {evidence}, as when a market's midnight is written in another time zone"
        reading.doubt(cause, "give the market's own, such as {}", Option("timezone", "Asia/Tokyo"))
    return frame, seconds


def _times_in(frame: Frame, column: int) -> Floats | None:
    """Return the seconds since midnight if a column has clock times, or its numbers if it is named like times."""
    if not is_time_heading(frame.names[column]) and not _CLOCK.search(next(frame.texts(column))):
        return None
    clocks = [_CLOCK.search(cell) for cell in frame.texts(column)]
    if any(clocks):
        return np.array([_seconds(clock) for clock in clocks])
    numbers = np.array([parse_number(cell.replace(",", ".")) for cell in frame.texts(column)], float)
    return None if np.isnan(numbers).any() else numbers


def _seconds(clock: re.Match[str] | None) -> float:
    if clock is None:  # A workbook writes no time at midnight.
        return 0.0
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"].lower() == "p" else 0)
    return _HOUR * hour + 60 * int(clock["minute"] or 0) + float((clock["second"] or "0").replace(",", "."))


def _offset(clock: re.Match[str] | None) -> int:
    """Return the seconds by which a time is ahead of UTC."""
    if clock is None or not clock["offset"]:
        return 0
    sign, digits = clock["offset"][0], clock["offset"][1:].replace(":", "")
    return (-1 if sign == "-" else 1) * (_HOUR * int(digits[:2]) + 60 * int(digits[2:] or 0))


def _with_swaps_undone(frame: Frame) -> Frame:
    """Swap day and month back, if only that makes the dates regular.

    A spreadsheet that expects the other order reads 02/01/2020 as the wrong date, and leaves 13/01/2020 as text. So
    days 1 to 12 of each month are swapped and the others are not. Only the calendar shows it.

    Raises:
        InputError: If only some of the dates that could be swapped are.
    """
    days = frame.days
    if len(days) <= _MONTHS:
        return frame
    is_clear = np.asarray(days.day > _MONTHS)
    swapped = _swap(days, is_clear)
    was_sorted = days.is_monotonic_increasing or days.is_monotonic_decreasing  # perhaps by the swapped dates
    order = swapped.argsort() if was_sorted else np.arange(len(days))
    if _IMPROVEMENT * _irregularities(swapped[order], is_clear[order]) < _irregularities(days, is_clear):
        changed = np.flatnonzero(swapped != days)
        return replace(frame, days=swapped).with_note(
            f"Swapped day and month in {len(changed):,} row(s), such as {days[changed[0]]:%Y-%m-%d} to "
            f"{swapped[changed[0]]:%Y-%m-%d}, because only then are the dates regular and in order. A program that "
            "expects the other order swaps days 1 to 12."
        )
    misplaced = _fits_only_if_swapped(_day_numbers(days), _day_numbers(swapped), is_clear)
    if misplaced.any():
        first = int(misplaced.argmax())
        raise InputError(
            f"{frame.where(first)}: {days[first]:%Y-%m-%d} is out of order, and fits as {swapped[first]:%Y-%m-%d}; day "
            f"and month seem swapped in {misplaced.sum():,} row(s), as a spreadsheet does it; correct those dates"
        )
    return frame


def _swap(days: pd.DatetimeIndex, is_clear: Flags) -> pd.DatetimeIndex:
    month = np.where(is_clear, days.month, days.day)
    day = np.where(is_clear, days.day, days.month)
    first_of_month = days.to_numpy().astype("datetime64[Y]") + (month - 1).astype("timedelta64[M]")
    return pd.DatetimeIndex(first_of_month + (day - 1).astype("timedelta64[D]")).as_unit(days.unit)


def _day_numbers(days: pd.DatetimeIndex) -> Floats:
    return days.to_numpy().astype("datetime64[D]").astype(float)


def _irregularities(days: pd.DatetimeIndex, is_clear: Flags) -> int:
    """Count the steps against the order of the rows, the gaps, and the weekend days of an asset that has none."""
    steps = np.diff(_day_numbers(days))
    steps = steps[steps != 0]
    if not len(steps):
        return 0
    reversals = min((steps > 0).sum(), (steps < 0).sum())
    gaps = (np.abs(steps) > max(_MIN_GAP, _GAP_MULTIPLE * np.median(np.abs(steps)))).sum()
    at_weekend = np.asarray(days.day_of_week >= SATURDAY)
    rests_at_weekends = is_clear.sum() >= _MIN_CLEAR_DAYS and not at_weekend[is_clear].any()
    return int(reversals + gaps + (at_weekend.sum() if rests_at_weekends else 0))


def _fits_only_if_swapped(days: Floats, swapped: Floats, is_clear: Flags) -> Flags:
    """Flag each date that lies outside the clear dates above and below it, while its swap lies between them."""
    steps = np.diff(days[is_clear])
    if (steps < 0).sum() > (steps > 0).sum():  # The rows are newest first.
        days, swapped, steps = -days, -swapped, -steps
    if not len(steps) or (steps >= 0).mean() < _MIN_SORTED_SHARE:
        return np.zeros(len(days), bool)
    clear_days = pd.Series(days).where(is_clear)
    above = clear_days.ffill().to_numpy()
    below = clear_days.bfill().to_numpy()
    is_misplaced = (days < above) | (days > below)
    earliest = np.fmax(above, below - _MAX_NEIGHBOUR_DISTANCE)
    latest = np.fmin(below, above + _MAX_NEIGHBOUR_DISTANCE)
    return is_misplaced & (earliest <= swapped) & (swapped <= latest)
