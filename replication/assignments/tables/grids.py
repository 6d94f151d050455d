"""Tables as a sheet shows them: the published one, and the student's, blank or filled in."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

from replication.assignments.tables.task import Entry
from replication.render import text
from replication.render.labels import label
from replication.verdicts.cells import Key
from replication.verdicts.published import Published

_NOT_ASKED = "–"


class Grid(NamedTuple):
    """A table of text. The first cell of the header and of each row names it."""

    header: list[str]
    rows: list[list[str]]

    @property
    def markdown(self) -> str:
        """The table in Markdown."""
        rule = [":--", *["--:"] * (len(self.header) - 1)]
        lines = [[cell.replace("<", "&lt;") for cell in line] for line in (self.header, rule, *self.rows)]
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _words(key: Key, field: str, paper: Published) -> str:
    value = getattr(key, field)
    if not value:
        return ""
    if field == "horizon":
        return text.counted(value, "day")
    return text.level(value) if field == "level" else label(value, paper.labels)


def _aligned(rows: dict[str, dict[str, str]], missing: str) -> tuple[list[str], list[list[str]]]:
    """Return the columns that any row has, and each row as its name followed by a text for each of them."""
    columns = list(dict.fromkeys(column for row in rows.values() for column in row))
    return columns, [[name, *(row.get(column, missing) for column in columns)] for name, row in rows.items()]


def published_grid(paper: Published, table: str, across: str) -> Grid:
    """Return a paper's table with its digits as printed. The values of the field `across` of `Key` head the columns."""
    cells = [cell for cell in paper.cells if cell.table == table]
    down = [field for field in ("series", "horizon", "model", "level", "statistic") if field != across]
    varying = [field for field in down if len({getattr(cell.key, field) for cell in cells}) > 1]
    rows: dict[str, dict[str, str]] = {}
    for cell in cells:
        name = ", ".join(filter(None, (_words(cell.key, field, paper) for field in varying)))
        rows.setdefault(name, {})[getattr(cell.key, across)] = cell.text
    columns, body = _aligned(rows, missing="")
    # A p-value or a standard error stands beside its statistic, so it need not repeat that name.
    headings = [
        label(column, paper.labels).split()[-1] if column.rpartition("-")[0] in columns else label(column, paper.labels)
        for column in columns
    ]
    return Grid(["", *headings], body)


def own_grids(entries: Sequence[Entry], content: Callable[[Entry], str]) -> list[Grid]:
    """Return a student's table. Neighbouring rows share a grid if they end in the same column."""
    rows = [(name, list(cells)) for name, cells in groupby(entries, key=lambda entry: entry.row)]
    grids = []
    for _, group in groupby(rows, key=lambda row: row[1][-1].column):
        texts = {name: {entry.column: content(entry) for entry in cells} for name, cells in group}
        columns, body = _aligned(texts, missing=_NOT_ASKED)
        grids.append(Grid(["", *columns], body))
    return grids
