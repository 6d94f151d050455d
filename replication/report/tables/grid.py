"""A table as it is printed: a grid with one text in each cell, no wider than a page.

A published value and ours get a line each, and a value in brackets gets a column of its own. The writers of Typst,
LaTeX and Word all start from here.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from replication.report.entries import Entry, Single, Tone
from replication.report.tables.layout import LONGEST_UNWRAPPED, Column, ColumnKind, Row, Table
from replication.report.verdicts import MARKS

PAGE_CHARACTERS = 132  # About this many characters fill the width of a page at 7 points.
_GAP = 2  # characters between two columns
_SHORTEST_PROSE = 24  # A column of prose is never wrapped to fewer characters.

# The colours of `tables.css`.
SHADES = {
    "exact": "e2f2e4",
    "consistent": "e2f2e4",
    "close": "e3eefa",
    "erratum": "fcf0cf",
    "differs": "fbdcd5",
    "inherited": "f3efee",
}


@dataclass(frozen=True)
class Cell:
    """One text of a grid.

    Attributes:
        text: The text.
        mark: The mark of a verdict, which goes before the text.
        raised: The number of a cause, which is raised after the mark.
        shade: The background colour in hexadecimal, or "".
        is_bold: Whether the text is bold.
        is_italic: Whether it is in italics.
    """

    text: str = ""
    mark: str = ""
    raised: str = ""
    shade: str = ""
    is_bold: bool = False
    is_italic: bool = False


class Line(NamedTuple):
    """A line of a grid. It has either `cells`, or a `band` across the grid. A line that `continues` a row is ours."""

    cells: Sequence[Cell] = ()
    band: str = ""
    continues: bool = False


@dataclass(frozen=True)
class Grid:
    """Some columns of a table, with `widths` in characters. Those of prose are the widths that it is wrapped to."""

    columns: Sequence[Column]
    lines: Sequence[Line]
    widths: Sequence[int]

    @property
    def wraps(self) -> bool:
        """Whether any column holds prose."""
        return any(column.kind == ColumnKind.PROSE for column in self.columns)


def _two_lines(entry: Entry, slots: int) -> tuple[list[Cell], list[Cell]]:
    """Return the cells of an entry in the upper and in the lower line, over the columns that it may fill."""
    upper = [Cell()] * slots
    lower = [Cell()] * slots
    if isinstance(entry, Single):
        upper[0] = Cell(entry.text, is_bold=entry.marked.tone in (Tone.STRONG, Tone.REJECTED, Tone.BAD))
        return upper, lower
    for slot, pair in enumerate(entry):
        shade = SHADES.get(pair.shade, "")
        upper[slot] = Cell(pair.printed, shade=shade)
        lower[slot] = Cell(
            pair.ours,
            mark=MARKS[pair.cell.verdict],
            raised=pair.cause_number,
            shade=shade,
            is_bold=pair.shade == "differs",
            is_italic=pair.is_recorded,
        )
    return upper, lower


def _lines_of(row: Row, slots: Sequence[int], names_lines: bool) -> list[Line]:
    has_pairs = any(isinstance(entry, tuple) for entry in row.entries)
    upper = [Cell("" if level < row.repeats else label) for level, label in enumerate(row.labels)]
    lower = [Cell()] * len(upper)
    if names_lines:
        upper.append(Cell("published" if has_pairs else ""))
        lower.append(Cell("ours"))
    for entry, count in zip(row.entries, slots, strict=True):
        upper_cells, lower_cells = _two_lines(entry, count)
        upper += upper_cells
        lower += lower_cells
    return [Line(upper), Line(lower, continues=True)] if has_pairs else [Line(upper)]


def _label_columns(table: Table) -> list[Column]:
    above = ("",) * (len(table.columns[0].headings) - 1)
    columns = []
    for level, title in enumerate(table.label_titles):
        is_long = any(len(row.labels[level]) > LONGEST_UNWRAPPED for row in table.rows)
        columns.append(Column((*above, title), ColumnKind.PROSE if is_long else ColumnKind.LABEL))
    if table.pairs:
        columns.append(Column((*above, ""), ColumnKind.LABEL))
    return columns


def _width(column: Column, cells: Sequence[Cell]) -> int:
    """Return the characters that a column needs. Its heading may wrap, but is never split within a word."""
    texts = [" ".join(filter(None, (cell.mark + cell.raised, cell.text))) for cell in cells]
    return _GAP + max(map(len, ["", *texts, *column.headings[-1].split()]))


def _least_width(column: Column, width: int) -> int:
    return min(width, _SHORTEST_PROSE) if column.kind == ColumnKind.PROSE else width


def _part(whole: Grid, positions: Sequence[int]) -> Grid:
    """Return some columns of a grid. Prose shares the room that the others leave, by the root of its length."""
    columns = [whole.columns[at] for at in positions]
    widths = [whole.widths[at] for at in positions]
    prose = [at for at, column in enumerate(columns) if column.kind == ColumnKind.PROSE]
    room = PAGE_CHARACTERS - sum(width for at, width in enumerate(widths) if at not in prose)
    roots = sum(widths[at] ** 0.5 for at in prose)
    for at in prose:
        widths[at] = min(widths[at], max(round(room * widths[at] ** 0.5 / roots), _SHORTEST_PROSE))
    lines = [line if line.band else line._replace(cells=[line.cells[at] for at in positions]) for line in whole.lines]
    return Grid(columns, lines, widths)


def _split(whole: Grid, labels: int, slots: Sequence[int]) -> list[Grid]:
    """Split a grid into as many as a page's width requires. Each repeats the first `labels` columns."""
    least = [_least_width(column, width) for column, width in zip(whole.columns, whole.widths, strict=True)]
    repeated = list(range(labels or 1))  # Without labels, the first column names the rows.
    parts: list[list[int]] = [list(range(labels))]
    start = labels
    for count in slots:
        positions = list(range(start, start + count))
        start += count
        is_full = sum(least[at] for at in parts[-1] + positions) > PAGE_CHARACTERS
        if is_full and len(parts[-1]) > len(repeated):
            parts.append(list(repeated))
        parts[-1] += positions
    return [_part(whole, positions) for positions in parts]


def grids(table: Table) -> list[Grid]:
    """Return a table as one grid, or as several with the same rows if it is wider than a page."""
    columns = _label_columns(table)
    labels = len(columns)
    slots = []
    for position, column in enumerate(table.columns):
        entries = [row.entries[position] for row in table.rows]
        slots.append(max((len(entry) for entry in entries if isinstance(entry, tuple)), default=1))
        columns += [column] + [Column((*column.headings[:-1], ""), column.kind)] * (slots[-1] - 1)
    lines: list[Line] = []
    band = ""
    for row in table.rows:
        if row.band and row.band != band:
            lines.append(Line(band=row.band))
        band = row.band
        lines += _lines_of(row, slots, names_lines=bool(table.pairs))
    widths = [_width(column, [line.cells[at] for line in lines if line.cells]) for at, column in enumerate(columns)]
    return _split(Grid(columns, lines, widths), labels, slots)


def notes(table: Table) -> str:
    """Return all that is printed under a table."""
    return " ".join(filter(None, (table.note, table.legend, table.source)))
