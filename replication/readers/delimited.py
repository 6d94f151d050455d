"""Splitting text into rows and cells, with any usual separator."""

import csv
import io
import re
from collections.abc import Iterator

from replication.core.errors import InputError
from replication.readers.grid import MAX_ROWS, NumberedCells, Table, padded_rows

_SEPARATORS = "\t;|,"  # A tie goes to the earlier one.
_ANY_SEPARATOR = re.compile(f"[{_SEPARATORS}]")
_QUOTED = re.compile(r'"[^"]*"|"')
_SEPARATOR_IN_LINE = re.compile(r"[\t;|]|\D,\S")  # A comma after a digit may belong to a number.
_RUN_OF_SPACES = re.compile(r"(?<=[^\s,;|]) {2,}(?=[^\s,;|])")
_TWO_SPACED_NUMBERS = re.compile(r"\s*[-\d][-\d./eE]* +[-\d]")
_DECIMAL_COMMA_NUMBER = re.compile(r"-?\d+(,\d+)?")
_MARKDOWN_FENCE = re.compile(r"```\w*")
_EXCEL_SEPARATOR_LINE = re.compile(r'"?sep=(?P<separator>.)"?[^\r\n]*', re.IGNORECASE)

# How much of the start of a file decides its separator.
_SAMPLE_CHARACTERS = 100_000
_SAMPLE_ROWS = 200
_ALIGNMENT_SAMPLE_CHARACTERS = 10_000

MAX_ROW_CHARACTERS = 2_000_000  # A row is split whole before its cells can be counted.


def parse_table(text: str, file_name: str, prose: bool = False) -> Table:
    """Split delimited or aligned text into a table.

    Args:
        text: The content of the file.
        file_name: The name of the file, for messages.
        prose: Whether a quoted cell may hold lines that look like data rows, as a student's written answer may.

    Raises:
        InputError: If the table is too large, or a quote is not closed.
    """
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS:
        raise InputError(f"{file_name} has more than the limit of {MAX_ROWS:,} rows")
    text = _MARKDOWN_FENCE.sub("", text)
    declaration = _EXCEL_SEPARATOR_LINE.match(text)
    if declaration:
        text = text[declaration.end() :]
    if _is_aligned(text):
        text = _RUN_OF_SPACES.sub("\t", text)
    if declaration and declaration["separator"] in _SEPARATORS:
        separator = declaration["separator"]
    else:
        separator = _detect_separator(text)
    rows = padded_rows(_split(text, separator, file_name, prose), file_name)
    return Table(file_name, rows, separator)


def split_single_column(table: Table) -> Table:
    """Split a table whose whole lines stand in one column, as after opening a CSV file in the wrong locale.

    Any other table is returned unchanged.
    """
    if table.width > 1:
        return table
    lines = {row.number: row.cells[0].replace("\n", " ") for row in table.rows}
    if not all(_ANY_SEPARATOR.search(line) for line in lines.values()):
        return table
    with_blank_lines = [lines.get(number, "") for number in range(1, max(lines) + 1)]  # Rows keep their numbers.
    return parse_table("\n".join(with_blank_lines), table.name)


def _split(text: str, separator: str, file_name: str, prose: bool) -> Iterator[NumberedCells]:
    """Yield the rows of the text, and refuse a stray quote, which would make one cell of the rows below it.

    A sentinel row is appended to the text, so that a stray quote in the last row shows as well. Each row is yielded
    only once the next has been read, which leaves the sentinel out.
    """
    sentinel = f"\n0{separator}0"
    row_inside_cell = re.compile(rf"{re.escape(sentinel)}\Z" if prose else rf"\n\d[^\n]*{re.escape(separator)}")
    row_length = 0

    def lines() -> Iterator[str]:
        nonlocal row_length
        for line in io.StringIO(text + sentinel, newline=None):
            row_length += len(line)
            if row_length > MAX_ROW_CHARACTERS:  # Quotes can join many short lines into one row.
                raise csv.Error
            yield line

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    previous: NumberedCells = (0, [])
    number = 1
    try:
        for written in reader:
            row_length = 0
            cells = [cell.strip() for cell in written]
            if row_inside_cell.search("\0".join(cells)):
                raise InputError(f"{file_name}, row {number}: a quote opens here and is not closed; remove or close it")
            yield previous
            previous = (number, cells)
            number = reader.line_num + 1  # A quoted cell may span several lines.
    except csv.Error:
        raise InputError(f"{file_name}, row {number}: it is far too long; is a quote left open?") from None


def _detect_separator(text: str) -> str:
    """Return the separator of the first rows. A table of a single column is given a tab."""
    start = _QUOTED.sub("0", text[:_SAMPLE_CHARACTERS])
    lines = [line for line in start.splitlines()[:_SAMPLE_ROWS] if line.strip()]
    counts = {separator: sum(separator in line for line in lines) for separator in _SEPARATORS}
    if sum(bool(_TWO_SPACED_NUMBERS.match(line)) for line in lines) > len(lines) / 2 > max(counts.values()):
        return " "
    if lines and "," not in lines[0] and all(_DECIMAL_COMMA_NUMBER.fullmatch(line) for line in lines[1:]):
        return "\t"  # Any commas are the decimal marks of a single column.
    common = [separator for separator, count in counts.items() if count >= max(counts.values()) / 2]
    # Titles are left out but for one line, which is the header if only the cells hold the likeliest separator.
    first = next((number for number, line in enumerate(lines) if common[0] in line), 0)
    sniffer = csv.Sniffer()
    sniffer.preferred = common
    try:
        return sniffer.sniff("\n".join(lines[max(first - 1, 0) :]).replace("'", ""), "".join(common)).delimiter
    except csv.Error:  # It gives up on a short table under a title, and on rows of unequal length.
        return common[0]


def _is_aligned(text: str) -> bool:
    """Return whether runs of spaces split every line into the same number of cells, which may hold single spaces."""
    if _SEPARATOR_IN_LINE.search(text[:_ALIGNMENT_SAMPLE_CHARACTERS]):
        return False
    runs_per_line = (len(_RUN_OF_SPACES.findall(line)) for line in io.StringIO(text, newline=None) if line.strip())
    first = next(runs_per_line, 0)
    return first > 0 and all(runs == first for runs in runs_per_line)
