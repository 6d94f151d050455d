"""Finding the parts of a table: its column of dates, its data among titles and totals, and its column names."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import islice

from replication.core.errors import InputError, Option
from replication.readers.dates import DateForm, as_written, date_readings, find_form
from replication.readers.frame import find_name
from replication.readers.grid import Row, Table, sample, words
from replication.readers.headings import NameTest, Role, is_date_heading, price_role
from replication.readers.numbers import is_missing, is_number
from replication.readers.options import Reading
from replication.storage.messages import quoted, quoted_list

_MAX_TITLE_ROWS = 40  # A header is looked for in this many rows.
_MAX_DATES_IN_TITLES = 2  # Titles may hold dates, such as the first and the last day of an export.
_PAGE = re.compile(r"\b(page|seite|sida|pagina)\W*\d", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?(totals?|sum|summe|gesamt|mean|average|count|min|max):?", re.IGNORECASE)

FORM_SAMPLE_ROWS = 500
_MAIN_DATE_HEADINGS = (["date"], ["datum"], ["trade", "date"])

_MAX_DATE_HEADING_LENGTH = 24  # Anything longer is a title that happens to mention a date.
_NUMBER_SPLIT_AT_COMMA = re.compile(r"(^|,)\W?\d+,(\d+|\d{3}\.\d+)(,|$)")
_COUNTER = re.compile(r"t|n|i|idx|index|obs\w*|row|id|no|nr|num\w*|step|")


@dataclass(frozen=True)
class DateColumn:
    """The position of a column of dates, and the form in which it gives them."""

    position: int
    form: DateForm = DateForm.WRITTEN

    def is_date(self, cell: str) -> bool:
        """Return whether a cell of this column is a date."""
        return bool(date_readings(as_written(cell, self.form)))


@dataclass
class Sections:
    """The parts of a table, which are filled in from its top down.

    Attributes:
        head: The rows above the data.
        data: The data rows.
        left_out: The notes or totals before the last data row.
        below: The rows since the last data row, which are notes, totals or the titles of a second table.
        second_header: The header of a second table, if there is one. Nothing after it is read.
    """

    head: Sequence[Row]
    data: list[Row] = field(default_factory=list)
    left_out: list[Row] = field(default_factory=list)
    below: list[Row] = field(default_factory=list)
    second_header: Row | None = None

    def add_data(self, row: Row) -> None:
        self.data.append(row)
        self.left_out += self.below
        self.below = []

    def notes(self) -> Iterator[str]:
        """Yield a sentence on the rows that are left out, and one on a further table."""
        rows = self.left_out if self.second_header else self.left_out + self.below
        if rows:
            yield f"Left out {len(rows)} row(s) of notes or totals, the first being row {rows[0].number}."
        if self.second_header:
            first = self.below[0] if self.below else self.second_header
            title = quoted(" ".join(filter(None, first.cells)))
            yield f"A second table begins at row {first.number} with {title}, and is left out."

    def is_in_head(self, row: Row) -> bool:
        """Return whether a row repeats one above the data, as on each page of a printout."""
        return any(row.cells == above.cells for above in self.head)

    @property
    def has_new_title(self) -> bool:
        """Whether a row since the last data row is neither a page number nor a repeat of the head."""
        return any(not self.is_in_head(row) and not _PAGE.search(" ".join(row.cells)) for row in self.below)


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
    if dates is None:
        return _split_undated(table)
    rows = table.rows
    column = dates.position
    is_dated = [dates.is_date(row.cells[column]) for row in rows]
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

    sections = Sections(head=rows[:start])
    if below_header:  # Figures between the header and the first date may be a day that has lost its date.
        sections.left_out.extend(row for row in rows[below_header:start] if has_number(row))
    if sections.head:
        _refuse_bad_date(table, sections.head[-1], column, is_among_data=False)
    for position, row in enumerate(rows[start:], start):
        if is_dated[position]:
            sections.add_data(row)
            continue
        is_among_data = position < end
        _refuse_bad_date(table, row, column, is_among_data)
        if _heads_figures(rows, position):
            next_dated = next((rows[later] for later in range(position, end + 1) if is_dated[later]), None)
            if next_dated is None or (sections.has_new_title and _starts_again(next_dated, sections.data, column)):
                return replace(sections, second_header=row)
        is_header = _is_header(row, column) or (_heads_figures(rows, position) and row.filled == table.width)
        if is_among_data and is_header and not sections.is_in_head(row):
            raise InputError(f"{table.where(row.number)}: another table begins here; keep one table in a file")
        sections.below.append(row)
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
    for position, row in enumerate(table.rows[:_MAX_TITLE_ROWS]):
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
    sections = Sections(head=rows[:start])
    for position, row in enumerate(rows[start:], start):
        if _is_row_of_numbers(row):
            sections.add_data(row)
            continue
        is_header = _heads_figures(rows, position) and row.filled == table.width
        if is_header and (sections.has_new_title or not sections.is_in_head(row)):
            return replace(sections, second_header=row)
        sections.below.append(row)
    return sections


def _is_row_of_numbers(row: Row, whole: bool = False) -> bool:
    """Return whether a row that is no total has two numbers or, unless it must be `whole`, begins with one."""
    needed = min(2, len(row.cells))
    has_numbers = len(list(islice(filter(is_number, row.cells), needed))) == needed
    begins_with_number = not whole and is_number(next(cell for cell in row.cells if cell))
    return (has_numbers or begins_with_number) and not any(_TOTAL.fullmatch(cell) for cell in row.cells)


def find_date_column(
    table: Table, reading: Reading, is_expected: NameTest, names: Sequence[str] = ()
) -> DateColumn | None:
    """Return the column that the user names, else that of written dates, else that of other dates, else None.

    Args:
        table: The rows, with any titles and headings.
        reading: What the user says about them.
        is_expected: Recognises the column names that this kind of table is expected to have.
        names: The column names, if they need not be found among the rows.
    """
    rows = [row for row in sample(table.rows) if has_number(row)] or sample(table.rows)
    dates = [_written_dates(rows, column) for column in range(table.width)]
    most_distinct = max(len(set(days)) for days in dates)
    # A column that repeats a few dates, such as a contract's expiry, does not date the rows.
    candidates = [
        column for column, days in enumerate(dates) if len(days) > len(rows) / 3 and len(set(days)) > most_distinct / 2
    ]
    first = DateColumn(candidates[0]) if candidates else None
    if reading.date_column is None and len(candidates) <= 1:
        return first or _other_dates(table, reading.date_order, is_expected)

    names = names or column_names(table, split_sections(table, first), None, is_expected)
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
    return DateColumn(main[0]) if main else first


def _written_dates(rows: Sequence[Row], column: int) -> list[date]:
    """Return a date for each cell that is one. The order is not known yet, so an ambiguous cell gives its earliest."""
    by_cell = [date_readings(row.cells[column]) for row in rows]
    return [min(dates.values()) for dates in by_cell if dates]


def _other_dates(table: Table, order: str | None, is_expected: NameTest) -> DateColumn | None:
    """Return the first column of dates that are not written out. A heading or their order must confirm them."""
    for column in range(table.width):
        headings = [row.cells[column] for row in table.rows[:_MAX_TITLE_ROWS] if not is_number(row.cells[column])]
        is_named_date = any(is_date_heading(heading) for heading in headings)
        is_named_otherwise = not is_named_date and any(is_expected(heading) for heading in headings)
        form = find_form(_first_cells(table, column), order, is_named_date)
        if form is DateForm.MONTH or (form and not is_named_otherwise):
            return DateColumn(column, form)
    return None


def _first_cells(table: Table, column: int) -> list[str]:
    return [row.cells[column] for row in table.rows[:FORM_SAMPLE_ROWS]]


def column_names(table: Table, sections: Sections, date_column: int | None, is_expected: NameTest) -> tuple[str, ...]:
    """Return a name for each column, from the row above the data that is most like a header.

    Where names repeat, the other rows above the data tell them apart, as in `AAPL: Close` and `MSFT: Close`. A column
    without a heading gets a name such as `column 3`.

    Args:
        table: The table.
        sections: Its rows, split into those above the data and the data.
        date_column: The position of the column of dates, or None if there is none.
        is_expected: Recognises the column names that this kind of file is expected to have.

    Raises:
        InputError: If an unquoted comma has split a number into two cells.
    """
    head = sections.head[-_MAX_TITLE_ROWS:]
    if table.separator == " ":
        head = _without_spaced_titles(head, sections.data)
    some_rows = sample(sections.data)
    value_columns = [
        column for column in range(table.width) if column != date_column and any(row.cells[column] for row in some_rows)
    ]
    first_column = 0 if date_column is None else date_column
    names = [""] * table.width
    if head and _lacks_first_heading(head[-1], sections.data, date_column, is_expected):
        head = [*head[:-1], Row(head[-1].number, ("", *head[-1].cells[:-1]))]
    if head:
        # Of equally good rows, the one nearest to the data wins.
        header = max(reversed(head), key=lambda row: _header_score(row, value_columns, first_column, is_expected))
        names = list(header.cells)
        if table.separator == ",":
            _refuse_split_numbers(table, sections.data, header, first_column)
    if date_column is not None:
        names[date_column] = _date_heading(head, date_column)
    for row in reversed(head):
        names = _with_group_headings(names, row, value_columns)
    return numbered_names(names)


def numbered_names(names: Sequence[str]) -> tuple[str, ...]:
    """Return the names without surplus spaces, and with one such as `column 3` where there is none."""
    return tuple(" ".join(name.split()) or f"column {number}" for number, name in enumerate(names, start=1))


def header_misfit(table: Table, sections: Sections, names: Sequence[str]) -> str:
    """Return a sentence if a text file's rows lack a cell for a heading, or all have a figure beyond the last."""
    headers = [row for row in sections.head if row.filled > 1]
    if not headers or not table.separator:
        return ""
    rows = sample(sections.data)
    width = min(row.filled for row in rows)
    has_unnamed_figures = names[width - 1] == f"column {width}" and is_number(rows[0].cells[width - 1])
    is_short = max(row.written for row in headers) < width and has_unnamed_figures
    is_long = table.separator == " " and headers[-1].filled > max(row.filled for row in rows)  # A name holds a space.
    misfit = f"{table.name} has {headers[-1].filled} names over {width} cells, so a name may stand over other values"
    return misfit if is_short or is_long else ""


