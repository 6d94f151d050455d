"""Finding the series in files, folders or a pandas object, side by side or stacked, and reading each as a `History`."""

import os
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import chain, count, product
from pathlib import Path

import numpy as np
import pandas as pd

from replication.core.errors import InputError, Option
from replication.readers.frame import Frame, find_name
from replication.readers.grid import sample, words
from replication.readers.headings import (
    Role,
    belongs_to_ticker,
    is_asset_heading,
    is_date_heading,
    is_ticker_heading,
    is_time_heading,
    price_role,
)
from replication.readers.history import History, are_one_asset, clean
from replication.readers.numbers import is_number
from replication.readers.options import Reading
from replication.readers.price_columns import adjustment_doubts, choose_columns, refuse_32nds
from replication.readers.sources import Source, read_frame
from replication.storage.messages import print_note, quoted, quoted_list
from replication.storage.output_folder import run_results

Series = History | InputError  # One that cannot be read is its error, so that it stops no other.

_MAX_SERIES = 1000
_MAX_MOVE_AT_RENAMING = 10  # as a multiple of the median move

_MIN_REPEATED_SHARE = 0.1
_MIN_REPEATS = 5  # Fewer repeated dates, or rows of one label, are stray rows in a long table.
_MAX_UNEXPLAINED_SHARE = 0.02

_TABLE_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".prn", ".xlsx", ".xlsm", ".xls", ".gz", ".zip"}
_HIDDEN_PREFIXES = (".", "~")  # Excel's lock files begin with a tilde.


def source_label(source: Source) -> str:
    """Return the name of a source's only series: `dax.csv.gz` gives `dax`. Bytes that are not UTF-8 are replaced."""
    if isinstance(source, Path):
        return os.fsencode(Path(source.name.removesuffix(".gz")).stem).decode(errors="replace")
    return str(source.name) if isinstance(source, pd.Series) and source.name is not None else "values"


def _add_series(found: dict[str, Series], name: str, series: Series) -> None:
    """Add a series, and number its name if that is taken, as when two folders hold a file of it."""
    candidates = chain([name], (f"{name} ({number})" for number in count(2)))
    found[next(candidate for candidate in candidates if candidate not in found)] = series


def history_of(series: Series) -> History:
    """Return the history of a series, or raise its error."""
    if isinstance(series, InputError):
        raise series
    return series


def find_series(source: Source, reading: Reading) -> dict[str, Series]:
    """Return by name a series for each column of prices or returns, and each ticker that the rows stack.

    Raises:
        InputError: If the source cannot be read, or lacks the columns or the ticker that `reading` asks for.
    """
    frame = read_frame(source, reading)
    is_series = isinstance(source, pd.Series)
    if not is_series and not reading.returns and not isinstance(frame.days, pd.DatetimeIndex):
        advice = "prices need one, such as 2020-01-31 or 31/01/2020, which {} names; for returns give {}"
        raise InputError(f"{frame.source} has no column of dates", advice, Option("date_column"), Option("returns"))
    labels = find_labels(frame, besides=[len(frame.names) - 1] if is_series else [])
    if is_series:
        columns = [len(frame.names) - 1]
    elif reading.columns:
        columns = list(dict.fromkeys(find_name(name, frame.names, frame.source) for name in reading.columns))
    else:
        longest = max(split_by_labels(frame, labels).values(), key=lambda rows: len(rows.days))
        columns = choose_columns(frame, longest, not reading.returns, [*labels, *labels_in_turn(frame)])
    if labels and _marks_versions(frame, labels[-1], columns[0], reading):
        labels.pop()
    elif not labels and (in_turn := labels_in_turn(frame)) and in_turn[0] not in columns:
        if reading.returns or not _runs_on(frame, in_turn[0], columns[0]):
            labels = in_turn
        elif not reading.asset:
            tickers = quoted_list(list(dict.fromkeys(frame.texts(in_turn[0]))))
            frame = frame.with_note(f"The prices run on from one of {tickers} to the next, so they are one series.")

    by_ticker = split_by_labels(frame, labels)
    wanted_columns = columns
    if reading.asset:  # The ticker stands either in the headings or in a column of its own.
        wanted_columns = [column for column in columns if belongs_to_ticker(frame.names[column], reading.asset)]
        if not wanted_columns:
            wanted_columns, by_ticker = columns, {reading.asset: _rows_of_asset(frame, reading.asset, columns)}
    if len(by_ticker) * len(wanted_columns) > _MAX_SERIES:
        raise InputError(f"{frame.source} has more than the limit of {_MAX_SERIES:,} series; split it")
    found: dict[str, Series] = {}
    for (ticker, rows), column in product(by_ticker.items(), wanted_columns):
        name = f"{ticker} {frame.names[column] if len(columns) > 1 else ''}".strip() or source_label(source)
        try:
            _add_series(found, name, _read_column(name, rows, column, columns, reading))
        except InputError as error:
            _add_series(found, name, error)
    return found


