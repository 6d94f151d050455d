"""A user's data as named columns of cells. A file and a pandas object both become this, and share all that follows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from replication.core.arrays import Flags, Floats
from replication.core.errors import InputError, Option
from replication.readers.dates import date_readings
from replication.readers.grid import sample, words
from replication.readers.numbers import cell_text, decimal_mark, is_missing, is_number, parse_number, readings
from replication.storage.messages import quoted, quoted_list

_INFINITE = re.compile(r"[-+]?(inf|infinity|∞)", re.IGNORECASE)
_MAX_WHOLE_DIGITS = 15


def find_name(wanted: str, names: Sequence[str], source: str) -> int:
    """Return the position of a column, from its exact name, its name apart from case and punctuation, or its number.

    Raises:
        InputError: If no column matches, or several do.
    """
    for spelling in (str, words):
        matches = [position for position, name in enumerate(names) if spelling(name) == spelling(wanted)]
        if len(matches) == 1:
            return matches[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise InputError(
        f"{source} has no single column {quoted(wanted)}; give a name or number among {quoted_list(names)}"
    )


@dataclass(frozen=True, kw_only=True)
class Frame:
    """The data of a table, without its titles and footers.

    Attributes:
        source: What a message calls the whole, such as the name of the file.
        row_prefix: What a message puts before the number of a row, such as "a.csv, row".
        names: A name for each column.
        cells: Columns of text or of floats, numbered from 0. The index has the number of each row in the source.
        days: The date of each row, or else its number.
        date_column: The position of the column that gave `days`, if one did.
        times: For each row, a number that rises with its time of day. It is None unless a day has several times.
        decimal: The decimal mark that the user gave, or None to let the cells decide.
        separator: The character between the cells of a text file.
        notes: Sentences that tell the user how the table was read.
        misfit: A sentence that says so if the header has more or fewer cells than the rows.
    """

    source: str
    row_prefix: str
    names: tuple[str, ...]
    cells: pd.DataFrame
    days: pd.Index
    date_column: int | None = None
    times: Floats | None = None
    decimal: str | None = None
    separator: str = ""
    notes: tuple[str, ...] = ()
    misfit: str = ""

    def select_rows(self, rows: Sequence[int] | np.ndarray | Flags) -> "Frame":
        """Return the frame of the rows at these positions, or with these flags."""
        times = None if self.times is None else self.times[rows]
        return replace(self, cells=self.cells.iloc[rows], days=self.days[rows], times=times)

    def with_note(self, note: str) -> "Frame":
        """Return the frame with one more note."""
        return replace(self, notes=(*self.notes, note))

    def where(self, position: int) -> str:
        """Return the start of a message about the row at this position."""
        return f"{self.row_prefix} {self.cells.index[position]}"

    def describe(self, column: int) -> str:
        """Return how a message refers to a column. One without a heading already has a name such as `column 3`."""
        name = self.names[column]
        return name if re.fullmatch(r"column \d+", name) else f"column {quoted(name)}"

    def listed(self, columns: Sequence[int]) -> str:
        """Return the names of some columns, for a message."""
        return quoted_list([self.names[column] for column in columns])

    def texts(self, column: int) -> Iterator[str]:
        """Yield the text of each cell in a column."""
        values = self.cells[column].to_numpy()
        return iter(values) if values.dtype == object else map(cell_text, values.tolist())

    def whole_numbers(self, column: int) -> list[int]:
        """Return a column's numbers if every cell is a short run of digits, and an empty list otherwise."""
        if all(cell.isdecimal() and len(cell) <= _MAX_WHOLE_DIGITS for cell in self.texts(column)):
            return [int(cell) for cell in self.texts(column)]
        return []

    def is_numeric(self, column: int) -> bool:
        """Return whether most of the cells in a column, apart from missing values, look like numbers."""
        if column == self.date_column:
            return False
        if self.cells[column].dtype == float:
            return bool(self.cells[column].notna().any())
        present = sample([cell for cell in self.texts(column) if cell and not is_missing(cell)])
        return sum(map(_looks_like_number, present)) > len(present) / 2

    def numbers(self, column: int) -> Floats:
        """Return a column's numbers, with NaN for a missing value. They may be infinite.

        Raises:
            InputError: If a cell is neither a number nor a missing value, or if the decimal mark is ambiguous.
        """
        if self.cells[column].dtype == float:
            return self.cells[column].to_numpy()
        cells = list(self.texts(column))
        mark = self.decimal or decimal_mark(cells) or self._decimal_mark_of_table
        if mark is None:
            self._refuse_ambiguous_numbers(cells)
            mark = "."
        values = np.array([parse_number(cell, mark) if cell else None for cell in cells], dtype=float)
        for position in np.flatnonzero(np.isnan(values)).tolist():
            cell = cells[position]
            if _INFINITE.fullmatch(cell):
                values[position] = -np.inf if cell.startswith("-") else np.inf
            elif not is_missing(cell):
                fault = f"does not have the column's decimal mark {mark!r}" if is_number(cell) else "is not a number"
                raise InputError(
                    f"{self.where(position)}: {quoted(cell)} in {self.describe(column)} {fault}; "
                    "correct or empty the cell"
                )
        return values

    @cached_property
    def _decimal_mark_of_table(self) -> str | None:
        rows = self.cells.iloc[list(sample(range(len(self.cells))))].to_numpy(object)
        return decimal_mark(cell for cell in rows.flat if isinstance(cell, str) and not date_readings(cell))

    def _refuse_ambiguous_numbers(self, cells: Sequence[str]) -> None:
        """Refuse a cell such as `1.234`, unless commas or spaces separate the cells, which implies a decimal point."""
        implies_point = self.separator in (",", " ")
        for position, cell in enumerate(cells):
            values = readings(cell)
            if len(set(values.values())) > 1 and not (implies_point and "." in cell):
                cause = f"{quoted(cell)} may be {values['.']:g} or {values[',']:g}, and no cell tells which"
                marks = Option("decimal", "."), Option("decimal", ",")
                raise InputError(f"{self.where(position)}: {cause}", "give {} or {}", *marks)


def _looks_like_number(cell: str) -> bool:
    """Return whether a cell is a number, or begins like one without being a date, as a mistyped number does."""
    return is_number(cell) or (re.match(r"\W*\d", cell) is not None and not date_readings(cell))
