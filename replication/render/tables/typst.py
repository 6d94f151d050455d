"""A table as Typst, for the PDF. The functions that it calls are in `templates/assets/exhibits.typ`."""

from replication.render.tables.grid import Cell, Grid, Line, grids, notes
from replication.render.tables.layout import Table
from replication.render.text import typst_string


def _cell(cell: Cell) -> str:
    if cell == Cell(cell.text):
        return typst_string(cell.text)
    texts = ", ".join(map(typst_string, (cell.text, cell.mark, cell.raised, cell.shade)))
    return f"entry({texts}, bold: {str(cell.is_bold).lower()}, italic: {str(cell.is_italic).lower()})"


def _line(line: Line, columns: int) -> str:
    """The two lines of a row share their first cell, which keeps them on one page."""
    if line.band:
        return f"band({typst_string(line.band)}, {columns}),"
    first, *others = map(_cell, line.cells)
    shared = f"both-lines({first})" if line.is_continued else first
    return "".join(f"{cell}, " for cell in (others if line.continues else [shared, *others]))


def _grid(grid: Grid) -> str:
    columns = "".join(f'("{kind}", {width}), ' for kind, width in zip(grid.kinds, grid.widths, strict=True))
    rows = ["".join(f"({typst_string(text)}, {span}), " for text, span in row) for row in grid.headings]
    headings = "".join(f"({row}), " for row in rows)
    continued = "".join(f"{position}, " for position, line in enumerate(grid.lines) if line.continues)
    lines = [_line(line, len(grid.kinds)) for line in grid.lines]
    return "\n".join([f"#exhibit-grid(({columns}), ({headings}), ({continued}),", *lines, ")"])


def typst_table(table: Table) -> str:
    """Return a table with its notes, but without its caption."""
    return "\n".join([*map(_grid, grids(table)), f"#exhibit-note({typst_string(notes(table))})"])
