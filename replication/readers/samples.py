"""Reading the returns that a user gives for a single fit."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from replication.core.errors import InputError
from replication.core.models.inputs import checked_returns
from replication.readers.calendars import filled_weekdays
from replication.readers.options import Reading
from replication.readers.prices import find_series, history_of
from replication.readers.sources import as_pandas, counts_rows
from replication.readers.units import find_codes, look_like_prices
from replication.storage.messages import quoted_list

_MIN_JUMPS_OF_RESAMPLE = 3


def sample_to_fit(data: ArrayLike) -> ArrayLike:
    """Return one asset's returns, oldest first. A series that needs no cleaning keeps its own labels.

    Raises:
        InputError: If the data hold several series, codes for missing values without dates, or prices.
    """
    data = as_pandas(data)
    if isinstance(data, pd.Series) and _has_dates(data) and data.index.is_unique:
        data = data.dropna().sort_index()
    if isinstance(data, pd.DataFrame) or (isinstance(data, pd.Series) and _needs_reading(data)):
        data = _read_one_series(data)
    values = checked_returns(data, needed=1)
    if look_like_prices(values):
        raise InputError(
            "these values are positive and each is close to the one before, so they look like prices; give returns, "
            "such as np.log(prices).diff().dropna()"
        )
    if codes := find_codes(values, only_nines=True):
        raise InputError(f"{codes[0]:.12g} looks like a code for a missing value; drop those returns")
    return data


def _read_one_series(data: pd.Series | pd.DataFrame) -> pd.Series:
    is_series = isinstance(data, pd.Series)
    numeric = [] if is_series else data.select_dtypes(float).columns.get_level_values(-1)
    try:
        reading = Reading(returns="log", any_unit=True, columns=(str(numeric[0]),) if len(numeric) == 1 else ())
        found = find_series(data, reading)
        if len(found) == 1:
            return history_of(*found.values()).log_returns
    except InputError as error:
        if not error.options:
            raise
        raise InputError(f"{error.cause}; give a series with one return for each date") from None
    names = quoted_list(list(found))
    raise InputError(f"the {'index' if is_series else 'frame'} holds several series ({names}); fit one at a time")


def _has_dates(series: pd.Series) -> bool:
    return isinstance(series.index, pd.DatetimeIndex | pd.PeriodIndex)


def _needs_reading(series: pd.Series) -> bool:
    """Reading takes longer than a fit, so a loop over clean windows is spared it. A bootstrap keeps its order."""
    if counts_rows(series.index):
        return False
    if not _has_dates(series) or series.dtype.kind not in "fiu" or series.index.hasnans:
        return True
    if not series.index.is_unique:
        jumps_back = np.count_nonzero(series.index[1:] < series.index[:-1])
        return bool(jumps_back < _MIN_JUMPS_OF_RESAMPLE or series.groupby(level=0).nunique().max() > 1)
    return bool(find_codes(series.to_numpy(float)) or filled_weekdays(series.astype(float)))
