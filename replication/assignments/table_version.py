"""One student's version of a table to replicate, and the tables that their sheet shows."""

from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from replication.assignments.carried import RULES
from replication.assignments.items import DATE, CellPlace, Item, Kind, dedented, slips
from replication.assignments.series import price_table
from replication.assignments.tables import Prices, Recipe, TableEntry, TableTask
from replication.core.errors import InputError
from replication.render import text
from replication.render.text import label
from replication.storage.writing import csv_text
from replication.verdicts.cells import Key
from replication.verdicts.published import Published

KEY_NOTE = (
    "These values come from another program than arch and SciPy. Where a model is fitted, a right answer may differ a "
    "little from them, and a loss close to its VaR may fall on either side. The grading allows for that."
)
_NOT_ASKED = "–"
_SPARE_DAYS = 250  # A series starts on any of this many days, so that simulated dates differ too.
_MOST_DRAWS = 20  # If no series is suitable, the last is taken.

_STARTER = """prices = pd.read_csv("{file}", index_col="date")["close"]
returns = 100 * np.diff(np.log(prices.to_numpy()))
losses = -returns

# Your values by row and column, as in cells["{row}", "{column}"] = 1
cells = {{}}"""

_SAVE = """answers = pd.read_csv("answers.csv", index_col="question", dtype=str)
for (row, column), value in cells.items():
    name = f"{prefix} {{row}} {{column}}"
    if name not in answers.index:
        raise KeyError(f"the table has no cell {{name}}")
    answers.loc[name, "answer"] = f"{{value:.8g}}"
answers.to_csv("answers.csv", encoding="utf-8-sig")
print(f"Wrote {{len(cells)}} of the {count} cells of this table into answers.csv.")"""


class TextGrid(NamedTuple):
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


def _published_grid(paper: Published, table: str, across: str) -> TextGrid:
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
    return TextGrid(["", *headings], body)


def _key_text(entry: TableEntry) -> str:
    return f"{entry.key:.0f}" if entry.unit == DATE else f"{entry.key:.6g}"


def _short_key(entry: TableEntry) -> str:
    return _key_text(entry) if entry.key.is_integer() else f"{entry.key:.4g}"


class SetTable(NamedTuple):
    """A table that a class is set.

    Attributes:
        paper: The key of the paper.
        task: How the table is replicated.
        title: The heading on the sheet.
        citation: The paper's citation.
        published: The paper's table.
        points: What the whole table is worth, or None for one point a cell.
        prefix: What the names of the cells begin with in the answer file, such as "KO-T4".
    """

    paper: str
    task: TableTask
    title: str
    citation: str
    published: TextGrid
    points: float | None
    prefix: str

    @property
    def key(self) -> str:
        """The table's name in the marking file and in feedback, such as "kourouma2011:4"."""
        return f"{self.paper}:{self.task.table}"


def set_table(paper: Published, task: TableTask, points: float | None = None, prefix: str = "") -> SetTable:
    """Set one of a paper's tables. `prefix` stands before the names of its cells.

    Raises:
        InputError: If the paper has no published number in that table.
    """
    grid = _published_grid(paper, task.table, task.across)
    if not grid.rows:
        raise InputError(f"{paper.key} sets Table {task.table}, but its published.csv has no cell of that table")
    title = f"Replicate Table {task.table} of {paper.name}"
    return SetTable(paper.key, task, title, paper.citation, grid, points, prefix + task.name)


