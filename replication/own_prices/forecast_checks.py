"""Checking another tool's forecasts for faults of unit, sign, horizon and dating, before they are tested.

A likely fault is refused, and what may well be real gets a warning. The
checks yield errors without raising them, and only that of a likely fault has advice.
"""

from collections.abc import Iterator
from math import sqrt

import numpy as np
import pandas as pd

from replication.core.errors import InputError, Option
from replication.readers import units
from replication.readers.history import format_day

_MAX_RATIO_IN_ONE_UNIT = 15  # of a VaR to the size that the losses call for, or of an ES to its VaR
_MIN_RATIO_OF_LONGER_HORIZON = 2.5  # A 10-day VaR is about 3.2 times the daily one.
_MIN_RATIO_IF_NAMED_LONGER = 1.5
_MAX_RATE_MULTIPLE = 1.5  # At a level near 0.5, half of the days are violations under either sign.
# Correlations are judged only on a series that is long and varied enough.
_LONG_SERIES = 250
_MANY_VALUES = 100
_WRONG_SIGN_CORRELATION = -0.3
_OVERLAP_CORRELATION = 0.4
_NO_OVERLAP_CORRELATION = 0.2

_MIN_RISES = 5
_SHARE_OF_RISES = 0.05
_MIN_RANK = 0.75
_MIN_RANK_LEAD = 0.1
_MIN_Z_SCORE = 3.5


def _losses_are_varied(days: pd.DataFrame) -> bool:
    """The VaR of a penny stock that seldom moves, or of a fund that seldom loses, may really be near zero."""
    losses = days["loss"].dropna()
    return len(losses) >= units.MIN_VALUES and min((losses > 0).mean(), (losses < 0).mean()) > 0.2


def _size_of_var(days: pd.DataFrame, level: float) -> float:
    """Return the VaR as a multiple of the one that would have been right, or NaN where that is about 0."""
    moves = (days["loss"] / days["var"]).abs().where(lambda sizes: (sizes > 0) & (sizes < float("inf")))
    return 1 / moves.quantile(2 * level - 1) if level >= 0.75 and days["var"].median() > 0 else float("nan")


def wrong_sign_of_forecasts(days: pd.DataFrame, level: float) -> str | None:
    """Return the column, var or es, that is negative on most days, unless the losses bear it out.

    The VaR of a fund that gains nearly every day really is negative, and is seldom violated. With the wrong sign, it is
    violated at about the rate `level` and not 1 - `level`.
    """
    tested = days.dropna(subset=["loss", "var"])
    negative = [column for column in ("var", "es") if (days[column].dropna() < 0).mean() > 0.5]
    is_borne_out = (tested["loss"] > tested["var"]).mean() <= max(0.5, _MAX_RATE_MULTIPLE * (1 - level))
    return None if not negative or (negative[0] == "var" and is_borne_out) else negative[0]


def faults_of_size(days: pd.DataFrame, level: float, is_named_longer: bool) -> Iterator[InputError]:
    """Yield the signs of different units and horizons, in the tested days of one case."""
    loss, var, es = days["loss"], days["var"], days["es"]
    same_unit = "give the losses, VaR and ES in one unit, or add pct to the heading of those in percent"
    ratio = _size_of_var(days, level)
    for other, size in {"what the losses call for": ratio, "the ES": abs((var / es).median())}.items():
        if (
            len(days) >= units.MIN_VALUES
            and pd.notna(size * ratio)
            and not 1 / _MAX_RATIO_IN_ONE_UNIT < size < _MAX_RATIO_IN_ONE_UNIT
        ):
            is_likely = size > 1 or _losses_are_varied(days)
            yield InputError(
                f"the VaR is {size:.3g} times {other}, a likely unit mistake", same_unit if is_likely else ""
            )
            return
    switches = [day for day in map(units.change_to_percent, (loss, var)) if day is not None]
    if len(switches) == 1 and _losses_are_varied(days):
        yield InputError(
            f"the units seem to switch between fractions and percent near {format_day(switches[0])}", same_unit
        )

    follows_the_market = len(days) >= _LONG_SERIES and (var.diff() != 0).mean() > 0.5
    is_far_too_high = ratio > _MIN_RATIO_OF_LONGER_HORIZON and (follows_the_market or len(days) >= 3 * _LONG_SERIES)
    if _losses_are_varied(days) and (is_far_too_high or (is_named_longer and ratio > _MIN_RATIO_IF_NAMED_LONGER)):
        cause = f"the VaR is {ratio:.2g} times what the losses call for, as when it is for a longer horizon than they"
        yield InputError(
            cause, "give the losses over the VaR's horizon with {}, or the VaR for one day", Option("overlap")
        )
    if below := int((es < var).sum()):
        cause = f"ES is below VaR on {below:,} day(s), which a true ES of the same level never is"
        yield InputError(cause, "swap them, or add each one's level to its heading" if below > len(days) / 2 else "")


