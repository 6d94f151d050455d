"""A table as Typst, for the PDF. The functions that it calls are in `templates/assets/exhibits.typ`."""

from replication.report.tables.grid import Cell, Grid, grids, notes
from replication.report.tables.layout import Table, heading_rows
from replication.report.text import typst_string


def _cell(cell: Cell) -> str:
    if cell == Cell(cell.text):
        return typst_string(cell.text)
    texts = ", ".join(map(typst_string, (cell.text, cell.mark, cell.raised, cell.shade)))
    return f"entry({texts}, bold: {str(cell.is_bold).lower()}, italic: {str(cell.is_italic).lower()})"


def _grid(grid: Grid) -> str:
    columns = "".join(f'("{column.kind}", {width}), ' for column, width in zip(grid.columns, grid.widths, strict=True))
    rows = ["".join(f"({typst_string(text)}, {span}), " for text, span in row) for row in heading_rows(grid.columns)]
    headings = "".join(f"({row}), " for row in rows)
    continued = "".join(f"{position}, " for position, line in enumerate(grid.lines) if line.continues)
    lines = [f"#exhibit-grid(({columns}), ({headings}), ({continued}),"]
    for line in grid.lines:
        if line.band:
            lines.append(f"band({typst_string(line.band)}, {len(grid.columns)}),")
        else:
            lines.append("".join(f"{_cell(cell)}, " for cell in line.cells))
    return "\n".join([*lines, ")"])


def typst_table(table: Table) -> str:
    """Return a table with its notes, but without its caption."""
    return "\n".join([*map(_grid, grids(table)), f"#exhibit-note({typst_string(notes(table))})"])
