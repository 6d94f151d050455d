"""Splitting a table that stacks several assets, one below another or day by day, into the rows of each."""

from collections.abc import Collection, Sequence

import pandas as pd

from replication.readers.frame import Frame
from replication.readers.grid import sample
from replication.readers.headings import (
    Role,
    is_asset_heading,
    is_date_heading,
    is_ticker_heading,
    is_time_heading,
    price_role,
)
from replication.readers.numbers import is_number
from replication.storage.messages import quoted

_MIN_REPEATED_SHARE = 0.1
_MIN_REPEATS = 5  # Fewer repeated dates, or rows of one label, are stray rows in a long table.
_MAX_UNEXPLAINED_SHARE = 0.02


def find_labels(frame: Frame, besides: Collection[int] = (), within: Sequence[int] = ()) -> list[int]:
    """Return the columns that tell apart the rows with the same day. There are none if the table holds one asset.

    A heading such as `Ticker` is believed. Under any other, the column must account for the repeated days.

    Args:
        frame: The table.
        besides: Columns that are known to hold something else.
        within: Columns that tell rows apart already, as the model and the level of a forecast do.
    """
    keys = frame.cells[list(within)].assign(day=frame.days)
    repeats = _count_repeats(keys)
    repeats_often = repeats > _MIN_REPEATED_SHARE * len(keys)
    if repeats < _MIN_REPEATS and not repeats_often:
        return []
    # If the times tell all rows apart, then a ticker must still leave only one row a day.
    moments = keys.assign(time=frame.times)
    moments = moments if _count_repeats(moments) >= _MIN_REPEATS else keys
    allowed = _MAX_UNEXPLAINED_SHARE * _count_repeats(moments)
    for column in label_columns(frame):
        labels = frame.cells[column]
        if column in (*besides, *within) or not 1 < labels.nunique() <= len(labels) / 2:
            continue
        explained = repeats - _count_repeats(keys.assign(label=labels))
        explains_some = repeats_often and explained > _MIN_REPEATED_SHARE * (len(keys) - repeats)
        if _count_repeats(moments.assign(label=labels)) <= allowed:
            return [column]
        if explains_some and is_ticker_heading(frame.names[column]):
            return [column, *find_labels(frame, besides, [*within, column])]
    return []


def labels_in_turn(frame: Frame) -> list[int]:
    """Return the column of tickers if the rows have several, unless the rows are dated and another identifier lasts."""
    columns = [column for column, name in enumerate(frame.names) if is_asset_heading(name)]
    columns = [column for column in columns if column in label_columns(frame)]
    counts = {
        column: (frame.cells[column].replace("", None).value_counts() >= _MIN_REPEATS).sum() for column in columns
    }
    if frame.date_column is not None and 1 in counts.values():
        return []
    return [column for column, count in counts.items() if count > 1][:1]


def label_columns(frame: Frame) -> list[int]:
    """Return the columns that could hold tickers, the likeliest first: those with text or with whole numbers."""
    named, with_text, with_codes = [], [], []
    some_rows = frame.select_rows(list(sample(range(len(frame.days)))))
    for column, name in enumerate(frame.names):
        cells = list(some_rows.texts(column))
        has_text = not all(is_number(cell) for cell in cells if cell)
        has_codes = all(cell.removesuffix(".0").isdecimal() for cell in cells if cell)
        if column == frame.date_column or not (
            has_text or has_codes or frame.cells[column].nunique() < len(cells) / 10
        ):
            continue
        if is_ticker_heading(name):
            named.append(column)
        elif is_date_heading(name) or is_time_heading(name) or all(":" in cell[1:3] for cell in cells):
            continue
        elif has_text:
            with_text.append(column)
        elif has_codes and all(cells) and price_role(name) < Role.PRICE:
            with_codes.append(column)
    return named + with_text + with_codes


def split_by_labels(frame: Frame, columns: Sequence[int]) -> dict[str, Frame]:
    """Return the rows of each label, with a note that says so. Without columns, all rows have the empty label."""
    if not columns:
        return {"": frame}
    labels = pd.Series(map(" ".join, zip(*map(frame.texts, columns), strict=True)))
    source = " and ".join(map(frame.describe, columns))
    return {
        label: frame.select_rows(rows.index).with_note(f"The rows are those with {quoted(label)} in {source}.")
        for label, rows in labels.groupby(labels, sort=False)
    }


def _count_repeats(keys: pd.DataFrame) -> int:
    return int(keys.duplicated().sum())
