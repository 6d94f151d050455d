"""The result of rolling one method over a series."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from replication.core.arrays import Flags, Floats
from replication.core.errors import InputError
from replication.core.rolling.plausibility import Implausible, window_limits


@dataclass(frozen=True, eq=False)
class Forecast:
    """The forecasts of one method. Every array has a row for each day, and the last row is tomorrow.

    Attributes:
        start: The position of the first day in the series of losses.
        levels: The confidence levels.
        loss: The realised loss. Tomorrow's is NaN.
        var: The Value at Risk, with a column for each level.
        es: The Expected Shortfall, likewise.
        mean: The conditional mean of the loss, or the window's mean for an unconditional method.
        sigma: The conditional standard deviation, or None for an unconditional method.
        pit: The probability integral transform: the forecast probability of a loss no larger than the realised one.
        parameters: The filter's parameters by name. They describe returns, not losses.
        tail: For a Pareto tail, its `threshold`, `shape`, `scale`, `exceedances` and `observations`.
        loglik: The filter's log-likelihood on the window.
        failed: Whether the filter did not converge after every retry, the tail could not be fitted, or the ES is not
            finite. Such a day keeps the best estimate that was found, or has NaN if there is none.
        retried: Whether the first search for the filter's estimate failed.
        at_bound: Whether the sigma of an EGARCH filter was held at one of the bounds in `egarch_bounds`.
        one_day_var: If the forecasts are for several days, the VaR of the daily model behind them.
        daily_losses: The daily losses from the first day of the first window on.
        horizon: The number of days over which `loss` is summed, from each row's day on. The last rows, as many as it
            has days, have no loss yet.
    """

    start: int
    levels: tuple[float, ...]
    loss: Floats
    var: Floats
    es: Floats
    mean: Floats
    sigma: Floats | None
    pit: Floats
    parameters: dict[str, Floats]
    tail: dict[str, Floats]
    loglik: Floats
    failed: Flags
    retried: Flags
    at_bound: Flags
    one_day_var: Floats | None = None
    daily_losses: Floats = field(default_factory=lambda: np.empty(0))
    horizon: int = 1

    @cached_property
    def implausible(self) -> NDArray[np.str_]:
        """A value of `Implausible` for each day and level, by the rules in `plausibility`."""
        window = len(self.daily_losses) - len(self.loss) + 1
        found = window_limits(self.daily_losses, window, self.levels, self.horizon).check(self.var, self.es)
        return np.where(self.at_bound[:, None], Implausible.AT_BOUND.value, found)

    def ending_with(self, tomorrow: "Forecast") -> "Forecast":
        """Return these forecasts with the single row of `tomorrow` in place of their last."""
        spliced = join([self, tomorrow], lambda arrays: np.concatenate([arrays[0][:-1], arrays[1]]))
        return replace(spliced, daily_losses=self.daily_losses)

    def at(self, level: float) -> tuple[Floats, Floats, Floats]:
        """Return the loss, the VaR and the ES at one level, for all days but tomorrow."""
        if level not in self.levels:
            raise InputError(f"level {level} was not forecast: choose from {', '.join(map(str, self.levels))}")
        column = self.levels.index(level)
        return self.loss[:-1], self.var[:-1, column], self.es[:-1, column]

    def hits(self, level: float, period: slice = slice(None)) -> Flags:
        """Return whether the loss exceeded the VaR at one level. Any day without a loss or a VaR is left out.

        Args:
            level: The confidence level.
            period: The rows to look at, counted before any is left out.
        """
        loss, var, _ = (values[period] for values in self.at(level))
        return (loss > var)[~np.isnan(loss) & ~np.isnan(var)]


def join(parts: Sequence[Forecast], concatenate: Callable[[list[Any]], Any] = np.concatenate) -> Forecast:
    """Return the forecasts of consecutive stretches of days as one. What is not an array is that of the first."""

    def joined(values: list[Any]) -> Any:
        first = values[0]
        if isinstance(first, dict):
            return {name: joined([value[name] for value in values]) for name in first}
        return concatenate(values) if isinstance(first, np.ndarray) else first

    return Forecast(**{each.name: joined([getattr(part, each.name) for part in parts]) for each in fields(Forecast)})
