"""The loss over several days: summed in blocks, or forecast from a daily model by simulation or the square-root rule.

Simulation follows McNeil and Frey (2000). It runs the fitted filter forward on many paths, with innovations that are
drawn as the method's estimator describes them, and sums each path's losses. VaR and ES are then the quantile and the
tail mean of those sums. McNeil and Frey smooth their sums with another Pareto tail, which we replace by more paths.

References:
    McNeil, A. J. and Frey, R. (2000). Estimation of tail-related risk measures for heteroscedastic financial time
    series: an extreme value approach. Journal of Empirical Finance 7, 271-300.
"""

import math
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import TypeVar

import numpy as np
import pandas as pd

from replication.core.arrays import Floats
from replication.core.errors import InputError
from replication.core.models.forward import run_forward
from replication.core.models.recursions import Recursion
from replication.core.rolling.estimators import OwnFunction
from replication.core.rolling.filters import Batch
from replication.core.rolling.forecast import Forecast
from replication.core.rolling.methods import Method

Losses = TypeVar("Losses", Floats, pd.Series)

MAX_DAYS = 250
_MIN_PATHS = 10_000
_MIN_PATHS_IN_TAIL = 50
_MAX_PATHS = 100_000


class Scaling(StrEnum):
    """How a loss over several days is forecast. The values are those of `--scaling`."""

    BLOCKS = "blocks"  # by a model of the sums over blocks, as `aggregate` makes them
    SIMULATION = "simulation"
    SQRT = "sqrt"  # by the daily VaR and ES times the square root of the number of days


@dataclass(frozen=True)
class SeveralDays:
    """A horizon that is forecast on every day, from a model of daily losses.

    Attributes:
        days: The number of days over which the loss is summed.
        scaling: Either simulation or the square-root rule. A user's own function always gets the rule.
        seed: With the number of the day before it, it fixes the random numbers of a day's simulation.
        day_numbers: A number for the day of each loss, such as its date. By default the days are counted from 1.
    """

    days: int
    scaling: Scaling
    seed: int = 1
    day_numbers: np.ndarray | None = field(default=None, compare=False)

    def simulates(self, method: Method) -> bool:
        """Return whether a method is run forward. A user's own function has no distribution to draw from."""
        return self.scaling == Scaling.SIMULATION and not isinstance(method.tail, OwnFunction)

    def check(self, method: Method, window: int, levels: tuple[float, ...]) -> None:
        """Refuse a horizon that is too long, and a simulation that cannot be made."""
        longest = min(MAX_DAYS, window // 2)
        if not 1 <= self.days <= longest:
            raise InputError(
                f"horizon {self.days}: a daily model forecasts at most {MAX_DAYS} days, and half of its window; "
                f"give 1 to {longest}"
            )
        if self.simulates(method) and paths_for(levels) > _MAX_PATHS:
            highest = 1 - _MIN_PATHS_IN_TAIL / _MAX_PATHS
            raise InputError(
                f"level {max(levels):g} needs too many simulated paths; give at most {highest:g}, or the scaling sqrt"
            )

    def losses(self, daily_losses: Floats) -> Floats:
        """Return the loss over the horizon from each day on, and from the day after the last. NaN is not yet known."""
        sums = np.convolve(daily_losses, np.ones(self.days), "valid")
        return np.concatenate([sums, np.full(self.days, np.nan)])

    def extend(self, daily: Forecast, losses: Floats, batch: Batch, method: Method) -> Forecast:
        """Extend a batch's daily forecast, whose PIT is that of the realised sums `losses` over the root of `days`."""
        daily = replace(daily, loss=losses, one_day_var=daily.var, horizon=self.days)
        if self.simulates(method):
            return _by_simulation(daily, batch, method, self)
        factor = math.sqrt(self.days)
        sigma = None if daily.sigma is None else factor * daily.sigma
        return replace(daily, var=factor * daily.var, es=factor * daily.es, mean=factor * daily.mean, sigma=sigma)


def paths_for(levels: tuple[float, ...]) -> int:
    """Return the number of simulated paths: 10,000, or more if fewer than 50 would lie beyond the highest level."""
    return max(_MIN_PATHS, round(_MIN_PATHS_IN_TAIL / (1 - max(levels))))


def _by_simulation(daily: Forecast, batch: Batch, method: Method, horizon: SeveralDays) -> Forecast:
    """Simulate the horizon after each day of a batch that has a `daily` forecast. Its losses are the realised sums."""
    assert not isinstance(method.tail, OwnFunction)
    var, es = np.full((2, *daily.var.shape), np.nan)
    mean, sigma, pit = np.full((3, batch.days), np.nan)
    paths = paths_for(daily.levels)
    for day in np.flatnonzero(np.isfinite(daily.var[:, 0])).tolist():
        position = daily.start + day
        number = position if horizon.day_numbers is None else horizon.day_numbers[position - 1]
        rng = np.random.default_rng([horizon.seed, number])
        z = method.tail.draw(batch, day, horizon.days, paths, rng)
        sums = _simulated_losses(batch, day, z).sum(axis=0)
        var[day] = np.quantile(sums, daily.levels)
        es[day] = [sums[sums >= quantile].mean() if np.isfinite(quantile) else np.nan for quantile in var[day]]
        mean[day] = sums.mean()
        sigma[day] = sums.std()
        pit[day] = 1 - (np.count_nonzero(sums > daily.loss[day]) + 0.5) / (paths + 1)
    es = np.where(np.isinf(daily.es), np.inf, es)  # No mean of simulated values can show that there is none.
    return replace(
        daily,
        var=var,
        es=es,
        mean=mean,
        sigma=None if daily.sigma is None else sigma,
        pit=np.where(np.isnan(daily.loss), np.nan, pit),
        failed=daily.failed | ~np.isfinite(es).all(axis=1),
    )


def _simulated_losses(batch: Batch, day: int, z: Floats) -> Floats:
    """Return the daily losses that the standardised losses z lead to. Without a filter, the days are independent."""
    if batch.model is None:
        return z
    highest_sigma = math.inf
    if batch.model.equation.recursion == Recursion.LOGARITHMIC:
        # `egarch_bounds` says why sigma needs a bound. Here it is the shock of the window's largest residual today.
        highest_sigma = batch.sigma[day] * max(np.abs(batch.sample_of(day)).max(), 1)
    returns, _ = run_forward(
        batch.model, batch.parameters_of(day), -batch.mean[day], batch.sigma[day], -z, highest_sigma
    )
    return -returns


def aggregate(losses: Losses, horizon: int) -> Losses:
    """Sum daily log losses over blocks of days that do not overlap.

    Args:
        losses: The daily losses. The first block begins on the first day.
        horizon: The number of days in a block.

    Returns:
        The loss of each whole block. In a Series, it is dated by the block's last day.
    """
    if not isinstance(horizon, int | np.integer) or not 1 <= horizon <= len(losses):
        raise InputError(f"horizon={horizon}: give a whole number of days from 1 to the {len(losses)} that there are")
    used = len(losses) // horizon * horizon
    sums = np.asarray(losses, dtype=np.float64)[:used].reshape(-1, horizon).sum(axis=1)
    if isinstance(losses, pd.Series):
        return pd.Series(sums, index=losses.index[horizon - 1 : used : horizon], name=losses.name)
    return sums
