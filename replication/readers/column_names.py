"""Finding the column names of a table among the rows above its data."""

import re
from collections.abc import Sequence

from replication.core.errors import InputError
from replication.readers.dates import date_readings
from replication.readers.grid import Row, Table, sample, words
from replication.readers.headings import NameTest, Role, is_date_heading, price_role
from replication.readers.numbers import is_number
from replication.readers.sections import MAX_TITLE_ROWS, Sections

_MAX_DATE_HEADING_LENGTH = 24  # Anything longer is a title that happens to mention a date.
_NUMBER_SPLIT_AT_COMMA = re.compile(r"(^|,)\W?\d+,(\d+|\d{3}\.\d+)(,|$)")
_COUNTER = re.compile(r"t|n|i|idx|index|obs\w*|row|id|no|nr|num\w*|step|")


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
    head = sections.head[-MAX_TITLE_ROWS:]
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


def _without_spaced_titles(head: list[Row], data: Sequence[Row]) -> list[Row]:
    """Keep only the row above the data if it fits them, since spaces split a title into cells that pass for names."""
    worded = [row for row in head if any(words(cell) for cell in row.cells)]
    width = max(row.filled for row in sample(data))
    return worded[-1:] if worded and worded[-1].filled in (width - 1, width) else head


def _refuse_split_numbers(table: Table, rows: Sequence[Row], header: Row, first_column: int) -> None:
    """Refuse a row with cells beyond the names, unless they are a remark that has moved no other cell."""
    named = max(header.filled, first_column + 1)
    regular = next((row for row in rows if row.filled == named), None)
    for row in rows:
        surplus = row.cells[named : row.filled]
        if not surplus or not _NUMBER_SPLIT_AT_COMMA.search(
            ",".join(row.cells[1:] if named > 1 and not first_column else row.cells)
        ):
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
