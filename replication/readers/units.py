"""Signs that numbers are not what they are taken for: codes for missing values, prices, or in another unit."""

import re

import numpy as np
import pandas as pd

from replication.core.arrays import Floats

MIN_VALUES = 20  # Fewer values show nothing.
MAX_TYPICAL_RETURN = 0.1  # the median size of a daily return, as a fraction
_MAX_STEP_OF_A_PRICE = 0.2  # as a share of its standard deviation
_STRETCH = 40
_MIN_CHANGE_OF_SIZE = 25
_ORDINARY_MOVE = 0.1  # A change of unit leaves a log return below this.

_NINES = re.compile(r"9{2,}(\.9+)?|0\.9{4,}")
_MAX_CODES = 5
_MIN_OTHER_VALUES = 5
_MIN_REPEATS = 3
# A code is at least this many times the largest other value.
_DISTANCE_OF_NINES = 3
_DISTANCE_OF_REPEATS = 5
_TOTAL_LOSS = -99  # in percent


def find_codes(values: Floats, *, only_nines: bool = False) -> list[float]:
    """Return the codes for missing values, such as -99.99: far larger than all others, and repeated or of nines.

    Args:
        values: The numbers of one column.
        only_nines: Whether only far outliers of nines count, for values in any unit and for a VaR, which may stay the
            same for months. Otherwise -99 and any lower number of nines is a code whatever the other values are.
    """
    distinct, counts = np.unique(values[np.isfinite(values) & (values != 0)], return_counts=True)
    codes = []
    if not only_nines:
        codes = [float(value) for value in distinct[distinct <= _TOTAL_LOSS] if _is_nines(value)]
    largest_first = [position for position in np.argsort(-np.abs(distinct)) if distinct[position] not in codes]

    suspects = []
    for rank, position in enumerate(largest_first[:-_MIN_OTHER_VALUES][:_MAX_CODES]):
        value = float(distinct[position])
        if _is_nines(value):
            distance = _DISTANCE_OF_NINES
        elif counts[position] >= _MIN_REPEATS and abs(value) >= 1 and not only_nines:
            distance = _DISTANCE_OF_REPEATS
        else:
            break
        suspects.append(value)
        if abs(value) >= distance * abs(distinct[largest_first[rank + 1]]):
            codes += suspects
            suspects = []
    return sorted(codes)


def _is_nines(value: float) -> bool:
    return _NINES.fullmatch(f"{abs(value):.12g}") is not None


def look_like_prices(values: Floats) -> bool:
    """Return whether values are positive and each close to the one before, as prices are and returns are not."""
    values = values[np.isfinite(values)]
    if len(values) < MIN_VALUES or np.mean(values > 0) < 0.99:
        return False
    return bool(np.median(np.abs(np.diff(values))) < _MAX_STEP_OF_A_PRICE * values.std())


def change_to_percent(values: pd.Series) -> object | None:
    """Return the day near which returns or losses switch between fractions and percent, or None."""
    after = values[values.abs() > 0].abs().rolling(_STRETCH).median()
    before = after.shift(_STRETCH)
    larger, smaller = np.maximum(before, after), np.minimum(before, after)
    switches = np.flatnonzero((larger > _MIN_CHANGE_OF_SIZE * smaller) & (larger > MAX_TYPICAL_RETURN))
    return after.index[switches[0] - _STRETCH // 2] if len(switches) else None


def changes_of_unit(prices: pd.Series) -> pd.Series:
    """Return the power of ten of each move by a factor of 100 or more that is no more than such a power.

    A factor of ten may be a split or a crash, but no market moves by just 100, as from pence to pounds.
    """
    moves = np.log10(prices).diff()
    powers = moves.round()
    return powers[(powers.abs() >= 2) & ((moves - powers).abs() * np.log(10) < _ORDINARY_MOVE)]