def _header_score(row: Row, value_columns: Sequence[int], first_column: int, is_expected: NameTest) -> tuple[int, ...]:
    """Return how much a row looks like a header, as criteria to compare in this order."""
    cells = [row.cells[column] for column in value_columns]
    headings = [cell for cell in cells if cell and not date_readings(cell)]
    first_cell = row.cells[first_column]
    return (
        len(headings) > len(value_columns) / 2,
        sum(is_expected(heading) for heading in headings),
        is_date_heading(first_cell),
        words(first_cell) == ["name"],  # Datastream labels its row of series names so.
    )


def _lacks_first_heading(header: Row, rows: Sequence[Row], date_column: int | None, is_expected: NameTest) -> bool:
    """Return whether the header is one cell short, as when R's `write.table` gives the row names no heading.

    A header is also one short if the last column has no name, so the names must fit better one column to the right.
    """
    names, named = header.cells, header.filled
    if not named or not all(names[:named]) or max(row.filled for row in rows) != named + 1:
        return False
    has_dates = [column == date_column or bool(date_readings(cell)) for column, cell in enumerate(rows[0].cells)]
    named_dates = [column for column, name in enumerate(names) if is_date_heading(name)]
    if any(has_dates[column] for column in named_dates):
        return False
    if any(has_dates[column + 1] for column in named_dates):
        return True
    if price_role(names[0]) is Role.UNKNOWN:  # This is an asset, or a word for the date that we don't know.
        has_a_close = any(price_role(name) >= Role.PRICE for name in names[1:])
        if has_a_close or not any(is_number(row.cells[named]) for row in rows):
            return False
    row_names = [row.cells[0] for row in sample(rows)]
    counts_rows = all(name.isdecimal() for name in row_names) and len(set(row_names)) == len(row_names)
    is_counter = _COUNTER.fullmatch(" ".join(words(names[0]))) or is_date_heading(names[0])
    has_cell_for_last = header.written > named and not is_expected(names[0]) and any(map(is_expected, names[1:named]))
    return has_dates[0] or (counts_rows and not is_counter and not has_cell_for_last)


