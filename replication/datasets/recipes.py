"""Turning pinned source files into prices: reading their columns, and the steps and calendars that recipes name.

A step takes a frame indexed by date and returns another. The frame's columns are numbered from 0, in the order in
which the recipe lists them. After the last step, column 0 holds the prices.
"""

import warnings
from calendar import SATURDAY
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from replication.core.arrays import Floats
from replication.datasets.manifest import RecipePart
from replication.readers.frame import find_name
from replication.readers.options import Reading
from replication.readers.sources import read_frame

_EXCEL_ENGINES = {".xls": "xlrd", ".xlsx": "openpyxl"}

AS_GIVEN = "as-given"
WEEKDAYS = "weekdays"
_PRICE_COLUMN = 0


def _read_table(path: Path, sheet: str | None, options: Mapping[str, Any]) -> pd.DataFrame:
    if path.suffix == ".rda":
        import rdata  # It loads xarray, which takes a second.

        with warnings.catch_warnings(action="ignore"):
            (table,) = rdata.read_rda(path).values()
        return table
    if path.suffix in _EXCEL_ENGINES:
        with warnings.catch_warnings():
            # pandas keeps this engine until version 4, which `pyproject.toml` excludes.
            warnings.filterwarnings("ignore", "The xlrd engine is deprecated")
            return pd.read_excel(path, sheet_name=sheet or 0, engine=_EXCEL_ENGINES[path.suffix], **options)
    return pd.read_csv(path, dtype=str, **options)


def _parse_numbers(column: pd.Series, decimal_mark: str) -> Floats:
    """Parse text with Python's `float`, since the last bit that pandas gives depends on its version."""
    values = column.to_numpy(object, na_value=np.nan)
    with_points = [value.replace(decimal_mark, ".") if isinstance(value, str) else value for value in values]
    return np.array([float(value) for value in with_points])


def read_columns(
    path: Path, columns: Sequence[str], read: Mapping[str, Any] | None, sheet: str | None = None
) -> pd.DataFrame:
    """Read some columns of a source file.

    Args:
        path: A CSV file, an Excel workbook or an R data file, whose first column holds the dates.
        columns: The headings of the columns to read.
        read: The `date_format` and any arguments for pandas. If None, the layout is detected as in a user's file.
        sheet: The sheet of a workbook. The default is the first.

    Returns:
        The rows that have a value in every column, oldest first, indexed by date. The columns are numbered from 0.
    """
    if read is None:
        frame = read_frame(path, Reading(sheet=sheet))
        dates = frame.days
        values = [frame.numbers(find_name(name, frame.names, path.name)) for name in columns]
    else:
        options = dict(read)
        date_format = options.pop("date_format", "ISO8601")
        decimal_mark = options.pop("decimal", ".")
        table = _read_table(path, sheet, options)
        dates = pd.to_datetime(table.iloc[:, 0].astype(object), format=date_format)
        values = [_parse_numbers(table[name], decimal_mark) for name in columns]
    index = pd.DatetimeIndex(dates, name="date").as_unit("us")
    return pd.DataFrame(np.column_stack(values), index).dropna().sort_index()


def calendar(frame: pd.DataFrame, name: str) -> pd.DataFrame:
    """Put the rows on a calendar.

    Args:
        frame: The dated rows.
        name: `as-given` keeps every row. `weekdays` gives a row for every Monday to Friday, and a holiday repeats the
            last price. An exchange's code, such as `XSTO`, keeps the rows of its trading days.
    """
    if name == AS_GIVEN:
        return frame
    if name == WEEKDAYS:
        days = pd.date_range(frame.index[0], frame.index[-1], name="date", unit="us")
        return frame.reindex(days[days.day_of_week < SATURDAY], method="ffill")
    import exchange_calendars

    exchange = exchange_calendars.get_calendar(name, start="1980-01-01", end=f"{date.today().year}-12-31")
    return frame[frame.index.isin(exchange.sessions)]


def until(frame: pd.DataFrame, end: date) -> pd.DataFrame:
    """Keep the rows up to and including `end`."""
    return frame.loc[: pd.Timestamp(end)]


def traded(frame: pd.DataFrame) -> pd.DataFrame:
    """Keep the days with a positive volume. The frame's columns are the price and the volume."""
    volume = frame[1]
    return frame[volume > 0]


def compound(frame: pd.DataFrame, start: date, base: float) -> pd.DataFrame:
    """Turn simple returns r_t into the index P_t = P_{t-1} (1 + r_t), which equals `base` on `start`."""
    growth = 1 + frame.loc[pd.Timestamp(start) :]
    growth.iloc[0] = base
    return growth.cumprod()


def roll_futures(frame: pd.DataFrame, first_day: int, days: int, expiry_day: int, expiry_lead: int) -> pd.DataFrame:
    """Return the level of an index that rolls from the front futures contract to the second one every month.

    The level is (1 - w) F1 + w F2. The weight w of the second contract rises from 0 to 1 in equal daily steps. Once
    the front contract has expired, the contract held is the front one, and w is 0 again.

    Args:
        frame: The prices F1 and F2 of the front contract and the second contract.
        first_day: The trading day of the month, counted from 1, on which the roll begins.
        days: The number of trading days that the roll takes.
        expiry_day: The calendar day of the month from which the expiry is counted back.
        expiry_lead: The number of trading days by which the expiry precedes `expiry_day`.
    """
    front, second = frame[0], frame[1]
    months = frame.index.to_period("M")
    trading_day = frame.groupby(months).cumcount().to_numpy() + 1
    days_to_expiry_day = pd.Series(frame.index.day <= expiry_day).groupby(months).transform("sum").to_numpy()
    expiry = days_to_expiry_day - expiry_lead
    share_rolled = np.clip((trading_day - first_day + 1) / days, 0, 1)
    weight = np.where(trading_day <= expiry, share_rolled, 0.0)
    return ((1 - weight) * front + weight * second).to_frame(_PRICE_COLUMN)


# The steps, by the name that a recipe gives as `do`.
STEPS: dict[str, Callable[..., pd.DataFrame]] = {
    "calendar": calendar,
    "until": until,
    "traded": traded,
    "compound": compound,
    "roll-futures": roll_futures,
}


def apply_steps(part: RecipePart, frame: pd.DataFrame) -> pd.Series:
    """Put a source file's columns through the steps of one part of a recipe, and return the prices."""
    for step in part.steps:
        arguments = dict(step)
        name = arguments.pop("do")
        frame = STEPS[name](frame, **arguments)
    return frame[_PRICE_COLUMN]


def join_parts(parts: Sequence[pd.Series], calendar_name: str, start: date) -> pd.Series:
    """Join pieces of a series, put them on a calendar, and drop the days before `start`.

    If several pieces have a price for the same date, the first piece's is used.
    """
    stacked = pd.concat(parts)
    joined = stacked[~stacked.index.duplicated()].sort_index()
    frame = calendar(joined.to_frame("close"), calendar_name)
    return frame["close"].loc[pd.Timestamp(start) :]