@dataclass(frozen=True)
class TableVersion:
    """One student's version of a table to replicate: their series, and the recipe on it."""

    table: SetTable
    prices: Prices
    recipe: Recipe

    @property
    def points(self) -> float:
        """What the whole table is worth. Its cells have equal shares."""
        return len(self.recipe.entries) if self.table.points is None else self.table.points

    @property
    def minutes(self) -> int:
        """The time that it should take."""
        return self.table.task.minutes

    @property
    def data_name(self) -> str:
        """The name of the student's data file."""
        return f"{self.table.paper}-table-{self.table.task.table}.csv"

    @property
    def data(self) -> str:
        """The text of the student's data file."""
        return csv_text(self.prices.table)

    @property
    def introduction(self) -> list[str]:
        """The paragraphs that stand above the published table."""
        task = self.table.task
        return [
            self.table.citation,
            f"Table {task.table} shows {task.subject}. It is below as published, with any misprints. Run the same "
            f"design on your own series, in {self.data_name}. Only the table of your own series is graded, cell by "
            "cell.",
        ]

    @property
    def conventions(self) -> list[str]:
        """The paragraphs that stand above the steps."""
        return [
            "The return of day t is r[t] = 100 ln(P[t] / P[t-1]), in percent, and the loss is L[t] = -r[t]. Day 1 is "
            "that of the first return. Each step names in brackets the columns that it fills.",
            self.table.task.departures,
        ]

    @property
    def how_to_answer(self) -> str:
        """The paragraph that stands above the student's table."""
        return (
            f"Each cell has a line in answers.csv, such as “{self._name(self.recipe.entries[-1])}”. Put your values "
            "into the starter's dictionary, and it writes them there. You lose no points for an error that is carried "
            "over from an earlier cell, so fill them all in."
        )

    def grids(self, *, solved: bool) -> list[TextGrid]:
        """Return the student's table, blank or with keys. Neighbouring rows share a grid if they end in one column."""
        rows = [(name, list(cells)) for name, cells in groupby(self.recipe.entries, key=lambda entry: entry.row)]
        grids = []
        for _, group in groupby(rows, key=lambda row: row[1][-1].column):
            texts = {name: {cell.column: _short_key(cell) if solved else "" for cell in cells} for name, cells in group}
            columns, body = _aligned(texts, missing=_NOT_ASKED)
            grids.append(TextGrid(["", *columns], body))
        return grids

    @property
    def starter(self) -> str:
        """The code that loads the student's series."""
        first = self.recipe.entries[0]
        loading = _STARTER.format(file=self.data_name, row=first.row, column=first.column)
        return "\n\n".join(filter(None, (loading, dedented(self.recipe.hint))))

    @property
    def saving(self) -> str:
        """The code that writes `cells` into the answer file."""
        return _SAVE.format(prefix=self.table.prefix, count=len(self.recipe.entries))

    @property
    def items(self) -> dict[str, Item]:
        """An item for each cell, by its name in the answer file."""
        return {self._name(entry): self._item(entry) for entry in self.recipe.entries}

    def _name(self, entry: TableEntry) -> str:
        return f"{self.table.prefix} {entry.row} {entry.column}"

    def _item(self, entry: TableEntry) -> Item:
        cell = CellPlace(
            table=self.table.key,
            step=[step.name for step in self.recipe.steps].index(entry.step) + 1,
            step_name=entry.step,
            depends_on=[self._name(earlier) for earlier in entry.earlier],
            rule=entry.rule,
            constants=entry.constants,
        )
        return Item(
            kind=Kind.NUMBER,
            text=f"Give {entry.column} for {entry.row}.",
            answer=_key_text(entry),
            solution="",
            unit=entry.unit,
            low=entry.low,
            high=entry.high,
            mistakes=[*entry.mistakes, *(slips(entry.low, entry.high) if entry.unit == "percent" else ())],
            points=self.points / len(self.recipe.entries),
            cell=cell,
        )


def draw_table(table: SetTable, rng: np.random.Generator, supplied: pd.Series | None) -> TableVersion:
    """Draw a student's series, and compute the table on it.

    Args:
        table: The table that is set.
        rng: The student's random generator for this table.
        supplied: The lecturer's prices, of which the student gets a slice, or None for simulated prices.
    """
    task = table.task
    for _ in range(_MOST_DRAWS):
        days = int(rng.integers(*task.days, endpoint=True))
        skipped = int(rng.integers(_SPARE_DAYS))
        prices = Prices(price_table(rng, supplied, skipped + days).iloc[skipped:].reset_index(drop=True))
        if task.is_suitable is None or task.is_suitable(prices):
            break
    recipe = task.recipe(prices)
    for entry in recipe.entries:
        if entry.rule and entry.rule not in RULES:  # Grading could not apply it, as it runs no paper's code.
            raise InputError(f"{table.key} derives {entry.column} by {entry.rule}, which is no rule of `carried`")
    return TableVersion(table, prices, recipe)
