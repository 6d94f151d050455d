"""Tomorrow's forecast, from a full search on the last window alone.

A rolling search follows the maxima of earlier windows, so it can be late to a new one, and depends on where the series
begins. That matters little for a count of violations, but tomorrow's forecast is the number that people act on.
"""

from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import NamedTuple

import numpy as np

from replication.core.arrays import Floats
from replication.core.errors import InputError
from replication.core.models import Fit, Model
from replication.core.models.refitting import local_maxima
from replication.core.rolling.engine import roll_one
from replication.core.rolling.forecast import Forecast
from replication.core.rolling.methods import Method
from replication.core.rolling.several_days import SeveralDays

NEAR_TIE = 1.0
"""A maximum whose log-likelihood is no more than this below the highest fits the window about as well."""


class Tomorrow(NamedTuple):
    """A method's forecast for one day, and those from the other maxima that nearly tie with the highest."""

    best: Forecast
    rivals: list[Forecast]


def forecast_tomorrow(
    window: Floats, methods: Mapping[str, Method], levels: tuple[float, ...], horizon: SeveralDays | None
) -> dict[str, Tomorrow]:
    """Forecast the day after a window of losses. A method that can make no forecast from it is left out."""
    options = {"levels": levels, "window": len(window), "horizon": horizon}

    @cache
    def near_ties(model: Model) -> list[Fit]:
        maxima = local_maxima(np.negative(window), model)
        return maxima[:1] + [fit for fit in maxima[1:] if fit.converged and maxima[0].loglik - fit.loglik <= NEAR_TIE]

    found = {}
    for name, method in methods.items():
        with suppress(InputError):
            choices = [{method.model: [fit]} for fit in near_ties(method.model)] if method.model else [{}]
            if forecasts := [roll_one(window, method, fits=fits, **options) for fits in choices]:
                found[name] = Tomorrow(best=forecasts[0], rivals=forecasts[1:])
    return found
