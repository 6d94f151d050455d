"""Reading a pinned source file. The manifest states its layout, so nothing is guessed."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from replication.core.arrays import Floats
from replication.readers.frame import find_name
from replication.readers.options import Reading
from replication.readers.sources import read_frame

_EXCEL_ENGINES = {".xls": "xlrd", ".xlsx": "openpyxl"}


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
    if read is None and path.suffix != ".rda":
        frame = read_frame(path, Reading(sheet=sheet))
        dates = frame.days
        values = [frame.numbers(find_name(name, frame.names, path.name)) for name in columns]
    else:
        options = dict(read or {})
        date_format = options.pop("date_format", "%d/%m/%Y" if path.suffix == ".rda" else "ISO8601")
        decimal_mark = options.pop("decimal", ".")
        table = _read_table(path, sheet, options)
        dates = pd.to_datetime(table.iloc[:, 0].astype(object), format=date_format)
        values = [_parse_numbers(table[name], decimal_mark) for name in columns]
    index = pd.DatetimeIndex(dates, name="date").as_unit("us")
    return pd.DataFrame(np.column_stack(values), index).dropna().sort_index()
