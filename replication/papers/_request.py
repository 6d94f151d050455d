"""The input and output of a paper's computation on a user's series."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import pandas as pd

from replication.core.errors import InputError
from replication.core.position import Position, Side
from replication.core.rolling import Forecast
from replication.runs.conventions import AS_PUBLISHED, CORRECTED
from replication.runs.interface import Output

SHORTEST_WINDOW = 250  # days
_MAX_LEVELS = 6  # Figures have a panel or a line for each.


@dataclass(frozen=True, kw_only=True)
class Request:
    """What a user asks for. Whatever is left out is as in the paper.

    Attributes:
        test_start: The first day to forecast.
        test_end: The last day to forecast.
        window: The number of days in each estimation window.
        levels: The confidence levels, in ascending order.
        as_published: Whether to keep the paper's mistakes.
        value: The value of the position, for amounts of money.
    """

    test_start: date | None = None
    test_end: date | None = None
    window: int | None = None
    levels: tuple[float, ...] = ()
    as_published: bool = False
    value: float | None = None

    def __post_init__(self) -> None:
        if self.test_start and self.test_end and self.test_start > self.test_end:
            raise InputError(f"--test-start {self.test_start} lies after --test-end {self.test_end}")
        if self.window is not None and self.window < SHORTEST_WINDOW:
            raise InputError(f"--window {self.window}: give at least {SHORTEST_WINDOW} days")
        for level in self.levels:
            if not 0.9 <= level < 1:
                raise InputError(f"--level {level:g}: give a confidence level from 0.9 to below 1, such as 0.99")
        if len(self.levels) > _MAX_LEVELS:
            raise InputError(f"{len(self.levels)} levels given: give --level at most {_MAX_LEVELS} times")
        Position(Side.LONG, self.value)  # This refuses a value that is not positive.

    @property
    def variant(self) -> str:
        """The variant of the paper's design that the tables show."""
        return AS_PUBLISHED if self.as_published else CORRECTED


@dataclass(frozen=True)
class Sample:
    """A user's series.

    Attributes:
        key: Its key in the tables. It is never the user's name, which could be that of one of the paper's series.
        losses: Its daily losses, by date or else by the number of the row.
        prices: Its prices, or None if the user gave returns.
    """

    key: str
    losses: pd.Series
    prices: pd.Series | None


@dataclass(frozen=True)
class Departure:
    """One way in which a run differs from the paper's design.

    Attributes:
        kind: The macro in `templates/extend-departures.j2` that puts it into words.
        numbers: The macro's arguments.
    """

    kind: str
    numbers: Mapping[str, object] = field(default_factory=dict)


class DatedForecast(NamedTuple):
    """A model's forecasts at one horizon, with the last day of each period that was tested."""

    model: str
    horizon: int
    days: pd.Index
    forecast: Forecast


@dataclass(frozen=True)
class Extended:
    """The result for one series.

    Attributes:
        output: The tables, as the paper's own computation names them, and `schedule` from `_periods.schedule_row`.
        departures: How the run differs from the paper's design.
        forecasts: The forecasts under the requested variant, to be checked for failed fits and implausible values.
    """

    output: Output
    departures: list[Departure]
    forecasts: list[DatedForecast]
