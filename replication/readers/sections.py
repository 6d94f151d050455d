"""Finding the column that dates a table, and telling its data rows from titles, notes and totals."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import islice, takewhile

from replication.core.errors import InputError, Option
from replication.readers.dates import DateForm, as_written, date_readings, find_form
from replication.readers.frame import find_name
from replication.readers.grid import Row, Table, sample, words
from replication.readers.headings import NameTest, is_date_heading
from replication.readers.numbers import is_missing, is_number
from replication.readers.options import Reading
from replication.storage.messages import quoted, quoted_list

MAX_TITLE_ROWS = 40  # A header is looked for in this many rows.
_MAX_DATES_IN_TITLES = 2  # Titles may hold dates, such as the first and the last day of an export.
_PAGE = re.compile(r"\b(page|seite|sida|pagina)\W*\d", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average|count|min|max):?", re.IGNORECASE)

FORM_SAMPLE_ROWS = 500
_MAIN_DATE_HEADINGS = (["date"], ["datum"], ["trade", "date"])


@dataclass(frozen=True)
class DateColumn:
    """The position of a column of dates, and the form in which it gives them."""

    position: int
    form: DateForm = DateForm.WRITTEN

    def has_date(self, row: Row) -> bool:
        """Return whether a row has a date in this column."""
        return bool(date_readings(as_written(row.cells[self.position], self.form)))


@dataclass(frozen=True)
class Sections:
    """The rows above the data, the data rows, the notes or totals that are left out, and any further tables."""

    head: list[Row]
    data: list[Row]
    left_out: list[Row]
    further_tables: list[Row] = field(default_factory=list)

    def end_at(self, rest: Sequence[Row]) -> "Sections":
        """Return the sections of a table that ends before the header `rest[0]`, and before any titles above that."""
        notes = [row for row in self.left_out if row.number < self.data[-1].number]
        return Sections(self.head, self.data, notes, further_tables=[*self.titles_below_data(), *rest])

    def notes(self) -> Iterator[str]:
        """Yield a sentence on the rows that are left out, and one on a further table."""
        if self.left_out:
            first = self.left_out[0]
            yield f"Left out {len(self.left_out)} row(s) of notes or totals, the first being row {first.number}."
        if self.further_tables:
            first = self.further_tables[0]
            title = quoted(" ".join(filter(None, first.cells)))
            yield f"A second table begins at row {first.number} with {title}, and is left out."

    def titles_below_data(self) -> list[Row]:
        """Return the rows that were left out since the last data row."""
        return list(takewhile(lambda row: row.number > self.data[-1].number, reversed(self.left_out)))[::-1]

    def is_in_head(self, row: Row) -> bool:
        """Return whether a row repeats one above the data, as on each page of a printout."""
        return any(row.cells == above.cells for above in self.head)

    @property
    def has_new_title(self) -> bool:
        """Whether a row since the last data row is neither a page number nor a repeat of the head."""
        titles = self.titles_below_data()
        return any(not self.is_in_head(row) and not _PAGE.search(" ".join(row.cells)) for row in titles)


def has_number(row: Row, besides: int | None = None) -> bool:
    """Return whether a row has a number in any column other than the one at the position `besides`."""
    return any(is_number(cell) for position, cell in enumerate(row.cells) if position != besides)


def split_sections(table: Table, dates: DateColumn | None) -> Sections:
    """Split a table into its sections.

    Args:
        table: The table.
        dates: Its column of dates, or None if it has none. The data rows are those with a date, or in a table without
            dates those with numbers.

    Raises:
        InputError: If there is no data, if a data row has a bad date, or if a table with other columns continues it.
    """
    return _split_undated(table) if dates is None else _split_dated(table, dates)


def _split_dated(table: Table, dates: DateColumn) -> Sections:
    rows = table.rows
    column = dates.position
    is_dated = [dates.has_date(row) for row in rows]
    below_header = _position_below_header(table, column, is_dated)

    def is_complete(position: int) -> bool:
        return is_dated[position] and has_number(rows[position], besides=column)

    positions = range(below_header, len(rows))
    start = next(filter(is_complete, positions), None)
    if start is None:
        raise InputError(f"{table.name} has no rows of a date and a number; write any bond quotes in 32nds as decimals")
    end = next(filter(is_complete, reversed(positions)))
    while start > below_header and is_dated[start - 1]:  # The first days may have no value.
        start -= 1

    sections = Sections(head=list(rows[:start]), data=[], left_out=[])
    if below_header:  # Figures between the header and the first date may be a day that has lost its date.
        sections.left_out.extend(row for row in rows[below_header:start] if has_number(row))
    if sections.head:
        _refuse_bad_date(table, sections.head[-1], column, is_among_data=False)
    for position in range(start, len(rows)):
        row = rows[position]
        if is_dated[position]:
            sections.data.append(row)
            continue
        is_among_data = position < end
        _refuse_bad_date(table, row, column, is_among_data)
        if _heads_figures(rows, position):
            next_dated = next((rows[later] for later in range(position, end + 1) if is_dated[later]), None)
            if next_dated is None or (sections.has_new_title and _starts_again(next_dated, sections.data, column)):
                return sections.end_at(rows[position:])
        is_header = _is_header(row, column) or (_heads_figures(rows, position) and row.filled == table.width)
        if is_among_data and is_header and not sections.is_in_head(row):
            raise InputError(f"{table.where(row.number)}: another table begins here; keep one table in a file")
        sections.left_out.append(row)
    return sections


def _heads_figures(rows: Sequence[Row], position: int) -> bool:
    """Return whether a row names most columns, and has figures right below it."""
    row = rows[position]
    names = [cell for cell in row.cells if not is_missing(cell)]
    names_columns = row.filled > 1 and len(names) >= len(row.cells) / 2 and not has_number(row)
    return names_columns and position + 1 < len(rows) and has_number(rows[position + 1])


def _starts_again(row: Row, data: Sequence[Row], date_column: int) -> bool:
    """Return whether a row repeats a date of the data, and has no text that could name another asset."""
    values = [cell for column, cell in enumerate(row.cells) if column != date_column]
    has_no_label = all(is_number(cell) or is_missing(cell) for cell in values)
    return has_no_label and any(row.cells[date_column] == earlier.cells[date_column] for earlier in data)


def _is_header(row: Row, date_column: int) -> bool:
    return is_date_heading(row.cells[date_column]) and row.filled > 1 and not has_number(row)


def _position_below_header(table: Table, date_column: int, is_dated: list[bool]) -> int:
    """Return the position of the row after the header, or 0 if no row is clearly a header."""
    for position, row in enumerate(table.rows[:MAX_TITLE_ROWS]):
        if _is_header(row, date_column) and is_dated[:position].count(True) <= _MAX_DATES_IN_TITLES:
            return position + 1
    return 0


def _refuse_bad_date(table: Table, row: Row, date_column: int, is_among_data: bool) -> None:
    """Refuse a row that is not taken as data but seems meant to be, so that no day is dropped silently."""
    cell = row.cells[date_column]
    if has_number(row, besides=date_column) and (is_among_data or cell[:1].isdigit()):
        raise InputError(f"{table.where(row.number)}: {quoted(cell)} is not a date; correct or remove the row")


def _split_undated(table: Table) -> Sections:
    rows = table.rows
    start = next((position for position, row in enumerate(rows) if _is_row_of_numbers(row, whole=True)), None)
    if start is None:
        raise InputError(f"{table.name} has no rows of figures")
    while start > 0 and _is_row_of_numbers(rows[start - 1]):
        start -= 1
    sections = Sections(head=list(rows[:start]), data=[], left_out=[])
    for position, row in enumerate(rows[start:], start):
        if _is_row_of_numbers(row):
            sections.data.append(row)
            continue
        is_header = _heads_figures(rows, position) and row.filled == table.width
        if is_header and (sections.has_new_title or not sections.is_in_head(row)):
            return sections.end_at(rows[position:])
        sections.left_out.append(row)
    return sections


def _is_row_of_numbers(row: Row, whole: bool = False) -> bool:
    """Return whether a row that is no total has two numbers or, unless it must be `whole`, begins with one."""
    needed = min(2, len(row.cells))
    has_numbers = len(list(islice(filter(is_number, row.cells), needed))) == needed
    begins_with_number = not whole and is_number(next(cell for cell in row.cells if cell))
    return (has_numbers or begins_with_number) and not any(_TOTAL.fullmatch(cell) for cell in row.cells)


def find_date_column(
    table: Table, reading: Reading, is_expected: NameTest, names_given: Callable[[DateColumn | None], Sequence[str]]
) -> DateColumn | None:
    """Return the column that the user names, else that of written dates, else that of other dates, else None.

    Args:
        table: The rows, with any titles and headings.
        reading: What the user says about them.
        is_expected: Recognises the column names that this kind of table is expected to have.
        names_given: Returns the column names, given any column of dates by which to find the header.
    """
    rows = [row for row in sample(table.rows) if has_number(row)] or sample(table.rows)
    dates = [_written_dates(rows, column) for column in range(table.width)]
    most_distinct = max(len(set(days)) for days in dates)
    # A column that repeats a few dates, such as a contract's expiry, does not date the rows.
    candidates = [
        column for column, days in enumerate(dates) if len(days) > len(rows) / 3 and len(set(days)) > most_distinct / 2
    ]
    if reading.date_column is None and len(candidates) <= 1:
        return DateColumn(candidates[0]) if candidates else _other_dates(table, reading.date_order, is_expected)

    names = names_given(DateColumn(candidates[0]) if candidates else None)
    if reading.date_column is not None:
        column = find_name(reading.date_column, names, table.name)
        if dates[column]:
            return DateColumn(column)
        form = find_form(_first_cells(table, column), reading.date_order, is_named_date=True)
        return DateColumn(column, form or DateForm.SERIAL)
    main = [column for column in candidates if words(names[column]) in _MAIN_DATE_HEADINGS]
    if len(main) != 1 and any(dates[column] != dates[candidates[0]] for column in candidates):
        headings = quoted_list([names[column] for column in candidates])
        cause = f"{table.name} has different dates in the columns {headings}"
        raise InputError(cause, "give {}, and name the values that belong to it", Option("date_column"))
    return DateColumn(main[0] if main else candidates[0])


def _written_dates(rows: Sequence[Row], column: int) -> list[date]:
    """Return a date for each cell that is one. The order is not known yet, so an ambiguous cell gives its earliest."""
    by_cell = [date_readings(row.cells[column]) for row in rows]
    return [min(dates.values()) for dates in by_cell if dates]


def _other_dates(table: Table, order: str | None, is_expected: NameTest) -> DateColumn | None:
    """Return the first column of dates that are not written out. A heading or their order must confirm them."""
    for column in range(table.width):
        headings = [row.cells[column] for row in table.rows[:MAX_TITLE_ROWS] if not is_number(row.cells[column])]
        is_named_date = any(is_date_heading(heading) for heading in headings)
        is_named_otherwise = not is_named_date and any(is_expected(heading) for heading in headings)
        form = find_form(_first_cells(table, column), order, is_named_date)
        if form is DateForm.MONTH or (form and not is_named_otherwise):
            return DateColumn(column, form)
    return None


def _first_cells(table: Table, column: int) -> list[str]:
    return [row.cells[column] for row in table.rows[:FORM_SAMPLE_ROWS]]
