"""Tomorrow's forecast, from a full search on the last window alone.

A rolling search follows the maxima of earlier windows, so it can be late to a new one, and depends on where the series
begins. That matters little for a count of violations, but tomorrow's forecast is the number that people act on.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from replication.core.arrays import Floats
from replication.core.errors import InputError
from replication.core.models import Fit, Model
from replication.core.models.refitting import local_maxima
from replication.core.rolling.engine import roll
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
    maxima: dict[Model, list[Fit]] = {}

    def forecast(name: str, fits: Mapping[Model, list[Fit]]) -> Forecast:
        return roll(window, {name: methods[name]}, levels=levels, window=len(window), fits=fits, horizon=horizon)[name]

    found = {}
    for name, method in methods.items():
        with suppress(InputError):
            if (model := method.model) is None:
                found[name] = Tomorrow(forecast(name, {}), [])
                continue
            if model not in maxima:
                maxima[model] = local_maxima(np.negative(window), model)
            if not maxima[model]:
                continue
            best, *others = maxima[model]
            near = [other for other in others if other.converged and best.loglik - other.loglik <= NEAR_TIE]
            found[name] = Tomorrow(forecast(name, {model: [best]}), [forecast(name, {model: [fit]}) for fit in near])
    return found
