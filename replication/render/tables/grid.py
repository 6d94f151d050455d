"""A table as it is printed: a grid with one text in each cell, no wider than a page.

A published value and ours get a line each, and a value in brackets gets a column of its own. The writers of Typst,
LaTeX and Word all start from here.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from replication.render.entries import MARKS, Entry, Single, Tone
from replication.render.tables.layout import LONGEST_UNWRAPPED, Column, ColumnKind, Heading, Row, Table, heading_rows

PAGE_CHARACTERS = 168  # About this many characters fill the width of a page at 7 points.
_PROSE_PAGE_CHARACTERS = 125  # Prose is set larger.
_GAP = 2  # characters between two columns
_BOLD = 1.15  # A heading is bold, and so this much wider.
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
    """Some columns of a table.

    Attributes:
        headings: The rows of headings, from the top one down.
        kinds: How each column is set.
        lines: The lines of the body.
        widths: The width of each column in characters. For prose, it is the width to which it is wrapped.
    """

    headings: Sequence[Sequence[Heading]]
    kinds: Sequence[ColumnKind]
    lines: Sequence[Line]
    widths: Sequence[int]

    @property
    def is_continued(self) -> list[bool]:
        """For each line, whether the next one belongs to the same row, and so must stay on the same page."""
        return [line.continues for line in [*self.lines, Line()][1:]]

    @property
    def wraps(self) -> bool:
        """Whether any column holds prose."""
        return ColumnKind.PROSE in self.kinds


class _Group(NamedTuple):
    """A column of the table, the positions in a line that it fills, and the characters that each of those needs."""

    column: Column
    positions: range
    widths: Sequence[int]

    @property
    def least_width(self) -> int:
        """The characters that the group needs if its prose is wrapped."""
        width = sum(self.widths)
        return min(width, _SHORTEST_PROSE) if self.column.kind == ColumnKind.PROSE else width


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
            mark=MARKS[pair.verdict],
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


def _length(text: str) -> int:
    """Estimate the room that a text takes in characters, of which a capital or a sign needs more than a point."""
    narrow = len(re.findall(r"[ .,()[\]*]", text))
    wide = len(re.findall(r"[A-Z%=≈≠−■◇○<]", text))
    return round(1.1 * len(text) - 0.5 * narrow + 0.45 * wide)


def _group(column: Column, positions: range, lines: Sequence[Line]) -> _Group:
    """Measure a column. Its heading may wrap, but is never split within a word."""
    widths = []
    for at in positions:
        cells = [line.cells[at] for line in lines if line.cells]
        texts = [f"{cell.mark}{cell.raised} {cell.text}".strip() for cell in cells]
        widths.append(_GAP + max(map(_length, texts), default=0))
    longest_word = round(_BOLD * max(map(_length, column.headings[-1].split()), default=0))
    widths[0] += max(0, _GAP + longest_word - sum(widths))
    return _Group(column, positions, widths)


def _headings(groups: Sequence[_Group]) -> list[list[Heading]]:
    upper_rows = heading_rows([group.column for group in groups for _ in group.positions])[:-1]
    return [*upper_rows, [Heading(group.column.headings[-1], len(group.positions)) for group in groups]]


def _grid(groups: Sequence[_Group], lines: Sequence[Line]) -> Grid:
    """Return the grid of some columns. Prose shares the room that the others leave, by the root of its length."""
    positions = [at for group in groups for at in group.positions]
    kinds = [group.column.kind for group in groups for _ in group.positions]
    widths = [width for group in groups for width in group.widths]
    prose = [at for at, kind in enumerate(kinds) if kind == ColumnKind.PROSE]
    room = _PROSE_PAGE_CHARACTERS - sum(width for at, width in enumerate(widths) if at not in prose)
    roots = sum(widths[at] ** 0.5 for at in prose)
    for at in prose:
        widths[at] = min(widths[at], max(round(room * widths[at] ** 0.5 / roots), _SHORTEST_PROSE))
    shown = [line if line.band else line._replace(cells=[line.cells[at] for at in positions]) for line in lines]
    return Grid(_headings(groups), kinds, shown, widths)


def _split(groups: Sequence[_Group], repeated: int) -> list[list[_Group]]:
    """Split the columns into as many parts as a page's width requires. Each starts with the first `repeated`."""
    parts = [list(groups[:repeated])]
    for group in groups[repeated:]:
        is_full = sum(other.least_width for other in [*parts[-1], group]) > PAGE_CHARACTERS
        if is_full and len(parts[-1]) > repeated:
            parts.append(list(groups[:repeated]))
        parts[-1].append(group)
    return parts


def grids(table: Table) -> list[Grid]:
    """Return a table as one grid, or as several with the same rows and labels if it is wider than a page."""
    slots = []
    for position in range(len(table.columns)):
        entries = [row.entries[position] for row in table.rows]
        slots.append(max((len(entry) for entry in entries if isinstance(entry, tuple)), default=1))
    lines: list[Line] = []
    band = ""
    for row in table.rows:
        if row.band and row.band != band:
            lines.append(Line(band=row.band))
        band = row.band
        lines += _lines_of(row, slots, names_lines=bool(table.pairs))
    labels = _label_columns(table)
    groups = []
    start = 0
    for column, count in zip([*labels, *table.columns], [1] * len(labels) + slots, strict=True):
        groups.append(_group(column, range(start, start + count), lines))
        start += count
    # Without labels, the first column names the rows.
    return [_grid(part, lines) for part in _split(groups, repeated=len(labels) or 1)]


def notes(table: Table) -> str:
    """Return all that is printed under a table."""
    return " ".join(filter(None, (table.note, table.legend, table.source)))
