"""The stock that section 5.2 examines in detail: Table 3, and the data of Figures 1 to 4, 7, 9 and 10."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from replication.core import models
from replication.core.arrays import Floats
from replication.core.describe import ljung_box
from replication.core.rolling import Forecast, roll_one
from replication.papers.checks import correlogram_table
from replication.runs.conventions import variants
from replication.runs.interface import Output, tidy

from . import design
from .conventions import CONVENTIONS, PUBLISHED_METHODS, UNROUNDED_DF
from .design import ACF_LAGS, PLOTTED_MODELS, PLOTTED_PARAMETERS, THESIS, Design


def ljung_box_tests(losses: Floats) -> pd.DataFrame:
    """Return Table 3: the Ljung-Box tests of the losses and of their squares.

    Section 10.3 chooses ln n lags for n losses, so the sum runs over the whole part of ln n. Table 3 gives the
    unrounded ln n as the degrees of freedom.
    """
    log_n = math.log(len(losses))
    rows = []
    for variant, on in variants(CONVENTIONS, UNROUNDED_DF).items():
        row: dict[str, object] = {"variant": variant}
        for name, values in (("ljung-box", losses), ("ljung-box-squared", losses**2)):
            test = ljung_box(values, lags=int(log_n), df=log_n if UNROUNDED_DF in on else int(log_n))
            row |= {name: test.statistic, f"{name}-p": test.p}
        rows.append(row)
    return tidy(rows, "variant")


def _daily_estimates(days: pd.Index, forecast: Forecast) -> pd.DataFrame:
    # The last row of a forecast is for the day after the sample, which has no date.
    estimates = {name: forecast.parameters[name][:-1] for name in PLOTTED_PARAMETERS}
    return pd.DataFrame(estimates, index=days[forecast.start :])


def _daily_var(losses: pd.Series, forecasts: Mapping[str, Forecast], chosen: Design) -> pd.DataFrame:
    days = losses.iloc[chosen.window :].to_frame()
    for model in PLOTTED_MODELS:
        for level in chosen.levels:
            _, var, _ = forecasts[model].at(level)
            days[f"{model} {level}"] = var
    return days


def _evt_above_normal(var: pd.DataFrame, levels: tuple[float, ...]) -> pd.DataFrame:
    """Return, for each level, the share of days on which the conditional EVT VaR exceeds the conditional normal one."""
    rows = (
        {"level": level, "share": np.mean(var[f"conditional-evt {level}"] > var[f"conditional-normal {level}"])}
        for level in levels
    )
    return tidy(rows, "level")


def worked_example(losses: pd.Series, forecasts: Mapping[str, Forecast], chosen: Design = THESIS) -> Output:
    """Compute the tables and the day-by-day detail of the example stock.

    Args:
        losses: The stock's losses, by date.
        forecasts: Their rolling forecasts, by model.
        chosen: The design of those forecasts.
    """
    values = losses.to_numpy()
    # A model describes returns, so the sign changes on the way in and on the way out.
    residuals = -models.fit(-values, design.NORMAL_FILTER).residuals
    normal_method = PUBLISHED_METHODS["conditional-normal"]
    short_window = roll_one(values, normal_method, levels=chosen.levels, window=chosen.short_window, fgarch_start=True)
    var = _daily_var(losses, forecasts, chosen)
    samples = {"losses": values, "residuals": residuals, "squared losses": values**2, "squared residuals": residuals**2}
    tables = {
        "ljung-box": ljung_box_tests(values),
        "autocorrelations": correlogram_table(samples, ACF_LAGS),
        "evt-above-normal": _evt_above_normal(var, chosen.levels),
    }
    daily = {
        "losses": losses.to_frame().assign(residual=residuals),
        "var": var,
        f"estimates-{chosen.short_window}": _daily_estimates(losses.index, short_window),
        f"estimates-{chosen.window}": _daily_estimates(losses.index, forecasts["conditional-normal"]),
    }
    return Output(tables, daily)
