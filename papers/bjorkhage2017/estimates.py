"""The daily estimates of the filters: their significance (Figures 6 and 8), and two checks of our own."""

import numpy as np
import pandas as pd

from replication.core import models
from replication.core.arrays import Floats
from replication.core.backtests import CRITICAL_Z
from replication.core.rolling import Forecast
from replication.papers.checks import parameters_on
from replication.runs.interface import tidy

from .conventions import MAX_DF
from .design import NORMAL_FILTER

_BOUND_TOLERANCE = 1e-6
_SAME_MAXIMUM = 0.01  # Two log-likelihoods that differ by less belong to the same maximum.


def significant_shares(losses: Floats, forecast: Forecast, step: int) -> pd.DataFrame:
    """Return, for each parameter of the normal filter, the share of windows in which it differs significantly from 0.

    The thesis names no standard errors for Figures 6 and 8. Ours come from the Hessian.

    Args:
        losses: The stock's losses.
        forecast: Their rolling forecast with the normal filter, which starts after the first window.
        step: Every `step`-th window with a successful fit is tested.
    """
    rows = []
    for row in np.flatnonzero(~forecast.failed)[::step]:
        returns = -losses[row : row + forecast.start]
        estimate = parameters_on(forecast, row)
        errors = models.filter_at(returns, NORMAL_FILTER, estimate).standard_errors("hessian")
        rows.append({name: abs(estimate[name]) > CRITICAL_Z * errors[name] for name in estimate})
    return pd.DataFrame(rows).mean().to_frame("share").rename_axis("parameter")


def degrees_of_freedom(forecast: Forecast) -> pd.DataFrame:
    """Return the median of the t filter's estimated degrees of freedom, and the share of them at fGarch's bound."""
    estimates = forecast.parameters["shape"]
    return tidy([{"median": np.nanmedian(estimates), "at-bound": np.mean(estimates > MAX_DF - _BOUND_TOLERANCE)}])


def lower_maxima(from_one_start: Forecast, highest: Forecast) -> pd.DataFrame:
    """Count the windows in which one search from fGarch's start ends below the highest maximum of the likelihood."""
    shortfall = highest.loglik - from_one_start.loglik
    return tidy([{"windows": len(shortfall), "lower-share": np.mean(shortfall > _SAME_MAXIMUM)}])
