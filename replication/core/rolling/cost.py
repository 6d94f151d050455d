"""A rough estimate of the time that `roll` takes."""

import math
from collections.abc import Collection

from replication.core import lanes
from replication.core.models import Model
from replication.core.rolling.methods import Method
from replication.core.rolling.own_function import OwnFunction
from replication.core.rolling.several_days import SeveralDays

# Seconds on one core, for a window of 1,000 days.
_PER_FORECAST = 2e-5  # of one model at one level, with its tests
_PER_SIMULATION = 3e-3
_PER_DAILY_FIT_IN_LANES = 2e-5
_PER_DAILY_FIT = 4e-4
_PER_OTHER_FIT = 3e-3
_PER_ACD_FIT = 0.2


def seconds_per_day(
    methods: Collection[Method], levels: int, window: int, refit: int, horizon: SeveralDays | None
) -> float:
    """Return the time for one day on one core. It is infinite if a user's own function makes a forecast."""
    if any(isinstance(method.tail, OwnFunction) for method in methods):
        return math.inf
    seconds = len(methods) * levels * _PER_FORECAST
    seconds += _PER_SIMULATION * sum(horizon.simulates(method) for method in methods if horizon)
    for model in {method.model for method in methods if method.model}:
        seconds += _seconds_per_fit(model, refit) * window / 1000 / refit
    return seconds


def _seconds_per_fit(model: Model, refit: int) -> float:
    if model.dynamic:
        return _PER_ACD_FIT
    if refit > 1:
        return _PER_OTHER_FIT
    return _PER_DAILY_FIT_IN_LANES if lanes.supports(model) else _PER_DAILY_FIT