def faults_of_timing(days: pd.DataFrame, overlap: int | None) -> Iterator[InputError]:
    """Yield the signs of a wrong overlap, and of forecasts that stand in the wrong rows."""
    loss = days["loss"]
    correlation = loss.rank().autocorr() if loss.nunique() > _MANY_VALUES else float("nan")
    if units.look_like_prices(loss.to_numpy()):
        cause = "the losses are all positive and change little, as prices or forecasts do"
        yield InputError(cause, "name the right column with {} or {}", Option("loss_column"), Option("return_column"))
    elif correlation > _OVERLAP_CORRELATION and overlap is None:  # Sums over h days have the correlation (h - 1) / h.
        cause = "consecutive losses are strongly correlated, as sums over overlapping days are"
        yield InputError(cause, "give the number of days in the horizon with {}", Option("overlap"))
    elif correlation < _NO_OVERLAP_CORRELATION and (overlap or 1) > 2:
        cause = f"consecutive losses are hardly correlated, so they are no sums over {overlap} overlapping days"
        yield InputError(cause, "give those sums, or leave out {} if the forecasts do not overlap", Option("overlap"))
    elif (overlap or 1) > 1 or not correlation > _OVERLAP_CORRELATION:
        early = _days_early(loss, days["var"], overlap or 1)
        shifted = f"by when it rises after large moves, the VaR seems to be shifted {abs(early)} day(s)"
        if early < 0:
            yield InputError(f"{shifted} late")
        elif early:
            advice = "if a forecast is dated by the day it is made, as in arch, or a sum by its last day, give {}"
            yield InputError(f"{shifted} early, and to have seen its loss", advice, Option("shift", early))


def losses_seem_reversed(days: pd.DataFrame) -> bool:
    """Return whether the losses run against their PIT or, without one, clearly against the next change of the VaR."""
    loss, var, pit = days["loss"], days["var"], days["pit"]
    if min(loss.nunique(), pit.nunique()) >= units.MIN_VALUES:
        return loss.rank().corr(pit) < _WRONG_SIGN_CORRELATION
    if len(loss) < _LONG_SERIES or min(loss.nunique(), var.nunique()) <= _MANY_VALUES:
        return False
    return loss.rank().corr(var.pct_change().shift(-1).rank()) < _WRONG_SIGN_CORRELATION


def _days_early(loss: pd.Series, var: pd.Series, overlap: int) -> int:
    """Return by how many days the VaR's largest rises come too early, or 0 if that is not clear.

    A forecast that is dated rightly reacts to a large move after one day. In overlapping sums, that move shows in two
    changes: when it enters the sum, and when it leaves. The size of a move is its rank among all |move| / VaR, from 0
    to 1. If n rises are unrelated to the moves, the mean rank of their moves is 1/2, with a variance of 1 / (12 n).
    """
    var = var.where(var > 0)
    growth = var / var.shift()
    rises = growth[growth > 1].nlargest(max(int(_SHARE_OF_RISES * len(var)), _MIN_RISES)).index
    if len(rises) < _MIN_RISES:
        return 0
    moves, delays = (loss, [1]) if overlap == 1 else (loss.diff(), [0, overlap])
    size = (moves.abs() / var.shift()).rank(pct=True)
    mean_ranks = pd.Series(
        {
            early: np.mean([size.shift(delay - early)[rises].mean() for delay in delays])
            for early in range(-1, overlap + 2)
        }
    ).fillna(0)
    first, second = mean_ranks.nlargest(2)
    is_significant = (first - 0.5) * sqrt(12 * len(rises)) > _MIN_Z_SCORE
    is_clear = is_significant and first > _MIN_RANK and first > second + _MIN_RANK_LEAD
    return int(mean_ranks.idxmax()) if is_clear else 0