def _without_spaced_titles(head: Sequence[Row], data: Sequence[Row]) -> Sequence[Row]:
    """Keep only the row above the data if it fits them, since spaces split a title into cells that pass for names."""
    worded = [row for row in head if any(words(cell) for cell in row.cells)]
    width = max(row.filled for row in sample(data))
    return worded[-1:] if worded and worded[-1].filled in (width - 1, width) else head


def _refuse_split_numbers(table: Table, rows: Sequence[Row], header: Row, first_column: int) -> None:
    """Refuse a row with cells beyond the names, unless they are a remark that has moved no other cell."""
    named = max(header.filled, first_column + 1)
    first_value = 1 if named > 1 and first_column == 0 else 0
    regular = next((row for row in rows if row.filled == named), None)
    for row in rows:
        surplus = row.cells[named : row.filled]
        if not surplus or not _NUMBER_SPLIT_AT_COMMA.search(",".join(row.cells[first_value:])):
            continue
        ends_as_usual = is_number(row.cells[named - 1]) == is_number(regular.cells[named - 1]) if regular else False
        if any(map(is_number, surplus)) or not (ends_as_usual or header.written >= row.filled):
            raise InputError(
                f"{table.where(row.number)} has {row.filled} cells under {named} column names, as when a "
                "number holds a comma; put such numbers in quotes, or name every column"
            )


def _date_heading(head: Sequence[Row], date_column: int) -> str:
    """Return the heading of the dates, which may stand in another row than the other headings."""
    for row in reversed(head):
        cell = row.cells[date_column]
        if is_date_heading(cell):
            return cell if len(cell) <= _MAX_DATE_HEADING_LENGTH else ""
    return ""


def _with_group_headings(names: list[str], row: Row, value_columns: Sequence[int]) -> list[str]:
    """Put the cells of `row` before the names, if that tells more columns apart."""
    groups = []
    group = ""
    for cell in row.cells:
        group = cell or group  # A merged cell is written in its first column only.
        groups.append(group)

    distinct_names = {names[column] for column in value_columns}
    distinct_pairs = {(groups[column], names[column]) for column in value_columns}
    if len(distinct_pairs) == len(distinct_names):
        return names
    qualified = list(names)
    for column in value_columns:
        if names[column]:
            qualified[column] = f"{groups[column]}: {names[column]}"
    return qualified
