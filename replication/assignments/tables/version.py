"""The tables that can be set, and one student's version of one."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from replication.assignments.bank._work import Prices, price_table
from replication.assignments.items import DATE, Cell, Item, Kind, dedented, slips
from replication.assignments.tables import backtests, descriptive, tails
from replication.assignments.tables.grids import Grid, own_grids, published_grid
from replication.assignments.tables.task import PERCENT, Entry, Step, Task
from replication.core.errors import InputError
from replication.storage.locations import PAPERS
from replication.storage.messages import quoted
from replication.storage.writing import csv_text
from replication.verdicts.published import Published, read_published

TASKS = {
    task.key: task
    for task in (
        descriptive.KOUROUMA_1,
        tails.KOUROUMA_2,
        tails.KOUROUMA_3,
        backtests.KOUROUMA_4,
        backtests.KOUROUMA_5,
        descriptive.BJORKHAGE_2,
        descriptive.BJORKHAGE_3,
        backtests.BJORKHAGE_4,
        backtests.BJORKHAGE_5,
        backtests.BJORKHAGE_6,
        backtests.BJORKHAGE_7,
        backtests.JALAL_1,
        backtests.JALAL_2,
        descriptive.EUROSTOXX_1,
    )
}
_INITIALS = {"kourouma2011": "KO", "bjorkhage2017": "BJ", "jalal2004": "JR", "eurostoxx2021": "EU"}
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


def find_task(key: str) -> Task:
    """Return the task for a name such as "kourouma2011:4", in any letter case.

    Raises:
        InputError: If there is no such table.
    """
    task = TASKS.get("".join(key.casefold().split()))
    if task is None:
        raise InputError(f"there is no table {quoted(key)} to replicate; the tables are {', '.join(TASKS)}")
    return task


@cache
def _published(paper: str) -> Published:
    return read_published(PAPERS / paper, paper)


def _key_text(entry: Entry) -> str:
    return f"{entry.key:.0f}" if entry.unit == DATE else f"{entry.key:.6g}"


@dataclass(frozen=True)
class TableVersion:
    """One student's version of a table to replicate.

    Attributes:
        key: The name of the task, such as "kourouma2011:4".
        prices: The student's series.
        steps: The recipe.
        entries: The cells of the student's table.
        points: What the whole table is worth. Its cells have equal shares.
    """

    key: str
    prices: Prices
    steps: list[Step]
    entries: list[Entry]
    points: float

    @property
    def task(self) -> Task:
        """The table."""
        return TASKS[self.key]

    @property
    def prefix(self) -> str:
        """What the names of the cells begin with in the answer file, such as "KO-T4"."""
        return f"{_INITIALS[self.task.paper]}-T{self.task.table}"

    @property
    def title(self) -> str:
        """The heading on the sheet."""
        return f"Replicate Table {self.task.table} of {_published(self.task.paper).name}"

    @property
    def minutes(self) -> int:
        """The time that it should take."""
        return self.task.minutes

    @property
    def data_name(self) -> str:
        """The name of the student's data file."""
        return f"{self.task.paper}-table-{self.task.table}.csv"

    @property
    def data(self) -> str:
        """The text of the student's data file."""
        return csv_text(self.prices.table)

    @property
    def introduction(self) -> list[str]:
        """The paragraphs that stand above the published table."""
        return [
            _published(self.task.paper).citation,
            f"Table {self.task.table} shows {self.task.subject}. It is below as published, with any misprints. Run "
            f"the same design on your own series, in {self.data_name}. Only the table of your own series is graded, "
            "cell by cell.",
        ]

    @property
    def conventions(self) -> list[str]:
        """The paragraphs that stand above the steps."""
        return [
            "The return of day t is r[t] = 100 ln(P[t] / P[t-1]), in percent, and the loss is L[t] = -r[t]. Day 1 is "
            "that of the first return. Each step names in brackets the columns that it fills.",
            self.task.departures,
        ]

    @property
    def how_to_answer(self) -> str:
        """The paragraph that stands above the student's table."""
        return (
            f"Each cell has a line in answers.csv, such as “{self._name(self.entries[-1])}”. Put your values into "
            "the starter's dictionary, and it writes them there. You lose no points for an error that is carried over "
            "from an earlier cell, so fill them all in."
        )

    @property
    def key_note(self) -> str:
        """The paragraph that stands above the student's table when it is filled in."""
        return (
            "These values come from another program than arch and SciPy. Where a model is fitted, a right answer may "
            "differ a little from them, and a loss close to its VaR may fall on either side. The grading allows for "
            "that."
        )

    @property
    def published(self) -> Grid:
        """The paper's table."""
        return published_grid(_published(self.task.paper), self.task.table, self.task.across)

    def grids(self, *, solved: bool) -> list[Grid]:
        """Return the student's table, blank or with the keys."""

        def content(entry: Entry) -> str:
            if not solved:
                return ""
            return _key_text(entry) if entry.key.is_integer() else f"{entry.key:.4g}"

        return own_grids(self.entries, content)

    @property
    def starter(self) -> str:
        """The code that loads the student's series."""
        first = self.entries[0]
        loading = _STARTER.format(file=self.data_name, row=first.row, column=first.column)
        return "\n\n".join(filter(None, (loading, dedented(self.task.hint))))

    @property
    def saving(self) -> str:
        """The code that writes `cells` into the answer file."""
        return _SAVE.format(prefix=self.prefix, count=len(self.entries))

    @property
    def items(self) -> dict[str, Item]:
        """An item for each cell, by its name in the answer file."""
        return {self._name(entry): self._item(entry) for entry in self.entries}

    def _name(self, entry: Entry) -> str:
        return f"{self.prefix} {entry.row} {entry.column}"

    def _item(self, entry: Entry) -> Item:
        cell = Cell(
            table=self.key,
            step=[step.name for step in self.steps].index(entry.step) + 1,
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
            mistakes=[*entry.mistakes, *(slips(entry.low, entry.high) if entry.unit == PERCENT else ())],
            points=self.points / len(self.entries),
            cell=cell,
        )


def draw_table(key: str, rng: np.random.Generator, supplied: pd.Series | None, points: float | None) -> TableVersion:
    """Draw a student's series, and compute the table on it.

    Args:
        key: The name of the task.
        rng: The student's random generator for this table.
        supplied: The lecturer's prices, of which the student gets a slice, or None for simulated prices.
        points: What the table is worth, or None for one point a cell.
    """
    task = TASKS[key]
    for _ in range(_MOST_DRAWS):
        days = int(rng.integers(*task.days, endpoint=True))
        skipped = int(rng.integers(_SPARE_DAYS))
        prices = Prices(price_table(rng, supplied, skipped + days).iloc[skipped:].reset_index(drop=True))
        if task.is_suitable is None or task.is_suitable(prices):
            break
    entries = task.entries(prices)
    return TableVersion(key, prices, task.steps(prices), entries, len(entries) if points is None else points)
