"""Other forecasts that the authors might have made, which we try against the cells of Table 5 that still differ.

Each keeps the paper's conventions and changes one more thing. `papers/kourouma2011/paper.toml` describes them.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from replication.core.arrays import Floats
from replication.core.rolling import Empirical, Forecast, Method
from replication.datasets.series import PriceSeries
from replication.runs.interface import Output, Settings

from . import conventions
from .design import FILTER, ONE_DAY, Horizon
from .forecasts import Forecasts, backtest_table, roll_variants
from .formulas import KthLargest, filter_columns, tail_columns, with_mixed_units

FILTERED = "filtered-historical"
WHEAT_AND_CAC40 = ("wheat", "cac40")
_TAIL = conventions.residual_tail(frozenset(conventions.CONVENTIONS))
_OTHER_FILTERS = {
    "symmetric-filter": replace(FILTER, variance="garch"),
    "t-filter": replace(FILTER, distribution="t"),
    "constant-mean": replace(FILTER, mean="constant"),
}
_METHODS = {
    "midpoint-quantile": conventions.simulation_methods(Empirical("hazen")),
    "linear-quantile": conventions.simulation_methods(Empirical("linear")),
    "top-fifth": {"conditional-evt": Method(FILTER, replace(_TAIL, share=0.2))},
    **{
        name: {FILTERED: Method(model, KthLargest()), "conditional-evt": Method(model, _TAIL)}
        for name, model in _OTHER_FILTERS.items()
    },
}


def _rescaled(forecast: Forecast, mean: Floats, sigma: Floats) -> Forecast:
    """Return a conditional forecast with the same quantiles of the residuals, but another mean and volatility."""
    own_mean, own_sigma = filter_columns(forecast)
    var = mean + sigma * (forecast.var - own_mean) / own_sigma
    es = mean + sigma * (forecast.es - own_mean) / own_sigma
    return replace(forecast, var=var, es=es)


def _equation_11(forecast: Forecast, in_residuals: bool) -> Forecast:
    """Return conditional EVT with equation 11 as printed: ES = u + sigma (VaR + scale - shape * u) / (1 - shape).

    The paper does not say whether its u and VaR are returns or standardised residuals, so both readings are tried.
    """
    mean, sigma = filter_columns(forecast)
    threshold, shape, scale = tail_columns(forecast)
    var = (forecast.var - mean) / sigma if in_residuals else forecast.var
    if not in_residuals:
        threshold = mean + sigma * threshold
    return replace(forecast, es=threshold + sigma * (var + scale - shape * threshold) / (1 - shape))


def other_forecasts(series: str, losses: Floats, published: Mapping[str, Forecast], horizon: Horizon) -> Forecasts:
    """Return the forecasts of each alternative, for the models that it changes.

    Args:
        series: The key of the series.
        losses: Its losses up to the end of the test period.
        published: Its forecasts as published, by model.
        horizon: The horizon.
    """
    forecasts = roll_variants(losses, _METHODS, horizon)
    for by_model in forecasts.values():
        if "conditional-evt" in by_model:
            by_model["conditional-evt"] = with_mixed_units(by_model["conditional-evt"])

    filtered = published[FILTERED]
    mean, sigma = filter_columns(filtered)
    previous_sigma = np.vstack([sigma[:1], sigma[:-1]])
    forecasts["no-mean"] = {FILTERED: _rescaled(filtered, np.zeros_like(mean), sigma)}
    forecasts["previous-volatility"] = {FILTERED: _rescaled(filtered, mean, previous_sigma)}
    forecasts["equation-11-returns"] = {
        "conditional-evt": _equation_11(published["conditional-evt"], in_residuals=False)
    }
    forecasts["equation-11-residuals"] = {
        "conditional-evt": _equation_11(published["conditional-evt"], in_residuals=True)
    }
    if series == "wheat" and horizon == ONE_DAY:
        forecasts["frozen-volatility"] = {FILTERED: _rescaled(filtered, mean, sigma[:1])}
    return forecasts


def wheat_with_cac40(wheat: PriceSeries, cac40: PriceSeries, settings: Settings) -> Output:
    """Backtest wheat's 1-day filtered simulation with the volatility of the CAC 40, and with its whole forecast."""
    methods = {"own": {FILTERED: Method(FILTER, KthLargest())}}
    own, other = (
        roll_variants(series.losses.to_numpy()[: ONE_DAY.test_end], methods, ONE_DAY)["own"][FILTERED]
        for series in (wheat, cac40)
    )
    mean, _ = filter_columns(own)
    _, other_sigma = filter_columns(other)
    forecasts = {
        "cac40-volatility": {FILTERED: _rescaled(own, mean, other_sigma)},
        "cac40-forecast": {FILTERED: replace(own, var=other.var, es=other.es)},
    }
    table = pd.concat({(wheat.key, ONE_DAY.days): backtest_table(forecasts, ONE_DAY)}, names=["series", "horizon"])
    return Output({"borrowed-backtests": table})
