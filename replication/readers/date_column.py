"""Finding the column that dates the rows of a table."""

from collections.abc import Callable, Sequence
from datetime import date

from replication.core.errors import InputError, Option
from replication.readers.column_names import NameTest
from replication.readers.date_forms import DateForm, find_form
from replication.readers.dates import date_readings
from replication.readers.frame import find_name
from replication.readers.grid import Row, Table, sample, words
from replication.readers.headings import is_date_heading
from replication.readers.numbers import is_number
from replication.readers.options import Reading
from replication.readers.sections import MAX_TITLE_ROWS, DateColumn, has_number
from replication.storage.messages import quoted_list

FORM_SAMPLE_ROWS = 500
_MAIN_DATE_HEADINGS = (["date"], ["datum"], ["trade", "date"])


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
