"""What a table to replicate declares: its steps, and the cells that they give on a student's series."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import isfinite
from typing import Any, NamedTuple, SupportsFloat

import numpy as np
import pandas as pd

from replication.assignments.items import Mistake, Rule, accepted_range, dedented, rounded_range
from replication.core.arrays import Floats

WINDOW = 1000  # The estimation window of every rolling design.


@dataclass(frozen=True)
class Prices:
    """A student's prices.

    Attributes:
        table: The student's data file, with the columns `date` and `close`.
    """

    table: pd.DataFrame

    @cached_property
    def returns(self) -> Floats:
        """The returns 100 ln(P[t] / P[t-1]), in percent."""
        return 100 * np.diff(np.log(self.table["close"].to_numpy()))

    @property
    def losses(self) -> Floats:
        """The returns with their signs reversed."""
        return -self.returns

    @property
    def simple_returns(self) -> Floats:
        """The returns 100 (P[t] / P[t-1] - 1), in percent."""
        return 100 * np.expm1(self.returns / 100)


class RecipeStep(NamedTuple):
    """One step of a recipe.

    Attributes:
        name: What is done, in a few words.
        text: The instructions, which name the cells that the step gives.
        code: Python for the worked solution. It runs after the code of the earlier steps, and puts the step's values
            into the dictionary `cells`, by row and column.
    """

    name: str
    text: str
    code: str

    @property
    def source(self) -> str:
        """The code without its indentation."""
        return dedented(self.code)


def _stored(constant: Any) -> Any:
    """Return an array as a list, with no more digits than the marking file needs. Anything else stays as it is."""
    if not isinstance(constant, np.ndarray):
        return constant
    return np.char.mod("%.6g", constant).astype(float).tolist()


@dataclass(frozen=True)
class TableEntry:
    """One cell of a student's table, with its key.

    Attributes:
        row: The name of its row, such as "historical 99%".
        column: The name of its column, such as "violations".
        step: The name of the step that gives it.
        key: The right value.
        low: The lowest value that is accepted.
        high: The highest value that is accepted.
        unit: "percent" for a return or a loss, `DATE` for a date, and "" otherwise.
        earlier: The cells from whose values the rule computes this one.
        rule: The name of that rule in `carried.RULES`, or "".
        constants: The other arguments of the rule.
        mistakes: The values to which typical mistakes lead.
    """

    row: str
    column: str
    step: str
    key: float
    low: float
    high: float
    unit: str = ""
    earlier: Sequence["TableEntry"] = ()
    rule: str = ""
    constants: Mapping[str, Any] = field(default_factory=dict)
    mistakes: Sequence[Mistake] = ()

    def traced(self, rule: Rule, *earlier: "TableEntry", **constants: Any) -> "TableEntry":
        """Return this cell with the rule by which an error in earlier cells is followed into it."""
        constants = {name: _stored(value) for name, value in constants.items()}
        return replace(self, earlier=earlier, rule=rule.__name__, constants=constants)

    def mistaken(self, feedback: str, low: float, high: float) -> "TableEntry":
        """Return this cell with one more typical mistake, unless that gives no value or only accepted ones."""
        if not isfinite(low + high) or self.low <= low <= high <= self.high:
            return self
        return replace(self, mistakes=[*self.mistakes, Mistake(low, high, feedback)])


def measured(
    row: str, column: str, step: str, *values: SupportsFloat, within: float = 0.005, margin: float = 0.0, unit: str = ""
) -> TableEntry:
    """Make a cell that is computed from the data. The values and the tolerances are as in `number`."""
    numbers = [float(value) for value in values]
    return TableEntry(row, column, step, numbers[0], *accepted_range(numbers, within, margin), unit)


def counted(row: str, column: str, step: str, *values: SupportsFloat) -> TableEntry:
    """Make a cell that holds a whole number. Any from the least to the greatest of the values is accepted."""
    return measured(row, column, step, *values, within=0)


def derived(row: str, column: str, step: str, rule: Rule, *earlier: TableEntry, **constants: Any) -> TableEntry:
    """Make a cell that a formula gives from earlier cells."""
    values = rule(*(entry.key for entry in earlier), **constants)
    return TableEntry(row, column, step, float(values[0]), *rounded_range(values)).traced(rule, *earlier, **constants)


def with_mistakes(entries: Sequence[TableEntry], wrong_tables: Mapping[str, Sequence[TableEntry]]) -> list[TableEntry]:
    """Give each cell the values that it has in tables that were computed with one typical mistake each.

    A cell that `derived` made follows from the student's own values, so a wrong table may leave it out.

    Args:
        entries: The right table.
        wrong_tables: The wrong tables, by the feedback on their mistake.
    """
    by_place = {(entry.row, entry.column): entry for entry in entries}
    for feedback, wrong_table in wrong_tables.items():
        for wrong in wrong_table:
            place = (wrong.row, wrong.column)
            by_place[place] = by_place[place].mistaken(feedback, wrong.low, wrong.high)
    return list(by_place.values())


class Recipe(NamedTuple):
    """A table on one student's series.

    Attributes:
        steps: What the student is to do.
        entries: The cells that this gives, each after those that it depends on.
        hint: Python that the student's starter offers, for what `arch` makes hard.
    """

    steps: list[RecipeStep]
    entries: list[TableEntry]
    hint: str = ""


@dataclass(frozen=True)
class TableTask:
    """A published table, and how a student replicates it. A paper's `questions.py` lists them as `TABLES`.

    Attributes:
        initials: A few capitals for the paper, with which the names of the cells begin in the answer file.
        table: The number of the table in the paper, as `published.csv` has it.
        subject: What the table shows, in a few words.
        departures: How the student's design differs from the paper's.
        minutes: The time that it should take.
        days: The fewest and the most returns in a student's series.
        recipe: A function that returns the steps and the cells for a student's series.
        across: The column of `published.csv` whose values head the columns of the published table.
        is_suitable: A test of whether a series makes an instructive table. Another is drawn if it does not.
    """

    initials: str
    table: str
    subject: str
    departures: str
    minutes: int
    days: tuple[int, int]
    recipe: Callable[[Prices], Recipe]
    across: str = "series"
    is_suitable: Callable[[Prices], bool] | None = None

    @property
    def name(self) -> str:
        """What the names of the cells begin with in the answer file, such as "KO-T4"."""
        return f"{self.initials}-T{self.table}"
