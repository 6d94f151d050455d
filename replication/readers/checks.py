"""Warnings about what looks wrong in a series, but may well be real."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby

import numpy as np
import pandas as pd

from replication.readers.calendars import MAX_DAILY_STEP
from replication.readers.history import History, format_day

_MAX_LISTED_PER_KIND = 10

# A log return is suspect if it is many times the median size around it. A lower multiple suffices for a large return.
_SUSPECT_MULTIPLE = 30
_LARGE_RETURN = 0.18
_SUSPECT_MULTIPLE_IF_LARGE = 12
_NEIGHBOURHOOD_DAYS = 61
_MIN_NEIGHBOURS = 4
_REVERSAL_DAYS = 5  # A bad tick is reversed within this many days.
_MAX_EXPONENT = 700  # `math.exp` overflows a little above this.
_SPLIT_RATIOS = (1.25, 1.33, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 15, 20, 25, 30, 40, 50)
_SPLIT_TOLERANCE = 0.07  # in the natural logarithm

_MIN_STALE_DAYS = 5
_MAX_HOLIDAY_DAYS = 10  # Golden Week and Christmas close an exchange for no more calendar days than this.
_GAP_MULTIPLE = 3  # A gap is also longer than this multiple of the median distance.


def data_warnings(history: History) -> list[str]:
    """Return the doubts of the reading, and at most ten warnings each of extreme moves, gaps and stale prices."""
    returns = history.log_returns
    days = returns.index if history.prices is None else history.prices.index
    warnings = list(history.doubts)
    kinds = {"extreme moves": _suspect_moves(returns), "gaps": _gaps(days), "stale runs": _stale_runs(returns)}
    for kind, sentences in kinds.items():
        found = list(sentences)
        warnings += found[:_MAX_LISTED_PER_KIND]
        if len(found) > _MAX_LISTED_PER_KIND:
            warnings.append(f"{len(found) - _MAX_LISTED_PER_KIND:,} more {kind} are not listed.")
    return warnings


def remarks(notes: Iterable[str], warnings: Iterable[str]) -> list[str]:
    """Return the lines that a user is shown: the notes on how the input was read, and then the warnings."""
    return [*notes, *(f"Check: {warning}" for warning in warnings)]


def history_remarks(history: History) -> list[str]:
    """Return the lines that tell a user how a history was read, and what looks wrong in it."""
    return remarks(history.notes, data_warnings(history))


def relative_sizes(returns: pd.Series) -> pd.Series:
    """Return the size of each return, as a multiple of the median size of those around it that are not zero."""
    sizes = returns.abs()
    return (
        sizes / sizes.where(sizes > 0).rolling(_NEIGHBOURHOOD_DAYS, center=True, min_periods=_MIN_NEIGHBOURS).median()
    )


def _suspect_moves(returns: pd.Series) -> Iterator[str]:
    """Yield a warning for each return far larger than its neighbours. A move and its reversal give one warning."""
    multiples = relative_sizes(returns)
    is_large = (returns.abs() > _LARGE_RETURN) & ~(multiples <= _SUSPECT_MULTIPLE_IF_LARGE)
    values = returns.to_numpy()
    first_unreported = 0
    for position in np.flatnonzero(is_large | (multiples > _SUSPECT_MULTIPLE)).tolist():
        if position < first_unreported:
            continue
        day, move = format_day(returns.index[position]), values[position]
        factor = math.exp(min(abs(move), _MAX_EXPONENT))
        ratio = min(_SPLIT_RATIOS, key=lambda ratio: abs(math.log(factor / ratio)))
        undoes_it = np.abs(move + values[position + 1 : position + 1 + _REVERSAL_DAYS]) < abs(move) / 5
        if undoes_it.any():
            reversal = position + 1 + int(undoes_it.argmax())
            first_unreported = reversal + 1
            yield (
                f"{day} is a likely data error: the price moves by a factor of {factor:.4g} and back on "
                f"{format_day(returns.index[reversal])} (log returns {move:+.3f}, {values[reversal]:+.3f})."
            )
        elif abs(move) > _LARGE_RETURN and abs(math.log(factor / ratio)) < _SPLIT_TOLERANCE:
            meaning = (
                f"{ratio:g}-for-1 split, or a real crash" if move < 0 else f"1-for-{ratio:g} split, or a real jump"
            )
            yield f"{day} may be an unadjusted {meaning} (log return {move:+.3f})."
        else:
            yield f"{day} has a log return of {move:+.3f}, far beyond the days around it. It may be real, or an error."


def _stale_runs(returns: pd.Series) -> Iterator[str]:
    start = 0
    for is_zero, run in groupby(returns == 0):
        length = len(list(run))
        if is_zero and length >= _MIN_STALE_DAYS:
            first_day, last_day = map(format_day, returns.index[[start, start + length - 1]])
            yield f"The price is stale: it does not move on {length} days from {first_day} to {last_day}."
        start += length


def _gaps(days: pd.Index) -> Iterator[str]:
    if not isinstance(days, pd.DatetimeIndex):
        return
    steps = np.diff(days.to_numpy()) / np.timedelta64(1, "D")
    typical_step = float(np.median(steps))
    if typical_step > MAX_DAILY_STEP:
        yield f"The rows lie about {typical_step:.0f} days apart, so a 'day' here means one such step."
    for position in np.flatnonzero(steps > max(_MAX_HOLIDAY_DAYS, _GAP_MULTIPLE * typical_step)).tolist():
        before, after = map(format_day, days[position : position + 2])
        yield f"There is a gap of {steps[position]:.0f} days between {before} and {after}; one return spans it."
