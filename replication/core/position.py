"""The position whose losses are forecast, and what a log loss means for it."""

from dataclasses import dataclass
from enum import StrEnum
from numbers import Real
from typing import TypeVar

import numpy as np
import pandas as pd

from replication.core.errors import InputError

Losses = TypeVar("Losses", float, pd.Series, pd.DataFrame)


class Side(StrEnum):
    """Whether the position loses when the price falls (long) or when it rises (short)."""

    LONG = "long"
    SHORT = "short"


@dataclass(frozen=True)
class Position:
    """A position's side, and its value in money if the user gives one."""

    side: Side
    value: float | None = None

    def __post_init__(self) -> None:
        is_number = isinstance(self.value, Real) and not isinstance(self.value, bool)
        if self.value is not None and not (is_number and 0 < self.value < np.inf):
            raise InputError(f"value {self.value!r}: give the position's value as a positive number, also if short")

    def share_lost(self, log_loss: Losses) -> Losses:
        """Return the share of the value that is lost: 1 - exp(-L) if the position is long, and exp(L) - 1 if short."""
        with np.errstate(over="ignore"):
            return -np.expm1(-log_loss) if self.side is Side.LONG else np.expm1(log_loss)

    def money_lost(self, log_loss: Losses) -> Losses:
        """Return the loss in money, which is NaN if the value is not known."""
        return self.share_lost(log_loss) * (np.nan if self.value is None else self.value)