def read_history(source: Source, reading: Reading) -> History:
    """Read the one series of a source, or raise an `InputError` if it holds several."""
    found = find_series(source, reading)
    if len(found) > 1:
        cause = f"{source_label(source)} holds {len(found)} series ({quoted_list(list(found))})"
        raise InputError(cause, "choose a column with {}, or a ticker with {}", Option("column"), Option("asset"))
    return history_of(*found.values())


def _rows_of_asset(frame: Frame, asset: str, value_columns: Sequence[int]) -> Frame:
    for column in _label_columns(frame):
        if column not in value_columns and asset in frame.texts(column):
            return split_by_labels(frame, [column])[asset]
    raise InputError(f"{frame.source} has no ticker {quoted(asset)}, in a column or as a heading")


def _marks_versions(frame: Frame, label_column: int, value_column: int, reading: Reading) -> bool:
    """Return whether the column that tells apart a date's rows marks sessions or revisions, and not assets."""
    if is_ticker_heading(frame.names[label_column]):
        return False
    if len(set(zip(frame.days, frame.texts(value_column), strict=True))) == frame.days.nunique():
        return True  # The rows of a date agree, as where two downloads overlap.
    can_choose_a_row = reading.duplicates is not None or frame.times is not None
    return can_choose_a_row and are_one_asset(pd.Series(frame.numbers(value_column), frame.days))


def _runs_on(frame: Frame, label_column: int, value_column: int) -> bool:
    """Return whether the price moves as usual where the ticker changes, as when a stock is renamed."""
    rows = pd.DataFrame({"price": np.abs(frame.numbers(value_column)), "label": list(frame.texts(label_column))})
    rows = rows.iloc[frame.days.argsort()].query("price > 0")
    moves = np.log(rows["price"]).diff().abs()
    at_changes = moves[rows["label"] != rows["label"].shift()]
    return not at_changes.median() > _MAX_MOVE_AT_RENAMING * moves[moves > 0].median()


def _read_column(name: str, frame: Frame, column: int, chosen: Sequence[int], reading: Reading) -> History:
    """Read one of the `chosen` columns. Its notes name the numeric columns that were not chosen."""
    if not reading.returns:
        refuse_32nds(frame, column)
    values = frame.numbers(column)
    unused = [other for other in range(len(frame.names)) if other not in chosen and frame.is_numeric(other)]
    source = f"{'Returns' if reading.returns else 'Prices'} come from {frame.describe(column)}"
    source += f", not from {frame.listed(unused)}." if unused else "."
    frame = replace(frame, notes=(source, *frame.notes))

    negatives = np.count_nonzero(values < 0)
    if not reading.returns and words(frame.names[column]) == ["prc"] and negatives:
        values = np.abs(values)
        frame = frame.with_note(f"Dropped the minus of {negatives:,} price(s): in CRSP's PRC it marks a midpoint.")
    if reading.returns and reading.returns.endswith("percent"):
        # Parsing has divided a cell with a percent sign by 100, and cleaning will divide every cell.
        values = values * np.where(["%" in cell for cell in frame.texts(column)], 100, 1)
    doubts = [] if reading.returns else adjustment_doubts(frame, column, values, unused, reading)
    history = clean(name, frame, values, reading)
    return replace(history, doubts=(*doubts, *history.doubts))


def find_all_series(paths: Sequence[Path], reading: Reading) -> dict[str, Series]:
    """Return the series of every file, and of every table directly inside each folder.

    A file that cannot be read counts as one series with that error. An earlier run's results are skipped.

    Raises:
        InputError: If there is no series, or there are more than the limit.
    """
    files = dict.fromkeys(file for path in paths for file in (_tables_in(path) if path.is_dir() else [path]))
    found: dict[str, Series] = {}
    for file in files if len(files) <= _MAX_SERIES else ():
        try:
            in_file = find_series(file, reading)
        except InputError as error:
            in_file = {source_label(file): error}
        for name, series in in_file.items():
            _add_series(found, name, series)
    if not 0 < (count := max(len(files), len(found))) <= _MAX_SERIES:
        raise InputError(f"found {count:,} series in {', '.join(map(str, paths[:3]))}; give 1 to {_MAX_SERIES:,}")
    return found


def _tables_in(folder: Path) -> list[Path]:
    earlier_results = run_results(folder)
    tables = []
    others = []
    for path in sorted(folder.iterdir()):
        if not path.is_file() or path.name in earlier_results or path.name.startswith(_HIDDEN_PREFIXES):
            continue
        if path.suffix.lower() in _TABLE_SUFFIXES:
            tables.append(path)
        else:
            others.append(path.name)
    if others:
        print_note(f"{folder}: left out {len(others):,} file(s) not named like a table, such as {others[0]!r}")
    return tables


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
    for column in _label_columns(frame):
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
    columns = [column for column in columns if column in _label_columns(frame)]
    counts = {
        column: (frame.cells[column].replace("", None).value_counts() >= _MIN_REPEATS).sum() for column in columns
    }
    if frame.date_column is not None and 1 in counts.values():
        return []
    return [column for column, count in counts.items() if count > 1][:1]


def _label_columns(frame: Frame) -> list[int]:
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
