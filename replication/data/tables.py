"""Any delimited text file or Excel workbook as a grid of text cells, each row with its number in the file."""

import codecs
import csv
import gzip
import io
import re
import unicodedata
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from replication.core.errors import InputError
from replication.data.numbers import Stored, readings

MAX_BYTES = 100_000_000  # also after unpacking
MAX_ROWS = 1_000_000
MAX_CELLS = 10_000_000

_SEPARATORS = "\t;|,"
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u202a\u202c\x1a]")
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Row(NamedTuple):
    """A row that is not blank. `number` is the one that an editor or a spreadsheet shows."""

    number: int
    cells: tuple[str, ...]

    @property
    def filled(self) -> int:
        """The number of cells up to the last one that is not empty."""
        return next((count for count in range(len(self.cells), 0, -1) if self.cells[count - 1]), 0)


@dataclass(frozen=True)
class Table:
    """A text file or one sheet. Cells are stripped and rows are padded to one width; a workbook's dates are ISO."""

    name: str
    rows: tuple[Row, ...]
    separator: str = ""  # empty for a sheet
    sheet: str = ""

    def where(self, row: int) -> str:
        """The start of a message about one row."""
        return f"{self.name}, " + (f"sheet {quoted(self.sheet)}, " if self.sheet else "") + f"row {row}"


def quoted(text: str) -> str:
    """A user's text for a one-line message: in quotes, short, and with control characters spelled out."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


def words(name: str) -> list[str]:
    """The words of a column name, without case, accents or punctuation: `Adj. Clôse` gives adj and close."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", name.casefold()) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+|\d+", unicodedata.normalize("NFC", bare))


def read_tables(path: Path, sheet: str | None = None, *, prose: bool = False) -> list[Table]:
    """The table of a text file, or a workbook's visible sheets that hold anything (only `sheet`, if given).

    With `prose`, a quoted cell may hold lines that look like rows.
    """
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, where a file is needed")
        _check_size(path.stat().st_size, path.name)
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    tables = [table for table in _tables(_unpacked(content, path.name), path.name, sheet, prose) if table.rows]
    if not tables:
        raise InputError(f"{path.name} is empty" if sheet is None else f"{path.name} has no sheet {quoted(sheet)}")
    return tables


