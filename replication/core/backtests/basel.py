"""The Basel traffic light and the capital charge for market risk.

References:
    Basel Committee on Banking Supervision (1996). Amendment to the Capital Accord to incorporate market risks.
    It gives the capital charge.
    Basel Committee on Banking Supervision (1996). Supervisory framework for the use of "backtesting" in conjunction
    with the internal models approach to market risk capital requirements. It gives the zones and the multipliers.
"""

from enum import StrEnum

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import bdtr

from replication.core.arrays import Floats
from replication.core.backtests.decision import check_count, tail_rate

BASEL_DAYS = 250
_MULTIPLIERS = (3.0, 3.0, 3.0, 3.0, 3.0, 3.4, 3.5, 3.65, 3.75, 3.85, 4.0)  # for 0, 1, ..., 10 or more violations
_YELLOW_COUNTS = range(5, 10)
_AVERAGING_DAYS = 60


class Zone(StrEnum):
    """A zone of the traffic light."""

    GREEN = "green"
    YELLOW = "yellow"
    RED = "red"


def traffic_light(count: int, days: int, level: float) -> Zone:
    """Return the zone of `count` violations in `days` days of a VaR at `level`.

    For the binomial number X of violations, the zone is yellow once P(X <= count) reaches 0.95, and red once it reaches
    0.9999. For 250 days at 99% that is from 5 and from 10 violations. No violation at all is always green.
    """
    check_count(count, days)
    cumulative = bdtr(count, int(days), tail_rate(level))
    if count == 0 or cumulative < 0.95:
        return Zone.GREEN
    return Zone.YELLOW if cumulative < 0.9999 else Zone.RED


def basel_multiplier(count: int, days: int = BASEL_DAYS) -> float:
    """Return the capital multiplier, from 3 to 4, for `count` violations of the 99% VaR in 250 days.

    In fewer `days` the same count is worse. It gets the multiplier of its zone, and in the yellow zone that of the
    largest count in 250 days whose cumulative probability is no higher. That last step is ours.
    """
    zone = traffic_light(count, days, 0.99)
    if zone is not Zone.YELLOW:
        return _MULTIPLIERS[0 if zone is Zone.GREEN else -1]
    reached = [other for other in _YELLOW_COUNTS if bdtr(other, BASEL_DAYS, 0.01) <= bdtr(count, int(days), 0.01)]
    return _MULTIPLIERS[max(reached, default=_YELLOW_COUNTS[0])]


def capital_charge(var_10day: ArrayLike, multiplier: ArrayLike) -> Floats:
    """Compute charge[t+1] = max(VaR[t], multiplier mean(VaR[t-59], ..., VaR[t])).

    Args:
        var_10day: Each day's 10-day VaR at 99%. Before the sixtieth day, the mean is over the days so far.
        multiplier: One multiplier, or one for each day.

    Returns:
        The charge that follows each day, so the last is tomorrow's.
    """
    var = np.asarray(var_10day, dtype=float)
    mean = pd.Series(var).rolling(_AVERAGING_DAYS, min_periods=1).mean().to_numpy()
    return np.maximum(var, np.asarray(multiplier) * mean)
