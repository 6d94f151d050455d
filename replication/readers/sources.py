"""Making a `Frame` of a file, or of a pandas or Polars object. Nothing after this knows which it was."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from replication.core.errors import InputError, Option
from replication.readers.dates import date_readings
from replication.readers.dating import with_days
from replication.readers.frame import Frame
from replication.readers.grid import Row, Table, sample
from replication.readers.headings import NameTest, is_price_file_heading
from replication.readers.layout import (
    FORM_SAMPLE_ROWS,
    DateColumn,
    column_names,
    find_date_column,
    has_number,
    header_misfit,
    numbered_names,
    split_sections,
)
from replication.readers.numbers import cell_text
from replication.readers.options import Reading
from replication.readers.tables import read_tables
from replication.storage.messages import quoted, quoted_list

Source: TypeAlias = Path | pd.Series | pd.DataFrame

_SHEET_SAMPLE_ROWS = 200
_MIN_ROWS_OF_DATA_SHEET = 10  # A sheet with fewer rows of numbers is taken for notes if another sheet has more.
_FIRST_NUMERIC_DATE = 1800_01  # In an index without a name, a smaller number counts the rows.


def read_frame(source: Source, reading: Reading, is_expected: NameTest = is_price_file_heading) -> Frame:
    """Return the data of a source, with their column names and dates.

    Args:
        source: A text table, a workbook or a pandas object.
        reading: What the user says about it.
        is_expected: Recognises the column names that this kind of table is expected to have.

    Raises:
        InputError: If it cannot be read, or can be read in more than one way.
    """
    read = _from_file if isinstance(source, Path) else _from_pandas
    return with_days(*read(source, reading, is_expected), reading)


def as_pandas(data: Any) -> Any:
    """Return a Polars frame or series as one of pandas, and anything else as it is."""
    library, kind = type(data).__module__.partition(".")[0], type(data).__name__
    if library != "polars":
        return data
    if kind == "Series":
        return pd.Series(data.to_list(), name=data.name)
    return pd.DataFrame(data.lazy().collect().to_dict(as_series=False))


def counts_rows(labels: pd.Index) -> bool:
    """Return whether labels are whole numbers that cannot be dates."""
    is_whole = pd.api.types.is_integer_dtype(labels)
    return isinstance(labels, pd.RangeIndex) or (is_whole and not (labels >= _FIRST_NUMERIC_DATE).all())


def _from_file(path: Path, reading: Reading, is_expected: NameTest) -> tuple[Frame, DateColumn | None]:
    table = _data_table(read_tables(path, reading.sheet, encoding=reading.encoding))
    if len(table.rows) < 2:
        raise InputError(f"{table.name} has only one row; it needs a row for each day")
    dates = find_date_column(table, reading, is_expected)
    sections = split_sections(table, dates)
    notes = [f"The sheet is {quoted(table.sheet)}."] if table.sheet else []
    names = column_names(table, sections, dates.position if dates else None, is_expected)
    frame = Frame(
        source=table.name,
        row_prefix=table.row_prefix,
        names=names,
        cells=pd.DataFrame([row.cells for row in sections.data], [row.number for row in sections.data], dtype=object),
        days=pd.RangeIndex(1, len(sections.data) + 1),
        decimal=reading.decimal,
        separator=table.separator,
        notes=(*notes, *sections.notes()),
        misfit=header_misfit(table, sections, names),
    )
    return frame, dates


def _data_table(tables: Sequence[Table]) -> Table:
    """Return the one sheet that holds data, or the first sheet if none does."""
    sizes = [sum(has_number(row) and row.filled >= 2 for row in table.rows[:_SHEET_SAMPLE_ROWS]) for table in tables]
    needed = min(max(sizes), _MIN_ROWS_OF_DATA_SHEET)
    with_data = [table for table, size in zip(tables, sizes, strict=True) if size >= needed]
    if needed and len(with_data) > 1:
        sheets = quoted_list([table.sheet for table in with_data])
        raise InputError(f"{tables[0].name} has data on the sheets {sheets}", "choose one with {}", Option("sheet"))
    return with_data[0]


def _from_pandas(data: Any, reading: Reading, is_expected: NameTest) -> tuple[Frame, DateColumn | None]:
    """The levels of the index become the first columns. One that only counts the rows does not."""
    is_series = isinstance(data, pd.Series)
    source = "the series" if is_series else "the frame"
    if data.empty:
        raise InputError(f"{source} is empty")
    values = data.to_frame("values" if data.name is None else str(data.name)) if is_series else data
    index = data.index
    has_labels = index.nlevels > 1 or index.name is not None or not counts_rows(index)
    levels = [index.get_level_values(level) for level in range(index.nlevels)] if has_labels else []
    columns = [_typed(column) for column in (*levels, *(column for _, column in values.items()))]
    headings = _headings(values.columns, is_expected)
    names = numbered_names([*_level_names(levels, headings), *headings])

    rows = [*range(min(len(data), FORM_SAMPLE_ROWS)), *sample(range(FORM_SAMPLE_ROWS, len(data)))]
    texts = zip(*([cell_text(cell) for cell in column[rows].tolist()] for column in columns), strict=True)
    table = Table(source, tuple(Row(number, cells) for number, cells in enumerate([names, *texts])))
    frame = Frame(
        source=source,
        row_prefix="position",
        names=names,
        cells=pd.DataFrame({number: pd.Series(column, dtype=column.dtype) for number, column in enumerate(columns)}),
        days=index if is_series and pd.api.types.is_integer_dtype(index) else pd.RangeIndex(1, len(data) + 1),
        decimal=reading.decimal,
    )
    return frame, find_date_column(table, reading, is_expected, names)


def _typed(column: pd.Series | pd.Index) -> np.ndarray:
    """Return numbers as floats, and all else as the text that a file would hold."""
    if column.dtype.kind in "iuf":
        return column.to_numpy(float, na_value=np.nan)
    if isinstance(column.dtype, pd.PeriodDtype):
        column = pd.PeriodIndex(column).to_timestamp(how="end").floor("s")
    if column.dtype.kind == "M":
        column = column.astype(str)
    return np.array([cell_text(cell) for cell in column.to_numpy(object, na_value=None)], object)


def _headings(columns: pd.Index, is_expected: NameTest) -> list[str]:
    """Name the columns as those of a file with several rows of headings are, such as `AAPL: Close`."""
    rows = [[cell_text(cell) for cell in columns.get_level_values(level)] for level in range(columns.nlevels)]
    *groups, fields = sorted(rows, key=lambda row: sum(map(is_expected, filter(None, row))))
    groups = [row for row in groups if len(set(row) - {""}) > 1]
    return [": ".join(filter(None, parts)) for parts in zip(*groups, fields, strict=True)]


def _level_names(levels: Sequence[pd.Index], headings: Sequence[str]) -> list[str]:
    """Of the levels without a name, that with the dates or the most labels orders the rows. Others name series."""
    if not levels:
        return []
    ordering = max(levels, key=lambda labels: (bool(date_readings(str(labels[0]))), labels.nunique()))
    default = "" if "date" in map(str.lower, headings) else "date"
    return [str(labels.name or (default if labels is ordering else "series")) for labels in levels]