def _check_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{name} holds more than the limit of {MAX_BYTES // 10**6} MB; split it or drop columns")


def _unpacked(content: bytes, name: str) -> bytes:
    """The file inside a gzip file, or inside a zip archive of one file."""
    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
        elif content.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            _check_size(sum(member.file_size for member in archive.infolist()), name)
            if len(archive.namelist()) == 1:
                content = archive.read(archive.namelist()[0])
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{name} is damaged or cut off ({error}); save it again") from None
    _check_size(len(content), name)
    return content


def _tables(content: bytes, name: str, only: str | None, prose: bool) -> list[Table]:
    if not content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return [_split_again(_delimited(_decoded(content, name), name, prose))]
    sheets = _xlsx_sheets if content.startswith(b"PK") else _xls_sheets
    try:
        with warnings.catch_warnings(action="ignore"):
            return [
                _split_again(Table(name, _grid(enumerate(([*map(_text, row)] for row in rows), 1), name), sheet=sheet))
                for sheet, rows in sheets(content)
                if only is None or sheet.casefold() == only.casefold()
            ]
    except InputError:
        raise
    except Exception as error:  # The workbook libraries raise whatever their parsers meet.
        raise InputError(f"{name} cannot be opened as an Excel workbook ({error}); save it as .xlsx or CSV") from None


def _xlsx_sheets(content: bytes) -> Iterator[tuple[str, Iterable[Sequence[object]]]]:
    import openpyxl

    def value(cell: Any) -> object:
        percent = isinstance(cell.value, int | float) and cell.number_format.endswith("%")
        return Stored(f"{100 * cell.value:.15g}%") if percent else cell.value

    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
        if sheet.sheet_state == "visible":
            sheet.reset_dimensions()  # Some exporters declare a wrong size, which would cut rows off.
            yield sheet.title, ([*map(value, row)] for row in sheet.iter_rows())


def _xls_sheets(content: bytes) -> Iterator[tuple[str, Iterable[Sequence[object]]]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), on_demand=True)

    def value(cell: xlrd.sheet.Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        return xlrd.error_text_from_code[cell.value] if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def rows(name: str) -> Iterator[Sequence[object]]:
        if not (sheet := book.sheet_by_name(name)).visibility:
            yield from ([*map(value, row)] for row in sheet.get_rows())

    return ((name, rows(name)) for name in book.sheet_names())


def _text(value: object) -> str:
    if isinstance(value, Stored):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Stored(repr(value).removesuffix(".0"))
    if isinstance(value, datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return "" if value is None else _INVISIBLE.sub("", str(value)).strip()


def _decoded(content: bytes, name: str) -> str:
    encoding = next((encoding for mark, encoding in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), "utf-8")
    start = content[:2000]
    if encoding == "utf-8" and start.count(0) > len(start) / 3:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = content.decode(_legacy_encoding(content) if encoding == "utf-8" else encoding, errors="replace")
    text = _INVISIBLE.sub("", text)
    if re.search(r"[\x00-\x08]", text[:10_000]) or text.startswith("%PDF"):
        raise InputError(f"{name} is neither a text table nor an Excel workbook; save it as CSV or .xlsx")
    if re.match(r'\s*(<(!doctype|\?xml|html|table)|\[?\s*\{\s*")', text, re.IGNORECASE):
        raise InputError(f"{name} holds a web page, XML or JSON, not a table; save it as CSV or .xlsx")
    return text


def _legacy_encoding(content: bytes) -> str:
    """Windows' Western code page, unless whole words lie outside ASCII: detection misjudges a few accents."""
    lines = [line for line in content[:100_000].splitlines() if re.search(rb"[\x80-\xff]{4}", line)]
    if not lines:
        return "cp1252"
    from charset_normalizer import from_bytes

    match = from_bytes(b"\n".join(lines), cp_isolation=["cp1251", "cp932", "gb18030", "cp949", "cp1253"]).best()
    return match.encoding if match else "cp1252"


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
    number = 1
    for cells in reader:
        yield number, [*map(str.strip, cells)]
        number = reader.line_num + 1


def _separator(text: str) -> str:
    """The separator that splits the first rows into the cleanest cells. A lone column is given a tab."""

    def clean(cell: str) -> bool:
        return not re.search(r"[\t;|]|,\S", cell) or bool(readings(cell))

    def score(separator: str) -> float:
        rows = (cells[:20] for _, cells in islice(_records(sample, separator), 200) if len(cells) > 1)
        return sum(sum(map(clean, cells)) / len(cells) for cells in rows)

    sample = text[:100_000]
    lines = [line for line in sample.splitlines()[:200] if line.strip()]
    scores = {separator: score(separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    spaced = sum(bool(re.match(r'\s*"?[-\d][-\d./eE]*"? +"?[-\d]', line)) for line in lines)
    if spaced > len(lines) / 2 > scores[best]:
        return " "
    if best == "," and "," not in lines[0] and all(re.fullmatch(r"-?\d+(,\d+)?", line) for line in lines[1:]):
        return "\t"
    return best


def _delimited(text: str, name: str, prose: bool = False) -> Table:
    if max(text.count("\n"), text.count("\r")) > MAX_ROWS:
        raise InputError(f"{name} has more than the limit of {MAX_ROWS:,} rows")
    text = re.sub(r"```\w*", "", text)
    if declared := re.match(r'"?sep=(.)"?[^\r\n]*', text, re.IGNORECASE):
        text = text[declared.end() :]
    separator = declared[1] if declared and declared[1] in _SEPARATORS else _separator(text)
    return Table(name, _grid(_closed_records(text, separator, name, prose), name), separator)


def _closed_records(text: str, separator: str, name: str, prose: bool) -> Iterator[tuple[int, list[str]]]:
    """The rows of the text, unless a stray quote has swallowed some. A row is appended for the last quote's sake."""
    swallowed = re.compile(rf"\n0{re.escape(separator)}0\Z" if prose else rf"\n\d[^\n]*{re.escape(separator)}")
    held = (0, [""])
    try:
        for number, cells in _records(f"{text}\n0{separator}0", separator):
            if swallowed.search("\0".join(cells)):
                raise InputError(f"{name}, row {number}: a quote opens here and is not closed; remove or close it")
            yield held
            held = number, cells
    except csv.Error:
        raise InputError(f"{name}, row {held[0] + 1}: a cell is far too long; is a quote left open?") from None


def _grid(records: Iterable[tuple[int, list[str]]], name: str) -> tuple[Row, ...]:
    rows, width = [], 0
    for number, cells in records:
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, cells))
            width = max(width, len(cells))
        if len(rows) > MAX_ROWS or len(rows) * width > MAX_CELLS:
            raise InputError(f"{name} has more than the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells; split it")
    return tuple(Row(number, (*cells, *[""] * (width - len(cells)))) for number, cells in rows)


def _split_again(table: Table) -> Table:
    """Split a table whose whole lines stand in one column, as after opening a CSV file in the wrong locale."""
    if not table.rows or len(table.rows[0].cells) > 1:
        return table
    lines = {row.number: row.cells[0].replace("\n", " ") for row in table.rows}
    if not all(re.search(f"[{_SEPARATORS}]", line) for line in lines.values()):
        return table
    return _delimited("\n".join(lines.get(number, "") for number in range(1, max(lines) + 1)), table.name)
