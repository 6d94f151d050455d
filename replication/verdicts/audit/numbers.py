"""Published cells as numbers, each known only to within its rounding."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from replication.verdicts.cells import Key
from replication.verdicts.published import PrintedCell
from replication.verdicts.rules import COUNTS, FIXED_SCALES, FLOAT_MARGIN, as_decimal, decimals, last_digit

_UNROUNDED = {*COUNTS, *FIXED_SCALES, "window", "replications"}
_EXTRA_DECIMALS = 2  # An implied value is written with this many more digits than the published one.
_LARGEST = 1e15


@dataclass(frozen=True)
class Number:
    """A published cell that is a number.

    Attributes:
        cell: The cell.
        value: Its value.
        slack: How far the value before rounding or truncation can lie from it: one unit of the last digit, or 0 for a
            count.
    """

    cell: PrintedCell
    value: float
    slack: float

    @property
    def key(self) -> Key:
        """What the number is."""
        return self.cell.key

    @property
    def statistic(self) -> str:
        """The statistic in its key."""
        return self.cell.key.statistic

    def fits(self, value: Any) -> Any:
        """Return whether the number can be `value`, or each of an array of values."""
        return abs(value - self.value) <= self.slack + FLOAT_MARGIN

    def written(self, implied: float) -> str:
        """Write a value that is to replace this number."""
        printed = as_decimal(self.cell.text)
        if printed is None or not self.slack:
            return f"{implied:g}"
        return f"{implied:.{max(decimals(self.statistic, printed), 0) + _EXTRA_DECIMALS}f}"


@dataclass(frozen=True)
class Contradiction:
    """What a rule finds against a number.

    Attributes:
        implied: The value that the paper's other numbers imply, or None if they imply no single one.
        macro: The macro that gives the reason, in `templates/audit.j2` or in the paper's findings.
        arguments: The macro's arguments.
    """

    implied: float | None
    macro: str
    arguments: Mapping[str, object]


Checks = dict[Number, Contradiction | None]
"""The numbers that a rule could check, each with its contradiction or with None."""


def numbers_of(cells: Iterable[PrintedCell]) -> list[Number]:
    """Return the cells that are numbers, and not dates, bounds or formulas."""
    numbers = []
    for cell in cells:
        printed = as_decimal(cell.text)
        if printed is not None and abs(printed) < _LARGEST:
            slack = 0.0 if cell.key.statistic in _UNROUNDED else last_digit(cell.key.statistic, printed)
            numbers.append(Number(cell, float(printed), slack))
    return numbers


def keys_that_cover(key: Key, statistic: str, derived: Mapping[str, str]) -> list[Key]:
    """Return the keys under which a paper may print a statistic that holds for the cell `key`, the nearest first.

    A field that is left empty holds for all its values, as a test length holds for every model. For a cell
    without a horizon, the daily one is tried too.

    Args:
        key: The cell.
        statistic: The statistic that is looked for.
        derived: For a series that is computed from another, such as residuals, the key of that other.
    """
    all_series = (key.series, derived.get(key.series, key.series), "")
    fields = product(all_series, (key.horizon, None if key.horizon else 1), (key.model, ""), (key.level, None))
    return [Key(statistic, series, horizon, model, level) for series, horizon, model, level in fields]
