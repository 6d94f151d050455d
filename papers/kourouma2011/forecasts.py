"""The rolling forecasts of the paper's four models at one horizon, and their backtests in Tables 4 and 5."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import stats

from replication.core import backtests
from replication.core.arrays import Floats
from replication.core.backtests import BASEL_DAYS
from replication.core.rolling import Forecast, Method
from replication.papers.checks import roll_by_variant
from replication.runs.conventions import Switches, variants
from replication.runs.interface import tidy

from . import conventions, formulas
from .conventions import BEYOND_THE_COUNT, CONVENTIONS, EXTRA_PERIODS, MIXED_UNITS
from .design import BASEL_LEVEL, ONE_DAY, Horizon

Forecasts = dict[str, dict[str, Forecast]]
"""Forecasts by variant and model."""

VARIANTS = variants(
    CONVENTIONS,
    conventions.LEFT_TAIL_N,
    MIXED_UNITS,
    EXTRA_PERIODS,
    BEYOND_THE_COUNT,
    conventions.KTH_LARGEST,
    conventions.TOP_TENTH,
)


def roll_variants(losses: Floats, methods: Mapping[str, Mapping[str, Method]], horizon: Horizon) -> Forecasts:
    """Forecast the test period with the methods of several variants. A method that several share is run once."""
    return roll_by_variant(losses, methods, levels=horizon.levels, window=horizon.window, start=horizon.test_start)


def forecast_all(losses: Floats, horizon: Horizon, wanted: Mapping[str, Switches] = VARIANTS) -> Forecasts:
    """Forecast the test period of `losses`, which has one value for each period, under each `wanted` variant."""
    methods = {variant: conventions.methods(on, horizon.threshold) for variant, on in wanted.items()}
    forecasts = roll_variants(losses, methods, horizon)
    for variant, on in wanted.items():
        if MIXED_UNITS in on:
            forecasts[variant]["conditional-evt"] = formulas.with_mixed_units(forecasts[variant]["conditional-evt"])
    return forecasts


def basel_violations(forecast: Forecast) -> tuple[int, int]:
    """Return the violations of a 1-day 99% VaR that set Basel's multiplier, and their days: at most the last 250."""
    hits = forecast.hits(BASEL_LEVEL)[-BASEL_DAYS:]
    return int(hits.sum()), len(hits)


def backtest_row(forecast: Forecast, level: float, horizon: Horizon, on: Switches) -> dict[str, float]:
    """Return one row of Table 4 or 5: the violations, the tests of equations 19 to 21, and the V of equation 22.

    As in those tables, V is written as 0 where there is no violation.
    """
    loss, var, es = forecast.at(level)
    hits = forecast.hits(level)
    count = int(hits.sum())
    days = len(hits)
    row = backtests.coverage_row(hits, level)
    if BEYOND_THE_COUNT in on:
        row["binomial-p"] = backtests.binomial_beyond(count, days, level)
    else:
        row["binomial-p"] = backtests.wald(count, days, level, finite=True).finite_p  # This is P(X >= x).
    if EXTRA_PERIODS in on:
        independence = formulas.independence_with_extra_periods(count, days, backtests.transitions(hits))
        row["lr-cc"] = row["lr-uc"] + float(independence)
        row["lr-cc-p"] = stats.chi2.sf(row["lr-cc"], df=2)
    del row["lr-ind"], row["lr-ind-p"]  # The paper does not report the independence test alone.
    has_multiplier = horizon.days == ONE_DAY.days and level == BASEL_LEVEL
    return {
        **row,
        "es-v": backtests.shortfall_v(loss, var, es) if count else 0.0,
        "mean-var": float(np.nanmean(var)),
        "mean-es": float(np.nanmean(es)),
        "basel-multiplier": backtests.basel_multiplier(*basel_violations(forecast)) if has_multiplier else np.nan,
    }


def backtest_table(forecasts: Forecasts, horizon: Horizon) -> pd.DataFrame:
    """Return a `backtest_row` for each variant, model and level. An alternative is tested with every convention on."""
    rows = []
    for variant, by_model in forecasts.items():
        on = VARIANTS.get(variant, frozenset(CONVENTIONS))
        for model, forecast in by_model.items():
            for level in horizon.levels:
                row = backtest_row(forecast, level, horizon, on)
                rows.append({"variant": variant, "model": model, "level": level, **row})
    return tidy(rows, "variant", "model", "level")
