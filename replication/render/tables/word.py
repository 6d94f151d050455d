"""A table as Office Open XML, for a Word file. Pandoc's own tables can set neither a font size nor a shade."""

import re
from xml.sax.saxutils import escape

from replication.render.tables.grid import PAGE_CHARACTERS, Cell, Grid, grids, notes
from replication.render.tables.layout import ColumnKind, Table

_TEXT_WIDTH = 9000  # in twentieths of a point, which fits A4 and Letter with margins of an inch
_SMALLEST_FONT = 12  # in half points
_LARGEST_FONT = 18
_NOTE_FONT = 16
_FONT = '<w:rFonts w:ascii="Times New Roman" w:hAnsi="Times New Roman"/>'  # narrow, and on every machine
_BAND_SHADE = "f1f3f5"
_FORBIDDEN_IN_XML = re.compile(r"[\x00-\x1f\ufffe\uffff]+")


def _run(text: str, size: int, *, bold: bool = False, italic: bool = False, raised: bool = False) -> str:
    if not text:
        return ""
    face = _FONT + ("<w:b/>" if bold else "") + ("<w:i/>" if italic else "")
    position = '<w:vertAlign w:val="superscript"/>' if raised else ""
    content = escape(_FORBIDDEN_IN_XML.sub(" ", text))
    return f'<w:r><w:rPr>{face}<w:sz w:val="{size}"/>{position}</w:rPr><w:t xml:space="preserve">{content}</w:t></w:r>'


def _cell(cell: Cell, size: int, side: str, *, span: int = 1, ruled: bool = False, with_next: bool = False) -> str:
    """Return a cell over `span` columns. It is `ruled` below, or stays on one page `with_next` row."""
    properties = f'<w:gridSpan w:val="{span}"/>' if span > 1 else ""
    if ruled:
        properties += '<w:tcBorders><w:bottom w:val="single" w:sz="4"/></w:tcBorders>'
    if cell.shade:
        properties += f'<w:shd w:val="clear" w:fill="{cell.shade}"/>'
    paragraph = (
        f'{"<w:keepNext/>" if with_next else ""}<w:spacing w:before="15" w:after="15"/><w:jc w:val="{side}"/>'
        f'<w:rPr><w:sz w:val="{size}"/></w:rPr>'
    )
    runs = _run(cell.mark, size) + _run(cell.raised, size, raised=True) + _run("\u00a0" if cell.mark else "", size)
    runs += _run(cell.text, size, bold=cell.is_bold, italic=cell.is_italic)
    return f"<w:tc><w:tcPr>{properties}</w:tcPr><w:p><w:pPr>{paragraph}</w:pPr>{runs}</w:p></w:tc>"


def _row(cells: list[str], is_heading: bool = False) -> str:
    return f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' if is_heading else ''}</w:trPr>{''.join(cells)}</w:tr>"


def _rows(grid: Grid, size: int) -> list[str]:
    sides = ["right" if kind == ColumnKind.VALUE else "left" for kind in grid.kinds]
    rows = []
    for row in grid.headings:
        is_last = row is grid.headings[-1]
        cells = []
        position = 0
        for text, span in row:
            side = sides[position] if is_last and span == 1 else "center"
            is_ruled = is_last or bool(text)
            cells.append(_cell(Cell(text, is_bold=True), size, side, span=span, ruled=is_ruled, with_next=True))
            position += span
        rows.append(_row(cells, is_heading=True))
    for line in grid.lines:
        with_next = line.is_continued
        if line.band:
            band = Cell(line.band, shade=_BAND_SHADE, is_bold=True)
            cells = [_cell(band, size, "left", span=len(sides), with_next=True)]
        else:
            cells = [_cell(cell, size, side, with_next=with_next) for cell, side in zip(line.cells, sides, strict=True)]
        rows.append(_row(cells))
    return rows


def _grid(grid: Grid) -> str:
    characters = sum(grid.widths)
    size = max(_SMALLEST_FONT, min(_LARGEST_FONT, _SMALLEST_FONT * PAGE_CHARACTERS // characters))
    columns = "".join(f'<w:gridCol w:w="{_TEXT_WIDTH * width // characters}"/>' for width in grid.widths)
    properties = (
        f'<w:tblW w:w="{_TEXT_WIDTH}" w:type="dxa"/>'
        '<w:tblBorders><w:top w:val="single" w:sz="8"/><w:bottom w:val="single" w:sz="8"/></w:tblBorders>'
        '<w:tblCellMar><w:left w:w="30" w:type="dxa"/><w:right w:w="30" w:type="dxa"/></w:tblCellMar>'
    )
    rows = "".join(_rows(grid, size))
    return f"<w:tbl><w:tblPr>{properties}</w:tblPr><w:tblGrid>{columns}</w:tblGrid>{rows}</w:tbl>"


def word_table(table: Table) -> str:
    """Return a table with its notes, but without its caption."""
    note = f'<w:p><w:pPr><w:spacing w:before="60"/></w:pPr>{_run(notes(table), _NOTE_FONT)}</w:p>'
    return "<w:p/>".join(map(_grid, grids(table))) + note  # Word joins two tables that have nothing between them.
